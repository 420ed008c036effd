//! Reads the index where it lies: all of it, or a few lines found by halving.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};

use crate::bytes::Window;
use crate::member::BLOCK;
use crate::record::Record;
use crate::{Entry, Extent};

/// No sound line is this long.
const LONGEST_LINE: u64 = 1 << 20;
/// Tapes and some copying tools add zeros to a file's end.
const MOST_PADDING: u64 = 1 << 20;

/// The index could not be read, or has a line that fails its check.
pub struct Unsound;

pub struct Index<'a> {
    pub file: &'a File,
    pub extent: Extent,
}

/// The lines of a run of a file, each with its end.
pub fn lines(file: &File, offset: u64, length: u64) -> impl Iterator<Item = io::Result<Vec<u8>>> {
    let mut reader = BufReader::with_capacity(4096, Window::new(file, offset, length));
    std::iter::from_fn(move || {
        let mut line = Vec::new();
        match reader.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line) {
            Ok(0) => None,
            result => Some(result.map(|_| line)),
        }
    })
}

/// Finds the index by the locator, which is the last block that is not empty.
pub fn locate(file: &File, length: u64) -> Option<Extent> {
    let starts = (0..length / BLOCK).rev().take((MOST_PADDING / BLOCK) as usize);
    let mut blocks = starts.map(|block| Window::new(file, block * BLOCK, BLOCK).to_vec().ok());
    let block =
        blocks.find(|block| block.as_ref().is_none_or(|b| b.iter().any(|&byte| byte != 0)))??;
    match Record::parse(block.split(|&byte| byte == b'\n').next()?)? {
        Record::Index(extent) if extent.offset.checked_add(extent.length)? <= length => {
            Some(extent)
        }
        _ => None,
    }
}

impl Index<'_> {
    fn lines_from(&self, from: u64) -> impl Iterator<Item = Result<Vec<u8>, Unsound>> {
        let lines = lines(self.file, self.extent.offset + from, self.extent.length - from);
        lines.map(|line| line.map_err(|_| Unsound))
    }

    pub fn records_from(&self, from: u64) -> impl Iterator<Item = Result<Record, Unsound>> {
        self.lines_from(from).map(|line| Record::parse(&line?).ok_or(Unsound))
    }

    /// The number on the line of this kind among the first two. It is read without its check, as a
    /// later format may check lines differently.
    pub fn stated_version(&self, kind: &str) -> Option<u64> {
        self.lines_from(0).take(2).flatten().find_map(|line| {
            let mut fields = std::str::from_utf8(&line).ok()?.split_whitespace();
            (fields.next()? == kind).then(|| fields.next()?.parse().ok())?
        })
    }

    /// The first whole line that begins at or after `at`, with where it begins.
    fn line_after(&self, at: u64) -> Result<Option<(u64, Record)>, Unsound> {
        let mut lines = self.lines_from(at - 1);
        let skipped = lines.next().transpose()?.map_or(0, |line| line.len() as u64);
        let record = lines.next().map(|line| Record::parse(&line?).ok_or(Unsound));
        Ok(record.transpose()?.map(|record| (at - 1 + skipped, record)))
    }

    /// The entries from the first whose name is not before `first`, while `wanted` holds.
    pub fn entries(
        &self,
        first: &[u8],
        wanted: impl Fn(&[u8]) -> bool,
    ) -> Result<Vec<Entry>, Unsound> {
        let is_before = |record: &Record| record.name().is_none_or(|name| name.as_bytes() < first);
        // A line begins at `low`, and all that begin before it are before `first`.
        let (mut low, mut high) = (0, self.extent.length);
        while high > low + 2048 {
            let middle = low.midpoint(high);
            match self.line_after(middle)? {
                Some((start, record)) if is_before(&record) => low = start,
                _ => high = middle,
            }
        }
        let mut entries = Vec::new();
        for record in self.records_from(low) {
            let record = record?;
            if !is_before(&record) {
                if !record.name().is_some_and(|name| wanted(name.as_bytes())) {
                    break;
                }
                record.add_to(&mut entries);
            }
        }
        Ok(entries)
    }
}
