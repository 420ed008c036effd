//! A small card for each item of all the archives, under one set of names.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;

use uvc_archive::{Outcome, printable};
use uvc_restore::internals::Collection;
use uvc_restore::{Item, Name, View};

/// So many problems have their words kept, for the home page.
const MOST_PROBLEMS: usize = 200;

pub struct Card {
    /// The item's own name, unless an earlier archive has that.
    pub name: Name,
    /// The positions of its collection, of its volume in that, and of its kind.
    pub shelf: u32,
    pub volume: u32,
    pub kind: u32,
    pub size: u64,
    /// In seconds.
    pub modified: i64,
    pub outcome: Outcome,
    pub is_closed: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Kind {
    pub media_type: String,
    /// The name of its decoder.
    decoder: String,
    shelf: u32,
}

/// What is directly in a folder, or somewhere under it.
#[derive(Clone)]
pub enum Row {
    /// The cards under it, and the length of its path with the slash.
    Folder(Range<u32>, u32),
    Item(u32),
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub count: u64,
    pub size: u64,
}

#[derive(Default)]
pub struct Catalogue {
    /// In order of name.
    pub cards: Vec<Card>,
    /// Each with its view, unless its decoder cannot be loaded.
    kinds: Vec<(Kind, Option<View>)>,
    /// The sizes of all the cards before each, and then of them all.
    sizes_before: Vec<u64>,
    /// By their paths, which are empty or end with a slash. Folders come first in each.
    folders: HashMap<Vec<u8>, Vec<Row>>,
    /// Of the items that had to be renamed.
    own_names: HashMap<Name, Name>,
    given_names: HashMap<(u32, Name), Name>,
    /// The first problem of each of the first items that have any.
    pub problems: Vec<(Name, String)>,
    pub by_type: BTreeMap<String, Tally>,
    pub by_outcome: BTreeMap<&'static str, Tally>,
    pub by_view: BTreeMap<&'static str, &'static str>,
}

impl Catalogue {
    /// Adds a collection's items, and gives how many had to be put under `title`.
    pub fn add(&mut self, shelf: u32, collection: &Collection, title: &str) -> usize {
        let (mut added, mut kinds, mut renamed) =
            (Vec::<Card>::new(), HashMap::new(), HashSet::new());
        for (volume, item) in collection.items() {
            let mut name = item.name.clone();
            // Those that keep their names come in order, so any later one is asked about in its turn.
            while self.find(name.as_bytes()).is_some()
                || renamed.contains(&name)
                || (name != item.name && collection.item(&name).is_some())
            {
                name = Name::new([title.as_bytes(), b"/", name.as_bytes()].concat())
                    .expect("both are names");
            }
            if name != item.name {
                renamed.insert(name.clone());
                self.own_names.insert(name.clone(), item.name.clone());
                self.given_names.insert((shelf, item.name.clone()), name.clone());
            }
            let decoder = item.parts.first().map(|part| part.decoder.clone()).unwrap_or_default();
            let kind = Kind { media_type: printable(&item.media_type), decoder, shelf };
            let kind = *kinds.entry(kind).or_insert_with_key(|kind| {
                let view = collection.restorer(volume).and_then(|it| it.view(&item)).ok();
                self.kinds.push((kind.clone(), view));
                self.kinds.len() as u32 - 1
            });
            self.note_problem(&name, &item);
            let (size, modified) = (item.original.length, (item.modified.0 / 1_000_000_000) as i64);
            added.push(Card {
                name,
                shelf,
                volume: volume as u32,
                kind,
                size,
                modified,
                outcome: item.outcome,
                is_closed: false,
            });
        }
        self.cards.append(&mut added);
        self.cards.sort_unstable_by(|a, b| a.name.cmp(&b.name));
        renamed.len()
    }

    fn note_problem(&mut self, name: &Name, item: &Item) {
        let first = item
            .notes
            .iter()
            .find(|note| note.is_problem)
            .filter(|_| self.problems.len() < MOST_PROBLEMS);
        self.problems.extend(first.map(|note| (name.clone(), printable(&note.text))));
    }

    /// Works out the folders and the totals, once all has been added.
    pub fn complete(&mut self) {
        self.sizes_before = vec![0];
        for card in &self.cards {
            self.sizes_before
                .push(self.sizes_before[self.sizes_before.len() - 1].saturating_add(card.size));
            let (kind, view) = &self.kinds[card.kind as usize];
            let of_type = self.by_type.entry(kind.media_type.clone()).or_default();
            for tally in [of_type, self.by_outcome.entry(card.outcome.word()).or_default()] {
                (tally.count, tally.size) = (tally.count + 1, tally.size.saturating_add(card.size));
            }
            self.by_view
                .extend(view.filter(|&it| it != View::Bytes).map(|it| (it.name(), it.label())));
        }
        let mut waiting = vec![Vec::new()];
        while let Some(folder) = waiting.pop() {
            let rows = self.rows_in(&folder);
            waiting.extend(
                rows.iter()
                    .filter(|it| matches!(it, Row::Folder(..)))
                    .map(|it| self.path_of(it).into()),
            );
            self.folders.insert(folder, rows);
        }
    }

    fn rows_in(&self, folder: &[u8]) -> Vec<Row> {
        let (mut folders, mut items, Range { mut start, end }) =
            (Vec::new(), Vec::new(), self.under(folder));
        while start < end {
            let name = self.cards[start as usize].name.as_bytes();
            match name[folder.len()..]
                .iter()
                .position(|&byte| byte == b'/')
                .map(|it| folder.len() + it + 1)
            {
                Some(length) => {
                    let cards = self.under(&name[..length]);
                    start = cards.end;
                    folders.push(Row::Folder(cards, length as u32));
                }
                None => {
                    items.push(Row::Item(start));
                    start += 1;
                }
            }
        }
        folders.append(&mut items);
        folders
    }

    /// The cards whose names begin so.
    pub fn under(&self, folder: &[u8]) -> Range<u32> {
        let start = self.cards.partition_point(|it| it.name.as_bytes() < folder);
        let count =
            self.cards[start..].partition_point(|it| it.name.as_bytes().starts_with(folder));
        start as u32..(start + count) as u32
    }

    pub fn rows(&self, folder: &[u8]) -> Option<&[Row]> {
        self.folders.get(folder).map(Vec::as_slice)
    }

    /// An item's name, or a folder's path.
    pub fn path_of(&self, row: &Row) -> &[u8] {
        match row {
            Row::Folder(cards, length) => {
                &self.cards[cards.start as usize].name.as_bytes()[..*length as usize]
            }
            Row::Item(at) => self.cards[*at as usize].name.as_bytes(),
        }
    }

    pub fn size_of(&self, cards: &Range<u32>) -> u64 {
        self.sizes_before[cards.end as usize] - self.sizes_before[cards.start as usize]
    }

    pub fn find(&self, name: &[u8]) -> Option<&Card> {
        Some(&self.cards[self.cards.binary_search_by(|it| it.name.as_bytes().cmp(name)).ok()?])
    }

    pub fn media_type(&self, card: &Card) -> &str {
        &self.kinds[card.kind as usize].0.media_type
    }

    pub fn view(&self, card: &Card) -> Option<View> {
        self.kinds[card.kind as usize].1
    }

    /// The name that an item has in its archive.
    pub fn own_name<'a>(&'a self, card: &'a Card) -> &'a Name {
        self.own_names.get(&card.name).unwrap_or(&card.name)
    }

    /// The other way about.
    pub fn card_of(&self, shelf: u32, own_name: &Name) -> Option<&Card> {
        self.find(self.given_names.get(&(shelf, own_name.clone())).unwrap_or(own_name).as_bytes())
    }
}
