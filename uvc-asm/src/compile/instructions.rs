//! The report's notation: one machine instruction to a line, and labels.

use num_bigint::{BigInt, Sign};
use uvc_core::{Opcode, Operand};

use super::code::{Argument, Item, Label, Register};
use super::value::Value;
use super::{Compiler, Outcome};
use crate::ast::{Expr, ExprKind, Name};
use crate::sources::{Problem, Span, suggestion};

/// The operands of an instruction that have not been taken yet.
struct Operands<'a> {
    opcode: Opcode,
    mnemonic: Span,
    rest: &'a [Expr],
}

impl<'a> Operands<'a> {
    fn take(&mut self) -> Outcome<&'a Expr> {
        let first = self.rest.split_off_first();
        first.ok_or_else(|| self.wrong(self.mnemonic, "too few"))
    }

    fn wrong(&self, span: Span, how: &str) -> Problem {
        let describe = |operand: &Operand| match (self.opcode, operand) {
            (_, Operand::Register) => "segment, register",
            (_, Operand::Target) => "label",
            (_, Operand::Bits) => "'bits'",
            (Opcode::Branch, _) => "code",
            (Opcode::Call, _) => "segment",
            (Opcode::Cds, _) => "length",
            _ => "number",
        };
        let form: Vec<_> = self.opcode.operands().iter().map(describe).collect();
        let form = format!("{} {}", self.opcode.name(), form.join(", "));
        span.error(format!("{how} operands: write `{}`", form.trim_end()))
    }
}

impl<'a> Compiler<'a> {
    fn label_named(&mut self, name: &'a str, span: Span) -> &mut (Label, bool, Span) {
        let fresh = self.code.new_label();
        self.frame().labels.entry(name).or_insert((fresh, false, span))
    }

    pub(super) fn label(&mut self, name: &'a Name) -> Outcome {
        let (label, placed, _) = self.label_named(&name.text, name.span);
        let label = *label;
        if std::mem::replace(placed, true) {
            return Err(name.span.error(format!("the label `{}` is defined twice", name.text)));
        }
        self.code.place(label);
        Ok(())
    }

    /// Reports the labels that the frame's branches name and that it never placed.
    pub(super) fn check_labels(&mut self) {
        let labels = std::mem::take(&mut self.frame().labels);
        for (name, (_, _, span)) in labels.iter().filter(|(_, (_, placed, _))| !placed) {
            let hint = suggestion(name, labels.iter().filter(|l| l.1.1).map(|l| *l.0));
            self.problems
                .push(span.error(format!("there is no label `{name}` in this unit{hint}")));
        }
    }

    pub(super) fn instruction(&mut self, name: &Name, given: &'a [Expr]) -> Outcome {
        let opcode = Opcode::from_name(&name.text).ok_or_else(|| {
            let hint = suggestion(&name.text, Opcode::ALL.iter().map(|opcode| opcode.name()));
            name.span.error(format!("unknown instruction `{}`{hint}", name.text))
        })?;
        let (unit, in_loop) = (self.frame().unit, !self.frame().loops.is_empty());
        let info = &self.units[unit];
        if opcode == Opcode::Break && (info.inline || (in_loop && info.start.is_none())) {
            let advice = "write `leave` to end the loop, or `return` to end the unit";
            return Err(name.span.error(format!("`break` is the machine's; {advice}")));
        }
        if opcode == Opcode::Start && !self.code.items.iter().all(|i| matches!(i.0, Item::Label(_)))
        {
            return Err(name.span.error("`start` belongs at the top level of a file"));
        }
        let mut operands = Operands { opcode, mnemonic: name.span, rest: given };
        let mut arguments = Vec::with_capacity(opcode.operands().len());
        for (position, operand) in opcode.operands().iter().enumerate() {
            match operand {
                Operand::Register => {
                    arguments.push(Argument::Register(self.register(&mut operands, position)?));
                }
                Operand::Signed => {
                    arguments.push(Argument::Number(self.constant(operands.take()?)?))
                }
                Operand::Number => {
                    let expr = operands.take()?;
                    let number = self.natural(expr)?;
                    if opcode == Opcode::Branch && number > 6.into() {
                        return Err(expr.span.error("a branch code must be 0 to 6"));
                    }
                    if opcode == Opcode::Call {
                        self.storage.numbered_segment(number.clone());
                    }
                    arguments.push(Argument::Number(number));
                }
                Operand::Target => arguments.push(self.destination(opcode, operands.take()?)?),
                Operand::Bits => arguments.extend(self.bits(&mut operands)?.map(Argument::Number)),
            }
        }
        if let Some(extra) = operands.rest.first() {
            return Err(operands.wrong(extra.span, "too many"));
        }
        match &arguments[..] {
            [Argument::Unit(unit), Argument::Number(segment)] => {
                self.invoke(*unit, segment.clone())
            }
            _ => {
                self.code.push(Item::Instruction(opcode, arguments));
                Ok(())
            }
        }
    }

    /// A variable, two numbers, or, where the instruction only reads it, any other value.
    fn register(&mut self, operands: &mut Operands<'_>, position: usize) -> Outcome<Register> {
        use Opcode::*;
        let (opcode, expr) = (operands.opcode, operands.take()?);
        let prints_one = opcode == Nprt && operands.rest.is_empty();
        match self.value(expr)? {
            Value::Register(register) if expr.name().is_some() => {
                if matches!(opcode, Cds | Cdc)
                    && self.storage.segment_of(register) == super::code::SHARED
                {
                    return Err(expr
                        .span
                        .error("use `array` or `table` to declare memory by name"));
                }
                Ok(register)
            }
            // A lone number is far likelier to be half a register than a number to print.
            Value::Const(_) if !prints_one || matches!(*expr.kind, ExprKind::Number(_)) => {
                self.numbered(expr, operands.take()?)
            }
            value => {
                let only_read = matches!(
                    (opcode, position),
                    (Nprt | Ncmp | Store | Sstore | Sta, 0)
                        | (Add | Subt | Mult | Div | Nload | Ncmp | Incr | Copya, 1)
                        | (Load | Store | Sload | Sstore | La | Sta | Move | Ccomp, 2)
                );
                if !only_read {
                    return Err(expr
                        .span
                        .error("a variable, or a segment and register, is needed"));
                }
                self.operand(&value, None)
            }
        }
    }

    fn destination(&mut self, opcode: Opcode, expr: &'a Expr) -> Outcome<Argument> {
        Ok(match (opcode, expr.name()) {
            (Opcode::Branch, Some(name)) => Argument::Label(self.label_named(name, expr.span).0),
            (_, Some(name)) => {
                let unit = self.unit_named(name, expr.span)?;
                if self.units[unit].inline {
                    return Err(expr.span.error("an inline unit cannot be named by `call`"));
                }
                Argument::Unit(unit)
            }
            (_, None) => Argument::Number(self.natural(expr)?),
        })
    }

    /// The length and value of `'0110'`, of the bytes of `"text"`, or of two numbers.
    fn bits(&mut self, operands: &mut Operands<'_>) -> Outcome<[BigInt; 2]> {
        let expr = operands.take()?;
        match &*expr.kind {
            ExprKind::Quoted(digits) => {
                let digits = digits.replace([' ', '_'], "");
                let value = BigInt::parse_bytes(format!("0{digits}").as_bytes(), 2);
                let value =
                    value.ok_or_else(|| expr.span.error("a bit string has only 0 and 1"))?;
                Ok([digits.len().into(), value])
            }
            ExprKind::Text(text) => {
                Ok([(8 * text.len()).into(), BigInt::from_bytes_be(Sign::Plus, text.as_bytes())])
            }
            _ => Ok([self.natural(expr)?, self.natural(operands.take()?)?]),
        }
    }
}
