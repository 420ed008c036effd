//! Counts by rule, for the terminal.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, Write};

use uvc_archive::printable;
use uvc_records::Finding;

use crate::terminal::{self, say_of};

/// Of the checks that fail on one record, so many are told at once.
const MOST_TOLD: usize = 3;
const WIDEST_RULE: usize = 30;
const LONGEST_EXAMPLE: usize = 90;

#[derive(Default)]
struct Count {
    places: usize,
    records: usize,
    last_record: usize,
    example: String,
}

#[derive(Default)]
pub struct Tally {
    /// By kind, and then by rule.
    counts: BTreeMap<(String, String), Count>,
    /// The record that is being counted, from 1.
    pub records: usize,
}

impl Tally {
    pub fn add(&mut self, kind: &str, rule: &str, example: impl FnOnce() -> String) {
        let count = self
            .counts
            .entry((kind.into(), rule.into()))
            .or_insert_with(|| Count { example: example(), ..Count::default() });
        count.places += 1;
        count.records +=
            usize::from(std::mem::replace(&mut count.last_record, self.records) != self.records);
    }

    /// Those that mean that a check failed are told as well.
    pub fn add_findings(&mut self, file: &str, findings: &[Finding]) {
        let line = |it: &Finding| it.line.map(|line| format!("line {line}: ")).unwrap_or_default();
        for finding in findings.iter().filter(|it| it.is_fatal).take(MOST_TOLD) {
            say_of("error", file, line(finding) + &finding.message());
        }
        for it in findings {
            self.add(it.role(), it.rule(), || {
                format!("{}: {}{}", file, line(it), shortened(&it.message()))
            });
        }
    }

    /// `kind` heads the column of kinds.
    pub fn print(&self, kind: &str) -> io::Result<()> {
        let (mut out, mut rows) = (terminal::stdout(), Vec::from_iter(&self.counts));
        rows.sort_by_key(|((kind, _), count)| (kind, Reverse(count.places)));
        let kinds = rows.iter().map(|it| it.0.0.len()).fold(kind.len(), usize::max);
        let rules = rows.iter().map(|it| it.0.1.len().min(WIDEST_RULE)).fold(4, usize::max);
        if !rows.is_empty() {
            writeln!(out, "  count  records  {kind:kinds$}  {:rules$}  first", "rule")?;
        }
        for ((kind, rule), Count { places, records, example, .. }) in rows {
            let [kind, rule, example] = [kind, rule, example].map(|it| printable(it));
            writeln!(out, "{places:7}  {records:7}  {kind:kinds$}  {rule:rules$}  {example}")?;
        }
        out.flush()
    }
}

pub fn shortened(text: &str) -> String {
    match text.char_indices().nth(LONGEST_EXAMPLE) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}

/// Such as `1 record` or `2 records`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
