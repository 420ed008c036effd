//! `uvc info`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use uvc_pack::Profile;
use uvc_restore::Settings;

use crate::flags::open_collection;
use crate::terminal::{self, Status, print, say_of, shown, tamed_json};

/// Give an archive's profile: formats, outcomes, decoders, notes and problems
///
/// This tells what was recorded at packing. To check the archive as it is now, use `uvc verify`.
#[derive(Args)]
pub struct Info {
    /// The archive, or a folder of volumes
    archive: PathBuf,
    /// Print one object of JSON
    #[arg(long)]
    json: bool,
}

impl Info {
    pub fn run(self) -> Result<Status> {
        let collection = open_collection(&self.archive, Settings::default())?;
        let (left_out, failures) = Profile::left_out_of_all(&collection);
        for (path, error) in &failures {
            let text = format_args!("its record of the files left out cannot be read: {error}");
            say_of("warning", shown(path), text);
        }
        let mut profile = Profile::new(&[], &left_out);
        collection.items().for_each(|(_, item)| profile.add(&item));
        if self.json {
            print(tamed_json(&profile.to_json()) + "\n")?;
        } else {
            let notes = profile.notes().map(|line| format!("note: {line}\n"));
            let problems = profile.problems().map(|line| format!("problem: {line}\n"));
            print(profile.tables() + &notes.chain(problems).collect::<String>())?;
        }
        let is_damaged = terminal::report(collection.troubles()) || !failures.is_empty();
        Ok(if is_damaged { Status::Problems } else { Status::Done })
    }
}
