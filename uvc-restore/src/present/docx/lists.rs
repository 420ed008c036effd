//! Makes lists that give the labels which a document has.
//!
//! Items whose labels count up in digits share a list, so that they can be edited as one. Any other
//! label is a list's fixed sign.

use std::collections::HashMap;

use crate::present::xml::Escaped;

struct List {
    /// From 0.
    level: usize,
    /// With `%` and its level's number, from 1, in the place of any that it counts.
    pattern: String,
    first: Option<u32>,
}

#[derive(Default)]
pub struct Lists {
    all: Vec<List>,
    /// By level and pattern: the latest list's number, and what it counted last.
    latest: HashMap<(usize, String), (usize, Option<u32>)>,
}

impl Lists {
    /// The properties that give a paragraph this label.
    pub fn numbering(&mut self, level: usize, label: &str) -> String {
        let (level, label) = (level.saturating_sub(1), label.replace('%', "\u{FF05}"));
        let counted = label.trim_end_matches(|it: char| !it.is_ascii_digit());
        let before = counted.trim_end_matches(|it: char| it.is_ascii_digit());
        let digits = &counted[before.len()..];
        let number =
            digits.parse::<u32>().ok().filter(|it| it.to_string() == digits && *it < 32768);
        let pattern = match number {
            Some(_) => format!("{before}%{}{}", level + 1, &label[counted.len()..]),
            None => label.clone(),
        };
        let latest = self.latest.entry((level, pattern.clone())).or_default();
        if latest.0 == 0 || latest.1.map(|it| it + 1) != number {
            self.all.push(List { level, pattern, first: number });
            latest.0 = self.all.len();
        }
        latest.1 = number;
        format!(r#"<w:numPr><w:ilvl w:val="{level}"/><w:numId w:val="{}"/></w:numPr>"#, latest.0)
    }

    /// Empty if there are none.
    pub fn xml(&self) -> String {
        let definition = |(List { level, pattern, first }, number): (&List, usize)| {
            let kind = match first {
                Some(_) => "decimal",
                None if pattern.chars().count() == 1
                    && !pattern.contains(char::is_alphanumeric) =>
                {
                    "bullet"
                }
                None => "none",
            };
            format!(
                "<w:abstractNum w:abstractNumId=\"{number}\"><w:lvl w:ilvl=\"{level}\"><w:start w:val=\"{}\"/>\
                 <w:numFmt w:val=\"{kind}\"/><w:lvlText w:val=\"{}\"/>\
                 <w:pPr><w:ind w:left=\"{}\" w:hanging=\"480\"/></w:pPr></w:lvl></w:abstractNum>",
                first.unwrap_or(1),
                Escaped(pattern),
                480 * (level + 1),
            )
        };
        let instance = |number| {
            format!(r#"<w:num w:numId="{number}"><w:abstractNumId w:val="{number}"/></w:num>"#)
        };
        self.all.iter().zip(1..).map(definition).chain((1..=self.all.len()).map(instance)).collect()
    }
}
