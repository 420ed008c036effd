//! Data for a decoder, which may be larger than memory.
#![allow(unsafe_code)]

#[cfg(unix)]
mod guard;

use std::fs::File;
use std::io;

use memmap2::{Mmap, MmapOptions};
use uvc_files::Window;

/// Anything longer is mapped rather than read.
pub const LONGEST_READ: u64 = 16 << 20;

/// Bytes for a decoder to read: in memory if few, and otherwise mapped from their file.
///
/// If a mapped file shrinks or a sector of it fails, the rest reads as zeros. So trust what was
/// made of the bytes only if [`Bytes::confirm`] then succeeds.
#[derive(Debug)]
pub struct Bytes(Held);

#[derive(Debug)]
enum Held {
    Read(Vec<u8>),
    Mapped(Mapped),
}

#[derive(Debug)]
struct Mapped {
    /// Dropped first, while its addresses are still the mapping's.
    #[cfg(unix)]
    guard: guard::Guard,
    map: Mmap,
    file: File,
    end: u64,
}

fn shrunk() -> io::Error {
    io::Error::new(io::ErrorKind::UnexpectedEof, "the file has become shorter")
}

impl Bytes {
    /// A run of a file.
    pub fn of(file: &File, offset: u64, length: u64) -> io::Result<Bytes> {
        let end = offset.saturating_add(length);
        if end > file.metadata()?.len() {
            return Err(shrunk());
        }
        if length <= LONGEST_READ {
            let bytes = Window::new(file, offset, length).to_vec()?;
            return if bytes.len() as u64 == length { Ok(bytes.into()) } else { Err(shrunk()) };
        }
        let length = usize::try_from(length).map_err(|_| io::ErrorKind::OutOfMemory)?;
        // SAFETY: a part may be larger than memory, so it has to be mapped. The mapping is
        // read-only and lies within the file. Archives are never changed in place; if another
        // program did so, every read of these bytes is still bounded by their length, and the
        // guard takes the place of pages that are gone.
        let map = unsafe { MmapOptions::new().offset(offset).len(length).map(file)? };
        Ok(Bytes(Held::Mapped(Mapped {
            #[cfg(unix)]
            guard: guard::Guard::over(&map)?,
            file: file.try_clone()?,
            map,
            end,
        })))
    }

    /// Whether a read of them is known to have failed. This is cheap enough to ask often.
    pub fn have_failed(&self) -> bool {
        match &self.0 {
            #[cfg(unix)]
            Held::Mapped(mapped) => mapped.guard.has_failed(),
            _ => false,
        }
    }

    /// Makes sure that all that has been read of them so far came from their file.
    pub fn confirm(&self) -> io::Result<()> {
        match &self.0 {
            // The last page of a file that has shrunk reads as zeros without failing.
            Held::Mapped(mapped) if mapped.file.metadata()?.len() < mapped.end => Err(shrunk()),
            _ if self.have_failed() => Err(io::Error::other("a part of the file cannot be read")),
            _ => Ok(()),
        }
    }

    /// Lets the system take back the memory of mapped pages. They are read again if needed.
    pub fn release(&self) {
        #[cfg(unix)]
        if let Held::Mapped(mapped) = &self.0 {
            // SAFETY: the mapping is read-only, so dropped pages come back the same.
            let _ = unsafe { mapped.map.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) };
        }
    }
}

impl From<Vec<u8>> for Bytes {
    fn from(bytes: Vec<u8>) -> Bytes {
        Bytes(Held::Read(bytes))
    }
}

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        match &self.0 {
            Held::Read(bytes) => bytes,
            Held::Mapped(mapped) => &mapped.map,
        }
    }
}
