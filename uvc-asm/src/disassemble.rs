//! Object code back to the report's notation.

use std::collections::HashSet;

use uvc_core::{Instruction, Opcode, Program};

/// Source that assembles to the same object code. Each label ends in its instruction's number.
pub fn disassemble(program: &Program) -> String {
    let instructions = program.instructions();
    let targets: HashSet<usize> = instructions.iter().filter_map(Instruction::target).collect();
    let label = |number: usize| match instructions[number].opcode {
        Opcode::Start => format!("unit{number}"),
        _ => format!("at{number}"),
    };
    let mut text = String::new();
    for (number, instruction) in instructions.iter().enumerate() {
        if instruction.opcode == Opcode::Start && number > 0 {
            text.push('\n');
        }
        let prefix = if targets.contains(&number) { label(number) + ":" } else { String::new() };
        let body = match (instruction.opcode, instruction.target(), &instruction.numbers[..]) {
            (Opcode::Branch, Some(to), [code, _]) => format!("branch {code}, {}", label(to)),
            (Opcode::Call, Some(to), [_, segment]) => format!("call {}, {segment}", label(to)),
            _ => instruction.to_string(),
        };
        text += &format!("{prefix:<10} {body}\n");
    }
    text
}
