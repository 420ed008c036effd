//! Shapes for characters that a PDF has no glyphs for: from the fonts that hayro has built in, and
//! from those of the system or the archivist.

use std::cell::OnceCell;
use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;

use fontdb::{Database, FaceInfo, Style};
use hayro::hayro_interpret::InterpreterSettings;
use hayro::hayro_syntax::object::{Dict, FromBytes};
use hayro::kurbo::BezPath;
use hayro_font::{FontCache, FontGlyph, GlyphId, OutlineGlyph};
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::OutlinePen;
use skrifa::{FontRef, MetadataProvider};

use super::face::Face;
use super::meaning::string;
use crate::glyph::EM;

/// Families that have the widths of PDF's standard fonts, or else many scripts; by `Face::family`.
const FAVOURITES: [&str; 3] = [
    "liberationserif timesnewroman nimbusroman tinos notoserif dejavuserif",
    "liberationsans arial nimbussans arimo notosans dejavusans",
    "liberationmono couriernew nimbusmono cousine notosansmono dejavusansmono",
];
/// A Chinese character is shaped differently in each country. These are signs of whose a font is.
const COUNTRIES: [(&str, &str); 4] = [
    ("Japan", "cjkjp ipa takao mincho meiryo yugothic msgothic hiragino"),
    ("GB", "cjksc wenquanyi simsun simhei song yahei plumingcn"),
    ("CNS", "cjktc mingliu jhenghei plumingtw"),
    ("K", "cjkkr nanum batang dotum gulim malgun"),
];

/// A glyph, in thousandths of its size.
#[derive(Clone, Default)]
pub struct Shape {
    pub outline: BezPath,
    pub advance: f64,
    /// The name of the font that it is from.
    pub source: String,
}

/// The font that shapes are wanted for.
#[derive(Default)]
pub struct Wish<'a> {
    pub name: &'a str,
    pub face: Face,
    /// Its set of characters, such as Japan1.
    pub ordering: &'a [u8],
}

fn plain(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_lowercase()
}

pub fn is_symbol_font(name: &str) -> bool {
    name != "Symbol"
        && ["symbolmt", "symbolbold", "symbolitalic"].iter().any(|it| plain(name).starts_with(it))
}

/// One of hayro's own fonts, with the codes of Windows or else its own.
pub struct BuiltIn(Vec<OutlineGlyph>, String);

pub fn built_in(name: &str) -> Option<BuiltIn> {
    let text = format!("<< /Subtype /Type1 /BaseFont /{name} /Encoding /WinAnsiEncoding >>");
    let (dict, settings) = (Dict::from_bytes(text.as_bytes())?, InterpreterSettings::default());
    let font = FontCache::new().font(&dict, &settings.font_resolver, &settings.cmap_resolver)?;
    let glyphs = (32..256).filter_map(|code| match font.glyph(font.map_code(code), code) {
        FontGlyph::Outline(glyph) if glyph.glyph_id() != GlyphId::NOTDEF => Some(glyph),
        _ => None,
    });
    Some(BuiltIn(glyphs.collect(), format!("built-in {name}")))
}

impl BuiltIn {
    fn like(face: Face) -> Option<BuiltIn> {
        let styles = match face.family {
            1 => ["Helvetica", "Helvetica-Bold", "Helvetica-Oblique", "Helvetica-BoldOblique"],
            4 => ["Courier", "Courier-Bold", "Courier-Oblique", "Courier-BoldOblique"],
            _ => ["Times-Roman", "Times-Bold", "Times-Italic", "Times-BoldItalic"],
        };
        built_in(styles[usize::from(face.bold) + 2 * usize::from(face.slant > 0)])
    }

    pub fn meaning(&self, code: u32) -> Option<String> {
        self.0.iter().find(|glyph| glyph.char_code() == code)?.as_unicode().map(string)
    }

    fn add_to(&self, shapes: &mut HashMap<char, Shape>, wanted: &BTreeSet<char>) {
        for glyph in &self.0 {
            let character = glyph.as_unicode().and_then(|text| string(text).parse().ok());
            if let Some(character) = character.filter(|it| wanted.contains(it)) {
                let advance = glyph.advance_width().unwrap_or_default().into();
                let shape = || Shape { outline: glyph.outline(), advance, source: self.1.clone() };
                shapes.entry(character).or_insert_with(shape);
            }
        }
    }
}

pub struct Fallback<'a> {
    /// None for the system's.
    folders: &'a [PathBuf],
    /// Most files never need it.
    database: OnceCell<Database>,
}

impl<'a> Fallback<'a> {
    pub fn new(folders: &'a [PathBuf]) -> Fallback<'a> {
        Fallback { folders, database: OnceCell::new() }
    }

    fn database(&self) -> &Database {
        self.database.get_or_init(|| {
            let mut database = Database::new();
            if self.folders.is_empty() {
                database.load_system_fonts();
            }
            self.folders.iter().for_each(|folder| database.load_fonts_dir(folder));
            database
        })
    }

    /// Each character that any font has. Those that are built in are used alone if they have all, so
    /// that the result is the same on every system.
    pub fn shapes(&self, wanted: &BTreeSet<char>, wish: &Wish<'_>) -> HashMap<char, Shape> {
        let mut own = HashMap::new();
        BuiltIn::like(wish.face)
            .iter()
            .chain(&built_in("Symbol"))
            .for_each(|it| it.add_to(&mut own, wanted));
        if own.len() < wanted.len() {
            let mut faces: Vec<_> = self.database().faces().collect();
            faces
                .sort_by_cached_key(|face| (unlikeness(face, wish), face.post_script_name.clone()));
            own.extend(self.first_found(faces.into_iter(), wanted));
        }
        own
    }

    /// From the very font that is wished for. The codes of pictorial fonts mean nothing in any other.
    pub fn pictures(&self, wanted: &BTreeSet<char>, wish: &Wish<'_>) -> HashMap<char, Shape> {
        self.first_found(self.database().faces().filter(|face| is_named(face, wish)), wanted)
    }

    fn first_found<'f>(
        &self,
        faces: impl Iterator<Item = &'f FaceInfo>,
        wanted: &BTreeSet<char>,
    ) -> HashMap<char, Shape> {
        let mut found = HashMap::new();
        for face in faces.filter(|face| !face.post_script_name.contains("LastResort")) {
            self.database().with_face_data(face.id, |data, index| {
                let font = FontRef::from_index(data, index).ok()?;
                let (size, location) = (Size::new(EM as f32), LocationRef::default());
                let (map, outlines) = (font.charmap(), font.outline_glyphs());
                let shape = |character: char| {
                    let (id, mut pen) = (map.map(character)?, Pen(BezPath::new()));
                    outlines.get(id)?.draw((size, location), &mut pen).ok()?;
                    let advance = font.glyph_metrics(size, location).advance_width(id)?.into();
                    let source = face.post_script_name.clone();
                    (!pen.0.is_empty())
                        .then_some((character, Shape { outline: pen.0, advance, source }))
                };
                let missing = wanted.iter().copied().filter(|it| !found.contains_key(it));
                found.extend(missing.filter_map(shape).collect::<Vec<_>>());
                Some(())
            });
            if found.len() == wanted.len() {
                break;
            }
        }
        found
    }
}

fn is_named(face: &FaceInfo, wish: &Wish<'_>) -> bool {
    let wanted = plain(wish.name);
    face.families.iter().map(|it| plain(&it.0)).any(|it| it.len() > 3 && wanted.starts_with(&it))
}

/// The least is the best.
fn unlikeness(face: &FaceInfo, wish: &Wish<'_>) -> impl Ord + use<> {
    let family = face.families.first().map(|it| plain(&it.0)).unwrap_or_default();
    let signs =
        COUNTRIES.iter().find(|it| wish.ordering.starts_with(it.0.as_bytes())).map(|it| it.1);
    let kind = match wish.face.family {
        1 => 1,
        4 => 2,
        _ => 0,
    };
    let is_serif =
        ["serif", "mincho", "song", "ming", "batang"].iter().any(|it| family.contains(it));
    let favourite = FAVOURITES[kind].split(' ').position(|it| it == family);
    (
        !is_named(face, wish),
        !signs.is_some_and(|signs| signs.split(' ').any(|sign| family.contains(sign))),
        favourite.unwrap_or(usize::MAX),
        face.weight.0.abs_diff(if wish.face.bold { 700 } else { 400 }),
        (face.style != Style::Normal) != (wish.face.slant > 0),
        is_serif != (kind == 0),
        face.stretch != fontdb::Stretch::Normal,
    )
}

struct Pen(BezPath);

impl OutlinePen for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to((x, y));
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to((x, y));
    }

    fn quad_to(&mut self, cx: f32, cy: f32, x: f32, y: f32) {
        self.0.quad_to((cx, cy), (x, y));
    }

    fn curve_to(&mut self, cx0: f32, cy0: f32, cx1: f32, cy1: f32, x: f32, y: f32) {
        self.0.curve_to((cx0, cy0), (cx1, cy1), (x, y));
    }

    fn close(&mut self) {
        self.0.close_path();
    }
}

/// What stands for a glyph that cannot be drawn: an empty box.
pub fn missing() -> Shape {
    let boxes = "M50 0H550V700H50Z M100 50V650H500V50Z";
    Shape {
        outline: BezPath::from_svg(boxes).unwrap_or_default(),
        advance: 600.0,
        source: String::new(),
    }
}

/// Whether a character leaves no ink.
pub fn is_blank(character: char) -> bool {
    character.is_whitespace()
        || character.is_control()
        || matches!(character, '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{FE00}'..='\u{FE0F}' | '\u{FEFF}' | '\u{E0100}'..='\u{E01EF}')
}
