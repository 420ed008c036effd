//! A document as Office Open XML, for word processors.

mod flowing;
mod lists;
mod package;
mod paged;
mod story;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::xml::Escaped;
use crate::Error;
use crate::document::{Style, harmless};
use story::Story;

/// The whole document is held in memory: at most so many bytes of its text and its pictures.
const MOST_BYTES: usize = 1 << 30;
/// The room for a picture on a page, in inches.
const ROOM: [f64; 2] = [5.9, 8.6];
const UNITS_PER_INCH: f64 = 914_400.0;
const FIXED_PITCH: &str = "Courier New";

/// Gives a part as PNG; or nothing, if it is no picture.
pub type PngOf<'a> = &'a mut dyn FnMut(&str) -> Result<Vec<u8>, Error>;

#[derive(Default)]
pub struct Document {
    body: Story,
    header: Story,
    footer: Story,
    notes: BTreeMap<i64, flowing::Note>,
    comments: BTreeMap<i64, flowing::Note>,
    /// The numbers of the notes and of the comments that the body points to.
    marked: [BTreeSet<i64>; 2],
    properties: Vec<(String, String)>,
    lists: lists::Lists,
    /// Each with its number, from 1.
    links: HashMap<String, usize>,
    anchors: BTreeSet<String>,
    /// As PNG, by the names of their parts, each with its number.
    pictures: HashMap<String, (usize, Vec<u8>)>,
    /// The last number that was given to a drawing, a bookmark or a deletion.
    serial: usize,
    bytes: usize,
}

/// How a run is set. The size is in half points.
#[derive(Clone, Copy, Default)]
struct Setting<'a> {
    style: Style,
    font: Option<&'a str>,
    size: Option<usize>,
    colour: Option<[u8; 3]>,
}

impl Setting<'_> {
    /// In the order that the schema prescribes.
    fn properties(&self) -> String {
        let Setting { style, font, size, colour } = self;
        let flags = [
            (style.bold, "<w:b/><w:bCs/>"),
            (style.italic, "<w:i/><w:iCs/>"),
            (style.capitals, "<w:caps/>"),
            (style.small_capitals, "<w:smallCaps/>"),
            (style.strikeout, "<w:strike/>"),
            (style.hidden, "<w:vanish/>"),
        ];
        let font = font.or(style.fixed_pitch.then_some(FIXED_PITCH));
        let mut xml = font
            .map(|it| format!(r#"<w:rFonts w:ascii="{it}" w:hAnsi="{it}" w:cs="{it}"/>"#))
            .unwrap_or_default();
        xml.extend(flags.iter().filter(|it| it.0).map(|it| it.1));
        xml.extend(colour.map(|it| format!(r#"<w:color w:val="{}"/>"#, hex::encode_upper(it))));
        xml.extend(size.map(|it| format!(r#"<w:sz w:val="{it}"/><w:szCs w:val="{it}"/>"#)));
        xml.extend(style.underline.then_some(r#"<w:u w:val="single"/>"#));
        let place = [(style.superscript, "superscript"), (style.subscript, "subscript")]
            .into_iter()
            .find(|it| it.0);
        xml.extend(place.map(|it| format!(r#"<w:vertAlign w:val="{}"/>"#, it.1)));
        if xml.is_empty() { xml } else { format!("<w:rPr>{xml}</w:rPr>") }
    }

    fn run(&self, text: &str) -> String {
        self.run_of("t", text)
    }

    fn run_of(&self, tag: &str, text: &str) -> String {
        const SIGNS: [char; 3] = ['\t', '\n', '\x0C'];
        let mut xml = format!("<w:r>{}", self.properties());
        for piece in harmless(text).split_inclusive(SIGNS) {
            let plain = piece.trim_end_matches(SIGNS);
            if !plain.is_empty() {
                xml += &format!(r#"<w:{tag} xml:space="preserve">{}</w:{tag}>"#, Escaped(plain));
            }
            xml += match &piece[plain.len()..] {
                "\t" => "<w:tab/>",
                "\n" => "<w:br/>",
                "\x0C" => r#"<w:br w:type="page"/>"#,
                _ => "",
            };
        }
        xml + "</w:r>"
    }
}

fn paragraph(properties: &str, content: &str) -> String {
    match properties {
        "" => format!("<w:p>{content}</w:p>"),
        _ => format!("<w:p><w:pPr>{properties}</w:pPr>{content}</w:p>"),
    }
}

impl Document {
    fn next_serial(&mut self) -> usize {
        self.serial += 1;
        self.serial
    }

    fn count_bytes(&mut self, bytes: usize) -> Result<(), Error> {
        self.bytes += bytes;
        match self.bytes > MOST_BYTES {
            true => Err(Error::Unavailable("it is too long for docx; use text or html".into())),
            false => Ok(()),
        }
    }

    /// A run that shows a part, unless that is no picture. Without a size in inches, it has 96 pixels
    /// to each.
    fn picture(
        &mut self,
        part: &str,
        inches: Option<[f64; 2]>,
        description: &str,
        png_of: PngOf<'_>,
    ) -> Result<Option<String>, Error> {
        if !self.pictures.contains_key(part) {
            let png = png_of(part)?;
            self.count_bytes(png.len())?;
            self.pictures.insert(part.into(), (self.pictures.len() + 1, png));
        }
        let (serial, (number, png)) = (self.next_serial(), &self.pictures[part]);
        let side = |at: usize| {
            Some(f64::from(u32::from_be_bytes(png.get(at..at + 4)?.try_into().ok()?)) / 96.0)
        };
        let Some((width, height)) = side(16).zip(side(20)) else { return Ok(None) };
        let inches = inches.unwrap_or([width, height]);
        let scale = UNITS_PER_INCH * (ROOM[0] / inches[0]).min(ROOM[1] / inches[1]).min(1.0);
        let size =
            format!(r#"cx="{}" cy="{}""#, (inches[0] * scale) as u32, (inches[1] * scale) as u32);
        Ok(Some(
            format!(
                include_str!("picture.xml"),
                size = size,
                serial = serial,
                number = number,
                description = Escaped(description),
            )
            .replace('\n', ""),
        ))
    }
}
