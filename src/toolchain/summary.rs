//! What packing and repacking tell of their work.

use std::fmt;
use std::io::{self, Write};

use uvc_archive::{Item, Outcome, printable};
use uvc_pack::{LeftOut, Profile, Report};

use crate::terminal::{self, say, shown};

/// Of files: decoded, stored as bytes, stored with problems, and left out.
#[derive(Default)]
pub struct Counts([usize; 4]);

impl Counts {
    pub fn of(items: &[Item], left_out: &[LeftOut]) -> Counts {
        let mut counts = Counts::default();
        counts.add(items, left_out);
        counts
    }

    pub fn add(&mut self, items: &[Item], left_out: &[LeftOut]) {
        for (count, outcome) in
            self.0.iter_mut().zip([Outcome::Decoded, Outcome::Bytes, Outcome::Problem])
        {
            *count += items.iter().filter(|item| item.outcome == outcome).count();
        }
        self.0[3] += left_out.len();
    }

    pub fn has_problems(&self) -> bool {
        self.0[2] + self.0[3] > 0
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counts =
            self.0.iter().zip(["decoded", "stored as bytes", "stored with problems", "left out"]);
        let counts = counts.filter(|it| *it.0 > 0).map(|(count, what)| format!("{count} {what}"));
        f.write_str(&counts.reduce(|a, b| format!("{a}, {b}")).unwrap_or("no files".into()))
    }
}

pub fn tell_remarks(warnings: &[String], profile: &Profile, has_notes: bool) {
    warnings.iter().for_each(|text| say(format_args!("warning: {text}")));
    profile.notes().filter(|_| has_notes).for_each(|line| say(format_args!("note: {line}")));
    profile.problems().for_each(|line| say(format_args!("error: {line}")));
}

/// Tells the notes, the problems and the profile, and then the counts after `heading`.
pub fn summarise(report: &Report, heading: &str, has_notes: bool) {
    let profile = Profile::new(&report.items, &report.left_out);
    tell_remarks(&report.warnings, &profile, has_notes);
    say(profile.tables().trim_end());
    say(format_args!("{heading}: {}", Counts::of(&report.items, &report.left_out)));
}

/// Prints a line for each file.
pub fn print_plan(items: &[Item], left_out: &[LeftOut]) -> io::Result<()> {
    let mut out = terminal::stdout();
    for item in items {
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
    for left in left_out {
        writeln!(out, "{}\t\t\tleft out\t\t{}", shown(&left.path), left.cause)?;
    }
    out.flush()
}
