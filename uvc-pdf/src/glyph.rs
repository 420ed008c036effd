//! A glyph as it stands on a page.

use hayro::hayro_interpret::font;
use hayro::kurbo::{Affine, Rect};
use unicode_bidi::{BidiClass, bidi_class};

use crate::face::Face;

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
    pub fingerprint: Option<Fingerprint>,
    pub face: Face,
}

impl Glyph {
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
    pub code: u32,
    advance: u32,
}

impl Fingerprint {
    pub fn of(glyph: &font::Glyph<'_>) -> Fingerprint {
        let outline = if let font::Glyph::Outline(outline) = glyph {
            outline.identifier().cache_key()
        } else {
            0
        };
        Fingerprint { outline, code: glyph.char_code(), advance: advance_of(glyph).to_bits() }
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
