//! ID3 tags of versions 2.2 to 2.4. Their fields of text become properties.

use remarks::{Omissions, latin1, printable, wording};
use sound::Properties;
use uvc_decoder::warn;

use crate::info::big_endian;

pub const HEADER_BYTES: usize = 10;
const IS_STUFFED: u8 = 0x80;
const IS_EXTENDED: u8 = 0x40;
const HAS_FOOTER: u8 = 0x10;

/// Any other field is named by its letters.
const NAMES: [(&str, &[&str]); 13] = [
    ("Album", &["TAL", "TALB"]),
    ("AlbumArtist", &["TP2", "TPE2"]),
    ("Artist", &["TP1", "TPE1"]),
    ("Comment", &["COM", "COMM"]),
    ("Composer", &["TCM", "TCOM"]),
    ("Copyright", &["TCR", "TCOP"]),
    ("Date", &["TYE", "TYER", "TDRC"]),
    ("Genre", &["TCO", "TCON"]),
    ("Lyrics", &["ULT", "USLT"]),
    ("Publisher", &["TPB", "TPUB"]),
    ("Software", &["TSS", "TSSE"]),
    ("Title", &["TT2", "TIT2"]),
    ("TrackNumber", &["TRK", "TRCK"]),
];

/// That of the whole tag, if these bytes are the header of one.
pub fn length(header: &[u8]) -> Option<usize> {
    let &[b'I', b'D', b'3', version @ 2..=4, 0, flags, ref size @ ..] = header else { return None };
    let footer = if version == 4 && flags & HAS_FOOTER != 0 { HEADER_BYTES } else { 0 };
    (size.len() == 4 && size.is_ascii()).then(|| HEADER_BYTES + in_sevens(size) + footer)
}

pub fn read(tag: &[u8], said: &mut Properties, omissions: &mut Omissions) {
    if read_fields(tag, said, omissions).is_none() {
        warn("its tags are damaged");
    }
}

fn read_fields(tag: &[u8], said: &mut Properties, omissions: &mut Omissions) -> Option<()> {
    let (version, flags) = (tag[3], tag[5]);
    let body = tag[HEADER_BYTES..].get(..in_sevens(&tag[6..10]))?;
    let body = unstuffed(body, version < 4 && flags & IS_STUFFED != 0);
    let mut rest = match version {
        _ if flags & IS_EXTENDED == 0 => &body[..],
        3 => body.get(4..)?.get(big_endian(&body[..4]) as usize..)?,
        4 => body.get(in_sevens(body.get(..4)?)..)?,
        _ => {
            omissions.add("a compressed ID3 tag");
            return Some(());
        }
    };
    while rest.iter().any(|&byte| byte != 0) {
        let (header, after) = rest.split_at_checked(if version == 2 { 6 } else { 10 })?;
        let (letters, length) = match version {
            2 => (&header[..3], big_endian(&header[3..]) as usize),
            3 => (&header[..4], big_endian(&header[4..8]) as usize),
            _ => (&header[..4], in_sevens(&header[4..8])),
        };
        letters[0].is_ascii_uppercase().then_some(())?;
        let content;
        (content, rest) = after.split_at_checked(length)?;
        let plain = match (version, header[header.len() - 1]) {
            (2, _) | (3, 0) => Some(content.to_vec()),
            // The lowest flag announces a length, and the next one stuffing.
            (4, form @ 0..4) => {
                let content = content.get(4 * usize::from(form & 1)..)?;
                Some(unstuffed(content, form & 2 != 0 || flags & IS_STUFFED != 0))
            }
            _ => None,
        };
        let letters = printable(letters);
        match plain.and_then(|content| property(&letters, &content)) {
            Some(property) => said.push(property),
            None if letters.ends_with("PIC") => omissions.add("an attached picture"),
            None => omissions.add(format!("the ID3 field {letters}")),
        }
    }
    Some(())
}

fn property(letters: &str, content: &[u8]) -> Option<(String, String)> {
    let name = NAMES.iter().find(|it| it.1.contains(&letters)).map_or(letters, |it| it.0);
    let (&encoding, rest) = content.split_first()?;
    let (label, words) = match letters {
        // A label comes first, after any three letters for the language.
        "TXX" | "TXXX" => labelled(encoding, rest, encoding)?,
        "COM" | "COMM" | "ULT" | "USLT" => labelled(encoding, rest.get(3..)?, encoding)?,
        "WXX" | "WXXX" => labelled(encoding, rest, 0)?,
        _ if letters.starts_with('T') => (String::new(), lines(encoding, rest)?),
        _ if letters.starts_with('W') => (String::new(), lines(0, content)?),
        _ => return None,
    };
    Some((if label.is_empty() { name.into() } else { format!("{name} {label}") }, words))
}

fn labelled(label_encoding: u8, bytes: &[u8], encoding: u8) -> Option<(String, String)> {
    let width = if matches!(label_encoding, 1 | 2) { 2 } else { 1 };
    let end = width * bytes.chunks_exact(width).position(|unit| big_endian(unit) == 0)?;
    Some((lines(label_encoding, &bytes[..end])?, lines(encoding, &bytes[end + width..])?))
}

/// A zero between texts becomes the end of a line.
fn lines(encoding: u8, bytes: &[u8]) -> Option<String> {
    let text = match encoding {
        0 => latin1(bytes),
        1 | 2 => {
            let is_high_first = encoding == 2 || bytes.starts_with(b"\xFE\xFF");
            let unit = if is_high_first { u16::from_be_bytes } else { u16::from_le_bytes };
            let units: Vec<_> = bytes.as_chunks().0.iter().copied().map(unit).collect();
            String::from_utf16(&units).ok()?
        }
        3 => wording(bytes),
        _ => return None,
    };
    Some(text.replace('\u{FEFF}', "").trim_end_matches('\0').replace('\0', "\n"))
}

/// A number in bytes of seven bits.
fn in_sevens(bytes: &[u8]) -> usize {
    bytes.iter().fold(0, |sum, byte| sum << 7 | usize::from(byte & 0x7F))
}

/// A zero may have been put after each 0xFF, so that nothing looks like a frame of sound.
fn unstuffed(bytes: &[u8], is_stuffed: bool) -> Vec<u8> {
    if !is_stuffed {
        return bytes.to_vec();
    }
    let is_stuffing = |at: usize| at > 0 && bytes[at - 1..=at] == [0xFF, 0];
    (0..bytes.len()).filter(|&at| !is_stuffing(at)).map(|at| bytes[at]).collect()
}
