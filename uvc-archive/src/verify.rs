//! Checks every byte of an archive, in one pass from front to back.

use std::collections::{HashMap, HashSet};
use std::io;
use std::ops::Range;

use rayon::prelude::*;
use sha2::{Digest as _, Sha256};

use crate::bytes::{overlap, read_what_can_be};
use crate::parity::{Check, Search};
use crate::reader::{ALTERED, CUT_SHORT, unreadable};
use crate::{Archive, Entry, Extent, Item, Name};

const PIECE_BYTES: u64 = 2 << 20;

/// What a check of every byte found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Fixity {
    /// The items whose original and parts are all as they were packed.
    pub sound: Vec<Item>,
    /// The other items, each with what is wrong.
    pub damaged: Vec<(Name, String)>,
    /// Damage to anything else: decoders, the index, headers, the parity.
    pub other_damage: Vec<String>,
}

impl Fixity {
    /// Whether nothing at all is damaged.
    pub fn is_sound(&self) -> bool {
        self.damaged.is_empty() && self.other_damage.is_empty()
    }
}

/// Some of the file's bytes.
#[derive(Default)]
struct Piece {
    offset: u64,
    bytes: Vec<u8>,
    unreadable: Vec<(Range<u64>, io::Error)>,
}

/// The digests of runs of the file, worked out as its pieces go by.
#[derive(Default)]
struct Digests {
    /// The last to begin is first; and of those that begin together, the shortest is.
    waiting: Vec<Extent>,
    open: Vec<Open>,
    bad: HashMap<Extent, String>,
}

/// Runs that begin together, as the pages of a PDF may, share the work on what they have in common.
struct Open {
    /// Those that have not ended. The shortest is last.
    runs: Vec<Extent>,
    digest: Sha256,
    digested_to: u64,
}

fn place(extent: &Extent) -> Range<u64> {
    extent.offset..extent.offset.saturating_add(extent.length)
}

impl Open {
    /// Gives the runs that end in this piece and have been altered.
    fn take(&mut self, piece: &Piece) -> Vec<Extent> {
        let (end, mut altered) = (piece.offset + piece.bytes.len() as u64, Vec::new());
        while let Some(&run) = self.runs.last() {
            let to = place(&run).end.min(end);
            self.digest.update(overlap(piece.offset, &piece.bytes, self.digested_to..to));
            self.digested_to = to;
            if to < place(&run).end {
                break;
            }
            self.runs.pop();
            altered.extend((self.digest.clone().finalize()[..] != run.sha256.0).then_some(run));
        }
        altered
    }
}

impl Digests {
    fn take(&mut self, piece: &Piece) {
        let end = piece.offset + piece.bytes.len() as u64;
        while let Some(extent) = self.waiting.pop_if(|extent| extent.offset <= end) {
            match self.open.last_mut().filter(|open| open.runs[0].offset == extent.offset) {
                Some(open) => open.runs.push(extent),
                None => self.open.push(Open {
                    runs: vec![extent],
                    digest: Sha256::new(),
                    digested_to: extent.offset,
                }),
            }
        }
        for (run, cause) in &piece.unreadable {
            let touches = |it: &mut Extent| it.offset < run.end && run.start < place(it).end;
            for open in &mut self.open {
                self.bad.extend(
                    open.runs.extract_if(.., touches).map(|extent| (extent, unreadable(cause))),
                );
            }
        }
        let altered: Vec<Extent> =
            self.open.par_iter_mut().flat_map_iter(|open| open.take(piece)).collect();
        self.bad.extend(altered.into_iter().map(|extent| (extent, ALTERED.into())));
        self.open.retain(|open| !open.runs.is_empty());
    }
}

impl Archive {
    /// Checks every byte of the archive. `progress` is told of the bytes as they are done.
    pub fn verify(&self, progress: &(dyn Fn(u64) + Sync)) -> Fixity {
        self.verify_with(true, progress)
    }

    /// The same; or, without the parity, only what has a digest in the index.
    pub(crate) fn verify_with(&self, parity: bool, progress: &(dyn Fn(u64) + Sync)) -> Fixity {
        let mut index = Vec::new();
        let entries = self.entries_copying(&mut index);
        let items: Vec<Item> = entries.into_iter().filter_map(Entry::into_item).collect();
        let extents = self.extents(&items);
        let (extents, cut): (Vec<_>, _) =
            extents.iter().partition(|it| place(it).end <= self.length);
        // A false index could have the same bytes digested without end. In a damaged archive the
        // places that are guessed for runs can overlap too, though only a few times.
        let longest =
            extents.chunk_by(|a: &Extent, b| a.offset == b.offset).filter_map(<[_]>::last);
        if longest.map(|it| it.length).fold(0, u64::saturating_add) / 4 > self.length {
            let other_damage = vec!["the index claims more bytes than the archive has".into()];
            return Fixity { other_damage, ..Fixity::default() };
        }
        // The parity follows them all, but one that has lost bytes may seem to reach past it.
        let last_start = extents.first().map_or(0, |extent| extent.offset);
        let last_end = extents.iter().map(|extent| place(extent).end).max().unwrap_or(0);
        let mut check = parity.then(|| self.begin_parity_check(last_start));
        let end = if parity { self.length } else { last_end };
        let mut digests = Digests { waiting: extents, ..Digests::default() };
        let mut has_unreadable = false;
        self.read_through(end, &index, |piece| {
            let check = check.iter_mut().flatten();
            rayon::join(
                || digests.take(piece),
                || check.for_each(|check| check.take(piece.offset, &piece.bytes)),
            );
            has_unreadable |= !piece.unreadable.is_empty();
            progress(piece.bytes.len() as u64);
        });
        let mut bad = digests.bad;
        bad.extend(cut.into_iter().map(|extent| (extent, CUT_SHORT.into())));
        bad.retain(|extent, _| !self.other_places(extent).iter().any(|at| self.check(at).is_ok()));
        let mut fixity = self.judge(items, &bad);
        fixity.other_damage.extend(has_unreadable.then(|| "some sectors cannot be read".into()));
        match check.map(|check| check.map(|check| check.finish(self.length))) {
            Some(Err(trouble)) => fixity.other_damage.push(trouble.into()),
            Some(Ok((is_intact, extra))) => {
                if !is_intact && fixity.is_sound() {
                    fixity
                        .other_damage
                        .push("a header, a manifest or the parity is damaged".into());
                }
                let follow = |count| format!("{count} bytes follow the archive's end");
                fixity.other_damage.extend(extra.map(follow));
            }
            None => {}
        }
        fixity
    }

    /// Every run that has a digest, from the last to the first.
    fn extents(&self, items: &[Item]) -> Vec<Extent> {
        let parts = items.iter().flat_map(|item| &item.parts).map(|part| part.data);
        let originals = items.iter().map(|item| item.original);
        let files = self.files().map(|(_, extent)| *extent);
        let mut extents =
            Vec::from_iter(HashSet::<_>::from_iter(parts.chain(originals).chain(files)));
        extents.sort_unstable_by_key(|extent| (std::cmp::Reverse(extent.offset), extent.length));
        extents
    }

    /// The percentage of parity that it was packed with, as nearly as can be told. `None` if it has
    /// just the least parity that a small archive is given, or if its parity is lost.
    pub fn parity(&self) -> Option<f64> {
        let mut found = Search::new(&self.file, self.length, self.index?.offset).flatten();
        found.find(|found| found.is_in_place())?.layout.percent()
    }

    fn begin_parity_check(&self, lowest: u64) -> Result<Check, &'static str> {
        let mut trouble = "the parity is damaged or missing";
        for found in Search::new(&self.file, self.length, lowest).flatten() {
            if found.is_in_place() {
                return Ok(Check::new(found.layout));
            }
            trouble = "the parity is not in its place: bytes have been put in or taken out";
        }
        Err(trouble)
    }

    /// Gives `take` the file up to `end`, reading each piece while it works on the one before. The
    /// bytes of a sound index have been read already.
    fn read_through(&self, end: u64, index: &[u8], mut take: impl FnMut(&Piece) + Send) {
        let known = self.index.filter(|_| !self.index_is_damaged()).map_or(0..0, |it| place(&it));
        let read = |piece: &mut Piece, offset: u64| {
            let stop = [known.start, known.end].into_iter().find(|&edge| edge > offset);
            let stop = stop.unwrap_or(end).min(end).min(offset + PIECE_BYTES);
            piece.bytes.resize((stop - offset) as usize, 0);
            (piece.offset, piece.unreadable) = (offset, Vec::new());
            match known.contains(&offset) {
                true => piece.bytes.copy_from_slice(overlap(known.start, index, offset..stop)),
                false => piece.unreadable = read_what_can_be(&self.file, offset, &mut piece.bytes),
            }
        };
        let (mut current, mut next) = (Piece::default(), Piece::default());
        read(&mut current, 0);
        while !current.bytes.is_empty() {
            let onward = current.offset + current.bytes.len() as u64;
            rayon::join(|| take(&current), || read(&mut next, onward));
            std::mem::swap(&mut current, &mut next);
        }
    }

    /// Says which items, and what else, the bad runs belong to.
    fn judge(&self, items: Vec<Item>, bad: &HashMap<Extent, String>) -> Fixity {
        let mut fixity = Fixity::default();
        for item in items {
            let mut parts = item.parts.iter();
            let in_part =
                parts.find_map(|part| Some(format!("{}: {}", part.name, bad.get(&part.data)?)));
            let partless =
                || item.parts.is_empty().then(|| "lost: its parts have left no trace".into());
            match bad.get(&item.original).cloned().or(in_part).or_else(partless) {
                Some(cause) => fixity.damaged.push((item.name, cause)),
                None => fixity.sound.push(item),
            }
        }
        let lost = |name: &Name| (name.clone(), "lost: no trace of it is left".into());
        fixity.damaged.extend(self.lost_items().iter().map(lost));
        let in_file = |(path, extent)| Some(format!("{path}: {}", bad.get(extent)?));
        fixity.other_damage.extend(self.files().filter_map(in_file));
        if self.index_is_damaged() {
            fixity.other_damage.push("the index is damaged or missing".into());
        }
        fixity
    }
}
