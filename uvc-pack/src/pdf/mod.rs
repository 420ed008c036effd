//! Takes a PDF apart, into the parts that the archive keeps beside it: its text, an image of each
//! page, and its pictures. `docs/pdf.md` says how each attribute is derived.
//!
//! | Module | Job |
//! | --- | --- |
//! | `child` | Runs all this in another process, with limits |
//! | `front` | Document information and bookmarks |
//! | `collect`, `glyph`, `fonts`, `face`, `to_unicode`, `forms` | What a page draws: glyphs, rules and pictures |
//! | `lines`, `order`, `segments` | From glyphs to lines, in reading order, in runs of one style |
//! | `pictures` | Page images and embedded pictures |
//! | `remarks` | What is worth saying of the whole file |
//! | `stream` | The bit stream that `programs/paged` decodes |

pub mod child;
mod collect;
mod face;
mod fonts;
mod forms;
mod front;
mod glyph;
mod lines;
mod order;
mod pictures;
mod remarks;
mod segments;
mod stream;
mod to_unicode;

use std::collections::BTreeSet;
use std::io;
use std::sync::{Arc, Mutex, PoisonError};

use hayro::RenderCache;
use hayro::hayro_interpret::{InterpreterCache, InterpreterSettings, InterpreterWarning};
use hayro::hayro_syntax::{DecryptionError, LoadPdfError, Pdf};
use uvc_archive::{Bytes, Note, Part};

use crate::decoders::PAGED;
use crate::source::{note, problem};
use remarks::{Remarks, listed};

/// hayro keeps all that it has parsed, so the file is opened afresh after so many pages.
const PAGES_PER_OPENING: usize = 100;

/// Takes a part's name, decoder and bytes.
pub type Emit<'a> = dyn FnMut(&str, &str, &[u8]) -> io::Result<()> + 'a;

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
fn extract(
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
        notes.push(problem(format!("stored, but {kind}, on page {}", listed(&pages))));
    }
    if !password.is_empty() {
        notes.push(note(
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
