//! Instructions as the engines run them, with every register and target resolved.

use std::cmp::Ordering;

use crate::Int;

/// A position in the machine's one array of registers.
pub type Register = u32;

/// A register used as an address into its own segment's memory.
#[derive(Clone, Copy, Debug)]
pub struct Pointer {
    pub segment: u32,
    pub register: Register,
}

/// The condition codes on which a branch is taken: one bit each for less, equal and greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Condition(u8);

impl Condition {
    pub const ALWAYS: Condition = Condition(0b111);
    pub const EQUAL: Condition = Condition(0b010);
    pub const LESS: Condition = Condition(0b001);
    pub const GREATER: Condition = Condition(0b100);
    pub const LESS_OR_EQUAL: Condition = Condition(0b011);
    pub const GREATER_OR_EQUAL: Condition = Condition(0b110);
    pub const DIFFERENT: Condition = Condition(0b101);

    /// The conditions in order of branch code.
    pub(crate) const BY_CODE: [Condition; 7] = [
        Self::ALWAYS,
        Self::EQUAL,
        Self::LESS,
        Self::GREATER,
        Self::LESS_OR_EQUAL,
        Self::GREATER_OR_EQUAL,
        Self::DIFFERENT,
    ];

    #[inline]
    pub fn holds(self, code: Ordering) -> bool {
        self.0 >> (code as i8 + 1) & 1 == 1
    }

    pub fn opposite(self) -> Condition {
        Condition(self.0 ^ 0b111)
    }
}

/// What an instruction does when it is reached. `la`, `sta`, `incr`, `copya` and `apri` become
/// the instructions that they act as.
#[derive(Clone, Debug)]
#[repr(u8)]
pub enum Op {
    /// `start`, and the declarations, which took effect at load.
    Nothing,
    Add {
        sum: Register,
        addend: Register,
    },
    Subt {
        difference: Register,
        subtrahend: Register,
    },
    Mult {
        product: Register,
        factor: Register,
    },
    Div {
        dividend: Register,
        divisor: Register,
        remainder: Register,
    },
    Ln {
        target: Register,
        literal: Int,
    },
    Psign {
        target: Register,
    },
    Nsign {
        target: Register,
    },
    Reset {
        target: Register,
    },
    Nload {
        target: Register,
        source: Register,
    },
    Ncmp {
        left: Register,
        right: Register,
    },
    Branch {
        condition: Condition,
        target: u32,
    },
    Call {
        target: u32,
    },
    Break,
    Load {
        target: Register,
        from: Pointer,
        length: Register,
    },
    Store {
        source: Register,
        to: Pointer,
        length: Register,
    },
    Sload {
        target: Register,
        from: Pointer,
        length: Register,
    },
    Sstore {
        source: Register,
        to: Pointer,
        length: Register,
    },
    Ccomp {
        left: Pointer,
        right: Pointer,
        length: Register,
    },
    Move {
        to: Pointer,
        from: Pointer,
        length: Register,
    },
    Nprt {
        source: Register,
    },
    Cpri {
        from: Pointer,
    },
    /// No program has this. A compiler puts it in place of the call of a unit whose effect it knows.
    Known {
        unit: u8,
        /// A bit for each of the registers that it reads; and how many, from the first, it writes.
        reads: u8,
        writes: u8,
        registers: [Register; 5],
    },
}

impl Op {
    /// The registers that it reads.
    #[inline]
    pub fn reads(&self) -> impl Iterator<Item = Register> + use<> {
        let (mut all, mut count) = ([0; 5], 0);
        if let Op::Known { reads, registers, .. } = *self {
            for (at, register) in registers.into_iter().enumerate() {
                all[count] = register;
                count += usize::from(reads >> at & 1);
            }
            return all.into_iter().take(count);
        }
        let (registers, count) = match *self {
            Op::Add { sum: a, addend: b }
            | Op::Subt { difference: a, subtrahend: b }
            | Op::Mult { product: a, factor: b }
            | Op::Div { dividend: a, divisor: b, .. }
            | Op::Ncmp { left: a, right: b } => ([a, b, 0], 2),
            Op::Psign { target: a } | Op::Nsign { target: a } => ([a, 0, 0], 1),
            Op::Nload { source, .. } | Op::Nprt { source } => ([source, 0, 0], 1),
            Op::Cpri { from } => ([from.register, 0, 0], 1),
            Op::Load { from, length, .. } | Op::Sload { from, length, .. } => {
                ([from.register, length, 0], 2)
            }
            Op::Store { source, to, length } | Op::Sstore { source, to, length } => {
                ([source, to.register, length], 3)
            }
            Op::Ccomp { left: a, right: b, length } | Op::Move { to: a, from: b, length } => {
                ([a.register, b.register, length], 3)
            }
            _ => ([0; 3], 0),
        };
        all[..3].copy_from_slice(&registers);
        all.into_iter().take(count)
    }

    /// The same op on other registers.
    pub fn renamed(&self, mut rename: impl FnMut(Register) -> Register) -> Op {
        let mut op = self.clone();
        if let Op::Known { reads, writes, registers, .. } = &mut op {
            let is_used = |at: &usize| *reads >> at & 1 == 1 || *at < usize::from(*writes);
            (0..registers.len())
                .filter(is_used)
                .for_each(|at| registers[at] = rename(registers[at]));
        }
        let registers: &mut [&mut Register] = match &mut op {
            Op::Nothing | Op::Branch { .. } | Op::Call { .. } | Op::Break => &mut [],
            Op::Known { .. } => &mut [],
            Op::Add { sum: a, addend: b }
            | Op::Subt { difference: a, subtrahend: b }
            | Op::Mult { product: a, factor: b }
            | Op::Nload { target: a, source: b }
            | Op::Ncmp { left: a, right: b } => &mut [a, b],
            Op::Div { dividend, divisor, remainder } => &mut [dividend, divisor, remainder],
            Op::Ln { target: a, .. }
            | Op::Psign { target: a }
            | Op::Nsign { target: a }
            | Op::Reset { target: a }
            | Op::Nprt { source: a } => &mut [a],
            Op::Cpri { from } => &mut [&mut from.register],
            Op::Load { target: a, from: field, length }
            | Op::Sload { target: a, from: field, length }
            | Op::Store { source: a, to: field, length }
            | Op::Sstore { source: a, to: field, length } => &mut [a, &mut field.register, length],
            Op::Ccomp { left: a, right: b, length } | Op::Move { to: a, from: b, length } => {
                &mut [&mut a.register, &mut b.register, length]
            }
        };
        registers.iter_mut().for_each(|register| **register = rename(**register));
        op
    }

    /// The registers that it writes, in order.
    #[inline]
    pub fn writes(&self) -> impl Iterator<Item = Register> + use<> {
        let registers = match *self {
            Op::Div { dividend, remainder, .. } => [Some(dividend), Some(remainder)],
            Op::Add { sum: target, .. }
            | Op::Subt { difference: target, .. }
            | Op::Mult { product: target, .. }
            | Op::Ln { target, .. }
            | Op::Psign { target }
            | Op::Nsign { target }
            | Op::Reset { target }
            | Op::Nload { target, .. }
            | Op::Load { target, .. }
            | Op::Sload { target, .. } => [Some(target), None],
            Op::Known { writes, registers, .. } => {
                [0, 1].map(|at| (at < writes).then_some(registers[at as usize]))
            }
            _ => [None, None],
        };
        registers.into_iter().flatten()
    }
}
