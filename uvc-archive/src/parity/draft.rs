//! The copy that is being mended, and what is known of each of its shards.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;

use uvc_files::Window;

use super::{Layout, Tables};
use crate::bytes::{is_blank, write_at};
use crate::member::BLOCK;

/// Two forms of a shard are mixed in at most two to the power of this many ways.
const MOST_MIXED_RUNS: usize = 8;
/// The first copy is written out so many bytes at a time.
const WRITE_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// Its bytes are zeros.
    Absent,
    /// It has bytes that do not match its checksum.
    Doubtful,
    /// With its checksum.
    Sound(u32),
}

pub struct Draft<'a> {
    pub layout: &'a Layout,
    pub tables: &'a Tables,
    file: &'a File,
    states: Vec<State>,
    /// Bytes that are yet to be written, and where they go.
    unwritten: (u64, Vec<u8>),
    /// Once the first copy is in: where that ended. Changes before there are counted from then on.
    first_end: Option<u64>,
    /// The bytes that differ from the first copy's, or that it lacked.
    pub changed: u64,
}

impl<'a> Draft<'a> {
    /// Begins one in an empty file.
    pub fn new(file: &'a File, layout: &'a Layout, tables: &'a Tables) -> io::Result<Draft<'a>> {
        file.set_len(layout.file_length())?;
        let (states, unwritten) = (vec![State::Absent; layout.shard_count() as usize], (0, vec![]));
        Ok(Draft { layout, tables, file, states, unwritten, first_end: None, changed: 0 })
    }

    /// Notes that a copy has been taken in, which reached up to here.
    pub fn copy_ended(&mut self, end: u64) -> io::Result<()> {
        if self.first_end.is_none() {
            self.first_end = Some(end);
            self.changed += self.layout.file_length().saturating_sub(end);
        }
        self.flush()
    }

    /// The file, with all that has been put in it.
    pub fn file(&mut self) -> io::Result<&'a File> {
        self.flush().map(|()| self.file)
    }

    fn flush(&mut self) -> io::Result<()> {
        write_at(self.file, self.unwritten.0, &self.unwritten.1)?;
        self.unwritten.1.clear();
        Ok(())
    }

    fn write(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let (start, waiting) = &self.unwritten;
        if start + waiting.len() as u64 != offset || waiting.len() >= WRITE_BYTES {
            self.flush()?;
            self.unwritten.0 = offset;
        }
        self.unwritten.1.extend_from_slice(bytes);
        Ok(())
    }

    fn read(&mut self, place: Range<u64>) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; (place.end - place.start) as usize];
        Window::new(self.file()?, place.start, u64::MAX).read_exact(&mut bytes).map(|()| bytes)
    }

    /// Puts bytes in the place of `old`, and counts those that differ.
    fn replace(&mut self, offset: u64, old: &[u8], new: &[u8]) -> io::Result<()> {
        let counted = self.first_end.unwrap_or(0).saturating_sub(offset) as usize;
        let pairs = old.iter().zip(new).take(counted);
        self.changed += pairs.filter(|(old, new)| old != new).count() as u64;
        self.write(offset, &new[..old.len()])
    }

    /// Takes bytes that belong to no shard. They serve only to count what is changed.
    pub fn offer_framing(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        if self.first_end.is_none() { self.write(offset, bytes) } else { Ok(()) }
    }

    pub fn is_sound(&self, number: u64) -> bool {
        matches!(self.states[number as usize], State::Sound(_))
    }

    /// A shard as it is now, filled out with zeros.
    pub fn shard(&mut self, number: u64) -> io::Result<Vec<u8>> {
        let mut shard = match self.states[number as usize] {
            State::Absent => Vec::new(),
            _ => self.read(self.layout.place(number))?,
        };
        shard.resize(self.layout.shard as usize, 0);
        Ok(shard)
    }

    /// Puts a sound shard in the place of `old`, which is what the file has there.
    pub fn put(&mut self, number: u64, old: &[u8], shard: &[u8]) -> io::Result<()> {
        self.set(number, old, shard, State::Sound(crc32fast::hash(shard)))
    }

    fn set(&mut self, number: u64, old: &[u8], new: &[u8], state: State) -> io::Result<()> {
        let place = self.layout.place(number);
        let length = (place.end - place.start) as usize;
        let was = std::mem::replace(&mut self.states[number as usize], state);
        match (was, self.first_end) {
            (State::Absent, None) => self.write(place.start, &new[..length]),
            _ => self.replace(place.start, &old[..length], new),
        }
    }

    /// Takes what one copy has for a shard, with its checksum, if that is any better than what is
    /// known of it.
    pub fn offer(&mut self, number: u64, shard: &[u8], sum: u32) -> io::Result<()> {
        let state = if self.tables.has(number, sum) { State::Sound(sum) } else { State::Doubtful };
        match (self.states[number as usize], state) {
            (State::Sound(_), _) => Ok(()),
            (State::Absent, _) | (_, State::Sound(_)) => {
                let old = self.shard(number)?;
                self.set(number, &old, shard, state)
            }
            _ => {
                let old = self.shard(number)?;
                match mix(&old, shard, |sum| self.tables.has(number, sum)) {
                    Some(mixed) => self.put(number, &old, &mixed),
                    None => self.set(number, &old, &fill_blanks(&old, shard), state),
                }
            }
        }
    }

    /// Writes all that is in no shard, and gives the count of the file's own that stay damaged.
    pub fn finish(&mut self) -> io::Result<u64> {
        let (states, tables) = (std::mem::take(&mut self.states), self.tables);
        let sum = |table, number: u64| match states[number as usize] {
            State::Sound(sum) => sum,
            _ => tables.to_keep(number, table),
        };
        self.layout.frame(sum, |offset, bytes| {
            let old = self.read(offset..offset + bytes.len() as u64)?;
            self.replace(offset, &old, bytes)
        })?;
        self.flush()?;
        let own = &states[..self.layout.own_count() as usize];
        Ok(own.iter().filter(|state| !matches!(state, State::Sound(_))).count() as u64)
    }
}

/// A sound shard made of two that are damaged in different places.
fn mix(a: &[u8], b: &[u8], is_sound: impl Fn(u32) -> bool) -> Option<Vec<u8>> {
    let runs = differing_runs(a, b);
    let with = |run: &Range<usize>, shard: &mut Vec<u8>| {
        shard[run.clone()].copy_from_slice(&b[run.clone()]);
    };
    // What taking one run from `b` does to the checksum does not depend on the other runs.
    let (first, mut sums) = (crc32fast::hash(a), vec![crc32fast::hash(a)]);
    for run in &runs {
        let mut shard = a.to_vec();
        with(run, &mut shard);
        let change = crc32fast::hash(&shard) ^ first;
        sums.extend(sums.clone().into_iter().map(|sum| sum ^ change));
    }
    let (choice, mut shard) = (sums.into_iter().position(is_sound)?, a.to_vec());
    let chosen = runs.iter().enumerate().filter(|(position, _)| choice >> position & 1 == 1);
    chosen.for_each(|(_, run)| with(run, &mut shard));
    Some(shard)
}

/// A few runs that hold all the bytes which differ: the bytes themselves, or else whole sectors.
fn differing_runs(a: &[u8], b: &[u8]) -> Vec<Range<usize>> {
    let of_size = |size: usize| {
        let runs = (0..a.len()).step_by(size).map(|start| start..a.len().min(start + size));
        let runs = runs.filter(|run| a[run.clone()] != b[run.clone()]).take(MOST_MIXED_RUNS + 1);
        Some(runs.collect::<Vec<_>>()).filter(|runs| runs.len() <= MOST_MIXED_RUNS)
    };
    (0..usize::BITS).find_map(|power| of_size(1 << power)).unwrap_or_default()
}

/// The best that can be made of two damaged shards: the first, with the second's sectors where it
/// has only zeros.
fn fill_blanks(a: &[u8], b: &[u8]) -> Vec<u8> {
    let sectors = a.chunks(BLOCK as usize).zip(b.chunks(BLOCK as usize));
    sectors.flat_map(|(a, b)| if is_blank(a) { b } else { a }).copied().collect()
}
