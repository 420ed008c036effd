//! What comes of ranges that are wrong on purpose.

use std::panic::{AssertUnwindSafe, catch_unwind};

use uvc_conformance::{random, transcript};
use uvc_core::{Instruction, Limits, Opcode, Program};

use crate::range::Range;
use crate::{Jit, Policy};

/// Claims that every number which is not known exactly is small, positive and whole bytes.
fn small(range: Range) -> Range {
    if range.constant().is_some() { range } else { Range { low: 8, high: 64, zeros: 3 } }
}

fn run(mut jit: Jit, data: &[u8]) -> (Vec<String>, usize) {
    jit.manner.scrutiny.misjudge = Some(small);
    let mut limits = Limits::default();
    (limits.steps, limits.memory) = (20_000, 1 << 20);
    let call =
        |machine: &mut _, request, print: &mut dyn FnMut(&str)| jit.call(machine, request, print);
    (transcript(&jit.program, data, limits, &call).0, jit.compiled())
}

/// Does `last` with a number from the data in (5,1), and then prints (5,2).
fn with_number(last: (Opcode, [i64; 6])) -> Program {
    let program = Program::new(vec![
        Instruction::new(Opcode::Start, [1]),
        Instruction::new(Opcode::Cds, [5, 0, 8000]),
        Instruction::new(Opcode::Ndc, [5, 3, 56]),
        Instruction::new(Opcode::Ndc, [5, 4, 16]),
        Instruction::new(Opcode::Sload, [5, 1, 2, 1, 5, 3]),
        Instruction::new(last.0, last.1),
        Instruction::new(Opcode::Nprt, [5, 2]),
        Instruction::new(Opcode::Break, [0; 0]),
    ]);
    program.unwrap()
}

#[test]
fn a_wrong_range_neither_reaches_outside_the_memory_nor_traps() {
    for last in [
        (Opcode::Load, [5, 2, 5, 1, 5, 4]),
        (Opcode::Sstore, [5, 3, 5, 1, 5, 4]),
        (Opcode::Move, [5, 1, 5, 0, 5, 4]),
        (Opcode::Move, [5, 0, 5, 1, 5, 4]),
        (Opcode::Div, [5, 2, 5, 1, 5, 2]),
    ] {
        for data in [[0x7F; 16], [0xFF; 16], [0; 16]] {
            let (lines, compiled) = run(Jit::new(&with_number(last), Policy::AtOnce), &data);
            let ending = lines.last().unwrap();
            assert!(compiled > 0 && (ending == "end" || ending.contains("division")), "{ending}");
        }
    }
    let compiled = (0..100).map(|seed| {
        let (program, data) = random::tangled(seed);
        run(Jit::new(&program, Policy::AtOnce), &data).1
    });
    assert!(compiled.sum::<usize>() >= 100);
}

#[test]
fn the_checking_mode_finds_a_wrong_range() {
    let program = with_number((Opcode::Load, [5, 2, 5, 1, 5, 4]));
    // Too large, too small, and not a multiple of 8.
    for last_byte in [72, 0, 12] {
        let data = [[0, 0, 0, 0, 0, 0, last_byte, 0], [0; 8]].concat();
        let run = AssertUnwindSafe(|| run(Jit::checking(&program, Policy::AtOnce), &data));
        let message = catch_unwind(run).unwrap_err().downcast::<String>().unwrap();
        assert!(message.contains("wrong range") && message.ends_with("instruction 4"), "{message}");
    }
}
