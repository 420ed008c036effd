//! Instructions whose registers and targets are still symbolic, and the supply of both.

use std::collections::HashMap;

use num_bigint::BigInt;
use uvc_core::Opcode;

use crate::ast::Comparison;
use crate::sources::Span;

/// A position in [`Storage::segments`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Segment(pub usize);

/// The shared segment: variables, constants, tables and arrays of fixed size.
pub const SHARED: Segment = Segment(0);

/// A position in [`Storage::registers`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Register(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(usize);

#[derive(Clone, Debug, PartialEq)]
pub enum Role {
    /// The source names it by number, so other names may reach it too.
    Numbered(BigInt),
    /// Any unit may change it. It has this value at load.
    Shared(BigInt),
    Constant(BigInt),
    /// Only one unit's text can reach it.
    Local,
}

pub struct Storage {
    /// Each segment's number, where the source gives one.
    pub segments: Vec<Option<BigInt>>,
    pub registers: Vec<(Segment, Role)>,
    numbered_segments: HashMap<BigInt, Segment>,
    numbered_registers: HashMap<(Segment, BigInt), Register>,
    constants: HashMap<(Segment, BigInt), Register>,
}

impl Default for Storage {
    fn default() -> Storage {
        Storage {
            segments: vec![None],
            registers: Vec::new(),
            numbered_segments: HashMap::new(),
            numbered_registers: HashMap::new(),
            constants: HashMap::new(),
        }
    }
}

impl Storage {
    pub fn new_segment(&mut self) -> Segment {
        self.segments.push(None);
        Segment(self.segments.len() - 1)
    }

    pub fn numbered_segment(&mut self, number: BigInt) -> Segment {
        *self.numbered_segments.entry(number).or_insert_with_key(|number| {
            self.segments.push(Some(number.clone()));
            Segment(self.segments.len() - 1)
        })
    }

    pub fn new_register(&mut self, segment: Segment, role: Role) -> Register {
        self.registers.push((segment, role));
        Register(self.registers.len() - 1)
    }

    pub fn numbered_register(&mut self, segment: BigInt, number: BigInt) -> Register {
        let key = (self.numbered_segment(segment), number);
        *self.numbered_registers.entry(key).or_insert_with_key(|(segment, number)| {
            self.registers.push((*segment, Role::Numbered(number.clone())));
            Register(self.registers.len() - 1)
        })
    }

    /// A register that holds `value` from load on. Segment 1 can have none, since it is another
    /// segment in each call.
    pub fn constant(&mut self, segment: Segment, value: &BigInt) -> Option<Register> {
        if self.segments[segment.0] == Some(1.into()) {
            return None;
        }
        Some(*self.constants.entry((segment, value.clone())).or_insert_with(|| {
            self.registers.push((segment, Role::Constant(value.clone())));
            Register(self.registers.len() - 1)
        }))
    }

    pub fn segment_of(&self, register: Register) -> Segment {
        self.registers[register.0].0
    }

    pub fn is_local(&self, register: Register) -> bool {
        self.registers[register.0].1 == Role::Local
    }

    /// Whether writing one might change the other.
    pub fn may_alias(&self, a: Register, b: Register) -> bool {
        let role = |register: Register| &self.registers[register.0].1;
        a == b || (matches!(role(a), Role::Numbered(_)) && role(a) == role(b))
    }
}

#[derive(Clone, Debug)]
pub enum Argument {
    Register(Register),
    Number(BigInt),
    Label(Label),
    Unit(usize),
}

#[derive(Clone, Debug)]
pub enum Item {
    Label(Label),
    Instruction(Opcode, Vec<Argument>),
    /// A branch of the assembler's own making, which it is free to improve.
    Jump(Option<Comparison>, Label),
}

/// A statement, and the unit whose text it is.
#[derive(Clone, Copy, Debug, Default)]
pub struct Whence {
    pub span: Span,
    pub unit: usize,
}

/// One unit's code, and the local registers that it has taken.
#[derive(Default)]
pub struct Code {
    pub items: Vec<(Item, Whence)>,
    pub whence: Whence,
    /// Taken and given back like a stack.
    pub in_use: Vec<Register>,
    free: HashMap<Segment, Vec<Register>>,
    labels: usize,
}

impl Code {
    pub fn push(&mut self, item: Item) {
        self.items.push((item, self.whence));
    }

    pub fn op(&mut self, opcode: Opcode, registers: &[Register]) {
        let arguments = registers.iter().copied().map(Argument::Register).collect();
        self.push(Item::Instruction(opcode, arguments));
    }

    pub fn new_label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels)
    }

    pub fn place(&mut self, label: Label) {
        self.push(Item::Label(label));
    }

    pub fn jump(&mut self, label: Label) {
        self.push(Item::Jump(None, label));
    }

    pub fn take_register(&mut self, storage: &mut Storage, segment: Segment) -> Register {
        let free = self.free.entry(segment).or_default().pop();
        let register = free.unwrap_or_else(|| storage.new_register(segment, Role::Local));
        self.in_use.push(register);
        register
    }

    /// Gives back the registers taken since `in_use` had this length.
    pub fn release(&mut self, storage: &Storage, length: usize) {
        for register in self.in_use.drain(length..).rev() {
            self.free.entry(storage.segment_of(register)).or_default().push(register);
        }
    }

    /// Whether control can pass beyond the last item.
    pub fn falls_through(&self) -> bool {
        match self.items.last() {
            Some((Item::Jump(None, _) | Item::Instruction(Opcode::Break, _), _)) => false,
            Some((Item::Instruction(Opcode::Branch, arguments), _)) => {
                !matches!(&arguments[0], Argument::Number(code) if *code == BigInt::ZERO)
            }
            _ => true,
        }
    }

    /// Drops jumps that lead nowhere else, and turns a jump over a jump into one.
    pub fn tidy_jumps(&mut self) {
        let mut kept: Vec<(Item, Whence)> = Vec::new();
        for (item, whence) in std::mem::take(&mut self.items) {
            if let (Item::Jump(..), Some((Item::Jump(None, _), _))) = (&item, kept.last()) {
                continue;
            }
            if let Item::Label(label) = item {
                let labels = kept.iter().rev().take(16);
                let end =
                    kept.len() - labels.take_while(|(i, _)| matches!(i, Item::Label(_))).count();
                match &mut kept[..end] {
                    [.., (Item::Jump(_, to), _)] if *to == label => drop(kept.remove(end - 1)),
                    [.., (Item::Jump(Some(test), over), _), (Item::Jump(None, to), _)]
                        if *over == label =>
                    {
                        (*test, *over) = (test.opposite(), *to);
                        kept.remove(end - 1);
                    }
                    _ => {}
                }
            }
            kept.push((item, whence));
        }
        self.items = kept;
    }
}
