//! The interpreter and the compiler print the same lines, and count the same steps.

#![no_main]

use uvc_conformance::{random, transcript};
use uvc_core::{Limits, Machine, Program};
use uvc_jit::{Jit, Policy};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Object code is taken as it is, and eight bytes as the seed of a program.
    let (program, data) = match (Program::from_object_code(bytes), bytes.try_into()) {
        (Ok(program), _) => (program, bytes.to_vec()),
        (_, Ok(seed)) => random::program(u64::from_le_bytes(seed)),
        _ => return,
    };
    let (jit, mut limits) = (Jit::new(&program, Policy::AtOnce), Limits::default());
    (limits.steps, limits.memory, limits.depth) = (20_000, 1 << 16, 100);
    assert_eq!(
        transcript(&program, &data, limits, &Machine::call),
        transcript(&program, &data, limits, &|machine, request, print| jit
            .call(machine, request, print)),
    );
});
