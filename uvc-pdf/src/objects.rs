//! Reading the objects of a PDF.

use std::collections::HashSet;

use hayro::hayro_syntax::Pdf;
use hayro::hayro_syntax::object::{Array, Dict, FromBytes, MaybeRef, Name, Object};
use hayro::hayro_syntax::xref::XRef;
use memchr::memmem;

/// Tells dictionaries apart, for as long as the file stays open: it is where they lie in memory.
pub type Identity = usize;

pub fn identity(dict: &Dict<'_>) -> Identity {
    dict.data().as_ptr().addr()
}

pub fn catalog(xref: &XRef) -> Dict<'_> {
    xref.get(xref.root_id()).unwrap_or_default()
}

/// `None` if it is a reference to nothing.
pub fn resolved<'a>(entry: MaybeRef<Object<'a>>, xref: &'a XRef) -> Option<Object<'a>> {
    match entry {
        MaybeRef::Ref(target) => xref.get(target.into()),
        MaybeRef::NotRef(object) => Some(object),
    }
}

/// Empty if there is none.
pub fn name_in(dict: &Dict<'_>, key: &str) -> String {
    let name = dict.get::<Name<'_>>(key);
    name.map(|name| String::from_utf8_lossy(&name).into_owned()).unwrap_or_default()
}

/// The text of a string, a stream or a name, unless it is blank.
pub fn text_of(object: &Object<'_>) -> Option<String> {
    let text = match object {
        Object::String(text) => text_string(text),
        Object::Stream(stream) => text_string(&stream.decoded_data().ok()?),
        Object::Name(name) => String::from_utf8_lossy(name).into_owned(),
        _ => return None,
    };
    Some(text.replace("\r\n", "\n").replace('\r', "\n")).filter(|text| !text.trim().is_empty())
}

pub fn text_in(dict: &Dict<'_>, key: &str) -> Option<String> {
    text_of(&dict.get(key)?)
}

pub fn numbers_in(dict: &Dict<'_>, key: &str) -> Vec<f64> {
    dict.get::<Array<'_>>(key).unwrap_or_default().iter().collect()
}

/// The dictionaries in an array. Anything else in it is passed over.
pub fn dicts_in<'a>(dict: &Dict<'a>, key: &str, xref: &'a XRef) -> Vec<Dict<'a>> {
    let entries = dict.get::<Array<'a>>(key).unwrap_or_default().raw_iter();
    entries.filter_map(|entry| resolved(entry, xref)?.into_dict()).collect()
}

/// The keys and values of one of the catalog's name trees.
pub fn name_tree<'a>(xref: &'a XRef, tree: &str) -> Vec<(Vec<u8>, Option<Object<'a>>)> {
    let root = catalog(xref).get::<Dict<'a>>("Names").and_then(|names| names.get::<Dict<'a>>(tree));
    let (mut pending, mut seen, mut found) = (Vec::from_iter(root), HashSet::new(), Vec::new());
    while let Some(node) = pending.pop() {
        let entries = node.get::<Array<'a>>("Names").unwrap_or_default().raw_iter();
        let entries: Vec<_> = entries.map(|entry| resolved(entry, xref)).collect();
        for [name, value] in entries.as_chunks().0 {
            let name = name.clone().and_then(Object::into_string);
            found.extend(name.map(|name| (name.to_vec(), value.clone())));
        }
        let kids = dicts_in(&node, "Kids", xref).into_iter().rev();
        pending.extend(kids.filter(|kid| seen.insert(identity(kid))));
    }
    found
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

/// An entry of the trailer, which hayro does not show: it is looked for in the bytes.
pub fn in_trailer<'a>(pdf: &'a Pdf, key: &str) -> Option<MaybeRef<Object<'a>>> {
    let bytes = pdf.data().as_ref();
    let starts = memmem::rfind_iter(bytes, key.as_bytes())
        .take(16)
        .filter(|&at| at > 0 && bytes[at - 1] == b'/');
    starts.filter_map(|at| MaybeRef::from_bytes(bytes[at + key.len()..].trim_ascii_start())).next()
}
