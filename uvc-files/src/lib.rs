//! Files, as every command must handle them: written whole or not at all, read in runs from several
//! threads, and understood however people saved them.
//!
//! This crate is for this project's own crates alone, and may change in any release.

mod pending;
pub mod typed;
mod window;

use std::io;
use std::path::Path;

pub use pending::Pending;
pub use window::Window;

/// Text with escapes in place of control characters, so that it cannot drive a terminal.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match character.is_control() {
            true => shown.extend(character.escape_default()),
            false => shown.push(character),
        }
    }
    shown
}

/// A path as messages show it.
pub fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

/// The bytes of a regular file. Anything else is refused, since a pipe would wait for a writer.
pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    match path.metadata()?.is_file() {
        true => std::fs::read(path),
        false => Err(io::Error::other("it is not a regular file")),
    }
}
