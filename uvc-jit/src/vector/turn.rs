//! What one turn of a loop does, in terms of what the variables hold at its head.

use fixedbitset::FixedBitSet as Set;
use foldhash::HashMap;
use uvc_core::internals::{Condition, Op, Pointer, Register};

use super::Linear;
use crate::range::{Checked, Range};
use crate::region::{Facts, Region, Variable};
use crate::survey::Operand;

const MOST_FIELDS: usize = 100;
/// Two numbers within this have a difference that cannot overflow.
const COMPARABLE: Range = Range::new(-(1 << 60), 1 << 60);

/// A number that each lane has its own of.
pub struct Node {
    pub kind: Kind,
    pub range: Range,
}

/// Operands are earlier nodes.
pub enum Kind {
    /// The same in every turn.
    Uniform(Linear),
    /// A field, by its number.
    Load(usize),
    Sum(usize, usize),
    Difference(usize, usize),
    Product(usize, usize),
    /// Of division by 2 to this power.
    Quotient(usize, u32),
    Remainder(usize, u32),
    Magnitude(usize),
    Choice {
        test: usize,
        kept: usize,
        copied: usize,
    },
    /// Something that lanes cannot work out, and that nothing may depend on.
    Unknown,
}

/// A branch that skips some copies if the condition holds between two nodes.
pub struct Test {
    pub condition: Condition,
    pub left: usize,
    pub right: usize,
    pub copies: i64,
    /// The node that the last of them makes.
    pub last_choice: usize,
}

pub struct Field {
    pub segment: u32,
    /// In bits.
    pub address: Linear,
    pub bytes: i64,
    pub is_signed: bool,
    /// The node that is stored, unless it is loaded.
    pub source: Option<usize>,
}

impl Node {
    pub fn uniform(&self) -> Option<&Linear> {
        if let Kind::Uniform(linear) = &self.kind { Some(linear) } else { None }
    }

    pub fn is_unsigned(&self, bits: u32) -> bool {
        self.range.is_within(Range::new(0, (1 << bits) - 1))
    }

    pub fn is_signed(&self, bits: u32) -> bool {
        self.range.is_within(Range::new(-(1 << (bits - 1)), (1 << (bits - 1)) - 1))
    }
}

/// What is in a register.
#[derive(Clone)]
enum Symbol {
    Linear(Linear),
    Node(usize),
}

pub struct Turn<'a> {
    region: &'a Region,
    facts: Facts,
    symbols: HashMap<Register, Symbol>,
    compared: Option<[(Symbol, Range); 2]>,
    pub written: Set,
    pub steps: i64,
    pub nodes: Vec<Node>,
    pub tests: Vec<Test>,
    pub fields: Vec<Field>,
}

impl<'a> Turn<'a> {
    /// `None` if it has an op that might exit, or that lanes cannot do.
    pub fn new(region: &'a Region, arrivals: &[Facts], body: &[usize]) -> Option<Turn<'a>> {
        let graph = &region.graph;
        let skipped =
            |&block: &usize| graph.blocks[block].next.filter(|_| region.skips_copies(block));
        let all = body.iter().copied().chain(body.iter().filter_map(skipped));
        let mut written = Set::with_capacity(graph.variables);
        for op in all.flat_map(|block| &graph.ops[graph.blocks[block].ops.clone()]) {
            written.extend(graph.writes(op));
            let is_odd = |it| region.is_guarded(it) || region.operand(it) == Operand::Large;
            if op.reads().chain(op.writes()).any(is_odd) {
                return None;
            }
        }
        let (symbols, nodes, tests, fields) = Default::default();
        let (facts, compared) = (arrivals[body[0]].clone(), None);
        let mut turn =
            Turn { region, facts, symbols, compared, written, steps: 0, nodes, tests, fields };
        for (position, &block) in body.iter().enumerate() {
            turn.facts = region.begin(block, &arrivals[block]);
            for at in graph.blocks[block].ops.clone() {
                turn.op(at)?;
                turn.steps += 1;
            }
            if let Some(skipped) = skipped(&block).filter(|_| position + 1 < body.len()) {
                turn.choose(block, skipped, &arrivals[body[position + 1]])?;
            }
        }
        let has_store = turn.fields.iter().any(|field| field.source.is_some());
        (has_store && turn.fields.len() <= MOST_FIELDS).then_some(turn)
    }

    /// The variables that are handed from turn to turn, with what each adds to them, if that is
    /// always the same.
    pub fn counters(&self, needed: &Set) -> Option<Vec<(Variable, Linear)>> {
        let counter = |variable: Variable| {
            let Symbol::Linear(after) = self.symbols.get(&(variable as Register))? else {
                return None;
            };
            let step = after.clone().plus(&Linear::variable(variable).times(-1)?)?;
            self.is_uniform(&step).then_some((variable, step))
        };
        needed.intersection(&self.written).map(counter).collect()
    }

    pub fn last_compared(&self) -> Option<[Linear; 2]> {
        match self.compared.clone()? {
            [(Symbol::Linear(left), a), (Symbol::Linear(right), b)] => {
                a.join(b).is_within(COMPARABLE).then_some([left, right])
            }
            _ => None,
        }
    }

    fn is_uniform(&self, linear: &Linear) -> bool {
        linear.terms.keys().all(|&variable| !self.written[variable])
    }

    fn range(&self, register: Register) -> Range {
        self.region.range(&self.facts, register)
    }

    /// A counter keeps its symbol even where the facts know its value.
    fn get(&self, register: Register) -> (Symbol, Range) {
        let range = self.range(register);
        let at_head = || match range.constant() {
            Some(constant) if !self.written.contains(register as usize) => {
                Linear::constant(constant)
            }
            _ => Linear::variable(register as usize),
        };
        (self.symbols.get(&register).cloned().unwrap_or_else(|| Symbol::Linear(at_head())), range)
    }

    fn push(&mut self, kind: Kind, range: Range) -> usize {
        self.nodes.push(Node { kind, range });
        self.nodes.len() - 1
    }

    fn node(&mut self, (symbol, range): (Symbol, Range)) -> usize {
        match symbol {
            Symbol::Node(node) => node,
            Symbol::Linear(linear) if self.is_uniform(&linear) => {
                self.push(Kind::Uniform(linear), range)
            }
            Symbol::Linear(_) => self.push(Kind::Unknown, range),
        }
    }

    fn op(&mut self, at: usize) -> Option<()> {
        let op = &self.region.graph.ops[at];
        let results = match *op {
            Op::Nothing | Op::Branch { .. } => vec![],
            Op::Add { sum: a, addend: b } => vec![self.binary(op, a, b, Range::plus)?],
            Op::Subt { difference: a, subtrahend: b } => {
                vec![self.binary(op, a, b, Range::minus)?]
            }
            Op::Mult { product: a, factor: b } => vec![self.binary(op, a, b, Range::times)?],
            Op::Div { dividend, divisor, .. } => self.divide(dividend, divisor)?.into(),
            Op::Ln { .. } | Op::Reset { .. } | Op::Nload { .. } => vec![self.copied(op)?.0],
            Op::Psign { target } => {
                let ((range, fits), of) =
                    (self.range(target).magnitude(), self.node(self.get(target)));
                vec![Symbol::Node(fits.then(|| self.push(Kind::Magnitude(of), range))?)]
            }
            Op::Ncmp { left, right } => {
                self.compared = Some([self.get(left), self.get(right)]);
                vec![]
            }
            Op::Load { from, length, .. } | Op::Sload { from, length, .. } => {
                let is_signed = matches!(op, Op::Sload { .. });
                let field = self.field(from, length, is_signed, None)?;
                let range = self.range(length).field_values(is_signed);
                vec![Symbol::Node(self.push(Kind::Load(field), range))]
            }
            Op::Store { source, to, length } => {
                let (mut node, range) = (self.node(self.get(source)), self.range(source));
                if range.low < 0 {
                    node = self.push(Kind::Magnitude(node), range.magnitude().0);
                }
                self.field(to, length, false, Some(node))?;
                vec![]
            }
            _ => return None,
        };
        self.symbols.extend(op.writes().zip(results));
        self.region.step(&mut self.facts, at);
        Some(())
    }

    fn copied(&self, op: &Op) -> Option<(Symbol, Range)> {
        let constant = |it| (Symbol::Linear(Linear::constant(it)), Range::exactly(it));
        match op {
            Op::Nload { source, .. } => Some(self.get(*source)),
            Op::Ln { literal, .. } => literal.to_i64().map(constant),
            _ => Some(constant(0)),
        }
    }

    fn binary(
        &mut self,
        op: &Op,
        a: Register,
        b: Register,
        bound: fn(Range, Range) -> Checked,
    ) -> Option<Symbol> {
        let (a, b) = (self.get(a), self.get(b));
        let (range, true) = bound(a.1, b.1) else { return None };
        if let (Symbol::Linear(a), Symbol::Linear(b)) = (a.0.clone(), b.0.clone()) {
            match (op, a.constant_only(), b.constant_only()) {
                (Op::Add { .. }, ..) => return a.plus(&b).map(Symbol::Linear),
                (Op::Subt { .. }, ..) => return a.plus(&b.times(-1)?).map(Symbol::Linear),
                (_, _, Some(factor)) => return a.times(factor).map(Symbol::Linear),
                (_, Some(factor), _) => return b.times(factor).map(Symbol::Linear),
                _ => {}
            }
        }
        let (a, b) = (self.node(a), self.node(b));
        let kind = match op {
            Op::Add { .. } => Kind::Sum(a, b),
            Op::Subt { .. } => Kind::Difference(a, b),
            _ => Kind::Product(a, b),
        };
        Some(Symbol::Node(self.push(kind, range)))
    }

    fn divide(&mut self, dividend: Register, divisor: Register) -> Option<[Symbol; 2]> {
        let by = self.range(divisor).constant().filter(|&by| by > 0)?;
        let (quotient, remainder) = self.range(dividend).divided_by(self.range(divisor));
        let of = self.node(self.get(dividend));
        let [first, second] = match by.count_ones() {
            1 => [Kind::Quotient(of, by.ilog2()), Kind::Remainder(of, by.ilog2())],
            _ => [Kind::Unknown, Kind::Unknown],
        };
        Some([self.push(first, quotient), self.push(second, remainder)].map(Symbol::Node))
    }

    fn field(
        &mut self,
        Pointer { segment, register }: Pointer,
        length: Register,
        is_signed: bool,
        source: Option<usize>,
    ) -> Option<usize> {
        let bits = self.range(length).constant().filter(|bits| matches!(bits, 8 | 16 | 24 | 32))?;
        let (Symbol::Linear(address), Range { zeros: 3.., .. }) = self.get(register) else {
            return None;
        };
        self.fields.push(Field { segment, address, bytes: bits / 8, is_signed, source });
        Some(self.fields.len() - 1)
    }

    /// The copies of the block `skipped`, which the branch that ends `block` may skip.
    fn choose(&mut self, block: usize, skipped: usize, joined: &Facts) -> Option<()> {
        let graph = &self.region.graph;
        let Op::Branch { condition, .. } = graph.ops[graph.blocks[block].ops.end - 1] else {
            return None;
        };
        let [left, right] = self.compared.clone()?.map(|operand| self.node(operand));
        let (copies, test) = (graph.blocks[skipped].ops.clone(), self.tests.len());
        // The facts before the branch hold for each copy only if none touches an earlier one's target.
        if let [first, second] = &graph.ops[copies.clone()]
            && second
                .reads()
                .chain(second.writes())
                .any(|it| first.writes().any(|target| target == it))
        {
            return None;
        }
        for op in &graph.ops[copies.clone()] {
            let target = op.writes().next()?;
            let copied = match self.copied(op)? {
                // A constant that is compared and then copied is one node, as a limit must be.
                (_, range) if range.constant().is_some() && range == self.nodes[right].range => {
                    right
                }
                copied => self.node(copied),
            };
            let kept = self.node(self.get(target));
            let range = self.region.range(joined, target);
            let choice = self.push(Kind::Choice { test, kept, copied }, range);
            self.symbols.insert(target, Symbol::Node(choice));
        }
        let (copies, last_choice) = (copies.len() as i64, self.nodes.len() - 1);
        self.tests.push(Test { condition, left, right, copies, last_choice });
        Some(())
    }
}
