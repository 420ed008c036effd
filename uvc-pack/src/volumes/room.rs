//! Estimates of the room that things take in a volume. A poor one costs time, or leaves a volume less
//! full; only the size of the file that was written decides whether it fits.

use std::collections::HashSet;

use uvc_archive::Item;

/// What every archive holds: the letter, the Convention, the emulator and so on.
const KIT: u64 = 620 << 10;
/// The same, with all the built-in decoders and their source.
const KIT_AND_DECODERS: u64 = 8 << 20;
/// A member's headers, and its lines in the manifest, the index and PREMIS.
const RECORDS: u64 = 4200;
const BLOCK: u64 = 512;

/// The bytes that a volume has before its parity.
pub struct Room {
    size: u64,
    growth: f64,
}

impl Room {
    pub fn new(size: u64, parity: f64) -> Room {
        let checksums = if size < 64 << 20 { 1.025 } else { 1.005 };
        Room { size, growth: (1.0 + parity / 100.0) * checksums }
    }

    fn before_parity(&self, bytes: u64) -> u64 {
        (bytes as f64 / self.growth) as u64
    }

    /// For the entries of a volume whose decoders are not yet known.
    pub fn for_entries(&self) -> u64 {
        self.before_parity(self.size).saturating_sub((self.size / 4).clamp(KIT, KIT_AND_DECODERS))
    }

    /// The same, if they were to need no decoders.
    pub fn at_most(&self) -> u64 {
        self.before_parity(self.size).saturating_sub(KIT)
    }

    /// The same, when entries of this weight have made a file of `length` bytes.
    pub fn after_trying(&self, weight: u64, length: u64) -> u64 {
        let rest = self.before_parity(length).saturating_sub(weight).max(KIT);
        self.before_parity(self.size).saturating_sub(rest)
    }
}

/// The index has three bytes for each that is not ASCII.
fn written(name: &[u8]) -> u64 {
    name.iter().map(|byte| if byte.is_ascii_alphanumeric() { 1 } else { 3 }).sum()
}

/// For a file of this size, if nothing is derived from it; or else for a folder.
pub fn guess(name: &[u8], size: Option<u64>) -> u64 {
    let own = size.map_or(RECORDS / 2, |size| size.next_multiple_of(BLOCK).saturating_add(RECORDS));
    own.saturating_add(12 * written(name))
}

/// For an item that has been packed. Parts that are among those `seen` take no more room.
pub fn weigh(item: &Item, seen: &mut HashSet<u64>) -> u64 {
    let (name, length) = (written(item.name.as_bytes()), item.original.length);
    let parts = item.parts.iter().skip(1).map(|part| {
        let is_stored = part.data.offset != item.original.offset && seen.insert(part.data.offset);
        let own = if is_stored { part.data.length.next_multiple_of(BLOCK) + RECORDS } else { 0 };
        own + 400 + 4 * name
    });
    let notes = item.notes.iter().map(|note| 2 * note.text.len() as u64 + 100 + name);
    guess(item.name.as_bytes(), Some(length)) + parts.chain(notes).sum::<u64>()
}
