//! PRONOM's identifier for a PDF: that of the profile it claims, or else of its version.

use std::collections::BTreeSet;
use std::io;

use crate::Content;
use crate::content::{contains, pattern};

const VERSIONS: [&str; 8] =
    ["fmt/14", "fmt/15", "fmt/16", "fmt/17", "fmt/18", "fmt/19", "fmt/20", "fmt/276"];
const ARCHIVAL: [(&str, &str); 8] = [
    ("1A", "fmt/95"),
    ("1B", "fmt/354"),
    ("2A", "fmt/476"),
    ("2B", "fmt/477"),
    ("2U", "fmt/478"),
    ("3A", "fmt/479"),
    ("3B", "fmt/480"),
    ("3U", "fmt/481"),
];

/// What a file says of itself, outside its compressed streams.
#[derive(Default)]
struct Claims {
    /// Of PDF/A: parts, which are digits, and levels of conformance, which are letters.
    archival: BTreeSet<u8>,
    /// The catalog's, which take the place of the header's.
    versions: BTreeSet<Vec<u8>>,
    /// Whether it has a sign of a profile or an application that has an identifier of its own.
    is_special: bool,
    /// Whether there is metadata that cannot be read here, or that may be another file's.
    is_obscure: bool,
    holds_pdf: bool,
}

impl Claims {
    fn add(&mut self, piece: &[u8]) {
        let archival = pattern!(r#"pdfaid:(?:part|conformance)\s*(?:=\s*["']|>)\s*([0-9A-Za-z])"#);
        self.archival.extend(archival.captures_iter(piece).map(|it| it[1][0].to_ascii_uppercase()));
        let version = pattern!(r"/Version\s*/(\d\.\d)");
        self.versions.extend(version.captures_iter(piece).map(|it| it[1].to_vec()));
        self.is_special |= pattern!(concat!(
            "GTS_PDFX(Version|Conformance)|GTS_PDFVT|ISO_PDFE|pdfuaid|pdfxid|/Collection[ <\r\n]|/CI ?<<",
            "|AIPrivateData|AIPDFPrivateData|/LGIDict|/Subtype ?/GEO|Adobe Illustrator",
        ))
        .is_match(piece);
        self.is_obscure |=
            pattern!(r"/Filter[^>]{0,100}/Type\s*/Metadata|/Type\s*/Metadata[^>]{0,100}/Filter")
                .is_match(piece);
        self.holds_pdf |= pattern!(r"stream\r?\n%PDF-").is_match(piece);
    }
}

pub fn identifier(content: &Content) -> io::Result<&'static str> {
    let Some(version) = content.head().strip_prefix(b"%PDF-").and_then(|rest| rest.get(..3)) else {
        return Ok("");
    };
    let mut claims = Claims::default();
    content.scan(|piece| claims.add(piece))?;
    let archival = Vec::from_iter(claims.archival);
    Ok(match version {
        _ if claims.is_special || claims.holds_pdf => "",
        _ if !contains(&content.tail(1029)?, "%%EOF") => "",
        [b'1', ..] if !archival.is_empty() => {
            ARCHIVAL.iter().find(|it| it.0.as_bytes() == archival).map_or("", |it| it.1)
        }
        _ if !archival.is_empty() || claims.is_obscure => "",
        _ if claims.versions.iter().any(|other| **other > *version) => "",
        [b'1', b'.', minor @ b'0'..=b'7'] => VERSIONS[usize::from(minor - b'0')],
        b"2.0" => "fmt/1129",
        _ => "",
    })
}
