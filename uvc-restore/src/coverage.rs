//! How much of a collection a search could look at.

use std::collections::{BTreeMap, BTreeSet};

use crate::{Item, View};

/// Packing's note on a file such as RTF, whose words may be hidden in its markup.
const ONLY_SOURCE: &str = "only its source is decoded, as plain text";
/// And its note on a scan.
const NO_TEXT: &str = "its pages have no text to search";
/// And on a document with some scanned pages.
const SOME_PAGES: &str = "pages with a picture and no text to search";

/// How much of one item a search can look at.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Standing {
    /// Why it cannot be searched, in words that follow a count of items. Empty if it can.
    pub cause: String,
    /// Whether it is searched with its markup.
    pub as_source: bool,
    /// Whether some of its pages are only images.
    pub in_part: bool,
}

impl Standing {
    /// It has no `view` if its search failed.
    pub fn of(item: &Item, view: Option<View>) -> Standing {
        let cause =
            view.map_or(Some("that could not be read"), |it| it.definition().read_text.err());
        let has_note = |text| item.notes.iter().any(|note| note.text == text);
        let cause = cause.or(has_note(NO_TEXT).then_some("with only images of pages"));
        Standing {
            cause: cause.unwrap_or_default().into(),
            as_source: cause.is_none() && has_note(ONLY_SOURCE),
            in_part: item.notes.iter().any(|note| note.text.starts_with(SOME_PAGES)),
        }
    }

    /// That of an item which readers may not see.
    pub fn closed() -> Standing {
        Standing { cause: "closed to readers".into(), ..Standing::default() }
    }
}

/// Counts the items that a search could not look at, by cause.
#[derive(Clone, Debug, Default)]
pub struct Coverage(BTreeMap<Standing, usize>);

impl Coverage {
    /// Counts an item. It has no `view` if its search failed.
    pub fn add(&mut self, item: &Item, view: Option<View>) {
        self.add_count(Standing::of(item, view), 1);
    }

    #[doc(hidden)]
    pub fn add_count(&mut self, standing: Standing, count: usize) {
        *self.0.entry(standing).or_default() += count;
    }

    #[doc(hidden)]
    pub fn remove(&mut self, standing: &Standing) {
        self.0.get_mut(standing).into_iter().for_each(|count| *count = count.saturating_sub(1));
    }

    #[doc(hidden)]
    pub fn merge(&mut self, other: Coverage) {
        other.0.into_iter().for_each(|(standing, count)| self.add_count(standing, count));
    }

    fn count(&self, counts: impl Fn(&Standing) -> bool) -> usize {
        self.0.iter().filter(|it| counts(it.0)).map(|it| it.1).sum()
    }

    /// A sentence, without a full stop, unless every item was searched in full.
    pub fn shortfall(&self) -> Option<String> {
        let (count, all) = (self.count(|it| !it.cause.is_empty()), self.count(|_| true));
        let (as_source, in_part) = (self.count(|it| it.as_source), self.count(|it| it.in_part));
        let causes = self.0.iter().filter(|it| *it.1 > 0 && !it.0.cause.is_empty());
        let causes = BTreeSet::from_iter(causes.map(|it| &it.0.cause)).into_iter();
        let causes = causes.map(|cause| format!("{} {cause}", self.count(|it| it.cause == *cause)));
        let causes = causes.collect::<Vec<_>>().join(", ");
        let clauses = [
            (count > 0).then(|| format!("{count} of {all} items could not be searched: {causes}")),
            (as_source > 0)
                .then(|| format!("{as_source} searched only as source, with its markup")),
            (in_part > 0).then(|| format!("{in_part} with some pages that are only images")),
        ];
        clauses.into_iter().flatten().reduce(|first, second| format!("{first}; {second}"))
    }
}
