//! An archive, open for reading.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use uvc_files::Window;

use crate::bytes::Hashing;
use crate::index::{self, Head, Index, Unsound};
use crate::mapping::LONGEST_READ;
use crate::salvage::{self, Salvaged};
use crate::{Bytes, Digest, Entry, Error, Extent, FORMAT_VERSION, Item, Name, Time, member};

/// Decoders, schemas and the like are far smaller than this.
const LARGEST_FILE: u64 = 64 << 20;

pub const CUT_SHORT: &str = "damaged: the archive ends before its bytes do";
pub const ALTERED: &str = "damaged: its SHA-256 is not the one recorded";

pub fn unreadable(cause: &io::Error) -> String {
    format!("unreadable: {cause}")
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
    index_is_damaged: AtomicBool,
    salvaged: OnceLock<Salvaged>,
}

/// Opens a file that must be a regular one, and gives its length too.
pub fn open_regular(path: &Path) -> io::Result<(File, u64)> {
    // Opening a pipe would wait for a writer.
    if !path.metadata()?.is_file() {
        return Err(io::Error::other("not a regular file"));
    }
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    Ok((file, length))
}

impl Archive {
    /// Opens the archive at `path`.
    pub fn open(path: &Path) -> Result<Archive, Error> {
        let (file, length) = open_regular(path)?;
        let (index, (head, index_is_damaged, salvaged)) =
            (index::locate(&file, length), Default::default());
        let mut archive = Archive { file, length, index, head, index_is_damaged, salvaged };
        archive.head = archive.read_head();
        match archive.head.format {
            0 if archive.without_index().entries.is_empty() => Err(archive.unrecognised()),
            0..=FORMAT_VERSION => Ok(archive),
            later => Err(Error::Format(later)),
        }
    }

    fn read_head(&self) -> Head {
        let index = self.stored_index();
        index.as_ref().and_then(|index| index.head().ok()).unwrap_or_else(|| {
            let (format, machine) = index.and_then(|it| it.stated_versions()).unwrap_or_default();
            let mut head = if format > FORMAT_VERSION {
                Head::default()
            } else {
                self.without_index().head.clone()
            };
            (head.format, head.machine) = (head.format.max(format), head.machine.max(machine));
            head
        })
    }

    fn unrecognised(&self) -> Error {
        match Window::new(&self.file, 0, 14).to_vec() {
            Ok(start) if start == b"bag/README.txt" => Error::Ruined,
            Ok(_) => Error::NotAnArchive,
            Err(error) => error.into(),
        }
    }

    fn stored_index(&self) -> Option<Index<'_>> {
        let extent = self.index.filter(|_| !self.index_is_damaged())?;
        Some(Index { file: &self.file, extent })
    }

    fn salvaged(&self) -> &Salvaged {
        // It may have been cut short since it was opened.
        let length = || self.file.metadata().map_or(self.length, |it| it.len().min(self.length));
        self.salvaged.get_or_init(|| salvage::search(&self.file, length()))
    }

    /// Gives up on the index.
    fn without_index(&self) -> &Salvaged {
        self.index_is_damaged.store(true, Relaxed);
        self.salvaged()
    }

    /// The version of the machine that its programs need.
    pub fn machine_version(&self) -> u64 {
        self.head.machine
    }

    /// Whether reading has so far found the index damaged or missing.
    pub fn index_is_damaged(&self) -> bool {
        self.index_is_damaged.load(Relaxed)
    }

    /// With a damaged index: the items that were packed, and of which only the names are left.
    pub fn lost_items(&self) -> &[Name] {
        if self.index_is_damaged() { &self.salvaged().lost } else { &[] }
    }

    fn find(&self, first: &[u8], wanted: impl Fn(&[u8]) -> bool) -> Vec<Entry> {
        let stored = self.stored_index().ok_or(Unsound);
        stored.and_then(|index| index.entries(first, &wanted, usize::MAX)).unwrap_or_else(|_| {
            let entries = self.without_index().entries.iter();
            entries.filter(|entry| wanted(entry.name().as_bytes())).cloned().collect()
        })
    }

    /// Every item and folder, in order of name.
    pub fn entries(&self) -> Vec<Entry> {
        self.entries_copying(io::sink())
    }

    /// The same. If the index is sound, its bytes are passed on to `copy`.
    pub(crate) fn entries_copying(&self, copy: impl Write) -> Vec<Entry> {
        let stored = self.stored_index().ok_or(Unsound).and_then(|index| index.all_entries(copy));
        stored.unwrap_or_else(|_| self.without_index().entries.clone())
    }

    /// At most so many of the entries whose names come after `last`. With no `last` they are the
    /// first, and all of the index is checked.
    #[doc(hidden)]
    pub fn entries_after(&self, last: Option<&Name>, most: usize) -> Vec<Entry> {
        let first = last.map_or(Vec::new(), |last| [last.as_bytes(), b"\0"].concat());
        let stored =
            self.stored_index().filter(|it| last.is_some() || it.is_whole()).ok_or(Unsound);
        let in_order = |entries: Vec<Entry>| {
            entries.is_sorted_by(|a, b| a.name() < b.name()).then_some(entries).ok_or(Unsound)
        };
        stored.and_then(|index| in_order(index.entries(&first, |_| true, most)?)).unwrap_or_else(
            |_| {
                let entries = self.without_index().entries.iter();
                entries.filter(|entry| Some(entry.name()) > last).take(most).cloned().collect()
            },
        )
    }

    /// The digest of its index, which has those of all else; unless that has been found damaged.
    #[doc(hidden)]
    pub fn index_sha256(&self) -> Option<Digest> {
        self.stored_index().map(|index| index.extent.sha256)
    }

    /// In bytes.
    #[doc(hidden)]
    pub fn length(&self) -> u64 {
        self.length
    }

    /// The time of packing, as its first header has it.
    #[doc(hidden)]
    pub fn packed_at(&self) -> Option<Time> {
        let block = Window::new(&self.file, 0, member::BLOCK).to_vec().ok()?;
        Some(Time::from_seconds(member::parse(&block)?.mtime().ok()?.try_into().ok()?))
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
        match self.wherever_it_is(extent, |extent| self.read(extent)) {
            Err(Error::Damaged(cause)) => Err(Error::Damaged(format!("{path}: {cause}"))),
            result => result,
        }
    }

    /// Other places where a run may be, if bytes have been put in or taken out before it.
    pub(crate) fn other_places(&self, extent: &Extent) -> Vec<Extent> {
        if !self.index_is_damaged() && salvage::is_in_place(&self.file, extent) {
            return Vec::new();
        }
        let places = self.salvaged().places.get(extent).into_iter().flatten();
        let others = places.filter(|&&offset| offset != extent.offset);
        others.map(|&offset| Extent { offset, ..*extent }).collect()
    }

    /// What `read` makes of a run at its place, or else at the first other place where it is whole.
    fn wherever_it_is<T>(
        &self,
        extent: &Extent,
        read: impl Fn(&Extent) -> Result<T, Error>,
    ) -> Result<T, Error> {
        read(extent).or_else(|error| {
            self.other_places(extent).iter().find_map(|other| read(other).ok()).ok_or(error)
        })
    }

    fn read(&self, extent: &Extent) -> Result<Vec<u8>, Error> {
        let bytes = Window::new(&self.file, extent.offset, extent.length).to_vec();
        let bytes = bytes.map_err(|cause| Error::Damaged(unreadable(&cause)))?;
        judge(extent, (bytes.len() as u64, Digest::of(&bytes))).map(|()| bytes)
    }

    /// Writes out a run of bytes. Whether they were the right ones is known only at the end.
    /// [`Error::Io`] is about `out`; bytes that cannot be read are [`Error::Damaged`].
    pub fn copy(&self, extent: &Extent, out: &mut dyn Write) -> Result<(), Error> {
        if extent.offset.saturating_add(extent.length) > self.length {
            return Err(Error::Damaged(CUT_SHORT.into()));
        }
        let (mut source, mut hashing) = (self.unchecked(extent), Hashing::new(out));
        let mut piece = vec![0; extent.length.min(1 << 18) as usize];
        loop {
            match source.read(&mut piece) {
                Ok(0) => return judge(extent, hashing.finish()),
                Ok(count) => hashing.write_all(&piece[..count])?,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(Error::Damaged(unreadable(&cause))),
            }
        }
    }

    /// Checks a run of bytes against its digest, and gives it with its true offset. That differs
    /// only in a damaged archive.
    pub fn locate(&self, extent: &Extent) -> Result<Extent, Error> {
        self.wherever_it_is(extent, |extent| self.copy(extent, &mut io::sink()).map(|()| *extent))
    }

    /// Checks a run of bytes against its digest.
    pub fn check(&self, extent: &Extent) -> Result<(), Error> {
        self.copy(extent, &mut io::sink())
    }

    /// A run of bytes, checked.
    pub fn bytes(&self, extent: &Extent) -> Result<Bytes, Error> {
        if extent.length <= LONGEST_READ {
            return self.wherever_it_is(extent, |extent| self.read(extent)).map(Bytes::from);
        }
        let Extent { offset, length, .. } = self.locate(extent)?;
        Ok(Bytes::of(&self.file, offset, length)?)
    }

    /// Reads a run of bytes without checking it.
    pub fn unchecked(&self, extent: &Extent) -> impl Read + use<'_> {
        Window::new(&self.file, extent.offset, extent.length)
    }
}

/// Compares the count and the digest of what was read with those that were recorded.
fn judge(extent: &Extent, (length, sha256): (u64, Digest)) -> Result<(), Error> {
    match (length == extent.length, sha256 == extent.sha256) {
        (true, true) => Ok(()),
        (true, false) => Err(Error::Damaged(ALTERED.into())),
        (false, _) => Err(Error::Damaged(CUT_SHORT.into())),
    }
}
