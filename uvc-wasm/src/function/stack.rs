//! WebAssembly's stack, as it is known while translating. Nothing is copied until it has to be, so a
//! word may still be a constant, or lie in the local or the operand that it came from.

use uvc_core::Opcode;
use wasmparser::ValType;

use super::Builder;
use crate::code::{Item, OPERANDS, Register, SHARED, Unit, WORD};
use crate::module::width;

pub const ALL: u64 = u32::MAX as u64;
/// Only so many words at the top may be unsettled, since they are searched.
const MOST_UNSETTLED: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Word {
    Constant(u32),
    /// The remainder, by 2^32, of a number that is not negative and has no 1 outside these bits.
    Held(Register, u64),
}

impl Word {
    pub fn ones(self) -> u64 {
        match self {
            Word::Constant(value) => value.into(),
            Word::Held(_, ones) => ones,
        }
    }

    pub fn may_be_negative(self) -> bool {
        self.ones() >> 31 & 1 == 1
    }
}

pub struct Stack {
    segment: u32,
    /// Each with whether it is the high word of a value.
    words: Vec<(Word, bool)>,
    /// So many, from the bottom, are constants or are below 2^32 in a temporary.
    settled: usize,
    /// The registers of the locals come first, and then the temporaries.
    pub local_words: u32,
    pub registers: u32,
    free: Vec<Register>,
    /// Temporaries that the present operator has taken or popped, and has not pushed.
    loose: Vec<Register>,
    /// For each local's word: the stretch of code in which its bits were noted, and those.
    noted: Vec<(u32, u64)>,
    stretch: u32,
}

impl Stack {
    pub fn new(segment: u32) -> Stack {
        let (words, free, loose, noted) = Default::default();
        Stack {
            segment,
            words,
            settled: 0,
            local_words: 0,
            registers: 0,
            free,
            loose,
            noted,
            stretch: 1,
        }
    }

    pub fn add_local(&mut self, words: usize) -> u32 {
        self.local_words += words as u32;
        self.registers = self.local_words;
        self.noted.resize(self.local_words as usize, (0, ALL));
        self.local_words - words as u32
    }

    pub fn height(&self) -> usize {
        self.words.len()
    }

    fn is_temporary(&self, register: Register) -> bool {
        register.segment == self.segment && register.number >= self.local_words
    }

    /// A temporary that stays taken until it is pushed, or let go.
    pub fn reserve(&mut self) -> Register {
        self.free.pop().unwrap_or_else(|| self.fresh())
    }

    /// One that nothing has used.
    pub fn fresh(&mut self) -> Register {
        self.registers += 1;
        Register { segment: self.segment, number: self.registers - 1 }
    }

    pub fn let_go(&mut self, registers: &[Register]) {
        self.loose.extend(registers);
    }

    pub fn temporary(&mut self) -> Register {
        let register = self.reserve();
        self.loose.push(register);
        register
    }

    pub fn free_loose(&mut self) {
        self.free.append(&mut self.loose);
    }

    fn keep(&mut self, word: Word) {
        let is_it = |it: &Register| matches!(word, Word::Held(register, _) if register == *it);
        if let Some(at) = self.loose.iter().rposition(is_it) {
            self.loose.swap_remove(at);
        }
    }

    pub fn pop(&mut self) -> Word {
        let (word, _) = self.words.pop().expect("the module is valid");
        self.settled = self.settled.min(self.words.len());
        if let Word::Held(register, _) = word
            && self.is_temporary(register)
        {
            self.loose.push(register);
        }
        word
    }

    /// In the order in which they were pushed.
    pub fn pop_all(&mut self, count: usize) -> Vec<Word> {
        let mut words: Vec<Word> = (0..count).map(|_| self.pop()).collect();
        words.reverse();
        words
    }

    pub fn pop_array<const N: usize>(&mut self) -> [Word; N] {
        let mut words: [Word; N] = std::array::from_fn(|_| self.pop());
        words.reverse();
        words
    }

    pub fn top(&self, count: usize) -> Vec<Word> {
        self.words[self.words.len() - count..].iter().map(|it| it.0).collect()
    }

    pub fn top_width(&self) -> usize {
        1 + usize::from(self.words.last().is_some_and(|it| it.1))
    }

    pub fn note(&mut self, local: Register, ones: u64) {
        self.noted[local.number as usize] = (self.stretch, ones & ALL);
    }

    pub fn local(&self, local: Register) -> Word {
        let (stretch, ones) = self.noted[local.number as usize];
        Word::Held(local, if stretch == self.stretch { ones } else { ALL })
    }

    /// For a place that has other ways in.
    pub fn forget_locals(&mut self) {
        self.stretch += 1;
    }
}

impl Builder<'_> {
    /// Pushes one value.
    pub(super) fn push(&mut self, words: &[Word]) {
        for (position, &word) in words.iter().enumerate() {
            self.stack.keep(word);
            self.stack.words.push((word, position > 0));
        }
        if self.stack.height() > self.stack.settled + MOST_UNSETTLED {
            self.settle();
        }
    }

    /// Pushes values of these types, whose words are in these temporaries.
    pub(super) fn push_all(&mut self, kinds: &[ValType], mut registers: &[Register]) {
        for &kind in kinds {
            let own = registers.split_off(..width(kind)).expect("there is one for each word");
            self.push(&own.iter().map(|&it| Word::Held(it, ALL)).collect::<Vec<_>>());
        }
    }

    /// Pushes copies of them.
    pub(super) fn push_copies(&mut self, kinds: &[ValType], registers: &[Register]) {
        let copies: Vec<_> =
            registers.iter().map(|&it| self.copy_of(Word::Held(it, ALL))).collect();
        self.push_all(kinds, &copies);
    }

    /// A register to read the word's number in.
    pub(super) fn read(&mut self, word: Word) -> Register {
        match word {
            Word::Constant(value) => self.numbers.of(value.into()),
            Word::Held(register, _) => register,
        }
    }

    pub(super) fn copy_of(&mut self, word: Word) -> Register {
        let copy = self.stack.temporary();
        match word {
            Word::Constant(value) => self.code.set(copy, value.into()),
            Word::Held(register, _) => self.code.copy(copy, register),
        }
        copy
    }

    pub(super) fn is_changeable(&self, word: Word) -> bool {
        matches!(word, Word::Held(it, _) if it.segment == SHARED || self.stack.is_temporary(it))
    }

    /// A register with the number of a word that has been popped, and is not wanted again.
    pub(super) fn changeable(&mut self, word: Word) -> Register {
        if self.is_changeable(word) { self.read(word) } else { self.copy_of(word) }
    }

    /// The same word, with a number below 2^32.
    pub(super) fn exact(&mut self, word: Word) -> Word {
        let Word::Held(register, ones) = word else { return word };
        self.put(word, register);
        Word::Held(register, ones & ALL)
    }

    /// Makes a register exactly a word. One that is not exact is used up.
    pub(super) fn put(&mut self, word: Word, target: Register) {
        match word {
            Word::Constant(value) => self.code.set(target, value.into()),
            Word::Held(register, ones) if ones <= ALL => self.code.copy(target, register),
            Word::Held(register, _) => {
                self.code.op(Opcode::Div, &[register, self.numbers.of(WORD), target]);
            }
        }
    }

    /// Moves to temporaries the words on the stack that lie in such registers.
    pub(super) fn rescue(&mut self, is_wanted: impl Fn(Register) -> bool) {
        for at in self.stack.settled..self.stack.height() {
            if let (word @ Word::Held(register, ones), _) = self.stack.words[at]
                && is_wanted(register)
            {
                let home = self.stack.reserve();
                self.put(word, home);
                self.stack.words[at].0 = Word::Held(home, ones & ALL);
            }
        }
    }

    pub(super) fn clear_operands(&mut self) {
        self.rescue(|register| register.segment == SHARED);
    }

    /// Puts the stack in a form that holds whatever way is taken next.
    pub(super) fn settle(&mut self) {
        let (segment, locals) = (self.stack.segment, self.stack.local_words);
        self.rescue(|register| register.segment != segment || register.number < locals);
        for at in self.stack.settled..self.stack.height() {
            self.stack.words[at].0 = self.exact(self.stack.words[at].0);
        }
        self.stack.settled = self.stack.height();
    }

    /// The same word, where no operation will write over it.
    pub(super) fn sheltered(&mut self, word: Word) -> Word {
        match word {
            Word::Held(register, ones) if register.segment == SHARED => {
                Word::Held(self.copy_of(word), ones)
            }
            _ => word,
        }
    }

    pub(super) fn put_operands(&mut self, words: &[Word]) {
        self.clear_operands();
        // They are put from the last to the first, so one that lies in a later operand is moved first.
        let is_later =
            |at: usize, word| matches!(word, Word::Held(it, _) if OPERANDS[at + 1..].contains(&it));
        let safe = |(at, &word)| if is_later(at, word) { self.sheltered(word) } else { word };
        let words: Vec<Word> = words.iter().enumerate().map(safe).collect();
        words.into_iter().zip(OPERANDS).rev().for_each(|(word, operand)| self.put(word, operand));
    }

    /// Calls a unit of `operations`. Its results last until the next, unless they are pushed.
    pub(super) fn operate<const N: usize>(
        &mut self,
        name: &'static str,
        words: &[Word],
    ) -> [Word; N] {
        self.put_operands(words);
        self.call_operation(name)
    }

    pub(super) fn call_operation<const N: usize>(&mut self, name: &'static str) -> [Word; N] {
        self.code.items.push(Item::Call(Unit::Operation(name)));
        std::array::from_fn(|at| Word::Held(OPERANDS[at], ALL))
    }
}
