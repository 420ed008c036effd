//! From glyphs to fragments: stretches of a line with no wide gap in them. All distances are
//! measured against the size of the glyphs concerned.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use hayro::kurbo::Rect;
use unicode_normalization::UnicodeNormalization;

use crate::glyph::Glyph;

/// A wider gap parts words.
const WORD_GAP: f64 = 0.15;
/// A wider gap may be the one between columns.
pub const COLUMN_GAP: f64 = 0.8;

/// Glyphs of one angle, from left to right.
pub struct Fragment {
    pub glyphs: Vec<Glyph>,
    /// In the glyphs' frame.
    pub bounds: Rect,
    /// Those of most of its glyphs.
    pub size: f64,
    pub baseline: f64,
}

impl Fragment {
    pub fn new(glyphs: Vec<Glyph>) -> Fragment {
        let inked = || glyphs.iter().filter(|glyph| !glyph.is_space());
        let bounds = inked().map(Glyph::frame_box).reduce(|a, b| a.union(b)).unwrap_or_default();
        // Raised and lowered glyphs are smaller, and may be many; a drop capital is larger, and alone.
        let mut sizes: Vec<f64> = inked().map(|glyph| glyph.size).collect();
        sizes.sort_by(f64::total_cmp);
        let size = sizes.get(sizes.len() * 3 / 4).copied().unwrap_or(1.0);
        let mut baselines: Vec<f64> =
            inked().filter(|g| (g.size - size).abs() < 0.05 * size).map(|g| g.baseline).collect();
        baselines.sort_by(f64::total_cmp);
        let baseline = baselines.get(baselines.len() / 2).copied().unwrap_or(bounds.y1);
        Fragment { glyphs, bounds, size, baseline }
    }

    /// Whether the two stand on one line, allowing for raised and lowered glyphs.
    pub fn is_level_with(&self, other: &Fragment) -> bool {
        are_level((self.baseline, self.size), (other.baseline, other.size))
    }
}

fn are_level((a, a_size): (f64, f64), (b, b_size): (f64, f64)) -> bool {
    (a - b).abs() <= (0.55 * a_size.max(b_size)).min(0.9 * a_size.min(b_size))
}

pub fn is_word_gap(before: &Glyph, after: &Glyph) -> bool {
    after.x - before.end() - before.tracking > WORD_GAP * before.size.min(after.size)
}

/// The fragments of each angle. The angle that most of the text has comes first.
pub fn fragments(glyphs: Vec<Glyph>) -> Vec<(i32, Vec<Fragment>)> {
    let glyphs = with_accents_joined(without_doubles(glyphs));
    // Words are found in the order of drawing, so that text drawn over other text stays apart.
    let follows = |a: &Glyph, b: &Glyph| {
        a.angle == b.angle
            && !a.is_space()
            && !is_word_gap(a, b)
            && b.x > a.x - 0.1 * a.size
            && (a.baseline - b.baseline).abs() < 0.1 * a.size
    };
    let mut words: BTreeMap<i32, Vec<Fragment>> = BTreeMap::new();
    for word in glyphs.chunk_by(follows).filter(|word| !word.iter().all(Glyph::is_space)) {
        words.entry(word[0].angle).or_default().push(Fragment::new(word.to_vec()));
    }
    let mut all: Vec<_> =
        words.into_iter().map(|(angle, words)| (angle, join_words(words))).collect();
    all.sort_by_cached_key(|(_, group)| {
        Reverse(group.iter().map(|it| it.glyphs.len()).sum::<usize>())
    });
    all
}

/// Each word, from the left, goes on the end of the fragment that it best continues.
fn join_words(mut words: Vec<Fragment>) -> Vec<Fragment> {
    struct Open {
        glyphs: Vec<Glyph>,
        end: f64,
        /// The baseline and size of its latest word that is not smaller than those before.
        line: (f64, f64),
    }
    words.sort_by(|a, b| a.bounds.x0.total_cmp(&b.bounds.x0));
    let (mut open, mut closed): (Vec<Open>, Vec<Open>) = (Vec::new(), Vec::new());
    for word in words {
        let (start, line) = (word.bounds.x0, (word.baseline, word.size));
        closed.extend(open.extract_if(.., |fragment| start - fragment.end > 3.0 * fragment.line.1));
        let continues = |fragment: &&mut Open| {
            let (gap, size) = (start - fragment.end, fragment.line.1.max(word.size));
            let overlap = if word.size < 0.9 * fragment.line.1 { 1.5 } else { 0.4 };
            are_level(fragment.line, line) && gap < COLUMN_GAP * size && gap > -overlap * size
        };
        let distance = |fragment: &Open| (fragment.line.0 - line.0).abs();
        let end = word.bounds.x1 + word.glyphs[0].tracking;
        match open.iter_mut().filter(continues).min_by(|a, b| distance(a).total_cmp(&distance(b))) {
            Some(fragment) => {
                // The words of a scan may climb, each a little higher than the last.
                let leeway = if word.size > 0.95 * fragment.line.1 { 0.45 } else { 0.15 };
                let is_main =
                    word.size > 1.05 * fragment.line.1 || distance(fragment) < leeway * word.size;
                fragment.line = if is_main { line } else { fragment.line };
                fragment.end = fragment.end.max(end);
                fragment.glyphs.extend(word.glyphs);
            }
            None => open.push(Open { glyphs: word.glyphs, end, line }),
        }
    }
    closed.into_iter().chain(open).map(|fragment| Fragment::new(fragment.glyphs)).collect()
}

/// Text drawn twice in nearly the same place is a way to feign bold, or a shadow.
fn without_doubles(glyphs: Vec<Glyph>) -> Vec<Glyph> {
    let mut kept: Vec<Glyph> = Vec::with_capacity(glyphs.len());
    let mut by_place: HashMap<(i64, i64), Vec<usize>> = HashMap::new();
    for glyph in glyphs {
        let near = (0.06 * glyph.size).min(0.3 * glyph.advance).min(4.0);
        let cell = |dx: f64, dy: f64| {
            (((glyph.x + dx) / 8.0).floor() as i64, ((glyph.baseline + dy) / 8.0).floor() as i64)
        };
        let is_double = |&&other: &&usize| {
            let other = &kept[other];
            (other.x - glyph.x).abs() < near
                && (other.baseline - glyph.baseline).abs() < near
                && (other.angle, &other.text) == (glyph.angle, &glyph.text)
                && (other.size - glyph.size).abs() < 0.1
        };
        let mut cells =
            vec![cell(-near, -near), cell(near, -near), cell(-near, near), cell(near, near)];
        cells.dedup();
        match cells.iter().filter_map(|cell| by_place.get(cell)).flatten().find(is_double) {
            Some(&first) => {
                kept[first].face.bold |= (kept[first].x, kept[first].colour)
                    != (glyph.x, glyph.colour)
                    && kept[first].colour == glyph.colour
            }
            None => {
                by_place.entry(cell(0.0, 0.0)).or_default().push(kept.len());
                kept.push(glyph);
            }
        }
    }
    kept
}

/// TeX makes an accented letter by drawing the accent, and then the letter under it.
fn with_accents_joined(glyphs: Vec<Glyph>) -> Vec<Glyph> {
    const SPACING: &str = "`´ˆ^˜~¯˘˙¨˚˝ˇ¸˛";
    const COMBINING: &str = "\u{300}\u{301}\u{302}\u{302}\u{303}\u{303}\u{304}\u{306}\u{307}\u{308}\u{30A}\u{30B}\u{30C}\u{327}\u{328}";
    let joined = |accent: &Glyph, letter: &Glyph| {
        let is_over = (letter.x..letter.end()).contains(&(accent.x + accent.advance / 2.0))
            && (accent.baseline - letter.baseline).abs() < 0.5 * letter.size;
        let (mark, base) = (accent.text().parse::<char>().ok().filter(|_| is_over)?, letter.text());
        let mark = COMBINING.chars().nth(SPACING.chars().position(|spacing| spacing == mark)?)?;
        let text = base.replace('ı', "i").chars().chain([mark]).nfc().collect();
        base.chars().all(char::is_alphabetic).then(|| Glyph { text: Some(text), ..letter.clone() })
    };
    let mut kept: Vec<Glyph> = Vec::with_capacity(glyphs.len());
    for glyph in glyphs {
        let both =
            kept.last().and_then(|last| joined(last, &glyph).or_else(|| joined(&glyph, last)));
        kept.truncate(kept.len() - usize::from(both.is_some()));
        kept.push(both.unwrap_or(glyph));
    }
    kept
}
