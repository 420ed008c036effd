//! Makes the index again from what is left, when it is damaged or lost.
//!
//! Each member's header repeats the member's own lines of the index. Those, and any lines of the
//! index that still pass their checks, are gathered by a walk that steps over damaged headers.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fs::File;

use crate::bytes::Window;
use crate::member::{self, BAG, BLOCK, INDEX, INVENTORY};
use crate::reader::Head;
use crate::record::Record;
use crate::{Entry, Extent, Name, Part, index};

const LARGEST_EXTENSION: u64 = 64 << 20;

pub struct Salvaged {
    pub head: Head,
    pub entries: Vec<Entry>,
    /// Items that the inventory names, and of which no other trace is left.
    pub lost: Vec<Name>,
}

pub fn salvage(file: &File, length: u64, mut index: Option<Extent>) -> Salvaged {
    let mut from_headers = Vec::new();
    // Without the locator, and with the index's own header gone, its lines are still in the file.
    let mut strays = Vec::new();
    let mut at = 0;
    while at + BLOCK <= length {
        let block = Window::new(file, at, BLOCK).to_vec().unwrap_or_default();
        at += BLOCK;
        let Some(header) = member::parse(&block) else {
            if block.starts_with(b"format\t") {
                strays.push(at - BLOCK);
            }
            continue;
        };
        let size = header.entry_size().unwrap_or(0);
        if header.entry_type().is_pax_local_extensions() && size <= LARGEST_EXTENSION {
            let text = Window::new(file, at, size).to_vec().unwrap_or_default();
            at += size.next_multiple_of(BLOCK);
            let comments = tar::PaxExtensions::new(&text).map_while(Result::ok);
            let mut lines = Vec::new();
            for comment in comments.filter(|extension| extension.key_bytes() == b"comment") {
                lines.extend(comment.value_bytes().split(|&b| b == b'|').filter_map(Record::parse));
            }
            // An archive that was packed as an item has headers too, but their offsets are its own.
            let extents: Vec<_> = lines.iter().filter_map(extent_of).collect();
            if extents.iter().all(|extent| extent.offset == at + BLOCK) {
                if let Some(extent) = extents.first() {
                    at = extent
                        .offset
                        .saturating_add(extent.length.min(length))
                        .next_multiple_of(BLOCK);
                }
                from_headers.append(&mut lines);
            }
        } else if *header.path_bytes() == *format!("{BAG}{INDEX}").as_bytes() && index.is_none() {
            strays.push(at);
        }
    }
    if let (None, Some(&offset)) = (index, strays.last()) {
        // The index of an archive that is an item would disagree with the headers.
        let known: HashSet<_> = from_headers.iter().filter_map(extent_of).collect();
        let extent = Extent { offset, length: length - offset, ..Extent::default() };
        let first = sound_lines(file, extent).filter_map(|record| extent_of(&record));
        let inside_item =
            known.iter().any(|e| (e.offset..e.offset.saturating_add(e.length)).contains(&offset));
        index = (!inside_item && first.take(1000).any(|e| known.contains(&e))).then_some(extent);
    }
    let from_index = index.into_iter().flat_map(|extent| sound_lines(file, extent));
    assemble(file, from_index.chain(from_headers))
}

fn extent_of(record: &Record) -> Option<Extent> {
    match record {
        Record::File(_, extent) => Some(*extent),
        Record::Item(item) => Some(item.original),
        Record::Part(_, part) => Some(part.data),
        _ => None,
    }
}

fn sound_lines(file: &File, extent: Extent) -> impl Iterator<Item = Record> {
    let lines = index::lines(file, extent.offset, extent.length).map_while(Result::ok);
    lines.filter_map(|line| Record::parse(&line))
}

/// Where two records tell of the same thing, the earlier is kept.
fn assemble(file: &File, records: impl Iterator<Item = Record>) -> Salvaged {
    let mut head = Head::default();
    let mut sorted = BTreeMap::new();
    for (order, record) in records.enumerate() {
        let Some(name) = record.name().cloned() else {
            head.add(record);
            continue;
        };
        let key = match &record {
            Record::Part(_, part) if part.name == Part::MAIN => (1, 0, String::new()),
            Record::Part(_, part) => (1, part.data.offset, part.name.clone()),
            Record::Note(..) => (2, order as u64, String::new()),
            _ => (0, 0, String::new()),
        };
        sorted.entry((name, key)).or_insert(record);
    }
    let mut lost: BTreeSet<_> = sorted.keys().map(|(name, _)| name.clone()).collect();
    let inventory = head.files.get(INVENTORY).into_iter().flat_map(|&at| sound_lines(file, at));
    lost.extend(inventory.filter_map(|record| record.name().cloned()));
    let mut entries = Vec::new();
    sorted.into_values().for_each(|record| record.add_to(&mut entries));
    for entry in &entries {
        lost.remove(entry.name());
    }
    Salvaged { head, entries, lost: lost.into_iter().collect() }
}
