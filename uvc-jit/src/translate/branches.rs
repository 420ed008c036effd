//! Ways from one block to another, and the steps that are paid on them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use uvc_core::internals::{Condition, Op};

use super::Translator;
use crate::liveness::{CONDITION, Operand};

/// A branch over at most so many copies is compiled as a choice of values, which cannot be
/// mispredicted.
const MOST_SELECTED: usize = 2;

impl Translator<'_> {
    /// A block's counterpart, and the steps that must be paid on the way there.
    fn way_to(&mut self, block: usize) -> (Block, i64) {
        let owed = if self.region.blocks[block].heads_loop { 0 } else { self.owed };
        let target =
            self.targets.entry(block).or_insert_with(|| (self.builder.create_block(), owed));
        (target.0, self.owed - target.1)
    }

    fn arrived(&mut self, block: usize) {
        self.ways_in[block] -= 1;
        if self.ways_in[block] == 0 {
            self.builder.seal_block(self.targets[&block].0);
        }
    }

    pub(super) fn steps_after(&mut self, paid: i64) -> Value {
        let steps = self.builder.use_var(self.steps);
        self.add_constant(steps, -paid)
    }

    pub(super) fn go_to(&mut self, block: usize) {
        let (target, due) = self.way_to(block);
        let steps = self.steps_after(due);
        self.builder.def_var(self.steps, steps);
        self.builder.ins().jump(target, &[]);
        self.arrived(block);
    }

    pub(super) fn branch(&mut self, condition: Condition, taken: usize, next: usize) {
        let code = match condition {
            Condition::EQUAL => IntCC::Equal,
            Condition::LESS => IntCC::SignedLessThan,
            Condition::GREATER => IntCC::SignedGreaterThan,
            Condition::LESS_OR_EQUAL => IntCC::SignedLessThanOrEqual,
            Condition::GREATER_OR_EQUAL => IntCC::SignedGreaterThanOrEqual,
            _ => IntCC::NotEqual,
        };
        // A loop pays before its test, so that the way back is a single jump.
        if self.region.blocks[taken].heads_loop {
            let owed = std::mem::take(&mut self.owed);
            let steps = self.steps_after(owed);
            self.builder.def_var(self.steps, steps);
        }
        let [a, b] = [self.locals[&CONDITION], self.compared_with].map(|v| self.builder.use_var(v));
        let test = self.builder.ins().icmp(code, a, b);
        if self.is_selectable(next, taken) {
            self.select(test, next);
            self.ways_in[taken] -= 1;
            return self.go_to(taken);
        }
        let ways = [taken, next].map(|block| match self.way_to(block) {
            (target, 0) => (block, target, false),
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

    /// Whether `skipped` only copies numbers, and is only a way round the branch to `joined`. A
    /// loop's head never is, even if no way back is reached: the facts after it rest on its check.
    fn is_selectable(&self, skipped: usize, joined: usize) -> bool {
        let (block, analysis) = (&self.region.blocks[skipped], self.region.analysis);
        let is_copy = |op: &Op| match *op {
            Op::Nload { source, .. } => {
                !matches!(analysis.operands[source as usize], Operand::Large)
            }
            Op::Ln { ref literal, .. } => literal.to_i64().is_some(),
            _ => matches!(op, Op::Reset { .. }),
        };
        let has_one_way_in = self.ways_in[skipped] == 1 && !self.targets.contains_key(&skipped);
        has_one_way_in
            && !block.heads_loop
            && (block.taken, block.next) == (None, Some(joined))
            && block.ops.len() <= MOST_SELECTED
            && analysis.image.ops[block.ops.clone()].iter().all(is_copy)
    }

    /// Does the copies of the block `skipped` unless `test` holds.
    fn select(&mut self, test: Value, skipped: usize) {
        let (region, ops) = (self.region, self.region.blocks[skipped].ops.clone());
        for op in &region.analysis.image.ops[ops.clone()] {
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
        }
        let (none, all) = (self.constant(0), self.constant(ops.len() as i64));
        let (taken, steps) =
            (self.builder.ins().select(test, none, all), self.builder.use_var(self.steps));
        let steps = self.builder.ins().isub(steps, taken);
        self.builder.def_var(self.steps, steps);
    }
}
