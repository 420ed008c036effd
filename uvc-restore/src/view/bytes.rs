//! The bytes of a file that nothing is known of.

use super::{Definition, Layout, View, other};
use crate::Kind;

pub const VIEW: Definition = Definition {
    view: View::Bytes,
    name: "bytes",
    label: "File",
    essence: "it was stored as bytes, with no decoder for its format",
    signs: &[("File.Size", Kind::Num), ("File.Bytes", Kind::Bits)],
    formats: &[],
    page_formats: &[],
    layout: Layout::Hidden,
    present: other::present,
    read_text: Err("stored as bytes"),
};
