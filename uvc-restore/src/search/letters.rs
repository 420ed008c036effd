//! An item's text as letters, each with its style and its place, in blocks.

use std::ops::Range;

use super::fold::is_unspaced;
use crate::document::{Area, Page, Paragraph, Role, Style};

/// The letters in each block but the last.
pub const BLOCK: usize = 4096;
/// The letters that are shown on each side of a match.
pub const CONTEXT: usize = 40;
/// A longer run of white space is cut to this.
pub const MOST_SPACES: usize = 8;
/// The end of a line can still change so many of the letters before it.
const UNSETTLED: usize = 64;

/// A character of the text.
#[derive(Clone, Copy, PartialEq)]
#[allow(missing_docs)]
pub struct Letter {
    pub character: char,
    pub bold: bool,
    pub italic: bool,
    /// Whether a match may pass over it: a hyphen at the end of a line, or that line's end; or any
    /// line's end in a script that has no spaces.
    pub optional: bool,
    pub page: usize,
    pub paragraph: usize,
    pub area: Option<Area>,
}

/// A block, with some of the letters before and after it.
#[derive(Clone, Copy)]
pub struct Window<'a> {
    /// All of those.
    pub letters: &'a [Letter],
    /// The block's, from 0.
    pub number: usize,
}

impl<'a> Window<'a> {
    fn lead(number: usize) -> usize {
        if number == 0 { 0 } else { 2 * CONTEXT }
    }

    /// Among letters that begin at `offset` in the whole text. `None` if the block is not there.
    pub fn within(
        letters: &'a [Letter],
        offset: usize,
        number: usize,
        reach: usize,
    ) -> Option<Window<'a>> {
        let start = (number * BLOCK).checked_sub(offset).filter(|&start| start < letters.len())?;
        let letters = &letters
            [start.checked_sub(Window::lead(number))?..letters.len().min(start + BLOCK + reach)];
        Some(Window { letters, number })
    }

    /// Where the block itself is among the letters.
    pub fn own(&self) -> Range<usize> {
        let lead = Window::lead(self.number);
        lead..self.letters.len().min(lead + BLOCK)
    }
}

/// Takes an item's text a piece at a time, and passes on its windows.
pub struct Finder<'a> {
    /// Those that may still change.
    letters: Vec<Letter>,
    /// The others, from the lead of the next block.
    settled: Vec<Letter>,
    spaces: usize,
    next_block: usize,
    reach: usize,
    visit: &'a mut dyn FnMut(Window<'_>),
    page: usize,
    paragraph: usize,
}

impl<'a> Finder<'a> {
    pub fn new(reach: usize, visit: &'a mut dyn FnMut(Window<'_>)) -> Finder<'a> {
        let (letters, settled, spaces, next_block) = Default::default();
        Finder { letters, settled, spaces, next_block, reach, visit, page: 1, paragraph: 1 }
    }

    pub fn add(&mut self, text: &str, Style { bold, italic, .. }: Style) {
        for character in text.chars() {
            self.page += usize::from(character == '\x0C');
            let optional =
                character == '\u{AD}' || (matches!(character, '\n' | '\r') && self.ends_unspaced());
            let (page, paragraph) = (self.page, self.paragraph);
            self.letters.push(Letter {
                character,
                bold,
                italic,
                optional,
                page,
                paragraph,
                area: None,
            });
        }
    }

    fn ends_unspaced(&self) -> bool {
        self.letters
            .last()
            .is_some_and(|it| is_unspaced(it.character) && !it.character.is_whitespace())
    }

    pub fn end_line(&mut self) {
        while self.letters.pop_if(|it| it.character == ' ').is_some() {}
        let is_unspaced = self.ends_unspaced();
        self.add(" ", Style::default());
        self.paragraph += 1;
        if let [.., before, hyphen, end] = &mut self.letters[..] {
            let is_broken = before.character.is_alphabetic()
                && matches!(hyphen.character, '-' | '\u{AD}' | '‐');
            (hyphen.optional, end.optional) = (is_broken, is_broken);
        }
        self.letters.last_mut().into_iter().for_each(|end| end.optional |= is_unspaced);
        self.catch_up();
    }

    /// Passes on what has gathered, if that is much.
    pub fn catch_up(&mut self) {
        if self.letters.len() > BLOCK {
            self.settle(self.letters.len() - UNSETTLED, BLOCK + self.reach);
        }
    }

    pub fn end(mut self) {
        self.settle(self.letters.len(), 1);
    }

    /// Settles so many letters, and passes on each block from whose start there are `enough`.
    fn settle(&mut self, count: usize, enough: usize) {
        for letter in self.letters.drain(..count) {
            self.spaces = if letter.character.is_whitespace() { self.spaces + 1 } else { 0 };
            if self.spaces <= MOST_SPACES {
                self.settled.push(letter);
            }
        }
        let lead_of = |number: usize| number * BLOCK - Window::lead(number);
        let offset = lead_of(self.next_block);
        while self.next_block * BLOCK + enough <= offset + self.settled.len() {
            Window::within(&self.settled, offset, self.next_block, self.reach).map(&mut self.visit);
            self.next_block += 1;
        }
        self.settled.drain(..self.settled.len().min(lead_of(self.next_block) - offset));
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
}
