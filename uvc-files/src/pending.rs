//! Files that appear only when they are complete.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile, TempPath};

/// A file being written under a temporary name. Dropping it removes it.
pub struct Pending(NamedTempFile);

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn exists() -> io::Error {
    io::Error::new(io::ErrorKind::AlreadyExists, "it exists already; --force replaces it")
}

impl Pending {
    /// Whether a file could be put at `path`.
    pub fn check(path: &Path, replace: bool) -> io::Result<()> {
        match fs::symlink_metadata(path) {
            Ok(found) if !found.is_file() && !found.is_symlink() => {
                Err(io::Error::other("it exists, and is not a regular file"))
            }
            Ok(_) if !replace => Err(exists()),
            Ok(_) if path.metadata().is_ok_and(|target| !target.is_file()) => {
                Err(io::Error::other("it is a link to something that is not a regular file"))
            }
            _ => Ok(()),
        }
    }

    /// Refuses to have a file put in the place of one that the command reads, even by force.
    pub fn spare(input: &Path, output: &Path) -> io::Result<()> {
        // Only regular files are opened to be compared, since a pipe would wait for a writer.
        let is_same = input.is_file()
            && output.is_file()
            && same_file::is_same_file(input, output).unwrap_or(false);
        let input = crate::shown(input);
        let cause = || format!("it is {input}, which this command reads; write elsewhere");
        if is_same { Err(io::Error::other(cause())) } else { Ok(()) }
    }

    /// Begins a file in the same folder as `path`.
    pub fn beside(path: &Path) -> io::Result<Pending> {
        // Made by name, so that the user's umask decides the permissions.
        let create =
            |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
        Builder::new()
            .prefix("uvc-")
            .suffix(".partial")
            .make_in(folder_of(path), create)
            .map(Pending)
    }

    /// Whether a file's name is of the kind that one has until it is complete.
    pub fn is_name(name: &std::ffi::OsStr) -> bool {
        let middle = name.to_str().and_then(|it| it.strip_prefix("uvc-")?.strip_suffix(".partial"));
        middle
            .is_some_and(|it| it.len() == 6 && it.bytes().all(|byte| byte.is_ascii_alphanumeric()))
    }

    /// Names a complete file that another process has written, unless the name is taken.
    pub fn adopt(written: &Path, path: &Path) -> io::Result<()> {
        Pending::name(TempPath::try_from_path(written)?, path, false)
    }

    /// The file.
    pub fn file(&self) -> &File {
        self.0.as_file()
    }

    /// Its name for now.
    pub fn path(&self) -> PathBuf {
        self.0.path().into()
    }

    /// Closes it, leaving it to be named by [`Pending::name`].
    pub fn close(self) -> TempPath {
        self.0.into_temp_path()
    }

    /// Gives a closed file its name.
    pub fn name(closed: TempPath, path: &Path, replace: bool) -> io::Result<()> {
        Pending::check(path, replace)?;
        let named = if replace { closed.persist(path) } else { closed.persist_noclobber(path) };
        named.map_err(|failed| match failed.error.kind() {
            io::ErrorKind::AlreadyExists => exists(),
            _ => failed.error,
        })
    }

    /// Puts it on the disk for good, under its name.
    pub fn commit(self, path: &Path, replace: bool) -> io::Result<()> {
        self.file().sync_all()?;
        Pending::name(self.close(), path, replace)?;
        // Not every system can do this for a folder, and the file itself is safe either way.
        let _ = File::open(folder_of(path)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}
