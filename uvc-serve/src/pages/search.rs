//! Search across the whole collection, or within one item.

use std::convert::Infallible;

use askama::Template;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use uvc_archive::printable;
use uvc_restore::internals::harmless;
use uvc_restore::{Area, Coverage, Layout, Match, Query};
use uvc_search::Found;

use super::read::PARAGRAPHS_PER_PAGE;
use super::words::{breakable, items, number};
use super::{Frame, Link, Paging, rendered, trail};
use crate::holding::{Holding, encoded};
use crate::request::{Refusal, Request, Search};
use crate::shelves::Shelves;

/// Items; or, within one item, matches.
const PER_PAGE: usize = 12;
const SHOWN_PER_ITEM: usize = 3;

/// A piece of a page's image, with the match marked on it.
struct Strip {
    image: String,
    window: Area,
    /// In pixels of the screen, at most.
    width: i64,
    boxes: Vec<Area>,
}

struct Hit {
    place: String,
    address: String,
    context: [String; 3],
    strip: Option<Strip>,
}

/// An item with some of its matches.
struct Group {
    /// As HTML.
    name: String,
    address: String,
    count: String,
    hits: Vec<Hit>,
    more: Option<Link>,
}

#[derive(Default, Template)]
#[template(path = "search.html")]
struct Results {
    summary: String,
    shortfall: Option<String>,
    groups: Vec<Group>,
    troubles: Vec<String>,
    paging: String,
}

/// Only whole words of one line are shown, so that its edges cut none.
fn strip(holding: &Holding, found: &Match) -> Option<Strip> {
    let (line, first) = (found.surroundings?, found.boxes.first()?);
    let margin = (first.height.min(first.width) / 8).clamp(1, 50);
    let window = Area {
        x: line.x.saturating_sub(margin),
        y: line.y,
        width: line.width.saturating_add(2 * margin),
        height: line.height.max(1),
    };
    let image = format!("{}?format=png&page={}", holding.link("items"), found.page);
    let width =
        i64::from(window.width) * 22 / i64::from(first.height.min(first.width.max(24)).max(1));
    Some(Strip { image, window, width, boxes: found.boxes.clone() })
}

fn hit(holding: &Holding, found: &Match, kept: &str) -> Hit {
    let (place, address) = match holding.layout() {
        Some(Layout::Sheets) => (
            format!("Page {}", found.page),
            format!("{}?page={}{kept}#found", holding.link("read"), found.page),
        ),
        Some(Layout::Flow) => {
            let (page, words) = (
                found.paragraph.div_ceil(PARAGRAPHS_PER_PAGE).max(1),
                utf8_percent_encode(&found.text, NON_ALPHANUMERIC),
            );
            (
                format!("Paragraph {}", found.paragraph),
                format!("{}?page={page}{kept}#:~:text={words}", holding.link("read")),
            )
        }
        _ => ("Elements".into(), holding.link("elements")),
    };
    let context =
        [&found.before, &found.text, &found.after].map(|text| harmless(text).into_owned());
    Hit { place, address, context, strip: strip(holding, found) }
}

fn matches(count: usize) -> String {
    format!("{} match{}", number(count as u64), if count == 1 { "" } else { "es" })
}

/// Of `count` matches, those that are `shown`.
fn group(holding: &Holding, shown: &[Match], count: usize, kept: &str) -> Group {
    let own_name = holding.attached_as.as_ref().map(|_| format!(" ({})", holding.file_name()));
    let all = format!("/search/{}{}", encoded(holding.name.as_bytes()), kept.replacen('&', "?", 1));
    Group {
        name: breakable(&format!("{}{}", holding.name, own_name.unwrap_or_default())),
        address: holding.link("about"),
        count: matches(count),
        hits: shown.iter().map(|it| hit(holding, it, kept)).collect(),
        more: (count > shown.len()).then(|| Link::new(format!("All {}", matches(count)), all)),
    }
}

fn summary(search: &Search, count: usize, place: String) -> String {
    let styles = [(search.bold, "bold"), (search.italic, "italic")];
    let styles = Vec::from_iter(styles.iter().filter(|it| it.0).map(|it| it.1)).join(" ");
    let style = if styles.is_empty() { styles } else { format!(" in {styles}") };
    match count {
        0 => format!("Nothing matches “{}”{style}.", search.words),
        _ => format!("{} for “{}”{style}, in {place}.", matches(count), search.words),
    }
}

fn everywhere(
    shelves: &Shelves,
    search: &Search,
    query: &Query,
    page: usize,
) -> Result<Results, Refusal> {
    let (mut results, mut coverage, kept) =
        (Results::default(), Coverage::default(), search.parameters());
    let (mut count, mut item_count) = (0, 0);
    for (shelf, position) in shelves.all.iter().zip(0..) {
        let Ok(searched) = shelf.searcher.search(
            query,
            &shelf.closed,
            |Found { owner, name, matches, .. }| {
                // An archive that has changed under the room may have what the catalogue lacks.
                let Some(card) =
                    shelves.catalogue.card_of(position, &owner).filter(|it| !it.is_closed)
                else {
                    return Ok(());
                };
                let whole_name =
                    [card.name.as_bytes(), &name.as_bytes()[owner.as_bytes().len()..]].concat();
                match matches {
                    Ok(matches) if matches.is_empty() => {}
                    Ok(matches) => {
                        match (item_count / PER_PAGE + 1 == page)
                            .then(|| shelves.holding(&whole_name))
                        {
                            Some(Ok(it)) => results.groups.push(group(
                                &it,
                                &matches[..matches.len().min(SHOWN_PER_ITEM)],
                                matches.len(),
                                &kept,
                            )),
                            Some(Err(refusal)) => results.troubles.push(refusal.message),
                            None => {}
                        }
                        (count, item_count) = (count + matches.len(), item_count + 1);
                    }
                    Err(cause) if results.troubles.len() < PER_PAGE => {
                        results.troubles.push(format!(
                            "{}: {}",
                            super::shown(&whole_name),
                            printable(&cause)
                        ));
                    }
                    Err(_) => {}
                }
                Ok::<_, Infallible>(())
            },
        );
        coverage.merge(searched.coverage);
        if let missing @ 1.. = shelf.searcher.collection().faults().len() {
            results
                .troubles
                .push(format!("{}: faults in its volumes may hide items: {missing}", shelf.title));
        }
    }
    Ok(Results {
        summary: summary(search, count, items(item_count as u64)),
        shortfall: coverage.shortfall(),
        paging: Paging::html(page, item_count.div_ceil(PER_PAGE), kept)?,
        ..results
    })
}

fn within(
    holding: &Holding,
    search: &Search,
    query: &Query,
    page: usize,
) -> Result<Results, Refusal> {
    let all = holding
        .restorer
        .search(&holding.item, query)
        .map_err(|error| Refusal::about(&holding.name, &error))?;
    let (kept, shown) = (search.parameters(), all.chunks(PER_PAGE).nth(page - 1));
    Ok(Results {
        summary: summary(search, all.len(), "this item".into()),
        groups: Vec::from_iter(
            shown.map(|it| Group { more: None, ..group(holding, it, all.len(), &kept) }),
        ),
        paging: Paging::html(page, all.len().div_ceil(PER_PAGE), kept)?,
        ..Results::default()
    })
}

pub(super) fn results(shelves: &Shelves, request: &Request) -> Result<Frame, Refusal> {
    let (search, page) = (request.search(), request.page()?.unwrap_or(1));
    let results = match search.query() {
        Some(query) if request.name.is_empty() => everywhere(shelves, &search, &query, page)?,
        Some(query) => within(&*shelves.holding(&request.name)?, &search, &query, page)?,
        None => Results {
            summary: "Type a word or a phrase. Whole words are found, in any case; harbour* finds all that begin so.".into(),
            ..Results::default()
        },
    };
    Ok(Frame {
        title: "Search".into(),
        trail: trail(b""),
        search,
        body: rendered(&results)?,
        ..Frame::default()
    })
}
