//! Keeps count of a picture's pixels, for the limits.

use uvc_core::Int;

use crate::view::picture::{HEIGHT, ROW, WIDTH};
use crate::{Error, Schema};

/// Five samples of 16 bits.
const MOST_BITS_IN_PIXEL: u64 = 80;
/// A pixel of lossy JPEG XL, translated, takes up to twice the steps that one pixel earns.
const WEIGHT_OF_ANNOUNCED: u64 = 4;

pub struct Pixels {
    /// The tags of its width and height, and their latest values.
    sides: [(usize, u64); 2],
    row_tag: Option<usize>,
    limit: u64,
    /// How many more are counted by `in_row`.
    left: u64,
    /// And how many more by `see_number`.
    left_to_announce: u64,
}

impl Pixels {
    /// `None` for a schema that has no pictures.
    pub fn of(schema: &Schema, limit: u64) -> Option<Pixels> {
        let tag = |path| schema.at(path).map(|field| field.tag);
        let sides = [(tag(WIDTH)?, 0), (tag(HEIGHT)?, 0)];
        Some(Pixels { sides, row_tag: tag(ROW), limit, left: limit, left_to_announce: limit })
    }

    /// Refuses a frame that is over the limit. If this completes a size, it gives what those pixels count
    /// for; but no more than the limit in all.
    pub fn see_number(&mut self, tag: usize, number: &Int) -> Result<u64, Error> {
        let Some(side) = self.sides.iter_mut().find(|side| side.0 == tag) else { return Ok(0) };
        side.1 = number.to_i64().map_or(u64::MAX, i64::unsigned_abs);
        let ([(first, width), (second, height)], limit) = (self.sides, self.limit);
        let count = if tag == first.max(second) { width.saturating_mul(height) } else { 0 };
        if count > limit {
            return Err(Error::TooLarge(format!(
                "{width} x {height} is over the pixel limit of {limit}; --max-pixels raises it"
            )));
        }
        let count = count.saturating_mul(WEIGHT_OF_ANNOUNCED).min(self.left_to_announce);
        self.left_to_announce -= count;
        Ok(count)
    }

    /// The pixels in a value, if it is a row. Over all frames, no more than the limit are counted.
    pub fn in_row(&mut self, tag: usize, bits: u64) -> u64 {
        let width = self.sides[0].1;
        let fits = (width..=width.saturating_mul(MOST_BITS_IN_PIXEL)).contains(&bits);
        let count = if fits && self.row_tag == Some(tag) { width.min(self.left) } else { 0 };
        self.left -= count;
        count
    }
}
