//! The collection, a folder at a time.

use askama::Template;
use uvc_archive::Outcome;
use uvc_restore::{Layout, View};

use super::{Frame, Paging, rendered, shown, size, trail};
use crate::collection::{Child, Collection, encoded};
use crate::request::{Refusal, Request};

const PER_PAGE: usize = 48;

struct Card {
    name: String,
    address: String,
    thumbnail: Option<String>,
    /// What stands in for a thumbnail.
    kind: &'static str,
    detail: String,
    has_problem: bool,
}

#[derive(Template)]
#[template(path = "browse.html")]
struct Cards<'a> {
    summary: String,
    warnings: &'a [String],
    cards: Vec<Card>,
    paging: String,
}

fn last_part(path: &[u8]) -> String {
    shown(path.split(|&byte| byte == b'/').rfind(|part| !part.is_empty()).unwrap_or_default())
}

fn items(count: usize) -> String {
    format!("{count} item{}", if count == 1 { "" } else { "s" })
}

fn card(child: &Child<'_>) -> Card {
    match *child {
        Child::Folder(path, count) => {
            let address = format!("/browse/{}", encoded(path));
            Card {
                name: last_part(path),
                address,
                thumbnail: None,
                kind: "Folder",
                detail: items(count),
                has_problem: false,
            }
        }
        Child::Item(holding) => {
            let (item, has_problem) = (&holding.item, holding.item.outcome == Outcome::Problem);
            let kind = holding.view.map_or("File", View::label);
            let has_image = match holding.layout() {
                Some(Layout::Image) => !has_problem,
                layout => layout == Some(Layout::Sheets),
            };
            Card {
                name: holding.file_name(),
                address: holding.link("about"),
                thumbnail: has_image.then(|| holding.link("thumbnails")),
                detail: format!("{kind}, {}", size(item.original.length)),
                kind,
                has_problem,
            }
        }
    }
}

pub(super) fn folder(collection: &Collection, request: &Request) -> Result<Frame, Refusal> {
    let bare = request.name.strip_suffix(b"/").unwrap_or(&request.name);
    let (is_top, page) = (bare.is_empty(), request.page()?.unwrap_or(1));
    let children = collection.children(&if is_top { Vec::new() } else { [bare, b"/"].concat() });
    if children.is_empty() && !is_top {
        return Err(Refusal::not_found(format!("there is no folder {}", shown(bare))));
    }
    let count = children
        .iter()
        .map(|child| if let Child::Folder(_, count) = child { *count } else { 1 })
        .sum();
    let body = rendered(&Cards {
        summary: if is_top {
            format!("{} in {}", items(count), collection.title)
        } else {
            items(count)
        },
        warnings: if is_top { &collection.warnings } else { &[] },
        paging: Paging::html(page, children.len().div_ceil(PER_PAGE), String::new())?,
        cards: children.iter().skip((page - 1) * PER_PAGE).take(PER_PAGE).map(card).collect(),
    })?;
    let (title, trail) =
        if is_top { ("Collection".into(), Vec::new()) } else { (last_part(bare), trail(bare)) };
    Ok(Frame { title, trail, body, ..Frame::default() })
}
