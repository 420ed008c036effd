//! A glyph as it stands on a page.

use hayro::hayro_interpret::font;
use hayro::kurbo::{Affine, Point, Rect, Vec2};
use hayro_font::{FontGlyph, OutlineGlyph};
use unicode_bidi::{BidiClass, bidi_class};

use crate::fonts::face::Face;

/// Glyphs are measured in thousandths of their size.
pub const EM: f64 = 1000.0;

/// Places are in the glyph's own frame: the page turned so that the glyph is upright.
#[derive(Clone, Debug, Default)]
pub struct Glyph {
    /// `None` if the font does not say what it means.
    pub text: Option<String>,
    /// Whole degrees, clockwise.
    pub angle: i32,
    pub x: f64,
    pub baseline: f64,
    pub advance: f64,
    /// Space added after every glyph of its run, which does not part words.
    pub tracking: f64,
    pub size: f64,
    pub colour: [u8; 3],
    /// Its font's number, if it has no text or that is a guess.
    pub doubted: Option<usize>,
    pub face: Face,
}

impl Glyph {
    /// One that `to_page` takes from its own units to the page, and that is so `wide` in those.
    pub fn placed(to_page: Affine, wide: f64, is_vertical: bool) -> Glyph {
        let [a, b, c, d, e, f] = to_page.as_coeffs();
        let (along, up) = (Vec2::new(a, b) * EM, Vec2::new(c, d) * EM);
        let size = (along.cross(up) / along.length()).abs();
        let (mut origin, mut angle) = (Point::new(e, f), along.atan2().to_degrees());
        let mut advance = along.length() * wide.abs() / EM;
        if is_vertical {
            // A column of upright glyphs is taken as a line that runs down the page.
            (origin, angle, advance) = (origin + 0.2 * along + 0.88 * up, angle + 90.0, size);
        }
        let slant = 2 * u8::from(along.dot(up).abs() > 0.1 * along.length() * size);
        let face = Face { slant, ..Face::default() };
        let mut glyph =
            Glyph { x: origin.x, baseline: origin.y, advance, size, face, ..Glyph::default() };
        glyph.reframe((angle.round() as i32).rem_euclid(360));
        glyph
    }

    /// Takes it to have another angle, with its origin where it was.
    pub fn reframe(&mut self, angle: i32) {
        if angle != self.angle {
            let Point { x, y } = turn(self.angle - angle) * Point::new(self.x, self.baseline);
            (self.x, self.baseline, self.angle) = (x, y, angle);
        }
    }

    pub fn text(&self) -> &str {
        self.text.as_deref().unwrap_or("\u{FFFD}")
    }

    pub fn is_space(&self) -> bool {
        !self.text().is_empty() && self.text().chars().all(char::is_whitespace)
    }

    pub fn end(&self) -> f64 {
        self.x + self.advance
    }

    /// Its box in its own frame, from the usual height of ascenders and depth of descenders.
    pub fn frame_box(&self) -> Rect {
        Rect::new(
            self.x,
            self.baseline - 0.8 * self.size,
            self.end(),
            self.baseline + 0.22 * self.size,
        )
    }

    pub fn page_box(&self) -> Rect {
        turn(self.angle).transform_rect_bbox(self.frame_box())
    }
}

pub fn turn(angle: i32) -> Affine {
    Affine::rotate(f64::from(angle).to_radians())
}

pub fn advance_of(glyph: &font::Glyph<'_>) -> f32 {
    match glyph {
        font::Glyph::Outline(outline) => outline.advance_width(),
        font::Glyph::Type3(drawn) => drawn.advance_width(),
    }
    .unwrap_or(EM as f32 / 2.0)
}

/// What tells a glyph of one font from that of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fingerprint {
    outline: u128,
    code: u32,
    advance: u32,
}

impl Fingerprint {
    pub fn of(glyph: &font::Glyph<'_>) -> Fingerprint {
        match glyph {
            font::Glyph::Outline(outline) => Fingerprint::of_outline(outline),
            font::Glyph::Type3(_) => Fingerprint {
                outline: 0,
                code: glyph.char_code(),
                advance: advance_of(glyph).to_bits(),
            },
        }
    }

    /// The same, before it is drawn.
    pub fn of_loaded(glyph: &FontGlyph<'_>) -> Fingerprint {
        match glyph {
            FontGlyph::Outline(outline) => Fingerprint::of_outline(outline),
            FontGlyph::Type3(drawn) => Fingerprint {
                outline: 0,
                code: drawn.char_code(),
                advance: drawn.advance_width().to_bits(),
            },
        }
    }

    fn of_outline(glyph: &OutlineGlyph) -> Fingerprint {
        let advance = glyph.advance_width().unwrap_or_default().to_bits();
        Fingerprint { outline: glyph.identifier().cache_key(), code: glyph.char_code(), advance }
    }
}

pub fn is_from_right(character: char) -> bool {
    character >= '\u{590}' && matches!(bidi_class(character), BidiClass::R | BidiClass::AL)
}

/// Whether more of the letters are of scripts that run from right to left than not.
pub fn is_right_to_left<'a>(glyphs: impl Iterator<Item = &'a Glyph>) -> bool {
    let letters =
        glyphs.flat_map(|glyph| glyph.text().chars()).filter(|character| character.is_alphabetic());
    letters.map(|letter| if is_from_right(letter) { 1 } else { -1 }).sum::<i64>() > 0
}
