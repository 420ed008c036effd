//! A walk through the headers of a damaged archive, each of which repeats its lines of the index.
//!
//! It steps over what is not a header, and finds its footing again where bytes have been put in or
//! taken out. An archive that was packed as an item has headers too, which must not be believed.

use std::collections::HashMap;
use std::fs::File;

use crate::bytes::Window;
use crate::member::{self, BAG, BLOCK, EXTENSIONS, INDEX};
use crate::record::Record;

const LARGEST_EXTENSION: u64 = 64 << 20;
/// False headers could otherwise have the file searched once for each of them.
const MOST_RETURNS: u32 = 64;

#[derive(Default)]
pub struct Walk {
    /// With their offsets as recorded.
    pub records: Vec<Record>,
    /// Where the index may begin.
    pub index_places: Vec<u64>,
    /// The true offset for each recorded one that is no longer right.
    pub moved: HashMap<u64, u64>,
    /// How far the last member was from its recorded place.
    shift: i128,
    /// Where it ended, as recorded.
    recorded_end: u64,
    /// Where its content began, until that has been searched.
    unsearched: Option<u64>,
    returns: u32,
    has_items: bool,
}

impl Walk {
    pub fn through(file: &File, length: u64) -> Walk {
        let (mut walk, mut at) = (Walk::default(), 0);
        loop {
            while at + BLOCK <= length {
                at = walk.step(file, at, length);
            }
            // The last member may be shorter than it says, and others follow it.
            match walk.return_to_content().filter(|_| at > length) {
                Some(content) => at = content,
                None => return walk,
            }
        }
    }

    fn return_to_content(&mut self) -> Option<u64> {
        let content = self.unsearched.take().filter(|_| self.returns < MOST_RETURNS)?;
        self.returns += 1;
        Some(content)
    }

    /// Looks at one block, and gives where to look next.
    fn step(&mut self, file: &File, at: u64, length: u64) -> u64 {
        let read = |at, length| Window::new(file, at, length).to_vec().unwrap_or_default();
        let (bytes, next) = (read(at, BLOCK + EXTENSIONS.len() as u64), at + BLOCK);
        let Some(header) = bytes.get(..BLOCK as usize).and_then(member::parse) else {
            self.index_places.extend(bytes.starts_with(b"format\t").then_some(at));
            let mut later = bytes.windows(EXTENSIONS.len()).skip(1);
            let askew = later.position(|name| name == EXTENSIONS.as_bytes());
            return askew.map_or(next, |skipped| at + 1 + skipped as u64);
        };
        let size = header.entry_size().unwrap_or(0);
        if !header.entry_type().is_pax_local_extensions() || size > LARGEST_EXTENSION {
            let is_index = *header.path_bytes() == *format!("{BAG}{INDEX}").as_bytes();
            self.index_places.extend(is_index.then_some(next));
            return next;
        }
        let text = read(next, size);
        let mut records = Vec::new();
        for extension in tar::PaxExtensions::new(&text).map_while(Result::ok) {
            if extension.key_bytes() == b"comment" {
                let lines = extension.value_bytes().split(|&byte| byte == b'|');
                records.extend(lines.filter_map(Record::parse));
            }
        }
        let own_header = next + size.next_multiple_of(BLOCK);
        self.take(records, own_header + BLOCK, length).unwrap_or(own_header)
    }

    /// Takes the records of the member whose content is at `content`, if they are to be believed.
    fn take(&mut self, mut records: Vec<Record>, content: u64, length: u64) -> Option<u64> {
        let Some(extent) = records.iter_mut().find_map(Record::extent_mut).copied() else {
            // Folders come before all items.
            self.records.extend(records.into_iter().filter(|_| !self.has_items));
            return None;
        };
        // An inner archive's offsets are too small, by a whole number of blocks.
        let shift = i128::from(content) - i128::from(extent.offset);
        let could_be_inner = shift > self.shift && (shift - self.shift) % i128::from(BLOCK) == 0;
        if extent.offset < self.recorded_end || could_be_inner {
            return None;
        }
        // Bytes are missing from the last member, so the step over it may have passed others.
        if shift < self.shift
            && let Some(content) = self.return_to_content()
        {
            return Some(content);
        }
        self.moved.extend((shift != 0).then_some((extent.offset, content)));
        self.has_items |= records.iter().any(|record| matches!(record, Record::Item(_)));
        self.records.append(&mut records);
        (self.shift, self.unsearched) = (shift, Some(content));
        self.recorded_end =
            extent.offset.saturating_add(extent.length.min(length)).saturating_add(1);
        Some(content + extent.length.min(length).next_multiple_of(BLOCK))
    }
}
