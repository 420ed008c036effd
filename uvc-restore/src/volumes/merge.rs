//! The entries of all volumes as one list, of which only a little is held at a time.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use uvc_archive::{Entry, Name};

use super::Collection;

/// About so many entries are held, over all volumes.
const HELD: usize = 20_000;

/// An entry of one volume.
#[derive(Clone, Debug)]
pub struct Version {
    /// The volume's position among those that are there.
    pub volume: usize,
    /// The item or folder.
    pub entry: Entry,
    /// Whether no later volume has taken its place.
    pub is_latest: bool,
}

/// Tells which versions are the latest, when shown them by name and then from the last volume back.
#[derive(Default)]
pub struct Judge {
    last: Option<Name>,
    /// The items whose names the present name begins with.
    prefixes: Vec<(Name, usize)>,
}

impl Judge {
    pub fn judge(&mut self, volume: usize, entry: Entry) -> Version {
        let name = entry.name().as_bytes();
        self.prefixes.retain(|(prefix, _)| name.starts_with(prefix.as_bytes()));
        // A file can take the place of a folder, and so of all that was in it.
        let covers = |(prefix, later): &(Name, usize)| {
            *later > volume && name.get(prefix.as_bytes().len()) == Some(&b'/')
        };
        let is_new = self.last.replace(entry.name().clone()).as_ref() != Some(entry.name());
        let is_latest = is_new && !self.prefixes.iter().any(covers);
        if is_latest && matches!(entry, Entry::Item(_)) {
            self.prefixes.push((entry.name().clone(), volume));
        }
        Version { volume, entry, is_latest }
    }
}

/// Every version, by name and then from the last volume back.
pub struct Versions {
    collection: Collection,
    waiting: Vec<VecDeque<Entry>>,
    next: BinaryHeap<(Reverse<Name>, usize)>,
    judge: Judge,
}

impl Versions {
    pub(super) fn of(collection: Collection) -> Versions {
        let (waiting, (next, judge)) =
            (vec![VecDeque::new(); collection.volumes().len()], Default::default());
        let mut versions = Versions { collection, waiting, next, judge };
        (0..versions.waiting.len()).for_each(|volume| versions.advance(volume, None));
        versions
    }

    fn advance(&mut self, volume: usize, last: Option<&Name>) {
        let most = (HELD / self.waiting.len()).max(32);
        let waiting = &mut self.waiting[volume];
        if waiting.is_empty()
            && let Ok(restorer) = self.collection.restorer(volume)
        {
            waiting.extend(match (self.collection.is_folder(), last) {
                (true, _) => restorer.archive().entries_after(last, most),
                (false, None) => restorer.archive().entries(),
                (false, Some(_)) => Vec::new(),
            });
        }
        match waiting.front() {
            Some(entry) => self.next.push((Reverse(entry.name().clone()), volume)),
            None => waiting.shrink_to_fit(),
        }
    }
}

impl Iterator for Versions {
    type Item = Version;

    fn next(&mut self) -> Option<Version> {
        let (Reverse(name), volume) = self.next.pop()?;
        let entry = self.waiting[volume].pop_front()?;
        self.advance(volume, Some(&name));
        Some(self.judge.judge(volume, entry))
    }
}
