//! A series of paragraphs and tables: the body, a header, or a note.

use crate::document::Cell;
use crate::present::grid::{Grid, Step};

/// The width of the text, in twentieths of a point.
const WIDTH: i64 = 9000;

/// Stands around the number of columns that a row has, until it is known how many it lacks.
const ROW_END: char = '\u{1}';

#[derive(Default)]
pub struct Story {
    xml: String,
    grid: Grid,
    /// The rows so far of each table that is open. Its columns must be written before them.
    tables: Vec<String>,
}

impl Story {
    pub fn is_empty(&self) -> bool {
        self.xml.is_empty() && self.tables.is_empty()
    }

    pub fn add(&mut self, cells: &[Cell], paragraph: &str) {
        self.move_to(cells);
        self.tables.last_mut().unwrap_or(&mut self.xml).push_str(paragraph);
    }

    pub fn finish(mut self) -> String {
        self.move_to(&[]);
        end_with_paragraph(&mut self.xml);
        self.xml
    }

    fn move_to(&mut self, cells: &[Cell]) {
        let Story { xml: whole, grid, tables } = self;
        grid.move_to(cells, &mut |step| {
            let rows = if let Step::CloseTable(_) = step { tables.pop() } else { None };
            let xml = tables.last_mut().unwrap_or(whole);
            match step {
                // Two tables with nothing between them would be one.
                Step::OpenTable if xml.ends_with("</w:tbl>") => *xml += "<w:p/>",
                Step::OpenTable => {}
                Step::OpenRow(is_head) if is_head && xml.is_empty() => {
                    *xml += "<w:tr><w:trPr><w:tblHeader/></w:trPr>"
                }
                Step::OpenRow(_) => *xml += "<w:tr>",
                Step::Gap(columns) => *xml += &(opening(columns, "") + "<w:p/></w:tc>"),
                Step::Covered(columns) => {
                    *xml += &(opening(columns, "<w:vMerge/>") + "<w:p/></w:tc>")
                }
                Step::OpenCell(cell) => {
                    *xml += &opening(
                        cell.columns,
                        if cell.rows > 1 { r#"<w:vMerge w:val="restart"/>"# } else { "" },
                    )
                }
                Step::CloseCell => {
                    end_with_paragraph(xml);
                    *xml += "</w:tc>";
                }
                Step::CloseRow(filled) => *xml += &format!("{ROW_END}{filled}{ROW_END}"),
                Step::CloseTable(columns) => {
                    *xml += &table(columns.clamp(1, 4 * Cell::WIDEST), &rows.unwrap_or_default())
                }
            }
            tables.extend(matches!(step, Step::OpenTable).then(String::new));
        });
    }
}

fn opening(columns: i64, merge: &str) -> String {
    let span =
        (columns > 1).then(|| format!(r#"<w:gridSpan w:val="{}"/>"#, columns.min(Cell::WIDEST)));
    format!(
        r#"<w:tc><w:tcPr><w:tcW w:w="0" w:type="auto"/>{}{merge}</w:tcPr>"#,
        span.unwrap_or_default()
    )
}

fn end_with_paragraph(xml: &mut String) {
    if !xml.ends_with("</w:p>") {
        *xml += "<w:p/>";
    }
}

/// A word processor would stretch the last cell of a short row.
fn table(columns: i64, rows: &str) -> String {
    let filled = |(position, piece): (usize, &str)| match piece
        .parse::<i64>()
        .ok()
        .filter(|_| position % 2 == 1)
    {
        Some(filled) if filled < columns => opening(columns - filled, "") + "<w:p/></w:tc></w:tr>",
        Some(_) => "</w:tr>".into(),
        None => piece.into(),
    };
    let rows: String = rows.split(ROW_END).enumerate().map(filled).collect();
    let grid = format!(r#"<w:gridCol w:w="{}"/>"#, WIDTH / columns).repeat(columns as usize);
    let properties = r#"<w:tblStyle w:val="TableGrid"/><w:tblW w:w="5000" w:type="pct"/>"#;
    format!("<w:tbl><w:tblPr>{properties}</w:tblPr><w:tblGrid>{grid}</w:tblGrid>{rows}</w:tbl>")
}
