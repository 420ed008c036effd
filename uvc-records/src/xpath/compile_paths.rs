//! Plans for paths, predicates and patterns.

use xsd_schema::xpath::ast::{
    self, BinaryOpKind, KindTest, NodeTest, PathStepNode, TypeExprKind, ValueNode,
};
use xsd_schema::xpath::{AstNode, AstNodeId};

use super::Expression;
use super::axes::{Axis, Test};
use super::compile::Compiler;
use super::plan::{Needs, Plan, Predicate, Step};
use crate::xml::Kind;

/// Functions that never give a number.
const CONDITIONS: [&str; 12] = [
    "boolean",
    "contains",
    "empty",
    "ends-with",
    "exists",
    "key",
    "lang",
    "matches",
    "normalize-space",
    "not",
    "starts-with",
    "string",
];

impl Compiler<'_> {
    pub(super) fn pattern(&mut self, id: AstNodeId) -> Result<Expression, String> {
        let (id, node) = self.bare(id);
        let is_lookup = |node: &AstNode| matches!(node, AstNode::FunctionCall(it) if ["id", "key"].contains(&&*it.local_name));
        match node {
            AstNode::BinaryOp(it) if it.kind == BinaryOpKind::Union => {
                let parts = [self.pattern(it.left)?, self.pattern(it.right)?];
                Ok(self.engine.add(Plan::Union(parts.into()), self.engine.needs_of(&parts)))
            }
            AstNode::PathExpr(it) if it.is_absolute || is_lookup(&self.bare(it.steps[0]).1) => {
                self.compile(id)
            }
            AstNode::PathExpr(it) => self.path(true, true, &it.steps),
            AstNode::FilterExpr(_) => self.path(true, true, &[id]),
            node if is_lookup(&node) => self.compile(id),
            _ => Err("it is no pattern of nodes".into()),
        }
    }

    /// With `is_anywhere`, it is as if `//` stood before the steps.
    pub(super) fn path(
        &mut self,
        is_absolute: bool,
        mut is_anywhere: bool,
        steps: &[AstNodeId],
    ) -> Result<Expression, String> {
        let mut from = is_absolute.then(|| self.engine.add(Plan::Root, Needs::TREE));
        let everywhere =
            || Step { axis: Axis::DescendantOrSelf, test: Test::default(), predicates: Vec::new() };
        for (position, &id) in steps.iter().enumerate() {
            let AstNode::PathStep(parsed) = self.node(id) else {
                if std::mem::take(&mut is_anywhere) {
                    from = Some(self.step(from, everywhere()));
                }
                let then = self.compile(id)?;
                from = Some(from.map_or(then, |from| self.map(from, then)));
                continue;
            };
            let mut step = self.read_step(&parsed)?;
            if std::mem::take(&mut is_anywhere) {
                match (step.axis, step.predicates.iter().all(|it| it.condition().is_some())) {
                    (Axis::Child, _) if step.test.kind == Some(Kind::Root) => {
                        step.axis = Axis::Itself
                    }
                    (Axis::Child, true) => step.axis = Axis::Descendant,
                    (Axis::Attribute, true) => step.axis = Axis::AttributeWithin,
                    _ => from = Some(self.step(from, everywhere())),
                }
            }
            is_anywhere = (step.axis, &step.test) == (Axis::DescendantOrSelf, &Test::default())
                && step.predicates.is_empty()
                && position + 1 < steps.len();
            if !is_anywhere {
                from = Some(self.step(from, step));
            }
        }
        from.ok_or_else(|| "a path is empty".into())
    }

    fn map(&mut self, from: Expression, then: Expression) -> Expression {
        let needs = self.engine.needs(from).and(self.engine.needs(then).beyond_focus());
        let (from, then) = (self.once_within(from, needs), self.engine.once(then));
        self.engine.add(Plan::Map(from, then), needs)
    }

    /// A part need not be kept if the whole will be.
    fn once_within(&mut self, part: Expression, whole: Needs) -> Expression {
        if whole.is_constant() { part } else { self.engine.once(part) }
    }

    fn needs_of_predicates(&self, predicates: &[Predicate]) -> Needs {
        let expression =
            |it: &Predicate| if let Predicate::Other(it) = *it { Some(it) } else { it.condition() };
        self.engine
            .needs_of(&Vec::from_iter(predicates.iter().filter_map(expression)))
            .beyond_focus()
    }

    fn step(&mut self, from: Option<Expression>, mut step: Step) -> Expression {
        let start = from.map_or(Needs::ITEM, |from| self.engine.needs(from));
        let needs = start.and(self.needs_of_predicates(&step.predicates));
        if start.is_constant()
            && !needs.is_constant()
            && step.predicates.iter().all(|it| it.condition().is_some())
        {
            let is_fixed = |it: &&Predicate| self.needs_of_predicates(&[**it]).is_constant();
            let varying =
                step.predicates.split_off(step.predicates.iter().take_while(is_fixed).count());
            let candidates = self.step(from, step);
            return self.filter(candidates, varying);
        }
        let from = from.map(|from| self.once_within(from, needs));
        self.engine.add(Plan::Step(from, step), needs)
    }

    pub(super) fn filter(&mut self, base: Expression, predicates: Vec<Predicate>) -> Expression {
        let needs = self.engine.needs(base).and(self.needs_of_predicates(&predicates));
        let base = self.once_within(base, needs);
        self.engine.add(Plan::Filter(base, predicates), needs)
    }

    fn read_step(&mut self, step: &PathStepNode) -> Result<Step, String> {
        let axis = match step.axis {
            ast::Axis::Child => Axis::Child,
            ast::Axis::Descendant => Axis::Descendant,
            ast::Axis::Attribute => Axis::Attribute,
            ast::Axis::SelfAxis => Axis::Itself,
            ast::Axis::DescendantOrSelf => Axis::DescendantOrSelf,
            ast::Axis::FollowingSibling => Axis::FollowingSibling,
            ast::Axis::Following => Axis::Following,
            ast::Axis::Parent => Axis::Parent,
            ast::Axis::Ancestor => Axis::Ancestor,
            ast::Axis::PrecedingSibling => Axis::PrecedingSibling,
            ast::Axis::Preceding => Axis::Preceding,
            ast::Axis::AncestorOrSelf => Axis::AncestorOrSelf,
            ast::Axis::Namespace => return Err("the namespace axis is not supported".into()),
        };
        Ok(Step {
            axis,
            test: self.test(&step.test, axis)?,
            predicates: self.predicates(&step.predicates)?,
        })
    }

    fn test(&self, test: &NodeTest, axis: Axis) -> Result<Test, String> {
        let named = |kind, name: &Option<ast::QName>| {
            self.name_test(
                kind,
                name.as_ref().map(|it| &*it.prefix),
                name.as_ref().map(|it| it.local.clone()),
            )
        };
        let (kind, local) = match test {
            NodeTest::Name(name) => {
                let kind = if axis == Axis::Attribute { Kind::Attribute } else { Kind::Element };
                return self.name_test(kind, name.prefix.as_deref(), name.local_name.clone());
            }
            NodeTest::Kind(KindTest::Element(it)) if it.type_name.is_none() => {
                return named(Kind::Element, &it.name);
            }
            NodeTest::Kind(KindTest::Attribute(it)) if it.type_name.is_none() => {
                return named(Kind::Attribute, &it.name);
            }
            NodeTest::Kind(KindTest::AnyKind) => (None, None),
            NodeTest::Kind(KindTest::Text) => (Some(Kind::Text), None),
            NodeTest::Kind(KindTest::Comment) => (Some(Kind::Comment), None),
            NodeTest::Kind(KindTest::Document(None)) => (Some(Kind::Root), None),
            NodeTest::Kind(KindTest::ProcessingInstruction(target)) => {
                (Some(Kind::Instruction), target.clone())
            }
            NodeTest::Kind(_) => return Err("a step that tests a type is not supported".into()),
        };
        Ok(Test { kind, local, namespace: None })
    }

    fn name_test(
        &self,
        kind: Kind,
        prefix: Option<&str>,
        local: Option<String>,
    ) -> Result<Test, String> {
        let namespace = prefix.map(|prefix| match (prefix, kind) {
            ("", Kind::Element) => Ok(self.engine.default_namespace.clone()),
            ("", _) => Ok(String::new()),
            _ => self
                .engine
                .namespace_of(prefix)
                .ok_or(format!("the prefix {prefix} is not declared")),
        });
        Ok(Test { kind: Some(kind), local, namespace: namespace.transpose()? })
    }

    fn is_no_number(&self, node: &AstNode) -> bool {
        use BinaryOpKind::{Add, Div, IDiv, Mod, Mul, Sub};
        match node {
            AstNode::BinaryOp(it) => ![Add, Sub, Mul, Div, IDiv, Mod].contains(&it.kind),
            AstNode::FunctionCall(it) => CONDITIONS.contains(&&*it.local_name),
            AstNode::PathExpr(it) => {
                it.steps.last().is_none_or(|&id| matches!(self.node(id), AstNode::PathStep(_)))
            }
            AstNode::TypeExpr(it) => {
                matches!(it.kind, TypeExprKind::InstanceOf | TypeExprKind::CastableAs)
            }
            node => matches!(node, AstNode::Quantified(_)),
        }
    }

    pub(super) fn predicates(&mut self, ids: &[AstNodeId]) -> Result<Vec<Predicate>, String> {
        let mut predicates = Vec::new();
        for &id in ids {
            let node = self.bare(id).1;
            let (is_no_number, expression) = (self.is_no_number(&node), self.compile(id)?);
            match node {
                AstNode::Value(ValueNode::Integer(digits)) => {
                    predicates.push(Predicate::Position(digits.parse().unwrap_or(0)))
                }
                _ if is_no_number && !self.engine.needs(expression).position => {
                    self.conditions(expression, &mut predicates)
                }
                _ => predicates.push(Predicate::Other(self.engine.once(expression))),
            }
        }
        Ok(predicates)
    }

    /// `[a and b]` is `[a][b]`, either of which may be a lookup.
    fn conditions(&mut self, whole: Expression, predicates: &mut Vec<Predicate>) {
        let is_lookup = |&(own, wanted): &(Expression, Expression)| {
            let (own, wanted) = (self.engine.needs(own), self.engine.needs(wanted));
            own.item
                && own.is_of_focus_alone()
                && !wanted.item
                && !wanted.tree
                && !wanted.is_constant()
        };
        match *self.engine.plan(whole) {
            Plan::And(first, second) => {
                [first, second].into_iter().for_each(|it| self.conditions(it, predicates))
            }
            Plan::Equal(left, right, _) => {
                predicates.push(match [(left, right), (right, left)].into_iter().find(is_lookup) {
                    Some((own, wanted)) => Predicate::Lookup { whole, own, wanted },
                    None => Predicate::Holds(self.engine.once(whole)),
                })
            }
            _ => predicates.push(Predicate::Holds(self.engine.once(whole))),
        }
    }
}
