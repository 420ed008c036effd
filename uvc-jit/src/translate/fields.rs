//! Ops on memory. Short fields are read and written in line; the rest go to the runtime.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I16, I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Type, Value};
use uvc_core::internals::{BITS_PER_STEP, Op, Pointer, Register, SHORT};

use super::Translator;
use crate::range::Range;
use crate::runtime::{self, EXITED, READ_MARGIN, RESULT, WRITE_MARGIN, segment_words};

/// Moves of whole bytes up to this length are made in line.
const LONGEST_INLINE_MOVE: i64 = 128;

/// How a multiple of 8 was made, so that an eighth of it can be made the same way. This spares
/// multiplying an index into an address in bits only to divide it into one in bytes.
#[derive(Clone, Copy)]
pub enum Makeup {
    Constant(i64),
    Sum(Value, Value),
    Multiple(Value, i64),
}

#[derive(Clone, Copy, PartialEq)]
enum Access {
    Read,
    Write,
}

/// A native address, as a base and a displacement.
#[derive(Clone, Copy)]
struct Location(Value, i32);

fn flags() -> MemFlagsData {
    MemFlagsData::new().with_notrap()
}

/// The type that holds a field of exactly this length.
fn whole_type(length: Range) -> Option<Type> {
    length
        .constant()
        .filter(|bits| matches!(bits, 8 | 16 | 32))
        .and_then(|bits| Type::int(bits as u16))
}

impl Translator<'_> {
    pub(super) fn load_segment_words(&mut self) {
        let region = self.region;
        for at in region.order.iter().flat_map(|&block| region.blocks[block].ops.clone()) {
            let pointers = match region.analysis.image.ops[at] {
                Op::Load { from, .. } | Op::Sload { from, .. } => [from, from],
                Op::Store { to, .. } | Op::Sstore { to, .. } => [to, to],
                Op::Move { to, from, .. } => [to, from],
                _ => continue,
            };
            for word in pointers.into_iter().flat_map(|pointer| segment_words(pointer.segment)) {
                if !self.fixed_words.contains_key(&word) {
                    let value = self.read_word(word);
                    self.fixed_words.insert(word, value);
                }
            }
        }
    }

    /// An eighth of a multiple of 8: a part that varies, if any, and a constant.
    fn eighth(&mut self, value: Value, depth: u32) -> (Option<Value>, i64) {
        match self.makeups.get(&self.builder.func.dfg.resolve_aliases(value)).copied() {
            Some(Makeup::Constant(constant)) => (None, constant >> 3),
            Some(Makeup::Multiple(index, 8)) => (Some(index), 0),
            Some(Makeup::Multiple(index, factor)) => {
                (Some(self.builder.ins().imul_imm_s(index, factor / 8)), 0)
            }
            Some(Makeup::Sum(a, b)) if depth < 4 => {
                let ((a, m), (b, n)) = (self.eighth(a, depth + 1), self.eighth(b, depth + 1));
                (
                    a.into_iter().chain(b).reduce(|a, b| self.builder.ins().iadd(a, b)),
                    m.wrapping_add(n),
                )
            }
            _ => (Some(self.builder.ins().sshr_imm_s(value, 3)), 0),
        }
    }

    /// Where a field's first byte is. A short field there, and at each of the `further` bytes after
    /// it, can be accessed as a word.
    ///
    /// That holds whatever the address turns out to be. The ranges only choose between exiting if
    /// it is outside the memory, and forcing it inside, which changes nothing if they are right.
    fn locate(&mut self, pointer: Pointer, access: Access, further: i64) -> Location {
        let (range, address) = (self.range(pointer.register), self.get(pointer.register));
        let (varying, constant) = match range.constant() {
            Some(constant) => (None, constant >> 3),
            None if range.zeros >= 3 => self.eighth(address, 0),
            None => (Some(self.builder.ins().sshr_imm_s(address, 3)), 0),
        };
        let [start, readable, writable] =
            segment_words(pointer.segment).map(|word| self.fixed_words[&word]);
        let (count, margin) =
            if access == Access::Read { (readable, READ_MARGIN) } else { (writable, WRITE_MARGIN) };
        let held = self.region.analysis.held[pointer.segment as usize].saturating_sub(margin);
        let (highest, last_held) = (range.high >> 3, held as i64 - 1 - further);
        let (varying, constant) = if range.low >= 0 && highest <= last_held {
            self.confine(varying, constant, range, last_held)
        } else {
            let varying = varying.unwrap_or_else(|| self.constant(0));
            // Taken as unsigned, a negative address is beyond any count.
            for last in [0, further].into_iter().skip(usize::from(further == 0)) {
                let byte = self.add_constant(varying, constant.wrapping_add(last));
                let outside =
                    self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, byte, count);
                self.exit_if(outside);
            }
            (Some(varying), constant)
        };
        let base = varying.map_or(start, |varying| self.builder.ins().iadd(start, varying));
        match i32::try_from(constant).ok().filter(|constant| constant.unsigned_abs() < 1 << 30) {
            Some(displacement) => Location(base, displacement),
            None => Location(self.add_constant(base, constant), 0),
        }
    }

    /// Parts whose sum is from 0 to `last` for any value of `varying`, and is that of the parts
    /// given if they make the byte of an address in `range`.
    fn confine(
        &mut self,
        varying: Option<Value>,
        constant: i64,
        range: Range,
        last: i64,
    ) -> (Option<Value>, i64) {
        let Some(varying) = varying else { return (None, constant.clamp(0, last)) };
        if (0..=range.low >> 3).contains(&constant) {
            let mask = (((range.high >> 3) - constant + 1) as u64).next_power_of_two() as i64 - 1;
            if (0..=last - constant).contains(&mask) {
                return (Some(self.builder.ins().band_imm_s(varying, mask)), constant);
            }
        }
        let (byte, last) = (self.add_constant(varying, constant), self.constant(last));
        (Some(self.builder.ins().umin(byte, last)), 0)
    }

    fn read_big_endian(&mut self, kind: Type, Location(base, displacement): Location) -> Value {
        let value = self.builder.ins().load(kind, flags(), base, displacement);
        let value = if kind.bytes() > 1 { self.builder.ins().bswap(value) } else { value };
        if kind == I64 { value } else { self.builder.ins().uextend(I64, value) }
    }

    fn write_big_endian(
        &mut self,
        kind: Type,
        Location(base, displacement): Location,
        value: Value,
    ) {
        let value = if kind == I64 { value } else { self.builder.ins().ireduce(kind, value) };
        let value = if kind.bytes() > 1 { self.builder.ins().bswap(value) } else { value };
        self.builder.ins().store(flags(), value, base, displacement);
    }

    /// The length of a short field. Exits if it is not one.
    fn short_length(&mut self, length: Register, signed: bool) -> Value {
        let (value, least) = (self.get(length), i64::from(signed));
        if !self.range(length).is_within(Range::new(least, SHORT as i64)) {
            let above_least = self.add_constant(value, -least);
            let most = SHORT as i64 - least;
            let outside =
                self.builder.ins().icmp_imm_s(IntCC::UnsignedGreaterThan, above_least, most);
            self.exit_if(outside);
        }
        value
    }

    /// The bits before a field in its first byte.
    fn skipped_bits(&mut self, pointer: Pointer) -> Value {
        if self.range(pointer.register).zeros >= 3 {
            return self.constant(0);
        }
        let address = self.get(pointer.register);
        self.builder.ins().band_imm_s(address, 7)
    }

    /// The first `count` bits of a word; `count` may be 0 unless `never_zero`.
    fn top_bits(&mut self, word: Value, count: Value, never_zero: bool) -> Value {
        let word = if never_zero { word } else { self.builder.ins().ushr_imm_s(word, 1) };
        let width = self.constant(63 + i64::from(never_zero));
        let shift = self.builder.ins().isub(width, count);
        self.builder.ins().ushr(word, shift)
    }

    pub(super) fn load(&mut self, target: Register, from: Pointer, length: Register, signed: bool) {
        if !self.region.is_short(&self.facts, self.at) {
            self.general_field(length, from, length);
            let value = self.read_word(RESULT);
            return self.set(target, value);
        }
        let (bits, lengths) = (self.short_length(length, signed), self.range(length));
        let location = self.locate(from, Access::Read, 0);
        let whole = whole_type(lengths).filter(|_| self.range(from.register).zeros >= 3);
        if let (Some(kind), false) = (whole, signed) {
            let value = self.read_big_endian(kind, location);
            return self.set(target, value);
        }
        // A load no wider than the store before it can be served from that store at once.
        let kind = whole.unwrap_or(I64);
        let word = self.read_big_endian(kind, location);
        let shift = whole.map(|kind| 64 - i64::from(kind.bits()));
        let shift = match shift {
            Some(shift) => self.constant(shift),
            None => self.skipped_bits(from),
        };
        let word = self.builder.ins().ishl(word, shift);
        let value = if signed {
            let (sign, rest) =
                (self.builder.ins().sshr_imm_s(word, 63), self.builder.ins().ishl_imm_s(word, 1));
            let digits = self.add_constant(bits, -1);
            let magnitude = self.top_bits(rest, digits, lengths.low > 1);
            let flipped = self.builder.ins().bxor(magnitude, sign);
            self.builder.ins().isub(flipped, sign)
        } else {
            self.top_bits(word, bits, lengths.low > 0)
        };
        self.set(target, value);
    }

    pub(super) fn store(&mut self, source: Register, to: Pointer, length: Register, signed: bool) {
        if !self.region.is_short(&self.facts, self.at) {
            return self.general_field(source, to, length);
        }
        let bits = self.short_length(length, signed);
        let location = self.locate(to, Access::Write, 0);
        let value = self.get(source);
        let mut content = self.magnitude(value, self.range(source));
        if signed {
            let digits = self.add_constant(bits, -1);
            let (mask, negative) = (self.mask(digits), self.builder.ins().ushr_imm_s(value, 63));
            let (kept, sign) =
                (self.builder.ins().band(content, mask), self.builder.ins().ishl(negative, digits));
            content = self.builder.ins().bor(kept, sign);
        }
        let skipped = self.skipped_bits(to);
        let bytes =
            self.range(length).constant().filter(|bits| bits % 8 == 0).map(|bits| bits as i32 / 8);
        match bytes {
            Some(bytes) if self.range(to.register).zeros >= 3 => {
                self.write_bytes(bytes, location, content)
            }
            Some(bytes) => {
                let [direct, merging, done] = [(); 3].map(|()| self.builder.create_block());
                self.builder.ins().brif(skipped, merging, &[], direct, &[]);
                self.continue_in(direct);
                self.write_bytes(bytes, location, content);
                self.builder.ins().jump(done, &[]);
                self.continue_in(merging);
                self.merge_into_word(location, skipped, bits, content);
                self.builder.ins().jump(done, &[]);
                self.continue_in(done);
            }
            None => self.merge_into_word(location, skipped, bits, content),
        }
    }

    /// Writes up to seven bytes, in pieces of four, two and one.
    fn write_bytes(
        &mut self,
        count: i32,
        Location(base, mut displacement): Location,
        content: Value,
    ) {
        let mut left = count;
        for kind in [I32, I16, I8].into_iter().filter(|kind| count & kind.bytes() as i32 != 0) {
            left -= kind.bytes() as i32;
            let piece = if left > 0 {
                self.builder.ins().ushr_imm_s(content, 8 * i64::from(left))
            } else {
                content
            };
            self.write_big_endian(kind, Location(base, displacement), piece);
            displacement += kind.bytes() as i32;
        }
    }

    fn mask(&mut self, bits: Value) -> Value {
        let one = self.constant(1);
        let power = self.builder.ins().ishl(one, bits);
        self.add_constant(power, -1)
    }

    fn merge_into_word(&mut self, location: Location, skipped: Value, bits: Value, content: Value) {
        // Shifts count modulo 64, and with no bits the mask is empty anyway.
        let end = self.builder.ins().iadd(skipped, bits);
        let (shift, mask) = (self.builder.ins().ineg(end), self.mask(bits));
        let old = self.read_big_endian(I64, location);
        let ins = &mut self.builder;
        let (mask, content) = (ins.ins().ishl(mask, shift), ins.ins().ishl(content, shift));
        let new = ins.ins().bitselect(mask, content, old);
        self.write_big_endian(I64, location, new);
    }

    pub(super) fn move_field(&mut self, to: Pointer, from: Pointer, length: Register) {
        let aligned =
            [to.register, from.register, length].map(|register| self.range(register).zeros >= 3);
        let bytes = self.range(length).constant().map(|bits| bits / 8);
        let bytes =
            bytes.filter(|bytes| aligned == [true; 3] && (1..=LONGEST_INLINE_MOVE).contains(bytes));
        let Some(bytes) = bytes.filter(|_| !self.region.lessons.general[self.at]) else {
            return self.general_field(to.register, from, length);
        };
        let steps = 8 * bytes / BITS_PER_STEP as i64;
        if steps > 0 {
            self.require_long_field_allowed(bytes, steps);
        }
        let source = self.locate(from, Access::Read, bytes - 1);
        let target = self.locate(to, Access::Write, bytes - 1);
        // Pieces of one size, of which the last may overlap the one before. All are read first.
        let size = 1 << bytes.min(16).ilog2();
        let kind =
            Type::int(8 * size.min(8) as u16).and_then(|lane| lane.by((size as u32 / 8).max(1)));
        let offsets =
            (0..bytes).step_by(size as usize).map(|offset| offset.min(bytes - size) as i32);
        let read = |offset| {
            (
                offset,
                self.builder.ins().load(kind.unwrap_or(I64), flags(), source.0, source.1 + offset),
            )
        };
        for (offset, piece) in offsets.map(read).collect::<Vec<_>>() {
            self.builder.ins().store(flags(), piece, target.0, target.1 + offset);
        }
        self.owed += steps;
    }

    /// Exits unless the limits leave room for a long field, and for the routine's other steps.
    fn require_long_field_allowed(&mut self, bytes: i64, steps: i64) {
        let left = self.steps_after(self.owed + steps);
        let short = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, left, self.margin);
        self.exit_if(short);
        let free = self.read_word(runtime::BYTES_LEFT);
        let cramped = self.builder.ins().icmp_imm_s(IntCC::UnsignedLessThan, free, bytes);
        self.exit_if(cramped);
    }

    pub(super) fn compare_fields(&mut self, left: Pointer, right: Pointer, length: Register) {
        self.general_field(left.register, right, length);
        let (order, zero) = (self.read_word(RESULT), self.constant(0));
        self.set_condition(order, zero);
    }

    fn general_field(&mut self, first: Register, pointer: Pointer, length: Register) {
        let [first, address, length] =
            [first, pointer.register, length].map(|register| self.get(register));
        let (op, spare) =
            (self.constant(self.at as i64), self.steps_after(self.owed + self.margin));
        let function = self.constant(runtime::general_field as *const () as i64);
        let arguments = [self.context, op, first, address, length, spare];
        let further = self.call_address(function, &arguments, 1).unwrap_or(spare);
        self.exit_if_equal(further, EXITED);
        let steps = self.builder.use_var(self.steps);
        let steps = self.builder.ins().isub(steps, further);
        self.builder.def_var(self.steps, steps);
    }
}
