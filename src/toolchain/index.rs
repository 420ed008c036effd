//! `uvc index`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;

use crate::flags::{JobsFlag, MachineFlags, open_collection};
use crate::terminal::{self, Stages, Status, say, say_of, shown};

/// Build or update an index, for the --index of search and serve
///
/// It is a cache, which can be deleted at any time. Only archives that it lacks are read.
#[derive(Args)]
pub struct Index {
    /// Archives, or folders of volumes
    #[arg(value_name = "ARCHIVE", required = true)]
    archives: Vec<PathBuf>,
    /// The folder for the index
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    jobs: JobsFlag,
    #[command(flatten)]
    machine: MachineFlags,
}

impl Index {
    pub fn run(self) -> Result<Status> {
        self.jobs.apply()?;
        let open = |path: &PathBuf| open_collection(path, self.machine.settings());
        let (collections, folder) =
            (self.archives.iter().map(open).collect::<Result<Vec<_>>>()?, shown(&self.output));
        let indexed =
            Stages::show(|progress| uvc_search::index(&collections, &self.output, progress));
        let indexed = indexed.with_context(|| folder.clone())?;
        indexed.failures.iter().for_each(|(name, cause)| say_of("error", name, cause));
        for path in &indexed.refused {
            say_of(
                "error",
                shown(path),
                "it is too damaged to be indexed, so each search will decode it",
            );
        }
        let has_troubles = terminal::report(collections.iter().flat_map(|it| it.troubles()));
        say(format_args!(
            "{folder}: archives indexed: {}; up to date already: {}",
            indexed.made, indexed.kept
        ));
        Ok(if has_troubles || !indexed.failures.is_empty() {
            Status::Problems
        } else {
            Status::Done
        })
    }
}
