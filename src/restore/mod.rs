//! The command line of `uvc-restore`.

pub mod files;
pub mod select;
mod write;

use std::ffi::OsString;
use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::Result;
use clap::Parser;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use uvc_archive::printable;
use uvc_restore::Format;
use uvc_restore::internals::Collection;

use crate::flags::{JobsFlag, MachineFlags, open_collection};
use crate::terminal::{self, Status, say, say_of, shown};
use select::{Chosen, Wanted};

/// A long list is printed so many entries at a time.
const BATCH: usize = 4096;

/// Restores what a UVC archive holds, by running the decoders that it holds.
///
/// Exit status: 0 done; 1 failed; 2 wrong usage; 3 done, but some items had problems.
#[derive(Parser)]
#[command(name = "uvc-restore", version)]
pub(crate) struct Command {
    /// The archive, or a folder of volumes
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
    /// With --list, print earlier versions too, the latest first, and end each line with its volume
    #[arg(long, requires = "list", conflicts_with_all = ["parts", "notes", "members"])]
    versions: bool,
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
    /// Report the decoders' steps by unit and source line, and what was not compiled, on standard error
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

/// Runs `uvc-restore`, and gives its exit status.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    terminal::conclude(Command::parse_from(arguments).run())
}

impl Command {
    fn run(&self) -> Result<Status> {
        self.jobs.apply()?;
        let mut settings = self.machine.settings();
        settings.profile = self.profile;
        let (collection, mut tally) = (open_collection(&self.archive, settings)?, Tally::default());
        let mut batches = self.batches(&collection, &mut tally);
        match &self.output {
            _ if self.list => {
                batches.try_for_each(|it| self.print_list(&collection, &it, &mut tally))?
            }
            Some(folder) => write::to_folder(self, &collection, batches, folder, &mut tally)?,
            None => {
                batches.try_for_each(|it| write::to_stdout(self, &collection, &it, &mut tally))?
            }
        }
        tally.tell_of_unshown_notes();
        if self.profile {
            print_profiles(&collection);
        }
        tally.any_problem |= terminal::report(collection.troubles());
        Ok(tally.status())
    }

    /// What is chosen. A whole collection is listed in order of name, and written a volume at a time.
    fn batches<'a>(
        &'a self,
        collection: &'a Collection,
        tally: &mut Tally,
    ) -> Box<dyn Iterator<Item = Chosen> + 'a> {
        let part = self.part.as_deref();
        if !self.items.is_empty() {
            let chosen = Chosen::find(collection, &self.items, part, self.versions);
            for missing in &chosen.missing {
                let text =
                    format!("there is no such item in {}; --list shows them", shown(&self.archive));
                say_of("error", shown(missing), text);
                tally.any_failed = true;
            }
            let is_in_vain = chosen.items.is_empty() && !chosen.missing.is_empty();
            return Box::new((!is_in_vain).then_some(chosen).into_iter());
        }
        if self.output.is_some() {
            let volumes = collection.superseded().into_iter().enumerate();
            return Box::new(
                volumes.map(move |(volume, but)| Chosen::of_volume(collection, volume, &but, part)),
            );
        }
        let mut versions =
            collection.versions().filter(|it| it.is_latest || self.versions).peekable();
        let most = if self.list { BATCH } else { usize::MAX };
        Box::new(std::iter::from_fn(move || {
            versions.peek().is_some().then(|| Chosen::of(versions.by_ref().take(most), part))
        }))
    }

    fn print_list(
        &self,
        collection: &Collection,
        chosen: &Chosen,
        tally: &mut Tally,
    ) -> Result<()> {
        let mut out = terminal::stdout();
        for Wanted { item, volume, .. } in &chosen.items {
            tally.any_done = true;
            if self.members {
                for (path, member) in item.members_by_path() {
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
                let volume = self
                    .versions
                    .then(|| format!("\t{}", shown(&collection.volumes()[*volume].path)));
                writeln!(
                    out,
                    "{}\t{size}\t{kind}\t{}{}",
                    item.name,
                    item.outcome.word(),
                    volume.unwrap_or_default()
                )?;
            }
        }
        Ok(out.flush()?)
    }
}

fn print_profiles(collection: &Collection) {
    for restorer in (0..collection.volumes().len()).flat_map(|volume| collection.restorer(volume)) {
        for (name, decoder) in restorer.decoders_used().iter().filter(|(name, _)| name != "schema")
        {
            say(format_args!("decoder {}: {}", printable(name), decoder.profile()));
        }
    }
}
