//! The command line of `uvc-restore`.

mod select;
mod write;

use std::collections::HashMap;
use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use uvc_archive::{Item, printable};
use uvc_restore::{Format, Restorer};

use crate::flags::{JobsFlag, MachineFlags, open_archive};
use crate::terminal::{self, Status, say, say_of, shown};
use select::Chosen;

/// Restores what a UVC archive holds, by running the decoders that it holds.
///
/// Exit status: 0 done; 1 failed; 2 wrong usage; 3 done, but some items had problems.
#[derive(Parser)]
#[command(name = "uvc-restore", version)]
pub(crate) struct Command {
    /// The archive
    archive: PathBuf,
    /// Items or folders to restore, as --list names them [default: all]
    #[arg(value_name = "ITEM")]
    items: Vec<PathBuf>,
    /// Print a line for each item: name, size, media type and outcome
    #[arg(short, long, conflicts_with_all = ["schema", "format", "page", "output", "part"])]
    list: bool,
    /// With --list, print a line for each part instead
    #[arg(long, requires = "list")]
    parts: bool,
    /// With --list, print a line for each note and problem that packing recorded instead
    #[arg(long, requires = "list", conflicts_with = "parts")]
    notes: bool,
    /// With --list, print a line for each file within an item instead, which ends with its own name
    #[arg(long, requires = "list", conflicts_with_all = ["parts", "notes"])]
    members: bool,
    /// Restore the items' schemas instead of their elements
    #[arg(long, conflicts_with = "page")]
    schema: bool,
    /// The form of output
    #[arg(short, long, default_value = "tagged", ignore_case = true, value_parser = format_parser())]
    format: Format,
    /// Only this page, frame or sheet, from 1
    #[arg(long, value_name = "N")]
    page: Option<NonZeroUsize>,
    /// This part of each item, such as picture-1, member-1 or source
    #[arg(long, value_name = "NAME")]
    part: Option<String>,
    /// Write files in this folder instead of to standard output
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Replace files that exist
    #[arg(long)]
    force: bool,
    /// Report the decoders' steps by unit and source line, on standard error
    #[arg(long)]
    profile: bool,
    #[command(flatten)]
    jobs: JobsFlag,
    #[command(flatten)]
    machine: MachineFlags,
}

fn format_parser() -> impl TypedValueParser<Value = Format> {
    let names = PossibleValuesParser::new(Format::ALL.iter().map(|format| format.name()));
    names.try_map(|name| Format::from_name(&name).ok_or("unknown format"))
}

/// How the items have fared.
#[derive(Default)]
struct Tally {
    any_done: bool,
    any_problem: bool,
    any_failed: bool,
    /// The notes that were due to be shown.
    notes: usize,
}

impl Tally {
    fn status(&self) -> Status {
        match self {
            Tally { any_failed: true, any_done: false, .. } => Status::Failed,
            Tally { any_failed: false, any_problem: false, .. } => Status::Done,
            _ => Status::Problems,
        }
    }
}

/// Runs `uvc-restore`.
pub fn main() -> ExitCode {
    terminal::conclude(Command::parse().run())
}

impl Command {
    fn run(&self) -> Result<Status> {
        self.jobs.apply()?;
        let mut settings = self.machine.settings();
        settings.profile = self.profile;
        let restorer = open_archive(&self.archive, settings)?;
        let chosen = Chosen::find(restorer.archive(), &self.items, self.part.as_deref());
        let mut tally = Tally { any_failed: !chosen.missing.is_empty(), ..Tally::default() };
        for missing in &chosen.missing {
            let text =
                format!("there is no such item in {}; --list shows them", shown(&self.archive));
            say_of("error", shown(missing), text);
        }
        match &self.output {
            _ if self.list => self.print_list(&chosen, &mut tally)?,
            Some(folder) => write::to_folder(self, &restorer, &chosen, folder, &mut tally)?,
            None => write::to_stdout(self, &restorer, &chosen, &mut tally)?,
        }
        tally.tell_of_unshown_notes();
        if self.profile {
            print_profiles(&restorer);
        }
        tally.any_problem |= terminal::report_index_damage(&self.archive, restorer.archive());
        Ok(tally.status())
    }

    fn print_list(&self, chosen: &Chosen, tally: &mut Tally) -> Result<()> {
        let mut out = terminal::stdout();
        for (item, _) in &chosen.items {
            tally.any_done = true;
            if self.members {
                for ((_, member), (_, path)) in item.members().iter().zip(member_paths(item)) {
                    let (size, outcome) = (member.original.length, member.outcome.word());
                    let [media_type, path] = [&member.media_type, &path].map(|it| printable(it));
                    writeln!(out, "{}\t{size}\t{media_type}\t{outcome}\t{path}", member.name)?;
                }
            } else if self.parts {
                for part in &item.parts {
                    let (name, decoder) = (printable(&part.name), printable(&part.decoder));
                    writeln!(out, "{}/{name}\t{}\t{decoder}", item.name, part.data.length)?;
                }
            } else if self.notes {
                for note in &item.notes {
                    let kind = if note.is_problem { "problem" } else { "note" };
                    writeln!(out, "{}\t{kind}\t{}", item.name, printable(&note.text))?;
                }
            } else {
                let (size, kind) = (item.original.length, printable(&item.media_type));
                writeln!(out, "{}\t{size}\t{kind}\t{}", item.name, item.outcome.word())?;
            }
        }
        Ok(out.flush()?)
    }
}

fn print_profiles(restorer: &Restorer) {
    for (name, decoder) in restorer.decoders_used().iter().filter(|(name, _)| name != "schema") {
        say(format_args!("decoder {}: {}", printable(name), decoder.profile()));
    }
}

/// The part that each of an item's members is, and the names that lead to it from the item.
pub fn member_paths(item: &Item) -> Vec<(String, String)> {
    let (mut paths, mut path_of) = (Vec::new(), HashMap::<String, String>::new());
    for (file_name, member) in item.members() {
        let part =
            String::from_utf8_lossy(&member.name.as_bytes()[item.name.as_bytes().len() + 1..])
                .into_owned();
        let outer = part.rsplit_once('.').and_then(|(outer, _)| path_of.get(outer));
        let path = outer.map_or(file_name.clone(), |outer| format!("{outer}/{file_name}"));
        path_of.insert(part.clone(), path.clone());
        paths.push((part, path));
    }
    paths
}
