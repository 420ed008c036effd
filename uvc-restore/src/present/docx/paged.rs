//! Pages of positioned text.

use super::{Document, FIXED_PITCH, PngOf, Setting, paragraph};
use crate::Error;
use crate::document::{Annotation, Area, Line, Page, Style};

impl Document {
    /// Each block becomes a paragraph, so that the text can flow again. A picture comes before the
    /// first block that begins below its top and has some of its width.
    pub fn add_page(&mut self, page: &Page, png_of: PngOf<'_>) -> Result<(), Error> {
        let (mut paragraphs, mut waiting) = (Vec::new(), Vec::from_iter(&page.pictures));
        let mut shown = |(area, part): &(Area, String)| {
            let inches = [area.width, area.height]
                .map(|side| f64::from(side.max(1)) / f64::from(page.resolution));
            Ok::<_, Error>(self.picture(part, Some(inches), "", png_of)?.map(|run| ("", run)))
        };
        for block in page.lines.chunk_by(|_, next| !next.new_block) {
            let line = block[0].area;
            let is_above = |(it, _): &mut &(Area, _)| {
                it.y <= line.y && it.x < line.x + line.width && line.x < it.x + it.width
            };
            for picture in waiting.extract_if(.., is_above) {
                paragraphs.extend(shown(picture)?);
            }
            let lines =
                block.iter().zip(1..).map(|(line, nth)| runs_of(line, nth < block.len(), page));
            paragraphs.push((r#"<w:spacing w:after="120"/>"#, lines.collect()));
        }
        for picture in waiting {
            paragraphs.extend(shown(picture)?);
        }
        let style = Style { italic: true, ..Style::default() };
        let setting = Setting { style, font: Some("Arial"), size: Some(18), colour: None };
        paragraphs.extend(
            page.annotations
                .iter()
                .filter_map(Annotation::as_text)
                .map(|text| ("", setting.run(&text))),
        );
        paragraphs.extend(paragraphs.is_empty().then(Default::default));
        for (position, (properties, content)) in paragraphs.iter().enumerate() {
            let lead =
                if position == 0 && !self.body.is_empty() { "<w:pageBreakBefore/>" } else { "" };
            self.body.add(&[], &paragraph(&format!("{lead}{properties}"), content));
            self.count_bytes(content.len())?;
        }
        Ok(())
    }
}

fn runs_of(line: &Line, goes_on: bool, page: &Page) -> String {
    let mut xml = String::new();
    for (segment, nth) in line.segments.iter().zip(1..) {
        let space = if goes_on && nth == line.segments.len() && !segment.text.ends_with('-') {
            " "
        } else {
            ""
        };
        let font = match segment.family {
            1 => "Arial",
            4 => FIXED_PITCH,
            _ => "Times New Roman",
        };
        // A word processor makes raised and lowered text smaller by itself.
        let shifted = segment.style.superscript || segment.style.subscript;
        let size = if shifted { line.segments.iter().map(|it| it.size).max() } else { None };
        let half_points =
            144.0 * f64::from(size.unwrap_or(segment.size)) / f64::from(page.resolution);
        // The page's background is not carried over, so white text would vanish.
        let is_white = segment.colour.iter().all(|&amount| amount > 230);
        let setting = Setting {
            style: segment.style,
            font: Some(font),
            size: Some(half_points.round().clamp(2.0, 3276.0) as usize),
            colour: Some(if is_white { [0; 3] } else { segment.colour }),
        };
        xml += &setting.run(&format!("{}{space}", segment.text));
    }
    xml
}
