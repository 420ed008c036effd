//! The four bytes that begin each frame (ISO 11172-3, 2.4.2.3).

/// In thousands of bits a second, from index 1 on.
const LAYER_2_RATES: [u16; 14] = [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384];
const LAYER_3_RATES: [u16; 14] = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];
const MPEG_2_RATES: [u16; 14] = [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];

/// What all the frames of a recording have in common.
#[derive(Clone, Copy, PartialEq)]
pub struct Format {
    pub is_layer_3: bool,
    pub rate: u32,
    pub is_mono: bool,
}

impl Format {
    fn is_mpeg_1(self) -> bool {
        self.rate >= 32000
    }

    pub fn frame_moments(self) -> usize {
        if self.is_layer_3 && !self.is_mpeg_1() { 576 } else { 1152 }
    }

    /// Those that follow the header and its CRC, in layer III.
    pub fn side_bytes(self) -> usize {
        match (self.is_mpeg_1(), self.is_mono) {
            (true, false) => 32,
            (false, true) => 9,
            _ => 17,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Header {
    pub format: Format,
    pub frame_bytes: usize,
    /// The two channels have nothing to do with each other, as two languages have not.
    pub is_dual: bool,
    pub emphasis: Option<&'static str>,
    has_crc: bool,
}

impl Header {
    pub fn parse(bytes: &[u8]) -> Option<Header> {
        let &[0xFF, kind @ 0xE0..=0xFF, rates, mode] = bytes else { return None };
        let halvings = [Some(2), None, Some(1), Some(0)][usize::from(kind >> 3 & 3)]?;
        let is_layer_3 = [None, Some(true), Some(false), None][usize::from(kind >> 1 & 3)]?;
        let rate = [44100, 48000, 32000].get(usize::from(rates >> 2 & 3))? >> halvings;
        let format = Format { is_layer_3, rate, is_mono: mode >> 6 == 3 };
        let bit_rates = match (format.is_mpeg_1(), is_layer_3) {
            (true, true) => &LAYER_3_RATES,
            (true, false) => &LAYER_2_RATES,
            (false, _) => &MPEG_2_RATES,
        };
        let byte_rate = 125 * usize::from(*bit_rates.get(usize::from(rates >> 4).checked_sub(1)?)?);
        let padding = usize::from(rates >> 1 & 1);
        Some(Header {
            format,
            frame_bytes: format.frame_moments() * byte_rate / rate as usize + padding,
            is_dual: mode >> 6 == 2,
            emphasis: [None, Some("50/15 microseconds"), None, Some("CCITT J.17")]
                [usize::from(mode & 3)],
            has_crc: kind & 1 == 0,
        })
    }

    /// Only that of layer III is checked, which covers a fixed count of bytes (2.4.3.1).
    pub fn fails_crc(self, frame: &[u8]) -> bool {
        if !self.has_crc || !self.format.is_layer_3 {
            return false;
        }
        let covered = frame[2..4].iter().chain(frame[6..].iter().take(self.format.side_bytes()));
        let crc = covered.fold(0xFFFF, |crc: u16, &byte| {
            (0..8).fold(crc ^ u16::from(byte) << 8, |crc, _| (crc << 1) ^ ((crc >> 15) * 0x8005))
        });
        crc.to_be_bytes() != frame[4..6]
    }
}

/// The variant that these bytes begin, if it is one that is not decoded.
pub fn unsupported(bytes: &[u8]) -> Option<&'static str> {
    let &[0xFF, kind @ 0xE0..=0xFF, rates, _] = bytes else { return None };
    match (kind >> 1 & 3, rates >> 4) {
        (0, _) if kind >= 0xF0 => Some("AAC"),
        (3, 0..15) => Some("MPEG audio of layer I"),
        (1 | 2, 0) => Some("MPEG audio at a free bit rate"),
        _ => None,
    }
}
