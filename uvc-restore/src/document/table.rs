//! The table view, a row at a time.

use std::collections::HashMap;

use super::{Cell, Paragraph, Role};
use crate::Error;
use crate::reader::{Node, Reader};
use crate::view::Visit;

/// A sheet's width and its merges are known only at its end, so this many cells are read ahead.
const CELLS_AHEAD: usize = 200_000;
const LAST_COLUMN: i64 = 1 << 20;

pub struct Value {
    /// From 1.
    pub column: usize,
    pub is_text: bool,
    pub text: String,
    pub formula: String,
}

pub struct Row {
    pub number: i64,
    pub is_hidden: bool,
    pub values: Vec<Value>,
    /// How many cells it had, if the file says.
    pub fields: Option<usize>,
}

#[derive(Default)]
pub struct Sheet {
    pub name: String,
    pub is_hidden: bool,
    /// The last column that has a value, in the rows that were read ahead.
    pub width: usize,
    /// The rows and columns that are covered, by the first row and column.
    merges: HashMap<(i64, i64), (i64, i64)>,
}

pub enum Piece {
    Sheet(Sheet),
    Row(Row),
    /// A property, or text that is in no cell.
    Text(Paragraph),
}

impl Row {
    fn of(node: Node) -> Row {
        let mut row = Row { number: 1, is_hidden: false, values: Vec::new(), fields: None };
        for child in node.children {
            match child.field.name.as_str() {
                "Cell" => row.values.push(Value::of(child)),
                "Row_number" => row.number = child.as_number().clamp(1, i32::MAX.into()),
                "Hidden" => row.is_hidden = child.as_number() != 0,
                "Fields" => row.fields = usize::try_from(child.as_number()).ok(),
                _ => {}
            }
        }
        row
    }

    pub fn width(&self) -> usize {
        self.values.iter().map(|value| value.column).max().unwrap_or(0)
    }
}

impl Value {
    fn of(node: Node) -> Value {
        let mut value =
            Value { column: 1, is_text: true, text: String::new(), formula: String::new() };
        for child in node.children {
            match child.field.name.as_str() {
                "Column" => value.column = child.as_number().clamp(1, LAST_COLUMN) as usize,
                "Value" => value.text = child.into_text(),
                "Kind" => value.is_text = false,
                "Formula" => value.formula = child.into_text(),
                _ => {}
            }
        }
        value
    }
}

/// As formulas call it: A to Z, then AA.
fn letters(mut column: usize) -> String {
    let mut letters = String::new();
    while column > 0 {
        letters.insert(0, char::from(b'A' + ((column - 1) % 26) as u8));
        column = (column - 1) / 26;
    }
    letters
}

fn aside(node: &Node) -> Paragraph {
    let (row, column) = (node.number("Row_number"), node.number("Column").clamp(0, LAST_COLUMN));
    let place =
        if row > 0 { format!(" at {}{row}", letters(column as usize)) } else { String::new() };
    let writer =
        Some(node.text("Writer")).filter(|it| !it.is_empty()).map(|it| format!(" by {it}"));
    let label = format!("[{}{place}{}]", node.text("Role"), writer.unwrap_or_default());
    let mut paragraph = Paragraph::new(Role::Body, node.text("Words")).labelled(label);
    if node.text("Role") == "link" {
        paragraph.runs[0].link = node.text("Words").into();
    }
    paragraph
}

pub fn read_sheets(
    reader: &mut Reader,
    visit: &mut dyn FnMut(Piece) -> Result<(), Error>,
) -> Result<(), Error> {
    reader.next()?;
    while let Some(node) = reader.next_child("Sheet")? {
        match node.field.name.as_str() {
            "Sheet" => read_sheet(reader, visit)?,
            "Property" => visit(Piece::Text(Paragraph::of_property(&node)))?,
            _ => {}
        }
    }
    Ok(())
}

fn read_sheet(
    reader: &mut Reader,
    visit: &mut dyn FnMut(Piece) -> Result<(), Error>,
) -> Result<(), Error> {
    let (mut sheet, mut ahead, mut count) = (Sheet::default(), Vec::new(), 0);
    let piece = |node: Node| match node.field.name.as_str() {
        "Row" => Some(Piece::Row(Row::of(node))),
        "Aside" => Some(Piece::Text(aside(&node))),
        _ => None,
    };
    while count < CELLS_AHEAD
        && let Some(node) = reader.next_child("")?
    {
        count += node.children.len();
        match node.field.name.as_str() {
            "Sheet_name" => sheet.name = node.into_text(),
            "Hidden" => sheet.is_hidden = node.as_number() != 0,
            "Merge" => {
                let size = (
                    node.number("Rows").clamp(1, Cell::HIGHEST),
                    node.number("Columns").clamp(1, Cell::WIDEST),
                );
                sheet.merges.insert((node.number("Row_number"), node.number("Column")), size);
            }
            _ => ahead.extend(piece(node)),
        }
    }
    let widths = ahead.iter().map(|it| if let Piece::Row(row) = it { row.width() } else { 0 });
    sheet.width = widths.max().unwrap_or(0);
    [Piece::Sheet(sheet)].into_iter().chain(ahead).try_for_each(&mut *visit)?;
    while count >= CELLS_AHEAD
        && let Some(node) = reader.next_child("")?
    {
        piece(node).into_iter().try_for_each(&mut *visit)?;
    }
    Ok(())
}

/// Each sheet is a page, with a table that has the columns' letters and the rows' numbers.
pub fn read_as_paragraphs(reader: &mut Reader, visit: Visit<'_>) -> Result<(), Error> {
    let (mut sheet, mut table) = (Sheet::default(), 0);
    read_sheets(reader, &mut |piece| {
        let guide = |text: String, table, row, column| {
            let cell = Cell {
                table,
                row,
                column,
                rows: 1,
                columns: 1,
                is_head: true,
                hint: String::new(),
            };
            Paragraph { cells: vec![cell], ..Paragraph::new(Role::Guide, text) }
        };
        match piece {
            Piece::Text(paragraph) => visit(paragraph),
            Piece::Sheet(new) => {
                (sheet, table) = (new, table + 1);
                if !sheet.name.is_empty() {
                    let title = Paragraph::new(Role::Body, &sheet.name)
                        .labelled(if sheet.is_hidden { "(hidden)" } else { "" });
                    visit(Paragraph { heading: 2, new_page: table > 1, ..title })?;
                }
                let mut columns = (0..=sheet.width).filter(|_| sheet.width > 0);
                columns.try_for_each(|column| {
                    visit(guide(letters(column), table, 1, column as i64 + 1))
                })
            }
            Piece::Row(Row { number, is_hidden, values, .. }) => {
                visit(guide(number.to_string(), table, number + 1, 1))?;
                values.into_iter().try_for_each(|Value { column, text, formula, .. }| {
                    let (rows, columns) =
                        sheet.merges.get(&(number, column as i64)).copied().unwrap_or((1, 1));
                    let cell = Cell {
                        table,
                        row: number + 1,
                        column: column as i64 + 1,
                        rows,
                        columns,
                        is_head: false,
                        hint: formula,
                    };
                    let mut paragraph =
                        Paragraph { cells: vec![cell], ..Paragraph::new(Role::Body, text) };
                    paragraph.runs[0].style.hidden = is_hidden;
                    visit(paragraph)
                })
            }
        }
    })
}
