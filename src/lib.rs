//! The command lines of `uvc` and `uvc-restore`. This is not an API: use the `uvc-*` crates.
#![doc(hidden)]
#![allow(missing_docs)]

pub mod flags;
pub mod output;
pub mod restore;
mod terminal;
#[cfg(feature = "toolchain")]
pub mod toolchain;
