//! The elements as XML, with nothing lost.

use std::fmt;
use std::io::Write;

use uvc_archive::Name;

use crate::reader::Reader;
use crate::{Element, Error, Value};

pub fn write(reader: &mut Reader, label: Option<&Name>, out: &mut dyn Write) -> Result<(), Error> {
    let Some(first) = reader.next()? else { return Ok(()) };
    match label {
        Some(name) => writeln!(out, "<item name=\"{}\">", Escaped(&name.to_string()))?,
        None => writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>")?,
    }
    let mut next = Some(first);
    while let Some(element) = next {
        if let Element::Open(field) | Element::Close(field) | Element::Value(field, _) = &element {
            let name = &field.name;
            write!(out, "{:1$}", "", 2 * field.level)?;
            match &element {
                Element::Value(_, Value::Num(number)) => writeln!(out, "<{name}>{number}</{name}>"),
                Element::Value(_, Value::Bits { length, bytes }) => {
                    writeln!(out, "<{name} bits=\"{length}\">{}</{name}>", hex::encode(bytes))
                }
                Element::Value(_, Value::Char(text)) if text.contains(is_forbidden) => {
                    writeln!(out, "<{name} encoding=\"hex\">{}</{name}>", hex::encode(text))
                }
                Element::Value(_, Value::Char(text)) => {
                    writeln!(out, "<{name}>{}</{name}>", Escaped(text))
                }
                Element::Close(_) => writeln!(out, "</{name}>"),
                _ => writeln!(out, "<{name}>"),
            }?;
        }
        next = reader.next()?;
    }
    Ok(label.map_or(Ok(()), |_| writeln!(out, "</item>"))?)
}

/// XML 1.0 has no way at all to write these.
pub fn is_forbidden(character: char) -> bool {
    matches!(character, '\0'..='\x08' | '\x0B' | '\x0C' | '\x0E'..='\x1F' | '\u{FFFE}' | '\u{FFFF}')
}

/// Text for the content of an element or a quoted attribute.
pub struct Escaped<'a>(pub &'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            _ if is_forbidden(character) => f.write_str("\u{FFFD}"),
            '\r' | '\x7F'..='\u{9F}' => write!(f, "&#{};", u32::from(character)),
            _ => fmt::Write::write_char(f, character),
        })
    }
}
