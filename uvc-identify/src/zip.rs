//! The formats that are ZIP files inside.

use std::io::{BufReader, Read, Seek};

use ::zip::ZipArchive;

use crate::content::{contains, pattern};
use crate::{Content, Kind, UNKNOWN};

pub const SIGNATURE: &[u8] = b"PK\x03\x04";
const ZIP: &str = "application/zip";
const PREFIX: &str = "application/vnd.openxmlformats-officedocument.";
const MOST_READ: u64 = 1 << 20;

/// The kinds of Office Open XML, with their identifiers.
const OFFICE: &[(&str, &str)] = &[
    ("wordprocessingml.document", "fmt/412"),
    ("wordprocessingml.template", ""),
    ("spreadsheetml.sheet", "fmt/214"),
    ("spreadsheetml.template", ""),
    ("presentationml.presentation", "fmt/215"),
    ("presentationml.slideshow", ""),
    ("presentationml.template", ""),
];
/// Those with macros: what the main part's type has in it, and the file's own type.
const WITH_MACROS: &[(&str, &str)] = &[
    ("ms-word.document.macroEnabled.main", "application/vnd.ms-word.document.macroenabled.12"),
    ("ms-word.template.macroEnabled", "application/vnd.ms-word.template.macroenabled.12"),
    ("ms-excel.sheet.macroEnabled.main", "application/vnd.ms-excel.sheet.macroenabled.12"),
    ("ms-excel.template.macroEnabled", "application/vnd.ms-excel.template.macroenabled.12"),
    ("ms-excel.sheet.binary", "application/vnd.ms-excel.sheet.binary.macroenabled.12"),
    (
        "ms-powerpoint.presentation.macroEnabled",
        "application/vnd.ms-powerpoint.presentation.macroenabled.12",
    ),
    (
        "ms-powerpoint.slideshow.macroEnabled",
        "application/vnd.ms-powerpoint.slideshow.macroenabled.12",
    ),
];

/// OpenDocument: each kind's identifiers for the versions 1.0 to 1.3.
const OPEN_DOCUMENT: &[(&str, [&str; 4])] = &[
    ("text", ["fmt/136", "fmt/290", "fmt/291", "fmt/1756"]),
    ("spreadsheet", ["fmt/137", "fmt/294", "fmt/295", "fmt/1755"]),
    ("presentation", ["fmt/138", "fmt/292", "fmt/293", "fmt/1754"]),
    ("graphics", ["fmt/139", "fmt/296", "fmt/297", "fmt/1753"]),
];

/// Members, or the ends of their names, that may make a ZIP file a format of its own.
const TELLING: &str = "mimetype [content_types].xml manifest.xml manifest.mf manifest.json .plist \
                       header/metadata.xml .iwa .kml .fb2 datapackage.json index.xml";

fn member(archive: &mut ZipArchive<impl Read + Seek>, name: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    // As much as can be read is enough to go by.
    let _ = archive.by_name(name).map(|member| member.take(MOST_READ).read_to_end(&mut bytes));
    bytes
}

/// `signed` is what the library made of it, which goes by the names of members alone.
pub fn kind(signed: Kind, content: &Content) -> Kind {
    let signed = if signed.media_type == UNKNOWN { Kind::new(ZIP, "") } else { signed };
    let is_office =
        signed.media_type.contains("openxmlformats") || signed.media_type.contains("visio");
    let Ok(mut archive) = ZipArchive::new(BufReader::new(content.reader())) else {
        return if is_office || signed.media_type == ZIP {
            by_first_entries(content)
        } else {
            signed
        };
    };
    if archive.offset() > 0 {
        // The directory is that of a file within this one.
        return by_first_entries(content);
    }
    let types = member(&mut archive, "[Content_Types].xml");
    if let Some(kind) = office(&types, &member(&mut archive, "_rels/.rels")) {
        return kind;
    }
    let stated = member(&mut archive, "mimetype");
    if pattern!(r"\A(application|image)/[a-z0-9.+-]{1,100}\s*\z").is_match(&stated) {
        let media_type = String::from_utf8_lossy(stated.trim_ascii()).into_owned();
        let pronom = match media_type.strip_prefix("application/vnd.oasis.opendocument.") {
            Some(kind) => open_document(kind, &member(&mut archive, "content.xml")),
            None if media_type == "application/epub+zip" => "fmt/483",
            None => "",
        };
        return Kind { media_type: media_type.into(), pronom };
    }
    if signed.media_type != ZIP && !(is_office && types.is_empty()) {
        return signed;
    }
    let is_telling = |name: &str| TELLING.split(' ').any(|it| name.to_lowercase().ends_with(it));
    let is_plain = content.extension == "zip" && !archive.file_names().any(is_telling);
    Kind::new(ZIP, if is_plain { "x-fmt/263" } else { "" })
}

fn office(types: &[u8], relationships: &[u8]) -> Option<Kind> {
    let has_main = |part: &str| contains(types, &format!("{PREFIX}{part}.main+xml"));
    let Some((name, pronom)) = OFFICE.iter().find(|it| has_main(it.0)) else {
        return WITH_MACROS.iter().find(|it| contains(types, it.0)).map(|it| Kind::new(it.1, ""));
    };
    let is_strict = contains(relationships, "purl.oclc.org/ooxml");
    let pronom = if is_strict || contains(types, "vbaProject") { "" } else { pronom };
    Some(Kind { media_type: format!("{PREFIX}{name}").into(), pronom })
}

fn open_document(kind: &str, content: &[u8]) -> &'static str {
    let version = pattern!(r#"<office:document-content[^>]*office:version="1\.([0-3])""#);
    let minor = version.captures(content).map(|found| usize::from(found[1][0] - b'0'));
    let identifiers = OPEN_DOCUMENT.iter().find(|it| it.0 == kind);
    identifiers.zip(minor).map_or("", |(it, minor)| it.1[minor])
}

/// A guess at the encoding of those names of its entries that are not UTF-8, if there are any.
pub fn encoding_of_names(content: &Content) -> Option<&'static str> {
    let mut archive = ZipArchive::new(BufReader::new(content.reader())).ok()?;
    let mut names = Vec::new();
    for position in 0..archive.len() {
        let Ok(entry) = archive.by_index_raw(position) else { continue };
        if str::from_utf8(entry.name_raw()).is_err() && names.len() < MOST_READ as usize {
            let name = entry.name_raw();
            let stem =
                name.iter().rposition(|&byte| byte == b'.').filter(|&dot| name[dot..].is_ascii());
            names.extend(
                name[..stem.unwrap_or(name.len())]
                    .iter()
                    .map(|&it| if it == b'/' { b' ' } else { it }),
            );
            names.extend(b"\r\n");
        }
    }
    (!names.is_empty()).then(|| crate::text::guess_for_names(&names))
}

/// For a file that has lost its directory: what the names of its first entries show.
fn by_first_entries(content: &Content) -> Kind {
    let has = |name: &str| contains(content.head(), name);
    let is_office = has("[Content_Types].xml") || has("_rels/.rels");
    let kind = match content.extension.as_str() {
        "docx" if is_office || has("word/") => "wordprocessingml.document",
        "xlsx" if is_office || has("xl/") => "spreadsheetml.sheet",
        _ => return Kind::new(ZIP, ""),
    };
    Kind { media_type: format!("{PREFIX}{kind}").into(), pronom: "" }
}
