//! Makes archives: finds the files, identifies them, stores each with its decoder, and proves that
//! the decoder runs on it.
//!
//! ```no_run
//! let options = uvc_pack::Options::default();
//! let report = uvc_pack::pack(&["photos".into()], Some("archive.bin".as_ref()), &options)?;
//! println!("{} items", report.items.len());
//! # Ok::<(), uvc_pack::Error>(())
//! ```

mod bag;
mod carry;
mod characters;
mod custom;
mod decoders;
mod derive;
mod descriptor;
mod encoded;
mod finish;
mod formats;
mod gather;
mod identify;
mod library;
mod members;
mod options;
mod origin;
mod outside;
mod overrides;
mod packer;
mod premis;
mod profile;
mod prove;
mod rendered;
mod repack;
mod report;
mod rounds;
mod sheet;
mod source;
mod spool;
mod translated;
/// This is for this project's own crates alone, and may change in any release.
#[doc(hidden)]
pub mod volumes;

use std::io;
use std::path::PathBuf;

use uvc_files::shown;

pub use custom::CustomDecoder;
pub use formats::CustomFormat;
pub use options::{Options, Progress};
pub use outside::Identifications;
pub use overrides::Overrides;
pub use packer::pack;
pub use profile::Profile;
pub use rendered::PdfPages;
pub use repack::{Change, Renewed, repack};
pub use report::{LeftOut, Report};
#[doc(hidden)]
pub use translated::read_schema;
pub use uvc_encodings::encodings;
pub use uvc_programs::{FORMATS, SourceFormat};
pub use uvc_wasm::Emits;

/// The whole work of the program that [`Options::extractor`] names.
pub fn extractor_main() -> std::process::ExitCode {
    uvc_pdf::extractor_main()
}

/// Why no archive was made. Trouble with single files is in the [`Report`] instead.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file that is needed cannot be read or written.
    #[error("{}: {cause}", shown(path))]
    File {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        cause: io::Error,
    },
    /// Two inputs would be the same item.
    #[error(
        "{} and {} would both be the item {name}; pack their folders, or use --root",
        shown(first),
        shown(second)
    )]
    SameName {
        /// The item.
        name: uvc_archive::Name,
        /// One input.
        first: PathBuf,
        /// The other.
        second: PathBuf,
    },
    /// Not one file could be stored.
    #[error("there is nothing to pack{}", .0.iter().map(|left| format!("\n  {left}")).collect::<String>())]
    Nothing(Vec<LeftOut>),
    /// A decoder or its schema cannot be loaded.
    #[error("the decoder {name}: {cause}")]
    Decoder {
        /// Its name in the archive.
        name: String,
        /// What went wrong.
        cause: uvc_restore::Error,
    },
    /// A decoder's source or schema has errors.
    #[error(transparent)]
    Source(uvc_asm::Errors),
    /// An option has a value that cannot be used.
    #[error("{0}")]
    Option(String),
}

impl Error {
    fn file(path: &std::path::Path) -> impl Fn(io::Error) -> Error + Copy {
        move |cause| Error::File { path: path.into(), cause }
    }
}
