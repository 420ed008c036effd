//! Small text files as people save them: lists of paths, passwords, manifests.

use std::path::PathBuf;

/// The bytes without a byte-order mark, and in UTF-8 if the mark said UTF-16.
fn unmarked(bytes: &[u8]) -> Vec<u8> {
    let utf16 = |rest: &[u8], number: fn([u8; 2]) -> u16| {
        let numbers: Vec<u16> = rest.as_chunks().0.iter().copied().map(number).collect();
        String::from_utf16_lossy(&numbers).into_bytes()
    };
    match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => rest.to_vec(),
    }
}

/// The text, in UTF-8 unless a byte-order mark says UTF-16.
pub fn decode(bytes: &[u8]) -> String {
    String::from_utf8_lossy(&unmarked(bytes)).into_owned()
}

/// The entries of a list that are not empty. NULs separate them if there are any, and otherwise
/// line ends of any kind.
pub fn list_entries(bytes: &[u8]) -> Vec<Vec<u8>> {
    let bytes = unmarked(bytes);
    let separators: &[u8] = if bytes.contains(&0) { b"\0" } else { b"\n\r" };
    let entries = bytes.split(|byte| separators.contains(byte));
    entries.filter(|entry| !entry.trim_ascii().is_empty()).map(Vec::from).collect()
}

/// The paths in a list, as [`list_entries`] divides it. Spaces and quotes around a path are dropped
/// unless a file's name really has them.
pub fn listed_paths(bytes: &[u8]) -> Vec<PathBuf> {
    let as_meant = |entry: Vec<u8>| {
        let trimmed = entry.trim_ascii();
        let bare = trimmed
            .strip_prefix(b"\"")
            .and_then(|rest| rest.strip_suffix(b"\""))
            .unwrap_or(trimmed);
        if bare == entry || path_of(&entry).symlink_metadata().is_ok() {
            path_of(&entry)
        } else {
            path_of(bare)
        }
    };
    list_entries(bytes).into_iter().map(as_meant).collect()
}

fn path_of(bytes: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into();
    #[cfg(not(unix))]
    return String::from_utf8_lossy(bytes).into_owned().into();
}
