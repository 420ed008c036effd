//! Ways to get at a run of a file's bytes, from several threads at once.

use std::fs::File;
use std::io::{self, Read, Write};

use memmap2::{Mmap, MmapOptions};
use sha2::{Digest as _, Sha256};

use crate::Digest;

/// Anything longer is mapped rather than read.
const LONGEST_READ: u64 = 16 << 20;

/// Reads a run of a file without moving the file's position.
pub struct Window<'a> {
    file: &'a File,
    position: u64,
    end: u64,
}

impl<'a> Window<'a> {
    /// The run of `length` bytes at `offset`, or as much of it as the file has.
    pub fn new(file: &'a File, offset: u64, length: u64) -> Window<'a> {
        Window { file, position: offset, end: offset.saturating_add(length).min(i64::MAX as u64) }
    }

    /// All its bytes.
    pub fn to_vec(mut self) -> io::Result<Vec<u8>> {
        let expected = self.end.saturating_sub(self.position).min(LONGEST_READ);
        let mut bytes = Vec::with_capacity(expected as usize);
        self.read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

impl Read for Window<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.end.saturating_sub(self.position).min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        #[cfg(unix)]
        let read = std::os::unix::fs::FileExt::read_at;
        #[cfg(windows)]
        let read = std::os::windows::fs::FileExt::seek_read;
        let count = read(self.file, &mut buffer[..wanted], self.position)?;
        self.position += count as u64;
        Ok(count)
    }
}

/// Writes at an offset, from any thread.
pub fn write_at(file: &File, mut offset: u64, mut bytes: &[u8]) -> io::Result<()> {
    #[cfg(unix)]
    let write = std::os::unix::fs::FileExt::write_at;
    #[cfg(windows)]
    let write = std::os::windows::fs::FileExt::seek_write;
    while !bytes.is_empty() {
        let count = Some(write(file, bytes, offset)?)
            .filter(|&count| count > 0)
            .ok_or(io::ErrorKind::WriteZero)?;
        (offset, bytes) = (offset + count as u64, &bytes[count..]);
    }
    Ok(())
}

/// Passes bytes on, and keeps their count and digest.
pub struct Hashing<W> {
    inner: W,
    hasher: Sha256,
    length: u64,
}

impl<W: Write> Hashing<W> {
    /// Passes bytes on to `inner`.
    pub fn new(inner: W) -> Hashing<W> {
        Hashing { inner, hasher: Sha256::new(), length: 0 }
    }

    /// Passes on everything from `reader`, which is expected to have about `length` bytes.
    pub fn take_from(&mut self, reader: impl Read, length: u64) -> io::Result<()> {
        let capacity = length.clamp(8192, 1 << 18) as usize;
        io::copy(&mut io::BufReader::with_capacity(capacity, reader), self).map(drop)
    }

    /// The count and the digest.
    pub fn finish(self) -> (u64, Digest) {
        (self.length, Digest(self.hasher.finalize().into()))
    }
}

impl<W: Write> Write for Hashing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.inner.write(bytes)?;
        self.hasher.update(&bytes[..count]);
        self.length += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

/// Bytes for a decoder to read: in memory if few, and otherwise mapped from their file.
#[derive(Debug)]
pub struct Bytes(Held);

#[derive(Debug)]
enum Held {
    Read(Vec<u8>),
    Mapped(Mmap),
}

impl Bytes {
    /// A run of a file, which must not be changed while they are in use.
    #[doc(hidden)]
    #[allow(unsafe_code)]
    pub fn of(file: &File, offset: u64, length: u64) -> io::Result<Bytes> {
        if offset.saturating_add(length) > file.metadata()?.len() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        if length <= LONGEST_READ {
            return Ok(Window::new(file, offset, length).to_vec()?.into());
        }
        let length = usize::try_from(length).map_err(|_| io::ErrorKind::OutOfMemory)?;
        // SAFETY: a part may be larger than memory, so it has to be mapped. The mapping is
        // read-only and lies within the file. Archives are never changed in place; if another
        // program did so, every read of these bytes is still bounded by their length.
        let mapped = unsafe { MmapOptions::new().offset(offset).len(length).map(file)? };
        Ok(Bytes(Held::Mapped(mapped)))
    }

    /// Lets the system take back the memory of mapped pages. They are read again if needed.
    #[allow(unsafe_code)]
    pub fn release(&self) {
        #[cfg(unix)]
        if let Held::Mapped(mapped) = &self.0 {
            // SAFETY: the mapping is shared and read-only, so dropped pages come back the same.
            let _ = unsafe { mapped.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) };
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
            Held::Mapped(mapped) => mapped,
        }
    }
}
