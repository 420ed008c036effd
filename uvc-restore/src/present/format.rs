//! The forms of output.

use crate::View;

/// A form of output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// The report's `<tag> value` notation, with long bit strings cut short.
    Tagged,
    /// The elements as XML.
    Xml,
    /// The elements as lines of JSON.
    Jsonl,
    /// A document's text, in UTF-8.
    Text,
    /// A web page that needs nothing else.
    Html,
    /// A document for word processors.
    Docx,
    /// A PNG picture for each frame or page.
    Png,
    /// One animated PNG.
    Apng,
    /// A Netpbm picture for each frame or page.
    Pnm,
    /// The file as it was packed.
    Original,
    /// One TIFF file with every frame or page, which keeps inks and 16 bits.
    Tiff,
    /// A WAV file for each recording; RF64 if it has over 4 GB.
    Wav,
    /// A CSV file for each sheet of a table.
    Csv,
    /// A marked-up document as well-formed XML in UTF-8.
    Markup,
}

impl Format {
    /// Every format.
    pub const ALL: &[Format] = {
        use Format::*;
        &[Tagged, Xml, Jsonl, Text, Html, Docx, Png, Apng, Pnm, Tiff, Wav, Csv, Markup, Original]
    };

    /// Its name, the extension of its files, and its media type.
    fn describe(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Format::Tagged => ("tagged", "tagged", "text/plain"),
            Format::Xml => ("xml", "xml", "application/xml"),
            Format::Jsonl => ("jsonl", "jsonl", "application/jsonl"),
            Format::Text => ("text", "txt", "text/plain"),
            Format::Html => ("html", "html", "text/html"),
            Format::Docx => (
                "docx",
                "docx",
                "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
            ),
            Format::Png => ("png", "png", "image/png"),
            Format::Apng => ("apng", "apng", "image/apng"),
            Format::Pnm => ("pnm", "pnm", "image/x-portable-anymap"),
            Format::Tiff => ("tiff", "tiff", "image/tiff"),
            Format::Wav => ("wav", "wav", "audio/wav"),
            Format::Csv => ("csv", "csv", "text/csv"),
            Format::Markup => ("markup", "xml", "application/xml"),
            Format::Original => ("original", "", "application/octet-stream"),
        }
    }

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        self.describe().0
    }

    /// The format with this name.
    pub fn from_name(name: &str) -> Option<Format> {
        Format::ALL.iter().copied().find(|format| format.name().eq_ignore_ascii_case(name))
    }

    /// The extension of its files, without the dot; empty for the original.
    pub fn extension(self) -> &'static str {
        self.describe().1
    }

    /// Its media type.
    pub fn media_type(self) -> &'static str {
        self.describe().2
    }

    /// Whether it is unfit for a terminal.
    pub fn is_binary(self) -> bool {
        use Format::*;
        matches!(self, Docx | Png | Apng | Pnm | Tiff | Wav | Original)
    }

    /// Whether the output for several items can follow one another in a stream.
    pub fn can_be_joined(self) -> bool {
        matches!(self, Format::Tagged | Format::Xml | Format::Jsonl | Format::Text | Format::Pnm)
    }

    /// Whether elements of this view can be presented in it.
    pub fn suits(self, view: View) -> bool {
        use Format::*;
        matches!(self, Tagged | Xml | Jsonl | Html | Original) || view.formats().contains(&self)
    }
}
