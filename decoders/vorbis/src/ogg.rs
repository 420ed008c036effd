//! The pages of an Ogg file (RFC 3533, section 6).

use remarks::Omissions;
use sound::Window;
use uvc_decoder::{Data, warn};

const HEADER_BYTES: usize = 27;

pub struct Page<'a> {
    pub at: u64,
    /// It begins with the rest of a packet.
    pub continues: bool,
    pub is_first: bool,
    pub is_last: bool,
    /// The count of moments up to the end of its last whole packet.
    pub position: i64,
    pub serial: u32,
    pub number: u32,
    /// The lengths of the body's pieces. One of less than 255 bytes ends a packet.
    pub pieces: &'a [u8],
    pub body: &'a [u8],
}

#[derive(Default)]
pub struct Pages {
    window: Window,
    at: u64,
    is_after_last: bool,
}

impl Pages {
    /// The next one that is whole, and passes its CRC.
    pub fn next(&mut self, omissions: &mut Omissions) -> Option<Page<'_>> {
        let start = self.at;
        let found = (start..Data::length()).find_map(|at| Some((at, self.sound_length(at)?)));
        let passed = found.map_or(Data::length(), |it| it.0) - start;
        if passed > 0 {
            let is_page = self.window.at(start, 4) == b"OggS";
            if found.is_none() && self.is_after_last && !is_page {
                omissions.add(format!("{passed} bytes after the recording's end"));
            } else {
                warn(&format!("its Ogg pages are damaged, for {passed} bytes from byte {start}"));
            }
        }
        let (at, length) = found?;
        self.at = at + length as u64;
        let (header, rest) = self.window.at(at, length).split_at(HEADER_BYTES);
        let (pieces, body) = rest.split_at(header[26].into());
        self.is_after_last = header[5] & 4 != 0;
        Some(Page {
            at,
            continues: header[5] & 1 != 0,
            is_first: header[5] & 2 != 0,
            is_last: self.is_after_last,
            position: i64::from_le_bytes(*header[6..].first_chunk()?),
            serial: u32::from_le_bytes(*header[14..].first_chunk()?),
            number: u32::from_le_bytes(*header[18..].first_chunk()?),
            pieces,
            body,
        })
    }

    fn sound_length(&mut self, at: u64) -> Option<usize> {
        let start = self.window.at(at, HEADER_BYTES + 255);
        let header = start.get(..HEADER_BYTES).filter(|it| it.starts_with(b"OggS\0"))?;
        let pieces = start[HEADER_BYTES..].get(..header[26].into())?;
        let length = HEADER_BYTES + pieces.iter().map(|&it| 1 + usize::from(it)).sum::<usize>();
        let page = self.window.at(at, length).get(..length)?;
        let crc = [&page[..22], &[0; 4], &page[26..]].into_iter().fold(0, checksum);
        (crc.to_le_bytes() == page[22..26]).then_some(length)
    }
}

/// Goes on with Ogg's CRC, which takes the highest bit of a byte first.
fn checksum(so_far: u32, bytes: &[u8]) -> u32 {
    static TABLE: [u32; 256] = {
        let (mut table, mut step) = ([0; 256], 0);
        while step < 8 * 256 {
            let crc = if step % 8 == 0 { (step as u32 / 8) << 24 } else { table[step / 8] };
            table[step / 8] = (crc << 1) ^ ((crc >> 31) * 0x04C1_1DB7);
            step += 1;
        }
        table
    };
    bytes.iter().fold(so_far, |crc, &byte| crc << 8 ^ TABLE[usize::from((crc >> 24) as u8 ^ byte)])
}
