//! Files that were put together as one. It is shown as a list of them.

use super::{Definition, Layout, Text, View, Visit};
use crate::document::{Cell, Paragraph, Role};
use crate::present::flow;
use crate::reader::Reader;
use crate::{Element, Error, Format, Kind, Value};

pub const VIEW: Definition = Definition {
    view: View::Container,
    name: "container",
    label: "Container",
    essence: "it only holds other files, which are its members",
    signs: &[("Container.Member.File_name", Kind::Char)],
    formats: &[Format::Html, Format::Text, Format::Xml, Format::Jsonl],
    page_formats: &[],
    layout: Layout::Flow,
    present: |job, part, format, sink| flow::present(job, part, format, read_list, sink),
    read_text: Ok(Text::Paragraphs(read_list)),
};

/// A row for each folder and each member: its part, name, size and time, and what else is said of it.
fn read_list(reader: &mut Reader, visit: Visit<'_>) -> Result<(), Error> {
    let (mut row, mut count) = (0, 0);
    reader.next()?;
    while let Some(node) = reader.next_child("Member")? {
        let texts = match node.field.name.as_str() {
            "Folder" => vec![String::new(), node.into_text()],
            "Member" => {
                count += 1;
                read_member(reader, count)?
            }
            name => {
                (name == "Property").then(|| visit(Paragraph::of_property(&node))).transpose()?;
                continue;
            }
        };
        row += 1;
        for (text, column) in texts.into_iter().zip(1..).filter(|it| it.1 < 5 || !it.0.is_empty()) {
            let cells = vec![Cell { row, column, rows: 1, columns: 1, ..Cell::default() }];
            let role = if matches!(column, 2 | 5) { Role::Body } else { Role::Guide };
            visit(Paragraph { cells, ..Paragraph::new(role, text) })?;
        }
    }
    Ok(())
}

fn read_member(reader: &mut Reader, number: usize) -> Result<Vec<String>, Error> {
    let (mut texts, mut size) = (vec![String::new(); 6], 0);
    while let Some(Element::Value(field, value)) = reader.next()? {
        let columns = ["", "File_name", "", "Modified", "Remark", "Fault"];
        match (value, columns.iter().position(|it| *it == field.name)) {
            (Value::Bits { bytes, .. }, _) => size += bytes.len(),
            (Value::Char(text), Some(column)) => texts[column] = text,
            _ => {}
        }
    }
    if size > 0 || texts[5].is_empty() {
        (texts[0], texts[2]) = (format!("member-{number}"), format!("{size} bytes"));
    }
    Ok(texts)
}
