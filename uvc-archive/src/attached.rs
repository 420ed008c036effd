//! The files within an item, which are called its members.
//!
//! A member is the part `member-N`, with a note that gives its name and type. Any further parts of
//! its own are `member-N.page-1`, `member-N.member-1` and so on; and `member-N.main`, if the member
//! is not itself the data for its decoder.

use std::collections::HashMap;

use crate::{Item, Name, Note, Outcome, Part};

const ATTACHED: &str = "it is attached as ";
const OF_TYPE: &str = ", of the type ";

/// The text of a member's first note, after the name of its part.
pub fn attached_as(file_name: &str, media_type: &str) -> String {
    format!("{ATTACHED}{file_name}{OF_TYPE}{media_type}")
}

/// The part, the file name and the media type that a member's first note gives.
fn naming(note: &Note) -> Option<(&str, &str, &str)> {
    let (part, text) = note.text.split_once(": ")?;
    let (file_name, media_type) = text.strip_prefix(ATTACHED)?.rsplit_once(OF_TYPE)?;
    Some((part, file_name, media_type))
}

/// What is before and after each dot among the first so many bytes.
fn splits(text: &str, length: usize) -> impl Iterator<Item = (&str, &str)> {
    text[..length].match_indices('.').map(|(at, _)| (&text[..at], &text[at + 1..]))
}

/// What an item's record has of one member.
#[derive(Default)]
struct Within {
    own: Option<Part>,
    parts: Vec<Part>,
    notes: Vec<Note>,
}

impl Item {
    /// The files within it, at any depth, each with the name that it had. They can be restored and
    /// searched as items are, and are named like `report.pdf/member-1`.
    pub fn members(&self) -> Vec<(String, Item)> {
        let named: Vec<_> = self.notes.iter().filter_map(naming).collect();
        let mut within: HashMap<&str, Within> =
            named.iter().map(|it| (it.0, Within::default())).collect();
        for part in self.parts.iter().filter(|_| !named.is_empty()) {
            within.entry(&part.name).and_modify(|it| it.own = Some(part.clone()));
            for (outer, name) in splits(&part.name, part.name.len()) {
                within
                    .entry(outer)
                    .and_modify(|it| it.parts.push(Part { name: name.into(), ..part.clone() }));
            }
        }
        for note in &self.notes {
            let Some((lead, text)) = note.text.split_once(": ") else { continue };
            for (outer, rest) in splits(&note.text, lead.len()).chain([(lead, text)]) {
                let text = rest.strip_prefix("main: ").unwrap_or(rest);
                within
                    .entry(outer)
                    .and_modify(|it| it.notes.push(Note { text: text.into(), ..*note }));
            }
        }
        let member = |(part, file_name, media_type): (&str, &str, &str)| {
            Some((file_name.into(), self.member(within.remove(part)?, media_type)?))
        };
        named.into_iter().filter_map(member).collect()
    }

    /// The same, each with the names that lead to it from the item, such as `box.zip/letter.doc`.
    #[doc(hidden)]
    pub fn members_by_path(&self) -> Vec<(String, Item)> {
        let (mut members, mut path_of) = (self.members(), HashMap::<String, String>::new());
        for (path, member) in &mut members {
            let part = self.part_name_of(member);
            if let Some(outer) = part.rsplit_once('.').and_then(|(outer, _)| path_of.get(outer)) {
                *path = format!("{outer}/{path}");
            }
            path_of.insert(part, path.clone());
        }
        members
    }

    /// The name of the part that one of its members is.
    #[doc(hidden)]
    pub fn part_name_of(&self, member: &Item) -> String {
        String::from_utf8_lossy(&member.name.as_bytes()[self.name.as_bytes().len() + 1..])
            .into_owned()
    }

    fn member(&self, Within { own, mut parts, notes }: Within, media_type: &str) -> Option<Item> {
        let own = own?;
        let name = Name::new([self.name.as_bytes(), b"/", own.name.as_bytes()].concat())?;
        if parts.first().is_none_or(|first| first.name != Part::MAIN) {
            parts.insert(0, Part { name: Part::MAIN.into(), ..own.clone() });
        }
        let outcome = match () {
            () if notes.iter().any(|note| note.is_problem) => Outcome::Problem,
            () if parts[0].decoder == "bytes" => Outcome::Bytes,
            () => Outcome::Decoded,
        };
        let (original, media_type) = (own.data, media_type.into());
        Some(Item {
            name,
            original,
            media_type,
            pronom: String::new(),
            outcome,
            parts,
            notes,
            ..*self
        })
    }
}
