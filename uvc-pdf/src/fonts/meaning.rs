//! The text that a font's codes stand for.

use std::cell::OnceCell;
use std::collections::HashMap;

use hayro::hayro_interpret::hayro_cmap::{BfString, CMap, CMapName, CidFamily, load_embedded};
use hayro::hayro_syntax::object::{self, Dict, Object, Stream};
use hayro_font::{FontGlyph, OutlineGlyph};
use skrifa::raw::TableProvider;
use skrifa::raw::tables::cmap::PlatformId;
use skrifa::{FontRef, MetadataProvider};

use super::fallback::{built_in, is_symbol_font};
use super::to_unicode;
use crate::objects::name_in;

#[derive(Clone, Debug, Default)]
pub struct Meaning {
    pub text: Option<String>,
    pub is_guess: bool,
    /// Whether it holds even where hayro has another.
    pub overrules: bool,
}

/// Each map is read when it is first needed.
pub struct Meanings<'a> {
    font: Dict<'a>,
    descendant: Option<Dict<'a>>,
    /// An embedded TrueType font with no encoding. hayro assumes Adobe's, which none of them has.
    is_bare: bool,
    /// Adobe's Symbol under another name, and not embedded.
    is_symbol: bool,
    to_unicode: OnceCell<HashMap<u32, String>>,
    encoding: OnceCell<Option<CMap>>,
    ordering: OnceCell<Option<CMap>>,
    by_glyph: OnceCell<HashMap<u32, char>>,
}

pub fn string(text: BfString) -> String {
    match text {
        BfString::Char(character) => character.into(),
        BfString::String(text) => text,
    }
}

pub fn is_legible(text: &str) -> bool {
    !text.contains(|c: char| (c.is_control() && !c.is_whitespace()) || c == '\u{FFFD}')
}

impl<'a> Meanings<'a> {
    pub fn new(
        font: &Dict<'a>,
        descendant: Option<&Dict<'a>>,
        is_embedded: bool,
        name: &str,
    ) -> Self {
        let (to_unicode, encoding, ordering, by_glyph) = Default::default();
        Meanings {
            is_bare: is_embedded
                && name_in(font, "Subtype") == "TrueType"
                && !font.contains_key("Encoding"),
            is_symbol: !is_embedded && descendant.is_none() && is_symbol_font(name),
            font: font.clone(),
            descendant: descendant.cloned(),
            to_unicode,
            encoding,
            ordering,
            by_glyph,
        }
    }

    pub fn of(&self, code: u32, glyph: &FontGlyph<'_>) -> Meaning {
        let (hayros, outline) = match glyph {
            FontGlyph::Outline(outline) => (outline.as_unicode(), Some(outline)),
            FontGlyph::Type3(drawn) => (drawn.as_unicode(), None),
        };
        let hayros = hayros.map(string).filter(|text| is_legible(text));
        // hayro goes by a simple font's encoding where it cannot read its map.
        let stated = self.stated(code).filter(|_| hayros.is_none() || self.descendant.is_none());
        let is_mistaken = self.is_bare || self.is_symbol;
        if stated.is_none() && !is_mistaken && hayros.is_some() {
            return Meaning { text: hayros, ..Meaning::default() };
        }
        let certain = stated
            .or_else(|| self.is_symbol.then_some("Symbol").and_then(built_in)?.meaning(code))
            .or_else(|| self.by_ordering(code))
            .or_else(|| self.by_glyph(outline?).map(String::from))
            .or_else(|| hayros.filter(|text| text.is_ascii() && self.is_bare));
        let guess = || self.guess(code, outline).map(String::from);
        let is_guess = certain.is_none();
        Meaning { text: certain.or_else(guess), is_guess, overrules: true }
    }

    fn stated(&self, code: u32) -> Option<String> {
        let read = || {
            let map = self.font.get::<Stream<'_>>("ToUnicode");
            to_unicode::read(&map.and_then(|map| map.decoded_data().ok()).unwrap_or_default())
        };
        let encoding = name_in(&self.font, "Encoding");
        let is_unicode = name_in(&self.font, "ToUnicode").starts_with("Identity")
            || (encoding.starts_with("Uni")
                && (encoding.contains("UCS2") || encoding.contains("UTF16")));
        let itself = || char::from_u32(code).filter(|_| is_unicode).map(String::from);
        self.to_unicode
            .get_or_init(read)
            .get(&code)
            .cloned()
            .or_else(itself)
            .filter(|it| is_legible(it))
    }

    fn encoding(&self) -> Option<&CMap> {
        let read = || match self.font.get::<Object<'_>>("Encoding")? {
            Object::Name(name) if name.starts_with(b"Identity") => Some(CMap::identity_h()),
            Object::Name(name) => {
                CMap::parse(load_embedded(CMapName::from_bytes(&name))?, load_embedded)
            }
            other => CMap::parse(&other.into_stream()?.decoded_data().ok()?, load_embedded),
        };
        self.encoding.get_or_init(read).as_ref()
    }

    /// A composite font's number for the character.
    pub fn cid(&self, code: u32) -> Option<u32> {
        (1..=4).find_map(|length| self.encoding()?.lookup_cid_code(code, length))
    }

    /// The name of a composite font's set of characters, such as Japan1.
    pub fn ordering(&self) -> Option<object::String<'a>> {
        self.descendant.as_ref()?.get::<Dict<'a>>("CIDSystemInfo")?.get("Ordering")
    }

    fn by_ordering(&self, code: u32) -> Option<String> {
        let read = || {
            self.descendant.as_ref()?;
            let own = self.ordering().map(|it| CidFamily::from_registry_ordering(b"Adobe", &it));
            let encodings =
                self.encoding()?.metadata().character_collection.clone().map(|it| it.family);
            let name = own.into_iter().chain(encodings).find_map(|family| family.ucs2_cmap())?;
            CMap::parse(load_embedded(name)?, load_embedded)
        };
        let text = self.ordering.get_or_init(read).as_ref()?.lookup_bf_string(self.cid(code)?);
        text.map(string).filter(|text| is_legible(text))
    }

    /// An embedded font may still have its own map from Unicode, which can be read backwards.
    fn by_glyph(&self, glyph: &OutlineGlyph) -> Option<char> {
        let read = || {
            let program = glyph.font_data()?.data;
            let map = FontRef::new((*program).as_ref()).ok()?.charmap();
            let mut pairs: Vec<_> = map.mappings().filter(|_| !map.is_symbol()).collect();
            // Of several characters with one glyph, the first is the usual one.
            pairs.reverse();
            let character = |(code, id): (u32, skrifa::GlyphId)| {
                let is_private = (0xE000..0xF900).contains(&code);
                Some((
                    id.to_u32(),
                    char::from_u32(code).filter(|it| !it.is_control() && !is_private)?,
                ))
            };
            Some(pairs.into_iter().filter_map(character).collect())
        };
        let id = glyph.glyph_id().to_u32();
        self.by_glyph
            .get_or_init(|| read().unwrap_or_default())
            .get(&id)
            .copied()
            .filter(|_| id != 0)
    }

    /// The codes of these kinds of font are mostly those of the system that they were made on.
    fn guess(&self, code: u32, glyph: Option<&OutlineGlyph>) -> Option<char> {
        let byte = u8::try_from(code)
            .ok()
            .filter(|_| ["TrueType", "Type3"].contains(&&*name_in(&self.font, "Subtype")))?;
        let is_of_mac = || {
            let program = glyph?.font_data()?.data;
            let tables = FontRef::new((*program).as_ref()).ok()?.cmap().ok()?.encoding_records();
            Some(
                tables.iter().all(|table| table.platform_id() == PlatformId::Macintosh)
                    && !tables.is_empty(),
            )
        };
        let encoding = match is_of_mac() {
            Some(true) => encoding_rs::MACINTOSH,
            _ => encoding_rs::WINDOWS_1252,
        };
        encoding.decode(&[byte]).0.chars().next().filter(|it| !it.is_control())
    }
}
