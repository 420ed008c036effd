//! Reads the sound view, recording by recording and block by block.

use crate::reader::Reader;
use crate::{Element, Error, Value};

/// What the view says of a recording before its blocks.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    /// Moments in a second.
    pub rate: f64,
    /// Where each channel belongs.
    pub channels: Vec<String>,
    pub is_floating: bool,
    pub sample_bytes: usize,
    pub depth: usize,
    /// In moments.
    pub stated_length: Option<u64>,
    /// Names, with their texts.
    pub properties: Vec<(String, String)>,
}

impl Recording {
    pub fn moment_bytes(&self) -> usize {
        self.channels.len() * self.sample_bytes
    }

    /// The texts of the properties that have one of these names, in any letter case.
    pub fn texts(&self, names: &[&str]) -> impl Iterator<Item = &str> {
        let is_wanted = |name: &str| names.iter().any(|it| it.eq_ignore_ascii_case(name));
        self.properties.iter().filter(move |it| is_wanted(&it.0)).map(|it| &*it.1)
    }

    /// A sample as a share of the loudest, from -1 to 1.
    pub fn level(&self, sample: &[u8]) -> f32 {
        let level = match (self.is_floating, sample) {
            (true, &[a, b, c, d]) => f32::from_le_bytes([a, b, c, d]),
            (true, _) => sample.try_into().map_or(0.0, f64::from_le_bytes) as f32,
            (false, &[.., low, high]) => f32::from(i16::from_le_bytes([low, high])) / 32768.0,
            (false, _) => f32::from(sample[0] as i8) / 128.0,
        };
        if level.is_nan() { 0.0 } else { level.clamp(-1.0, 1.0) }
    }

    fn is_possible(&self) -> bool {
        let suits_kind = !self.is_floating || matches!(self.sample_bytes, 4 | 8);
        self.rate.is_finite()
            && self.rate > 0.0
            && !self.channels.is_empty()
            && (1..=8).contains(&self.sample_bytes)
            && (1..=8 * self.sample_bytes).contains(&self.depth)
            && suits_kind
    }
}

pub struct Recordings<'r> {
    reader: &'r mut Reader,
    pub recording: Recording,
    /// The description ends only where the first block is met.
    first_block: Option<(u64, Vec<u8>)>,
    in_recording: bool,
}

pub fn wrong(what: &str) -> Error {
    Error::Reply(format!("the sound has {what}"))
}

impl<'r> Recordings<'r> {
    pub fn new(reader: &'r mut Reader) -> Recordings<'r> {
        let recording = Recording::default();
        Recordings { reader, recording, first_block: None, in_recording: false }
    }

    /// Goes to the next recording, if there is one.
    pub fn advance(&mut self) -> Result<bool, Error> {
        while self.block()?.is_some() {}
        while let Some(element) = self.reader.next()? {
            if matches!(element, Element::Open(it) if it.level == 1 && it.name == "Recording") {
                (self.recording, self.in_recording) = (Recording::default(), true);
                self.first_block = self.next_block()?;
                return match self.recording.is_possible() {
                    true => Ok(true),
                    false => Err(wrong("an impossible rate, channels or samples")),
                };
            }
        }
        Ok(false)
    }

    /// The recording's next block, which has whole moments.
    pub fn block(&mut self) -> Result<Option<Vec<u8>>, Error> {
        let next =
            if self.first_block.is_some() { self.first_block.take() } else { self.next_block()? };
        match next {
            Some((bits, _)) if !bits.is_multiple_of(8 * self.recording.moment_bytes() as u64) => {
                Err(wrong("a Block that ends within a moment"))
            }
            _ => Ok(next.map(|block| block.1)),
        }
    }

    /// The moments that the rest of this recording has.
    pub fn count_moments(&mut self) -> Result<u64, Error> {
        let mut bytes = 0;
        while let Some(block) = self.block()? {
            bytes += block.len() as u64;
        }
        Ok(bytes / self.recording.moment_bytes() as u64)
    }

    fn next_block(&mut self) -> Result<Option<(u64, Vec<u8>)>, Error> {
        while self.in_recording {
            match self.reader.next()? {
                Some(Element::Value(it, Value::Bits { length, bytes })) if it.name == "Block" => {
                    return Ok(Some((length, bytes)));
                }
                Some(Element::Value(field, value)) => self.describe(&field.name, value),
                Some(Element::Open(field)) => {
                    let group = self.reader.group(field)?;
                    let property = || (group.text("Name").into(), group.text("Text").into());
                    self.recording
                        .properties
                        .extend((group.field.name == "Property").then(property));
                }
                _ => self.in_recording = false,
            }
        }
        Ok(None)
    }

    fn describe(&mut self, name: &str, value: Value) {
        let it = &mut self.recording;
        match (name, value) {
            ("Rate", Value::Num(rate)) => it.rate = rate.to_string().parse().unwrap_or(0.0),
            ("Per", Value::Num(per)) => it.rate /= per.to_string().parse().unwrap_or(0.0),
            ("Channel", Value::Char(place)) => it.channels.push(place),
            ("Number_kind", Value::Char(kind)) => it.is_floating = kind == "FLOATING_POINT",
            ("Sample_bytes", Value::Num(bytes)) => it.sample_bytes = bytes.to_usize().unwrap_or(0),
            ("Bit_depth", Value::Num(depth)) => it.depth = depth.to_usize().unwrap_or(0),
            ("Length", Value::Num(length)) => {
                it.stated_length = length.to_i64().and_then(|length| length.try_into().ok());
            }
            _ => {}
        }
    }
}
