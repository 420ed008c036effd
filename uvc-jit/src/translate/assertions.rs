//! The checking mode, in which compiled code tests what the analysis has inferred of it.
//!
//! An assertion makes no branch, so the code keeps the shape that it has without it. The first that
//! fails is noted in the context, and the runtime panics when the code returns.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use uvc_core::internals::Register;

use super::Translator;
use crate::range::Range;
use crate::region::{CONDITION, Variable};
use crate::runtime::{FAILED_ASSERTION, assertion_word};

impl Translator<'_> {
    pub(super) fn asserts_ranges(&self) -> bool {
        self.region.scrutiny.asserts_ranges
    }

    /// Asserts that those of the variables that are needed or guarded are within their ranges. No
    /// use is made of the others'.
    pub(super) fn assert_ranges(&mut self, variables: impl Iterator<Item = Variable>) {
        if !self.asserts_ranges() {
            return;
        }
        for variable in variables.filter(|&variable| variable != CONDITION) {
            let (register, is_guarded) = (variable as Register, self.region.guarded[variable]);
            let range = self.range(register);
            if range != Range::ANY && (self.before.needed[variable] || is_guarded) {
                let value = self.held(register);
                let outside = self.is_outside(value, range);
                self.assert_not(outside, register);
            }
        }
    }

    fn is_outside(&mut self, value: Value, range: Range) -> Value {
        let above_low = self.add_constant(value, range.low.wrapping_neg());
        let width = range.high.wrapping_sub(range.low);
        let beyond = self.builder.ins().icmp_imm_s(IntCC::UnsignedGreaterThan, above_low, width);
        let zeros = !u64::MAX.checked_shl(range.zeros).unwrap_or(0) as i64;
        let last_bits = self.builder.ins().band_imm_s(value, zeros);
        let uneven = self.builder.ins().icmp_imm_s(IntCC::NotEqual, last_bits, 0);
        self.builder.ins().bor(beyond, uneven)
    }

    pub(super) fn assert_not(&mut self, test: Value, register: Register) {
        let graph = &self.region.graph;
        let (op, register) = (graph.places[self.at].op, graph.registers[register as usize]);
        let earlier = self.read_word(FAILED_ASSERTION);
        let this = self.constant(assertion_word(op, register) as i64);
        let first = self.builder.ins().select(earlier, earlier, this);
        let noted = self.builder.ins().select(test, first, earlier);
        self.write_word(FAILED_ASSERTION, noted);
    }
}
