//! Goes through a PDF's pages, and emits their parts.

use std::collections::BTreeSet;
use std::io;
use std::sync::{Arc, Mutex, PoisonError};

use hayro::RenderCache;
use hayro::hayro_interpret::{InterpreterCache, InterpreterSettings, InterpreterWarning};
use hayro::hayro_syntax::{DecryptionError, LoadPdfError, Pdf};
use uvc_archive::{Bytes, Note, Part};

use crate::remarks::{Remarks, listed};
use crate::{Emit, PAGED, collect, fonts, forms, front, lines, order, pictures, segments, stream};

/// hayro keeps all that it has parsed, so the file is opened afresh after so many pages.
const PAGES_PER_OPENING: usize = 100;

fn open(data: &Arc<Bytes>, passwords: &[String]) -> Result<(Pdf, String), &'static str> {
    for password in [""].into_iter().chain(passwords.iter().map(String::as_str)) {
        match Pdf::new_with_password(data.clone(), password) {
            Ok(pdf) if pdf.pages().is_empty() => return Err("the PDF has no pages"),
            Ok(pdf) => return Ok((pdf, password.into())),
            Err(LoadPdfError::Decryption(DecryptionError::PasswordProtected)) => {}
            Err(LoadPdfError::Decryption(_)) => {
                return Err("the PDF is encrypted in a way that is not supported");
            }
            Err(LoadPdfError::Invalid) => return Err("the PDF is damaged"),
        }
    }
    Err(match passwords {
        [] => "the PDF is encrypted, and needs a password; pack it with --password-file",
        _ => "the PDF is encrypted, and no password in --password-file opens it",
    })
}

/// Emits the parts, the text last, and gives the notes on the file.
pub fn emit_parts(
    data: Bytes,
    dpi: u32,
    passwords: &[String],
    emit: &mut Emit<'_>,
) -> io::Result<Vec<Note>> {
    let data = Arc::new(data);
    let (pdf, password) = open(&data, passwords).map_err(io::Error::other)?;
    let (count, mut text) = (pdf.pages().len(), stream::Stream::default());
    text.front(&front::information(&pdf), &front::bookmarks(&pdf));
    drop(pdf);
    let warnings = Arc::new(Mutex::new(Vec::new()));
    let mut settings = InterpreterSettings::default();
    let sink = warnings.clone();
    settings.warning_sink =
        Arc::new(move |warning| sink.lock().unwrap_or_else(PoisonError::into_inner).push(warning));
    let (mut remarks, mut pictures, mut failures) =
        (Remarks::default(), pictures::Pictures::default(), Vec::new());
    for first in (0..count).step_by(PAGES_PER_OPENING) {
        let (pdf, _) = open(&data, std::slice::from_ref(&password)).map_err(io::Error::other)?;
        let (for_images, for_text, mut fonts) =
            (RenderCache::new(), InterpreterCache::new(), fonts::Fonts::default());
        for (number, page) in (1..).zip(pdf.pages().iter()).skip(first).take(PAGES_PER_OPENING) {
            let sheet = pictures::Sheet::of(page, dpi);
            remarks.reduced_pages.extend((sheet.dpi < dpi).then_some(number));
            emit(&format!("page-{number}"), "png", &sheet.render(page, &for_images, &settings)?)?;
            let mut drawn =
                collect::collect(page, &sheet, &for_text, &settings, &mut pictures, emit)?;
            fonts.identify(page, &for_text, &settings, &mut drawn.glyphs, &mut remarks);
            remarks.unshown_values += forms::add_values(page, &sheet, &mut drawn.glyphs);
            remarks.has_text |= !drawn.glyphs.is_empty();
            remarks.glyphs_off_page += drawn.glyphs_off_page;
            let lines =
                order::in_reading_order(lines::fragments(std::mem::take(&mut drawn.glyphs)));
            let lines: Vec<_> =
                lines.into_iter().map(|line| segments::styled(line, &drawn.rules)).collect();
            text.page(&sheet, &lines, &drawn);
            let mut met = warnings.lock().unwrap_or_else(PoisonError::into_inner);
            failures.extend(met.drain(..).filter_map(|warning| Some((failure(warning)?, number))));
            data.release();
        }
    }
    data.confirm()?;
    emit(Part::MAIN, PAGED, &text.finish())?;
    let mut notes = remarks.notes();
    for kind in failures.iter().map(|failure| failure.0).collect::<BTreeSet<_>>() {
        let pages: BTreeSet<_> =
            failures.iter().filter(|failure| failure.0 == kind).map(|failure| failure.1).collect();
        notes.push(Note::problem(format!("stored, but {kind}, on page {}", listed(&pages))));
    }
    if !password.is_empty() {
        notes.push(Note::new(
            "it was opened with a password; its text and page images are stored without one",
        ));
    }
    Ok(notes)
}

fn failure(warning: InterpreterWarning) -> Option<&'static str> {
    match warning {
        InterpreterWarning::UnsupportedFont => {
            Some("a font cannot be read, so some text may be missing")
        }
        InterpreterWarning::ImageDecodeFailure => Some("a picture cannot be decoded"),
        _ => None,
    }
}
