//! The fonts of a PDF, and the codes that each page shows in them.
//!
//! hayro does not say which font a glyph came from. So the survey tells of every code that a page
//! shows, and the glyphs that are later drawn are matched with those by their fingerprints.

pub mod face;
pub mod fallback;
mod meaning;
mod sfnt;
mod substitute;
mod to_unicode;

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, OnceLock};

use hayro::hayro_interpret::InterpreterSettings;
use hayro::hayro_interpret::font::{FontQuery, StandardFont};
use hayro::hayro_syntax::object::{Array, Dict, Stream};
use hayro_font::{FontCache, FontGlyph, FontResolverFn};

use crate::glyph::Fingerprint;
use crate::objects::{Identity, identity, name_in};
use crate::remarks::Remarks;
use face::{Face, face};
use meaning::Meanings;
pub use meaning::{Meaning, is_legible, string};

struct Font<'a> {
    dict: Dict<'a>,
    /// Of a composite font: the one that has its glyphs.
    descendant: Option<Dict<'a>>,
    name: String,
    face: Face,
    has_program: bool,
    /// `None` if hayro can make nothing of it, of which it warns.
    loaded: Option<hayro_font::Font<'a>>,
    /// The font that hayro draws in its place.
    stand_in: Option<StandardFont>,
    meanings: Meanings<'a>,
}

/// What is known of one code of one font.
#[derive(Clone)]
pub struct Known {
    pub font: usize,
    pub face: Face,
    pub meaning: Meaning,
    /// By how much hayro widens a substitute's glyph.
    pub stretch: f64,
}

#[derive(Default)]
pub struct Fonts<'a> {
    fonts: Vec<Font<'a>>,
    positions: HashMap<Identity, usize>,
    /// For the page at hand: each font's codes, and whether they are ever visible.
    shown: BTreeMap<usize, BTreeMap<u32, bool>>,
}

impl<'a> Fonts<'a> {
    pub fn begin_page(&mut self) {
        self.shown.clear();
    }

    pub fn load(&mut self, dict: &Dict<'a>) -> usize {
        *self.positions.entry(identity(dict)).or_insert_with(|| {
            self.fonts.push(Font::of(dict));
            self.fonts.len() - 1
        })
    }

    /// Notes a string's codes. Where glyphs are drawings, gives the new ones, with their resources.
    pub fn show(
        &mut self,
        font: usize,
        text: &[u8],
        is_visible: bool,
    ) -> Vec<(Stream<'a>, Option<Dict<'a>>)> {
        let (mut at, mut drawings) = (0, Vec::new());
        let Some(loaded) = &self.fonts[font].loaded else { return drawings };
        let codes = self.shown.entry(font).or_default();
        while at < text.len() {
            let (code, length) = loaded.read_code(text, at);
            at += length;
            *codes.entry(code).or_insert_with(|| {
                if let FontGlyph::Type3(glyph) = loaded.glyph(loaded.map_code(code), code) {
                    drawings
                        .extend(glyph.program().map(|it| (it.clone(), glyph.font().resources())));
                }
                false
            }) |= is_visible;
        }
        drawings
    }

    /// All that the page at hand shows.
    pub fn known(&self) -> HashMap<Fingerprint, Known> {
        let mut known = HashMap::new();
        for (&position, codes) in &self.shown {
            let font = &self.fonts[position];
            for (&code, loaded) in codes.keys().zip(font.loaded.iter().cycle()) {
                let id = loaded.map_code(code);
                let glyph = loaded.glyph(id, code);
                let (meaning, stretch) =
                    (font.meanings.of(code, &glyph), loaded.glyph_stretch(id, code));
                let entry = Known { font: position, face: font.face, meaning, stretch };
                known.entry(Fingerprint::of_loaded(&glyph)).or_insert(entry);
            }
        }
        known
    }

    /// Tells of a font that has glyphs of unknown or guessed meaning.
    pub fn remark_on(&self, font: Option<usize>, is_guess: bool, remarks: &mut Remarks) {
        let name = font.map_or("(unnamed)".into(), |font| self.fonts[font].name.clone());
        if is_guess { &mut remarks.guessed } else { &mut remarks.unmapped }.insert(name);
    }
}

impl<'a> Font<'a> {
    fn of(dict: &Dict<'a>) -> Font<'a> {
        let descendant = dict.get::<Array<'a>>("DescendantFonts").and_then(|all| all.iter().next());
        let holder: &Dict<'a> = descendant.as_ref().unwrap_or(dict);
        let descriptor = holder.get::<Dict<'a>>("FontDescriptor").unwrap_or_default();
        let names = [name_in(dict, "BaseFont"), name_in(&descriptor, "FontName")];
        let full = names.iter().find(|name| !name.is_empty()).map_or("(unnamed)", String::as_str);
        // A font of which only some glyphs are embedded has six letters and a + before its name.
        let name = full.split_once('+').filter(|it| it.0.len() == 6).map_or(full, |it| it.1);
        let asked = Arc::new(OnceLock::new());
        let told = asked.clone();
        let resolver: FontResolverFn = Arc::new(move |query| {
            let standard = match query {
                FontQuery::Standard(standard) => *standard,
                FontQuery::Fallback(wish) => wish.pick_standard_font(),
            };
            Some(told.get_or_init(|| standard).get_font_data())
        });
        let loaded =
            FontCache::new().font(dict, &resolver, &InterpreterSettings::default().cmap_resolver);
        let (stand_in, face) = (asked.get().copied(), face(name, &descriptor));
        Font {
            meanings: Meanings::new(dict, descendant.as_ref(), stand_in.is_none(), name),
            has_program: ["FontFile", "FontFile2", "FontFile3"]
                .iter()
                .any(|key| descriptor.contains_key(key)),
            name: name.chars().take(80).collect(),
            dict: dict.clone(),
            descendant,
            face,
            loaded,
            stand_in,
        }
    }
}
