//! A bag's files, and which of them a path in one of its lists means.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Read};
use std::path::Path;

use unicode_normalization::UnicodeNormalization;

use crate::source::Source;

pub const PAYLOAD: &str = "data/";

pub struct Contents<'a> {
    folder: &'a Path,
    pub sources: &'a [Source],
    /// Those that are being packed, by their paths in the bag.
    packed: BTreeMap<String, usize>,
    /// The same, with accents composed; `None` where two then have one path.
    composed: HashMap<String, Option<usize>>,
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
        by_path: &BTreeMap<&Path, usize>,
    ) -> Contents<'a> {
        let within = |(path, &at): (&&Path, &usize)| {
            let parts = path.strip_prefix(folder).ok()?.iter().map(|part| part.to_string_lossy());
            Some((parts.collect::<Vec<_>>().join("/"), at))
        };
        let (mut packed, mut composed) = (BTreeMap::new(), HashMap::new());
        for (mut name, at) in by_path.range(folder..).map_while(within) {
            // Names that are not UTF-8 can look alike. Each must still be accounted for.
            while packed.contains_key(&name) {
                name.push(char::REPLACEMENT_CHARACTER);
            }
            composed.entry(name.nfc().collect()).and_modify(|it| *it = None).or_insert(Some(at));
            packed.insert(name, at);
        }
        Contents { folder, sources, packed, composed }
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
        let mut spellings = spellings(listed);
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

/// The paths that an entry may mean, that of the RFC first. Tools differ in what they escape.
fn spellings(listed: &str) -> Vec<String> {
    let listed = listed.trim_start_matches("./");
    let line_ends = [("%0A", "\n"), ("%0a", "\n"), ("%0D", "\r"), ("%0d", "\r")];
    let plain = line_ends.iter().fold(listed.to_owned(), |path, (from, to)| path.replace(from, to));
    vec![plain.replace("%25", "%"), plain, listed.into(), listed.trim_end().replace('\\', "/")]
}

fn is_inside(path: &str) -> bool {
    !path.starts_with(['/', '~']) && !path.split('/').any(|part| part == "..")
}
