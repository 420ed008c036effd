//! Several turns of a loop, in the lanes of vectors: all their loads, and then all their stores.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8X16, I16X8, I32, I32X4, I64};
use cranelift_codegen::ir::{ConstantData, Endianness, InstBuilder, MemFlagsData, Type, Value};
use cranelift_frontend::FunctionBuilder;

use super::branches::relation;
use super::fields::flags;
use crate::vector::{Kind, Part, Plan, Shape, Test};

/// In a rearrangement of bytes, this stands for a 0.
const ZERO: u8 = 0x80;

/// Where a stream is in the first of the turns, and how far on in each next one.
#[derive(Clone, Copy)]
pub struct Cursor {
    pub address: Value,
    pub stride: Value,
}

pub struct Lanes<'a, 'b> {
    builder: &'a mut FunctionBuilder<'b>,
    plan: &'a Plan,
    kind: Type,
    /// For each node that is the same in every turn, its number.
    uniforms: &'a [Option<Value>],
    /// For each field that is loaded.
    loaded: Vec<Option<Value>>,
    /// For each node so far.
    values: Vec<Value>,
}

impl<'a, 'b> Lanes<'a, 'b> {
    pub fn new(
        builder: &'a mut FunctionBuilder<'b>,
        plan: &'a Plan,
        uniforms: &'a [Option<Value>],
    ) -> Lanes<'a, 'b> {
        let kind = if plan.lane_bytes == 2 { I16X8 } else { I32X4 };
        let loaded = vec![None; plan.fields.len()];
        Lanes { builder, plan, kind, uniforms, loaded, values: Vec::new() }
    }

    /// The steps that copies have taken are the lanes of `counted`, and so many for each turn. Gives
    /// both.
    pub fn turns(mut self, cursors: &[Cursor], mut counted: Value) -> (Value, i64) {
        let (plan, mut each) = (self.plan, 0);
        for (stream, &cursor) in plan.streams.iter().zip(cursors) {
            for &(part, read) in &stream.loads {
                self.loaded[part.field] = Some(self.load(cursor, part, read.zip(stream.stride)));
            }
        }
        for node in 0..plan.nodes.len() {
            let value = if plan.precisions[node] > 0 { self.node(node) } else { self.splat(0) };
            self.values.push(value);
        }
        for (stream, &cursor) in plan.streams.iter().zip(cursors) {
            stream.stores.iter().for_each(|(shape, words)| self.store(cursor, *shape, words));
        }
        let mut tests = plan.tests.iter().peekable();
        while let Some(test) = tests.next() {
            let (mask, is_skipping) = match tests.peek().and_then(|next| plan.limited(test, next)) {
                // One of the two copies is done just if the number has changed.
                Some(after) => {
                    tests.next();
                    let (before, after) = (self.values[test.left], self.values[after]);
                    (self.builder.ins().icmp(IntCC::Equal, before, after), true)
                }
                None => self.mask(test),
            };
            for _ in 0..test.copies {
                let ins = self.builder.ins();
                counted =
                    if is_skipping { ins.iadd(counted, mask) } else { ins.isub(counted, mask) };
                each += i64::from(is_skipping);
            }
        }
        (counted, each)
    }

    fn bits(&self) -> i64 {
        self.kind.lane_bits().into()
    }

    fn splat(&mut self, constant: i64) -> Value {
        let lane = &constant.to_le_bytes()[..self.plan.lane_bytes as usize];
        self.vector(self.kind, &lane.repeat(self.plan.lanes() as usize))
    }

    fn vector(&mut self, kind: Type, bytes: &[u8]) -> Value {
        let constant = self.builder.func.dfg.constants.insert(ConstantData::from(bytes));
        self.builder.ins().vconst(kind, constant)
    }

    fn cast(&mut self, kind: Type, value: Value) -> Value {
        let order = MemFlagsData::new().with_endianness(Endianness::Little);
        let is_one = self.builder.func.dfg.value_type(value) == kind;
        if is_one { value } else { self.builder.ins().bitcast(kind, order, value) }
    }

    fn low_bits(&mut self, value: Value, bits: i64) -> Value {
        let mask = self.splat((1 << bits) - 1);
        self.builder.ins().band(value, mask)
    }

    /// Lanes of -1 and 0, and whether -1 means that the copies are skipped. Processors have only
    /// the strict comparisons.
    fn mask(&mut self, test: &Test) -> (Value, bool) {
        let given = relation(test.condition);
        let is_strict =
            matches!(given, IntCC::Equal | IntCC::SignedLessThan | IntCC::SignedGreaterThan);
        let strict = if is_strict { given } else { relation(test.condition.opposite()) };
        (
            self.builder.ins().icmp(strict, self.values[test.left], self.values[test.right]),
            is_strict,
        )
    }

    fn node(&mut self, node: usize) -> Value {
        let (plan, bits) = (self.plan, self.bits());
        let power_of_two =
            |it: usize| plan.nodes[it].range.constant().filter(|it| it.count_ones() == 1);
        match plan.nodes[node].kind {
            Kind::Uniform(ref linear) => match (linear.constant_only(), self.uniforms[node]) {
                (None, Some(number)) => {
                    let lane = self.builder.ins().ireduce(self.kind.lane_type(), number);
                    self.builder.ins().splat(self.kind, lane)
                }
                (constant, _) => self.splat(constant.unwrap_or_default()),
            },
            Kind::Load(field) => self.loaded[field].expect("each field is in a stream"),
            Kind::Sum(a, b) => self.builder.ins().iadd(self.values[a], self.values[b]),
            Kind::Difference(a, b) => self.builder.ins().isub(self.values[a], self.values[b]),
            Kind::Product(a, b) => match power_of_two(b).map(|it| i64::from(it.trailing_zeros())) {
                Some(shift) if shift < bits => self.builder.ins().ishl_imm_s(self.values[a], shift),
                _ => self.builder.ins().imul(self.values[a], self.values[b]),
            },
            Kind::Quotient(of, shift) if plan.nodes[of].range.low >= 0 => {
                self.builder.ins().ushr_imm_s(self.values[of], i64::from(shift))
            }
            Kind::Quotient(of, shift) => {
                // Shifting rounds down, so a negative number is raised first.
                let sign = self.builder.ins().sshr_imm_s(self.values[of], bits - 1);
                let raise = self.low_bits(sign, shift.into());
                let raised = self.builder.ins().iadd(self.values[of], raise);
                self.builder.ins().sshr_imm_s(raised, i64::from(shift))
            }
            Kind::Remainder(of, kept) => match plan.nodes[of].kind {
                // The shift has left no higher bits.
                Kind::Quotient(whole, shift)
                    if plan.nodes[whole].range.low >= 0 && i64::from(shift + kept) >= bits =>
                {
                    self.values[of]
                }
                _ => self.low_bits(self.values[of], kept.into()),
            },
            Kind::Magnitude(of) => self.builder.ins().iabs(self.values[of]),
            Kind::Choice { test, kept, copied } => self.choice(&plan.tests[test], kept, copied),
            Kind::Unknown => self.splat(0),
        }
    }

    fn choice(&mut self, test: &Test, kept: usize, copied: usize) -> Value {
        use IntCC::*;
        let is_limit = (kept, copied) == (test.left, test.right);
        let (kept, copied) = (self.values[kept], self.values[copied]);
        match relation(test.condition) {
            SignedLessThan | SignedLessThanOrEqual if is_limit => {
                self.builder.ins().smin(kept, copied)
            }
            SignedGreaterThan | SignedGreaterThanOrEqual if is_limit => {
                self.builder.ins().smax(kept, copied)
            }
            _ => match self.mask(test) {
                (mask, true) => self.builder.ins().bitselect(mask, kept, copied),
                (mask, false) => self.builder.ins().bitselect(mask, copied, kept),
            },
        }
    }

    /// Each byte of the result is the one of `value` that `from` names.
    fn rearranged(&mut self, value: Value, from: [u8; 16]) -> Value {
        if from.iter().zip(0..).all(|(&from, to)| from == to) {
            return self.cast(self.kind, value);
        }
        let (bytes, from) = (self.cast(I8X16, value), self.vector(I8X16, &from));
        let rearranged = self.builder.ins().x86_pshufb(bytes, from);
        self.cast(self.kind, rearranged)
    }

    fn address_of(&mut self, cursor: Cursor, lane: u8) -> Value {
        let further = self.builder.ins().imul_imm_s(cursor.stride, i64::from(lane));
        self.builder.ins().iadd(cursor.address, further)
    }

    /// `at_once` is the bytes to read and the stride, unless each lane has to be read by itself.
    fn load(&mut self, cursor: Cursor, part: Part, at_once: Option<(i64, i64)>) -> Value {
        let (offset, lane_bytes) = (part.offset as i32, self.plan.lane_bytes);
        // The bytes, how far apart they are, and how far apart the fields were.
        let (bytes, spacing, stride) = match at_once {
            Some((16, stride)) => {
                (self.builder.ins().load(I8X16, flags(), cursor.address, offset), 1, stride)
            }
            Some((_, stride)) => {
                (self.builder.ins().uload8x8(flags(), cursor.address, offset), 2, stride)
            }
            None => {
                let gathered = (0..4).fold(self.splat(0), |so_far, lane| {
                    let address = self.address_of(cursor, lane);
                    let next = self.builder.ins().load(I32, flags(), address, offset);
                    self.builder.ins().insertlane(so_far, next, lane)
                });
                (gathered, 1, 4)
            }
        };
        // A signed field is put at the top of its lane, so that its sign is the lane's.
        let is_signed = self.plan.fields[part.field].is_signed;
        let below = if is_signed { lane_bytes - part.bytes } else { 0 };
        let from = std::array::from_fn(|to| {
            let (lane, byte) = (to as i64 / lane_bytes, to as i64 % lane_bytes - below);
            let is_of_field = (0..part.bytes).contains(&byte);
            if is_of_field {
                (spacing * (lane * stride + part.bytes - 1 - byte)) as u8
            } else {
                ZERO
            }
        });
        let value = self.rearranged(bytes, from);
        if !is_signed {
            return value;
        }
        let top = self.bits() - 1;
        let (sign, digits) = (self.builder.ins().sshr_imm_s(value, top), self.low_bits(value, top));
        let magnitude = self.builder.ins().ushr_imm_s(digits, 8 * below);
        let flipped = self.builder.ins().bxor(magnitude, sign);
        self.builder.ins().isub(flipped, sign)
    }

    /// A word's bytes in the order of memory, with those of each lane this far apart.
    fn word(&mut self, parts: &[Part], spacing: i64) -> Value {
        let (mut word, mut from) = (None, std::array::from_fn(|to| to as u8));
        for (position, part) in parts.iter().enumerate() {
            let source = self.plan.fields[part.field].source.expect("it is stored");
            let (mut value, place) = (self.values[source], part.offset - parts[0].offset);
            if position + 1 < parts.len() && !self.plan.is_within(source, 8 * part.bytes as u32) {
                value = self.low_bits(value, 8 * part.bytes);
            }
            if let Some(lower) = word {
                let raised = self.builder.ins().ishl_imm_s(value, 8 * place);
                value = self.builder.ins().bor(lower, raised);
            }
            word = Some(value);
            for (lane, byte) in
                (0..self.plan.lanes()).flat_map(|l| (0..part.bytes).map(move |b| (l, b)))
            {
                let lowest_first = lane * self.plan.lane_bytes + place + part.bytes - 1 - byte;
                from[(lane * spacing + place + byte) as usize] = lowest_first as u8;
            }
        }
        self.rearranged(word.expect("a word has a part"), from)
    }

    /// The lanes of so many bytes from the first or second halves of two vectors, in turn.
    fn interleaved(&mut self, [a, b]: [Value; 2], size: u8, half: u8) -> Value {
        let from: [u8; 16] = std::array::from_fn(|to| {
            let (lane, byte) = (to as u8 / size, to as u8 % size);
            16 * (lane % 2) + 8 * half + lane / 2 * size + byte
        });
        let from = self.builder.func.dfg.immediates.push(ConstantData::from(&from[..]));
        let (a, b) = (self.cast(I8X16, a), self.cast(I8X16, b));
        self.builder.ins().shuffle(a, b, from)
    }

    /// Writes so many bytes of a vector, which begin at a multiple of their count.
    fn write(&mut self, vector: Value, first: i64, count: i64, address: Value, offset: i64) {
        let lane = Type::int(8 * count as u16).filter(|_| count <= I64.bytes().into());
        let value = match lane.and_then(|lane| lane.by(16 / count as u32)) {
            Some(kind) => {
                let vector = self.cast(kind, vector);
                self.builder.ins().extractlane(vector, (first / count) as u8)
            }
            None => vector,
        };
        self.builder.ins().store(flags(), value, address, offset as i32);
    }

    fn store(&mut self, cursor: Cursor, shape: Shape, words: &[Vec<Part>]) {
        let (offset, bytes) = (words[0][0].offset, words[0].iter().map(|part| part.bytes).sum());
        let spacing = if shape == Shape::Packed { bytes } else { self.plan.lane_bytes };
        let words: Vec<Value> = words.iter().map(|parts| self.word(parts, spacing)).collect();
        if shape == Shape::Packed {
            let (all, mut done) = (bytes * self.plan.lanes(), 0);
            for count in [16, 8, 4].into_iter().filter(|count| all & count != 0) {
                self.write(words[0], done, count, cursor.address, offset + done);
                done += count;
            }
            return;
        }
        for lane in 0..4 {
            let (address, half) = (self.address_of(cursor, lane), lane / 2);
            let (vector, first, count) = match words[..] {
                [a, b, c, d] => {
                    let pairs = [[a, b], [c, d]].map(|pair| self.interleaved(pair, 4, half));
                    (self.interleaved(pairs, 8, lane % 2), 0, 16)
                }
                [a, b] => (self.interleaved([a, b], 4, half), 8 * (lane % 2), 8),
                _ => (words[0], 4 * lane, bytes),
            };
            self.write(vector, first.into(), count, address, offset);
        }
    }
}
