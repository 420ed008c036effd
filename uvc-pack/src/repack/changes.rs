//! How an item's new record differs from its old one.

use std::fmt;

use uvc_archive::{Item, Name, Note, printable};
use uvc_words::WORD_CHECK;

use crate::rendered::is_drawn;

/// An item whose record differs after repacking.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Change {
    /// The item.
    pub name: Name,
    /// Each difference, in words.
    pub differences: Vec<String>,
}

impl Change {
    pub(super) fn between(old: &Item, new: &Item) -> Option<Change> {
        let facts = |item: &Item| {
            let pronom = if item.pronom.is_empty() { "none" } else { &item.pronom };
            [
                ("outcome", item.outcome.word().into()),
                ("media type", item.media_type.clone()),
                ("PRONOM", pronom.into()),
                (
                    "decoder",
                    item.parts.first().map(|part| part.decoder.clone()).unwrap_or_default(),
                ),
                ("parts", item.parts.len().to_string()),
            ]
        };
        let changed = facts(old).into_iter().zip(facts(new)).filter(|(was, is)| was != is);
        let mut differences: Vec<_> =
            changed.map(|((what, was), (_, is))| format!("{what} {was} -> {is}")).collect();
        let pages =
            |item: &Item| if item.parts.iter().any(is_drawn) { "rendered" } else { "stored" };
        if old.page_count().min(new.page_count()) > 0 && pages(old) != pages(new) {
            differences.push(format!("pages {} -> {}", pages(old), pages(new)));
        }
        let unlike = old.parts.iter().zip(&new.parts).filter(|(was, is)| {
            was.decoder == is.decoder
                && was.proof.map(|it| it.digest) != is.proof.map(|it| it.digest)
        });
        differences.extend(match unlike.count() {
            0 => None,
            _ if new.parts.len() == 1 => Some("its elements differ".into()),
            count => Some(format!("the elements of {count} of its parts differ")),
        });
        for (heading, item, other) in [("no longer", old, new), ("now", new, old)] {
            let is_own = |note: &&Note| {
                !other.notes.contains(note)
                    && (note.is_problem || !note.text.starts_with(WORD_CHECK))
            };
            differences.extend(
                item.notes.iter().filter(is_own).map(|it| format!("{heading} \"{}\"", it.text)),
            );
        }
        (!differences.is_empty()).then(|| Change { name: new.name.clone(), differences })
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name, printable(&self.differences.join("; ")))
    }
}
