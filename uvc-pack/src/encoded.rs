//! Chooses among the decoders that a format has for each encoding, and the decoder of its source.

use std::io;

use uvc_archive::{Note, Part};
use uvc_encodings::UTF_8;
use uvc_identify::{Basis, Content, Kind, Reading, Text};

use crate::decoders::{BYTES, has_encodings};
use crate::identify::{Identity, XML, as_text};
use crate::origin::Choice;

const MAIL: &str = "mail";
const RTF: &str = "rtf";
const ZIP: &str = "zip";

/// The decoder of a format in one encoding. In its usual one, that has the format's own name.
fn decoder_for(format: &str, encoding: &str) -> String {
    let is_usual = match format {
        ZIP => encoding == "cp437",
        MAIL => {
            encoding == "windows-1252" || encoding.starts_with("utf") || encoding == "iso-2022-jp"
        }
        _ => encoding == UTF_8 || format == RTF,
    };
    if is_usual { format.into() } else { format!("{format}-{encoding}") }
}

fn denies_utf8(doubt: &str) -> bool {
    doubt.to_lowercase().starts_with("it declares utf-8, which it is not in")
}

/// Whether more of the characters beyond ASCII are sound UTF-8 than are not.
fn is_mostly_utf8(head: &[u8]) -> bool {
    let balance = |chunk: std::str::Utf8Chunk| {
        chunk.valid().bytes().filter(|&byte| byte >= 0xC0).count() as i64
            - i64::from(!chunk.invalid().is_empty())
    };
    head.utf8_chunks().map(balance).sum::<i64>() > 0
}

impl Identity {
    pub fn in_encoding(
        self,
        content: &Content,
        choice: &Choice,
        reading: Reading,
    ) -> io::Result<Identity> {
        let mut text = match reading {
            _ if self.decoder == ZIP => return Ok(self.with_names(content, choice)),
            _ if self.decoder != RTF && !has_encodings(&self.decoder) => return Ok(self),
            Reading::Text(text) => text,
            _ => uvc_identify::as_text(content, choice.encoding())?,
        };
        if text.doubts.iter().any(|doubt| denies_utf8(doubt)) && is_mostly_utf8(content.head()) {
            text = Text { encoding: UTF_8, basis: Basis::Shown, doubts: Vec::new() };
        }
        let decoder = decoder_for(&self.decoder, text.encoding);
        let kind = Kind { media_type: self.media_type.clone().into(), pronom: "" };
        let mut plain = Identity { pronom: self.pronom.clone(), ..as_text(kind, text) };
        let (names_its_own, source) =
            ([MAIL, RTF].contains(&&*self.decoder), Some(plain.decoder.clone()));
        for note in &mut plain.notes {
            note.is_problem |= self.decoder == XML && denies_utf8(&note.text);
        }
        Ok(match (plain.decoder == BYTES, names_its_own) {
            (true, true) => self,
            (true, false) => plain,
            (false, true) => {
                let of_source = |note: Note| Note::new(format!("{}: {}", Part::SOURCE, note.text));
                Identity {
                    decoder,
                    source,
                    notes: plain.notes.into_iter().map(of_source).collect(),
                    ..self
                }
            }
            (false, false) => Identity { decoder, source, ..plain },
        })
    }

    fn with_names(self, content: &Content, choice: &Choice) -> Identity {
        let Some(guess) = uvc_identify::encoding_of_names(content) else { return self };
        match choice.encoding().filter(|chosen| !chosen.starts_with("utf")) {
            Some(chosen) => Identity { decoder: decoder_for(ZIP, chosen), ..self },
            None => Identity { decoder: decoder_for(ZIP, guess), ..self }.guessing(format!(
                "the encoding of its names is a guess, {guess}; --encoding overrides it"
            )),
        }
    }
}
