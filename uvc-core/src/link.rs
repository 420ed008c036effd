//! Turns a program into the form that the engines run.
//!
//! Segments and registers, whose numbers may be of any size, are given positions in arrays.
//! Segment 1 is resolved here too: a unit that uses it is laid down once for each segment that it
//! is called with. Each such copy is a *routine*, in which every operand is a fixed register.

use std::ops::Range;

use foldhash::HashMap;

use crate::hasty::{self, Flat};
use crate::listing::{Line, Listing, Number};
use crate::op::{Condition, Op, Pointer};
use crate::spaces::HOST_REGISTER_NAMES;
use crate::{Int, Limit, Opcode, Operand};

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
    pub(crate) flat: Vec<Flat>,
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

const ONE: Number = Number::of(1);

struct Linker<'a> {
    program: &'a Listing,
    /// For each unit.
    uses_segment_1: Vec<bool>,
    segments: HashMap<Number, u32>,
    registers: HashMap<(u32, Number), u32>,
    /// The segment that was looked up last, since most operands name the same.
    latest: (Number, u32),
    /// The first op of the routine for a unit and the segment that it sees as 1.
    placed: HashMap<(usize, u32), u32>,
    /// Those pairs, in the order of `image.routines`.
    queue: Vec<(usize, u32)>,
    image: Image,
}

pub(crate) fn link(program: &Listing) -> Result<Image, Limit> {
    let units = 0..program.unit_count();
    let mut linker = Linker {
        program,
        uses_segment_1: units.map(|unit| program.lines_of(unit).any(uses_segment_1)).collect(),
        // The host's spaces and registers come first, so that their positions are known.
        segments: (0..=4).map(|space| (Number::of(space), space.into())).collect(),
        registers: HashMap::default(),
        latest: (ONE, 1),
        placed: HashMap::default(),
        queue: Vec::new(),
        image: Image::default(),
    };
    for (space, register) in HOST_REGISTER_NAMES {
        linker.pointer(&[Number::of(space), Number::of(register)], 1);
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
    linker.image.flat = hasty::flatten(&linker.image.ops);
    Ok(linker.image)
}

fn uses_segment_1(line: Line<'_>) -> bool {
    match line.opcode {
        Opcode::Call => line.numbers[1] == ONE,
        _ => line.operands().any(|(kind, is)| kind == Operand::Register && is[0] == ONE),
    }
}

impl Linker<'_> {
    #[inline]
    fn segment(&mut self, number: Number, segment_1: u32) -> u32 {
        if self.latest.0 != number {
            let next = self.segments.len() as u32;
            self.latest = (number, *self.segments.entry(number).or_insert(next));
        }
        if number == ONE { segment_1 } else { self.latest.1 }
    }

    #[inline]
    fn pointer(&mut self, numbers: &[Number], segment_1: u32) -> Pointer {
        let segment = self.segment(numbers[0], segment_1);
        let next = self.registers.len() as u32;
        let register = *self.registers.entry((segment, numbers[1])).or_insert(next);
        Pointer { segment, register }
    }

    fn declare(&mut self) {
        let (program, entry_unit) = (self.program, self.program.span(0));
        for Line { number: instruction, opcode, numbers } in program.lines() {
            let declared = match (opcode, numbers) {
                (Opcode::Ndc, &[_, _, value]) => Declared::Number(program.value(value)),
                (Opcode::Cds | Opcode::Cdc, [_, _, length, content @ ..]) => Declared::Field {
                    length: program.value(*length),
                    content: content.first().map(|&it| program.value(it)).unwrap_or_default(),
                },
                _ => continue,
            };
            // In a called unit, declarations on segment 1 only describe the caller's layout.
            if entry_unit.contains(&instruction) || numbers[0] != ONE {
                let target = self.pointer(numbers, 1);
                self.image.declarations.push(Declaration { instruction, target, declared });
            }
        }
    }

    /// The first op of the routine that runs `unit` with the given segment 1.
    fn place(&mut self, unit: usize, segment_1: u32) -> u32 {
        let key = (unit, if self.uses_segment_1[unit] { segment_1 } else { 1 });
        *self.placed.entry(key).or_insert_with(|| {
            let first = self.image.routines.last().map_or(0, |last| last.end);
            self.image.routines.push(first..first + self.program.span(unit).len());
            self.queue.push(key);
            first as u32
        })
    }

    fn lay_down(&mut self, unit: usize, segment_1: u32) {
        let (program, first) = (self.program, self.image.ops.len());
        let start = program.span(unit).start;
        for line in program.lines_of(unit) {
            let plain = |position: usize| line.numbers[position].plain().unwrap_or_default();
            let op = match line.opcode {
                Opcode::Branch => Op::Branch {
                    condition: Condition::BY_CODE[plain(0)],
                    target: (first + plain(1) - start) as u32,
                },
                Opcode::Call => {
                    let called = program.unit_at(plain(0)).expect("a call names a `start`");
                    let passed = self.segment(line.numbers[1], segment_1);
                    Op::Call { target: self.place(called, passed) }
                }
                opcode if opcode.is_declaration() => Op::Nothing,
                _ => self.resolve(line, segment_1),
            };
            self.image.ops.push(op);
            self.image.origins.push(line.number as u32);
        }
    }

    fn resolve(&mut self, line: Line<'_>, segment_1: u32) -> Op {
        let mut pointers = [Pointer { segment: 0, register: 0 }; 3];
        for (pointer, (operand, numbers)) in pointers.iter_mut().zip(line.operands()) {
            if operand == Operand::Register {
                *pointer = self.pointer(numbers, segment_1);
            }
        }
        let [p, q, _] = pointers;
        let [a, b, c] = pointers.map(|pointer| pointer.register);
        match line.opcode {
            Opcode::Add | Opcode::Incr => Op::Add { sum: a, addend: b },
            Opcode::Subt => Op::Subt { difference: a, subtrahend: b },
            Opcode::Mult => Op::Mult { product: a, factor: b },
            Opcode::Div => Op::Div { dividend: a, divisor: b, remainder: c },
            Opcode::Ln => Op::Ln { target: a, literal: self.program.value(line.numbers[2]) },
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
