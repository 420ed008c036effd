//! Tells which font a glyph came from.
//!
//! hayro does not say which font dictionary drew a glyph. So each font of the page is made to draw
//! the codes in question, and the glyphs that come out are matched with those on the page.

use std::cell::OnceCell;
use std::collections::{BTreeSet, HashMap, HashSet};

use hayro::hayro_interpret::font::GlyphRun;
use hayro::hayro_interpret::{
    BlendMode, ClipPath, Context, Device, DrawMode, DrawProps, Image, ImageDrawProps,
    InterpreterCache, InterpreterSettings, SoftMask, interpret,
};
use hayro::hayro_syntax::content::TypedIter;
use hayro::hayro_syntax::content::ops::TypedInstruction;
use hayro::hayro_syntax::object::{Array, Dict, Name, Object, Stream, dict_or_stream};
use hayro::hayro_syntax::page::{Page, Resources};
use hayro::kurbo::{Affine, BezPath, Rect};

use crate::face::{Face, face};
use crate::glyph::{Fingerprint, Glyph};
use crate::remarks::Remarks;

struct Font {
    name: String,
    face: Face,
    is_embedded: bool,
    /// Whether its codes are likely to be ASCII, where it does not say what they mean.
    is_guessable: bool,
    to_unicode: Vec<u8>,
    /// That map, read when it is first needed.
    texts: OnceCell<HashMap<u32, String>>,
}

#[derive(Default)]
pub struct Fonts {
    fonts: Vec<Font>,
    /// Positions in `fonts`; `None` for a glyph that matched no font.
    owners: HashMap<Fingerprint, Option<usize>>,
}

impl Fonts {
    /// Gives each glyph its font's face, and deals with those that have no text.
    pub fn identify<'a>(
        &mut self,
        page: &Page<'a>,
        cache: &InterpreterCache<'a>,
        settings: &InterpreterSettings,
        glyphs: &mut [Glyph],
        remarks: &mut Remarks,
    ) {
        let prints = glyphs.iter().filter_map(|glyph| glyph.fingerprint);
        let mut unknown: HashSet<_> =
            prints.filter(|print| !self.owners.contains_key(print)).collect();
        let quiet =
            InterpreterSettings { warning_sink: std::sync::Arc::new(|_| {}), ..settings.clone() };
        // Two fonts that have one substitute may draw alike, so those that the page uses come first.
        let (selected, all) = match unknown.is_empty() {
            true => Default::default(),
            false => (selected_fonts(page), all_resources(page)),
        };
        for resources in all {
            let mut names: Vec<_> = resources.fonts.keys().collect();
            names.sort_by_key(|name| (!selected.contains(&**name), name.clone()));
            for name in names {
                let Some(dict) = resources.get_font(&name).filter(|_| !unknown.is_empty()) else {
                    continue;
                };
                let mut context = Context::new(
                    Affine::IDENTITY,
                    Rect::new(0.0, 0.0, 1.0, 1.0),
                    cache,
                    page.xref(),
                    quiet.clone(),
                );
                let mut probe = Probe(Vec::new());
                interpret(
                    TypedIter::new(sample(&name, &dict, &unknown).as_bytes()),
                    &resources,
                    &mut context,
                    &mut probe,
                );
                probe.0.retain(|print| unknown.remove(print));
                if !probe.0.is_empty() {
                    self.owners
                        .extend(probe.0.into_iter().map(|print| (print, Some(self.fonts.len()))));
                    self.fonts.push(Font::of(&dict));
                }
            }
        }
        self.owners.extend(unknown.into_iter().map(|print| (print, None)));
        glyphs.iter_mut().for_each(|glyph| self.apply(glyph, remarks));
    }

    fn apply(&self, glyph: &mut Glyph, remarks: &mut Remarks) {
        let font = glyph.fingerprint.and_then(|print| Some(&self.fonts[self.owners[&print]?]));
        let name = || font.map_or("(unnamed)".into(), |font| font.name.clone());
        if let Some(Font { face, is_embedded, name, .. }) = font {
            let slant = if face.slant > 0 { face.slant } else { glyph.face.slant };
            glyph.face = Face { bold: face.bold || glyph.face.bold, slant, ..*face };
            if !is_embedded && !remarks.substituted.contains(name) {
                remarks.substituted.insert(name.clone());
            }
        }
        if let (None, Some(font), Some(print)) = (&glyph.text, font, glyph.fingerprint) {
            glyph.text = font
                .texts
                .get_or_init(|| crate::to_unicode::read(&font.to_unicode))
                .get(&print.code)
                .cloned();
        }
        if glyph.text.is_none() {
            let code = glyph.fingerprint.and_then(|print| char::from_u32(print.code));
            let is_guessable = |code: &char| {
                (' '..='~').contains(code) && font.is_some_and(|font| font.is_guessable)
            };
            glyph.text = code.filter(is_guessable).map(String::from);
            if glyph.text.is_some() { &mut remarks.guessed } else { &mut remarks.unmapped }
                .insert(name());
        }
    }
}

fn name_in(dict: &Dict<'_>, key: &str) -> String {
    dict.get::<Name<'_>>(key)
        .map(|name| String::from_utf8_lossy(&name).into_owned())
        .unwrap_or_default()
}

/// Content that draws each of the codes in the font, in as many bytes as it might take.
fn sample(name: &Name<'_>, font: &Dict<'_>, wanted: &HashSet<Fingerprint>) -> String {
    let escaped: String = name.iter().map(|byte| format!("#{byte:02X}")).collect();
    let is_composite = name_in(font, "Subtype") == "Type0";
    let mut content = format!("BT /{escaped} 1 Tf ");
    for code in wanted.iter().map(|print| print.code).collect::<BTreeSet<_>>() {
        if code < 256 {
            content += &format!("<{code:02X}> Tj ");
        }
        if is_composite {
            content += &format!("<{code:00$X}> Tj ", if code > 0xFFFF { 8 } else { 4 });
        }
    }
    content + "ET"
}

/// The names of the fonts that the page's own content selects.
fn selected_fonts(page: &Page<'_>) -> HashSet<Vec<u8>> {
    let (mut operations, mut names) = (page.typed_operations(), HashSet::new());
    while let Some(operation) = operations.next() {
        if let TypedInstruction::TextFont(font) = operation {
            names.insert(font.0.to_vec());
        }
    }
    names
}

/// The resources of the page, of the forms that it draws, and of its annotations.
fn all_resources<'a>(page: &Page<'a>) -> Vec<Resources<'a>> {
    let values = |dict: &Dict<'a>| {
        dict.keys()
            .collect::<BTreeSet<_>>()
            .iter()
            .filter_map(|key| dict.get(&**key))
            .collect::<Vec<Object<'a>>>()
    };
    let annotations = page.raw().get::<Array<'a>>("Annots").unwrap_or_default();
    let mut pending: Vec<Object<'a>> =
        annotations.iter::<Dict<'a>>().filter_map(|a| a.get::<Dict<'a>>("AP")?.get("N")).collect();
    pending.extend(values(&page.resources().x_objects));
    let (mut found, mut seen) = (vec![page.resources().clone()], HashSet::new());
    while let Some(object) = pending.pop() {
        match dict_or_stream(&object).filter(|(dict, _)| seen.insert(dict.data().as_ptr())) {
            Some((form, Some(_))) => {
                let resources = form.get::<Dict<'a>>("Resources").map(Resources::new);
                pending.extend(resources.iter().flat_map(|resources| values(&resources.x_objects)));
                found.extend(resources);
            }
            // An annotation's appearances, by state.
            Some((states, None)) => pending
                .extend(values(states).into_iter().filter(|s| matches!(s, Object::Stream(_)))),
            None => {}
        }
    }
    found
}

impl Font {
    fn of(font: &Dict<'_>) -> Font {
        let descendant = font
            .get::<Array<'_>>("DescendantFonts")
            .and_then(|fonts| fonts.iter::<Dict<'_>>().next());
        let descriptor = descendant
            .as_ref()
            .unwrap_or(font)
            .get::<Dict<'_>>("FontDescriptor")
            .unwrap_or_default();
        let (kind, names) = (
            name_in(font, "Subtype"),
            [name_in(font, "BaseFont"), name_in(&descriptor, "FontName")],
        );
        let full = names.iter().find(|name| !name.is_empty()).map_or("(unnamed)", String::as_str);
        // A font of which only some glyphs are embedded has six letters and a + before its name.
        let name = full
            .split_once('+')
            .filter(|(prefix, _)| prefix.len() == 6)
            .map_or(full, |(_, name)| name);
        Font {
            name: name.chars().take(80).collect(),
            face: face(name, &descriptor),
            is_embedded: kind == "Type3"
                || ["FontFile", "FontFile2", "FontFile3"]
                    .iter()
                    .any(|key| descriptor.contains_key(key)),
            is_guessable: kind == "Type3" || kind == "TrueType",
            to_unicode: font
                .get::<Stream<'_>>("ToUnicode")
                .and_then(|map| Some(map.decoded_data().ok()?.into_owned()))
                .unwrap_or_default(),
            texts: OnceCell::new(),
        }
    }
}

/// A device that only notes which glyphs are drawn.
struct Probe(Vec<Fingerprint>);

impl<'a> Device<'a> for Probe {
    fn draw_glyph_run(&mut self, run: &GlyphRun<'_, 'a>, _: DrawProps<'a>, _: &DrawMode) {
        self.0.extend(run.glyphs().iter().map(|glyph| Fingerprint::of(glyph)));
    }

    fn draw_path(&mut self, _: &BezPath, _: DrawProps<'a>, _: &DrawMode) {}
    fn draw_image(&mut self, _: Image<'a, '_>, _: ImageDrawProps<'a>) {}
    fn push_clip_path(&mut self, _: &ClipPath) {}
    fn push_transparency_group(&mut self, _: f32, _: Option<SoftMask<'a>>, _: BlendMode) {}
    fn pop_clip(&mut self) {}
    fn pop_transparency_group(&mut self) {}
}
