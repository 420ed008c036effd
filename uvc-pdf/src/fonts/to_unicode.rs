//! A forgiving reading of a font's ToUnicode map, for the glyphs that hayro finds no text for.
//! hayro gives a map up at the first entry that it dislikes, such as one that maps a glyph to
//! nothing, which is how some writers say that a neighbouring glyph carries the text of both.

use std::collections::HashMap;

const MOST_ENTRIES: usize = 1 << 17;

enum Token {
    Hex(Vec<u8>),
    Word(String),
}

fn tokens(map: &[u8]) -> Vec<Token> {
    let text = String::from_utf8_lossy(map).replace("<<", " ").replace(">>", " ");
    let words = |text: &str| {
        let spaced = text.replace('[', " [ ").replace(']', " ] ");
        spaced.split_whitespace().map(|word| Token::Word(word.into())).collect::<Vec<_>>()
    };
    let mut tokens = Vec::new();
    for piece in text.split('<') {
        let (digits, rest) =
            piece.split_once('>').map_or((None, piece), |(digits, rest)| (Some(digits), rest));
        tokens.extend(digits.map(|digits| {
            Token::Hex(hex::decode(digits.replace(char::is_whitespace, "")).unwrap_or_default())
        }));
        tokens.append(&mut words(rest));
    }
    tokens
}

fn code(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0, |code, &byte| code << 8 | u32::from(byte))
}

/// UTF-16, with `step` added to its last unit.
fn text(bytes: &[u8], step: u32) -> String {
    let mut units: Vec<u16> = bytes.chunks(2).map(|pair| code(pair) as u16).collect();
    units.last_mut().into_iter().for_each(|last| *last = last.wrapping_add(step as u16));
    String::from_utf16_lossy(&units)
}

fn numbered(first: &[u8], last: &[u8], to: &str) -> Vec<(u32, String)> {
    let numbers = to.parse::<u32>().into_iter().flat_map(|to| to..=char::MAX.into());
    let pairs = (code(first)..=code(last)).zip(numbers).take(1 << 16);
    pairs.filter_map(|(code, number)| Some((code, char::from_u32(number)?.into()))).collect()
}

pub fn read(map: &[u8]) -> HashMap<u32, String> {
    use Token::{Hex, Word};
    let (tokens, mut found) = (tokens(map), HashMap::new());
    let (mut rest, mut section, mut entries) = (&tokens[..], "", 0);
    while !rest.is_empty() && entries < MOST_ENTRIES {
        let (taken, added): (usize, Vec<(u32, String)>) = match (section, rest) {
            ("beginbfchar", [Hex(from), Hex(to), ..]) => (2, vec![(code(from), text(to, 0))]),
            ("beginbfrange", [Hex(first), Hex(last), Hex(to), ..]) => {
                let codes = (code(first)..=code(last)).take(1 << 16);
                (3, codes.zip(0..).map(|(code, step)| (code, text(to, step))).collect())
            }
            ("beginbfrange", [Hex(first), Hex(last), Word(_), listed @ ..]) => {
                let texts = listed
                    .iter()
                    .map_while(|to| if let Hex(to) = to { Some(text(to, 0)) } else { None });
                let added: Vec<_> = (code(first)..=code(last)).zip(texts).collect();
                (3 + added.len(), added)
            }
            // These belong in another kind of map, but some writers give Unicode numbers with them.
            ("begincidchar", [Hex(from), Word(to), ..]) => (2, numbered(from, from, to)),
            ("begincidrange", [Hex(first), Hex(last), Word(to), ..]) => {
                (3, numbered(first, last, to))
            }
            (_, [Word(word), ..]) if word != "]" => {
                section = word;
                (1, Vec::new())
            }
            _ => (1, Vec::new()),
        };
        entries += added.len();
        found.extend(added);
        rest = &rest[taken..];
    }
    found
}
