//! The list of items that readers may not see.

use std::collections::{BTreeSet, HashMap};
use std::io;
use std::path::Path;

use unicode_normalization::UnicodeNormalization;
use uvc_files::typed::list_entries;
use uvc_restore::Name;

use crate::catalogue::Catalogue;

/// One form for a name, however its accents were encoded.
fn key(name: &[u8]) -> Vec<u8> {
    match str::from_utf8(name) {
        Ok(text) if !text.is_ascii() => String::from_iter(text.nfc()).into(),
        _ => name.into(),
    }
}

/// All that a line may mean. To close too much is safer than to close too little.
fn readings(line: &[u8]) -> BTreeSet<Vec<u8>> {
    // A line of `uvc-restore --list` has a size after the name.
    let first_column = match Vec::from_iter(line.split(|&byte| byte == b'\t'))[..] {
        [name, size, _, ..] if size.iter().all(u8::is_ascii_digit) && !size.is_empty() => {
            name.trim_ascii()
        }
        _ => line.trim_ascii(),
    };
    let unquoted = first_column
        .strip_prefix(b"\"")
        .and_then(|it| it.strip_suffix(b"\""))
        .unwrap_or(first_column);
    let text = str::from_utf8(unquoted)
        .map_or_else(|_| encoding_rs::WINDOWS_1252.decode(unquoted).0, Into::into);
    let slashed = text.replace('\\', "/");
    let bare = slashed.trim_start_matches("./").trim_matches('/');
    [line, line.trim_ascii(), unquoted, text.as_bytes(), bare.as_bytes()]
        .into_iter()
        .map(key)
        .collect()
}

/// Unicode's line ends count here, unlike in a list of paths, or a comment could hide the name after it.
fn lines_of(list: &[u8]) -> Vec<Vec<u8>> {
    let parted = |line: Vec<u8>| match str::from_utf8(&line) {
        Ok(text) => text.split(['\u{85}', '\u{2028}', '\u{2029}']).map(Vec::from).collect(),
        Err(_) => vec![line],
    };
    let lines = list_entries(list).into_iter().flat_map(parted);
    lines.filter(|line| !line.trim_ascii().is_empty()).collect()
}

/// A name too may begin with `#`, so a comment has a space after that.
fn is_comment(line: &[u8]) -> bool {
    line.split(u8::is_ascii_whitespace)
        .find(|it| !it.is_empty())
        .is_some_and(|it| it.iter().all(|&byte| byte == b'#'))
}

/// A name, and the folders that it is in.
fn lineage(name: &[u8]) -> impl Iterator<Item = &[u8]> {
    (0..name.len()).filter(|&at| name[at] == b'/').map(|at| &name[..at]).chain([name])
}

/// Marks the cards that the list names, and gives warnings. A line that names nothing is an error,
/// since a slip in it would leave an item open.
pub fn close(catalogue: &mut Catalogue, list: &Path) -> io::Result<Vec<String>> {
    let lines = lines_of(&uvc_files::read(list)?);
    let readings = Vec::from_iter(lines.iter().map(|line| readings(line)));
    // The lines that each name is a reading of; and those that it is only the beginning of.
    let (mut whole, mut begun) =
        (HashMap::<&[u8], Vec<usize>>::new(), HashMap::<&[u8], Vec<usize>>::new());
    for (line, reading) in
        readings.iter().enumerate().flat_map(|(line, all)| all.iter().map(move |it| (line, it)))
    {
        whole.entry(reading).or_default().push(line);
        lineage(reading)
            .filter(|it| it.len() < reading.len())
            .for_each(|it| begun.entry(it).or_default().push(line));
    }
    let (mut is_used, mut warnings) = (vec![false; lines.len()], Vec::new());
    for at in 0..catalogue.cards.len() {
        let card = &catalogue.cards[at];
        let spellings = |name: &Name| [key(name.as_bytes()), key(name.to_string().as_bytes())];
        let names = [spellings(&card.name), spellings(catalogue.own_name(card))].concat();
        let mut naming = Vec::from_iter(
            names.iter().flat_map(|it| lineage(it)).filter_map(|it| whole.get(it)).flatten(),
        );
        let within = Vec::from_iter(names.iter().filter_map(|it| begun.get(&it[..])).flatten());
        if naming.is_empty() && !within.is_empty() {
            warnings
                .push(format!("{}: all of it is closed, since something within it is", card.name));
        }
        naming.extend(within);
        naming.iter().for_each(|&&line| is_used[line] = true);
        catalogue.cards[at].is_closed = !naming.is_empty();
    }
    if !is_used.contains(&true) {
        warnings
            .push(format!("{}: it names nothing, so every item is open", uvc_files::shown(list)));
    }
    match lines.iter().zip(is_used).find(|(line, is_used)| !is_used && !is_comment(line)) {
        Some((line, _)) => Err(io::Error::other(format!(
            "no item or folder is named {:?}; `uvc-restore --list` shows the names",
            String::from_utf8_lossy(line)
        ))),
        None => Ok(warnings),
    }
}
