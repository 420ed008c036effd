//! The document reader.

use std::ops::Range;

use askama::Template;
use uvc_restore::internals::{Flow, annotations, contents, overlay};
use uvc_restore::{Area, Layout};

use super::{Paging, rendered};
use crate::holding::Holding;
use crate::request::{Refusal, Request};

pub(super) const PARAGRAPHS_PER_PAGE: usize = 1000;

#[derive(Template)]
#[template(path = "read.html")]
struct Sheet {
    contents: String,
    paging: String,
    number: usize,
    image: String,
    width: i32,
    height: i32,
    overlay: String,
    annotations: String,
    /// What the search found here, and the pages that it found anything on.
    found: Option<usize>,
    pages_found: Vec<usize>,
    kept: String,
}

/// Some of the paragraphs of flowing text, and the count of all.
pub(super) fn paragraphs(
    holding: &Holding,
    wanted: Range<usize>,
) -> Result<(String, usize), Refusal> {
    let (mut html, mut count) = (Vec::new(), 0);
    let mut source = |member| {
        let has_picture = holding.restorer.picture_member(&holding.item, member).is_some();
        Ok(has_picture
            .then(|| format!("{}?format=png&part=member-{member}", holding.link("items"))))
    };
    let mut flow = Flow::new(&mut html, &mut source);
    let read = holding.restorer.paragraphs(&holding.item, |paragraph| {
        // Writing to memory cannot fail.
        let _ = wanted.contains(&count).then(|| flow.add(&paragraph));
        count += 1;
    });
    read.map_err(|error| Refusal::about(&holding.name, &error))?;
    flow.end().map_err(|error| Refusal::about(&holding.name, &error))?;
    Ok((String::from_utf8_lossy(&html).into_owned(), count))
}

/// The item by the built-in templates, if it is a finding aid.
pub(super) fn finding_aid(holding: &Holding, is_brief: bool) -> Option<String> {
    uvc_records::finding_aid(&holding.restorer, &holding.item, is_brief)
}

pub(super) fn reader(holding: &Holding, request: &Request) -> Result<String, Refusal> {
    let (number, kept) = (request.page()?.unwrap_or(1), request.search().parameters());
    match holding.layout() {
        Some(Layout::Sheets) => sheet(holding, request, number, kept),
        Some(Layout::Flow) if let Some(html) = finding_aid(holding, false) => {
            Ok(format!("<div class=\"panel paper\">{html}</div>"))
        }
        Some(Layout::Flow) => {
            let (html, count) = paragraphs(
                holding,
                (number - 1) * PARAGRAPHS_PER_PAGE..number * PARAGRAPHS_PER_PAGE,
            )?;
            let paging = Paging::html(number, count.div_ceil(PARAGRAPHS_PER_PAGE), kept)?;
            Ok(format!("<div class=\"panel paper\">{html}</div>\n{paging}"))
        }
        _ => Err(Refusal::not_found(format!("{}: it is not a document", holding.name))),
    }
}

fn sheet(
    holding: &Holding,
    request: &Request,
    number: usize,
    kept: String,
) -> Result<String, Refusal> {
    let failed = |error| Refusal::about(&holding.name, &error);
    let (mut wanted, mut count) = (None, 0);
    let front = holding.restorer.pages(&holding.item, |page| {
        count = page.number;
        if count == number {
            wanted = Some(page);
        }
    });
    let (front, paging) = (front.map_err(failed)?, Paging::html(number, count, kept.clone())?);
    let page =
        wanted.ok_or_else(|| Refusal::not_found(format!("{}: it has no pages", holding.name)))?;
    let matches =
        request.search().query().map(|query| holding.restorer.search(&holding.item, &query));
    let matches = matches.transpose().map_err(failed)?;
    let here = || matches.iter().flatten().filter(|found| found.page == number);
    let marks: Vec<Area> = here().flat_map(|found| found.boxes.iter().copied()).collect();
    let mut pages_found: Vec<usize> = matches.iter().flatten().map(|found| found.page).collect();
    pages_found.dedup();
    let link = |page| format!("?page={page}{kept}");
    rendered(&Sheet {
        contents: contents(&front.bookmarks, link),
        image: format!("{}?format=png&page={number}", holding.link("items")),
        overlay: overlay(&page, &marks, link),
        annotations: annotations(&page),
        found: matches.is_some().then(|| here().count()),
        width: page.width,
        height: page.height,
        paging,
        number,
        pages_found,
        kept,
    })
}
