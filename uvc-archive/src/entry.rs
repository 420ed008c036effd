//! What the index says of items and folders.

use std::fmt;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use sha2::{Digest as _, Sha256};

use crate::Name;

/// A SHA-256 digest. It displays in hexadecimal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Digest(pub [u8; 32]);

impl Digest {
    /// The digest of these bytes.
    pub fn of(bytes: &[u8]) -> Digest {
        Digest(Sha256::digest(bytes).into())
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&hex::encode(self.0))
    }
}

/// A run of bytes in the archive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Extent {
    /// Where it begins, from the start of the file.
    pub offset: u64,
    /// How long it is.
    pub length: u64,
    /// What it should hold.
    pub sha256: Digest,
}

/// A moment, in nanoseconds from the start of 1970. It displays as in RFC 3339, to the second.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(pub i128);

impl Time {
    pub(crate) const SECOND: i128 = 1_000_000_000;

    /// A moment given in whole seconds.
    pub fn from_seconds(seconds: i64) -> Time {
        Time(i128::from(seconds) * Time::SECOND)
    }

    /// The moment, if this system can represent it.
    pub fn to_system(self) -> Option<SystemTime> {
        let (seconds, rest) = (self.0.div_euclid(Time::SECOND), self.0.rem_euclid(Time::SECOND));
        let whole = Duration::from_secs(seconds.unsigned_abs().try_into().ok()?);
        let start =
            if seconds < 0 { UNIX_EPOCH.checked_sub(whole) } else { UNIX_EPOCH.checked_add(whole) };
        start?.checked_add(Duration::from_nanos(rest as u64))
    }

    /// Seconds with nine decimals, as pax headers and the index have them.
    pub(crate) fn decimal(self) -> String {
        let (sign, size) = (if self.0 < 0 { "-" } else { "" }, self.0.abs());
        format!("{sign}{}.{:09}", size / Time::SECOND, size % Time::SECOND)
    }
}

impl From<SystemTime> for Time {
    fn from(time: SystemTime) -> Time {
        Time(match time.duration_since(UNIX_EPOCH) {
            Ok(after) => after.as_nanos() as i128,
            Err(before) => -(before.duration().as_nanos() as i128),
        })
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let seconds = i64::try_from(self.0.div_euclid(Time::SECOND)).ok();
        match seconds.and_then(|seconds| jiff::Timestamp::from_second(seconds).ok()) {
            Some(moment) => write!(f, "{moment}"),
            None => f.write_str(&self.decimal()),
        }
    }
}

/// What came of running a part's decoder when it was packed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Proof {
    /// The steps that it took.
    pub steps: u64,
    /// The digest of its replies.
    pub digest: Digest,
}

/// A bit stream with the decoder that reads it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Part {
    /// Its name within the item. The first part is `main`.
    pub name: String,
    /// The name of its decoder, which has the schema.
    pub decoder: String,
    /// The bit stream.
    pub data: Extent,
    /// Absent if the decoder did not reach a last reply, or if the index was lost.
    pub proof: Option<Proof>,
}

impl Part {
    /// Whether it is a page, of its item or of a member. The bytes of pages may overlap any others.
    #[doc(hidden)]
    pub fn is_page(&self) -> bool {
        is_page(&self.name)
    }

    /// The name of an item's first part.
    pub const MAIN: &str = "main";
    /// The name of the part that gives a file's own characters, if its main part gives what they mean.
    pub const SOURCE: &str = "source";

    /// A part that has not been run through its decoder.
    pub fn new(name: &str, decoder: &str, data: Extent) -> Part {
        Part { name: name.into(), decoder: decoder.into(), data, proof: None }
    }
}

/// What packing made of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// It was decoded in full.
    Decoded,
    /// No decoder knows its format, so it is kept as bytes.
    Bytes,
    /// It is kept whole, but something was wrong; a note says what.
    Problem,
    /// The record of it was lost with the index.
    Unknown,
}

impl Outcome {
    pub(crate) const ALL: [Outcome; 4] =
        [Outcome::Decoded, Outcome::Bytes, Outcome::Problem, Outcome::Unknown];

    /// The word for it in the index and in reports.
    pub fn word(self) -> &'static str {
        match self {
            Outcome::Decoded => "decoded",
            Outcome::Bytes => "bytes",
            Outcome::Problem => "problem",
            Outcome::Unknown => "unknown",
        }
    }
}

/// Something that packing had to say of an item.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    /// Whether something is wrong, rather than only worth knowing.
    pub is_problem: bool,
    /// The text.
    pub text: String,
}

impl Note {
    /// Something that is only worth knowing.
    pub fn new(text: impl Into<String>) -> Note {
        Note { is_problem: false, text: text.into() }
    }

    /// Something that is wrong.
    pub fn problem(text: impl Into<String>) -> Note {
        Note { is_problem: true, text: text.into() }
    }
}

/// A file that was packed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Item {
    /// Its name.
    pub name: Name,
    /// The file, byte for byte.
    pub original: Extent,
    /// When the file was last changed.
    pub modified: Time,
    /// Its media type, as identified from its content.
    pub media_type: String,
    /// Its format's identifier in the PRONOM registry; empty if unknown.
    pub pronom: String,
    /// What packing made of it.
    pub outcome: Outcome,
    /// Its parts.
    pub parts: Vec<Part>,
    /// What packing had to say of it.
    pub notes: Vec<Note>,
}

impl Item {
    /// An item that has been neither identified nor stored.
    pub fn new(name: Name, length: u64, modified: Time) -> Item {
        Item {
            name,
            original: Extent { length, ..Extent::default() },
            modified,
            media_type: "application/octet-stream".into(),
            pronom: String::new(),
            outcome: Outcome::Unknown,
            parts: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// How many of its parts are images of pages. They are named `page-1`, `page-2` and so on.
    pub fn page_count(&self) -> usize {
        self.parts.iter().filter(|part| part.name.starts_with("page-")).count()
    }

    /// The part with this name.
    pub fn part(&self, name: &str) -> Option<&Part> {
        self.parts.iter().find(|part| part.name == name)
    }
}

/// A folder that was packed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Folder {
    /// Its name.
    pub name: Name,
    /// When it was last changed.
    pub modified: Time,
}

/// An item or a folder.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Entry {
    /// A file.
    Item(Item),
    /// A folder.
    Folder(Folder),
}

impl Entry {
    /// Its name.
    pub fn name(&self) -> &Name {
        match self {
            Entry::Item(Item { name, .. }) | Entry::Folder(Folder { name, .. }) => name,
        }
    }

    /// The item, if it is one.
    pub fn into_item(self) -> Option<Item> {
        if let Entry::Item(item) = self { Some(item) } else { None }
    }
}

pub(crate) fn is_page(part: &str) -> bool {
    part.rsplit('.').next().is_some_and(|own| own.starts_with("page-"))
}
