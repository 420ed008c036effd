//! The text and paged views as plain structures, read a paragraph or a page at a time.

mod paged;
mod text;

use std::borrow::Cow;

pub use paged::{Annotation, Area, Bookmark, Front, Line, Page, Segment, Word};
pub use text::{Paragraph, Role, Run, Style};

pub(crate) use paged::{read_front, read_pages};
pub(crate) use text::read_paragraphs;

use crate::reader::Reader;
use crate::restorer::part_named;
use crate::{Error, Item, Part, Restorer};

/// Text in which control characters, but for tab, line end and new page, are shown by signs.
pub fn harmless(text: &str) -> Cow<'_, str> {
    let sign = |character: char| match character {
        '\t' | '\n' | '\x0C' => None,
        '\0'..='\x1F' => char::from_u32(0x2400 + u32::from(character)),
        '\x7F' => Some('\u{2421}'),
        '\u{80}'..='\u{9F}' | '\u{FDD0}'..='\u{FDEF}' => Some('\u{FFFD}'),
        _ => (u32::from(character) & 0xFFFE == 0xFFFE).then_some('\u{FFFD}'),
    };
    match text.contains(|character| sign(character).is_some()) {
        true => text.chars().map(|character| sign(character).unwrap_or(character)).collect(),
        false => text.into(),
    }
}

#[doc(hidden)]
impl Restorer {
    pub(crate) fn reader(&self, item: &Item) -> Result<Reader, Error> {
        Ok(Reader::new(self.elements(part_named(item, Part::MAIN)?)?))
    }

    /// Shows each paragraph of an item of the text view to `visit`.
    pub fn paragraphs(&self, item: &Item, mut visit: impl FnMut(Paragraph)) -> Result<(), Error> {
        read_paragraphs(&mut self.reader(item)?, |paragraph| {
            visit(paragraph);
            Ok(())
        })
    }

    /// Shows each page of an item of the paged view to `visit`, and gives what came before them.
    pub fn pages(&self, item: &Item, mut visit: impl FnMut(Page)) -> Result<Front, Error> {
        let mut reader = self.reader(item)?;
        let front = read_front(&mut reader)?;
        read_pages(&mut reader, |page| {
            visit(page);
            Ok(())
        })?;
        Ok(front)
    }
}
