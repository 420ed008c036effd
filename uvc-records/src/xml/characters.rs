//! From a file's bytes to its characters (XML 1.0, appendix F).

use std::sync::LazyLock;

use regex::bytes::Regex;
use uvc_encodings::{UTF_8, by_label, code_page, standard};

use super::Fault;

static DECLARED: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"(?-u)^<\?xml\s[^>]*?encoding\s*=\s*["']([^"']*)"#).expect("the pattern is sound")
});

/// A byte-order mark counts for more than the declaration. Nothing is guessed.
pub fn characters(bytes: &[u8]) -> Result<String, Fault> {
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, ..] | [b'<', 0, 0, 0, ..] => {
            Err(Fault::new("it is in UTF-32 or is no text; save it as UTF-8"))
        }
        [0xEF, 0xBB, 0xBF, rest @ ..] => decoded(rest, UTF_8),
        [0xFF, 0xFE, rest @ ..] | rest @ [b'<', 0, ..] => decoded(rest, "utf-16le"),
        [0xFE, 0xFF, rest @ ..] | rest @ [0, b'<', ..] => decoded(rest, "utf-16be"),
        _ => decoded(bytes, declared(bytes)?),
    }
}

fn declared(bytes: &[u8]) -> Result<&'static str, Fault> {
    let Some(found) = DECLARED.captures(bytes) else { return Ok(UTF_8) };
    let label = String::from_utf8_lossy(&found[1]);
    let refusal =
        |cause| Err(Fault::after("", format!("it declares the encoding {label}, {cause}")));
    match by_label(&label) {
        None => refusal("which is not read"),
        // A declaration that could be read byte by byte is not in UTF-16, whatever it says.
        Some(name) if name.starts_with("utf-") => Ok(UTF_8),
        Some(name)
            if code_page(name).is_some() && !bytes.is_ascii() && str::from_utf8(bytes).is_ok() =>
        {
            refusal("but is written in UTF-8; correct the declaration")
        }
        Some("iso-8859-1") => Ok("windows-1252"),
        Some(name) => Ok(name),
    }
}

fn decoded(bytes: &[u8], name: &str) -> Result<String, Fault> {
    let (text, is_damaged) = match (code_page(name), standard(name)) {
        (Some(page), _) => {
            let text = String::from_iter(bytes.iter().map(|&byte| page.character(byte)));
            let is_damaged = text.contains(char::REPLACEMENT_CHARACTER);
            (text.into(), is_damaged)
        }
        (_, Some(encoding)) => encoding.decode_without_bom_handling(bytes),
        _ => return Err(Fault::new(format!("its encoding, {name}, is not read"))),
    };
    match is_damaged.then(|| text.find(char::REPLACEMENT_CHARACTER)).flatten() {
        Some(at) => {
            let cause = format!("a byte holds no character in {name}; declare its true encoding");
            Err(Fault::after(&text[..at], cause))
        }
        None => Ok(text.into_owned()),
    }
}
