//! Turns a program into the form that the engines run.
//!
//! Segments and registers, whose numbers may be of any size, are given positions in arrays.
//! Segment 1 is resolved here too: a unit that uses it is laid down once for each segment that it
//! is called with. Each such copy is a *routine*, in which every operand is a fixed register.

use std::collections::HashMap;
use std::ops::Range;

use crate::instruction::units;
use crate::op::{Condition, Op, Pointer};
use crate::spaces::HOST_REGISTER_NAMES;
use crate::{Instruction, Int, Limit, Opcode, Operand};

/// Copies of units may add this many instructions to a program.
const MOST_COPIED: usize = 1 << 22;

/// A linked program.
#[derive(Debug, Default)]
pub struct Image {
    pub ops: Vec<Op>,
    /// For each op, the number of the instruction that it came from.
    pub origins: Vec<u32>,
    /// The ops of each routine. The first routine is the entry.
    pub routines: Vec<Range<usize>>,
    pub register_count: usize,
    pub segment_count: usize,
    pub(crate) declarations: Vec<Declaration>,
}

#[derive(Debug)]
pub(crate) struct Declaration {
    pub instruction: usize,
    pub target: Pointer,
    pub declared: Declared,
}

#[derive(Debug)]
pub(crate) enum Declared {
    Number(Int),
    Field { length: Int, content: Int },
}

struct Unit {
    instructions: Range<usize>,
    uses_segment_1: bool,
}

#[derive(Default)]
struct Linker<'a> {
    program: &'a [Instruction],
    /// Keyed by the number of the `start` instruction.
    units: HashMap<usize, Unit>,
    segments: HashMap<Int, u32>,
    registers: HashMap<(u32, Int), u32>,
    /// The first op of the routine for a unit and the segment that it sees as 1.
    placed: HashMap<(usize, u32), u32>,
    /// Those pairs, in the order of `image.routines`.
    queue: Vec<(usize, u32)>,
    image: Image,
}

pub(crate) fn link(program: &[Instruction]) -> Result<Image, Limit> {
    let mut linker = Linker { program, ..Linker::default() };
    for instructions in units(program) {
        let uses_segment_1 = program[instructions.clone()].iter().any(uses_segment_1);
        linker.units.insert(instructions.start, Unit { instructions, uses_segment_1 });
    }
    // The host's spaces and registers come first, so that their positions are known.
    linker.segments.extend((0..=4).map(|space| (i64::from(space).into(), space)));
    for (space, register) in HOST_REGISTER_NAMES {
        linker.pointer(&[space.into(), register.into()], 1);
    }
    linker.declare();
    linker.place(0, 1);
    let mut done = 0;
    while let Some(&(unit, segment_1)) = linker.queue.get(done) {
        if linker.image.routines[done].end > program.len() + MOST_COPIED {
            return Err(Limit::ProgramSize);
        }
        linker.lay_down(unit, segment_1);
        done += 1;
    }
    linker.image.register_count = linker.registers.len();
    linker.image.segment_count = linker.segments.len();
    Ok(linker.image)
}

fn uses_segment_1(instruction: &Instruction) -> bool {
    let one = Int::from(1);
    match instruction.opcode {
        Opcode::Call => instruction.numbers[1] == one,
        _ => instruction.operands().any(|(kind, is)| kind == Operand::Register && is[0] == one),
    }
}

impl Linker<'_> {
    fn segment(&mut self, number: &Int, segment_1: u32) -> u32 {
        let next = self.segments.len() as u32;
        match *self.segments.entry(number.clone()).or_insert(next) {
            1 => segment_1,
            segment => segment,
        }
    }

    fn pointer(&mut self, numbers: &[Int], segment_1: u32) -> Pointer {
        let segment = self.segment(&numbers[0], segment_1);
        let next = self.registers.len() as u32;
        let register = *self.registers.entry((segment, numbers[1].clone())).or_insert(next);
        Pointer { segment, register }
    }

    fn declare(&mut self) {
        let entry_unit = self.units[&0].instructions.clone();
        for (instruction, Instruction { opcode, numbers }) in self.program.iter().enumerate() {
            let declared = match (opcode, numbers.as_slice()) {
                (Opcode::Ndc, [_, _, value]) => Declared::Number(value.clone()),
                (Opcode::Cds | Opcode::Cdc, [_, _, length, content @ ..]) => Declared::Field {
                    length: length.clone(),
                    content: content.first().cloned().unwrap_or_default(),
                },
                _ => continue,
            };
            // In a called unit, declarations on segment 1 only describe the caller's layout.
            if entry_unit.contains(&instruction) || numbers[0] != 1.into() {
                let target = self.pointer(numbers, 1);
                self.image.declarations.push(Declaration { instruction, target, declared });
            }
        }
    }

    /// The first op of the routine that runs `unit` with the given segment 1.
    fn place(&mut self, unit: usize, segment_1: u32) -> u32 {
        let Unit { instructions, uses_segment_1 } = &self.units[&unit];
        let key = (unit, if *uses_segment_1 { segment_1 } else { 1 });
        *self.placed.entry(key).or_insert_with(|| {
            let first = self.image.routines.last().map_or(0, |last| last.end);
            self.image.routines.push(first..first + instructions.len());
            self.queue.push(key);
            first as u32
        })
    }

    fn lay_down(&mut self, unit: usize, segment_1: u32) {
        let first = self.image.ops.len();
        for number in self.units[&unit].instructions.clone() {
            let instruction = &self.program[number];
            let numbers = &instruction.numbers;
            let op = match (instruction.opcode, instruction.target()) {
                (Opcode::Branch, Some(target)) => Op::Branch {
                    condition: Condition::BY_CODE[numbers[0].to_usize().unwrap_or_default()],
                    target: (first + target - unit) as u32,
                },
                (Opcode::Call, Some(called)) => {
                    let passed = self.segment(&numbers[1], segment_1);
                    Op::Call { target: self.place(called, passed) }
                }
                (opcode, _) if opcode.is_declaration() => Op::Nothing,
                _ => self.resolve(instruction, segment_1),
            };
            self.image.ops.push(op);
            self.image.origins.push(number as u32);
        }
    }

    fn resolve(&mut self, instruction: &Instruction, segment_1: u32) -> Op {
        let mut pointers = [Pointer { segment: 0, register: 0 }; 3];
        for (pointer, (operand, numbers)) in pointers.iter_mut().zip(instruction.operands()) {
            if operand == Operand::Register {
                *pointer = self.pointer(numbers, segment_1);
            }
        }
        let [p, q, _] = pointers;
        let [a, b, c] = pointers.map(|pointer| pointer.register);
        match instruction.opcode {
            Opcode::Add | Opcode::Incr => Op::Add { sum: a, addend: b },
            Opcode::Subt => Op::Subt { difference: a, subtrahend: b },
            Opcode::Mult => Op::Mult { product: a, factor: b },
            Opcode::Div => Op::Div { dividend: a, divisor: b, remainder: c },
            Opcode::Ln => Op::Ln { target: a, literal: instruction.numbers[2].clone() },
            Opcode::Psign => Op::Psign { target: a },
            Opcode::Nsign => Op::Nsign { target: a },
            Opcode::Reset => Op::Reset { target: a },
            Opcode::Nload | Opcode::Copya => Op::Nload { target: a, source: b },
            Opcode::Ncmp => Op::Ncmp { left: a, right: b },
            Opcode::Break => Op::Break,
            Opcode::Load | Opcode::La => Op::Load { target: a, from: q, length: c },
            Opcode::Store | Opcode::Sta => Op::Store { source: a, to: q, length: c },
            Opcode::Sload => Op::Sload { target: a, from: q, length: c },
            Opcode::Sstore => Op::Sstore { source: a, to: q, length: c },
            Opcode::Ccomp => Op::Ccomp { left: p, right: q, length: c },
            Opcode::Move => Op::Move { to: p, from: q, length: c },
            Opcode::Nprt | Opcode::Apri => Op::Nprt { source: a },
            Opcode::Cpri => Op::Cpri { from: p },
            _ => Op::Nothing,
        }
    }
}
