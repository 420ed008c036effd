//! The work on one page, step by step.

use std::io;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use hayro::RenderCache;
use hayro::hayro_interpret::{InterpreterCache, InterpreterSettings, InterpreterWarning};
use hayro::hayro_syntax::Pdf;
use hayro::hayro_syntax::page::Page;
use hayro::vello_cpu::Pixmap;

use crate::annotations::Reading;
use crate::attachments::Attachments;
use crate::collect::{Drawn, collect};
use crate::drawing::Mark;
use crate::drawing::draw;
use crate::fonts::Fonts;
use crate::fonts::fallback::Fallback;
use crate::front::Places;
use crate::pictures::Pictures;
use crate::remarks::Remarks;
use crate::rules::Rules;
use crate::segments::{StyledLine, styled};
use crate::sheet::Sheet;
use crate::survey::{Verdicts, survey};
use crate::{Emit, ORDER, WHOLE_ORDER, copy, direction, lines, order, stream};

/// What lasts for as long as the file stays open.
pub struct Opening<'a> {
    settings: InterpreterSettings,
    warnings: Arc<Mutex<Vec<InterpreterWarning>>>,
    for_images: RenderCache<'a>,
    for_text: InterpreterCache<'a>,
    fonts: Fonts<'a>,
    verdicts: Verdicts,
    places: Places<'a>,
}

impl<'a> Opening<'a> {
    pub fn new(pdf: &'a Pdf) -> Opening<'a> {
        let (mut settings, warnings) =
            (InterpreterSettings::default(), Arc::new(Mutex::new(Vec::new())));
        let sink = warnings.clone();
        settings.warning_sink =
            Arc::new(move |it| sink.lock().unwrap_or_else(PoisonError::into_inner).push(it));
        let (for_images, fonts, verdicts) = Default::default();
        let (for_text, places) = (InterpreterCache::new(), Places::of(pdf));
        Opening { settings, warnings, for_images, for_text, fonts, verdicts, places }
    }

    /// `copy` is a PDF of the page alone, if it is not to be drawn from the original.
    fn draw(
        &self,
        page: &'a Page<'a>,
        copy: Option<Vec<u8>>,
        sheet: &Sheet,
        marks: &[Mark],
    ) -> io::Result<Pixmap> {
        let (transform, pixels) = (sheet.transform, sheet.pixels());
        let Some(copy) = copy else {
            return Ok(draw(page, transform, pixels, marks, &self.for_images, &self.settings));
        };
        let copy = Pdf::new(copy).ok();
        let page = copy.as_ref().and_then(|copy| copy.pages().first());
        let page = page.ok_or_else(|| io::Error::other("a page of the PDF is damaged"))?;
        Ok(draw(page, transform, pixels, marks, &RenderCache::new(), &self.settings))
    }

    fn tell_of_warnings(&self, remarks: &mut Remarks) {
        for warning in self.warnings.lock().unwrap_or_else(PoisonError::into_inner).drain(..) {
            match warning {
                InterpreterWarning::UnsupportedFont => {
                    remarks.lose("a font cannot be read, so some text may be missing")
                }
                InterpreterWarning::ImageDecodeFailure => {
                    remarks.lose("a picture cannot be decoded")
                }
                _ => {}
            }
        }
    }
}

/// What is kept of the look of pages.
pub enum Pages {
    Stored,
    /// Orders to draw them from these bytes of the file; or from a copy, if one has to be changed.
    OfOriginal(Range<usize>),
    /// The same, always from copies, since the archive is not to hold the file's password.
    OfCopies,
}

/// What lasts for the whole file.
pub struct Work<'w, 'e> {
    pub pages: Pages,
    pub dpi: u32,
    pub fallback: Fallback<'w>,
    pub attachments: Attachments,
    pub pictures: Pictures,
    pub text: stream::Stream,
    pub remarks: Remarks,
    pub emit: &'w mut Emit<'e>,
}

impl Work<'_, '_> {
    pub fn page<'a>(
        &mut self,
        number: usize,
        page: &'a Page<'a>,
        opening: &mut Opening<'a>,
    ) -> io::Result<()> {
        let (sheet, remarks) = (Sheet::of(page, self.dpi), &mut self.remarks);
        remarks.page = number;
        remarks.reduced_pages.extend((sheet.dpi < self.dpi).then_some(number));

        opening.fonts.begin_page();
        let mut found = survey(page, &mut opening.fonts, &mut opening.verdicts);
        found.faults.iter().for_each(|clause| remarks.fault(clause.clone()));
        found.doubts.iter().for_each(|clause| remarks.doubt(clause));
        opening.fonts.substitute(&self.fallback, &mut found.changes, remarks);

        let (cache, settings, known) =
            (&opening.for_text, &opening.settings, opening.fonts.known());
        let mut drawn =
            collect(page, &sheet, cache, settings, &known, &mut self.pictures, self.emit)?;
        let mut reading = Reading {
            page,
            sheet: &sheet,
            places: &opening.places,
            attachments: &self.attachments,
            fallback: &self.fallback,
            drawn: &mut drawn,
            changes: &mut found.changes,
            remarks,
            marks: Vec::new(),
        };
        let (annotations, marks) = (reading.annotations(), reading.marks);
        let is_copied = !found.changes.is_empty() || matches!(self.pages, Pages::OfCopies);
        let copy = is_copied.then(|| copy::with_changes(page, &found.changes, &found.used));
        // It is drawn even if it is not stored, since that shows what is wrong with it.
        let pixmap = opening.draw(page, copy.clone(), &sheet, &marks)?;
        let (decoder, bytes) = match (&self.pages, copy) {
            (Pages::Stored, _) => ("png", sheet.encode(&pixmap)?),
            (Pages::OfOriginal(pdf), None) => {
                (ORDER, sheet.order(number, pdf.clone(), &marks).into())
            }
            (_, copy) => {
                let copy = copy.unwrap_or_default();
                let order = sheet.order(1, 0..copy.len(), &marks);
                (WHOLE_ORDER, [copy, order.into()].concat())
            }
        };
        (self.emit)(&format!("page-{number}"), decoder, &bytes)?;
        opening.tell_of_warnings(remarks);

        for glyph in drawn.glyphs.iter().filter(|it| it.doubted.is_some() || it.text.is_none()) {
            opening.fonts.remark_on(glyph.doubted, glyph.text.is_some(), remarks);
        }
        remarks.has_text |= !drawn.glyphs.is_empty();
        remarks
            .scanned_pages
            .extend((drawn.glyphs.is_empty() && !drawn.pictures.is_empty()).then_some(number));
        let masks = "the masks of its JPEG and JPEG 2000 pictures";
        remarks.omitted.extend(self.pictures.has_left_mask.then(|| masks.into()));
        remarks.glyphs_off_page += drawn.glyphs_off_page;
        let lines = in_lines(&mut drawn);
        self.text.page(&sheet, &lines, &drawn, &annotations);
        Ok(())
    }
}

/// Takes the glyphs.
fn in_lines(drawn: &mut Drawn) -> Vec<StyledLine> {
    direction::settle(&mut drawn.glyphs);
    let mut all = Vec::new();
    for (angle, fragments) in lines::fragments(std::mem::take(&mut drawn.glyphs)) {
        let rules = Rules::new(&drawn.rules, angle);
        all.extend(
            order::in_reading_order(fragments, &rules).into_iter().map(|line| styled(line, &rules)),
        );
    }
    all
}
