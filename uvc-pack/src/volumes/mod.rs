//! Packs a collection into volumes of a fixed size. `docs/volumes.md` gives the method.
//!
//! A [`Run`] plans [`Lot`]s and names the volumes that come of them. A lot can be packed anywhere and at
//! any time, and its volume depends on nothing else.

mod changes;
mod lot;
mod room;
mod rows;
mod spill;
mod walk;

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use uvc_archive::{Archive, Item};
use uvc_files::{Pending, shown};
use uvc_restore::internals::{COUNT_LABEL, Collection, LIST, List, Trouble, volume_name};

use crate::packer::check_output;
use crate::{Error, LeftOut, Options, Progress, overrides};
use changes::Changes;
use lot::{Kind, Planned};
pub use lot::{Lot, Packed};
use room::Room;
use rows::Rows;
use spill::Spill;
use walk::Walk;

/// Packing holds a volume's records in memory, at about 3 kB each.
const MOST_IN_VOLUME: usize = 50_000;

/// One run of packing into a folder of volumes.
pub struct Run {
    folder: PathBuf,
    options: Options,
    size: u64,
    started: SystemTime,
    list: List,
    /// The numbers of the last volume that was planned, and of the last that has its name.
    planned: u64,
    accepted: u64,
    /// The files themselves are planned first; and then, round by round, those that did not fit.
    changes: Changes,
    round: Option<spill::Reader>,
    deferred: Spill,
    held_back: Option<Planned>,
    rows: Rows,
    /// The rows of the overrides that no volume so far has had a file for.
    unused: Option<BTreeSet<String>>,
    ending: Ending,
    /// Absent in a dry run.
    lock: Option<File>,
}

/// A volume that has its name.
pub struct Written {
    /// Its file.
    pub path: PathBuf,
    /// In bytes.
    pub size: u64,
    /// Its items.
    pub items: Vec<Item>,
    /// The files that were meant for it, and are in no volume.
    pub left_out: Vec<LeftOut>,
    /// What seems amiss.
    pub warnings: Vec<String>,
}

/// What is left to say of a run.
#[derive(Default)]
pub struct Ending {
    /// The count of files that earlier volumes have as they are.
    pub unchanged: u64,
    /// Files that are left out, and that no new volume tells of.
    pub left_out: Vec<LeftOut>,
    /// What is wrong with the earlier volumes.
    pub troubles: Vec<Trouble>,
    /// What seems amiss in the options.
    pub warnings: Vec<String>,
}

fn lock(folder: &Path) -> io::Result<File> {
    if folder.exists() && !folder.is_dir() {
        return Err(io::Error::other("it is not a folder, which volumes need"));
    }
    fs::create_dir_all(folder)?;
    let file = File::open(folder)?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(io::Error::other("another run is packing into it")),
        // Not every file system has locks. No volume is replaced even then.
        _ => Ok(file),
    }
}

impl Run {
    /// Volumes of at most `size` bytes. With `is_dry`, nothing in the folder is changed.
    pub fn begin(
        inputs: &[PathBuf],
        folder: &Path,
        size: u64,
        is_dry: bool,
        options: &Options,
    ) -> Result<Run, Error> {
        check_output(None, options)?;
        if options.info.iter().any(|it| it.0.eq_ignore_ascii_case(COUNT_LABEL)) {
            return Err(Error::Option(format!(
                "--info {COUNT_LABEL:?}: each volume has its number there"
            )));
        }
        if size == 0 {
            return Err(Error::Option("--volume-size must be more than 0".into()));
        }
        let (failed, started) = (Error::file(folder), SystemTime::now());
        let lock = (!is_dry).then(|| lock(folder)).transpose().map_err(failed)?;
        let walk = Walk::new(inputs, folder, options)?;
        let earlier = Collection::of_folder(folder, options.settings).map_err(failed)?;
        let list = earlier
            .full_list()
            .map_err(|it| Error::file(&folder.join(LIST))(io::Error::other(it.text)))?;
        let scratch = if is_dry { std::env::temp_dir() } else { folder.into() };
        let run = Run {
            folder: folder.into(),
            changes: Changes::new(walk, earlier, options),
            options: Options { time: options.time.or(Some(started.into())), ..options.clone() },
            size,
            started,
            planned: list.last(),
            accepted: list.last(),
            list,
            round: None,
            deferred: Spill::new(&scratch).map_err(failed)?,
            held_back: None,
            rows: Rows::new(&scratch, options).map_err(failed)?,
            unused: None,
            ending: Ending::default(),
            lock,
        };
        run.sweep();
        Ok(run)
    }

    /// Changes whom it tells of each file that it finds.
    pub fn tell(&mut self, progress: Progress) {
        self.changes.progress = Some(progress);
    }

    /// Removes what killed runs and workers have left.
    fn sweep(&self) {
        let entries = self.folder.read_dir().into_iter().flatten().flatten();
        let partial = entries.filter(|it| self.lock.is_some() && Pending::is_name(&it.file_name()));
        partial.for_each(|entry| drop(fs::remove_file(entry.path())));
    }

    fn next_planned(&mut self) -> Result<Option<Planned>, Error> {
        match (self.held_back.take(), &mut self.round) {
            (Some(planned), _) => Ok(Some(planned)),
            (None, Some(round)) => round.next().transpose().map_err(Error::file(&self.folder)),
            (None, None) => self.changes.next().transpose(),
        }
    }

    /// The next entries, as many as seem to fit.
    fn fill(&mut self) -> Result<Vec<Planned>, Error> {
        let (mut entries, mut weight, mut has_file) = (Vec::new(), 0, false);
        let room = Room::new(self.size, self.options.parity).for_entries();
        while let Some(next) = self.next_planned()? {
            // Folders are not parted from a large file after them, or they would be a volume alone.
            let is_full = weight + next.weight > room && (has_file || weight > room.max(1 << 16));
            if is_full || entries.len() == MOST_IN_VOLUME {
                self.held_back = Some(next);
                break;
            }
            (weight, has_file) = (weight + next.weight, has_file || next.kind == Kind::File);
            entries.push(next);
        }
        Ok(entries)
    }

    /// The next volume's worth of files. `None` if there is no more until those that have been given
    /// out are accepted; and so, if they all are, if the run is complete.
    pub fn next_lot(&mut self) -> Result<Option<Lot>, Error> {
        loop {
            let entries = self.fill()?;
            if entries.iter().any(|it| matches!(it.kind, Kind::File | Kind::Folder)) {
                self.planned += 1;
                let folder =
                    std::path::absolute(&self.folder).map_err(Error::file(&self.folder))?;
                let (number, size, time) =
                    (self.planned, self.size, self.options.time.unwrap_or_default().0);
                return Ok(Some(Lot { number, folder: folder.into(), size, time, entries }));
            }
            if !entries.is_empty() {
                self.ending
                    .left_out
                    .extend(entries.iter().filter_map(Planned::left_out).map(as_given));
            } else if self.accepted == self.planned && !self.deferred.is_empty() {
                self.round = Some(self.deferred.take().map_err(Error::file(&self.folder))?);
            } else {
                return Ok(None);
            }
        }
    }

    /// Gives a volume its name. Lots must be accepted in the order in which they were given out.
    pub fn accept(&mut self, packed: Packed) -> Result<Written, Error> {
        let path = self.folder.join(volume_name(packed.number));
        let failed = Error::file(&path);
        if packed.number != self.accepted + 1 {
            return Err(failed(io::Error::other("it is not the next volume")));
        }
        let staged = self.folder.join(&packed.staged);
        let archive = Archive::open(&staged).map_err(|error| failed(io::Error::other(error)))?;
        let items = archive.items();
        let digest = archive
            .index_sha256()
            .ok_or_else(|| io::Error::other("it does not read back as it was written"));
        self.list.0.insert(packed.number, Some(digest.map_err(failed)?.to_string()));
        // A later run looks closely at files that were touched after this time.
        let _ =
            File::options().write(true).open(&staged).and_then(|it| it.set_modified(self.started));
        Pending::adopt(&staged, &path)
            .and_then(|()| self.list.write(&self.folder))
            .map_err(failed)?;
        self.accepted += 1;
        packed.deferred.iter().try_for_each(|it| self.deferred.push(it)).map_err(failed)?;
        self.rows.add(&packed.rows, &volume_name(packed.number)).map_err(failed)?;
        let mut warnings = self.sift(packed.warnings);
        let size = path.metadata().map_err(failed)?.len();
        if size > self.size {
            let alone = items
                .first()
                .map_or("what every archive holds".into(), |it| format!("{} alone", it.name));
            warnings.push(format!(
                "{}: it has {size} bytes, more than --volume-size, for {alone}",
                shown(&path)
            ));
        }
        let left_out =
            packed.left_out.into_iter().map(|(path, cause)| as_given(LeftOut::new(path, cause)));
        Ok(Written { path, size, items, left_out: left_out.collect(), warnings })
    }

    /// Does a dry run of a lot, in the place of packing and accepting it.
    pub fn pretend(&mut self, lot: &Lot) -> Result<Written, Error> {
        let (report, path) =
            (lot.dry_run(&self.options)?, self.folder.join(volume_name(lot.number)));
        self.rows.add(&lot::rows_of(&report), "").map_err(Error::file(&path))?;
        let (warnings, left_out) =
            (self.sift(report.warnings), report.left_out.into_iter().map(as_given).collect());
        Ok(Written { path, size: 0, items: report.items, left_out, warnings })
    }

    /// Keeps back the warnings that are true only if they are true of every volume.
    fn sift(&mut self, warnings: Vec<String>) -> Vec<String> {
        let (unused, others): (Vec<_>, _) =
            warnings.into_iter().partition(|it| it.contains(overrides::NO_FILE_FITS));
        let unused = BTreeSet::from_iter(unused);
        self.unused = Some(self.unused.take().map_or(unused.clone(), |so_far| &so_far & &unused));
        others
    }

    /// Ends the run, and writes the report of all its volumes to `report`, as CSV or else as JSON.
    pub fn end(mut self, report: Option<&Path>) -> Result<Ending, Error> {
        let mut ending = std::mem::take(&mut self.ending);
        (ending.unchanged, ending.troubles) =
            (self.changes.unchanged, self.changes.earlier.troubles());
        if self.planned == 0 && ending.unchanged == 0 {
            return Err(Error::Nothing(ending.left_out));
        }
        // A row may be for a file that an earlier run packed.
        ending
            .warnings
            .extend(self.unused.take().into_iter().flatten().filter(|_| ending.unchanged == 0));
        if self.lock.is_some() && List::read(&self.folder).is_ok_and(|it| it.0 != self.list.0) {
            self.list.write(&self.folder).map_err(Error::file(&self.folder))?;
        }
        report
            .map(|path| self.rows.write(path, &ending.left_out).map_err(Error::file(path)))
            .transpose()?;
        Ok(ending)
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        self.sweep();
    }
}

/// Lots have whole paths, for workers elsewhere. People know them from the present folder.
fn as_given(left: LeftOut) -> LeftOut {
    let here = std::env::current_dir().unwrap_or_default();
    LeftOut::new(left.path.strip_prefix(here).unwrap_or(&left.path), left.cause)
}
