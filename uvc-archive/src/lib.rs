//! The archive: a tar file that holds one BagIt bag, with an index. `docs/archive.md` describes it.
//!
//! This crate moves bytes and checks them. It knows nothing of what they mean.

mod attached;
mod bytes;
mod entry;
mod error;
mod index;
mod mapping;
mod member;
mod name;
mod parity;
mod reader;
mod record;
mod repair;
mod salvage;
mod verify;
mod writer;

pub use entry::{Digest, Entry, Extent, Folder, Item, Note, Outcome, Part, Proof, Time};
pub use error::Error;
pub use mapping::Bytes;
pub use name::Name;
pub use reader::Archive;
pub use repair::{Extra, Mended, Repaired, repair, repair_copies};
pub use uvc_files::printable;
pub use verify::Fixity;

/// Writing is for this project's own crates alone, and may change in any release.
#[doc(hidden)]
pub mod writing {
    pub use crate::attached::attached_as;
    pub use crate::bytes::Hashing;
    pub use crate::writer::{CopyError, Writer};
}

/// The version of the archive format that this crate writes, and the newest that it reads.
pub const FORMAT_VERSION: u64 = 1;
