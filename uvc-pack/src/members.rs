//! The files that are attached to a PDF. Each is identified and stored as a part with its own decoder;
//! and a PDF among them is taken apart in its turn.

use std::collections::BTreeMap;
use std::io;

use uvc_archive::writing::{Writer, attached_as};
use uvc_archive::{Note, Part};
use uvc_identify::Content;
use uvc_pdf::{Extracted, PAGED, extract};

use crate::Error;
use crate::carry::Parts;
use crate::decoders::{BYTES, Decoders, write_all};
use crate::derive::{Shelf, Stored, request};
use crate::identify::identify;
use crate::origin::Choice;
use crate::packer::Packer;

/// For one item: how deep members may lie, and the parts and bytes after which no more are taken apart.
const DEEPEST: usize = 3;
const MOST_PARTS: usize = 100_000;
const MOST_BYTES: u64 = 1 << 31;

/// A note on a part, which may itself be about a part within that.
fn about(part: &str, note: Note) -> Note {
    let joint = if note.text.starts_with("member-") { "." } else { ": " };
    Note { text: format!("{part}{joint}{}", note.text), ..note }
}

impl Packer<'_> {
    /// `within` is the member that the PDF is, unless it is the item.
    pub(crate) fn store_extracted(
        &mut self,
        Extracted { file, mut parts, mut notes, members }: Extracted,
        within: Option<&str>,
        shelf: &Shelf<'_>,
        decoders: &mut Decoders,
        stored: &mut Stored,
    ) -> Result<(), Error> {
        let (failed, mut documents) = (Error::file(shelf.named), Vec::new());
        let attached = parts.iter_mut().enumerate().filter(|it| it.1.name.starts_with("member-"));
        for ((position, part), name) in attached.zip(members) {
            let identity = Content::new(&file, part.data.offset, part.data.length, name.as_bytes())
                .and_then(|content| {
                    identify(&content, name.as_bytes(), &Choice::default(), self.options)
                })
                .map_err(failed)?;
            documents.extend((identity.decoder == PAGED).then_some(stored.parts.len() + position));
            part.decoder = if identity.decoder == PAGED { BYTES.into() } else { identity.decoder };
            let said = [Note::new(attached_as(&name, &identity.media_type))]
                .into_iter()
                .chain(identity.notes);
            notes.extend(said.map(|note| about(&part.name, note)));
        }
        for part in &parts {
            self.require_decoder(&part.decoder, decoders, shelf)?;
        }
        if let Some(member) = within {
            parts.iter_mut().for_each(|part| part.name = format!("{member}.{}", part.name));
            notes = notes.into_iter().map(|note| about(member, note)).collect();
        }
        self.store_parts(Parts { file, parts, notes }, shelf, stored).map_err(failed)?;
        for position in documents {
            let member = stored.parts[position].clone();
            match self.take_apart(&member, shelf, stored).map_err(failed)? {
                Ok(inner) => {
                    self.store_extracted(inner, Some(&member.name), shelf, decoders, stored)?
                }
                Err(cause) => {
                    let note = Note::problem(format!("stored, but not taken apart: {cause}"));
                    stored.notes.push(about(&member.name, note));
                }
            }
        }
        Ok(())
    }

    fn require_decoder(
        &mut self,
        name: &str,
        decoders: &mut Decoders,
        shelf: &Shelf<'_>,
    ) -> Result<(), Error> {
        decoders.require(name, self.options, |carried| {
            let all = BTreeMap::from([(name, carried)]);
            let written = self.writer.iter_mut().try_for_each(|writer| write_all(&all, writer));
            written.map_err(Error::file(shelf.named))
        })
    }

    fn take_apart(
        &mut self,
        member: &Part,
        shelf: &Shelf<'_>,
        stored: &Stored,
    ) -> io::Result<Result<Extracted, String>> {
        let bytes: u64 = stored.parts.iter().map(|part| part.data.length).sum();
        if member.name.split('.').count() > DEEPEST {
            return Ok(Err("it lies too deep within other files".into()));
        }
        if stored.parts.len() > MOST_PARTS || bytes > MOST_BYTES {
            return Ok(Err("its item has too many parts already, or too large ones".into()));
        }
        self.writer.iter_mut().try_for_each(Writer::flush)?;
        extract(
            &request(&self.locations[&member.data.sha256], shelf.dpi, self.options),
            shelf.scratch,
        )
    }
}
