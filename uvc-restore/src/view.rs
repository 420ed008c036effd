//! The logical views that presentations know. A schema is one of them if it has the fields that
//! matter, under the same names; it may have others besides.

use crate::{Kind, Schema};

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
}

pub(crate) const WIDTH: &str = "Picture.Image.Width";
pub(crate) const HEIGHT: &str = "Picture.Image.Height";

const SIGNS: [(View, &[(&str, Kind)]); 4] = [
    (
        View::Picture,
        &[
            (WIDTH, Kind::Num),
            (HEIGHT, Kind::Num),
            ("Picture.Image.Colour_model", Kind::Char),
            ("Picture.Image.Bit_depth", Kind::Num),
            ("Picture.Image.Frame.Row", Kind::Bits),
        ],
    ),
    (View::Text, &[("Text_document.Paragraph.Run.String", Kind::Char)]),
    (View::Paged, &[("Document.Page.Line.Segment.String", Kind::Char)]),
    (View::Bytes, &[("File.Size", Kind::Num), ("File.Bytes", Kind::Bits)]),
];

impl Schema {
    /// The view that this schema is.
    pub fn view(&self) -> View {
        let has = |&(path, kind): &(&str, Kind)| self.at(path).is_some_and(|f| f.kind == kind);
        SIGNS.iter().find(|(_, signs)| signs.iter().all(has)).map_or(View::Other, |sign| sign.0)
    }
}
