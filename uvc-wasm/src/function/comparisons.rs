//! Comparisons. Most are only branched on, so one is kept pending until its use is seen.

use wasmparser::Operator::{self, *};

use super::Builder;
use super::stack::Word::{self, Constant};
use crate::code::Label;
use crate::code::Relation::{self, *};

/// Two exact words, and the relation that is asked about.
pub type Condition = (Word, Relation, Word);

impl Builder<'_> {
    /// Gives whether the operator was one of these. If it has no use for a pending comparison, that is
    /// first made a word.
    pub(super) fn comparison(&mut self, operator: &Operator<'_>) -> bool {
        match (operator, self.pending) {
            (I32Eqz, Some(relation)) => {
                self.pending = Some(relation.opposite());
                return true;
            }
            (BrIf { .. } | If { .. } | Select | TypedSelect { .. }, _) | (_, None) => {}
            (_, Some(_)) => {
                let (word, is_opposite) = self.take_truth();
                let word = if is_opposite { self.xor(word, Constant(1)) } else { word };
                self.push(&[word]);
            }
        }
        match operator {
            I32Eqz => self.compare_with_zero(Equal),
            I32Eq => self.pending = Some(Equal),
            I32Ne => self.pending = Some(Different),
            I32LtU => self.pending = Some(Less),
            I32GtU => self.pending = Some(Greater),
            I32LeU => self.pending = Some(AtMost),
            I32GeU => self.pending = Some(AtLeast),
            I32LtS => self.compare_signed(Less),
            I32GtS => self.compare_signed(Greater),
            I32LeS => self.compare_signed(AtMost),
            I32GeS => self.compare_signed(AtLeast),
            I64Eqz => {
                let [low, high] = self.stack.pop_array();
                self.compare_by("i64_eq", &[low, high, Constant(0), Constant(0)], Equal);
            }
            I64Eq => self.compare("i64_eq", 2, Equal),
            I64Ne => self.compare("i64_eq", 2, Different),
            I64LtU => self.compare("i64_lt_u", 2, Less),
            I64GtU => self.compare("i64_lt_u", 2, Greater),
            I64LeU => self.compare("i64_lt_u", 2, AtMost),
            I64GeU => self.compare("i64_lt_u", 2, AtLeast),
            I64LtS => self.compare("i64_lt_s", 2, Less),
            I64GtS => self.compare("i64_lt_s", 2, Greater),
            I64LeS => self.compare("i64_lt_s", 2, AtMost),
            I64GeS => self.compare("i64_lt_s", 2, AtLeast),
            F32Eq => self.compare("f32_eq", 1, Equal),
            F32Ne => self.compare("f32_eq", 1, Different),
            F32Lt => self.compare("f32_lt", 1, Less),
            F32Gt => self.compare("f32_lt", 1, Greater),
            // "At most" is not the opposite of "greater", since some are not numbers.
            F32Le => self.compare("f32_le", 1, Less),
            F32Ge => self.compare("f32_le", 1, Greater),
            F64Eq => self.compare("f64_eq", 2, Equal),
            F64Ne => self.compare("f64_eq", 2, Different),
            F64Lt => self.compare("f64_lt", 2, Less),
            F64Gt => self.compare("f64_lt", 2, Greater),
            F64Le => self.compare("f64_le", 2, Less),
            F64Ge => self.compare("f64_le", 2, Greater),
            Select | TypedSelect { .. } => self.select(),
            _ => return false,
        }
        true
    }

    fn compare_with_zero(&mut self, relation: Relation) {
        self.push(&[Constant(0)]);
        self.pending = Some(relation);
    }

    fn compare_signed(&mut self, relation: Relation) {
        let [a, b] = self.stack.pop_array();
        let (b, relation) = match (b, relation) {
            _ if !a.may_be_negative() && !b.may_be_negative() => (b, relation),
            (Constant(0), Less) | (Constant(u32::MAX), AtMost) => (Constant(1 << 31), AtLeast),
            (Constant(0), AtLeast) | (Constant(u32::MAX), Greater) => (Constant(1 << 31), Less),
            _ => return self.compare_by("i32_lt_s", &[a, b], relation),
        };
        self.push(&[a]);
        self.push(&[b]);
        self.pending = Some(relation);
    }

    fn compare(&mut self, name: &'static str, width: usize, relation: Relation) {
        let words = self.stack.pop_all(2 * width);
        self.compare_by(name, &words, relation);
    }

    fn compare_by(&mut self, name: &'static str, words: &[Word], relation: Relation) {
        let (truth, is_opposite) = self.truth_by(name, words, relation);
        self.push(&[truth]);
        self.compare_with_zero(if is_opposite { Equal } else { Different });
    }

    /// The operation tells whether two values are equal, or else whether the first is less. Gives 0 or
    /// 1, and whether that is the opposite of the answer.
    fn truth_by(&mut self, name: &'static str, words: &[Word], relation: Relation) -> (Word, bool) {
        let mut words = words.to_vec();
        if matches!(relation, Greater | AtMost) {
            let half = words.len() / 2;
            words.rotate_left(half);
        }
        let [truth] = self.operate(name, &words);
        (Word::Held(self.read(truth), 1), matches!(relation, Different | AtMost | AtLeast))
    }

    /// Pops a condition.
    pub(super) fn take_condition(&mut self) -> Condition {
        if self.pending.is_none() {
            self.compare_with_zero(Different);
        }
        let [a, b] = self.stack.pop_array();
        (self.exact(a), self.pending.take().unwrap_or(Different), self.exact(b))
    }

    fn take_truth(&mut self) -> (Word, bool) {
        match self.take_condition() {
            (a, relation @ (Equal | Different), Constant(0)) if a.ones() <= 1 => {
                (a, relation == Equal)
            }
            (a, relation @ (Equal | Different), b) => self.truth_by("i32_eq", &[a, b], relation),
            (a, relation, b) => self.truth_by("i32_lt_u", &[a, b], relation),
        }
    }

    pub(super) fn jump_if(&mut self, (a, relation, b): Condition, label: Label) {
        let (a, b) = (self.read(a), self.read(b));
        self.code.jump_if(a, relation, b, label);
    }

    fn select(&mut self) {
        let (truth, is_opposite) = match self.pending {
            Some(_) => self.take_truth(),
            None => (self.stack.pop(), false),
        };
        let width = self.stack.top_width();
        let mut words = self.stack.pop_all(2 * width);
        if is_opposite {
            words.rotate_left(width);
        }
        let ones = |a: Word, b: Word| a.ones() | b.ones();
        if let [a, b] = words[..] {
            let chosen = self.operate_within("select", [a, b, truth], ones(a, b));
            return self.push(&[chosen]);
        }
        let truth = self.exact(truth);
        let [truth, a, b] = [truth, words[1], words[3]].map(|word| self.sheltered(word));
        let low =
            self.operate_within("select", [words[0], words[2], truth], ones(words[0], words[2]));
        let low = self.sheltered(low);
        let high = self.operate_within("select", [a, b, truth], ones(a, b));
        self.push(&[low, high]);
    }
}
