//! Where everything is in the parity member.
//!
//! The covered part of the file is cut into shards, which are dealt out in turn to groups, so that
//! a burst of damage is shared among them. Each group has its own recovery shards. The member holds
//! three copies of a description and of the table of checksums, with the recovery shards between.

use std::ops::Range;

use crate::member::{self, BLOCK, Member};
use crate::record::Record;
use crate::{Extent, Time};

const PATH: &str = "uvc/parity.bin";
/// A bad sector costs the shards that it touches, so none is written larger than a sector.
const SECTOR: u64 = 4096;
const GROUP_BYTES: u64 = 8 << 20;
/// Released archives have shards and groups of up to these sizes.
const LARGEST_SHARD: u64 = 1 << 16;
const LARGEST_GROUP_BYTES: u64 = 32 << 20;
const MOST_IN_GROUP: u64 = 1 << 14;
/// A small archive has few shards, and would be left open to a handful of bad bytes.
const FEWEST_RECOVERY: u64 = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// The bytes before the parity member.
    pub covered: u64,
    pub shard: u64,
    pub groups: u64,
    /// For each group.
    pub recovery: u64,
    /// What the end of the archive is made from.
    pub index: Extent,
    packed: Time,
    /// The bytes of the member's header, which follow from the rest.
    header_bytes: u64,
}

impl Layout {
    pub fn new(covered: u64, percent: f64, index: Extent, packed: Time) -> Layout {
        let smallest = if covered < 1 << 20 { BLOCK } else { 2 * BLOCK };
        let shard = (covered / MOST_IN_GROUP).next_power_of_two().clamp(smallest, SECTOR);
        let count = covered.div_ceil(shard);
        // With a prime number of groups, damage at regular steps is shared among them all.
        let mut groups = count.div_ceil(GROUP_BYTES / shard);
        while (2..=groups.isqrt()).any(|factor| groups.is_multiple_of(factor)) {
            groups += 1;
        }
        let wanted = (count.div_ceil(groups) as f64 * percent / 100.0).ceil() as u64;
        let recovery = if wanted == 0 { 0 } else { wanted.max(FEWEST_RECOVERY / groups) };
        Layout::of([covered, shard, groups, recovery], index, packed)
    }

    fn of([covered, shard, groups, recovery]: [u64; 4], index: Extent, packed: Time) -> Layout {
        let layout = Layout { covered, shard, groups, recovery, index, packed, header_bytes: 0 };
        Layout { header_bytes: layout.header().len() as u64, ..layout }
    }

    /// The layout that a description gives, if it is whole and claims at most `most` bytes.
    pub fn parse(description: &[u8], most: u64) -> Option<Layout> {
        let line = description.split(|&byte| byte == b'\n').next()?;
        let Record::Parity(numbers, index, packed) = Record::parse(line)? else { return None };
        let [covered, shard, groups, recovery] = numbers;
        let is_sane = (1..=most).contains(&covered)
            && (BLOCK..=LARGEST_SHARD).contains(&shard)
            && shard.is_multiple_of(BLOCK)
            && (1..=covered.div_ceil(shard)).contains(&groups);
        let in_group = is_sane.then(|| covered.div_ceil(shard).div_ceil(groups))?;
        let fits = in_group <= MOST_IN_GROUP.min(LARGEST_GROUP_BYTES / shard)
            && recovery <= in_group.max(FEWEST_RECOVERY / groups);
        fits.then(|| Layout::of(numbers, index, packed))
    }

    /// `None` if it has just the fewest recovery shards that any layout with some has.
    pub fn percent(&self) -> Option<f64> {
        let share = 100.0 * self.recovery as f64 / self.own_count().div_ceil(self.groups) as f64;
        let is_raised = self.recovery > 0 && self.recovery <= FEWEST_RECOVERY / self.groups;
        (!is_raised).then_some(share.min(100.0))
    }

    pub fn own_count(&self) -> u64 {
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

    /// The length of a description with its table.
    pub fn copy_bytes(&self) -> u64 {
        BLOCK + (4 * self.shard_count()).next_multiple_of(BLOCK)
    }

    /// The member's header, which comes at `covered`.
    pub fn header(&self) -> Vec<u8> {
        let size = 3 * self.copy_bytes() + self.groups * self.recovery * self.shard;
        Member { path: PATH, size, modified: self.packed, comment: "" }.header()
    }

    /// The block that begins each copy.
    pub fn description(&self) -> Vec<u8> {
        let numbers = [self.covered, self.shard, self.groups, self.recovery];
        let mut block = Record::Parity(numbers, self.index, self.packed).line().into_bytes();
        block.resize(BLOCK as usize, 0);
        block
    }

    /// Where each copy begins.
    pub fn copies(&self) -> [u64; 3] {
        let (first, shards) = (self.covered + self.header_bytes, self.groups * self.recovery);
        [(0, 0), (1, shards / 2), (2, shards)]
            .map(|(copy, before)| first + copy * self.copy_bytes() + before * self.shard)
    }

    /// The three stretches of the file that hold shards, each with nothing between its shards.
    pub fn stretches(&self) -> [Range<u64>; 3] {
        let ([first, second, third], copy) = (self.copies(), self.copy_bytes());
        [0..self.covered, first + copy..second, second + copy..third]
    }

    /// Where a shard is. Only the last of the file's own can be short.
    pub fn place(&self, number: u64) -> Range<u64> {
        let Some(recovery) = number.checked_sub(self.own_count()) else {
            return number * self.shard..self.covered.min((number + 1) * self.shard);
        };
        let copies_before = if recovery < self.groups * self.recovery / 2 { 1 } else { 2 };
        let start = self.copies()[0] + copies_before * self.copy_bytes() + recovery * self.shard;
        start..start + self.shard
    }

    /// Where the member ends, and the bytes that follow it.
    pub fn ending(&self) -> (u64, Vec<u8>) {
        (self.copies()[2] + self.copy_bytes(), member::ending(self.index, self.packed))
    }

    pub fn file_length(&self) -> u64 {
        let (offset, bytes) = self.ending();
        offset + bytes.len() as u64
    }

    /// Gives `put` every byte that is in no shard, with where it goes. `sum` gives a shard's
    /// checksum for one of the three tables.
    pub fn frame<E>(
        &self,
        sum: impl Fn(usize, u64) -> u32,
        mut put: impl FnMut(u64, &[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        const SUMS_AT_ONCE: u64 = 1 << 16;
        put(self.covered, &self.header())?;
        for (copy, start) in self.copies().into_iter().enumerate() {
            put(start, &self.description())?;
            for first in (0..self.shard_count()).step_by(SUMS_AT_ONCE as usize) {
                let numbers = first..self.shard_count().min(first + SUMS_AT_ONCE);
                let mut table: Vec<u8> = numbers.flat_map(|n| sum(copy, n).to_be_bytes()).collect();
                table.resize(table.len().next_multiple_of(BLOCK as usize), 0);
                put(start + BLOCK + 4 * first, &table)?;
            }
        }
        let (offset, ending) = self.ending();
        put(offset, &ending)
    }
}

#[cfg(test)]
mod tests {
    use std::fs::{self, File};

    use super::{LARGEST_SHARD, Layout};
    use crate::parity::Search;
    use crate::writer::Writer;
    use crate::{Digest, Time, repair};

    /// The first release wrote these for large archives, of which none is small enough to keep.
    #[test]
    fn shards_of_the_largest_size_still_mend() {
        let folder = tempfile::tempdir().unwrap();
        let [path, mended] = ["a.bin", "b.bin"].map(|name| folder.path().join(name));
        let file = File::create_new(&path).unwrap();
        let mut writer = Writer::new(file.try_clone().unwrap(), Time(0), 1, "letter").unwrap();
        let noise = (0u32..100_000).flat_map(|number| Digest::of(&number.to_be_bytes()).0);
        writer.add_file("noise", &Vec::from_iter(noise)).unwrap();
        writer.finish(&[], &[], 0.0, &|_| {}).unwrap();
        let length = file.metadata().unwrap().len();
        let Layout { covered, index, packed, .. } =
            Search::new(&file, length, 0).flatten().next().unwrap().layout;
        file.set_len(covered).unwrap();
        Layout::of([covered, LARGEST_SHARD, 2, 3], index, packed).write(&file, &|_| {}).unwrap();

        let whole = fs::read(&path).unwrap();
        let mut damaged = [&whole[..2_000_000], &whole[2_000_512..]].concat();
        damaged[100_000..200_000].fill(0);
        fs::write(&path, damaged).unwrap();
        let outcome = repair(&path, &mended, false).unwrap().unwrap();
        assert_eq!((outcome.beyond_repair, outcome.stretch_bytes), (0, LARGEST_SHARD));
        assert!(fs::read(&mended).unwrap() == whole);
    }
}
