//! Finds a query's matches in the blocks of one text.

use std::ops::Range;

use super::fold::{REST_OF_WORD, binds, folded};
use super::letters::CONTEXT;
use super::{BLOCK, Letter, Match, Query, Window};
use crate::Area;

/// The marks that make が of か, and ぱ of は.
const VOICING: [char; 2] = ['\u{3099}', '\u{309A}'];

/// It must be shown the blocks in order. Those in which no match begins may be left out.
pub struct Scanner<'a> {
    query: &'a Query,
    pattern: Vec<char>,
    /// No match is sought that begins before this letter of the whole text.
    searched_to: usize,
    /// What it has found.
    pub matches: Vec<Match>,
}

/// A window, folded.
struct Passage<'a> {
    query: &'a Query,
    letters: &'a [Letter],
    folded: Vec<(char, usize)>,
}

impl<'a> Scanner<'a> {
    /// For one text.
    pub fn new(query: &'a Query) -> Scanner<'a> {
        let pattern = if query.ignore_accents { query.bare() } else { query.folded.clone() };
        Scanner { query, pattern, searched_to: 0, matches: Vec::new() }
    }

    /// Adds the matches that begin in a block.
    pub fn scan(&mut self, window: Window<'_>) {
        let (own, Window { letters, number, .. }) = (window.own(), window);
        let text = Passage {
            query: self.query,
            letters,
            folded: folded(letters, self.query.ignore_accents),
        };
        let (offset, first) = (number * BLOCK - own.start, self.pattern.first());
        for (start, &(character, position)) in text.folded.iter().enumerate() {
            if Some(&character) == first
                && own.contains(&position)
                && offset + position >= self.searched_to
                && let Some(end) = text.match_at(&self.pattern, start)
            {
                let end = text.end_of_letter(end);
                self.searched_to = offset + end;
                self.matches.push(describe(letters, position..end));
            }
        }
    }
}

impl Passage<'_> {
    fn binds_at(&self, at: usize) -> bool {
        self.folded.get(at).is_some_and(|it| binds(it.0))
    }

    fn is_optional(&self, at: usize) -> bool {
        self.folded.get(at).is_some_and(|it| self.letters[it.1].optional)
    }

    fn has_style(&self, at: usize) -> bool {
        let Letter { bold, italic, .. } = self.letters[self.folded[at].1];
        (bold || !self.query.bold) && (italic || !self.query.italic)
    }

    fn splits_word(&self, at: usize) -> bool {
        let is_voiced = self.folded.get(at).is_some_and(|next| VOICING.contains(&next.0));
        at > 0 && (is_voiced || (self.binds_at(at) && self.binds_at(at - 1)))
    }

    /// The letter after a match that ends here. An accent that was ignored belongs to the match.
    fn end_of_letter(&self, end: usize) -> usize {
        let after = self.folded[end - 1].1 + 1;
        let next = self.folded.get(end).map_or(self.letters.len(), |it| it.1).max(after);
        after + self.letters[after..next].iter().take_while(|it| binds(it.character)).count()
    }

    /// Where these characters end, if they begin here.
    fn after(&self, characters: &[char], mut at: usize) -> Option<usize> {
        for &wanted in characters {
            while self.is_optional(at) && self.folded[at].0 != wanted {
                at += 1;
            }
            self.folded
                .get(at)
                .filter(|next| next.0 == wanted && (wanted == ' ' || self.has_style(at)))?;
            at += 1;
        }
        Some(at)
    }

    /// Where the word may end that has reached here. It may go on after a hyphen at a line's end.
    fn ends_of_word(&self, mut at: usize) -> Vec<usize> {
        let mut ends = Vec::new();
        loop {
            while self.binds_at(at) && self.has_style(at) {
                at += 1;
            }
            ends.push(at);
            match (at..).find(|&next| !self.is_optional(next)) {
                Some(next) if next > at && self.binds_at(next) && self.has_style(next) => at = next,
                _ => return ends,
            }
        }
    }

    /// The end of the longest match that begins here.
    fn match_at(&self, pattern: &[char], start: usize) -> Option<usize> {
        let mut pieces = pattern.split(|&it| it == REST_OF_WORD);
        let mut ends =
            vec![self.after(pieces.next()?, start).filter(|_| !self.splits_word(start))?];
        for piece in pieces {
            let starts = ends.into_iter().flat_map(|end| self.ends_of_word(end));
            ends = starts.filter_map(|start| self.after(piece, start)).collect();
            ends.sort_unstable();
            ends.dedup();
        }
        ends.into_iter().rfind(|&end| !self.splits_word(end))
    }
}

fn around(a: Area, b: Area) -> Area {
    let (x, y) = (a.x.min(b.x), a.y.min(b.y));
    let right = a.x.saturating_add(a.width).max(b.x.saturating_add(b.width));
    let bottom = a.y.saturating_add(a.height).max(b.y.saturating_add(b.height));
    Area { x, y, width: right.saturating_sub(x), height: bottom.saturating_sub(y) }
}

fn describe(letters: &[Letter], found: Range<usize>) -> Match {
    let text = |range: Range<usize>| {
        let spaced = |it: &Letter| if it.character.is_whitespace() { ' ' } else { it.character };
        let mut characters: Vec<char> = letters[range].iter().map(spaced).collect();
        characters.dedup_by(|a, b| (*a, *b) == (' ', ' '));
        String::from_iter(characters)
    };
    let (first, last) =
        (found.start.saturating_sub(CONTEXT), letters.len().min(found.end + CONTEXT));
    let (mut before, mut after) = (text(first..found.start), text(found.end..last));
    // The context does not begin or end inside a word, if it can help it.
    if let Some(space) = before.find(' ').filter(|_| first > 0) {
        before.drain(..space);
    }
    if let Some(space) = after.rfind(' ').filter(|_| last < letters.len()) {
        after.truncate(space);
    }
    let Letter { page, paragraph, .. } = letters[found.start];
    let on_page = letters[found.clone()].iter().filter(|letter| letter.page == page);
    let mut boxes: Vec<Area> = on_page.filter_map(|letter| letter.area).collect();
    boxes.dedup();
    let on_line = letters[first..last].iter().filter(|letter| letter.paragraph == paragraph);
    Match {
        page,
        paragraph,
        before: before.trim_start().into(),
        text: text(found),
        after: after.trim_end().into(),
        boxes,
        surroundings: on_line.filter_map(|letter| letter.area).reduce(around),
    }
}
