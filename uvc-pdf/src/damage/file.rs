//! Damage that belongs to no one page.

use std::collections::{BTreeSet, HashSet};

use hayro::hayro_syntax::Pdf;
use hayro::hayro_syntax::object::{Array, Dict, Object, Stream};
use memchr::memmem;

use super::streams::unwrapped;
use crate::objects::{catalog, identity, name_in, resolved};
use crate::open::header_at;

/// Each is a whole clause.
pub fn faults(pdf: &Pdf) -> BTreeSet<String> {
    let (bytes, mut faults) = (pdf.data().as_ref(), BTreeSet::new());
    if is_cut_short(bytes) {
        faults.insert("it is cut short".into());
    }
    if header_at(bytes).is_none() {
        faults.insert("its header is missing".into());
    }
    match lost_pages(pdf) {
        Some(0) => {}
        Some(count) => _ = faults.insert(format!("{count} pages or groups of pages do not exist")),
        None => {
            _ = faults
                .insert("its list of pages is lost, so they may be wrong or out of order".into())
        }
    }
    for (keys, what) in [
        (&["Outlines", "First", "Next"][..], "some of its bookmarks do"),
        (&["AcroForm", "Fields", "Kids", "V"], "some fields of its form do"),
        (&["OCProperties", "OCGs", "D"], "some of its layers do"),
        (&["Names", "EmbeddedFiles", "Kids"], "its list of attached files does"),
    ] {
        faults.extend(leads_nowhere(pdf, keys).then(|| format!("{what} not exist")));
    }
    let metadata = catalog(pdf.xref()).get::<Stream<'_>>("Metadata");
    faults.extend(
        metadata.and_then(|it| unwrapped(&it).err()).map(|it| format!("its XMP metadata {it}")),
    );
    for stream in pdf.objects().into_iter().filter_map(Object::into_stream) {
        let what = match name_in(stream.dict(), "Type").as_str() {
            "ObjStm" => "a stream of objects",
            // Alone among streams, these are never encrypted.
            "XRef" if !stream.dict().contains_key("Encrypt") && !is_encrypted(bytes) => {
                "its table of objects"
            }
            _ => continue,
        };
        faults.extend(unwrapped(&stream).err().map(|fault| format!("{what} {fault}")));
    }
    faults
}

/// Whether any way from the catalog along these keys ends at an object that does not exist.
fn leads_nowhere(pdf: &Pdf, keys: &[&str]) -> bool {
    let (mut pending, mut seen) =
        (Vec::from_iter(catalog(pdf.xref()).get_raw(keys[0])), HashSet::new());
    while let Some(entry) = pending.pop() {
        if entry.as_obj_ref().is_some_and(|it| it.obj_number == 0 || !seen.insert(it.obj_number)) {
            continue;
        }
        match resolved(entry, pdf.xref()) {
            // An empty list of bookmarks may still name a first one.
            Some(Object::Dict(dict))
                if dict.get("Count") == Some(0) && name_in(&dict, "Type") == "Outlines" => {}
            Some(Object::Dict(dict)) => {
                pending.extend(keys[1..].iter().filter_map(|key| dict.get_raw(key)))
            }
            Some(Object::Array(array)) => pending.extend(array.raw_iter()),
            Some(_) => {}
            None => return true,
        }
    }
    false
}

fn is_encrypted(bytes: &[u8]) -> bool {
    memmem::rfind(bytes, b"/Encrypt").is_some()
}

/// Whether objects follow the last sign of an end, or there is none.
fn is_cut_short(bytes: &[u8]) -> bool {
    let Some(end) = memmem::rfind(bytes, b"startxref").or_else(|| memmem::rfind(bytes, b"trailer"))
    else {
        return true;
    };
    memmem::find_iter(&bytes[end..], b" obj").any(|at| bytes[end + at - 1].is_ascii_digit())
}

/// A wrong count of pages is harmless, but not a branch of their tree that leads nowhere.
fn lost_pages(pdf: &Pdf) -> Option<usize> {
    let root = catalog(pdf.xref()).get::<Dict<'_>>("Pages").filter(|it| it.contains_key("Kids"))?;
    let (mut pending, mut seen, mut lost) = (vec![root], HashSet::new(), 0);
    while let Some(node) = pending.pop() {
        let kids = node.get::<Array<'_>>("Kids");
        lost += usize::from(kids.is_none() && name_in(&node, "Type") == "Pages");
        for kid in kids.unwrap_or_default().raw_iter() {
            match resolved(kid, pdf.xref()) {
                Some(Object::Dict(kid)) => {
                    pending.extend(seen.insert(identity(&kid)).then_some(kid))
                }
                _ => lost += 1,
            }
        }
    }
    Some(lost)
}
