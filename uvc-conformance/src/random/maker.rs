//! Makes programs of loops, choices and calls.
//!
//! Few registers are used, so operands alias, also through segment 1. Loops are counted, so that
//! most programs end, and numbers lie near the places where engines change representation.

use fastrand::Rng;
use uvc_core::Opcode::{self, *};
use uvc_core::{Instruction, Int, Program};

const SEGMENTS: [i64; 5] = [1, 2, 4, 5, 5];
const VARIABLES: i64 = 4;
/// Registers from here on are constants, in every segment that 1 can stand for.
const CONSTANTS: i64 = 10;
pub const SMALL: [i64; 20] =
    [0, 1, 2, 3, 7, 8, 8, 16, 16, 24, 32, 33, 56, 57, 58, 63, 64, 65, 256, 1024];
pub const EDGES: [i64; 14] = [
    -1,
    -2,
    -8,
    -255,
    1 << 20,
    1 << 31,
    1 << 40,
    1 << 55,
    (1 << 40) - 1,
    -(1 << 40),
    (1 << 62) + 1,
    i64::MAX,
    i64::MIN,
    0x5DEE_CE66D,
];
/// Loop counters and the like live here, out of the reach of random instructions.
const OWN: i64 = 9;
const ONE: [i64; 2] = [OWN, 1];
const ZERO: [i64; 2] = [OWN, 0];

type Register = [i64; 2];

struct Maker {
    rng: Rng,
    code: Vec<Instruction>,
    /// Each call's position, and the unit that it is to name.
    calls: Vec<(usize, usize)>,
    counters: i64,
    unit: usize,
    units: usize,
    has_webs: bool,
}

/// A program and its data. With `has_webs`, some of its blocks branch to each other at random.
pub fn make(mut rng: Rng, has_webs: bool) -> (Program, Vec<u8>) {
    let (units, data) = (rng.usize(1..5), (0..rng.usize(0..40)).map(|_| rng.u8(..)).collect());
    let mut maker =
        Maker { rng, code: vec![], calls: vec![], counters: 2, unit: 0, units, has_webs };
    let starts: Vec<usize> = (0..units).map(|unit| maker.unit(unit)).collect();
    for (at, unit) in maker.calls {
        maker.code[at].numbers[0] = Int::from(starts[unit] as i64);
    }
    (Program::new(maker.code).expect("only valid programs are made"), data)
}

impl Maker {
    fn pick<T: Copy>(&mut self, among: &[T]) -> T {
        among[self.rng.usize(..among.len())]
    }

    fn emit(&mut self, opcode: Opcode, numbers: &[&[i64]]) -> usize {
        self.code.push(Instruction::new(opcode, numbers.concat()));
        self.code.len() - 1
    }

    fn land_here(&mut self, branch: usize) {
        self.code[branch].numbers[1] = Int::from(self.code.len() as i64);
    }

    fn number(&mut self) -> i64 {
        if self.rng.u8(..4) > 0 { self.pick(&SMALL) } else { self.pick(&EDGES) }
    }

    fn variable(&mut self) -> Register {
        [self.pick(&SEGMENTS), self.rng.i64(..).rem_euclid(VARIABLES)]
    }

    fn constant(&mut self, among: usize) -> Register {
        [self.pick(&SEGMENTS), CONSTANTS + self.rng.i64(0..among as i64)]
    }

    fn operand(&mut self) -> Register {
        if self.rng.bool() { self.variable() } else { self.constant(SMALL.len() + EDGES.len()) }
    }

    /// An address or a length, which is nearly always made sound first.
    fn measure(&mut self) -> Register {
        let register = self.variable();
        match self.rng.u8(..40) {
            0 => return register,
            1..20 => return self.constant(SMALL.len()),
            _ => {}
        }
        let [_, bound] = self.constant(SMALL.len() - 1);
        self.emit(Psign, &[&register]);
        self.emit(Div, &[&register, &[5, bound + 1], &register]);
        if self.rng.bool() {
            self.emit(Mult, &[&register, &[5, CONSTANTS + 5]]);
        }
        register
    }

    fn unit(&mut self, unit: usize) -> usize {
        self.unit = unit;
        let start = self.emit(Start, &[&[unit as i64]]);
        if unit == 0 {
            self.declarations();
        }
        self.statements(0);
        if unit == 0 {
            self.epilogue();
        }
        self.emit(Break, &[]);
        start
    }

    fn declarations(&mut self) {
        self.emit(Ndc, &[&ONE, &[1]]);
        for segment in [1, 2, 4, 5] {
            for (register, value) in (CONSTANTS..).zip(SMALL.into_iter().chain(EDGES)) {
                self.emit(Ndc, &[&[segment, register, value]]);
            }
        }
        for _ in 0..self.rng.usize(0..10) {
            let (register, number) = (self.variable(), self.number());
            match self.rng.u8(..4) {
                0 => self.emit(Cds, &[&register, &[3000]]),
                1 => self.emit(Cdc, &[&register, &[63, number & i64::MAX]]),
                _ => self.emit(Ndc, &[&register, &[number]]),
            };
        }
    }

    /// Shows some of the state, leaving the rest dead, and replies in each of the first calls.
    fn epilogue(&mut self) {
        for _ in 0..self.rng.usize(4..16) {
            let (register, address) = (self.variable(), self.constant(SMALL.len()));
            self.emit(Nprt, &[&register]);
            self.emit(Cpri, &[&address]);
        }
        self.emit(Add, &[&[OWN, 2], &ONE]);
        self.emit(Ncmp, &[&[OWN, 2], &[5, CONSTANTS + 3]]);
        let done = self.emit(Branch, &[&[5, 0]]);
        self.emit(Ln, &[&[0, 0, 1]]);
        self.land_here(done);
    }

    fn statements(&mut self, depth: usize) {
        for _ in 0..self.rng.usize(1..9) {
            match self.rng.u8(..20) {
                0..2 if depth < 2 => self.repeat(depth),
                2..5 if depth < 3 => self.choose(depth),
                5..7 => self.call(),
                17..20 if self.has_webs && depth < 2 => self.web(),
                7..12 => self.on_memory(),
                _ => self.on_registers(),
            }
        }
    }

    fn counter(&mut self) -> Register {
        self.counters += 1;
        [OWN, self.counters]
    }

    fn repeat(&mut self, depth: usize) {
        let (counter, turns) = (self.counter(), self.pick(&[2, 3, 5, 20, 70]));
        self.emit(Ln, &[&counter, &[turns]]);
        // A way into the middle makes a loop with two entries.
        let sideways = (self.rng.u8(..6) == 0).then(|| self.branch());
        let top = self.code.len() as i64;
        self.statements(depth + 1);
        sideways.into_iter().for_each(|branch| self.land_here(branch));
        self.emit(Subt, &[&counter, &ONE]);
        self.emit(Ncmp, &[&counter, &ZERO]);
        self.emit(Branch, &[&[3, top]]);
    }

    fn branch(&mut self) -> usize {
        let (left, right, code) = (self.variable(), self.operand(), self.rng.i64(0..7));
        if self.rng.u8(..5) > 0 {
            self.emit(Ncmp, &[&left, &right]);
        }
        if self.rng.u8(..8) == 0 {
            self.on_registers();
        }
        self.emit(Branch, &[&[code, 0]])
    }

    fn choose(&mut self, depth: usize) {
        let skip = self.branch();
        self.statements(depth + 1);
        if self.unit > 0 && self.rng.u8(..6) == 0 {
            self.emit(Break, &[]);
        }
        self.land_here(skip);
    }

    /// Short blocks, each of which may branch to any. So there are dead blocks, loops that cross,
    /// and loops with several ways in. Most ways back are taken only a few times.
    fn web(&mut self) {
        let (count, turns) = (self.rng.usize(2..9), self.counter());
        let (mut starts, mut branches) = (Vec::new(), Vec::new());
        self.emit(Ln, &[&turns, &[12]]);
        for block in 0..count {
            starts.push(self.code.len());
            for _ in 0..self.rng.usize(0..3) {
                self.short_statement();
            }
            let (target, is_counted) = (self.rng.usize(..=count), self.rng.u8(..8) > 0);
            match self.rng.u8(..8) {
                0 | 1 => {}
                2 => {
                    // Nothing leads to the second of these.
                    branches.push((self.emit(Branch, &[&[0, 0]]), block + 1));
                    branches.push((self.emit(Branch, &[&[0, 0]]), target));
                }
                3 => branches.push((self.branch(), count.min(block + 2))),
                _ if target <= block && is_counted => {
                    self.emit(Subt, &[&turns, &ONE]);
                    self.emit(Ncmp, &[&turns, &ZERO]);
                    branches.push((self.emit(Branch, &[&[3, 0]]), target));
                }
                _ => branches.push((self.branch(), target)),
            }
        }
        starts.push(self.code.len());
        for (branch, block) in branches {
            self.code[branch].numbers[1] = Int::from(starts[block] as i64);
        }
    }

    /// Often a copy, which a compiler may fold into the branch before it; or a load of a number
    /// that it cannot foresee.
    fn short_statement(&mut self) {
        let (a, b, number) = (self.variable(), self.operand(), self.number());
        match self.rng.u8(..10) {
            0 => drop(self.emit(Reset, &[&a])),
            1 => drop(self.emit(Nload, &[&a, &b])),
            2 => drop(self.emit(Ln, &[&a, &[number]])),
            3 | 4 => {
                let (opcode, address) = (self.pick(&[Load, Sload]), self.rng.i64(0..5));
                let length = self.rng.i64(10..14);
                self.emit(opcode, &[&a, &[2, CONSTANTS + address], &[5, CONSTANTS + length]]);
            }
            5 => self.on_memory(),
            6 => self.call(),
            _ => self.on_registers(),
        }
    }

    /// Calls a later unit; or, a bounded number of times, any but the entry.
    fn call(&mut self) {
        let mut guard = None;
        let callee = if self.unit > 0 && self.rng.u8(..4) == 0 {
            let counter = self.counter();
            self.emit(Add, &[&counter, &ONE]);
            self.emit(Ncmp, &[&counter, &[5, CONSTANTS + 4]]);
            guard = Some(self.emit(Branch, &[&[3, 0]]));
            self.rng.usize(1..self.units)
        } else if self.unit + 1 < self.units {
            self.rng.usize(self.unit + 1..self.units)
        } else {
            return;
        };
        let segment = self.pick(&SEGMENTS);
        let call = self.emit(Call, &[&[0, segment]]);
        self.calls.push((call, callee));
        guard.into_iter().for_each(|branch| self.land_here(branch));
    }

    fn on_registers(&mut self) {
        let (a, b, c, number) = (self.variable(), self.operand(), self.variable(), self.number());
        let opcode = self
            .pick(&[Add, Add, Subt, Mult, Div, Div, Ln, Psign, Nsign, Reset, Nload, Incr, Copya]);
        match opcode {
            Ln => self.emit(Ln, &[&a, &[number]]),
            Psign | Nsign | Reset => self.emit(opcode, &[&a]),
            Div => {
                self.emit(Ncmp, &[&b, &ZERO]);
                let is_guarded = self.rng.u8(..30) > 0;
                let skip = self.code.len() as i64 + 1 + i64::from(is_guarded);
                self.emit(Branch, &[&[1, skip]]);
                self.emit(Div, &[&a, &b, &c])
            }
            _ => self.emit(opcode, &[&a, &b]),
        };
    }

    fn on_memory(&mut self) {
        let opcode =
            self.pick(&[Load, Load, Store, Store, Sload, Sstore, La, Sta, Move, Move, Ccomp]);
        let first = match opcode {
            Move | Ccomp => self.measure(),
            Store | Sstore | Sta => self.operand(),
            _ => self.variable(),
        };
        let (address, mut length) = (self.measure(), self.measure());
        if matches!(opcode, Sload | Sstore) && self.rng.u8(..20) > 0 {
            if length[1] < CONSTANTS {
                self.emit(Add, &[&length, &ONE]);
            }
            length[1] += i64::from(length[1] == CONSTANTS);
        }
        self.emit(opcode, &[&first, &address, &length]);
    }
}
