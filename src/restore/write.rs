//! Writes the chosen items, to standard output or to a folder.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use anyhow::{Result, bail};
use indicatif::ProgressBar;
use uvc_archive::Note;
use uvc_restore::internals::Collection;
use uvc_restore::{Error, Format, Presented, Restorer, Sink};

use super::files::Form;
use super::select::{Chosen, Wanted};
use super::{Command, Tally};
use crate::output::OutputFolder;
use crate::terminal::{self, Stdout, WrongUsage, progress_bar, say, say_of};

const MOST_NOTES_SHOWN: usize = 20;
/// The Convention lets a restorer leave out a note that begins so.
const CHECK_PASSED: &str = "word check: passed";

impl Command {
    fn form(&self) -> Form {
        Form { format: self.format, page: self.page.map(Into::into), schema: self.schema }
    }
}

impl Tally {
    /// Shows what packing recorded of an item, unless restoring it has just said the same. Notes
    /// tell of decoding, and so are no concern of an original's.
    fn show_record(&mut self, Wanted { item, part, .. }: &Wanted, format: Format, said: &[String]) {
        let member = part.as_deref().filter(|part| part.starts_with("member-"));
        let member = member.and_then(|part| part.split('.').next());
        // One member's notes are no concern of another's.
        let is_of_other = |text: &str| {
            let lead = text.split(['.', ':']).next().filter(|lead| lead.starts_with("member-"));
            member.is_some() && lead.is_some() && lead != member
        };
        for Note { is_problem, text } in &item.notes {
            if said.iter().any(|said| text.ends_with(said)) || is_of_other(text) {
                continue;
            }
            if *is_problem {
                say_of("warning", &item.name, format_args!("when it was packed: {text}"));
            } else if format != Format::Original && !text.starts_with(CHECK_PASSED) {
                self.notes += 1;
                if self.notes <= MOST_NOTES_SHOWN {
                    say_of("note", &item.name, format_args!("when it was packed: {text}"));
                }
            }
        }
    }

    pub(super) fn tell_of_unshown_notes(&self) {
        if let Some(count @ 1..) = self.notes.checked_sub(MOST_NOTES_SHOWN) {
            say(format_args!("note: and {count} more notes; --list --notes shows them all"));
        }
    }

    fn count(&mut self, wanted: &Wanted, format: Format, result: Result<Presented, Error>) {
        let item = &wanted.item;
        match &result {
            Ok(presented) => self.show_record(wanted, format, &presented.problems),
            Err(error) => self.show_record(wanted, format, &[error.to_string()]),
        }
        match result {
            Ok(presented) => {
                self.any_done = true;
                self.any_problem |= !presented.problems.is_empty();
                presented
                    .problems
                    .iter()
                    .for_each(|problem| say_of("warning", &item.name, problem));
                if presented.left_out {
                    say_of(
                        "note",
                        &item.name,
                        "this is the first of several pages; use --page or -o",
                    );
                }
            }
            Err(error) => {
                let is_the_files_own = matches!(error, Error::BadData(_) | Error::Unsupported(_));
                self.any_problem |= is_the_files_own;
                self.any_failed |= !is_the_files_own;
                say_of("error", &item.name, error);
            }
        }
    }
}

/// Netpbm pictures can follow one another in a stream; PNG files cannot.
struct Stream(BufWriter<Stdout>, Format);

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Sink for Stream {
    fn next_file(&mut self) -> io::Result<bool> {
        Ok(self.1 == Format::Pnm)
    }
}

pub fn to_stdout(
    command: &Command,
    collection: &Collection,
    chosen: &Chosen,
    tally: &mut Tally,
) -> Result<()> {
    let (format, several) = (command.format, chosen.items.len() > 1);
    let name = format.name();
    if format.is_binary() && io::stdout().is_terminal() {
        bail!(WrongUsage(format!(
            "{name} output is not for a terminal; redirect it, or use -o DIR"
        )));
    }
    if several && !format.can_be_joined() {
        let count = chosen.items.len();
        bail!(WrongUsage(format!(
            "{count} items cannot share one {name} output; name one, or use -o DIR"
        )));
    }
    let mut out = Stream(terminal::stdout(), format);
    let is_wrapped = several && format == Format::Xml;
    if is_wrapped {
        writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<items>")?;
    }
    for items in chosen.items.chunk_by(|a, b| a.volume == b.volume) {
        let restorer = collection.restorer(items[0].volume)?;
        let bar = if io::stdout().is_terminal() {
            ProgressBar::hidden()
        } else {
            bar_for(command, items)
        };
        with_progress(&restorer, &bar, || {
            for wanted in items {
                let mut selection = command.form().selection(&wanted.part);
                selection.labelled = several;
                let result = restorer.present(&wanted.item, format, &selection, &mut out);
                out.flush()?;
                bar.suspend(|| tally.count(wanted, format, result));
            }
            io::Result::Ok(())
        })?;
    }
    if is_wrapped {
        writeln!(out, "</items>")?;
    }
    Ok(out.flush()?)
}

pub fn to_folder(
    command: &Command,
    collection: &Collection,
    batches: impl Iterator<Item = Chosen>,
    path: &Path,
    tally: &mut Tally,
) -> Result<()> {
    let (mut batches, mut folders, form) = (batches.peekable(), Vec::new(), command.form());
    if batches.peek().is_none() {
        return Ok(());
    }
    let folder = OutputFolder::new(path, command.force, &command.archive)?;
    for mut chosen in batches {
        chosen.items.sort_by_key(|it| it.volume);
        for items in chosen.items.chunk_by(|a, b| a.volume == b.volume) {
            let (restorer, bar) = (collection.restorer(items[0].volume)?, bar_for(command, items));
            let done = |it: &Wanted| {
                bar.inc(if form.format == Format::Original { it.item.original.length } else { 0 })
            };
            let results = with_progress(&restorer, &bar, || {
                form.write_items(&restorer, items, &folder, done)
            });
            items
                .iter()
                .zip(results)
                .for_each(|(wanted, result)| tally.count(wanted, form.format, result));
        }
        folders.append(&mut chosen.folders);
    }
    for (name, error) in form.write_folders(folders, &folder) {
        tally.any_failed = true;
        say_of("error", name, error);
    }
    Ok(())
}

/// A bar over the steps that packing recorded; or, for originals, over their bytes.
fn bar_for(command: &Command, items: &[Wanted]) -> ProgressBar {
    let is_pictures =
        matches!(command.format, Format::Png | Format::Pnm | Format::Tiff | Format::Html);
    let work = |Wanted { item, part, .. }: &Wanted| {
        if command.format == Format::Original {
            return item.original.length;
        }
        let wanted = |name: &str| {
            name == part.as_deref().unwrap_or("main")
                || (is_pictures && part.is_none() && name.starts_with("page-"))
        };
        let proofs =
            item.parts.iter().filter(|part| wanted(&part.name)).filter_map(|part| part.proof);
        proofs.fold(0, |steps, proof| proof.steps.saturating_add(steps))
    };
    progress_bar("restoring", items.iter().map(work).fold(0, u64::saturating_add))
}

/// Does the work, while moving the bar on by the steps that the decoders take.
fn with_progress<T>(restorer: &Restorer, bar: &ProgressBar, work: impl FnOnce() -> T) -> T {
    if bar.is_hidden() {
        return work();
    }
    let (running, ended) = channel::<()>();
    let result = std::thread::scope(|scope| {
        scope.spawn(move || {
            while ended.recv_timeout(Duration::from_millis(100)) == Err(RecvTimeoutError::Timeout) {
                let steps =
                    restorer.decoders_used().iter().map(|(_, used)| used.steps_taken()).sum();
                bar.set_position(bar.position().max(steps));
            }
        });
        let _running = running;
        work()
    });
    bar.finish_and_clear();
    result
}
