//! Runs a part through its decoder, to learn whether it decodes and what comes out.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io;
use std::path::PathBuf;

use uvc_archive::{Bytes, Item, Note, Proof};
use uvc_files::Window;
use uvc_restore::{Decoder, Element, Error, Value};
use uvc_words::{BodyWords, is_checked};

use crate::characters::Characters;
use crate::source::add_note;

const MOST_WARNINGS: usize = 10;
const MOST_OMISSIONS: usize = 100;
pub const UNDECODABLE: &str = "stored, but not decodable: ";
const DAMAGED: &str = "stored, but damaged: ";
const ASSUMED: &str = "its decoder had to assume: ";
const MORE: &str = " more warnings";
const OMITTED: &str = "kept only in the original: ";
const OF_PICTURES: &str = "kept only in the original, of its pictures: ";

/// Whether proving makes such a note, and would make it again if it still held.
pub fn is_of_proving(note: &Note) -> bool {
    [UNDECODABLE, DAMAGED, ASSUMED, MORE, OF_PICTURES].iter().any(|words| note.text.contains(words))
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
    let mut is_assumption = false;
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
            Ok(Element::Value(field, Value::Char(text)))
                if is_assumption && field.name == "Text" =>
            {
                proved.notes.push(Note::new(format!("{ASSUMED}{text}")));
                is_assumption = false;
            }
            Ok(Element::Value(field, Value::Char(text)))
                if field.name == "Name" && text == "Assumption" =>
            {
                is_assumption = !proved.notes.iter().any(|note| note.text.starts_with(ASSUMED));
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

/// Puts what came of each of an item's parts in its record. A PDF's pictures follow their pages.
pub fn record(item: &mut Item, proved: &[&Proved], is_guess: bool) {
    let (mut omitted, mut page) = (BTreeMap::<String, BTreeSet<&str>>::new(), String::new());
    for (position, Proved { proof, notes, omissions }) in proved.iter().enumerate() {
        item.parts[position].proof = *proof;
        let name = item.parts[position].name.clone();
        let (member, own) = name.rsplit_once('.').unwrap_or(("", &name));
        let lead = |name: &str| {
            if position == 0 || name.is_empty() { String::new() } else { format!("{name}: ") }
        };
        page = own.strip_prefix("page-").map_or(page, |number| format!(", on page {number}"));
        let (whose, place) = match own.starts_with("picture-") {
            true => (lead(member) + OF_PICTURES, page.as_str()),
            false => (lead(&name) + OMITTED, ""),
        };
        omitted.entry(whose).or_default().extend(omissions.iter().map(String::as_str));
        let tells_of_guess =
            |it: &Note| it.text.starts_with(&lead(&name)) && it.text.contains("a guess");
        let is_guess = if position == 0 {
            is_guess
        } else {
            own.starts_with("member-") && item.notes.iter().any(tells_of_guess)
        };
        for mut note in notes.iter().cloned() {
            if is_guess {
                uvc_words::qualify_for_guess(&mut note);
            }
            add_note(item, Note { text: format!("{}{}{place}", lead(&name), note.text), ..note });
        }
    }
    for (whose, all) in omitted.into_iter().filter(|it| !it.1.is_empty()) {
        add_note(item, Note::new(whose + &Vec::from_iter(all).join(", ")));
    }
}
