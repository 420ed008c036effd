//! The turns of a loop that are taken several at a time, before the loop proper takes the rest.
//!
//! Every address is tested here, for all those turns at once and with no help from the ranges.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32X4, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::Translator;
use super::lanes::{Cursor, Lanes};
use crate::runtime::{READ_MARGIN, segment_words};
use crate::vector::{Linear, Node, Plan, Stream};

/// Turns, strides and counters' steps are each below this, so their products cannot overflow.
const MOST: i64 = 1 << 22;

/// The bytes of a segment that a stream covers, and how it moves through them.
struct Extent {
    first: Value,
    end: Value,
    stride: Value,
}

impl Translator<'_> {
    /// Goes on to the loop's head, or to the block after it if no turn is left.
    pub(super) fn take_several_turns(&mut self, plan: &Plan) {
        let plainly = self.cold_block();
        let all_turns = self.count_turns(plan, plainly);
        let turns = self.add_constant(all_turns, -i64::from(plan.leaves_last));
        let turns = self.builder.ins().band_imm_s(turns, -plan.lanes());
        self.require(IntCC::SignedGreaterThan, turns, 0, plainly);
        let most_steps = plan.steps + plan.tests.iter().map(|test| test.copies).sum::<i64>();
        let (left, most) = (self.steps_after(0), self.builder.ins().imul_imm_s(turns, most_steps));
        let spare = self.builder.ins().isub(left, most);
        self.require(IntCC::SignedGreaterThanOrEqual, spare, self.margin, plainly);
        let counters = self.advanced_counters(plan, turns, plainly);
        let extents: Vec<_> =
            plan.streams.iter().map(|it| self.extent(it, turns, plainly)).collect();
        self.require_apart(plan, &extents, plainly);

        let steps = self.take_turns(plan, &extents, turns);
        let left = self.builder.ins().isub(left, steps);
        self.builder.def_var(self.steps, left);
        for (&(variable, _), value) in plan.counters.iter().zip(counters) {
            self.builder.def_var(self.locals[variable], value);
        }
        let [done, unfinished] = [(); 2].map(|()| self.builder.create_block());
        let is_done = match plan.leaves_last {
            true => self.constant(0),
            false => self.builder.ins().icmp(IntCC::Equal, turns, all_turns),
        };
        self.builder.ins().brif(is_done, done, &[], unfinished, &[]);
        self.continue_in(plainly);
        self.builder.ins().jump(unfinished, &[]);
        self.continue_in(unfinished);
        self.go_to(plan.head);
        self.continue_in(done);
        self.go_to(plan.exit);
    }

    /// Goes to `otherwise` unless a value stands in this relation to a constant.
    fn require(&mut self, relation: IntCC, value: Value, constant: i64, otherwise: Block) {
        let holds = self.builder.ins().icmp_imm_s(relation, value, constant);
        self.require_that(holds, otherwise);
    }

    fn require_that(&mut self, holds: Value, otherwise: Block) {
        let onward = self.builder.create_block();
        self.builder.ins().brif(holds, onward, &[], otherwise, &[]);
        self.continue_in(onward);
    }

    /// A sum that overflows on the way is still right, if the whole of it fits.
    fn evaluate(&mut self, linear: &Linear) -> Value {
        let constant = self.constant(linear.constant);
        linear.terms.iter().fold(constant, |sum, (&variable, &factor)| {
            let value = self.builder.use_var(self.locals[variable]);
            let term = self.builder.ins().imul_imm_s(value, factor);
            self.builder.ins().iadd(term, sum)
        })
    }

    fn count_turns(&mut self, plan: &Plan, otherwise: Block) -> Value {
        let distance = self.evaluate(&plan.distance);
        let before_last = self.add_constant(distance, -1);
        let further = self.builder.ins().udiv_imm_u(before_last, plan.pace);
        self.require(IntCC::SignedGreaterThan, distance, 0, otherwise);
        self.require(IntCC::UnsignedLessThan, further, MOST - 2, otherwise);
        self.add_constant(further, 2)
    }

    /// The counters after so many turns. The ranges within a turn rest on their staying narrow.
    fn advanced_counters(&mut self, plan: &Plan, turns: Value, otherwise: Block) -> Vec<Value> {
        let mut values = Vec::new();
        for (variable, step) in &plan.counters {
            let (step, value) = (self.evaluate(step), self.builder.use_var(self.locals[*variable]));
            let above_least = self.add_constant(step, MOST);
            self.require(IntCC::UnsignedLessThan, above_least, 2 * MOST, otherwise);
            let added = self.builder.ins().imul(step, turns);
            values.push(self.builder.ins().iadd(value, added));
        }
        if let Some(excess) = self.excess_of(&values) {
            self.require(IntCC::Equal, excess, 0, otherwise);
        }
        values
    }

    fn extent(&mut self, stream: &Stream, turns: Value, otherwise: Block) -> Extent {
        let [first, stride] = [&stream.address, &stream.change].map(|bits| {
            let bits = self.evaluate(bits);
            self.builder.ins().sshr_imm_s(bits, 3)
        });
        self.require(IntCC::UnsignedLessThan, stride, MOST, otherwise);
        if stream.stride.is_none() && !stream.stores.is_empty() {
            self.require(IntCC::SignedGreaterThanOrEqual, stride, stream.span, otherwise);
        }
        let [_, readable, writable] = segment_words(stream.segment);
        let count = self.read_word(if stream.stores.is_empty() { readable } else { writable });
        let begins_inside = self.builder.ins().icmp(IntCC::UnsignedLessThan, first, count);
        self.require_that(begins_inside, otherwise);
        let further = self.add_constant(turns, -1);
        let moved = self.builder.ins().imul(further, stride);
        let last = self.builder.ins().iadd(first, moved);
        let end = self.add_constant(last, stream.span);
        // Either count is of the places at which a whole word may begin.
        let word = self.add_constant(end, stream.overreach - 1 - READ_MARGIN as i64);
        let ends_inside = self.builder.ins().icmp(IntCC::SignedLessThan, word, count);
        self.require_that(ends_inside, otherwise);
        Extent { first, end, stride }
    }

    /// That no stream which is written meets another.
    fn require_apart(&mut self, plan: &Plan, extents: &[Extent], otherwise: Block) {
        for (position, (stream, extent)) in plan.streams.iter().zip(extents).enumerate() {
            for (other, others) in plan.streams.iter().zip(extents).take(position) {
                let is_written = !stream.stores.is_empty() || !other.stores.is_empty();
                if is_written && stream.segment == other.segment {
                    let [before, after] =
                        [(extent, others), (others, extent)].map(|(low, high)| {
                            self.builder.ins().icmp(
                                IntCC::SignedLessThanOrEqual,
                                low.end,
                                high.first,
                            )
                        });
                    let apart = self.builder.ins().bor(before, after);
                    self.require_that(apart, otherwise);
                }
            }
        }
    }

    /// Gives the steps that they have taken.
    fn take_turns(&mut self, plan: &Plan, extents: &[Extent], turns: Value) -> Value {
        let uniform = |node: &Node| node.uniform().map(|it| self.evaluate(it));
        let uniforms: Vec<Option<Value>> = plan.nodes.iter().map(uniform).collect();
        let (left, copies) = (self.builder.declare_var(I64), self.builder.declare_var(I32X4));
        let zero = self.builder.ins().iconst(I32X4.lane_type(), 0);
        let zeros = self.builder.ins().splat(I32X4, zero);
        self.builder.def_var(left, turns);
        self.builder.def_var(copies, zeros);
        let mut addresses = Vec::new();
        for (stream, extent) in plan.streams.iter().zip(extents) {
            let start = self.fixed_word(segment_words(stream.segment)[0]);
            let (local, first) =
                (self.builder.declare_var(I64), self.builder.ins().iadd(start, extent.first));
            self.builder.def_var(local, first);
            addresses.push((local, extent.stride));
        }
        let [again, after] = [(); 2].map(|()| self.builder.create_block());
        self.builder.ins().jump(again, &[]);
        self.builder.switch_to_block(again);

        let cursor = |&(local, stride)| Cursor { address: self.builder.use_var(local), stride };
        let cursors: Vec<Cursor> = addresses.iter().map(cursor).collect();
        let counted = self.builder.use_var(copies);
        let (counted, each) =
            Lanes::new(&mut self.builder, plan, &uniforms).turns(&cursors, counted);
        self.builder.def_var(copies, counted);
        for (&(local, _), cursor) in addresses.iter().zip(cursors) {
            let moved = self.builder.ins().imul_imm_s(cursor.stride, plan.lanes());
            let next = self.builder.ins().iadd(cursor.address, moved);
            self.builder.def_var(local, next);
        }
        let so_far = self.builder.use_var(left);
        let now = self.add_constant(so_far, -plan.lanes());
        self.builder.def_var(left, now);
        self.builder.ins().brif(now, again, &[], after, &[]);
        self.builder.seal_block(again);
        self.continue_in(after);

        let steps = self.builder.ins().imul_imm_s(turns, plan.steps + each);
        (0..if plan.tests.is_empty() { 0 } else { 4 }).fold(steps, |steps, lane| {
            let counted = self.builder.ins().extractlane(counted, lane);
            let counted = self.builder.ins().sextend(I64, counted);
            self.builder.ins().iadd(steps, counted)
        })
    }
}
