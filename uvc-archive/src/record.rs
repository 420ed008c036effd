//! The lines of the index. Each is ASCII, with tabs between its fields, and ends with a check.

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};

use crate::{Digest, Entry, Extent, Folder, Item, Name, Note, Outcome, Part, Proof, Time};

const ESCAPED: &AsciiSet = &CONTROLS.add(b'%').add(b'|');

#[derive(Clone, Debug)]
pub enum Record {
    Format(u64),
    Machine(u64),
    /// A file of the bag that is not an item or a part, by its path in the bag.
    File(String, Extent),
    /// With no parts or notes: those have lines of their own, after it.
    Item(Item),
    Part(Name, Part),
    Note(Name, Note),
    Folder(Folder),
    /// In the inventory: an item that is to follow.
    Expected(Name),
    /// In the locator: where the index is.
    Index(Extent),
    /// In the parity: its four dimensions, where the index is, and the time of packing.
    Parity([u64; 4], Extent, Time),
}

fn escape(bytes: impl AsRef<[u8]>) -> String {
    percent_encode(bytes.as_ref(), ESCAPED).to_string()
}

fn extent(Extent { offset, length, sha256 }: &Extent) -> String {
    format!("{offset:015}\t{length:013}\t{sha256}")
}

fn check(fields: &str) -> String {
    format!("{:08x}", crc32fast::hash(fields.as_bytes()))
}

impl Record {
    /// The records of an entry.
    pub fn of(entry: &Entry) -> Vec<Record> {
        let item = match entry {
            Entry::Folder(folder) => return vec![Record::Folder(folder.clone())],
            Entry::Item(item) => item,
        };
        let parts = item.parts.iter().map(|part| Record::Part(item.name.clone(), part.clone()));
        let notes = item.notes.iter().map(|note| Record::Note(item.name.clone(), note.clone()));
        let bare = Item { parts: Vec::new(), notes: Vec::new(), ..item.clone() };
        [Record::Item(bare)].into_iter().chain(parts).chain(notes).collect()
    }

    /// Adds it to the entries, of which the last is the one that the records before it made.
    pub fn add_to(self, entries: &mut Vec<Entry>) {
        match (self, entries.last_mut()) {
            (Record::Item(item), _) => entries.push(Entry::Item(item)),
            (Record::Folder(folder), _) => entries.push(Entry::Folder(folder)),
            (Record::Part(name, part), Some(Entry::Item(item))) if item.name == name => {
                item.parts.push(part);
            }
            (Record::Note(name, note), Some(Entry::Item(item))) if item.name == name => {
                item.notes.push(note);
            }
            _ => {}
        }
    }

    /// The entry that it belongs to. The index is in this order, with `None` first.
    pub fn name(&self) -> Option<&Name> {
        match self {
            Record::Item(Item { name, .. }) | Record::Folder(Folder { name, .. }) => Some(name),
            Record::Part(name, _) | Record::Note(name, _) | Record::Expected(name) => Some(name),
            _ => None,
        }
    }

    /// The bytes that a file, an item or a part is.
    pub fn extent(&self) -> Option<Extent> {
        match self {
            Record::File(_, extent) => Some(*extent),
            Record::Item(item) => Some(item.original),
            Record::Part(_, part) => Some(part.data),
            _ => None,
        }
    }

    /// The line, with its end. Its length does not depend on an extent's offset or digest.
    pub fn line(&self) -> String {
        let name = self.name().map(|name| escape(name.as_bytes())).unwrap_or_default();
        let fields = match self {
            Record::Format(version) => format!("format\t{version}"),
            Record::Machine(version) => format!("machine\t{version}"),
            Record::File(path, at) => format!("file\t{}\t{}", escape(path), extent(at)),
            Record::Item(item) => format!(
                "item\t{name}\t{}\t{}\t{}\t{}\t{}",
                extent(&item.original),
                item.modified.decimal(),
                escape(&item.media_type),
                escape(&item.pronom),
                item.outcome.word(),
            ),
            Record::Part(_, part) => format!(
                "part\t{name}\t{}\t{}\t{}\t{}",
                extent(&part.data),
                escape(&part.name),
                escape(&part.decoder),
                part.proof
                    .map_or("-\t-".into(), |proof| format!("{}\t{}", proof.steps, proof.digest)),
            ),
            Record::Note(_, Note { is_problem, text }) => {
                let kind = if *is_problem { "problem" } else { "note" };
                format!("{kind}\t{name}\t{}", escape(text))
            }
            Record::Folder(folder) => format!("folder\t{name}\t{}", folder.modified.decimal()),
            Record::Expected(_) => format!("expect\t{name}"),
            Record::Parity([covered, shard, groups, recovery], index, packed) => {
                format!(
                    "parity\t{covered}\t{shard}\t{groups}\t{recovery}\t{}\t{}",
                    extent(index),
                    packed.decimal()
                )
            }
            Record::Index(at) => format!("index\t{}", extent(at)),
        };
        format!("{fields}\t{}\n", check(&fields))
    }

    /// `None` for a line that is damaged, or that names something outside the archive's folder.
    pub fn parse(line: &[u8]) -> Option<Record> {
        let line = std::str::from_utf8(line).ok()?.trim_end_matches('\n');
        let (fields, stated) = line.rsplit_once('\t')?;
        if check(fields) != stated {
            return None;
        }
        let mut fields = Fields(fields.split('\t'));
        Some(match fields.0.next()? {
            "format" => Record::Format(fields.number()?),
            "machine" => Record::Machine(fields.number()?),
            "file" => Record::File(fields.text()?, fields.extent()?),
            "item" => {
                let (name, original, modified) = (fields.name()?, fields.extent()?, fields.time()?);
                let (media_type, pronom, word) = (fields.text()?, fields.text()?, fields.text()?);
                let outcome = Outcome::ALL.into_iter().find(|outcome| outcome.word() == word)?;
                let item = Item::new(name, 0, modified);
                Record::Item(Item { original, media_type, pronom, outcome, ..item })
            }
            "part" => {
                let (item, data) = (fields.name()?, fields.extent()?);
                let (name, decoder) = (fields.text()?, fields.text()?);
                let proof = fields.number().zip(fields.digest());
                let proof = proof.map(|(steps, digest)| Proof { steps, digest });
                Record::Part(item, Part { name, decoder, data, proof })
            }
            kind @ ("note" | "problem") => Record::Note(
                fields.name()?,
                Note { is_problem: kind != "note", text: fields.text()? },
            ),
            "folder" => Record::Folder(Folder { name: fields.name()?, modified: fields.time()? }),
            "expect" => Record::Expected(fields.name()?),
            "parity" => {
                let numbers =
                    [fields.number()?, fields.number()?, fields.number()?, fields.number()?];
                Record::Parity(numbers, fields.extent()?, fields.time()?)
            }
            "index" => Record::Index(fields.extent()?),
            _ => return None,
        })
    }
}

struct Fields<'a>(std::str::Split<'a, char>);

impl Fields<'_> {
    fn text(&mut self) -> Option<String> {
        Some(percent_decode_str(self.0.next()?).decode_utf8().ok()?.into_owned())
    }

    fn name(&mut self) -> Option<Name> {
        Name::new(percent_decode_str(self.0.next()?).collect::<Vec<_>>())
    }

    fn number(&mut self) -> Option<u64> {
        self.0.next()?.parse().ok()
    }

    fn digest(&mut self) -> Option<Digest> {
        Some(Digest(hex::FromHex::from_hex(self.0.next()?).ok()?))
    }

    fn extent(&mut self) -> Option<Extent> {
        Some(Extent { offset: self.number()?, length: self.number()?, sha256: self.digest()? })
    }

    fn time(&mut self) -> Option<Time> {
        let (seconds, fraction) = self.0.next()?.split_once('.')?;
        let plausible = seconds.len() <= 20 && fraction.len() == 9;
        format!("{seconds}{fraction}").parse().ok().filter(|_| plausible).map(Time)
    }
}
