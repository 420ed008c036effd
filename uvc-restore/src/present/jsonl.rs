//! The replies as lines of JSON, in ASCII, with nothing lost.

use std::fmt;
use std::io::Write;

use uvc_archive::Name;

use crate::reader::Reader;
use crate::{Element, Error, Value};

pub fn write(reader: &mut Reader, label: Option<&Name>, out: &mut dyn Write) -> Result<(), Error> {
    label.map_or(Ok(()), |name| writeln!(out, r#"{{"item":{}}}"#, Quoted(&name.to_string())))?;
    while let Some(reply) = reader.next_reply() {
        match reply {
            Ok(Element::Open(field)) => writeln!(out, r#"{{"open":{}}}"#, Quoted(&field.name)),
            Ok(Element::Close(field)) => writeln!(out, r#"{{"close":{}}}"#, Quoted(&field.name)),
            Ok(Element::Value(field, value)) => {
                write!(out, r#"{{"tag":{},"type":"{}","#, Quoted(&field.name), field.kind.word())?;
                match value {
                    Value::Char(text) => writeln!(out, r#""value":{}}}"#, Quoted(&text)),
                    Value::Num(number) => writeln!(out, r#""value":{number}}}"#),
                    Value::Bits { length, bytes } => {
                        writeln!(out, r#""length":{length},"value":"{}"}}"#, hex::encode(bytes))
                    }
                }
            }
            Ok(Element::Warning(text)) => writeln!(out, r#"{{"warning":{}}}"#, Quoted(&text)),
            Err(Error::BadData(text)) => writeln!(out, r#"{{"bad_data":{}}}"#, Quoted(&text)),
            Err(Error::Unsupported(text)) => {
                writeln!(out, r#"{{"unsupported":{}}}"#, Quoted(&text))
            }
            Err(error) => return Err(error),
        }?;
    }
    Ok(())
}

/// A JSON string. All but printable ASCII is escaped, so that no text can drive a terminal.
struct Quoted<'a>(&'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("\"")?;
        for unit in self.0.encode_utf16() {
            match char::from_u32(unit.into()).unwrap_or_default() {
                '\x08' => f.write_str("\\b"),
                '\x0C' => f.write_str("\\f"),
                special @ ('\n' | '\r' | '\t' | '"' | '\\') => {
                    write!(f, "{}", special.escape_default())
                }
                plain @ ' '..='~' => fmt::Write::write_char(f, plain),
                _ => write!(f, "\\u{unit:04x}"),
            }?;
        }
        f.write_str("\"")
    }
}
