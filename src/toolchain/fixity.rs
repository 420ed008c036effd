//! `uvc verify` and `uvc repair`.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Args;
use rayon::prelude::*;
use uvc_archive::writing::Window;
use uvc_archive::{Archive, Fixity, Part, printable};
use uvc_restore::{Error, Restorer};

use crate::flags::{JobsFlag, MachineFlags, about_archive, open_archive};
use crate::terminal::{Status, print, progress_bar, say, say_of, shown};

/// Check every byte of an archive, and name each damaged item
#[derive(Args)]
pub struct Verify {
    /// The archive
    archive: PathBuf,
    /// Also run every decoder, and compare its elements with the digest recorded at packing
    #[arg(long)]
    deep: bool,
    #[command(flatten)]
    jobs: JobsFlag,
    #[command(flatten)]
    machine: MachineFlags,
}

fn check(path: &Path, archive: &Archive) -> Fixity {
    let bar = progress_bar("checking", path.metadata().map_or(0, |found| found.len()));
    let fixity = archive.verify(&|bytes| bar.inc(bytes));
    bar.finish_and_clear();
    fixity.damaged.iter().for_each(|(name, cause)| say_of("error", name, cause));
    fixity.other_damage.iter().for_each(|cause| say_of("error", shown(path), cause));
    fixity
}

impl Verify {
    pub fn run(self) -> Result<Status> {
        self.jobs.apply()?;
        let restorer = open_archive(&self.archive, self.machine.settings())?;
        let fixity = check(&self.archive, restorer.archive());
        let (sound, all) = (fixity.sound.len(), fixity.sound.len() + fixity.damaged.len());
        let mut text = format!("{}: {sound} of {all} items are sound", shown(&self.archive));
        let mut failed = 0;
        if self.deep {
            let (proved, unproved);
            (proved, failed, unproved) = prove(&restorer, &fixity);
            text += &format!("; {proved} of {} parts decode as recorded", proved + failed);
            if unproved > 0 {
                text += &format!(", and {unproved} more have no record");
            }
        }
        print(
            text + if fixity.is_sound() {
                "\n"
            } else {
                "; the archive is damaged, so try `uvc repair`\n"
            },
        )?;
        Ok(if fixity.is_sound() && failed == 0 { Status::Done } else { Status::Problems })
    }
}

/// Gives the counts of parts that match their digests, that do not, and that have none.
fn prove(restorer: &Restorer, fixity: &Fixity) -> (usize, usize, usize) {
    let parts =
        || fixity.sound.iter().flat_map(|item| item.parts.iter().map(move |part| (item, part)));
    let key = |part: &Part| Some((part.data.sha256, part.decoder.clone(), part.proof?.digest));
    let distinct: HashMap<_, &Part> =
        parts().filter_map(|(_, part)| Some((key(part)?, part))).collect();
    let steps = |part: &Part| part.proof.map_or(0, |proof| proof.steps.min(1 << 40));
    let bar = progress_bar("decoding", distinct.values().map(|part| steps(part)).sum());
    let run = |(key, part): (_, &&Part)| {
        let ending = restorer
            .elements(part)
            .and_then(|mut elements| elements.try_for_each(|element| element.map(drop)));
        bar.inc(steps(part));
        // A complaint about the data that matches the digest is the one made at packing.
        Some((
            key,
            ending
                .err()
                .filter(|error| !matches!(error, Error::BadData(_) | Error::Unsupported(_)))?,
        ))
    };
    let failures: HashMap<_, Error> = distinct.iter().par_bridge().filter_map(run).collect();
    bar.finish_and_clear();
    let (mut proved, mut failed, mut unproved) = (0, 0, 0);
    for (item, part) in parts() {
        match key(part).map(|key| failures.get(&key)) {
            Some(Some(error)) => {
                failed += 1;
                say_of("error", &item.name, format_args!("{}: {error}", printable(&part.name)));
            }
            Some(None) => proved += 1,
            None => unproved += 1,
        }
    }
    (proved, failed, unproved)
}

/// Write a mended copy of a damaged archive, from its parity
#[derive(Args)]
pub struct Repair {
    /// The damaged archive, which is only read
    archive: PathBuf,
    /// The archive to write
    #[arg(short, long, value_name = "ARCHIVE")]
    output: PathBuf,
    /// Replace that archive if it exists
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    jobs: JobsFlag,
}

impl Repair {
    pub fn run(self) -> Result<Status> {
        self.jobs.apply()?;
        let (input, output) = (shown(&self.archive), shown(&self.output));
        let open = |path: &Path| Archive::open(path).map_err(|error| about_archive(path, error));
        let mended = uvc_archive::repair(&self.archive, &self.output, self.force);
        let Some(mended) = mended.map_err(|error| about_archive(&self.archive, error))? else {
            let sound = check(&self.archive, &open(&self.archive)?).sound.len();
            bail!(
                "{input}: no parity is left to mend it with; uvc-restore can still restore its {sound} sound items"
            );
        };
        let fixity = check(&self.output, &open(&self.output)?);
        let changed = bytes_that_differ(&self.archive, &self.output).with_context(|| input)?;
        if fixity.is_sound() {
            print(format_args!("{output}: whole; bytes mended: {changed}\n"))?;
            return Ok(Status::Done);
        }
        say(format_args!(
            "error: {output}: {changed} bytes were mended, and {} stretches of {} bytes are past \
             repair; {} items are sound and can be restored, and {} are not",
            mended.beyond_repair,
            mended.stretch_bytes,
            fixity.sound.len(),
            fixity.damaged.len(),
        ));
        Ok(Status::Problems)
    }
}

/// Bytes that only one file has count too, and so do those that the first cannot read.
fn bytes_that_differ(damaged: &Path, mended: &Path) -> io::Result<u64> {
    const PIECE: u64 = 1 << 16;
    let (damaged, mended) = (File::open(damaged)?, File::open(mended)?);
    let length = damaged.metadata()?.len().max(mended.metadata()?.len());
    let count = |piece: u64| {
        let old = Window::new(&damaged, piece * PIECE, PIECE).to_vec().unwrap_or_default();
        let new = Window::new(&mended, piece * PIECE, PIECE).to_vec()?;
        let same = old.iter().zip(&new).filter(|(old, new)| old == new).count();
        Ok((old.len().max(new.len()) - same) as u64)
    };
    (0..length.div_ceil(PIECE)).into_par_iter().map(count).sum()
}
