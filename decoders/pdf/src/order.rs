//! The order that ends the data. It is text: a line for each mark that is drawn over the page, and
//! then one such as
//!
//! ```text
//! page 3 bytes 0 52417 pixels 1241 1754 dpi 150 marks 96
//! ```
//!
//! Pages are counted from 1. The PDF is the data from the first of `bytes` up to the second. `marks`
//! is the count of bytes in the lines for marks, and the end of a line stands before and after this
//! last line. A mark's line has its red, green and blue, its opacity, 1 if it only tints, and then its
//! outline as a path of the language SVG.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use hayro::kurbo::BezPath;
use uvc_decoder::Data;

use crate::drawing::Mark;

const LONGEST_LAST_LINE: u64 = 200;

pub struct Order {
    pub page: usize,
    pub pdf: Range<usize>,
    pub pixels: [u16; 2],
    pub dpi: u32,
    pub marks: Vec<Mark>,
}

/// So many bytes that end at this place.
fn before(end: u64, count: u64) -> Option<Vec<u8>> {
    let (mut data, mut bytes) = (Data::default(), Vec::new());
    data.seek(SeekFrom::Start(end.checked_sub(count)?)).ok()?;
    data.take(count).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}

impl Order {
    pub fn read() -> Option<Order> {
        let tail = before(Data::length(), LONGEST_LAST_LINE.min(Data::length()))?;
        let line = tail.strip_suffix(b"\n")?.rsplit(|&byte| byte == b'\n').next()?;
        let words: Vec<&str> = str::from_utf8(line).ok()?.split(' ').collect();
        let [
            "page",
            page,
            "bytes",
            start,
            end,
            "pixels",
            width,
            height,
            "dpi",
            dpi,
            "marks",
            marks,
        ] = words[..]
        else {
            return None;
        };
        let marks =
            before(Data::length().checked_sub(line.len() as u64 + 2)?, marks.parse().ok()?)?;
        let order = Order {
            page: page.parse().ok()?,
            pdf: start.parse().ok()?..end.parse().ok()?,
            pixels: [width.parse().ok()?, height.parse().ok()?],
            dpi: dpi.parse().ok()?,
            marks: str::from_utf8(&marks).ok()?.lines().map(mark).collect::<Option<_>>()?,
        };
        let is_within = order.pdf.start <= order.pdf.end && order.pdf.end as u64 <= Data::length();
        (is_within && order.page > 0 && !order.pixels.contains(&0)).then_some(order)
    }
}

fn mark(line: &str) -> Option<Mark> {
    let [red, green, blue, opacity, tint, outline] = line.splitn(6, ' ').collect::<Vec<_>>()[..]
    else {
        return None;
    };
    Some(Mark {
        outline: BezPath::from_svg(outline).ok()?,
        colour: [red.parse().ok()?, green.parse().ok()?, blue.parse().ok()?],
        opacity: opacity.parse().ok()?,
        is_tint: tint == "1",
    })
}
