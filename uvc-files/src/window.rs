//! A run of a file's bytes, read from any number of threads at once.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

/// A length that is stated may be false, so no more than this is set aside for it.
const MOST_RESERVED: u64 = 16 << 20;

/// Reads a run of a file without moving the file's position.
pub struct Window<'a> {
    file: &'a File,
    start: u64,
    position: u64,
    end: u64,
}

impl<'a> Window<'a> {
    /// The run of `length` bytes at `offset`, or as much of it as the file has.
    pub fn new(file: &'a File, offset: u64, length: u64) -> Window<'a> {
        let end = offset.saturating_add(length).min(i64::MAX as u64);
        Window { file, start: offset, position: offset, end }
    }

    /// All its bytes.
    pub fn to_vec(mut self) -> io::Result<Vec<u8>> {
        let expected = self.end.saturating_sub(self.position).min(MOST_RESERVED);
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

/// Positions count from the start of the run.
impl Seek for Window<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => self.start.checked_add(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
            SeekFrom::End(offset) => self.end.checked_add_signed(offset),
        };
        let position = position.filter(|&position| position >= self.start);
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position - self.start)
    }
}
