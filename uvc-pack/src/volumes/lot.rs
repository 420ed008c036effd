//! One volume's worth of files, and packing as many of them as fit.

use std::collections::HashSet;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use uvc_archive::{Name, Time};
use uvc_files::Pending;
use uvc_restore::internals::{COUNT_LABEL, volume_name};

use super::room::{self, Room};
use super::walk::metadata;
use crate::gather::Gathered;
use crate::packer::pack_gathered;
use crate::{Error, LeftOut, Options, Report, bag};

#[derive(Clone, Deserialize, PartialEq, Serialize)]
pub enum Kind {
    File,
    Folder,
    /// An earlier volume has it with another time, which is not worth a volume by itself.
    KnownFolder,
    LeftOut(String),
}

#[derive(Clone, Deserialize, Serialize)]
pub struct Planned {
    pub name: Vec<u8>,
    pub path: OsString,
    pub is_given: bool,
    pub kind: Kind,
    /// The room that it is expected to take.
    pub weight: u64,
}

/// What is meant for one volume.
#[derive(Deserialize, Serialize)]
pub struct Lot {
    pub(super) number: u64,
    pub(super) folder: OsString,
    pub(super) size: u64,
    pub(super) time: i128,
    pub(super) entries: Vec<Planned>,
}

/// A volume that is complete, under a temporary name.
#[derive(Deserialize, Serialize)]
pub struct Packed {
    pub(super) number: u64,
    pub(super) staged: OsString,
    /// What did not fit, with its weight as measured.
    pub(super) deferred: Vec<Planned>,
    /// The report's, each as a list in JSON.
    pub(super) rows: Vec<String>,
    pub(super) left_out: Vec<(OsString, String)>,
    pub(super) warnings: Vec<String>,
}

pub fn rows_of(report: &Report) -> Vec<String> {
    report.rows().map(|row| serde_json::Value::from(row).to_string()).collect()
}

impl Planned {
    fn left_for(&self, cause: impl ToString) -> LeftOut {
        let name = Name::new(&*self.name).and_then(|name| name.to_path());
        LeftOut { name, ..LeftOut::new(&self.path, cause) }
    }

    pub fn left_out(&self) -> Option<LeftOut> {
        if let Kind::LeftOut(cause) = &self.kind { Some(self.left_for(cause)) } else { None }
    }
}

impl Lot {
    /// Packs it into `output`, or does a dry run.
    fn attempt(&self, output: Option<&Path>, options: &Options) -> Result<Report, Error> {
        let mut gathered = Gathered { is_volume: true, ..Gathered::default() };
        for it in &self.entries {
            let (path, name) = (Path::new(&it.path), Name::new(&*it.name));
            match it.left_out().map_or_else(
                || metadata(path, it.is_given).map_err(|cause| it.left_for(cause)),
                Err,
            ) {
                Ok(metadata) => gathered.add(path, name, &metadata),
                Err(left) => gathered.left_out.push(left),
            }
        }
        gathered.bases = self.bases();
        gathered.require_distinct_names()?;
        gathered.left_out.extend(bag::verify_bags_in_volume(&mut gathered.sources));
        gathered.sources.iter_mut().for_each(|source| source.origin.choice = options.choice());
        let mut options = Options { replace: true, time: Some(Time(self.time)), ..options.clone() };
        options.info.push((COUNT_LABEL.into(), format!("{} of ?", self.number)));
        pack_gathered(gathered, output, &options, None)
    }

    /// The folders that names are counted from, so that the record need have no path of this system.
    fn bases(&self) -> Vec<(PathBuf, PathBuf)> {
        let base = |it: &Planned| {
            let depth = it.name.split(|&byte| byte == b'/').count();
            Some((Path::new(&it.path).ancestors().nth(depth)?.into(), PathBuf::new()))
        };
        let mut bases =
            Vec::from_iter(self.entries.iter().filter(|it| !it.name.is_empty()).filter_map(base));
        bases.sort_by(|a: &(PathBuf, _), b| b.cmp(a));
        bases.dedup();
        bases
    }

    /// What would become of its files, whether or not they would all fit.
    pub(super) fn dry_run(&self, options: &Options) -> Result<Report, Error> {
        self.attempt(None, options)
    }

    /// Writes its volume, with those of its first entries that fit.
    pub fn pack(mut self, options: &Options) -> Result<Packed, Error> {
        let path = Path::new(&self.folder).join(volume_name(self.number));
        let (failed, mut deferred) = (Error::file(&path), Vec::new());
        loop {
            let staged = Pending::beside(&path).map_err(failed)?.close();
            let report = self.attempt(Some(&staged), options).map_err(|error| match error {
                Error::File { path, cause } if path == *staged => failed(cause),
                other => other,
            })?;
            let length = staged.metadata().map_err(failed)?.len();
            if let Some(count) =
                (length > self.size).then(|| self.fitting(&report, length, options)).flatten()
            {
                deferred.splice(..0, self.entries.split_off(count));
                continue;
            }
            let staged = staged.keep().map_err(|it| failed(io::Error::from(it)))?;
            return Ok(Packed {
                number: self.number,
                staged: staged.file_name().unwrap_or_default().into(),
                deferred,
                rows: rows_of(&report),
                left_out: report
                    .left_out
                    .into_iter()
                    .map(|it| (it.path.into(), it.cause))
                    .collect(),
                warnings: report.warnings,
            });
        }
    }

    /// Weighs the entries anew, and gives how many to try with; unless no fewer would do better.
    fn fitting(&mut self, report: &Report, length: u64, options: &Options) -> Option<usize> {
        let mut seen = HashSet::new();
        for it in &mut self.entries {
            if let Ok(at) = report.items.binary_search_by(|item| item.name.as_bytes().cmp(&it.name))
            {
                it.weight = room::weigh(&report.items[at], &mut seen);
            }
        }
        let weight = |entries: &[Planned]| entries.iter().map(|it| it.weight).sum::<u64>();
        let within = |mut room: u64| {
            let fits =
                |it: &&Planned| room.checked_sub(it.weight).map(|left| room = left).is_some();
            self.entries.iter().take_while(fits).count()
        };
        let (room, all) = (Room::new(self.size, options.parity), self.entries.len());
        // In a small volume it may be the decoders that do not fit, and the first half may need fewer.
        let count = within(room.after_trying(weight(&self.entries), length))
            .max(within(room.at_most()).min(all / 2))
            .min(all - 1);
        let is_needed = |it: &Planned| matches!(it.kind, Kind::File | Kind::Folder);
        let first_needed = self.entries.iter().position(is_needed).unwrap_or(0);
        match self.entries.iter().position(|it| it.kind == Kind::File) {
            Some(file) if file + 1 < self.entries.len() => Some(count.max(file + 1)),
            // Without the folders before it, the one file may fit.
            Some(file) => {
                (file > 0 && weight(&self.entries[..file]) >= length - self.size).then_some(file)
            }
            None => (count > first_needed).then_some(count),
        }
    }
}
