//! Where hayro's stand-in for a font lacks glyphs, or has the wrong ones, a font is made up from
//! fallback fonts and put in its place. So those glyphs are clipped and covered like any others.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use hayro::hayro_interpret::font::StandardFont;
use hayro::hayro_syntax::object::Dict;
use hayro::kurbo::{Affine, BezPath};
use hayro_font::{FontGlyph, GlyphId};

use super::fallback::{Fallback, Shape, Wish, is_blank, is_symbol_font, missing};
use super::{Font, Fonts, sfnt};
use crate::copy::Changes;
use crate::objects::{Identity, identity};
use crate::remarks::Remarks;

/// A code that is to be drawn.
struct Wanted {
    code: u32,
    text: Option<String>,
    width: f64,
    /// What hayro's stand-in has for it, if that is right.
    own: Option<BezPath>,
}

impl<'a> Fonts<'a> {
    /// For the page at hand.
    pub fn substitute(
        &self,
        fallback: &Fallback<'_>,
        changes: &mut Changes,
        remarks: &mut Remarks,
    ) {
        // Composite fonts may share the font that has their glyphs.
        let mut made: BTreeMap<Identity, (&Dict<'a>, BTreeMap<u16, BezPath>)> = BTreeMap::new();
        for (&position, codes) in &self.shown {
            let font = &self.fonts[position];
            let Some(stand_in) = font.stand_in else { continue };
            let wanted = font.wanted(codes.iter().filter(|it| *it.1).map(|it| *it.0));
            let mut sources = BTreeSet::new();
            if wanted.iter().any(|it| it.own.is_none()) {
                let outlines = font.outlines(&wanted, fallback, &mut sources, remarks);
                let holder = font.descendant.as_ref().unwrap_or(&font.dict);
                made.entry(identity(holder))
                    .or_insert((holder, BTreeMap::new()))
                    .1
                    .extend(outlines);
                if font.descendant.is_none() {
                    font.number_glyphs_by_code(changes);
                }
            } else if !wanted.is_empty() {
                sources.insert(format!("built-in {}", stand_in.postscript_name()));
            }
            let all =
                if font.has_program { &mut remarks.unreadable } else { &mut remarks.substituted };
            all.entry(font.name.clone()).or_default().append(&mut sources);
        }
        for (holder, outlines) in made.into_values() {
            let program = changes.add(&sfnt::write(&outlines));
            changes.set(holder, "FontDescriptor", format!("<< /Flags 32 /FontFile2 {program} >>"));
            changes.set(holder, "CIDToGIDMap", "/Identity");
        }
    }
}

impl Font<'_> {
    /// Such as Wingdings, whose codes hayro draws as letters.
    fn is_pictorial(&self) -> bool {
        let name = self.name.to_lowercase();
        self.descendant.is_none()
            && !matches!(self.stand_in, Some(StandardFont::Symbol | StandardFont::ZapfDingBats))
            && ["wingding", "webding", "marlett", "mtextra", "monotypesorts"]
                .iter()
                .any(|it| name.contains(it))
    }

    fn wanted(&self, codes: impl Iterator<Item = u32>) -> Vec<Wanted> {
        let is_trusted =
            self.descendant.is_none() && !self.is_pictorial() && !is_symbol_font(&self.name);
        let wanted = |code| {
            let loaded = self.loaded.as_ref()?;
            let id = loaded.map_code(code);
            let glyph = loaded.glyph(id, code);
            let (text, width) = (self.meanings.of(code, &glyph).text, loaded.code_advance(code).x);
            let FontGlyph::Outline(glyph) = glyph else { return None };
            let leaves_no_ink = match &text {
                Some(text) => text.chars().all(is_blank),
                None if self.descendant.is_some() => self.meanings.cid(code).unwrap_or(0) == 0,
                None => code < 32 || code == 127 || width == 0.0,
            };
            let own = match id != GlyphId::NOTDEF && is_trusted {
                true => Some(
                    Affine::scale_non_uniform(loaded.glyph_stretch(id, code), 1.0)
                        * glyph.outline(),
                ),
                false => (leaves_no_ink && self.descendant.is_none()).then(BezPath::new),
            };
            Some(Wanted { code, text: text.or(leaves_no_ink.then(String::new)), width, own })
        };
        codes.filter_map(wanted).collect()
    }

    /// By their numbers in the font that is made up.
    fn outlines(
        &self,
        wanted: &[Wanted],
        fallback: &Fallback<'_>,
        sources: &mut BTreeSet<String>,
        remarks: &mut Remarks,
    ) -> Vec<(u16, BezPath)> {
        let letters = |it: &Wanted| -> Option<Vec<char>> {
            match self.is_pictorial() && it.code != 32 {
                true => Some(vec![char::from_u32(0xF000 + it.code)?]),
                false => Some(it.text.as_ref()?.chars().filter(|&it| !is_blank(it)).collect()),
            }
        };
        let ordering = self.meanings.ordering().map(|it| it.to_vec()).unwrap_or_default();
        let wish = Wish { name: &self.name, face: self.face, ordering: &ordering };
        let all = wanted.iter().filter_map(letters).flatten().collect();
        let shapes = match self.is_pictorial() {
            true => fallback.pictures(&all, &wish),
            false => fallback.shapes(&all, &wish),
        };
        let mut outline = |it: &Wanted| {
            let found = letters(it).and_then(|letters| side_by_side(&letters, &shapes, sources));
            found.map(|shape| fitted(shape, it.width)).or_else(|| it.own.clone()).unwrap_or_else(
                || {
                    remarks.undrawn(&self.name);
                    fitted(missing(), it.width)
                },
            )
        };
        let number =
            |code| if self.descendant.is_some() { self.meanings.cid(code) } else { Some(code + 1) };
        wanted
            .iter()
            .filter_map(|it| Some((number(it.code)?.try_into().ok()?, outline(it))))
            .collect()
    }

    /// hayro takes the glyph named g7 to be the seventh.
    fn number_glyphs_by_code(&self, changes: &mut Changes) {
        let width = |code| self.loaded.as_ref().map_or(0.0, |it| it.code_advance(code).x);
        let widths: String = (0..256).map(|code| format!("{} ", width(code))).collect();
        let names: String = (1..=256).map(|number| format!("/g{number}")).collect();
        for (key, value) in [
            ("Subtype", "/TrueType".into()),
            ("FirstChar", "0".into()),
            ("LastChar", "255".into()),
            ("Widths", format!("[{widths}]")),
            ("Encoding", format!("<< /Differences [0 {names}] >>")),
        ] {
            changes.set(&self.dict, key, value);
        }
    }
}

/// A code may stand for several letters.
fn side_by_side(
    letters: &[char],
    shapes: &HashMap<char, Shape>,
    sources: &mut BTreeSet<String>,
) -> Option<Shape> {
    letters.iter().try_fold(Shape::default(), |mut all, letter| {
        let shape = shapes.get(letter)?;
        sources.insert(shape.source.clone());
        all.outline.extend(Affine::translate((all.advance, 0.0)) * &shape.outline);
        all.advance += shape.advance;
        Some(all)
    })
}

/// Narrowed to the width that the PDF gives it, or set in the middle of that.
fn fitted(Shape { outline, advance, .. }: Shape, width: f64) -> BezPath {
    match () {
        () if width <= 0.0 || advance <= 0.0 => outline,
        () if advance > width => Affine::scale_non_uniform(width / advance, 1.0) * outline,
        () => Affine::translate(((width - advance) / 2.0, 0.0)) * outline,
    }
}
