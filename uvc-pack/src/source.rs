//! A file to be packed, and reading it in a way that notices if it changes.

use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use uvc_archive::{Item, Name, Note, Outcome, Time};
use uvc_identify::Content;

use crate::origin::Origin;

pub struct Source {
    pub path: PathBuf,
    pub item: Item,
    pub origin: Origin,
    /// Where it begins, if the file at `path` is an archive that holds it.
    pub offset: Option<u64>,
    seen: Stamp,
}

/// What must stay the same for a file to count as unchanged.
#[derive(PartialEq)]
struct Stamp {
    length: u64,
    modified: Time,
    /// Which file it is, and when anything about it last changed.
    #[cfg(unix)]
    identity: (u64, i64, i64),
}

impl Stamp {
    fn of(metadata: &Metadata) -> Stamp {
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;
        Stamp {
            length: metadata.len(),
            modified: modified(metadata),
            #[cfg(unix)]
            identity: (metadata.ino(), metadata.ctime(), metadata.ctime_nsec()),
        }
    }
}

pub fn modified(metadata: &Metadata) -> Time {
    metadata.modified().map(Time::from).unwrap_or_default()
}

fn changed() -> io::Error {
    io::Error::other("it changed while it was being packed")
}

/// Gives exactly the bytes that the file had when it was found, or an error.
pub struct Steady<'a> {
    source: &'a Source,
    file: File,
    left: u64,
}

impl Source {
    pub fn new(path: PathBuf, name: Name, metadata: &Metadata) -> Source {
        let seen = Stamp::of(metadata);
        let item = Item::new(name, seen.length, seen.modified);
        Source { path, item, origin: Origin::default(), offset: None, seen }
    }

    /// An item of the archive at `path`.
    pub fn within(path: &Path, metadata: &Metadata, old: &Item) -> Source {
        let item = Item::new(old.name.clone(), old.original.length, old.modified);
        let whole = Source::new(path.into(), old.name.clone(), metadata);
        Source { item, offset: Some(old.original.offset), ..whole }
    }

    pub fn open(&self) -> io::Result<Steady<'_>> {
        // Looking first keeps a pipe that has taken the file's place from being opened.
        if Stamp::of(&self.path.metadata()?) != self.seen {
            return Err(changed());
        }
        let mut file = File::open(&self.path)?;
        self.offset.map(|offset| file.seek(SeekFrom::Start(offset))).transpose()?;
        Ok(Steady { source: self, file, left: self.item.original.length })
    }
}

impl Steady<'_> {
    pub fn content(&self) -> io::Result<Content<'_>> {
        let item = &self.source.item;
        let offset = self.source.offset.unwrap_or(0);
        Content::new(&self.file, offset, item.original.length, item.name.as_bytes())
    }
}

impl Read for Steady<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = if self.source.offset.is_some() { self.left } else { u64::MAX };
        let count = (&self.file).take(most).read(buffer)?;
        self.left = self.left.checked_sub(count as u64).ok_or_else(changed)?;
        let at_end = count == 0 && !buffer.is_empty();
        if at_end && (self.left > 0 || Stamp::of(&self.file.metadata()?) != self.source.seen) {
            return Err(changed());
        }
        Ok(count)
    }
}

/// Adds a remark to an item, once.
/// For notes that are known to be new, of which there may be very many.
pub fn add_notes(item: &mut Item, notes: impl Iterator<Item = Note>) {
    for note in notes {
        if note.is_problem {
            item.outcome = Outcome::Problem;
        }
        item.notes.push(note);
    }
}

pub fn add_note(item: &mut Item, note: Note) {
    if note.is_problem {
        item.outcome = Outcome::Problem;
    }
    if !item.notes.contains(&note) {
        item.notes.push(note);
    }
}
