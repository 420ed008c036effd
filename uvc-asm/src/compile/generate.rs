//! Code that computes values, tests them and stores them. Operands are taken from left to right.

use num_bigint::BigInt;
use num_traits::Zero;
use uvc_core::Opcode;

use super::code::{Argument, Item, Label, Register, SHARED, Segment};
use super::resolve::Target;
use super::value::{Field, Value};
use super::{Compiler, Outcome};
use crate::ast::{Arithmetic, Comparison};

impl Compiler<'_> {
    pub(super) fn temporary(&mut self, segment: Segment) -> Register {
        self.code.take_register(&mut self.storage, segment)
    }

    /// Runs `work`, and gives back the registers that it took.
    pub(super) fn scratch<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let taken = self.code.in_use.len();
        let result = work(self);
        self.code.release(&self.storage, taken);
        result
    }

    /// The value in a fresh register.
    pub(super) fn copy_of(&mut self, value: &Value, segment: Segment) -> Outcome<Register> {
        let register = self.temporary(segment);
        self.compute(value, register)?;
        Ok(register)
    }

    /// A register that holds the value, to be read only. An address must be in its own `segment`.
    pub(super) fn operand(&mut self, value: &Value, segment: Option<Segment>) -> Outcome<Register> {
        let ready = match *value {
            Value::Const(ref constant) => {
                self.storage.constant(segment.unwrap_or(SHARED), constant)
            }
            Value::Register(register) => {
                let home = self.storage.segment_of(register);
                segment.is_none_or(|segment| segment == home).then_some(register)
            }
            _ => None,
        };
        ready.map_or_else(|| self.copy_of(value, segment.unwrap_or(SHARED)), Ok)
    }

    /// Emits an instruction on these operands, after `first` if that is given.
    fn apply(
        &mut self,
        opcode: Opcode,
        first: Option<Register>,
        operands: &[(&Value, Option<Segment>)],
    ) -> Outcome {
        self.scratch(|this| {
            let mut registers = Vec::from_iter(first);
            for (position, &(value, segment)) in operands.iter().enumerate() {
                let exposed = matches!(*value, Value::Register(r) if !this.storage.is_local(r));
                registers.push(
                    match exposed && operands[position..].iter().any(|o| o.0.has_call()) {
                        true => this.copy_of(value, segment.unwrap_or(SHARED))?,
                        false => this.operand(value, segment)?,
                    },
                );
            }
            this.code.op(opcode, &registers);
            Ok(())
        })
    }

    /// `move` or `ccomp`, over the length of `a`.
    pub(super) fn on_two_fields(&mut self, opcode: Opcode, a: &Field, b: &Field) -> Outcome {
        let addresses = [a, b].map(|field| (&field.address, Some(field.segment)));
        self.apply(opcode, None, &[addresses[0], addresses[1], (&a.length, None)])
    }

    pub(super) fn assign(&mut self, target: &Target, value: &Value) -> Outcome {
        match *target {
            Target::Field(ref field) => {
                let opcode = if field.signed { Opcode::Sstore } else { Opcode::Store };
                let address = (&field.address, Some(field.segment));
                self.apply(opcode, None, &[(value, None), address, (&field.length, None)])
            }
            Target::Register(register) if self.can_build_in(register, value) => {
                self.compute(value, register)
            }
            Target::Register(register) => {
                self.apply(Opcode::Nload, Some(register), &[(value, None)])
            }
        }
    }

    /// Whether computing `value` could see what is in `register`.
    pub(super) fn sees(&self, value: &Value, register: Register) -> bool {
        value.any(&|part| match *part {
            Value::Register(read) => self.storage.may_alias(read, register),
            Value::Call(_) => !self.storage.is_local(register),
            _ => false,
        })
    }

    /// Whether the steps toward `value` can be held in `target`, with no later step misled.
    fn can_build_in(&self, target: Register, value: &Value) -> bool {
        match value {
            Value::Arithmetic(operator, a, b) => {
                let (a, b) = in_working_order(*operator, a, b, target);
                self.can_build_in(target, a) && !self.sees(b, target)
            }
            Value::Extreme(_, a, b) => self.can_build_in(target, a) && !self.sees(b, target),
            Value::Abs(a) => self.can_build_in(target, a),
            _ => true,
        }
    }

    /// Computes in `target`, which [`Self::can_build_in`] must allow.
    pub(super) fn compute(&mut self, value: &Value, target: Register) -> Outcome {
        match value {
            Value::Const(constant) if constant.is_zero() => self.code.op(Opcode::Reset, &[target]),
            Value::Const(constant) => {
                let arguments =
                    vec![Argument::Register(target), Argument::Number(constant.clone())];
                self.code.push(Item::Instruction(Opcode::Ln, arguments));
            }
            Value::Register(source) if *source == target => {}
            Value::Register(source) => self.code.op(Opcode::Nload, &[target, *source]),
            Value::Arithmetic(operator, a, b) => {
                let (a, b) = in_working_order(*operator, a, b, target);
                self.compute(a, target)?;
                self.scratch(|this| this.operate(*operator, target, b))?;
            }
            Value::Abs(a) => {
                self.compute(a, target)?;
                self.code.op(Opcode::Psign, &[target]);
            }
            Value::Extreme(keep_first, a, b) => {
                self.compute(a, target)?;
                self.scratch(|this| this.replace_unless(*keep_first, target, b))?;
            }
            Value::Load(field) => {
                let opcode = if field.signed { Opcode::Sload } else { Opcode::Load };
                let address = (&field.address, Some(field.segment));
                self.apply(opcode, Some(target), &[address, (&field.length, None)])?;
            }
            Value::Call(call) => self.call(call, &[target])?,
            test => {
                let (no, end) = (self.code.new_label(), self.code.new_label());
                self.jump_if(test, false, no)?;
                self.compute(&true.into(), target)?;
                self.code.jump(end);
                self.code.place(no);
                self.compute(&false.into(), target)?;
                self.code.place(end);
            }
        }
        Ok(())
    }

    fn operate(&mut self, operator: Arithmetic, target: Register, by: &Value) -> Outcome {
        let by = self.operand(by, None)?;
        match operator {
            Arithmetic::Add => self.code.op(Opcode::Add, &[target, by]),
            Arithmetic::Subtract => self.code.op(Opcode::Subt, &[target, by]),
            Arithmetic::Multiply => self.code.op(Opcode::Mult, &[target, by]),
            Arithmetic::Divide => {
                let unwanted = self.temporary(SHARED);
                self.code.op(Opcode::Div, &[target, by, unwanted]);
            }
            // The remainder is written last, over the quotient.
            Arithmetic::Remainder => self.code.op(Opcode::Div, &[target, by, target]),
            Arithmetic::Power => unreachable!("powers are constants"),
        }
        Ok(())
    }

    fn replace_unless(&mut self, keep: Comparison, target: Register, other: &Value) -> Outcome {
        let (other, end) = (self.operand(other, None)?, self.code.new_label());
        self.code.op(Opcode::Ncmp, &[target, other]);
        self.code.push(Item::Jump(Some(keep), end));
        self.code.op(Opcode::Nload, &[target, other]);
        self.code.place(end);
        Ok(())
    }

    /// Goes to `label` if the truth of `test` is `wanted`, and otherwise goes on.
    pub(super) fn jump_if(&mut self, test: &Value, wanted: bool, label: Label) -> Outcome {
        let comparison = match test {
            Value::Const(_) => {
                if test.truth() == Some(wanted) {
                    self.code.jump(label);
                }
                return Ok(());
            }
            Value::Not(inner) => return self.jump_if(inner, !wanted, label),
            Value::And(a, b) | Value::Or(a, b) => {
                let deciding = matches!(test, Value::Or(..));
                let after = self.code.new_label();
                self.jump_if(a, deciding, if deciding == wanted { label } else { after })?;
                self.jump_if(b, wanted, label)?;
                self.code.place(after);
                return Ok(());
            }
            Value::Compare(comparison, a, b) => {
                self.apply(Opcode::Ncmp, None, &[(a, None), (b, None)])?;
                *comparison
            }
            Value::SameBits(a, b) => {
                self.on_two_fields(Opcode::Ccomp, a, b)?;
                Comparison::Equal
            }
            number => {
                self.apply(
                    Opcode::Ncmp,
                    None,
                    &[(number, None), (&Value::Const(BigInt::ZERO), None)],
                )?;
                Comparison::Different
            }
        };
        let comparison = if wanted { comparison } else { comparison.opposite() };
        self.code.push(Item::Jump(Some(comparison), label));
        Ok(())
    }
}

/// Swaps the operands of `+` or `*` where that spares a copy.
fn in_working_order<'v>(
    operator: Arithmetic,
    a: &'v Value,
    b: &'v Value,
    target: Register,
) -> (&'v Value, &'v Value) {
    let is_target = |value: &Value| matches!(*value, Value::Register(held) if held == target);
    let free = matches!(operator, Arithmetic::Add | Arithmetic::Multiply);
    let better = !is_target(a) && (is_target(b) || (a.is_leaf() && !b.is_leaf()));
    if free && better && !a.has_call() && !b.has_call() { (b, a) } else { (a, b) }
}
