//! Any view as one HTML file that needs nothing else, and has no scripts.

pub mod flowing;
mod inline;
pub mod paged;
pub mod tree;

use std::fmt;
use std::io::{self, Write};

use base64::prelude::BASE64_STANDARD;
use base64::write::EncoderWriter;

use crate::document::harmless;
use crate::{Error, Format, Item};

/// The styles that the fragments of this module need.
pub const STYLE: &str = include_str!("fragments.css");

/// Text for the content of an element or a quoted attribute.
pub struct Text<'a>(pub &'a str);

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        super::xml::Escaped(&harmless(self.0).replace('\x0C', "\u{240C}")).fmt(f)
    }
}

pub fn begin(title: &str, out: &mut dyn Write) -> io::Result<()> {
    write!(
        out,
        "<!DOCTYPE html>\n<html lang=\"und\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{}</title>\n<style>\n{}{STYLE}</style>\n</head>\n<body>\n",
        Text(title),
        include_str!("page.css"),
    )
}

/// Says how the files within an item are restored.
pub fn list_members(item: &Item, out: &mut dyn Write) -> io::Result<()> {
    item.members().iter().try_for_each(|(file_name, member)| {
        let (file_name, name) = (Text(file_name), member.name.to_string());
        writeln!(
            out,
            "<p>Attached: {file_name}, which restores as <code>{}</code></p>",
            Text(&name)
        )
    })
}

/// Any other kind of address might run a script.
pub fn is_safe_address(address: &str) -> bool {
    ["http://", "https://", "mailto:"].iter().any(|it| address.to_lowercase().starts_with(it))
}

pub fn end(out: &mut dyn Write) -> io::Result<()> {
    out.write_all(b"</body>\n</html>\n")
}

/// An `img` element that holds the PNG which `write` gives.
pub fn image(
    alt: &str,
    out: &mut dyn Write,
    write: impl FnOnce(&mut dyn Write) -> Result<(), Error>,
) -> Result<(), Error> {
    write!(out, "<img alt=\"{}\" src=\"", Text(alt))?;
    data_address(Format::Png, out, write)?;
    Ok(out.write_all(b"\">\n")?)
}

/// An address that holds the file which `write` gives.
pub fn data_address(
    format: Format,
    out: &mut dyn Write,
    write: impl FnOnce(&mut dyn Write) -> Result<(), Error>,
) -> Result<(), Error> {
    write!(out, "data:{};base64,", format.media_type())?;
    let mut encoded = EncoderWriter::new(out, &BASE64_STANDARD);
    write(&mut encoded)?;
    Ok(encoded.finish().map(drop)?)
}
