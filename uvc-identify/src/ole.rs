//! The formats that are OLE compound files inside. Many writers leave out the class that would
//! name one, so its streams are looked at.

use std::io::{BufReader, Read};

use cfb::CompoundFile;

use crate::content::contains;
use crate::{Content, Kind};

pub const SIGNATURE: &[u8] = b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1";
const COMPOUND: &str = "application/x-cfb";
pub const WORD: &str = "application/msword";
const EXCEL: &str = "application/vnd.ms-excel";

/// `signed` is what the library made of its class.
pub fn kind(signed: Kind, content: &Content) -> Kind {
    let Ok(mut file) = CompoundFile::open(BufReader::new(content.reader())) else {
        return unopened(signed, content);
    };
    let mut start = |name: &str| {
        let mut bytes = Vec::new();
        file.open_stream(name).ok()?.take(512).read_to_end(&mut bytes).ok().map(|_| bytes)
    };
    let class = start("\u{1}CompObj").unwrap_or_default();
    let is_open = [COMPOUND, WORD, EXCEL].contains(&&*signed.media_type);
    if start("EncryptedPackage").is_some() && start("EncryptionInfo").is_some() {
        Kind::new(COMPOUND, "fmt/494")
    } else if let Some(document) = start("WordDocument").filter(|_| is_open) {
        Kind::new(WORD, word(&document, &class))
    } else if let Some(book) = start("Workbook").or_else(|| start("Book")).filter(|_| is_open) {
        Kind::new(EXCEL, excel(&book, &content.extension))
    } else if start("PowerPoint Document").is_some() {
        // Shows and templates differ from presentations by their names alone.
        let is_sure = content.extension == "ppt" && contains(&class, "PowerPoint.Show.8");
        Kind::new("application/vnd.ms-powerpoint", if is_sure { "fmt/126" } else { "" })
    } else if start("__properties_version1.0").is_some() {
        Kind::new(
            "application/vnd.ms-outlook",
            if content.extension == "msg" { "x-fmt/430" } else { "" },
        )
    } else {
        signed
    }
}

/// A damaged file is still Word's if it has the start of Word's stream at the start of a sector,
/// and likewise Excel's. Failing that its name tells.
fn unopened(signed: Kind, content: &Content) -> Kind {
    let has = |start: &[u8]| content.head().chunks(512).any(|sector| sector.starts_with(start));
    match content.extension.as_str() {
        _ if ![COMPOUND, crate::UNKNOWN].contains(&&*signed.media_type) => signed,
        _ if has(b"\xEC\xA5") => Kind::new(WORD, ""),
        "doc" | "dot" => Kind::new(WORD, ""),
        _ if has(b"\x09\x08\x10\0\0\x06\x05\0") => Kind::new(EXCEL, ""),
        "xls" | "xlt" => Kind::new(EXCEL, ""),
        _ => signed,
    }
}

/// Before Word 6 its files were not compound: those of Windows 1 and 2, of DOS, and of the Mac.
pub fn is_early_word(content: &Content) -> bool {
    match content.head() {
        [0x9B | 0x9C | 0xDB, 0xA5, 0x21 | 0x2D, 0, ..] | [0xFE, 0x37, 0, 0x1C | 0x23, ..] => true,
        [0x31, 0xBE, 0, 0, 0, 0xAB, ..] => content.extension == "doc",
        _ => false,
    }
}

/// The File Information Block has flags for a template, and for a password.
fn word(document: &[u8], class: &[u8]) -> &'static str {
    let Some(&[template, password]) = document.get(10..12) else { return "" };
    match (template % 2, password % 2) {
        (0, 0) if contains(class, "Word.Document.8") => "fmt/40",
        (0, 1) if contains(class, "Word.Document.8") => "fmt/754",
        (0, 0) if contains(class, "Word.Document.6") => "fmt/39",
        _ => "",
    }
}

/// The first record gives the version of BIFF. Templates and add-ins differ by their names.
fn excel(book: &[u8], extension: &str) -> &'static str {
    match book {
        [9, 8, _, 0, 0, 6, 5, 0, ..] if extension == "xls" => "fmt/61",
        [9, 8, _, 0, 0, 5, 5, 0, ..] if extension == "xls" => "fmt/59",
        _ => "",
    }
}
