//! Changes the layout of a row to one that an output format has.

use super::picture::{Colours, Layout};

/// The samples of a row, one after another.
pub fn samples(row: &[u8], depth: u32) -> impl Iterator<Item = u32> {
    let (mut bytes, mut held, mut count) = (row.iter(), 0u32, 0);
    std::iter::from_fn(move || {
        while count < depth {
            (held, count) = (held << 8 | u32::from(*bytes.next()?), count + 8);
        }
        count -= depth;
        Some(held >> count & ((1 << depth) - 1))
    })
}

/// `to` has 8 or 16 bits unless it is `from`, and its colours are `from`'s or RGB.
pub fn convert(row: Vec<u8>, width: u32, from: Layout, to: Layout) -> Vec<u8> {
    if from == to { row } else { in_whole_bytes(row, width, from, to) }
}

/// The same for any depth, with each sample in one byte or in two.
pub fn in_whole_bytes(row: Vec<u8>, width: u32, from: Layout, to: Layout) -> Vec<u8> {
    if from == to && to.depth.is_multiple_of(8) {
        return row;
    }
    let width = width as usize;
    // The commonest changes are made directly.
    if from.depth == 8 && to.depth == 8 && to.colours == Colours::Rgb {
        match (from.colours, from.alpha, to.alpha) {
            (Colours::Rgb, true, false) => return remake(&row, |[r, g, b, _]| [r, g, b]),
            (Colours::Rgb, false, true) => return remake(&row, |[r, g, b]| [r, g, b, 255]),
            (Colours::Grey, false, true) => return remake(&row, |[grey]| [grey, grey, grey, 255]),
            _ => {}
        }
    }
    let (full, new_full) = ((1u32 << from.depth) - 1, (1u32 << to.depth) - 1);
    let mut out = Vec::with_capacity(width * to.samples() * to.depth.div_ceil(8) as usize);
    let mut samples = samples(&row, from.depth);
    for _ in 0..width {
        let mut pixel = [full; 5];
        pixel[..from.samples()].fill_with(|| samples.next().unwrap_or(0));
        let alpha = pixel[from.colours as usize];
        match from.colours {
            Colours::Grey => pixel = [pixel[0]; 5],
            // Without a colour management system, each ink simply takes its share of the light.
            Colours::Cmyk if to.colours != Colours::Cmyk => {
                pixel = pixel.map(|ink| ((full - ink) * (full - pixel[3]) + full / 2) / full)
            }
            _ => {}
        }
        pixel[to.colours as usize] = alpha;
        for &sample in &pixel[..to.samples()] {
            let scaled =
                if full == new_full { sample } else { (sample * new_full + full / 2) / full };
            if to.depth > 8 {
                out.push((scaled >> 8) as u8);
            }
            out.push(scaled as u8);
        }
    }
    out
}

fn remake<const A: usize, const B: usize>(
    row: &[u8],
    change: impl Fn([u8; A]) -> [u8; B],
) -> Vec<u8> {
    row.as_chunks().0.iter().map(|&pixel| change(pixel)).collect::<Vec<_>>().into_flattened()
}

impl Layout {
    /// The nearest layout of whole bytes and no inks.
    pub fn for_screens(self) -> Layout {
        let colours = if self.colours == Colours::Cmyk { Colours::Rgb } else { self.colours };
        Layout { colours, depth: if 8 % self.depth == 0 { 8 } else { 16 }, ..self }
    }
}
