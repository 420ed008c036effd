//! Calls: plain, inline and recursive; and `yield`, which returns through all of them to the host.
//!
//! Every variable has a register of its own, so a unit that yields needs only to note where it
//! was. Its callers see the `suspended` flag, and do the same. In the next host call each unit
//! jumps from its start to the place noted, which repeats the chain of calls down to the `yield`.

use std::collections::HashMap;

use num_bigint::BigInt;
use uvc_core::Opcode;

use super::code::{Argument, Item, Label, Register, SHARED};
use super::value::{Call, Passed, Value};
use super::{Binding, Compiler, Frame, Outcome};
use crate::ast::{Comparison, Statement, StatementKind};

const DEEPEST_INLINING: usize = 24;

impl<'a> Compiler<'a> {
    /// Calls a unit, and puts its results in `targets`, if any are given.
    pub(super) fn call(&mut self, call: &Call, targets: &[Register]) -> Outcome {
        self.scratch(|this| match this.units[call.unit].inline {
            true => this.expand(call, targets),
            false => this.call_out(call, targets),
        })
    }

    fn call_out(&mut self, call: &Call, targets: &[Register]) -> Outcome {
        let (caller, callee) = (&self.units[self.frames[0].unit], &self.units[call.unit]);
        let registers = callee.registers.clone();
        let (parameters, results) = registers.split_at(call.arguments.len());
        // A unit that may be entered again puts its variables aside first.
        let mut saved = Vec::new();
        if callee.cycle.is_some() && callee.cycle == caller.cycle {
            saved.extend(caller.registers.iter().chain(&self.code.in_use));
        }
        let mut values: Vec<_> =
            call.arguments.iter().map(|passed| passed.value().clone()).collect();
        if !saved.is_empty() || values.iter().any(Value::has_call) {
            for value in &mut values {
                *value = Value::Register(self.copy_of(value, SHARED)?);
            }
        }
        for &register in &saved {
            let stack = &self.units[self.unit_names["_save"]];
            self.code.op(Opcode::Nload, &[stack.registers[0], register]);
            self.invoke(self.unit_names["_save"], 1.into())?;
        }
        values.iter().zip(parameters).try_for_each(|(value, &to)| self.compute(value, to))?;
        self.invoke(call.unit, 1.into())?;
        let mut results = results[..targets.len()].to_vec();
        if !saved.is_empty() {
            for result in &mut results {
                *result = self.copy_of(&Value::Register(*result), SHARED)?;
            }
        }
        for &register in saved.iter().rev() {
            self.invoke(self.unit_names["_restore"], 1.into())?;
            let stack = &self.units[self.unit_names["_restore"]];
            self.code.op(Opcode::Nload, &[register, stack.registers[0]]);
        }
        self.copy_results(&results, targets)
    }

    fn copy_results(&mut self, results: &[Register], targets: &[Register]) -> Outcome {
        let mut pairs = results.iter().zip(targets);
        pairs.try_for_each(|(&result, &target)| self.compute(&Value::Register(result), target))
    }

    fn expand(&mut self, call: &Call, targets: &[Register]) -> Outcome {
        let info = &self.units[call.unit];
        let (parameters, results, body) = (info.parameters, info.results, info.body.clone());
        if info.cycle.is_some() {
            return Err(call.span.error(""));
        }
        if self.frames.len() > DEEPEST_INLINING {
            return Err(call.span.error("inline units nest too deeply"));
        }
        let mut scope = HashMap::new();
        for (name, passed) in parameters.iter().zip(&call.arguments) {
            let kept = !may_change(&name.text, &body);
            let binding = match passed {
                Passed::Place(place) => Binding::Place(self.pinned(place.clone(), true)?),
                Passed::Value(Value::Const(constant)) if kept => Binding::Const(constant.clone()),
                Passed::Value(Value::Register(local)) if kept && self.storage.is_local(*local) => {
                    Binding::Variable(*local)
                }
                Passed::Value(value) => Binding::Variable(self.copy_of(value, SHARED)?),
            };
            scope.insert(name.text.as_str(), binding);
        }
        // A result is built in its target, unless the body could see that being done.
        let mut registers: Vec<Register> = Vec::new();
        for (position, name) in results.iter().enumerate() {
            let direct = targets.get(position).copied().filter(|&target| {
                self.storage.is_local(target)
                    && self.storage.segment_of(target) == SHARED
                    && targets.iter().filter(|&&other| other == target).count() == 1
                    && !call.arguments.iter().any(|passed| self.sees(passed.value(), target))
            });
            registers.push(direct.unwrap_or_else(|| self.temporary(SHARED)));
            if scope.insert(name.text.as_str(), Binding::Variable(registers[position])).is_some() {
                return Err(name.span.error(format!("`{}` is declared twice", name.text)));
            }
        }
        let exit = self.code.new_label();
        self.frames.push(Frame {
            unit: call.unit,
            scopes: vec![scope],
            results: registers.clone(),
            exit: Some(exit),
            ..Frame::default()
        });
        self.clear_results(call.unit);
        self.block(body);
        self.check_labels();
        self.frames.pop();
        self.code.place(exit);
        self.copy_results(&registers, targets)
    }

    /// Results start at 0.
    pub(super) fn clear_results(&mut self, unit: usize) {
        let registers = self.frame().results.clone();
        let info = &self.units[unit];
        for (name, register) in info.results.iter().zip(registers) {
            if !is_set_before_use(&name.text, info.body.iter().copied()) {
                self.code.op(Opcode::Reset, &[register]);
            }
        }
    }

    fn suspended_flag(&self) -> Register {
        match self.globals["_suspended"] {
            Binding::Variable(flag) => flag,
            _ => unreachable!("the prelude declares it last"),
        }
    }

    /// The `call` instruction, and what must follow it if the unit can suspend.
    pub(super) fn invoke(&mut self, unit: usize, segment: BigInt) -> Outcome {
        let (suspends, yields) = (self.units[unit].suspends, self.units[unit].resume.is_some());
        let (again, after) = (self.code.new_label(), self.code.new_label());
        self.code.place(again);
        let arguments = vec![Argument::Unit(unit), Argument::Number(segment)];
        self.code.push(Item::Instruction(Opcode::Call, arguments));
        if suspends {
            self.jump_if(&Value::Register(self.suspended_flag()), false, after)?;
            self.leave_for_host(yields.then_some(again))?;
            self.code.place(after);
        }
        Ok(())
    }

    /// `yield` if `resumable`, otherwise `stop`.
    pub(super) fn suspend(&mut self, resumable: bool) -> Outcome {
        let after = self.code.new_label();
        self.compute(&true.into(), self.suspended_flag())?;
        self.leave_for_host(resumable.then_some(after))?;
        self.code.place(after);
        Ok(())
    }

    fn leave_for_host(&mut self, resume_at: Option<Label>) -> Outcome {
        if let (Some(label), Some(resume)) = (resume_at, self.units[self.frames[0].unit].resume) {
            self.resume_points.push(label);
            self.compute(&Value::Const(self.resume_points.len().into()), resume)?;
        }
        self.code.op(Opcode::Break, &[]);
        Ok(())
    }

    /// What a unit does before its first statement.
    pub(super) fn prologue(&mut self, unit: usize) -> Outcome {
        if self.units[unit].suspends && self.entry() == Some(unit) {
            self.compute(&false.into(), self.suspended_flag())?;
        }
        let points = std::mem::take(&mut self.resume_points);
        let Some(resume) = self.units[unit].resume else { return Ok(()) };
        // This register is no temporary: those may hold values from before the `yield`.
        let noted = self.storage.new_register(SHARED, super::code::Role::Local);
        let fresh = self.code.new_label();
        self.code.op(Opcode::Nload, &[noted, resume]);
        self.code.op(Opcode::Reset, &[resume]);
        self.dispatch(noted, 0, &[&[fresh], &points[..]].concat())?;
        self.code.place(fresh);
        Ok(())
    }

    /// Jumps to `labels[noted - first]`, by halving.
    fn dispatch(&mut self, noted: Register, first: usize, labels: &[Label]) -> Outcome {
        if let [only] = labels {
            self.code.jump(*only);
            return Ok(());
        }
        let (low, high) = labels.split_at(labels.len() / 2);
        let (middle, lower) = (first + low.len(), self.code.new_label());
        let operands = [Value::Register(noted), Value::Const(middle.into())].map(Box::new);
        let [left, right] = operands;
        let target = if let [only] = low { *only } else { lower };
        self.jump_if(&Value::Compare(Comparison::Less, left, right), true, target)?;
        self.dispatch(noted, middle, high)?;
        if low.len() > 1 {
            self.code.place(lower);
            self.dispatch(noted, first, low)?;
        }
        Ok(())
    }
}

/// Whether the statements might assign to the variable.
fn may_change(name: &str, body: &[&Statement]) -> bool {
    let mut changes = |statement: &Statement| match &statement.kind {
        StatementKind::Assign(targets, _) | StatementKind::Instruction(_, targets) => {
            targets.iter().any(|target| target.name() == Some(name))
        }
        StatementKind::Update(target, ..) => target.name() == Some(name),
        StatementKind::Loop(repeated) => repeated.step.as_ref().is_some_and(
            |step| matches!(&step.kind, StatementKind::Evaluate(next) if next.mentions(name)),
        ),
        _ => false,
    };
    body.iter().any(|statement| statement.any(&mut changes))
}

/// Whether the statements surely assign to the variable before anything can read it.
pub fn is_set_before_use<'s>(name: &str, body: impl Iterator<Item = &'s Statement>) -> bool {
    use StatementKind::*;
    // Looking no further keeps a long unit from costing the square of its length.
    for statement in body.take(32) {
        match &statement.kind {
            Assign(targets, value) if targets.iter().any(|target| target.name() == Some(name)) => {
                let read =
                    |target: &crate::ast::Expr| target.name().is_none() && target.mentions(name);
                return !value.mentions(name) && !targets.iter().any(read);
            }
            If(arms, otherwise)
                if arms.iter().all(|(test, arm)| {
                    !test.mentions(name) && is_set_before_use(name, arm.iter())
                }) && is_set_before_use(name, otherwise.iter()) =>
            {
                return true;
            }
            _ => {}
        }
        let unsure = statement.any(&mut |inner| match &inner.kind {
            Return(_) | Leave | Continue | Label(_) | Instruction(..) | Declare(_) => true,
            Var(variables) if variables.iter().any(|(other, _)| other.text == name) => true,
            Alias(other, _) if other.text == name => true,
            _ => inner.expressions().iter().any(|expression| expression.mentions(name)),
        });
        if unsure {
            return false;
        }
    }
    false
}
