//! Ways to get at a run of a file's bytes, from several threads at once.

use std::fs::File;
use std::io::{self, Read, Write};
use std::ops::Range;

use sha2::{Digest as _, Sha256};
use uvc_files::Window;

use crate::Digest;

/// The least that systems fail to read.
const SECTOR: u64 = 4096;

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

    /// The count and the digest so far.
    pub fn so_far(&self) -> (u64, Digest) {
        (self.length, Digest(self.hasher.clone().finalize().into()))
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

/// Fills `bytes` from an offset. What a failing medium will not give, or the file no longer has,
/// is left as zeros; those runs are returned, each with its error.
pub fn read_what_can_be(
    file: &File,
    offset: u64,
    bytes: &mut [u8],
) -> Vec<(Range<u64>, io::Error)> {
    let read = |at, into: &mut [u8]| Window::new(file, at, u64::MAX).read_exact(into);
    let (mut failures, mut at, mut rest) = (Vec::new(), offset, bytes);
    if read(at, rest).is_ok() {
        return failures;
    }
    while !rest.is_empty() {
        let sector;
        (sector, rest) = rest.split_at_mut(((SECTOR - at % SECTOR) as usize).min(rest.len()));
        let end = at + sector.len() as u64;
        if let Err(error) = read(at, sector) {
            sector.fill(0);
            failures.push((at..end, error));
        }
        at = end;
    }
    failures
}

pub fn is_blank(bytes: &[u8]) -> bool {
    bytes.chunks(64).all(|chunk| chunk.iter().fold(0, |all, byte| all | byte) == 0)
}

/// Goes through a damaged file from front to back, with short looks ahead and behind. Each byte
/// is read once, and what is stepped over is not read at all.
pub struct Reel<'a> {
    file: &'a File,
    pub length: u64,
    start: u64,
    held: Vec<u8>,
    /// Reads grow longer while they follow one another.
    next_read: u64,
}

impl<'a> Reel<'a> {
    /// So many bytes before the place last looked at are still held.
    pub const KEPT: u64 = 2 << 20;

    pub fn new(file: &'a File, length: u64) -> Reel<'a> {
        Reel { file, length, start: 0, held: Vec::new(), next_read: SECTOR }
    }

    /// The bytes at an offset; fewer than `count` at the end of the file.
    pub fn view(&mut self, at: u64, count: u64) -> &[u8] {
        let (at, end) = (at.min(self.length), at.saturating_add(count).min(self.length));
        if !(self.start..=self.start + self.held.len() as u64).contains(&at) {
            (self.start, self.next_read) = (at, SECTOR);
            self.held.clear();
        } else if at - self.start > 4 * Reel::KEPT {
            self.held.drain(..(at - Reel::KEPT - self.start) as usize);
            self.start = at - Reel::KEPT;
        }
        let (held, held_to) = (self.held.len(), self.start + self.held.len() as u64);
        if end > held_to {
            let more = (end - held_to).max(self.next_read).min(self.length - held_to);
            self.next_read = (2 * self.next_read).min(1 << 20);
            self.held.resize(held + more as usize, 0);
            read_what_can_be(self.file, held_to, &mut self.held[held..]);
        }
        &self.held[(at - self.start) as usize..(end - self.start) as usize]
    }
}

/// Those of the bytes, which are at `offset` in a file, that lie in a range of it.
pub fn overlap(offset: u64, bytes: &[u8], range: Range<u64>) -> &[u8] {
    let position = |at: u64| at.saturating_sub(offset).min(bytes.len() as u64) as usize;
    &bytes[position(range.start)..position(range.end)]
}
