//! The collection, a folder at a time.

use std::sync::Arc;

use askama::Template;
use uvc_archive::{Outcome, Time};
use uvc_restore::{Layout, View};

use super::arrangement::{Arrangement, OUTCOMES, SORTS};
use super::words::{breakable, described, items, size};
use super::{Frame, Link, Paging, rendered, shown, trail};
use crate::catalogue::{Catalogue, Row};
use crate::holding::encoded;
use crate::request::{Refusal, Request};
use crate::room::Room;

const TILES_PER_PAGE: usize = 48;
const ROWS_PER_PAGE: usize = 100;

/// A tile, or a row of the list.
#[derive(Default)]
struct Shown {
    /// As HTML.
    name: String,
    address: String,
    thumbnail: Option<String>,
    /// What stands in for a thumbnail, and its class.
    sign: String,
    class: &'static str,
    kind: String,
    size: String,
    date: String,
    outcome: &'static str,
    has_problem: bool,
    is_closed: bool,
}

#[derive(Template)]
#[template(path = "browse.html")]
struct Listing<'a> {
    summary: String,
    /// The folder's own.
    address: String,
    arrangement: &'a Arrangement,
    layouts: [Link; 2],
    /// Each leads to the list in its order, and says in its place how the list is sorted by it now.
    headings: Vec<(Link, &'static str)>,
    /// The choices of the form. Each has its value in place of an address.
    sorts: Vec<Link>,
    views: Vec<Link>,
    types: Vec<Link>,
    outcomes: Vec<Link>,
    rows: Vec<Shown>,
    paging: String,
}

fn show(catalogue: &Catalogue, row: &Row, folder: &[u8], arrangement: &Arrangement) -> Shown {
    let path = catalogue.path_of(row);
    let name = shown(path[folder.len()..].strip_suffix(b"/").unwrap_or(&path[folder.len()..]));
    let card = match row {
        Row::Item(at) => &catalogue.cards[*at as usize],
        Row::Folder(cards, _) => {
            let (kind, size) = (items(cards.len() as u64), size(catalogue.size_of(cards)));
            let (name, address) = (breakable(&name), arrangement.address(path));
            return Shown {
                name,
                address,
                sign: "Folder".into(),
                class: "folder",
                kind,
                size,
                ..Shown::default()
            };
        }
    };
    let (view, has_problem) =
        (catalogue.view(card).filter(|&it| it != View::Bytes), card.outcome == Outcome::Problem);
    let has_image = match view.map(View::layout) {
        Some(Layout::Image) => !has_problem,
        layout => layout == Some(Layout::Sheets),
    };
    let kind = match view {
        None if card.size == 0 => "Empty file".into(),
        None => described(catalogue.media_type(card)),
        Some(view) => view.label().into(),
    };
    Shown {
        name: breakable(&name),
        address: format!("/about/{}", encoded(path)),
        thumbnail: (has_image && !card.is_closed).then(|| format!("/thumbnails/{}", encoded(path))),
        sign: if card.is_closed { "Closed".into() } else { kind.clone() },
        class: if card.is_closed { "closed" } else { "" },
        kind: if arrangement.is_list && view.is_some() {
            described(catalogue.media_type(card))
        } else {
            kind
        },
        size: size(card.size),
        date: Time::from_seconds(card.modified)
            .to_string()
            .split('T')
            .next()
            .unwrap_or_default()
            .into(),
        outcome: OUTCOMES.iter().find(|it| it.0 == card.outcome.word()).map_or("", |it| it.1),
        has_problem,
        is_closed: card.is_closed,
    }
}

fn choices<'a>(all: impl Iterator<Item = (&'a str, &'a str)>, chosen: &str) -> Vec<Link> {
    all.map(|(value, label)| Link { is_current: value == chosen, ..Link::new(label, value.into()) })
        .collect()
}

/// One page of these rows of a folder.
pub(super) fn listing(
    catalogue: &Catalogue,
    folder: &[u8],
    rows: &[Row],
    arrangement: &Arrangement,
    page: usize,
) -> Result<String, Refusal> {
    let (cards, per_page) =
        (catalogue.under(folder), if arrangement.is_list { ROWS_PER_PAGE } else { TILES_PER_PAGE });
    let address = Arrangement::default().address(folder);
    let layout = |(label, is_list)| Link {
        is_current: is_list == arrangement.is_list,
        ..Link::new(label, Arrangement { is_list, ..arrangement.clone() }.address(folder))
    };
    let heading = |&(sort, label): &(&'static str, &str)| {
        let sort = sort.trim_start_matches("name");
        let now = [(false, "ascending"), (true, "descending")]
            .into_iter()
            .find(|it| (sort, it.0) == (arrangement.sort, arrangement.is_reversed));
        let next =
            Arrangement { sort, is_reversed: now.is_some_and(|it| !it.0), ..arrangement.clone() };
        (Link::new(label, next.address(folder)), now.map_or("none", |it| it.1))
    };
    let outcomes = OUTCOMES
        .into_iter()
        .filter(|it| catalogue.by_outcome.contains_key(it.0) || it.0 == arrangement.outcome);
    rendered(&Listing {
        summary: match arrangement.is_filtered() {
            true => format!(
                "{} of {}, here and in the folders below",
                super::words::number(rows.len() as u64),
                items(cards.len() as u64)
            ),
            false => format!("{}, {}", items(cards.len() as u64), size(catalogue.size_of(&cards))),
        },
        layouts: [("Tiles", false), ("List", true)].map(layout),
        headings: SORTS.iter().map(heading).collect(),
        sorts: choices(SORTS.into_iter(), arrangement.sort),
        views: choices(
            catalogue.by_view.iter().map(|(name, label)| (*name, *label)),
            &arrangement.kind,
        ),
        types: choices(catalogue.by_type.keys().map(|it| (&**it, &**it)), &arrangement.kind),
        outcomes: choices(outcomes, arrangement.outcome),
        paging: Paging::at(
            &address,
            page,
            rows.len().div_ceil(per_page),
            arrangement.parameters(),
        )?,
        rows: rows
            .iter()
            .skip((page - 1) * per_page)
            .take(per_page)
            .map(|it| show(catalogue, it, folder, arrangement))
            .collect(),
        address,
        arrangement,
    })
}

pub(super) async fn folder(room: &Arc<Room>, request: &Request) -> Result<Frame, Refusal> {
    let (catalogue, bare) =
        (&room.shelves.catalogue, request.name.strip_suffix(b"/").unwrap_or(&request.name));
    let path = if bare.is_empty() { Vec::new() } else { [bare, b"/"].concat() };
    let (arrangement, page) = (Arrangement::of(request)?, request.page()?.unwrap_or(1));
    let rows = catalogue
        .rows(&path)
        .ok_or_else(|| Refusal::not_found(format!("there is no folder {}", shown(bare))))?;
    let body = if arrangement.is_plain() {
        listing(catalogue, &path, rows, &arrangement, page)?
    } else {
        let (wanted, folder) =
            (Arrangement { is_list: false, ..arrangement.clone() }, path.clone());
        let rows = room
            .arranged(wanted.address(&path), move |catalogue| wanted.rows(catalogue, &folder))
            .await?;
        listing(catalogue, &path, &rows, &arrangement, page)?
    };
    let (title, trail) = match bare.rsplit(|&byte| byte == b'/').next().filter(|it| !it.is_empty())
    {
        Some(last) => (shown(last), trail(bare)),
        None => ("All items".into(), trail(b"")),
    };
    Ok(Frame { title, trail, body, ..Frame::default() })
}
