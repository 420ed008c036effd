//! Sheets of values in rows and columns.

use std::io::Write;

use super::{Definition, Layout, Text, View};
use crate::document::table::{Piece, read_as_paragraphs, read_sheets};
use crate::document::{Paragraph, Role, read_paragraphs};
use crate::present::{Job, csv, flow, text};
use crate::reader::Reader;
use crate::{Error, Format, Kind, Part, Sink};

pub const VIEW: Definition = Definition {
    view: View::Table,
    name: "table",
    label: "Table",
    essence: "its decoder gives a table",
    signs: &[("Workbook.Sheet.Row.Cell.Value", Kind::Char)],
    formats: &[Format::Html, Format::Csv, Format::Text, Format::Docx, Format::Xml, Format::Jsonl],
    page_formats: &[Format::Csv],
    layout: Layout::Flow,
    present,
    read_text: Ok(Text::Paragraphs(read_as_paragraphs)),
};

/// The text of a table that was text is its own characters.
fn present(
    job: &mut Job<'_>,
    part: &Part,
    format: Format,
    sink: &mut dyn Sink,
) -> Result<(), Error> {
    match (format, job.item.part(Part::SOURCE)) {
        (Format::Csv, _) => write_csv(job, part, sink),
        (Format::Text | Format::Docx, Some(source)) => {
            flow::present(job, source, format, read_paragraphs, sink)
        }
        (Format::Text, None) => {
            job.refuse_page(format)?;
            job.read(part, |job, reader| job.under_label(sink, |out| write_text(reader, out)))
        }
        _ => flow::present(job, part, format, read_as_paragraphs, sink),
    }
}

/// The chosen sheet, or each one as a file of its own.
fn write_csv(job: &mut Job<'_>, part: &Part, sink: &mut dyn Sink) -> Result<(), Error> {
    let (chosen, mut count, mut width, mut is_wanted) = (job.selection.page, 0, 0, true);
    job.read(part, |job, reader| {
        read_sheets(reader, &mut |piece| {
            match piece {
                Piece::Sheet(sheet) => {
                    (count, width) = (count + 1, sheet.width);
                    is_wanted = match chosen {
                        Some(page) => page == count,
                        None => count == 1 || (is_wanted && job.next_file(sink)?),
                    };
                    // Even an empty sheet is a file.
                    is_wanted.then(|| sink.write(&[])).transpose()?;
                }
                Piece::Row(row) if is_wanted => {
                    width = width.max(row.width());
                    csv::write_row(
                        &row,
                        row.fields.map_or(width, |fields| fields.min(width)),
                        sink,
                    )?;
                }
                _ => {}
            }
            Ok(())
        })
    })?;
    job.require_page(chosen, count)
}

/// Each sheet's name, its rows with tabs between the cells, and then what is in no cell.
fn write_text(reader: &mut Reader, out: &mut dyn Write) -> Result<(), Error> {
    let (mut writer, mut is_first) = (text::Flowing::new(out), true);
    read_sheets(reader, &mut |piece| {
        Ok(match piece {
            Piece::Sheet(sheet) => {
                let title = Paragraph::new(Role::Body, sheet.name).labelled(if sheet.is_hidden {
                    "(hidden)"
                } else {
                    ""
                });
                writer.add(&Paragraph { new_page: !std::mem::take(&mut is_first), ..title })
            }
            Piece::Row(row) => csv::write_with_tabs(&row, writer.out()),
            Piece::Text(paragraph) => writer.add(&paragraph),
        }?)
    })?;
    Ok(writer.end()?)
}
