//! What an index lists blocks under. Wherever a query matches, each of its terms is among those of the
//! block in which the match begins, or of one within its reach.

use super::fold::{REST_OF_WORD, binds, folded, is_unspaced};
use super::{Query, Window};

/// Only so many characters of a word count.
const LONGEST: usize = 24;
/// The reach that a window needs to give its terms.
pub const TERM_REACH: usize = 1024;

/// A word without its accents; or one or two characters of a script that has no spaces.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term {
    /// It has no spaces, and no ASCII but small letters and digits.
    pub text: String,
    /// Whether any term that begins so will do.
    pub is_prefix: bool,
}

impl Query {
    /// There are none if it has only signs.
    #[doc(hidden)]
    pub fn terms(&self) -> Vec<Term> {
        let (bare, mut terms, mut end) = (self.bare(), Vec::new(), 0);
        let term = |text: &[char], is_prefix| Term {
            text: text.iter().take(LONGEST).collect(),
            is_prefix,
        };
        for run in bare.chunk_by(|&a, &b| (binds(a), is_unspaced(a)) == (binds(b), is_unspaced(b)))
        {
            end += run.len();
            if binds(run[0]) {
                terms.push(term(run, bare.get(end) == Some(&REST_OF_WORD)));
            } else if is_unspaced(run[0]) {
                terms.extend(run.windows(run.len().min(2)).map(|pair| term(pair, false)));
            }
        }
        terms
    }
}

impl Window<'_> {
    /// The terms that begin in its block, each with a space after it.
    pub fn terms(&self) -> String {
        let (folded, own, mut terms) = (folded(self.letters, true), self.own(), String::new());
        let character = |at: usize| folded.get(at).map_or(' ', |it| it.0);
        let past_optional = |at: usize| {
            at + folded[at..].iter().take_while(|it| self.letters[it.1].optional).count()
        };
        for (start, &(first, _)) in folded.iter().enumerate().filter(|it| own.contains(&it.1.1)) {
            if is_unspaced(first) {
                terms.extend([first, ' ']);
                let second = character(past_optional(start + 1));
                terms.extend(
                    is_unspaced(second).then_some([first, second, ' ']).into_iter().flatten(),
                );
            } else if binds(first) && (start == 0 || !binds(character(start - 1))) {
                // A word may end at each optional hyphen, or go on.
                let (mut at, mut length, mut begins) = (start, 0, terms.len());
                loop {
                    while length < LONGEST && binds(character(at)) {
                        terms.push(character(at));
                        (at, length) = (at + 1, length + 1);
                    }
                    let word = begins..terms.len();
                    terms.push(' ');
                    at = past_optional(at);
                    if length == LONGEST || !binds(character(at)) {
                        break;
                    }
                    begins = terms.len();
                    terms.extend_from_within(word);
                }
            }
        }
        terms
    }
}
