//! Finds words and phrases in whatever text an item has.
//!
//! Case, the way in which accents and ligatures are encoded, the shape of quotes and the amount of
//! white space make no difference. A hyphen at the end of a line matches a hyphen or nothing.

use std::ops::Range;

use unicode_normalization::char::{decompose_compatible, is_combining_mark};

use crate::document::{Area, Page, Paragraph, Role, Style};
use crate::reader::Reader;
use crate::restorer::part_named;
use crate::view::Text;
use crate::{Error, Item, Part, Restorer};

const CONTEXT: usize = 40;
/// Flowing text is searched whenever this many characters have gathered.
const BATCH: usize = 1 << 16;

/// What to look for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Query {
    folded: Vec<char>,
    /// Only text that is all bold.
    pub bold: bool,
    /// Only text that is all italic or oblique.
    pub italic: bool,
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
}

fn fold(character: char, out: &mut impl FnMut(char)) {
    match character {
        _ if character.is_ascii_graphic() => out(character.to_ascii_lowercase()),
        _ if character.is_whitespace() || character.is_control() => out(' '),
        '\u{200B}'..='\u{200F}' | '\u{FEFF}' => {}
        '‘' | '’' => out('\''),
        '“' | '”' => out('"'),
        '\u{AD}' | '‐' | '‑' => out('-'),
        // By way of capitals, so that ß is ss and both Greek sigmas are one.
        _ => decompose_compatible(character, |part| {
            part.to_uppercase().flat_map(char::to_lowercase).for_each(&mut *out);
        }),
    }
}

/// Whether a word cannot end beside it. Scripts that put no spaces between words can anywhere.
fn binds(character: char) -> bool {
    let unspaced = matches!(character, '\u{E00}'..='\u{109F}' | '\u{1780}'..='\u{17FF}' | '\u{2E80}'..='\u{9FFF}' | '\u{20000}'..);
    (character.is_alphanumeric() || is_combining_mark(character)) && !unspaced
}

impl Query {
    /// `None` if there is nothing in `words` but white space.
    pub fn new(words: &str) -> Option<Query> {
        let mut text = String::new();
        words.chars().for_each(|character| fold(character, &mut |folded| text.push(folded)));
        let folded: Vec<char> =
            text.split_whitespace().collect::<Vec<_>>().join(" ").chars().collect();
        (!folded.is_empty()).then_some(Query { folded, bold: false, italic: false })
    }
}

/// A character of the text.
#[derive(Clone, Copy, Default)]
struct Letter {
    character: char,
    style: Style,
    page: usize,
    paragraph: usize,
    area: Option<Area>,
    /// Whether a match may pass over it: a hyphen at the end of a line, or that line's end.
    optional: bool,
}

/// Takes an item's text a piece at a time, and gathers the matches.
pub struct Finder<'a> {
    query: &'a Query,
    letters: Vec<Letter>,
    /// No match is sought that begins before this letter.
    searched_to: usize,
    pub page: usize,
    paragraph: usize,
    matches: Vec<Match>,
}

impl Finder<'_> {
    pub fn add(&mut self, text: &str, style: Style) {
        for character in text.chars() {
            self.page += usize::from(character == '\x0C');
            let optional = character == '\u{AD}';
            self.letters.push(Letter {
                character,
                style,
                page: self.page,
                paragraph: self.paragraph,
                area: None,
                optional,
            });
        }
    }

    pub fn end_line(&mut self) {
        while self.letters.len() > self.searched_to
            && self.letters.pop_if(|l| l.character == ' ').is_some()
        {}
        self.add(" ", Style::default());
        self.paragraph += 1;
        if let [.., before, hyphen, end] = &mut self.letters[..] {
            let is_broken = before.character.is_alphabetic()
                && matches!(hyphen.character, '-' | '\u{AD}' | '‐');
            (hyphen.optional, end.optional) = (is_broken, is_broken);
        }
        self.catch_up();
    }

    /// Searches what has gathered, if that is much.
    pub fn catch_up(&mut self) {
        if self.letters.len() > BATCH + 8 * self.query.folded.len() {
            self.search(false);
        }
    }

    /// What was not printed is not searched, and nor are deletions or the marks that point to notes.
    pub fn add_paragraph(&mut self, paragraph: &Paragraph) {
        self.page += usize::from(paragraph.new_page);
        if !matches!(paragraph.role, Role::Unprinted | Role::Guide) {
            for run in paragraph.runs.iter().filter(|run| run.note == 0) {
                self.add(&run.text, run.style);
                if let Some(picture) = run.picture.as_ref().filter(|it| !it.description.is_empty())
                {
                    self.add(&format!("[{}]", picture.description), Style::default());
                }
                self.catch_up();
            }
        }
        self.end_line();
    }

    pub fn add_page(&mut self, page: &Page) {
        self.page = page.number;
        for line in &page.lines {
            for segment in &line.segments {
                let first = self.letters.len();
                self.add(&segment.text.replace('\x0C', " "), segment.style);
                for word in &segment.words {
                    let letters =
                        self.letters[first..].iter_mut().skip(word.start).take(word.length);
                    letters.for_each(|letter| letter.area = Some(word.area));
                }
            }
            self.end_line();
        }
        for annotation in &page.annotations {
            let unseen = if annotation.is_in_lines { "" } else { &annotation.text };
            for text in [unseen, &annotation.target].into_iter().filter(|text| !text.is_empty()) {
                let first = self.letters.len();
                // The brackets keep a phrase from running on from the page's last line.
                self.add(&format!("[{}]", text.replace(['\x0C', '\n'], " ")), Style::default());
                self.letters[first..].iter_mut().for_each(|it| it.area = Some(annotation.area));
                self.end_line();
            }
        }
    }

    /// Unless the text has `ended`, its last stretch is kept, as a match may run on from there.
    fn search(&mut self, ended: bool) {
        let mut folded: Vec<(char, usize)> = Vec::with_capacity(self.letters.len());
        for (position, letter) in self.letters.iter().enumerate() {
            fold(letter.character, &mut |character| {
                if character != ' ' || folded.last().is_some_and(|last| last.0 != ' ') {
                    folded.push((character, position));
                }
            });
        }
        let kept = if ended { 0 } else { 4 * self.query.folded.len() + 4 * CONTEXT };
        let limit = self.letters.len().saturating_sub(kept);
        for (start, &(character, position)) in folded.iter().enumerate() {
            if character == self.query.folded[0]
                && (self.searched_to..limit).contains(&position)
                && let Some(end) = self.match_at(&folded, start)
            {
                self.searched_to = folded[end - 1].1 + 1;
                self.matches.push(self.describe(position..self.searched_to));
            }
        }
        let dropped = limit.saturating_sub(2 * CONTEXT);
        self.searched_to = self.searched_to.max(limit) - dropped;
        self.letters.drain(..dropped);
    }

    fn match_at(&self, folded: &[(char, usize)], start: usize) -> Option<usize> {
        let splits_word = |at: usize| {
            at > 0 && folded.get(at).is_some_and(|next| binds(next.0) && binds(folded[at - 1].0))
        };
        let mut at = start;
        for &wanted in &self.query.folded {
            while folded
                .get(at)
                .is_some_and(|&(c, position)| c != wanted && self.letters[position].optional)
            {
                at += 1;
            }
            let &(_, position) = folded.get(at).filter(|next| next.0 == wanted)?;
            let style = self.letters[position].style;
            if wanted != ' '
                && ((self.query.bold && !style.bold) || (self.query.italic && !style.italic))
            {
                return None;
            }
            at += 1;
        }
        (!splits_word(start) && !splits_word(at)).then_some(at)
    }

    fn describe(&self, found: Range<usize>) -> Match {
        let text = |range: Range<usize>| {
            let spaced = |letter: &Letter| {
                if letter.character.is_whitespace() { ' ' } else { letter.character }
            };
            let mut characters: Vec<char> = self.letters[range].iter().map(spaced).collect();
            characters.dedup_by(|a, b| (*a, *b) == (' ', ' '));
            String::from_iter(characters)
        };
        let (first, last) =
            (found.start.saturating_sub(CONTEXT), self.letters.len().min(found.end + CONTEXT));
        let (mut before, mut after) = (text(first..found.start), text(found.end..last));
        // The context does not begin or end inside a word, if it can help it.
        if let Some(space) = before.find(' ').filter(|_| first > 0) {
            before.drain(..space);
        }
        if let Some(space) = after.rfind(' ').filter(|_| last < self.letters.len()) {
            after.truncate(space);
        }
        let Letter { page, paragraph, .. } = self.letters[found.start];
        let on_page = self.letters[found.clone()].iter().filter(|letter| letter.page == page);
        let mut boxes: Vec<Area> = on_page.filter_map(|letter| letter.area).collect();
        boxes.dedup();
        Match {
            page,
            paragraph,
            before: before.trim_start().into(),
            text: text(found),
            after: after.trim_end().into(),
            boxes,
        }
    }
}

impl Restorer {
    /// The places where an item's text has the query's words, whole and in order. In a view that is
    /// not a document's, every CHAR value is text.
    pub fn search(&self, item: &Item, query: &Query) -> Result<Vec<Match>, Error> {
        // Of a file that its decoder gave up on, the source has more.
        let is_undecoded =
            item.notes.iter().any(|note| note.text.starts_with("stored, but not decodable"));
        let part = item
            .part(Part::SOURCE)
            .filter(|_| is_undecoded)
            .map_or(part_named(item, Part::MAIN), Ok)?;
        let definition = self.view_of(part)?.definition();
        let Ok(read_text) = definition.read_text else { return Ok(Vec::new()) };
        let mut finder = Finder {
            query,
            letters: Vec::new(),
            searched_to: 0,
            page: 1,
            paragraph: 1,
            matches: Vec::new(),
        };
        let mut reader = Reader::new(self.elements(part)?);
        match read_text {
            Text::Own(read) => read(&mut reader, &mut finder)?,
            Text::Paragraphs(read) => read(&mut reader, &mut |paragraph| {
                finder.add_paragraph(&paragraph);
                Ok(())
            })?,
        }
        finder.search(true);
        Ok(finder.matches)
    }
}
