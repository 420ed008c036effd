//! `uvc verify`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use uvc_archive::Fixity;
use uvc_restore::Restorer;
use uvc_restore::internals::{Collection, LIST, Proofs};

use crate::flags::{JobsFlag, MachineFlags, open_collection};
use crate::terminal::{self, Stages, Status, print, say_of, shown};

/// Check every byte of an archive, and name each damaged item
#[derive(Args)]
pub struct Verify {
    /// The archive, or a folder of volumes
    archive: PathBuf,
    /// Also run every decoder, and compare its elements with the digest recorded at packing
    #[arg(long)]
    deep: bool,
    #[command(flatten)]
    jobs: JobsFlag,
    #[command(flatten)]
    machine: MachineFlags,
}

pub fn check(path: &Path, restorer: &Restorer) -> Fixity {
    let fixity = Stages::show(|progress| restorer.fixity(progress));
    name_damage(path, &fixity);
    fixity
}

pub fn name_damage(path: &Path, fixity: &Fixity) {
    fixity.damaged.iter().for_each(|(name, cause)| say_of("error", name, cause));
    fixity.other_damage.iter().for_each(|cause| say_of("error", shown(path), cause));
}

impl Verify {
    pub fn run(self) -> Result<Status> {
        self.jobs.apply()?;
        let (collection, mut sound) = (open_collection(&self.archive, self.machine.settings())?, 0);
        for (position, volume) in collection.volumes().iter().enumerate() {
            if let Ok(restorer) = collection.restorer(position) {
                let is_in_place = collection.is_as_named(position);
                sound += usize::from(self.verify(&volume.path, &restorer)? && is_in_place);
            }
        }
        let is_whole = !collection.is_folder() || self.verify_set(&collection, sound)?;
        Ok(if is_whole && sound == collection.volumes().len() {
            Status::Done
        } else {
            Status::Problems
        })
    }

    /// Gives whether all is well.
    fn verify(&self, path: &Path, restorer: &Restorer) -> Result<bool> {
        let fixity = check(path, restorer);
        let (sound, all) = (fixity.sound.len(), fixity.sound.len() + fixity.damaged.len());
        let (mut text, mut failed) =
            (format!("{}: {sound} of {all} items are sound", shown(path)), 0);
        if self.deep {
            let Proofs { proved, unproved, failures } =
                Stages::show(|progress| restorer.prove(&fixity.sound, progress));
            failures.iter().for_each(|(name, cause)| say_of("error", name, cause));
            failed = failures.len();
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
        Ok(fixity.is_sound() && failed == 0)
    }

    /// Gives whether each volume is there, under its own name.
    fn verify_set(&self, collection: &Collection, sound: usize) -> Result<bool> {
        let (folder, missing) = (shown(&self.archive), collection.missing().len());
        let has_faults = terminal::report(collection.faults());
        if !collection.is_listed() && !has_faults {
            say_of(
                "warning",
                &folder,
                format_args!("without {LIST}, a missing last volume would not be noticed"),
            );
        }
        let lack = if missing == 0 { String::new() } else { format!("; {missing} missing") };
        print(format_args!(
            "{folder}: {sound} of {} volumes are sound{lack}\n",
            collection.volumes().len() + missing
        ))?;
        Ok(!has_faults)
    }
}
