//! docx-rs writes properties in an order of its own, and gives all pictures one number. Office Open
//! XML's schema prescribes the order, and wants the numbers to differ.

/// As far as they are used here.
const OF_PARAGRAPHS: &str = "pageBreakBefore spacing rPr";
const OF_RUNS: &str = "rFonts b bCs i iCs strike color sz szCs u vertAlign";

pub fn in_schema_order(xml: &str) -> String {
    let sorted = sorted(&sorted(xml, "rPr", OF_RUNS), "pPr", OF_PARAGRAPHS);
    let mut pieces = sorted.split("<wp:docPr id=\"1\"");
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces
        .zip(1..)
        .fold(first, |all, (piece, number)| all + &format!("<wp:docPr id=\"{number}\"{piece}"))
}

/// The children of each `parent` are empty elements, and no text has a `<` in it.
fn sorted(xml: &str, parent: &str, order: &str) -> String {
    let (start, end) = (format!("<w:{parent}>"), format!("</w:{parent}>"));
    let mut pieces = xml.split(&start);
    let mut all = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (inside, after) = piece.split_once(&end).unwrap_or((piece, ""));
        let mut children: Vec<_> = inside.split_inclusive('>').collect();
        children.sort_by_key(|child| {
            let name = child.trim_start_matches("<w:").split([' ', '/', '>']).next();
            order.split(' ').position(|known| Some(known) == name)
        });
        all.extend([&start, &children.concat(), &end, after]);
    }
    all
}
