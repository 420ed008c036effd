//! Where everything is in the parity member.
//!
//! The covered part of the file is cut into shards, which are dealt out in turn to groups, so that
//! a burst of damage is shared among them. Each group has its own recovery shards. The member holds
//! three copies of a description and of the table of checksums, with the recovery shards between.

use std::fs::File;

use crate::bytes::Window;
use crate::member::{self, BLOCK, Member};
use crate::record::Record;
use crate::{Extent, Time};

const PATH: &str = "uvc/parity.bin";
const LARGEST_SHARD: u64 = 1 << 16;
const LARGEST_GROUP_BYTES: u64 = 32 << 20;
const MOST_IN_GROUP: u64 = 1 << 14;
/// A small archive has few shards, and would be left open to a handful of bad bytes.
const FEWEST_RECOVERY: u64 = 32;

#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// The bytes before the parity member.
    pub covered: u64,
    pub shard: u64,
    pub groups: u64,
    /// For each group.
    pub recovery: u64,
    /// What the end of the archive is made from.
    index: Extent,
    packed: Time,
}

impl Layout {
    pub fn new(covered: u64, percent: f64, index: Extent, packed: Time) -> Layout {
        let smallest = if covered < 1 << 20 { BLOCK } else { 2 * BLOCK };
        let shard = (covered / MOST_IN_GROUP).next_power_of_two().clamp(smallest, LARGEST_SHARD);
        let count = covered.div_ceil(shard);
        let groups = count.div_ceil(MOST_IN_GROUP.min(LARGEST_GROUP_BYTES / shard));
        let wanted = (count.div_ceil(groups) as f64 * percent / 100.0).ceil() as u64;
        let recovery = if wanted == 0 { 0 } else { wanted.max(FEWEST_RECOVERY / groups) };
        Layout { covered, shard, groups, recovery, index, packed }
    }

    /// Searches back from the end for a description that is whole, and is where it says it is.
    pub fn find(file: &File, length: u64) -> Option<Layout> {
        const STRIDE: u64 = 1 << 20;
        (0..length.div_ceil(STRIDE)).rev().find_map(|stretch| {
            let bytes = Window::new(file, stretch * STRIDE, STRIDE).to_vec().ok()?;
            let mut blocks = bytes.chunks(BLOCK as usize).enumerate().rev();
            blocks.find_map(|(number, block)| {
                Layout::parse(block, stretch * STRIDE + number as u64 * BLOCK)
            })
        })
    }

    fn parse(block: &[u8], offset: u64) -> Option<Layout> {
        let line =
            block.starts_with(b"parity\t").then(|| block.split(|&byte| byte == b'\n').next())??;
        let Record::Parity([covered, shard, groups, recovery], index, packed) =
            Record::parse(line)?
        else {
            return None;
        };
        let is_sane = (1..=offset).contains(&covered)
            && (BLOCK..=LARGEST_SHARD).contains(&shard)
            && shard.is_multiple_of(BLOCK)
            && (1..=covered.div_ceil(shard)).contains(&groups);
        let in_group = is_sane.then(|| covered.div_ceil(shard).div_ceil(groups))?;
        let fits = in_group <= MOST_IN_GROUP.min(LARGEST_GROUP_BYTES / shard)
            && recovery <= in_group.max(FEWEST_RECOVERY / groups);
        let layout = fits.then_some(Layout { covered, shard, groups, recovery, index, packed })?;
        layout.descriptions().contains(&offset).then_some(layout)
    }

    fn own_count(&self) -> u64 {
        self.covered.div_ceil(self.shard)
    }

    /// The file's own shards, and then the recovery shards.
    pub fn shard_count(&self) -> u64 {
        self.own_count() + self.groups * self.recovery
    }

    /// The numbers of a group's own shards, and of its recovery shards.
    pub fn members(&self, group: u64) -> (Vec<u64>, Vec<u64>) {
        let dealt =
            |first: u64, end: u64| (first + group..end).step_by(self.groups as usize).collect();
        (dealt(0, self.own_count()), dealt(self.own_count(), self.shard_count()))
    }

    fn copy_bytes(&self) -> u64 {
        BLOCK + (4 * self.shard_count()).next_multiple_of(BLOCK)
    }

    fn header(&self) -> Vec<u8> {
        let size = 3 * self.copy_bytes() + self.groups * self.recovery * self.shard;
        Member { path: PATH, size, modified: self.packed, comment: "" }.header()
    }

    /// Where each copy begins.
    fn descriptions(&self) -> [u64; 3] {
        let (first, shards) =
            (self.covered + self.header().len() as u64, self.groups * self.recovery);
        [(0, 0), (1, shards / 2), (2, shards)]
            .map(|(copy, before)| first + copy * self.copy_bytes() + before * self.shard)
    }

    pub fn tables(&self) -> [u64; 3] {
        self.descriptions().map(|offset| offset + BLOCK)
    }

    /// A shard's offset and length. Only the file's last can be short.
    pub fn shard_extent(&self, number: u64) -> (u64, u64) {
        let Some(recovery) = number.checked_sub(self.own_count()) else {
            return (number * self.shard, self.shard.min(self.covered - number * self.shard));
        };
        let copies_before = if recovery < self.groups * self.recovery / 2 { 1 } else { 2 };
        (
            self.descriptions()[0] + copies_before * self.copy_bytes() + recovery * self.shard,
            self.shard,
        )
    }

    fn ending(&self) -> (u64, Vec<u8>) {
        (self.descriptions()[2] + self.copy_bytes(), member::ending(self.index, self.packed))
    }

    pub fn file_length(&self) -> u64 {
        let (offset, bytes) = self.ending();
        offset + bytes.len() as u64
    }

    /// Every byte that is in no shard, with where it goes.
    pub fn framing(&self, table: &[u32]) -> Vec<(u64, Vec<u8>)> {
        let numbers = [self.covered, self.shard, self.groups, self.recovery];
        let mut copy = Record::Parity(numbers, self.index, self.packed).line().into_bytes();
        copy.resize(BLOCK as usize, 0);
        copy.extend(table.iter().flat_map(|sum| sum.to_be_bytes()));
        copy.resize(self.copy_bytes() as usize, 0);
        let copies = self.descriptions().map(|offset| (offset, copy.clone()));
        [(self.covered, self.header()), self.ending()].into_iter().chain(copies).collect()
    }
}
