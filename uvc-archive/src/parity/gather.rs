//! Takes the shards of one copy of an archive into the draft, in one pass from front to back.

use std::cell::LazyCell;
use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::ops::Range;

use memchr::memmem;

use super::realign::Realigner;
use super::{Draft, Layout};
use crate::bytes::{Reel, is_blank};
use crate::member::{self, BLOCK};
use crate::record::Record;

/// Shards that do not match wait until it is known whether they are damaged or have moved, for at
/// most this many bytes.
const MOST_WAITING: u64 = Reel::KEPT / 2;
/// So many shards' length is searched at a time for shards that have moved.
const SEARCHED_SHARDS: u64 = 16;

/// More bytes than this, put in among the archive's, may be data and not only damage.
const MOST_LEFT_OUT: u64 = 1 << 16;

/// What a copy holds besides the archive.
#[derive(Default)]
pub struct Gathered {
    /// Whether any shard at all was found in it.
    pub is_related: bool,
    /// Whether it has bytes, other than zeros, where a shard should be and is not.
    pub has_strange_bytes: bool,
    /// The bytes before the archive's start and after its end, and long runs that were put in
    /// between; unless they are all zeros.
    pub outside: Vec<Range<u64>>,
    /// How many other bytes it has beyond those of the archive.
    pub put_in: u64,
}

struct Gatherer<'a, 'b> {
    draft: &'b mut Draft<'a>,
    layout: &'a Layout,
    reel: Reel<'b>,
    /// For each shard, whether it has been found in this copy.
    is_found: Vec<bool>,
    /// How far the shards being read are from their places.
    shift: i64,
    /// Each earlier shift, and the first shard that did not match with it.
    abandoned: HashMap<i64, u64>,
    /// Where the latest shard that was found ends, and the long runs that were stepped over.
    found_to: u64,
    strays: Vec<Range<u64>>,
    has_strange_bytes: bool,
    /// The shift of the first shard that was found; and the highest that was, with its shift.
    first_shift: Option<i64>,
    highest: Option<(u64, i64)>,
}

/// `progress` is told of the bytes that are done.
pub fn gather(
    file: &File,
    length: u64,
    draft: &mut Draft<'_>,
    progress: &dyn Fn(u64),
) -> io::Result<Gathered> {
    let (layout, reel) = (draft.layout, Reel::new(file, length));
    let is_found = vec![false; layout.shard_count() as usize];
    let (shift, abandoned, found_to, strays, first_shift, highest) = Default::default();
    let mut gatherer = Gatherer {
        draft,
        layout,
        reel,
        is_found,
        shift,
        abandoned,
        found_to,
        strays,
        has_strange_bytes: false,
        first_shift,
        highest,
    };
    gatherer.shards(progress)?;
    gatherer.finish()
}

impl Gatherer<'_, '_> {
    /// Where a shard would be in this copy. Bytes put in can carry the count past the last.
    fn position(&self, number: u64, shift: i64) -> i64 {
        self.layout.place(number).start as i64 + shift
    }

    /// What the copy has for a shard, filled out with zeros, and the checksum of that.
    fn read(&mut self, number: u64, shift: i64) -> (Vec<u8>, u32) {
        let (place, at) = (self.layout.place(number), self.position(number, shift));
        let (length, lacking) = (place.end - place.start, at.min(0).unsigned_abs());
        let mut shard = Vec::with_capacity(self.layout.shard as usize);
        shard.resize(lacking.min(length) as usize, 0);
        shard.extend(self.reel.view(at.max(0) as u64, length.saturating_sub(lacking)));
        shard.resize(self.layout.shard as usize, 0);
        let sum = crc32fast::hash(&shard);
        (shard, sum)
    }

    fn matches(&mut self, number: u64, shift: i64) -> bool {
        let sum = self.read(number, shift).1;
        self.draft.tables.has(number, sum)
    }

    /// Takes a shard if it matches its checksum.
    fn take(&mut self, number: u64, shift: i64) -> io::Result<bool> {
        let (shard, sum) = self.read(number, shift);
        if !self.draft.tables.has(number, sum) {
            return Ok(false);
        }
        self.draft.offer(number, &shard, sum)?;
        self.is_found[number as usize] = true;
        // Zeros match by chance wherever a file has lost its bytes.
        if !is_blank(&shard) {
            self.first_shift = self.first_shift.or(Some(shift));
            self.found_to = self.layout.place(number).end.saturating_add_signed(shift);
            self.highest = self.highest.max(Some((number, shift)));
        }
        Ok(true)
    }

    /// Offers what the copy has for shards that do not match.
    fn offer(&mut self, numbers: Range<u64>, shift: i64) -> io::Result<()> {
        for number in numbers.start..numbers.end.min(self.layout.shard_count()) {
            let (shard, sum) = self.read(number, shift);
            // A copy that is cut short ends within a shard.
            let is_present = self.position(number + 1, shift) <= self.reel.length as i64;
            self.has_strange_bytes |= is_present && !is_blank(&shard);
            self.draft.offer(number, &shard, sum)?;
        }
        Ok(())
    }

    fn shards(&mut self, progress: &dyn Fn(u64)) -> io::Result<()> {
        let (layout, tables) = (self.layout, self.draft.tables);
        let realigner = LazyCell::new(|| Realigner::new(layout, tables));
        // Those from `waiting` up to `next` do not match, and no shard begins before `searched`.
        let (mut waiting, mut next, mut searched, mut told) = (0, 0, 0, 0);
        while self.position(next, self.shift) < self.reel.length as i64 && !self.has_ended() {
            let at = self.position(next, self.shift).max(0) as u64;
            progress(at.saturating_sub(told));
            told = told.max(at);
            if next < layout.shard_count() && self.take(next, self.shift)? {
                self.offer(waiting..next, self.shift)?;
                self.framing_before(next)?;
                (waiting, next) = (next + 1, next + 1);
                continue;
            }
            // Damage in place is the usual case, and shows in the shard after.
            let goes_on = next + 1 < layout.shard_count() && self.matches(next + 1, self.shift);
            if !goes_on && at >= searched {
                let found = self.search(&realigner, at, next);
                let found_at = found.map(|(number, shift)| self.position(number, shift) as u64);
                searched = found_at.unwrap_or(at + SEARCHED_SHARDS * layout.shard).max(at + 1);
                if let Some((number, shift)) = found.filter(|found| found.1 != self.shift) {
                    self.change_shift(waiting..next + 1, number, shift)?;
                    (waiting, next) = (number, number);
                    continue;
                }
            }
            self.framing_before(next)?;
            next += 1;
            if (next - waiting) * layout.shard >= MOST_WAITING {
                self.offer(waiting..next, self.shift)?;
                waiting = next;
            }
        }
        progress(self.reel.length.saturating_sub(told));
        self.framing_before(next)?;
        self.offer(waiting..next, self.shift)
    }

    /// A last shard that comes too soon may be a stray copy of it.
    fn has_ended(&self) -> bool {
        self.highest
            .is_some_and(|(number, shift)| number + 1 == self.layout.shard_count() && shift >= 0)
    }

    /// The number and the shift of the shards that come next after `at`, if any do soon.
    fn search(&mut self, realigner: &Realigner, at: u64, expected: u64) -> Option<(u64, i64)> {
        let size = self.layout.shard;
        let bytes = self.reel.view(at, (SEARCHED_SHARDS + 2) * size);
        let found = if is_blank(bytes) { Vec::new() } else { realigner.matches(bytes, expected) };
        // What has been found before is a doubled stretch, or another archive's like beginning.
        let is_new = |&(_, number): &(usize, u64)| !self.is_found[number as usize + 1];
        let found: Vec<_> = found.into_iter().filter(is_new).collect();
        let first = found.first()?.0;
        // Where items are alike, so are shards. The likeliest is one whose neighbour before it
        // matches too, then one that goes back to an earlier shift, and then the nearest.
        let choices = found.into_iter().take_while(|&(offset, _)| offset < first + size as usize);
        let rank = |(offset, number): (usize, u64)| {
            let shift = (at + offset as u64) as i64 - self.position(number, 0);
            let is_alone = number == 0 || !self.matches(number - 1, shift);
            let is_fresh = !self.abandoned.contains_key(&shift);
            (shift != self.shift, is_alone, is_fresh, shift.abs_diff(self.shift), number, shift)
        };
        choices.take(64).map(rank).min().map(|(.., number, shift)| (number, shift))
    }

    /// Goes on from the shard `number` with a new shift. Those that were `waiting` lie around the
    /// place where it changed.
    fn change_shift(&mut self, waiting: Range<u64>, mut number: u64, shift: i64) -> io::Result<()> {
        let (left_at, had_begun) = (self.found_to, self.first_shift.is_some());
        // The search has passed over shards that were found before, and may have others behind them.
        while let Some(before) = number.checked_sub(1)
            && (!self.is_found[before as usize] || self.position(before, shift) >= left_at as i64)
            && self.take(before, shift)?
        {
            number = before;
        }
        match self.abandoned.remove(&shift).filter(|&first| first < number) {
            // Nothing had moved: a stretch was written over with another of the same archive.
            Some(first) => {
                self.shift = shift;
                (first..number).try_for_each(|number| self.framing_before(number))?;
                self.offer(first..number, shift)
            }
            // The shard at that place has its first bytes in the old way, and its last in the new.
            None => {
                self.offer(waiting.start..waiting.end.min(number), self.shift)?;
                let old = std::mem::replace(&mut self.shift, shift);
                if had_begun && shift - old > MOST_LEFT_OUT as i64 {
                    self.strays.push(left_at..self.position(number, shift) as u64);
                }
                self.abandoned.insert(old, waiting.start);
                self.offer(number.saturating_sub(1)..number, shift)
            }
        }
    }

    /// Passes on what lies between a shard and the one before it.
    fn framing_before(&mut self, number: u64) -> io::Result<()> {
        match (1..self.layout.shard_count()).contains(&number) {
            true => {
                self.framing(self.layout.place(number - 1).end..self.layout.place(number).start)
            }
            false => Ok(()),
        }
    }

    fn framing(&mut self, place: Range<u64>) -> io::Result<()> {
        for start in place.clone().step_by(MOST_WAITING as usize) {
            let at = start.saturating_add_signed(self.shift);
            let bytes = self.reel.view(at, MOST_WAITING.min(place.end - start));
            self.draft.offer_framing(start, bytes)?;
        }
        Ok(())
    }

    fn finish(mut self) -> io::Result<Gathered> {
        let (length, whole) = (self.reel.length, self.layout.file_length());
        let Some((_, shift)) = self.highest else { return Ok(Gathered::default()) };
        self.shift = shift;
        let last = self.layout.place(self.layout.shard_count() - 1).end;
        self.framing(last..whole)?;
        self.draft.copy_ended(length.saturating_add_signed(-shift))?;

        let start = self.start();
        let end = self.end(whole.saturating_add_signed(shift));
        // A member that tar adds begins over the two empty blocks at the end.
        let empty_blocks = end.saturating_sub(2 * BLOCK);
        let is_added = member::parse(self.reel.view(empty_blocks, BLOCK)).is_some();
        let after = if is_added { empty_blocks..length } else { end..length };
        let mut put_in = end.saturating_sub(start + whole);
        let mut outside = vec![0..start, after];
        if put_in > MOST_LEFT_OUT {
            let strays = std::mem::take(&mut self.strays);
            put_in = put_in
                .saturating_sub(strays.iter().map(|run| run.end.saturating_sub(run.start)).sum());
            outside.splice(1..1, strays);
        }
        outside.retain(|run| !self.is_blank(run.clone()));
        Ok(Gathered {
            is_related: true,
            has_strange_bytes: self.has_strange_bytes,
            outside,
            put_in,
        })
    }

    /// Where the archive begins in this copy. A doubled first stretch is part of it.
    fn start(&mut self) -> u64 {
        let start = self.first_shift.unwrap_or(0).max(0) as u64;
        let is_doubled = start <= MOST_WAITING && {
            let (before, after) = self.reel.view(0, 2 * start).split_at(start as usize);
            before == after
        };
        if is_doubled { 0 } else { start }
    }

    /// Where it ends: as expected, unless bytes put in after the last shard have moved its locator.
    fn end(&mut self, expected: u64) -> u64 {
        let (line, from) =
            (Record::Index(self.layout.index).line(), expected.saturating_sub(3 * BLOCK));
        let found = memmem::rfind(self.reel.view(from, MOST_WAITING), line.as_bytes());
        found.map_or(expected, |at| from + at as u64 + 3 * BLOCK)
    }

    fn is_blank(&mut self, run: Range<u64>) -> bool {
        let mut starts = run.clone().step_by(MOST_WAITING as usize);
        starts.all(|start| is_blank(self.reel.view(start, MOST_WAITING.min(run.end - start))))
    }
}
