//! Emits one sheet.

use std::borrow::Cow;
use std::io::{Read, Seek};

use calamine::{Data, Reader, Sheet, SheetVisible, Xls};
use remarks::Omissions;
use uvc_decoder::{Fault, close, number, open, tag, text, warn};

use crate::formats::shows;
use crate::survey::{SheetSurvey, Survey};
use crate::times::as_time;

struct Cell<'a> {
    row: u16,
    column: u16,
    value: Cow<'a, Data>,
    format: Option<&'a str>,
    formula: Option<&'a str>,
}

pub fn emit(
    book: &mut Xls<impl Read + Seek>,
    listed: &Sheet,
    records: &[u8],
    survey: &Survey,
    omissions: &mut Omissions,
) -> Result<(), Fault> {
    let (name, own) = (&listed.name, SheetSurvey::of(records, omissions));
    if !own.is_whole {
        warn(&format!("{name}: this sheet is damaged or cut short"));
    }
    let (values, formulas) = (book.worksheet_range(name)?, book.worksheet_formula(name)?);
    let (mut cells, mut lost) = (Vec::new(), 0);
    for (&(row, column), noted) in &own.cells {
        let place = (row.into(), column.into());
        let value = values.get_value(place).unwrap_or(&Data::Empty);
        let formula = formulas.get_value(place).map(String::as_str);
        let formula = formula.filter(|it| is_faithful(it, survey, &own));
        if noted.has_formula && formula.is_none() {
            omissions.add("some formulas (their results are given)");
        }
        lost += usize::from(*value == Data::Empty);
        if formula.is_some() || (*value != Data::Empty && *value != "") {
            let format = survey.formats.get(usize::from(noted.style)).and_then(Option::as_deref);
            let parted = noted.text.and_then(|it| survey.parted_texts.get(&it));
            let value =
                parted.map_or(Cow::Borrowed(value), |it| Cow::Owned(Data::String(it.clone())));
            cells.push(Cell { row, column, value, format, formula });
        }
    }
    if lost > 0 {
        warn(&format!("{name}: {lost} cells refer to texts that are missing"));
    }

    open(tag!(Sheet));
    text(tag!(Sheet_name), name);
    if listed.visible != SheetVisible::Visible {
        number(tag!(Sheet.Hidden), 1);
    }
    for row in cells.chunk_by(|a, b| a.row == b.row) {
        open(tag!(Row));
        number(tag!(Row.Row_number), u32::from(row[0].row) + 1);
        if own.hidden_rows.contains(&row[0].row) {
            number(tag!(Row.Hidden), 1);
        }
        row.iter().for_each(|cell| emit_cell(cell, book.has_1904_epoch()));
        close(tag!(Row));
    }
    for merge in book.merge_cells_by_sheet_name(name)? {
        open(tag!(Merge));
        number(tag!(Merge.Row_number), merge.start.0 + 1);
        number(tag!(Merge.Column), merge.start.1 + 1);
        number(tag!(Rows), merge.end.0.saturating_sub(merge.start.0) + 1);
        number(tag!(Columns), merge.end.1.saturating_sub(merge.start.1) + 1);
        close(tag!(Merge));
    }
    close(tag!(Sheet));
    Ok(())
}

/// The crate writes a mark for a token that it cannot put in words. It takes any sheet for one of
/// this workbook, has a number for each of Excel's own names, and does not double quotation marks.
fn is_faithful(formula: &str, survey: &Survey, own: &SheetSurvey) -> bool {
    let marks = ["Unrecognised formula", "{PtgArray}", "[PtgNameX]", "User("];
    !(formula.is_empty()
        || marks.iter().any(|mark| formula.contains(mark))
        || (survey.has_far_references && formula.contains('!'))
        || formula.contains(|it: char| it.is_control() && !it.is_whitespace())
        || own.quoted.iter().any(|quoted| formula.contains(quoted)))
}

fn emit_cell(cell: &Cell, is_from_1904: bool) {
    open(tag!(Cell));
    number(tag!(Cell.Column), u32::from(cell.column) + 1);
    match &*cell.value {
        Data::Int(value) => emit_number(*value as f64, cell.format, is_from_1904),
        Data::Float(value) => emit_number(*value, cell.format, is_from_1904),
        Data::DateTime(value) => emit_number(value.as_f64(), cell.format, is_from_1904),
        Data::Bool(value) => emit_value("boolean", if *value { "TRUE" } else { "FALSE" }),
        Data::Error(error) => emit_value("error", &error.to_string()),
        words => text(tag!(Value), &words.to_string()),
    }
    if let Some(formula) = cell.formula {
        text(tag!(Formula), &format!("={formula}"));
    }
    close(tag!(Cell));
}

fn emit_value(kind: &str, value: &str) {
    text(tag!(Kind), kind);
    text(tag!(Value), value);
}

fn emit_number(value: f64, format: Option<&str>, is_from_1904: bool) {
    let is_plain = value == 0.0 || (1e-9..1e21).contains(&value.abs());
    let digits = if is_plain { value.to_string() } else { format!("{value:E}") };
    match format.and_then(shows).and_then(|shows| as_time(value, shows, is_from_1904)) {
        Some((kind, time)) => {
            emit_value(kind, &time);
            text(tag!(Stored), &digits);
        }
        None if value.is_finite() => emit_value("number", &digits),
        None => emit_value("error", "#NUM!"),
    }
    if let Some(format) = format {
        text(tag!(Format), format);
    }
}
