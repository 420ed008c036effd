//! Searches a file for the descriptions of its parity.

use std::fs::File;

use memchr::memmem;

use super::Layout;
use crate::bytes::read_what_can_be;
use crate::member::BLOCK;

/// A description may be so many times further into its archive than what is left of that is long.
const MOST_SHRUNK: u64 = 16;

/// A description, and where it was found.
#[derive(Clone, Copy)]
pub struct Found {
    pub layout: Layout,
    pub at: u64,
}

impl Found {
    /// If not, bytes have been put in or taken out before it, or it is another archive's.
    pub fn is_in_place(&self) -> bool {
        self.layout.copies().contains(&self.at)
    }
}

/// Goes back from the end of a file. Each step gives the descriptions in one more stretch.
pub struct Search<'a> {
    file: &'a File,
    length: u64,
    /// What lies from `lowest` up to `reached` is yet to be searched.
    lowest: u64,
    reached: u64,
}

impl<'a> Search<'a> {
    pub fn new(file: &'a File, length: u64, lowest: u64) -> Search<'a> {
        Search { file, length, lowest, reached: length }
    }

    /// The bytes that have been searched.
    pub fn distance(&self) -> u64 {
        self.length - self.reached
    }
}

impl Iterator for Search<'_> {
    type Item = Vec<Found>;

    fn next(&mut self) -> Option<Vec<Found>> {
        let end = Some(self.reached).filter(|&end| end > self.lowest)?;
        // As a rule there is one near the end, so the first steps are short.
        let step = (self.distance() / 2).clamp(16 * BLOCK, 4 << 20);
        let start = end.saturating_sub(step).max(self.lowest);
        let mut bytes = vec![0; (self.length.min(end + BLOCK) - start) as usize];
        read_what_can_be(self.file, start, &mut bytes);
        self.reached = start;
        let places =
            memmem::rfind_iter(&bytes, b"parity\t").filter(|&at| start + (at as u64) < end);
        let parse = |at: usize| {
            let block = &bytes[at..bytes.len().min(at + BLOCK as usize)];
            let layout = Layout::parse(block, self.length.saturating_mul(MOST_SHRUNK))?;
            Some(Found { layout, at: start + at as u64 })
        };
        Some(places.filter_map(parse).collect())
    }
}
