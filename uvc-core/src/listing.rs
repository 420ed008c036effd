//! A program's instructions, packed so that millions of them are quick to read and to hold.

use std::ops::Range;

use foldhash::HashMap;

use crate::{Instruction, Int, Opcode, Operand};

/// A number of a [`Listing`], in which equal numbers have equal codes. The code of one from 0 to
/// 2^31 - 1 is itself. Any other has 2^31 more than its place in a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Number(u32);

const FIRST_TABLED: u32 = 1 << 31;

impl Number {
    pub const fn of(small: u16) -> Number {
        Number(small as u32)
    }

    /// Its value, unless that is in the table.
    #[inline]
    pub fn plain(self) -> Option<usize> {
        (self.0 < FIRST_TABLED).then_some(self.0 as usize)
    }
}

#[derive(Debug, Default)]
pub struct Listing {
    /// Each with how many of `numbers` are its own.
    opcodes: Vec<(Opcode, u8)>,
    numbers: Vec<Number>,
    table: Vec<Int>,
    tabled: HashMap<Int, Number>,
    /// For each `start`: its instruction's number, and the place of its own number.
    starts: Vec<(usize, usize)>,
}

/// One instruction.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub number: usize,
    pub opcode: Opcode,
    pub numbers: &'a [Number],
}

impl<'a> Line<'a> {
    /// Each operand with its one or two numbers.
    #[inline]
    pub fn operands(self) -> impl Iterator<Item = (Operand, &'a [Number])> {
        let mut rest = self.numbers;
        let operands = self.opcode.operands().iter();
        operands.map_while(move |&operand| Some((operand, rest.split_off(..operand.width())?)))
    }
}

impl Listing {
    /// Begins an instruction. Its numbers are to follow.
    #[inline]
    pub fn push(&mut self, opcode: Opcode, count: u8) {
        if opcode == Opcode::Start {
            self.starts.push((self.opcodes.len(), self.numbers.len()));
        }
        self.opcodes.push((opcode, count));
    }

    #[inline]
    pub fn push_number(&mut self, value: Int) {
        let plain = value.to_i64().and_then(|value| u32::try_from(value).ok());
        let number = match plain.filter(|&plain| plain < FIRST_TABLED) {
            Some(plain) => Number(plain),
            None => *self.tabled.entry(value).or_insert_with_key(|value| {
                self.table.push(value.clone());
                Number(FIRST_TABLED + (self.table.len() - 1) as u32)
            }),
        };
        self.numbers.push(number);
    }

    pub fn len(&self) -> usize {
        self.opcodes.len()
    }

    pub fn opcode(&self, instruction: usize) -> Option<Opcode> {
        self.opcodes.get(instruction).map(|&(opcode, _)| opcode)
    }

    pub fn value(&self, number: Number) -> Int {
        match number.0.checked_sub(FIRST_TABLED) {
            Some(place) => self.table[place as usize].clone(),
            None => i64::from(number.0).into(),
        }
    }

    #[inline]
    pub fn is_negative(&self, number: Number) -> bool {
        number.0.checked_sub(FIRST_TABLED).is_some_and(|at| self.table[at as usize].is_negative())
    }

    pub fn unit_count(&self) -> usize {
        self.starts.len()
    }

    /// The unit that begins with this instruction.
    pub fn unit_at(&self, instruction: usize) -> Option<usize> {
        self.starts.binary_search_by_key(&instruction, |start| start.0).ok()
    }

    /// The numbers of a unit's instructions.
    pub fn span(&self, unit: usize) -> Range<usize> {
        self.starts[unit].0..self.starts.get(unit + 1).map_or(self.len(), |next| next.0)
    }

    pub fn lines_of(&self, unit: usize) -> impl Iterator<Item = Line<'_>> {
        let (span, mut rest) = (self.span(unit), &self.numbers[self.starts[unit].1..]);
        span.clone().zip(&self.opcodes[span]).map(move |(number, &(opcode, count))| {
            let numbers;
            (numbers, rest) = rest.split_at(count.into());
            Line { number, opcode, numbers }
        })
    }

    pub fn lines(&self) -> impl Iterator<Item = Line<'_>> {
        (0..self.unit_count()).flat_map(|unit| self.lines_of(unit))
    }

    pub fn instruction(&self, line: Line<'_>) -> Instruction {
        Instruction::new(line.opcode, line.numbers.iter().map(|&number| self.value(number)))
    }
}

impl FromIterator<Instruction> for Listing {
    fn from_iter<T: IntoIterator<Item = Instruction>>(instructions: T) -> Listing {
        let mut listing = Listing::default();
        for Instruction { opcode, numbers } in instructions {
            // More than these are wrong for any instruction, and so are these.
            let count = numbers.len().min(u8::MAX.into());
            listing.push(opcode, count as u8);
            numbers.into_iter().take(count).for_each(|number| listing.push_number(number));
        }
        listing
    }
}
