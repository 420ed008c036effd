//! The pages for people. Each is a body from its own template, set in one frame.

mod about;
mod arrangement;
mod browse;
mod home;
mod inspect;
mod read;
mod search;
mod words;

use std::io::Write;
use std::sync::Arc;

use askama::Template;
use axum::http::{StatusCode, header};
use axum::response::{Html, IntoResponse, Response};
use uvc_restore::Layout;

use crate::holding::{Holding, encoded};
use crate::request::{Refusal, Request, Search};
use crate::room::{Made, Room, aside};
use words::{breakable, size};

pub fn style() -> String {
    [
        include_str!("../../templates/style.css"),
        uvc_restore::internals::STYLE,
        uvc_words::COMPARISON_STYLE,
        uvc_records::FINDING_AID_STYLE,
    ]
    .concat()
}

pub struct Link {
    pub label: String,
    pub address: String,
    pub is_current: bool,
}

impl Link {
    fn new(label: impl Into<String>, address: String) -> Link {
        Link { label: label.into(), address, is_current: false }
    }
}

#[derive(Default, Template)]
#[template(path = "frame.html")]
struct Frame {
    title: String,
    /// The folders above.
    trail: Vec<Link>,
    /// The other pages about the same item.
    tabs: Vec<Link>,
    search: Search,
    body: String,
}

/// Links to the pages before and after, and a form that leads to any.
#[derive(Template)]
#[template(path = "paging.html")]
struct Paging {
    /// Empty for that of the page itself.
    address: String,
    page: usize,
    /// `None` if it is not known.
    count: Option<usize>,
    has_next: bool,
    /// The parameters to keep, each led by `&`.
    kept: String,
}

impl Paging {
    fn fields(&self) -> Vec<(String, String)> {
        form_urlencoded::parse(self.kept.as_bytes()).into_owned().collect()
    }

    fn html(page: usize, count: usize, kept: String) -> Result<String, Refusal> {
        Paging::at("", page, count, kept)
    }

    fn at(address: &str, page: usize, count: usize, kept: String) -> Result<String, Refusal> {
        match page {
            1 if count <= 1 => Ok(String::new()),
            _ if page > count => {
                Err(Refusal::not_found(format!("there is no page {page}; there are {count}")))
            }
            _ => rendered(&Paging {
                address: address.into(),
                page,
                count: Some(count),
                has_next: page < count,
                kept,
            }),
        }
    }
}

fn rendered(template: &impl Template) -> Result<String, Refusal> {
    template.render().map_err(Refusal::failure)
}

fn shown(name: &[u8]) -> String {
    uvc_restore::Name::new(name).map(|name| name.to_string()).unwrap_or_default()
}

/// The folders that lead to a name.
fn trail(name: &[u8]) -> Vec<Link> {
    let (mut links, mut start) = (vec![Link::new("Collection", "/".into())], 0);
    for slash in (0..name.len()).filter(|&at| name[at] == b'/') {
        links.push(Link::new(
            shown(&name[start..slash]),
            format!("/browse/{}", encoded(&name[..=slash])),
        ));
        start = slash + 1;
    }
    links
}

impl Frame {
    fn of_item(holding: &Holding, request: &Request, body: String) -> Frame {
        let tabs = [
            ("about", "Overview", true),
            ("read", "Read", matches!(holding.layout(), Some(Layout::Flow | Layout::Sheets))),
            ("compare", "Compare", uvc_words::can_compare(&holding.item)),
            ("schema", "Schema", true),
            ("elements", "Elements", true),
            ("decoder", "Decoder", true),
        ];
        let tab = |(route, label, _): (&str, &str, bool)| Link {
            is_current: request.route == route,
            ..Link::new(label, holding.link(route))
        };
        let tabs = tabs.into_iter().filter(|tab| tab.2).map(tab).collect();
        Frame {
            title: holding.file_name(),
            trail: trail(holding.name.as_bytes()),
            tabs,
            search: request.search(),
            body,
        }
    }
}

type ItemPage = fn(&Holding, &Request) -> Result<String, Refusal>;

pub async fn page(room: &Arc<Room>, request: &Request) -> Result<Response, Refusal> {
    let of_item: Option<ItemPage> = match request.route.as_str() {
        "" if request.target == "/" => {
            let room = room.clone();
            return Ok(
                Html(rendered(&aside(move || home::home(&room.shelves)).await??)?).into_response()
            );
        }
        "" | "browse" => {
            return Ok(Html(rendered(&browse::folder(room, request).await?)?).into_response());
        }
        "search" => None,
        "about" => Some(about::overview),
        "read" => Some(read::reader),
        "compare" => Some(inspect::comparison),
        "schema" => Some(inspect::schema),
        "elements" => Some(inspect::elements),
        "decoder" => Some(inspect::decoder),
        _ => return Err(Refusal::not_found("there is no such page")),
    };
    let (of_item, asked) = match of_item {
        Some(page) => (Some((page, room.holding(request).await?)), request.clone()),
        None => (None, request.clone()),
    };
    // The overview vouches for the original, so a kept one serves only while that is as it was.
    let checked = of_item.clone().filter(|_| request.route == "about").map(|(_, holding)| holding);
    let is_sound = move || checked.map(|it| it.original.check(0..it.item.original.length).is_ok());
    let is_sound = aside(is_sound).await?;
    let make = move |room: &Room| {
        let frame = match of_item {
            Some((page, holding)) => Frame::of_item(&holding, &asked, page(&holding, &asked)?),
            None => search::results(&room.shelves, &asked)?,
        };
        let mut spool = room.spool();
        let content = spool.write_all(rendered(&frame)?.as_bytes()).and_then(|()| spool.finish());
        Ok(Made { content: content.map_err(Refusal::failure)?, problem: None, has_more: false })
    };
    let content = room.cached(format!("{} {is_sound:?}", request.target), make).await?.content;
    let length = content.length();
    Ok(([(header::CONTENT_LENGTH, length)], Html(content.body(0..length))).into_response())
}

#[derive(Template)]
#[template(path = "refusal.html")]
struct RefusalPage<'a> {
    refusal: &'a Refusal,
}

/// A page for a browser, and plain text for anything else.
pub fn refusal(request: &Request, refusal: &Refusal) -> Response {
    let title = match refusal.status {
        StatusCode::FORBIDDEN => "Closed".into(),
        status => status.canonical_reason().unwrap_or_default().into(),
    };
    let page = rendered(&RefusalPage { refusal })
        .and_then(|body| rendered(&Frame { title, trail: trail(b""), body, ..Frame::default() }));
    match page.ok().filter(|_| request.header(header::ACCEPT).contains("text/html")) {
        Some(page) => (refusal.status, Html(page)).into_response(),
        None => {
            let choices: String = refusal
                .choices
                .iter()
                .map(|(label, address)| format!("{label}\t{address}\n"))
                .collect();
            (refusal.status, format!("{}\n{choices}", refusal.message)).into_response()
        }
    }
}
