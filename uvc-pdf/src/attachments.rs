//! The files that are attached to a PDF. Each becomes a part.

use std::collections::HashMap;
use std::io;

use hayro::hayro_syntax::Pdf;
use hayro::hayro_syntax::object::{Dict, Object, ObjectIdentifier, Stream};

use crate::Emit;
use crate::damage::streams::unwrapped;
use crate::objects::{
    catalog, dicts_in, in_trailer, name_in, name_tree, resolved, text_in, text_of, text_string,
};
use crate::remarks::Remarks;

/// Where a file specification may keep a name or a stream, the best first.
const FILE_KEYS: [&str; 5] = ["UF", "F", "Unix", "DOS", "Mac"];

const UNNAMED: &str = "(unnamed)";
const MOST_FILES: usize = 1000;
/// Of all of them together, once they are decompressed.
const MOST_BYTES: usize = 1 << 29;

pub struct Attachment {
    pub part: String,
    pub name: String,
    pub description: Option<String>,
}

#[derive(Default)]
pub struct Attachments {
    pub all: Vec<Attachment>,
    /// Positions in `all`, by the stream that holds each; `None` for one that is left out.
    positions: HashMap<ObjectIdentifier, Option<usize>>,
}

pub fn file_name(specification: &Object<'_>) -> Option<String> {
    match specification {
        Object::Dict(dict) => FILE_KEYS.iter().find_map(|key| text_in(dict, key)),
        other => text_of(other),
    }
}

fn content<'a>(specification: &Dict<'a>) -> Option<Stream<'a>> {
    let streams = specification.get::<Dict<'a>>("EF")?;
    FILE_KEYS.iter().find_map(|key| streams.get(key))
}

/// A file's name and description, and its content if that exists.
type Found<'a> = (String, Option<String>, Option<Stream<'a>>);

/// Those of the document, those of its pages, and any others, which may belong to almost anything.
fn files<'a>(pdf: &'a Pdf) -> Vec<Found<'a>> {
    let (xref, mut found, mut specifications) = (pdf.xref(), Vec::new(), Vec::new());
    for (name, entry) in name_tree(xref, "EmbeddedFiles") {
        match entry {
            Some(entry) => specifications.extend(entry.into_dict()),
            None => found.push((text_string(&name), None, None)),
        }
    }
    specifications.extend(dicts_in(&catalog(xref), "AF", xref));
    for page in pdf.pages().iter() {
        let annotations = dicts_in(page.raw(), "Annots", xref);
        specifications.extend(annotations.iter().filter_map(|it| it.get::<Dict<'a>>("FS")));
    }
    let mut unnamed = Vec::new();
    for object in pdf.objects() {
        match object {
            Object::Dict(dict) if content(&dict).is_some() => specifications.push(dict),
            Object::Stream(stream) if name_in(stream.dict(), "Type") == "EmbeddedFile" => {
                unnamed.push(stream)
            }
            _ => {}
        }
    }
    // LibreOffice may put the document that it exported here.
    let sources =
        in_trailer(pdf, "AdditionalStreams").and_then(|it| resolved(it, xref)?.into_array());
    unnamed.extend(
        sources.unwrap_or_default().raw_iter().filter_map(|it| resolved(it, xref)?.into_stream()),
    );
    found.extend(specifications.iter().filter(|it| it.contains_key("EF")).map(|it| {
        (
            file_name(&Object::Dict(it.clone())).unwrap_or(UNNAMED.into()),
            text_in(it, "Desc"),
            content(it),
        )
    }));
    found.extend(unnamed.into_iter().map(|stream| (UNNAMED.into(), None, Some(stream))));
    found
}

impl Attachments {
    pub fn emit(pdf: &Pdf, remarks: &mut Remarks, emit: &mut Emit<'_>) -> io::Result<Attachments> {
        let (mut found, mut room) = (Attachments::default(), MOST_BYTES);
        for (name, description, stream) in files(pdf) {
            let mut fault =
                |fault| remarks.file_faults.insert(format!("the attached file {name} {fault}"));
            let Some(stream) = stream else {
                fault("does not exist");
                continue;
            };
            if found.positions.contains_key(&stream.obj_id()) {
                continue;
            }
            found.positions.insert(stream.obj_id(), None);
            let checked = unwrapped(&stream).inspect_err(|cause| _ = fault(cause));
            if found.all.len() == MOST_FILES || checked.as_ref().is_ok_and(|it| it.length > room) {
                remarks.lose(
                    "its attached files are too many or too large, and not all are recovered",
                );
                continue;
            }
            let bytes = match checked {
                Ok(picture) if picture.picture_filter.is_some() => picture.bytes,
                _ => stream.decoded_data().unwrap_or_default(),
            };
            room = room.saturating_sub(bytes.len());
            let part = format!("member-{}", found.all.len() + 1);
            emit(&part, "bytes", &bytes)?;
            found.positions.insert(stream.obj_id(), Some(found.all.len()));
            found.all.push(Attachment { part, name, description });
        }
        Ok(found)
    }

    pub fn part_for(&self, specification: &Dict<'_>) -> Option<String> {
        let position = (*self.positions.get(&content(specification)?.obj_id())?)?;
        Some(self.all[position].part.clone())
    }
}
