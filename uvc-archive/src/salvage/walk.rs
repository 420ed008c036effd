//! A walk through a damaged archive, which collects every sound line of the index's form: those
//! that headers repeat, and those of the index and the inventory themselves.
//!
//! It expects nothing to be at the start of a block, since bytes may have been put in or taken out.
//! It judges nothing either: an archive that is an item has such lines too.

use std::fs::File;

use memchr::memmem;

use crate::Extent;
use crate::bytes::Reel;
use crate::index::LONGEST_LINE;
use crate::member::{self, BLOCK};
use crate::record::Record;

const KINDS: [&str; 10] =
    ["format", "machine", "file", "item", "part", "note", "problem", "folder", "expect", "index"];
const LONGEST_KIND: u64 = 7;
const MOST_FIELDS: usize = 12;
const CHECK_DIGITS: usize = 8;
/// Every tar header has this, at this offset.
const MAGIC: &[u8] = b"ustar\0";
const MAGIC_AT: u64 = 257;
/// The file is searched so many bytes at a time.
const PIECE: u64 = 2048;

/// Lines that follow one another without a break.
pub struct Trace {
    /// Where the first begins, and where the last ends.
    pub start: u64,
    pub end: u64,
    pub records: Vec<Record>,
    /// The first run that they tell of, as recorded.
    pub extent: Option<Extent>,
    is_in_header: bool,
    /// If they are in a header: where that says its member's content is.
    content: Option<u64>,
}

impl Trace {
    /// For a header: its member as recorded, and how far from there it was found.
    pub fn member(&self) -> Option<(Extent, i128)> {
        let (extent, content) = self.extent.zip(self.content)?;
        Some((extent, i128::from(content) - i128::from(extent.offset)))
    }
}

/// What a walk has found, in order of position.
#[derive(Default)]
pub struct Walk {
    pub traces: Vec<Trace>,
    /// The offset and length of the content after each header that has lost its lines.
    pub bare: Vec<(u64, u64)>,
}

struct Walker<'a> {
    reel: Reel<'a>,
    walk: Walk,
    /// Where the content is, according to the latest header for remarks.
    foretold: u64,
}

pub fn walk(file: &File, length: u64) -> Walk {
    let mut walker = Walker { reel: Reel::new(file, length), walk: Walk::default(), foretold: 0 };
    let mut at = 0;
    while at < length {
        let piece = walker.reel.view(at.saturating_sub(MAGIC_AT), MAGIC_AT + PIECE);
        let piece = &piece[at.min(MAGIC_AT) as usize..];
        at = match memchr::memchr2(b'\t', MAGIC[0], piece).map(|found| (found, piece[found])) {
            Some((found, b'\t')) => walker.line_around(at + found as u64),
            Some((found, _)) => walker.header_around(at + found as u64),
            None => at + piece.len() as u64,
        };
    }
    walker.walk.bare.sort_unstable();
    walker.walk
}

/// Where the content is, if the header for `size` bytes of remarks on its member is at `start`.
fn after_remarks(start: u64, size: u64) -> u64 {
    (start + 2 * BLOCK).saturating_add(size.min(1 << 62).next_multiple_of(BLOCK))
}

/// How the offset of a run appears in its line.
pub fn offset_field(offset: u64) -> String {
    format!("\t{offset:015}\t")
}

impl Walker<'_> {
    /// Takes the line whose first tab this may be. Gives where to look next.
    fn line_around(&mut self, tab: u64) -> u64 {
        let before = self.reel.view(tab.saturating_sub(LONGEST_KIND), tab.min(LONGEST_KIND));
        let kind = KINDS.iter().find(|kind| before.ends_with(kind.as_bytes()));
        let Some(start) = kind.map(|kind| tab - kind.len() as u64) else { return tab + 1 };
        let Some((record, length, ending)) = self.line_at(start) else { return tab + 1 };
        let (end, is_in_header) = (start + length, ending == b'|');
        let traces = &mut self.walk.traces;
        if !traces.last().is_some_and(|last| last.end == start && last.is_in_header == is_in_header)
        {
            let content = Some(self.foretold).filter(|&content| is_in_header && content > start);
            traces.push(Trace { start, end, records: vec![], extent: None, is_in_header, content });
        }
        let trace = traces.last_mut().expect("there is one now");
        (trace.end, trace.extent) = (end, trace.extent.or(record.extent()));
        trace.records.push(record);
        end
    }

    /// A sound line, its length, and the byte that ends it.
    fn line_at(&mut self, start: u64) -> Option<(Record, u64, u8)> {
        let mut tabs = Vec::new();
        let mut at = start;
        // A line has few fields, which bounds the work that false beginnings can cause.
        while tabs.len() < MOST_FIELDS && at - start < LONGEST_LINE {
            let piece = self.reel.view(at, 256);
            let Some(found) = piece.iter().position(|&c| c == b'|' || !(32..127).contains(&c))
            else {
                at += Some(piece.len() as u64).filter(|&count| count > 0)?;
                continue;
            };
            at += found as u64 + 1;
            if piece[found] != b'\t' {
                break;
            }
            tabs.push((at - start) as usize);
        }
        // The byte that ends it may itself be damaged, so it is the check that shows the end.
        let bytes = self.reel.view(start, at - start + CHECK_DIGITS as u64 + 1);
        tabs.iter().rev().find_map(|check| {
            let (&ending, line) = bytes.get(..check + CHECK_DIGITS + 1)?.split_last()?;
            Some((Record::parse(line)?, line.len() as u64 + 1, ending))
        })
    }

    /// Takes the header whose magic this may be. Gives where to look next.
    fn header_around(&mut self, magic: u64) -> u64 {
        let start = magic.checked_sub(MAGIC_AT).filter(|_| self.reel.view(magic, 6) == MAGIC);
        let Some((start, (is_remarks, size))) =
            start.and_then(|at| Some((at, self.header_at(at)?)))
        else {
            return magic + 1;
        };
        // Bytes may be missing from the rest of the block, so that is searched too.
        let (content, onward) = (start + BLOCK, magic + 1);
        if is_remarks {
            self.foretold = after_remarks(start, size);
            return onward;
        }
        let is_its_own = |trace: &&mut Trace| {
            let is_near = trace.is_in_header && start < trace.end + 2 * BLOCK;
            is_near && trace.extent.is_some_and(|extent| extent.length == size)
        };
        let Some(trace) = self.walk.traces.last_mut().filter(is_its_own) else {
            self.walk.bare.push((content, size));
            return onward;
        };
        // A doubled header gives two places, and either may be the true one.
        self.walk.bare.extend(trace.content.filter(|&other| other != content).zip(Some(size)));
        trace.content = Some(content);
        let recorded = trace.extent.map_or(0, |extent| extent.offset);
        self.next_member(content, recorded, size).unwrap_or(onward)
    }

    /// Whether a header is one for remarks, and the size that it states.
    fn header_at(&mut self, start: u64) -> Option<(bool, u64)> {
        let header = member::parse(self.reel.view(start, BLOCK))?;
        Some((header.entry_type().is_pax_local_extensions(), header.entry_size().ok()?))
    }

    /// Where the next member begins, if it is just as far on as when it was written. Only then can
    /// the content be stepped over: with bytes taken out, other members may lie within its length.
    fn next_member(&mut self, content: u64, recorded: u64, length: u64) -> Option<u64> {
        let next = content.checked_add(length.checked_next_multiple_of(BLOCK)?)?;
        let (true, size) = self.header_at(next)? else { return None };
        let expected = recorded.checked_add(after_remarks(next, size) - content)?;
        let remarks = self.reel.view(next + BLOCK, size.min(32 << 10));
        memmem::find(remarks, offset_field(expected).as_bytes()).map(|_| next)
    }
}
