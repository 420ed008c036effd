//! The files within an item. Each is identified, and stored as a part with its own decoder. A PDF
//! among them is taken apart at once; any other gives its own members when it is proved.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;

use uvc_archive::writing::{Writer, attached_as};
use uvc_archive::{Extent, Item, Note, Part};
use uvc_identify::Content;
use uvc_pdf::{Extracted, PAGED, extract};

use crate::Error;
use crate::carry::{Parts, own_identity};
use crate::decoders::{BYTES, Decoders, write_all};
use crate::derive::{Shelf, Stored, request};
use crate::identify::{Identity, identify};
use crate::origin::Choice;
use crate::packer::Packer;
use crate::rendered::is_drawn;

const DEEPEST: usize = 8;
pub const NOT_TAKEN_APART: &str = "stored, but not taken apart: ";
pub const TOO_MUCH: &str = "its item has more within it than the limits allow, as a bomb has";

/// What has been taken out of a file.
pub struct Taken {
    pub parts: Parts,
    /// For each of those parts that is a member, in order.
    pub labels: Vec<Label>,
}

/// What a file says of one of its members.
#[derive(Clone, Default)]
pub struct Label {
    pub name: String,
    pub charset: String,
}

impl From<Extracted> for Taken {
    fn from(Extracted { file, parts, notes, members }: Extracted) -> Taken {
        let labels = members.into_iter().map(|name| Label { name, ..Label::default() });
        Taken { parts: Parts { file, parts, notes }, labels: labels.collect() }
    }
}

/// How much more may be stored for an item. It begins in proportion to the item's size.
#[derive(Clone, Copy)]
pub struct Allowance {
    pub members: u64,
    pub bytes: u64,
    /// For the pages of PDFs among its members.
    page_bytes: u64,
}

impl Allowance {
    pub fn of(item: &Item) -> Allowance {
        let length = item.original.length;
        let bytes = length.saturating_mul(300).saturating_add(256 << 20);
        Allowance { members: 2000 + length / 16, bytes, page_bytes: bytes.saturating_add(2 << 30) }
    }

    fn spend(&mut self, part: &Part) {
        let own_name = part.name.rsplit('.').next().unwrap_or_default();
        if own_name.starts_with("member-") {
            self.members = self.members.saturating_sub(1);
            self.bytes = self.bytes.saturating_sub(part.data.length);
        }
        self.page_bytes = self.page_bytes.saturating_sub(part.data.length.max(4096));
    }
}

/// A note on a part, which may itself be about a part within that.
pub fn about(part: &str, note: Note) -> Note {
    let is_within = note.text.starts_with("member-") || note.text.starts_with("source: ");
    Note { text: format!("{part}{}{}", if is_within { "." } else { ": " }, note.text), ..note }
}

/// Why the members of a part may not be stored, if they may not.
pub fn too_deep(part: &Part) -> Option<&'static str> {
    (part.name.split('.').count() >= DEEPEST).then_some("it lies too deep within other files")
}

impl Packer<'_> {
    pub(crate) fn allowance(&mut self, group: &[usize]) -> &mut Allowance {
        self.allowances.entry(group[0]).or_insert_with(|| Allowance::of(&self.items[group[0]]))
    }

    /// `within` is the member that they were taken from, unless that is the item.
    pub(crate) fn store_taken(
        &mut self,
        Taken { parts: Parts { file, parts: mut taken, mut notes }, labels }: Taken,
        within: Option<&str>,
        group: &[usize],
        shelf: &Shelf,
        decoders: &mut Decoders,
        stored: &mut Stored,
    ) -> Result<(), Error> {
        let (failed, mut labels) = (Error::file(&shelf.named), labels.into_iter());
        let whole = within.and_then(|name| stored.parts.iter().find(|it| it.name == name));
        let whole = whole.map_or(self.items[group[0]].original, |member| member.data);
        let prefix = within.map_or(String::new(), |member| format!("{member}."));
        taken.iter().for_each(|part| self.allowance(group).spend(part));
        self.store_orders((&file, &mut taken), whole, &prefix, group, shelf).map_err(failed)?;
        let (mut parts, mut documents) = (Vec::new(), Vec::new());
        for part in taken {
            let Some(label) = part.name.starts_with("member-").then(|| labels.next()).flatten()
            else {
                parts.push(part);
                continue;
            };
            let mut identity = self.identify_member(&file, part.data, &label).map_err(failed)?;
            let old = self
                .earlier
                .map_or(Ok(None), |it| it.own_member(&file, part.data))
                .map_err(failed)?;
            let kept =
                old.and_then(|it| own_identity(it, &identity, &Choice::default(), self.options));
            identity = kept.unwrap_or(identity);
            if identity.decoder == PAGED {
                documents.push(stored.parts.len() + parts.len());
                identity.decoder = BYTES.into();
            }
            parts.extend(identity.parts(&part.name, part.data));
            let said = [Note::new(attached_as(&label.name, &identity.media_type))];
            notes
                .extend(said.into_iter().chain(identity.notes).map(|note| about(&part.name, note)));
        }
        for part in &parts {
            self.require_decoder(&part.decoder, decoders, shelf)?;
        }
        if let Some(member) = within {
            parts.iter_mut().for_each(|part| part.name = format!("{member}.{}", part.name));
            notes = notes.into_iter().map(|note| about(member, note)).collect();
        }
        self.store_parts(Parts { file, parts, notes }, is_drawn, group, shelf, stored)
            .map_err(failed)?;
        for position in documents {
            let member = stored.parts[position].clone();
            match self.take_apart(&member, group, shelf).map_err(failed)? {
                Ok(inner) => self.store_taken(
                    inner.into(),
                    Some(&member.name),
                    group,
                    shelf,
                    decoders,
                    stored,
                )?,
                Err(cause) => {
                    let note = Note::problem(format!("{NOT_TAKEN_APART}{cause}"));
                    stored.notes.push(about(&member.name, note));
                }
            }
        }
        Ok(())
    }

    /// The encoding that a member was said to have takes the place only of a guess.
    fn identify_member(&self, file: &File, data: Extent, label: &Label) -> io::Result<Identity> {
        let name = label.name.as_bytes();
        let content = Content::new(file, data.offset, data.length, name)?;
        let identity = identify(&content, name, &Choice::default(), self.options)?;
        let encoding = match uvc_encodings::by_label(&label.charset) {
            Some("iso-8859-1") => "windows-1252",
            Some(encoding) if encoding != uvc_encodings::UTF_8 => encoding,
            _ => return Ok(identity),
        };
        let choice = Choice { encoding: Some(encoding.into()), ..Choice::default() };
        if identity.is_guess {
            identify(&content, name, &choice, self.options)
        } else {
            Ok(identity)
        }
    }

    fn require_decoder(
        &mut self,
        name: &str,
        decoders: &mut Decoders,
        shelf: &Shelf,
    ) -> Result<(), Error> {
        decoders.require(name, self.options, self.earlier, |carried| {
            let all = BTreeMap::from([(name, carried)]);
            let written = self.writer.iter_mut().try_for_each(|writer| write_all(&all, writer));
            written.map_err(Error::file(&shelf.named))
        })
    }

    fn take_apart(
        &mut self,
        member: &Part,
        group: &[usize],
        shelf: &Shelf,
    ) -> io::Result<Result<Extracted, String>> {
        let Allowance { members, page_bytes, .. } = *self.allowance(group);
        if let Some(cause) = too_deep(member).or((members.min(page_bytes) == 0).then_some(TOO_MUCH))
        {
            return Ok(Err(cause.into()));
        }
        self.writer.iter_mut().try_for_each(Writer::flush)?;
        let location = &self.locations[&member.data.sha256];
        extract(&request(location, self.dpi_of(group), self.options), &shelf.scratch)
    }
}
