//! What can go wrong with an archive.

use std::io;

use crate::FORMAT_VERSION;

/// What can go wrong with an archive. The caller knows its name, and should add it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file could not be read or written.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// Nothing in the file is recognisable.
    #[error("not a UVC archive")]
    NotAnArchive,
    /// It begins as an archive, but no item can be found in it.
    #[error(
        "no item can be found: it is cut short, or altered throughout, as by a transfer in text mode"
    )]
    Ruined,
    /// It was written by a later release.
    #[error("needs archive format {0}; this program reads format {FORMAT_VERSION}")]
    Format(u64),
    /// Stored bytes are missing, or are not those that were packed.
    #[error("{0}; try `uvc repair`")]
    Damaged(String),
    /// A file that the archive should hold for its own use is not listed.
    #[error("the archive has no {0}")]
    Missing(String),
}
