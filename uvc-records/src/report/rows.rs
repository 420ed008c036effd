//! Rows, as CSV or as a list of JSON objects.

use std::borrow::Cow;
use std::io::{self, Write};

use serde_json::{Map, Value};

use super::Form;

pub enum Cell<'a> {
    Text(&'a str),
    Line(Option<u32>),
}

pub enum Rows<W: Write> {
    Csv(Box<csv::Writer<W>>),
    /// With the columns, and what comes before the next row.
    Json(W, &'static [&'static str], &'static str),
}

impl<W: Write> Rows<W> {
    pub fn begin(mut out: W, form: Form, columns: &'static [&'static str]) -> io::Result<Self> {
        if form != Form::Csv {
            return out.write_all(b"[").map(|()| Rows::Json(out, columns, "\n"));
        }
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(columns)?;
        Ok(Rows::Csv(writer.into()))
    }

    pub fn add<'a>(&mut self, cells: impl Iterator<Item = Cell<'a>>) -> io::Result<()> {
        match self {
            Rows::Csv(writer) => {
                for cell in cells {
                    let text: Cow<'_, str> = match cell {
                        // A spreadsheet would run it as a formula.
                        Cell::Text(text) if text.starts_with(['=', '+', '-', '@']) => {
                            format!("'{text}").into()
                        }
                        Cell::Text(text) => text.into(),
                        Cell::Line(line) => {
                            line.map(|line| line.to_string()).unwrap_or_default().into()
                        }
                    };
                    writer.write_field(text.as_bytes())?;
                }
                Ok(writer.write_record(None::<&[u8]>)?)
            }
            Rows::Json(out, columns, before) => {
                let values = cells.map(|cell| match cell {
                    Cell::Text(text) => text.into(),
                    Cell::Line(line) => line.into(),
                });
                let row =
                    Value::Object(Map::from_iter(columns.iter().map(|&it| it.into()).zip(values)));
                write!(out, "{}{row}", std::mem::replace(before, ",\n"))
            }
        }
    }

    pub fn end(self) -> io::Result<()> {
        match self {
            Rows::Csv(mut writer) => writer.flush(),
            Rows::Json(mut out, ..) => out.write_all(b"\n]\n").and_then(|()| out.flush()),
        }
    }
}
