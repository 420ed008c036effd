//! How an item came to be taken for what it is. What repacking could not work out again is kept in
//! the archive, as a line of JSON for each item that has any.

use std::collections::HashMap;
use std::io::{self, Write};

use serde::{Deserialize, Serialize};
use uvc_archive::{Item, Name, Note};

use crate::outside::Opinion;

pub const PATH: &str = "metadata/origins.jsonl";

/// What the archivist said of a file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Choice {
    pub format: Option<String>,
    pub encoding: Option<String>,
}

impl Choice {
    pub fn encoding(&self) -> Option<&'static str> {
        self.encoding.as_deref().and_then(uvc_encodings::by_label)
    }
}

/// What is known of an item beyond its lines in the index.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub choice: Choice,
    pub outside: Option<Box<Opinion>>,
    /// What the checks of the bag that it came in found.
    pub bag: Vec<Note>,
    /// The media type and any identifier that packing itself found; empty if it did not look.
    pub found: String,
    /// For a PDF: the resolution of its page images.
    pub dpi: Option<u32>,
    /// The same in the archive that is being repacked.
    pub earlier_dpi: Option<u32>,
    /// Whether its format or its encoding is a guess, or is in doubt.
    pub is_guess: bool,
    /// Whether its parts or its decoder are those of an earlier archive.
    pub is_carried: bool,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
struct Line {
    /// Its path under `data/`.
    item: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    format: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    encoding: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    dpi: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    identified_by: Option<Box<Opinion>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    bag_notes: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    bag_problems: Vec<String>,
}

pub fn write(
    items: &[Item],
    origins: &HashMap<Name, Origin>,
    out: &mut dyn Write,
) -> io::Result<()> {
    for item in items {
        let Origin { choice, outside, bag, dpi, .. } = origins[&item.name].clone();
        if choice != Choice::default() || outside.is_some() || dpi.is_some() || !bag.is_empty() {
            let texts = |are_problems| {
                bag.iter()
                    .filter(|it| it.is_problem == are_problems)
                    .map(|it| it.text.clone())
                    .collect()
            };
            let line = Line {
                item: item.name.in_bag(),
                format: choice.format,
                encoding: choice.encoding,
                dpi,
                identified_by: outside,
                bag_notes: texts(false),
                bag_problems: texts(true),
            };
            writeln!(out, "{}", serde_json::to_string(&line)?)?;
        }
    }
    Ok(())
}

/// By each item's path under `data/`.
pub fn read(lines: &[u8]) -> io::Result<HashMap<String, Origin>> {
    let origin = |line: Line| {
        let problems = line.bag_problems.into_iter().map(Note::problem);
        let origin = Origin {
            choice: Choice { format: line.format, encoding: line.encoding },
            outside: line.identified_by,
            bag: line.bag_notes.into_iter().map(Note::new).chain(problems).collect(),
            dpi: line.dpi.filter(|dpi| (1..=1200).contains(dpi)),
            ..Origin::default()
        };
        (line.item, origin)
    };
    let lines = serde_json::Deserializer::from_slice(lines).into_iter();
    Ok(lines.map(|line| line.map(origin)).collect::<Result<_, _>>()?)
}
