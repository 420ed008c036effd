//! Goes through a PDF, and emits its parts.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use hayro::hayro_syntax::Pdf;
use hayro::hayro_syntax::object::Stream;
use uvc_archive::{Bytes, Note, Part};

use crate::attachments::Attachments;
use crate::fonts::fallback::Fallback;
use crate::objects::catalog;
use crate::open::{Body, open};
use crate::pages::{Opening, Pages, Work};
use crate::remarks::Remarks;
use crate::{Emit, PAGED, damage, front, omissions, stream};

/// hayro keeps all that it has parsed, so the file is opened afresh after so many pages.
const PAGES_PER_OPENING: usize = 100;

pub struct Settings {
    pub dpi: u32,
    pub orders_pages: bool,
    pub passwords: Vec<String>,
    pub fonts: Vec<PathBuf>,
}

/// Emits the parts, the text last. Gives the notes on the file, and the names of those attached to it.
pub fn emit_parts(
    data: Bytes,
    settings: &Settings,
    emit: &mut Emit<'_>,
) -> io::Result<(Vec<Note>, Vec<String>)> {
    let body = Arc::new(Body::of(data));
    let (pdf, password) = open(&body, &settings.passwords).map_err(io::Error::other)?;
    let (count, mut text, mut remarks) =
        (pdf.pages().len(), stream::Stream::default(), Remarks::default());
    text.front(&front::information(&pdf), &front::bookmarks(&pdf, &mut remarks));
    (remarks.file_faults, remarks.had_password) =
        (damage::file::faults(&pdf), !password.is_empty());
    remarks.orders_pages = settings.orders_pages;
    omissions::remark_on(&pdf, body.all.as_ref(), &mut remarks);
    let (xmp, attachments) =
        (xmp(&pdf, &mut remarks), Attachments::emit(&pdf, &mut remarks, emit)?);
    let properties = front::properties(&pdf, &mut remarks);
    drop(pdf);
    let (dpi, fallback, pictures) =
        (settings.dpi, Fallback::new(&settings.fonts), Default::default());
    let pages = match (settings.orders_pages, password.is_empty()) {
        (false, _) => Pages::Stored,
        (true, true) => Pages::OfOriginal(body.origin..body.all.as_ref().len()),
        (true, false) => Pages::OfCopies,
    };
    let mut work = Work { pages, dpi, fallback, attachments, pictures, text, remarks, emit };
    for first in (0..count).step_by(PAGES_PER_OPENING) {
        let (pdf, _) = open(&body, std::slice::from_ref(&password)).map_err(io::Error::other)?;
        let mut opening = Opening::new(&pdf);
        for (number, page) in (1..).zip(pdf.pages().iter()).skip(first).take(PAGES_PER_OPENING) {
            work.page(number, page, &mut opening)?;
            body.all.release();
        }
    }
    body.all.confirm()?;
    (work.emit)(
        Part::MAIN,
        PAGED,
        &work.text.finish(&work.attachments.all, xmp.as_deref(), &properties),
    )?;
    Ok((work.remarks.notes(), work.attachments.all.into_iter().map(|it| it.name).collect()))
}

fn xmp(pdf: &Pdf, remarks: &mut Remarks) -> Option<String> {
    let root = catalog(pdf.xref());
    let stream = root.contains_key("Metadata").then(|| root.get::<Stream<'_>>("Metadata"))?;
    let sound = stream.filter(|stream| damage::streams::unwrapped(stream).is_ok());
    let text = sound.and_then(|it| String::from_utf8(it.decoded_data().ok()?.into_owned()).ok());
    if text.is_none() {
        remarks.omitted.insert("XMP metadata that cannot be read".into());
    }
    text.map(|text| text.trim().to_owned()).filter(|text| !text.is_empty())
}
