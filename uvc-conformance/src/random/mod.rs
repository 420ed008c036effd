//! Random programs, on which emulators must agree.

mod maker;
mod mutate;

use fastrand::Rng;
use uvc_core::Program;

pub use mutate::mutated;

/// A program of loops, choices and calls, which most likely ends; and its data.
pub fn program(seed: u64) -> (Program, Vec<u8>) {
    maker::make(Rng::with_seed(seed), false)
}

/// A program with control flow of any shape, and its data.
pub fn tangled(seed: u64) -> (Program, Vec<u8>) {
    let mut rng = Rng::with_seed(seed);
    let (program, data) = maker::make(rng.fork(), true);
    let everywhere = Vec::from_iter(0..program.instructions().len());
    (mutated(&program, &everywhere, rng.usize(0..8), rng.u64(..)), data)
}
