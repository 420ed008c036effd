//! The variants of JPEG, PNG and TIFF.

use std::collections::BTreeMap;
use std::io;

use crate::content::pattern;
use crate::{Content, Kind};

const TIFF: &str = "image/tiff";
const DNG: &str = "image/x-adobe-dng";
const RAW: &str = "image/x-dcraw";
const MOST_CHUNKS: usize = 1 << 20;

const PHOTOMETRIC: u64 = 262;
const MAKE: u64 = 271;
const SUB_DIRECTORIES: u64 = 330;
const DNG_VERSION: u64 = 50706;
/// Tags that may make it a format of its own: TIFF-FX, TIFF/EP, TIFF/IT, GeoTIFF, Exif, and those
/// of microscopes.
const SPECIAL: [u64; 10] = [400, 33421, 37398, 34016, 34735, 33550, 34665, 34412, 65420, 50740];

/// PRONOM tells JPEG files apart by their first segment.
pub fn jpeg(content: &Content) -> io::Result<&'static str> {
    let (head, is_ended) =
        (content.head(), pattern!(r"\xFF\xD9").is_match(&content.tail(1 << 16)?));
    let exif =
        pattern!(r"(?:\x90\x00\x00\x07\x00\x00\x00\x04|\x00\x90\x07\x00\x04\x00\x00\x00)(....)");
    Ok(match head.get(3..).unwrap_or_default() {
        _ if !is_ended => "",
        [0xE0, _, _, b'J', b'F', b'I', b'F', 0, 1, minor @ 0..=2, 0..=2, ..] => {
            ["fmt/42", "fmt/43", "fmt/44"][usize::from(*minor)]
        }
        [0xE1, _, _, b'E', b'x', b'i', b'f', ..] => {
            match exif.captures(head).as_ref().map(|found| &found[1]) {
                Some(b"0200") => "x-fmt/398",
                Some(b"0210") => "x-fmt/390",
                Some(b"0220") => "x-fmt/391",
                Some(b"0221") => "fmt/645",
                Some([b'0', b'2', b'3', _]) => "fmt/1507",
                _ => "",
            }
        }
        [0xE0 | 0xE8 | 0xF7, ..] => "",
        _ => "fmt/41",
    })
}

/// PRONOM tells the versions of PNG apart by the chunks that each one added.
pub fn png(content: &Content) -> io::Result<&'static str> {
    let (mut at, mut rank) = (8, 0);
    for _ in 0..MOST_CHUNKS {
        let &[a, b, c, d, ref name @ ..] = &content.at(at, 8)?[..] else { break };
        at += 12 + u64::from(u32::from_be_bytes([a, b, c, d]));
        rank = rank.max(match name {
            b"iCCP" | b"sPLT" | b"sRGB" => 1,
            b"iTXt" => 2,
            b"acTL" => 3,
            b"CgBI" | b"mkBF" | b"mkTS" => break,
            b"IEND" if at == content.length => {
                return Ok(["fmt/11", "fmt/12", "fmt/13", "fmt/935"][rank]);
            }
            _ => 0,
        });
    }
    Ok(if rank == 3 { "fmt/935" } else { "" })
}

pub fn is_tiff(head: &[u8]) -> bool {
    pattern!(r"\A(II[*+]\x00|MM\x00[*+])").is_match(head)
}

/// Whether files of this type hold a sensor's data, besides any picture that TIFF's readers show.
pub fn is_camera_raw(media_type: &str) -> bool {
    [DNG, RAW, "image/x-canon-cr2"].contains(&media_type)
}

/// A TIFF file's way of writing numbers.
struct Tiff<'a> {
    content: &'a Content<'a>,
    is_little: bool,
}

impl Tiff<'_> {
    fn number(&self, bytes: &[u8]) -> u64 {
        let add = |sum, byte: &u8| 256 * sum + u64::from(*byte);
        if self.is_little { bytes.iter().rfold(0, add) } else { bytes.iter().fold(0, add) }
    }

    /// Each tag of a directory, with its count and the four bytes of its value.
    fn directory(&self, at: u64) -> io::Result<BTreeMap<u64, (u64, Vec<u8>)>> {
        let count = self.number(&self.content.at(at, 2)?);
        let entries = self.content.at(at + 2, 12 * count)?;
        let entry = |it: &[u8]| (self.number(&it[..2]), (self.number(&it[4..8]), it[8..].to_vec()));
        Ok(entries.chunks_exact(12).map(entry).collect())
    }

    /// Whether the directory at this place holds a sensor's samples.
    fn is_sensors(&self, at: u64) -> io::Result<bool> {
        let photometric = self.directory(at)?.remove(&PHOTOMETRIC);
        Ok(photometric.is_some_and(|it| [32803, 34892].contains(&self.number(&it.1[..2]))))
    }
}

/// `signed` is what the library made of it, which can take a camera's plain TIFF for raw.
pub fn tiff(signed: Kind, content: &Content) -> io::Result<Kind> {
    let head = content.head();
    if head[2..4].contains(&b'+') {
        return Ok(Kind::new(TIFF, "fmt/1917"));
    }
    if signed.media_type == "image/x-canon-cr2" {
        return Ok(Kind { pronom: "fmt/592", ..signed });
    }
    let tiff = Tiff { content, is_little: head[0] == b'I' };
    let first = tiff.number(&content.at(4, 4)?);
    let tags = tiff.directory(first)?;
    if let Some((_, version)) = tags.get(&DNG_VERSION) {
        let known = ["fmt/436", "fmt/152", "fmt/437", "fmt/438", "fmt/730"];
        let known = known.get(usize::from(version[1])).filter(|_| version[0] == 1);
        return Ok(Kind::new(DNG, known.copied().unwrap_or_default()));
    }
    let inner = match tags.get(&SUB_DIRECTORIES) {
        Some((1, place)) => place.clone(),
        Some((count, list)) => content.at(tiff.number(list), 4 * count.min(&16))?,
        None => Vec::new(),
    };
    for at in inner.chunks_exact(4).map(|place| tiff.number(place)).chain([first]) {
        if tiff.is_sensors(at)? {
            return Ok(Kind::new(RAW, ""));
        }
    }
    let is_named = ["tif", "tiff"].contains(&content.extension.as_str());
    let is_special = SPECIAL.iter().any(|tag| tags.contains_key(tag))
        || (!is_named && tags.contains_key(&MAKE))
        || pattern!("<OME|Aperio|GDALMetadata").is_match(head);
    Ok(Kind::new(TIFF, if is_special || tags.is_empty() { "" } else { "fmt/353" }))
}
