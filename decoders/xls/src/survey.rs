//! What the records say that the crate does not pass on.

use std::collections::{BTreeMap, BTreeSet};

use remarks::Omissions;
use uvc_decoder::{Fault, warn};

use crate::container::too_early;
use crate::records::*;
use crate::{formats, texts};

const EXCEL_97: u16 = 0x0600;
const THIS_BOOK: u16 = 0x0401;
const ADD_INS: u16 = 0x3A01;
const TEXT_TOKEN: u8 = 0x17;

#[derive(Default)]
pub struct Survey {
    pub sheet_starts: Vec<usize>,
    /// That of each style.
    pub formats: Vec<Option<String>>,
    /// Formulas refer to another workbook, or to a run of sheets.
    pub has_far_references: bool,
    pub parted_texts: BTreeMap<usize, String>,
}

impl Survey {
    pub fn of_workbook(stream: &[u8], omissions: &mut Omissions) -> Result<Survey, Fault> {
        let mut survey = Survey { parted_texts: texts::parted(stream), ..Survey::default() };
        let mut has_zeros = false;
        let (mut own_formats, mut styles, mut books) = (BTreeMap::new(), Vec::new(), Vec::new());
        for record in records(stream).take_while(|it| it.kind != END) {
            match record.kind {
                BEGIN if record.word(0) < EXCEL_97 => return Err(too_early()),
                PASSWORD => return Err(Fault::Unsupported("it is encrypted".into())),
                ZEROS => has_zeros = true,
                SHEET => survey.sheet_starts.push(record.long(0)),
                FORMAT => match record.text(4, record.word(2).into()) {
                    Some(format) => _ = own_formats.insert(record.word(0), format),
                    None => warn("a number format is damaged"),
                },
                STYLE => styles.push(record.word(2)),
                LINKED_BOOK => books.push(record.word(2)),
                // For each reference: a workbook, and its first and last sheets.
                EXTERN_SHEET => {
                    survey.has_far_references |= (0..record.word(0).into()).any(|n: usize| {
                        let [book, first, last] = [2, 4, 6].map(|at| record.word(6 * n + at));
                        !matches!(books.get(usize::from(book)), Some(&(THIS_BOOK | ADD_INS)))
                            || first != last
                    });
                }
                _ => record.omission().into_iter().for_each(|it| omissions.add(it)),
            }
        }
        if has_zeros {
            warn("zeros stand in place of some of its records");
        }
        if survey.sheet_starts.is_empty() {
            return Err(Fault::BadData("its workbook lists no sheets".into()));
        }
        let format = |id| own_formats.get(&id).map(String::as_str).or(formats::built_in(id));
        let is_special = |format: &&str| !format.eq_ignore_ascii_case("general");
        let special = |id| format(id).filter(is_special).map(str::to_owned);
        survey.formats = styles.into_iter().map(special).collect();
        Ok(survey)
    }
}

#[derive(Default)]
pub struct SheetSurvey {
    /// Each cell that has a value, by its row and column.
    pub cells: BTreeMap<(u16, u16), Noted>,
    pub hidden_rows: BTreeSet<u16>,
    /// Texts in formulas that have a quotation mark in them.
    pub quoted: BTreeSet<String>,
    pub is_whole: bool,
    has_zeros: bool,
}

#[derive(Clone, Copy)]
pub struct Noted {
    pub style: u16,
    pub has_formula: bool,
    /// Its place in the list of texts.
    pub text: Option<usize>,
}

impl SheetSurvey {
    pub fn of(stream: &[u8], omissions: &mut Omissions) -> SheetSurvey {
        let (mut survey, mut depth, mut last_kind) = (SheetSurvey::default(), 0, END);
        for record in records(stream) {
            match record.kind {
                BEGIN => depth += 1,
                _ if depth == 0 => break,
                END => depth -= 1,
                ZEROS => survey.has_zeros = true,
                // A chart has a beginning and an end of its own.
                _ if depth > 1 => omissions.add("charts"),
                CONTINUE if last_kind == RESULT => {
                    warn("the end of a formula's long result is not decoded");
                }
                _ => survey.note(record, omissions),
            }
            if depth == 0 {
                survey.is_whole = !survey.has_zeros;
                break;
            }
            last_kind = record.kind;
        }
        survey
    }

    fn note(&mut self, record: Record, omissions: &mut Omissions) {
        let (row, column) = (record.word(0), record.word(2));
        let text = (record.kind == SHARED_LABEL).then(|| record.long(6));
        let noted =
            |at| Noted { style: record.word(at), has_formula: record.kind == FORMULA, text };
        match record.kind {
            NUMBER | SHORT_NUMBER | LABEL | RICH_LABEL | SHARED_LABEL | BOOLEAN | FORMULA => {
                if self.cells.insert((row, column), noted(4)).is_some() {
                    warn(&format!("a cell of row {} has two values", u32::from(row) + 1));
                }
            }
            SHORT_NUMBERS => {
                let places = (4..record.content.len().saturating_sub(2)).step_by(6);
                let columns = column..=u16::MAX;
                self.cells.extend(columns.zip(places).map(|(it, at)| ((row, it), noted(at))));
            }
            ROW if record.word(12) & 0x20 != 0 => _ = self.hidden_rows.insert(row),
            _ => record.omission().into_iter().for_each(|it| omissions.add(it)),
        }
        if matches!(record.kind, FORMULA | SHARED_FORMULA | ARRAY) {
            // Other bytes may look like such a token, which does no harm.
            let pairs = record.content.windows(2).enumerate();
            let tokens = pairs.filter(|(_, pair)| pair[0] == TEXT_TOKEN);
            let texts = tokens.filter_map(|(at, pair)| record.text(at + 2, pair[1].into()));
            self.quoted.extend(texts.filter(|it| it.contains('"')).map(|it| format!("\"{it}\"")));
        }
    }
}
