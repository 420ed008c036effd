//! Excel 97 to 2003 ([MS-XLS]), as the table view. The crate gives the cells. A survey of the
//! records adds their formats, and finds what the crate passes over.

mod container;
mod formats;
mod records;
mod sheet;
mod survey;
mod texts;
mod times;

use std::io::Cursor;

use calamine::{Reader, SheetType, WorkbookProperties, Xls, XlsError, XlsOptions};
use remarks::{Omissions, property};
use uvc_decoder::{Fault, close, data, open, run, tag};

use survey::Survey;

const UTF_16: u16 = 1200;

fn main() {
    run(decode);
}

fn decode() -> Result<(), Fault> {
    let (file, mut omissions) = (data(), Omissions::default());
    let stream = container::workbook_stream(&file, &mut omissions)?;
    let survey = Survey::of_workbook(&stream, &mut omissions)?;
    let mut options = XlsOptions::default();
    // Texts are Unicode, whatever code page the file names.
    options.force_codepage = Some(UTF_16);
    let mut book =
        Xls::new_with_options(Cursor::new(&file), options).map_err(|error| match error {
            XlsError::CellLimitExceeded { .. } => Fault::Unsupported(error.to_string()),
            _ => Fault::BadData(format!("its workbook is damaged: {error}")),
        })?;
    open(tag!(Workbook));
    emit_properties(book.workbook_properties()?);
    let sheets = book.sheets_metadata().to_vec();
    for (n, (listed, &start)) in sheets.iter().zip(&survey.sheet_starts).enumerate() {
        // The crate finds a sheet by its name.
        if sheets[..n].iter().any(|it| it.name == listed.name) {
            return Err(Fault::BadData(format!("two sheets are named {}", listed.name)));
        }
        match listed.typ {
            SheetType::WorkSheet => {
                let records = stream.get(start..).unwrap_or_default();
                sheet::emit(&mut book, listed, records, &survey, &mut omissions)?;
            }
            SheetType::ChartSheet => omissions.add("charts"),
            _ => omissions.add("macros"),
        }
    }
    omissions.emit();
    close(tag!(Workbook));
    Ok(())
}

fn emit_properties(said: WorkbookProperties) {
    let usual = [
        ("Title", said.title),
        ("Author", said.creator),
        ("Subject", said.subject),
        ("Keywords", said.keywords),
        ("Description", said.description),
        ("Created", said.created),
        ("Modified", said.modified),
        ("Last author", said.last_modified_by),
        ("Category", said.category),
        ("Status", said.content_status),
        ("Manager", said.manager),
        ("Company", said.company),
    ];
    let mut own = Vec::from_iter(said.custom_properties);
    own.sort();
    let usual = usual.into_iter().filter_map(|(name, words)| Some((name.to_owned(), words?)));
    for (name, words) in usual.chain(own).filter(|it| !it.1.is_empty()) {
        property(&name, &words);
    }
}
