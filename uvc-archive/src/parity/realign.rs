//! Finds the shards again after bytes have been put in or taken out.
//!
//! Checksums are rolled along the file a byte at a time, until two shards in a row match two entries
//! of a table. One match alone would come by chance every few thousand bytes.

use super::{Layout, Tables};

pub const POLYNOMIAL: u32 = 0xEDB8_8320;
/// Of the shards that have the same bytes, so many on each side of the expected one are tried.
const MOST_ALIKE: usize = 4;

pub struct Realigner {
    shard: usize,
    /// What a byte does to the checksum as it enters the shard, and as it leaves.
    entering: [u32; 256],
    leaving: [u32; 256],
    /// The checksums of two neighbours, and the number of the first. In order.
    pairs: Vec<(u64, u64)>,
    /// A bit for the hash of each pair, which spares nearly all searches.
    filter: Vec<u64>,
}

fn pair(first: u32, second: u32) -> u64 {
    u64::from(first) << 32 | u64::from(second)
}

impl Realigner {
    pub fn new(layout: &Layout, tables: &Tables) -> Realigner {
        let shard = layout.shard as usize;
        let shifted = |sum: u32, _| (sum >> 1) ^ ((sum & 1) * POLYNOMIAL);
        let entering: [u32; 256] = std::array::from_fn(|byte| (0..8).fold(byte as u32, shifted));
        // Rolling adds a byte to the checksum, and then takes away what the oldest one had given.
        let (mut longer, blank) = (vec![0; shard + 1], crc32fast::hash(&vec![0; shard]));
        let leaving = std::array::from_fn(|byte| {
            longer[0] = byte as u8;
            crc32fast::hash(&longer) ^ blank
        });
        let mut pairs: Vec<_> = tables.landmarks().map(|(at, [a, b])| (pair(a, b), at)).collect();
        pairs.sort_unstable();
        pairs.dedup();
        let filter = vec![0; pairs.len().next_power_of_two()];
        let mut realigner = Realigner { shard, entering, leaving, pairs, filter };
        for position in 0..realigner.pairs.len() {
            let (word, bit) = realigner.filter_bit(realigner.pairs[position].0);
            realigner.filter[word] |= bit;
        }
        realigner
    }

    fn filter_bit(&self, pair: u64) -> (usize, u64) {
        ((pair >> 6) as usize & (self.filter.len() - 1), 1 << (pair % 64))
    }

    fn roll(&self, sum: u32, leaves: u8, enters: u8) -> u32 {
        let longer = !((!sum >> 8) ^ self.entering[usize::from(!sum as u8 ^ enters)]);
        longer ^ self.leaving[usize::from(leaves)]
    }

    /// Each position at which two shards in a row begin, with the number of the first. Where there
    /// is a choice of numbers, those near to `expected` are given.
    pub fn matches(&self, bytes: &[u8], expected: u64) -> Vec<(usize, u64)> {
        let (size, mut found) = (self.shard, Vec::new());
        let Some(last) = bytes.len().checked_sub(2 * size) else { return found };
        let [mut first, mut second] = [0, size].map(|at| crc32fast::hash(&bytes[at..][..size]));
        for at in 0..=last {
            let (word, bit) = self.filter_bit(pair(first, second));
            if self.filter[word] & bit != 0 {
                let numbers = self.numbers(pair(first, second), expected);
                found.extend(numbers.map(|number| (at, number)));
            }
            if at < last {
                first = self.roll(first, bytes[at], bytes[at + size]);
                second = self.roll(second, bytes[at + size], bytes[at + 2 * size]);
            }
        }
        found
    }

    fn numbers(&self, pair: u64, expected: u64) -> impl Iterator<Item = u64> + use<'_> {
        let middle = self.pairs.partition_point(|&entry| entry < (pair, expected));
        let near = self.pairs[middle.saturating_sub(MOST_ALIKE)..].iter().take(2 * MOST_ALIKE);
        near.filter(move |entry| entry.0 == pair).map(|entry| entry.1)
    }
}
