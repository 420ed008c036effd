//! The views of documents as plain structures, read a paragraph, a page or a row at a time.

pub(crate) mod mail;
mod paged;
pub(crate) mod table;
mod text;

use std::borrow::Cow;

pub use paged::{Annotation, Area, Bookmark, Front, Line, Page, Segment, Word};
pub use text::{Cell, Paragraph, Picture, Role, Run, Style};

pub(crate) use paged::{read_front, read_pages};
pub(crate) use text::read_paragraphs;

use crate::reader::Reader;
use crate::restorer::part_named;
use crate::view::Text;
use crate::{Error, Item, Part, Restorer, View};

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

    /// Shows each paragraph of an item to `visit`: those of its view, or else those of its source.
    pub fn paragraphs(&self, item: &Item, visit: impl FnMut(Paragraph)) -> Result<(), Error> {
        let flows = matches!(self.view(item)?.definition().read_text, Ok(Text::Paragraphs(_)));
        let part =
            item.part(Part::SOURCE).filter(|_| !flows).map_or(part_named(item, Part::MAIN), Ok)?;
        self.paragraphs_of(item, part, visit)
    }

    /// The same for one of its parts.
    pub fn paragraphs_of(
        &self,
        item: &Item,
        part: &Part,
        mut visit: impl FnMut(Paragraph),
    ) -> Result<(), Error> {
        let Ok(Text::Paragraphs(read)) = self.view_of(part)?.definition().read_text else {
            return Err(Error::Unavailable(format!("{} has no flowing text", item.name)));
        };
        read(&mut Reader::new(self.elements(part)?), &mut |paragraph| {
            visit(paragraph);
            Ok(())
        })
    }

    /// The part that one of an item's members is, if that is a picture.
    pub fn picture_member<'a>(&self, item: &'a Item, number: i64) -> Option<&'a Part> {
        item.part(&format!("member-{number}"))
            .filter(|part| self.view_of(part).ok() == Some(View::Picture))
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
