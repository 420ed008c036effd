//! From the library's syntax tree to a plan.

use xsd_schema::types::XmlValue;
use xsd_schema::xpath::ast::{BinaryOpKind, ForBinding, FunctionCallNode, ValueNode};
use xsd_schema::xpath::{AstNode, AstNodeId, SourceSpan, bind_node, parse};

use super::functions::{self, Function};
use super::plan::{Needs, Parsed, Plan};
use super::{Engine, Expression, Loader};

pub(super) struct Compiler<'a> {
    pub engine: &'a mut Engine,
    arena: usize,
    load: Loader<'a>,
}

impl Engine {
    pub fn compile(&mut self, text: &str, load: Loader<'_>) -> Result<Expression, String> {
        self.compile_with(text, load, |compiler, root| compiler.compile(root))
    }

    /// All the nodes of a tree that match a pattern of XSLT.
    pub fn compile_pattern(&mut self, text: &str, load: Loader<'_>) -> Result<Expression, String> {
        let nodes = self.compile_with(text, load, |compiler, root| compiler.pattern(root))?;
        match self.needs(nodes).current {
            true => Err(format!("{text}: current() in a pattern is not supported")),
            false => Ok(nodes),
        }
    }

    fn compile_with(
        &mut self,
        text: &str,
        load: Loader<'_>,
        compile: impl FnOnce(&mut Compiler<'_>, AstNodeId) -> Result<Expression, String>,
    ) -> Result<Expression, String> {
        let about = |cause: String| format!("{}: {cause}", crate::xml::normalized(text));
        let mut parsed = parse(text).map_err(|error| about(error.to_string()))?;
        let mut binder = std::mem::take(&mut self.binder);
        let bound = bind_node(&mut parsed.arena, parsed.root, &self.context(), &mut binder);
        self.binder = binder;
        bound.map_err(|error| about(error.to_string()))?;
        self.arenas.push(parsed.arena);
        let mut compiler = Compiler { arena: self.arenas.len() - 1, engine: self, load };
        let expression = compile(&mut compiler, parsed.root).map_err(about)?;
        Ok(self.once(expression))
    }
}

impl Compiler<'_> {
    /// A node, without the parentheses and paths of one step around it.
    pub fn bare(&self, id: AstNodeId) -> (AstNodeId, AstNode) {
        let arena = &self.engine.arenas[self.arena];
        let is_step = |id| matches!(arena.get(id), AstNode::PathStep(_));
        match arena.get(id) {
            AstNode::Expr(it) if it.items.len() == 1 => self.bare(it.items[0]),
            AstNode::PathExpr(it)
                if !it.is_absolute && it.steps.len() == 1 && !is_step(it.steps[0]) =>
            {
                self.bare(it.steps[0])
            }
            AstNode::FilterExpr(it) if it.predicates.is_empty() => self.bare(it.base),
            node => (id, node.clone()),
        }
    }

    /// A node as it was parsed.
    pub fn node(&self, id: AstNodeId) -> AstNode {
        self.engine.arenas[self.arena].get(id).clone()
    }

    pub fn add_over(
        &mut self,
        parts: &[Expression],
        plan: impl FnOnce(&[Expression]) -> Plan,
    ) -> Expression {
        let parts: Vec<_> = parts.iter().map(|&part| self.engine.once(part)).collect();
        self.engine.add(plan(&parts), self.engine.needs_of(&parts))
    }

    fn compile_all(&mut self, ids: &[AstNodeId]) -> Result<Vec<Expression>, String> {
        ids.iter().map(|&id| self.compile(id)).collect()
    }

    pub fn compile(&mut self, id: AstNodeId) -> Result<Expression, String> {
        let (id, node) = self.bare(id);
        match node {
            AstNode::Value(_) => self.by_library(id, &[], Needs::NOTHING),
            AstNode::ContextItem(_) => self.by_library(id, &[], Needs::ITEM),
            AstNode::VarRef(it) => {
                let slot = it.slot.unwrap_or_default();
                match self.engine.variables.get(&slot) {
                    Some(&variable) => Ok(variable),
                    None => self.by_library(id, &[], Needs { slot, ..Needs::NOTHING }),
                }
            }
            AstNode::Expr(it) => self.by_library(id, &it.items, Needs::NOTHING),
            AstNode::If(it) => {
                self.by_library(id, &[it.test, it.then_branch, it.else_branch], Needs::NOTHING)
            }
            AstNode::Range(it) => self.by_library(id, &[it.start, it.end], Needs::NOTHING),
            AstNode::UnaryOp(it) => self.by_library(id, &[it.operand], Needs::NOTHING),
            AstNode::TypeExpr(it) => self.by_library(id, &[it.operand], Needs::NOTHING),
            AstNode::For(it) => self.binding(id, &it.bindings, it.return_expr),
            AstNode::Quantified(it) => self.binding(id, &it.bindings, it.satisfies),
            AstNode::BinaryOp(it) => self.operator(id, it.kind, [it.left, it.right]),
            AstNode::FunctionCall(it) => self.call(id, &it),
            AstNode::PathExpr(it) => self.path(it.is_absolute, false, &it.steps),
            AstNode::PathStep(_) => self.path(false, false, &[id]),
            AstNode::FilterExpr(it) => {
                let (base, predicates) = (self.compile(it.base)?, self.predicates(&it.predicates)?);
                Ok(self.filter(base, predicates))
            }
        }
    }

    /// Leaves a node to the library, which calls back for those operands that have plans of ours.
    fn by_library(
        &mut self,
        id: AstNodeId,
        operands: &[AstNodeId],
        needs: Needs,
    ) -> Result<Expression, String> {
        let parts = self.compile_all(operands)?;
        operands.iter().zip(&parts).for_each(|(&operand, &part)| self.call_back(operand, part));
        let needs = needs.and(self.engine.needs_of(&parts));
        let parsed = self.copy_of(id);
        Ok(self.engine.add(Plan::Library(parsed), needs))
    }

    /// A plan needs a node of its own, since a call back may take the place of the first.
    fn copy_of(&mut self, id: AstNodeId) -> Parsed {
        let node = self.node(id);
        Parsed(self.arena, self.engine.arenas[self.arena].add(node))
    }

    fn call_back(&mut self, operand: AstNodeId, part: Expression) {
        let node = self.bare(operand).1;
        let part = if matches!(node, AstNode::Value(_)) { part } else { self.engine.once(part) };
        let is_its_own = matches!(self.engine.plan(part), Plan::Library(_));
        let arena = &mut self.engine.arenas[self.arena];
        let number = arena.add(AstNode::Value(ValueNode::Typed(XmlValue::double(part.0 as f64))));
        let mut call =
            FunctionCallNode::new(String::new(), String::new(), vec![number], SourceSpan::at(0));
        call.function_handle = functions::call_back(&self.engine.catalog);
        *arena.get_mut(operand) = if is_its_own { node } else { AstNode::FunctionCall(call) };
    }

    fn binding(
        &mut self,
        id: AstNodeId,
        bindings: &[ForBinding],
        body: AstNodeId,
    ) -> Result<Expression, String> {
        let operands: Vec<_> = bindings.iter().map(|it| it.in_expr).chain([body]).collect();
        let expression = self.by_library(id, &operands, Needs::NOTHING)?;
        let needs = &mut self.engine.plans[expression.0].1;
        if Some(needs.slot) >= bindings.first().and_then(|it| it.slot) {
            needs.slot = Needs::NOTHING.slot;
        }
        Ok(expression)
    }

    fn operator(
        &mut self,
        id: AstNodeId,
        kind: BinaryOpKind,
        operands: [AstNodeId; 2],
    ) -> Result<Expression, String> {
        let is_number =
            |&id: &AstNodeId| matches!(self.bare(id).1, AstNode::Value(ValueNode::Integer(_)));
        let plan: fn(&[Expression], Parsed) -> Plan = match kind {
            BinaryOpKind::And => |it, _| Plan::And(it[0], it[1]),
            BinaryOpKind::Or => |it, _| Plan::Or(it[0], it[1]),
            BinaryOpKind::Union => |it, _| Plan::Union(it.into()),
            BinaryOpKind::GeneralEq if !operands.iter().any(is_number) => {
                |it, id| Plan::Equal(it[0], it[1], id)
            }
            _ => return self.by_library(id, &operands, Needs::NOTHING),
        };
        let (parts, parsed) = (self.compile_all(&operands)?, self.copy_of(id));
        operands.iter().zip(&parts).for_each(|(&operand, &part)| self.call_back(operand, part));
        Ok(self.add_over(&parts, |parts| plan(parts, parsed)))
    }

    fn call(&mut self, id: AstNodeId, call: &FunctionCallNode) -> Result<Expression, String> {
        let (name, arguments) = (call.local_name.as_str(), &call.args[..]);
        if let Some(function) = Function::named(name) {
            let parts = self.compile_all(arguments)?;
            let expression = self.add_over(&parts, |parts| Plan::Call(function, parts.into()));
            let needs = &mut self.engine.plans[expression.0].1;
            *needs = needs.and(function.needs(arguments.len()));
            return Ok(expression);
        }
        match (name, arguments) {
            ("not", &[operand]) => {
                let part = self.compile(operand)?;
                Ok(self.add_over(&[part], |parts| Plan::Not(parts[0])))
            }
            ("doc" | "document", &[address]) => match self.bare(address).1 {
                AstNode::Value(ValueNode::String(address)) => {
                    self.engine.documents.push((self.load)(&address)?);
                    Ok(self
                        .engine
                        .add(Plan::Document(self.engine.documents.len() - 1), Needs::NOTHING))
                }
                _ => Err(format!("{name}() is supported only with a file's name in quotes")),
            },
            _ if functions::UNSUPPORTED.contains(&name) => {
                Err(format!("{name}() is not supported"))
            }
            _ => {
                self.by_library(id, arguments, functions::needs_of_built_in(name, arguments.len()))
            }
        }
    }
}
