//! What goes with a recording's samples into a WAV file: tags, Broadcast Wave's chunk, cues and XML.

use super::sound::Recording;
use super::wav::chunk;

/// A tag's letters, and the properties that it takes.
const TAGS: [(&[u8; 4], &[&str]); 18] = [
    (b"IARL", &["ArchivalLocation"]),
    (b"IART", &["Artist"]),
    (b"ICMS", &["Commissioned"]),
    (b"ICMT", &["Comment", "Description"]),
    (b"ICOP", &["Copyright"]),
    (b"ICRD", &["Date"]),
    (b"IENG", &["Engineer"]),
    (b"IGNR", &["Genre"]),
    (b"IKEY", &["Keywords"]),
    (b"IMED", &["Medium"]),
    (b"INAM", &["Title"]),
    (b"IPRD", &["Album"]),
    (b"ISBJ", &["Subject"]),
    (b"ISFT", &["Software", "Encoder"]),
    (b"ISRC", &["Source"]),
    (b"ISRF", &["SourceForm"]),
    (b"ITCH", &["Technician"]),
    (b"ITRK", &["TrackNumber"]),
];

/// EBU Tech 3285: the first fields, with their lengths.
const BROADCAST_TEXTS: [(&str, usize); 5] = [
    ("Description", 256),
    ("Originator", 32),
    ("OriginatorReference", 32),
    ("OriginationDate", 10),
    ("OriginationTime", 8),
];
const LOUDNESS: [&str; 5] = [
    "LoudnessValue",
    "LoudnessRange",
    "MaxTruePeakLevel",
    "MaxMomentaryLoudness",
    "MaxShortTermLoudness",
];
const UMID_BYTES: usize = 64;
const RESERVED_BYTES: usize = 180;

pub fn chunks(recording: &Recording) -> Vec<u8> {
    let mut chunks = broadcast(recording).unwrap_or_default();
    // A broadcast chunk has its own place for the description.
    let has_broadcast = !chunks.is_empty();
    let tag = |(letters, names): (&[u8; 4], &[&str])| {
        let names = if has_broadcast && letters == b"ICMT" { &names[..1] } else { names };
        let text = Vec::from_iter(recording.texts(names)).join("; ");
        (!text.is_empty()).then(|| chunk(letters, (text + "\0").as_bytes()))
    };
    chunks.extend(list(b"INFO", TAGS.into_iter().filter_map(tag).chain(unnamed_tags(recording))));
    chunks.extend(cues(recording));
    for (letters, name) in [(b"iXML", "iXML"), (b"axml", "axml"), (b"_PMX", "XMP")] {
        chunks.extend(recording.texts(&[name]).flat_map(|text| chunk(letters, text.as_bytes())));
    }
    chunks
}

/// Nothing, if it would be empty.
fn list(kind: &[u8; 4], chunks: impl Iterator<Item = Vec<u8>>) -> Vec<u8> {
    let content: Vec<u8> = kind.iter().copied().chain(chunks.flatten()).collect();
    if content.len() > kind.len() { chunk(b"LIST", &content) } else { Vec::new() }
}

/// Those that go by their letters. FLAC's ISRC is not the tag of that name.
fn unnamed_tags(recording: &Recording) -> impl Iterator<Item = Vec<u8>> {
    recording.properties.iter().filter_map(|(name, text)| {
        let letters: &[u8; 4] = name.as_bytes().try_into().ok()?;
        let is_tag = letters[0] == b'I' && letters.iter().all(u8::is_ascii_uppercase);
        let is_free = TAGS.iter().all(|tag| tag.0 != letters);
        (is_tag && is_free).then(|| chunk(letters, format!("{text}\0").as_bytes()))
    })
}

/// The properties "Cue N", "Label N" and "Note N".
fn cues(recording: &Recording) -> Vec<u8> {
    let numbered = |prefix: &'static str| {
        recording.properties.iter().filter_map(move |(name, text)| {
            Some((name.strip_prefix(prefix)?.parse::<u32>().ok()?, text))
        })
    };
    let data = u32::from_le_bytes(*b"data");
    let cue = |(number, text): (u32, &String)| {
        text.parse().ok().map(|moment| [number, moment, data, 0, 0, moment])
    };
    let points: Vec<[u32; 6]> = numbered("Cue ").filter_map(cue).collect();
    if points.is_empty() {
        return Vec::new();
    }
    let numbers = [points.len() as u32].into_iter().chain(points.into_flattened());
    let words =
        [(b"labl", "Label "), (b"note", "Note ")].into_iter().flat_map(|(letters, prefix)| {
            numbered(prefix).map(move |(number, text)| {
                chunk(letters, &[&number.to_le_bytes(), text.as_bytes(), &[0]].concat())
            })
        });
    [chunk(b"cue ", &Vec::from_iter(numbers.flat_map(u32::to_le_bytes))), list(b"adtl", words)]
        .concat()
}

/// Only a recording that had this chunk has a TimeReference.
fn broadcast(recording: &Recording) -> Option<Vec<u8>> {
    let text = |name: &str| recording.texts(&[name]).next().unwrap_or_default().to_owned();
    let time_reference: u64 = text("TimeReference").parse().ok()?;
    let mut content = Vec::new();
    for (name, length) in BROADCAST_TEXTS {
        let (text, end) = (text(name), content.len() + length);
        // What was read as ISO 8859-1 may fit only as that.
        let latin: Option<Vec<u8>> = text.chars().map(|it| it.try_into().ok()).collect();
        let fitting = &text.as_bytes()[..text.floor_char_boundary(length)];
        content.extend(latin.as_deref().filter(|_| text.len() > length).unwrap_or(fitting));
        content.resize(end, 0);
    }
    content.extend(time_reference.to_le_bytes());
    let hundredths = |name| text(name).parse().ok().map(|it: f32| (100.0 * it).round() as i16);
    let loudness = LOUDNESS.map(hundredths);
    let has_loudness = loudness.iter().any(Option::is_some);
    content.extend((1 + u16::from(has_loudness)).to_le_bytes());
    let mut umid = hex::decode(text("UMID")).unwrap_or_default();
    umid.resize(UMID_BYTES, 0);
    content.extend(umid);
    let absent = if has_loudness { i16::MAX } else { 0 };
    content.extend(loudness.iter().flat_map(|it| it.unwrap_or(absent).to_le_bytes()));
    content.extend([0; RESERVED_BYTES]);
    content.extend(text("CodingHistory").as_bytes());
    Some(chunk(b"bext", &content))
}
