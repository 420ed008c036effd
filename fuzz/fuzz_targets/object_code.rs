//! Any bytes are refused or load; what loads survives a round trip, and runs within its limits.

#![no_main]

use uvc_core::{Limits, Machine, Program};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(program) = Program::from_object_code(bytes) else { return };
    let again = Program::from_object_code(&program.object_code()).unwrap();
    assert_eq!(again.instructions(), program.instructions());
    let mut limits = Limits::default();
    (limits.steps, limits.memory) = (5000, 1 << 16);
    uvc_conformance::transcript(&program, bytes, limits, &Machine::call);
});
