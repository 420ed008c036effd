//! Statements: variables, assignment and control.

use std::collections::HashMap;

use uvc_core::Opcode;

use super::code::{SHARED, Whence};
use super::resolve::{Target, exactly};
use super::value::{Field, Place, Value};
use super::{Binding, Compiler, Outcome};
use crate::ast::{Arithmetic, Expr, ExprKind, Loop, Name, Statement, StatementKind};
use crate::sources::Span;

/// Of inline units, counting each time that one is used.
const MOST_STATEMENTS: usize = 2_000_000;

impl<'a> Compiler<'a> {
    /// Runs `work` in a scope of its own.
    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.frame().scopes.push(HashMap::new());
        let whence = self.code.whence;
        let result = self.scratch(work);
        self.code.whence = whence;
        self.frame().scopes.pop();
        result
    }

    pub(super) fn block(&mut self, body: impl IntoIterator<Item = &'a Statement>) {
        self.scoped(|this| {
            let body: Vec<_> = body.into_iter().collect();
            for (position, statement) in body.iter().enumerate() {
                let is_inline = this.frames.len() > 1;
                this.work_done += usize::from(is_inline);
                if is_inline && this.work_done >= MOST_STATEMENTS {
                    let first = this.work_done == MOST_STATEMENTS;
                    let message = if first { "the program is too large" } else { "" };
                    return this.problems.push(statement.span.error(message));
                }
                let outcome = this.statement(statement, &body[position + 1..]);
                this.note(outcome);
            }
        });
    }

    fn statement(&mut self, statement: &'a Statement, rest: &[&'a Statement]) -> Outcome {
        self.code.whence = Whence { span: statement.span, unit: self.frame().unit };
        match &statement.kind {
            StatementKind::Var(variables) => self.variables(variables, rest),
            StatementKind::Alias(name, place) => {
                let place = self.place(place).and_then(|place| self.pinned(place, false));
                self.bind_or_break(name, place.map(Binding::Place))
            }
            _ => self.scratch(|this| this.action(statement)),
        }
    }

    /// A statement that keeps no register for later ones.
    fn action(&mut self, statement: &'a Statement) -> Outcome {
        let span = statement.span;
        match &statement.kind {
            StatementKind::Label(name) => self.label(name),
            StatementKind::Instruction(name, operands) => self.instruction(name, operands),
            StatementKind::Declare(declaration) => self.declare(declaration),
            StatementKind::Assign(targets, value) => self.assignment(targets, value),
            StatementKind::Update(target, operator, value) => self.update(target, *operator, value),
            StatementKind::Evaluate(expr) => self.evaluate(expr),
            StatementKind::If(arms, otherwise) => {
                self.choice(arms, otherwise);
                Ok(())
            }
            StatementKind::Loop(repeated) => self.scoped(|this| this.repeat(repeated)),
            StatementKind::Leave | StatementKind::Continue => {
                let innermost = self.frame().loops.last().copied();
                let (again, end) = innermost.ok_or_else(|| span.error("this is not in a loop"))?;
                let leaves = matches!(statement.kind, StatementKind::Leave);
                self.code.jump(if leaves { end } else { again });
                Ok(())
            }
            StatementKind::Return(value) => self.return_with(value.as_ref(), span),
            StatementKind::Yield | StatementKind::Stop => {
                self.suspend(matches!(statement.kind, StatementKind::Yield))
            }
            _ => Err(span.error("this belongs at the top level of a file")),
        }
    }

    fn variables(&mut self, variables: &'a [(Name, Option<Expr>)], rest: &[&Statement]) -> Outcome {
        for (position, (name, value)) in variables.iter().enumerate() {
            let register = self.temporary(SHARED);
            let mut later = variables[position + 1..].iter().flat_map(|(_, value)| value);
            let set_later = !later.any(|value| value.mentions(&name.text))
                && super::calls::is_set_before_use(&name.text, rest.iter().copied());
            let set = match value {
                Some(value) => self.value(value).and_then(|value| self.compute(&value, register)),
                None if set_later => Ok(()),
                None => self.compute(&false.into(), register),
            };
            let bound = self.bind(name, Binding::Variable(register));
            self.note(set.and(bound));
        }
        Ok(())
    }

    /// The place with its address worked out now. With `steady`, locals will not change meanwhile.
    pub(super) fn pinned(&mut self, place: Place, steady: bool) -> Outcome<Place> {
        let address = match place.address.clone().split() {
            (None, _) => return Ok(place),
            (Some(Value::Register(base)), _) if steady && self.storage.is_local(base) => {
                return Ok(place);
            }
            (Some(varying), offset) => {
                Value::join(Some(Value::Register(self.copy_of(&varying, place.segment)?)), offset)
            }
        };
        Ok(Place { address, ..place })
    }

    fn assignment(&mut self, targets: &[Expr], value: &Expr) -> Outcome {
        if let [target] = targets {
            let (target, value) = (self.target(target), self.value(value));
            if let (Err(_), Err(second)) = (&target, &value) {
                self.problems.push(second.clone());
            }
            return self.assign(&target?, &value?);
        }
        let ExprKind::Call(name, arguments) = &*value.kind else {
            return Err(value.span.error("only a unit with several results can be assigned so"));
        };
        let call = self.resolve_call(name, arguments, Some(targets.len()))?;
        let targets = targets.iter().map(|t| self.target(t)).collect::<Outcome<Vec<_>>>()?;
        let direct = targets.iter().all(|target| matches!(target, Target::Register(_)));
        let registers: Vec<_> = (targets.iter())
            .map(|target| match *target {
                Target::Register(register) if direct => register,
                _ => self.temporary(SHARED),
            })
            .collect();
        self.call(&call, &registers)?;
        let mut pairs = targets.iter().zip(registers);
        pairs.try_for_each(|(target, register)| self.assign(target, &Value::Register(register)))
    }

    fn update(&mut self, target: &Expr, operator: Arithmetic, by: &Expr) -> Outcome {
        let (target, by, span) = (self.target(target)?, self.value(by)?, by.span);
        let (old, target) = match target {
            Target::Register(register) => (Value::Register(register), target),
            Target::Field(field) => {
                let address = Value::Register(self.copy_of(&field.address, field.segment)?);
                let length = match field.length {
                    Value::Const(_) => field.length,
                    _ => Value::Register(self.copy_of(&field.length, SHARED)?),
                };
                let field = Field { address, length, ..field };
                (Value::Load(Box::new(field.clone())), Target::Field(field))
            }
        };
        self.assign(&target, &old.arithmetic(operator, by).map_err(|message| span.error(message))?)
    }

    fn evaluate(&mut self, expr: &Expr) -> Outcome {
        let ExprKind::Call(name, arguments) = &*expr.kind else {
            return Err(expr.span.error("this value is not used"));
        };
        match (name.text.as_str(), &arguments[..]) {
            ("clear", [first] | [first, _]) => {
                let field = self.run_of(first, arguments.get(1))?;
                self.assign(&Target::Field(field), &false.into())
            }
            ("copy", [to, from] | [to, from, _]) => {
                let (to, from) = (self.run_of(to, arguments.get(2))?, self.run_of(from, None)?);
                self.on_two_fields(Opcode::Move, &to, &from)
            }
            ("clear", _) => exactly::<2>(name, arguments).map(drop),
            ("copy", _) => exactly::<3>(name, arguments).map(drop),
            ("copy_bits", _) => {
                let [to, to_offset, from, from_offset, length] = exactly(name, arguments)?;
                let to = self.bit_field([to, to_offset, length])?;
                let from = self.bit_field([from, from_offset, length])?;
                self.on_two_fields(Opcode::Move, &to, &from)
            }
            _ => {
                let call = self.resolve_call(name, arguments, None)?;
                self.call(&call, &[])
            }
        }
    }

    /// An arm whose condition is a false constant is left out, as is all after a true one.
    fn choice(&mut self, arms: &'a [(Expr, Vec<Statement>)], otherwise: &'a [Statement]) {
        let end = self.code.new_label();
        let mut last = otherwise;
        for (condition, body) in arms {
            self.code.whence.span = condition.span;
            let next = self.code.new_label();
            let test = self.value(condition);
            match test.as_ref().ok().and_then(Value::truth) {
                Some(false) => continue,
                Some(true) => {
                    last = body;
                    break;
                }
                None => {}
            }
            let tested = test.and_then(|test| self.jump_if(&test, false, next));
            self.note(tested);
            self.block(body);
            if self.code.falls_through() {
                self.code.jump(end);
            }
            self.code.place(next);
        }
        self.block(last);
        self.code.place(end);
    }

    /// The test stands before the loop and again at its foot, which spares a branch in each turn.
    fn repeat(&mut self, Loop { first, condition, step, body }: &'a Loop) -> Outcome {
        if let Some(first) = first {
            // Appendix D's loops do not declare their counter.
            if let StatementKind::Assign(targets, _) = &first.kind
                && let Some(counter) = targets[0].name().filter(|name| self.find(name).is_none())
            {
                let register = self.temporary(SHARED);
                let scope = self.frame().scopes.last_mut().expect("a loop has a scope");
                scope.insert(counter, Binding::Variable(register));
            }
            let outcome = self.statement(first, &[]);
            self.note(outcome);
        }
        let [top, again, end] = [(); 3].map(|()| self.code.new_label());
        let test = self.value(condition);
        test.iter().try_for_each(|test| self.jump_if(test, false, end))?;
        self.code.place(top);
        self.frame().loops.push((again, end));
        self.block(body);
        self.frame().loops.pop();
        self.code.place(again);
        let stepped = step.as_ref().map_or(Ok(()), |step| self.loop_step(step));
        self.note(stepped);
        self.jump_if(&test?, true, top)?;
        self.code.place(end);
        Ok(())
    }

    /// Appendix D writes the step as the counter's next value: `x + x3`.
    fn loop_step(&mut self, step: &'a Statement) -> Outcome {
        let StatementKind::Evaluate(next) = &step.kind else { return self.statement(step, &[]) };
        let mut counter = next;
        while let ExprKind::Arithmetic(_, left, _) = &*counter.kind {
            counter = left;
        }
        match counter.name() {
            Some(_) => self.scratch(|this| this.assignment(std::slice::from_ref(counter), next)),
            None => self.statement(step, &[]),
        }
    }

    fn return_with(&mut self, value: Option<&Expr>, span: Span) -> Outcome {
        if let Some(value) = value {
            let [result] = self.frame().results[..] else {
                return Err(span.error("only a unit with one result can return a value"));
            };
            let value = self.value(value)?;
            self.assign(&Target::Register(result), &value)?;
        }
        match self.frame().exit {
            Some(exit) => self.code.jump(exit),
            None => self.code.op(Opcode::Break, &[]),
        }
        Ok(())
    }
}
