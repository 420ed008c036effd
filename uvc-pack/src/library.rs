//! What the library of translated decoders, in `decoders/`, has a decoder for.

use uvc_identify::Kind;

/// Each decoder's folder, with the media type and any PRONOM identifier that it is for.
const COVERED: [(&str, &str, Option<&str>); 5] = [
    ("jxl", "image/jxl", None),
    ("mp3", "audio/mpeg", None),
    ("vorbis", "audio/ogg", Some("fmt/203")),
    ("webp", "image/webp", None),
    ("xls", "application/vnd.ms-excel", None),
];

/// Why a file is stored as bytes, and what would decode it.
pub fn why_only_bytes(kind: &Kind) -> String {
    let covers = |it: &&(_, &str, Option<&str>)| {
        it.1 == kind.media_type && it.2.is_none_or(|it| it == kind.pronom)
    };
    match COVERED.iter().find(covers) {
        Some((name, ..)) => format!(
            "no decoder knows its format, so it is stored as bytes; the library has one: make it \
             with `decoders/build -o DIR {name}`, and pack with --decoders DIR"
        ),
        None => "no decoder knows its format, so it is stored as bytes".into(),
    }
}
