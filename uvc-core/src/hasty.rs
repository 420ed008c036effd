//! The interpreter's quick way through the common case: numbers of 64 bits, and short fields that
//! are already held. It changes nothing for an op that is not such a case, and leaves that op to
//! `interpreter`, which says what every op means.

use std::cmp::Ordering;

use crate::Int;
use crate::machine::State;
use crate::memory::{Memory, SHORT};
use crate::op::{Condition, Op};

/// An op with its operands in fixed places, so that those of the next are found without a test.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Flat {
    /// The longest run that begins with this op.
    run: Run,
    /// A branch's.
    condition: Condition,
    /// A field's.
    segment: u16,
    operands: [u32; 3],
}

const LONGEST_RUN: usize = 4;

/// Defines the kinds of op, and the runs of several that often follow one another. A run is done
/// after one look-up, and only its last op may pass control elsewhere.
macro_rules! runs {
    ([$($single:ident)*] $($run:ident: $($op:ident)*;)*) => {
        #[derive(Clone, Copy, Debug)]
        enum Run { $($single,)* $($run,)* }

        fn longest_run(ops: [Run; LONGEST_RUN]) -> Run {
            match ops {
                $([$(Run::$op,)* ..] => Run::$run,)*
                [only, ..] => only,
            }
        }

        impl<P: Pause, const HAS_LARGE: bool> Hurry<'_, P, HAS_LARGE> {
            #[inline(always)]
            fn run(&mut self, ops: &[Flat; LONGEST_RUN]) -> Option<()> {
                let mut next = ops.iter();
                match ops[0].run {
                    $(Run::$single => self.op(Run::$single, &ops[0])?,)*
                    $(Run::$run => { $(self.op(Run::$op, next.next()?)?;)* })*
                }
                Some(())
            }
        }
    };
}

runs! {
    [Nothing Add Subt Mult Div Ln Psign Nload Ncmp Load Store Sload Sstore Branch Call Break Other]
    LoadElement: Nload Mult Add Load;
    StoreElement: Nload Mult Add Store;
    LoadMember: Nload Add Load;
    StoreMember: Nload Add Store;
    Address: Nload Mult Add;
    LoadScaled: Mult Add Load;
    CountAndBranch: Add Ncmp Branch;
    CompareAndBranch: Ncmp Branch;
    AddToCopy: Nload Add;
    SubtFromCopy: Nload Subt;
    MultCopy: Nload Mult;
    DivCopy: Nload Div;
    MultAndAdd: Mult Add;
    AddAndDiv: Add Div;
    AddTwice: Add Add;
}

/// The ops in this form, and enough after them that a whole run can always be looked at.
pub(crate) fn flatten(ops: &[Op]) -> Vec<Flat> {
    let padding = [Flat::of(Run::Other, [0; 3]); LONGEST_RUN];
    let mut flat: Vec<Flat> = ops.iter().map(Flat::new).chain(padding).collect();
    for at in 0..ops.len() {
        flat[at].run = longest_run(std::array::from_fn(|later| flat[at + later].run));
    }
    flat
}

impl Flat {
    fn of(run: Run, operands: [u32; 3]) -> Flat {
        Flat { run, condition: Condition::ALWAYS, segment: 0, operands }
    }

    fn new(op: &Op) -> Flat {
        let other = Flat::of(Run::Other, [0; 3]);
        let on_field = |run, segment: u32, operands| {
            segment.try_into().map_or(other, |segment| Flat { segment, ..Flat::of(run, operands) })
        };
        match *op {
            Op::Nothing => Flat::of(Run::Nothing, [0; 3]),
            Op::Add { sum, addend } => Flat::of(Run::Add, [sum, addend, 0]),
            Op::Subt { difference, subtrahend } => Flat::of(Run::Subt, [difference, subtrahend, 0]),
            Op::Mult { product, factor } => Flat::of(Run::Mult, [product, factor, 0]),
            Op::Div { dividend, divisor, remainder } => {
                Flat::of(Run::Div, [dividend, divisor, remainder])
            }
            Op::Ln { target, ref literal } => literal.to_i64().map_or(other, |literal| {
                Flat::of(Run::Ln, [target, (literal >> 32) as u32, literal as u32])
            }),
            Op::Reset { target } => Flat::of(Run::Ln, [target, 0, 0]),
            Op::Psign { target } => Flat::of(Run::Psign, [target, 0, 0]),
            Op::Nload { target, source } => Flat::of(Run::Nload, [target, source, 0]),
            Op::Ncmp { left, right } => Flat::of(Run::Ncmp, [left, right, 0]),
            Op::Load { target, from, length } => {
                on_field(Run::Load, from.segment, [target, from.register, length])
            }
            Op::Sload { target, from, length } => {
                on_field(Run::Sload, from.segment, [target, from.register, length])
            }
            Op::Store { source, to, length } => {
                on_field(Run::Store, to.segment, [source, to.register, length])
            }
            Op::Sstore { source, to, length } => {
                on_field(Run::Sstore, to.segment, [source, to.register, length])
            }
            Op::Branch { condition, target } => {
                Flat { condition, ..Flat::of(Run::Branch, [target, 0, 0]) }
            }
            Op::Call { target } => Flat::of(Run::Call, [target, 0, 0]),
            Op::Break => Flat::of(Run::Break, [0; 3]),
            _ => other,
        }
    }
}

/// Asked whether to pause, with the steps left, an op that has run, and the op to follow.
pub trait Pause: FnMut(u64, usize, usize) -> bool {}
impl<P: FnMut(u64, usize, usize) -> bool> Pause for P {}

/// The state, taken apart so that what changes most can stay in the processor's registers.
struct Hurry<'a, P, const HAS_LARGE: bool> {
    registers: &'a mut [Int],
    memories: &'a mut [Memory],
    returns: &'a mut Vec<usize>,
    depth_limit: usize,
    condition_code: Ordering,
    at: usize,
    steps_left: u64,
    pause: &'a mut P,
    is_paused: bool,
}

impl State {
    /// Runs ops until one is no common case, or `pause` says so after a branch, a call or a break.
    /// Gives whether it was the latter.
    #[inline(never)]
    pub(crate) fn hurry<const HAS_LARGE: bool>(
        &mut self,
        code: &[Flat],
        pause: &mut impl Pause,
    ) -> bool {
        let mut hurry = Hurry::<_, HAS_LARGE> {
            registers: &mut self.registers,
            memories: &mut self.memories,
            returns: &mut self.returns,
            depth_limit: self.depth_limit,
            condition_code: self.condition_code,
            at: self.next,
            steps_left: self.steps_left,
            pause,
            is_paused: false,
        };
        while hurry.steps_left >= LONGEST_RUN as u64
            && let Some(ops) = code.get(hurry.at..).and_then(<[Flat]>::first_chunk)
            && hurry.run(ops).is_some()
        {}
        (self.condition_code, self.next) = (hurry.condition_code, hurry.at);
        self.steps_left = hurry.steps_left;
        hurry.is_paused
    }
}

impl<P: Pause, const HAS_LARGE: bool> Hurry<'_, P, HAS_LARGE> {
    #[inline(always)]
    fn op(&mut self, kind: Run, op: &Flat) -> Option<()> {
        let [a, b, c] = op.operands;
        match kind {
            Run::Nothing => {}
            Run::Add => self.set(a, self.get(a)?.checked_add(self.get(b)?)?)?,
            Run::Subt => self.set(a, self.get(a)?.checked_sub(self.get(b)?)?)?,
            Run::Mult => self.set(a, self.get(a)?.checked_mul(self.get(b)?)?)?,
            Run::Div => {
                let (quotient, remainder) = divide(self.get(a)?, self.get(b)?)?;
                self.get(c)?;
                self.set(a, quotient)?;
                self.set(c, remainder)?;
            }
            Run::Ln => self.set(a, i64::from(b) << 32 | i64::from(c))?,
            Run::Psign => self.set(a, self.get(a)?.checked_abs()?)?,
            Run::Nload => self.set(a, self.get(b)?)?,
            Run::Ncmp => self.condition_code = self.get(a)?.cmp(&self.get(b)?),
            Run::Load | Run::Sload => {
                let (address, length) = self.field(b, c)?;
                let bits = self.memories.get(usize::from(op.segment))?.short(address, length)?;
                let sign = 1 << (length - 1);
                let is_negative = matches!(kind, Run::Sload) && bits >= sign;
                self.set(a, if is_negative { sign - bits } else { bits })?;
            }
            Run::Store | Run::Sstore => {
                let ((address, length), value) = (self.field(b, c)?, self.get(a)?);
                let (mut bits, sign) = (value.unsigned_abs(), 1 << (length - 1));
                if matches!(kind, Run::Sstore) {
                    bits = bits & (sign - 1) | if value < 0 { sign } else { 0 };
                }
                let memory = self.memories.get_mut(usize::from(op.segment))?;
                memory
                    .has_room(address, length)
                    .then(|| memory.store_short(address, length, bits))?;
            }
            Run::Branch if op.condition.holds(self.condition_code) => {
                return self.go_to(a as usize);
            }
            Run::Branch => return self.go_to(self.at + 1),
            Run::Call if self.returns.len() < self.depth_limit => {
                self.returns.push(self.at + 1);
                return self.go_to(a as usize);
            }
            Run::Break => {
                let next = self.returns.pop()?;
                return self.go_to(next);
            }
            _ => return None,
        }
        self.at += 1;
        self.steps_left -= 1;
        Some(())
    }

    #[inline(always)]
    fn go_to(&mut self, next: usize) -> Option<()> {
        self.steps_left -= 1;
        let at = std::mem::replace(&mut self.at, next);
        if (self.pause)(self.steps_left, at, next) {
            self.is_paused = true;
            return None;
        }
        Some(())
    }

    #[inline(always)]
    fn get(&self, register: u32) -> Option<i64> {
        let held = self.registers.get(register as usize)?;
        (!HAS_LARGE || !held.is_big()).then(|| held.small())
    }

    #[inline(always)]
    fn set(&mut self, register: u32, value: i64) -> Option<()> {
        let held = self.registers.get_mut(register as usize)?;
        (!HAS_LARGE || !held.is_big()).then(|| held.overwrite_small(value))
    }

    #[inline(always)]
    fn field(&self, address: u32, length: u32) -> Option<(u64, u64)> {
        let (address, length) = (u64::try_from(self.get(address)?).ok()?, self.get(length)? as u64);
        (1..=SHORT).contains(&length).then_some((address, length))
    }
}

/// Most divisors are powers of two, which a processor's division is slow to notice.
#[inline(always)]
fn divide(dividend: i64, divisor: i64) -> Option<(i64, i64)> {
    if dividend >= 0 && divisor > 0 && divisor & (divisor - 1) == 0 {
        return Some((dividend >> divisor.trailing_zeros(), dividend & (divisor - 1)));
    }
    Some((dividend.checked_div(divisor)?, dividend % divisor))
}
