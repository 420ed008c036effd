//! The archive: a tar file that holds one BagIt bag, with an index. `docs/archive.md` describes it.
//!
//! This crate moves bytes and checks them. It knows nothing of what they mean.

mod bytes;
mod entry;
mod error;
mod fixity;
mod index;
mod mapping;
mod member;
mod name;
mod parity;
mod pending;
mod reader;
mod record;
mod salvage;

mod writer;

pub use mapping::Bytes;
pub use entry::{Digest, Entry, Extent, Folder, Item, Note, Outcome, Part, Proof, Time};
pub use error::Error;
pub use fixity::{Fixity, repair};
pub use name::{Name, printable};
pub use parity::Mended;
pub use reader::Archive;

/// Writing is for this project's own crates alone, and may change in any release.
#[doc(hidden)]
pub mod writing {
    pub use crate::bytes::{Hashing, Window};
    pub use crate::pending::Pending;
    pub use crate::writer::{CopyError, Writer};
}

/// The version of the archive format that this crate writes, and the newest that it reads.
pub const FORMAT_VERSION: u64 = 1;
