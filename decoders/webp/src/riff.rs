//! The chunks of a file, or of a frame (RFC 9649, 2.3).

use remarks::Omissions;
use uvc_decoder::{Fault, warn};

use crate::bad;

pub struct Chunk<'a> {
    pub name: &'a [u8; 4],
    pub content: &'a [u8],
}

pub fn little_endian(bytes: &[u8]) -> u32 {
    bytes.iter().rfold(0, |sum, &byte| sum << 8 | u32::from(byte))
}

pub fn find<'a>(chunks: &[Chunk<'a>], name: &[u8; 4]) -> Option<&'a [u8]> {
    chunks.iter().find(|it| it.name == name).map(|it| it.content)
}

pub fn of_file<'a>(file: &'a [u8], omissions: &mut Omissions) -> Result<Vec<Chunk<'a>>, Fault> {
    if !file.starts_with(b"RIFF") || file.get(8..12) != Some(b"WEBP") {
        return Err(bad("it does not begin as a WebP file does"));
    }
    let stated = 8 + u64::from(little_endian(&file[4..8]));
    if stated > file.len() as u64 {
        warn(&format!("its header gives a length of {stated} bytes, and it has {}", file.len()));
    }
    let (riff, after) = file.split_at(stated.clamp(12, file.len() as u64) as usize);
    if after.iter().any(|&byte| byte != 0) {
        omissions.add(format!("{} bytes after the picture's end", after.len()));
    }
    Ok(split(&riff[12..]))
}

/// Only whole chunks are given.
pub fn split(mut rest: &[u8]) -> Vec<Chunk<'_>> {
    let mut chunks = Vec::new();
    while !rest.is_empty() {
        let Some(chunk) = first(rest) else {
            warn("a chunk is damaged or cut short");
            break;
        };
        rest = rest.get(8 + chunk.content.len().next_multiple_of(2)..).unwrap_or_default();
        chunks.push(chunk);
    }
    chunks
}

fn first(bytes: &[u8]) -> Option<Chunk<'_>> {
    let (name, rest) = bytes.split_first_chunk()?;
    let (length, rest) = rest.split_first_chunk()?;
    Some(Chunk { name, content: rest.get(..u32::from_le_bytes(*length) as usize)? })
}

/// A file that has just these chunks.
pub fn join(chunks: &[Chunk]) -> Vec<u8> {
    let mut file = b"RIFF\0\0\0\0WEBP".to_vec();
    for Chunk { name, content } in chunks {
        file.extend_from_slice(*name);
        file.extend((content.len() as u32).to_le_bytes());
        file.extend_from_slice(content);
        file.resize(file.len().next_multiple_of(2), 0);
    }
    let length = file.len() as u32 - 8;
    file[4..8].copy_from_slice(&length.to_le_bytes());
    file
}
