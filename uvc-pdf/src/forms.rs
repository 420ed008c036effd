//! The values of form fields that the page does not draw.

use hayro::hayro_interpret::RectExt;
use hayro::hayro_syntax::object::{self, Dict, Name, Object};
use hayro::hayro_syntax::page::Page;
use hayro::kurbo::Rect;

use crate::front::text_string;
use crate::glyph::Glyph;
use crate::pictures::Sheet;

const HIDDEN: u32 = 0b10_0010;
const PASSWORD: u32 = 1 << 13;

/// Adds glyphs for each such value, spread within its field. Gives how many there were.
pub fn add_values(page: &Page<'_>, sheet: &Sheet, glyphs: &mut Vec<Glyph>) -> usize {
    let annotations = page.raw().get::<object::Array<'_>>("Annots").unwrap_or_default();
    let mut added = 0;
    for widget in annotations.iter::<Dict<'_>>() {
        let Some((area, value)) = field(&widget) else { continue };
        let area = sheet.transform.transform_rect_bbox(area);
        let is_inside = |glyph: &&Glyph| area.inflate(2.0, 2.0).contains(glyph.page_box().center());
        let is_drawn = widget.contains_key("AP")
            && glyphs.iter().filter(is_inside).any(|glyph| !glyph.is_space());
        if !is_drawn && !value.trim().is_empty() && area.is_finite() {
            added += 1;
            lay_out(&value, area, f64::from(sheet.dpi) / 7.0, glyphs);
        }
    }
    added
}

fn field(widget: &Dict<'_>) -> Option<(Rect, String)> {
    let family =
        || std::iter::successors(Some(widget.clone()), |field| field.get("Parent")).take(32);
    let kind = family().find_map(|field| field.get::<Name<'_>>("FT"))?;
    let is_secret = family().find_map(|field| field.get::<u32>("Ff")).unwrap_or(0) & PASSWORD != 0;
    if !matches!(kind.as_str(), "Tx" | "Ch")
        || is_secret
        || widget.get::<u32>("F").unwrap_or(0) & HIDDEN != 0
    {
        return None;
    }
    let value = match family().find_map(|field| field.get::<Object<'_>>("V"))? {
        Object::String(text) => text_string(&text),
        Object::Stream(stream) => text_string(&stream.decoded_data().ok()?),
        Object::Array(chosen) => {
            chosen.iter::<object::String<'_>>().map(|text| text_string(&text) + "\n").collect()
        }
        _ => return None,
    };
    Some((widget.get::<object::Rect>("Rect")?.to_kurbo(), value))
}

fn lay_out(value: &str, area: Rect, usual_size: f64, glyphs: &mut Vec<Glyph>) {
    let lines: Vec<&str> = value.split(['\r', '\n']).filter(|line| !line.is_empty()).collect();
    let leading = (area.height() / lines.len() as f64).max(1.0);
    for (number, line) in lines.into_iter().enumerate() {
        let size = usual_size.min(0.85 * leading);
        let advance = (0.5 * size).min(area.width() / line.chars().count() as f64).max(0.2 * size);
        let baseline = area.y0 + (number as f64 + 0.5) * leading + 0.3 * size;
        glyphs.extend(line.chars().enumerate().map(|(position, character)| Glyph {
            text: Some(character.into()),
            x: area.x0 + position as f64 * advance,
            baseline,
            advance,
            size,
            ..Glyph::default()
        }));
    }
}
