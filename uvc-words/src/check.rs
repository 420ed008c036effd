//! The proof for curators: a decoder's words against those of a plain reading of the original.

use std::io::{self, Read};

use sha2::{Digest, Sha256};
use uvc_archive::Note;
use uvc_encodings::code_page;
use uvc_restore::{Element, Value};

use crate::wordstar;

/// How a word check's note begins.
pub const WORD_CHECK: &str = "word check: ";
const PASSED: &str = "passed, ";
const PADDING: [char; 2] = ['\0', '\x1A'];

/// Counts words as text passes, and keeps a digest of them.
#[derive(Default)]
pub struct Words {
    pub words: u64,
    /// Not counting white space.
    pub characters: u64,
    hasher: Sha256,
    in_word: bool,
}

impl Words {
    pub fn add(&mut self, text: &str) {
        let mut kept = String::with_capacity(text.len());
        // Bytes that are no character are reported as such, and readings may count them differently.
        for character in text.chars().filter(|&character| character != '\u{FFFD}') {
            let is_space = character.is_whitespace() || PADDING.contains(&character);
            if !is_space {
                kept.extend((!self.in_word).then_some(' '));
                kept.push(character);
                self.words += u64::from(!self.in_word);
                self.characters += 1;
            }
            self.in_word = !is_space;
        }
        self.hasher.update(kept);
    }
}

/// Takes the words of the body from elements of the text view.
#[derive(Default)]
pub struct BodyWords {
    words: Words,
    is_body: bool,
    is_mark: bool,
    /// Each code with no printed meaning, and then its count.
    unprinted: Vec<String>,
}

impl BodyWords {
    /// Takes the next element.
    pub fn add(&mut self, element: &Element) {
        match element {
            Element::Open(field) if field.level == 1 => {
                self.words.add(" ");
                self.is_body = true;
            }
            Element::Open(_) => self.is_mark = false,
            Element::Value(field, value) => match (field.name.as_str(), value) {
                ("String", Value::Char(text)) if self.is_body && !self.is_mark => {
                    self.words.add(text)
                }
                ("Role", _) => self.is_body = false,
                ("Note", _) => self.is_mark = true,
                ("Code", Value::Num(code)) => {
                    self.unprinted.push(format!("0x{:02X}", code.to_i64().unwrap_or(0)))
                }
                ("Count", Value::Num(count)) => self
                    .unprinted
                    .last_mut()
                    .into_iter()
                    .for_each(|code| *code += &format!(" x {count}")),
                _ => {}
            },
            _ => {}
        }
    }

    /// What the check found, against the original as `decoder` would have it read.
    pub fn judge(self, decoder: &str, original: impl Read) -> io::Result<Vec<Note>> {
        let mut plain = Words::default();
        read_plainly(decoder, original, |text| plain.add(text))?;
        let Words { words, characters, hasher, .. } = self.words;
        let mut notes = vec![match hasher.finalize() == plain.hasher.finalize() {
            true => Note::new(format!(
                "{WORD_CHECK}{PASSED}{words} words and {characters} characters agree"
            )),
            false => Note::problem(format!(
                "{WORD_CHECK}failed, the decoder's {words} words and {characters} characters differ from the \
                 original's {} and {}; see `uvc compare`",
                plain.words, plain.characters
            )),
        }];
        if !self.unprinted.is_empty() {
            notes.push(Note::new(format!(
                "codes with no printed meaning: {}",
                self.unprinted.join(", ")
            )));
        }
        Ok(notes)
    }
}

/// Rewords a check that passed, for a file whose encoding or format is a guess. Both readings rest
/// on that guess, so their agreement says nothing for it.
pub fn qualify_for_guess(note: &mut Note) {
    if let Some(counts) = note.text.strip_prefix(WORD_CHECK).and_then(|it| it.strip_prefix(PASSED))
    {
        note.text = format!("{WORD_CHECK}cannot test the guess; if it is right, {counts}");
    }
}

/// Whether there is a plain reading of what this decoder reads.
pub fn is_checked(decoder: &str) -> bool {
    decoder == "wordstar" || decoder.starts_with("text-")
}

/// Gives the original's text piece by piece, with a line end after each paragraph.
pub fn read_plainly(
    decoder: &str,
    mut original: impl Read,
    mut take: impl FnMut(&str),
) -> io::Result<()> {
    let mut bytes = Vec::new();
    let Some(encoding) = decoder.strip_prefix("text-") else {
        original.read_to_end(&mut bytes)?;
        wordstar::strip(&bytes).into_iter().for_each(|paragraph| take(&(paragraph + "\n")));
        return Ok(());
    };
    let unicode =
        encoding_rs::Encoding::for_label(encoding.as_bytes()).unwrap_or(encoding_rs::UTF_8);
    let (page, mut unicode) = (code_page(encoding), unicode.new_decoder_with_bom_removal());
    let mut held_back = String::new();
    loop {
        bytes.clear();
        let ended = original.by_ref().take(1 << 16).read_to_end(&mut bytes)? == 0;
        let mut text = String::with_capacity(3 * bytes.len() + 16);
        match page {
            Some(page) => text.extend(bytes.iter().map(|&byte| page.character(byte))),
            None => drop(unicode.decode_to_string(&bytes, &mut text, ended)),
        }
        // Padding is no part of the text, if nothing follows it.
        let body = text.trim_end_matches(PADDING);
        if !body.is_empty() {
            take(&std::mem::take(&mut held_back));
            take(body);
        }
        if held_back.is_empty() {
            held_back.extend(text[body.len()..].chars().next());
        }
        if ended {
            return Ok(());
        }
    }
}
