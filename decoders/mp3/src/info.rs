//! The silent first frame in which an encoder describes the others: Xing's, with LAME's additions,
//! or Fraunhofer's VBRI.

use remarks::latin1;
use uvc_decoder::warn;

use crate::header::Header;

/// The moments by which decoding itself delays the sound.
const DECODER_DELAY: u64 = 529;
const LAME_BYTES: usize = 36;

#[derive(Default)]
pub struct Info {
    pub frames: Option<u64>,
    /// Those of the frames, this one among them.
    pub bytes: Option<u64>,
    pub encoder: Option<String>,
    /// The moments, at the start and at the end, that the encoder was not given.
    pub delay: u64,
    pub padding: u64,
    /// Of all the other frames.
    pub checksum: Option<u16>,
}

impl Info {
    pub fn parse(header: Header, frame: &[u8]) -> Option<Info> {
        if !header.format.is_layer_3 {
            return None;
        }
        if frame.get(36..40) == Some(b"VBRI") {
            return Some(Info { frames: frame.get(50..54).map(big_endian), ..Info::default() });
        }
        let start = 4 + header.format.side_bytes();
        let &[ref name @ .., _, _, _, flags] = frame.get(start..start + 8)? else { return None };
        if name != b"Xing" && name != b"Info" {
            return None;
        }
        // Each flag announces a field: frames, bytes, a table for seeking, and quality.
        let fields = [4, 4, 100, 4].into_iter().enumerate().filter(|(n, _)| flags >> n & 1 == 1);
        let after = start + 8 + fields.map(|(_, bytes)| bytes).sum::<usize>();
        let frames = frame.get(start + 8..start + 12).filter(|_| flags & 1 == 1).map(big_endian);
        let bytes = frame.get(start + 12..start + 16).filter(|_| flags & 3 == 3).map(big_endian);
        let mut info = Info { frames: frames.filter(|&it| it > 0), bytes, ..Info::default() };
        if let Some(lame) = frame.get(after..after + LAME_BYTES)
            && matches!(&lame[..4], b"LAME" | b"Lavf" | b"Lavc")
        {
            let gaps = big_endian(&lame[21..24]);
            let name = lame[..9].split(|byte| !byte.is_ascii_graphic()).next();
            info.encoder = name.map(latin1);
            let is_intact = u64::from(checksum(0, &frame[..after + 34])) == big_endian(&lame[34..]);
            // Early versions wrote only their name here. FFmpeg's own checksum covers other bytes.
            if is_intact || lame.starts_with(b"Lav") {
                info.delay = (gaps >> 12) + DECODER_DELAY;
                info.padding = (gaps & 0xFFF).saturating_sub(DECODER_DELAY);
            }
            if !is_intact && states_checksum(lame) {
                warn("LAME's header does not have the checksum that it states");
            }
            info.checksum =
                Some(big_endian(&lame[32..34]) as u16).filter(|&it| is_intact && it > 0);
        }
        Some(info)
    }
}

/// LAME does since version 3.90. Others that use its name leave zeros.
fn states_checksum(lame: &[u8]) -> bool {
    let is_early =
        matches!(lame[4..9], [b'3', b'.', b'0'..=b'8', _, last] if !last.is_ascii_digit());
    lame.starts_with(b"LAME") && !is_early && lame[34..] != [0, 0]
}

pub fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

/// Goes on with LAME's CRC, which takes the lowest bit of a byte first.
pub fn checksum(so_far: u16, bytes: &[u8]) -> u16 {
    static TABLE: [u16; 256] = {
        let (mut table, mut step) = ([0; 256], 0);
        while step < 8 * 256 {
            let crc = if step % 8 == 0 { step as u16 / 8 } else { table[step / 8] };
            table[step / 8] = (crc >> 1) ^ ((crc & 1) * 0xA001);
            step += 1;
        }
        table
    };
    bytes.iter().fold(so_far, |crc, &byte| crc >> 8 ^ TABLE[usize::from(crc as u8 ^ byte)])
}
