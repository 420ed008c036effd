//! What every verb does with its records: finds them, works on them in threads, and spares them.

use std::collections::{BTreeMap, HashSet};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;

use anyhow::{Context, Result, bail};
use clap::Args;
use uvc_archive::Name;
use uvc_files::Pending;
use uvc_records::{Fault, Form, Source, gather};

use crate::flags::{JobsFlag, MachineFlags};
use crate::output::OutputFolder;
use crate::terminal::{self, WrongUsage, say, shown};

/// Expressions, templates and records all nest.
const STACK: usize = 64 << 20;

#[derive(Args)]
pub struct Inputs {
    /// XML files, archives, or folders (whose .xml files are taken)
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Replace files that exist; never an input
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    jobs: JobsFlag,
    #[command(flatten)]
    machine: MachineFlags,
}

pub struct Batch {
    pub sources: Vec<Source>,
    /// All that the command reads, with links resolved.
    read: HashSet<PathBuf>,
    force: bool,
}

/// A report, which gets its name only when it is complete.
pub struct ReportFile<'a> {
    pending: Pending,
    path: &'a Path,
    force: bool,
}

/// A folder in which nothing takes the place of an input.
pub struct Output<'a> {
    pub path: &'a Path,
    folder: OutputFolder,
    batch: &'a Batch,
}

pub fn fault(cause: impl ToString) -> Fault {
    Fault { line: None, cause: cause.to_string() }
}

/// The form that a report's name asks for, if it is one of these.
pub fn form_of(report: Option<&Path>, forms: &[Form], endings: &str) -> Result<Option<Form>> {
    let form = |path| {
        Form::of(path)
            .filter(|form| forms.contains(form))
            .ok_or_else(|| WrongUsage(format!("--report needs a name that ends in {endings}")))
    };
    Ok(report.map(form).transpose()?)
}

impl Inputs {
    /// `others` are the rules or templates.
    pub fn gather<'a>(
        &self,
        output: Option<&Path>,
        others: impl Iterator<Item = &'a Path>,
    ) -> Result<Batch> {
        self.jobs.apply()?;
        let gathered = gather(&self.paths, output, self.machine.settings());
        match (gathered.sources.len(), gathered.passed_over) {
            (0, _) => bail!(
                "{}: no XML records are there",
                Vec::from_iter(self.paths.iter().map(|it| shown(it))).join(", ")
            ),
            (_, 0) => {}
            (_, count) => {
                say(format_args!("note: files that are not named as XML were passed over: {count}"))
            }
        }
        let read = gathered
            .files
            .into_iter()
            .chain(others.map(PathBuf::from))
            .filter_map(|path| path.canonicalize().ok());
        Ok(Batch { sources: gathered.sources, read: read.collect(), force: self.force })
    }
}

impl Batch {
    fn spare(&self, path: &Path) -> io::Result<()> {
        match path.canonicalize().is_ok_and(|path| self.read.contains(&path)) {
            true => Err(io::Error::other(format!(
                "{}: this command reads it; write elsewhere",
                shown(path)
            ))),
            false => Ok(()),
        }
    }

    pub fn report<'a>(&self, path: &'a Path) -> Result<(ReportFile<'a>, BufWriter<File>)> {
        self.spare(path)?;
        let pending = Pending::check(path, self.force)
            .and_then(|()| Pending::beside(path))
            .with_context(|| shown(path))?;
        let out = BufWriter::new(pending.file().try_clone()?);
        Ok((ReportFile { pending, path, force: self.force }, out))
    }

    pub fn output<'a>(&'a self, path: &'a Path) -> Result<Output<'a>> {
        Ok(Output {
            path,
            folder: OutputFolder::new(path, self.force, Path::new(""))?,
            batch: self,
        })
    }

    /// Each thread makes itself a tool, and works with it on one record after another. The results
    /// are taken in the records' order.
    pub fn each<T, R: Send>(
        &self,
        stage: &'static str,
        tool: impl Fn() -> Result<T> + Sync,
        work: impl Fn(&T, &Source) -> R + Sync,
        mut take: impl FnMut(&Source, Result<R, Fault>) -> Result<()>,
    ) -> Result<()> {
        let bar = terminal::progress_bar(stage, self.sources.iter().map(|it| it.size + 1).sum());
        let (next, (sender, receiver)) = (&AtomicUsize::new(0), mpsc::sync_channel(16));
        let worker = |sender: mpsc::SyncSender<_>| -> Result<()> {
            let tool = tool()?;
            let positions = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            for (position, source) in
                positions.map_while(|position| Some((position, self.sources.get(position)?)))
            {
                let result = catch_unwind(AssertUnwindSafe(|| work(&tool, source)));
                bar.inc(source.size + 1);
                if sender
                    .send((position, result.map_err(|_| fault("this program failed on it"))))
                    .is_err()
                {
                    break;
                }
            }
            Ok(())
        };
        let outcome = std::thread::scope(|scope| {
            let start = |sender| {
                std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, || worker(sender))
            };
            let threads: Vec<_> =
                std::iter::repeat_n(sender, rayon::current_num_threads().min(self.sources.len()))
                    .map(start)
                    .collect::<io::Result<_>>()?;
            let (mut waiting, mut taken) = (BTreeMap::new(), 0);
            for (position, result) in receiver {
                waiting.insert(position, result);
                while let Some(result) = waiting.remove(&taken) {
                    bar.suspend(|| take(&self.sources[taken], result))?;
                    taken += 1;
                }
            }
            threads.into_iter().try_for_each(|thread| {
                thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        });
        bar.finish_and_clear();
        outcome
    }
}

impl ReportFile<'_> {
    pub fn commit(self) -> Result<()> {
        self.pending.commit(self.path, self.force).with_context(|| shown(self.path))
    }
}

impl Output<'_> {
    /// Gives its path.
    pub fn write(&self, name: &Name, bytes: &[u8]) -> io::Result<PathBuf> {
        let path = self.path.join(name.to_path().unwrap_or_default());
        self.batch.spare(&path)?;
        let mut file = self.folder.files(name, String::new())?;
        file.current()?.write_all(bytes)?;
        file.commit(None).map(|()| path)
    }
}
