//! `uvc info`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use uvc_archive::Archive;
use uvc_pack::Profile;

use crate::flags::about_archive;
use crate::terminal::{self, Status, print, say_of, shown, tamed_json};

/// Give an archive's profile: formats, outcomes, decoders, notes and problems
///
/// This tells what was recorded at packing. To check the archive as it is now, use `uvc verify`.
#[derive(Args)]
pub struct Info {
    /// The archive
    archive: PathBuf,
    /// Print one object of JSON
    #[arg(long)]
    json: bool,
}

impl Info {
    pub fn run(self) -> Result<Status> {
        let archive =
            Archive::open(&self.archive).map_err(|error| about_archive(&self.archive, error))?;
        let (items, left_out) = (archive.items(), Profile::left_out_of(&archive));
        if let Err(error) = &left_out {
            let text = format_args!("its record of the files left out cannot be read: {error}");
            say_of("warning", shown(&self.archive), text);
        }
        let profile = Profile::new(&items, left_out.as_deref().unwrap_or_default());
        if self.json {
            print(tamed_json(&profile.to_json()) + "\n")?;
        } else {
            let notes = profile.notes().map(|line| format!("note: {line}\n"));
            let problems = profile.problems().map(|line| format!("problem: {line}\n"));
            print(profile.tables() + &notes.chain(problems).collect::<String>())?;
        }
        let is_damaged =
            terminal::report_index_damage(&self.archive, &archive) || left_out.is_err();
        Ok(if is_damaged { Status::Problems } else { Status::Done })
    }
}
