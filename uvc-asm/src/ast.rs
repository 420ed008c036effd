//! The syntax tree.

use std::collections::HashMap;
use std::rc::Rc;

use num_bigint::BigInt;

use crate::sources::{Problem, Span};

/// Deeper expressions are refused, so that walking one cannot exhaust the stack.
const DEEPEST_EXPRESSION: u32 = 200;

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

/// Each one's discriminant is its branch code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal = 1,
    Less = 2,
    Greater = 3,
    LessOrEqual = 4,
    GreaterOrEqual = 5,
    Different = 6,
}

impl Comparison {
    pub fn opposite(self) -> Comparison {
        use Comparison::*;
        match self {
            Equal => Different,
            Less => GreaterOrEqual,
            Greater => LessOrEqual,
            LessOrEqual => Greater,
            GreaterOrEqual => Less,
            Different => Equal,
        }
    }

    pub fn holds(self, left: &BigInt, right: &BigInt) -> bool {
        match self {
            Comparison::Equal => left == right,
            Comparison::Less => left < right,
            Comparison::Greater => left > right,
            _ => !self.opposite().holds(left, right),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: Rc<ExprKind>,
    pub span: Span,
    depth: u32,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Number(BigInt),
    /// `'0110'` or `'A'`: bits in a `cdc`, a character code anywhere else.
    Quoted(String),
    Text(String),
    Name(String),
    Index(Expr, Expr),
    Member(Expr, Name),
    Call(Name, Vec<Expr>),
    Negate(Expr),
    Not(Expr),
    Arithmetic(Arithmetic, Expr, Expr),
    Compare(Comparison, Expr, Expr),
    And(Expr, Expr),
    Or(Expr, Expr),
}

impl ExprKind {
    fn children(&self) -> Vec<&Expr> {
        use ExprKind::*;
        match self {
            Number(_) | Quoted(_) | Text(_) | Name(_) => Vec::new(),
            Member(a, _) | Negate(a) | Not(a) => vec![a],
            Index(a, b) | Arithmetic(_, a, b) | Compare(_, a, b) | And(a, b) | Or(a, b) => {
                vec![a, b]
            }
            Call(_, arguments) => arguments.iter().collect(),
        }
    }
}

/// The numbers that a file has had. One that is written again takes no further memory.
#[derive(Default)]
pub struct Numbers(HashMap<BigInt, Rc<ExprKind>>);

impl Numbers {
    pub fn expr(&mut self, number: BigInt, span: Span) -> Expr {
        let kind =
            self.0.entry(number).or_insert_with_key(|it| Rc::new(ExprKind::Number(it.clone())));
        Expr { kind: kind.clone(), span, depth: 1 }
    }
}

impl Expr {
    pub fn new(kind: ExprKind, span: Span) -> Result<Expr, Problem> {
        let depth = 1 + kind.children().iter().map(|child| child.depth).max().unwrap_or(0);
        if depth > DEEPEST_EXPRESSION {
            return Err(span.error("this expression is too deep; split it up"));
        }
        Ok(Expr { kind: Rc::new(kind), span, depth })
    }

    /// `self in (list)`, as comparisons joined by `||`.
    pub fn among(&self, list: &[Expr], span: Span) -> Result<Expr, Problem> {
        // Each comparison has a copy of it, so copies of copies must not pile up.
        if self.any(&mut |expr| matches!(*expr.kind, ExprKind::Call(..) | ExprKind::Or(..))) {
            return Err(self
                .span
                .error("put this in a variable, since `in` works it out repeatedly"));
        }
        let kind = match list.split_at(list.len() / 2) {
            ([], [only]) => ExprKind::Compare(Comparison::Equal, self.clone(), only.clone()),
            (first, rest) => ExprKind::Or(self.among(first, span)?, self.among(rest, span)?),
        };
        Expr::new(kind, span)
    }

    pub fn name(&self) -> Option<&str> {
        if let ExprKind::Name(name) = &*self.kind { Some(name) } else { None }
    }

    /// Whether `test` holds for this expression or any within it.
    pub fn any<'a>(&'a self, test: &mut impl FnMut(&'a Expr) -> bool) -> bool {
        test(self) || self.kind.children().into_iter().any(|child| child.any(test))
    }

    pub fn mentions(&self, name: &str) -> bool {
        self.any(&mut |expr| expr.name() == Some(name))
    }
}

/// `u8`, or a record's name, with any dimensions: `u16[4][64]`, `u8[]`.
#[derive(Clone, Debug)]
pub struct Type {
    pub base: Name,
    pub dimensions: Vec<Option<Expr>>,
}

#[derive(Clone, Debug)]
pub enum Entries {
    Listed(Vec<Expr>),
    /// `[expression for index]`
    Computed(Expr, Name),
}

#[derive(Clone, Debug)]
pub struct Unit {
    pub name: Name,
    pub inline: bool,
    pub parameters: Vec<Name>,
    pub results: Vec<Name>,
    pub body: Vec<Statement>,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Declaration {
    Const(Name, Expr),
    Shared(Vec<(Name, Option<Expr>)>),
    Register(Name, Expr, Expr),
    Record(Name, Vec<(Name, Type)>),
    Array(Name, Type, Option<Expr>),
    Table(Name, Type, Entries),
}

#[derive(Clone, Debug)]
pub struct Loop {
    pub first: Option<Statement>,
    pub condition: Expr,
    pub step: Option<Statement>,
    pub body: Vec<Statement>,
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    Label(Name),
    Instruction(Name, Vec<Expr>),
    Include(String),
    Schema(String),
    Declare(Box<Declaration>),
    Unit(Box<Unit>),
    Var(Vec<(Name, Option<Expr>)>),
    Alias(Name, Expr),
    Assign(Vec<Expr>, Expr),
    Update(Expr, Arithmetic, Expr),
    Evaluate(Expr),
    /// Conditions with their bodies, then the body of `else`.
    If(Vec<(Expr, Vec<Statement>)>, Vec<Statement>),
    Loop(Box<Loop>),
    Leave,
    Continue,
    Return(Option<Expr>),
    Yield,
    Stop,
}

impl Statement {
    /// Whether `test` holds for this statement or any within it.
    pub fn any<'a>(&'a self, test: &mut impl FnMut(&'a Statement) -> bool) -> bool {
        test(self)
            || match &self.kind {
                StatementKind::If(arms, otherwise) => {
                    arms.iter().flat_map(|(_, body)| body).chain(otherwise).any(|s| s.any(test))
                }
                StatementKind::Loop(l) => {
                    l.first.iter().chain(&l.step).chain(&l.body).any(|s| s.any(test))
                }
                _ => false,
            }
    }

    /// The expressions that it evaluates itself, apart from those of statements within it.
    pub fn expressions(&self) -> Vec<&Expr> {
        use StatementKind::*;
        match &self.kind {
            Instruction(_, operands) => operands.iter().collect(),
            Var(variables) => variables.iter().flat_map(|(_, value)| value).collect(),
            Alias(_, value) | Evaluate(value) | Return(Some(value)) => vec![value],
            Assign(targets, value) => targets.iter().chain([value]).collect(),
            Update(target, _, value) => vec![target, value],
            If(arms, _) => arms.iter().map(|(condition, _)| condition).collect(),
            Loop(l) => vec![&l.condition],
            _ => Vec::new(),
        }
    }
}
