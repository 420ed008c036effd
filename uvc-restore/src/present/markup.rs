//! The markup view as well-formed XML in UTF-8.

use std::io::Write;

use super::xml::{Escaped, is_forbidden};
use crate::reader::Reader;
use crate::{Element, Error, Value};

const BUFFER_BYTES: usize = 1 << 15;

#[derive(Default)]
struct Writer {
    out: String,
    /// The names of the elements that are open.
    open: Vec<String>,
    is_begun: bool,
    is_standalone: bool,
    /// Where in `out` the name of an entity begins.
    entity_at: usize,
}

/// If the decoder gave up, the elements that it left open are closed.
pub fn write(reader: &mut Reader, out: &mut dyn Write) -> Result<(), Error> {
    let (mut writer, mut group) = (Writer::default(), Vec::new());
    while let Some(element) = reader.next()? {
        match element {
            Element::Open(field) => group.push(field),
            Element::Value(field, value) => {
                writer.add(group.last().map_or("", |it| &it.name), &field.name, value)
            }
            Element::Close(field) => {
                group.pop();
                writer.close(&field.name);
                if group.len() == 1 && writer.out.len() > BUFFER_BYTES {
                    out.write_all(writer.out.as_bytes())?;
                    writer.out.clear();
                }
            }
            Element::Warning(_) => {}
        }
    }
    out.write_all(writer.out.as_bytes())?;
    Ok(writer.open.iter().rev().try_for_each(|name| write!(out, "</{name}>"))?)
}

impl Writer {
    fn add(&mut self, group: &str, name: &str, value: Value) {
        self.is_standalone |= name == "Standalone";
        if group != "Markup" && !std::mem::replace(&mut self.is_begun, true) {
            let standalone = if self.is_standalone { " standalone=\"yes\"" } else { "" };
            self.out += &format!("<?xml version=\"1.0\" encoding=\"UTF-8\"{standalone}?>\n");
        }
        let (out, text) =
            (&mut self.out, if let Value::Char(text) = value { text } else { String::new() });
        let as_it_is = || text.replace(is_forbidden, "\u{FFFD}");
        match (name, group) {
            ("Text", _) => add_escaped(&text, false, out),
            ("Name", "Start") => {
                out.extend(["<", &text]);
                self.open.push(text);
            }
            ("Name", "Attribute") => out.extend([" ", &text, "=\""]),
            ("Value", "Attribute") => add_escaped(&text, true, out),
            ("End", _) => self.open.pop().iter().for_each(|name| out.extend(["</", name, ">"])),
            ("Remark", _) => out.extend(["<!--", &as_it_is(), "-->"]),
            ("Target", _) => out.extend(["<?", &text]),
            ("Value", "Instruction") => out.extend([" ", &as_it_is()]),
            ("Name", "Entity") => {
                self.entity_at = out.len() + 1;
                out.extend(["&amp;", &text, ";"]);
            }
            // XML allows a reference to what is not defined only if another file might define it.
            ("Outside", "Entity")
                if out.get(self.entity_at..).is_some_and(|it| it.starts_with("amp;")) =>
            {
                out.replace_range(self.entity_at..self.entity_at + 4, "")
            }
            ("Document_type", _) => out.push_str(&as_it_is()),
            _ => {}
        }
    }

    fn close(&mut self, group: &str) {
        self.out += match group {
            "Attribute" => "\"",
            "Start" => ">",
            "Instruction" => "?>",
            "Node" if self.open.is_empty() => "\n",
            _ => "",
        };
    }
}

/// In an attribute, a tab or a line end that is written as itself would be read as a space.
fn add_escaped(mut text: &str, is_attribute: bool, out: &mut String) {
    // The last two begin the characters that XML forbids or discourages.
    let needs_care = |byte: u8| match byte {
        b'\t' | b'\n' | b'"' => is_attribute,
        _ => matches!(byte, ..b' ' | b'&' | b'<' | b'>' | 0x7F | 0xC2 | 0xEF),
    };
    while let Some(at) = text.bytes().position(needs_care) {
        let (character, rest) = text[at..].split_at(text.ceil_char_boundary(at + 1) - at);
        out.push_str(&text[..at]);
        match character {
            "\t" => out.push_str("&#9;"),
            "\n" => out.push_str("&#10;"),
            _ => out.push_str(&Escaped(character).to_string()),
        }
        text = rest;
    }
    out.push_str(text);
}
