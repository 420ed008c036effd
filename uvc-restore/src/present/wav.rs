//! A recording as a WAV file, or as RF64 if it is too long for that. It is written from front to back.

use std::io::Write;

use super::sound::{Recording, Recordings, wrong};
use super::wav_tags;
use crate::Error;

/// In the order of the bits of the extensible header's mask.
const PLACES: [&str; 18] = [
    "FRONT_LEFT",
    "FRONT_RIGHT",
    "FRONT_CENTRE",
    "LOW_FREQUENCY",
    "BACK_LEFT",
    "BACK_RIGHT",
    "FRONT_LEFT_OF_CENTRE",
    "FRONT_RIGHT_OF_CENTRE",
    "BACK_CENTRE",
    "SIDE_LEFT",
    "SIDE_RIGHT",
    "TOP_CENTRE",
    "TOP_FRONT_LEFT",
    "TOP_FRONT_CENTRE",
    "TOP_FRONT_RIGHT",
    "TOP_BACK_LEFT",
    "TOP_BACK_CENTRE",
    "TOP_BACK_RIGHT",
];
const EXTENSIBLE: u16 = 0xFFFE;
/// What follows the number of a coding in its longer name.
const FAMILY: &[u8; 14] = b"\0\0\0\0\x10\0\x80\0\0\xAA\0\x38\x9B\x71";

/// Writes a recording of so many moments. `watch` is shown each block.
pub fn write(
    recordings: &mut Recordings<'_>,
    moments: u64,
    out: &mut dyn Write,
    mut watch: impl FnMut(&[u8]),
) -> Result<(), Error> {
    let recording = &recordings.recording;
    let length = moments.checked_mul(recording.moment_bytes() as u64).filter(|&it| it < 1 << 62);
    let length = length.ok_or_else(|| wrong("an impossible Length"))?;
    out.write_all(&header(recording, moments, length)?)?;
    let (is_unsigned, mut written) = (recording.sample_bytes == 1, 0);
    while let Some(mut block) = recordings.block()? {
        watch(&block);
        if is_unsigned {
            block.iter_mut().for_each(|sample| *sample ^= 0x80);
        }
        written += block.len() as u64;
        out.write_all(&block)?;
    }
    if written != length {
        return Err(wrong("another count of moments than its Length"));
    }
    Ok(out.write_all(&[0][..(length % 2) as usize])?)
}

pub fn chunk(name: &[u8; 4], content: &[u8]) -> Vec<u8> {
    let length = (content.len() as u32).to_le_bytes();
    [name, &length[..], content, &[0][..content.len() % 2]].concat()
}

/// All that comes before the samples, which take `length` bytes.
fn header(recording: &Recording, moments: u64, length: u64) -> Result<Vec<u8>, Error> {
    let short = |number: u64| u32::try_from(number).unwrap_or(u32::MAX).to_le_bytes();
    let mut chunks = chunk(b"fmt ", &format(recording)?);
    if recording.is_floating {
        chunks.extend(chunk(b"fact", &short(moments)));
    }
    chunks.extend(wav_tags::chunks(recording));
    let size = 4 + chunks.len() as u64 + 8 + length.next_multiple_of(2);
    if size < u32::MAX.into() {
        return Ok([b"RIFF", &short(size)[..], b"WAVE", &chunks, b"data", &short(length)].concat());
    }
    // EBU Tech 3306: the true lengths, and an empty table of those of other chunks.
    const DS64_BYTES: u64 = 36;
    let lengths = [size + DS64_BYTES, length, moments].map(u64::to_le_bytes);
    let lengths = chunk(b"ds64", &[lengths.as_flattened(), &[0; 4]].concat());
    Ok([b"RF64", &[0xFF; 4][..], b"WAVE", &lengths, &chunks, b"data", &[0xFF; 4]].concat())
}

/// 0 unless the channels are in the mask's order, with any unknown ones last.
fn mask(channels: &[String]) -> u32 {
    let bit = |place: &String| PLACES.iter().position(|it| it == place).map(|at| 1u32 << at);
    let bits: Vec<u32> = channels.iter().map_while(bit).collect();
    if bits.is_sorted_by(|a, b| a < b) { bits.iter().sum() } else { 0 }
}

/// The extensible form is used only where the plain one would lose something.
fn format(recording: &Recording) -> Result<Vec<u8>, Error> {
    let unfit = |_| Error::Unavailable("a WAV file cannot hold its rate or its channels".into());
    let moment_bytes = u16::try_from(recording.moment_bytes()).map_err(unfit)?;
    let rate = u32::try_from(recording.rate.round().max(1.0) as u64).map_err(unfit)?;
    let (channels, mask) = (recording.channels.len() as u16, mask(&recording.channels));
    let (bits, depth) = (8 * recording.sample_bytes as u16, recording.depth as u16);
    let is_plain = depth == bits && matches!((channels, mask), (1, 0b100) | (2, 0b11));
    let coding: u16 = if recording.is_floating { 3 } else { 1 };
    let mut content = Vec::new();
    content.extend(if is_plain { coding } else { EXTENSIBLE }.to_le_bytes());
    content.extend(channels.to_le_bytes());
    content.extend([rate, rate.wrapping_mul(moment_bytes.into())].map(u32::to_le_bytes).concat());
    content.extend([moment_bytes, bits].map(u16::to_le_bytes).concat());
    if !is_plain {
        content.extend([22, depth].map(u16::to_le_bytes).concat());
        content.extend([&mask.to_le_bytes()[..], &coding.to_le_bytes(), FAMILY].concat());
    } else if recording.is_floating {
        content.extend([0, 0]);
    }
    Ok(content)
}
