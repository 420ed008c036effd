//! `uvc pack --volume-size`, and making one folder of volumes from another.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use uvc_archive::Archive;
use uvc_pack::volumes::{Run, Written};
use uvc_pack::{Options, Profile};
use uvc_restore::internals::{List, volume_name};

use super::packing::{explained, with_progress};
use super::summary::{Counts, print_plan, tell_remarks};
use crate::terminal::{self, Status, say, say_of, shown};

pub fn pack(
    inputs: &[PathBuf],
    folder: &Path,
    size: u64,
    is_dry: bool,
    mut options: Options,
) -> Result<Status> {
    let (mut profile, mut counts, mut volumes) = (Profile::default(), Counts::default(), 0);
    let report = options.other_outputs.first().cloned();
    let stages = with_progress(&mut options);
    let mut run = Run::begin(inputs, folder, size, is_dry, &options).map_err(explained)?;
    while let Some(lot) = run.next_lot()? {
        let Written { path, items, left_out, warnings, .. } = match is_dry {
            true => run.pretend(&lot)?,
            false => run.accept(lot.pack(&options).map_err(explained)?)?,
        };
        stages.clear();
        tell_remarks(&warnings, &Profile::new(&items, &left_out), !is_dry);
        items.iter().for_each(|item| profile.count(item));
        counts.add(&items, &left_out);
        volumes += 1;
        match is_dry {
            true => print_plan(&items, &left_out)?,
            false => {
                say(format_args!("packed {}: {}", shown(&path), Counts::of(&items, &left_out)))
            }
        }
    }
    stages.clear();
    let ending = run.end(report.as_deref())?;
    tell_remarks(&ending.warnings, &Profile::new(&[], &ending.left_out), false);
    counts.add(&[], &ending.left_out);
    let has_troubles = terminal::report(ending.troubles);
    if has_troubles {
        say_of(
            "warning",
            shown(folder),
            "files that could not be found in its volumes are taken as new",
        );
    }
    let unchanged = if ending.unchanged == 0 {
        String::new()
    } else {
        format!("; {} unchanged", ending.unchanged)
    };
    if volumes > 0 {
        say(profile.tables().trim_end());
    }
    let plural = if volumes == 1 { "" } else { "s" };
    match is_dry {
        true => say(format_args!("dry run: {counts}{unchanged}")),
        false => say(format_args!(
            "{}: {volumes} new volume{plural}: {counts}{unchanged}",
            shown(folder)
        )),
    }
    Ok(if counts.has_problems() || has_troubles { Status::Problems } else { Status::Done })
}

/// Makes a folder for the copies of volumes that are in `sources`.
pub fn make_folder(output: &Path, sources: &[PathBuf]) -> Result<()> {
    std::fs::create_dir_all(output).with_context(|| shown(output))?;
    if sources.iter().any(|it| it.canonicalize().ok() == output.canonicalize().ok()) {
        bail!("{}: this command reads it; write elsewhere", shown(output));
    }
    Ok(())
}

/// A volume's time says when its files were read, and a volume that is made from it has the same files.
pub fn pass_on_time(old: &Path, new: &Path) {
    let recorded = Archive::open(old).ok().and_then(|it| it.packed_at()?.to_system());
    let time = recorded.into_iter().chain(old.metadata().and_then(|it| it.modified())).min();
    let _ = time.map(|time| std::fs::File::options().write(true).open(new)?.set_modified(time));
}

/// Lists these volumes in a folder. Any that is not there is then known to be missing.
pub fn write_list(folder: &Path, mut list: List) -> Result<()> {
    for (&number, digest) in list.0.iter_mut().filter(|it| it.1.is_none()) {
        let archive = Archive::open(&folder.join(volume_name(number))).ok();
        *digest = archive.and_then(|it| it.index_sha256()).map(|it| it.to_string());
    }
    list.write(folder).with_context(|| shown(folder))
}
