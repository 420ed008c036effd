//! Which channels are given, and with how many bits.

use jxl::api::{
    Endianness, ExtraChannel, JxlBasicInfo, JxlBitDepth, JxlColorType, JxlDataFormat, JxlDecoder,
    JxlPixelFormat,
};
use remarks::Omissions;
use uvc_decoder::{Fault, bits, bytes, tag, warn};

use crate::header::{UNBOUNDED, first_channel_depth};

pub struct Samples {
    colours: JxlColorType,
    pub depth: u8,
}

impl Samples {
    pub fn choose(
        decoder: &JxlDecoder,
        info: &JxlBasicInfo,
        codestream: &[u8],
        omissions: &mut Omissions,
    ) -> Result<Samples, Fault> {
        let alpha = info.extra_channels.iter().position(|it| it.ec_type == ExtraChannel::Alpha);
        for (n, channel) in info.extra_channels.iter().enumerate() {
            match channel.ec_type {
                _ if alpha == Some(n) => {}
                ExtraChannel::Black => {
                    return Err(Fault::Unsupported("JPEG XL in CMYK is not decoded".into()));
                }
                kind => omissions.add(format!("a further channel, of the kind {kind:?}")),
            }
        }
        let is_grey = decoder.current_pixel_format().is_some_and(|it| it.color_type.is_grayscale());
        let colours = match (is_grey, alpha) {
            (true, None) => JxlColorType::Grayscale,
            (true, Some(_)) => JxlColorType::GrayscaleAlpha,
            (false, None) => JxlColorType::Rgb,
            (false, Some(_)) => JxlColorType::Rgba,
        };
        let depth = match info.bit_depth {
            JxlBitDepth::Int { bits_per_sample } => bits_per_sample,
            JxlBitDepth::Float { .. } => UNBOUNDED,
        };
        let depth = match alpha.map(|n| if n == 0 { first_channel_depth(codestream) } else { 16 }) {
            // The view has one depth for all channels.
            Some(other) if other != depth => depth.max(other).clamp(8, 24).next_multiple_of(8),
            _ => depth,
        };
        if depth > 16 {
            warn("what its samples hold beyond 16 bits, or beyond black and white, is not decoded");
        }
        Ok(Samples { colours, depth: depth.min(16) as u8 })
    }

    pub fn format(&self, info: &JxlBasicInfo) -> JxlPixelFormat {
        let sample = match self.depth {
            8 => JxlDataFormat::U8 { bit_depth: 8 },
            bit_depth => JxlDataFormat::U16 { endianness: Endianness::BigEndian, bit_depth },
        };
        JxlPixelFormat {
            color_type: self.colours,
            color_data_format: Some(sample),
            extra_channel_format: vec![None; info.extra_channels.len()],
        }
    }

    pub fn model(&self) -> &'static str {
        ["GREY", "GREY_ALPHA", "RGB", "RGB_ALPHA"][self.colours.samples_per_pixel() - 1]
    }

    /// As the crate gives it.
    pub fn pixel_bytes(&self) -> usize {
        self.colours.samples_per_pixel() * if self.depth == 8 { 1 } else { 2 }
    }

    pub fn emit_row(&self, row: &[u8]) {
        if self.depth.is_multiple_of(8) {
            return bytes(tag!(Row), row);
        }
        let (mut packed, mut held, mut held_bits) = (Vec::with_capacity(row.len()), 0u32, 0);
        for &sample in row.as_chunks().0 {
            held = held << self.depth | u32::from(u16::from_be_bytes(sample));
            held_bits += self.depth;
            while held_bits >= 8 {
                held_bits -= 8;
                packed.push((held >> held_bits) as u8);
            }
        }
        packed.push((held << (8 - held_bits)) as u8);
        bits(tag!(Row), &packed, row.len() as u64 / 2 * u64::from(self.depth));
    }
}
