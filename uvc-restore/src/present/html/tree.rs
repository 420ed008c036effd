//! Any view as HTML, laid out from its schema.

use std::io::{self, Write};

use super::Text;
use crate::present::tagged::brief;
use crate::reader::Reader;
use crate::{Element, Error, Field, Schema, Value};

pub(crate) fn write(reader: &mut Reader, out: &mut dyn Write) -> Result<(), Error> {
    let described = schema(reader.elements.schema());
    while let Some(next) = reader.next()? {
        element(&next, out)?;
    }
    Ok(write!(out, "<h2>What the elements mean</h2>\n{described}")?)
}

fn label(field: &Field) -> String {
    let name = if field.long_name.is_empty() {
        field.name.replace('_', " ")
    } else {
        field.long_name.clone()
    };
    match field.comment.as_str() {
        "" => format!("<span>{}</span>", Text(&name)),
        comment => format!(
            "<span title=\"{}\">{}</span>",
            Text(&comment.chars().take(200).collect::<String>()),
            Text(&name)
        ),
    }
}

/// A value, or one end of a group.
pub fn element(element: &Element, out: &mut dyn Write) -> io::Result<()> {
    match element {
        Element::Open(field) => {
            writeln!(out, "<details class=\"group\" open><summary>{}</summary><div>", label(field))
        }
        Element::Close(_) => writeln!(out, "</div></details>"),
        Element::Value(field, value) => {
            let text = if let Value::Char(text) = value { text.clone() } else { brief(value) };
            let shown = if text.trim().is_empty() { "\u{A0}" } else { &text };
            writeln!(
                out,
                "<div class=\"value\">{} <span>{}</span></div>",
                label(field),
                Text(shown)
            )
        }
        Element::Warning(_) => Ok(()),
    }
}

/// The fields as nested lists, with their comments.
pub fn schema(schema: &Schema) -> String {
    fn field(schema: &Schema, this: &Field) -> String {
        let times = match this.attribute.as_str() {
            "?" => ", optional",
            "+" => ", one or more",
            "*" => ", any number",
            _ => "",
        };
        let (name, kind) = (Text(&this.name), this.kind.word());
        let remarks =
            [&this.long_name, &this.comment].into_iter().filter(|remark| !remark.is_empty());
        let remarks: String = remarks.map(|remark| format!("<br>{}", Text(remark))).collect();
        let children: String =
            schema.children(this.tag).map(|child| field(schema, child)).collect();
        let children =
            if children.is_empty() { children } else { format!("<ul>\n{children}</ul>") };
        format!("<li><b>{name}</b> <small>{kind}{times}</small>{remarks}{children}</li>\n")
    }
    format!("<ul class=\"schema\">\n{}</ul>\n", field(schema, &schema.fields()[0]))
}
