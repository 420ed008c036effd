//! The one field of Exif data that bears on how the picture is shown.

const ORIENTATION: usize = 274;
const ENTRY_BYTES: usize = 12;

pub fn orientation(exif: &[u8]) -> Option<u8> {
    // Some writers keep the name that Exif data has in a JPEG file.
    let tiff = exif.strip_prefix(b"Exif\0\0").unwrap_or(exif);
    let number = |at: usize, count: usize| {
        let bytes = tiff.get(at..)?.get(..count)?.iter();
        let add = |sum: usize, &byte: &u8| sum << 8 | usize::from(byte);
        Some(if tiff.starts_with(b"MM") { bytes.fold(0, add) } else { bytes.rfold(0, add) })
    };
    let directory = number(4, 4)?;
    let mut entries = (0..number(directory, 2)?).map(|n| directory + 2 + n * ENTRY_BYTES);
    let entry = entries.find(|&at| number(at, 2) == Some(ORIENTATION))?;
    number(entry + 8, 2).filter(|it| (1..=8).contains(it)).map(|it| it as u8)
}
