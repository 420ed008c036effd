//! Restores to memory, to a file, or to a folder.

use std::collections::BTreeSet;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result, bail};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use uvc_archive::Entry;
use uvc_files::{Pending, shown};
use uvc_restore::internals::Collection;
use uvc_restore::{Format, Name, Presented, Restorer, Sink};
use uvc_toolchain::output::{OutputFolder, set_modified};
use uvc_toolchain::restore::files::Form;
use uvc_toolchain::restore::select::{Chosen, Wanted};

use crate::work::Stop;

/// Whether an item was not restored at all, and what was wrong.
pub type Remark = (bool, String);

/// One output, which looks for a stop as it is written.
struct Heeding<'a, W>(W, &'a Stop);

impl<W: Write> Write for Heeding<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.check();
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl<W: Write> Sink for Heeding<'_, W> {}

pub fn form(name: &str, page: Option<usize>) -> PyResult<Form> {
    let names = || Vec::from_iter(Format::ALL.iter().map(|it| it.name())).join(", ");
    let format = Format::from_name(name)
        .ok_or_else(|| PyValueError::new_err(format!("format must be one of {}", names())))?;
    Ok(Form { format, page, schema: false })
}

/// With a problem and no output at all, nothing was restored.
fn require_some(presented: Presented, length: u64) -> Result<Presented> {
    match presented.problems.last() {
        Some(problem) if length == 0 => bail!("{problem}"),
        _ => Ok(presented),
    }
}

pub fn to_memory(
    restorer: &Restorer,
    it: &Wanted,
    form: Form,
    stop: &Stop,
) -> Result<(Vec<u8>, Presented)> {
    let mut out = Heeding(Vec::new(), stop);
    let presented = restorer.present(&it.item, form.format, &form.selection(&it.part), &mut out)?;
    require_some(presented, out.0.len() as u64).map(|presented| (out.0, presented))
}

pub fn to_file(
    collection: &Collection,
    restorer: &Restorer,
    it: &Wanted,
    form: Form,
    (path, force): (&Path, bool),
    stop: &Stop,
) -> Result<Presented> {
    let spared =
        collection.volumes().iter().try_for_each(|volume| Pending::spare(&volume.path, path));
    let pending =
        spared.and_then(|()| Pending::check(path, force)).and_then(|()| Pending::beside(path));
    let pending = pending.with_context(|| shown(path))?;
    let mut out = Heeding(BufWriter::with_capacity(1 << 16, pending.file()), stop);
    let presented = restorer.present(&it.item, form.format, &form.selection(&it.part), &mut out)?;
    out.flush().with_context(|| shown(path))?;
    drop(out);
    let presented = require_some(presented, pending.file().metadata()?.len())?;
    if form.format == Format::Original {
        set_modified(pending.file(), it.item.modified)?;
    }
    stop.check();
    pending.commit(path, force).with_context(|| shown(path)).map(|()| presented)
}

pub fn volume(
    collection: &Collection,
    volume: usize,
    but: &BTreeSet<Name>,
    form: Form,
    (path, force): (&Path, bool),
    stop: &Stop,
) -> Result<(usize, Vec<Remark>)> {
    collection.volumes().get(volume).context("there is no such volume")?;
    let Ok(restorer) = collection.restorer(volume) else { return Ok((0, Vec::new())) };
    let (items, folder) = (
        Chosen::of_volume(collection, volume, but, None).items,
        OutputFolder::new(path, force, collection.path())?,
    );
    let (results, mut remarks) =
        (form.write_items(&restorer, &items, &folder, |_| stop.check()), Vec::new());
    for (it, result) in items.iter().zip(&results) {
        let about = |text: &dyn std::fmt::Display| format!("{}: {text}", it.item.name);
        match result {
            Ok(presented) => {
                remarks.extend(presented.problems.iter().map(|problem| (false, about(problem))))
            }
            Err(error) => remarks.push((true, about(error))),
        }
    }
    Ok((results.iter().flatten().count(), remarks))
}

pub fn folders(
    collection: &Collection,
    form: Form,
    path: &Path,
    sweep: bool,
) -> Result<Vec<Remark>> {
    for entry in walkdir::WalkDir::new(path).into_iter().take_while(|_| sweep).flatten() {
        let name = || Name::from_path(entry.path().strip_prefix(path).ok()?);
        if Pending::is_name(entry.file_name())
            && name().is_some_and(|name| collection.item(&name).is_none())
        {
            let _ = std::fs::remove_file(entry.path());
        }
    }
    let latest = collection.versions().filter(|it| it.is_latest);
    let folders = latest
        .filter_map(|it| if let Entry::Folder(folder) = it.entry { Some(folder) } else { None });
    let failures =
        form.write_folders(folders.collect(), &OutputFolder::new(path, false, collection.path())?);
    let troubles = collection.troubles().into_iter().map(|it| (it.is_error, it.to_string()));
    Ok(failures
        .iter()
        .map(|(name, error)| (true, format!("{name}: {error}")))
        .chain(troubles)
        .collect())
}
