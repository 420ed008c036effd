//! What a PDF says of itself: its information and its bookmarks.

use std::collections::{BTreeSet, HashMap, HashSet};

use hayro::hayro_syntax::Pdf;
use hayro::hayro_syntax::object::{self, DateTime, Dict, MaybeRef, Object, ObjectIdentifier};

use crate::objects::{catalog, in_trailer, name_in, name_tree, resolved, text_in, text_string};
use crate::remarks::Remarks;

pub struct Bookmark {
    pub level: usize,
    pub name: String,
    /// From 1, or 0 for none.
    pub page: usize,
    /// The parent's position in the list, from 1, or 0 for none.
    pub parent: usize,
}

fn date(date: &DateTime) -> String {
    let DateTime { year, month, day, hour, minute, second, utc_offset_hour, utc_offset_minute } =
        date;
    format!(
        "{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}{utc_offset_hour:+03}:{utc_offset_minute:02}"
    )
}

/// The same from `D:YYYYMMDDHHmmSS+HH'mm`, of which all but the day may be missing.
pub fn written_date(text: &str) -> Option<String> {
    let text = text.trim_start_matches("D:").replace('\'', "");
    let (digits, zone) =
        text.split_at(text.find(|it: char| !it.is_ascii_digit()).unwrap_or(text.len()));
    let (time, lead) =
        (format!("{:0<6}", digits.get(8..)?), format!("{:0<5}", zone.replace('Z', "+")));
    let lead = if zone.is_empty() {
        String::new()
    } else {
        format!("{}:{}", lead.get(..3)?, lead.get(3..5)?)
    };
    let [year, month, day] = [0..4, 4..6, 6..8].map(|at| &digits[at]);
    Some(format!("{year}-{month}-{day}T{}:{}:{}{lead}", &time[..2], &time[2..4], &time[4..6]))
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

/// The information that has no element of its own.
pub fn properties(pdf: &Pdf, remarks: &mut Remarks) -> Vec<(String, String)> {
    const KNOWN: &str = "Creator CreationDate Producer Keywords Subject Title Author ModDate";
    let Some(entry) = in_trailer(pdf, "Info").filter(|it| it.as_obj_ref().is_some()) else {
        return Vec::new();
    };
    let Some(dict) = resolved(entry, pdf.xref()).and_then(Object::into_dict) else {
        remarks.omitted.insert("document information that cannot be read".into());
        return Vec::new();
    };
    let names = dict.keys().map(|key| key.as_str().to_owned()).collect::<BTreeSet<_>>().into_iter();
    let others = names.filter(|name| !KNOWN.split(' ').any(|known| known == name));
    others.filter_map(|name| text_in(&dict, &name).map(|text| (name, text))).collect()
}

/// Each comes before those under it. An entry that is met again, as in a cycle, is passed over.
pub fn bookmarks(pdf: &Pdf, remarks: &mut Remarks) -> Vec<Bookmark> {
    let Some(outline) = catalog(pdf.xref()).get::<Dict<'_>>("Outlines") else { return Vec::new() };
    let places = Places::of(pdf);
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
        if entry.get::<Dict<'_>>("A").is_some_and(|action| name_in(&action, "S") != "GoTo") {
            remarks.omitted.insert("where some bookmarks lead outside it".into());
        }
        bookmarks.push(Bookmark { level, name, page: places.target(&entry).unwrap_or(0), parent });
        pending.push((entry.clone(), "Next", level, parent));
        pending.push((entry, "First", level + 1, bookmarks.len()));
    }
    bookmarks
}

/// Finds the pages that bookmarks and links lead to.
pub struct Places<'a> {
    pages: HashMap<ObjectIdentifier, usize>,
    named: HashMap<Vec<u8>, Object<'a>>,
    count: usize,
}

impl<'a> Places<'a> {
    pub fn of(pdf: &'a Pdf) -> Places<'a> {
        let pages = pdf.pages().iter().zip(1..);
        let pages = pages.filter_map(|(page, number)| Some((page.raw().obj_id()?, number)));
        let old = catalog(pdf.xref()).get::<Dict<'_>>("Dests").unwrap_or_default();
        let named = old.keys().map(|key| (key.to_vec(), old.get(&*key)));
        let named = named.chain(name_tree(pdf.xref(), "Dests"));
        let named = named.filter_map(|(name, destination)| Some((name, destination?)));
        Places { pages: pages.collect(), named: named.collect(), count: pdf.pages().len() }
    }

    pub fn target(&self, entry: &Dict<'a>) -> Option<usize> {
        let action = entry.get::<Dict<'a>>("A").filter(|action| name_in(action, "S") == "GoTo");
        self.page(entry.get::<Object<'a>>("Dest").or_else(|| action?.get("D"))?, 0)
    }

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
