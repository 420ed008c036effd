//! Gathers what a page draws, in the pixels of its image.

use std::io;

use hayro::hayro_interpret::font::{self, GlyphRun};
use hayro::hayro_interpret::hayro_cmap::{BfString, WritingMode};
use hayro::hayro_interpret::{
    BlendMode, ClipPath, Context, Device, DrawMode, DrawProps, Image, ImageDrawProps,
    InterpreterCache, InterpreterSettings, Paint, RectExt, SoftMask, interpret_page,
};
use hayro::hayro_syntax::object::{self, Dict};
use hayro::hayro_syntax::page::Page;
use hayro::kurbo::{Affine, BezPath, PathEl, Point, Rect, Shape, Vec2};

use crate::Emit;
use crate::face::Face;
use crate::glyph::{EM, Fingerprint, Glyph, advance_of, turn};
use crate::pictures::{Pictures, Sheet};

#[derive(Default)]
pub struct Drawn {
    pub glyphs: Vec<Glyph>,
    /// Filled rectangles and straight strokes along an axis, with their colours.
    pub rules: Vec<(Rect, [u8; 3])>,
    /// With each picture's number.
    pub pictures: Vec<(Rect, usize)>,
    pub glyphs_off_page: usize,
}

struct Collector<'c> {
    drawn: Drawn,
    media: Rect,
    /// For each open span of marked content: its first glyph, and the text that stands for it.
    spans: Vec<(usize, Option<String>)>,
    keep_picture: &'c mut dyn FnMut(&Image<'_, '_>) -> usize,
}

pub fn collect<'a>(
    page: &Page<'a>,
    sheet: &Sheet,
    cache: &InterpreterCache<'a>,
    settings: &InterpreterSettings,
    pictures: &mut Pictures,
    emit: &mut Emit<'_>,
) -> io::Result<Drawn> {
    let mut failure = Ok(());
    let keep_picture = &mut |image: &Image<'_, '_>| {
        pictures.number(image, emit).map_err(|error| failure = Err(error)).unwrap_or(0)
    };
    let media = sheet.transform.transform_rect_bbox(page.media_box().to_kurbo());
    let mut collector =
        Collector { drawn: Drawn::default(), media, spans: Vec::new(), keep_picture };
    let bounds = Rect::new(0.0, 0.0, sheet.width.into(), sheet.height.into());
    interpret_page(
        page,
        &mut Context::new(sheet.transform, bounds, cache, page.xref(), settings.clone()),
        &mut collector,
    );
    let drawn = collector.drawn;
    failure.map(|()| drawn)
}

fn colour(paint: &Paint<'_>) -> Option<[u8; 3]> {
    let Paint::Color(colour) = paint else { return None };
    let [r, g, b, _] = colour.to_rgba().to_rgba8();
    Some([r, g, b])
}

fn place(glyph: &font::Glyph<'_>, to_page: Affine, is_vertical: bool) -> Glyph {
    let [a, b, c, d, e, f] = to_page.as_coeffs();
    let (along, up) = (Vec2::new(a, b) * EM, Vec2::new(c, d) * EM);
    let size = (along.cross(up) / along.length()).abs();
    let (mut origin, mut angle) = (Point::new(e, f), along.atan2().to_degrees());
    let mut advance = along.length() * f64::from(advance_of(glyph)).abs() / EM;
    if is_vertical {
        // A column of upright glyphs is taken as a line that runs down the page.
        (origin, angle, advance) = (origin + 0.2 * along + 0.88 * up, angle + 90.0, size);
    }
    // The lines of a scan are a little askew, each in its own way.
    let square = (angle / 90.0).round() * 90.0;
    let angle =
        (if (angle - square).abs() < 3.0 { square } else { angle.round() } as i32).rem_euclid(360);
    let Point { x, y } = turn(-angle) * origin;
    let text = glyph.as_unicode().map(|text| match text {
        BfString::Char(character) => character.to_string(),
        BfString::String(text) => text,
    });
    let face = Face {
        slant: 2 * u8::from(along.dot(up).abs() > 0.1 * along.length() * size),
        ..Face::default()
    };
    let fingerprint = Some(Fingerprint::of(glyph));
    Glyph { text, angle, x, baseline: y, advance, size, fingerprint, face, ..Glyph::default() }
}

/// Notes the spacing of a run whose glyphs are all set apart, as in a heading.
fn note_tracking(run: &mut [Glyph]) {
    let gaps = run.windows(2).map(|pair| (pair[1].x - pair[0].end()) / pair[0].size);
    let least = gaps.fold(f64::INFINITY, f64::min);
    let is_words = run
        .iter()
        .all(|glyph| !glyph.text().contains(|c: char| c.is_ascii_digit() || "+=.".contains(c)));
    if run.len() >= 4
        && (0.03..0.7).contains(&least)
        && (is_words || run.iter().any(Glyph::is_space))
    {
        run.iter_mut().for_each(|glyph| glyph.tracking = least * glyph.size);
    }
}

impl<'a> Device<'a> for Collector<'_> {
    fn draw_glyph_run(&mut self, run: &GlyphRun<'_, 'a>, props: DrawProps<'a>, mode: &DrawMode) {
        let (first, colour) = (self.drawn.glyphs.len(), colour(&props.paint).unwrap_or_default());
        let is_vertical = run.writing_mode() == WritingMode::Vertical;
        for positioned in run.glyphs() {
            let mut glyph = Glyph {
                colour,
                ..place(positioned, props.transform * positioned.transform(), is_vertical)
            };
            // A stroke round a glyph that has just been filled is the usual way to feign bold.
            let filled = self.drawn.glyphs[..first]
                .iter_mut()
                .rev()
                .take(run.glyphs().len() * usize::from(matches!(mode, DrawMode::Stroke(_))));
            if let Some(filled) = filled
                .into_iter()
                .find(|other| (other.x, other.baseline) == (glyph.x, glyph.baseline))
            {
                filled.face.bold = true;
            } else if glyph.page_box().is_finite()
                && glyph.size > 0.0
                && self.media.overlaps(glyph.page_box())
            {
                glyph.text = glyph
                    .text
                    .filter(|text| !text.contains(|c: char| c.is_control() && !c.is_whitespace()));
                self.drawn.glyphs.push(glyph);
            } else if !glyph.is_space() {
                self.drawn.glyphs_off_page += 1;
            }
        }
        note_tracking(&mut self.drawn.glyphs[first..]);
    }

    fn draw_path(&mut self, path: &BezPath, props: DrawProps<'a>, mode: &DrawMode) {
        let (Some(colour), path) = (colour(&props.paint), props.transform * path) else { return };
        let on_axis =
            |from: Point, to: Point| (from.x - to.x).abs().min((from.y - to.y).abs()) < 0.05;
        let is_straight = |piece: &[PathEl]| {
            let points: Vec<_> = piece.iter().filter_map(PathEl::end_point).collect();
            !piece.iter().any(|step| matches!(step, PathEl::QuadTo(..) | PathEl::CurveTo(..)))
                && points.windows(2).all(|pair| on_axis(pair[0], pair[1]))
        };
        let pieces = path.elements().chunk_by(|_, next| !matches!(next, PathEl::MoveTo(_)));
        for piece in pieces.filter(|piece| (2..=6).contains(&piece.len()) && is_straight(piece)) {
            let bounds = piece.bounding_box();
            let rule = match mode {
                DrawMode::Stroke(stroke) if bounds.width().min(bounds.height()) < 0.1 => {
                    let half = (f64::from(stroke.line_width)
                        * props.transform.determinant().abs().sqrt()
                        / 2.0)
                        .max(0.5);
                    if bounds.width() > bounds.height() {
                        bounds.inflate(0.0, half)
                    } else {
                        bounds.inflate(half, 0.0)
                    }
                }
                DrawMode::Fill(_) | DrawMode::FillAndStroke(..) if piece.len() >= 4 => bounds,
                _ => continue,
            };
            self.drawn.rules.extend(
                (rule.is_finite() && self.media.overlaps(rule))
                    .then_some((rule.intersect(self.media), colour)),
            );
        }
    }

    fn draw_image(&mut self, image: Image<'a, '_>, props: ImageDrawProps<'a>) {
        let own = Rect::new(0.0, 0.0, image.width().into(), image.height().into());
        self.drawn
            .pictures
            .push((props.transform.transform_rect_bbox(own), (self.keep_picture)(&image)));
    }

    fn begin_marked_content(&mut self, _: &[u8], properties: Option<&Dict<'_>>) {
        let text =
            properties.and_then(|properties| properties.get::<object::String<'_>>("ActualText"));
        self.spans
            .push((self.drawn.glyphs.len(), text.map(|text| crate::front::text_string(&text))));
    }

    /// The span's first glyph takes its text, and the width of all those on its line.
    fn end_marked_content(&mut self) {
        let Some((first, Some(text))) = self.spans.pop() else { return };
        let mut covered =
            self.drawn.glyphs.split_off(first.min(self.drawn.glyphs.len())).into_iter();
        let Some(mut glyph) = covered.next() else { return };
        for other in covered {
            if other.angle == glyph.angle
                && (other.baseline - glyph.baseline).abs() < 0.6 * glyph.size
            {
                let (x, end) = (glyph.x.min(other.x), glyph.end().max(other.end()));
                (glyph.x, glyph.advance) = (x, end - x);
            }
        }
        self.drawn.glyphs.push(Glyph { text: Some(text), ..glyph });
    }

    fn push_clip_path(&mut self, _: &ClipPath) {}
    fn push_transparency_group(&mut self, _: f32, _: Option<SoftMask<'a>>, _: BlendMode) {}
    fn pop_clip(&mut self) {}
    fn pop_transparency_group(&mut self) {}
}
