//! All that is known of a program as a whole. It takes two passes over the ops, and no more memory
//! than they do. Whatever costs more is worked out for one routine at a time, when it is wanted.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use fixedbitset::FixedBitSet as Set;
use uvc_core::internals::{Condition, HOST_REGISTERS, Image, Op, Register, State};

use crate::calls::Calls;
use crate::known::{self, Rewritten};
use crate::range;
use crate::region::Inputs;

/// A routine of up to this many ops is compiled whole. Of a longer one, only hot regions are.
pub const MOST_OPS: usize = 4000;
/// In a program with known units, routines are far longer, and little of most is ever reached.
const MOST_OPS_ON_WORDS: usize = 200_000;
/// In a longer one no block has more than this, so that a region can end anywhere.
const LONGEST_BLOCK: usize = 200;

#[derive(Clone, Copy, PartialEq)]
pub enum Operand {
    /// Something writes it.
    Variable,
    Constant(i64),
    /// A constant of more than 64 bits.
    Large,
}

/// The routines that read a register without having just written it: not since the block began,
/// or since the last call in it. Only they can see a value that came from elsewhere.
#[derive(Clone, Copy, PartialEq)]
pub enum Readers {
    None,
    One(u32),
    Many,
}

pub struct Survey {
    pub image: Arc<Image>,
    pub known: Vec<known::Unit>,
    /// The image's ops, if any have been changed for those units.
    rewritten: Option<Vec<Op>>,
    in_known: Set,
    /// What a variable is assumed to be within.
    pub narrow: range::Range,
    /// The condition code counts as one more register, after the machine's own.
    pub condition: Register,
    pub operands: Vec<Operand>,
    pub readers: Vec<Readers>,
    /// For each op.
    routine_of: Vec<u32>,
    /// The ops that begin blocks, and those among them that a branch comes back to.
    pub starts: Set,
    pub loop_heads: Set,
    pub calls: Calls,
    /// For each routine, once they are wanted. A long or tangled one has none.
    pub inputs: Vec<OnceLock<Option<Inputs>>>,
    /// For each segment, bytes that compiled code may take to be there.
    pub held: Vec<usize>,
}

impl Survey {
    /// `state` may be that of any machine with this program, since all have the same constants.
    pub fn new(image: Arc<Image>, state: &State) -> Survey {
        let with_known =
            known::rewrite(&image, state).map(|it| Survey::of(image.clone(), state, Some(it)));
        with_known
            .filter(Survey::is_blind_to_known)
            .unwrap_or_else(|| Survey::of(image, state, None))
    }

    /// Whether nothing could tell if the known units left their variables and the condition code alone.
    fn is_blind_to_known(&self) -> bool {
        let is_unread = |register: Register| self.readers[register as usize] == Readers::None;
        let is_unused =
            |&it: &Register| is_unread(it) && self.operands[it as usize] != Operand::Variable;
        is_unread(self.condition) && self.known.iter().flat_map(|unit| &unit.own).all(is_unused)
    }

    fn of(image: Arc<Image>, state: &State, rewritten: Option<Rewritten>) -> Survey {
        let (known, rewritten) = rewritten.map(|it| (it.units, it.ops)).unzip();
        let (ops, is_on_words) = (rewritten.as_ref().unwrap_or(&image.ops), known.is_some());
        let (mut starts, mut routine_of) = (Set::with_capacity(ops.len() + 1), Vec::new());
        let (mut loop_heads, mut called) = (starts.clone(), Vec::new());
        for (number, routine) in image.routines.iter().enumerate() {
            routine_of.resize(routine.end, number as u32);
            called.push(mark_blocks(ops, routine.clone(), &mut starts, &mut loop_heads));
            // No block may begin between a known unit and the branch after it.
            if routine.len() > MOST_OPS && !is_on_words {
                shorten_blocks(routine.clone(), &mut starts);
            }
        }
        called.iter_mut().flatten().for_each(|target| *target = routine_of[*target as usize]);
        let condition = image.register_count as Register;
        let (readers, is_written) = find_readers(&image, ops, &starts, condition);
        let operand = |(register, &is_written): (usize, &bool)| match is_written {
            true => Operand::Variable,
            false => state.registers[register].to_i64().map_or(Operand::Large, Operand::Constant),
        };
        Survey {
            operands: is_written.iter().enumerate().map(operand).collect(),
            calls: Calls::new(called, &is_written),
            inputs: image.routines.iter().map(|_| OnceLock::new()).collect(),
            held: state.held_at_load.clone(),
            in_known: known
                .iter()
                .flatten()
                .flat_map(|it| image.routines[it.routine].clone())
                .collect(),
            known: known.unwrap_or_default(),
            narrow: if is_on_words { range::Range::WORD } else { range::Range::NARROW },
            rewritten,
            image,
            condition,
            readers,
            routine_of,
            starts,
            loop_heads,
        }
    }

    /// The ops as they are compiled.
    #[inline]
    pub fn ops(&self) -> &[Op] {
        self.rewritten.as_ref().unwrap_or(&self.image.ops)
    }

    #[inline]
    pub fn is_in_known(&self, op: usize) -> bool {
        self.in_known.contains(op)
    }

    pub fn is_on_words(&self) -> bool {
        self.rewritten.is_some()
    }

    /// Whether this op is a known unit that can fail, and so lead straight out of its routine.
    pub fn may_return_at(&self, op: &Op) -> bool {
        matches!(*op, Op::Known { unit, .. } if self.known[usize::from(unit)].meaning.can_fail())
    }

    pub fn routine_of(&self, op: usize) -> usize {
        self.routine_of[op] as usize
    }

    pub fn ops_of(&self, routine: usize) -> Range<usize> {
        self.image.routines[routine].clone()
    }

    pub fn is_long(&self, routine: usize) -> bool {
        self.ops_of(routine).len() > if self.is_on_words() { MOST_OPS_ON_WORDS } else { MOST_OPS }
    }

    /// The ops from this one to the end of its block.
    pub fn block_from(&self, op: usize) -> Range<usize> {
        op..(op + 1..).find(|&next| self.starts[next]).expect("the last op ends a block")
    }

    /// Where a branch that ends these ops goes, and the op after them if control can pass to it.
    pub fn ways_out(&self, ops: &Range<usize>) -> [Option<usize>; 2] {
        match self.ops()[ops.end - 1] {
            Op::Branch { condition, target } => {
                [Some(target as usize), (condition != Condition::ALWAYS).then_some(ops.end)]
            }
            Op::Break => [None, None],
            _ => [None, Some(ops.end)],
        }
    }
}

/// The registers that an op reads, with `condition` for the condition code.
#[inline]
pub fn reads(op: &Op, condition: Register) -> impl Iterator<Item = Register> + use<> {
    let tests = matches!(op, Op::Branch { condition, .. } if *condition != Condition::ALWAYS);
    op.reads().chain(tests.then_some(condition))
}

/// Those that it writes.
#[inline]
pub fn writes(op: &Op, condition: Register) -> impl Iterator<Item = Register> + use<> {
    op.writes().chain(matches!(op, Op::Ncmp { .. } | Op::Ccomp { .. }).then_some(condition))
}

/// Gives the ops that the routine calls.
fn mark_blocks(ops: &[Op], routine: Range<usize>, starts: &mut Set, heads: &mut Set) -> Vec<u32> {
    let mut called = Vec::new();
    starts.extend([routine.start, routine.end]);
    for at in routine.clone() {
        match ops[at] {
            Op::Branch { target, .. } => {
                starts.extend([target as usize, at + 1]);
                heads.extend((target as usize <= at).then_some(target as usize));
            }
            Op::Break => starts.insert(at + 1),
            Op::Call { target } => called.push(target),
            _ => {}
        }
    }
    called.sort_unstable();
    called.dedup();
    called
}

fn shorten_blocks(routine: Range<usize>, starts: &mut Set) {
    let mut latest = routine.start;
    for at in routine {
        if starts[at] || at - latest == LONGEST_BLOCK {
            starts.insert(at);
            latest = at;
        }
    }
}

/// For each register, its readers and whether anything writes it.
fn find_readers(
    image: &Image,
    ops: &[Op],
    starts: &Set,
    condition: Register,
) -> (Vec<Readers>, Vec<bool>) {
    let mut readers = vec![Readers::None; image.register_count + 1];
    // Stretches, which end with a block or a call, are numbered from 1.
    let (mut last_written_in, mut stretch) = (vec![0u32; readers.len()], 0);
    for (number, routine) in image.routines.iter().enumerate() {
        let this = Readers::One(number as u32);
        for (at, op) in routine.clone().zip(&ops[routine.clone()]) {
            stretch += u32::from(starts[at] || matches!(op, Op::Call { .. }));
            reads(op, condition).for_each(|register| {
                let known = &mut readers[register as usize];
                if last_written_in[register as usize] != stretch && *known != this {
                    *known = if *known == Readers::None { this } else { Readers::Many };
                }
            });
            writes(op, condition).for_each(|register| last_written_in[register as usize] = stretch);
            // It sets the condition code only where it is interpreted.
            if matches!(op, Op::Known { .. }) {
                last_written_in[condition as usize] = 0;
            }
        }
    }
    let mut is_written: Vec<bool> = last_written_in.iter().map(|&stretch| stretch > 0).collect();
    is_written[condition as usize] = true;
    for register in HOST_REGISTERS.map(|register| register as usize) {
        (readers[register], is_written[register]) = (Readers::Many, true);
    }
    (readers, is_written)
}
