//! Puts the frames of an animation together (RFC 9649, 2.7.1.1). The crate can do so too, but it
//! clears the whole canvas before a full frame, where only the last frame's part should be.

use std::ops::Range;

use remarks::{Omissions, printable};
use uvc_decoder::Fault;

use crate::bad;
use crate::riff::{little_endian, split};
use crate::still::Still;

const REPLACES: u8 = 2;
const IS_CLEARED_AFTER: u8 = 1;
const MOST_PIXELS: u64 = 1 << 28;

type Pixel = [u8; 4];

pub struct Canvas {
    width: usize,
    pixels: Vec<Pixel>,
    /// Columns, and rows.
    to_clear: (Range<usize>, Range<usize>),
}

impl Canvas {
    pub fn new((width, height): (u32, u32)) -> Result<Canvas, Fault> {
        if u64::from(width) * u64::from(height) > MOST_PIXELS {
            return Err(Fault::Unsupported(format!("a canvas of {width} by {height} pixels")));
        }
        let pixels = vec![[0; 4]; (width * height) as usize];
        Ok(Canvas { width: width as usize, pixels, to_clear: (0..0, 0..0) })
    }

    pub fn rows(&self) -> impl Iterator<Item = &[u8]> {
        self.pixels.chunks_exact(self.width).map(<[Pixel]>::as_flattened)
    }

    /// Draws the frame in an ANMF chunk, and gives its delay.
    pub fn draw(&mut self, frame: &[u8], omissions: &mut Omissions) -> Result<u32, Fault> {
        let (header, rest) = frame.split_at_checked(16).ok_or_else(|| bad("a frame is empty"))?;
        let [x, y, width, height, delay] =
            [0, 3, 6, 9, 12].map(|at| little_endian(&header[at..at + 3]));
        let columns = 2 * x as usize..(2 * x + width + 1) as usize;
        let rows = 2 * y as usize..(2 * y + height + 1) as usize;
        if columns.end > self.width || rows.end > self.pixels.len() / self.width {
            return Err(bad("a frame lies outside the canvas"));
        }
        let chunks = split(rest);
        for other in chunks.iter().filter(|it| !matches!(it.name, b"VP8 " | b"VP8L" | b"ALPH")) {
            omissions.add(format!("the chunk {}", printable(other.name)));
        }
        let still = Still::decode(&chunks, Some((width + 1, height + 1)), true)?;

        let (old_columns, old_rows) = std::mem::take(&mut self.to_clear);
        for row in old_rows {
            self.pixels[row * self.width..][old_columns.clone()].fill([0; 4]);
        }
        for (row, samples) in rows.clone().zip(still.rows()) {
            let below = &mut self.pixels[row * self.width..][columns.clone()];
            if !still.has_alpha {
                let above = samples.as_chunks().0;
                below.iter_mut().zip(above).for_each(|(it, &[r, g, b])| *it = [r, g, b, 255]);
            } else if header[15] & REPLACES != 0 {
                below.copy_from_slice(samples.as_chunks().0);
            } else {
                below.iter_mut().zip(samples.as_chunks().0).for_each(|(it, new)| blend(it, *new));
            }
        }
        if header[15] & IS_CLEARED_AFTER != 0 {
            self.to_clear = (columns, rows);
        }
        Ok(delay)
    }
}

fn blend(below: &mut Pixel, above: Pixel) {
    match (above[3], below[3]) {
        (0, _) => {}
        (255, _) | (_, 0) => *below = above,
        (upper, lower) => {
            // The share of each, where 255 * 255 is all.
            let (upper, lower) =
                (255 * u32::from(upper), u32::from(255 - upper) * u32::from(lower));
            let both = upper + lower;
            for (old, new) in below[..3].iter_mut().zip(above) {
                *old = ((upper * u32::from(new) + lower * u32::from(*old) + both / 2) / both) as u8;
            }
            below[3] = ((both + 127) / 255) as u8;
        }
    }
}
