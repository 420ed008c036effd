//! The pixels of a still picture, or of one frame. The crate is given each as a file of its own.

use std::io::Cursor;

use image_webp::{DecodingError, WebPDecoder};
use uvc_decoder::Fault;

use crate::riff::{Chunk, find, join};
use crate::{HAS_ALPHA, bad};

pub struct Still {
    pub size: (u32, u32),
    pub has_alpha: bool,
    samples: Vec<u8>,
}

impl Still {
    /// The size, and whether to expect alpha, are what a header has said, if there is one.
    pub fn decode(
        chunks: &[Chunk],
        size: Option<(u32, u32)>,
        expects_alpha: bool,
    ) -> Result<Still, Fault> {
        let coded = chunks.iter().find(|it| matches!(it.name, b"VP8 " | b"VP8L"));
        let &Chunk { name, content } = coded.ok_or_else(|| bad("its pixels are missing"))?;
        let bare = join(&[Chunk { name, content }]);
        let own = WebPDecoder::new(Cursor::new(&bare[..])).map_err(fault)?;
        let (width, height) = own.dimensions();
        if size.is_some_and(|size| size != (width, height)) {
            return Err(bad("its headers disagree about its size"));
        }
        let alpha = find(chunks, b"ALPH").filter(|_| name == b"VP8 ");
        let has_alpha = own.has_alpha() || alpha.is_some() || (expects_alpha && name == b"VP8L");

        let mut header = vec![if has_alpha { HAS_ALPHA } else { 0 }, 0, 0, 0];
        header.extend(&(width - 1).to_le_bytes()[..3]);
        header.extend(&(height - 1).to_le_bytes()[..3]);
        let mut wanted = vec![Chunk { name: b"VP8X", content: &header }];
        wanted.extend(alpha.map(|content| Chunk { name: b"ALPH", content }));
        wanted.push(Chunk { name, content });
        let file = join(&wanted);
        let mut decoder = WebPDecoder::new(Cursor::new(&file[..])).map_err(fault)?;
        let mut samples = vec![0; width as usize * height as usize * (3 + usize::from(has_alpha))];
        decoder.read_image(&mut samples).map_err(fault)?;
        Ok(Still { size: (width, height), has_alpha, samples })
    }

    pub fn rows(&self) -> impl Iterator<Item = &[u8]> {
        self.samples.chunks_exact(self.samples.len() / self.size.1 as usize)
    }
}

fn fault(error: DecodingError) -> Fault {
    match error {
        DecodingError::UnsupportedFeature(_) => Fault::Unsupported(error.to_string()),
        _ => Fault::BadData(format!("its compressed pixels are damaged: {error}")),
    }
}
