//! Sets the words of a field or a typed remark within its box.

use std::collections::HashMap;

use hayro::hayro_syntax::object::{Dict, Object};
use hayro::kurbo::{Affine, Rect};
use unicode_bidi::ParagraphBidiInfo;

use super::marks::colour;
use super::{Reading, fields};
use crate::drawing::Mark;
use crate::fonts::face::Face;
use crate::fonts::fallback::{Shape, Wish, is_blank, missing};
use crate::glyph::{EM, Glyph};
use crate::objects::{name_in, text_of};

const USUAL_SIZE: f64 = 12.0;
const SMALLEST_SIZE: f64 = 2.0;
const LEADING: f64 = 1.15;
const MARGIN: f64 = 2.0;
const SPACE: f64 = 278.0;

/// The size and colour in a default appearance, such as `/Helv 10 Tf 0 g`.
fn style(dict: &Dict<'_>) -> (f64, [u8; 3]) {
    let text = fields::inherited(dict, "DA").as_ref().and_then(text_of).unwrap_or_default();
    let (mut size, mut ink, mut numbers) = (0.0, None, Vec::new());
    for word in text.split_whitespace() {
        match (word, word.parse::<f64>()) {
            (_, Ok(number)) => numbers.push(number),
            ("Tf", _) => size = std::mem::take(&mut numbers).pop().unwrap_or(0.0),
            ("g" | "rg" | "k", _) => ink = colour(&std::mem::take(&mut numbers)),
            _ => numbers.clear(),
        }
    }
    (
        if (SMALLEST_SIZE..1000.0).contains(&size) { size } else { USUAL_SIZE },
        ink.unwrap_or_default(),
    )
}

fn width(text: &str, shapes: &HashMap<char, Shape>) -> f64 {
    let blank = |it: char| if it.is_whitespace() { SPACE } else { 0.0 };
    text.chars().map(|it| shapes.get(&it).map_or(blank(it), |shape| shape.advance)).sum()
}

/// Breaks lines at spaces, and after Chinese and Japanese characters.
fn wrapped(text: &str, room: f64, shapes: &HashMap<char, Shape>) -> Vec<String> {
    let mut lines = Vec::new();
    for paragraph in text.trim_end().lines() {
        let (mut line, mut filled) = (String::new(), 0.0);
        for word in paragraph.split_inclusive(|it| matches!(it, ' ' | '\u{2E80}'..='\u{9FFF}')) {
            if !line.is_empty() && filled + width(word.trim_end(), shapes) > room {
                lines.push(std::mem::take(&mut line).trim_end().into());
                filled = 0.0;
            }
            (line, filled) = (line + word, filled + width(word, shapes));
        }
        lines.push(line);
    }
    lines
}

impl<'a> Reading<'a, '_> {
    /// The words become smaller until they fit, so that none is hidden.
    pub(super) fn letter(&mut self, text: &str, dict: &Dict<'a>, place: Rect) {
        let face = Face { family: 1, ..Face::default() };
        let wanted = text.chars().filter(|&it| !is_blank(it)).collect();
        let mut shapes = self.fallback.shapes(&wanted, &Wish { face, ..Wish::default() });
        self.remarks.lettered_in.extend(shapes.values().map(|shape| shape.source.clone()));
        for character in wanted {
            shapes.entry(character).or_insert_with(|| {
                self.remarks.undrawn("of an annotation");
                missing()
            });
        }
        let turn =
            dict.get::<Dict<'a>>("MK").and_then(|it| it.get("R")).or(dict.get::<i32>("Rotate"));
        let turn = turn.unwrap_or(0) / 90;
        let (across, down) = if turn % 2 == 0 {
            (place.width(), place.height())
        } else {
            (place.height(), place.width())
        };
        let to_place = Affine::translate(place.center().to_vec2())
            * Affine::rotate(f64::from(90 * turn).to_radians());
        let wraps =
            name_in(dict, "Subtype") == "FreeText" || fields::flags(dict) & fields::MULTILINE != 0;
        let ((mut size, colour), room) = (style(dict), across - 2.0 * MARGIN);
        let lines = loop {
            let lines =
                wrapped(text, if wraps { room * EM / size } else { f64::INFINITY }, &shapes);
            let fits = lines.len() as f64 * LEADING * size <= down + 0.2 * size
                && lines.iter().all(|line| width(line, &shapes) * size / EM <= room);
            if fits || size <= SMALLEST_SIZE {
                break lines;
            }
            size *= 0.92;
        };
        let height = lines.len() as f64 * LEADING * size;
        let top = if wraps { (down / 2.0 - MARGIN).max(height / 2.0) } else { height / 2.0 };
        let alignment = fields::inherited(dict, "Q").and_then(Object::into_u8).unwrap_or(0).min(2);
        for (number, line) in lines.iter().enumerate() {
            let spare = room - width(line, &shapes) * size / EM;
            let mut x = spare * f64::from(alignment) / 2.0 - room / 2.0;
            let y = top - (number as f64 * LEADING + 0.88) * size;
            for character in ParagraphBidiInfo::new(line, None).reorder_line(0..line.len()).chars()
            {
                let to_page = to_place * Affine::translate((x, y)) * Affine::scale(size / EM);
                let (text, outline) = (
                    String::from(character),
                    shapes.get(&character).map(|it| to_page * &it.outline),
                );
                let wide = width(&text, &shapes);
                let glyph = Glyph::placed(self.sheet.transform * to_page, wide, false);
                self.drawn.glyphs.push(Glyph { text: Some(text), colour, face, ..glyph });
                self.marks.extend(outline.map(|outline| Mark {
                    outline,
                    colour,
                    opacity: 1.0,
                    is_tint: false,
                }));
                x += wide * size / EM;
            }
        }
    }
}
