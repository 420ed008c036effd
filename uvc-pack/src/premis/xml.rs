//! Pieces of PREMIS's XML.

use quick_xml::escape::escape;
use uvc_archive::{Item, printable};

/// An element with text, whatever that held.
pub fn element(name: &str, text: &str) -> String {
    let safe = printable(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}");
    format!("<{name}>{}</{name}>", escape(safe))
}

/// An identifier of this archive's own. `more` is XML to go after its value.
pub fn identifier_with(kind: &str, value: &str, more: &str) -> String {
    let value = element(&format!("{kind}Value"), value);
    format!("<{kind}><{kind}Type>local</{kind}Type>{value}{more}</{kind}>")
}

pub fn identifier(kind: &str, value: &str) -> String {
    identifier_with(kind, value, "")
}

/// An item's identifier, which is its path in the bag.
pub fn path_of(item: &Item) -> String {
    format!("data/{}", item.name.in_bag())
}
