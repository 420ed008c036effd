//! Ops on registers alone. Overflow is checked only where the ranges allow it. What would make the
//! processor trap is checked whatever they say.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use uvc_core::internals::{Op, Register};

use super::{Makeup, Translator};
use crate::range::{Checked, Range};

impl Translator<'_> {
    pub(super) fn arithmetic(&mut self, op: &Op) {
        match *op {
            Op::Add { sum, addend } => self.binary(op, sum, addend, Range::plus),
            Op::Subt { difference, subtrahend } => {
                self.binary(op, difference, subtrahend, Range::minus)
            }
            Op::Mult { product, factor } => self.binary(op, product, factor, Range::times),
            Op::Div { dividend, divisor, remainder } => self.divide(dividend, divisor, remainder),
            Op::Ln { target, ref literal } => match literal.to_i64() {
                Some(literal) => self.set_constant(target, literal),
                None => self.exit_always(),
            },
            Op::Reset { target } => self.set_constant(target, 0),
            Op::Psign { target } | Op::Nsign { target } => {
                let (value, positive) = (self.get(target), matches!(op, Op::Psign { .. }));
                if positive && self.range(target).contains(i64::MIN) {
                    self.exit_if_equal(value, i64::MIN);
                }
                let magnitude = self.magnitude(value, self.range(target));
                let result = if positive { magnitude } else { self.builder.ins().ineg(magnitude) };
                self.set(target, result);
            }
            Op::Nload { target, source } => {
                let value = self.get(source);
                self.set(target, value);
            }
            Op::Ncmp { left, right } => {
                let (left, right) = (self.get(left), self.get(right));
                self.set_condition(left, right);
            }
            _ => self.exit_always(),
        }
    }

    fn set_constant(&mut self, target: Register, constant: i64) {
        let value = self.constant(constant);
        self.set(target, value);
    }

    pub(super) fn exit_if_equal(&mut self, value: Value, constant: i64) {
        let equal = self.builder.ins().icmp_imm_s(IntCC::Equal, value, constant);
        self.exit_if(equal);
    }

    /// As an unsigned number, which even the least has.
    pub(super) fn magnitude(&mut self, value: Value, range: Range) -> Value {
        if range.low >= 0 { value } else { self.builder.ins().iabs(value) }
    }

    fn binary(
        &mut self,
        op: &Op,
        target: Register,
        other: Register,
        bound: fn(Range, Range) -> Checked,
    ) {
        let ranges = [self.range(target), self.range(other)];
        let (range, fits) = bound(ranges[0], ranges[1]);
        let is_trusted = fits && !self.asserts_ranges();
        if let Some(constant) = range.constant().filter(|_| is_trusted) {
            return self.set_constant(target, constant);
        }
        let (a, b) = (self.get(target), self.get(other));
        let ins = self.builder.ins();
        let (result, overflow) = match (op, is_trusted) {
            (Op::Add { .. }, true) => (ins.iadd(a, b), None),
            (Op::Subt { .. }, true) => (ins.isub(a, b), None),
            (_, true) => (ins.imul(a, b), None),
            _ => {
                let (result, overflow) = match op {
                    Op::Add { .. } => ins.sadd_overflow(a, b),
                    Op::Subt { .. } => ins.ssub_overflow(a, b),
                    _ => ins.smul_overflow(a, b),
                };
                (result, Some(overflow))
            }
        };
        match overflow {
            Some(overflow) if fits => self.assert_not(overflow, target),
            Some(overflow) => _ = self.exit_if(overflow),
            None => {}
        }
        if let (Op::Add { .. }, Some(offset)) = (op, ranges[1].constant()) {
            self.windows.note_sum(result, a, offset);
        }
        match (op, ranges[1].constant()) {
            (Op::Add { .. }, _) if ranges[0].zeros.min(ranges[1].zeros) >= 3 => {
                self.makeups.insert(result, Makeup::Sum([(a, ranges[0]), (b, ranges[1])]));
            }
            (Op::Mult { .. }, Some(factor)) if factor % 8 == 0 => {
                self.makeups.insert(result, Makeup::Multiple(a, ranges[0], factor));
            }
            _ => {}
        }
        self.set(target, result);
    }

    fn divide(&mut self, dividend: Register, divisor: Register, remainder: Register) {
        let (of, by) = (self.range(dividend), self.range(divisor));
        if by.constant() == Some(0) {
            return self.exit_always();
        }
        let (a, b) = (self.get(dividend), self.get(divisor));
        // A constant divisor is in the code itself, so it is what the range says.
        let is_unsigned = of.low >= 0 && by.low >= 0;
        if by.constant().is_none() {
            self.exit_if_equal(b, 0);
        }
        if !is_unsigned && by.constant().is_none_or(|by| by == -1) {
            self.exit_if_equal(a, i64::MIN);
        }
        let power = by.constant().filter(|&by| by > 0 && by.count_ones() == 1);
        let quotient = match power {
            Some(power) if of.low >= 0 => {
                self.builder.ins().ushr_imm_s(a, i64::from(power.ilog2()))
            }
            Some(power) => {
                // Shifting rounds down, so a negative number is raised by power - 1 first.
                let sign = self.builder.ins().sshr_imm_s(a, 63);
                let raise = self.builder.ins().band_imm_s(sign, power - 1);
                let raised = self.builder.ins().iadd(a, raise);
                self.builder.ins().sshr_imm_s(raised, i64::from(power.ilog2()))
            }
            None if is_unsigned => self.builder.ins().udiv(a, b),
            None => self.builder.ins().sdiv(a, b),
        };
        self.set(dividend, quotient);
        if self.is_wanted(remainder) {
            let rest = match power {
                Some(power) if of.low >= 0 && of.high < power => a,
                Some(0x1_0000_0000) if of.low >= 0 => self.low_word(a),
                Some(power) if of.low >= 0 => self.builder.ins().band_imm_s(a, power - 1),
                _ => {
                    let taken = self.builder.ins().imul(quotient, b);
                    self.builder.ins().isub(a, taken)
                }
            };
            self.set(remainder, rest);
        }
    }
}
