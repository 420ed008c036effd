//! The tags that may follow the last frame: ID3 of version 1, APE and Lyrics3.

use remarks::{Omissions, latin1};
use sound::{Properties, Window};
use uvc_decoder::Data;

pub const ID3V1_BYTES: usize = 128;
const APE_FOOTER_BYTES: usize = 32;
const LYRICS_FOOTER_BYTES: usize = 15;

pub struct Trailers {
    /// Where the first of them begins.
    pub start: u64,
    pub has_ape_tag: bool,
    said: Properties,
}

impl Trailers {
    pub fn read(window: &mut Window, omissions: &mut Omissions) -> Trailers {
        let mut found = Trailers { start: Data::length(), has_ape_tag: false, said: Vec::new() };
        loop {
            let count = found.start.min(ID3V1_BYTES as u64);
            let last = window.at(found.start - count, count as usize);
            let fits = |length: &u64| (1..=found.start).contains(length);
            if let Some(length) = ape_length(last).filter(fits) {
                omissions.add("an APE tag");
                found.has_ape_tag = true;
                found.start -= length;
            } else if let Some(length) = lyrics_length(last).filter(fits) {
                omissions.add("a Lyrics3 tag");
                found.start -= length;
            } else if is_id3v1(last) {
                found.said.extend(id3v1(last));
                found.start -= count;
            } else {
                return found;
            }
        }
    }

    /// Adds what is not said already.
    pub fn describe(&mut self, said: &mut Properties) {
        self.said.retain(|it| !said.contains(it));
        said.append(&mut self.said);
    }
}

pub fn is_id3v1(bytes: &[u8]) -> bool {
    bytes.len() == ID3V1_BYTES && bytes.starts_with(b"TAG")
}

fn ape_length(last: &[u8]) -> Option<u64> {
    let footer = last.last_chunk::<APE_FOOTER_BYTES>()?.strip_prefix(b"APETAGEX")?;
    let has_header = footer[15] >> 7;
    let length = u32::from_le_bytes(*footer[4..].first_chunk()?);
    Some(u64::from(length) + u64::from(has_header) * APE_FOOTER_BYTES as u64)
}

fn lyrics_length(last: &[u8]) -> Option<u64> {
    let digits = last.last_chunk::<LYRICS_FOOTER_BYTES>()?.strip_suffix(b"LYRICS200")?;
    Some(latin1(digits).parse::<u64>().ok()? + LYRICS_FOOTER_BYTES as u64)
}

fn id3v1(tag: &[u8]) -> impl Iterator<Item = (String, String)> {
    let words = |field: &[u8]| {
        latin1(field.split(|&byte| byte == 0).next().unwrap_or_default().trim_ascii_end())
    };
    let number = |is_given: bool, it: u8| if is_given { it.to_string() } else { String::new() };
    let fields = [
        ("Title", words(&tag[3..33])),
        ("Artist", words(&tag[33..63])),
        ("Album", words(&tag[63..93])),
        ("Date", words(&tag[93..97])),
        ("Comment", words(&tag[97..127])),
        ("TrackNumber", number(tag[125] == 0 && tag[126] > 0, tag[126])),
        ("GenreNumber", number(tag[127] < 255, tag[127])),
    ];
    fields.into_iter().filter(|it| !it.1.is_empty()).map(|(name, words)| (name.into(), words))
}
