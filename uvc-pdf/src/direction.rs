//! The direction in which each glyph's line runs, where the glyph's own angle does not tell.

use crate::glyph::Glyph;

/// Lines that differ by no more than so many degrees are read together.
const SKEW: i32 = 3;

pub fn settle(glyphs: &mut [Glyph]) {
    share_angles(glyphs);
    find_columns(glyphs);
}

/// The lines of a scan are askew, each in its own way. They all take the commonest angle among them.
fn share_angles(glyphs: &mut [Glyph]) {
    let (mut counts, mut shared) = ([0usize; 360], [0; 360]);
    glyphs.iter().for_each(|glyph| counts[glyph.angle as usize] += 1);
    while let Some(commonest) = (0..360).filter(|&it| counts[it] > 0).max_by_key(|&it| counts[it]) {
        let (commonest, square) = (commonest as i32, (commonest as i32 + 45) / 90 * 90);
        let angle = if (commonest - square).abs() <= 1 { square % 360 } else { commonest };
        for near in (commonest - SKEW..=commonest + SKEW).map(|it| it.rem_euclid(360) as usize) {
            if std::mem::take(&mut counts[near]) > 0 {
                shared[near] = angle;
            }
        }
    }
    glyphs.iter_mut().for_each(|glyph| glyph.reframe(shared[glyph.angle as usize]));
}

fn is_eastern(glyph: &Glyph) -> bool {
    let is_of_script = |it| matches!(it, '\u{2E80}'..='\u{9FFF}' | '\u{AC00}'..='\u{D7AF}' | '\u{F900}'..='\u{FAFF}' | '\u{FE10}'..='\u{FE4F}' | '\u{FF00}'..='\u{FFEF}');
    glyph.text().starts_with(is_of_script)
}

/// Vertical Chinese or Japanese may be set as level glyphs, each drawn close under the last.
fn find_columns(glyphs: &mut [Glyph]) {
    let is_under = |above: &Glyph, glyph: &Glyph| {
        let middle = |it: &Glyph| it.x + it.advance / 2.0;
        (is_eastern(above) || is_eastern(glyph))
            && above.angle == glyph.angle
            && (middle(glyph) - middle(above)).abs() < 0.7 * above.size
            && (0.25..1.65).contains(&((glyph.baseline - above.baseline) / above.size))
    };
    let is_column = |run: &[Glyph]| {
        let height = run[run.len() - 1].baseline - run[0].baseline;
        run.len() >= 3 && height < 1.3 * run[0].size * (run.len() - 1) as f64
    };
    let in_columns: usize =
        glyphs.chunk_by(is_under).filter(|run| is_column(run)).map(<[_]>::len).sum();
    // Where most of a page is so, the short ends of its paragraphs are too.
    let is_usual = 4 * in_columns > 3 * glyphs.iter().filter(|glyph| is_eastern(glyph)).count();
    let is_beside = |a: &Glyph, b: &Glyph| {
        (a.baseline - b.baseline).abs() < 0.1 * a.size && (b.x - a.end()).abs() < 0.2 * a.size
    };
    let is_in_row: Vec<bool> =
        glyphs.windows(2).map(|pair| is_beside(&pair[0], &pair[1])).collect();
    let mut at = 0usize;
    for run in glyphs.chunk_by_mut(is_under) {
        let is_alone = [at.wrapping_sub(1), at + run.len() - 1]
            .iter()
            .all(|&it| is_in_row.get(it) != Some(&true));
        at += run.len();
        if is_column(run) || (is_usual && is_alone && run.iter().any(is_eastern)) {
            // Punctuation is shifted within its place, so each glyph goes on from the last.
            let (left, mut top) = (run[0].x, run[0].baseline - 0.88 * run[0].size);
            let step = (run[run.len() - 1].baseline - run[0].baseline) / (run.len() - 1) as f64;
            for glyph in run {
                let advance = if step > 0.0 { step } else { glyph.size };
                (glyph.x, glyph.baseline, glyph.advance) = (left + 0.2 * glyph.size, top, advance);
                glyph.reframe((glyph.angle + 90) % 360);
                top += advance;
            }
        }
    }
}
