//! The markup view as well-formed XML in UTF-8.

use std::io::Write;

use super::xml::{Escaped, is_forbidden};
use crate::Error;
use crate::reader::{Node, Reader};

/// If the decoder gave up, the elements that it left open are closed.
pub fn write(reader: &mut Reader, out: &mut dyn Write) -> Result<(), Error> {
    let (mut open, mut text) = (Vec::new(), String::new());
    let mut declaration = Some(String::from("<?xml version=\"1.0\" encoding=\"UTF-8\""));
    reader.next()?;
    while let Some(node) = reader.next_child("")? {
        if node.field.name == "Standalone" {
            declaration.iter_mut().for_each(|it| *it += " standalone=\"yes\"");
        }
        if node.field.name == "Node" {
            text.extend(declaration.take().map(|it| it + "?>\n"));
            node.children.into_iter().for_each(|piece| add(piece, &mut open, &mut text));
            out.write_all(text.as_bytes())?;
            text.clear();
        }
    }
    Ok(open.iter().rev().try_for_each(|name| write!(out, "</{name}>"))?)
}

fn add(piece: Node, open: &mut Vec<String>, out: &mut String) {
    let as_it_is = |text: &str| text.replace(is_forbidden, "\u{FFFD}");
    match piece.field.name.as_str() {
        "Text" => add_escaped(&piece.into_text(), false, out),
        "Start" => {
            out.extend(["<", piece.text("Name")]);
            for attribute in piece.all("Attribute") {
                out.extend([" ", attribute.text("Name"), "=\""]);
                add_escaped(attribute.text("Value"), true, out);
                out.push('"');
            }
            out.push('>');
            open.push(piece.text("Name").into());
        }
        "End" => open.pop().iter().for_each(|name| out.extend(["</", name, ">"])),
        "Remark" => out.extend(["<!--", &as_it_is(&piece.into_text()), "-->"]),
        "Instruction" => {
            let space = if piece.text("Value").is_empty() { "" } else { " " };
            out.extend(["<?", piece.text("Target"), space, &as_it_is(piece.text("Value")), "?>"]);
        }
        // XML allows a reference to what is not defined only if another file might define it.
        "Entity" => out.extend([
            if piece.number("Outside") != 0 { "&" } else { "&amp;" },
            piece.text("Name"),
            ";",
        ]),
        "Document_type" => out.push_str(&as_it_is(&piece.into_text())),
        _ => {}
    }
    if open.is_empty() {
        out.push('\n');
    }
}

/// In an attribute, a tab or a line end that is written as itself would be read as a space.
fn add_escaped(text: &str, is_attribute: bool, out: &mut String) {
    let is_plain = |it: char| (' '..='~').contains(&it) && !"&<>\"".contains(it);
    for piece in text.split_inclusive(|it| !is_plain(it)) {
        let (plain, other) = piece.split_at(piece.trim_end_matches(|it| !is_plain(it)).len());
        out.push_str(plain);
        match other {
            "\t" | "\n" if is_attribute => {
                out.push_str(if other == "\t" { "&#9;" } else { "&#10;" })
            }
            "" | "\t" | "\n" | "\"" if !is_attribute => out.push_str(other),
            _ => out.push_str(&Escaped(other).to_string()),
        }
    }
}
