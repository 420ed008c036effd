//! Writes files under an output folder: never outside it, never in part, and never over the archive
//! or one another.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use tempfile::TempPath;
use uvc_archive::{Digest, Folder, Name, Time};
use uvc_files::Pending;
use uvc_restore::Sink;

use crate::terminal::shown;

/// The most bytes that common file systems allow in one name.
const LONGEST_NAME: usize = 255;

pub struct OutputFolder {
    path: PathBuf,
    replace: bool,
    /// The archive, or the folder of volumes, that is being read.
    archive: PathBuf,
    /// With `replace`: the files of this run, which two items can both be named for.
    written: Mutex<HashSet<PathBuf>>,
}

fn about(path: &Path) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{}: {error}", shown(path)))
}

impl OutputFolder {
    pub fn new(path: &Path, replace: bool, archive: &Path) -> io::Result<OutputFolder> {
        fs::create_dir_all(path).map_err(about(path))?;
        let (path, archive) = (path.into(), archive.into());
        Ok(OutputFolder { path, replace, archive, written: Mutex::default() })
    }

    /// Makes sure that a file may be put at `path`, and keeps others of this run from it.
    fn claim(&self, path: &Path) -> io::Result<()> {
        Pending::spare(&self.archive, path)?;
        if self.archive.is_dir() {
            Pending::spare(&self.archive.join(path.file_name().unwrap_or_default()), path)?;
        }
        Pending::check(path, self.replace)?;
        let mut written = self.written.lock().unwrap_or_else(PoisonError::into_inner);
        match !self.replace || written.insert(path.into()) {
            true => Ok(()),
            false => Err(io::Error::other("another item has just been restored under that name")),
        }
    }

    /// Where a name belongs. The folders on the way are made; a link among them is not followed.
    fn place(&self, name: &Name, is_folder: bool) -> io::Result<PathBuf> {
        let relative = name
            .to_path()
            .ok_or_else(|| io::Error::other("this system cannot have such a name"))?;
        let mut path = self.path.clone();
        for folder in if is_folder { &relative } else { relative.parent().unwrap_or(Path::new("")) }
        {
            path.push(folder);
            match fs::create_dir(&path) {
                Err(error) if error.kind() != io::ErrorKind::AlreadyExists => {
                    return Err(about(&path)(error));
                }
                Err(_) if !fs::symlink_metadata(&path)?.is_dir() => {
                    return Err(about(&path)(io::Error::other(
                        "it is in the way, and is no real folder",
                    )));
                }
                _ => {}
            }
        }
        Ok(self.path.join(relative))
    }

    pub fn make_folder(&self, folder: &Folder) -> io::Result<PathBuf> {
        self.place(&folder.name, true)
    }

    /// The files for one item. Their names are the item's, then any page number, then `ending`.
    pub fn files(&self, name: &Name, ending: String) -> io::Result<Files<'_>> {
        let stem = self.place(name, false)?;
        Ok(Files { stem, ending, folder: self, finished: Vec::new(), open: None })
    }
}

pub fn set_modified(file: &File, time: Time) -> io::Result<()> {
    time.to_system().map_or(Ok(()), |time| file.set_modified(time))
}

/// Until they are committed, the files have temporary names; dropping them removes them.
pub struct Files<'a> {
    stem: PathBuf,
    ending: String,
    folder: &'a OutputFolder,
    finished: Vec<TempPath>,
    open: Option<(BufWriter<File>, Pending)>,
}

impl Files<'_> {
    /// The file being written, which is begun if there is none.
    pub fn current(&mut self) -> io::Result<&mut BufWriter<File>> {
        let open = match self.open.take() {
            Some(open) => open,
            None => {
                let pending = Pending::beside(&self.stem).map_err(about(&self.stem))?;
                (BufWriter::with_capacity(1 << 16, pending.file().try_clone()?), pending)
            }
        };
        Ok(&mut self.open.insert(open).0)
    }

    fn finish_current(&mut self) -> io::Result<()> {
        self.flush()?;
        self.finished.extend(self.open.take().map(|(_, pending)| pending.close()));
        Ok(())
    }

    /// A name that the ending would make too long is cut, and marked so that it stays distinct.
    fn path(&self, page: Option<usize>) -> PathBuf {
        let ending = page.map_or(String::new(), |page| format!(".{page}")) + &self.ending;
        let mut name: OsString = self.stem.file_name().unwrap_or_default().into();
        if name.len() + ending.len() > LONGEST_NAME && !ending.is_empty() {
            let (text, mark) =
                (name.to_string_lossy(), Digest::of(name.as_encoded_bytes()).to_string());
            name = format!("{}~{mark:.12}", &text[..text.floor_char_boundary(200)]).into();
        }
        name.push(ending);
        self.stem.with_file_name(name)
    }

    /// Names the files. A lone one has no page number, unless `page` gives it one.
    pub fn commit(mut self, page: Option<usize>) -> io::Result<()> {
        self.finish_current()?;
        let count = self.finished.len();
        let paths: Vec<_> =
            (1..=count).map(|n| self.path(if count > 1 { Some(n) } else { page })).collect();
        paths.iter().try_for_each(|path| self.folder.claim(path).map_err(about(path)))?;
        for (file, path) in self.finished.into_iter().zip(&paths) {
            Pending::name(file, path, self.folder.replace).map_err(about(path))?;
        }
        Ok(())
    }
}

impl Write for Files<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.current()?.write(bytes).map_err(about(&self.stem))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.open.iter_mut().try_for_each(|(file, _)| file.flush()).map_err(about(&self.stem))
    }
}

impl Sink for Files<'_> {
    fn next_file(&mut self) -> io::Result<bool> {
        self.finish_current().map(|()| true)
    }
}
