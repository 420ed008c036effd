//! What is known at each place in the code being compiled: each variable's range, and whether its
//! register in memory may be out of date.

use std::cmp::Ordering;

use fixedbitset::FixedBitSet as Set;
use uvc_core::internals::{Condition, Op, Register, SHORT};

use crate::flow::{self, Block};
use crate::liveness::{Analysis, Operand, Variable};
use crate::range::Range;

/// Code that would need more than this is left to the interpreter.
const MOST_RANGES: usize = 1 << 21;
const MOST_PASSES: usize = 200;
/// A loop head's ranges may grow so many times before they are widened.
const PATIENCE: u8 = 1;

/// What exits have taught about a program.
#[derive(Clone, Default)]
pub struct Lessons {
    /// Variables that have been seen outside [`Range::NARROW`].
    pub wide: Set,
    /// Loads and stores that have been seen with long fields, or reading beyond what is held.
    pub general: Set,
}

/// The blocks that can be reached from one entry point of a routine, and what is known of them.
pub struct Region<'a> {
    pub analysis: &'a Analysis,
    pub lessons: &'a Lessons,
    pub blocks: &'a [Block],
    /// In reverse postorder.
    pub order: Vec<usize>,
    /// The variables that the region's own ops use, and those among them that they read.
    pub locals: Set,
    pub read: Set,
    /// For each variable in `locals`, its position in [`Facts::ranges`].
    slots: Vec<usize>,
    /// For each block: the facts on arrival, before a loop head's check.
    pub arrivals: Vec<Option<Facts>>,
}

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

impl<'a> Region<'a> {
    pub fn new(analysis: &'a Analysis, lessons: &'a Lessons, entry: usize) -> Option<Region<'a>> {
        let blocks = &analysis.routines[analysis.routine_of[entry] as usize].blocks;
        let first = blocks.binary_search_by_key(&entry, |block| block.ops.start).ok()?;
        let order = flow::reverse_postorder(blocks, first);
        let (mut locals, mut read) = (analysis.empty_set(), analysis.empty_set());
        for op in order.iter().flat_map(|&block| &analysis.image.ops[blocks[block].ops.clone()]) {
            read.extend(analysis.reads(op));
            locals.extend(analysis.reads(op).chain(analysis.writes(op)));
        }
        let mut slots = vec![usize::MAX; locals.len()];
        locals.ones().enumerate().for_each(|(slot, variable)| slots[variable] = slot);
        if locals.count_ones(..) * blocks.len() > MOST_RANGES {
            return None;
        }
        let mut region =
            Region { analysis, lessons, blocks, order, locals, read, slots, arrivals: vec![] };
        region.arrivals = region.solve()?;
        Some(region)
    }

    /// What a variable is checked to be within, when it is fetched and at the head of a loop.
    pub fn assumed(&self, variable: Variable) -> Range {
        let narrow = self.read[variable] && !self.lessons.wide[variable];
        if narrow { Range::NARROW } else { Range::ANY }
    }

    fn at_entry(&self) -> Facts {
        let ranges = self.locals.ones().map(|variable| self.assumed(variable)).collect();
        Facts { ranges, dirty: self.analysis.empty_set(), compared: None }
    }

    pub fn range_of(&self, facts: &Facts, variable: Variable) -> Range {
        facts.ranges[self.slots[variable]]
    }

    pub fn range(&self, facts: &Facts, register: Register) -> Range {
        match self.analysis.operands[register as usize] {
            Operand::Variable(variable) => self.range_of(facts, variable),
            Operand::Constant(value) => Range::exactly(value),
            Operand::Large => Range::ANY,
        }
    }

    fn set(&self, facts: &mut Facts, register: Register, range: Range) {
        #[cfg(test)]
        let range = self.analysis.scrutiny.misjudge.map_or(range, |misjudge| misjudge(range));
        if let Operand::Variable(variable) = self.analysis.operands[register as usize] {
            facts.ranges[self.slots[variable]] = range;
        }
    }

    /// The facts once a block has begun, which for a loop head is after its check.
    pub fn begin(&self, block: usize, arrival: &Facts) -> Facts {
        let mut facts = Facts { compared: None, ..arrival.clone() };
        if self.blocks[block].heads_loop {
            for (range, variable) in facts.ranges.iter_mut().zip(self.locals.ones()) {
                *range = range.limited_to(self.assumed(variable));
            }
        }
        facts
    }

    /// Whether a load or store is compiled in line, for short fields only.
    pub fn is_short(&self, facts: &Facts, at: usize) -> bool {
        let (length, source) = match self.analysis.image.ops[at] {
            Op::Load { length, .. } | Op::Sload { length, .. } => (length, None),
            Op::Store { length, source, .. } | Op::Sstore { length, source, .. } => {
                (length, Some(source))
            }
            _ => return false,
        };
        let length = self.range(facts, length);
        // Storing 0 in a field of unknown length is how memory is cleared.
        let clears = source.is_some_and(|source| self.range(facts, source).constant() == Some(0));
        let longest = if clears { length.high } else { length.low };
        !self.lessons.general[at] && longest <= SHORT as i64
    }

    /// From the facts before an op to those after it, given that it did not exit.
    pub fn step(&self, facts: &mut Facts, at: usize) {
        let op = &self.analysis.image.ops[at];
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
            _ => [Range::ANY; 2],
        };
        match *op {
            Op::Ncmp { left, right } => facts.compared = Some([left, right]),
            Op::Ccomp { .. } | Op::Call { .. } => facts.compared = None,
            _ => {}
        }
        for (register, result) in op.writes().zip(results) {
            self.set(facts, register, result);
            facts.compared = facts.compared.filter(|compared| !compared.contains(&register));
        }
        facts.dirty.extend(self.analysis.writes(op));
        if let Some(callee) = self.analysis.callee(op) {
            facts.dirty.difference_with(&callee.touches);
            for variable in callee.writes.intersection(&self.locals) {
                facts.ranges[self.slots[variable]] = self.assumed(variable);
            }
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
        let block = &self.blocks[number];
        let mut facts = self.begin(number, arrival);
        block.ops.clone().for_each(|at| self.step(&mut facts, at));
        let condition = match self.analysis.image.ops[block.ops.end - 1] {
            Op::Branch { condition, .. } => condition,
            _ => Condition::ALWAYS.opposite(),
        };
        let taken = block.taken.map(|target| (target, self.given(facts.clone(), condition)));
        let onward = if block.taken.is_some() { condition.opposite() } else { Condition::ALWAYS };
        taken.into_iter().chain(block.next.map(|next| (next, self.given(facts, onward))))
    }

    /// Facts that hold on every arrival at each block. They are grown until nothing changes, with
    /// widening to get there quickly, and then tightened by working each out again from the rest.
    fn solve(&self) -> Option<Vec<Option<Facts>>> {
        let mut arrivals = vec![None; self.blocks.len()];
        arrivals[self.order[0]] = Some(self.at_entry());
        let (mut stale, mut growths) = (vec![true; arrivals.len()], vec![0u8; arrivals.len()]);
        for pass in 0.. {
            if !self.order.iter().any(|&block| stale[block]) {
                break;
            }
            if pass > MOST_PASSES {
                return None;
            }
            for &block in &self.order {
                if !std::mem::take(&mut stale[block]) {
                    continue;
                }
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
        }
        for _ in 0..2 {
            arrivals = self.tightened(&arrivals)?;
        }
        Some(arrivals)
    }

    fn tightened(&self, old: &[Option<Facts>]) -> Option<Vec<Option<Facts>>> {
        let mut rank = vec![0; old.len()];
        self.order.iter().enumerate().for_each(|(position, &block)| rank[block] = position);
        let mut new: Vec<Option<Facts>> = vec![None; old.len()];
        new[self.order[0]] = Some(self.at_entry());
        let add = |new: &mut [Option<Facts>], next: usize, facts: Facts| match &mut new[next] {
            Some(known) => known.merge(&facts, Range::join),
            unknown => *unknown = Some(facts),
        };
        // Ways back come from the old facts, and ways forward from the new.
        for &block in &self.order {
            if self.blocks[block].successors().any(|next| rank[next] <= rank[block]) {
                let back = self.departures(block, old[block].as_ref()?);
                back.filter(|way| rank[way.0] <= rank[block])
                    .for_each(|way| add(&mut new, way.0, way.1));
            }
        }
        for &block in &self.order {
            let forward = self.departures(block, new[block].as_ref()?);
            forward
                .filter(|way| rank[way.0] > rank[block])
                .for_each(|way| add(&mut new, way.0, way.1));
        }
        Some(new)
    }
}
