//! Writes the bit stream that `programs/paged` decodes. That program defines the format.

use std::collections::HashMap;

use hayro::kurbo::Rect;

use crate::annotations::Annotation;
use crate::attachments::Attachment;
use crate::collect::Drawn;
use crate::front::Bookmark;
use crate::segments::{Segment, Style, StyledLine};
use crate::sheet::Sheet;

#[derive(Default)]
pub struct Stream {
    bytes: Vec<u8>,
    bits: usize,
    styles: HashMap<Style, usize>,
}

/// The whole pixels that cover a rectangle.
struct Pixels {
    x: i64,
    y: i64,
    width: i64,
    height: i64,
}

impl From<Rect> for Pixels {
    fn from(area: Rect) -> Pixels {
        // A sliver of a pixel is only the error of scaling.
        let area = area.inflate(-0.05, -0.05);
        let edges = [area.x0.floor(), area.y0.floor(), area.x1.ceil(), area.y1.ceil()];
        let [x, y, right, bottom] = edges.map(|edge| edge.clamp(-1e8, 1e8) as i64);
        Pixels { x, y, width: (right - x).max(1), height: (bottom - y).max(1) }
    }
}

impl Stream {
    fn fixed(&mut self, value: u64, count: u32) {
        for place in (0..count).rev() {
            self.bytes.resize(self.bits / 8 + 1, 0);
            self.bytes[self.bits / 8] |= ((value >> place & 1) as u8) << (7 - self.bits % 8);
            self.bits += 1;
        }
    }

    fn flag(&mut self, flag: bool) {
        self.fixed(flag.into(), 1);
    }

    fn number(&mut self, number: impl TryInto<u32>) {
        let stored = u64::from(number.try_into().unwrap_or(0)) + 1;
        self.fixed(0, stored.ilog2());
        self.fixed(stored, stored.ilog2() + 1);
    }

    fn signed(&mut self, number: i64) {
        self.number(2 * number.abs() - i64::from(number < 0));
    }

    fn string(&mut self, text: &str) {
        self.number(text.len());
        text.bytes().for_each(|byte| self.fixed(byte.into(), 8));
    }

    fn optional(&mut self, text: Option<&str>) {
        self.flag(text.is_some());
        text.into_iter().for_each(|text| self.string(text));
    }

    fn colour(&mut self, colour: [u8; 3]) {
        colour.into_iter().for_each(|amount| self.fixed(amount.into(), 8));
    }

    pub fn front(&mut self, information: &[Option<String>; 8], bookmarks: &[Bookmark]) {
        let has_any = information.iter().any(Option::is_some);
        self.flag(has_any);
        for text in information.iter().filter(|_| has_any) {
            self.optional(text.as_deref());
        }
        self.number(bookmarks.len());
        for bookmark in bookmarks {
            self.number(bookmark.level);
            self.string(&bookmark.name);
            self.number(bookmark.page);
            self.number(bookmark.parent);
        }
    }

    pub fn page(
        &mut self,
        sheet: &Sheet,
        lines: &[StyledLine],
        drawn: &Drawn,
        annotations: &[Annotation],
    ) {
        self.flag(true);
        [sheet.height, sheet.width, sheet.dpi].into_iter().for_each(|number| self.number(number));
        self.number(lines.len());
        let (mut last_x, mut last_y) = (0, 0);
        for line in lines {
            let area = Pixels::from(line.bounds);
            self.signed(area.y - std::mem::replace(&mut last_y, area.y));
            self.signed(area.x - std::mem::replace(&mut last_x, area.x));
            [area.width, area.height, line.angle.into()]
                .into_iter()
                .for_each(|number| self.number(number));
            self.flag(line.new_block);
            self.number(line.segments.len());
            let mut word_end = area.x;
            line.segments.iter().for_each(|segment| self.segment(segment, &area, &mut word_end));
        }
        self.number(drawn.pictures.len());
        for &(area, number) in &drawn.pictures {
            let Pixels { x, y, width, height } = area.into();
            [y, x, width, height].into_iter().for_each(|number| self.signed(number));
            self.number(number);
        }
        self.number(drawn.rules.len());
        for &(area, colour) in &drawn.rules {
            let Pixels { x, y, width, height } = area.into();
            [y, x, height, width].into_iter().for_each(|number| self.signed(number));
            self.colour(colour);
        }
        self.number(annotations.len());
        annotations.iter().for_each(|annotation| self.annotation(annotation));
    }

    fn annotation(&mut self, it: &Annotation) {
        self.string(&it.kind);
        let Pixels { x, y, width, height } = it.area.into();
        [y, x, width, height].into_iter().for_each(|number| self.signed(number));
        for text in [&it.author, &it.date, &it.name, &it.label, &it.text, &it.target, &it.part] {
            self.optional(text.as_deref());
        }
        self.number(it.target_page);
        self.flag(it.is_in_lines);
    }

    fn segment(
        &mut self,
        Segment { style, text, words }: &Segment,
        line: &Pixels,
        word_end: &mut i64,
    ) {
        let known = self.styles.len();
        let number = *self.styles.entry(*style).or_insert(known);
        self.number(number);
        if number == known {
            let Style { size, colour, face, decoration, vertical_align } = *style;
            self.number(size);
            self.colour(colour);
            // A PDF has its letters in the case in which they are shown, so Transform is always 0.
            let attributes = [
                face.bold.into(),
                face.slant,
                face.family,
                face.small_caps.into(),
                decoration,
                0,
                vertical_align,
            ];
            attributes.into_iter().for_each(|attribute| self.number(attribute));
        }
        self.string(text);
        self.number(words.len());
        let mut characters = 0;
        for word in words {
            let area = Pixels::from(word.bounds);
            self.number(word.start - characters);
            self.number(word.length);
            self.signed(area.y - line.y);
            self.signed(area.x - *word_end);
            self.number(area.width);
            self.signed(line.height - area.height);
            (characters, *word_end) = (word.start + word.length, area.x + area.width);
        }
    }

    pub fn finish(
        mut self,
        attachments: &[Attachment],
        xmp: Option<&str>,
        properties: &[(String, String)],
    ) -> Vec<u8> {
        self.flag(false);
        self.number(attachments.len());
        for Attachment { part, name, description } in attachments {
            self.string(part);
            self.string(name);
            self.optional(description.as_deref());
        }
        self.optional(xmp);
        self.number(properties.len());
        properties.iter().flat_map(|(name, text)| [name, text]).for_each(|it| self.string(it));
        self.bytes
    }
}
