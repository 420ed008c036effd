//! Pages with positioned text. The image of each is another part of the same item.

use std::io::Write;

use super::{Definition, Layout, View, picture};
use crate::document::{Page, read_front, read_pages};
use crate::present::{Job, docx, html, no_such_page, text, tiff};
use crate::reader::Reader;
use crate::search::Finder;
use crate::{Error, Format, Item, Kind, Part, Sink};

pub const VIEW: Definition = {
    use Format::*;
    Definition {
        view: View::Paged,
        name: "paged document",
        label: "Document",
        essence: "its decoder gives pages of text",
        signs: &[("Document.Page.Line.Segment.String", Kind::Char)],
        formats: &[Html, Text, Docx, Png, Pnm, Tiff, Xml, Jsonl],
        page_formats: &[Png, Html, Text, Docx, Pnm, Tiff, Xml, Jsonl],
        layout: Layout::Sheets,
        present,
        read_text: Ok(super::Text::Own(read_text)),
    }
};

fn present(
    job: &mut Job<'_>,
    part: &Part,
    format: Format,
    sink: &mut dyn Sink,
) -> Result<(), Error> {
    let chosen = job.selection.page;
    match format {
        Format::Png | Format::Pnm | Format::Tiff => write_images(job, format, sink),
        Format::Html => job.read(part, |job, reader| write_html(job, reader, sink)),
        Format::Text => job.read(part, |job, reader| {
            job.under_label(sink, |out| {
                read_chosen(reader, chosen, |page| Ok(text::write_page(page, out)?))
            })
        }),
        Format::Docx => job.read(part, |job, reader| {
            let mut document = docx::Document::default();
            read_chosen(reader, chosen, |page| {
                document.add_page(page, &mut |name| picture::png_of(job, name))
            })?;
            document.write(sink)
        }),
        // The elements of a single page are those of its image.
        _ => {
            let part = chosen.map_or(Ok(part), |page| image_of(job.item, page))?;
            job.read(part, |job, reader| job.write_elements(reader, format, sink))
        }
    }
}

fn read_text(reader: &mut Reader, finder: &mut Finder<'_>) -> Result<(), Error> {
    read_pages(reader, |page| {
        finder.add_page(&page);
        Ok(())
    })
}

fn image_of(item: &Item, page: usize) -> Result<&Part, Error> {
    item.part(&format!("page-{page}")).ok_or_else(|| no_such_page(page, item.page_count()))
}

/// Shows the chosen page to `visit`, or every page.
fn read_chosen(
    reader: &mut Reader,
    chosen: Option<usize>,
    mut visit: impl FnMut(&Page) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut count = 0;
    read_pages(reader, |page| {
        count = page.number;
        if chosen.is_none_or(|chosen| chosen == count) { visit(&page) } else { Ok(()) }
    })?;
    chosen.filter(|&page| page > count).map_or(Ok(()), |page| Err(no_such_page(page, count)))
}

/// The text is not decoded for this.
fn write_images(job: &mut Job<'_>, format: Format, sink: &mut dyn Sink) -> Result<(), Error> {
    let pages = job.selection.page.map_or(1..=job.item.page_count().max(1), |page| page..=page);
    if format == Format::Tiff {
        let mut file = tiff::File::default();
        for page in pages {
            let image = image_of(job.item, page)?;
            picture::each_frame(job, image, Some(1), |_, it| file.add(it, sink).map(|()| true))?;
        }
        return file.finish(sink);
    }
    for page in pages.clone() {
        if page > *pages.start() && !job.next_file(sink)? {
            break;
        }
        picture::write_frames(job, image_of(job.item, page)?, format, Some(1), sink)?;
    }
    Ok(())
}

fn write_html(job: &mut Job<'_>, reader: &mut Reader, out: &mut dyn Write) -> Result<(), Error> {
    let (item, chosen) = (job.item, job.selection.page);
    chosen.map(|page| image_of(item, page)).transpose()?;
    let front = read_front(reader)?;
    let is_title = |(kind, text): &&(String, String)| kind == "Title" && !text.trim().is_empty();
    let title = front.information.iter().find(is_title).map(|(_, text)| text.clone());
    let (title, link) =
        (title.unwrap_or_else(|| item.name.to_string()), |page| format!("#page-{page}"));
    html::begin(&title, out)?;
    writeln!(out, "<h1>{}</h1>", html::Text(&title))?;
    if chosen.is_none() {
        out.write_all(html::paged::contents(&front.bookmarks, link).as_bytes())?;
    }
    read_chosen(reader, chosen, |page| {
        let mut image = Vec::new();
        picture::write_frames(job, image_of(item, page.number)?, Format::Png, Some(1), &mut image)?;
        let (number, count) = (page.number, item.page_count());
        writeln!(out, "<h2 class=\"folio\" id=\"page-{number}\">Page {number} of {count}</h2>")?;
        writeln!(out, "<div class=\"sheet\">")?;
        html::image(&format!("Page {}", page.number), out, |out| Ok(out.write_all(&image)?))?;
        let (overlay, annotations) =
            (html::paged::overlay(page, &[], link), html::paged::annotations(page));
        Ok(write!(out, "{overlay}</div>\n{annotations}")?)
    })?;
    if chosen.is_none() {
        html::list_members(item, out)?;
    }
    Ok(html::end(out)?)
}
