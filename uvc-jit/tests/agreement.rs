//! The compiler against the conformance suite, and against the interpreter.

use std::collections::BTreeSet;

use uvc_conformance::{cases, random, run_engine, transcript};
use uvc_core::{Limits, Machine, Program};
use uvc_jit::{Jit, Policy};

fn limits(steps: u64, memory: u64, depth: usize) -> Limits {
    let mut limits = Limits::default();
    (limits.steps, limits.memory, limits.depth) = (steps, memory, depth);
    limits
}

/// The last line that both print, and the steps that both take.
fn agreed(program: &Program, data: &[u8], jit: &Jit, limits: Limits, seed: u64) -> (String, u64) {
    let (mut lines, steps) = transcript(program, data, limits, &Machine::call);
    let compiled = transcript(program, data, limits, &|machine, request, print| {
        jit.call(machine, request, print)
    });
    assert_eq!((&compiled.0, compiled.1), (&lines, steps), "seed {seed}, {limits:?}");
    (lines.pop().unwrap(), steps)
}

#[test]
fn passes_the_conformance_suite() {
    for case in cases() {
        let printed = run_engine(&case, |program| {
            let jit = Jit::new(program, Policy::AtOnce);
            Box::new(move |machine, request, print| jit.call(machine, request, print))
        });
        assert_eq!(case.judge(&Ok(printed)), None);
    }
}

#[test]
fn agrees_with_the_interpreter_on_random_programs() {
    let count = std::env::var("UVC_RANDOM_PROGRAMS").map_or(400, |count| count.parse().unwrap());
    let (mut endings, mut compiled) = (BTreeSet::new(), 0);
    for seed in 0..count {
        let (program, data) = random::program(seed);
        // One engine serves every run, as it does for the items of an archive.
        let jit = Jit::new(&program, Policy::AtOnce);
        let (ending, steps) = agreed(&program, &data, &jit, limits(200_000, 1 << 20, 1000), seed);
        endings.insert(ending);
        for tight in [
            limits(steps, 1 << 20, 1000),
            limits(steps.saturating_sub(1), 1 << 20, 1000),
            limits(steps * (seed % 7 + 1) / 8, 1 << 20, 1000),
            limits(200_000, 300 + seed * 97 % 4000, 1000),
            limits(200_000, 1 << 20, seed as usize % 4),
        ] {
            endings.insert(agreed(&program, &data, &jit, tight, seed).0);
        }
        compiled += jit.compiled();
    }
    assert!(compiled as u64 >= count, "only {compiled} pieces were compiled");
    for kind in
        ["end", "division", "address", "negative-length", "empty", "Steps", "Memory", "Depth"]
    {
        assert!(endings.iter().any(|ending| ending.contains(kind)), "no run ended with {kind}");
    }
}
