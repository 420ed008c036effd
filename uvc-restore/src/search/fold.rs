//! The differences that make no difference to a search: case, the way in which accents and ligatures
//! are encoded, the shape of quotes and the amount of white space.

use unicode_normalization::char::{decompose_compatible, is_combining_mark};

use super::Letter;

/// In a query. No text has it, since control characters are folded to spaces.
pub const REST_OF_WORD: char = '\0';

pub fn fold(character: char, out: &mut impl FnMut(char)) {
    match character {
        _ if character.is_ascii_graphic() => out(character.to_ascii_lowercase()),
        _ if character.is_whitespace() || character.is_control() => out(' '),
        // These only choose a shape, or stretch a word.
        '\u{200B}'..='\u{200F}'
        | '\u{2060}'
        | '\u{FEFF}'
        | '\u{640}'
        | '\u{FE00}'..='\u{FE0F}'
        | '\u{E0100}'..='\u{E01EF}' => {}
        '‘' | '’' => out('\''),
        '“' | '”' => out('"'),
        '\u{AD}' | '‐' | '‑' => out('-'),
        // By way of capitals, so that ß is ss and both Greek sigmas are one.
        _ => decompose_compatible(character, |part| {
            part.to_uppercase().flat_map(char::to_lowercase).for_each(&mut *out);
        }),
    }
}

/// For a character that has been folded. The marks of Latin, Greek and Cyrillic count as accents, and so
/// do the points of Hebrew and Arabic. Those of other scripts are parts of their letters.
pub fn without_accents(character: char, out: &mut impl FnMut(char)) {
    match character {
        _ if character.is_ascii() => out(character),
        '\u{300}'..='\u{36F}'
        | '\u{1AB0}'..='\u{1AFF}'
        | '\u{1DC0}'..='\u{1DFF}'
        | '\u{FE20}'..='\u{FE2F}'
        | '\u{591}'..='\u{5C7}'
        | '\u{64B}'..='\u{65F}'
        | '\u{670}'
            if is_combining_mark(character) => {}
        'ø' => out('o'),
        'ł' => out('l'),
        'đ' | 'ð' => out('d'),
        'ħ' => out('h'),
        'ŧ' => out('t'),
        'æ' => "ae".chars().for_each(out),
        'œ' => "oe".chars().for_each(out),
        _ => out(character),
    }
}

/// The folded characters of some letters, each with the position of its letter.
pub fn folded(letters: &[Letter], is_bare: bool) -> Vec<(char, usize)> {
    let mut all: Vec<(char, usize)> = Vec::with_capacity(letters.len());
    for (position, letter) in letters.iter().enumerate() {
        let mut push = |character| {
            if character != ' ' || all.last().is_some_and(|last| last.0 != ' ') {
                all.push((character, position));
            }
        };
        fold(letter.character, &mut |it| {
            if is_bare { without_accents(it, &mut push) } else { push(it) }
        });
    }
    all
}

/// Whether it is of a script that puts no spaces between words: Thai, Lao, Tibetan, Burmese, Khmer,
/// Chinese or Japanese.
pub fn is_unspaced(character: char) -> bool {
    matches!(character, '\u{E00}'..='\u{109F}' | '\u{1780}'..='\u{17FF}' | '\u{2E80}'..='\u{9FFF}'
        | '\u{F900}'..='\u{FAFF}' | '\u{FF01}'..='\u{FF0F}' | '\u{FF1A}'..='\u{FF1F}'
        | '\u{FF61}'..='\u{FF9F}' | '\u{20000}'..)
}

/// Whether a word cannot end beside it. Scripts that put no spaces between words can anywhere.
pub fn binds(character: char) -> bool {
    (character.is_alphanumeric() || is_combining_mark(character)) && !is_unspaced(character)
}
