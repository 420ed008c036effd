//! The report's notation.

use std::io::Write;

use uvc_archive::{Name, printable};

use crate::reader::Reader;
use crate::{Element, Error, Value};

const BYTES_SHOWN: usize = 16;

pub fn write(reader: &mut Reader, label: Option<&Name>, out: &mut dyn Write) -> Result<(), Error> {
    label.map_or(Ok(()), |name| writeln!(out, "==> {name} <=="))?;
    while let Some(element) = reader.next()? {
        let (field, slash, value) = match &element {
            Element::Open(field) => (field, "", String::new()),
            Element::Close(field) => (field, "/", String::new()),
            Element::Value(field, value) => (field, "", brief(value)),
            Element::Warning(_) => continue,
        };
        let (indent, gap) = (2 * field.level, if value.is_empty() { "" } else { " " });
        writeln!(out, "{:indent$}<{slash}{}>{gap}{value}", "", field.name)?;
    }
    Ok(())
}

/// A value on one line, for people.
pub fn brief(value: &Value) -> String {
    match value {
        Value::Char(text) => printable(text),
        Value::Num(number) => number.to_string(),
        Value::Bits { length, bytes } if bytes.len() > BYTES_SHOWN => {
            format!("{}... ({length} bits)", hex::encode(&bytes[..BYTES_SHOWN]))
        }
        Value::Bits { length, bytes } => format!("{} ({length} bits)", hex::encode(bytes)),
    }
}
