//! The logical views that presentations know. Each is a module, with one [`Definition`].

mod bytes;
mod container;
mod mail;
mod markup;
mod other;
mod paged;
pub(crate) mod picture;
pub(crate) mod sound;
mod table;
mod text;

use crate::document::Paragraph;
use crate::present::Job;
use crate::reader::Reader;
use crate::search::Finder;
use crate::{Error, Format, Item, Kind, Part, Schema, Sink};

/// What a decoder's elements amount to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum View {
    /// Images, as frames of rows of pixels.
    Picture,
    /// Paragraphs of styled runs of text.
    Text,
    /// Pages with positioned text, and an image of each.
    Paged,
    /// The bytes of a file that nothing is known of.
    Bytes,
    /// Anything else.
    Other,
    /// Recordings, as blocks of samples.
    Sound,
    /// Sheets of values in rows and columns.
    Table,
    /// Messages, with their headers, texts and attachments.
    Mail,
    /// Text within named elements, as in XML.
    Markup,
    /// Files that were put together as one.
    Container,
}

/// A schema has the first view whose signs it shows, and the last of these needs none.
const DEFINITIONS: &[&Definition] = &[
    &picture::VIEW,
    &sound::VIEW,
    &text::VIEW,
    &paged::VIEW,
    &table::VIEW,
    &mail::VIEW,
    &markup::VIEW,
    &container::VIEW,
    &bytes::VIEW,
    &other::VIEW,
];

/// How an item is best put before a reader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// As its PNG.
    Image,
    /// A page at a time, with the text laid over the page's image.
    Sheets,
    /// As paragraphs.
    Flow,
    /// As a tree of its elements.
    Tree,
    /// Not at all.
    Hidden,
    /// As a player of its WAV, with its waveform.
    Player,
}

type Present = fn(&mut Job<'_>, &Part, Format, &mut dyn Sink) -> Result<(), Error>;
pub(crate) type Visit<'a> = &'a mut dyn FnMut(Paragraph) -> Result<(), Error>;
pub(crate) type ReadParagraphs = fn(&mut Reader, Visit<'_>) -> Result<(), Error>;

/// How a view's text is read.
#[derive(Clone, Copy)]
pub(crate) enum Text {
    /// Only for a search.
    Own(fn(&mut Reader, &mut Finder<'_>) -> Result<(), Error>),
    /// As flowing text, which can also be shown.
    Paragraphs(ReadParagraphs),
}

/// All that is known of a view.
pub(crate) struct Definition {
    view: View,
    name: &'static str,
    label: &'static str,
    /// Why other views' formats do not suit it.
    essence: &'static str,
    /// The fields that matter. A schema may have others besides.
    signs: &'static [(&'static str, Kind)],
    formats: &'static [Format],
    page_formats: &'static [Format],
    layout: Layout,
    /// Writes a part in any format that suits the view.
    pub present: Present,
    /// Gives a search the text; or says, after a count of items, why there can be none.
    pub read_text: Result<Text, &'static str>,
}

impl View {
    pub(crate) fn definition(self) -> &'static Definition {
        DEFINITIONS.iter().find(|it| it.view == self).expect("every view is defined")
    }

    /// Its name, as a format's descriptor has it.
    pub fn name(self) -> &'static str {
        self.definition().name
    }

    /// One word for an item of this view, as a heading.
    pub fn label(self) -> &'static str {
        self.definition().label
    }

    /// The formats that are worth offering for a whole item, the best first.
    pub fn formats(self) -> &'static [Format] {
        self.definition().formats
    }

    /// The same for one page or frame.
    pub fn page_formats(self) -> &'static [Format] {
        self.definition().page_formats
    }

    /// Says that an item of this view cannot be shown in a format that does not suit it, and why.
    pub fn refusal(self, format: Format, item: &Item) -> String {
        let recorded = item.notes.iter().filter(|_| self == View::Bytes).find_map(|note| {
            let cause = note.text.strip_suffix(", so it is stored as bytes");
            cause.or(note.text.strip_prefix("stored, but not decodable: "))
        });
        let cause = recorded
            .map_or_else(|| self.definition().essence.into(), |it| it.replace("; ", ", and "));
        format!("it cannot be shown as {}, since {cause} ({})", format.name(), item.media_type)
    }

    /// How an item is best put before a reader.
    pub fn layout(self) -> Layout {
        self.definition().layout
    }
}

impl Schema {
    /// The view that this schema is.
    pub fn view(&self) -> View {
        let has = |&(path, kind): &(&str, Kind)| self.at(path).is_some_and(|f| f.kind == kind);
        DEFINITIONS.iter().find(|it| it.signs.iter().all(has)).map_or(View::Other, |it| it.view)
    }
}
