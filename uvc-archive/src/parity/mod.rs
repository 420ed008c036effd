//! Parity: checksums that find damage anywhere in the file, and Reed-Solomon shards that mend it.
//! `docs/archive.md` gives the layout.

mod layout;
mod mend;

use std::fs::File;
use std::io::{self, Read};

use rayon::prelude::*;
use reed_solomon_simd::ReedSolomonEncoder;

use crate::bytes::{Window, write_at};
pub use layout::Layout;
pub use mend::{Mended, mend};

/// Groups are worked on so many at a time, to bound the memory that they take.
const GROUPS_AT_ONCE: usize = 3;

impl Layout {
    /// A shard by its number, the file's own first. What the file lacks of it reads as zeros.
    fn read_shard(&self, file: &File, number: u64, shard: &mut [u8]) -> io::Result<()> {
        let (offset, length) = self.shard_extent(number);
        let (mut window, mut filled) = (Window::new(file, offset, length), 0);
        while let count @ 1.. = window.read(&mut shard[filled..])? {
            filled += count;
        }
        shard[filled..].fill(0);
        Ok(())
    }

    fn in_groups<T: Send>(&self, work: impl Fn(u64) -> io::Result<T> + Sync) -> io::Result<Vec<T>> {
        let (groups, mut results) = (Vec::from_iter(0..self.groups), Vec::new());
        for batch in groups.chunks(GROUPS_AT_ONCE) {
            results.extend(
                batch.par_iter().map(|&group| work(group)).collect::<io::Result<Vec<_>>>()?,
            );
        }
        Ok(results)
    }

    /// Writes all that follows the covered part of the file. `progress` is told of each percent.
    pub fn write(&self, file: &File, progress: &(dyn Fn(u64) + Sync)) -> io::Result<()> {
        let sums = self.in_groups(|group| {
            let sums = self.write_group(file, group);
            progress(100 * (group + 1) / self.groups - 100 * group / self.groups);
            sums
        })?;
        let mut table = vec![0; self.shard_count() as usize];
        sums.into_iter().flatten().for_each(|(number, sum)| table[number as usize] = sum);
        self.framing(&table)
            .iter()
            .try_for_each(|(offset, bytes)| write_at(file, *offset, bytes))?;
        file.set_len(self.file_length())
    }

    /// Writes a group's recovery shards, and gives the checksums of all its shards.
    fn write_group(&self, file: &File, group: u64) -> io::Result<Vec<(u64, u32)>> {
        let (own, recovery) = self.members(group);
        let new_encoder =
            || ReedSolomonEncoder::new(own.len(), recovery.len(), self.shard as usize);
        let mut encoder =
            (!recovery.is_empty()).then(new_encoder).transpose().map_err(io::Error::other)?;
        let (mut shard, mut sums) = (vec![0; self.shard as usize], Vec::new());
        for number in own {
            self.read_shard(file, number, &mut shard)?;
            sums.push((number, crc32fast::hash(&shard)));
            encoder
                .iter_mut()
                .try_for_each(|encoder| encoder.add_original_shard(&shard))
                .map_err(io::Error::other)?;
        }
        if let Some(encoder) = &mut encoder {
            for (number, shard) in recovery
                .into_iter()
                .zip(encoder.encode().map_err(io::Error::other)?.recovery_iter())
            {
                sums.push((number, crc32fast::hash(shard)));
                write_at(file, self.shard_extent(number).0, shard)?;
            }
        }
        Ok(sums)
    }

    /// Whether every byte of the file is as it was written.
    pub fn is_intact(&self, file: &File, length: u64) -> io::Result<bool> {
        const RUN: u64 = 256;
        if length < self.file_length() {
            return Ok(false);
        }
        let run = |first: u64| {
            let mut shard = vec![0; self.shard as usize];
            let sum = |number| {
                self.read_shard(file, number, &mut shard).map(|()| crc32fast::hash(&shard))
            };
            (first * RUN..self.shard_count().min((first + 1) * RUN)).map(sum).collect()
        };
        let table: Vec<Vec<u32>> = (0..self.shard_count().div_ceil(RUN))
            .into_par_iter()
            .map(run)
            .collect::<io::Result<_>>()?;
        for (offset, expected) in self.framing(&table.concat()) {
            if Window::new(file, offset, expected.len() as u64).to_vec()? != expected {
                return Ok(false);
            }
        }
        let padding = io::BufReader::new(Window::new(file, self.file_length(), length));
        Ok(padding.bytes().find(|byte| !matches!(byte, Ok(0))).transpose()?.is_none())
    }
}
