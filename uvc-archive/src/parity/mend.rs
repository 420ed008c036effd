//! Mends a copy of an archive from its parity.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::sync::OnceLock;

use reed_solomon_simd::ReedSolomonDecoder;

use super::Layout;
use crate::bytes::{Window, write_at};

/// What came of mending.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Mended {
    /// Damaged stretches before the parity that could not be made whole.
    pub beyond_repair: u64,
    /// The bytes in such a stretch.
    pub stretch_bytes: u64,
}

struct Mender<'a> {
    layout: Layout,
    file: &'a File,
    tables: [Vec<u8>; 3],
    /// For the change that flipping one bit makes to a checksum, that bit.
    flips: OnceLock<HashMap<u32, usize>>,
}

/// Mends `file` in place. If all is mended, the parity and the file's end are written afresh.
pub fn mend(file: &File, layout: Layout) -> io::Result<Mended> {
    let [a, b, c] =
        layout.tables().map(|offset| Window::new(file, offset, 4 * layout.shard_count()).to_vec());
    let mender = Mender { layout, file, tables: [a?, b?, c?], flips: OnceLock::new() };
    let beyond_repair = layout.in_groups(|group| mender.group(group))?.into_iter().sum();
    if beyond_repair == 0 {
        layout.write(file, &|_| {})?;
    }
    Ok(Mended { beyond_repair, stretch_bytes: layout.shard })
}

impl Mender<'_> {
    /// How the shard's checksum differs from that in each copy of the table that is there.
    fn differences(&self, number: u64, shard: &[u8]) -> impl Iterator<Item = u32> + use<'_> {
        let sum = crc32fast::hash(shard);
        let stated = self
            .tables
            .iter()
            .filter_map(move |table| table.get(4 * number as usize..)?.first_chunk());
        stated.map(move |stated| u32::from_be_bytes(*stated) ^ sum)
    }

    fn is_sound(&self, number: u64, shard: &[u8]) -> bool {
        self.differences(number, shard).any(|difference| difference == 0)
    }

    /// A checksum shows which bit is wrong, if only one is.
    fn unflip(&self, number: u64, shard: &mut [u8]) -> bool {
        const POLYNOMIAL: u32 = 0xEDB8_8320;
        let flips = self.flips.get_or_init(|| {
            let changes = std::iter::successors(Some(POLYNOMIAL), |change| {
                Some((change >> 1) ^ ((change & 1) * POLYNOMIAL))
            });
            changes.zip((0..8 * self.layout.shard as usize).rev()).collect()
        });
        let bit = self.differences(number, shard).find_map(|difference| flips.get(&difference));
        bit.inspect(|&&bit| shard[bit / 8] ^= 1 << (bit % 8)).is_some()
    }

    fn put(&self, number: u64, shard: &[u8]) -> io::Result<()> {
        let (offset, length) = self.layout.shard_extent(number);
        write_at(self.file, offset, &shard[..length as usize])
    }

    /// Gives the count of the group's own shards that stay damaged.
    fn group(&self, group: u64) -> io::Result<u64> {
        let (own, recovery) = self.layout.members(group);
        let mut shard = vec![0; self.layout.shard as usize];
        let mut damaged = Vec::new();
        for &number in own.iter().chain(&recovery) {
            self.layout.read_shard(self.file, number, &mut shard)?;
            damaged.extend((!self.is_sound(number, &shard)).then_some(number));
        }
        let count_own = |damaged: &[u64]| {
            damaged.iter().filter(|number| own.binary_search(number).is_ok()).count() as u64
        };
        // Recovery shards are the surer way, so bits are unflipped only when those are too few.
        if damaged.len() > recovery.len() {
            for number in std::mem::take(&mut damaged) {
                self.layout.read_shard(self.file, number, &mut shard)?;
                if self.unflip(number, &mut shard) {
                    self.put(number, &shard)?
                } else {
                    damaged.push(number)
                }
            }
        }
        if count_own(&damaged) > 0 && damaged.len() <= recovery.len() {
            damaged = self.decode(&own, &recovery, &damaged).map_err(io::Error::other)?;
        }
        Ok(count_own(&damaged))
    }

    /// Gives the shards that are still damaged.
    fn decode(
        &self,
        own: &[u64],
        recovery: &[u64],
        damaged: &[u64],
    ) -> Result<Vec<u64>, Box<dyn std::error::Error + Send + Sync>> {
        let mut shard = vec![0; self.layout.shard as usize];
        let mut decoder = ReedSolomonDecoder::new(own.len(), recovery.len(), shard.len())?;
        for (position, number) in own.iter().chain(recovery).enumerate() {
            if damaged.binary_search(number).is_err() {
                self.layout.read_shard(self.file, *number, &mut shard)?;
                match position.checked_sub(own.len()) {
                    None => decoder.add_original_shard(position, &shard)?,
                    Some(position) => decoder.add_recovery_shard(position, &shard)?,
                }
            }
        }
        let mut still_damaged = Vec::new();
        for (position, restored) in decoder.decode()?.restored_original_iter() {
            match self.is_sound(own[position], restored) {
                true => self.put(own[position], restored)?,
                false => still_damaged.push(own[position]),
            }
        }
        Ok(still_damaged)
    }
}
