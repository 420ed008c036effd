//! A segment's memory: bits, numbered from 0, that are all 0 until written.

use std::sync::Arc;

use bitvec::{order::Msb0, view::BitView};
use num_bigint::BigUint;

use crate::{Int, Limit};

/// Bytes that a machine reads in place.
pub type Data = Arc<dyn AsRef<[u8]> + Send + Sync>;

/// The longest field that always lies within eight bytes.
pub const SHORT: u64 = 57;

/// Held beyond the end of whatever is written, so that a short field can be written as one word.
pub const SPARE_BYTES: u64 = 8;

/// Holds the bytes up to the highest one written; everything beyond reads as 0.
#[derive(Default)]
pub struct Memory {
    own: Vec<u8>,
    /// The host's data, read in place. The first write copies it into `own`.
    lent: Option<Data>,
}

impl Memory {
    pub(crate) fn lent(data: Data) -> Memory {
        Memory { own: Vec::new(), lent: Some(data) }
    }

    /// The bytes that are held.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        match &self.lent {
            Some(data) => (**data).as_ref(),
            None => &self.own,
        }
    }

    /// The bytes that can be written without [`Memory::reserve`].
    #[inline]
    pub fn writable(&mut self) -> &mut [u8] {
        &mut self.own
    }

    /// Whether a field can be written without the memory growing.
    #[inline]
    pub fn has_room(&self, at: u64, length: u64) -> bool {
        length == 0 || bytes_needed(at, length) <= self.own.len() as u64
    }

    /// Makes a field writable, taking the bytes that this needs from `budget`.
    #[inline]
    pub(crate) fn reserve(&mut self, at: u64, length: u64, budget: &mut u64) -> Result<(), Limit> {
        if self.has_room(at, length) { Ok(()) } else { self.grow(bytes_needed(at, length), budget) }
    }

    #[cold]
    fn grow(&mut self, needed: u64, budget: &mut u64) -> Result<(), Limit> {
        let held = self.own.len() as u64;
        let needed = needed.max(self.bytes().len() as u64);
        let most = held.saturating_add(*budget).min(isize::MAX as u64 / 16);
        if needed > most {
            return Err(Limit::Memory);
        }
        let size = needed.max(held + held / 4).next_multiple_of(256).min(most) as usize;
        self.own.try_reserve_exact(size - self.own.len()).map_err(|_| Limit::Memory)?;
        match self.lent.take() {
            Some(data) => self.own.extend_from_slice((*data).as_ref()),
            // Fresh zeroed memory costs nothing until it is touched.
            None if held == 0 => self.own = vec![0; size],
            None => {}
        }
        self.own.resize(size, 0);
        *budget -= size as u64 - held;
        Ok(())
    }

    /// The field as a binary number.
    #[inline(always)]
    pub(crate) fn load(&self, at: u64, length: u64) -> Int {
        let short = (1..=SHORT).contains(&length).then(|| self.short(at, length)).flatten();
        short.map_or_else(|| self.load_anywhere(at, length), Int::from)
    }

    /// A field of 1 to [`SHORT`] bits, if the eight bytes that begin with it are held.
    #[inline(always)]
    pub(crate) fn short(&self, at: u64, length: u64) -> Option<i64> {
        let word = self.bytes().get(usize::try_from(at / 8).ok()?..)?.first_chunk()?;
        Some(short_field(*word, at, length))
    }

    /// [`Memory::load`] for any length, and for bits that are lent or not held.
    #[inline(never)]
    pub fn load_anywhere(&self, at: u64, length: u64) -> Int {
        if (1..=SHORT).contains(&length) {
            let mut word = [0; 8];
            copy_held(self.bytes(), at / 8, &mut word);
            return short_field(word, at, length).into();
        }
        let padding = length.next_multiple_of(8) - length;
        Int::from_magnitude(BigUint::from_bytes_be(&self.read(at, length)) >> padding)
    }

    /// Writes the rightmost bits of a number's magnitude to a reserved field.
    #[inline(always)]
    pub fn store(&mut self, at: u64, length: u64, value: &Int) {
        match value.to_i64() {
            Some(small) if (1..=SHORT).contains(&length) => {
                self.store_short(at, length, small.unsigned_abs())
            }
            _ => self.store_long(at, length, value),
        }
    }

    /// The same, for a field of 1 to [`SHORT`] bits.
    #[inline(always)]
    pub(crate) fn store_short(&mut self, at: u64, length: u64, magnitude: u64) {
        let word = &mut self.own[(at / 8) as usize..][..8];
        if at.is_multiple_of(8) && length == 8 {
            word[0] = magnitude as u8;
            return;
        }
        let shift = 64 - at % 8 - length;
        let mask = ((1 << length) - 1) << shift;
        let old = u64::from_be_bytes(word.try_into().expect("eight bytes"));
        word.copy_from_slice(&(old & !mask | magnitude << shift & mask).to_be_bytes());
    }

    #[inline(never)]
    fn store_long(&mut self, at: u64, length: u64, value: &Int) {
        if length == 0 {
            return;
        }
        let field = &mut self.own.view_bits_mut::<Msb0>()[at as usize..][..length as usize];
        field.fill(false);
        if value.to_i64() != Some(0) {
            let bytes = value.magnitude().to_bytes_be();
            let bits = bytes.view_bits::<Msb0>();
            let kept = bits.len().min(field.len());
            field[length as usize - kept..].copy_from_bitslice(&bits[bits.len() - kept..]);
        }
    }

    /// A field's bytes, if it is whole bytes that are all held.
    #[inline]
    fn whole_bytes(&self, at: u64, length: u64) -> Option<&[u8]> {
        let bytes = self
            .bytes()
            .get(usize::try_from(at / 8).ok()?..)?
            .get(..usize::try_from(length / 8).ok()?);
        bytes.filter(|_| (at | length).is_multiple_of(8))
    }

    /// How a field compares with one of the same length in another memory, or in this.
    #[inline]
    pub fn compare(
        &self,
        at: u64,
        other: &Memory,
        other_at: u64,
        length: u64,
    ) -> std::cmp::Ordering {
        match self.whole_bytes(at, length).zip(other.whole_bytes(other_at, length)) {
            Some((own, others)) => own.cmp(others),
            None => self.read(at, length).cmp(&other.read(other_at, length)),
        }
    }

    /// The bits of a field, followed by zeros up to a whole byte.
    pub fn read(&self, at: u64, length: u64) -> Vec<u8> {
        if let Some(bytes) = self.whole_bytes(at, length) {
            return bytes.into();
        }
        let mut bytes = vec![0; length.div_ceil(8) as usize + 1];
        copy_held(self.bytes(), at / 8, &mut bytes);
        let skipped = at % 8;
        if skipped > 0 {
            for i in 1..bytes.len() {
                bytes[i - 1] = bytes[i - 1] << skipped | bytes[i] >> (8 - skipped);
            }
        }
        bytes.pop();
        bytes.view_bits_mut::<Msb0>()[length as usize..].fill(false);
        bytes
    }

    /// Writes the first bits of `bytes` to a reserved field.
    pub fn write(&mut self, at: u64, length: u64, bytes: &[u8]) {
        if length == 0 {
            return;
        }
        let (at, length) = (at as usize, length as usize);
        if at.is_multiple_of(8) && length.is_multiple_of(8) {
            self.own[at / 8..][..length / 8].copy_from_slice(&bytes[..length / 8]);
            return;
        }
        // Only the bits before and after the field's whole bytes are copied as bits.
        let head = (at.next_multiple_of(8) - at).min(length);
        let middle = ((length - head) / 8).min(bytes.len() - 1);
        let whole = self.own[(at + head) / 8..][..middle].iter_mut();
        for (byte, pair) in whole.zip(bytes.windows(2)) {
            *byte = (u16::from_be_bytes([pair[0], pair[1]]) << head >> 8) as u8;
        }
        let field = &mut self.own.view_bits_mut::<Msb0>()[at..][..length];
        for edge in [0..head, head + 8 * middle..length] {
            field[edge.clone()].copy_from_bitslice(&bytes.view_bits()[edge]);
        }
    }
}

#[inline(always)]
fn bytes_needed(at: u64, length: u64) -> u64 {
    at.saturating_add(length) / 8 + SPARE_BYTES
}

#[inline(always)]
fn short_field(word: [u8; 8], at: u64, length: u64) -> i64 {
    (u64::from_be_bytes(word) << (at % 8) >> (64 - length)) as i64
}

/// Copies as much from position `first` on as is held and fits.
fn copy_held(held: &[u8], first: u64, into: &mut [u8]) {
    let from = usize::try_from(first).ok().and_then(|first| held.get(first..)).unwrap_or_default();
    let count = from.len().min(into.len());
    into[..count].copy_from_slice(&from[..count]);
}
