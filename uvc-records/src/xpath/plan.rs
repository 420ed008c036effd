//! An expression, as it is to be worked out.

use xsd_schema::xpath::AstNodeId;

use super::Engine;
use super::axes::{Axis, Test};
use super::functions::Function;

/// A compiled expression, or a part of one, in its [`Engine`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Expression(pub(super) usize);

/// A node of a parsed expression: its arena, and its place in that.
#[derive(Clone, Copy)]
pub struct Parsed(pub usize, pub AstNodeId);

pub enum Plan {
    Library(Parsed),
    /// Worked out once for each tree.
    Once(Expression),
    /// A variable, worked out once at the root of the record.
    Global(Expression),
    /// A variable, worked out once at the current node.
    Local(Expression),
    Parameter(usize),
    Document(usize),
    Root,
    Call(Function, Vec<Expression>),
    And(Expression, Expression),
    Or(Expression, Expression),
    Not(Expression),
    /// The library compares what is not all text.
    Equal(Expression, Expression, Parsed),
    Union(Vec<Expression>),
    /// From the given nodes, or else from the context node.
    Step(Option<Expression>, Step),
    /// The second, at each node of the first.
    Map(Expression, Expression),
    Filter(Expression, Vec<Predicate>),
}

pub struct Step {
    pub axis: Axis,
    pub test: Test,
    pub predicates: Vec<Predicate>,
}

#[derive(Clone, Copy)]
pub enum Predicate {
    /// True or false of an item, wherever that stands.
    Holds(Expression),
    /// The same, where it compares something of the item with something else: an index can answer.
    Lookup {
        whole: Expression,
        own: Expression,
        wanted: Expression,
    },
    Position(usize),
    Other(Expression),
}

impl Predicate {
    /// Its expression, if the item's position does not matter to it.
    pub fn condition(&self) -> Option<Expression> {
        match *self {
            Predicate::Holds(whole) | Predicate::Lookup { whole, .. } => Some(whole),
            _ => None,
        }
    }
}

/// What the value of an expression depends on.
#[derive(Clone, Copy)]
pub struct Needs {
    pub item: bool,
    pub position: bool,
    /// Only which tree the context item is in.
    pub tree: bool,
    pub current: bool,
    /// The outermost variable of a `for`, `some` or `every` around it that it uses.
    pub slot: u32,
}

impl Needs {
    pub const NOTHING: Needs =
        Needs { item: false, position: false, tree: false, current: false, slot: u32::MAX };
    pub const ITEM: Needs = Needs { item: true, ..Needs::NOTHING };
    pub const TREE: Needs = Needs { tree: true, ..Needs::NOTHING };
    pub const CURRENT: Needs = Needs { current: true, ..Needs::NOTHING };

    pub fn and(self, other: Needs) -> Needs {
        Needs {
            item: self.item || other.item,
            position: self.position || other.position,
            tree: self.tree || other.tree,
            current: self.current || other.current,
            slot: self.slot.min(other.slot),
        }
    }

    /// What remains when it is given a focus of its own.
    pub fn beyond_focus(self) -> Needs {
        Needs { item: false, position: false, tree: false, ..self }
    }

    pub fn is_of_focus_alone(self) -> bool {
        !self.current && self.slot == u32::MAX
    }

    pub fn is_constant(self) -> bool {
        self.is_of_focus_alone() && !self.item && !self.position
    }
}

impl Engine {
    pub(super) fn add(&mut self, plan: Plan, needs: Needs) -> Expression {
        self.plans.push((plan, needs));
        Expression(self.plans.len() - 1)
    }

    pub(super) fn plan(&self, expression: Expression) -> &Plan {
        &self.plans[expression.0].0
    }

    pub(super) fn needs(&self, expression: Expression) -> Needs {
        self.plans[expression.0].1
    }

    /// Whether it asks where the context item stands among others.
    pub fn needs_position(&self, expression: Expression) -> bool {
        self.needs(expression).position
    }

    pub(super) fn needs_of(&self, all: &[Expression]) -> Needs {
        all.iter().fold(Needs::NOTHING, |needs, &it| needs.and(self.needs(it)))
    }

    /// The expression, such that it is worked out only once if it is constant.
    pub(super) fn once(&mut self, expression: Expression) -> Expression {
        let needs = self.needs(expression);
        match self.plan(expression) {
            Plan::Once(_) | Plan::Global(_) | Plan::Root | Plan::Document(_) => expression,
            _ if needs.is_constant() => self.add(Plan::Once(expression), needs),
            _ => expression,
        }
    }
}
