//! Finds the units, works out how they call one another, and compiles each.

use std::collections::HashMap;

use num_bigint::BigInt;
use uvc_core::Opcode;

use super::code::{Argument, Code, Item, Register, Role, SHARED, Whence};
use super::resolve::BUILT_IN;
use super::{Binding, Compiler, Frame};
use crate::ast::{ExprKind, Name, Statement, StatementKind};
use crate::sources::Span;

#[derive(Default)]
pub struct UnitInfo<'a> {
    pub name: String,
    pub span: Span,
    /// In the report's notation: its labels and its `start` instruction.
    pub start: Option<Vec<&'a Statement>>,
    pub inline: bool,
    pub parameters: &'a [Name],
    pub results: &'a [Name],
    pub body: Vec<&'a Statement>,
    /// The parameters' registers, then the results'.
    pub registers: Vec<Register>,
    /// Units that can call each other, in both directions, have the same number here.
    pub cycle: Option<usize>,
    /// Whether a `yield` or `stop` can be reached from it.
    pub suspends: bool,
    /// If a `yield` can: the register that says where to go on.
    pub resume: Option<Register>,
}

fn opcode(statement: &Statement) -> Option<Opcode> {
    let StatementKind::Instruction(name, _) = &statement.kind else { return None };
    Opcode::from_name(&name.text)
}

impl<'a> Compiler<'a> {
    pub(super) fn gather_units(&mut self) {
        // The `start` unit that statements go to, for each file, and labels not yet given a place.
        let mut open: HashMap<usize, usize> = HashMap::new();
        let mut labels: Vec<&Statement> = Vec::new();
        for statement in &self.loaded.statements {
            let (span, file) = (statement.span, statement.span.file());
            let is_label = matches!(statement.kind, StatementKind::Label(_));
            let stray = |label: &mut &Statement| {
                label.span.file() != file || !(is_label || opcode(statement) == Some(Opcode::Start))
            };
            for label in labels.extract_if(.., stray).collect::<Vec<_>>() {
                self.add_to_open_unit(&open, label);
            }
            match &statement.kind {
                StatementKind::Label(_) => labels.push(statement),
                StatementKind::Declare(declaration) => {
                    let outcome = self.declare(declaration);
                    self.note(outcome);
                }
                StatementKind::Unit(unit) => {
                    open.remove(&file);
                    let info = UnitInfo {
                        span: unit.name.span,
                        inline: unit.inline,
                        parameters: &unit.parameters,
                        results: &unit.results,
                        body: unit.body.iter().collect(),
                        ..UnitInfo::default()
                    };
                    self.add_unit(info, &[&unit.name]);
                }
                _ if opcode(statement) == Some(Opcode::Start) => {
                    open.insert(file, self.units.len());
                    let name = |label: &&'a Statement| match &label.kind {
                        StatementKind::Label(name) => Some(name),
                        _ => None,
                    };
                    let names: Vec<_> = labels.iter().filter_map(name).collect();
                    let start = Some(labels.drain(..).chain([statement]).collect());
                    self.add_unit(UnitInfo { span, start, ..UnitInfo::default() }, &names);
                }
                _ => self.add_to_open_unit(&open, statement),
            }
        }
        self.trace_calls();
    }

    fn add_to_open_unit(&mut self, open: &HashMap<usize, usize>, statement: &'a Statement) {
        let span = statement.span;
        let message = match (open.get(&span.file()), &statement.kind) {
            (Some(&unit), _) => return self.units[unit].body.push(statement),
            (_, StatementKind::Var(_)) => "outside a unit, declare variables with `shared`",
            _ => "this is outside any unit; begin one with `start 1` or `unit main() {`",
        };
        if self.problems.last().is_none_or(|last| last.message != message) {
            self.problems.push(span.error(message));
        }
    }

    fn add_unit(&mut self, mut info: UnitInfo<'a>, names: &[&'a Name]) {
        for Name { text, span } in names {
            let built_in = info.start.is_none() && BUILT_IN.contains(&text.as_str());
            if self.unit_names.insert(text, self.units.len()).is_some() || built_in {
                self.problems.push(span.error(format!("there is already a unit `{text}`")));
            }
        }
        let unnamed = || format!("(unit {})", self.units.len() + 1);
        info.name = names.first().map_or_else(unnamed, |name| name.text.clone());
        if !info.inline {
            let count = info.parameters.len() + info.results.len();
            info.registers.resize_with(count, || self.storage.new_register(SHARED, Role::Local));
        }
        self.units.push(info);
    }

    fn callees(&self, unit: &UnitInfo<'_>) -> Vec<usize> {
        let mut names = Vec::new();
        let mut gather = |statement: &'_ Statement| {
            let expressions = statement.expressions();
            if opcode(statement) == Some(Opcode::Call) {
                let name = expressions.first().and_then(|first| first.name());
                names.extend(name.and_then(|name| self.unit_names.get(name)));
            }
            expressions.iter().any(|expression| {
                expression.any(&mut |part| {
                    if let ExprKind::Call(name, _) = &*part.kind {
                        names.extend(self.unit_names.get(name.text.as_str()));
                    }
                    false
                })
            })
        };
        unit.body.iter().any(|statement| statement.any(&mut gather));
        names.into_iter().copied().collect()
    }

    /// Marks the units that are recursive, and those that can suspend.
    fn trace_calls(&mut self) {
        let callees: Vec<_> = self.units.iter().map(|unit| self.callees(unit)).collect();
        let mut graph = petgraph::graph::DiGraph::<(), (), usize>::default();
        let nodes: Vec<_> = callees.iter().map(|_| graph.add_node(())).collect();
        for (caller, callees) in callees.iter().enumerate() {
            graph.extend_with_edges(callees.iter().map(|&callee| (nodes[caller], nodes[callee])));
        }
        // Callees come before their callers.
        for (number, group) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
            let group: Vec<usize> = group.into_iter().map(|node| node.index()).collect();
            let has = |wanted: fn(&StatementKind) -> bool| {
                let mut statements = group.iter().flat_map(|&unit| &self.units[unit].body);
                statements.any(|statement| statement.any(&mut |inner| wanted(&inner.kind)))
            };
            let called = || group.iter().flat_map(|&unit| &callees[unit]).map(|&u| &self.units[u]);
            let yields = has(|kind| matches!(kind, StatementKind::Yield))
                || called().any(|callee| callee.resume.is_some());
            let suspends = yields
                || has(|kind| matches!(kind, StatementKind::Stop))
                || called().any(|callee| callee.suspends);
            let recursive = group.len() > 1 || callees[group[0]].contains(&group[0]);
            for &unit in &group {
                let info = &mut self.units[unit];
                info.cycle = recursive.then_some(number);
                info.suspends = suspends;
                info.resume = yields.then(|| self.storage.new_register(SHARED, Role::Local));
                if recursive && (yields || info.inline) {
                    let what = if yields { "a unit that yields" } else { "an inline unit" };
                    self.problems.push(info.span.error(format!("{what} cannot be recursive")));
                }
            }
        }
    }

    /// The first unit of the main file that is not inline.
    pub(super) fn entry(&self) -> Option<usize> {
        self.units.iter().position(|unit| !unit.inline && unit.span.file() == 0)
    }

    pub(super) fn unit(&mut self, unit: usize) -> Code {
        let info = &self.units[unit];
        if info.inline {
            return Code::default();
        }
        let (body, start, registers) =
            (info.body.clone(), info.start.clone(), info.registers.clone());
        let (parameters, results) = (info.parameters, info.results);
        self.code.whence = Whence { span: info.span, unit };
        let result_registers = registers[parameters.len()..].to_vec();
        let scopes = vec![HashMap::new()];
        self.frames.push(Frame { unit, scopes, results: result_registers, ..Frame::default() });
        for (name, &register) in parameters.iter().chain(results).zip(&registers) {
            let outcome = self.bind(name, Binding::Variable(register));
            self.note(outcome);
        }
        match start {
            Some(start) => self.block(start),
            None => {
                let number = vec![Argument::Number(BigInt::from(unit + 1))];
                self.code.push(Item::Instruction(Opcode::Start, number));
            }
        }
        let prologue_at = self.code.items.len();
        self.clear_results(unit);
        self.block(body);
        if self.code.falls_through() {
            self.code.op(Opcode::Break, &[]);
        }
        let rest = self.code.items.split_off(prologue_at);
        let outcome = self.prologue(unit);
        self.note(outcome);
        self.code.items.extend(rest);
        self.check_labels();
        self.frames.pop();
        self.code.tidy_jumps();
        self.code.items.shrink_to_fit();
        std::mem::take(&mut self.code)
    }
}
