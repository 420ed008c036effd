//! Tells the archive's own lines from those of another that lies in it, or after it.
//!
//! Where a header is does not tell: bytes put in move the later headers on, just as being stored in
//! another archive does. What tells is whether the lines fit together. An archive's members come in
//! order of their recorded offsets, none has two places, and its inventory names every item.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::walk::Trace;
use crate::entry::is_page;
use crate::member::{INVENTORY, TAG_MANIFEST};
use crate::record::Record;
use crate::{Extent, Name};

/// Something of which an archive has only one.
#[derive(PartialEq, Eq, Hash)]
enum Key<'a> {
    File(&'a str),
    Item(&'a Name),
    Part(&'a Name, &'a str),
}

impl Key<'_> {
    fn may_overlap(&self) -> bool {
        matches!(self, Key::Part(_, name) if is_page(name))
    }
}

fn claims(trace: &Trace) -> impl Iterator<Item = (Key<'_>, Extent)> {
    trace.records.iter().filter_map(|record| match record {
        Record::File(path, extent) => Some((Key::File(path), *extent)),
        Record::Item(item) => Some((Key::Item(&item.name), item.original)),
        Record::Part(name, part) => Some((Key::Part(name, &part.name), part.data)),
        _ => None,
    })
}

fn end_of(extent: Extent) -> u64 {
    extent.offset.saturating_add(extent.length)
}

/// Headers in a row that have all moved by the same distance, and so are of one archive.
struct Run {
    shift: i128,
    /// Their positions among the traces.
    headers: Vec<usize>,
}

/// For each trace, whether it is the archive's own.
pub fn sift(traces: &[Trace]) -> Vec<bool> {
    let mut runs = in_sequence(traces);
    let inventory = inventory(traces, &runs);
    let is_expected = |trace: &Trace| {
        let mut names = trace.records.iter().filter(|record| record.extent().is_some());
        let is_listed = |name| inventory.as_ref().is_none_or(|names| names.contains(name));
        names.all(|record| record.name().is_none_or(is_listed))
    };
    runs.retain(|run| run.headers.iter().all(|&at| is_expected(&traces[at])));
    let (mut is_own, mut known) = (vec![false; traces.len()], Known::default());
    for &at in runs.iter().flat_map(|run| &run.headers) {
        is_own[at] = true;
        known.add(&traces[at]);
    }
    // Pieces of the index. The archive's own comes after any that is in an item.
    for (at, trace) in traces.iter().enumerate().rev() {
        if trace.extent.is_some() && trace.member().is_none() {
            is_own[at] = is_expected(trace) && known.agrees_with(trace);
            if is_own[at] {
                known.add(trace);
            }
        }
    }
    judge_by_neighbours(traces, &mut is_own);
    is_own
}

fn runs(traces: &[Trace]) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for (at, trace) in traces.iter().enumerate() {
        match (trace.member(), runs.last_mut()) {
            (Some((_, shift)), Some(run)) if run.shift == shift => run.headers.push(at),
            (Some((_, shift)), _) => runs.push(Run { shift, headers: vec![at] }),
            (None, _) => {}
        }
    }
    runs
}

/// The runs that follow on from one another as those of one archive do.
fn in_sequence(traces: &[Trace]) -> Vec<Run> {
    let mut kept: BTreeMap<usize, Run> = BTreeMap::new();
    let mut claimed: HashMap<Key<'_>, (Extent, usize)> = HashMap::new();
    for (number, run) in runs(traces).into_iter().enumerate() {
        let earlier =
            |key: &Key<'_>| claimed.get(key).copied().filter(|(_, run)| kept.contains_key(run));
        // A doubled stretch repeats headers, which says nothing against those that follow.
        let new_claims = run.headers.iter().flat_map(|&at| claims(&traces[at]));
        let new_claims: Vec<_> = new_claims
            .filter(|(key, extent)| earlier(key).is_none_or(|(known, _)| known != *extent))
            .collect();
        let last_header = kept.values().next_back().and_then(|run| run.headers.last());
        let reached = last_header.and_then(|&at| traces[at].extent).unwrap_or_default();
        // The offsets in an inner archive count from its own start, and so go back.
        let goes_on =
            |(_, first): &(_, Extent)| *first == reached || first.offset > end_of(reached);
        if !new_claims.first().is_some_and(goes_on) {
            continue;
        }
        // If it goes on from an archive's last member, or gives a file a second place, then that
        // earlier run was an inner archive's. One that is just where it was written never is.
        let keys = new_claims.iter().map(|(key, _)| key).chain([&Key::File(TAG_MANIFEST)]);
        let rivals: HashSet<usize> = keys.filter_map(|key| Some(earlier(key)?.1)).collect();
        if rivals.iter().any(|rival| kept[rival].shift == 0) {
            continue;
        }
        rivals.iter().for_each(|rival| drop(kept.remove(rival)));
        claimed.extend(new_claims.into_iter().map(|(key, extent)| (key, (extent, number))));
        kept.insert(number, run);
    }
    kept.into_values().collect()
}

/// The names in the inventory, if all of it follows its header.
fn inventory<'a>(traces: &'a [Trace], runs: &[Run]) -> Option<HashSet<&'a Name>> {
    let is_it = |at: &&usize| claims(&traces[**at]).any(|(key, _)| key == Key::File(INVENTORY));
    let &header = runs.iter().flat_map(|run| &run.headers).find(is_it)?;
    let (length, list) = (traces[header].extent?.length, traces.get(header + 1)?);
    let names: HashSet<_> = list.records.iter().filter_map(Record::name).collect();
    let is_whole = list.end - list.start == length && names.len() == list.records.len();
    (is_whole && list.extent.is_none()).then_some(names)
}

/// What the lines that are believed so far have said.
#[derive(Default)]
struct Known<'a> {
    claims: HashMap<Key<'a>, Extent>,
    by_offset: BTreeMap<u64, Extent>,
}

impl<'a> Known<'a> {
    fn add(&mut self, trace: &'a Trace) {
        for (key, extent) in claims(trace) {
            if !key.may_overlap() || trace.member().is_some_and(|it| it.0 == extent) {
                self.by_offset.entry(extent.offset).or_insert(extent);
            }
            self.claims.entry(key).or_insert(extent);
        }
    }

    /// Whether it gives nothing a second place, and puts nothing where something else is.
    fn agrees_with(&self, trace: &Trace) -> bool {
        claims(trace).all(|(key, extent)| {
            let nearest =
                self.by_offset.range(..=end_of(extent)).next_back().filter(|_| !key.may_overlap());
            self.claims.get(&key).is_none_or(|&known| known == extent)
                && nearest
                    .is_none_or(|(_, &other)| other == extent || end_of(other) < extent.offset)
        })
    }
}

/// Lines that tell of no run of bytes, such as those of folders and notes, are believed unless they
/// lie in an item, or beside lines that are not.
fn judge_by_neighbours(traces: &[Trace], is_own: &mut [bool]) {
    let placed: Vec<usize> = (0..traces.len()).filter(|&at| traces[at].extent.is_some()).collect();
    for at in (0..traces.len()).filter(|&at| traces[at].extent.is_none()) {
        let (before, after) = placed.split_at(placed.partition_point(|&other| other < at));
        let has_content = |&header: &usize| {
            let is_item = traces[header].records.iter().any(|record| record.name().is_some());
            is_item && traces[header].member().is_some()
        };
        let are_own = before.last().into_iter().chain(after.first()).all(|&other| is_own[other]);
        is_own[at] = are_own && !before.last().is_some_and(has_content);
    }
}
