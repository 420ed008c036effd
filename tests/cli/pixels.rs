//! Reads PNG output with a decoder that is not this project's.

use std::io::Cursor;

pub struct Pixels {
    pub width: usize,
    pub height: usize,
    /// Red, green, blue and alpha at 16 bits. A transparent pixel is all zeros.
    pub values: Vec<[u16; 4]>,
}

pub fn reader(file: &[u8]) -> png::Reader<Cursor<&[u8]>> {
    let mut decoder = png::Decoder::new(Cursor::new(file));
    decoder.set_transformations(png::Transformations::EXPAND);
    decoder.read_info().unwrap()
}

pub fn frames(file: &[u8]) -> Vec<Pixels> {
    let mut reader = reader(file);
    let count = reader.info().animation_control.map_or(1, |control| control.num_frames);
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let frame = |_| {
        let info = reader.next_frame(&mut bytes).unwrap();
        let size = if info.bit_depth == png::BitDepth::Sixteen { 2 } else { 1 };
        let samples: Vec<_> =
            bytes.chunks(size).map(|b| u16::from_be_bytes([b[0], b[size - 1]])).collect();
        let values = samples.chunks(info.color_type.samples()).map(|pixel| match *pixel {
            [_, 0] | [_, _, _, 0] => [0; 4],
            [grey] => [grey, grey, grey, u16::MAX],
            [grey, alpha] => [grey, grey, grey, alpha],
            [red, green, blue] => [red, green, blue, u16::MAX],
            _ => pixel.try_into().unwrap(),
        });
        Pixels {
            width: info.width as usize,
            height: info.height as usize,
            values: values.collect(),
        }
    };
    (0..count).map(frame).collect()
}

pub fn still(file: &[u8]) -> Pixels {
    frames(file).remove(0)
}

impl Pixels {
    /// The places of the pixels for which the test holds.
    pub fn places(&self, test: impl Fn([u16; 4]) -> bool) -> Vec<(i64, i64)> {
        let place = |at: usize| ((at % self.width) as i64, (at / self.width) as i64);
        (0..self.values.len()).filter(|&at| test(self.values[at])).map(place).collect()
    }
}

/// The digest that `tests/fixtures/pixels.txt` lists.
pub fn digest(frames: &[Pixels]) -> String {
    let samples = frames.iter().flat_map(|frame| frame.values.as_flattened());
    let bytes: Vec<u8> = samples.flat_map(|sample| sample.to_be_bytes()).collect();
    uvc_archive::Digest::of(&bytes).to_string()
}
