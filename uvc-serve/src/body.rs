//! Bodies of responses. Large ones stay on disk, and are sent a piece at a time.

use std::fs::File;
use std::io::{self, Read, Write};
use std::ops::Range;
use std::sync::Arc;

use axum::body::{Body, Bytes};
use uvc_files::Window;
use uvc_restore::Sink;

use crate::holding::Holding;
use crate::original::PIECE_BYTES;

#[derive(Clone)]
pub enum Content {
    Memory(Bytes),
    /// A temporary file with no name, and its length.
    File(Arc<File>, u64),
    Original(Arc<Holding>),
}

impl Content {
    pub fn length(&self) -> u64 {
        match self {
            Content::Memory(bytes) => bytes.len() as u64,
            Content::File(_, length) => *length,
            Content::Original(holding) => holding.item.original.length,
        }
    }

    /// Bytes that lie within one piece. An error breaks the answer off, short of its stated length.
    fn read(&self, at: u64, length: u64) -> io::Result<Bytes> {
        let (bytes, first) = match self {
            Content::Memory(bytes) => (bytes.clone(), at),
            Content::File(file, _) => {
                let mut piece = vec![0; length as usize];
                Window::new(file, at, length).read_exact(&mut piece)?;
                (piece.into(), 0)
            }
            Content::Original(holding) => {
                let piece = holding.original.piece(at / PIECE_BYTES).map_err(io::Error::other)?;
                (piece.into(), at % PIECE_BYTES)
            }
        };
        Ok(bytes.slice(first as usize..(first + length) as usize))
    }

    pub fn body(self, range: Range<u64>) -> Body {
        if let Content::Memory(bytes) = &self {
            return bytes.slice(range.start as usize..range.end as usize).into();
        }
        Body::from_stream(futures_util::stream::try_unfold(range.start, move |at| {
            let (content, length) =
                (self.clone(), (PIECE_BYTES - at % PIECE_BYTES).min(range.end - at));
            async move {
                if length == 0 {
                    return io::Result::Ok(None);
                }
                Ok(Some((
                    tokio::task::spawn_blocking(move || content.read(at, length)).await??,
                    at + length,
                )))
            }
        }))
    }
}

/// Takes a presentation: in memory while it is small.
pub struct Spool {
    bytes: Vec<u8>,
    file: Option<File>,
    length: u64,
    most_in_memory: usize,
}

impl Spool {
    pub fn new(most_in_memory: usize) -> Spool {
        Spool { bytes: Vec::new(), file: None, length: 0, most_in_memory }
    }

    fn spill(&mut self) -> io::Result<()> {
        let file = match self.file.take() {
            Some(file) => file,
            None => tempfile::tempfile()?,
        };
        self.file.insert(file).write_all(self.bytes.drain(..).as_slice())
    }

    pub fn finish(mut self) -> io::Result<Content> {
        if self.file.is_some() {
            self.spill()?;
        }
        self.bytes.shrink_to_fit();
        Ok(self.file.map_or_else(
            || Content::Memory(self.bytes.into()),
            |file| Content::File(Arc::new(file), self.length),
        ))
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes.extend_from_slice(bytes);
        self.length += bytes.len() as u64;
        if self.bytes.len() > self.most_in_memory {
            self.spill()?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Sink for Spool {}
