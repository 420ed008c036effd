//! Arithmetic on words. What is known of their bits spares most remainders by 2^32, and turns most
//! masks and shifts into divisions and products. Each of these uses up the words that it is given.

use uvc_core::Opcode;

use super::Builder;
use super::stack::ALL;
use super::stack::Word::{self, Constant, Held};
use crate::code::{UNREAD, WORD};

/// No number is let grow beyond this, so that every engine is quick with it.
const GREATEST: u128 = (1 << 62) - 1;

/// The bits of numbers up to `most` that end in so many zeros.
fn bits_up_to(most: u64, zeros: u32) -> u64 {
    u64::MAX.unbounded_shr(most.leading_zeros()).unbounded_shr(zeros).unbounded_shl(zeros)
}

impl Builder<'_> {
    /// For an operation that may take its words in either order.
    fn changeable_first(&self, a: Word, b: Word) -> (Word, Word) {
        let is_swapped =
            matches!(a, Constant(_)) || !self.is_changeable(a) && self.is_changeable(b);
        if is_swapped { (b, a) } else { (a, b) }
    }

    fn apply(&mut self, opcode: Opcode, a: Word, b: Word, ones: u64) -> Word {
        let (result, other) = (self.changeable(a), self.read(b));
        self.code.op(opcode, &[result, other]);
        Held(result, ones)
    }

    pub(super) fn add(&mut self, a: Word, b: Word) -> Word {
        let (a, b) = match self.changeable_first(a, b) {
            (Constant(a), Constant(b)) => return Constant(a.wrapping_add(b)),
            (a, Constant(0)) => return a,
            (a, b) if u128::from(a.ones() + b.ones()) > GREATEST => (self.exact(a), self.exact(b)),
            both => both,
        };
        let either = a.ones() | b.ones();
        let has_carries = a.ones() & b.ones() != 0;
        let sum = || bits_up_to(a.ones() + b.ones(), either.trailing_zeros());
        self.apply(Opcode::Add, a, b, if has_carries { sum() } else { either })
    }

    pub(super) fn subtract(&mut self, a: Word, b: Word) -> Word {
        if let Constant(b) = b {
            return self.add(a, Constant(b.wrapping_neg()));
        }
        let a = if a.ones() >> 60 > 0 { self.exact(a) } else { a };
        let (b, result) = (self.exact(b), self.changeable(a));
        self.code.op(Opcode::Add, &[result, self.numbers.of(WORD)]);
        let zeros = (a.ones() | b.ones()).trailing_zeros().min(32);
        self.apply(Opcode::Subt, Held(result, 0), b, bits_up_to(a.ones() + WORD as u64, zeros))
    }

    pub(super) fn multiply(&mut self, a: Word, b: Word) -> Word {
        let most = |a: Word, b: Word| u128::from(a.ones()) * u128::from(b.ones());
        let (a, b) = match self.changeable_first(a, b) {
            (Constant(a), Constant(b)) => return Constant(a.wrapping_mul(b)),
            (_, Constant(0)) => return Constant(0),
            (a, Constant(1)) => return a,
            (a, b) if most(a, b) > GREATEST => (self.exact(a), self.exact(b)),
            both => both,
        };
        let ones = match b {
            _ if most(a, b) > GREATEST => return self.operate::<1>("i32_mul", &[a, b])[0],
            Constant(factor) if factor.is_power_of_two() => most(a, b) as u64,
            _ => {
                bits_up_to(most(a, b) as u64, a.ones().trailing_zeros() + b.ones().trailing_zeros())
            }
        };
        self.apply(Opcode::Mult, a, b, ones)
    }

    /// The divisor is not 0.
    pub(super) fn divide(&mut self, a: Word, b: Word) -> Word {
        let (a, b) = (self.exact(a), self.exact(b));
        let ones = match b {
            Constant(1) => return a,
            Constant(divisor) if a.ones() < divisor.into() => return Constant(0),
            Constant(divisor) if divisor.is_power_of_two() => a.ones() / u64::from(divisor),
            Constant(divisor @ 1..) => bits_up_to(a.ones() / u64::from(divisor), 0),
            _ => bits_up_to(a.ones(), 0),
        };
        let (quotient, divisor) = (self.changeable(a), self.read(b));
        self.code.op(Opcode::Div, &[quotient, divisor, UNREAD]);
        Held(quotient, ones)
    }

    pub(super) fn remainder(&mut self, a: Word, b: Word) -> Word {
        let (a, b, ones) = match b {
            Constant(divisor) if a.ones() < divisor.into() => return a,
            Constant(divisor) if divisor.is_power_of_two() => (a, b, a.ones() & (b.ones() - 1)),
            _ => (self.exact(a), self.exact(b), bits_up_to(b.ones() & ALL, 0)),
        };
        let (rest, divisor) = (self.changeable(a), self.read(b));
        self.code.op(Opcode::Div, &[rest, divisor, rest]);
        Held(rest, ones)
    }

    pub(super) fn shift_left(&mut self, a: Word, count: Word) -> Word {
        match count {
            Constant(count) => self.multiply(a, Constant(1 << (count % 32))),
            _ => self.operate::<1>("i32_shl", &[a, count])[0],
        }
    }

    pub(super) fn shift_right(&mut self, a: Word, count: Word, is_signed: bool) -> Word {
        match count {
            _ if is_signed && a.may_be_negative() => self.operate::<1>("i32_shr_s", &[a, count])[0],
            Constant(count) => self.divide(a, Constant(1 << (count % 32))),
            _ => self.operate_within("i32_shr_u", [a, count], bits_up_to(a.ones() & ALL, 0)),
        }
    }

    /// An operation whose result has no 1 outside these bits.
    pub(super) fn operate_within<const N: usize>(
        &mut self,
        name: &'static str,
        words: [Word; N],
        ones: u64,
    ) -> Word {
        let [result] = self.operate(name, &words);
        Held(self.read(result), ones & ALL)
    }

    pub(super) fn and(&mut self, a: Word, b: Word) -> Word {
        let is_run = |mask: u32| (mask >> mask.trailing_zeros()).wrapping_add(1).is_power_of_two();
        match self.changeable_first(a, b) {
            (Constant(a), Constant(b)) => Constant(a & b),
            _ if a.ones() & b.ones() & ALL == 0 => Constant(0),
            (a, Constant(mask)) if a.ones() as u32 & !mask == 0 => a,
            (a, Constant(mask)) if is_run(mask) => {
                let low = match 1u32.checked_shl(mask.ilog2() + 1) {
                    Some(above) => self.remainder(a, Constant(above)),
                    None => a,
                };
                let lowest = Constant(1 << mask.trailing_zeros());
                let run = self.divide(low, lowest);
                self.multiply(run, lowest)
            }
            (a, b) => self.operate_within("i32_and", [a, b], a.ones() & b.ones()),
        }
    }

    pub(super) fn or(&mut self, a: Word, b: Word) -> Word {
        match (a, b) {
            (Constant(a), Constant(b)) => Constant(a | b),
            _ if a.ones() & b.ones() & ALL == 0 => self.add(a, b),
            _ => self.operate_within("i32_or", [a, b], a.ones() | b.ones()),
        }
    }

    pub(super) fn xor(&mut self, a: Word, b: Word) -> Word {
        match self.changeable_first(a, b) {
            (Constant(a), Constant(b)) => Constant(a ^ b),
            _ if a.ones() & b.ones() & ALL == 0 => self.add(a, b),
            (a, Constant(mask)) if a.ones() as u32 & !mask == 0 => {
                let a = self.exact(a);
                self.apply(Opcode::Subt, Constant(mask), a, mask.into())
            }
            (a, b) => self.operate_within("i32_xor", [a, b], a.ones() | b.ones()),
        }
    }
}
