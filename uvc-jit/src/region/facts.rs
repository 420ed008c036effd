//! What is known at each place in the code being compiled: each variable's range, and whether its
//! register in memory may be out of date.

use std::cmp::Ordering;

use fixedbitset::FixedBitSet as Set;
use uvc_core::internals::{Condition, Op, Register};

use super::{CONDITION, Region, Variable};
use crate::range::Range;
use crate::survey::Operand;

/// A region that would need more ranges held, or worked out, is compiled in smaller pieces.
const MOST_RANGES: usize = 1 << 20;
const MOST_WORK: usize = 1 << 25;
/// A loop head's ranges may grow so many times before they are widened.
const PATIENCE: u8 = 1;

#[derive(Clone, PartialEq)]
pub struct Facts {
    ranges: Vec<Range>,
    pub dirty: Set,
    /// The operands of the block's latest `ncmp`, while both are unchanged.
    compared: Option<[Register; 2]>,
}

impl Facts {
    fn merge(&mut self, other: &Facts, combine: fn(Range, Range) -> Range) {
        for (range, &other) in self.ranges.iter_mut().zip(&other.ranges) {
            *range = combine(*range, other);
        }
        self.dirty.union_with(&other.dirty);
    }
}

impl Region {
    /// What a variable is checked to be within, when it is fetched and at the head of a loop.
    pub fn assumed(&self, variable: Variable) -> Range {
        if self.wide[variable] { Range::ANY } else { self.survey.narrow }
    }

    fn at_entry(&self) -> Facts {
        let ranges = (0..self.graph.variables).map(|variable| self.assumed(variable)).collect();
        Facts { ranges, dirty: Set::with_capacity(self.graph.variables), compared: None }
    }

    pub fn range(&self, facts: &Facts, register: Register) -> Range {
        match self.operand(register) {
            Operand::Variable => facts.ranges[register as usize],
            Operand::Constant(value) => Range::exactly(value),
            Operand::Large => Range::ANY,
        }
    }

    fn set(&self, facts: &mut Facts, register: Register, range: Range) {
        #[cfg(test)]
        let range = self.scrutiny.misjudge.map_or(range, |misjudge| misjudge(range));
        if let Some(known) = facts.ranges.get_mut(register as usize) {
            *known = range;
        }
    }

    /// The facts once a block has begun, which for a loop head is after its check.
    pub fn begin(&self, block: usize, arrival: &Facts) -> Facts {
        let mut facts = Facts { compared: None, ..arrival.clone() };
        if self.graph.blocks[block].heads_loop {
            for (variable, range) in facts.ranges.iter_mut().enumerate() {
                *range = range.limited_to(self.assumed(variable));
            }
        }
        facts
    }

    /// From the facts before an op to those after it, given that it did not exit.
    pub fn step(&self, facts: &mut Facts, at: usize) {
        let op = &self.graph.ops[at];
        let range = |register| self.range(facts, register);
        let results = match *op {
            Op::Add { sum, addend } => [range(sum).plus(range(addend)).0; 2],
            Op::Subt { difference, subtrahend } => {
                [range(difference).minus(range(subtrahend)).0; 2]
            }
            Op::Mult { product, factor } => [range(product).times(range(factor)).0; 2],
            Op::Div { dividend, divisor, .. } => range(dividend).divided_by(range(divisor)).into(),
            Op::Ln { ref literal, .. } => [literal.to_i64().map_or(Range::ANY, Range::exactly); 2],
            Op::Psign { target } => [range(target).magnitude().0; 2],
            Op::Nsign { target } => [range(target).negative_magnitude(); 2],
            Op::Reset { .. } => [Range::exactly(0); 2],
            Op::Nload { source, .. } => [range(source); 2],
            Op::Load { length, .. } | Op::Sload { length, .. } => {
                [range(length).field_values(matches!(op, Op::Sload { .. })); 2]
            }
            Op::Known { unit, reads, registers, .. } => {
                let taken = [0, 1]
                    .map(|at| if reads >> at & 1 == 1 { range(registers[at]) } else { Range::ANY });
                [self.survey.known[usize::from(unit)].meaning.range(taken); 2]
            }
            _ => [Range::ANY; 2],
        };
        match *op {
            Op::Ncmp { left, right } => facts.compared = Some([left, right]),
            Op::Ccomp { .. } | Op::Call { .. } | Op::Known { .. } => facts.compared = None,
            _ => {}
        }
        for (register, result) in op.writes().zip(results) {
            self.set(facts, register, result);
            facts.compared = facts.compared.filter(|compared| !compared.contains(&register));
        }
        facts.dirty.extend(self.graph.writes(op).filter(|&variable| !self.guarded[variable]));
        if let Some(effect) = self.effect(at) {
            facts.dirty.difference_with(&effect.reads);
            facts.dirty.difference_with(&effect.writes);
            effect
                .writes
                .ones()
                .for_each(|variable| facts.ranges[variable] = self.assumed(variable));
        }
    }

    /// The facts along one way out of a conditional branch.
    fn given(&self, mut facts: Facts, condition: Condition) -> Facts {
        if let Some([left, right]) = facts.compared.take().filter(|[left, right]| left != right) {
            let (a, b) = (self.range(&facts, left), self.range(&facts, right));
            let mirrored = match [Ordering::Less, Ordering::Greater]
                .map(|code| condition.holds(code))
            {
                [true, false] if condition.holds(Ordering::Equal) => Condition::GREATER_OR_EQUAL,
                [false, true] if condition.holds(Ordering::Equal) => Condition::LESS_OR_EQUAL,
                [true, false] => Condition::GREATER,
                [false, true] => Condition::LESS,
                _ => condition,
            };
            self.set(&mut facts, left, a.given(condition, b));
            self.set(&mut facts, right, b.given(mirrored, a));
        }
        facts
    }

    /// The blocks that follow one, each with the facts on the way there.
    fn departures(
        &self,
        number: usize,
        arrival: &Facts,
    ) -> impl Iterator<Item = (usize, Facts)> + use<> {
        let block = &self.graph.blocks[number];
        let mut facts = self.begin(number, arrival);
        block.ops.clone().for_each(|at| self.step(&mut facts, at));
        let condition = match self.graph.ops[block.ops.end - 1] {
            Op::Branch { condition, .. } => condition,
            _ => Condition::ALWAYS.opposite(),
        };
        let way = |next: usize, facts: Facts, condition: Condition| {
            let mut facts = self.given(facts, condition);
            facts.dirty.intersect_with(&self.lives[next].needed);
            (next, facts)
        };
        let taken = block.taken.map(|target| way(target, facts.clone(), condition));
        let onward = if block.taken.is_some() { condition.opposite() } else { Condition::ALWAYS };
        taken.into_iter().chain(block.next.map(|next| way(next, facts, onward)))
    }

    /// Facts that hold on every arrival at each block, before a loop head's check. They are grown
    /// until nothing changes, with widening to get there quickly, and then tightened by working
    /// each out again from the rest.
    pub fn arrivals(&self) -> Option<Vec<Facts>> {
        let count = self.graph.blocks.len();
        if count * self.graph.variables > MOST_RANGES {
            return None;
        }
        let mut arrivals = vec![None; count];
        arrivals[0] = Some(self.at_entry());
        let (mut stale, mut growths, mut work) = (vec![true; count], vec![0u8; count], 0);
        while stale.contains(&true) {
            for block in 0..count {
                if !std::mem::take(&mut stale[block]) {
                    continue;
                }
                work += self.graph.variables + 8 * self.graph.blocks[block].ops.len();
                for (next, facts) in self.departures(block, arrivals[block].as_ref()?) {
                    let widen = next <= block && growths[next] >= PATIENCE;
                    let mut merged = arrivals[next].clone().unwrap_or_else(|| facts.clone());
                    merged.merge(&facts, if widen { Range::widened } else { Range::join });
                    if arrivals[next].as_ref() != Some(&merged) {
                        growths[next] = growths[next].saturating_add(u8::from(next <= block));
                        (arrivals[next], stale[next]) = (Some(merged), true);
                    }
                }
            }
            if work > MOST_WORK {
                return None;
            }
        }
        let grown: Vec<Facts> = arrivals.into_iter().collect::<Option<_>>()?;
        self.tightened(&self.tightened(&grown)?)
    }

    /// The variables that are needed at a block, and not known to be within what is assumed.
    pub fn doubtful(&self, block: usize, facts: &Facts) -> Set {
        let mut doubtful = self.lives[block].needed.clone();
        for (variable, range) in facts.ranges.iter().enumerate() {
            if variable == CONDITION || range.is_within(self.assumed(variable)) {
                doubtful.remove(variable);
            }
        }
        doubtful
    }

    /// For each block, the variables that are doubtful on some way back to it.
    pub fn doubtful_again(&self, arrivals: &[Facts]) -> Vec<Set> {
        let mut doubtful = vec![Set::with_capacity(self.graph.variables); arrivals.len()];
        for (head, facts) in self.ways_back(arrivals) {
            doubtful[head].union_with(&self.doubtful(head, &facts));
        }
        doubtful
    }

    fn ways_back<'a>(&'a self, arrivals: &'a [Facts]) -> impl Iterator<Item = (usize, Facts)> + 'a {
        let goes_back =
            |&block: &usize| self.graph.blocks[block].successors().any(|it| it <= block);
        (0..arrivals.len()).filter(goes_back).flat_map(|block| {
            self.departures(block, &arrivals[block]).filter(move |way| way.0 <= block)
        })
    }

    fn tightened(&self, old: &[Facts]) -> Option<Vec<Facts>> {
        let mut new: Vec<Option<Facts>> = vec![None; old.len()];
        new[0] = Some(self.at_entry());
        let add = |new: &mut [Option<Facts>], (next, facts): (usize, Facts)| match &mut new[next] {
            Some(known) => known.merge(&facts, Range::join),
            unknown => *unknown = Some(facts),
        };
        // Ways back come from the old facts, and ways forward from the new.
        self.ways_back(old).for_each(|way| add(&mut new, way));
        for number in 0..old.len() {
            let ways = self.departures(number, new[number].as_ref()?);
            ways.filter(|way| way.0 > number).for_each(|way| add(&mut new, way));
        }
        new.into_iter().collect()
    }
}
