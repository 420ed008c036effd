//! Writes outlines as a TrueType font, with no more tables than hayro needs.

use std::collections::BTreeMap;

use hayro::kurbo::{BezPath, PathEl, PathSeg, Point, Shape};

use crate::glyph::EM;

fn words(numbers: impl IntoIterator<Item = i32>) -> Vec<u8> {
    numbers.into_iter().flat_map(|number| (number as u16).to_be_bytes()).collect()
}

/// Its entry in the table `glyf`, and its left edge.
fn glyph(outline: &BezPath) -> (Vec<u8>, i32) {
    // Each with whether it is on the curve.
    let (mut points, mut ends): (Vec<(Point, bool)>, _) = (Vec::new(), Vec::new());
    for contour in outline.elements().chunk_by(|_, next| !matches!(next, PathEl::MoveTo(_))) {
        let first = points.len();
        for segment in contour.path_segments(0.1) {
            match segment {
                PathSeg::Line(line) => points.push((line.p0, true)),
                PathSeg::Quad(curve) => points.extend([(curve.p0, true), (curve.p1, false)]),
                PathSeg::Cubic(curve) => {
                    points.extend(
                        curve.to_quads(0.5).flat_map(|(.., it)| [(it.p0, true), (it.p1, false)]),
                    );
                }
            }
        }
        ends.extend((points.len() > first).then(|| points.len() as i32 - 1));
    }
    let whole = |place: f64| place.round().clamp(-16000.0, 16000.0) as i32;
    let [xs, ys] = [|it: Point| it.x, |it: Point| it.y]
        .map(|axis| Vec::from_iter(points.iter().map(|it| whole(axis(it.0)))));
    let (Some(&left), Some(&bottom), Some(&right), Some(&top)) =
        (xs.iter().min(), ys.iter().min(), xs.iter().max(), ys.iter().max())
    else {
        return (Vec::new(), 0);
    };
    let steps = |all: &[i32]| {
        words(all.iter().zip([&0].into_iter().chain(all)).map(|(to, from)| to - from))
    };
    let head =
        words([ends.len() as i32, left, bottom, right, top].into_iter().chain(ends).chain([0]));
    let flags = points.iter().map(|it| u8::from(it.1)).collect();
    ([head, flags, steps(&xs), steps(&ys)].concat(), left)
}

/// Glyphs whose numbers are not given are empty.
pub fn write(outlines: &BTreeMap<u16, BezPath>) -> Vec<u8> {
    let count = outlines.keys().next_back().map_or(1, |last| last.saturating_add(1));
    let (mut glyf, mut loca, mut hmtx) = (Vec::new(), vec![0; 4], Vec::new());
    for number in 0..count {
        let (mut bytes, left) = outlines.get(&number).map(glyph).unwrap_or_default();
        glyf.append(&mut bytes);
        glyf.resize(glyf.len().next_multiple_of(4), 0);
        loca.extend((glyf.len() as u32).to_be_bytes());
        hmtx.extend(words([EM as i32, left]));
    }
    let (em, count) = (EM as i32, i32::from(count));
    let head =
        [&[1, 0, 0, 0, 0, 0, 0x5F0F, 0x3CF5, 0, em][..], &[0; 8], &[0, 0, em, em, 0, 8, 2, 1, 0]];
    let hhea = [&[1, 0, em, 0, 0, em][..], &[0; 11], &[count]];
    let maxp = [&[1, 0, count][..], &[0; 13]];
    let [head, hhea, maxp] = [&head[..], &hhea, &maxp].map(|it| words(it.concat()));
    let tables = [
        (b"glyf", glyf),
        (b"head", head),
        (b"hhea", hhea),
        (b"hmtx", hmtx),
        (b"loca", loca),
        (b"maxp", maxp),
    ];
    let (mut file, mut body) = (words([1, 0, tables.len() as i32, 64, 2, 32]), Vec::new());
    let start = file.len() + 16 * tables.len();
    for (name, bytes) in tables {
        let [offset, length] =
            [start + body.len(), bytes.len()].map(|it| (it as u32).to_be_bytes());
        file.extend([*name, [0; 4], offset, length].as_flattened());
        body.extend(bytes);
        body.resize(body.len().next_multiple_of(4), 0);
    }
    [file, body].concat()
}
