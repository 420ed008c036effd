//! The rows of a table, as CSV or with tabs.

use std::io::{self, Write};

use crate::document::harmless;
use crate::document::table::{Row, Value};

/// Gives the row so many cells, unless it has more.
pub fn write_row(row: &Row, width: usize, out: &mut dyn Write) -> io::Result<()> {
    let mut line = String::new();
    let last = place_values(row, ',', &mut line, |value, line| {
        let guard = if value.is_text && would_run(&value.text) { "'" } else { "" };
        match value.text.contains([',', '"', '\n', '\r']) {
            true => line.extend(["\"", guard, &value.text.replace('"', "\"\""), "\""]),
            false => line.extend([guard, &value.text]),
        }
    });
    line.extend(std::iter::repeat_n(',', width.saturating_sub(last)).chain(['\n']));
    out.write_all(line.as_bytes())
}

/// On one line, whatever its cells hold.
pub fn write_with_tabs(row: &Row, out: &mut dyn Write) -> io::Result<()> {
    let mut line = String::new();
    place_values(row, '\t', &mut line, |value, line| {
        line.push_str(&harmless(&value.text.replace(['\t', '\n', '\r', '\x0C'], " ")));
    });
    writeln!(out, "{line}")
}

/// Gives the last column.
fn place_values(
    row: &Row,
    separator: char,
    line: &mut String,
    add: impl Fn(&Value, &mut String),
) -> usize {
    let mut last = 0;
    for value in &row.values {
        let column = value.column.max(last + 1);
        line.extend(std::iter::repeat_n(separator, column - last.max(1)));
        add(value, line);
        last = column;
    }
    last.max(1)
}

/// Whether a spreadsheet that opens the file would take this text for a formula. A number with a
/// sign is none, nor is a dash alone.
fn would_run(text: &str) -> bool {
    let is_figure = |it: char| it.is_ascii_digit() || ".,% ".contains(it);
    match text.trim_start().split_at_checked(1) {
        Some(("=" | "@", _)) => true,
        Some(("+" | "-", rest)) => {
            let is_number = rest.starts_with(is_figure) && text.parse::<f64>().is_ok();
            !(is_number || rest.chars().all(is_figure))
        }
        _ => false,
    }
}
