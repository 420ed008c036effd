//! Reads an item's original, and gives out no byte that has not just been checked.
//!
//! Only the whole has a recorded digest. So the first reading checks that, and keeps a digest of
//! each piece. After that a range costs only the pieces that it touches.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use uvc_archive::{Digest, Error, Extent};
use uvc_restore::{Item, Restorer};

pub const PIECE_BYTES: u64 = 1 << 17;

pub struct Original {
    restorer: Arc<Restorer>,
    recorded: Extent,
    pieces: OnceLock<Pieces>,
}

/// What a check of the whole has found: its true offset, and the digests of its pieces.
struct Pieces {
    offset: u64,
    digests: Vec<Digest>,
}

/// Takes bytes, and keeps the digest of each piece.
#[derive(Default)]
struct Cutter {
    piece: Vec<u8>,
    digests: Vec<Digest>,
}

impl Write for Cutter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = bytes.len().min(PIECE_BYTES as usize - self.piece.len());
        self.piece.extend_from_slice(&bytes[..count]);
        if self.piece.len() == PIECE_BYTES as usize {
            self.flush()?;
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.digests.extend((!self.piece.is_empty()).then(|| Digest::of(&self.piece)));
        self.piece.clear();
        Ok(())
    }
}

impl Original {
    pub fn new(restorer: Arc<Restorer>, item: &Item) -> Original {
        Original { restorer, recorded: item.original, pieces: OnceLock::new() }
    }

    /// Makes sure that these bytes are now as they were packed.
    pub fn check(&self, range: Range<u64>) -> Result<(), Error> {
        if self.pieces.get().is_none() {
            return self.pieces().map(drop);
        }
        let mut numbers = range.start / PIECE_BYTES..range.end.div_ceil(PIECE_BYTES);
        numbers.try_for_each(|number| self.piece(number).map(drop))
    }

    fn pieces(&self) -> Result<&Pieces, Error> {
        if let Some(pieces) = self.pieces.get() {
            return Ok(pieces);
        }
        let archive = self.restorer.archive();
        let cut = |extent: Extent| -> Result<Pieces, Error> {
            let mut cutter = Cutter::default();
            archive.copy(&extent, &mut cutter)?;
            cutter.flush()?;
            Ok(Pieces { offset: extent.offset, digests: cutter.digests })
        };
        let pieces = cut(self.recorded).or_else(|_| cut(archive.locate(&self.recorded)?))?;
        Ok(self.pieces.get_or_init(|| pieces))
    }

    /// One piece, checked.
    pub fn piece(&self, number: u64) -> Result<Vec<u8>, Error> {
        let (Pieces { offset, digests }, start) = (self.pieces()?, number * PIECE_BYTES);
        let length = PIECE_BYTES.min(self.recorded.length - start);
        let extent = Extent { offset: offset + start, length, sha256: digests[number as usize] };
        let mut piece = Vec::with_capacity(length as usize);
        self.restorer.archive().copy(&extent, &mut piece).map(|()| piece)
    }
}
