//! Puts fragments into lines, and lines into the order in which they are read.
//!
//! A region is cut into bands wherever no text crosses. Bands that follow one another and leave
//! the same gutter free are columns, unless a rule crosses it, and each column is a region again.
//! Anything else, a table included, is read row by row.

use std::ops::Range;

use crate::glyph::is_right_to_left;
use crate::lines::{COLUMN_GAP, Fragment};
use crate::rules::Rules;

/// On average, a column's fragments are at least so many times their size in width.
const NARROWEST_COLUMN: f64 = 4.5;
/// A gap of so many times the size ends a set of columns.
const SECTION_GAP: f64 = 4.0;
const DEEPEST: usize = 12;
const MOST_BANDS: usize = 400;

pub struct Line {
    pub text: Fragment,
    pub new_block: bool,
}

/// The fragments all have one angle.
pub fn in_reading_order(fragments: Vec<Fragment>, rules: &Rules) -> Vec<Line> {
    let mut rows = Vec::new();
    read_region(fragments, rules, 0, &mut rows);
    // Lines may be set far apart throughout, so a gap counts only against the usual one.
    let mut drops: Vec<f64> =
        rows.windows(2).map(|pair| (pair[1].baseline - pair[0].baseline) / pair[0].size).collect();
    drops.retain(|drop| (1.0..2.6).contains(drop));
    drops.sort_by(f64::total_cmp);
    let leading = drops.get(drops.len() / 3).copied().unwrap_or(1.2).max(1.3);
    let starts: Vec<bool> = (0..rows.len())
        .map(|at| at == 0 || begins_block(&rows[at - 1], &rows[at], leading))
        .collect();
    rows.into_iter().zip(starts).map(|(text, new_block)| Line { text, new_block }).collect()
}

fn begins_block(above: &Fragment, line: &Fragment, leading: f64) -> bool {
    let (drop, size) = (line.baseline - above.baseline, above.size.min(line.size));
    let is_indented =
        line.bounds.x0 > above.bounds.x0 + 0.8 * size && line.bounds.x1 > above.bounds.x1 + size;
    drop < 0.0
        || drop > 1.25 * leading * size
        || is_indented
        || (above.size - line.size).abs() > 0.15 * size
}

fn read_region(
    mut fragments: Vec<Fragment>,
    rules: &Rules,
    depth: usize,
    rows: &mut Vec<Fragment>,
) {
    fragments.sort_by(|a, b| a.bounds.y0.total_cmp(&b.bounds.y0));
    let bands = bands(&fragments);
    let (mut groups, mut first) = (Vec::new(), 0);
    while first < bands.len() {
        let columns =
            (depth < DEEPEST).then(|| find_columns(&fragments, &bands[first..], rules)).flatten();
        let (count, gutter) = columns.map_or((1, None), |(count, gutter)| (count, Some(gutter)));
        groups.push((bands[first + count - 1].end - bands[first].start, gutter));
        first += count;
    }
    let mut fragments = fragments.into_iter();
    for (count, gutter) in groups {
        let group: Vec<_> = fragments.by_ref().take(count).collect();
        let Some(gutter) = gutter else {
            read_rows(group, rows);
            continue;
        };
        let from_right = is_right_to_left(group.iter().flat_map(|fragment| &fragment.glyphs));
        let (first, second) =
            group.into_iter().partition(|fragment| (fragment.bounds.x0 < gutter) != from_right);
        read_region(first, rules, depth + 1, rows);
        read_region(second, rules, depth + 1, rows);
    }
}

/// Runs of fragments, which are in order of their tops, that overlap in height.
fn bands(fragments: &[Fragment]) -> Vec<Range<usize>> {
    let (mut bands, mut bottom): (Vec<Range<usize>>, _) = (Vec::new(), f64::NEG_INFINITY);
    for (at, fragment) in fragments.iter().enumerate() {
        match bands.last_mut().filter(|_| fragment.bounds.y0 + 0.25 * fragment.size < bottom) {
            Some(band) => band.end = at + 1,
            None => bands.push(at..at + 1),
        }
        bottom = bottom.max(fragment.bounds.y1);
    }
    bands
}

/// The most bands, from the first on, that are in columns; and where the gutter is.
fn find_columns(
    fragments: &[Fragment],
    bands: &[Range<usize>],
    rules: &Rules,
) -> Option<(usize, f64)> {
    let size = fragments[bands[0].clone()]
        .iter()
        .map(|fragment| fragment.size)
        .fold(f64::INFINITY, f64::min);
    let (mut covered, mut candidates, mut bottom) =
        (Vec::<(f64, f64)>::new(), Vec::new(), f64::INFINITY);
    for (position, band) in bands.iter().enumerate().take(MOST_BANDS) {
        let band = &fragments[band.clone()];
        let between = (bottom - 0.2 * size, band[0].bounds.y0 + 0.2 * size);
        let is_ruled_off =
            covered.windows(2).any(|pair| rules.cross(between, (pair[0].1, pair[1].0)));
        if band[0].bounds.y0 - bottom > SECTION_GAP * band[0].size || is_ruled_off {
            break;
        }
        bottom = band.iter().map(|fragment| fragment.bounds.y1).fold(f64::NEG_INFINITY, f64::max);
        covered.extend(band.iter().map(|fragment| (fragment.bounds.x0, fragment.bounds.x1)));
        covered.sort_by(|a, b| a.0.total_cmp(&b.0));
        let narrowest = COLUMN_GAP * size.min(band[0].size);
        covered.dedup_by(|next, last| {
            (next.0 - last.1 < narrowest).then(|| last.1 = last.1.max(next.1)).is_some()
        });
        let gutters: Vec<f64> =
            covered.windows(2).map(|pair| pair[0].1.midpoint(pair[1].0)).collect();
        if gutters.is_empty() && !candidates.is_empty() {
            break;
        }
        candidates.extend((!gutters.is_empty()).then_some((position + 1, gutters)));
    }
    let (count, gutters) = candidates.pop()?;
    let group = &fragments[bands[0].start..bands[count - 1].end];
    // What stands between one gutter and the next, on each side, must look like running text.
    let is_column = |left: f64, right: f64| {
        let inside: Vec<_> =
            group.iter().filter(|fragment| (left..right).contains(&fragment.bounds.x0)).collect();
        let width: f64 =
            inside.iter().map(|fragment| fragment.bounds.width() / fragment.size).sum();
        let is_tall = inside.iter().any(|fragment| !fragment.is_level_with(inside[0]));
        (is_tall && width >= NARROWEST_COLUMN * inside.len() as f64)
            .then(|| (inside[0].bounds.y0, inside[inside.len() - 1].bounds.y1))
    };
    let edges = [&[f64::NEG_INFINITY], &gutters[..], &[f64::INFINITY]].concat();
    let are_side_by_side = |edges: &&[f64]| {
        let heights = is_column(edges[0], edges[1]).zip(is_column(edges[1], edges[2]));
        heights.is_some_and(|(left, right)| left.0 < right.1 && right.0 < left.1)
    };
    let gutter = edges.windows(3).find(are_side_by_side)?[1];
    // A line that stands above both columns is not part of the one that it happens to be over.
    let first = &fragments[bands[0].clone()];
    let is_one_sided =
        first.iter().all(|f| f.bounds.x0 < gutter) || first.iter().all(|f| f.bounds.x0 > gutter);
    let stands_apart =
        count > 1 && fragments[bands[1].start].bounds.y0 - first[first.len() - 1].bounds.y1 > size;
    (!(is_one_sided && stands_apart)).then_some((count, gutter))
}

/// Fragments that are level, and do not overlap, make one line.
fn read_rows(mut fragments: Vec<Fragment>, rows: &mut Vec<Fragment>) {
    fragments.sort_by(|a, b| a.baseline.total_cmp(&b.baseline));
    let mut lines: Vec<Vec<Fragment>> = Vec::new();
    for fragment in fragments {
        let is_clear_of = |other: &Fragment| {
            other.bounds.x1.min(fragment.bounds.x1) - other.bounds.x0.max(fragment.bounds.x0)
                < 0.5 * fragment.size
        };
        let fits = |line: &&mut Vec<Fragment>| {
            line[0].is_level_with(&fragment) && line.iter().rev().take(64).all(is_clear_of)
        };
        match lines.iter_mut().rev().take(4).find(fits) {
            Some(line) => line.push(fragment),
            None => lines.push(vec![fragment]),
        }
    }
    for mut line in lines {
        line.sort_by(|a, b| a.bounds.x0.total_cmp(&b.bounds.x0));
        rows.push(Fragment::new(line.into_iter().flat_map(|fragment| fragment.glyphs).collect()));
    }
}
