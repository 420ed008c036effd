//! Which volumes a folder has, and which it should have.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use uvc_files::Pending;
use uvc_files::typed::decode;

/// The file beside the volumes that lists them.
pub const LIST: &str = "volumes.txt";
const HEADING: &str = "# The volumes of one collection, each with the SHA-256 of its index. \
                       Of items with one name, that in the last volume counts.";

/// The name of a volume's file.
pub fn volume_name(number: u64) -> String {
    format!("{number:04}.bin")
}

/// The number of the volume that has this name.
pub fn volume_number(name: &str) -> Option<u64> {
    let number = name.strip_suffix(".bin")?.parse().ok()?;
    Some(number).filter(|it| (1..1_000_000).contains(it) && volume_name(*it) == name)
}

/// The numbers of the volumes in a folder, in order.
pub fn numbers_in(folder: &Path) -> io::Result<Vec<u64>> {
    let mut numbers = Vec::new();
    for entry in folder.read_dir()? {
        numbers.extend(entry?.file_name().to_str().and_then(volume_number));
    }
    numbers.sort_unstable();
    Ok(numbers)
}

/// The volumes that have been written, each with the digest of its index, if that is known.
#[derive(Clone, Debug, Default)]
pub struct List(pub BTreeMap<u64, Option<String>>);

impl List {
    /// It is empty if there is no such file.
    pub fn read(folder: &Path) -> io::Result<List> {
        let text = match uvc_files::read(&folder.join(LIST)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(List::default()),
            bytes => decode(&bytes?).replace("\r\n", "\n"),
        };
        let mut list = List::default();
        for (line, count) in text.split(['\n', '\r']).map(str::trim).zip(1..) {
            let mut words = line.split_whitespace();
            let Some(name) = words.next().filter(|it| !it.starts_with('#')) else { continue };
            let is_digest =
                |it: &str| it.len() == 64 && it.bytes().all(|it| it.is_ascii_hexdigit());
            match (volume_number(name), words.next()) {
                (Some(number), digest) if digest.is_none_or(is_digest) => {
                    list.0.insert(number, digest.map(str::to_lowercase));
                }
                _ => {
                    return Err(io::Error::other(format!(
                        "line {count} is not a volume and a digest"
                    )));
                }
            }
        }
        Ok(list)
    }

    /// The number of its last volume, or 0.
    pub fn last(&self) -> u64 {
        self.0.keys().next_back().copied().unwrap_or(0)
    }

    /// Puts it in the place of the folder's list.
    pub fn write(&self, folder: &Path) -> io::Result<()> {
        let (path, mut text) = (folder.join(LIST), format!("{HEADING}\n"));
        for (&number, digest) in &self.0 {
            let line =
                format!("{}\t{}", volume_name(number), digest.as_deref().unwrap_or_default());
            text.extend([line.trim_end(), "\n"]);
        }
        let pending = Pending::beside(&path)?;
        pending.file().write_all(text.as_bytes())?;
        pending.commit(&path, true)
    }
}
