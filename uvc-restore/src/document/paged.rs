//! The paged view.

use super::Style;
use crate::Error;
use crate::reader::{Node, Reader};

/// A rectangle on a page's image, in pixels from its top left corner.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Area {
    /// Its left edge.
    pub x: i32,
    /// Its top edge.
    pub y: i32,
    /// Its width.
    pub width: i32,
    /// Its height.
    pub height: i32,
}

#[derive(Clone, Debug)]
pub struct Word {
    /// In characters of its segment's text.
    pub start: usize,
    pub length: usize,
    pub area: Area,
}

#[derive(Clone, Debug)]
pub struct Segment {
    pub text: String,
    pub style: Style,
    /// In pixels.
    pub size: i32,
    pub colour: [u8; 3],
    pub family: i32,
    pub words: Vec<Word>,
}

#[derive(Clone, Debug)]
pub struct Line {
    pub area: Area,
    pub angle: i32,
    pub new_block: bool,
    pub segments: Vec<Segment>,
}

#[derive(Clone, Debug)]
pub struct Page {
    pub number: usize,
    pub width: i32,
    pub height: i32,
    pub resolution: i32,
    pub lines: Vec<Line>,
    /// Where each picture is placed, and the part that holds it.
    pub pictures: Vec<(Area, String)>,
    pub annotations: Vec<Annotation>,
}

/// Texts that it lacks are empty.
#[derive(Clone, Debug)]
pub struct Annotation {
    pub kind: String,
    pub area: Area,
    pub author: String,
    pub date: String,
    pub name: String,
    pub text: String,
    pub target: String,
    pub part: String,
    /// From 1; 0 if it leads to none.
    pub target_page: usize,
    pub is_in_lines: bool,
}

impl Annotation {
    fn of(node: &Node) -> Annotation {
        let [kind, author, date, name, text, target, part] =
            ["Kind", "Author", "Date", "Name", "Text", "Target", "Part"]
                .map(|it| node.text(it).into());
        let (target_page, is_in_lines) = (count(node, "Target_page"), node.number("In_lines") != 0);
        Annotation {
            kind,
            area: area(node),
            author,
            date,
            name,
            text,
            target,
            part,
            target_page,
            is_in_lines,
        }
    }

    /// Such as `Comment by Ann`, or `Field total`.
    pub fn heading(&self) -> String {
        let name = if self.name == self.kind { "" } else { &self.name };
        let pieces =
            [("", &*self.kind), (" ", name), (" by ", &self.author), (", in ", &self.part)];
        pieces.iter().filter(|it| !it.1.is_empty()).map(|it| format!("{}{}", it.0, it.1)).collect()
    }

    /// With its heading, if it has words that the page's lines do not.
    pub fn as_text(&self) -> Option<String> {
        let is_worth = !self.text.is_empty() && !self.is_in_lines && self.kind != "Link";
        is_worth.then(|| format!("[{}: {}]", self.heading(), self.text))
    }
}

#[derive(Clone, Debug)]
pub struct Bookmark {
    /// From 1.
    pub level: usize,
    pub name: String,
    /// From 1; 0 if it leads to none.
    pub page: usize,
}

/// What comes before the pages.
#[derive(Clone, Debug, Default)]
pub struct Front {
    /// Such as `Title`, with its text.
    pub information: Vec<(String, String)>,
    pub bookmarks: Vec<Bookmark>,
}

/// Small enough that no sum of two overflows, whatever a decoder returns.
fn measure(node: &Node, name: &str) -> i32 {
    node.number(name).clamp(-(1 << 28), 1 << 28) as i32
}

fn count(node: &Node, name: &str) -> usize {
    measure(node, name).max(0) as usize
}

fn area(node: &Node) -> Area {
    let [x, y, width, height] =
        ["X_coordinate", "Y_coordinate", "Width", "Height"].map(|name| measure(node, name));
    Area { x, y, width: width.max(0), height: height.max(0) }
}

fn segment(node: &Node) -> Segment {
    let (decoration, align) = (node.number("Decoration"), node.number("Vertical_align"));
    let mut amounts =
        node.text("Color").split(',').map(|amount| amount.trim().parse().unwrap_or(0));
    let word = |word: &Node| Word {
        start: count(word, "Start"),
        length: count(word, "Length"),
        area: area(word),
    };
    Segment {
        text: node.text("String").into(),
        style: Style {
            bold: node.number("Weight") != 0,
            italic: node.number("Style") != 0,
            underline: matches!(decoration, 1 | 5..=10),
            strikeout: matches!(decoration, 3 | 6 | 8 | 10 | 11 | 13 | 15),
            superscript: align == 2,
            subscript: align == 1,
            ..Style::default()
        },
        size: measure(node, "Font_size"),
        colour: [(); 3].map(|()| amounts.next().unwrap_or(0)),
        family: measure(node, "Font_family"),
        words: node.all("Word").map(word).collect(),
    }
}

impl Line {
    pub fn text(&self) -> String {
        self.segments.iter().map(|segment| segment.text.as_str()).collect()
    }
}

pub(crate) fn read_front(reader: &mut Reader) -> Result<Front, Error> {
    let mut front = Front::default();
    while let Some(node) = reader.next_in_root()? {
        match node.field.name.as_str() {
            "Page" => {
                reader.put_back(node);
                break;
            }
            "Document_information" => {
                let names = node.children.iter().map(|child| &child.field.name);
                front
                    .information
                    .extend(names.map(|name| (name.replace('_', " "), node.text(name).into())));
            }
            _ => front.bookmarks.extend(node.all("Bookmark").map(|bookmark| Bookmark {
                level: count(bookmark, "Bookmark_level").max(1),
                name: bookmark.text("Bookmark_name").into(),
                page: count(bookmark, "Page_identification"),
            })),
        }
    }
    Ok(front)
}

pub(crate) fn read_pages(
    reader: &mut Reader,
    mut visit: impl FnMut(Page) -> Result<(), Error>,
) -> Result<(), Error> {
    let line = |line: &Node| Line {
        area: area(line),
        angle: measure(line, "Angle"),
        new_block: line.number("New_block") != 0,
        segments: line.all("Segment").map(segment).collect(),
    };
    let mut number = 0;
    while let Some(page) = reader.next_in_root()? {
        if page.field.name == "Page" {
            number += 1;
            let [width, height, resolution] =
                ["Width", "Height", "Resolution"].map(|name| measure(&page, name).max(1));
            visit(Page {
                number,
                width,
                height,
                resolution,
                lines: page.all("Line").map(line).collect(),
                pictures: page
                    .all("General_Image")
                    .map(|it| (area(it), it.text("Part").into()))
                    .collect(),
                annotations: page.all("Annotation").map(Annotation::of).collect(),
            })?;
        }
    }
    Ok(())
}
