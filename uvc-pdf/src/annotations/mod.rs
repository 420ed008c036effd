//! A page's annotations: comments, marks, links and the fields of forms.

mod fields;
mod lettering;
pub mod marks;

use hayro::hayro_interpret::RectExt;
use hayro::hayro_syntax::object::{self, Dict, Object};
use hayro::hayro_syntax::page::Page;
use hayro::kurbo::Rect;

use crate::attachments::{Attachments, file_name};
use crate::collect::Drawn;
use crate::copy::Changes;
use crate::drawing::Mark;
use crate::fonts::fallback::Fallback;
use crate::front::{Places, written_date};
use crate::glyph::Glyph;
use crate::objects::{catalog, dicts_in, name_in, text_in, text_of};
use crate::remarks::Remarks;
use crate::sheet::Sheet;
use crate::survey::appearance;
pub use fields::count_values_on_no_page;

/// The flags that keep an annotation off the screen.
const HIDDEN: u32 = 0b10_0010;

/// In the terms of the view.
#[derive(Default)]
pub struct Annotation {
    pub kind: String,
    pub area: Rect,
    pub author: Option<String>,
    pub date: Option<String>,
    pub name: Option<String>,
    pub label: Option<String>,
    pub text: Option<String>,
    pub target: Option<String>,
    pub part: Option<String>,
    pub target_page: usize,
    pub is_in_lines: bool,
}

/// All that reading them draws on, and adds to.
pub struct Reading<'a, 'r> {
    pub page: &'r Page<'a>,
    pub sheet: &'r Sheet,
    pub places: &'r Places<'a>,
    pub attachments: &'r Attachments,
    pub fallback: &'r Fallback<'r>,
    pub drawn: &'r mut Drawn,
    pub changes: &'r mut Changes,
    pub remarks: &'r mut Remarks,
    /// What is to be drawn for those that have no appearance of their own.
    pub marks: Vec<Mark>,
}

fn kind(subtype: &str) -> &str {
    match subtype {
        "Text" => "Comment",
        "FreeText" => "Typed remark",
        "StrikeOut" => "Strike-out",
        "Squiggly" => "Underline",
        "Square" | "Circle" | "Line" | "Polygon" | "PolyLine" | "Ink" => "Drawing",
        "FileAttachment" => "Attachment",
        "Widget" => "Field",
        other => other,
    }
}

fn letters(text: &str) -> String {
    text.chars().filter(|it| !it.is_whitespace()).collect()
}

/// Rich text is XHTML.
fn without_markup(rich: &str) -> Option<String> {
    let pieces = rich.split('<').map(|piece| match piece.split_once('>') {
        Some((tag, text)) if tag == "/p" || tag.starts_with("br") => format!("\n{text}"),
        found => found.map_or(piece, |it| it.1).into(),
    });
    let entities = [
        ("&lt;", "<"),
        ("&gt;", ">"),
        ("&quot;", "\""),
        ("&apos;", "'"),
        ("&#13;", "\n"),
        ("&amp;", "&"),
    ];
    let text =
        entities.iter().fold(pieces.collect::<String>(), |text, it| text.replace(it.0, it.1));
    Some(text.trim().to_owned()).filter(|text| !text.is_empty())
}

impl<'a> Reading<'a, '_> {
    pub fn annotations(&mut self) -> Vec<Annotation> {
        let all = dicts_in(self.page.raw(), "Annots", self.page.xref());
        // A pop-up is only the window in which another's text is shown.
        all.iter().filter(|it| name_in(it, "Subtype") != "Popup").map(|it| self.read(it)).collect()
    }

    fn read(&mut self, dict: &Dict<'a>) -> Annotation {
        let subtype = name_in(dict, "Subtype");
        let place =
            dict.get::<object::Rect>("Rect").map(|it| it.to_kurbo().abs()).unwrap_or_default();
        let when = |key| text_in(dict, key).map(|text| written_date(&text).unwrap_or(text));
        let action = dict.get::<Dict<'a>>("A").unwrap_or_default();
        let mut annotation = Annotation {
            kind: kind(&subtype).into(),
            area: self.sheet.transform.transform_rect_bbox(place),
            author: text_in(dict, "T"),
            date: when("M").or_else(|| when("CreationDate")),
            name: text_in(dict, "Name")
                .filter(|_| subtype == "Stamp")
                .or_else(|| text_in(dict, "Subj")),
            label: fields::inherited(dict, "TU")
                .as_ref()
                .and_then(text_of)
                .or_else(|| text_in(dict, "OverlayText")),
            text: text_in(dict, "Contents").or_else(|| without_markup(&text_in(dict, "RC")?)),
            target: text_in(&action, "URI").or_else(|| file_name(&action.get::<Object<'a>>("F")?)),
            part: dict.get::<Dict<'a>>("FS").and_then(|file| self.attachments.part_for(&file)),
            target_page: self.places.target(dict).unwrap_or(0),
            is_in_lines: false,
        };
        if subtype == "Widget" {
            (annotation.author, annotation.name, annotation.text) =
                (None, fields::name(dict), fields::value(dict));
        }
        if ["3D", "Sound", "Movie"].contains(&subtype.as_str()) {
            self.remarks.lose("a sound, film or model in an annotation is not recovered");
        }
        if dict.contains_key("AA") || name_in(&action, "S") == "JavaScript" {
            self.remarks.omitted.insert("scripts".into());
        }
        if dict.get::<u32>("F").unwrap_or(0) & HIDDEN == 0 && place.is_finite() {
            annotation.is_in_lines = self.show(dict, place, &annotation);
        }
        annotation
    }

    /// Draws it, unless it has an appearance that is right. Gives whether its text is then on the page.
    fn show(&mut self, dict: &Dict<'a>, place: Rect, annotation: &Annotation) -> bool {
        let (first, area) = (self.drawn.first_annotated, annotation.area.inflate(2.0, 2.0));
        let is_inside = |glyph: &Glyph| area.contains(glyph.page_box().center());
        let shown = self.drawn.glyphs[first..].iter().filter(|it| is_inside(it)).map(Glyph::text);
        let (shown, meant) =
            (letters(&shown.collect::<String>()), annotation.text.as_deref().map(letters));
        let is_shown = meant.as_ref().is_some_and(|meant| shown == *meant);
        let is_typed = annotation.kind == "Field" && fields::is_typed(dict);
        if appearance(dict).is_some() {
            let form = catalog(self.page.xref()).get::<Dict<'a>>("AcroForm").unwrap_or_default();
            let is_stale = form.get("NeedAppearances") == Some(true) && fields::has_value(dict);
            if !is_typed || shown == meant.unwrap_or_default() || !(is_stale || shown.is_empty()) {
                return is_shown;
            }
            self.changes.set(dict, "AP", "null");
            self.drawn.glyphs.extract_if(first.., |glyph| is_inside(glyph)).for_each(drop);
        }
        self.marks.extend(marks::of(dict, place, annotation.text.is_some()));
        let is_lettered = is_typed || annotation.kind == "Typed remark";
        match (&annotation.text, &annotation.name) {
            (Some(text), _) if is_lettered => self.letter(text, dict, place),
            (_, Some(name)) if annotation.kind == "Stamp" => self.letter(name, dict, place),
            _ => {}
        }
        is_lettered && annotation.text.is_some()
    }
}
