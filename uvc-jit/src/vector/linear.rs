//! A constant, and multiples of what some variables hold at the head of a loop.

use std::collections::BTreeMap;

use crate::region::Variable;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Linear {
    pub constant: i64,
    /// No factor is 0.
    pub terms: BTreeMap<Variable, i64>,
}

impl Linear {
    pub fn constant(constant: i64) -> Linear {
        Linear { constant, terms: BTreeMap::new() }
    }

    pub fn variable(variable: Variable) -> Linear {
        Linear { constant: 0, terms: [(variable, 1)].into() }
    }

    pub fn constant_only(&self) -> Option<i64> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub fn plus(mut self, other: &Linear) -> Option<Linear> {
        self.constant = self.constant.checked_add(other.constant)?;
        for (&variable, &factor) in &other.terms {
            let sum = self.terms.entry(variable).or_default();
            *sum = sum.checked_add(factor)?;
        }
        self.terms.retain(|_, factor| *factor != 0);
        Some(self)
    }

    pub fn times(mut self, by: i64) -> Option<Linear> {
        for number in self.terms.values_mut().chain([&mut self.constant]) {
            *number = number.checked_mul(by)?;
        }
        self.terms.retain(|_, factor| *factor != 0);
        Some(self)
    }

    /// What a turn adds to it, given what that adds to each counter.
    pub fn change(&self, counters: &[(Variable, Linear)]) -> Option<Linear> {
        counters.iter().try_fold(Linear::default(), |sum, (counter, step)| {
            sum.plus(&step.clone().times(self.terms.get(counter).copied().unwrap_or(0))?)
        })
    }
}
