//! `spec/emulator.py` against the interpreter, and as a host for planted misreadings.

use std::path::Path;
use std::time::Duration;

use rayon::prelude::*;
use uvc_conformance::{cases, random, run_emulator, transcript};
use uvc_core::{Limits, Machine};
use uvc_spec::EMULATOR;

fn run(emulator: &Path, code: &[u8], data: &[u8]) -> Result<Vec<String>, String> {
    let command = ["python3", "-I", "-S", emulator.to_str().unwrap()].map(String::from);
    run_emulator(&command, code, data, Duration::from_secs(20)).unwrap()
}

fn saved(source: &str) -> tempfile::TempPath {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    std::fs::write(&path, source).unwrap();
    path
}

#[test]
#[ignore = "needs Python"]
fn agrees_with_the_interpreter_on_random_programs() {
    let (emulator, mut limits) = (saved(EMULATOR), Limits::default());
    (limits.steps, limits.memory) = (100_000, 1 << 20);
    let compared = (0..300).into_par_iter().filter(|&seed| {
        let (program, data) = random::program(seed);
        let (lines, _) = transcript(&program, &data, limits, &Machine::call);
        // Limits belong to the host, so there is nothing to agree on.
        let is_whole = !lines.last().unwrap().starts_with("limit");
        if is_whole {
            assert_eq!(run(&emulator, &program.object_code(), &data), Ok(lines), "seed {seed}");
        }
        is_whole
    });
    assert!(compared.count() >= 150);
}

#[test]
#[ignore = "needs Python"]
fn the_suite_catches_every_planted_misreading() {
    let (cases, plants) = (cases(), include_str!("misreadings.txt").split("\n= ").skip(1));
    let plants: Vec<Vec<&str>> = plants.map(|plant| plant.lines().collect()).collect();
    assert!(plants.len() >= 15);
    let is_missed = |plant: &&Vec<&str>| {
        let (clause, old, new) =
            (plant[0].split(' ').next().unwrap(), &plant[1][2..], &plant[2][2..]);
        assert_eq!(EMULATOR.matches(old).count(), 1, "{}", plant[0]);
        let emulator = saved(&EMULATOR.replace(old, &new.replace("\\n", "\n")));
        // It must be a misreading, and no mere crash.
        assert_eq!(
            run(&emulator, &cases[0].code, &[]),
            Ok(cases[0].expected.clone()),
            "{}",
            plant[0]
        );
        let mut concerned =
            cases.iter().filter(|case| case.clauses.iter().any(|named| named == clause));
        concerned.all(|case| case.judge(&run(&emulator, &case.code, &case.data)).is_none())
    };
    let missed: Vec<&str> = plants.par_iter().filter(is_missed).map(|plant| plant[0]).collect();
    assert_eq!(missed, [""; 0]);
}
