//! From a field's address to a native one. The safety of compiled code's memory rests on this file.
//!
//! A native address is inside its segment's memory whatever the field's address turns out to be.
//! The ranges only choose between exiting if it is outside, and forcing it inside, which changes
//! nothing if they are right.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Opcode, Value};
use foldhash::HashMap;
use uvc_core::internals::{Pointer, Register};

use super::Translator;
use crate::range::Range;
use crate::region::Region;
use crate::runtime::{FOR_TWO_WORDS, READ_MARGIN, WRITE_MARGIN, segment_words};

/// How a multiple of 8 was made, so that an eighth of it can be made the same way. This spares
/// multiplying an index into an address in bits only to divide it into one in bytes.
#[derive(Clone, Copy)]
pub enum Makeup {
    Constant(i64),
    Sum([(Value, Range); 2]),
    Multiple(Value, Range, i64),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Read,
    Write,
}

/// A word's position that has been found to be within its segment.
#[derive(Clone)]
pub struct Tested {
    segment: u32,
    access: Access,
    position: Position,
}

/// Only so many of the latest are remembered.
const MOST_TESTED: usize = 16;
pub const WORD_BYTES: i64 = 8;

/// A native address, as a base and a displacement.
#[derive(Clone, Copy)]
pub struct Location(pub Value, pub i32);

/// A byte's position in its segment: a constant, and the sum of some terms.
#[derive(Clone, Default)]
struct Position {
    constant: i64,
    terms: Vec<Term>,
}

/// An index times a constant.
#[derive(Clone, Copy)]
struct Term {
    index: Value,
    scale: i64,
    /// What the index was made from, and whether by taking an eighth.
    origin: (Value, bool),
    /// The bounds of the index, if the ranges are right.
    low: i64,
    high: i64,
}

impl Term {
    /// The bits that the index can have, if it is never negative.
    fn mask(&self) -> Option<i64> {
        let mask = (self.high as u64).checked_add(1)?.checked_next_power_of_two()? - 1;
        i64::try_from(mask).ok().filter(|_| self.low >= 0 && self.scale > 0)
    }
}

impl Position {
    /// Whether so many bytes here lie within the word at `other`.
    fn is_in_word_at(&self, other: &Position, bytes: i64) -> bool {
        let makeup = |term: &Term| (term.origin, term.scale);
        let offset = self.constant.checked_sub(other.constant);
        self.terms.iter().map(makeup).eq(other.terms.iter().map(makeup))
            && offset.is_some_and(|offset| (0..=WORD_BYTES - bytes).contains(&offset))
    }

    /// Each term's mask, if any indexes within those give a position from 0 to `last`.
    fn masks(&self, last: i64) -> Option<Vec<i64>> {
        let masks: Vec<i64> = self.terms.iter().map(Term::mask).collect::<Option<_>>()?;
        let mut highest = self.constant;
        for (term, mask) in self.terms.iter().zip(&masks) {
            highest = highest.checked_add(mask.checked_mul(term.scale)?)?;
        }
        (self.constant >= 0 && highest <= last).then_some(masks)
    }
}

/// One test of an address serves for all that are up to so many bytes after it.
const WINDOW: i64 = 512;

/// For the loads and stores of known units, which count in bytes and have a bound of their own.
pub struct Windows {
    /// 0 once the region has been seen to reach the last bytes before the bound.
    width: i64,
    /// Values that are another and a small constant.
    sums: HashMap<Value, (Value, i64)>,
    /// By its segment, its start and its bound: the blocks in which a window has been tested.
    tested: HashMap<(u32, Result<Value, i64>, Value), Vec<usize>>,
    dominators: Vec<usize>,
}

impl Windows {
    pub fn new(region: &Region) -> Windows {
        let ops = &region.graph.ops;
        let is_tight = region.general.ones().any(|at| region.survey.may_return_at(&ops[at]));
        let dominators = region.survey.is_on_words().then(|| region.graph.dominators());
        let (width, sums, tested) =
            (if is_tight { 0 } else { WINDOW }, HashMap::default(), HashMap::default());
        Windows { width, sums, tested, dominators: dominators.unwrap_or_default() }
    }

    pub fn note_sum(&mut self, sum: Value, base: Value, offset: i64) {
        self.sums.extend((0..=self.width).contains(&offset).then_some((sum, (base, offset))));
    }

    /// Notes a test in this block, and gives whether every way here has made it already.
    fn has_tested(&mut self, test: (u32, Result<Value, i64>, Value), block: usize) -> bool {
        let blocks = self.tested.entry(test).or_default();
        // A block comes after its dominators.
        let dominates = |&earlier: &usize| {
            std::iter::successors(Some(block), |&it| Some(self.dominators[it]))
                .find(|&it| it <= earlier)
                == Some(earlier)
        };
        let has_tested = blocks.iter().rev().take(MOST_TESTED).any(dominates);
        blocks.extend((!has_tested).then_some(block));
        has_tested
    }
}

impl Translator<'_> {
    /// Where a byte is, given that up to eight there are below a bound. Any that are near the bound, or
    /// near the end of what is held, make the code exit.
    pub(super) fn locate_below(
        &mut self,
        segment: u32,
        byte: Register,
        bound: Register,
        bytes: u32,
    ) -> Location {
        let (constant, width) = (self.range(byte).constant(), self.windows.width);
        let [byte, bound] = [byte, bound].map(|it| self.get(it));
        let byte = self.builder.func.dfg.resolve_aliases(byte);
        let (base, offset) = match constant {
            Some(byte) => {
                (Err(byte - byte.rem_euclid(width.max(1))), byte.rem_euclid(width.max(1)))
            }
            None => self
                .windows
                .sums
                .get(&byte)
                .map_or((Ok(byte), 0), |&(base, offset)| (Ok(base), offset)),
        };
        let base = base.map(|base| self.builder.func.dfg.resolve_aliases(base));
        let test = (segment, base, self.builder.func.dfg.resolve_aliases(bound));
        let base = base.unwrap_or_else(|constant| self.constant(constant));
        let [start, _, writable] = segment_words(segment);
        if width == 0 || !self.windows.has_tested(test, self.block) {
            let (held, none) = (self.fixed_word(writable), self.constant(0));
            let bound = self.builder.ins().smax(bound, none);
            let bound =
                self.add_constant(bound, 1 - if width == 0 { bytes.into() } else { WORD_BYTES });
            let least = self.builder.ins().smin(bound, held);
            let starts = self.add_constant(least, -width);
            let starts = self.builder.ins().smax(starts, none);
            let outside = self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, base, starts);
            self.exit_if(outside);
        }
        let start = self.fixed_word(start);
        Location(self.builder.ins().iadd(start, base), offset as i32)
    }

    /// Where a field's first byte is. So many bytes there can be accessed, and if they are written,
    /// the interpreter would not have made the memory grow.
    pub(super) fn locate(&mut self, pointer: Pointer, access: Access, bytes: i64) -> Location {
        let (range, address) = (self.range(pointer.register), self.get(pointer.register));
        let mut position = Position::default();
        self.add_eighth(&mut position, address, range, 0);
        let [start, readable, writable] = segment_words(pointer.segment);
        let start = self.fixed_word(start);
        let (count, margin) =
            if access == Access::Read { (readable, READ_MARGIN) } else { (writable, WRITE_MARGIN) };
        let held = self.region.survey.held[pointer.segment as usize].saturating_sub(margin);
        let further = (bytes - WORD_BYTES).max(0);
        let last = held as i64 - 1 - further;
        // What can be written can also be read.
        let covers = |known: &Tested| {
            (known.segment == pointer.segment && [access, Access::Write].contains(&known.access))
                && position.is_in_word_at(&known.position, bytes)
        };
        let (varying, constant) = if range.low >= 0 && range.high >> 3 <= last && last >= 0 {
            self.confined(position, last)
        } else if self.tested.iter().any(covers) {
            (self.sum(&position.terms), position.constant)
        } else {
            self.tested.truncate(MOST_TESTED);
            let segment = pointer.segment;
            self.tested.insert(0, Tested { segment, access, position: position.clone() });
            self.test(position, count, further)
        };
        let base = varying.map_or(start, |varying| self.builder.ins().iadd(start, varying));
        match i32::try_from(constant).ok().filter(|constant| constant.unsigned_abs() < 1 << 30) {
            Some(displacement) => Location(base, displacement),
            None => Location(self.add_constant(base, constant), 0),
        }
    }

    fn add_eighth(&mut self, position: &mut Position, value: Value, range: Range, depth: u32) {
        let value = self.builder.func.dfg.resolve_aliases(value);
        match self.makeups.get(&value).copied() {
            Some(Makeup::Constant(constant)) => {
                position.constant = position.constant.wrapping_add(constant >> 3);
            }
            Some(Makeup::Multiple(index, Range { low, high, .. }, factor)) => {
                let origin = (self.builder.func.dfg.resolve_aliases(index), false);
                position.terms.push(Term { index, scale: factor / 8, origin, low, high });
            }
            Some(Makeup::Sum(parts)) if depth < 4 => {
                for (part, range) in parts {
                    self.add_eighth(position, part, range, depth + 1);
                }
            }
            _ => {
                let (index, low, high) =
                    (self.builder.ins().sshr_imm_s(value, 3), range.low >> 3, range.high >> 3);
                position.terms.push(Term { index, scale: 1, origin: (value, true), low, high });
            }
        }
    }

    fn sum(&mut self, terms: &[Term]) -> Option<Value> {
        terms.iter().fold(None, |sum, &Term { index, scale, .. }| {
            let term = if scale == 1 { index } else { self.builder.ins().imul_imm_s(index, scale) };
            Some(sum.map_or(term, |sum| self.builder.ins().iadd(sum, term)))
        })
    }

    /// The position as a part that varies and a constant, forced to be from 0 to `last`. Masking
    /// the indexes is cheapest, since one mask serves all the arrays that an index is used in.
    fn confined(&mut self, mut position: Position, last: i64) -> (Option<Value>, i64) {
        if let Some(masks) = position.masks(last) {
            for (term, mask) in position.terms.iter_mut().zip(masks) {
                if !self.is_made_within(term.index, mask) {
                    term.index = self.builder.ins().band_imm_s(term.index, mask);
                }
            }
            return (self.sum(&position.terms), position.constant);
        }
        let varying = self.sum(&position.terms).unwrap_or_else(|| self.constant(0));
        // Taken as unsigned, a negative position is beyond any other.
        let (byte, last) = (self.add_constant(varying, position.constant), self.constant(last));
        (Some(self.builder.ins().umin(byte, last)), 0)
    }

    /// Whether a value is a byte just read from memory, which has no bits outside this mask. That is
    /// seen from its instruction, and owes nothing to the ranges.
    fn is_made_within(&self, value: Value, mask: i64) -> bool {
        let graph = &self.builder.func.dfg;
        let made_by = graph.value_def(graph.resolve_aliases(value)).inst();
        mask & 0xFF == 0xFF && made_by.is_some_and(|it| graph.insts[it].opcode() == Opcode::Uload8)
    }

    /// The same, with an exit unless it and the `further` bytes after it are below the word `count`.
    fn test(&mut self, position: Position, count: usize, further: i64) -> (Option<Value>, i64) {
        let varying = self.sum(&position.terms);
        let base = varying.unwrap_or_else(|| self.constant(0));
        let byte = self.add_constant(base, position.constant);
        let count = match further {
            0 => self.fixed_word(count),
            WORD_BYTES => self.fixed_word(count + FOR_TWO_WORDS),
            _ => {
                let count = self.fixed_word(count);
                let (fewer, none) = (self.add_constant(count, -further), self.constant(0));
                self.builder.ins().smax(fewer, none)
            }
        };
        let outside = self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, byte, count);
        self.exit_if(outside);
        (varying, position.constant)
    }
}
