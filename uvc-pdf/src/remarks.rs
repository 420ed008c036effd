//! The notes on a PDF, gathered over all its pages.

use std::collections::BTreeSet;

use uvc_archive::Note;

/// What is worth saying of the whole file.
#[derive(Default)]
pub struct Remarks {
    pub substituted: BTreeSet<String>,
    pub unmapped: BTreeSet<String>,
    pub guessed: BTreeSet<String>,
    pub reduced_pages: BTreeSet<usize>,
    pub has_text: bool,
    pub unshown_values: usize,
    pub glyphs_off_page: usize,
}

pub fn listed(things: &BTreeSet<impl ToString>) -> String {
    const MOST: usize = 12;
    let shown = things.iter().take(MOST).map(ToString::to_string).collect::<Vec<_>>().join(", ");
    if things.len() > MOST { format!("{shown} and {} more", things.len() - MOST) } else { shown }
}

impl Remarks {
    pub fn notes(&self) -> Vec<Note> {
        let about = |fonts: &BTreeSet<String>, text: &str| {
            (!fonts.is_empty()).then(|| format!("{text}: {}", listed(fonts)))
        };
        let (values, off_page, reduced) =
            (self.unshown_values, self.glyphs_off_page, &self.reduced_pages);
        let notes = [
            (!self.has_text).then(|| "its pages have no text to search".into()),
            about(&self.substituted, "fonts that are not embedded were substituted"),
            about(&self.unmapped, "glyphs with no Unicode mapping became U+FFFD, in the fonts"),
            about(
                &self.guessed,
                "glyphs with no Unicode mapping were taken to be ASCII, in the fonts",
            ),
            (!reduced.is_empty())
                .then(|| format!("very large pages have a lower resolution: {}", listed(reduced))),
            (values > 0).then(|| {
                format!("{values} form values have no appearance, so they are in the text alone")
            }),
            (off_page > 0).then(|| {
                format!("{off_page} glyphs lie outside their pages, and are left out of the text")
            }),
        ];
        notes.into_iter().flatten().map(Note::new).collect()
    }
}
