//! Runs a part through its decoder, to learn whether it decodes and what comes out.

use std::fs::File;
use std::io;
use std::path::PathBuf;

use uvc_archive::{Bytes, Note, Proof};
use uvc_files::Window;
use uvc_restore::{Decoder, Element, Error, Value};
use uvc_words::{BodyWords, is_checked};

use crate::characters::Characters;

const MOST_WARNINGS: usize = 10;
const MOST_OMISSIONS: usize = 100;
const UNDECODABLE: &str = "stored, but not decodable: ";
const DAMAGED: &str = "stored, but damaged: ";
const MORE: &str = " more warnings";
pub const OMITTED: &str = "kept only in the original: ";

/// Whether proving makes such a note, and would make it again if it still held.
pub fn is_of_proving(note: &Note) -> bool {
    [UNDECODABLE, DAMAGED, MORE, OMITTED].iter().any(|words| note.text.contains(words))
}

/// Where some bytes can be read while packing.
#[derive(Clone)]
pub struct Location {
    pub path: PathBuf,
    pub offset: u64,
    pub length: u64,
}

impl Location {
    pub fn bytes(&self) -> io::Result<Bytes> {
        Bytes::of(&File::open(&self.path)?, self.offset, self.length)
    }
}

#[derive(Clone, Default)]
pub struct Proved {
    pub proof: Option<Proof>,
    pub notes: Vec<Note>,
    /// What the decoder says that the data holds, and that it does not give.
    pub omissions: Vec<String>,
}

/// The characters of its texts are added to `characters`.
pub fn prove(
    name: &str,
    decoder: &Decoder,
    data: &Location,
    characters: &mut Characters,
) -> io::Result<Proved> {
    let mut proved = Proved::default();
    let undecodable = |cause: Error| Note::problem(format!("{UNDECODABLE}{cause}"));
    let mut elements = match decoder.decode(data.bytes()?) {
        Ok(elements) => elements,
        Err(cause) => return Ok(Proved { notes: vec![undecodable(cause)], ..proved }),
    };
    let (mut warnings, mut words) = (0, is_checked(name).then(BodyWords::default));
    for element in &mut elements {
        if let Ok(Element::Warning(text) | Element::Value(_, Value::Char(text))) = &element {
            characters.add(text);
        }
        match element {
            Ok(Element::Warning(text)) => {
                warnings += 1;
                let note = || Note::problem(format!("{DAMAGED}{text}"));
                proved.notes.extend((warnings <= MOST_WARNINGS).then(note));
            }
            Ok(Element::Value(field, Value::Char(text))) if field.name == "Omission" => {
                proved.omissions.extend((proved.omissions.len() < MOST_OMISSIONS).then_some(text));
            }
            Ok(element) => words.iter_mut().for_each(|words| words.add(&element)),
            Err(cause) => proved.notes.push(undecodable(cause)),
        }
    }
    if warnings > MOST_WARNINGS {
        proved.notes.push(Note::problem(format!("{}{MORE}", warnings - MOST_WARNINGS)));
    }
    proved.proof = elements.proof();
    if let Some(words) = words.filter(|_| proved.proof.is_some()) {
        proved.notes.extend(
            words.judge(name, Window::new(&File::open(&data.path)?, data.offset, data.length))?,
        );
    }
    Ok(proved)
}
