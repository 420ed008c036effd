//! An archive, open for reading.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::OnceLock;

use crate::bytes::{Hashing, Window};
use crate::index::{self, Index, Unsound};
use crate::record::Record;
use crate::salvage::{Salvaged, salvage};
use crate::{Bytes, Entry, Error, Extent, FORMAT_VERSION, Item, Name};

/// Decoders, schemas and the like are far smaller than this.
const LARGEST_FILE: u64 = 64 << 20;

/// The index's lines before the first entry.
#[derive(Clone, Default)]
pub struct Head {
    pub format: u64,
    pub machine: u64,
    pub files: BTreeMap<String, Extent>,
}

impl Head {
    pub fn add(&mut self, record: Record) {
        match record {
            Record::Format(version) => self.format = self.format.max(version),
            Record::Machine(version) => self.machine = self.machine.max(version),
            Record::File(path, extent) => drop(self.files.entry(path).or_insert(extent)),
            _ => {}
        }
    }

    fn read(index: &Index<'_>) -> Result<Head, Unsound> {
        let mut head = Head::default();
        for record in index.records_from(0) {
            match record? {
                entry if entry.name().is_some() => break,
                record => head.add(record),
            }
        }
        if head.format == 0 { Err(Unsound) } else { Ok(head) }
    }
}

/// An archive, open for reading from any number of threads.
///
/// Opening it reads only the start of its index. If the index turns out to be damaged, the archive
/// is searched for what is left; [`Archive::index_is_damaged`] then says so.
pub struct Archive {
    pub(crate) file: File,
    pub(crate) length: u64,
    pub(crate) index: Option<Extent>,
    head: Head,
    salvaged: OnceLock<Salvaged>,
}

impl Archive {
    /// Opens the archive at `path`.
    pub fn open(path: &Path) -> Result<Archive, Error> {
        // Opening a pipe would wait for a writer.
        if !path.metadata()?.is_file() {
            return Err(io::Error::other("not a regular file").into());
        }
        let file = File::open(path)?;
        let length = file.metadata()?.len();
        let index = index::locate(&file, length);
        let mut archive =
            Archive { file, length, index, head: Head::default(), salvaged: OnceLock::new() };
        let stated = |kind| archive.stored_index()?.stated_version(kind);
        let (format, machine) = (stated("format").unwrap_or(0), stated("machine").unwrap_or(0));
        if format > FORMAT_VERSION {
            return Err(Error::Format(format));
        }
        let head = archive.stored_index().ok_or(Unsound).and_then(|index| Head::read(&index));
        archive.head = head.unwrap_or_else(|_| archive.salvaged().head.clone());
        archive.head.add(Record::Machine(machine));
        match archive.head.format {
            0 if archive.salvaged().entries.is_empty() => Err(archive.unrecognised()),
            0..=FORMAT_VERSION => Ok(archive),
            later => Err(Error::Format(later)),
        }
    }

    fn unrecognised(&self) -> Error {
        match Window::new(&self.file, 0, 14).to_vec() {
            Ok(start) if start == b"bag/README.txt" => Error::Ruined,
            Ok(_) => Error::NotAnArchive,
            Err(error) => error.into(),
        }
    }

    fn stored_index(&self) -> Option<Index<'_>> {
        self.index.map(|extent| Index { file: &self.file, extent })
    }

    fn salvaged(&self) -> &Salvaged {
        self.salvaged.get_or_init(|| salvage(&self.file, self.length, self.index))
    }

    /// The version of the machine that its programs need.
    pub fn machine_version(&self) -> u64 {
        self.head.machine
    }

    /// Whether reading has so far found the index damaged or missing.
    pub fn index_is_damaged(&self) -> bool {
        self.salvaged.get().is_some()
    }

    /// With a damaged index: the items that were packed, and of which only the names are left.
    pub fn lost_items(&self) -> &[Name] {
        self.salvaged.get().map_or(&[], |salvaged| &salvaged.lost)
    }

    fn find(&self, first: &[u8], wanted: impl Fn(&[u8]) -> bool) -> Vec<Entry> {
        let stored = self.stored_index().filter(|_| !self.index_is_damaged());
        stored.ok_or(Unsound).and_then(|index| index.entries(first, &wanted)).unwrap_or_else(|_| {
            let entries = self.salvaged().entries.iter();
            entries.filter(|entry| wanted(entry.name().as_bytes())).cloned().collect()
        })
    }

    /// Every item and folder, in order of name.
    pub fn entries(&self) -> Vec<Entry> {
        self.find(b"", |_| true)
    }

    /// Every item, in order of name.
    pub fn items(&self) -> Vec<Item> {
        self.entries().into_iter().filter_map(Entry::into_item).collect()
    }

    /// The item with this name. This reads only a few lines of the index.
    pub fn item(&self, name: &Name) -> Option<Item> {
        let found = self.find(name.as_bytes(), |other| other == name.as_bytes());
        found.into_iter().find_map(Entry::into_item)
    }

    /// The item with this name, or the folder with all that is in it.
    pub fn select(&self, name: &Name) -> Vec<Entry> {
        let mut found = self.find(name.as_bytes(), |other| other == name.as_bytes());
        if !matches!(found[..], [Entry::Item(_)]) {
            let prefix = [name.as_bytes(), b"/"].concat();
            found.extend(self.find(&prefix, |other| other.starts_with(&prefix)));
        }
        found
    }

    /// The bag's files other than items and parts, by their paths in the bag.
    pub fn files(&self) -> impl Iterator<Item = (&str, &Extent)> {
        self.head.files.iter().map(|(path, extent)| (path.as_str(), extent))
    }

    /// The checked content of one of [`Archive::files`].
    pub fn file(&self, path: &str) -> Result<Vec<u8>, Error> {
        let extent = self.head.files.get(path).ok_or_else(|| Error::Missing(path.into()))?;
        if extent.length > LARGEST_FILE {
            return Err(Error::Damaged(format!("{path} is too large to be what it claims")));
        }
        let mut bytes = Vec::new();
        match self.copy(extent, &mut bytes) {
            Err(Error::Damaged(cause)) => Err(Error::Damaged(format!("{path}: {cause}"))),
            result => result.map(|()| bytes),
        }
    }

    fn require_present(&self, extent: &Extent) -> Result<(), Error> {
        match extent.offset.saturating_add(extent.length) <= self.length {
            true => Ok(()),
            false => Err(Error::Damaged("damaged: the archive ends before its bytes do".into())),
        }
    }

    /// Writes out a run of bytes. Whether they were the right ones is known only at the end.
    pub fn copy(&self, extent: &Extent, out: &mut dyn Write) -> Result<(), Error> {
        self.require_present(extent)?;
        let mut hashing = Hashing::new(out);
        hashing.take_from(self.unchecked(extent), extent.length)?;
        match hashing.finish() == (extent.length, extent.sha256) {
            true => Ok(()),
            false => Err(Error::Damaged("damaged: its SHA-256 is not the one recorded".into())),
        }
    }

    /// Checks a run of bytes against its digest.
    pub fn check(&self, extent: &Extent) -> Result<(), Error> {
        self.copy(extent, &mut io::sink())
    }

    /// A run of bytes, checked.
    pub fn bytes(&self, extent: &Extent) -> Result<Bytes, Error> {
        self.check(extent)?;
        Ok(Bytes::of(&self.file, extent.offset, extent.length)?)
    }

    /// Reads a run of bytes without checking it.
    pub fn unchecked(&self, extent: &Extent) -> impl Read + use<'_> {
        Window::new(&self.file, extent.offset, extent.length)
    }
}
