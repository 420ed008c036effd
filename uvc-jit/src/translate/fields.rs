//! Ops on memory. Short fields are read and written in line; the rest go to the runtime.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I16, I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Type, Value};
use uvc_core::internals::{BITS_PER_STEP, Pointer, Register, SHORT};

use super::Translator;
use super::addresses::{Access, Location, WORD_BYTES};
use super::detours::Callee;
use crate::range::Range;
use crate::runtime::{self, EXITED, RESULT};

/// Moves of whole bytes up to this length are made in line.
const LONGEST_INLINE_MOVE: i64 = 128;

pub fn flags() -> MemFlagsData {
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
    fn read_big_endian(&mut self, kind: Type, Location(base, displacement): Location) -> Value {
        if kind == I8 {
            return self.builder.ins().uload8(I64, flags(), base, displacement);
        }
        let value = self.builder.ins().load(kind, flags(), base, displacement);
        let value = self.builder.ins().bswap(value);
        if kind == I64 { value } else { self.builder.ins().uextend(I64, value) }
    }

    fn write_big_endian(
        &mut self,
        kind: Type,
        Location(base, displacement): Location,
        value: Value,
    ) {
        if kind == I8 {
            self.builder.ins().istore8(flags(), value, base, displacement);
            return;
        }
        let value = if kind == I64 { value } else { self.builder.ins().ireduce(kind, value) };
        let value = self.builder.ins().bswap(value);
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

    /// Does an op in line if its fields are short. Where they have been seen not to be, or not to be
    /// held, it has the runtime to fall back on; elsewhere it exits.
    fn in_line_or_general(
        &mut self,
        is_short: bool,
        in_line: impl FnOnce(&mut Self),
        general: impl FnOnce(&mut Self, bool),
    ) {
        if !is_short {
            return general(self, self.region.graph.is_rare[self.at]);
        }
        if !self.region.general[self.at] {
            return in_line(self);
        }
        let (otherwise, done) = (self.cold_block(), self.builder.create_block());
        let (exit, owed, tested) = (self.exit.replace(otherwise), self.owed, self.tested.clone());
        // So that the block has a way in, even if nothing need be tested.
        let never = self.constant(0);
        self.exit_if(never);
        in_line(self);
        let steps = self.steps_after(self.owed - owed);
        self.builder.def_var(self.steps, steps);
        self.builder.ins().jump(done, &[]);
        (self.exit, self.owed, self.tested) = (exit, owed, tested);
        self.continue_in(otherwise);
        general(self, true);
        self.builder.ins().jump(done, &[]);
        self.continue_in(done);
    }

    pub(super) fn load(&mut self, target: Register, from: Pointer, length: Register, signed: bool) {
        let general = |this: &mut Self, is_rare| {
            this.general_field(length, from, length, is_rare);
            let value = this.read_word(RESULT);
            this.set(target, value);
        };
        let is_short = self.range(length).low <= SHORT as i64;
        self.in_line_or_general(
            is_short,
            |it| it.load_short(target, from, length, signed),
            general,
        );
    }

    fn load_short(&mut self, target: Register, from: Pointer, length: Register, signed: bool) {
        let (bits, lengths) = (self.short_length(length, signed), self.range(length));
        let whole = whole_type(lengths).filter(|_| self.range(from.register).zeros >= 3);
        let location = self.locate(from, Access::Read, whole.unwrap_or(I64).bytes().into());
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
        // Storing 0 in a field of unknown length is how memory is cleared.
        let (lengths, clears) = (self.range(length), self.range(source).constant() == Some(0));
        self.in_line_or_general(
            if clears { lengths.high } else { lengths.low } <= SHORT as i64,
            |this| this.store_short(source, to, length, signed),
            |this, is_rare| this.general_field(source, to, length, is_rare),
        );
    }

    fn store_short(&mut self, source: Register, to: Pointer, length: Register, signed: bool) {
        let bits = self.short_length(length, signed);
        let bytes =
            self.range(length).constant().filter(|bits| bits % 8 == 0).map(|bits| bits as i32 / 8);
        let is_whole = |bytes: &i32| self.range(to.register).zeros >= 3 && (1..8).contains(bytes);
        let whole = bytes.filter(is_whole);
        let location = self.locate(to, Access::Write, whole.map_or(WORD_BYTES, i64::from));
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
        match bytes.filter(|bytes| (0..8).contains(bytes)) {
            Some(bytes) if whole.is_some() => self.write_bytes(bytes, location, content),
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
        self.in_line_or_general(
            bytes.is_some(),
            |this| this.move_bytes(to, from, bytes.unwrap_or_default()),
            |this, is_rare| this.general_field(to.register, from, length, is_rare),
        );
    }

    fn move_bytes(&mut self, to: Pointer, from: Pointer, bytes: i64) {
        let steps = 8 * bytes / BITS_PER_STEP as i64;
        if steps > 0 {
            self.require_long_field_allowed(bytes, steps);
        }
        let source = self.locate(from, Access::Read, bytes);
        let target = self.locate(to, Access::Write, bytes);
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

    /// Exits unless the limits leave room for a long field, and for the region's other steps.
    fn require_long_field_allowed(&mut self, bytes: i64, steps: i64) {
        let left = self.steps_after(self.owed + steps);
        let short = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, left, self.margin);
        self.exit_if(short);
        let free = self.read_word(runtime::BYTES_LEFT);
        let cramped = self.builder.ins().icmp_imm_s(IntCC::UnsignedLessThan, free, bytes);
        self.exit_if(cramped);
    }

    pub(super) fn compare_fields(&mut self, left: Pointer, right: Pointer, length: Register) {
        self.general_field(left.register, right, length, self.region.graph.is_rare[self.at]);
        let (order, zero) = (self.read_word(RESULT), self.constant(0));
        self.set_condition(order, zero);
    }

    fn general_field(
        &mut self,
        first: Register,
        pointer: Pointer,
        length: Register,
        is_rare: bool,
    ) {
        let [first, address, length] =
            [first, pointer.register, length].map(|register| self.get(register));
        let (op, spare) = (
            self.constant(self.region.graph.places[self.at].op as i64),
            self.steps_after(self.owed + self.margin),
        );
        let arguments = [self.context, op, first, address, length, spare];
        let further = self.call_out(Callee::GeneralField, &arguments, is_rare);
        self.exit_if_equal(further, EXITED);
        let steps = self.builder.use_var(self.steps);
        let steps = self.builder.ins().isub(steps, further);
        self.builder.def_var(self.steps, steps);
    }
}
