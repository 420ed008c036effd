//! The files within an item, which are called its members.
//!
//! A member is the part `member-N`, with a note that gives its name and type. If it is a document
//! with parts of its own, those are `member-N.main`, `member-N.page-1` and so on.

use crate::{Item, Name, Note, Outcome, Part};

const ATTACHED: &str = "it is attached as ";
const OF_TYPE: &str = ", of the type ";

/// The text of a member's first note, after the name of its part.
pub fn attached_as(file_name: &str, media_type: &str) -> String {
    format!("{ATTACHED}{file_name}{OF_TYPE}{media_type}")
}

impl Item {
    /// The files within it, at any depth, each with the name that it had. They can be restored and
    /// searched as items are, and are named like `report.pdf/member-1`.
    pub fn members(&self) -> Vec<(String, Item)> {
        let member = |note: &Note| {
            let (part, text) = note.text.split_once(": ")?;
            let (file_name, media_type) = text.strip_prefix(ATTACHED)?.rsplit_once(OF_TYPE)?;
            Some((file_name.into(), self.member(self.part(part)?, media_type)?))
        };
        self.notes.iter().filter_map(member).collect()
    }

    fn member(&self, own: &Part, media_type: &str) -> Option<Item> {
        let name = Name::new([self.name.as_bytes(), b"/", own.name.as_bytes()].concat())?;
        let [inner, said, main] =
            [".", ": ", ".main: "].map(|ending| format!("{}{ending}", own.name));
        let renamed = |part: &Part, name: &str| Part { name: name.into(), ..part.clone() };
        let parts =
            self.parts.iter().filter_map(|it| Some(renamed(it, it.name.strip_prefix(&inner)?)));
        let mut parts: Vec<_> = parts.collect();
        parts.extend(parts.is_empty().then(|| renamed(own, Part::MAIN)));
        let notes = self.notes.iter().filter_map(|note| {
            let text = [&said, &main, &inner].iter().find_map(|it| note.text.strip_prefix(*it))?;
            Some(Note { text: text.into(), ..*note })
        });
        let notes: Vec<_> = notes.collect();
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
