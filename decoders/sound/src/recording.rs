//! One Recording of the sound view. Its samples are floating point, as the codecs give them.

use std::ops::Range;

use remarks::property;
use uvc_decoder::{bytes, close, number, open, tag, text};

const BLOCK_MOMENTS: usize = 8192;

/// Names, and their texts.
pub type Properties = Vec<(String, String)>;

/// Moments are held until the caller knows which of them belong to the recording.
pub struct Recording {
    channels: usize,
    held: Vec<[u8; 4]>,
}

impl Recording {
    pub fn begin(rate: u32, places: &[&str], length: Option<u64>, said: &Properties) -> Recording {
        open(tag!(Recording));
        number(tag!(Rate), rate);
        number(tag!(Per), 1);
        places.iter().for_each(|place| text(tag!(Channel), place));
        text(tag!(Number_kind), "FLOATING_POINT");
        number(tag!(Sample_bytes), 4);
        number(tag!(Bit_depth), 32);
        if let Some(length) = length {
            number(tag!(Length), length.cast_signed());
        }
        said.iter().for_each(|(name, words)| property(name, words));
        Recording { channels: places.len(), held: Vec::new() }
    }

    /// The count of moments that are held.
    pub fn held(&self) -> usize {
        self.held.len() / self.channels
    }

    /// `plane` gives the samples of a channel.
    pub fn hold<'a>(&mut self, plane: impl Fn(usize) -> &'a [f32]) {
        if self.channels == 2 {
            let pairs = plane(0).iter().zip(plane(1));
            self.held.extend(pairs.flat_map(|(a, b)| [a.to_le_bytes(), b.to_le_bytes()]));
            return;
        }
        let first = self.held.len();
        self.hold_silence(plane(0).len());
        for channel in 0..self.channels {
            let moments = self.held[first..].chunks_exact_mut(self.channels);
            moments.zip(plane(channel)).for_each(|(all, it)| all[channel] = it.to_le_bytes());
        }
    }

    pub fn hold_silence(&mut self, moments: usize) {
        self.held.resize(self.held.len() + moments * self.channels, [0; 4]);
    }

    /// Emits these of the moments that are held, and lets go of them all.
    pub fn release(&mut self, moments: Range<usize>) {
        let kept = &self.held[moments.start * self.channels..moments.end * self.channels];
        for block in kept.chunks(BLOCK_MOMENTS * self.channels) {
            bytes(tag!(Block), block.as_flattened());
        }
        self.held.clear();
    }

    pub fn end(self) {
        close(tag!(Recording));
    }
}
