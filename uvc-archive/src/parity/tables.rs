//! The shards' checksums, from all the tables that are left.

use std::fs::File;

use super::{Found, Layout, Search};
use crate::bytes::read_what_can_be;
use crate::member::BLOCK;

/// Any of them may be damaged, so a shard is sound if it matches one. What is lost reads as 0.
#[derive(Default)]
pub struct Tables(Vec<Table>);

struct Table {
    sums: Vec<u32>,
    /// How many times it was found.
    votes: usize,
    /// Whether a description stood before it. If not, it may have been read from the wrong place.
    is_described: bool,
}

impl Tables {
    /// Reads them from copies of the archive: each file, its length, and its last description.
    pub fn read<'a>(
        layout: &Layout,
        copies: impl Iterator<Item = (&'a File, u64, Option<Found>)>,
    ) -> Tables {
        let mut tables = Tables::default();
        for (file, length, found) in copies {
            for start in places(file, length, layout, found) {
                tables.add(file, start, length, layout);
            }
        }
        // One that was read a few entries off would vouch for shards in the wrong places.
        let (mut kept, others): (Vec<_>, _) = tables.0.into_iter().partition(|it| it.is_described);
        let described = kept.len();
        for other in others {
            let agrees =
                |known: &Table| neighbours(known).any(|(at, pair)| other.sums[at..][..2] == pair);
            if kept[..described].iter().any(agrees) {
                kept.push(other);
            }
        }
        Tables(kept)
    }

    fn add(&mut self, file: &File, start: u64, length: u64, layout: &Layout) {
        let mut bytes = vec![0; (BLOCK + 4 * layout.shard_count()) as usize];
        let present = bytes.len().min((length - start) as usize);
        read_what_can_be(file, start, &mut bytes[..present]);
        let (description, table) = bytes.split_at(BLOCK as usize);
        let is_described = Layout::parse(description, u64::MAX) == Some(*layout);
        let sums = table.as_chunks().0.iter().map(|&sum| u32::from_be_bytes(sum)).collect();
        match self.0.iter_mut().find(|known| known.sums == sums) {
            Some(known) => {
                known.votes += 1;
                known.is_described |= is_described;
            }
            None => self.0.push(Table { sums, votes: 1, is_described }),
        }
    }

    /// What each table says of a shard.
    pub fn sums(&self, number: u64) -> impl Iterator<Item = u32> + use<'_> {
        self.0.iter().filter_map(move |table| table.sums.get(number as usize).copied())
    }

    fn votes(&self, number: u64, sum: u32) -> usize {
        let agreeing = self.0.iter().filter(|table| table.sums[number as usize] == sum && sum != 0);
        agreeing.map(|table| table.votes).sum()
    }

    /// The checksums of two shards in a row, by which to know their place, with the first's number.
    /// Bytes put into a table move its later entries, so those that are outvoted are left out.
    pub fn landmarks(&self) -> impl Iterator<Item = (u64, [u32; 2])> {
        let all = self.0.iter().flat_map(neighbours).map(|(at, pair)| (at as u64, pair));
        all.filter(|&(number, [sum, _])| {
            self.sums(number).all(|other| self.votes(number, other) <= self.votes(number, sum))
        })
    }

    pub fn has(&self, number: u64, sum: u32) -> bool {
        self.sums(number).any(|stated| stated == sum)
    }

    /// For a shard that stays damaged, the checksum to keep in one of the three new tables. Where
    /// the old ones differ, each is kept, so that a later repair can still know the shard.
    pub fn to_keep(&self, number: u64, table: usize) -> u32 {
        let mut sums: Vec<u32> = self.sums(number).filter(|&sum| sum != 0).collect();
        sums.sort_by_key(|&sum| (usize::MAX - self.votes(number, sum), sum));
        sums.dedup();
        sums.get(table).or(sums.first()).copied().unwrap_or(0)
    }
}

/// Entries in a row that differ. Shards of one repeated byte would match anywhere in a run of it.
fn neighbours(table: &Table) -> impl Iterator<Item = (usize, [u32; 2])> {
    table.sums.windows(2).map(|pair| [pair[0], pair[1]]).enumerate().filter(|(_, [a, b])| a != b)
}

/// Where a file may have a description and a table: as written, reckoned from its start or from its
/// end, and wherever a description has moved to.
fn places(file: &File, length: u64, layout: &Layout, found: Option<Found>) -> Vec<u64> {
    let (mut places, end) = (layout.copies().to_vec(), layout.file_length());
    if let Some(last) = found.filter(|found| !found.is_in_place()) {
        places.extend(layout.copies().iter().filter_map(|at| (at + length).checked_sub(end)));
        let reach = (end - layout.covered) * 5 / 4 + (1 << 18);
        let all = Search::new(file, length, last.at.saturating_sub(reach)).flatten();
        places.extend(all.filter(|other| other.layout == *layout).map(|other| other.at));
    }
    places.sort_unstable();
    places.dedup();
    places.retain(|&start| start < length);
    places
}
