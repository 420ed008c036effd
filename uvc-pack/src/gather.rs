//! Finds the files to pack, and names them.
//!
//! A path that the archivist gives is followed if it is a symbolic link. Inside folders, links and
//! special files are left out, and reported.

use std::collections::{BTreeMap, HashSet};
use std::fs::Metadata;
use std::io;
use std::path::{Path, PathBuf};

use uvc_archive::{Archive, Folder, Name};
use walkdir::WalkDir;

use crate::source::{Source, modified};
use crate::{Error, LeftOut, Options, shown};

#[derive(Default)]
pub struct Gathered {
    /// In order of name.
    pub sources: Vec<Source>,
    pub folders: BTreeMap<Name, (Folder, PathBuf)>,
    pub left_out: Vec<LeftOut>,
    /// Each input, and what the names of its items begin with.
    pub bases: Vec<(PathBuf, PathBuf)>,
    /// A volume is written even if none of its files can be read, since it has its number.
    pub is_volume: bool,
}

pub fn gather(
    inputs: &[PathBuf],
    archive: Option<&Path>,
    options: &Options,
) -> Result<Gathered, Error> {
    let root = options.root.as_ref().map(|root| root.canonicalize().map_err(Error::file(root)));
    let root = root.transpose()?;
    let mut gathered = Gathered::default();
    for input in inputs {
        match base_name(input, root.as_deref()) {
            Ok(base) => gathered.walk(input, &base),
            Err(cause) => gathered.leave_out(input, cause),
        }
    }
    gathered.sources.sort_by(|a, b| a.item.name.cmp(&b.item.name));
    gathered.spare_outputs(archive, &options.other_outputs)?;
    gathered.require_distinct_names()?;
    Ok(gathered)
}

/// What the names of an input's items begin with.
pub fn base_name(input: &Path, root: Option<&Path>) -> io::Result<PathBuf> {
    let Some(root) = root else { return Ok(input.file_name().unwrap_or_default().into()) };
    let absolute = std::path::absolute(input)?;
    let whole = match (absolute.parent(), input.file_name()) {
        (Some(folder), Some(last)) => folder.canonicalize()?.join(last),
        _ => input.canonicalize()?,
    };
    let within = whole.strip_prefix(root).map(Path::to_owned);
    within.map_err(|_| io::Error::other("it is not inside the --root folder"))
}

/// Why something that is neither a file nor a folder is left out.
pub fn unfit(path: &Path, metadata: &Metadata) -> String {
    match metadata.is_symlink() {
        true => {
            format!("it is a symbolic link, to {}", shown(&path.read_link().unwrap_or_default()))
        }
        false => "it is a special file, such as a pipe, socket or device".into(),
    }
}

impl Gathered {
    fn leave_out(&mut self, path: &Path, cause: impl ToString) {
        self.left_out.push(LeftOut::new(path, cause));
    }

    fn walk(&mut self, input: &Path, base: &Path) {
        self.bases.push((input.into(), base.into()));
        for entry in WalkDir::new(input).sort_by_file_name() {
            let found = entry.map_err(|error| {
                (
                    error.path().unwrap_or(input).to_owned(),
                    error.into_io_error().map(|e| e.to_string()),
                )
            });
            match found {
                Ok(entry) => {
                    let path = entry.path();
                    let name =
                        Name::from_path(&base.join(path.strip_prefix(input).unwrap_or(path)));
                    match if entry.depth() == 0 { path.metadata() } else { path.symlink_metadata() }
                    {
                        Ok(metadata) => self.add(path, name, &metadata),
                        Err(cause) => self.leave_out(path, cause),
                    }
                }
                Err((path, cause)) => self.leave_out(&path, cause.unwrap_or_default()),
            }
        }
    }

    pub fn add(&mut self, path: &Path, name: Option<Name>, metadata: &Metadata) {
        match name {
            Some(name) if metadata.is_file() => {
                self.sources.push(Source::new(path.into(), name, metadata))
            }
            Some(name) if metadata.is_dir() => {
                let folder = Folder { name: name.clone(), modified: modified(metadata) };
                self.folders.entry(name).or_insert((folder, path.into()));
            }
            // Such as `.`, whose items are named from inside it.
            None if metadata.is_dir() => {}
            _ => self.leave_out(path, unfit(path, metadata)),
        }
    }

    /// Sources are never written over. An earlier archive or report that lies in a folder being
    /// packed, and that is now to be replaced, is not a source.
    fn spare_outputs(&mut self, archive: Option<&Path>, others: &[PathBuf]) -> Result<(), Error> {
        for output in archive.into_iter().chain(others.iter().map(PathBuf::as_path)) {
            let (Ok(real), Ok(metadata)) = (output.canonicalize(), output.metadata()) else {
                continue;
            };
            let is_output = |source: &mut Source| {
                source.item.original.length == metadata.len()
                    && source.path.canonicalize().is_ok_and(|path| path == real)
            };
            for source in self.sources.extract_if(.., is_output) {
                let in_folder =
                    source.item.name.as_bytes().contains(&b'/') || source.path.starts_with(".");
                let is_earlier = match Some(output) == archive {
                    true => Archive::open(output).is_ok(),
                    false => crate::Report::is_at(output),
                };
                if !in_folder || !is_earlier {
                    let cause =
                        io::Error::other("it is one of the files being packed; write elsewhere");
                    return Err(Error::file(output)(cause));
                }
            }
        }
        Ok(())
    }

    pub fn require_distinct_names(&self) -> Result<(), Error> {
        let same = |source: &Source, other: &Path| Error::SameName {
            name: source.item.name.clone(),
            first: source.path.clone(),
            second: other.into(),
        };
        let mut in_bag = HashSet::new();
        for (position, source) in self.sources.iter().enumerate() {
            if let Some((_, folder)) = self.folders.get(&source.item.name) {
                return Err(same(source, folder));
            }
            let path = source.item.name.in_bag();
            if in_bag.contains(&path) {
                let other =
                    self.sources[..position].iter().rfind(|other| other.item.name.in_bag() == path);
                return Err(same(other.unwrap_or(source), &source.path));
            }
            in_bag.insert(path);
        }
        Ok(())
    }
}
