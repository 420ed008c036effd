//! The Convention and the suite, held to their own rules.

use std::collections::BTreeSet;
use std::path::Path;

use uvc_conformance::{cases, clauses, run_engine};
use uvc_core::{Machine, Program};
use uvc_spec::{CONFORMANCE, CONVENTION, EMULATOR, LETTER};

#[test]
fn the_interpreter_passes() {
    for case in cases() {
        assert_eq!(case.judge(&Ok(run_engine(&case, |_| Box::new(Machine::call)))), None);
    }
}

#[test]
fn every_clause_has_a_case_and_every_case_a_clause() {
    let cases = cases();
    let named: BTreeSet<_> = cases.iter().flat_map(|case| case.clauses.clone()).collect();
    assert_eq!(named, clauses().into_iter().map(|(number, _)| number).collect());
    assert!(cases.iter().all(|case| !case.clauses.is_empty()));
    let names: BTreeSet<_> = cases.iter().map(|case| &case.name).collect();
    assert!(names.len() == cases.len() && cases.len() >= 250);
}

#[test]
fn every_instruction_and_branch_code_is_used() {
    let programs =
        cases().into_iter().filter_map(|case| Program::from_object_code(&case.code).ok());
    let lines = programs.flat_map(|program| {
        program.instructions().iter().map(ToString::to_string).collect::<Vec<_>>()
    });
    let kind = |line: String| {
        let words = if line.starts_with("branch") { 2 } else { 1 };
        line.split(' ').take(words).collect::<String>()
    };
    assert_eq!(lines.map(kind).collect::<BTreeSet<_>>().len(), 30 + 7);
}

#[test]
fn each_listing_is_its_cases_code() {
    let mut checked = 0;
    for case in cases() {
        let listed = case.remarks.iter().filter_map(|remark| remark.strip_prefix("# "));
        let source = listed.collect::<Vec<_>>().join("\n").replace('|', "\n");
        if !source.is_empty() {
            let assembled =
                uvc_asm::Assembler::new().assemble(Path::new(&case.name), source.as_bytes());
            assert_eq!(assembled.unwrap().program.object_code(), case.code, "{}", case.name);
            checked += 1;
        }
    }
    assert!(checked >= 250);
}

#[test]
fn the_texts_are_short_and_plain() {
    for line in CONVENTION.lines().chain(LETTER.lines()) {
        assert!(line.len() <= 80 && line.bytes().all(|byte| (32..127).contains(&byte)), "{line}");
    }
    assert!(CONVENTION.lines().position(|line| line == "A. TEXT").unwrap() <= 300);
    assert!(CONVENTION.lines().count() <= 600 && EMULATOR.lines().count() <= 300);
    assert!(CONFORMANCE.is_ascii() && EMULATOR.is_ascii());
}
