//! The notes on a PDF, gathered over all its pages.

use std::collections::{BTreeMap, BTreeSet};

use uvc_archive::Note;

/// Clauses, each with the pages that it is true of.
type OnPages = BTreeMap<String, BTreeSet<usize>>;
/// Fonts, each with those that were used in its place.
type Replaced = BTreeMap<String, BTreeSet<String>>;

/// What is worth saying of the whole file.
#[derive(Default)]
pub struct Remarks {
    /// The page at hand, or 0 before the first.
    pub page: usize,
    pub file_faults: BTreeSet<String>,
    faults: OnPages,
    losses: OnPages,
    doubts: OnPages,
    pub omitted: BTreeSet<String>,
    pub substituted: Replaced,
    /// Those that are embedded, but cannot be read.
    pub unreadable: Replaced,
    pub lettered_in: BTreeSet<String>,
    pub unmapped: BTreeSet<String>,
    pub guessed: BTreeSet<String>,
    pub reduced_pages: BTreeSet<usize>,
    pub has_text: bool,
    /// Those with a picture and no text.
    pub scanned_pages: BTreeSet<usize>,
    pub glyphs_off_page: usize,
    pub had_password: bool,
    pub orders_pages: bool,
}

fn listed(things: impl IntoIterator<Item: ToString>) -> String {
    const MOST: usize = 40;
    let mut things = things.into_iter();
    let shown = things.by_ref().take(MOST).map(|it| it.to_string()).collect::<Vec<_>>().join(", ");
    match things.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// Neighbours are given as ranges.
fn pages(numbers: &BTreeSet<usize>) -> String {
    let numbers = Vec::from_iter(numbers.iter().copied());
    listed(numbers.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first} to {last}"),
        _ => run[0].to_string(),
    }))
}

fn sentences(all: &OnPages) -> impl Iterator<Item = String> {
    all.iter().map(|(clause, numbers)| match numbers.contains(&0) {
        true => clause.clone(),
        false => format!("{clause}, on page {}", pages(numbers)),
    })
}

impl Remarks {
    /// The page at hand is damaged.
    pub fn fault(&mut self, clause: String) {
        self.faults.entry(clause).or_default().insert(self.page);
    }

    /// Some content is not recovered.
    pub fn lose(&mut self, clause: impl Into<String>) {
        self.losses.entry(clause.into()).or_default().insert(self.page);
    }

    /// The page's image may be wrong.
    pub fn doubt(&mut self, clause: &str) {
        self.doubts.entry(clause.into()).or_default().insert(self.page);
    }

    pub fn undrawn(&mut self, font: &str) {
        self.lose(format!(
            "some glyphs of the font {font} cannot be drawn with any font at hand (see --fonts)"
        ));
    }

    pub fn notes(&self) -> Vec<Note> {
        let damage = self.file_faults.iter().cloned().chain(sentences(&self.faults));
        let problems =
            damage.map(|it| format!("it is damaged: {it}")).chain(sentences(&self.losses));
        let about = |names: &BTreeSet<String>, text: &str| {
            (!names.is_empty()).then(|| format!("{text}: {}", listed(names)))
        };
        let replaced = |fonts: &Replaced, text: &str| {
            let by = |(name, others): (&String, &BTreeSet<String>)| match others.is_empty() {
                true => name.clone(),
                false => format!("{name} (by {})", listed(others)),
            };
            about(&fonts.iter().map(by).collect(), text)
        };
        let on = |numbers: &BTreeSet<usize>, text: &str| {
            (!numbers.is_empty()).then(|| format!("{text}: {}", pages(numbers)))
        };
        let off_page = self.glyphs_off_page;
        let notes = [
            match self.has_text {
                true => on(&self.scanned_pages, "pages with a picture and no text to search"),
                false => Some("its pages have no text to search".into()),
            },
            replaced(&self.substituted, "fonts that are not embedded were substituted"),
            replaced(&self.unreadable, "embedded fonts that cannot be read were substituted"),
            about(
                &self.lettered_in,
                "annotations with no appearance that is up to date were lettered in",
            ),
            about(&self.unmapped, "glyphs with no Unicode mapping became U+FFFD, in the fonts"),
            about(
                &self.guessed,
                "glyphs with no Unicode mapping were guessed from their codes, in the fonts",
            ),
            on(&self.reduced_pages, "very large pages have a lower resolution"),
            (off_page > 0).then(|| {
                format!("{off_page} glyphs lie outside their pages, and are left out of the text")
            }),
            about(&self.omitted, "kept only in the original"),
            self.had_password.then(|| {
                let pages = match self.orders_pages {
                    true => "copies of it, from which its pages are drawn,",
                    false => "page images",
                };
                format!(
                    "it was opened with a password; its text and {pages} are stored without one"
                )
            }),
        ];
        let notes = sentences(&self.doubts).chain(notes.into_iter().flatten()).map(Note::new);
        problems.map(|it| Note::problem(format!("stored, but {it}"))).chain(notes).collect()
    }
}
