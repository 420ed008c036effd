//! In repacking, what cannot be made again is carried over.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;

use uvc_archive::{Digest, Item, Note, Part};

use crate::decoders::{CUSTOM, Decoders, write_all};
use crate::derive::has_derived_parts;
use crate::identify::Identity;
use crate::origin::Choice;
use crate::packer::Packer;
use crate::prove::is_of_proving;
use crate::{Error, Options};

const CARRIED: &str = "its parts are carried over from an earlier archive, since ";

/// An item keeps a decoder of the institution's own, unless a format is now chosen for it or one of
/// today's own formats claims it.
pub fn own_identity(
    old: &Item,
    today: &Identity,
    choice: &Choice,
    options: &Options,
) -> Option<Identity> {
    let decoder = &old.parts.first()?.decoder;
    let is_chosen = choice.format.as_deref().and_then(|name| options.format_named(name));
    // A format of its own may have had the name of one that is built in.
    let is_chosen = is_chosen.is_some_and(|it| *decoder != format!("{CUSTOM}-{}", it.name));
    (decoder.starts_with(CUSTOM) && !is_chosen && !today.decoder.starts_with(CUSTOM)).then(|| {
        Identity {
            decoder: decoder.clone(),
            media_type: old.media_type.clone(),
            pronom: old.pronom.clone(),
            ..Identity::default()
        }
    })
}

/// The files within an item that may have such a decoder, by their digests.
pub fn own_members(old: &Item) -> HashMap<Digest, Item> {
    let has_own = |item: &Item| item.parts.iter().any(|it| it.decoder.starts_with(CUSTOM));
    let members = if has_own(old) { old.members() } else { Vec::new() };
    members.into_iter().filter(|it| has_own(&it.1)).map(|it| (it.1.original.sha256, it.1)).collect()
}

/// A PDF's parts as they lie in some file, and the notes that go with them.
pub struct Parts {
    pub file: File,
    pub parts: Vec<Part>,
    pub notes: Vec<Note>,
}

impl Packer<'_> {
    /// The earlier parts of one of these identical items, if today's would have fewer pages.
    pub(crate) fn parts_to_carry(
        &mut self,
        group: &[usize],
        today: Result<usize, &str>,
        decoders: &mut Decoders,
    ) -> Result<Option<Parts>, Error> {
        let Some(earlier) = self.earlier else { return Ok(None) };
        let olds = group.iter().map(|&at| earlier.item(&self.items[at].name));
        let fullest = olds.filter(|old| has_derived_parts(old)).max_by_key(|old| old.page_count());
        let Some(old) = fullest.filter(|old| old.page_count() > today.unwrap_or(0)) else {
            return Ok(None);
        };
        let (mut parts, mut names) = (old.parts.clone(), BTreeMap::new());
        for part in &mut parts {
            if !names.contains_key(&part.decoder) {
                let (writer, failed) = (&mut self.writer, Error::file(self.output));
                let carried = earlier.decoder(&part.decoder)?;
                let name =
                    decoders.carry(&part.decoder, carried, self.options.settings, |name, it| {
                        let all = BTreeMap::from([(name, it)]);
                        writer
                            .iter_mut()
                            .try_for_each(|writer| write_all(&all, writer))
                            .map_err(failed)
                    })?;
                names.insert(part.decoder.clone(), name);
            }
            part.decoder.clone_from(&names[&part.decoder]);
        }
        let is_of_parts = |note: &&Note| {
            !self.origins[&old.name].bag.contains(note)
                && !is_of_proving(note)
                && ![CARRIED, "a manifest cannot", "Siegfried", "DROID"]
                    .iter()
                    .any(|it| note.text.starts_with(it))
        };
        let cause =
            today.map_or_else(String::from, |pages| format!("only {pages} pages are found now"));
        let notes = old.notes.iter().filter(is_of_parts).cloned();
        let notes = notes.chain([Note::new(format!("{CARRIED}{cause}"))]).collect();
        let file = File::open(&earlier.path).map_err(Error::file(&earlier.path))?;
        Ok(Some(Parts { file, parts, notes }))
    }
}
