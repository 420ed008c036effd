//! Reads the reports of Siegfried and DROID.

use std::collections::HashMap;

use serde_json::Value;

use super::{Listed, Opinion};
use crate::descriptor::{is_media_type, is_pronom_identifier};
use crate::sheet::{self, Row};

const SIEGFRIED: &str = "Siegfried";
const DIGESTS: [&str; 4] = ["sha512", "sha256", "sha1", "md5"];
const DROID_DIGESTS: [&str; 5] = ["SHA512_HASH", "SHA256_HASH", "SHA1_HASH", "MD5_HASH", "HASH"];

pub(super) fn parse(text: &str) -> Result<Vec<Listed>, String> {
    if text.trim_start().starts_with('{') {
        return siegfried_json(text);
    }
    let rows = sheet::rows(text)?;
    let has = |heading| rows.first().is_some_and(|row| row.column(&[heading]).is_some());
    match () {
        () if has("PUID") && has("FILE_PATH") => droid(&rows[0], &rows[1..]),
        () if has("filename") && has("id") => siegfried_csv(&rows[0], &rows[1..]),
        () if text.starts_with("---") => Err("it is YAML; run Siegfried with -csv or -json".into()),
        () => Err("it is neither Siegfried's CSV or JSON, nor DROID's CSV".into()),
    }
}

/// A file with several identifiers may have a row for each.
#[derive(Default)]
struct Files(Vec<Listed>, HashMap<String, usize>);

impl Files {
    fn file(&mut self, tool: &str, path: &str, size: Option<u64>, digest: &str) -> &mut Opinion {
        let at = *self.1.entry(path.into()).or_insert(self.0.len());
        if at == self.0.len() {
            let opinion = Opinion { tool: tool.into(), is_new: true, ..Opinion::default() };
            self.0.push(Listed { path: path.into(), size, digest: digest.into(), opinion });
        }
        &mut self.0[at].opinion
    }
}

impl Opinion {
    /// Identifiers of other registries are passed over.
    fn add(&mut self, identifier: &str, media_types: &str, is_by_extension: bool) {
        if is_pronom_identifier(identifier) && !self.identifiers.iter().any(|it| it == identifier) {
            let first = media_types.split([',', ';']).next().unwrap_or_default().trim();
            self.media_type =
                if is_media_type(first) { first.to_lowercase() } else { String::new() };
            self.identifiers.push(identifier.into());
            self.is_by_extension = is_by_extension;
        }
    }
}

fn is_by_name(warning: &str) -> bool {
    warning.contains("match on extension only") || warning.contains("match on filename only")
}

fn siegfried_json(text: &str) -> Result<Vec<Listed>, String> {
    let report: Value =
        serde_json::from_str(text).map_err(|error| format!("its JSON is faulty: {error}"))?;
    let listed =
        report["files"].as_array().ok_or("it is JSON, but not Siegfried's: it has no files")?;
    let word = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let version = match (word(&report["siegfried"]), word(&report["identifiers"][0]["details"])) {
        (version, signatures) if signatures.is_empty() => version,
        (version, signatures) => format!("{version} ({signatures})"),
    };
    let mut files = Files::default();
    for file in listed {
        let digest = DIGESTS.iter().find_map(|name| file[name].as_str()).unwrap_or_default();
        let opinion =
            files.file(SIEGFRIED, &word(&file["filename"]), file["filesize"].as_u64(), digest);
        opinion.version.clone_from(&version);
        for found in file["matches"].as_array().into_iter().flatten() {
            opinion.add(
                &word(&found["id"]),
                &word(&found["mime"]),
                is_by_name(&word(&found["warning"])),
            );
        }
    }
    Ok(files.0)
}

/// A row that lacks cells may have been cut within its identifier.
fn require_whole(headings: &Row, row: &Row, least: usize) -> Result<(), String> {
    match row.cells.len() >= least.min(headings.cells.len()) {
        true => Ok(()),
        false => Err(format!("line {} is cut short", row.line)),
    }
}

/// The columns from `namespace` on come again for each registry.
fn siegfried_csv(headings: &Row, rows: &[Row]) -> Result<Vec<Listed>, String> {
    let all = |name: &str| -> Vec<usize> {
        (0..headings.cells.len())
            .filter(|&at| headings.cell(Some(at)).eq_ignore_ascii_case(name))
            .collect()
    };
    let [path, size, digest] =
        [&["filename"][..], &["filesize"], &DIGESTS].map(|it| headings.column(it));
    let (identifiers, types, warnings) = (all("id"), all("mime"), all("warning"));
    let mut files = Files::default();
    for row in rows {
        require_whole(headings, row, identifiers[0] + 2)?;
        let opinion =
            files.file(SIEGFRIED, row.cell(path), row.cell(size).parse().ok(), row.cell(digest));
        for &at in &identifiers {
            let next = |columns: &[usize]| row.cell(columns.iter().copied().find(|&it| it > at));
            opinion.add(row.cell(Some(at)), next(&types), is_by_name(next(&warnings)));
        }
    }
    Ok(files.0)
}

/// With a row for each file, the four columns from `PUID` on come again for each further format.
fn droid(headings: &Row, rows: &[Row]) -> Result<Vec<Listed>, String> {
    let [path, size, kind, method, first] =
        ["FILE_PATH", "SIZE", "TYPE", "METHOD", "PUID"].map(|it| headings.column(&[it]));
    let (digest, first, mut files) =
        (headings.column(&DROID_DIGESTS), first.unwrap_or(0), Files::default());
    let media_type = headings.column(&["MIME_TYPE"]).filter(|&at| at == first + 1);
    for row in rows {
        require_whole(headings, row, first + 2)?;
        if row.cell(path).is_empty() || row.cell(kind).eq_ignore_ascii_case("folder") {
            continue;
        }
        let opinion =
            files.file("DROID", row.cell(path), row.cell(size).parse().ok(), row.cell(digest));
        let is_by_extension = row.cell(method).eq_ignore_ascii_case("extension");
        for at in (first..row.cells.len()).step_by(4) {
            opinion.add(row.cell(Some(at)), row.cell(media_type.map(|_| at + 1)), is_by_extension);
        }
    }
    Ok(files.0)
}
