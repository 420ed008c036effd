//! Draws a page. The archived renderer, `decoders/pdf`, is built from this file too.

use hayro::hayro_interpret::{InterpreterSettings, TransformExt};
use hayro::hayro_syntax::page::Page;
use hayro::kurbo::{Affine, BezPath};
use hayro::vello_cpu::color::palette::css::WHITE;
use hayro::vello_cpu::peniko::{Color, Mix};
use hayro::vello_cpu::{Pixmap, RasterizerSettings, RenderContext, Resources, TargetInit};
use hayro::{RenderCache, RenderSettings};

/// An area to fill, in the page's own coordinates.
pub struct Mark {
    pub outline: BezPath,
    pub colour: [u8; 3],
    pub opacity: f32,
    /// Whether it only tints what lies under it, as a marker pen does.
    pub is_tint: bool,
}

/// A page's width and height, in points.
pub fn points_of(page: &Page<'_>) -> [f64; 2] {
    <[f32; 2]>::from(page.render_dimensions()).map(|side| f64::from(side).max(0.01))
}

/// From the page's own coordinates to those of an image of so many pixels.
pub fn to_pixels(page: &Page<'_>, pixels: [u16; 2]) -> Affine {
    let points = points_of(page);
    // The scale is a hair more than makes whole pixels, so that the page covers them all.
    let scales = [0, 1].map(|axis| ((f64::from(pixels[axis]) + 0.02) / points[axis]) as f32);
    Affine::scale_non_uniform(scales[0].into(), scales[1].into())
        * page.initial_transform(true).to_kurbo()
}

/// The page on white paper, with the marks over it.
pub fn draw<'a>(
    page: &'a Page<'a>,
    transform: Affine,
    [width, height]: [u16; 2],
    marks: &[Mark],
    cache: &RenderCache<'a>,
    settings: &InterpreterSettings,
) -> Pixmap {
    let mut canvas = RenderContext::new(width, height);
    hayro::render_into(page, cache, settings, &RenderSettings::default(), &mut canvas, transform);
    canvas.take_current_state();
    canvas.reset_mask();
    canvas.set_transform(transform);
    for Mark { outline, colour: [red, green, blue], opacity, is_tint } in marks {
        canvas.set_blend_mode(if *is_tint { Mix::Multiply } else { Mix::Normal }.into());
        canvas.set_paint(Color::from_rgb8(*red, *green, *blue).with_alpha(opacity.clamp(0.0, 1.0)));
        canvas.fill_path(outline);
    }
    canvas.flush();
    let mut pixmap = Pixmap::new(width, height);
    let paper = RasterizerSettings { target_init: TargetInit::Clear(WHITE), ..Default::default() };
    canvas.render_with(&mut pixmap, &mut Resources::default(), paper);
    pixmap
}
