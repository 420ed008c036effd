//! Runs as HTML. Each has its own tags, so they nest whatever the styles do.

use super::{Text, is_safe_address};
use crate::Error;
use crate::document::{Paragraph, Run, Style};

/// Gives the address of the picture that a member is, if it is one.
pub type Source<'a> = &'a mut dyn FnMut(i64) -> Result<Option<String>, Error>;

/// A paragraph's content, without pictures.
pub fn runs(paragraph: &Paragraph) -> String {
    content(paragraph, &mut |_| Ok(None)).unwrap_or_default()
}

pub fn content(paragraph: &Paragraph, source: Source<'_>) -> Result<String, Error> {
    let mut html = String::new();
    for linked in paragraph.runs.chunk_by(|a, b| a.link == b.link) {
        let inner = linked.iter().map(|it| run(it, source)).collect::<Result<String, _>>()?;
        let link = &linked[0].link;
        html += &match link.strip_prefix('#') {
            _ if link.is_empty() => inner,
            Some(anchor) => format!("<a href=\"#{}\">{inner}</a>", identifier(anchor)),
            None if is_safe_address(link) => {
                format!("<a href=\"{}\" rel=\"noreferrer\">{inner}</a>", Text(link))
            }
            None => format!("<span title=\"{}\">{inner}</span>", Text(link)),
        };
    }
    Ok(html)
}

/// An anchor's name, which cannot be taken for one of the page's own.
pub fn identifier(anchor: &str) -> String {
    format!("at-{}", anchor.replace(|it: char| !it.is_alphanumeric(), "_"))
}

fn run(
    Run { text, style, note, comment, picture, deleted, .. }: &Run,
    source: Source<'_>,
) -> Result<String, Error> {
    let content = match picture {
        _ if *note != 0 => format!("<a href=\"#note-{note}\">{note}</a>"),
        _ if *comment != 0 => format!("<sup><a href=\"#comment-{comment}\">[c{comment}]</a></sup>"),
        Some(picture) => match source(picture.member)? {
            Some(address) => {
                format!("<img alt=\"{}\" src=\"{}\">", Text(&picture.description), Text(&address))
            }
            None => format!("<span class=\"absent\">{}</span>", Text(&picture.stand_in())),
        },
        None if !deleted.is_empty() => format!("<del>{}</del>{}", Text(deleted), Text(text)),
        None => Text(text).to_string(),
    };
    Ok(styled(content, style))
}

fn styled(content: String, style: &Style) -> String {
    let tags = [
        (style.subscript, "sub", ""),
        (style.superscript, "sup", ""),
        (style.strikeout, "s", ""),
        (style.underline, "u", ""),
        (style.italic, "i", ""),
        (style.bold, "b", ""),
        (style.fixed_pitch, "code", ""),
        (style.small_capitals, "span", " style=\"font-variant: small-caps\""),
        (style.capitals, "span", " style=\"text-transform: uppercase\""),
        (style.hidden, "span", " class=\"hidden\" title=\"Hidden in the original\""),
    ];
    let wrap = |inner, (_, tag, attributes): &(bool, &str, &str)| {
        format!("<{tag}{attributes}>{inner}</{tag}>")
    };
    tags.iter().filter(|it| it.0).fold(content, wrap)
}
