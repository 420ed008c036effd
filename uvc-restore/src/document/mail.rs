//! The mail view, as paragraphs.

use std::collections::{BTreeMap, HashSet};

use super::{Paragraph, Picture, Role, Run};
use crate::Error;
use crate::reader::{Node, Reader};
use crate::view::Visit;

/// The others are those of the computers that carried it.
const SHOWN_HEADERS: [&str; 12] = [
    "From",
    "Sender",
    "Reply-To",
    "To",
    "Cc",
    "Bcc",
    "Newsgroups",
    "Date",
    "Subject",
    "Keywords",
    "Comments",
    "Message-ID",
];

/// Which of a text's alternatives is shown. The others are added only if they say more.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Prefer {
    Plainest,
    Richest,
}

struct Attachment {
    number: i64,
    name: String,
    remark: String,
    is_picture: bool,
}

struct Section {
    content_type: String,
    choice: i64,
    alternative: i64,
    paragraphs: Vec<Paragraph>,
}

/// Each message begins a page.
pub fn read_messages(reader: &mut Reader, prefer: Prefer, visit: Visit<'_>) -> Result<(), Error> {
    let (mut member_count, mut is_first) = (0, true);
    while let Some(message) = reader.next_in_root()? {
        if message.field.name == "Message" {
            let mut paragraphs = paragraphs_of(message, prefer, &mut member_count);
            paragraphs[0].new_page = !std::mem::take(&mut is_first);
            paragraphs.into_iter().try_for_each(&mut *visit)?;
        }
    }
    Ok(())
}

fn paragraphs_of(message: Node, prefer: Prefer, member_count: &mut i64) -> Vec<Paragraph> {
    let mut all = Vec::new();
    for name in SHOWN_HEADERS {
        let headers =
            message.all("Header").filter(|it| it.text("Header_name").eq_ignore_ascii_case(name));
        all.extend(headers.map(|it| {
            Paragraph::new(Role::Body, it.text("Header_text")).labelled(format!("{name}:"))
        }));
    }
    if all.is_empty() && !message.text("Envelope").is_empty() {
        all.push(Paragraph::new(Role::Body, message.text("Envelope")).labelled("From"));
    }
    all.push(Paragraph::new(Role::Guide, ""));
    let (mut sections, mut attachments) = (Vec::new(), Vec::new());
    for node in message.children.into_iter().filter(|it| it.field.name == "Section") {
        let content_type = node.text("Content_type").to_owned();
        for member in node.all("Member") {
            *member_count += 1;
            let [name, remark] = ["File_name", "Remark"].map(|it| member.text(it).into());
            let is_picture = member.text("Media_type").starts_with("image/");
            attachments.push(Attachment { number: *member_count, name, remark, is_picture });
        }
        let (choice, alternative) = (node.number("Choice"), node.number("Alternative"));
        let paragraphs = node.children.into_iter().filter(|it| it.field.name == "Paragraph");
        let paragraphs = paragraphs.map(|it| Paragraph::of(it, true)).collect();
        sections.push(Section { content_type, choice, alternative, paragraphs });
    }
    for group in sections.chunk_by_mut(|a, b| a.choice == b.choice) {
        add_alternatives(group, prefer, &mut all);
    }
    let placed = place_pictures(&mut all, &attachments);
    all.extend(attachments.iter().map(|it| listed(it, placed.contains(&it.number))));
    all
}

fn words_of(text: &str) -> impl Iterator<Item = String> {
    text.split(|it: char| !it.is_alphanumeric()).filter(|it| !it.is_empty()).map(str::to_lowercase)
}

/// The words of the alternatives that are shown.
#[derive(Default)]
struct Shown {
    words: Vec<String>,
    /// Those of links' addresses, which each alternative puts in a place of its own.
    of_links: HashSet<String>,
}

impl Shown {
    /// Takes in an alternative, if it has further words or has them in another order.
    fn add(&mut self, paragraphs: &[Paragraph]) -> bool {
        let links = paragraphs.iter().flat_map(|it| &it.runs).flat_map(|run| words_of(&run.link));
        let links: HashSet<String> = links.collect();
        let texts = paragraphs.iter().map(|it| format!("{} {}", it.label, it.text()));
        let words: Vec<String> = texts.flat_map(|text| Vec::from_iter(words_of(&text))).collect();
        let known: HashSet<&String> = self.words.iter().chain(&self.of_links).collect();
        let (mut rest, is_of_link) =
            (self.words.iter(), |it: &&String| self.of_links.contains(*it));
        let is_new = !links.iter().all(|word| known.contains(word))
            || !words.iter().filter(|it| !is_of_link(it)).all(|word| rest.any(|it| it == word));
        if is_new {
            self.words.extend(words);
            self.of_links.extend(links);
        }
        is_new
    }
}

fn add_alternatives(sections: &mut [Section], prefer: Prefer, all: &mut Vec<Paragraph>) {
    let mut alternatives: BTreeMap<i64, (String, Vec<Paragraph>)> = BTreeMap::new();
    for section in sections.iter_mut().filter(|it| !it.paragraphs.is_empty()) {
        let rank = if prefer == Prefer::Richest {
            section.alternative.saturating_neg()
        } else {
            section.alternative
        };
        let entry = alternatives.entry(rank).or_insert((section.content_type.clone(), Vec::new()));
        entry.1.append(&mut section.paragraphs);
    }
    let (mut shown, is_alone) = (Shown::default(), alternatives.len() == 1);
    for (position, (content_type, mut paragraphs)) in alternatives.into_values().enumerate() {
        let is_new = !is_alone && shown.add(&paragraphs);
        if position > 0 && is_new {
            all.push(Paragraph::new(
                Role::Guide,
                format!("[Its other version, in {content_type}]"),
            ));
        }
        if position == 0 || is_new {
            all.append(&mut paragraphs);
        }
    }
}

/// A picture's address may name an attachment, by its identifier or by where it came from.
fn place_pictures(paragraphs: &mut [Paragraph], attachments: &[Attachment]) -> HashSet<i64> {
    let pictures =
        paragraphs.iter_mut().flat_map(|it| &mut it.runs).filter_map(|run| run.picture.as_mut());
    let place = |picture: &mut Box<Picture>| {
        let wanted = match picture.address.strip_prefix("cid:") {
            Some(identifier) => format!("content-id: <{identifier}>"),
            None => format!("content-location: {}", picture.address),
        };
        if let Some(named) =
            attachments.iter().find(|it| it.remark.split("; ").any(|it| it == wanted))
        {
            (picture.member, picture.address) = (named.number, String::new());
        }
        picture.member
    };
    pictures.map(place).collect()
}

fn listed(attachment: &Attachment, is_placed: bool) -> Paragraph {
    let Attachment { number, name, .. } = attachment;
    let mut paragraph =
        Paragraph::new(Role::Body, name).labelled(format!("Attached as member-{number}:"));
    if attachment.is_picture && !is_placed {
        let picture = Some(Box::new(Picture { member: *number, ..Picture::default() }));
        paragraph.runs.extend([Run::plain("\n"), Run { picture, ..Run::default() }]);
    }
    paragraph
}
