//! Makes the index again from what is left, when it is damaged or lost, and finds the members that
//! have moved.
//!
//! `walk` collects the lines that are left, and `sift` keeps those that are the archive's own. Here
//! they are put together. A place is only ever a guess, which the member's digest then proves.

mod sift;
mod walk;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fs::File;

use memchr::memmem;

use crate::index::Head;
use crate::member::{self, BLOCK, EXTENSIONS, TAG_MANIFEST};
use crate::record::Record;
use crate::{Digest, Entry, Extent, Item, Name, Part};
use uvc_files::Window;
use walk::{Trace, Walk, offset_field};

/// No more places than this are tried for one member.
const MOST_PLACES: usize = 8;

pub struct Salvaged {
    /// These two have each run at its likeliest place.
    pub head: Head,
    pub entries: Vec<Entry>,
    /// Items that the inventory names, and of which no other trace is left.
    pub lost: Vec<Name>,
    /// For a run that may have moved, as recorded or as above: where it may be.
    pub places: HashMap<Extent, Vec<u64>>,
    /// As recorded: where the last member before the index ends, and the one after it.
    pub contents_end: u64,
    pub covered: Option<u64>,
}

pub fn search(file: &File, length: u64) -> Salvaged {
    let walk = walk::walk(file, length);
    let is_own = sift::sift(&walk.traces);
    let own: Vec<&Trace> =
        walk.traces.iter().zip(is_own).filter(|it| it.1).map(|it| it.0).collect();
    // The index knows more than the headers do, so its lines go first.
    let (headers, lists): (Vec<&Trace>, _) = own.iter().partition(|trace| trace.member().is_some());
    let records = || lists.iter().chain(&headers).flat_map(|trace| &trace.records);
    let (mut head, mut entries) = assemble(records());
    share_parts(&mut entries);
    let mut salvaged = Salvaged {
        lost: if has_whole_index(&own) { Vec::new() } else { missing(records(), &entries) },
        covered: head.files.get(TAG_MANIFEST).map(padded_end),
        contents_end: 0,
        places: HashMap::new(),
        head: Head::default(),
        entries: Vec::new(),
    };
    let landmarks = Landmarks::new(&walk, &headers);
    for extent in extents_mut(&mut head, &mut entries) {
        let end = Some(padded_end(extent)).filter(|&end| Some(end) != salvaged.covered);
        salvaged.contents_end = salvaged.contents_end.max(end.unwrap_or(0));
        let places = landmarks.places(extent);
        if places != [extent.offset] {
            salvaged.places.insert(*extent, places.clone());
            extent.offset = places[0];
            salvaged.places.insert(*extent, places);
        }
    }
    Salvaged { head, entries, ..salvaged }
}

fn padded_end(extent: &Extent) -> u64 {
    extent.offset.saturating_add(extent.length).min(1 << 63).next_multiple_of(BLOCK)
}

/// Whether a run has its own header before it, and another after it. Then a wrong digest means
/// that it is damaged, and there is no need to search the file for it.
pub fn is_in_place(file: &File, extent: &Extent) -> bool {
    let read = |at, end| Window::new(file, at, end - at).to_vec().unwrap_or_default();
    let (before, end) =
        (read(extent.offset.saturating_sub(8 * BLOCK), extent.offset), padded_end(extent));
    let Some((_, header)) = before.split_last_chunk::<{ BLOCK as usize }>() else { return false };
    let remarks = memmem::rfind(&before, EXTENSIONS.as_bytes()).map_or(&[][..], |at| &before[at..]);
    memmem::find(remarks, offset_field(extent.offset).as_bytes()).is_some()
        && member::parse(header).is_some()
        && member::parse(&read(end, end + BLOCK)).is_some()
}

/// Where two records tell of the same thing, the earlier is kept.
fn assemble<'a>(records: impl Iterator<Item = &'a Record>) -> (Head, Vec<Entry>) {
    let (mut head, mut sorted, mut notes) = (Head::default(), BTreeMap::new(), HashSet::new());
    for (order, record) in records.enumerate() {
        let (name, rank) = match record {
            Record::Item(Item { name, .. }) => (name, (0, 0, "")),
            Record::Folder(folder) => (&folder.name, (0, 0, "")),
            Record::Part(name, part) => (name, (1, part_order(part), &*part.name)),
            Record::Note(name, note) if notes.insert((name, &note.text)) => {
                (name, (2, order as u64, ""))
            }
            _ => {
                head.add(record.clone());
                continue;
            }
        };
        sorted.entry((name, rank)).or_insert(record);
    }
    let mut entries = Vec::new();
    sorted.into_values().for_each(|record| record.clone().add_to(&mut entries));
    (head, entries)
}

fn part_order(part: &Part) -> u64 {
    if part.name == Part::MAIN { 0 } else { part.data.offset }
}

fn items_mut(entries: &mut [Entry]) -> impl Iterator<Item = &mut Item> {
    entries.iter_mut().filter_map(|it| if let Entry::Item(item) = it { Some(item) } else { None })
}

/// Items with the same original share the parts made from it, whose headers name only a few.
fn share_parts(entries: &mut [Entry]) {
    let has_derived_parts = |item: &&mut Item| item.parts.iter().all(|p| p.data != item.original);
    let mut shared: HashMap<Digest, BTreeMap<(u64, String), Part>> = HashMap::new();
    for item in items_mut(entries).filter(has_derived_parts) {
        let parts = shared.entry(item.original.sha256).or_default();
        for part in &item.parts {
            parts.entry((part_order(part), part.name.clone())).or_insert_with(|| part.clone());
        }
    }
    for item in items_mut(entries).filter(has_derived_parts) {
        let parts = &shared[&item.original.sha256];
        if parts.len() > item.parts.len() {
            item.parts = parts.values().cloned().collect();
        }
    }
}

/// The inventory also names files that were then left out, which only the index can tell.
fn has_whole_index(traces: &[&Trace]) -> bool {
    let records = traces.iter().flat_map(|trace| &trace.records);
    let stated = records.rev().find_map(|record| match record {
        Record::Index(index) => Some(index.length),
        _ => None,
    });
    let is_index = |trace: &&Trace| matches!(trace.records[0], Record::Format(_));
    traces.iter().any(|trace| is_index(trace) && Some(trace.end - trace.start) == stated)
}

fn missing<'a>(records: impl Iterator<Item = &'a Record>, entries: &[Entry]) -> Vec<Name> {
    let mut names: BTreeSet<_> = records.filter_map(Record::name).collect();
    for entry in entries {
        names.remove(entry.name());
    }
    names.into_iter().cloned().collect()
}

fn extents_mut<'a>(
    head: &'a mut Head,
    entries: &'a mut [Entry],
) -> impl Iterator<Item = &'a mut Extent> {
    let of_items = items_mut(entries).flat_map(|Item { original, parts, .. }| {
        parts.iter_mut().map(|part| &mut part.data).chain([original])
    });
    head.files.values_mut().chain(of_items)
}

/// The headers that were found, from which the places of all members are reckoned.
struct Landmarks<'a> {
    /// By recorded offset: how far each of the archive's own has moved.
    shifts: BTreeMap<u64, i128>,
    /// Every place that any header gives for a run.
    stated: HashMap<Extent, Vec<i128>>,
    bare: &'a [(u64, u64)],
}

impl<'a> Landmarks<'a> {
    fn new(walk: &'a Walk, own: &[&Trace]) -> Landmarks<'a> {
        let mut stated: HashMap<_, Vec<_>> = HashMap::new();
        for (extent, shift) in walk.traces.iter().filter_map(Trace::member) {
            stated.entry(extent).or_default().push(shift);
        }
        let shifts = own.iter().filter_map(|trace| trace.member());
        let shifts = shifts.map(|(extent, shift)| (extent.offset, shift)).collect();
        Landmarks { shifts, stated, bare: &walk.bare }
    }

    /// Where a run may be, the likeliest first: where a header of its own says, as far on as the
    /// member before or after it, after a header of its length between those, or where it was.
    fn places(&self, extent: &Extent) -> Vec<u64> {
        let recorded = i128::from(extent.offset);
        let before = self.shifts.range(..extent.offset).next_back();
        let after = self.shifts.range(extent.offset.saturating_add(1)..).next();
        let own = self.shifts.get(&extent.offset).into_iter();
        let stated = self.stated.get(extent).into_iter().flatten().take(MOST_PLACES / 2);
        let shifts = own.chain(stated).chain([before, after].into_iter().flatten().map(|it| it.1));
        let found_at = |(&offset, shift): (&u64, &i128)| i128::from(offset) + shift;
        let (from, to) = (before.map_or(0, found_at), after.map_or(i128::MAX, found_at));
        let first = self.bare.partition_point(|&(offset, _)| i128::from(offset) <= from);
        let between = self.bare[first..].iter().take_while(|&&(at, _)| i128::from(at) < to);
        let bare = between.take(1000).filter(|&&(_, length)| length == extent.length);
        let all = shifts.filter_map(|shift| u64::try_from(recorded + shift).ok());
        let mut seen = HashSet::new();
        let all = all.chain(bare.map(|&(offset, _)| offset)).chain([extent.offset]);
        all.filter(|&offset| seen.insert(offset)).take(MOST_PLACES).collect()
    }
}
