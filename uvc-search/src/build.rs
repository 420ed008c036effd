//! Builds an index, or brings it up to date.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use tempfile::SpooledTempFile;
use uvc_archive::Digest;
use uvc_archive::writing::Hashing;
use uvc_files::Pending;
use uvc_restore::internals::{Collection, Progress, TERM_REACH, Window};
use uvc_restore::{Error, Name, Restorer};

use crate::blocks;
use crate::database::{Database, Failure, Record, Writer, path_in};
use crate::subject::Subject;
use crate::superseded::{self, digest_of};

/// So many texts are decoded before they are written. Each waits on disk if it is large.
const BATCH: usize = 128;
const MOST_IN_MEMORY: usize = 1 << 20;

/// What indexing did.
#[derive(Default)]
pub struct Indexed {
    /// The count of archives that it indexed.
    pub made: usize,
    /// And of those whose index was up to date.
    pub kept: usize,
    /// The items and members whose text could not be read, each with the cause.
    pub failures: Vec<(Name, String)>,
    /// The archives that are too damaged to be indexed.
    pub refused: Vec<PathBuf>,
}

/// The digest of an index's own file, which is kept beside it.
fn seal_of(path: &Path) -> io::Result<String> {
    let mut hashing = Hashing::new(io::sink());
    io::copy(&mut BufReader::with_capacity(1 << 18, File::open(path)?), &mut hashing)?;
    Ok(hashing.finish().1.to_string())
}

fn is_sound(path: &Path, digest: Digest) -> bool {
    Database::open(path).and_then(|it| it.is_of(digest)).unwrap_or(false)
        && fs::read_to_string(path.with_extension("sha256")).ok() == seal_of(path).ok()
}

fn place_of(archive: &Path) -> Vec<u8> {
    archive.canonicalize().unwrap_or_default().into_os_string().into_encoded_bytes()
}

/// Gives each archive of these collections an index in `folder`, unless it has a sound one.
pub fn index(
    collections: &[Collection],
    folder: &Path,
    progress: Progress<'_>,
) -> io::Result<Indexed> {
    fs::create_dir_all(folder)?;
    let (mut indexed, mut current, mut places) =
        (Indexed::default(), HashSet::new(), HashSet::new());
    for collection in collections {
        for (position, volume) in collection.volumes().iter().enumerate() {
            let Ok(restorer) = collection.restorer(position) else { continue };
            // This checks the archive's own index against its digest.
            restorer.archive().entries_after(None, 1);
            let Some(digest) = digest_of(collection, position) else {
                indexed.refused.push(volume.path.clone());
                continue;
            };
            let (path, place) = (path_in(folder, digest), place_of(&volume.path));
            if is_sound(&path, digest) {
                indexed.kept += 1;
            } else {
                indexed.failures.extend(build(&restorer, digest, &place, &path, progress)?);
                indexed.made += 1;
            }
            current.insert(path);
            places.insert(place);
        }
        superseded::keep(folder, collection)?;
    }
    remove_stale(folder, &current, &places).map(|()| indexed)
}

/// Removes the indices of archives whose places others have taken.
fn remove_stale(
    folder: &Path,
    current: &HashSet<PathBuf>,
    places: &HashSet<Vec<u8>>,
) -> io::Result<()> {
    for entry in folder.read_dir()? {
        let path = entry?.path();
        let is_other = path.is_file()
            && path.extension().is_some_and(|it| it == "sqlite")
            && !current.contains(&path);
        if is_other
            && Database::open(&path)
                .and_then(|it| it.archive())
                .is_ok_and(|it| places.contains(&it))
        {
            fs::remove_file(&path)?;
            ["sha256", "superseded"]
                .iter()
                .for_each(|it| drop(fs::remove_file(path.with_extension(it))));
        }
    }
    Ok(())
}

fn build(
    restorer: &Restorer,
    digest: Digest,
    place: &[u8],
    path: &Path,
    progress: Progress<'_>,
) -> io::Result<Vec<(Name, String)>> {
    let (pending, mut failures) = (Pending::beside(path)?, Vec::new());
    let mut writer = Writer::new(&pending.path()).map_err(io::Error::other)?;
    let subjects = Vec::from_iter(restorer.archive().items().into_iter().flat_map(Subject::all_of));
    if restorer.archive().index_is_damaged() {
        return Err(io::Error::other("an archive was damaged while it was being indexed"));
    }
    for (batch, done) in subjects.chunks(BATCH).zip((0..).step_by(BATCH)) {
        progress("indexing", done, subjects.len() as u64);
        let texts: Vec<_> =
            batch.par_iter().with_max_len(1).map(|it| Text::of(it, restorer, path)).collect();
        for (subject, text) in batch.iter().zip(texts) {
            let mut text = text?;
            failures.extend(text.cause.take().map(|cause| (subject.item.name.clone(), cause)));
            text.write(&mut writer)?;
        }
    }
    writer.finish(digest, place).map_err(io::Error::other)?;
    let seal = seal_of(&pending.path())?;
    pending.commit(path, true)?;
    fs::write(path.with_extension("sha256"), seal).map(|()| failures)
}

/// A text that has been decoded, and waits to be written.
struct Text {
    record: Record,
    cause: Option<String>,
    /// The letters and the terms of each block, each led by its length.
    spool: SpooledTempFile,
}

impl Text {
    /// It waits beside `path`.
    fn of(subject: &Subject, restorer: &Restorer, path: &Path) -> io::Result<Text> {
        let spool = tempfile::spooled_tempfile_in(MOST_IN_MEMORY, path.with_file_name("."));
        let (mut out, mut count) = (BufWriter::new(spool), Ok(0));
        let mut add = |window: Window<'_>| {
            for piece in
                [blocks::write(&window.letters[window.own()])?, window.terms().into_bytes()]
            {
                out.write_all(&(piece.len() as u32).to_le_bytes())
                    .and_then(|()| out.write_all(&piece))?;
            }
            io::Result::Ok(window.number + 1)
        };
        let read = restorer.read_blocks(&subject.item, TERM_REACH, &mut |window| {
            if count.is_ok() {
                count = add(window);
            }
        });
        let mut record = Record::new(
            &subject.owner,
            &subject.item.name,
            subject.standing(restorer, read.is_err()),
        );
        (record.path, record.is_undecodable) =
            (subject.path.clone(), subject.is_undecodable(restorer));
        record.block_count = if read.is_ok() { count? } else { 0 };
        record.failure = read.as_ref().err().map(|error| match error {
            Error::BadData(_) | Error::Unsupported(_) => Failure::Lasting(error.to_string()),
            _ => Failure::Passing,
        });
        let spool = out.into_inner().map_err(io::IntoInnerError::into_error)?;
        Ok(Text { record, cause: read.err().map(|error| error.to_string()), spool })
    }

    fn write(mut self, writer: &mut Writer) -> io::Result<()> {
        writer.add_text(&self.record).map_err(io::Error::other)?;
        self.spool.rewind()?;
        let mut spool = BufReader::new(self.spool);
        let mut piece = || {
            let mut length = [0; 4];
            spool.read_exact(&mut length)?;
            let mut bytes = vec![0; u32::from_le_bytes(length) as usize];
            spool.read_exact(&mut bytes).map(|()| bytes)
        };
        for number in 0..self.record.block_count {
            let (letters, terms) = (piece()?, piece()?);
            writer
                .add_block(number, &letters, &String::from_utf8_lossy(&terms))
                .map_err(io::Error::other)?;
        }
        Ok(())
    }
}
