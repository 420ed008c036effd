//! How much of a collection a search could look at.

use std::collections::BTreeMap;

use crate::{Item, View};

/// Packing's note on a file such as RTF, whose words may be hidden in its markup.
const ONLY_SOURCE: &str = "only its source is decoded, as plain text";
/// And its note on a scan.
const NO_TEXT: &str = "its pages have no text to search";
/// And on a document with some scanned pages.
const SOME_PAGES: &str = "pages with a picture and no text to search";

/// Counts the items that a search could not look at, by cause.
#[derive(Clone, Debug, Default)]
pub struct Coverage {
    all: usize,
    unsearched: BTreeMap<&'static str, usize>,
    as_source: usize,
    in_part: usize,
}

impl Coverage {
    /// Counts an item. It has no `view` if its search failed.
    pub fn add(&mut self, item: &Item, view: Option<View>) {
        self.all += 1;
        let cause =
            view.map_or(Some("that could not be read"), |it| it.definition().read_text.err());
        self.in_part +=
            usize::from(item.notes.iter().any(|note| note.text.starts_with(SOME_PAGES)));
        let has_note = |text| item.notes.iter().any(|note| note.text == text);
        match cause.or(has_note(NO_TEXT).then_some("with only images of pages")) {
            Some(cause) => *self.unsearched.entry(cause).or_default() += 1,
            None => self.as_source += usize::from(has_note(ONLY_SOURCE)),
        }
    }

    /// A sentence, without a full stop, unless every item was searched in full.
    pub fn shortfall(&self) -> Option<String> {
        let (count, all) = (self.unsearched.values().sum::<usize>(), self.all);
        let causes = self.unsearched.iter().map(|(cause, count)| format!("{count} {cause}"));
        let causes = causes.collect::<Vec<_>>().join(", ");
        let clauses = [
            (count > 0).then(|| format!("{count} of {all} items could not be searched: {causes}")),
            (self.as_source > 0)
                .then(|| format!("{} searched only as source, with its markup", self.as_source)),
            (self.in_part > 0)
                .then(|| format!("{} with some pages that are only images", self.in_part)),
        ];
        clauses.into_iter().flatten().reduce(|first, second| format!("{first}; {second}"))
    }
}
