//! `/items/ITEM`: the original, or the best presentation that the client accepts.

use std::sync::Arc;

use axum::body::Body;
use axum::http::{StatusCode, header};
use axum::response::Response;
use uvc_archive::{Digest, printable};
use uvc_restore::{Error, Format, Layout, Selection, View, internals};

use crate::accept::Accept;
use crate::body::Content;
use crate::holding::{Holding, encoded};
use crate::ranges::ranged;
use crate::request::{Refusal, Request};
use crate::room::{Made, Room, aside};

/// An archived page may show its own pictures and styles. It runs no script, has an origin of its
/// own, and reaches no other host.
const ITEM_POLICY: &str = "sandbox; default-src 'self' data:; style-src 'self' 'unsafe-inline'; script-src 'none'; \
                           object-src 'none'; form-action 'none'; base-uri 'self'";
/// Browsers will not show a PDF in a sandbox; they give it no access to the origin in any case.
const PDF_POLICY: &str = "script-src 'none'; frame-ancestors 'self'";
const THUMBNAIL_SIDE: u32 = 320;

/// A presentation, and the type that it goes by.
pub struct Offer {
    pub format: Format,
    pub media_type: String,
}

impl Offer {
    fn new(format: Format) -> Offer {
        let charset = if format.is_binary() { "" } else { "; charset=utf-8" };
        Offer { format, media_type: format!("{}{charset}", format.media_type()) }
    }
}

/// The presentations of a view, the best first. They follow from the view alone.
pub fn offers(view: Option<View>, is_animated: bool, has_page: bool) -> Vec<Offer> {
    let formats = view.map(if has_page { View::page_formats } else { View::formats });
    let offer = |&format: &Format| match format {
        Format::Apng if !is_animated => None,
        // An animated PNG is a PNG too, whose first frame a client that knows no better will show.
        Format::Png if is_animated && !has_page => {
            Some(Offer { format: Format::Apng, ..Offer::new(format) })
        }
        _ => Some(Offer::new(format)),
    };
    formats.unwrap_or_default().iter().filter_map(offer).collect()
}

pub async fn item(room: &Arc<Room>, request: &Request) -> Result<Response, Refusal> {
    let holding = room.holding(request).await?;
    let mut selection = Selection::default();
    (selection.page, selection.part) =
        (request.page()?, request.parameter("part").map(String::from));
    let offer = match request.parameter("format") {
        Some(name) => named(&holding, name, &selection)?,
        None => negotiate(room, request, &holding, &selection).await?,
    };
    if offer.format == Format::Original && selection.page.is_none() && selection.part.is_none() {
        return original(request, holding).await;
    }
    convert(room, request, holding, offer, selection).await
}

pub async fn thumbnail(room: &Arc<Room>, request: &Request) -> Result<Response, Refusal> {
    let mut selection = Selection::default();
    (selection.page, selection.thumbnail) = (Some(1), Some(THUMBNAIL_SIDE));
    convert(room, request, room.holding(request).await?, Offer::new(Format::Png), selection).await
}

pub async fn waveform(room: &Arc<Room>, request: &Request) -> Result<Response, Refusal> {
    let holding = room.holding(request).await?;
    let key = holding.link("waveforms");
    let make = move |_: &Room| {
        let has_sound = holding.layout() == Some(Layout::Player);
        let drawn = has_sound.then(|| internals::waveform(&holding.restorer, &holding.item));
        let drawn = drawn.transpose().map_err(|error| Refusal::about(&holding.name, &error))?;
        let silent = || Refusal::not_found(format!("{}: it has no sound", holding.name));
        Ok(Made {
            content: Content::Memory(drawn.flatten().ok_or_else(silent)?.into()),
            problem: None,
            has_more: false,
        })
    };
    let content = room.cached(key, make).await?.content;
    let (head, length) =
        (Response::builder().header(header::CONTENT_TYPE, "image/svg+xml"), content.length());
    head.body(content.body(0..length)).map_err(Refusal::failure)
}

fn view_of(holding: &Holding, selection: &Selection) -> Result<Option<View>, Refusal> {
    let Some(name) = &selection.part else { return Ok(holding.view) };
    let absent = || {
        Refusal::not_found(format!("{}: it has no part named {}", holding.name, printable(name)))
    };
    let part = holding.item.part(name).ok_or_else(absent)?;
    Ok(holding.restorer.decoder(&part.decoder).ok().map(|decoder| decoder.schema().view()))
}

fn not_acceptable(holding: &Holding, offers: &[Offer], message: &str) -> Refusal {
    let choice = |media_type: &str, format: Format| {
        (media_type.to_owned(), format!("{}?format={}", holding.link("items"), format.name()))
    };
    let others = offers.iter().map(|offer| choice(&offer.media_type, offer.format));
    let choices =
        [choice(&holding.content_type(), Format::Original)].into_iter().chain(others).collect();
    let message = format!("{}: {message}; these are available", holding.name);
    Refusal { choices, ..Refusal::new(StatusCode::NOT_ACCEPTABLE, message) }
}

fn named(holding: &Holding, name: &str, selection: &Selection) -> Result<Offer, Refusal> {
    let names: Vec<_> = Format::ALL.iter().map(|format| format.name()).collect();
    let unknown = || {
        Refusal::new(StatusCode::BAD_REQUEST, format!("format must be one of {}", names.join(", ")))
    };
    let (format, view) =
        (Format::from_name(name).ok_or_else(unknown)?, view_of(holding, selection)?);
    let Some(unsuited) = view.filter(|&view| !format.suits(view)) else {
        return Ok(Offer::new(format));
    };
    let refusal = unsuited.refusal(format, &holding.item);
    Err(not_acceptable(holding, &offers(view, false, false), &refusal))
}

async fn negotiate(
    room: &Room,
    request: &Request,
    holding: &Arc<Holding>,
    selection: &Selection,
) -> Result<Offer, Refusal> {
    let accept = Accept::new(&request.header(header::ACCEPT), &room.obsolete);
    let is_whole = selection.page.is_none() && selection.part.is_none();
    if is_whole && accept.quality(&holding.content_type()) > 0 {
        return Ok(Offer::new(Format::Original));
    }
    let (view, for_job) = (view_of(holding, selection)?, holding.clone());
    let is_animated = match holding.is_animated.get() {
        _ if !is_whole || !view.is_some_and(|view| Format::Apng.suits(view)) => false,
        Some(&known) => known,
        None => room.work(move || for_job.find_if_animated()).await?,
    };
    let mut offers = offers(view, is_animated, selection.page.is_some());
    if offers.is_empty() && !is_whole {
        return Err(Refusal::not_found(format!("{}: it has no pages", holding.name)));
    }
    let qualities = offers.iter().map(|offer| accept.quality(&offer.media_type)).enumerate();
    match qualities.rev().max_by_key(|&(_, quality)| quality) {
        Some((best, 1..)) => Ok(offers.swap_remove(best)),
        _ => Err(not_acceptable(holding, &offers, "none of its forms is acceptable")),
    }
}

/// The head of a response, and whether the client has the content already.
fn head(
    request: &Request,
    tag: &str,
    media_type: &str,
    file_name: &[u8],
) -> (axum::http::response::Builder, bool) {
    let held = request.header(header::IF_NONE_MATCH);
    let is_held = held
        .split(',')
        .map(|held| held.trim().trim_start_matches("W/"))
        .any(|held| held == tag || held == "*");
    let last = file_name.rsplit(|&byte| byte == b'/').next().unwrap_or_default();
    let disposition = if request.parameter("download").is_some() { "attachment" } else { "inline" };
    let head = Response::builder()
        .status(if is_held { StatusCode::NOT_MODIFIED } else { StatusCode::OK })
        .header(header::ETAG, tag)
        .header(header::ACCEPT_RANGES, "bytes")
        .header(header::CACHE_CONTROL, "no-cache")
        .header(header::CONTENT_TYPE, media_type)
        .header(
            header::CONTENT_DISPOSITION,
            format!(
                "{disposition}; filename*=UTF-8''{}",
                encoded(String::from_utf8_lossy(last).as_bytes())
            ),
        )
        .header(
            header::CONTENT_SECURITY_POLICY,
            if media_type == "application/pdf" { PDF_POLICY } else { ITEM_POLICY },
        );
    (head, is_held)
}

async fn original(request: &Request, holding: Arc<Holding>) -> Result<Response, Refusal> {
    let (tag, length) =
        (format!("\"{}\"", holding.item.original.sha256), holding.item.original.length);
    let (head, is_held) = head(request, &tag, &holding.content_type(), holding.saved_as());
    if is_held {
        return head.body(Body::empty()).map_err(Refusal::failure);
    }
    let (head, range) = ranged(request, head, &tag, length);
    // The bytes are checked again as they are sent, but by then it is too late to say why not.
    let (for_job, wanted) = (holding.clone(), range.clone());
    aside(move || for_job.original.check(wanted))
        .await?
        .map_err(|error| Refusal::about(&holding.name, &error.into()))?;
    head.body(Content::Original(holding).body(range)).map_err(Refusal::failure)
}

async fn convert(
    room: &Arc<Room>,
    request: &Request,
    holding: Arc<Holding>,
    offer: Offer,
    selection: Selection,
) -> Result<Response, Refusal> {
    let Offer { format, media_type } = offer;
    let key = format!("{} {format:?} {selection:?}", holding.link("items"));
    let proofs: Vec<_> = holding
        .item
        .parts
        .iter()
        .take(2)
        .map(|part| (part.proof.map(|proof| proof.digest), &part.decoder))
        .collect();
    let identity = format!(
        "{key} {media_type} {} {proofs:?} {}",
        holding.item.original.sha256,
        env!("CARGO_PKG_VERSION")
    );
    let file_name = [holding.saved_as(), b".", format.extension().as_bytes()].concat();
    let tag = format!("\"{}\"", Digest::of(identity.as_bytes()));
    let (head, is_held) = head(request, &tag, &media_type, &file_name);
    if is_held {
        return head.body(Body::empty()).map_err(Refusal::failure);
    }
    let make = move |room: &Room| {
        present(room, &holding, format, &selection)
            .map_err(|error| Refusal::about(&holding.name, &error))
    };
    let Made { content, problem, has_more } = room.cached(key, make).await?;
    let head = if has_more { head.header("UVC-More", "page=2") } else { head };
    let head = problem.into_iter().fold(head, |head, problem| {
        head.header("UVC-Problem", problem.as_bytes().escape_ascii().to_string())
    });
    let (head, range) = ranged(request, head, &tag, content.length());
    head.body(content.body(range)).map_err(Refusal::failure)
}

fn present(
    room: &Room,
    holding: &Holding,
    format: Format,
    selection: &Selection,
) -> Result<Made, Error> {
    let mut spool = room.spool();
    let presented = holding.restorer.present(&holding.item, format, selection, &mut spool)?;
    let problem = presented.problems.into_iter().next();
    match (spool.finish()?, problem) {
        (content, Some(problem)) if content.length() == 0 => Err(Error::BadData(problem)),
        (content, problem) => Ok(Made { content, problem, has_more: presented.left_out }),
    }
}
