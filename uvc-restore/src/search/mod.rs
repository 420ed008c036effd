//! Finds words and phrases in whatever text an item has.
//!
//! The text is cut into blocks, whatever the query, and each is scanned with a little of its neighbours.
//! An index keeps the same blocks and runs the same scan, so it cannot give other results.

mod fold;
mod letters;
mod scan;
mod terms;

use crate::document::Area;
use crate::reader::Reader;
use crate::restorer::part_named;
use crate::view::Text;
use crate::{Error, Item, Part, Restorer};
use fold::{REST_OF_WORD, binds, fold, without_accents};
pub use letters::{BLOCK, Finder, Letter, Window};
pub use scan::Scanner;
pub use terms::{TERM_REACH, Term};

/// What to look for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Query {
    folded: Vec<char>,
    /// Only text that is all bold.
    pub bold: bool,
    /// Only text that is all italic or oblique.
    pub italic: bool,
    /// A letter with an accent is the same as one without.
    pub ignore_accents: bool,
}

/// A place where the words were found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Match {
    /// The page, from 1. In flowing text only forced page breaks count.
    pub page: usize,
    /// The paragraph of flowing text, or the line of a paged document, from 1 in the whole item.
    pub paragraph: usize,
    /// The text just before.
    pub before: String,
    /// The words as they stand in the text.
    pub text: String,
    /// The text just after.
    pub after: String,
    /// For a paged document: where the words are on the page's image.
    pub boxes: Vec<Area>,
    /// And where the whole words are that are near its beginning, on the same line.
    #[doc(hidden)]
    pub surroundings: Option<Area>,
}

impl Query {
    /// `None` if there is nothing in `words` but white space. A `*` at the end of a word stands for
    /// the rest of it, and `\*` for an asterisk.
    pub fn new(words: &str) -> Option<Query> {
        let mut text = String::new();
        words.chars().for_each(|character| fold(character, &mut |folded| text.push(folded)));
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
        let (mut folded, mut rest) = (Vec::<char>::new(), text.chars().peekable());
        while let Some(character) = rest.next() {
            let ends_word = folded.last().is_some_and(|&it| binds(it) || it.is_alphanumeric())
                && rest.peek().is_none_or(|&next| !binds(next) && next != '*');
            folded.push(match character {
                '*' if ends_word => REST_OF_WORD,
                '\\' => rest.next_if_eq(&'*').unwrap_or(character),
                _ => character,
            });
        }
        (!folded.is_empty()).then_some(Query {
            folded,
            bold: false,
            italic: false,
            ignore_accents: false,
        })
    }

    fn bare(&self) -> Vec<char> {
        let mut bare = Vec::new();
        self.folded.iter().for_each(|&it| without_accents(it, &mut |it| bare.push(it)));
        bare
    }

    /// How many letters after a block a match that begins in it may need.
    #[doc(hidden)]
    pub fn reach(&self) -> usize {
        512 + (letters::MOST_SPACES + 2) * self.folded.len()
    }
}

impl Restorer {
    /// The places where an item's text has the query's words, whole and in order. In a view that is
    /// not a document's, every CHAR value is text.
    pub fn search(&self, item: &Item, query: &Query) -> Result<Vec<Match>, Error> {
        let mut scanner = Scanner::new(query);
        self.read_blocks(item, query.reach(), &mut |window| scanner.scan(window))?;
        Ok(scanner.matches)
    }

    /// Shows `visit` each block of an item's text, with `reach` letters after it.
    #[doc(hidden)]
    pub fn read_blocks(
        &self,
        item: &Item,
        reach: usize,
        visit: &mut dyn FnMut(Window<'_>),
    ) -> Result<(), Error> {
        // Of a file that its decoder gave up on, the source has more.
        let is_undecoded =
            item.notes.iter().any(|note| note.text.starts_with("stored, but not decodable"));
        let part = item
            .part(Part::SOURCE)
            .filter(|_| is_undecoded)
            .map_or(part_named(item, Part::MAIN), Ok)?;
        let Ok(read_text) = self.view_of(part)?.definition().read_text else { return Ok(()) };
        let (mut finder, mut reader) =
            (Finder::new(reach, visit), Reader::new(self.elements(part)?));
        match read_text {
            Text::Own(read) => read(&mut reader, &mut finder)?,
            Text::Paragraphs(read) => read(&mut reader, &mut |paragraph| {
                finder.add_paragraph(&paragraph);
                Ok(())
            })?,
        }
        finder.end();
        Ok(())
    }
}
