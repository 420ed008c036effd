//! Blocks of text as an index keeps them.

use std::io;

use serde::{Deserialize, Serialize};
use uvc_restore::Area;
use uvc_restore::internals::Letter;

/// Letters that differ only in their characters.
#[derive(Deserialize, Serialize)]
struct Run {
    text: String,
    /// Bold, italic and optional, from the lowest bit.
    flags: u8,
    page: usize,
    paragraph: usize,
    area: Option<[i32; 4]>,
}

/// Its bytes, and then their CRC.
pub fn sealed(value: &impl Serialize) -> io::Result<Vec<u8>> {
    let mut bytes = postcard::to_stdvec(value).map_err(io::Error::other)?;
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    Ok(bytes)
}

pub fn unsealed<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Option<T> {
    let (bytes, _) =
        bytes.split_last_chunk().filter(|it| crc32fast::hash(it.0).to_le_bytes() == *it.1)?;
    postcard::from_bytes(bytes).ok()
}

pub fn write(letters: &[Letter]) -> io::Result<Vec<u8>> {
    let run = |letters: &[Letter]| {
        let Letter { bold, italic, optional, page, paragraph, area, .. } = letters[0];
        Run {
            text: letters.iter().map(|it| it.character).collect(),
            flags: u8::from(bold) | u8::from(italic) << 1 | u8::from(optional) << 2,
            page,
            paragraph,
            area: area.map(|it| [it.x, it.y, it.width, it.height]),
        }
    };
    sealed(&Vec::from_iter(
        letters.chunk_by(|a, b| Letter { character: b.character, ..*a } == *b).map(run),
    ))
}

/// `None` if it is damaged.
pub fn read(bytes: &[u8]) -> Option<Vec<Letter>> {
    let mut letters = Vec::with_capacity(bytes.len());
    for Run { text, flags, page, paragraph, area } in unsealed::<Vec<Run>>(bytes)? {
        let area = area.map(|[x, y, width, height]| Area { x, y, width, height });
        let [bold, italic, optional] = [1, 2, 4].map(|bit| flags & bit != 0);
        letters.extend(text.chars().map(|character| Letter {
            character,
            bold,
            italic,
            optional,
            page,
            paragraph,
            area,
        }));
    }
    Some(letters)
}
