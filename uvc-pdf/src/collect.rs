//! Gathers what a page draws, in the pixels of its image.

use std::collections::HashMap;
use std::io;

use hayro::hayro_interpret::font::{self, GlyphRun};
use hayro::hayro_interpret::hayro_cmap::WritingMode;
use hayro::hayro_interpret::{
    BlendMode, ClipPath, Context, Device, DrawMode, DrawProps, Image, ImageDrawProps,
    InterpreterCache, InterpreterSettings, Paint, RectExt, RenderContent, SoftMask, interpret_page,
};
use hayro::hayro_syntax::object::{self, Dict};
use hayro::hayro_syntax::page::Page;
use hayro::kurbo::{Affine, BezPath, Rect};

use crate::Emit;
use crate::fonts::face::Face;
use crate::fonts::{Known, is_legible, string};
use crate::glyph::{Fingerprint, Glyph, advance_of};
use crate::objects::text_string;
use crate::pictures::Pictures;
use crate::rules;
use crate::sheet::Sheet;

#[derive(Default)]
pub struct Drawn {
    pub glyphs: Vec<Glyph>,
    /// Those from this one on belong to annotations.
    pub first_annotated: usize,
    /// Filled rectangles and straight strokes along an axis, with their colours.
    pub rules: Vec<(Rect, [u8; 3])>,
    /// With each picture's number.
    pub pictures: Vec<(Rect, usize)>,
    pub glyphs_off_page: usize,
}

struct Collector<'c> {
    drawn: Drawn,
    media: Rect,
    known: &'c HashMap<Fingerprint, Known>,
    /// For each open span of marked content: its first glyph, and the text that stands for it.
    spans: Vec<(usize, Option<String>)>,
    keep_picture: &'c mut dyn FnMut(&Image<'_, '_>) -> usize,
}

pub fn collect<'a>(
    page: &Page<'a>,
    sheet: &Sheet,
    cache: &InterpreterCache<'a>,
    settings: &InterpreterSettings,
    known: &HashMap<Fingerprint, Known>,
    pictures: &mut Pictures,
    emit: &mut Emit<'_>,
) -> io::Result<Drawn> {
    let mut failure = Ok(());
    let keep_picture = &mut |image: &Image<'_, '_>| {
        pictures.number(image, emit).map_err(|error| failure = Err(error)).unwrap_or(0)
    };
    let media = sheet.transform.transform_rect_bbox(page.media_box().to_kurbo());
    let mut collector =
        Collector { drawn: Drawn::default(), media, known, spans: Vec::new(), keep_picture };
    let bounds = Rect::new(0.0, 0.0, sheet.width.into(), sheet.height.into());
    for render_content in [RenderContent::PAGE, RenderContent::ANNOTATIONS] {
        collector.drawn.first_annotated = collector.drawn.glyphs.len();
        let settings = InterpreterSettings { render_content, ..settings.clone() };
        let mut context = Context::new(sheet.transform, bounds, cache, page.xref(), settings);
        interpret_page(page, &mut context, &mut collector);
    }
    let drawn = collector.drawn;
    failure.map(|()| drawn)
}

fn colour(paint: &Paint<'_>) -> Option<[u8; 3]> {
    let Paint::Color(colour) = paint else { return None };
    let [r, g, b, _] = colour.to_rgba().to_rgba8();
    Some([r, g, b])
}

fn place(
    glyph: &font::Glyph<'_>,
    to_page: Affine,
    is_vertical: bool,
    known: Option<&Known>,
) -> Glyph {
    // A substitute is stretched to the width that the PDF gives, which is no wider for that.
    let [a, b, c, d, e, f] = to_page.as_coeffs();
    let to_page = match known.map_or(1.0, |known| known.stretch) {
        0.0 => Affine::new([-d, c, c, d, e, f]),
        stretch => Affine::new([a / stretch, b / stretch, c, d, e, f]),
    };
    let mut placed = Glyph::placed(to_page, advance_of(glyph).into(), is_vertical);
    placed.text = match known.filter(|known| known.meaning.overrules) {
        Some(known) => known.meaning.text.clone(),
        None => glyph.as_unicode().map(string).filter(|text| is_legible(text)),
    };
    if let Some(Known { font, face, meaning, .. }) = known {
        let slant = if face.slant > 0 { face.slant } else { placed.face.slant };
        placed.face = Face { slant, ..*face };
        placed.doubted = (meaning.is_guess || placed.text.is_none()).then_some(*font);
    }
    placed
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
            let known = self.known.get(&Fingerprint::of(positioned));
            let to_page = props.transform * positioned.transform();
            let glyph = Glyph { colour, ..place(positioned, to_page, is_vertical, known) };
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
                self.drawn.glyphs.push(glyph);
            } else if !glyph.is_space() {
                self.drawn.glyphs_off_page += 1;
            }
        }
        note_tracking(&mut self.drawn.glyphs[first..]);
    }

    fn draw_path(&mut self, path: &BezPath, props: DrawProps<'a>, mode: &DrawMode) {
        let Some(colour) = colour(&props.paint) else { return };
        let found = rules::in_path(path, props.transform, mode).into_iter();
        let found = found.filter(|rule| rule.is_finite() && self.media.overlaps(*rule));
        self.drawn.rules.extend(found.map(|rule| (rule.intersect(self.media), colour)));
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
        self.spans.push((self.drawn.glyphs.len(), text.map(|text| text_string(&text))));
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
        self.drawn.glyphs.push(Glyph { text: Some(text), doubted: None, ..glyph });
    }

    fn push_clip_path(&mut self, _: &ClipPath) {}
    fn push_transparency_group(&mut self, _: f32, _: Option<SoftMask<'a>>, _: BlendMode) {}
    fn pop_clip(&mut self) {}
    fn pop_transparency_group(&mut self) {}
}
