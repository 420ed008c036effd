//! Instructions whose targets are still symbolic, and the registers that `programs/lib/wasm/state.uvc`
//! names.

use foldhash::HashMap;
use uvc_core::Opcode;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Register {
    pub segment: u32,
    pub number: u32,
}

pub const SHARED: u32 = 100;
pub const MEMORY: u32 = 101;
pub const CONSTANT_BYTES: u32 = 102;
const STACK: u32 = 104;
pub const GLOBALS: u32 = 105;
const NUMBERS: u32 = 106;
/// Each function has a segment of its own, from this one on.
pub const FIRST_OWN: u32 = 128;

const fn shared(number: u32) -> Register {
    Register { segment: SHARED, number }
}

pub const OPERANDS: [Register; 4] = [shared(0), shared(1), shared(2), shared(3)];
pub const MEMORY_BYTES: Register = shared(4);
pub const HALT: Register = shared(5);
pub const CALLEE: Register = shared(6);
pub const ZERO: Register = shared(7);
/// Takes the remainders that are not wanted.
pub const UNREAD: Register = shared(8);
pub const STACK_END: Register = Register { segment: STACK, number: 0 };

/// The register for a word of the arguments, or of the results.
pub const fn passed(position: usize) -> Register {
    shared(16 + position as u32)
}

pub const WORD: i64 = 1 << 32;

/// Its discriminant is its code in `branch`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Always,
    Equal,
    Less,
    Greater,
    AtMost,
    AtLeast,
    Different,
}

impl Relation {
    pub fn opposite(self) -> Relation {
        match self {
            Relation::Always => unreachable!("no test is made with it"),
            Relation::Equal => Relation::Different,
            Relation::Less => Relation::AtLeast,
            Relation::Greater => Relation::AtMost,
            Relation::AtMost => Relation::Greater,
            Relation::AtLeast => Relation::Less,
            Relation::Different => Relation::Equal,
        }
    }
}

/// In the order of `traps` in `running.uvc`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trap {
    Unreachable,
    Memory,
    DivisionByZero,
    Overflow,
    Table,
    IndirectCall,
}

impl Trap {
    pub fn halt(self, function: usize) -> i64 {
        16 * (function as i64 + 1) + self as i64
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unit {
    /// By its position in the plan.
    Function(usize),
    Operation(&'static str),
    Host(&'static str),
}

#[derive(Clone, Copy, Debug)]
pub enum Item {
    /// With as many of the registers as it takes.
    Op(Opcode, [Register; 3]),
    Ln(Register, i64),
    Label(Label),
    Branch(Relation, Label),
    Call(Unit),
}

/// The registers that hold constants. Those that are met first have the shortest numbers.
#[derive(Default)]
pub struct Numbers {
    known: HashMap<i64, Register>,
    pub declared: Vec<(Register, i64)>,
}

impl Numbers {
    pub fn of(&mut self, value: i64) -> Register {
        let new = Register { segment: NUMBERS, number: self.declared.len() as u32 };
        *self.known.entry(value).or_insert_with(|| {
            self.declared.push((new, value));
            new
        })
    }
}

/// One unit's code, without its `start`.
#[derive(Default)]
pub struct Code {
    pub items: Vec<Item>,
    pub labels: u32,
}

impl Code {
    pub fn op(&mut self, opcode: Opcode, registers: &[Register]) {
        let mut all = [Register::default(); 3];
        all[..registers.len()].copy_from_slice(registers);
        self.items.push(Item::Op(opcode, all));
    }

    pub fn set(&mut self, target: Register, value: i64) {
        self.items.push(Item::Ln(target, value));
    }

    pub fn copy(&mut self, target: Register, source: Register) {
        if target != source {
            self.op(Opcode::Nload, &[target, source]);
        }
    }

    pub fn new_label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels - 1)
    }

    pub fn place(&mut self, label: Label) {
        if matches!(self.items.last(), Some(&Item::Branch(Relation::Always, to)) if to == label) {
            self.items.pop();
        }
        self.items.push(Item::Label(label));
    }

    pub fn jump(&mut self, label: Label) {
        self.items.push(Item::Branch(Relation::Always, label));
    }

    pub fn jump_if(&mut self, left: Register, relation: Relation, right: Register, label: Label) {
        self.op(Opcode::Ncmp, &[left, right]);
        self.items.push(Item::Branch(relation, label));
    }

    /// Jumps, by halving, to the label of the last case whose number is not above that in `chosen`;
    /// or else to the first.
    pub fn switch(&mut self, chosen: Register, cases: &[(i64, Label)], numbers: &mut Numbers) {
        match cases.split_at(cases.len() / 2) {
            ([], only) => self.jump(only[0].1),
            (&[(_, lowest)], high) => {
                self.jump_if(chosen, Relation::Less, numbers.of(high[0].0), lowest);
                self.switch(chosen, high, numbers);
            }
            (low, high) => {
                let lower = self.new_label();
                self.jump_if(chosen, Relation::Less, numbers.of(high[0].0), lower);
                self.switch(chosen, high, numbers);
                self.place(lower);
                self.switch(chosen, low, numbers);
            }
        }
    }
}
