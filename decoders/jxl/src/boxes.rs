//! What the boxes of a file hold beside the picture (ISO 18181-2).

use remarks::{Omissions, printable, wording};
use uvc_decoder::warn;

const SIGNATURE: &[u8] = b"\0\0\0\x0CJXL ";
/// Enough for the header of a picture with many channels.
const START_BYTES: usize = 1 << 16;

#[derive(Default)]
pub struct Contents {
    pub has_boxes: bool,
    pub codestream_start: Vec<u8>,
    pub xmp: Vec<String>,
}

impl Contents {
    pub fn read(file: &[u8], omissions: &mut Omissions) -> Contents {
        let mut contents =
            Contents { has_boxes: file.starts_with(SIGNATURE), ..Default::default() };
        if !contents.has_boxes {
            contents.add_codestream(file);
            return contents;
        }
        let mut rest = file;
        while rest.iter().any(|&byte| byte != 0) {
            let at = file.len() - rest.len();
            let Some((name, content)) = take_box(&mut rest) else {
                warn(&format!("the box at byte {at} is damaged or cut short"));
                break;
            };
            match name {
                b"JXL " if at > 0 => {
                    warn(&format!("a further picture, at byte {at}, is not decoded"));
                    break;
                }
                b"JXL " | b"ftyp" | b"jxll" | b"jxli" | b"free" => {}
                b"jxlc" => contents.add_codestream(content),
                b"jxlp" => contents.add_codestream(content.get(4..).unwrap_or_default()),
                b"xml " => contents.xmp.push(wording(content)),
                // It is compressed, and begins with its true name.
                b"brob" => omissions.add(in_words(content.get(..4).unwrap_or(name))),
                _ => omissions.add(in_words(name)),
            }
        }
        contents
    }

    fn add_codestream(&mut self, piece: &[u8]) {
        let wanted = START_BYTES - self.codestream_start.len();
        self.codestream_start.extend_from_slice(&piece[..wanted.min(piece.len())]);
    }
}

/// Its name, and its content.
fn take_box<'a>(rest: &mut &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
    let length = u32::from_be_bytes(rest.split_off(..4)?.try_into().ok()?);
    let name = rest.split_off(..4)?;
    let content_bytes = match length {
        0 => rest.len() as u64,
        1 => u64::from_be_bytes(rest.split_off(..8)?.try_into().ok()?).checked_sub(16)?,
        _ => u64::from(length).checked_sub(8)?,
    };
    Some((name, rest.split_off(..usize::try_from(content_bytes).ok()?)?))
}

fn in_words(name: &[u8]) -> String {
    match name {
        b"Exif" => "its Exif data".into(),
        b"xml " => "its XMP, which is compressed".into(),
        b"jbrd" => "the means to rebuild the JPEG file that it was made from".into(),
        b"jhgm" => "a gain map, for brighter screens".into(),
        _ => format!("the box {}", printable(name)),
    }
}
