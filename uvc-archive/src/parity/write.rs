//! Writes the parity of a new archive.

use std::fs::File;
use std::io;

use super::Layout;
use super::band::{Band, encode};
use crate::bytes::write_at;

impl Layout {
    /// Writes all that follows the covered part of the file. `progress` is told of each percent.
    pub fn write(&self, file: &File, progress: &(dyn Fn(u64) + Sync)) -> io::Result<()> {
        let (mut table, mut band) = (vec![0; self.shard_count() as usize], Band::new(self));
        for groups in self.bands() {
            band.read(file, groups.clone())?;
            band.each_group(
                |group| self.write_group(file, &band, group),
                |sums| {
                    sums.into_iter().for_each(|(number, sum)| table[number as usize] = sum);
                    Ok(())
                },
            )?;
            progress(100 * groups.end / self.groups - 100 * groups.start / self.groups);
        }
        self.frame(|_, number| table[number as usize], |at, bytes| write_at(file, at, bytes))
    }

    /// Writes a group's recovery shards, and gives the checksums of all its shards.
    fn write_group(&self, file: &File, band: &Band, group: u64) -> io::Result<Vec<(u64, u32)>> {
        let (own, recovery) = self.members(group);
        let shards: Vec<_> = own.iter().map(|&number| band.shard(number)).collect();
        let made = encode(&shards, recovery.len())?;
        for (&number, shard) in recovery.iter().zip(&made) {
            write_at(file, self.place(number).start, shard)?;
        }
        let sums = shards.into_iter().chain(made.iter().map(Vec::as_slice)).map(crc32fast::hash);
        Ok(own.into_iter().chain(recovery).zip(sums).collect())
    }
}
