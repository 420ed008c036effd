//! An original's paragraphs beside the restored ones, for a curator to look over.

use std::time::{Duration, Instant};

use similar::{Algorithm, DiffTag, capture_diff_slices_deadline};
use uvc_restore::internals::{Paragraph, Role, STYLE, Text, runs};
use uvc_restore::{Error, Item, Part, Restorer};

use crate::check::{Words, is_checked, read_plainly};

/// Both texts are held in memory, and a page of more would be of no use to anyone.
const LARGEST: u64 = 16 << 20;

/// The styles that [`Comparison::html`] needs.
pub const COMPARISON_STYLE: &str = "\
.comparison, .counts { border-collapse: collapse; margin: 1rem 0; }
.comparison { width: 100%; table-layout: fixed; }
.comparison td, .comparison th, .counts td, .counts th { padding: .35rem .6rem; text-align: left;
  vertical-align: top; border-bottom: 1px solid #d1d9e0; }
.comparison td { white-space: pre-wrap; overflow-wrap: anywhere; font: .9rem/1.45 ui-monospace, monospace; }
.comparison .differs { background: #fff8e5; }
.comparison del { background: #ffd7d5; } .comparison ins { background: #aceebb; }
";

/// The result of comparing.
pub struct Comparison {
    /// The paragraphs whose words differ.
    pub differences: usize,
    /// A verdict, the counts, and the paragraphs side by side.
    pub html: String,
}

/// Whether an item has a plain reading to be compared with.
pub fn can_compare(item: &Item) -> bool {
    compared_part(item).is_some()
}

fn compared_part(item: &Item) -> Option<&Part> {
    item.part(Part::SOURCE).or(item.parts.first()).filter(|part| is_checked(&part.decoder))
}

/// Compares what an item's decoder gives with a plain reading of its original.
pub fn compare(restorer: &Restorer, item: &Item) -> Result<Comparison, Error> {
    let Some(part) = compared_part(item).filter(|_| item.original.length <= LARGEST) else {
        return Err(Error::Unavailable(
            "only WordStar and plain text, of up to 16 MB, can be compared".into(),
        ));
    };
    let mut text = String::new();
    let bytes = restorer.archive().bytes(&item.original)?;
    read_plainly(&part.decoder, bytes.as_ref(), |piece| text += piece)?;
    let text = text.replace("\r\n", "\n");
    let original: Vec<&str> =
        text.split(['\n', '\r']).filter(|line| !line.trim().is_empty()).collect();
    let mut paragraphs: Vec<Paragraph> = Vec::new();
    restorer.paragraphs_of(item, part, |paragraph| {
        paragraphs.extend(
            Some(paragraph).filter(|p| p.role == Role::Body && !p.text().trim().is_empty()),
        );
    })?;
    let restored: Vec<String> = paragraphs.iter().map(Paragraph::text).collect();
    let restored: Vec<&str> = restored.iter().map(String::as_str).collect();

    let deadline = Some(Instant::now() + Duration::from_secs(10));
    let [left, right] =
        [&original, &restored].map(|side| side.iter().map(|text| words(text)).collect::<Vec<_>>());
    let (mut rows, mut differences) = (String::new(), 0);
    for change in capture_diff_slices_deadline(Algorithm::Patience, &left, &right, deadline) {
        let (tag, old, new) = change.as_tag_tuple();
        for step in 0..old.len().max(new.len()) {
            let (old, new) = (old.clone().nth(step), new.clone().nth(step));
            rows += &match (tag, old, new) {
                (DiffTag::Equal, Some(old), Some(new)) => {
                    format!(
                        "<tr><td>{}</td><td>{}</td></tr>\n",
                        Text(original[old]),
                        runs(&paragraphs[new])
                    )
                }
                _ => {
                    differences += 1;
                    differing_row(
                        old.map_or(&[], |at| &left[at]),
                        new.map_or(&[], |at| &right[at]),
                        deadline,
                    )
                }
            };
        }
    }
    let verdict = match differences {
        0 => "Every paragraph has the same words on both sides.".into(),
        count => format!("Paragraphs whose words differ: {count}. They are shaded."),
    };
    let html = format!(
        "<p><strong>{verdict}</strong> On the left is the original with its codes stripped by a simple rule. \
         On the right is what its decoder in the archive returns. Empty paragraphs, commands and notes are \
         left out of both.</p>\n{}<table class=\"comparison\">\n\
         <tr><th scope=\"col\">Original</th><th scope=\"col\">Restored</th></tr>\n{rows}</table>\n",
        counts(&original, &restored, differences),
    );
    Ok(Comparison { differences, html })
}

impl Comparison {
    /// A whole page.
    pub fn page(&self, name: &str) -> String {
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<title>{0}: original and restored\
             </title>\n<style>\nbody {{ margin: 1.5rem; font: 1rem/1.5 system-ui, sans-serif; }}\n{STYLE}\
             {COMPARISON_STYLE}</style>\n</head>\n<body>\n<h1>{0}</h1>\n{1}</body>\n</html>\n",
            Text(name),
            self.html
        )
    }
}

fn words(text: &str) -> Vec<&str> {
    text.split_whitespace().collect()
}

fn differing_row(old: &[&str], new: &[&str], deadline: Option<Instant>) -> String {
    let mut sides = [String::new(), String::new()];
    for change in capture_diff_slices_deadline(Algorithm::Myers, old, new, deadline) {
        let (tag, left, right) = change.as_tag_tuple();
        for (side, (words, mark)) in
            sides.iter_mut().zip([(&old[left], "del"), (&new[right], "ins")])
        {
            match (tag, Text(&words.join(" "))) {
                _ if words.is_empty() => {}
                (DiffTag::Equal, text) => *side += &format!("{text} "),
                (_, text) => *side += &format!("<{mark}>{text}</{mark}> "),
            }
        }
    }
    format!("<tr class=\"differs\"><td>{}</td><td>{}</td></tr>\n", sides[0], sides[1])
}

fn counts(original: &[&str], restored: &[&str], differences: usize) -> String {
    let row = |name: &str, side: &[&str]| {
        let mut counted = Words::default();
        counted.add(&side.join(" "));
        let Words { words, characters, .. } = counted;
        format!(
            "<tr><th scope=\"row\">{name}</th><td>{}</td><td>{words}</td><td>{characters}</td></tr>\n",
            side.len()
        )
    };
    format!(
        "<table class=\"counts\">\n<tr><th scope=\"col\">Differences: {differences}</th><th scope=\"col\">Paragraphs</th>\
         <th scope=\"col\">Words</th><th scope=\"col\">Characters, without spaces</th></tr>\n{}{}</table>\n",
        row("Original", original),
        row("Restored", restored),
    )
}
