//! Goes through the files and the earlier volumes side by side, and gives what those lack.

use std::collections::HashMap;
use std::fs::{File, Metadata};
use std::io;
use std::iter::Peekable;
use std::path::Path;

use uvc_archive::writing::Hashing;
use uvc_archive::{Entry, Item, Name, Time};
use uvc_restore::internals::{Collection, Version, Versions};

use super::lot::{Kind, Planned};
use super::room;
use super::walk::{Found, Walk};
use crate::source::modified;
use crate::{Error, Options, Progress};

/// File systems round their times, by up to so many seconds.
const ROUNDING: i64 = 2;

pub struct Changes {
    walk: Walk,
    pub earlier: Collection,
    versions: Peekable<Versions>,
    /// Whether the times that volumes record are true ones.
    has_true_times: bool,
    packed_at: HashMap<usize, Time>,
    reread: bool,
    /// The paths of the folders, yet to be left, that seem to have taken the places of others.
    replaced: Vec<Vec<u8>>,
    pub unchanged: u64,
    pub progress: Option<Progress>,
}

/// When anything about a file last changed. Unlike its time of modification, this cannot be set back.
fn touched(metadata: &Metadata) -> Time {
    #[cfg(unix)]
    return Time::from_seconds(
        std::os::unix::fs::MetadataExt::ctime(metadata).saturating_add(ROUNDING),
    );
    #[cfg(not(unix))]
    return Time(modified(metadata).0 + Time::from_seconds(ROUNDING).0);
}

/// Moving a folder leaves the times of its files alone. Adding to it would have made its own later.
fn was_moved(folder: &Metadata, since: Time) -> bool {
    modified(folder) < since && touched(folder) >= since
}

/// Whether a path may have come to lead elsewhere, by a new link or a moved folder on the way.
fn was_diverted(path: &Path, since: Time) -> bool {
    let is_new =
        |step: Metadata| was_moved(&step, since) || step.is_symlink() && touched(&step) >= since;
    let real = path.canonicalize().unwrap_or_default();
    path.ancestors().chain(real.ancestors()).flat_map(Path::symlink_metadata).any(is_new)
}

impl Changes {
    pub fn new(walk: Walk, earlier: Collection, options: &Options) -> Changes {
        Changes {
            walk,
            versions: earlier.versions().peekable(),
            earlier,
            has_true_times: options.time.is_none(),
            packed_at: HashMap::new(),
            reread: options.reread,
            replaced: Vec::new(),
            unchanged: 0,
            progress: options.progress.clone(),
        }
    }

    fn latest(&mut self, name: &Name) -> Option<Version> {
        while self.versions.next_if(|it| it.entry.name() < name).is_some() {}
        self.versions.next_if(|it| it.entry.name() == name).filter(|it| it.is_latest)
    }

    /// A time before any of a volume's files was read.
    fn packed_at(&mut self, volume: usize) -> Time {
        *self.packed_at.entry(volume).or_insert_with(|| {
            let written = self.earlier.volumes()[volume].path.metadata().map(|it| modified(&it));
            let recorded = || self.earlier.restorer(volume).ok()?.archive().packed_at();
            let recorded = self.has_true_times.then(|| recorded().unwrap_or_default());
            recorded.into_iter().fold(written.unwrap_or_default(), Time::min)
        })
    }

    /// A file that may have been written to is read, and compared by its digest.
    fn is_as_packed(
        &mut self,
        (path, is_given): (&Path, bool),
        metadata: &Metadata,
        item: &Item,
        volume: usize,
    ) -> bool {
        let digest = || {
            let mut hashing = Hashing::new(io::sink());
            File::open(path).and_then(|file| hashing.take_from(file, item.original.length)).ok()?;
            Some(hashing.finish().1)
        };
        let name = item.name.as_bytes();
        self.replaced.retain(|folder| name < folder.as_slice() || name.starts_with(folder));
        let is_in_doubt =
            self.reread || self.replaced.iter().any(|folder| name.starts_with(folder));
        let is_untouched = !is_in_doubt
            && modified(metadata) == item.modified
            && touched(metadata) < self.packed_at(volume)
            && !(is_given && was_diverted(path, self.packed_at(volume)));
        metadata.len() == item.original.length
            && (is_untouched || digest() == Some(item.original.sha256))
    }

    /// `None` if it need not be packed.
    fn kind_of(&mut self, Found { name, path, metadata, is_given }: &Found) -> Option<Kind> {
        let metadata = match metadata {
            Ok(metadata) => metadata,
            Err(cause) => return Some(Kind::LeftOut(cause.clone())),
        };
        match (self.latest(name.as_ref()?), metadata.is_dir()) {
            (Some(Version { entry: Entry::Folder(folder), volume, .. }), true) => {
                let (is_same, packed_at) =
                    (folder.modified == modified(metadata), self.packed_at(volume));
                let is_replaced =
                    was_moved(metadata, packed_at) || !is_same && modified(metadata) < packed_at;
                if is_replaced || *is_given && was_diverted(path, packed_at) {
                    self.replaced.push([folder.name.as_bytes(), b"/"].concat());
                }
                (is_replaced || !is_same).then_some(Kind::KnownFolder)
            }
            (_, true) => Some(Kind::Folder),
            (Some(Version { entry: Entry::Item(item), volume, .. }), _)
                if self.is_as_packed((path, *is_given), metadata, &item, volume) =>
            {
                self.unchanged += 1;
                None
            }
            // Or each run would write a volume for a file that it cannot read.
            _ => Some(
                File::open(path)
                    .map_or_else(|cause| Kind::LeftOut(cause.to_string()), |_| Kind::File),
            ),
        }
    }
}

impl Iterator for Changes {
    type Item = Result<Planned, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let found = match self.walk.next()? {
                Ok(found) => found,
                Err(error) => return Some(Err(error)),
            };
            self.progress.iter().for_each(|tell| tell("finding", 0, 1));
            if let Some(kind) = self.kind_of(&found) {
                let name = found.name.as_ref().map_or(&[][..], Name::as_bytes).to_vec();
                let size = found.metadata.ok().filter(|_| kind == Kind::File).map(|it| it.len());
                let (weight, path) = (room::guess(&name, size), found.path.into());
                return Some(Ok(Planned { name, path, is_given: found.is_given, kind, weight }));
            }
        }
    }
}
