//! A bag's files, and which of them a path in one of its lists means.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use unicode_normalization::UnicodeNormalization;
use walkdir::WalkDir;

use crate::source::Source;

pub const PAYLOAD: &str = "data/";

pub struct Contents<'a> {
    folder: &'a Path,
    pub sources: &'a [Source],
    /// Those that are being packed, by their paths in the bag.
    packed: BTreeMap<String, usize>,
    /// The same, with accents composed; `None` where two then have one path.
    composed: HashMap<String, Option<usize>>,
    /// Whether its lists have `%25` for `%`, as they must since version 1.0.
    pub escapes_percent: bool,
}

/// What a path in a list turns out to mean.
pub enum Meant {
    Packed(usize),
    /// A file whose name is the same only after Unicode normalisation.
    Equivalent(usize),
    /// A file that is there, but is not among the inputs: its path and its length.
    NotPacked(String, u64),
    Missing(String),
    OutsideTheBag,
}

impl<'a> Contents<'a> {
    pub fn new(
        folder: &'a Path,
        sources: &'a [Source],
        by_path: &BTreeMap<PathBuf, usize>,
    ) -> Contents<'a> {
        let root = absolute(folder);
        let within = |(path, &at): (&PathBuf, &usize)| Some((name_within(&root, path)?, at));
        let (mut packed, mut composed) = (BTreeMap::new(), HashMap::new());
        for (mut name, at) in by_path.range(root.clone()..).map_while(within) {
            // Names that are not UTF-8 can look alike. Each must still be accounted for.
            while packed.contains_key(&name) {
                name.push(char::REPLACEMENT_CHARACTER);
            }
            composed.entry(name.nfc().collect()).and_modify(|it| *it = None).or_insert(Some(at));
            packed.insert(name, at);
        }
        Contents { folder, sources, packed, composed, escapes_percent: true }
    }

    pub fn folder(&self) -> &Path {
        if self.folder.as_os_str().is_empty() { Path::new(".") } else { self.folder }
    }

    pub fn count(&self) -> usize {
        self.packed.len()
    }

    pub fn has_payload_folder(&self) -> bool {
        self.folder.join(PAYLOAD).is_dir()
    }

    pub fn source_named(&self, name: &str) -> Option<usize> {
        self.packed.get(name).copied()
    }

    pub fn payload(&self) -> impl Iterator<Item = usize> {
        self.packed.iter().filter(|(name, _)| name.starts_with(PAYLOAD)).map(|(_, &at)| at)
    }

    /// What else is in the data folder, such as links, and files that are not among the inputs.
    pub fn payload_not_packed(&self) -> impl Iterator<Item = String> {
        let found = WalkDir::new(self.folder().join(PAYLOAD)).min_depth(1).sort_by_file_name();
        let paths = found.into_iter().filter_map(|entry| match entry {
            Ok(entry) => (!entry.file_type().is_dir()).then(|| entry.into_path()),
            Err(error) => error.path().filter(|_| error.depth() > 0).map(Path::to_owned),
        });
        let names = paths.filter_map(|path| name_within(self.folder(), &path));
        names.filter(|name| !self.packed.contains_key(name))
    }

    /// The names at the top of the bag, in order, whether or not they are being packed.
    pub fn top_names(&self) -> io::Result<Vec<String>> {
        let name =
            |entry: io::Result<std::fs::DirEntry>| Ok(entry?.file_name().display().to_string());
        let mut names = self.folder().read_dir()?.map(name).collect::<io::Result<Vec<_>>>()?;
        names.sort();
        Ok(names)
    }

    /// The bytes of a tag file; `None` if there is no such file.
    pub fn read(&self, name: &str) -> io::Result<Option<Vec<u8>>> {
        let (path, mut bytes) = (self.folder.join(name), Vec::new());
        match self.source_named(name) {
            Some(at) => self.sources[at].open()?.read_to_end(&mut bytes).map(|_| Some(bytes)),
            None if path.symlink_metadata().is_err() => Ok(None),
            None if path.is_file() => std::fs::read(path).map(Some),
            None => Err(io::Error::other("it is not a regular file")),
        }
    }

    pub fn meant_by(&self, listed: &str) -> Meant {
        let mut spellings = spellings(listed, self.escapes_percent);
        spellings.retain(|path| is_inside(path));
        let equivalent = |path: &String| *self.composed.get(&path.nfc().collect::<String>())?;
        let on_disk = |path: &String| {
            let file = self.folder.join(path).metadata().ok().filter(|file| file.is_file())?;
            Some(Meant::NotPacked(path.clone(), file.len()))
        };
        (spellings.iter().find_map(|path| self.source_named(path)).map(Meant::Packed))
            .or_else(|| spellings.iter().find_map(equivalent).map(Meant::Equivalent))
            .or_else(|| spellings.iter().find_map(on_disk))
            .or_else(|| spellings.first().cloned().map(Meant::Missing))
            .unwrap_or(Meant::OutsideTheBag)
    }
}

/// One form for a path, however it was given.
pub fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.into())
}

fn name_within(folder: &Path, path: &Path) -> Option<String> {
    let parts = path.strip_prefix(folder).ok()?.iter().map(|part| part.to_string_lossy());
    Some(parts.collect::<Vec<_>>().join("/"))
}

/// Whether a list has a `%` that no escape accounts for, and so was written without escaping them.
pub fn has_bare_percent(text: &str) -> bool {
    let is_escape =
        |rest: &str| ["25", "0A", "0a", "0D", "0d"].iter().any(|it| rest.starts_with(it));
    !text.split('%').skip(1).all(is_escape)
}

/// The paths that an entry may mean, the likeliest first. Tools differ in what they escape.
fn spellings(listed: &str, escapes_percent: bool) -> Vec<String> {
    let line_ends = [("%0A", "\n"), ("%0a", "\n"), ("%0D", "\r"), ("%0d", "\r")];
    let plain = line_ends.iter().fold(listed.to_owned(), |path, (from, to)| path.replace(from, to));
    let unescaped = escapes_percent.then(|| plain.replace("%25", "%"));
    let others = [plain, listed.into(), listed.trim_end().replace('\\', "/")];
    let without_empty_steps = |path: String| {
        let steps = path
            .split('/')
            .enumerate()
            .filter(|&(at, step)| step != "." && (at == 0 || !step.is_empty()));
        steps.map(|(_, step)| step).collect::<Vec<_>>().join("/")
    };
    unescaped.into_iter().chain(others).map(without_empty_steps).collect()
}

fn is_inside(path: &str) -> bool {
    !path.starts_with(['/', '~']) && !path.split('/').any(|part| part == "..")
}
