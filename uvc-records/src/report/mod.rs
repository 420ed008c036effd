//! Reports, which are written as the records are dealt with.

mod rows;
mod svrl;

use std::io::{self, Write};
use std::path::Path;

use crate::{Finding, Fixed};
use rows::{Cell, Rows};

/// The format of a report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// With a row of headings.
    Csv,
    /// A list of objects.
    Json,
    /// Schematron's own.
    Svrl,
}

impl Form {
    /// By a file's extension.
    pub fn of(path: &Path) -> Option<Form> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "csv" => Some(Form::Csv),
            "json" => Some(Form::Json),
            "svrl" => Some(Form::Svrl),
            _ => None,
        }
    }
}

/// A row for each finding.
pub struct CheckReport<W: Write> {
    out: Result<Rows<W>, W>,
    rules_sha256: String,
}

impl<W: Write> CheckReport<W> {
    /// `rules_sha256` is for findings that no rule gave.
    pub fn begin(mut out: W, form: Form, rules_sha256: String) -> io::Result<Self> {
        let columns = &["file", "sha256", "rules_sha256", "id", "role", "line", "path", "message"];
        let out = match form {
            Form::Svrl => Err(out.write_all(svrl::BEGINNING.as_bytes()).map(|()| out)?),
            _ => Ok(Rows::begin(out, form, columns)?),
        };
        Ok(CheckReport { out, rules_sha256 })
    }

    /// The findings of one record.
    pub fn add(&mut self, file: &str, sha256: &str, findings: &[Finding]) -> io::Result<()> {
        let rows = match &mut self.out {
            Ok(rows) => rows,
            Err(out) => return svrl::write(file, findings, out),
        };
        findings.iter().try_for_each(|it| {
            let rules = if it.about.rules_sha256.is_empty() {
                &self.rules_sha256
            } else {
                &it.about.rules_sha256
            };
            let first = [file, sha256, rules, it.id(), it.role()].map(Cell::Text);
            rows.add(first.into_iter().chain([
                Cell::Line(it.line),
                Cell::Text(&it.path),
                Cell::Text(&it.message()),
            ]))
        })
    }

    /// Completes it.
    pub fn end(self) -> io::Result<()> {
        self.out.map_or_else(
            |mut out| out.write_all(svrl::END.as_bytes()).and_then(|()| out.flush()),
            Rows::end,
        )
    }
}

/// A row for each fix, and for each finding that is left; or else one for the record.
pub struct FixReport<W: Write> {
    rows: Rows<W>,
    rules_sha256: String,
}

impl<W: Write> FixReport<W> {
    /// In CSV or JSON.
    pub fn begin(out: W, form: Form, rules_sha256: String) -> io::Result<Self> {
        let columns = &[
            "file",
            "sha256",
            "rules_sha256",
            "output",
            "output_sha256",
            "id",
            "result",
            "line",
            "path",
            "message",
            "dropped",
        ];
        Ok(FixReport { rows: Rows::begin(out, form, columns)?, rules_sha256 })
    }

    /// The input and the output each have a name and a digest.
    pub fn add(&mut self, input: [&str; 2], output: [&str; 2], fixed: &Fixed) -> io::Result<()> {
        let mut add = |id: &str, result: &str, line, rest: [&str; 3]| {
            let first = [input[0], input[1], &self.rules_sha256, output[0], output[1], id, result]
                .map(Cell::Text);
            self.rows.add(first.into_iter().chain([Cell::Line(line)]).chain(rest.map(Cell::Text)))
        };
        if fixed.text.is_none() && !output[1].is_empty() {
            add("", "unchanged", None, ["", "", ""])?;
        }
        for it in &fixed.applied {
            add(
                &it.id,
                if it.is_made { "fixed" } else { "refused" },
                Some(it.line),
                [&it.path, &it.message, &it.dropped.join("; ")],
            )?;
        }
        fixed.left.iter().try_for_each(|it| {
            add(
                it.id(),
                if it.is_fatal { "failed" } else { "manual" },
                it.line,
                [&it.path, &it.message(), ""],
            )
        })
    }

    /// Completes it.
    pub fn end(self) -> io::Result<()> {
        self.rows.end()
    }
}
