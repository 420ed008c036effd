//! Gathers the members that a decoder emits, in a temporary file.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use uvc_archive::{Extent, Part};
use uvc_restore::{Element, Schema, Value};

use crate::carry::Parts;
use crate::decoders::BYTES;
use crate::members::{Allowance, Label, Taken};

/// The longest name that is recorded for a member, in bytes.
const LONGEST_NAME: usize = 1000;

pub struct Spool<'a> {
    scratch: &'a Path,
    left: Allowance,
    /// The tags of the groups that are members.
    tags: Vec<usize>,
    /// It is made for the first byte.
    file: Option<BufWriter<File>>,
    length: u64,
    /// Those that have been emitted, whether or not they have bytes.
    count: usize,
    in_hand: Option<(Label, u64, bool)>,
    members: Vec<(Part, Label)>,
}

/// The groups of a schema that are members.
pub fn member_tags(schema: &Schema) -> Vec<usize> {
    let fields = schema.fields();
    let groups =
        fields.iter().filter(|field| field.name == "File_name").filter_map(|field| field.parent);
    groups.filter(|&group| fields[group].name == "Member").collect()
}

impl<'a> Spool<'a> {
    pub fn new(schema: &Schema, left: Allowance, scratch: &'a Path) -> Spool<'a> {
        let (file, length, count, in_hand, members) = Default::default();
        Spool { scratch, left, tags: member_tags(schema), file, length, count, in_hand, members }
    }

    /// Gives whether there is still room.
    pub fn add(&mut self, element: &Element) -> io::Result<bool> {
        match (element, &mut self.in_hand) {
            (Element::Open(field), None) if self.tags.contains(&field.tag) => {
                self.count += 1;
                self.in_hand = Some((Label::default(), self.length, false));
            }
            (Element::Value(field, Value::Char(text)), Some((label, _, has_fault))) => match field
                .name
                .as_str()
            {
                "File_name" => label.name = text[..text.floor_char_boundary(LONGEST_NAME)].into(),
                "Charset" => label.charset.clone_from(text),
                name => *has_fault |= name == "Fault",
            },
            (Element::Value(_, Value::Bits { bytes, .. }), Some(_)) => {
                self.length += bytes.len() as u64;
                self.file()?.write_all(bytes)?;
            }
            (Element::Close(field), Some(_)) if self.tags.contains(&field.tag) => self.end_member(),
            _ => {}
        }
        Ok(self.length <= self.left.bytes && self.members.len() as u64 <= self.left.members)
    }

    fn file(&mut self) -> io::Result<&mut BufWriter<File>> {
        let file = match self.file.take() {
            Some(file) => file,
            None => BufWriter::new(tempfile::tempfile_in(self.scratch)?),
        };
        Ok(self.file.insert(file))
    }

    /// One that has a fault and no bytes is no part.
    fn end_member(&mut self) {
        let Some((label, offset, has_fault)) = self.in_hand.take() else { return };
        let data = Extent { offset, length: self.length - offset, ..Extent::default() };
        if data.length > 0 || !has_fault {
            self.members.push((Part::new(&format!("member-{}", self.count), BYTES, data), label));
        }
    }

    /// The members that are whole, if there are any.
    pub fn finish(mut self) -> io::Result<Option<Taken>> {
        if self.members.is_empty() {
            return Ok(None);
        }
        self.file()?.flush()?;
        let file = self.file()?.get_ref().try_clone()?;
        let (parts, labels) = self.members.into_iter().unzip();
        Ok(Some(Taken { parts: Parts { file, parts, notes: Vec::new() }, labels }))
    }
}
