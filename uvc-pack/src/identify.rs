//! Tells a file's format from its content. Its name only refines the media type of text, and is
//! remarked on if it promises another format.

use std::fs::File;
use std::io;

use uvc_archive::Note;
use uvc_files::Window;
use uvc_pdf::PAGED;

use crate::decoders::{BYTES, CUSTOM};
use crate::descriptor::KnownBy;
use crate::encoding::{self, Detected};
use crate::formats::Format;
use crate::{Options, wordstar};

const HEAD_BYTES: u64 = 1 << 16;

pub struct Identity {
    pub decoder: String,
    pub media_type: String,
    /// The format's identifier in the PRONOM registry, or nothing.
    pub pronom: String,
    pub note: Option<Note>,
}

impl Identity {
    fn new(decoder: &str, media_type: &str, pronom: &str) -> Identity {
        Identity {
            decoder: decoder.into(),
            media_type: media_type.into(),
            pronom: pronom.into(),
            note: None,
        }
    }

    fn noting(self, text: impl Into<String>) -> Identity {
        Identity { note: Some(Note::new(text)), ..self }
    }

    /// A name that promises another format may mean a failed download, or a ruined file.
    fn doubting(self, name: &[u8]) -> Identity {
        let extension = extension(name);
        let promised = match extension.as_str() {
            "jpg" | "jpeg" => "jpeg",
            "tif" | "tiff" => "tiff",
            same @ ("png" | "gif" | "pdf") => same,
            _ => return self,
        };
        if self.media_type.ends_with(promised) {
            return self;
        }
        let found = self
            .note
            .as_ref()
            .map_or(format!("it is {}", self.media_type), |note| note.text.clone());
        self.noting(format!("despite its name it is no {} file; {found}", promised.to_uppercase()))
    }
}

pub fn identify(file: &File, name: &[u8], options: &Options) -> io::Result<Identity> {
    let head = Window::new(file, 0, HEAD_BYTES).to_vec()?;
    let chosen = options.treat_as.as_deref().and_then(|name| options.format_named(name));
    let format = chosen.or_else(|| known_format(&head, name, options));
    if let Some(own) = format.filter(|format| format.decoder.starts_with(CUSTOM)) {
        let pronom = own.descriptor.pronom.as_deref().unwrap_or_default();
        return Ok(Identity::new(&own.decoder, &own.descriptor.media_types[0], pronom));
    }
    let identity = match format.map_or_else(|| format_of(&head, options), |format| &format.name) {
        "jpeg" => Identity::new("jpeg", "image/jpeg", jpeg_pronom(&head)),
        "png" => png(&head),
        "gif" => Identity::new(
            "gif",
            "image/gif",
            if head.starts_with(b"GIF87") { "fmt/3" } else { "fmt/4" },
        ),
        "tiff" => Identity::new(
            "tiff",
            "image/tiff",
            if head.iter().take(4).any(|&b| b == 43) { "fmt/1917" } else { "fmt/353" },
        ),
        "pdf" => Identity::new(PAGED, "application/pdf", pdf_pronom(&head)),
        "wordstar" => Identity::new("wordstar", "application/x-wordstar", wordstar_pronom(&head)),
        "text" => text(file, &head, name, options)?,
        _ => {
            let media_type =
                infer::get(&head).map_or("application/octet-stream", |kind| kind.mime_type());
            let identity = Identity::new(BYTES, media_type, "");
            match options.treat_as {
                Some(_) => identity,
                None if head.is_empty() => identity.noting("it is empty"),
                None => identity.noting("no decoder knows its format, so it is stored as bytes"),
            }
        }
    };
    Ok(match options.decoder {
        Some(_) => Identity { decoder: CUSTOM.into(), note: None, ..identity },
        None if options.treat_as.is_some() => identity,
        None => identity.doubting(name),
    })
}

/// In lower case; empty if there is none.
fn extension(name: &[u8]) -> String {
    String::from_utf8_lossy(name).rsplit_once('.').map_or("", |(_, last)| last).to_lowercase()
}

fn find(bytes: &[u8], within: usize, wanted: &[u8]) -> Option<usize> {
    bytes.windows(wanted.len()).take(within).position(|window| window == wanted)
}

fn known_format<'a>(head: &[u8], name: &[u8], options: &'a Options) -> Option<&'a Format> {
    let by_name = |format: &&Format| {
        format.descriptor.known_by == KnownBy::Extension && format.descriptor.has_extension_of(name)
    };
    let signed = options.all_formats().find(|format| format.descriptor.has_signature_in(head));
    signed.or_else(|| options.all_formats().find(by_name))
}

fn format_of(head: &[u8], options: &Options) -> &'static str {
    match head {
        [] => BYTES,
        _ if wordstar::release(head).is_some() => "wordstar",
        _ if encoding::marked(head).is_some() => "text",
        _ if options.encoding.is_none() && wordstar::is_likely(head) => "wordstar",
        _ if options
            .encoding
            .as_deref()
            .and_then(uvc_encodings::by_label)
            .is_some_and(|name| name.starts_with("utf-16")) =>
        {
            "text"
        }
        _ if encoding::is_textual(head) => "text",
        _ if wordstar::is_likely(head) => "wordstar",
        _ => BYTES,
    }
}

fn text(file: &File, head: &[u8], name: &[u8], options: &Options) -> io::Result<Identity> {
    let chosen = options.encoding.as_deref().and_then(uvc_encodings::by_label);
    let has_mark = encoding_rs::Encoding::for_bom(head).is_some();
    let known = if has_mark {
        encoding::marked(head).or(chosen)
    } else {
        chosen.or(encoding::marked(head))
    };
    let detected = known.map_or_else(
        || encoding::detect(Window::new(file, 0, u64::MAX)),
        |name| Ok(Detected::Sure(name)),
    )?;
    let (media_type, pronom) = kind_of_text(head, name);
    Ok(match detected {
        Detected::Sure(name) if !name.starts_with("utf") && encoding::is_wide_utf8(head) => {
            Identity::new(&format!("text-{name}"), media_type, pronom)
                .noting(format!("it is read as {name}, as asked, but it looks like UTF-8"))
        }
        Detected::Sure(name) => Identity::new(&format!("text-{name}"), media_type, pronom),
        Detected::Guessed(name) => Identity::new(&format!("text-{name}"), media_type, pronom)
            .noting(format!("its encoding is a guess, {name}; --encoding overrides it")),
        Detected::Unsupported(name) => Identity::new(BYTES, media_type, pronom).noting(format!(
            "it seems to be text in {name}, which has no decoder, so it is stored as bytes"
        )),
    })
}

/// Browsers use a style sheet or a page only under its right type, and little in them shows it.
fn kind_of_text(head: &[u8], name: &[u8]) -> (&'static str, &'static str) {
    let start = uvc_files::typed::decode(&head[..head.len().min(1024)]).to_lowercase();
    let start = start.trim_start();
    let is_markup =
        |marks: &[&str]| start.starts_with('<') && marks.iter().any(|mark| start.contains(mark));
    match extension(name).as_str() {
        _ if is_markup(&["<!doctype html", "<html", "<head", "<body"]) => ("text/html", "fmt/96"),
        _ if is_markup(&["<svg"]) => ("image/svg+xml", "fmt/92"),
        _ if start.starts_with("<?xml") => ("application/xml", "fmt/101"),
        "html" | "htm" if start.contains('<') => ("text/html", "fmt/96"),
        "xml" if start.starts_with('<') => ("application/xml", "fmt/101"),
        "css" => ("text/css", "x-fmt/224"),
        "csv" => ("text/csv", "x-fmt/18"),
        "js" | "mjs" => ("text/javascript", "x-fmt/423"),
        "json" if start.starts_with(['{', '[']) => ("application/json", "fmt/817"),
        _ => ("text/plain", "x-fmt/111"),
    }
}

/// PRONOM tells the versions of PNG apart by the chunks that each one added.
fn png(head: &[u8]) -> Identity {
    let (mut at, mut names) = (8usize, Vec::new());
    while let Some(([a, b, c, d], name)) =
        head.get(at..).and_then(|rest| Some((rest.first_chunk()?, rest.get(4..8)?)))
    {
        names.push(name);
        at = at.saturating_add(12).saturating_add(u32::from_be_bytes([*a, *b, *c, *d]) as usize);
    }
    let has = |wanted: &[&str]| wanted.iter().any(|name| names.contains(&name.as_bytes()));
    let identity = |pronom| Identity::new("png", "image/png", pronom);
    match () {
        () if has(&["acTL"]) => {
            identity("fmt/935").noting("it is animated, and only its still picture is decoded")
        }
        () if has(&["iTXt"]) => identity("fmt/13"),
        () if has(&["iCCP", "sPLT", "sRGB"]) => identity("fmt/12"),
        () => identity("fmt/11"),
    }
}

fn pdf_pronom(head: &[u8]) -> &'static str {
    const FIRST_EDITION: [&str; 8] =
        ["fmt/14", "fmt/15", "fmt/16", "fmt/17", "fmt/18", "fmt/19", "fmt/20", "fmt/276"];
    match find(head, 1024, b"%PDF-").and_then(|at| head.get(at + 5..at + 8)) {
        Some([b'1', b'.', minor @ b'0'..=b'7']) => FIRST_EDITION[usize::from(minor - b'0')],
        Some(b"2.0") => "fmt/1129",
        _ => "",
    }
}

/// Nothing in a file tells release 3 from release 4; such files are given release 4's identifier.
fn wordstar_pronom(head: &[u8]) -> &'static str {
    match wordstar::release(head) {
        None => "x-fmt/260",
        Some(0x50) => "x-fmt/205",
        Some(0x55) => "x-fmt/236",
        Some(0x60) => "x-fmt/237",
        Some(0x70) => "x-fmt/261",
        Some(_) => "",
    }
}

/// PRONOM tells JPEG files apart by their first segment.
fn jpeg_pronom(head: &[u8]) -> &'static str {
    let exif_version = |tag: &[u8]| head.windows(12).find_map(|entry| entry.strip_prefix(tag));
    match head.get(6..).unwrap_or_default() {
        [b'J', b'F', b'I', b'F', 0, 1, minor, ..] => {
            ["fmt/42", "fmt/43", "fmt/44"].get(usize::from(*minor)).copied().unwrap_or("fmt/41")
        }
        [b'E', b'x', b'i', b'f', ..] => {
            match exif_version(b"\x90\0\0\x07\0\0\0\x04")
                .or(exif_version(b"\0\x90\x07\0\x04\0\0\0"))
            {
                Some(b"0200") => "x-fmt/398",
                Some(b"0210") => "x-fmt/390",
                Some(b"0220") => "x-fmt/391",
                Some(b"0221") => "fmt/645",
                Some([b'0', b'2', b'3', _]) => "fmt/1507",
                _ => "fmt/41",
            }
        }
        _ => "fmt/41",
    }
}
