//! Small changes to a program that leave it valid.

use std::ops::Range;

use fastrand::Rng;
use uvc_core::Opcode::{self, *};
use uvc_core::{Instruction, Int, Operand, Program};

use super::maker::{EDGES, SMALL};

/// The program with so many changes, each near one of the instructions at `places`.
pub fn mutated(program: &Program, places: &[usize], count: usize, seed: u64) -> Program {
    let mut mutant = Mutant { rng: Rng::with_seed(seed), code: program.instructions().to_vec() };
    let mut chosen: Vec<_> = (0..count).filter_map(|_| mutant.rng.choice(places)).collect();
    // From the last to the first, so that what is put in does not move the other places.
    chosen.sort_unstable();
    chosen.into_iter().rev().for_each(|&at| mutant.change(at));
    Program::new(mutant.code).expect("each change keeps the program valid")
}

struct Mutant {
    rng: Rng,
    code: Vec<Instruction>,
}

impl Mutant {
    fn change(&mut self, at: usize) {
        let (unit, opcode) = (self.unit_around(at), self.code[at].opcode);
        let (target, condition) = (self.near(at, &unit), self.rng.i64(0..7));
        let is_last = at + 1 == unit.end;
        match self.rng.u8(..8) {
            0 | 1 => self.insert(unit.end, Instruction::new(Branch, [0, target])),
            2 if !is_last => self.insert(at + 1, Instruction::new(Branch, [condition, target])),
            3 if !is_last => {
                let copy = self.code[target as usize].clone();
                if copy.opcode != Start {
                    self.insert(at + 1, copy);
                }
            }
            4 if opcode == Branch && !is_last => self.code[at].numbers[0] = condition.into(),
            _ if opcode == Branch => self.code[at].numbers[1] = target.into(),
            _ if matches!(opcode, Ln | Ndc) => {
                let number = self.rng.choice([&SMALL[..], &EDGES].concat());
                self.code[at].numbers[2] = number.unwrap_or_default().into();
            }
            4 | 5 => self.change_opcode(at),
            _ => self.borrow_register(at, target as usize),
        }
    }

    fn unit_around(&self, at: usize) -> Range<usize> {
        let is_start = |&at: &usize| self.code[at].opcode == Start;
        let end = (at + 1..self.code.len()).find(is_start).unwrap_or(self.code.len());
        (0..=at).rfind(is_start).unwrap_or(0)..end
    }

    /// An instruction of the unit; as a rule, one close by.
    fn near(&mut self, at: usize, unit: &Range<usize>) -> i64 {
        let reach = if self.rng.u8(..4) > 0 { 6 } else { unit.len() };
        self.rng.usize(at.saturating_sub(reach).max(unit.start)..(at + reach).min(unit.end)) as i64
    }

    fn insert(&mut self, at: usize, instruction: Instruction) {
        self.code.insert(at, instruction);
        for instruction in &mut self.code {
            if let Some(target) = instruction.target().filter(|&target| target >= at) {
                let position = usize::from(instruction.opcode == Branch);
                instruction.numbers[position] = Int::from(target as i64 + 1);
            }
        }
    }

    fn change_opcode(&mut self, at: usize) {
        let old = self.code[at].opcode;
        let is_alike = |new: &Opcode| new.operands() == old.operands() && !new.is_declaration();
        let alike: Vec<_> = Opcode::ALL.into_iter().filter(is_alike).collect();
        self.code[at].opcode = self.rng.choice(alike).unwrap_or(old);
    }

    /// Gives the instruction one of another's registers in place of one of its own.
    fn borrow_register(&mut self, at: usize, from: usize) {
        let mut any_register = |instruction: &Instruction| {
            let kinds = instruction.opcode.operands().iter();
            let count = kinds.take_while(|&&kind| kind == Operand::Register).count();
            self.rng.choice(0..count).map(|position| 2 * position..2 * position + 2)
        };
        if let (Some(own), Some(other)) =
            (any_register(&self.code[at]), any_register(&self.code[from]))
        {
            let register = self.code[from].numbers[other].to_vec();
            self.code[at].numbers[own].clone_from_slice(&register);
        }
    }
}
