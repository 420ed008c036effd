//! A part of the data, so that a long file need not be held whole.

use std::io::{Read, Seek, SeekFrom};

use uvc_decoder::Data;

const LEAST_READ: usize = 1 << 16;

#[derive(Default)]
pub struct Window {
    start: u64,
    bytes: Vec<u8>,
}

impl Window {
    /// So many bytes from a position, or fewer where the data ends.
    pub fn at(&mut self, position: u64, count: usize) -> &[u8] {
        let left = Data::length().saturating_sub(position);
        let count = left.min(count as u64);
        if position < self.start || position + count > self.start + self.bytes.len() as u64 {
            self.start = position;
            self.bytes.resize(left.min(count.max(LEAST_READ as u64)) as usize, 0);
            let mut data = Data::default();
            let read = data.seek(SeekFrom::Start(position)).and(data.read_exact(&mut self.bytes));
            read.expect("the data is shorter than its length");
        }
        &self.bytes[(position - self.start) as usize..][..count as usize]
    }
}
