//! The content of a register: a signed integer of any size.

use std::cmp::Ordering;
use std::fmt;

use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};

/// A signed integer of any size, held inline while it fits in 64 bits.
// Compiled code reads and writes `small` in place and tests `big`, so their order must stay.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
#[repr(C)]
pub struct Int {
    /// The value; 0 while `big` holds it.
    small: i64,
    /// Present only when the value does not fit in `small`.
    big: Option<Box<BigInt>>,
}

impl Int {
    /// The value, if it fits in 64 bits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        self.big.is_none().then_some(self.small)
    }

    /// The value, if it is 0 or more and fits the platform's sizes.
    pub fn to_usize(&self) -> Option<usize> {
        self.to_i64().and_then(|value| value.try_into().ok())
    }

    /// Whether the value is below zero.
    #[inline]
    pub fn is_negative(&self) -> bool {
        self.big.as_ref().map_or(self.small < 0, |big| big.is_negative())
    }

    /// The value as a `num-bigint` integer.
    #[doc(hidden)]
    pub fn to_bigint(&self) -> BigInt {
        self.big.as_deref().cloned().unwrap_or_else(|| self.small.into())
    }

    pub(crate) fn magnitude(&self) -> BigUint {
        self.to_bigint().into_parts().1
    }

    pub(crate) fn from_magnitude(magnitude: BigUint) -> Int {
        BigInt::from_biguint(Sign::Plus, magnitude).into()
    }

    /// The size in 64-bit words that limits charge for; 0 while the value is inline.
    #[inline]
    pub(crate) fn words(&self) -> u64 {
        self.big.as_ref().map_or(0, |big| big.bits().div_ceil(64))
    }

    #[inline]
    pub(crate) fn is_big(&self) -> bool {
        self.big.is_some()
    }

    /// The value, given that it is inline.
    #[inline]
    pub(crate) fn small(&self) -> i64 {
        self.small
    }

    /// Replaces one inline value with another.
    #[inline]
    pub(crate) fn overwrite_small(&mut self, small: i64) {
        self.small = small;
    }

    #[inline(always)]
    fn combine(
        &self,
        other: &Int,
        small: impl Fn(i64, i64) -> Option<i64>,
        big: fn(BigInt, BigInt) -> BigInt,
    ) -> Int {
        if let (Some(a), Some(b)) = (self.to_i64(), other.to_i64())
            && let Some(result) = small(a, b)
        {
            return result.into();
        }
        self.combine_big(other, big)
    }

    #[cold]
    fn combine_big(&self, other: &Int, operation: fn(BigInt, BigInt) -> BigInt) -> Int {
        operation(self.to_bigint(), other.to_bigint()).into()
    }

    #[inline(always)]
    pub(crate) fn plus(&self, other: &Int) -> Int {
        self.combine(other, i64::checked_add, |a, b| a + b)
    }

    #[inline(always)]
    pub(crate) fn minus(&self, other: &Int) -> Int {
        self.combine(other, i64::checked_sub, |a, b| a - b)
    }

    #[inline(always)]
    pub(crate) fn times(&self, other: &Int) -> Int {
        self.combine(other, i64::checked_mul, |a, b| a * b)
    }

    /// The quotient, truncated toward zero, and the remainder; `None` for a divisor of zero.
    #[inline(always)]
    pub(crate) fn div_rem(&self, divisor: &Int) -> Option<(Int, Int)> {
        if let (Some(a), Some(b)) = (self.to_i64(), divisor.to_i64())
            && let Some(quotient) = a.checked_div(b)
        {
            return Some((quotient.into(), (a % b).into()));
        }
        self.div_rem_big(divisor)
    }

    #[cold]
    fn div_rem_big(&self, divisor: &Int) -> Option<(Int, Int)> {
        if divisor.to_i64() == Some(0) {
            return None;
        }
        let (quotient, remainder) = self.to_bigint().div_rem(&divisor.to_bigint());
        Some((quotient.into(), remainder.into()))
    }

    /// The same magnitude with the given sign.
    #[inline(always)]
    pub(crate) fn with_sign(&self, negative: bool) -> Int {
        if self.is_negative() == negative { self.clone() } else { Int::default().minus(self) }
    }
}

impl From<i64> for Int {
    #[inline]
    fn from(small: i64) -> Int {
        Int { small, big: None }
    }
}

#[doc(hidden)]
impl From<BigInt> for Int {
    fn from(value: BigInt) -> Int {
        match value.to_i64() {
            Some(small) => small.into(),
            None => Int { small: 0, big: Some(Box::new(value)) },
        }
    }
}

impl Ord for Int {
    #[inline(always)]
    fn cmp(&self, other: &Int) -> Ordering {
        match (&self.big, &other.big) {
            (None, None) => self.small.cmp(&other.small),
            (Some(a), Some(b)) => a.cmp(b),
            (Some(a), None) => a.sign().cmp(&Sign::NoSign),
            (None, Some(b)) => Sign::NoSign.cmp(&b.sign()),
        }
    }
}

impl PartialOrd for Int {
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.big {
            Some(big) => fmt::Display::fmt(big, f),
            None => fmt::Display::fmt(&self.small, f),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
