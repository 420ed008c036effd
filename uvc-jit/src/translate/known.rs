//! The work of a known unit, done directly. Its operands are words; if one is not, the code exits.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F64, I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Type, Value};
use uvc_core::internals::Register;

use super::Translator;
use super::fields::flags;
use crate::known::{Arithmetic, Meaning, Unit};
use crate::range::Range;

/// The words of a value. One of 32 bits has its only word twice.
pub type Words = [Value; 2];

impl Translator<'_> {
    pub(super) fn known(&mut self, unit: &Unit, registers: [Register; 5]) {
        let result = match unit.meaning {
            Meaning::Load { kind, is_signed } => {
                let place =
                    self.locate_below(unit.memory, registers[0], registers[4], kind.bytes());
                let loaded = self.builder.ins().load(kind, flags(), place.0, place.1);
                Some(match kind.bits() {
                    32.. => loaded,
                    _ if is_signed => self.builder.ins().sextend(I32, loaded),
                    _ => self.builder.ins().uextend(I32, loaded),
                })
            }
            Meaning::Store { kind } => {
                let value = self.operand(if kind == I64 { I64 } else { I32 }, &mut &registers[1..]);
                let value =
                    if kind.bits() < 32 { self.builder.ins().ireduce(kind, value) } else { value };
                let place =
                    self.locate_below(unit.memory, registers[0], registers[4], kind.bytes());
                self.builder.ins().store(flags(), value, place.0, place.1);
                None
            }
            Meaning::Other { what, taken, given } => {
                let mut rest = &registers[..];
                let operands: Vec<_> =
                    taken.into_iter().flatten().map(|kind| self.operand(kind, &mut rest)).collect();
                Some(match taken[0].is_some_and(Type::is_float) {
                    true => self.on_floats(what, &operands, given),
                    false => self.on_integers(what, &operands, given),
                })
            }
        };
        result.into_iter().for_each(|result| self.give(result, registers));
        self.owed += unit.steps - 1;
    }

    fn type_of(&self, value: Value) -> Type {
        self.builder.func.dfg.value_type(value)
    }

    fn word(&mut self, register: Register) -> Value {
        let word = self.get(register);
        if !self.range(register).is_within(Range::WORD) {
            let excess = self.builder.ins().ushr_imm_s(word, 32);
            self.exit_if(excess);
        }
        self.builder.func.dfg.resolve_aliases(word)
    }

    /// Takes one or two of the registers.
    fn operand(&mut self, kind: Type, registers: &mut &[Register]) -> Value {
        let own = registers.split_off(..kind.bits() as usize / 32).expect("there are enough");
        let low = self.word(own[0]);
        let words = [low, own.get(1).map_or(low, |&high| self.word(high))];
        if let Some(&made) = self.made_from.get(&(words, kind)) {
            return made;
        }
        let bits = match self.made_from.get(&(words, kind.as_int())) {
            Some(&bits) => bits,
            None if own.len() == 1 => self.builder.ins().ireduce(I32, low),
            None => {
                let high = self.builder.ins().ishl_imm_s(words[1], 32);
                self.builder.ins().bor(high, low)
            }
        };
        if kind.is_float() {
            self.builder.ins().bitcast(kind, MemFlagsData::new(), bits)
        } else {
            bits
        }
    }

    /// Sets the registers. If a later op takes the same words, it uses the value itself; and what is not
    /// a number needs its settled bits only where they are seen.
    fn give(&mut self, value: Value, registers: [Register; 5]) {
        let kind = self.type_of(value);
        let bits = if kind.is_float() {
            let bits = self.builder.ins().bitcast(kind.as_int(), MemFlagsData::new(), value);
            let settled = self
                .builder
                .ins()
                .iconst(kind.as_int(), if kind == F32 { 0x7FC << 20 } else { 0x7FF8 << 48 });
            let is_no_number = self.builder.ins().fcmp(FloatCC::Unordered, value, value);
            self.builder.ins().select(is_no_number, settled, bits)
        } else {
            value
        };
        let words = if kind.bits() == 32 {
            [self.builder.ins().uextend(I64, bits); 2]
        } else {
            let words = [self.low_word(bits), self.builder.ins().ushr_imm_s(bits, 32)];
            self.set(registers[1], words[1]);
            words
        };
        self.set(registers[0], words[0]);
        self.made_from.extend([((words, kind.as_int()), bits), ((words, kind), value)]);
    }

    pub(super) fn low_word(&mut self, value: Value) -> Value {
        let low = self.builder.ins().ireduce(I32, value);
        self.builder.ins().uextend(I64, low)
    }

    fn on_integers(&mut self, what: Arithmetic, operands: &[Value], given: Type) -> Value {
        use Arithmetic::*;
        let (a, b) = (operands[0], operands[operands.len().min(2) - 1]);
        if matches!(what, Divide | Remainder) {
            self.exit_if_equal(b, 0);
            self.exit_if_equal(a, i32::MIN.into());
        }
        let ins = self.builder.ins();
        let result = match what {
            Select => ins.select(operands[2], a, b),
            Equal => ins.icmp(IntCC::Equal, a, b),
            Less(true) => ins.icmp(IntCC::SignedLessThan, a, b),
            Less(false) => ins.icmp(IntCC::UnsignedLessThan, a, b),
            And => ins.band(a, b),
            Or => ins.bor(a, b),
            Xor => ins.bxor(a, b),
            LeadingZeros => ins.clz(a),
            TrailingZeros => ins.ctz(a),
            Ones => ins.popcnt(a),
            ShiftLeft => ins.ishl(a, b),
            ShiftRight(true) => ins.sshr(a, b),
            ShiftRight(false) => ins.ushr(a, b),
            RotateRight => ins.rotr(a, b),
            Extend(from) => {
                let low = ins.ireduce(from, a);
                self.builder.ins().sextend(given, low)
            }
            Add => ins.iadd(a, b),
            Subtract => ins.isub(a, b),
            Multiply => ins.imul(a, b),
            Divide => ins.sdiv(a, b),
            Remainder => ins.srem(a, b),
            Convert(true) => ins.fcvt_from_sint(given, a),
            Convert(false) => ins.fcvt_from_uint(given, a),
            _ => unreachable!("no such unit takes integers"),
        };
        self.resized(result, given)
    }

    fn resized(&mut self, value: Value, kind: Type) -> Value {
        match self.type_of(value).bits().cmp(&kind.bits()) {
            std::cmp::Ordering::Less => self.builder.ins().uextend(kind, value),
            std::cmp::Ordering::Equal => value,
            std::cmp::Ordering::Greater => self.builder.ins().ireduce(kind, value),
        }
    }

    fn on_floats(&mut self, what: Arithmetic, operands: &[Value], given: Type) -> Value {
        use Arithmetic::*;
        let (a, b) = (operands[0], operands[operands.len() - 1]);
        if let ToInteger { is_signed, saturates: false } = what {
            let span = 2f64.powi(given.bits() as i32);
            let least = if is_signed { -span / 2.0 } else { 0.0 };
            self.exit_if_float(a, FloatCC::UnorderedOrLessThan, least);
            self.exit_if_float(a, FloatCC::GreaterThanOrEqual, least + span);
        }
        let ins = self.builder.ins();
        let result = match what {
            Equal => ins.fcmp(FloatCC::Equal, a, b),
            Less(_) => ins.fcmp(FloatCC::LessThan, a, b),
            AtMost => ins.fcmp(FloatCC::LessThanOrEqual, a, b),
            Add => ins.fadd(a, b),
            Subtract => ins.fsub(a, b),
            Multiply => ins.fmul(a, b),
            Divide => ins.fdiv(a, b),
            Least => ins.fmin(a, b),
            Greatest => ins.fmax(a, b),
            Root => ins.sqrt(a),
            Ceiling => ins.ceil(a),
            Floor => ins.floor(a),
            Truncate => ins.trunc(a),
            Nearest => ins.nearest(a),
            Resize if given == F64 => ins.fpromote(given, a),
            Resize => ins.fdemote(given, a),
            ToInteger { is_signed: true, .. } => ins.fcvt_to_sint_sat(given, a),
            ToInteger { is_signed: false, .. } => ins.fcvt_to_uint_sat(given, a),
            _ => unreachable!("no such unit takes floating-point numbers"),
        };
        self.resized(result, given)
    }

    fn exit_if_float(&mut self, value: Value, relation: FloatCC, bound: f64) {
        let bound = match self.type_of(value) {
            F32 => self.builder.ins().f32const(bound as f32),
            _ => self.builder.ins().f64const(bound),
        };
        let holds = self.builder.ins().fcmp(relation, value, bound);
        self.exit_if(holds);
    }
}
