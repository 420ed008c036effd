//! What is known of a whole program: which registers are constants, which each routine can touch,
//! and which are live (may still be read) at each place. Only live registers are written back.

use std::collections::BTreeSet;
use std::sync::Arc;

use fixedbitset::FixedBitSet as Set;
use uvc_core::Int;
use uvc_core::internals::{Condition, HOST_REGISTERS, Image, Op, Register, State};

use crate::flow::{self, Block};
use crate::range::Scrutiny;

/// Programs beyond these sizes are left to the interpreter.
const MOST_SEGMENTS: usize = 256;
const MOST_SET_BITS: usize = 1 << 30;
const MOST_WORK: usize = 1 << 29;

/// A register that is written somewhere, or the condition code, numbered without gaps.
pub type Variable = usize;
pub const CONDITION: Variable = 0;

#[derive(Clone, Copy)]
pub enum Operand {
    Variable(Variable),
    Constant(i64),
    /// A constant of more than 64 bits.
    Large,
}

pub struct Routine {
    pub blocks: Vec<Block>,
    /// These three take in the routines that it calls. `uses` are read before they are written.
    pub uses: Set,
    pub writes: Set,
    pub touches: Set,
    /// Live when it returns, to any of its callers.
    live_out: Set,
    callers: BTreeSet<usize>,
}

pub struct Analysis {
    pub image: Arc<Image>,
    pub operands: Vec<Operand>,
    /// Each variable's register; nothing for the condition code.
    pub registers: Vec<Register>,
    pub routines: Vec<Routine>,
    /// For each op.
    pub routine_of: Vec<u32>,
    /// For each segment, bytes that compiled code may take to be there.
    pub held: Vec<usize>,
    pub scrutiny: Scrutiny,
}

impl Analysis {
    /// `state` may be that of any machine with this program, since all have the same constants.
    pub fn new(image: Arc<Image>, state: &State, scrutiny: Scrutiny) -> Option<Analysis> {
        let constant = |value: &Int| value.to_i64().map_or(Operand::Large, Operand::Constant);
        let mut operands: Vec<_> = state.registers.iter().map(constant).collect();
        let mut registers = vec![Register::MAX];
        for register in image.ops.iter().flat_map(Op::writes).chain(HOST_REGISTERS) {
            if !matches!(operands[register as usize], Operand::Variable(_)) {
                operands[register as usize] = Operand::Variable(registers.len());
                registers.push(register);
            }
        }
        if image.segment_count > MOST_SEGMENTS || image.ops.len() * registers.len() > MOST_SET_BITS
        {
            return None;
        }
        let (mut routines, mut routine_of) = (Vec::new(), Vec::new());
        for (number, ops) in image.routines.iter().enumerate() {
            let [uses, writes, touches, live_out] =
                [(); 4].map(|()| Set::with_capacity(registers.len()));
            let blocks = flow::blocks(&image.ops, ops.clone());
            routines.push(Routine {
                blocks,
                uses,
                writes,
                touches,
                live_out,
                callers: BTreeSet::new(),
            });
            routine_of.resize(ops.end, number as u32);
        }
        let held = state.held_at_load.clone();
        let mut analysis =
            Analysis { image, operands, registers, routines, routine_of, held, scrutiny };
        let mut work = 0;
        analysis.summarise(&mut work)?;
        analysis.spread_liveness(&mut work)?;
        Some(analysis)
    }

    pub fn empty_set(&self) -> Set {
        Set::with_capacity(self.registers.len())
    }

    fn variable(&self, register: Register) -> Option<Variable> {
        if let Operand::Variable(variable) = self.operands[register as usize] {
            Some(variable)
        } else {
            None
        }
    }

    /// The variables that an op itself reads.
    pub fn reads(&self, op: &Op) -> impl Iterator<Item = Variable> {
        let tests = matches!(op, Op::Branch { condition, .. } if *condition != Condition::ALWAYS);
        op.reads().filter_map(|register| self.variable(register)).chain(tests.then_some(CONDITION))
    }

    /// The variables that an op itself writes.
    pub fn writes(&self, op: &Op) -> impl Iterator<Item = Variable> {
        let compares = matches!(op, Op::Ncmp { .. } | Op::Ccomp { .. });
        op.writes()
            .filter_map(|register| self.variable(register))
            .chain(compares.then_some(CONDITION))
    }

    fn callee_number(&self, op: &Op) -> Option<usize> {
        let Op::Call { target } = op else { return None };
        Some(self.routine_of[*target as usize] as usize)
    }

    pub fn callee(&self, op: &Op) -> Option<&Routine> {
        self.callee_number(op).map(|number| &self.routines[number])
    }

    /// From what is live after an op to what is live before it.
    pub fn step_back(&self, op: &Op, live: &mut Set) {
        self.writes(op).for_each(|variable| live.remove(variable));
        live.extend(self.reads(op));
        if let Some(callee) = self.callee(op) {
            live.union_with(&callee.uses);
        }
    }

    /// What is live at the end of each of a routine's blocks.
    pub fn live_at_ends(&self, routine: usize) -> Option<Vec<Set>> {
        Some(self.solve(routine, &self.routines[routine].live_out, &mut 0)?.0)
    }

    /// The same, given what is live on return; and what is live at the routine's start.
    fn solve(&self, routine: usize, on_return: &Set, work: &mut usize) -> Option<(Vec<Set>, Set)> {
        let blocks = &self.routines[routine].blocks;
        let mut starts = vec![self.empty_set(); blocks.len()];
        let mut ends = starts.clone();
        let mut live = self.empty_set();
        loop {
            *work += self.image.routines[routine].len() * (4 + self.registers.len() / 256);
            if *work > MOST_WORK {
                return None;
            }
            let mut changed = false;
            for (number, block) in blocks.iter().enumerate().rev() {
                block.successors().for_each(|next| ends[number].union_with(&starts[next]));
                if block.successors().next().is_none() {
                    ends[number].union_with(on_return);
                }
                live.clone_from(&ends[number]);
                for op in self.image.ops[block.ops.clone()].iter().rev() {
                    self.step_back(op, &mut live);
                }
                changed |= block.heads_loop && live != starts[number];
                starts[number].clone_from(&live);
            }
            if !changed {
                return Some((ends, starts.swap_remove(0)));
            }
        }
    }

    /// Works out `uses`, `writes` and `touches`, from callees up to their callers.
    fn summarise(&mut self, work: &mut usize) -> Option<()> {
        let image = self.image.clone();
        for (at, op) in image.ops.iter().enumerate() {
            if let Some(callee) = self.callee_number(op) {
                self.routines[callee].callers.insert(self.routine_of[at] as usize);
            }
        }
        let mut pending: BTreeSet<usize> = (0..self.routines.len()).collect();
        while let Some(number) = pending.pop_last() {
            let (mut writes, mut touches) = (self.empty_set(), self.empty_set());
            for op in &image.ops[image.routines[number].clone()] {
                writes.extend(self.writes(op));
                touches.extend(self.reads(op).chain(self.writes(op)));
                if let Some(callee) = self.callee(op) {
                    writes.union_with(&callee.writes);
                    touches.union_with(&callee.touches);
                }
            }
            let uses = self.solve(number, &self.empty_set(), work)?.1;
            let routine = &mut self.routines[number];
            if (&uses, &writes, &touches) != (&routine.uses, &routine.writes, &routine.touches) {
                (routine.uses, routine.writes, routine.touches) = (uses, writes, touches);
                pending.extend(&routine.callers);
            }
        }
        Some(())
    }

    /// Works out `live_out`, from callers down to their callees.
    fn spread_liveness(&mut self, work: &mut usize) -> Option<()> {
        let image = self.image.clone();
        // After a host call come the host's own reading, and then the next call.
        let mut after_host_call = self.routines[0].uses.clone();
        after_host_call
            .extend(HOST_REGISTERS.iter().filter_map(|&register| self.variable(register)));
        self.routines[0].live_out = after_host_call;
        let mut pending: BTreeSet<usize> = (0..self.routines.len()).collect();
        while let Some(number) = pending.pop_first() {
            let ends = self.solve(number, &self.routines[number].live_out, work)?.0;
            for (block, mut live) in ends.into_iter().enumerate() {
                for op in image.ops[self.routines[number].blocks[block].ops.clone()].iter().rev() {
                    if let Some(callee) = self.callee_number(op)
                        && !live.is_subset(&self.routines[callee].live_out)
                    {
                        self.routines[callee].live_out.union_with(&live);
                        pending.insert(callee);
                    }
                    self.step_back(op, &mut live);
                }
            }
        }
        Some(())
    }
}
