//! What each instruction does. [`State::execute`] follows the Convention's text.

use crate::hasty::Pause;
use crate::machine::{State, in_bits};
use crate::memory::SHORT;
use crate::op::{Op, Pointer, Register};
use crate::{Cause, Fault, Int, Limit, Machine, Stop};

/// A field costs one further step for each run of this many bits.
pub const BITS_PER_STEP: u64 = 256;
/// A number that needs memory of its own, or a field that may hold one, costs this many more.
pub const STEPS_IF_WIDE: u64 = 64;

/// How far the interpreter got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// The host call is over.
    Finished,
    /// The machine stands before the op [`State::next`].
    Paused,
}

/// Where to go on after an instruction.
enum Flow {
    Next,
    To(usize),
    BackToHost,
}

impl State {
    #[inline(always)]
    fn execute(&mut self, op: &Op, at: usize, print: &mut dyn FnMut(&str)) -> Result<Flow, Cause> {
        self.charge(1)?;
        match *op {
            Op::Nothing => {}
            Op::Known { .. } => unreachable!("no program has it"),

            Op::Add { sum, addend } => {
                self.charge_size(sum, addend)?;
                self.set(sum, self[sum].plus(&self[addend]))?;
            }
            Op::Subt { difference, subtrahend } => {
                self.charge_size(difference, subtrahend)?;
                self.set(difference, self[difference].minus(&self[subtrahend]))?;
            }
            Op::Mult { product, factor } => {
                self.charge_area(product, factor)?;
                self.set(product, self[product].times(&self[factor]))?;
            }
            Op::Div { dividend, divisor, remainder } => {
                self.charge_area(dividend, divisor)?;
                let (quotient, rest) =
                    self[dividend].div_rem(&self[divisor]).ok_or(Fault::DivisionByZero)?;
                self.set(dividend, quotient)?;
                self.set(remainder, rest)?;
            }
            Op::Ln { target, ref literal } => {
                self.charge(literal.words())?;
                self.set(target, literal.clone())?;
            }
            Op::Psign { target } => {
                self.charge_size(target, target)?;
                self.set(target, self[target].with_sign(false))?;
            }
            Op::Nsign { target } => {
                self.charge_size(target, target)?;
                self.set(target, self[target].with_sign(true))?;
            }
            Op::Reset { target } => self.set(target, Int::default())?,
            Op::Nload { target, source } => {
                self.charge_size(source, source)?;
                self.set(target, self[source].clone())?;
            }
            Op::Ncmp { left, right } => {
                self.charge_size(left, right)?;
                self.condition_code = self[left].cmp(&self[right]);
            }

            Op::Load { target, from, length } => {
                let ([address], length) = self.fields([from], length)?;
                self.set(target, self.memories[from.segment as usize].load(address, length))?;
            }
            Op::Store { source, to, length } => {
                let ([address], length) = self.fields([to], length)?;
                self.charge_size(source, source)?;
                let value = self[source].clone();
                self.writable(to.segment, address, length)?.store(address, length, &value);
            }
            Op::Sload { target, from, length } => {
                let ([address], length) = self.fields([from], length)?;
                let digits = length.checked_sub(1).ok_or(Fault::EmptySignedField)?;
                let memory = &self.memories[from.segment as usize];
                let negative = memory.load(address, 1) == 1.into();
                self.set(target, memory.load(address + 1, digits).with_sign(negative))?;
            }
            Op::Sstore { source, to, length } => {
                let ([address], length) = self.fields([to], length)?;
                let digits = length.checked_sub(1).ok_or(Fault::EmptySignedField)?;
                self.charge_size(source, source)?;
                let value = self[source].clone();
                let memory = self.writable(to.segment, address, length)?;
                memory.store(address, 1, &i64::from(value.is_negative()).into());
                memory.store(address + 1, digits, &value);
            }
            Op::Move { to, from, length } => {
                let ([target, source], length) = self.fields([to, from], length)?;
                let copy = self.memories[from.segment as usize].read(source, length);
                self.writable(to.segment, target, length)?.write(target, length, &copy);
            }
            Op::Ccomp { left, right, length } => {
                let ([first, second], length) = self.fields([left, right], length)?;
                let [left, right] = [left, right].map(|it| &self.memories[it.segment as usize]);
                self.condition_code = left.compare(first, right, second, length);
            }

            Op::Branch { condition, target } => {
                if condition.holds(self.condition_code) {
                    return Ok(Flow::To(target as usize));
                }
            }
            Op::Call { target } => {
                if self.returns.len() >= self.depth_limit {
                    return Err(Limit::Depth.into());
                }
                self.returns.push(at + 1);
                return Ok(Flow::To(target as usize));
            }
            Op::Break => return Ok(self.returns.pop().map_or(Flow::BackToHost, Flow::To)),

            Op::Nprt { source } => {
                self.charge_area(source, source)?;
                print(&self[source].to_string());
            }
            Op::Cpri { from } => {
                let bytes = self.memories[from.segment as usize].read(self.address(from)?, 80);
                print(&bytes.iter().map(|byte| format!("{byte:08b}")).collect::<String>());
            }
        }
        Ok(Flow::Next)
    }

    #[inline(always)]
    fn address(&self, pointer: Pointer) -> Result<u64, Fault> {
        let address = &self[pointer.register];
        if address.is_negative() { Err(Fault::NegativeAddress) } else { Ok(in_bits(address)) }
    }

    /// The addresses and the common length of an instruction's fields, checked and paid for.
    #[inline(always)]
    fn fields<const N: usize>(
        &mut self,
        pointers: [Pointer; N],
        length: Register,
    ) -> Result<([u64; N], u64), Cause> {
        let mut addresses = [0; N];
        for (address, pointer) in addresses.iter_mut().zip(pointers) {
            *address = self.address(pointer)?;
        }
        if self[length].is_negative() {
            return Err(Fault::NegativeLength.into());
        }
        let length = in_bits(&self[length]);
        if N == 1 && length > SHORT {
            self.charge(STEPS_IF_WIDE)?;
        }
        if length >= BITS_PER_STEP {
            // A long field passes through a temporary copy.
            if length / 8 > self.bytes_left.min(isize::MAX as u64 / 16) {
                return Err(Limit::Memory.into());
            }
            self.charge(length / BITS_PER_STEP)?;
        }
        Ok((addresses, length))
    }

    #[inline(always)]
    fn charge(&mut self, steps: u64) -> Result<(), Limit> {
        self.steps_left = self.steps_left.checked_sub(steps).ok_or(Limit::Steps)?;
        Ok(())
    }

    /// Charges for work that grows with the size of the larger number.
    #[inline(always)]
    fn charge_size(&mut self, a: Register, b: Register) -> Result<(), Limit> {
        let large = self[a].is_big() || self[b].is_big();
        if large {
            self.charge(STEPS_IF_WIDE + self[a].words().max(self[b].words()))
        } else {
            Ok(())
        }
    }

    /// Charges for work that grows with the product of the numbers' sizes.
    #[inline(always)]
    fn charge_area(&mut self, a: Register, b: Register) -> Result<(), Limit> {
        let large = self[a].is_big() || self[b].is_big();
        let area = || self[a].words().max(1).saturating_mul(self[b].words().max(1));
        if large { self.charge(area().saturating_add(STEPS_IF_WIDE)) } else { Ok(()) }
    }
}

impl Machine {
    /// Runs the op [`State::next`].
    pub(crate) fn step(&mut self, print: &mut dyn FnMut(&str)) -> Result<Progress, Stop> {
        let at = self.state.next;
        self.state.next = match self.state.execute(&self.image.ops[at], at, print) {
            Ok(Flow::Next) => at + 1,
            Ok(Flow::To(target)) => target,
            Ok(Flow::BackToHost) => return Ok(Progress::Finished),
            Err(cause) => {
                let instruction = self.image.origins[at] as usize;
                return Err(*self.stopped.insert(Stop { cause, instruction }));
            }
        };
        Ok(Progress::Paused)
    }

    /// Runs from [`State::next`] until the host call ends or `pause` says so. That is asked after
    /// each branch, call and break, until the steps have all but run out.
    #[doc(hidden)]
    pub fn interpret(
        &mut self,
        print: &mut dyn FnMut(&str),
        mut pause: impl Pause,
    ) -> Result<Progress, Stop> {
        loop {
            let is_paused = match self.state.large_registers {
                0 => self.state.hurry::<false>(&self.image.flat, &mut pause),
                _ => self.state.hurry::<true>(&self.image.flat, &mut pause),
            };
            if is_paused {
                return Ok(Progress::Paused);
            }
            if self.step(print)? == Progress::Finished {
                return Ok(Progress::Finished);
            }
        }
    }
}
