//! The encodings of plain text that have a decoder. The decoders' source is made from this list,
//! and packing chooses from it.
//!
//! This crate is for this project's own crates alone, and may change in any release.

mod code_pages;

use encoding_rs::Encoding;

pub use code_pages::{CODE_PAGES, CodePage, code_page};

/// The encodings that need no table.
pub const UNICODE: [&str; 3] = [UTF_8, "utf-16le", "utf-16be"];
/// The first of them, which ASCII also is.
pub const UTF_8: &str = "utf-8";
/// Those of Chinese, Japanese and Korean, as the WHATWG Encoding Standard has them.
pub const MULTI_BYTE: [&str; 7] =
    ["shift_jis", "euc-jp", "iso-2022-jp", "gbk", "gb18030", "big5", "euc-kr"];

/// The names of the encodings that have a decoder.
pub fn encodings() -> impl Iterator<Item = &'static str> {
    let pages = CODE_PAGES.iter().map(|page| page.name.as_str());
    UNICODE.into_iter().chain(pages).chain(MULTI_BYTE)
}

/// The WHATWG standard's encoding of this name.
pub fn standard(name: &str) -> Option<&'static Encoding> {
    Encoding::for_label(name.as_bytes())
}

/// The encoding's name here, from any usual way of writing it.
pub fn by_label(label: &str) -> Option<&'static str> {
    let bare = |name: &str| name.to_lowercase().replace(['-', '_', ' '], "");
    let given = bare(label);
    let number = ["cp", "ibm", "dos", "oem", "windows", "win", ""]
        .iter()
        .find_map(|p| given.strip_prefix(p));
    let spelled = match given.as_str() {
        "latin1" | "l1" => "iso88591".into(),
        "latin5" => "iso88599".into(),
        "latin9" => "iso885915".into(),
        "ascii" | "usascii" => "utf8".into(),
        "macroman" => "macintosh".into(),
        "maccyrillic" => "xmaccyrillic".into(),
        "macce" | "maclatin2" | "maccentraleurope" => "xmacce".into(),
        _ => match number {
            Some("932") => "shiftjis".into(),
            Some("936") => "gbk".into(),
            Some("949") => "euckr".into(),
            Some("950") => "big5".into(),
            _ => given.clone(),
        },
    };
    let numbered = |name: &&str| {
        number
            .is_some_and(|n| [format!("cp{n}"), format!("windows-{n}")].contains(&name.to_string()))
    };
    let standard = || standard(label).map(|encoding| bare(encoding.name()));
    (encodings().find(|name| bare(name) == spelled))
        .or_else(|| encodings().find(numbered))
        .or_else(|| standard().and_then(|standard| encodings().find(|name| bare(name) == standard)))
}
