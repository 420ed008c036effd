//! What a PDF says of itself: its information and its bookmarks.

use std::collections::{HashMap, HashSet};

use hayro::hayro_syntax::Pdf;
use hayro::hayro_syntax::object::{
    self, Array, DateTime, Dict, MaybeRef, Name, Object, ObjectIdentifier,
};

pub struct Bookmark {
    pub level: usize,
    pub name: String,
    /// From 1, or 0 for none.
    pub page: usize,
    /// The parent's position in the list, from 1, or 0 for none.
    pub parent: usize,
}

/// A text string: UTF-16 or UTF-8 after a byte-order mark, and otherwise PDFDocEncoding.
pub fn text_string(bytes: &[u8]) -> String {
    const FROM_24: &str = "˘ˇˆ˙˝˛˚˜";
    const FROM_128: &str = "•†‡…—–ƒ⁄‹›−‰„“”‘’‚™ﬁﬂŁŒŠŸŽıłœšž\u{FFFD}€";
    let character = |&byte: &u8| match byte {
        24..32 => FROM_24.chars().nth(usize::from(byte - 24)),
        128..=160 => FROM_128.chars().nth(usize::from(byte - 128)),
        _ => Some(char::from(byte)),
    };
    let text: String = match encoding_rs::Encoding::for_bom(bytes) {
        Some((encoding, _)) => encoding.decode(bytes).0.into_owned(),
        None => bytes.iter().filter_map(character).collect(),
    };
    text.trim_end_matches('\0').into()
}

fn date(date: &DateTime) -> String {
    let DateTime { year, month, day, hour, minute, second, utc_offset_hour, utc_offset_minute } =
        date;
    format!(
        "{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}{utc_offset_hour:+03}:{utc_offset_minute:02}"
    )
}

/// In the order of the view.
pub fn information(pdf: &Pdf) -> [Option<String>; 8] {
    let of = pdf.metadata();
    let text = |bytes: &Option<Box<[u8]>>| {
        bytes.as_deref().map(text_string).filter(|text| !text.is_empty())
    };
    let [created, changed] =
        [&of.creation_date, &of.modification_date].map(|when| when.as_ref().map(date));
    [
        text(&of.creator),
        created,
        text(&of.producer),
        text(&of.keywords),
        text(&of.subject),
        text(&of.title),
        text(&of.author),
        changed,
    ]
}

/// Each comes before those under it. An entry that is met again, as in a cycle, is passed over.
pub fn bookmarks(pdf: &Pdf) -> Vec<Bookmark> {
    let Some(catalog) = pdf.xref().get::<Dict<'_>>(pdf.xref().root_id()) else { return Vec::new() };
    let Some(outline) = catalog.get::<Dict<'_>>("Outlines") else { return Vec::new() };
    let pages = pdf
        .pages()
        .iter()
        .zip(1..)
        .filter_map(|(page, number)| Some((page.raw().obj_id()?, number)));
    let places = Places {
        pages: pages.collect(),
        named: named_destinations(&catalog),
        count: pdf.pages().len(),
    };
    let (mut bookmarks, mut seen) = (Vec::new(), HashSet::new());
    let mut pending = vec![(outline, "First", 1, 0)];
    while let Some((from, link, level, parent)) = pending.pop() {
        let is_new =
            from.get_ref(link).is_none_or(|target| seen.insert(ObjectIdentifier::from(target)));
        let Some(entry) = from.get::<Dict<'_>>(link).filter(|_| is_new) else { continue };
        let name = entry
            .get::<object::String<'_>>("Title")
            .map(|title| text_string(&title))
            .unwrap_or_default();
        let action = entry
            .get::<Dict<'_>>("A")
            .filter(|a| a.get::<Name<'_>>("S").is_some_and(|s| s.as_str() == "GoTo"));
        let destination = entry.get::<Object<'_>>("Dest").or_else(|| action?.get("D"));
        bookmarks.push(Bookmark {
            level,
            name,
            page: destination.and_then(|to| places.page(to, 0)).unwrap_or(0),
            parent,
        });
        pending.push((entry.clone(), "Next", level, parent));
        pending.push((entry, "First", level + 1, bookmarks.len()));
    }
    bookmarks
}

struct Places<'a> {
    pages: HashMap<ObjectIdentifier, usize>,
    named: HashMap<Vec<u8>, Object<'a>>,
    count: usize,
}

impl<'a> Places<'a> {
    fn page(&self, destination: Object<'a>, depth: usize) -> Option<usize> {
        let next = match destination {
            _ if depth > 8 => return None,
            Object::Array(array) => {
                return match array.raw_iter().next()? {
                    MaybeRef::Ref(page) => self.pages.get(&page.into()).copied(),
                    MaybeRef::NotRef(index) => {
                        Some(usize::from(index.into_u16()?) + 1).filter(|&n| n <= self.count)
                    }
                };
            }
            Object::Dict(dict) => dict.get("D")?,
            Object::Name(name) => self.named.get(&*name)?.clone(),
            Object::String(name) => self.named.get(name.as_bytes())?.clone(),
            _ => return None,
        };
        self.page(next, depth + 1)
    }
}

fn named_destinations<'a>(catalog: &Dict<'a>) -> HashMap<Vec<u8>, Object<'a>> {
    let old = catalog.get::<Dict<'_>>("Dests").unwrap_or_default();
    let mut named: HashMap<_, _> =
        old.keys().filter_map(|key| Some((key.to_vec(), old.get(&*key)?))).collect();
    let mut pending = Vec::from_iter(
        catalog.get::<Dict<'_>>("Names").and_then(|names| names.get::<Dict<'_>>("Dests")),
    );
    let mut seen = HashSet::new();
    while let Some(node) = pending.pop() {
        let pairs: Vec<Object<'_>> =
            node.get::<Array<'_>>("Names").unwrap_or_default().iter().collect();
        for [name, destination] in pairs.as_chunks().0 {
            named.extend(
                name.clone().into_string().map(|name| (name.to_vec(), destination.clone())),
            );
        }
        let kids = node.get::<Array<'_>>("Kids").unwrap_or_default();
        pending.extend(kids.iter::<Dict<'_>>().filter(|kid| seen.insert(kid.data().as_ptr())));
    }
    named
}
