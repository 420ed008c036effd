//! Search across the whole collection.

use askama::Template;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use uvc_restore::internals::harmless;
use uvc_restore::{Area, Coverage, Layout, Match};

use super::read::PARAGRAPHS_PER_PAGE;
use super::{Frame, Paging, rendered, trail};
use crate::collection::{Collection, Holding};
use crate::request::{Refusal, Request};

const PER_PAGE: usize = 12;
/// The size of the piece of a page that is shown around a match, in heights of the match.
const STRIP: (i32, i32) = (34, 4);

/// A piece of a page's image, with the match marked on it.
struct Strip {
    image: String,
    window: Area,
    boxes: Vec<Area>,
}

struct Hit {
    name: String,
    place: String,
    address: String,
    context: [String; 3],
    strip: Option<Strip>,
}

#[derive(Template)]
#[template(path = "search.html")]
struct Results {
    summary: String,
    shortfall: Option<String>,
    hits: Vec<Hit>,
    troubles: Vec<String>,
    paging: String,
}

fn hit(holding: &Holding, found: Match, kept: &str) -> Hit {
    let (place, address) = match holding.layout() {
        Some(Layout::Sheets) => (
            format!("page {}", found.page),
            format!("{}?page={}{kept}#found", holding.link("read"), found.page),
        ),
        Some(Layout::Flow) => {
            let (page, words) = (
                found.paragraph.div_ceil(PARAGRAPHS_PER_PAGE).max(1),
                utf8_percent_encode(&found.text, NON_ALPHANUMERIC),
            );
            (
                format!("paragraph {}", found.paragraph),
                format!("{}?page={page}{kept}#:~:text={words}", holding.link("read")),
            )
        }
        _ => (String::new(), holding.link("elements")),
    };
    let strip = found.boxes.first().map(|first| {
        let side = first.height.min(first.width.max(24)).clamp(16, 200);
        let (width, height) = (STRIP.0 * side, STRIP.1 * side);
        let window = Area {
            x: (first.x + first.width / 2 - width / 2).max(0),
            y: (first.y + side / 2 - height / 2).max(0),
            width,
            height,
        };
        Strip {
            image: format!("{}?format=png&page={}", holding.link("items"), found.page),
            window,
            boxes: found.boxes.clone(),
        }
    });
    let context = [found.before, found.text, found.after].map(|text| harmless(&text).into_owned());
    let own_name = holding.attached_as.as_ref().map(|_| format!(" ({})", holding.file_name()));
    Hit {
        name: format!("{}{}", holding.name, own_name.unwrap_or_default()),
        place,
        address,
        context,
        strip,
    }
}

pub(super) fn results(collection: &Collection, request: &Request) -> Result<Frame, Refusal> {
    let (search, page) = (request.search(), request.page()?.unwrap_or(1));
    let (query, kept) = (search.query(), search.parameters());
    let (mut hits, mut troubles, mut count, mut items) = (Vec::new(), Vec::new(), 0, 0);
    let mut coverage = Coverage::default();
    for (holding, query) in collection.holdings.values().zip(query.iter().cycle()) {
        if holding.unsearchable.get().is_none() && holding.view.is_some() {
            let matches = holding.restorer.search(&holding.item, query).unwrap_or_else(|error| {
                holding.unsearchable.get_or_init(|| Refusal::about(&holding.name, &error).message);
                Vec::new()
            });
            items += usize::from(!matches.is_empty());
            for found in matches {
                hits.extend((count / PER_PAGE + 1 == page).then(|| hit(holding, found, &kept)));
                count += 1;
            }
        }
        coverage.add(&holding.item, holding.view.filter(|_| holding.unsearchable.get().is_none()));
        troubles.extend(holding.unsearchable.get().filter(|_| troubles.len() < PER_PAGE).cloned());
    }
    let styles = [(search.bold, " bold"), (search.italic, " italic")]
        .into_iter()
        .filter(|style| style.0)
        .map(|style| style.1);
    let style = styles.fold(String::new(), |words, style| {
        if words.is_empty() { format!(" in{style}") } else { words + style }
    });
    let plural = |count: usize, ending| if count == 1 { "" } else { ending };
    let summary = match (&query, count) {
        (None, _) => "Type a word or a phrase. Whole words are found, in any case.".into(),
        (_, 0) => format!("Nothing matches “{}”{style}.", search.words),
        _ => format!(
            "{count} match{} for “{}”{style}, in {items} item{}.",
            plural(count, "es"),
            search.words,
            plural(items, "s")
        ),
    };
    let body = rendered(&Results {
        summary,
        shortfall: coverage.shortfall(),
        hits,
        troubles,
        paging: Paging::html(page, count.div_ceil(PER_PAGE), kept)?,
    })?;
    Ok(Frame { title: "Search".into(), trail: trail(b""), search, body, ..Frame::default() })
}
