//! The objects: each original, and each part that was made from one.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};

use uvc_archive::{Extent, Item, Part};

use super::xml::{element, identifier, path_of};
use crate::Report;
use crate::decoders::without_prefix;
use crate::derive::{is_stored_apart, path_of_part};

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let mut owners: BTreeMap<String, (&Part, Vec<&Item>)> = BTreeMap::new();
    let members = report.items.iter().flat_map(Item::members);
    let types: HashMap<_, _> = members.map(|(_, it)| (it.original.sha256, it.media_type)).collect();
    for item in &report.items {
        let derived = item.parts.iter().filter(|part| is_stored_apart(item, part));
        let paths: Vec<_> = derived.clone().map(|part| path_of_part(item, part)).collect();
        let source =
            report.origins[&item.name].outside.as_ref().filter(|it| it.certain().is_some());
        let note = source.map(|it| element("formatNote", &format!("identified by {}", it.tool)));
        let format = format_of(&item.media_type, &item.pronom) + &note.unwrap_or_default();
        let rest =
            element("originalName", &item.name.to_string()) + &related("is source of", &paths);
        object(&path_of(item), &item.original, &format, &rest, out)?;
        for (path, part) in paths.into_iter().zip(derived) {
            owners.entry(path).or_insert((part, Vec::new())).1.push(item);
        }
    }
    for (path, (part, items)) in owners {
        let name = match without_prefix(&part.decoder) {
            _ if let Some(media_type) = types.get(&part.data.sha256) => media_type.clone(),
            picture @ ("png" | "jpeg") => format!("image/{picture}"),
            "jpeg2000" => "JPEG 2000".into(),
            _ => format!("data for the UVC decoder {}", part.decoder),
        };
        let sources: Vec<_> = items.into_iter().map(path_of).collect();
        object(
            &path,
            &part.data,
            &format_of(&name, ""),
            related("has source", &sources).trim_start(),
            out,
        )?;
    }
    if report.items.is_empty() {
        // The schema asks for at least one object.
        let payload = identifier("objectIdentifier", "data");
        writeln!(out, "<object xsi:type=\"representation\">{payload}</object>")?;
    }
    Ok(())
}

fn format_of(name: &str, pronom: &str) -> String {
    let designation =
        format!("<formatDesignation>{}</formatDesignation>", element("formatName", name));
    if pronom.is_empty() {
        return designation;
    }
    let key = element("formatRegistryKey", pronom);
    format!(
        "{designation}<formatRegistry><formatRegistryName>PRONOM</formatRegistryName>{key}</formatRegistry>"
    )
}

fn related(how: &str, paths: &[String]) -> String {
    if paths.is_empty() {
        return String::new();
    }
    let line = |path: &String| format!("  {}\n", identifier("relatedObjectIdentifier", path));
    format!(
        "\n <relationship><relationshipType>derivation</relationshipType>{}\n{} </relationship>",
        element("relationshipSubType", how),
        paths.iter().map(line).collect::<String>(),
    )
}

fn object(
    path: &str,
    data: &Extent,
    format: &str,
    rest: &str,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(
        out,
        "<object xsi:type=\"file\">\n {}\n <objectCharacteristics>\n  \
         <fixity><messageDigestAlgorithm>SHA-256</messageDigestAlgorithm>\
         <messageDigest>{}</messageDigest></fixity>\n  <size>{}</size>\n  \
         <format>{format}</format>\n </objectCharacteristics>\n {rest}\n</object>",
        identifier("objectIdentifier", path),
        data.sha256,
        data.length,
    )
}
