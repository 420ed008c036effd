//! Neighbouring groups, read together. Their shards lie side by side in the file, so this takes one
//! pass through it, in runs.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;

use rayon::prelude::*;
use reed_solomon_simd::ReedSolomonEncoder;
use uvc_files::Window;

use super::Layout;

/// A band holds this share of the file, within these bounds. The wider, the longer its runs.
const SHARE: u64 = 256;
const BAND_BYTES: [u64; 2] = [64 << 20, 1 << 30];
/// Groups are worked on so many at a time, to bound the memory that they take.
const GROUPS_AT_ONCE: usize = 4;

/// The own shards of some groups.
pub struct Band<'a> {
    layout: &'a Layout,
    groups: Range<u64>,
    bytes: Vec<u8>,
}

impl Layout {
    /// All the groups, divided into bands.
    pub(super) fn bands(&self) -> impl Iterator<Item = Range<u64>> + use<'_> {
        let bytes = (self.covered / SHARE).clamp(BAND_BYTES[0], BAND_BYTES[1]);
        let width = (bytes / (self.own_count().div_ceil(self.groups) * self.shard)).max(1);
        (0..self.groups).step_by(width as usize).map(move |at| at..self.groups.min(at + width))
    }
}

impl<'a> Band<'a> {
    pub fn new(layout: &'a Layout) -> Band<'a> {
        Band { layout, groups: 0..0, bytes: Vec::new() }
    }

    /// Takes these groups in place of those that it had.
    pub fn read(&mut self, file: &File, groups: Range<u64>) -> io::Result<()> {
        let Layout { covered, shard, .. } = *self.layout;
        let rows = self.layout.own_count().div_ceil(self.layout.groups);
        let run = (groups.end - groups.start) * shard;
        self.bytes.resize((rows * run) as usize, 0);
        for (row, bytes) in (0..).zip(self.bytes.chunks_mut(run as usize)) {
            let start = (row * self.layout.groups + groups.start) * shard;
            let (present, beyond) = bytes.split_at_mut(covered.saturating_sub(start).min(run) as _);
            Window::new(file, start, run).read_exact(present)?;
            beyond.fill(0);
        }
        self.groups = groups;
        Ok(())
    }

    /// One of the file's own shards, by its number.
    pub fn shard(&self, number: u64) -> &[u8] {
        let (row, group) = (number / self.layout.groups, number % self.layout.groups);
        let position = row * (self.groups.end - self.groups.start) + group - self.groups.start;
        &self.bytes[(position * self.layout.shard) as usize..][..self.layout.shard as usize]
    }

    /// Does the work for each group, and hands the results to `take` in order.
    pub fn each_group<T: Send>(
        &self,
        work: impl Fn(u64) -> io::Result<T> + Sync,
        mut take: impl FnMut(T) -> io::Result<()>,
    ) -> io::Result<()> {
        for batch in Vec::from_iter(self.groups.clone()).chunks(GROUPS_AT_ONCE) {
            let results: Vec<_> = batch.par_iter().map(|&group| work(group)).collect();
            results.into_iter().try_for_each(|result| take(result?))?;
        }
        Ok(())
    }
}

/// The recovery shards for a group's own.
pub fn encode(own: &[&[u8]], count: usize) -> io::Result<Vec<Vec<u8>>> {
    if count == 0 {
        return Ok(Vec::new());
    }
    let encoded = || {
        let mut encoder = ReedSolomonEncoder::new(own.len(), count, own[0].len())?;
        own.iter().try_for_each(|shard| encoder.add_original_shard(shard))?;
        Ok(encoder.encode()?.recovery_iter().map(Vec::from).collect())
    };
    encoded().map_err(io::Error::other::<reed_solomon_simd::Error>)
}
