//! The compiler against the conformance suite, and against the interpreter.

#[path = "../engines/mod.rs"]
mod engines;
mod loops;
mod scale;

use std::collections::BTreeSet;

use engines::{Engines, SAMPLES, decoder, decoder_limits, limits, mutated_decoder};
use uvc_conformance::{cases, random, run_engine, transcript};
use uvc_core::{Limits, Program, SourceMap};
use uvc_jit::{Jit, Policy};

/// How many random programs to try. Of the slower kinds, fewer are.
fn count() -> u64 {
    std::env::var("UVC_RANDOM_PROGRAMS").map_or(400, |count| count.parse().unwrap())
}

fn assembled(source: &str) -> Program {
    let assembly = uvc_asm::Assembler::new().assemble("test.uvc".as_ref(), source.as_bytes());
    assembly.unwrap_or_else(|errors| panic!("{errors}\n{source}")).program
}

/// The lines that a program prints on an engine, and that engine's report.
fn reported(
    program: &Program,
    policy: Policy,
    data: &[u8],
    limits: Limits,
) -> (Vec<String>, String) {
    let jit = Jit::reporting(program, policy);
    let (lines, _) = transcript(program, data, limits, &|machine, request, print| {
        jit.call(machine, request, print)
    });
    (lines, jit.report(&SourceMap::default()))
}

#[test]
fn passes_the_conformance_suite() {
    for case in cases() {
        let printed = run_engine(&case, |program| {
            let jit = Jit::checking(program, Policy::AtOnce);
            Box::new(move |machine, request, print| jit.call(machine, request, print))
        });
        assert_eq!(case.judge(&Ok(printed)), None);
    }
}

fn assert_agreement(make: fn(u64) -> (Program, Vec<u8>), count: u64) {
    let (mut endings, mut compiled) = (BTreeSet::new(), 0);
    for seed in 0..count {
        let ((program, data), label) = (make(seed), format!("seed {seed}"));
        let engines = Engines::new(program);
        let (ending, steps) = engines.agreed(&data, limits(200_000, 1 << 20, 1000), &label);
        endings.insert(ending);
        for tight in [
            limits(steps, 1 << 20, 1000),
            limits(steps.saturating_sub(1), 1 << 20, 1000),
            limits(steps * (seed % 7 + 1) / 8, 1 << 20, 1000),
            limits(200_000, 300 + seed * 97 % 4000, 1000),
            limits(200_000, 1 << 20, seed as usize % 4),
        ] {
            endings.insert(engines.agreed(&data, tight, &label).0);
        }
        compiled += engines.compiled();
    }
    assert!(compiled as u64 >= count, "only {compiled} pieces were compiled");
    for kind in
        ["end", "division", "address", "negative-length", "empty", "Steps", "Memory", "Depth"]
    {
        assert!(endings.iter().any(|ending| ending.contains(kind)), "no run ended with {kind}");
    }
}

#[test]
fn agrees_with_the_interpreter_on_random_programs() {
    assert_agreement(random::program, count());
}

#[test]
fn agrees_whatever_the_control_flow() {
    assert_agreement(random::tangled, count() / 2);
}

#[test]
fn agrees_on_the_real_decoders() {
    for (name, data) in SAMPLES {
        let engines = Engines::new(decoder(name));
        let mut limits = decoder_limits();
        limits.steps *= 10;
        assert_eq!(engines.agreed(data, limits, name).0, "end", "{name}");
        assert!(engines.compiled() > 0);
    }
}

#[test]
fn agrees_on_mutations_of_the_real_decoders() {
    let endings = (0..count() / 16).map(|seed| {
        let (program, data) = mutated_decoder(seed);
        Engines::new(program).agreed(data, decoder_limits(), &format!("seed {seed}")).0
    });
    assert!(endings.collect::<BTreeSet<_>>().len() > 1, "the changes made no difference");
}

/// The range of `wide` is narrowed at a loop's head, which a dead branch makes of `over`.
#[test]
fn a_dead_way_back_narrows_no_range() {
    for last in ["wide *= 2 ** 24", "wide = far[wide / 2 ** 17]", "far[wide / 2 ** 17] = 1"] {
        let source = format!(
            "array data: u56[] in 2\narray far: u8[2 ** 23 + 8]\nunit main() {{
            var wide = data[0], bound = 9, spare
            ncmp wide, bound
            branch 2, onward
            over: reset spare
            onward: {last}
            nprt wide + spare
            break
            branch 0, over\n}}"
        );
        let engines = Engines::new(assembled(&source));
        engines.agreed(&[0xF0; 16], limits(1000, 1 << 26, 10), last);
        assert!(engines.compiled() > 0);
    }
}
