//! Ways from one block to another, and the steps that are paid on them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use fixedbitset::FixedBitSet as Set;
use uvc_core::internals::{Condition, Op};

use super::Translator;
use crate::region::CONDITION;

pub fn relation(condition: Condition) -> IntCC {
    match condition {
        Condition::EQUAL => IntCC::Equal,
        Condition::LESS => IntCC::SignedLessThan,
        Condition::GREATER => IntCC::SignedGreaterThan,
        Condition::LESS_OR_EQUAL => IntCC::SignedLessThanOrEqual,
        Condition::GREATER_OR_EQUAL => IntCC::SignedGreaterThanOrEqual,
        _ => IntCC::NotEqual,
    }
}

impl Translator<'_> {
    /// A block's counterpart, and the steps that must be paid on the way there.
    fn way_to(&mut self, block: usize) -> (Block, i64) {
        let owed = if self.region.graph.blocks[block].heads_loop { 0 } else { self.owed };
        let (counterpart, owed) =
            *self.targets[block].get_or_insert_with(|| (self.builder.create_block(), owed));
        (self.approaches.get(&block).copied().unwrap_or(counterpart), self.owed - owed)
    }

    /// The variables that go back to their registers on the way to a block.
    fn shed(&self, block: usize) -> Set {
        let life = &self.region.lives[block];
        let mut shed = &life.live & &self.facts.dirty;
        shed.difference_with(&life.needed);
        shed
    }

    fn arrived(&mut self, block: usize) {
        self.ways_in[block] -= 1;
        if let (0, Some((counterpart, _))) = (self.ways_in[block], self.targets[block]) {
            self.builder.seal_block(counterpart);
        }
    }

    pub(super) fn steps_after(&mut self, paid: i64) -> Value {
        let steps = self.builder.use_var(self.steps);
        self.add_constant(steps, -paid)
    }

    pub(super) fn go_to(&mut self, block: usize) {
        let (target, due) = self.way_to(block);
        self.write_back(&self.shed(block));
        let steps = self.steps_after(due);
        self.builder.def_var(self.steps, steps);
        self.builder.ins().jump(target, &[]);
        self.arrived(block);
    }

    pub(super) fn branch(&mut self, condition: Condition, taken: usize, next: usize) {
        // A loop pays before its test, so that the way back is a single jump.
        if self.region.graph.blocks[taken].heads_loop {
            let owed = std::mem::take(&mut self.owed);
            let steps = self.steps_after(owed);
            self.builder.def_var(self.steps, steps);
        }
        let [a, b] = [self.locals[CONDITION], self.compared_with].map(|v| self.builder.use_var(v));
        let test = self.builder.ins().icmp(relation(condition), a, b);
        if self.region.skips_copies(self.block) {
            self.select(test, next);
            self.ways_in[taken] -= 1;
            return self.go_to(taken);
        }
        let ways = [taken, next].map(|block| match self.way_to(block) {
            (target, 0) if self.shed(block).is_clear() => (block, target, false),
            _ => (block, self.builder.create_block(), true),
        });
        self.builder.ins().brif(test, ways[0].1, &[], ways[1].1, &[]);
        for (block, first, pays) in ways {
            if pays {
                self.continue_in(first);
                self.go_to(block);
            } else {
                self.arrived(block);
            }
        }
    }

    /// Does the copies of the block `skipped` unless `test` holds.
    fn select(&mut self, test: Value, skipped: usize) {
        let (region, ops) = (self.region, self.region.graph.blocks[skipped].ops.clone());
        for op in &region.graph.ops[ops.clone()] {
            let (target, copied) = match *op {
                Op::Nload { target, source } => (target, self.held(source)),
                Op::Ln { target, ref literal } => {
                    (target, self.constant(literal.to_i64().unwrap_or_default()))
                }
                Op::Reset { target } => (target, self.constant(0)),
                _ => continue,
            };
            let kept = self.held(target);
            let value = self.builder.ins().select(test, kept, copied);
            self.set(target, value);
            self.facts.dirty.insert(target as usize);
        }
        let (none, all) = (self.constant(0), self.constant(ops.len() as i64));
        let (taken, steps) =
            (self.builder.ins().select(test, none, all), self.builder.use_var(self.steps));
        let steps = self.builder.ins().isub(steps, taken);
        self.builder.def_var(self.steps, steps);
    }
}
