//! `uvc verify` and `uvc repair`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::Args;
use rayon::prelude::*;
use uvc_archive::{Archive, Extra, Fixity, Mended, Part, Repaired, printable, repair_copies};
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
    let bar = progress_bar("checking", length_of(path));
    let fixity = archive.verify(&|bytes| bar.inc(bytes));
    bar.finish_and_clear();
    name_damage(path, &fixity);
    fixity
}

fn length_of(path: &Path) -> u64 {
    path.metadata().map_or(0, |found| found.len())
}

fn name_damage(path: &Path, fixity: &Fixity) {
    fixity.damaged.iter().for_each(|(name, cause)| say_of("error", name, cause));
    fixity.other_damage.iter().for_each(|cause| say_of("error", shown(path), cause));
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

/// Write a mended archive, from the good bytes of each copy and from its parity
#[derive(Args)]
pub struct Repair {
    /// The damaged archive, and any other copies of it; they are only read
    #[arg(value_name = "ARCHIVE", required = true)]
    copies: Vec<PathBuf>,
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
        let copies: Vec<&Path> = self.copies.iter().map(PathBuf::as_path).collect();
        let bar = progress_bar("mending", copies.iter().map(|path| length_of(path)).sum());
        let repaired = repair_copies(&copies, &self.output, self.force, &|bytes| bar.inc(bytes));
        bar.finish_and_clear();
        match repaired? {
            Some(repaired) => self.report(repaired),
            None => self.without_parity(),
        }
    }

    fn without_parity(&self) -> Result<Status> {
        let mut messages = Vec::new();
        for path in &self.copies {
            let archive = Archive::open(path).map_err(|error| about_archive(path, error))?;
            messages.push(format!(
                "{}: no parity is left to mend it with; uvc-restore can still restore its {} sound \
                 items",
                shown(path),
                check(path, &archive).sound.len(),
            ));
        }
        bail!(messages.join("\nerror: "))
    }

    fn report(&self, Repaired { mended, fixity, extras, .. }: Repaired) -> Result<Status> {
        let Mended { changed, put_in, beyond_repair, stretch_bytes, .. } = mended;
        for Extra { source, place, path, .. } in &extras {
            let side = format!("from byte {} on that are not the archive's", place.start);
            let (count, path) = (place.end - place.start, shown(path));
            let text = format!("it has {count} bytes {side}; they are now in {path}");
            say_of("warning", shown(source), text);
        }
        if put_in > 0 {
            let text = format!("{put_in} bytes had been put in among its own, and are left out");
            say_of("note", shown(&self.copies[0]), text);
        }
        let output = shown(&self.output);
        fixity.iter().for_each(|fixity| name_damage(&self.output, fixity));
        let items = match fixity {
            Ok(fixity) if fixity.is_sound() && beyond_repair == 0 => {
                print(format_args!("{output}: whole; bytes mended: {changed}\n"))?;
                return Ok(if extras.is_empty() { Status::Done } else { Status::Problems });
            }
            Ok(Fixity { sound, damaged, .. }) => format!(
                "{} items are sound and can be restored, and {} are not",
                sound.len(),
                damaged.len()
            ),
            Err(cause) => cause.to_string(),
        };
        say(format_args!(
            "error: {output}: {changed} bytes were mended, and {beyond_repair} stretches of \
             {stretch_bytes} bytes are past repair; {items}"
        ));
        Ok(Status::Problems)
    }
}
