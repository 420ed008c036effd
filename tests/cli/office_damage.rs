//! Seeded changes to documents, tables, mail and XML. Whatever a file holds, its decoder keeps to its
//! schema, makes no fault and meets no limit. A package is changed within its parts, since a fuzzer
//! that changes its compressed bytes seldom gets past them.

use std::io::{Cursor, Read};
use std::path::Path;

use fastrand::Rng;

use crate::desk::{Desk, PROJECT};
use crate::packages::zip_of;

const NUMBERS: [&str; 8] =
    ["0", "-1", "9", "255", "1025", "65536", "2147483648", "99999999999999999999"];

fn change(bytes: &mut Vec<u8>, keeps_length: bool, random: &mut Rng) {
    let place = |bytes: &[u8], random: &mut Rng, wanted: fn(&u8) -> bool| {
        let from = random.usize(..bytes.len());
        from + bytes[from..].iter().position(wanted).unwrap_or(0)
    };
    let begins = |it: &u8| b"<{\\\n".contains(it);
    let [at, other] = [(); 2].map(|()| place(bytes, random, begins));
    let end = (at + 1 + bytes[at + 1..].iter().position(begins).unwrap_or(0)).min(bytes.len());
    match random.u8(..5) {
        _ if keeps_length => {
            let at = place(bytes, random, |it| ![0, 255].contains(it));
            bytes[at] =
                [0, 1, 255, 128, random.u8(..), bytes[at].wrapping_add(1)][random.usize(..6)];
        }
        0 => bytes[other] = random.u8(..),
        1 => drop(bytes.drain(at + 1..end)),
        2 => drop(bytes.splice(other..other, bytes[at..end].repeat(random.usize(1..40)))),
        _ => {
            let at = place(bytes, random, u8::is_ascii_digit);
            bytes.splice(at..at + 1, NUMBERS[random.usize(..NUMBERS.len())].bytes());
        }
    }
}

/// Puts a whole element in another place, or within itself, so that the XML stays well formed.
fn move_element(bytes: &mut Vec<u8>, random: &mut Rng) {
    let tags = Vec::from_iter(
        (0..bytes.len() - 1).filter(|&at| bytes[at] == b'<' && bytes[at + 1] != b'?'),
    );
    let after =
        |at: usize| at + bytes[at..].iter().position(|&it| it == b'>').map_or(0, |it| it + 1);
    if tags.len() < 3 {
        return;
    }
    let (first, mut depth) = (random.usize(1..tags.len()), 0);
    let last = tags[first..].iter().find(|&&at| {
        depth += if bytes[at + 1] == b'/' { -1 } else { i32::from(bytes[after(at) - 2] != b'/') };
        depth <= 0
    });
    if let Some(&last) = last.filter(|_| depth == 0) {
        let (element, to) =
            (bytes[tags[first]..after(last)].to_vec(), tags[random.usize(1..tags.len())]);
        bytes.splice(to..to, element);
    }
}

fn changed(file: &[u8], random: &mut Rng) -> Vec<u8> {
    let Some(mut zip) = zip::ZipArchive::new(Cursor::new(file)).ok().filter(|_| random.u8(..8) > 0)
    else {
        let mut bytes = file.to_vec();
        let is_binary = file.starts_with(b"PK") || file.starts_with(b"\xD0\xCF");
        (0..random.usize(1..30)).for_each(|_| change(&mut bytes, is_binary, random));
        return bytes;
    };
    let mut part = |position| {
        let (mut entry, mut bytes) = (zip.by_index(position).ok()?, Vec::new());
        entry.read_to_end(&mut bytes).ok()?;
        if bytes.len() > 700 && bytes.starts_with(b"<") && !entry.name().starts_with('[') {
            (0..random.usize(..30)).for_each(|_| move_element(&mut bytes, random));
            (0..random.usize(..3)).for_each(|_| change(&mut bytes, false, random));
        }
        Some((entry.name().to_owned(), bytes))
    };
    let parts = Vec::from_iter((0..100).filter_map(&mut part));
    zip_of(&Vec::from_iter(parts.iter().map(|(name, bytes)| (&**name, &bytes[..]))))
}

pub fn assert_no_fault(folders: &[String], usual_count: u64) {
    let count = std::env::var("UVC_CHANGES").map_or(usual_count, |count| count.parse().unwrap());
    let desk = Desk::new();
    for path in
        folders.iter().flat_map(|it| Path::new(it).read_dir().unwrap()).map(|it| it.unwrap().path())
    {
        let (file, name) = (std::fs::read(&path).unwrap(), path.file_name().unwrap().display());
        for seed in 0..count {
            desk.write(format!("in/{seed}-{name}"), changed(&file, &mut Rng::with_seed(seed)));
        }
    }
    let rows = desk.report("in -o a.bin --parity 0 --dpi 10");
    assert!(rows.values().any(|row| row["outcome"] == "decoded"));
    let is_fault =
        |text: &str| ["at fault", ".uvc:", "raises it"].iter().any(|it| text.contains(it));
    let faults = Vec::from_iter(
        rows.values()
            .map(|row| format!("{} {}", row["item"], row["warnings"]))
            .filter(|it| is_fault(it)),
    );
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    for format in ["text", "html", "docx"] {
        assert!(!is_fault(&desk.run(&format!("uvc-restore a.bin -f {format} -o out")).messages));
    }
}

#[test]
fn changed_fixtures_cause_no_fault() {
    assert_no_fault(&[format!("{PROJECT}/tests/fixtures/office")], 10);
}
