//! Writes and reads WAV files, apart from the project's own code.

use crate::desk::Desk;

pub fn chunk(name: &str, content: &[u8]) -> Vec<u8> {
    let length = (content.len() as u32).to_le_bytes();
    [name.as_bytes(), &length, content, &[0][..content.len() % 2]].concat()
}

/// The content of a plain format chunk, at 8000 Hz.
pub fn format(coding: u16, channels: u16, bytes: u16, depth: u16) -> Vec<u8> {
    let rates = [8000, 8000 * u32::from(channels * bytes)].map(u32::to_le_bytes).concat();
    let short = |numbers: [u16; 2]| numbers.map(u16::to_le_bytes).concat();
    [short([coding, channels]), rates, short([channels * bytes, depth])].concat()
}

pub fn wav(chunks: &[Vec<u8>]) -> Vec<u8> {
    chunk("RIFF", &[b"WAVE", &chunks.concat()[..]].concat())
}

/// The content of a chunk of a file whose lengths must all be right.
#[track_caller]
pub fn content<'a>(file: &'a [u8], name: &str) -> &'a [u8] {
    let length = |chunk: &[u8]| u32::from_le_bytes(chunk[4..8].try_into().unwrap()) as usize;
    assert_eq!(8 + length(file), file.len());
    let mut rest = &file[12..];
    while !rest.starts_with(name.as_bytes()) {
        rest = &rest[8 + length(rest).next_multiple_of(2)..];
    }
    &rest[8..8 + length(rest)]
}

/// Packs a file and restores it as WAV. With a warning, both must give it and end with status 3.
#[track_caller]
pub fn migrated(file: &[u8], warning: &str) -> Vec<u8> {
    let (desk, status) = (Desk::new(), if warning.is_empty() { 0 } else { 3 });
    desk.write("a", file);
    desk.run("uvc pack a -o a.bin").exits(status).says(warning);
    desk.run("uvc-restore a.bin -f wav").exits(status).says(warning).out
}
