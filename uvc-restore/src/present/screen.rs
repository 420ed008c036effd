//! A frame changed for showing on a screen: with areas marked, or reduced to a thumbnail.

use std::io::Write;

use super::picture::{Colours, Frames, Image, Layout};
use super::pixels::convert;
use super::png::write_rows;
use crate::Error;
use crate::document::Area;

const RGBA: Layout = Layout { colours: Colours::Rgb, alpha: true, depth: 8 };
/// The ink of a yellow marker pen: how much of each colour it lets through.
const MARKER: [u32; 3] = [255, 224, 64];

/// Writes a PNG.
pub fn write_marked(
    frames: &mut Frames<'_>,
    marks: &[Area],
    out: &mut dyn Write,
) -> Result<(), Error> {
    let Image { width, height, layout: from, .. } = frames.image;
    let image =
        Image { width, height, layout: Layout { alpha: false, ..RGBA }, ..Image::default() };
    let mut y = -1;
    write_rows(&image, out, || {
        let Some(row) = frames.row()? else { return Ok(None) };
        let mut row = convert(row, width, from, image.layout);
        y += 1;
        let mut marked = vec![false; width as usize];
        for mark in marks.iter().filter(|mark| (mark.y..mark.y + mark.height).contains(&y)) {
            let [left, right] =
                [mark.x, mark.x + mark.width].map(|x| x.clamp(0, width as i32) as usize);
            marked[left..right].fill(true);
        }
        for (pixel, _) in row.chunks_mut(3).zip(marked).filter(|(_, marked)| *marked) {
            // Black is lifted a little, so that a mark shows on a dark ground too.
            let tint = |(sample, ink): (&mut u8, u32)| {
                *sample = ((40 + u32::from(*sample) * 215 / 255) * ink / 255) as u8
            };
            pixel.iter_mut().zip(MARKER).for_each(tint);
        }
        Ok(Some(row))
    })
}

/// Writes an upright PNG whose sides are at most `side`. Each pixel is the mean of those it covers.
pub fn write_thumbnail(
    frames: &mut Frames<'_>,
    side: u32,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let Image { width, height, layout: from, orientation, .. } = frames.image;
    let shrink = width.max(height).div_ceil(side.max(1)) as usize;
    let (across, down) = ((width as usize).div_ceil(shrink), (height as usize).div_ceil(shrink));
    // Red, green and blue weighted by alpha; alpha; and the count of pixels.
    let mut sums = vec![[0u64; 5]; across * down];
    for y in 0.. {
        let Some(row) = frames.row()? else { break };
        let row = convert(row, width, from, RGBA);
        for (sum, pixels) in
            sums[y / shrink * across..].iter_mut().zip(row.as_chunks::<4>().0.chunks(shrink))
        {
            for pixel in pixels {
                let [r, g, b, a] = pixel.map(u64::from);
                sum.iter_mut()
                    .zip([r * a, g * a, b * a, a, 1])
                    .for_each(|(sum, more)| *sum += more);
            }
        }
    }
    let code = orientation.unwrap_or(1);
    let (flip_x, flip_y, turned) =
        (matches!(code, 2 | 3 | 7 | 8), matches!(code, 3 | 4 | 6 | 7), code > 4);
    let (new_width, new_height) = if turned { (down, across) } else { (across, down) };
    let pixel = |column: usize, row: usize| {
        let (x, y) = if turned { (row, column) } else { (column, row) };
        let (x, y) =
            (if flip_x { across - 1 - x } else { x }, if flip_y { down - 1 - y } else { y });
        let [r, g, b, a, count] = sums[y * across + x];
        [r / a.max(1), g / a.max(1), b / a.max(1), a / count.max(1)].map(|mean| mean as u8)
    };
    let image = Image {
        width: new_width as u32,
        height: new_height as u32,
        layout: RGBA,
        ..Image::default()
    };
    let mut rows =
        (0..new_height).map(|row| (0..new_width).flat_map(|column| pixel(column, row)).collect());
    write_rows(&image, out, || Ok(rows.next()))
}
