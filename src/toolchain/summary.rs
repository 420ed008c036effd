//! What packing and repacking tell of their work.

use std::io::{self, Write};

use uvc_archive::{Outcome, printable};
use uvc_pack::{Profile, Report};

use crate::terminal::{self, say, shown};

/// Tells the notes, the problems and the profile, and then the counts after `heading`.
pub fn summarise(report: &Report, heading: &str, has_notes: bool) {
    report.warnings.iter().for_each(|text| say(format_args!("warning: {text}")));
    let profile = Profile::new(&report.items, &report.left_out);
    profile.notes().filter(|_| has_notes).for_each(|line| say(format_args!("note: {line}")));
    profile.problems().for_each(|line| say(format_args!("error: {line}")));
    say(profile.tables().trim_end());
    let count = |outcome| report.items.iter().filter(|item| item.outcome == outcome).count();
    let counts = [
        (count(Outcome::Decoded), "decoded"),
        (count(Outcome::Bytes), "stored as bytes"),
        (count(Outcome::Problem), "stored with problems"),
        (report.left_out.len(), "left out"),
    ];
    let counts =
        counts.iter().filter(|count| count.0 > 0).map(|(count, what)| format!("{count} {what}"));
    let counts = counts.reduce(|a, b| format!("{a}, {b}")).unwrap_or("no files".into());
    say(format_args!("{heading}: {counts}"));
}

/// Prints a line for each file.
pub fn print_plan(report: &Report) -> io::Result<()> {
    let mut out = terminal::stdout();
    for item in &report.items {
        let notes: Vec<_> = item.notes.iter().map(|note| printable(&note.text)).collect();
        let (size, outcome, decoder) =
            (item.original.length, item.outcome.word(), &item.parts[0].decoder);
        writeln!(
            out,
            "{}\t{size}\t{}\t{outcome}\t{decoder}\t{}",
            item.name,
            item.media_type,
            notes.join("; ")
        )?;
    }
    for left in &report.left_out {
        writeln!(out, "{}\t\t\tleft out\t\t{}", shown(&left.path), left.cause)?;
    }
    out.flush()
}
