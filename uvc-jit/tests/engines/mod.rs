//! Runs one program on the interpreter and on the compiler, and holds them to the same results.
//! The agreement tests and the fuzzer share this.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use uvc_conformance::{Call, random, transcript};
use uvc_core::{Limits, Machine, Program};
use uvc_jit::{Jit, Policy};

pub fn limits(steps: u64, memory: u64, depth: usize) -> Limits {
    let mut limits = Limits::default();
    (limits.steps, limits.memory, limits.depth) = (steps, memory, depth);
    limits
}

/// The transcript, with a digest of each reply's bits, and of all memory after the last call.
fn observed(program: &Program, data: &[u8], limits: Limits, call: &Call<'_>) -> (Vec<String>, u64) {
    transcript(program, data, limits, &|machine, request, print| {
        let (result, mut digest) = (call(machine, request, print), DefaultHasher::new());
        if result.is_err() || machine.reply().to_i64() == Some(0) {
            machine.state().memories.iter().for_each(|memory| memory.bytes().hash(&mut digest));
        } else if machine.number().to_usize().is_some_and(|bits| bits < 1 << 16) {
            machine.bits().hash(&mut digest);
        }
        print(&digest.finish().to_string());
        result
    })
}

/// The interpreter's quick way; and the compiler as it is used, in its checking mode, and choosing
/// by what has run. Each serves every run of the program, as one does for all the items of an archive.
pub struct Engines {
    program: Program,
    jits: [Jit; 3],
}

impl Engines {
    pub fn new(program: Program) -> Engines {
        let [checking, plain] = [Jit::checking, Jit::new].map(|new| new(&program, Policy::AtOnce));
        let jits = [checking, plain, Jit::new(&program, Policy::WhenHot).impatient()];
        Engines { program, jits }
    }

    /// The last line that all print, and the steps that all take.
    pub fn agreed(&self, data: &[u8], limits: Limits, label: &str) -> (String, u64) {
        // Watching takes each op by itself, in the part of the interpreter that follows the Convention.
        let (mut lines, steps) =
            observed(&self.program, data, limits, &|machine, request, print| {
                machine.call_watched(request, print, |_| {})
            });
        let hasty = observed(&self.program, data, limits, &Machine::call);
        assert_eq!((&hasty.0, hasty.1), (&lines, steps), "{label}, {limits:?}");
        for jit in &self.jits {
            let compiled = observed(&self.program, data, limits, &|machine, request, print| {
                jit.call(machine, request, print)
            });
            assert_eq!((&compiled.0, compiled.1), (&lines, steps), "{label}, {limits:?}");
        }
        (lines.pop().unwrap(), steps)
    }

    /// How many pieces of code both compilers that do not wait have made.
    pub fn compiled(&self) -> usize {
        self.jits[..2].iter().map(Jit::compiled).min().unwrap()
    }
}

macro_rules! sample {
    ($decoder:literal, $file:literal) => {
        ($decoder, include_bytes!(concat!("../../../", $file)))
    };
}

/// Real decoders, each with a file that it reads.
pub const SAMPLES: [(&str, &[u8]); 15] = [
    sample!("jpeg", "tests/fixtures/pictures/420.jpg"),
    sample!("jpeg", "tests/fixtures/pictures/progressive.jpg"),
    sample!("png", "tests/fixtures/pictures/paeth.png"),
    sample!("png", "tests/fixtures/pictures/type3-depth2.png"),
    sample!("gif", "tests/fixtures/pictures/interlaced.gif"),
    sample!("gif", "tests/fixtures/pictures/animated.gif"),
    sample!("tiff", "tests/fixtures/pictures/bilevel-group4.tif"),
    sample!("tiff", "tests/fixtures/pictures/grey4-lzw.tif"),
    sample!("tiff", "tests/fixtures/pictures/rgb-deflate-tiles.tif"),
    sample!("jpeg2000", "tests/fixtures/masters/lossy.jp2"),
    sample!("flac", "tests/fixtures/masters/best.flac"),
    sample!("aiff", "tests/fixtures/masters/plain.aiff"),
    sample!("wordstar", "examples/sample/MINUTES.WS"),
    sample!("text-utf-8", "examples/sample/notes.txt"),
    sample!("text-utf-16le", "examples/sample/notes.txt"),
];

pub fn decoder_limits() -> Limits {
    limits(1_500_000, 1 << 24, 1000)
}

pub fn decoder(name: &str) -> Program {
    Program::from_object_code(uvc_programs::decoder(name).unwrap().program).unwrap()
}

/// A real decoder, with a few changes to instructions that its sample reaches; and that sample.
pub fn mutated_decoder(seed: u64) -> (Program, &'static [u8]) {
    let (name, data) = SAMPLES[seed as usize % SAMPLES.len()];
    let (program, reached) = (decoder(name), RefCell::new(BTreeSet::new()));
    transcript(&program, data, decoder_limits(), &|machine, request, print| {
        let mut reached = reached.borrow_mut();
        machine.call_watched(request, print, |step| _ = reached.insert(step.instruction))
    });
    let places = Vec::from_iter(reached.into_inner());
    let count = 1 + seed as usize / SAMPLES.len() % 8;
    (random::mutated(&program, &places, count, seed), data)
}
