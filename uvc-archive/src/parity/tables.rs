//! The shards' checksums, from all the tables that are left.
//!
//! An entry that is garbled does no harm, since no shard will match it. One that has moved does: it
//! is the true checksum of another shard, and would vouch for that in the wrong place. So an entry
//! is believed only if the tables that agree on it outweigh the rest, or if it cannot have moved.

use std::fs::File;
use std::sync::OnceLock;

use super::{Found, Layout, Search};
use crate::bytes::read_what_can_be;
use crate::member::BLOCK;

/// The weight of a table that has its description before it, and of one that may have been read
/// from the wrong place.
const DESCRIBED: usize = 2;
const UNDESCRIBED: usize = 1;
const MOST_IN_A_FILE: usize = 6;

/// No two are the same. What is lost reads as 0.
#[derive(Default)]
pub struct Tables(Vec<Table>);

struct Table {
    sums: Vec<u32>,
    /// The total for each time that it was found.
    weight: usize,
    is_described: bool,
    sorted: OnceLock<Vec<u32>>,
}

impl Table {
    fn holds_anywhere(&self, sum: u32) -> bool {
        let sorted = self.sorted.get_or_init(|| {
            let mut sorted = self.sums.clone();
            sorted.sort_unstable();
            sorted
        });
        sorted.binary_search(&sum).is_ok()
    }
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
        let is_described = Layout::parse(description, layout.covered) == Some(*layout);
        let sums = table.as_chunks().0.iter().map(|&sum| u32::from_be_bytes(sum)).collect();
        let weight = if is_described { DESCRIBED } else { UNDESCRIBED };
        match self.0.iter_mut().find(|known| known.sums == sums) {
            Some(known) => {
                known.weight += weight;
                known.is_described |= is_described;
            }
            None => self.0.push(Table { sums, weight, is_described, sorted: OnceLock::new() }),
        }
    }

    /// What each table that has not lost it says of a shard.
    fn entries(&self, number: u64) -> impl Iterator<Item = (u32, &Table)> {
        self.0.iter().map(move |table| (table.sums[number as usize], table)).filter(|it| it.0 != 0)
    }

    fn weight(&self, number: u64, sum: u32) -> usize {
        self.entries(number).filter(|entry| entry.0 == sum).map(|entry| entry.1.weight).sum()
    }

    fn believes(&self, number: u64, sum: u32) -> bool {
        let rivals = || self.entries(number).filter(|entry| entry.0 != sum);
        let weight = self.weight(number, sum);
        weight > 0
            && (rivals().all(|(other, _)| self.weight(number, other) < weight)
                || rivals().all(|(_, table)| !table.holds_anywhere(sum)))
    }

    /// The checksums that a shard is believed to have: as a rule, one.
    pub fn sums(&self, number: u64) -> impl Iterator<Item = u32> + use<'_> {
        self.entries(number).map(|entry| entry.0).filter(move |&sum| self.believes(number, sum))
    }

    pub fn has(&self, number: u64, sum: u32) -> bool {
        if sum == 0 { self.entries(number).next().is_none() } else { self.believes(number, sum) }
    }

    /// Whether two tables agree on a shard's checksum. One alone cannot show that it has moved.
    pub fn is_confirmed(&self, number: u64) -> bool {
        self.sums(number).any(|sum| self.weight(number, sum) > DESCRIBED)
    }

    /// The checksums of two shards in a row, by which to know their place, with the first's number.
    pub fn landmarks(&self) -> impl Iterator<Item = (u64, [u32; 2])> {
        let all = self.0.iter().flat_map(neighbours).map(|(at, pair)| (at as u64, pair));
        all.filter(|&(number, [a, b])| self.believes(number, a) && self.believes(number + 1, b))
    }

    /// For a shard that stays damaged, the checksum to keep in one of the three new tables. Where
    /// the old ones differ, each is kept, so that a later repair can still know the shard.
    pub fn to_keep(&self, number: u64, table: usize) -> u32 {
        let mut sums: Vec<u32> = self.entries(number).map(|entry| entry.0).collect();
        sums.sort_by_key(|&sum| (usize::MAX - self.weight(number, sum), sum));
        sums.dedup();
        sums.get(table).or(sums.first()).copied().unwrap_or(0)
    }
}

/// Entries in a row that differ. Shards of one repeated byte would match anywhere in a run of it.
fn neighbours(table: &Table) -> impl Iterator<Item = (usize, [u32; 2])> {
    table.sums.windows(2).map(|pair| [pair[0], pair[1]]).enumerate().filter(|(_, [a, b])| a != b)
}

/// Where a file may have a description and a table: as written; or, if its last description has
/// moved, wherever one is found.
fn places(file: &File, length: u64, layout: &Layout, found: Option<Found>) -> Vec<u64> {
    let Some(last) = found.filter(|found| !found.is_in_place()) else {
        return layout.copies().into_iter().filter(|&start| start < length).collect();
    };
    let reach = (layout.file_length() - layout.covered) * 5 / 4 + (1 << 18);
    let all = Search::new(file, length, last.at.saturating_sub(reach)).flatten();
    let mut places: Vec<u64> = all.filter(|it| it.layout == *layout).map(|it| it.at).collect();
    // A doubled stretch may hold a description, and the later one has the table.
    places.dedup_by(|earlier, later| *later - *earlier < layout.copy_bytes() / 2);
    places.truncate(MOST_IN_A_FILE);
    places
}
