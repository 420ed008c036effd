//! Some pages are drawn right only after a change. Such a page is copied, with all that it uses, into
//! a PDF of its own. The copy is stored only if the archived renderer is to draw it.

use std::collections::{HashMap, HashSet};
use std::io::Write;

use hayro::hayro_syntax::object::{Dict, MaybeRef, Object, ObjectIdentifier, Rect};
use hayro::hayro_syntax::page::{Page, Rotation};
use hayro::hayro_syntax::xref::XRef;

use crate::objects::{Identity, catalog, dicts_in, identity, name_in};

/// The catalog, the tree of pages and the page come first.
const FIRST_ADDED: usize = 4;

#[derive(Default)]
pub struct Changes {
    /// A dictionary's new entries, as they are written. They displace any of the same keys.
    entries: HashMap<Identity, Vec<(&'static str, String)>>,
    data: HashMap<Identity, Vec<u8>>,
    added: Vec<Vec<u8>>,
}

impl Changes {
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn set(&mut self, dict: &Dict<'_>, key: &'static str, value: impl Into<String>) {
        self.entries.entry(identity(dict)).or_default().push((key, value.into()));
    }

    /// Gives a stream other data, which has only this filter.
    pub fn set_data(&mut self, dict: &Dict<'_>, filter: &str, data: Vec<u8>) {
        self.set(dict, "Filter", format!("/{filter}"));
        self.data.insert(identity(dict), data);
    }

    /// Adds a stream, and gives a reference to it.
    pub fn add(&mut self, data: &[u8]) -> String {
        let head = format!("<< /Length {} >>\nstream\n", data.len());
        self.added.push([head.as_bytes(), data, b"\nendstream"].concat());
        format!("{} 0 R", FIRST_ADDED + self.added.len() - 1)
    }
}

struct Copier<'a, 'c> {
    xref: &'a XRef,
    changes: &'c Changes,
    /// The pictures and forms that the page uses. Its resources may list those of all pages.
    used: &'c HashSet<Identity>,
    numbers: HashMap<ObjectIdentifier, usize>,
    queue: Vec<ObjectIdentifier>,
    out: Vec<u8>,
    offsets: Vec<usize>,
}

pub fn with_changes(page: &Page<'_>, changes: &Changes, used: &HashSet<Identity>) -> Vec<u8> {
    let (xref, out) = (page.xref(), b"%PDF-1.7\n".to_vec());
    let (numbers, queue, offsets) = Default::default();
    let mut copier = Copier { xref, changes, used, numbers, queue, out, offsets };
    copier.begin("<< /Type /Catalog /Pages 2 0 R ");
    copier.entries(&catalog(xref), |key| key == b"OCProperties");
    copier.put(">>\nendobj\n");
    copier.begin("<< /Type /Pages /Kids [3 0 R] /Count 1 >>\nendobj\n");
    copier.page(page);
    for object in &changes.added {
        copier.begin("");
        copier.out.extend(object);
        copier.put("\nendobj\n");
    }
    while let Some(&id) =
        copier.queue.get(copier.offsets.len() + 1 - FIRST_ADDED - changes.added.len())
    {
        copier.begin("");
        match xref.get::<Object<'_>>(id) {
            Some(object) => copier.object(&object),
            None => copier.put("null"),
        }
        copier.put("\nendobj\n");
    }
    let (start, size) = (copier.out.len(), copier.offsets.len() + 1);
    let table: String = copier.offsets.iter().map(|at| format!("{at:010} 00000 n \n")).collect();
    copier.put(format_args!(
        "xref\n0 {size}\n0000000000 65535 f \n{table}trailer\n<< /Size {size} /Root 1 0 R >>\n\
         startxref\n{start}\n%%EOF\n"
    ));
    copier.out
}

impl<'a> Copier<'a, '_> {
    fn put(&mut self, text: impl std::fmt::Display) {
        write!(self.out, "{text}").expect("memory takes any text");
    }

    fn begin(&mut self, text: &str) {
        self.offsets.push(self.out.len());
        let number = self.offsets.len();
        self.put(format_args!("{number} 0 obj\n{text}"));
    }

    /// With all that it inherits written out.
    fn page(&mut self, page: &Page<'a>) {
        let area = |Rect { x0, y0, x1, y1 }| format!("[{x0} {y0} {x1} {y1}]");
        let turn = match page.rotation() {
            Rotation::None => 0,
            Rotation::Horizontal => 90,
            Rotation::Flipped => 180,
            Rotation::FlippedHorizontal => 270,
        };
        let (media, crop, all) = (area(page.media_box()), area(page.crop_box()), page.resources());
        self.begin(&format!("<< /Type /Page /MediaBox {media} /CropBox {crop} /Rotate {turn} "));
        self.entries(page.raw(), |key| key == b"Contents");
        self.put("/Resources <<");
        for (key, dict) in [
            ("ExtGState", &all.ext_g_states),
            ("Font", &all.fonts),
            ("Properties", &all.properties),
            ("ColorSpace", &all.color_spaces),
            ("XObject", &all.x_objects),
            ("Pattern", &all.patterns),
            ("Shading", &all.shadings),
        ] {
            self.put(format_args!("/{key} "));
            self.object(&Object::Dict(dict.clone()));
        }
        self.put(">> /Annots [");
        for annotation in dicts_in(page.raw(), "Annots", self.xref) {
            self.put("<<");
            self.entries(&annotation, |key| matches!(key, b"F" | b"AP" | b"AS" | b"Rect" | b"OC"));
            self.put(">>");
        }
        self.put("] >>\nendobj\n");
    }

    fn name(&mut self, name: &[u8]) {
        self.put('/');
        name.iter().for_each(|byte| self.put(format_args!("#{byte:02X}")));
        self.put(' ');
    }

    fn entries(&mut self, dict: &Dict<'a>, is_wanted: impl Fn(&[u8]) -> bool) {
        let changed = self.changes.entries.get(&identity(dict)).map_or(&[][..], Vec::as_slice);
        for (key, value) in dict.entries() {
            if is_wanted(&key) && !changed.iter().any(|it| it.0.as_bytes() == &*key) {
                self.name(&key);
                self.entry(value);
            }
        }
        changed.iter().for_each(|(key, value)| self.put(format_args!("/{key} {value} ")));
    }

    fn entry(&mut self, entry: MaybeRef<Object<'a>>) {
        match entry {
            MaybeRef::NotRef(object) => self.object(&object),
            MaybeRef::Ref(target) => {
                let next = FIRST_ADDED + self.changes.added.len() + self.queue.len();
                let number = *self.numbers.entry(target.into()).or_insert(next);
                self.queue.extend((number == next).then(|| ObjectIdentifier::from(target)));
                self.put(format_args!("{number} 0 R "));
            }
        }
    }

    fn object(&mut self, object: &Object<'a>) {
        match object {
            Object::Boolean(flag) => self.put(format_args!("{flag} ")),
            Object::Number(number) => self.put(format_args!("{} ", number.as_f64())),
            Object::String(text) => self.put(format_args!("<{}>", hex::encode(&**text))),
            Object::Name(name) => self.name(name),
            Object::Array(array) => {
                self.put('[');
                array.raw_iter().for_each(|entry| self.entry(entry));
                self.put(']');
            }
            Object::Dict(dict) if !name_in(dict, "Type").starts_with("Page") => {
                self.put("<<");
                self.entries(dict, |_| true);
                self.put(">>");
            }
            Object::Stream(stream)
                if self.used.contains(&identity(stream.dict()))
                    || !["Image", "Form"].contains(&&*name_in(stream.dict(), "Subtype")) =>
            {
                let changed = self.changes.data.get(&identity(stream.dict()));
                let data = changed.map_or_else(|| stream.raw_data(), Into::into);
                self.put("<<");
                self.entries(stream.dict(), |key| key != b"Length");
                self.put(format_args!("/Length {} >>\nstream\n", data.len()));
                self.out.extend(&*data);
                self.put("\nendstream");
            }
            _ => self.put("null "),
        }
    }
}
