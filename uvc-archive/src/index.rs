//! Reads the index where it lies: all of it, or a few lines found by halving.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};

use uvc_files::Window;

use crate::bytes::{Hashing, is_blank};
use crate::member::BLOCK;
use crate::record::Record;
use crate::{Entry, Extent};

/// No sound line is this long.
pub const LONGEST_LINE: u64 = 1 << 20;
/// Tapes and some copying tools add zeros to a file's end.
const MOST_PADDING: u64 = 1 << 20;

/// The index could not be read, or is not as it was written.
pub struct Unsound;

/// The index's lines before the first entry.
#[derive(Clone, Default)]
pub struct Head {
    pub format: u64,
    pub machine: u64,
    pub files: BTreeMap<String, Extent>,
}

impl Head {
    pub fn add(&mut self, record: Record) {
        match record {
            Record::Format(version) => self.format = self.format.max(version),
            Record::Machine(version) => self.machine = self.machine.max(version),
            Record::File(path, extent) => drop(self.files.entry(path).or_insert(extent)),
            _ => {}
        }
    }
}

pub struct Index<'a> {
    pub file: &'a File,
    pub extent: Extent,
}

/// The lines of a run of a file, each with its end.
fn lines(file: &File, offset: u64, length: u64) -> impl Iterator<Item = io::Result<Vec<u8>>> {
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
    let block = blocks.find(|block| block.as_ref().is_none_or(|block| !is_blank(block)))??;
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

    fn records_from(&self, from: u64) -> impl Iterator<Item = Result<Record, Unsound>> {
        self.lines_from(from).map(|line| Record::parse(&line?).ok_or(Unsound))
    }

    pub fn head(&self) -> Result<Head, Unsound> {
        let mut head = Head::default();
        for record in self.records_from(0) {
            match record? {
                entry if entry.name().is_some() => break,
                record => head.add(record),
            }
        }
        if head.format > 0 && self.ends_in_place() { Ok(head) } else { Err(Unsound) }
    }

    /// Bytes put in or taken out can leave every line that is looked at sound, but move the end.
    fn ends_in_place(&self) -> bool {
        let end = self.extent.offset + self.extent.length;
        let last = Window::new(self.file, end - 1, 1 + end.next_multiple_of(BLOCK) - end).to_vec();
        last.is_ok_and(|last| last.strip_prefix(b"\n").is_some_and(is_blank))
    }

    /// Whether all of it is as the locator says.
    pub fn is_whole(&self) -> bool {
        let (Extent { offset, length, sha256 }, mut read) = (self.extent, Hashing::new(io::sink()));
        let taken = read.take_from(Window::new(self.file, offset, length), length);
        taken.is_ok() && read.finish() == (length, sha256)
    }

    /// The versions of the format and the machine, in an index whose lines cannot be parsed. A later
    /// format may check its lines differently, so they are believed if the index is undamaged.
    pub fn stated_versions(&self) -> Option<(u64, u64)> {
        let stated = |kind| {
            self.lines_from(0).take(2).flatten().find_map(|line| {
                let mut fields = std::str::from_utf8(&line).ok()?.split_whitespace();
                (fields.next()? == kind).then(|| fields.next()?.parse().ok())?
            })
        };
        Some((stated("format")?, stated("machine").unwrap_or(0))).filter(|_| self.is_whole())
    }

    /// Every entry. The bytes are checked against their digest, and passed on to `copy`.
    pub fn all_entries(&self, copy: impl Write) -> Result<Vec<Entry>, Unsound> {
        let (mut entries, mut read) = (Vec::new(), Hashing::new(copy));
        for line in self.lines_from(0) {
            let line = line?;
            read.write_all(&line).map_err(|_| Unsound)?;
            Record::parse(&line).ok_or(Unsound)?.add_to(&mut entries);
        }
        let is_whole = read.finish() == (self.extent.length, self.extent.sha256);
        if is_whole { Ok(entries) } else { Err(Unsound) }
    }

    /// The first whole line that begins at or after `at`, with where it begins.
    fn line_after(&self, at: u64) -> Result<Option<(u64, Record)>, Unsound> {
        let mut lines = self.lines_from(at - 1);
        let skipped = lines.next().transpose()?.map_or(0, |line| line.len() as u64);
        let record = lines.next().map(|line| Record::parse(&line?).ok_or(Unsound));
        Ok(record.transpose()?.map(|record| (at - 1 + skipped, record)))
    }

    /// At most so many entries, from the first whose name is not before `first`, while `wanted` holds.
    pub fn entries(
        &self,
        first: &[u8],
        wanted: impl Fn(&[u8]) -> bool,
        most: usize,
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
                let is_too_many =
                    entries.len() == most && matches!(record, Record::Item(_) | Record::Folder(_));
                if is_too_many || !record.name().is_some_and(|name| wanted(name.as_bytes())) {
                    return Ok(entries);
                }
                record.add_to(&mut entries);
            }
        }
        // The lines also end if the file has been cut short since it was opened.
        if self.ends_in_place() { Ok(entries) } else { Err(Unsound) }
    }
}
