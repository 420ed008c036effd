//! Runs a part through its decoder, to learn whether it decodes and what comes out.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fs::File;
use std::io;
use std::path::PathBuf;

use uvc_archive::{Bytes, Item, Note, Part, Proof};
use uvc_files::Window;
use uvc_restore::{Decoder, Element, Error, Value};
use uvc_words::{BodyWords, is_checked};

use crate::characters::Characters;
use crate::members::{NOT_TAKEN_APART, TOO_MUCH};
use crate::source::add_notes;
use crate::spool::Spool;

const MOST_WARNINGS: usize = 10;
const MOST_OMISSIONS: usize = 100;
pub const UNDECODABLE: &str = "stored, but not decodable: ";
const DAMAGED: &str = "stored, but damaged: ";
const INCOMPLETE: &str = "stored, but not wholly decoded: ";
/// A warning with one of these in it is about a file that may well be sound.
const NO_DAMAGE: [&str; 4] =
    ["is encrypted", "is not decoded", "are kept by name", "as a ZIP bomb does"];
const ASSUMED: &str = "its decoder had to assume: ";
const MORE: &str = " more warnings";
const OMITTED: &str = "kept only in the original: ";
const OF_PICTURES: &str = "kept only in the original, of its pictures: ";

/// Whether proving makes such a note, and would make it again if it still held.
pub fn is_of_proving(note: &Note) -> bool {
    [UNDECODABLE, DAMAGED, INCOMPLETE, ASSUMED, MORE, OF_PICTURES]
        .iter()
        .any(|words| note.text.contains(words))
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

/// The characters of its texts are added to `characters`, and its members to `spool`.
pub fn prove(
    name: &str,
    decoder: &Decoder,
    data: &Location,
    characters: &mut Characters,
    mut spool: Option<&mut Spool<'_>>,
) -> io::Result<Proved> {
    let mut proved = Proved::default();
    let undecodable = |cause: Error| Note::problem(format!("{UNDECODABLE}{cause}"));
    let mut elements = match decoder.decode(data.bytes()?) {
        Ok(elements) => elements,
        Err(cause) => return Ok(Proved { notes: vec![undecodable(cause)], ..proved }),
    };
    let (mut warnings, mut words) = (0, is_checked(name).then(BodyWords::default));
    let (mut is_assumption, mut last_warnings, mut failure) = (false, Vec::new(), None);
    for element in &mut elements {
        if let Ok(Element::Warning(text) | Element::Value(_, Value::Char(text))) = &element {
            characters.add(text);
        }
        if let (Some(spool), Ok(element)) = (&mut spool, &element)
            && !spool.add(element)?
        {
            proved.notes.push(Note::problem(format!("{NOT_TAKEN_APART}{TOO_MUCH}")));
            break;
        }
        match element {
            Ok(Element::Warning(text)) => {
                warnings += 1;
                let is_sound = || NO_DAMAGE.iter().any(|words| text.contains(words));
                let note = || {
                    Note::problem(format!(
                        "{}{text}",
                        if is_sound() { INCOMPLETE } else { DAMAGED }
                    ))
                };
                proved.notes.extend((warnings <= MOST_WARNINGS).then(note));
                last_warnings.drain(..last_warnings.len().saturating_sub(1));
                last_warnings.extend((warnings > MOST_WARNINGS).then_some(text));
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
                is_assumption = proved.notes.len() < MOST_WARNINGS;
            }
            Ok(element) => words.iter_mut().for_each(|words| words.add(&element)),
            Err(cause) => {
                // A filter's failure is a warning too, in case its output ends the replies first.
                let words = failure.insert(cause.to_string());
                proved.notes.retain(|it| it.text.strip_prefix(DAMAGED) != Some(words));
                proved.notes.push(undecodable(cause));
            }
        }
    }
    if warnings > MOST_WARNINGS {
        // Those just before a failure are the likeliest to explain it.
        last_warnings.retain(|it| failure.as_ref().is_some_and(|failure| failure != it));
        let ending = if last_warnings.is_empty() { "" } else { ", which end: " };
        let (count, last) = (warnings - MOST_WARNINGS, last_warnings.join("; "));
        proved.notes.push(Note::problem(format!("{count}{MORE}{ending}{last}")));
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
    let guesses = item.notes.iter().filter(|note| note.text.contains("a guess"));
    let mut guessed: HashSet<_> =
        guesses.filter_map(|note| Some(note.text.split_once(": ")?.0)).collect();
    guessed.extend(is_guess.then_some(""));
    let mut new = Vec::new();
    for (position, Proved { proof, notes, omissions }) in proved.iter().enumerate() {
        item.parts[position].proof = *proof;
        let name = if position == 0 { "" } else { item.parts[position].name.as_str() };
        let (member, own) = name.rsplit_once('.').unwrap_or(("", name));
        let lead = |name: &str| if name.is_empty() { String::new() } else { format!("{name}: ") };
        page = own.strip_prefix("page-").map_or(page, |number| format!(", on page {number}"));
        let (whose, place) = match own.starts_with("picture-") {
            true => (lead(member) + OF_PICTURES, page.as_str()),
            false => (lead(name) + OMITTED, ""),
        };
        if !omissions.is_empty() {
            omitted.entry(whose).or_default().extend(omissions.iter().map(String::as_str));
        }
        for mut note in notes.iter().cloned() {
            if guessed.contains(name) || (own == Part::SOURCE && guessed.contains(member)) {
                uvc_words::qualify_for_guess(&mut note);
            }
            if own != Part::SOURCE || is_worth_saying_of_source(&mut note) {
                new.push(Note { text: format!("{}{}{place}", lead(name), note.text), ..note });
            }
        }
    }
    new.extend(
        omitted.into_iter().map(|(whose, all)| Note::new(whose + &Vec::from_iter(all).join(", "))),
    );
    let mut seen = HashSet::new();
    let is_first: Vec<_> = new.iter().map(|note| seen.insert(&note.text)).collect();
    add_notes(
        item,
        new.into_iter().zip(is_first).filter_map(|(note, is_first)| is_first.then_some(note)),
    );
}

/// A check of the source that passed says nothing of the words that its item is now decoded to. Nor
/// is the file damaged where one encoding does not fit all of it: its own decoder tells if it is.
fn is_worth_saying_of_source(note: &mut Note) -> bool {
    if let Some(text) = note.text.strip_prefix(DAMAGED) {
        *note = Note::new(text);
        return true;
    }
    note.is_problem
}
