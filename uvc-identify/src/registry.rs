//! PRONOM's identifiers for formats whose first bytes settle them.

use std::io;
use std::sync::LazyLock;

use regex::bytes::Regex;

use crate::Content;
use crate::content::{compiled, contains};

/// A media type, what a file of that type begins with, and its identifier. The first to fit holds.
const IDENTIFIERS: &[(&str, &str, &str)] = &[
    ("application/gzip", r"\x1F\x8B\x08", "x-fmt/266"),
    ("application/x-7z-compressed", "7z", "fmt/484"),
    ("application/x-bzip2", "BZh.1AY&SY", "x-fmt/268"),
    ("application/x-tar", ".{257}ustar", "x-fmt/265"),
    ("application/x-xz", r"\xFD7zXZ", "fmt/1098"),
    ("application/postscript", r"%!PS-Adobe-\d\.\d *[^ \r\n]", ""),
    ("application/postscript", r"%!PS-Adobe-.*(Illustrator|%%AI)", ""),
    ("application/postscript", r"%!PS-Adobe-2\.0", "x-fmt/406"),
    ("application/postscript", r"%!PS-Adobe-2\.1", "x-fmt/407"),
    ("application/postscript", r"%!PS-Adobe-3\.0", "x-fmt/408"),
    ("audio/flac", r"fLaC[\x00\x80]\x00\x00\x22", "fmt/279"),
    ("audio/midi", r"MThd\x00\x00\x00\x06\x00[\x00-\x02].{4}MTrk", "x-fmt/230"),
    ("audio/mpeg", r"\xFF[\xFA\xFB\xF2\xF3]", "fmt/134"),
    ("audio/ogg", r"OggS\x00\x02.{23}vorbis", "fmt/203"),
    ("audio/opus", r"OggS\x00\x02.{22}OpusHead", "fmt/946"),
    ("audio/x-aiff", "FORM.{4}AIFF", "fmt/414"),
    ("audio/x-aiff", "FORM.{4}AIFC", "x-fmt/136"),
    ("font/woff", "wOFF", "fmt/616"),
    ("font/woff2", "wOF2", "fmt/1172"),
    ("image/bmp", r"BM.{12}\x28\x00\x00\x00.{12}[\x00-\x02]\x00", "fmt/116"),
    ("image/bmp", r"BM.{4}\x00{4}.{4}\x6C\x00\x00\x00", "fmt/118"),
    ("image/bmp", r"BM.{4}\x00{4}.{4}\x7C\x00\x00\x00", "fmt/119"),
    ("image/gif", "GIF87a", "fmt/3"),
    ("image/gif", "GIF89a", "fmt/4"),
    ("image/jp2", ".{16}ftypjp2 ", "x-fmt/392"),
    ("image/jxl", r"\x00\x00\x00\x0CJXL ", "fmt/1485"),
    ("image/vnd.adobe.photoshop", r"8BPS\x00\x01", "x-fmt/92"),
    ("image/webp", "RIFF.{4}WEBPVP8 ", "fmt/566"),
    ("image/webp", "RIFF.{4}WEBPVP8L", "fmt/567"),
    ("image/webp", "RIFF.{4}WEBPVP8X", "fmt/568"),
    ("image/x-jp2-codestream", r"\xFF\x4F\xFF\x51", "fmt/1794"),
    ("image/x-portable-bitmap", "P4", "fmt/409"),
    ("image/x-portable-graymap", "P5", "fmt/406"),
    ("image/x-portable-pixmap", "P6", "fmt/408"),
    ("video/avi", "RIFF.{4}AVI LIST.{4}hdrlavih", "fmt/5"),
    ("video/mp4", ".{4}ftyp(mp4[12]|isom|iso2)", "fmt/199"),
];

static COMPILED: LazyLock<Vec<Regex>> =
    LazyLock::new(|| IDENTIFIERS.iter().map(|it| compiled(&format!(r"\A(?:{})", it.1))).collect());

/// Empty if there is none that is certain.
pub fn identifier(media_type: &str, content: &Content) -> io::Result<&'static str> {
    let head = content.head();
    if head.starts_with(b"RIFF") && head.get(8..12) == Some(b"WAVE") {
        return wave(content);
    }
    if head.starts_with(b"ID3") && media_type == "audio/mpeg" {
        return tagged_mp3(content);
    }
    let fits = |&at: &usize| IDENTIFIERS[at].0 == media_type && COMPILED[at].is_match(head);
    Ok((0..IDENTIFIERS.len()).find(fits).map_or("", |at| IDENTIFIERS[at].2))
}

/// The tag's length is in four bytes of seven bits.
pub fn after_id3(content: &Content) -> io::Result<u64> {
    Ok(10 + content.at(6, 4)?.iter().fold(0, |sum, byte| 128 * sum + u64::from(byte % 128)))
}

/// A frame of layer 3 should follow the tag.
fn tagged_mp3(content: &Content) -> io::Result<&'static str> {
    let is_frame =
        matches!(content.at(after_id3(content)?, 2)?[..], [0xFF, 0xFA | 0xFB | 0xF2 | 0xF3]);
    Ok(if is_frame { "fmt/134" } else { "" })
}

/// PRONOM tells WAVE files apart by their format chunk, and by the version of a broadcast chunk.
fn wave(content: &Content) -> io::Result<&'static str> {
    let (mut at, mut format, mut broadcast) = (12, None, None);
    for _ in 0..1024 {
        let &[ref name @ .., a, b, c, d] = &content.at(at, 8)?[..] else { break };
        let length = u64::from(u32::from_le_bytes([a, b, c, d]));
        match name {
            b"fmt " => format = Some((at, length, content.at(at + 8, 2)?)),
            b"bext" => broadcast = Some(content.at(at + 8 + 346, 2)?),
            b"LIST" if contains(&content.at(at + 8, 4)?, "exif") => return Ok(""),
            _ => {}
        }
        at += 8 + length.next_multiple_of(2);
    }
    let Some((at, length, coding)) = format else { return Ok("") };
    Ok(match (broadcast.as_deref(), &coding[..]) {
        (Some(&[version @ 0..=2, 0]), [1, 0]) => {
            ["fmt/703", "fmt/704", "fmt/705"][usize::from(version)]
        }
        (Some(_), _) => "",
        _ if at != 12 => "",
        (_, [1, 0]) if length == 16 => "fmt/141",
        (_, [0xFE, 0xFF]) if length >= 40 => "fmt/143",
        _ if length >= 18 => "fmt/142",
        _ => "",
    })
}
