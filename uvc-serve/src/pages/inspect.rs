//! The pages that show how an item is restored: its schema, elements and decoder, and the
//! comparison with its original.

use std::collections::BTreeSet;
use std::ops::Range;

use askama::Template;
use uvc_restore::internals::{self, Text, harmless};
use uvc_restore::{Element, Elements, Error, Part};

use super::{Link, Paging, rendered};
use crate::holding::{Holding, encoded};
use crate::request::{Refusal, Request};

const ELEMENTS_PER_PAGE: usize = 400;
const LONGEST_TEXT_SHOWN: usize = 4096;

fn main_part(holding: &Holding) -> Result<&Part, Refusal> {
    holding.item.part(Part::MAIN).ok_or_else(|| {
        Refusal::failure(format!("{}: the record of its parts is lost", holding.name))
    })
}

pub(super) fn main_elements(holding: &Holding) -> Result<Elements, Refusal> {
    holding
        .restorer
        .elements(main_part(holding)?)
        .map_err(|error| Refusal::about(&holding.name, &error))
}

pub(super) fn schema(holding: &Holding, _: &Request) -> Result<String, Refusal> {
    let decoder = holding
        .restorer
        .decoder(&main_part(holding)?.decoder)
        .map_err(|error| Refusal::about(&holding.name, &error))?;
    let lead = "The logical view: what the decoder's elements mean. It is read from the archive by the schema decoder.";
    Ok(format!(
        "<p class=\"lead\">{lead}</p>\n<div class=\"panel\">{}</div>",
        internals::schema(decoder.schema())
    ))
}

/// Some of the elements, within the groups that hold them; and whether there are more.
pub(super) fn tree(holding: &Holding, wanted: Range<usize>) -> Result<(String, bool), Refusal> {
    let (mut html, mut open, mut has_more, mut ending) =
        (Vec::new(), Vec::new(), false, String::new());
    let mut write =
        |element: &Element| internals::element(element, &mut html).map_err(Refusal::failure);
    let mut has_begun = false;
    for (position, element) in main_elements(holding)?.enumerate() {
        let mut element = match element {
            _ if position == wanted.end => {
                has_more = true;
                break;
            }
            Err(Error::BadData(text) | Error::Unsupported(text)) => {
                ending = format!("<p class=\"problem\">{}</p>", Text(&text));
                break;
            }
            other => other.map_err(|error| Refusal::about(&holding.name, &error))?,
        };
        if position == wanted.start {
            has_begun = true;
            open.iter().cloned().try_for_each(|field| write(&Element::Open(field)))?;
        }
        match &mut element {
            Element::Open(field) => open.push(field.clone()),
            Element::Close(_) => drop(open.pop()),
            Element::Value(_, uvc_restore::Value::Char(text)) => {
                text.truncate(text.floor_char_boundary(LONGEST_TEXT_SHOWN))
            }
            _ => {}
        }
        if has_begun {
            write(&element)?;
        }
    }
    open.into_iter().filter(|_| has_begun).try_for_each(|field| write(&Element::Close(field)))?;
    Ok((String::from_utf8_lossy(&html).into_owned() + &ending, has_more))
}

pub(super) fn elements(holding: &Holding, request: &Request) -> Result<String, Refusal> {
    let page = request.page()?.unwrap_or(1);
    let (html, has_next) = tree(holding, (page - 1) * ELEMENTS_PER_PAGE..page * ELEMENTS_PER_PAGE)?;
    let paging = if has_next || page > 1 {
        rendered(&Paging {
            address: String::new(),
            page,
            count: None,
            has_next,
            kept: String::new(),
        })?
    } else {
        String::new()
    };
    let lead =
        "What the decoder returns, one element for each call. Long strings of bits are cut short.";
    Ok(format!("<p class=\"lead\">{lead}</p>\n<div class=\"panel\">{html}</div>\n{paging}"))
}

#[derive(Template)]
#[template(path = "decoder.html")]
struct Source {
    files: Vec<Link>,
    text: String,
}

pub(super) fn decoder(holding: &Holding, request: &Request) -> Result<String, Refusal> {
    let (archive, decoder) = (holding.restorer.archive(), &main_part(holding)?.decoder);
    // The decoder's own folder, and the files that its code came from.
    let map = archive.file(&format!("uvc/decoders/{decoder}.map")).unwrap_or_default();
    let map = String::from_utf8_lossy(&map);
    let used: BTreeSet<&str> = map.lines().filter_map(|line| line.split('\t').nth(3)).collect();
    let is_own =
        |name: &str| name.strip_prefix(decoder.as_str()).is_some_and(|rest| rest.starts_with('/'));
    let sources = archive.files().filter_map(|(path, _)| path.strip_prefix("uvc/source/"));
    let mut names: Vec<&str> = sources.filter(|name| is_own(name) || used.contains(name)).collect();
    names.sort_by_key(|name| (!is_own(name), !name.ends_with("/main.uvc")));
    let Some(chosen) = request.parameter("file").or(names.first().copied()) else {
        return Ok(
            "<p class=\"lead\">This decoder was packed as object code, without its source.</p>"
                .into(),
        );
    };
    if !names.contains(&chosen) {
        return Err(Refusal::not_found("the decoder has no such file"));
    }
    let text = archive
        .file(&format!("uvc/source/{chosen}"))
        .map_err(|error| Refusal::about(&holding.name, &error.into()))?;
    let link = |name: &&str| Link {
        is_current: *name == chosen,
        ..Link::new(harmless(name), format!("?file={}", encoded(name.as_bytes())))
    };
    rendered(&Source {
        files: names.iter().map(link).collect(),
        text: harmless(&String::from_utf8_lossy(&text)).into_owned(),
    })
}

pub(super) fn comparison(holding: &Holding, _: &Request) -> Result<String, Refusal> {
    let comparison = uvc_words::compare(&holding.restorer, &holding.item);
    Ok(format!(
        "<div class=\"panel\">{}</div>",
        comparison.map_err(|error| Refusal::about(&holding.name, &error))?.html
    ))
}
