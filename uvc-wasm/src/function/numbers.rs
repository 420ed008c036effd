//! The operators that make numbers of numbers.

use wasmparser::Operator::{self, *};

use super::Builder;
use super::stack::Word::{self, Constant};
use crate::code::{Item, Relation, Trap, Unit, ZERO, passed};

const SIGN: u32 = 1 << 31;

type OnWords<'a> = fn(&mut Builder<'a>, Word, Word) -> Word;

/// For an operator that is one unit of `operations`: its name, and the words that it takes and gives.
fn operation(operator: &Operator<'_>) -> Option<(&'static str, usize, usize)> {
    Some(match operator {
        I32Rotr => ("i32_rotr", 2, 1),
        I32Clz => ("i32_clz", 1, 1),
        I32Ctz => ("i32_ctz", 1, 1),
        I32Popcnt => ("i32_popcnt", 1, 1),
        I32Extend8S => ("i32_extend8_s", 1, 1),
        I32Extend16S => ("i32_extend16_s", 1, 1),
        I64Add => ("i64_add", 4, 2),
        I64Sub => ("i64_sub", 4, 2),
        I64Mul => ("i64_mul", 4, 2),
        F32Add => ("f32_add", 2, 1),
        F32Sub => ("f32_sub", 2, 1),
        F32Mul => ("f32_mul", 2, 1),
        F32Div => ("f32_div", 2, 1),
        F32Min => ("f32_min", 2, 1),
        F32Max => ("f32_max", 2, 1),
        F32Sqrt => ("f32_sqrt", 1, 1),
        F32Ceil => ("f32_ceil", 1, 1),
        F32Floor => ("f32_floor", 1, 1),
        F32Trunc => ("f32_trunc", 1, 1),
        F32Nearest => ("f32_nearest", 1, 1),
        F64Add => ("f64_add", 4, 2),
        F64Sub => ("f64_sub", 4, 2),
        F64Mul => ("f64_mul", 4, 2),
        F64Div => ("f64_div", 4, 2),
        F64Min => ("f64_min", 4, 2),
        F64Max => ("f64_max", 4, 2),
        F64Sqrt => ("f64_sqrt", 2, 2),
        F64Ceil => ("f64_ceil", 2, 2),
        F64Floor => ("f64_floor", 2, 2),
        F64Trunc => ("f64_trunc", 2, 2),
        F64Nearest => ("f64_nearest", 2, 2),
        F32DemoteF64 => ("f32_demote_f64", 2, 1),
        F64PromoteF32 => ("f64_promote_f32", 1, 2),
        F32ConvertI32S => ("f32_convert_i32_s", 1, 1),
        F32ConvertI32U => ("f32_convert_i32_u", 1, 1),
        F32ConvertI64S => ("f32_convert_i64_s", 2, 1),
        F32ConvertI64U => ("f32_convert_i64_u", 2, 1),
        F64ConvertI32S => ("f64_convert_i32_s", 1, 2),
        F64ConvertI32U => ("f64_convert_i32_u", 1, 2),
        F64ConvertI64S => ("f64_convert_i64_s", 2, 2),
        F64ConvertI64U => ("f64_convert_i64_u", 2, 2),
        I32TruncSatF32S => ("i32_trunc_sat_f32_s", 1, 1),
        I32TruncSatF32U => ("i32_trunc_sat_f32_u", 1, 1),
        I32TruncSatF64S => ("i32_trunc_sat_f64_s", 2, 1),
        I32TruncSatF64U => ("i32_trunc_sat_f64_u", 2, 1),
        I64TruncSatF32S => ("i64_trunc_sat_f32_s", 1, 2),
        I64TruncSatF32U => ("i64_trunc_sat_f32_u", 1, 2),
        I64TruncSatF64S => ("i64_trunc_sat_f64_s", 2, 2),
        I64TruncSatF64U => ("i64_trunc_sat_f64_u", 2, 2),
        _ => return None,
    })
}

/// The same, for one whose result may not fit.
fn failing_operation(operator: &Operator<'_>) -> Option<(&'static str, usize, usize)> {
    Some(match operator {
        I32TruncF32S => ("i32_trunc_f32_s", 1, 1),
        I32TruncF32U => ("i32_trunc_f32_u", 1, 1),
        I32TruncF64S => ("i32_trunc_f64_s", 2, 1),
        I32TruncF64U => ("i32_trunc_f64_u", 2, 1),
        I64TruncF32S => ("i64_trunc_f32_s", 1, 2),
        I64TruncF32U => ("i64_trunc_f32_u", 1, 2),
        I64TruncF64S => ("i64_trunc_f64_s", 2, 2),
        I64TruncF64U => ("i64_trunc_f64_u", 2, 2),
        _ => return None,
    })
}

impl<'a> Builder<'a> {
    /// Gives whether the operator was one of these.
    pub(super) fn number(&mut self, operator: &Operator<'_>) -> bool {
        let failing = failing_operation(operator);
        if let Some((name, taken, given)) = operation(operator).or(failing) {
            let words = self.stack.pop_all(taken);
            let results: [Word; 2] = self.operate(name, &words);
            failing.into_iter().for_each(|_| self.trap_if_failed(Trap::Overflow));
            self.push(&results[..given]);
            return true;
        }
        match *operator {
            I32Const { value } => self.push(&[Constant(value as u32)]),
            F32Const { value } => self.push(&[Constant(value.bits())]),
            I64Const { value } => self.push_constant_64(value as u64),
            F64Const { value } => self.push_constant_64(value.bits()),
            I32ReinterpretF32 | F32ReinterpretI32 | I64ReinterpretF64 | F64ReinterpretI64 => {}

            I32Add => self.on_words(Self::add),
            I32Sub => self.on_words(Self::subtract),
            I32Mul => self.on_words(Self::multiply),
            I32And => self.on_words(Self::and),
            I32Or => self.on_words(Self::or),
            I32Xor => self.on_words(Self::xor),
            I32Shl => self.on_words(Self::shift_left),
            I32ShrU => self.on_words(|this, a, count| this.shift_right(a, count, false)),
            I32ShrS => self.on_words(|this, a, count| this.shift_right(a, count, true)),
            I32Rotl => self.on_words(|this, a, count| {
                let count = this.subtract(Constant(0), count);
                this.operate::<1>("i32_rotr", &[a, count])[0]
            }),
            I32DivU => self.divide_32(Self::divide, None),
            I32RemU => self.divide_32(Self::remainder, None),
            I32DivS => self.divide_32(Self::divide, Some("i32_div_s")),
            I32RemS => self.divide_32(Self::remainder, Some("i32_rem_s")),

            I64And => self.on_each_word(Self::and),
            I64Or => self.on_each_word(Self::or),
            I64Xor => self.on_each_word(Self::xor),
            I64Shl | I64ShrU | I64ShrS | I64Rotl | I64Rotr => self.shift_64(operator),
            I64Clz => self.count_64("i64_clz"),
            I64Ctz => self.count_64("i64_ctz"),
            I64Popcnt => self.count_64("i64_popcnt"),
            I64DivU => self.divide_64("i64_div_u"),
            I64RemU => self.divide_64("i64_rem_u"),
            I64DivS => self.divide_64("i64_div_s"),
            I64RemS => self.divide_64("i64_rem_s"),

            I32WrapI64 => _ = self.stack.pop(),
            I64ExtendI32U => {
                let low = self.stack.pop();
                self.push(&[low, Constant(0)]);
            }
            I64ExtendI32S => self.extend_to_64(1, None),
            I64Extend8S => self.extend_to_64(2, Some("i32_extend8_s")),
            I64Extend16S => self.extend_to_64(2, Some("i32_extend16_s")),
            I64Extend32S => self.extend_to_64(2, None),

            F32Neg | F64Neg => self.on_sign_word(Self::add, Constant(SIGN)),
            F32Abs | F64Abs => self.on_sign_word(Self::remainder, Constant(SIGN)),
            F32Copysign | F64Copysign => {
                let width = self.stack.top_width();
                let signed = self.stack.pop_all(width)[width - 1];
                let sign = self.and(signed, Constant(SIGN));
                self.on_sign_word(Self::remainder, Constant(SIGN));
                self.on_sign_word(Self::add, sign);
            }
            _ => return false,
        }
        true
    }

    pub(super) fn push_constant_64(&mut self, bits: u64) {
        self.push(&[Constant(bits as u32), Constant((bits >> 32) as u32)]);
    }

    /// Follows the call of an operation that can fail.
    pub(super) fn trap_if_failed(&mut self, trap: Trap) {
        let trap = self.trap(trap);
        self.code.items.push(Item::Branch(Relation::Greater, trap));
    }

    fn on_words(&mut self, work: OnWords<'a>) {
        let [a, b] = self.stack.pop_array();
        let result = work(self, a, b);
        self.push(&[result]);
    }

    fn on_each_word(&mut self, work: OnWords<'a>) {
        let [a_low, a_high, b_low, b_high] = self.stack.pop_array();
        let [a_high, b_high] = [a_high, b_high].map(|word| self.sheltered(word));
        let low = work(self, a_low, b_low);
        let low = self.sheltered(low);
        let high = work(self, a_high, b_high);
        self.push(&[low, high]);
    }

    /// `work` calls no operation.
    fn on_sign_word(&mut self, work: OnWords<'a>, other: Word) {
        let mut words = self.stack.pop_all(self.stack.top_width());
        let last = words.len() - 1;
        words[last] = work(self, words[last], other);
        self.push(&words);
    }

    /// Pops a dividend and a divisor of so many words each, and traps if that is 0.
    fn pop_for_division(&mut self, width: usize) -> Vec<Word> {
        if self.stack.top(width).iter().any(|it| matches!(it, Constant(1..))) {
            return self.stack.pop_all(2 * width);
        }
        self.settle();
        let words = self.stack.pop_all(2 * width);
        let (trap, onward) = (self.trap(Trap::DivisionByZero), self.code.new_label());
        if let [_, _, _, high] = words[..] {
            self.jump_if((high, Relation::Different, Constant(0)), onward);
        }
        self.jump_if((words[width], Relation::Equal, Constant(0)), trap);
        self.code.place(onward);
        words
    }

    fn divide_32(&mut self, unsigned: OnWords<'a>, signed: Option<&'static str>) {
        let words = self.pop_for_division(1);
        let result = match signed.filter(|_| words.iter().any(|it| it.may_be_negative())) {
            None => unsigned(self, words[0], words[1]),
            Some(name) => {
                let [result] = self.operate(name, &words);
                (name == "i32_div_s").then(|| self.trap_if_failed(Trap::Overflow));
                result
            }
        };
        self.push(&[result]);
    }

    fn divide_64(&mut self, name: &'static str) {
        let words = self.pop_for_division(2);
        self.pass(&words);
        self.code.items.push(Item::Call(Unit::Host(name)));
        if name == "i64_div_s" {
            let trap = self.trap(Trap::Overflow);
            self.code.jump_if(passed(2), Relation::Different, ZERO, trap);
        }
        self.push_copies(&[wasmparser::ValType::I64], &[passed(0), passed(1)]);
    }

    fn count_64(&mut self, name: &'static str) {
        let words: [Word; 2] = self.stack.pop_array();
        let count = self.operate_within(name, words, 127);
        self.push(&[count, Constant(0)]);
    }

    fn extend_to_64(&mut self, width: usize, first: Option<&'static str>) {
        let low = self.stack.pop_all(width)[0];
        let low = first.map_or(low, |name| self.operate::<1>(name, &[low])[0]);
        self.push_with_sign(low);
    }

    pub(super) fn push_with_sign(&mut self, low: Word) {
        if !low.may_be_negative() {
            return self.push(&[low, Constant(0)]);
        }
        let low = self.exact(low);
        let low = self.sheltered(low);
        let [high] = self.operate("i32_shr_s", &[low, Constant(31)]);
        self.push(&[low, high]);
    }

    /// Compilers pack two words by shifting whole words, which needs no operation on 64 bits.
    fn shift_64(&mut self, operator: &Operator<'_>) {
        let [low, high, count, _] = self.stack.pop_array();
        let count = if let Constant(count) = count { Constant(count % 64) } else { count };
        let words = match (operator, count) {
            (I64Shl, Constant(32..)) => [Constant(0), self.shift_left(low, count)],
            (I64ShrU, Constant(32..)) => [self.shift_right(high, count, false), Constant(0)],
            (I64ShrS, Constant(32..)) => {
                let low = self.shift_right(high, count, true);
                return self.push_with_sign(low);
            }
            (I64Rotl | I64Rotr, Constant(32)) => [high, low],
            (I64Shl, _) => self.operate("i64_shl", &[low, high, count]),
            (I64ShrU, _) => self.operate("i64_shr_u", &[low, high, count]),
            (I64ShrS, _) => self.operate("i64_shr_s", &[low, high, count]),
            (I64Rotr, _) => self.operate("i64_rotr", &[low, high, count]),
            _ => {
                let count = self.subtract(Constant(0), count);
                self.operate("i64_rotr", &[low, high, count])
            }
        };
        self.push(&words);
    }
}
