//! What a collection amounts to: its formats, outcomes, decoders, notes and problems.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fmt::Write;
use std::path::PathBuf;

use serde_json::{Value, json};
use uvc_archive::{Archive, Item, Name, Outcome, printable};
use uvc_restore::internals::Collection;
use uvc_words::WORD_CHECK;

use crate::{LeftOut, premis};

const OUTCOMES: [Outcome; 4] =
    [Outcome::Decoded, Outcome::Bytes, Outcome::Problem, Outcome::Unknown];

#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    count: u64,
    bytes: u64,
}

impl Tally {
    fn add(&mut self, bytes: u64) {
        (self.count, self.bytes) = (self.count + 1, self.bytes.saturating_add(bytes));
    }
}

/// Notes that differ at most in their numbers, or in a list at their end.
#[derive(Clone, Debug)]
struct Alike {
    first: Name,
    text: String,
    count: u64,
}

/// What a collection amounts to.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    all: Tally,
    /// By media type and PRONOM identifier.
    formats: BTreeMap<(String, String), Tally>,
    outcomes: BTreeMap<&'static str, Tally>,
    /// Of parts.
    decoders: BTreeMap<String, Tally>,
    notes: Vec<Alike>,
    /// Of the notes, by their gist.
    places: HashMap<String, usize>,
    problems: Vec<(Name, String)>,
    left_out: Vec<LeftOut>,
}

/// What a note has in common with those like it.
fn gist(note: &str) -> String {
    let is_list = |(start, _): &(&str, &str)| {
        ["fonts", "substituted", "meaning", "resolution"].iter().any(|it| start.ends_with(it))
    };
    let start = note.split_once(": ").filter(is_list).map_or(note, |it| it.0);
    let start = start.split_once("so tar calls it").map_or(start, |it| it.0);
    start.split(' ').filter(|word| word.parse::<u64>().is_err()).collect()
}

fn size(bytes: u64) -> String {
    let power = (bytes.max(1).ilog10() / 3).min(5);
    match ["B", "kB", "MB", "GB", "TB", "PB"][power as usize] {
        "B" => format!("{bytes} B"),
        unit => format!("{:.1} {unit}", bytes as f64 / 1000f64.powi(power as i32)),
    }
}

impl Profile {
    /// Of these files.
    pub fn new(items: &[Item], left_out: &[LeftOut]) -> Profile {
        let mut profile = Profile { left_out: left_out.into(), ..Profile::default() };
        items.iter().for_each(|item| profile.add(item));
        profile
    }

    /// Adds an item.
    #[doc(hidden)]
    pub fn add(&mut self, item: &Item) {
        self.count(item);
        for note in &item.notes {
            if note.is_problem {
                self.problems.push((item.name.clone(), note.text.clone()));
            } else if !note.text.starts_with(WORD_CHECK) {
                let at = *self.places.entry(gist(&note.text)).or_insert_with(|| {
                    let (first, text) = (item.name.clone(), note.text.clone());
                    self.notes.push(Alike { first, text, count: 0 });
                    self.notes.len() - 1
                });
                self.notes[at].count += 1;
            }
        }
    }

    /// Adds an item to the tables alone.
    #[doc(hidden)]
    pub fn count(&mut self, item: &Item) {
        let (format, bytes) =
            ((item.media_type.clone(), item.pronom.clone()), item.original.length);
        self.all.add(bytes);
        self.formats.entry(format).or_default().add(bytes);
        self.outcomes.entry(item.outcome.word()).or_default().add(bytes);
        for part in &item.parts {
            self.decoders.entry(part.decoder.clone()).or_default().add(part.data.length);
        }
    }

    fn outcomes(&self) -> impl Iterator<Item = (&'static str, Tally)> {
        OUTCOMES.iter().filter_map(|it| Some((it.word(), *self.outcomes.get(it.word())?)))
    }

    /// The files that an archive's record says were left out of it.
    pub fn left_out_of(archive: &Archive) -> Result<Vec<LeftOut>, uvc_archive::Error> {
        Ok(premis::Stored::of(archive)?.left_out()?)
    }

    /// The same for each volume of a collection, but for files that a later one has. Volumes whose
    /// records cannot be read are given with the cause.
    #[doc(hidden)]
    pub fn left_out_of_all(
        collection: &Collection,
    ) -> (Vec<LeftOut>, Vec<(PathBuf, uvc_archive::Error)>) {
        let (mut all, mut failures, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
        for (position, volume) in collection.volumes().iter().enumerate() {
            let Ok(restorer) = collection.restorer(position) else { continue };
            let is_lacking = |left: &LeftOut| {
                let later = Name::from_path(&left.path).and_then(|name| collection.item(&name));
                later.is_none_or(|it| it.0 <= position)
                    && seen.insert((left.path.clone(), left.cause.clone()))
            };
            match Profile::left_out_of(restorer.archive()) {
                Ok(left_out) => all.extend(left_out.into_iter().filter(is_lacking)),
                Err(error) => failures.push((volume.path.clone(), error)),
            }
        }
        (all, failures)
    }

    /// Lines of counts and sizes by format, outcome and decoder.
    pub fn tables(&self) -> String {
        let mut text = String::new();
        let mut table = |heading: &str, unit: &str, rows: Vec<(String, Tally)>| {
            if !rows.is_empty() {
                let _ = writeln!(text, "{unit:>9} {:>9}  {heading}", "size");
            }
            for (name, Tally { count, bytes }) in rows {
                let _ =
                    writeln!(text, "{count:>9} {:>9}  {}", size(bytes), printable(name.trim_end()));
            }
        };
        let format = |((kind, pronom), tally): (&(String, String), &Tally)| {
            (format!("{kind} {pronom}"), *tally)
        };
        let mut formats: Vec<_> = self.formats.iter().map(format).collect();
        formats.sort_by_key(|(_, tally)| std::cmp::Reverse(tally.count));
        table("format", "items", formats);
        let outcomes = self.outcomes().map(|(word, tally)| (word.into(), tally));
        table("outcome", "items", outcomes.chain([("in all".into(), self.all)]).collect());
        table("decoder", "parts", self.decoders.clone().into_iter().collect());
        text
    }

    /// A line for each kind of note, with the first item that has it.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        self.notes.iter().map(|Alike { first, text, count }| match count {
            1 => format!("{first}: {}", printable(text)),
            _ => format!("{count} items, such as {first}: {}", printable(text)),
        })
    }

    /// A line for each problem, and for each file that was left out.
    pub fn problems(&self) -> impl Iterator<Item = String> {
        let stored =
            self.problems.iter().map(|(name, text)| format!("{name}: {}", printable(text)));
        stored.chain(self.left_out.iter().map(|left| printable(&left.to_string())))
    }

    /// All of it, as one object.
    pub fn to_json(&self) -> String {
        let formats = self.formats.iter().map(|((media_type, pronom), it)| {
            json!({ "media_type": media_type, "pronom": pronom, "items": it.count, "size": it.bytes })
        });
        let outcomes = self.outcomes();
        let outcomes = outcomes
            .map(|(word, it)| json!({ "outcome": word, "items": it.count, "size": it.bytes }));
        let decoders = self.decoders.iter();
        let decoders = decoders
            .map(|(name, it)| json!({ "decoder": name, "parts": it.count, "size": it.bytes }));
        let notes = self.notes.iter();
        let notes = notes
            .map(|it| json!({ "item": it.first.to_string(), "text": it.text, "items": it.count }));
        let problems = self.problems.iter();
        let problems =
            problems.map(|(name, text)| json!({ "item": name.to_string(), "text": text }));
        let left_out = self.left_out.iter();
        let left_out =
            left_out.map(|it| json!({ "file": it.path.to_string_lossy(), "text": it.cause }));
        json!({
            "items": self.all.count,
            "size": self.all.bytes,
            "formats": Value::from_iter(formats),
            "outcomes": Value::from_iter(outcomes),
            "decoders": Value::from_iter(decoders),
            "notes": Value::from_iter(notes),
            "problems": Value::from_iter(problems),
            "left_out": Value::from_iter(left_out),
        })
        .to_string()
    }
}
