//! The interpreter and the compiler print the same lines, leave the same memory and count the same
//! steps; and every range that the compiler infers holds.

#![no_main]

#[expect(dead_code, reason = "the agreement tests use the rest")]
#[path = "../../uvc-jit/tests/engines/mod.rs"]
mod engines;

use engines::{Engines, decoder_limits, limits, mutated_decoder};
use uvc_conformance::random;
use uvc_core::Program;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Object code is taken as it is, and any other bytes as the seed of a program.
    let seed = bytes.iter().fold(0u64, |seed, &byte| seed.wrapping_mul(257) ^ u64::from(byte));
    let small = limits(20_000, 1 << 16, 100);
    let ((program, data), limits) = match (Program::from_object_code(bytes), seed % 16) {
        (Ok(program), _) => ((program, bytes.to_vec()), small),
        (_, 0) => {
            let (program, data) = mutated_decoder(seed / 16);
            ((program, data.to_vec()), decoder_limits())
        }
        (_, 1 | 2) => (random::program(seed), small),
        _ => (random::tangled(seed), small),
    };
    Engines::new(program).agreed(&data, limits, "the input");
});
