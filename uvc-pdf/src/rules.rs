//! Straight lines on a page: the borders of tables, and the lines along text.

use hayro::hayro_interpret::DrawMode;
use hayro::kurbo::{Affine, BezPath, PathEl, PathSeg, Rect, Shape};

use crate::glyph::turn;

/// Rules that come within so many pixels of each other touch.
const TOUCH: f64 = 1.5;

/// The filled rectangles and the straight strokes along an axis.
pub fn in_path(path: &BezPath, to_page: Affine, mode: &DrawMode) -> Vec<Rect> {
    let is_on_axis = |segment: PathSeg| matches!(segment, PathSeg::Line(it) if (it.p0.x - it.p1.x).abs().min((it.p0.y - it.p1.y).abs()) < 0.05);
    let (path, mut rules) = (to_page * path, Vec::new());
    for piece in path.elements().chunk_by(|_, next| !matches!(next, PathEl::MoveTo(_))) {
        if !(2..=6).contains(&piece.len()) || !piece.path_segments(0.1).all(is_on_axis) {
            continue;
        }
        if matches!(mode, DrawMode::Fill(_) | DrawMode::FillAndStroke(..)) && piece.len() >= 4 {
            rules.push(piece.bounding_box());
        }
        if let DrawMode::Stroke(stroke) | DrawMode::FillAndStroke(_, stroke) = mode {
            let half =
                (f64::from(stroke.line_width) * to_page.determinant().abs().sqrt() / 2.0).max(0.5);
            rules.extend(piece.path_segments(0.1).map(|it| it.bounding_box()).map(|side| {
                if side.width() > side.height() {
                    side.inflate(0.0, half)
                } else {
                    side.inflate(half, 0.0)
                }
            }));
        }
    }
    rules
}

/// A page's rules in the frame of some text.
pub struct Rules {
    all: Vec<Rect>,
    /// The level edges of them all, from the top, with those that continue one another joined.
    edges: Vec<Rect>,
}

impl Rules {
    pub fn new(rules: &[(Rect, [u8; 3])], angle: i32) -> Rules {
        let all: Vec<_> =
            rules.iter().map(|(rule, _)| turn(-angle).transform_rect_bbox(*rule)).collect();
        let level = all.iter().filter(|rule| rule.width() > 2.0 * TOUCH);
        let edges = level
            .flat_map(|it| [it.y0, it.y1].map(|y| Rect::new(it.x0, y.round(), it.x1, y.round())));
        let mut edges: Vec<_> = edges.collect();
        edges.sort_by(|a, b| a.y0.total_cmp(&b.y0).then(a.x0.total_cmp(&b.x0)));
        edges.dedup_by(|next, last| {
            (next.y0 == last.y0 && next.x0 < last.x1 + 2.0 * TOUCH)
                .then(|| last.x1 = last.x1.max(next.x1))
                .is_some()
        });
        Rules { all, edges }
    }

    /// Whether a rule between these heights reaches from `left` to `right`.
    pub fn cross(&self, (top, bottom): (f64, f64), (left, right): (f64, f64)) -> bool {
        let from = self.edges.partition_point(|edge| edge.y0 < top);
        let between = self.edges[from..].iter().take_while(|edge| edge.y0 <= bottom);
        between.into_iter().any(|edge| edge.x0 <= left && edge.x1 >= right)
    }

    /// The thin ones within `reach`, but for a table's: those meet upright ones.
    pub fn along(&self, reach: Rect, size: f64) -> Vec<Rect> {
        let is_thin =
            |rule: &&Rect| rule.height() < 0.2 * size && rule.width() > 2.0 * rule.height();
        let is_border = |rule: &Rect| {
            let is_upright = |it: &&Rect| it.width() < 0.2 * size && it.height() > 0.7 * size;
            self.all.iter().filter(is_upright).any(|it| it.inflate(TOUCH, TOUCH).overlaps(*rule))
        };
        let thin = self.all.iter().filter(|rule| reach.contains_rect(**rule)).filter(is_thin);
        thin.copied().filter(|rule| !is_border(rule)).collect()
    }
}
