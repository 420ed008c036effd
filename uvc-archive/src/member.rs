//! The headers of tar members, in the POSIX pax format.

use tar::{EntryType, Header};

use crate::record::Record;
use crate::{Extent, Time};

pub const BLOCK: u64 = 512;
/// The folder that holds the bag.
const BAG: &str = "bag/";
pub const INDEX: &str = "uvc/index.txt";
pub const INVENTORY: &str = "uvc/inventory.txt";
const LOCATOR: &str = "uvc/locator.txt";
/// The last member before the index.
pub const BAG_INFO: &str = "bag-info.txt";
/// The last member before the parity.
pub const TAG_MANIFEST: &str = "tagmanifest-sha256.txt";
/// The name of every member that holds remarks on the next.
pub const EXTENSIONS: &str = "bag/pax-header";
/// The largest number that a size or time field holds.
const LARGEST_FIELD: u64 = 0o777_7777_7777;

/// What stands before a member's content.
pub struct Member<'a> {
    /// Within the bag. A folder's ends with `/`.
    pub path: &'a str,
    pub size: u64,
    pub modified: Time,
    /// The member's own lines of the index, from which a lost index can be made again.
    pub comment: &'a str,
}

impl Member<'_> {
    pub fn header(&self) -> Vec<u8> {
        let path = format!("{BAG}{}", self.path);
        let seconds = self.modified.0.div_euclid(Time::SECOND).clamp(0, LARGEST_FIELD.into());
        // bsdtar composes the accents of a path that is given as text, and the manifest would then
        // not find it. GNU tar warns of the remark that prevents this, so a short path goes without.
        let (is_long, is_composed) = (path.len() > 100, unicode_normalization::is_nfc(&path));
        let extensions = [
            ("hdrcharset", (is_long && !is_composed).then(|| "BINARY".to_owned())),
            ("path", (is_long || (is_composed && !path.is_ascii())).then(|| path.clone())),
            ("size", (self.size > LARGEST_FIELD).then(|| self.size.to_string())),
            ("mtime", (seconds * Time::SECOND != self.modified.0).then(|| self.modified.decimal())),
            ("comment", (!self.comment.is_empty()).then(|| self.comment.to_owned())),
        ];
        let mut records = String::new();
        for (key, value) in extensions {
            let Some(record) = value.map(|value| format!(" {key}={value}\n")) else { continue };
            // A record begins with its length, which counts its own digits.
            let digits = |number: usize| number.to_string().len();
            records +=
                &format!("{}{record}", record.len() + digits(record.len() + digits(record.len())));
        }
        let mut bytes = Vec::new();
        if !records.is_empty() {
            bytes.extend(ustar(EXTENSIONS, EntryType::XHeader, records.len() as u64, 0));
            bytes.extend(records.as_bytes());
            bytes.resize(bytes.len().next_multiple_of(BLOCK as usize), 0);
        }
        let kind = if path.ends_with('/') { EntryType::Directory } else { EntryType::Regular };
        bytes.extend(ustar(&path, kind, self.size, seconds as u64));
        bytes
    }
}

fn ustar(path: &str, kind: EntryType, size: u64, seconds: u64) -> [u8; BLOCK as usize] {
    let mut header = Header::new_ustar();
    let name = &path.as_bytes()[..path.floor_char_boundary(100)];
    header.as_old_mut().name[..name.len()].copy_from_slice(name);
    header.set_entry_type(kind);
    header.set_mode(if kind == EntryType::Directory { 0o755 } else { 0o644 });
    header.set_uid(0);
    header.set_gid(0);
    header.set_size(size);
    header.set_mtime(seconds);
    header.set_cksum();
    *header.as_bytes()
}

/// The header in a block, if it is one and its checksum holds.
pub fn parse(block: &[u8]) -> Option<&Header> {
    let header = (block.len() == BLOCK as usize).then(|| Header::from_byte_slice(block))?;
    header.as_ustar()?;
    let mut summed = header.clone();
    summed.set_cksum();
    (summed.cksum().ok()? == header.cksum().ok()?).then_some(header)
}

/// The end of an archive: the locator, which says where the index is, and tar's two empty blocks.
pub fn ending(index: Extent, packed: Time) -> Vec<u8> {
    let line = Record::Index(index).line();
    let mut bytes =
        Member { path: LOCATOR, size: line.len() as u64, modified: packed, comment: "" }.header();
    let end = bytes.len() + 3 * BLOCK as usize;
    bytes.extend(line.as_bytes());
    bytes.resize(end, 0);
    bytes
}
