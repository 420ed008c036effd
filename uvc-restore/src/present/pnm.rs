//! A frame as a Netpbm picture: PBM, PGM or PPM. These have no transparency, so it is left out.

use std::io::Write;

use super::picture::{Colours, Frames, Layout};
use super::pixels::in_whole_bytes;
use crate::Error;

pub fn write(frames: &mut Frames<'_>, out: &mut dyn Write) -> Result<(), Error> {
    let (width, height, from) = (frames.image.width, frames.image.height, frames.image.layout);
    // Masters are compared by their numbers, which scaling would change.
    let keeps_numbers = frames.image.property(&["Precision"]).is_some();
    if !keeps_numbers && from == (Layout { colours: Colours::Grey, alpha: false, depth: 1 }) {
        write!(out, "P4\n{width} {height}\n")?;
        while let Some(mut row) = frames.row()? {
            // In PBM, 1 is black.
            row.iter_mut().for_each(|byte| *byte = !*byte);
            row.last_mut().into_iter().for_each(|last| *last &= 0xFF << (width.wrapping_neg() % 8));
            out.write_all(&row)?;
        }
        return Ok(());
    }
    let screen = from.for_screens();
    let depth = if keeps_numbers { from.depth } else { screen.depth };
    let to = Layout { alpha: false, depth, ..screen };
    let kind = if to.colours == Colours::Grey { "P5" } else { "P6" };
    write!(out, "{kind}\n{width} {height}\n{}\n", (1 << to.depth) - 1)?;
    while let Some(row) = frames.row()? {
        out.write_all(&in_whole_bytes(row, width, from, to))?;
    }
    Ok(())
}
