//! An item's own page: what it looks like, its downloads, its fixity and its record.

use askama::Template;
use uvc_archive::{Note, printable};
use uvc_restore::{Element, Format, Layout};

use super::{Link, inspect, read, rendered, size};
use crate::holding::Holding;
use crate::items::offers;
use crate::request::{Refusal, Request};

const PREVIEW_LENGTH: usize = 40;
/// Of members, and of notes.
const MOST_LISTED: usize = 5000;
const MOST_PICTURES_LISTED: usize = 60;

#[derive(Template)]
#[template(path = "about.html")]
struct Overview {
    name: String,
    /// The address of a picture of it, and of a page to go on to.
    picture: Option<String>,
    more: Option<Link>,
    preview: String,
    /// Why it cannot be shown.
    trouble: Option<String>,
    downloads: Vec<Link>,
    pictures: Vec<Link>,
    members: Vec<Link>,
    /// Why the original is not as it was packed.
    damage: Option<String>,
    sha256: String,
    record: Vec<(&'static str, String)>,
    notes: Vec<Note>,
}

#[derive(Template)]
#[template(path = "player.html")]
struct Player {
    sound: String,
    waveform: String,
}

fn downloads(holding: &Holding, is_animated: bool) -> Vec<Link> {
    let mut formats: Vec<_> =
        offers(holding.view, is_animated, false).into_iter().map(|offer| offer.format).collect();
    formats.dedup();
    let link = |format: Format| {
        let label = match format {
            Format::Original => "Original".into(),
            Format::Png | Format::Pnm if holding.layout() == Some(Layout::Sheets) => {
                format!("{}, page 1", format.name().to_uppercase())
            }
            _ => format.name().to_uppercase(),
        };
        Link::new(label, format!("{}?format={}&download", holding.link("items"), format.name()))
    };
    [Format::Original].into_iter().chain(formats).map(link).collect()
}

fn record(holding: &Holding) -> Vec<(&'static str, String)> {
    let (item, main) = (&holding.item, holding.item.parts.first());
    let program = main.map(|part| format!("uvc/decoders/{}.program", part.decoder));
    let program =
        holding.restorer.archive().files().find(|(path, _)| Some(*path) == program.as_deref());
    let proof = main.and_then(|part| part.proof);
    let facts = [
        ("Archive", Some(holding.archive_name.to_string())),
        ("Size", Some(size(item.original.length))),
        ("Modified", Some(item.modified.to_string())),
        ("Media type", Some(item.media_type.clone())),
        ("PRONOM", Some(item.pronom.clone()).filter(|key| !key.is_empty())),
        (
            "Pages",
            Some(item.page_count()).filter(|&count| count > 0).map(|count| count.to_string()),
        ),
        ("Outcome", Some(item.outcome.word().into())),
        ("Decoder", main.map(|part| part.decoder.clone())),
        ("Decoder's SHA-256", program.map(|(_, extent)| extent.sha256.to_string())),
        ("Steps", proof.map(|proof| proof.steps.to_string())),
        ("Elements' digest", proof.map(|proof| proof.digest.to_string())),
    ];
    facts.into_iter().filter_map(|(label, fact)| Some((label, printable(&fact?)))).collect()
}

/// Whether a decoder gets as far as a value with this name, which is all that showing it needs.
fn reaches(holding: &Holding, name: &str) -> Result<(), Refusal> {
    let is_it = |it: &Element| matches!(it, Element::Value(field, _) if field.name == name);
    let found =
        inspect::main_elements(holding)?.find(|element| element.as_ref().map_or(true, is_it));
    found.transpose().map(drop).map_err(|error| Refusal::about(&holding.name, &error))
}

pub(super) fn overview(holding: &Holding, _: &Request) -> Result<String, Refusal> {
    let (item, address) = (&holding.item, holding.link("items"));
    let is_animated = holding.find_if_animated();
    let reader = Some(Link::new("Read the whole document", holding.link("read")));
    let (picture, more, preview) = match holding.layout() {
        Some(Layout::Image) => {
            let picture = format!("{address}?format={}", if is_animated { "apng" } else { "png" });
            (Some(picture), None, reaches(holding, "Row").map(|()| String::new()))
        }
        Some(Layout::Sheets) => {
            (Some(format!("{address}?format=png&page=1")), reader, Ok(String::new()))
        }
        Some(Layout::Player) => {
            let player = Player {
                sound: format!("{address}?format=wav"),
                waveform: holding.link("waveforms"),
            };
            (None, None, reaches(holding, "Rate").and_then(|()| rendered(&player)))
        }
        Some(Layout::Flow) if let Some(html) = read::finding_aid(holding, true) => {
            (None, reader, Ok(html))
        }
        Some(Layout::Flow) => {
            (None, reader, read::paragraphs(holding, 0..PREVIEW_LENGTH).map(|(html, _)| html))
        }
        Some(Layout::Hidden) => (
            None,
            None,
            Err(Refusal::failure("It is kept as bytes, with no decoder for its content.")),
        ),
        _ => {
            let more = Some(Link::new("All its elements", holding.link("elements")));
            (None, more, inspect::tree(holding, 0..PREVIEW_LENGTH).map(|(html, _)| html))
        }
    };
    let pictures = item
        .parts
        .iter()
        .filter(|part| part.name.starts_with("picture-"))
        .take(MOST_PICTURES_LISTED);
    let pictures = pictures.map(|part| {
        Link::new(
            printable(&part.name),
            format!("{address}?format=png&part={}", crate::holding::encoded(part.name.as_bytes())),
        )
    });
    let members = item.members().into_iter().map(|(file_name, member)| {
        let part = crate::holding::encoded(&member.name.as_bytes()[item.name.as_bytes().len()..]);
        // Those within a member are named from the item.
        let part = if holding.attached_as.is_some() { part.replacen('/', ".", 1) } else { part };
        Link::new(printable(&file_name), holding.link("about") + &part)
    });
    rendered(&Overview {
        members: members.take(MOST_LISTED).collect(),
        name: holding.file_name(),
        picture: picture.filter(|_| preview.is_ok()),
        more: more.filter(|_| preview.is_ok()),
        trouble: preview.as_ref().err().map(|refusal| refusal.message.clone()),
        preview: preview.unwrap_or_default(),
        downloads: downloads(holding, is_animated),
        pictures: pictures.collect(),
        damage: holding
            .original
            .check(0..item.original.length)
            .err()
            .map(|error| error.to_string()),
        sha256: item.original.sha256.to_string(),
        record: record(holding),
        notes: item
            .notes
            .iter()
            .enumerate()
            .filter(|(position, note)| *position < MOST_LISTED || note.is_problem)
            .map(|(_, note)| Note { text: printable(&note.text), ..*note })
            .chain(
                (item.notes.len() > MOST_LISTED)
                    .then(|| Note::new("it has more members and notes than are listed here")),
            )
            .collect(),
    })
}
