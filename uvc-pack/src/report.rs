//! The record of what became of each file.

use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use uvc_archive::{Digest, Item, Name, Outcome, printable};
use uvc_files::{Pending, Window};
use uvc_words::WORD_CHECK;

use crate::origin::Origin;
use crate::{Error, shown};

/// The last is there only if another tool's identifications were used.
pub const COLUMNS: [&str; 11] = [
    "item",
    "size",
    "sha256",
    "media_type",
    "pronom",
    "decoder",
    "decoder_sha256",
    "outcome",
    "warnings",
    "word_check",
    "pronom_source",
];

/// A file that is not in the archive.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LeftOut {
    /// Where it is, or should have been.
    pub path: PathBuf,
    /// Why it is left out.
    pub cause: String,
    /// What it would have been called in the archive, where that is known.
    pub(crate) name: Option<PathBuf>,
}

impl LeftOut {
    pub(crate) fn new(path: impl Into<PathBuf>, cause: impl ToString) -> LeftOut {
        LeftOut { path: path.into(), cause: cause.to_string(), name: None }
    }
}

impl fmt::Display for LeftOut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: not stored: {}", shown(&self.path), self.cause)
    }
}

/// What became of each file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The files that were stored, in order of name.
    pub items: Vec<Item>,
    /// Those that were not.
    pub left_out: Vec<LeftOut>,
    /// The SHA-256 of each decoder's object code.
    pub decoders: BTreeMap<String, Digest>,
    /// What seems amiss in the options, such as a row of the overrides that fits no file.
    pub warnings: Vec<String>,
    pub(crate) origins: HashMap<Name, Origin>,
}

impl Report {
    /// Whether the file is one that [`Report::write_csv`] or [`Report::write_json`] wrote.
    pub fn is_at(path: &Path) -> bool {
        let head = File::open(path).and_then(|file| Window::new(&file, 0, 64).to_vec());
        let beginnings = [&COLUMNS[..5].join(","), "[\n{\"item\":", "[\n]\n"];
        head.is_ok_and(|head| beginnings.iter().any(|text| head.starts_with(text.as_bytes())))
    }

    /// Whether any file is left out, or had a problem.
    pub fn has_problems(&self) -> bool {
        !self.left_out.is_empty() || self.items.iter().any(|item| item.outcome == Outcome::Problem)
    }

    fn columns(&self) -> &'static [&'static str] {
        columns(self.origins.values().any(|origin| origin.outside.is_some()))
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = [Value; COLUMNS.len()]> {
        let stored = self.items.iter().map(|item| {
            let (decoder, name) = (&item.parts[0].decoder, item.name.as_bytes());
            let word_check = item.notes.iter().find_map(|note| note.text.strip_prefix(WORD_CHECK));
            let notes = item
                .notes
                .iter()
                .filter(|note| note.is_problem || !note.text.starts_with(WORD_CHECK));
            let notes: Vec<_> = notes.map(|note| &note.text).collect();
            let outside = self.origins.get(&item.name).and_then(|origin| origin.outside.as_ref());
            let outside = outside.filter(|it| it.certain().is_some());
            let source = outside.map_or("uvc", |it| &it.tool);
            [
                json!(
                    std::str::from_utf8(name).map_or_else(|_| item.name.to_string(), String::from)
                ),
                json!(item.original.length),
                json!(item.original.sha256.to_string()),
                json!(item.media_type),
                json!(item.pronom),
                json!(decoder),
                json!(self.decoders.get(decoder).map(Digest::to_string)),
                json!(item.outcome.word()),
                json!(notes),
                json!(word_check),
                json!((!item.pronom.is_empty()).then_some(source)),
            ]
        });
        stored.chain(self.left_out.iter().map(left_out_row))
    }

    fn listed_rows(&self) -> impl Iterator<Item = io::Result<Vec<Value>>> {
        self.rows().map(|row| Ok(row.into()))
    }

    /// Writes an array with an object for each file.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write_json(out, self.columns(), self.listed_rows())
    }

    /// Writes a heading, and a row for each file.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        write_csv(out, self.columns(), self.listed_rows())
    }

    /// Puts it in the place of any file at `path`: as CSV if that ends in `.csv`, and else as JSON.
    #[doc(hidden)]
    pub fn write_file(&self, path: &Path) -> io::Result<()> {
        write_file(path, self.columns(), self.listed_rows())
    }

    /// Makes sure that a report could be put at `path`, which is better learnt before hours of packing.
    /// It may replace an earlier one without `replace`.
    #[doc(hidden)]
    pub fn check_place(path: &Path, replace: bool) -> Result<(), Error> {
        let is_spare = || path.metadata().is_ok_and(|file| file.len() == 0) || Report::is_at(path);
        let checked = Pending::check(path, replace || (path.is_file() && is_spare()));
        checked.and_then(|()| Pending::beside(path)).map(drop).map_err(Error::file(path))
    }
}

pub fn columns(has_outside: bool) -> &'static [&'static str] {
    &COLUMNS[..COLUMNS.len() - usize::from(!has_outside)]
}

pub fn left_out_row(left: &LeftOut) -> [Value; COLUMNS.len()] {
    let mut row = [const { Value::Null }; COLUMNS.len()];
    (row[0], row[7], row[8]) =
        (json!(left.path.to_string_lossy()), json!("left out"), json!([left.cause]));
    row
}

fn write_json(
    out: &mut dyn Write,
    columns: &[&str],
    rows: impl Iterator<Item = io::Result<Vec<Value>>>,
) -> io::Result<()> {
    out.write_all(b"[")?;
    for (position, row) in rows.enumerate() {
        let object = Value::Object(columns.iter().map(|key| key.to_string()).zip(row?).collect());
        write!(out, "{}\n{object}", if position == 0 { "" } else { "," })?;
    }
    out.write_all(b"\n]\n")
}

fn write_csv(
    out: &mut dyn Write,
    columns: &[&str],
    rows: impl Iterator<Item = io::Result<Vec<Value>>>,
) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    table.write_record(columns)?;
    for row in rows {
        table.write_record(row?[..columns.len()].iter().map(cell))?;
    }
    table.flush()
}

pub fn write_file(
    path: &Path,
    columns: &[&str],
    rows: impl Iterator<Item = io::Result<Vec<Value>>>,
) -> io::Result<()> {
    let pending = Pending::beside(path)?;
    let mut out = io::BufWriter::new(pending.file());
    match path.extension().is_some_and(|it| it.eq_ignore_ascii_case("csv")) {
        true => write_csv(&mut out, columns, rows)?,
        false => write_json(&mut out, columns, rows)?,
    }
    out.into_inner().map_err(io::IntoInnerError::into_error)?;
    pending.commit(path, true)
}

/// A spreadsheet takes a cell that begins with an apostrophe as text, whatever follows.
fn cell(value: &Value) -> String {
    let text = match value {
        Value::Null => String::new(),
        Value::String(text) if text.contains(|c: char| c.is_control() && c != '\n') => {
            printable(text)
        }
        Value::String(text) => text.clone(),
        Value::Array(notes) => notes.iter().map(cell).collect::<Vec<_>>().join("; "),
        number => number.to_string(),
    };
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    if is_formula { format!("'{text}") } else { text }
}
