//! A document as Office Open XML, for word processors.

use std::collections::HashMap;
use std::io::{self, Cursor, Write};

use docx_rs::{BreakType, Docx, Footer, Header, LineSpacing, Pic, RunFonts, VertAlignType};

use super::docx_order::in_schema_order;
use crate::Error;
use crate::document::{Annotation, Area, Page, Paragraph, Role, Style, harmless};

/// The whole document is held in memory, at some thousand bytes to a run.
const MOST_RUNS: usize = 500_000;
/// And so many bytes of pictures, each counted wherever it is placed.
const MOST_PICTURE_BYTES: usize = 1 << 30;
/// The room for a picture on a page, in inches.
const ROOM: [f64; 2] = [5.9, 8.6];
const UNITS_PER_INCH: f64 = 914_400.0;
const FIXED_PITCH: &str = "Courier New";

#[derive(Default)]
pub struct Document {
    body: Vec<docx_rs::Paragraph>,
    notes: Vec<docx_rs::Paragraph>,
    header: Option<docx_rs::Paragraph>,
    footer: Option<docx_rs::Paragraph>,
    last_note: i64,
    runs: usize,
    /// As PNG, by the names of their parts, each with its number.
    pictures: HashMap<String, (usize, Vec<u8>)>,
    picture_bytes: usize,
}

impl Document {
    /// The crate's own numbering differs from one run of a program to the next.
    fn paragraph(&mut self) -> docx_rs::Paragraph {
        self.runs += 1;
        docx_rs::Paragraph::new().id(format!("{:08X}", self.runs))
    }

    fn run(&mut self, text: &str, style: Style, font: &str) -> docx_rs::Run {
        self.runs += 1;
        let mut run = docx_rs::Run::new().fonts(RunFonts::new().ascii(font).hi_ansi(font).cs(font));
        for piece in harmless(text).split_inclusive(['\t', '\n', '\x0C']) {
            let plain = piece.trim_end_matches(['\t', '\n', '\x0C']);
            run = if plain.is_empty() { run } else { run.add_text(plain) };
            run = match &piece[plain.len()..] {
                "\t" => run.add_tab(),
                "\n" => run.add_break(BreakType::TextWrapping),
                "\x0C" => run.add_break(BreakType::Page),
                _ => run,
            };
        }
        run = if style.bold { run.bold() } else { run };
        run = if style.italic { run.italic() } else { run };
        run = if style.underline { run.underline("single") } else { run };
        run = if style.strikeout { run.strike() } else { run };
        if style.superscript || style.subscript {
            let align = if style.superscript {
                VertAlignType::SuperScript
            } else {
                VertAlignType::SubScript
            };
            run.run_property = run.run_property.vert_align(align);
        }
        run
    }

    fn check_size(&self) -> Result<(), Error> {
        match self.runs > MOST_RUNS || self.picture_bytes > MOST_PICTURE_BYTES {
            true => Err(Error::Unavailable("it is too long for docx; use text or html".into())),
            false => Ok(()),
        }
    }

    /// Flowing text was typed in letters of one width, and its columns line up only in such.
    pub fn add_paragraph(&mut self, from: &Paragraph) -> Result<(), Error> {
        let mut paragraph = self.paragraph();
        if from.new_page {
            paragraph = paragraph.page_break_before(true);
        }
        if let Role::Note(number) = from.role
            && std::mem::replace(&mut self.last_note, number) != number
        {
            let raised = Style { superscript: true, ..Style::default() };
            paragraph =
                paragraph.add_run(self.run(&format!("{number} "), raised, FIXED_PITCH).size(20));
        }
        for run in &from.runs {
            let text = if run.note == 0 { run.text.clone() } else { run.note.to_string() };
            paragraph = paragraph.add_run(self.run(&text, run.style, FIXED_PITCH).size(20));
        }
        match from.role {
            Role::Body => self.body.push(paragraph),
            Role::Note(_) => self.notes.push(paragraph),
            Role::Header => drop(self.header.get_or_insert(paragraph)),
            Role::Footer => drop(self.footer.get_or_insert(paragraph)),
            Role::Unprinted => {}
        }
        self.check_size()
    }

    fn add_picture(&mut self, (area, part): &(Area, String), page: &Page) {
        let Some((number, png)) = self.pictures.get(part).filter(|it| !it.1.is_empty()).cloned()
        else {
            return;
        };
        let inches = [area.width, area.height]
            .map(|side| f64::from(side.max(1)) / f64::from(page.resolution));
        let scale = UNITS_PER_INCH * (ROOM[0] / inches[0]).min(ROOM[1] / inches[1]).min(1.0);
        self.picture_bytes += png.len();
        let picture = Pic::new_with_dimensions(png, 1, 1).id(format!("rIdImage{number}"));
        let picture = picture.size((inches[0] * scale) as u32, (inches[1] * scale) as u32);
        let paragraph = self.paragraph().add_run(docx_rs::Run::new().add_image(picture));
        self.body.push(paragraph);
    }

    /// Each block becomes a paragraph, so that the text can flow again. A picture comes before the
    /// first block that begins below its top and has some of its width.
    pub fn add_page(
        &mut self,
        page: &Page,
        mut png_of: impl FnMut(&str) -> Result<Vec<u8>, Error>,
    ) -> Result<(), Error> {
        let (first, mut waiting) = (self.body.len(), Vec::from_iter(&page.pictures));
        for (_, part) in &page.pictures {
            if !self.pictures.contains_key(part) {
                self.pictures.insert(part.clone(), (self.pictures.len() + 1, png_of(part)?));
            }
        }
        for block in page.lines.chunk_by(|_, next| !next.new_block) {
            let line = block[0].area;
            let is_above = |(it, _): &mut &(Area, _)| {
                it.y <= line.y && it.x < line.x + line.width && line.x < it.x + it.width
            };
            waiting.extract_if(.., is_above).for_each(|picture| self.add_picture(picture, page));
            self.check_size()?;
            let mut paragraph = self.paragraph().line_spacing(LineSpacing::new().after(120));
            for (position, line) in block.iter().enumerate() {
                for (index, segment) in line.segments.iter().enumerate() {
                    let goes_on = index + 1 == line.segments.len() && position + 1 < block.len();
                    let space = if goes_on && !segment.text.ends_with('-') { " " } else { "" };
                    let font = match segment.family {
                        1 => "Arial",
                        4 => FIXED_PITCH,
                        _ => "Times New Roman",
                    };
                    // A word processor makes raised and lowered text smaller by itself.
                    let shifted = segment.style.superscript || segment.style.subscript;
                    let size =
                        if shifted { line.segments.iter().map(|s| s.size).max() } else { None };
                    let half_points = 144.0 * f64::from(size.unwrap_or(segment.size))
                        / f64::from(page.resolution);
                    let run = self.run(&format!("{}{space}", segment.text), segment.style, font);
                    // The page's background is not carried over, so white text would vanish.
                    let colour = if segment.colour.iter().all(|&amount| amount > 230) {
                        [0; 3]
                    } else {
                        segment.colour
                    };
                    let run = run
                        .size(half_points.round().clamp(2.0, 3276.0) as usize)
                        .color(hex::encode_upper(colour));
                    paragraph = paragraph.add_run(run);
                }
            }
            self.body.push(paragraph);
        }
        for picture in waiting {
            self.add_picture(picture, page);
            self.check_size()?;
        }
        for text in page.annotations.iter().filter_map(Annotation::as_text) {
            let run = self.run(&text, Style { italic: true, ..Style::default() }, "Arial").size(18);
            let paragraph = self.paragraph().add_run(run);
            self.body.push(paragraph);
        }
        if self.body.len() == first {
            let empty = self.paragraph();
            self.body.push(empty);
        }
        if first > 0 {
            self.body[first].property.page_break_before = Some(true);
        }
        self.check_size()
    }

    pub fn write(mut self, out: &mut dyn Write) -> Result<(), Error> {
        if !self.notes.is_empty() || self.body.is_empty() {
            let gap = self.paragraph();
            self.body.push(gap);
        }
        let mut docx = Docx::new();
        if let Some(header) = self.header {
            docx = docx.header(Header::new().add_paragraph(header));
        }
        if let Some(footer) = self.footer {
            docx = docx.footer(Footer::new().add_paragraph(footer));
        }
        let mut bytes = Cursor::new(Vec::new());
        let docx = self.body.into_iter().chain(self.notes).fold(docx, Docx::add_paragraph);
        let mut files = docx.build();
        for file in
            [&mut files.document].into_iter().chain(&mut files.headers).chain(&mut files.footers)
        {
            *file = in_schema_order(&String::from_utf8_lossy(file)).into();
        }
        files.pack(&mut bytes).map_err(io::Error::other)?;
        Ok(out.write_all(bytes.get_ref())?)
    }
}
