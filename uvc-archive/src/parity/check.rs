//! Checks a file against its parity in one pass, as its bytes go by.
//!
//! The tables come after most of what they cover. So instead of holding each shard's checksum until
//! then, this works out the digest that a table of them would have.

use std::ops::Range;

use sha2::{Digest as _, Sha256};

use super::Layout;
use crate::bytes::{is_blank, overlap};
use crate::member::BLOCK;

pub struct Check {
    layout: Layout,
    /// The shard that is going by, and how many of its bytes have.
    shard: crc32fast::Hasher,
    filled: u64,
    /// A copy of the description and the table as it should be, and the three as they are.
    expected: Sha256,
    copies: [Sha256; 3],
    /// The member's header and the archive's ending, with where each is.
    fixed: [(u64, Vec<u8>); 2],
    fixed_differ: bool,
    has_extra: bool,
}

impl Check {
    pub fn new(layout: Layout) -> Check {
        Check {
            shard: crc32fast::Hasher::new(),
            filled: 0,
            expected: Sha256::new_with_prefix(layout.description()),
            copies: Default::default(),
            fixed: [(layout.covered, layout.header()), layout.ending()],
            fixed_differ: false,
            has_extra: false,
            layout,
        }
    }

    /// Takes the next bytes of the file, which are at `offset`.
    pub fn take(&mut self, offset: u64, bytes: &[u8]) {
        let within = |range: Range<u64>| overlap(offset, bytes, range);
        for stretch in self.layout.stretches() {
            self.take_shards(within(stretch.clone()));
            let ends_here = (offset + 1..=offset + bytes.len() as u64).contains(&stretch.end);
            if ends_here && self.filled > 0 {
                self.take_shards(&vec![0; (self.layout.shard - self.filled) as usize]);
            }
        }
        for (copy, start) in self.copies.iter_mut().zip(self.layout.copies()) {
            copy.update(within(start..start + self.layout.copy_bytes()));
        }
        for (start, expected) in &self.fixed {
            let expected_here = overlap(*start, expected, offset..offset + bytes.len() as u64);
            self.fixed_differ |= within(*start..start + expected.len() as u64) != expected_here;
        }
        // Tapes and some copying tools add zeros to a file's end.
        let (ending, last) = &self.fixed[1];
        self.has_extra |= !is_blank(within(ending + last.len() as u64..u64::MAX));
    }

    fn take_shards(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let count = bytes.len().min((self.layout.shard - self.filled) as usize);
            self.shard.update(&bytes[..count]);
            (self.filled, bytes) = (self.filled + count as u64, &bytes[count..]);
            if self.filled == self.layout.shard {
                self.expected.update(self.shard.clone().finalize().to_be_bytes());
                self.shard.reset();
                self.filled = 0;
            }
        }
    }

    /// For a file of this length, all of which has gone by: whether the archive in it is as it was
    /// written, and how many bytes follow the archive if any of them is not 0.
    pub fn finish(mut self, length: u64) -> (bool, Option<u64>) {
        let padding = self.layout.copy_bytes() - BLOCK - 4 * self.layout.shard_count();
        self.expected.update(vec![0; padding as usize]);
        let (expected, end) = (self.expected.finalize(), self.layout.file_length());
        let tables_hold = self.copies.into_iter().all(|copy| copy.finalize() == expected);
        (length >= end && tables_hold && !self.fixed_differ, self.has_extra.then(|| length - end))
    }
}
