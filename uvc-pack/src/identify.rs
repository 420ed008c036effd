//! Tells a file's format from its content.

use std::fs::File;
use std::io;

use uvc_archive::Note;
use uvc_archive::writing::Window;

use crate::Options;
use crate::decoders::{BYTES, CUSTOM};
use crate::source::note;

const HEAD_BYTES: u64 = 1 << 16;

pub struct Identity {
    pub decoder: String,
    pub media_type: String,
    /// The format's identifier in the PRONOM registry, or nothing.
    pub pronom: &'static str,
    pub note: Option<Note>,
}

impl Identity {
    pub fn new(decoder: &str, media_type: &str, pronom: &'static str) -> Identity {
        Identity { decoder: decoder.into(), media_type: media_type.into(), pronom, note: None }
    }
}

pub fn identify(file: &File, options: &Options) -> io::Result<Identity> {
    let head = Window::new(file, 0, HEAD_BYTES).to_vec()?;
    let identity = by_signature(&head).unwrap_or_else(|| unknown(&head));
    Ok(match options.decoder {
        Some(_) => Identity { decoder: CUSTOM.into(), note: None, ..identity },
        None => identity,
    })
}

fn by_signature(head: &[u8]) -> Option<Identity> {
    Some(match head {
        [0xFF, 0xD8, 0xFF, ..] => Identity::new("jpeg", "image/jpeg", jpeg_pronom(head)),
        _ => return None,
    })
}

fn unknown(head: &[u8]) -> Identity {
    let media_type = infer::get(head).map_or("application/octet-stream", |kind| kind.mime_type());
    let note = Some(note("no decoder knows its format, so it is stored as bytes"));
    Identity { note, ..Identity::new(BYTES, media_type, "") }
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
