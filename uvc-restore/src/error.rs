//! Why a part was not restored.

use std::io;

use uvc_core::{Cause, InvalidProgram, Limit, MACHINE_VERSION, Origin, Stop};

/// Why a part was not restored. The caller knows the archive and the item, and should name them.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The archive cannot be read, or is damaged.
    #[error(transparent)]
    Archive(#[from] uvc_archive::Error),
    /// The archive is for a later machine.
    #[error("needs machine version {0}; this program implements version {MACHINE_VERSION}")]
    Machine(u64),
    /// The decoder is not a valid program.
    #[error("the decoder is not a valid program: {0}")]
    Program(#[from] InvalidProgram),
    /// The program made a fault or reached a limit of the machine.
    #[error("{}", describe(stop, origin.as_ref()))]
    Stopped {
        /// What happened, and at which instruction.
        stop: Stop,
        /// That instruction's source, if it is known.
        origin: Option<Origin>,
    },
    /// The decoder returned more than the settings allow.
    #[error("{0}")]
    TooLarge(String),
    /// The decoder found the data damaged. The elements before this are good.
    #[error("{0}")]
    BadData(String),
    /// The decoder does not know this variant of its format.
    #[error("{0}")]
    Unsupported(String),
    /// The decoder's replies break the Convention, its schema or its view.
    #[error("the decoder is at fault: {0}")]
    Reply(String),
    /// The elements differ from those that came out when the part was packed.
    #[error("the elements do not match the digest that was recorded at packing")]
    Digest,
    /// The item has no such page or part, or cannot be shown in the format asked for.
    #[error("{0}")]
    Unavailable(String),
    /// The output cannot be written.
    #[error("cannot write: {0}")]
    Output(#[from] io::Error),
}

fn describe(stop: &Stop, origin: Option<&Origin>) -> String {
    let place = origin.map(|origin| format!(" ({origin})")).unwrap_or_default();
    let flag = match stop.cause {
        Cause::Limit(Limit::Steps) => "; --max-steps raises it",
        Cause::Limit(Limit::Memory) => "; --max-memory raises it",
        Cause::Limit(Limit::Depth) => "; --max-depth raises it",
        _ => "",
    };
    format!("{stop}{place}{flag}")
}
