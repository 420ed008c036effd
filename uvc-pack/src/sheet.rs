//! Tables as spreadsheets and other tools save them.

use std::io;
use std::path::Path;

use encoding_rs::{Encoding, WINDOWS_1252};

use crate::Error;

const SEPARATORS: [u8; 3] = *b",;\t";

/// A row that is not empty, with the number of the line that it begins on.
pub struct Row {
    pub line: u64,
    pub cells: Vec<String>,
}

impl Row {
    /// Without the spaces around it; empty if the row is too short.
    pub fn cell(&self, column: Option<usize>) -> &str {
        column.and_then(|at| self.cells.get(at)).map_or("", |cell| cell.trim())
    }

    /// The first column that has one of these headings, in any case.
    pub fn column(&self, headings: &[&str]) -> Option<usize> {
        let is_wanted =
            |cell: &String| headings.iter().any(|it| it.eq_ignore_ascii_case(cell.trim()));
        self.cells.iter().position(is_wanted)
    }
}

/// A file's text: in UTF-8, in UTF-16 with a mark, or else as Excel saves it in the West. It may be
/// a pipe.
pub fn read_text(path: &Path) -> Result<String, Error> {
    let bytes = std::fs::read(path).map_err(Error::file(path))?;
    let (mut good, mut bad) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        good += chunk.valid().bytes().filter(|&byte| byte >= 0xC0).count();
        bad += usize::from(!chunk.invalid().is_empty());
    }
    let text = match bad <= good || Encoding::for_bom(&bytes).is_some() {
        true => uvc_files::typed::decode(&bytes),
        false => WINDOWS_1252.decode(&bytes).0.into_owned(),
    };
    match text.contains('\0') {
        true => Err(faulty(path, "it is not text; save it as CSV")),
        false => Ok(text),
    }
}

pub fn faulty(path: &Path, cause: impl Into<String>) -> Error {
    Error::file(path)(io::Error::other(cause.into()))
}

/// The first line chooses among commas, semicolons and tabs.
pub fn rows(text: &str) -> Result<Vec<Row>, String> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let text = text.trim_end_matches('\x1A');
    let first = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
    let stated = first.trim_matches('"').strip_prefix("sep=").and_then(|it| it.bytes().next());
    let unquoted: String = first.split('"').step_by(2).collect();
    let uses = |separator: &u8| unquoted.bytes().filter(|byte| byte == separator).count();
    let separator = stated.or(SEPARATORS.into_iter().rev().max_by_key(uses)).unwrap_or(b',');
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(separator);
    let row = |record: csv::StringRecord| Row {
        line: record.position().map_or(0, csv::Position::line),
        cells: record.iter().map(String::from).collect(),
    };
    let rows = builder.from_reader(text.as_bytes()).into_records().map_while(Result::ok).map(row);
    let filled = rows.filter(|row| row.cells.iter().any(|cell| !cell.trim().is_empty()));
    let rows: Vec<Row> = filled.skip(usize::from(stated.is_some())).collect();
    // A quotation that is never closed takes all the lines after it into its cell.
    let is_open = |row: &&Row| row.cells.iter().any(|cell| cell.contains('\n'));
    match rows.iter().find(is_open).filter(|_| text.matches('"').count() % 2 == 1) {
        Some(row) => Err(format!("line {}: a quotation mark is never closed", row.line)),
        None => Ok(rows),
    }
}
