//! The look of an annotation that has no appearance stream. PDF leaves it to each reader.

use hayro::hayro_syntax::object::{Array, Dict};
use hayro::kurbo::{BezPath, Ellipse, Line, Point, Rect, Shape, Stroke, StrokeOpts, stroke};

use super::fields;
use crate::drawing::Mark;
use crate::objects::{name_in, numbers_in};

const BLACK: [u8; 3] = [0; 3];
const YELLOW: [u8; 3] = [255, 255, 0];
const RED: [u8; 3] = [255, 0, 0];

/// From one, three or four amounts: grey, RGB or CMYK.
pub fn colour(amounts: &[f64]) -> Option<[u8; 3]> {
    let lights = match *amounts {
        [grey] => [grey; 3],
        [red, green, blue] => [red, green, blue],
        [cyan, magenta, yellow, black] => {
            [cyan, magenta, yellow].map(|ink| (1.0 - ink) * (1.0 - black))
        }
        _ => return None,
    };
    Some(lights.map(|light| (255.0 * light).round() as u8))
}

fn points(numbers: &[f64]) -> Vec<Point> {
    numbers.as_chunks().0.iter().map(|&[x, y]| Point::new(x, y)).collect()
}

fn through(points: &[Point]) -> BezPath {
    let mut path = BezPath::new();
    for (position, &point) in points.iter().enumerate() {
        if position == 0 { path.move_to(point) } else { path.line_to(point) }
    }
    path
}

/// The stretches of text that it marks, each by its corners: top left and right, then bottom.
fn stretches(dict: &Dict<'_>, place: Rect) -> Vec<[Point; 4]> {
    let Rect { x0, y0, x1, y1 } = place;
    let mut all = points(&numbers_in(dict, "QuadPoints")).as_chunks().0.to_vec();
    all.extend(all.is_empty().then(|| [(x0, y1), (x1, y1), (x0, y0), (x1, y0)].map(Point::from)));
    // The standard has them in a ring from the bottom left, though few writers do.
    let is_ring = |[a, b, c, d]: [Point; 4]| (b - a).dot(d - c) < 0.0;
    all.into_iter().map(|it| if is_ring(it) { [it[3], it[2], it[0], it[1]] } else { it }).collect()
}

struct Brush {
    marks: Vec<Mark>,
    opacity: f32,
}

impl Brush {
    fn fill(&mut self, shape: impl Shape, colour: Option<[u8; 3]>, is_tint: bool) {
        let opacity = self.opacity;
        self.marks.extend(colour.map(|colour| Mark {
            outline: shape.to_path(0.05),
            colour,
            opacity,
            is_tint,
        }));
    }

    fn trace(&mut self, shape: impl Shape, colour: Option<[u8; 3]>, width: f64) {
        if width > 0.0 && shape.bounding_box().is_finite() {
            let outline = stroke(
                shape.path_elements(0.05),
                &Stroke::new(width),
                &StrokeOpts::default(),
                0.05,
            );
            self.fill(outline, colour, false);
        }
    }
}

/// All but its lettering.
pub fn of(dict: &Dict<'_>, place: Rect, has_text: bool) -> Vec<Mark> {
    let mut brush = Brush { marks: Vec::new(), opacity: dict.get("CA").unwrap_or(1.0) };
    let (own, inner) = (colour(&numbers_in(dict, "C")), colour(&numbers_in(dict, "IC")));
    let style = dict.get::<Dict<'_>>("BS").map(|style| style.get("W").unwrap_or(1.0));
    let border = dict.get::<Array<'_>>("Border").and_then(|it| it.iter::<f64>().nth(2));
    let given_width = style.or(border);
    let (width, pen) = (given_width.unwrap_or(1.0), own.or(Some(BLACK)));
    let frame = place.inset(-width / 2.0);
    match name_in(dict, "Subtype").as_str() {
        "Highlight" => {
            for [a, b, c, d] in stretches(dict, place) {
                brush.fill(through(&[a, b, d, c, a]), own.or(Some(YELLOW)), true);
            }
        }
        kind @ ("Underline" | "Squiggly" | "StrikeOut") => {
            let height = if kind == "StrikeOut" { 0.45 } else { 0.07 };
            for [a, b, c, d] in stretches(dict, place) {
                brush.trace(
                    Line::new(c.lerp(a, height), d.lerp(b, height)),
                    pen,
                    (a.distance(c) / 14.0).max(0.5),
                );
            }
        }
        "Square" => {
            brush.fill(frame, inner, false);
            brush.trace(frame, pen, width);
        }
        "Circle" => {
            brush.fill(Ellipse::from_rect(frame), inner, false);
            brush.trace(Ellipse::from_rect(frame), pen, width);
        }
        "Line" => brush.trace(through(&points(&numbers_in(dict, "L"))), pen, width),
        kind @ ("Polygon" | "PolyLine") => {
            let mut corners = points(&numbers_in(dict, "Vertices"));
            corners.extend(corners.first().copied().filter(|_| kind == "Polygon"));
            brush.fill(through(&corners), inner.filter(|_| kind == "Polygon"), false);
            brush.trace(through(&corners), pen, width);
        }
        "Ink" => {
            for line in dict.get::<Array<'_>>("InkList").unwrap_or_default().iter::<Vec<f64>>() {
                brush.trace(through(&points(&line)), pen, width);
            }
        }
        "FreeText" => {
            brush.fill(place, own, false);
            brush.trace(frame, Some(BLACK), given_width.unwrap_or(0.0));
        }
        "Text" | "FileAttachment" | "Sound" => {
            let icon =
                Rect::new(place.x0, place.y1 - 18.0, place.x0 + 18.0, place.y1).intersect(place);
            brush.fill(icon, own.or(Some(YELLOW)), true);
            brush.trace(icon, Some(BLACK), 0.5);
        }
        "Caret" => {
            let corners = [
                place.origin(),
                Point::new(place.center().x, place.y1),
                Point::new(place.x1, place.y0),
            ];
            brush.trace(through(&corners), pen, 1.0);
        }
        "Stamp" | "Redact" => brush.trace(frame, own.or(Some(RED)), 1.0),
        "Link" if own.is_some() || !dict.contains_key("C") => {
            brush.trace(frame, pen, given_width.unwrap_or(0.0))
        }
        "Widget" => {
            let look = dict.get::<Dict<'_>>("MK").unwrap_or_default();
            brush.fill(place, colour(&numbers_in(&look, "BG")), false);
            brush.trace(frame, colour(&numbers_in(&look, "BC")), width);
            if fields::is_button(dict) && has_text {
                let Rect { x0, y0, x1, y1 } = place.inset(-0.2 * place.width().min(place.height()));
                brush.trace(Line::new((x0, y0), (x1, y1)), Some(BLACK), 1.0);
                brush.trace(Line::new((x0, y1), (x1, y0)), Some(BLACK), 1.0);
            }
        }
        _ => {}
    }
    brush.marks
}
