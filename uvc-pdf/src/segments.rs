//! From a line's glyphs to its text, in reading order and in segments of one style.

use hayro::kurbo::Rect;
use unicode_bidi::{Level, ParagraphBidiInfo};
use unicode_normalization::UnicodeNormalization;

use crate::fonts::face::Face;
use crate::glyph::{Glyph, is_from_right, is_right_to_left, turn};
use crate::lines::{Fragment, is_word_gap};
use crate::order::Line;
use crate::rules::Rules;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Style {
    pub size: u32,
    pub colour: [u8; 3],
    pub face: Face,
    pub decoration: u8,
    pub vertical_align: u8,
}

pub struct Word {
    /// In characters.
    pub start: usize,
    pub length: usize,
    pub bounds: Rect,
}

pub struct Segment {
    pub style: Style,
    pub text: String,
    pub words: Vec<Word>,
}

pub struct StyledLine {
    pub bounds: Rect,
    pub angle: i32,
    pub new_block: bool,
    pub segments: Vec<Segment>,
}

/// Ligatures and the positional forms of Arabic are given as the letters that they stand for.
fn plain(text: &str) -> String {
    let is_form = |c: char| matches!(c, '\u{FB00}'..='\u{FDFF}' | '\u{FE70}'..='\u{FEFC}');
    let letters = |c: char| {
        if is_form(c) {
            [c].into_iter().nfkc().collect()
        } else {
            vec![if c.is_whitespace() { ' ' } else { c }]
        }
    };
    if text.bytes().all(|byte| byte.is_ascii_graphic()) {
        text.into()
    } else {
        text.chars().flat_map(letters).collect()
    }
}

/// The glyphs in the order in which they are read, with `None` for each space between words.
fn in_logical_order(glyphs: &[Glyph]) -> Vec<Option<&Glyph>> {
    let (mut seen, mut rightmost): (Vec<Option<&Glyph>>, Option<&Glyph>) = (Vec::new(), None);
    for glyph in glyphs {
        let is_parted = glyph.is_space() || rightmost.is_some_and(|last| is_word_gap(last, glyph));
        if is_parted && seen.last().is_some_and(Option::is_some) {
            seen.push(None);
        }
        if !glyph.is_space() {
            seen.push(Some(glyph));
            rightmost = Some(rightmost.filter(|last| last.end() > glyph.end()).unwrap_or(glyph));
        }
    }
    seen.pop_if(|last| last.is_none());
    if !glyphs.iter().any(|glyph| glyph.text().contains(is_from_right)) {
        return seen;
    }
    // The algorithm that lays out such text is, on the whole, its own inverse.
    let lead = |glyph: &Option<&Glyph>| {
        let text = glyph.map_or(" ", Glyph::text);
        // A glyph may stand for text of both directions; what follows it goes on from its end.
        text.chars().rfind(|c| c.is_alphabetic()).or(text.chars().next()).unwrap_or('\u{200B}')
    };
    let leads: String = seen.iter().map(lead).collect();
    let base = if is_right_to_left(glyphs.iter()) { Level::rtl() } else { Level::ltr() };
    let levels =
        ParagraphBidiInfo::new(&leads, Some(base)).reordered_levels_per_char(0..leads.len());
    ParagraphBidiInfo::reorder_visual(&levels).into_iter().map(|position| seen[position]).collect()
}

/// The rules that are drawn along a line's text. Those of a table reach beyond it, or bridge the gaps
/// between its cells.
fn rules_along(line: &Fragment, rules: &Rules) -> Vec<Rect> {
    let mut found = rules.along(line.bounds.inflate(0.6 * line.size, 0.3 * line.size), line.size);
    found.retain(|rule| {
        let is_under =
            |glyph: &&Glyph| !glyph.is_space() && glyph.end() > rule.x0 && glyph.x < rule.x1;
        let glyphs: Vec<_> = line.glyphs.iter().filter(is_under).collect();
        let (Some(first), Some(last)) = (glyphs.first(), glyphs.last()) else { return false };
        let overhangs = (first.x - rule.x0).min(rule.x1 - last.end()) > 0.3 * line.size;
        let bridges = glyphs.windows(2).any(|pair| pair[1].x - pair[0].end() > 1.5 * line.size);
        let is_over = rule.center().y < line.baseline - 0.6 * line.size;
        !(overhangs && (bridges || is_over) || bridges && is_over)
    });
    found
}

fn style_of(glyph: &Glyph, line: &Fragment, rules: &[Rect]) -> Style {
    let middle = glyph.x + glyph.advance / 2.0;
    let has_rule = |from: f64, to: f64| {
        let height = |rule: &Rect| (glyph.baseline - rule.center().y) / glyph.size;
        rules
            .iter()
            .any(|rule| (rule.x0..rule.x1).contains(&middle) && (from..to).contains(&height(rule)))
    };
    let rise = (line.baseline - glyph.baseline) / line.size;
    let least = if glyph.size < 0.9 * line.size { 0.08 } else { 0.18 };
    Style {
        size: glyph.size.round().max(1.0) as u32,
        colour: glyph.colour,
        face: glyph.face,
        decoration: match (has_rule(-0.35, 0.05), has_rule(0.65, 1.05), has_rule(0.15, 0.5)) {
            (false, false, false) => 0,
            (true, false, false) => 1,
            (false, true, false) => 2,
            (false, false, true) => 3,
            (true, true, false) => 5,
            (true, false, true) => 6,
            (true, true, true) => 8,
            (false, true, true) => 11,
        },
        vertical_align: if rise > least { 2 } else { u8::from(rise < -least) },
    }
}

pub fn styled(Line { text: line, new_block }: Line, rules: &Rules) -> StyledLine {
    let angle = line.glyphs[0].angle;
    let rules = rules_along(&line, rules);
    let (mut segments, mut characters, mut in_word): (Vec<Segment>, _, _) = (Vec::new(), 0, false);
    for glyph in in_logical_order(&line.glyphs) {
        if let Some(style) = glyph.map(|glyph| style_of(glyph, &line, &rules))
            && segments.last().is_none_or(|last| last.style != style)
        {
            segments.push(Segment { style, text: String::new(), words: Vec::new() });
            (characters, in_word) = (0, false);
        }
        let Some(segment) = segments.last_mut() else { continue };
        let text = glyph.map_or(" ".into(), |glyph| plain(glyph.text()));
        let length = text.chars().count();
        match (glyph.map(Glyph::page_box), segment.words.last_mut().filter(|_| in_word)) {
            (Some(bounds), Some(word)) => {
                (word.length, word.bounds) = (word.length + length, word.bounds.union(bounds))
            }
            (Some(bounds), None) => segment.words.push(Word { start: characters, length, bounds }),
            (None, _) => {}
        }
        segment.text += &text;
        // Chinese and Japanese have no spaces, so each character is placed by itself.
        in_word = glyph.is_some() && !text.contains(|c| matches!(c, '\u{2E80}'..='\u{9FFF}'));
        characters += length;
    }
    StyledLine { bounds: turn(angle).transform_rect_bbox(line.bounds), angle, new_block, segments }
}
