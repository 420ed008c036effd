//! Finds the files to pack in the order of their names, with only the open folders' listings in hand.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::Metadata;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use uvc_archive::Name;

use crate::gather::{base_name, unfit};
use crate::{Error, Options, Report};

/// A file or a folder.
pub struct Found {
    pub name: Option<Name>,
    pub path: PathBuf,
    /// Whether the archivist named it, so that it is followed if it is a link.
    pub is_given: bool,
    /// Or why it is left out.
    pub metadata: Result<Metadata, String>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    /// `None` for a folder such as `.`, whose items are named from inside it.
    name: Option<Name>,
    /// That of the folder that it is in, unless it was given.
    path: Arc<Path>,
    is_given: bool,
}

pub struct Walk {
    waiting: BinaryHeap<Reverse<Waiting>>,
    unnamed: Vec<Found>,
    /// With links resolved.
    volumes: Option<PathBuf>,
    reports: Vec<PathBuf>,
    last: Option<(Name, PathBuf, bool)>,
}

pub fn metadata(path: &Path, is_given: bool) -> io::Result<Metadata> {
    if is_given { path.metadata() } else { path.symlink_metadata() }
}

/// Whether a path is that one, which has no links.
fn is_at(path: &Path, is_given: bool, real: &Path) -> bool {
    (is_given || path.file_name() == real.file_name())
        && path.canonicalize().is_ok_and(|it| it == real)
}

impl Walk {
    pub fn new(inputs: &[PathBuf], volumes: &Path, options: &Options) -> Result<Walk, Error> {
        let root = options.root.as_ref().map(|root| root.canonicalize().map_err(Error::file(root)));
        let (root, (waiting, unnamed, last)) = (root.transpose()?, Default::default());
        let reports =
            options.other_outputs.iter().filter_map(|it| it.canonicalize().ok()).collect();
        let mut walk =
            Walk { waiting, unnamed, volumes: volumes.canonicalize().ok(), reports, last };
        for input in inputs {
            if input.is_dir() && walk.volumes.as_ref().is_some_and(|it| is_at(input, true, it)) {
                return Err(Error::file(volumes)(io::Error::other(
                    "it is being packed; write elsewhere",
                )));
            }
            match base_name(input, root.as_deref())
                .and_then(|base| Ok((base, std::path::absolute(input)?)))
            {
                Ok((base, path)) => {
                    let (name, path) = (Name::from_path(&base), path.into());
                    walk.waiting.push(Reverse(Waiting { name, path, is_given: true }));
                }
                Err(cause) => walk.unnamed.push(Found {
                    name: None,
                    path: input.clone(),
                    is_given: true,
                    metadata: Err(cause.to_string()),
                }),
            }
        }
        walk.unnamed.reverse();
        Ok(walk)
    }

    /// The names within a folder all come after its own, so they only have to wait their turn.
    fn open(&mut self, folder: &Path, name: Option<&Name>) -> io::Result<()> {
        let path: Arc<Path> = folder.into();
        let base = name.map_or(Vec::new(), |name| [name.as_bytes(), b"/"].concat());
        for entry in folder.read_dir()? {
            let name = Name::new([&base, entry?.file_name().as_encoded_bytes()].concat());
            self.waiting.push(Reverse(Waiting { name, path: path.clone(), is_given: false }));
        }
        Ok(())
    }

    /// `None` for what is passed over.
    fn visit(&mut self, Waiting { name, path, is_given }: Waiting) -> Result<Option<Found>, Error> {
        let own = name.as_ref().filter(|_| !is_given).and_then(Name::to_path);
        let path = own
            .as_deref()
            .and_then(Path::file_name)
            .map_or(path.to_path_buf(), |own| path.join(own));
        let mut metadata = metadata(&path, is_given).map_err(|cause| cause.to_string());
        if let Ok(found) = &metadata {
            let is_folder = found.is_dir();
            if !is_folder && !found.is_file() {
                metadata = Err(unfit(&path, found));
            } else if self.is_output(&path, is_given, is_folder)? {
                return Ok(None);
            } else {
                let is_new = self.require_distinct(name.as_ref(), &path, is_folder)?;
                match is_folder.then(|| self.open(&path, name.as_ref())) {
                    Some(Err(cause)) => metadata = Err(cause.to_string()),
                    _ if !is_new => return Ok(None),
                    _ => {}
                }
            }
        }
        Ok(Some(Found { name, path, is_given, metadata }))
    }

    /// The volumes and an earlier report are no sources, and no source is written over.
    fn is_output(&self, path: &Path, is_given: bool, is_folder: bool) -> Result<bool, Error> {
        if is_folder {
            return Ok(self.volumes.as_ref().is_some_and(|it| is_at(path, is_given, it)));
        }
        match self.reports.iter().find(|it| is_at(path, is_given, it)) {
            Some(report) if is_given || !Report::is_at(report) => Err(Error::file(report)(
                io::Error::other("it is one of the files being packed; write elsewhere"),
            )),
            report => Ok(report.is_some()),
        }
    }

    /// Gives whether it has a name that is new. Only folders may share one.
    fn require_distinct(
        &mut self,
        name: Option<&Name>,
        path: &Path,
        is_folder: bool,
    ) -> Result<bool, Error> {
        let Some(name) = name else { return Ok(false) };
        match self
            .last
            .replace((name.clone(), path.into(), is_folder))
            .filter(|last| last.0 == *name)
        {
            None => Ok(true),
            Some((.., true)) if is_folder => Ok(false),
            Some((name, first, _)) => Err(Error::SameName { name, first, second: path.into() }),
        }
    }
}

impl Iterator for Walk {
    type Item = Result<Found, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.unnamed.is_empty() {
            let Reverse(waiting) = self.waiting.pop()?;
            if let Some(found) = self.visit(waiting).transpose() {
                return Some(found);
            }
        }
        self.unnamed.pop().map(Ok)
    }
}
