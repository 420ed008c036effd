//! Makes the index again from what is left, when it is damaged or lost.
//!
//! The lines that the members' headers repeat are put together with any lines of the index that
//! still pass their checks.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fs::File;

use crate::member::INVENTORY;
use crate::reader::Head;
use crate::record::Record;
use crate::walk::Walk;
use crate::{Entry, Extent, Name, Part, index};

pub struct Salvaged {
    pub head: Head,
    pub entries: Vec<Entry>,
    /// Items that the inventory names, and of which no other trace is left.
    pub lost: Vec<Name>,
}

pub fn salvage(file: &File, length: u64, index: Option<Extent>) -> Salvaged {
    let Walk { records, index_places, moved, .. } = Walk::through(file, length);
    let placed = |mut record: Record| {
        if let Some(extent) = record.extent_mut() {
            extent.offset = moved.get(&extent.offset).copied().unwrap_or(extent.offset);
        }
        record
    };
    let extent_of = |mut record: Record| record.extent_mut().copied();
    let from_headers: Vec<_> = records.into_iter().map(placed).collect();
    // Without the locator, and with the index's own header gone, its lines are still in the file.
    let unlocated = || {
        let offset = *index_places.last()?;
        // The index of an archive that is an item would disagree with the headers.
        let known: HashSet<_> = from_headers.iter().cloned().filter_map(extent_of).collect();
        let extent = Extent { offset, length: length - offset, ..Extent::default() };
        let first = sound_lines(file, extent).map(placed).filter_map(extent_of);
        let inside_item =
            known.iter().any(|e| (e.offset..e.offset.saturating_add(e.length)).contains(&offset));
        (!inside_item && first.take(1000).any(|e| known.contains(&e))).then_some(extent)
    };
    let index = index.or_else(unlocated);
    let from_index = index.into_iter().flat_map(|extent| sound_lines(file, extent)).map(placed);
    assemble(file, from_index.chain(from_headers))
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
