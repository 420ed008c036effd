//! Bounds on a number, and arithmetic on them.

use uvc_core::internals::Condition;

/// The number lies from `low` to `high`, and ends in at least `zeros` zero bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub low: i64,
    pub high: i64,
    pub zeros: u32,
}

/// A result's range, given that it fits in 64 bits; and whether it surely does.
pub type Checked = (Range, bool);

/// How far compiled code believes the ranges.
#[derive(Clone, Copy, Default)]
pub struct Scrutiny {
    pub asserts_ranges: bool,
    /// Spoils each range, as a fault in the analysis might.
    #[cfg(test)]
    pub misjudge: Option<fn(Range) -> Range>,
}

impl Range {
    pub const ANY: Range = Range::new(i64::MIN, i64::MAX);
    /// What compiled code assumes of a register, and checks, until it has been seen to hold more.
    pub const NARROW: Range = Range::new(-(1 << 40), (1 << 40) - 1);

    /// What it assumes instead in a program that has known units, and so was made to work on words.
    pub const WORD: Range = Range::new(0, (1 << 32) - 1);

    pub const fn new(low: i64, high: i64) -> Range {
        Range { low, high, zeros: 0 }
    }

    pub fn exactly(value: i64) -> Range {
        Range { low: value, high: value, zeros: value.trailing_zeros() }
    }

    fn fitted(low: i128, high: i128, zeros: u32) -> Checked {
        let fit = |bound: i128| bound.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        let range = Range { low: fit(low), high: fit(high), zeros: zeros.min(64) };
        (range, i128::from(range.low) == low && i128::from(range.high) == high)
    }

    fn bounds(self) -> [i128; 2] {
        [self.low.into(), self.high.into()]
    }

    pub fn constant(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn contains(self, value: i64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    pub fn is_within(self, other: Range) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    pub fn join(self, other: Range) -> Range {
        let zeros = self.zeros.min(other.zeros);
        Range { low: self.low.min(other.low), high: self.high.max(other.high), zeros }
    }

    /// The part within `other`'s bounds. If there is none, the place is never reached, and any
    /// answer will do.
    pub fn limited_to(self, other: Range) -> Range {
        let (low, high) = (self.low.max(other.low), self.high.min(other.high));
        if low <= high { Range { low, high, ..self } } else { self }
    }

    /// A join that moves bounds all the way, so that a loop's analysis ends.
    pub fn widened(self, other: Range) -> Range {
        let low =
            if other.low < self.low { if other.low >= 0 { 0 } else { i64::MIN } } else { self.low };
        let high = if other.high > self.high { i64::MAX } else { self.high };
        Range { low, high, zeros: self.zeros.min(other.zeros) }
    }

    pub fn plus(self, other: Range) -> Checked {
        let ([a, b], [c, d]) = (self.bounds(), other.bounds());
        Range::fitted(a + c, b + d, self.zeros.min(other.zeros))
    }

    pub fn minus(self, other: Range) -> Checked {
        let ([a, b], [c, d]) = (self.bounds(), other.bounds());
        Range::fitted(a - d, b - c, self.zeros.min(other.zeros))
    }

    pub fn times(self, other: Range) -> Checked {
        let ([a, b], [c, d]) = (self.bounds(), other.bounds());
        let [p, q, r, s] = [a * c, a * d, b * c, b * d];
        Range::fitted(p.min(q).min(r).min(s), p.max(q).max(r).max(s), self.zeros + other.zeros)
    }

    pub fn magnitude(self) -> Checked {
        let [low, high] = self.bounds();
        Range::fitted(low.max(-high).max(0), high.max(-low), self.zeros)
    }

    pub fn negative_magnitude(self) -> Range {
        let [low, high] = self.bounds();
        Range::fitted(low.min(-high), high.min(-low).min(0), self.zeros).0
    }

    /// The quotient and the remainder, for the divisors that are not 0.
    pub fn divided_by(self, divisor: Range) -> (Range, Range) {
        let ([a, b], [c, d]) = (self.bounds(), divisor.bounds());
        let (low, high) = if c >= 0 {
            let (least, most) = (c.max(1), d.max(1));
            ((a / least).min(a / most), (b / least).max(b / most))
        } else {
            (-b.max(-a), b.max(-a))
        };
        let largest = (d.max(-c) - 1).max(0);
        let zeros = self.zeros.min(divisor.zeros);
        (
            Range::fitted(low, high, 0).0,
            Range::fitted(a.clamp(-largest, 0), b.clamp(0, largest), zeros).0,
        )
    }

    /// The values of a field whose length is in this range, as far as they fit in 64 bits.
    pub fn field_values(self, signed: bool) -> Range {
        let digits = self.high.saturating_sub(signed.into()).clamp(0, 63);
        let most = ((1u64 << digits) - 1) as i64;
        Range::new(if signed { -most } else { 0 }, most)
    }

    /// What is left of it, given that comparing it with `other` meets the condition.
    pub fn given(self, condition: Condition, other: Range) -> Range {
        use std::cmp::Ordering::*;
        let strict = i64::from(!condition.holds(Equal));
        let low = if condition.holds(Less) { i64::MIN } else { other.low.saturating_add(strict) };
        let high =
            if condition.holds(Greater) { i64::MAX } else { other.high.saturating_sub(strict) };
        match other.constant().filter(|_| condition == Condition::DIFFERENT) {
            Some(value) if value == self.low => {
                self.limited_to(Range::new(value.saturating_add(1), high))
            }
            Some(value) if value == self.high => {
                self.limited_to(Range::new(low, value.saturating_sub(1)))
            }
            _ => self.limited_to(Range::new(low, high)),
        }
    }
}
