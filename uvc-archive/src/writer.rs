//! Writes an archive from front to back.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};

use crate::bytes::Hashing;
use crate::member::{BAG_INFO, BLOCK, INDEX, INVENTORY, Member, TAG_MANIFEST};
use crate::parity::Layout;
use crate::record::Record;
use crate::{Digest, Entry, Extent, FORMAT_VERSION, Folder, Item, Name, Part, Time};

/// A part's header names at most so many of the items that share it. Some readers of tar refuse a
/// header of over a megabyte, and the other items are known by having the same original.
const MOST_OWNERS_NAMED: usize = 32;
const MOST_PARTS_LISTED: usize = 100;

/// Why a file was not copied in.
#[derive(Debug)]
pub enum CopyError {
    /// The source is at fault. The archive is as it was before.
    Source(io::Error),
    /// The archive cannot be written.
    Archive(io::Error),
}

/// An archive being written.
pub struct Writer {
    out: BufWriter<File>,
    position: u64,
    packed: Time,
    machine_version: u64,
    /// The tag files, which the index and the tag manifest list.
    files: Vec<(String, Extent)>,
    /// The parts that are files of their own, which only the tag manifest lists by path.
    parts: Vec<(String, Digest)>,
}

/// Remembers that an error was the reader's.
struct Source<R>(R, bool);

impl<R: Read> Read for Source<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let result = self.0.read(buffer);
        self.1 = result.is_err();
        result
    }
}

impl Writer {
    /// Begins an archive in an empty file. The letter comes first, with nothing before its header.
    pub fn new(file: File, packed: Time, machine_version: u64, letter: &str) -> io::Result<Writer> {
        let (out, packed) = (BufWriter::new(file), Time(packed.0 - packed.0 % Time::SECOND));
        let mut writer =
            Writer { out, position: 0, packed, machine_version, files: vec![], parts: vec![] };
        let path = "README.txt";
        let extent =
            writer.member(path, 0, packed, |_| vec![], |out| out.write_all(letter.as_bytes()))?;
        writer.files.push((path.into(), extent));
        Ok(writer)
    }

    /// Writes a member. Its header is written again afterwards, with what has become known.
    fn member(
        &mut self,
        path: &str,
        size: u64,
        modified: Time,
        records: impl Fn(Extent) -> Vec<Record>,
        content: impl FnOnce(&mut Hashing<&mut BufWriter<File>>) -> io::Result<()>,
    ) -> io::Result<Extent> {
        let header = |extent: Extent| {
            // Some readers of tar cannot take a line end within a value.
            let lines: String = records(extent).iter().map(Record::line).collect();
            let comment = lines.replace('\n', "|");
            Member { path, size: extent.length, modified, comment: &comment }.header()
        };
        let draft = header(Extent { length: size, ..Extent::default() });
        self.out.write_all(&draft)?;
        let mut hashing = Hashing::new(&mut self.out);
        content(&mut hashing)?;
        let (length, sha256) = hashing.finish();
        let extent = Extent { offset: self.position + draft.len() as u64, length, sha256 };
        let end = (extent.offset + length).next_multiple_of(BLOCK);
        self.out.write_all(&[0; BLOCK as usize][..(end - extent.offset - length) as usize])?;
        let header = header(extent);
        if header.len() != draft.len() {
            return Err(io::Error::other(format!("{path} has grown too large for its header")));
        }
        if header != draft {
            self.out.seek(SeekFrom::Start(self.position))?;
            self.out.write_all(&header)?;
            self.out.seek(SeekFrom::Start(end))?;
        }
        self.position = end;
        Ok(extent)
    }

    /// Adds a tag file, by its path in the bag.
    pub fn add_file(&mut self, path: &str, bytes: &[u8]) -> io::Result<()> {
        self.add_file_with(path, |out| out.write_all(bytes))
    }

    /// Adds a tag file whose content `write` gives.
    pub fn add_file_with(
        &mut self,
        path: &str,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        self.add_file_giving_place(path, write).map(drop)
    }

    /// The same, and gives where it is.
    pub fn add_file_giving_place(
        &mut self,
        path: &str,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<Extent> {
        self.add_file_remarking(path, &[], write)
    }

    /// Whether this run is the content of the latest member.
    pub fn has_just_written(&self, run: Extent) -> bool {
        (run.offset + run.length).next_multiple_of(BLOCK) == self.position
    }

    /// Parts that are no members of their own have no headers to repeat their lines. So they are listed
    /// in tag files, whose headers do.
    pub fn add_list_of_parts(
        &mut self,
        stem: &str,
        owner: &Name,
        parts: &[Part],
    ) -> io::Result<()> {
        for (number, parts) in (1..).zip(parts.chunks(MOST_PARTS_LISTED)) {
            let records: Vec<_> =
                parts.iter().map(|part| Record::Part(owner.clone(), part.clone())).collect();
            self.add_file_remarking(&format!("{stem}-{number}.txt"), &records, |out| {
                writeln!(
                    out,
                    "These parts overlap other members. Each is given by its offset and length."
                )?;
                parts.iter().try_for_each(|it| {
                    writeln!(out, "{} {} {}", it.name, it.data.offset, it.data.length)
                })
            })?;
        }
        Ok(())
    }

    fn add_file_remarking(
        &mut self,
        path: &str,
        further: &[Record],
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<Extent> {
        let versions = self.versions();
        let records =
            |extent| [&versions[..], &[Record::File(path.into(), extent)], further].concat();
        let extent = self.member(path, 0, self.packed, records, |out| {
            let mut buffered = BufWriter::with_capacity(1 << 16, out);
            write(&mut buffered).and_then(|()| buffered.flush())
        })?;
        self.files.push((path.into(), extent));
        Ok(extent)
    }

    fn versions(&self) -> [Record; 2] {
        [Record::Format(FORMAT_VERSION), Record::Machine(self.machine_version)]
    }

    /// Begins the payload. The names go first, so that a reader can tell what a cut has lost.
    pub fn begin_items<'a>(&mut self, names: impl Iterator<Item = &'a Name>) -> io::Result<()> {
        self.add_file("bagit.txt", b"BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n")?;
        let mut lines = names.map(|name| Record::Expected(name.clone()).line());
        self.add_file_with(INVENTORY, |out| lines.try_for_each(|l| out.write_all(l.as_bytes())))?;
        self.member("data/", 0, self.packed, |_| vec![], |_| Ok(())).map(drop)
    }

    /// Adds a folder of the payload.
    pub fn add_folder(&mut self, folder: &Folder) -> io::Result<()> {
        let path = format!("data/{}/", folder.name.in_bag());
        let records = |_| vec![Record::Folder(folder.clone())];
        self.member(&path, 0, folder.modified, records, |_| Ok(())).map(drop)
    }

    /// Copies in an item's original, and sets its extent and that of any parts it has so far.
    /// `source` must give the length that the item states, or an error.
    pub fn add_original(&mut self, item: &mut Item, source: impl Read) -> Result<(), CopyError> {
        let placed = |extent| {
            let parts = item.parts.iter().map(|part| Part { data: extent, ..part.clone() });
            Item { original: extent, parts: parts.collect(), ..item.clone() }
        };
        let (path, size) = (format!("data/{}", item.name.in_bag()), item.original.length);
        let records = |extent| Record::of(&Entry::Item(Item { notes: vec![], ..placed(extent) }));
        let mut source = Source(source, false);
        match self
            .member(&path, size, item.modified, records, |out| out.take_from(&mut source, size))
        {
            Ok(extent) => *item = placed(extent),
            Err(error) if source.1 => {
                let rewound = self.out.seek(SeekFrom::Start(self.position));
                rewound
                    .and_then(|end| self.out.get_ref().set_len(end))
                    .map_err(CopyError::Archive)?;
                return Err(CopyError::Source(error));
            }
            Err(error) => return Err(CopyError::Archive(error)),
        }
        Ok(())
    }

    /// Adds the data of some parts that were made from identical items, and returns where it is.
    pub fn add_part(
        &mut self,
        path: &str,
        owners: &[Name],
        parts: &[Part],
        source: impl Read,
    ) -> io::Result<Extent> {
        let records = |data| {
            let of_owner = |owner: &Name| {
                Vec::from_iter(
                    parts
                        .iter()
                        .map(|part| Record::Part(owner.clone(), Part { data, ..part.clone() })),
                )
            };
            owners.iter().take(MOST_OWNERS_NAMED).flat_map(of_owner).collect()
        };
        let size = parts.first().map_or(0, |part| part.data.length);
        let extent =
            self.member(path, size, self.packed, records, |out| out.take_from(source, size))?;
        self.parts.push((path.into(), extent.sha256));
        Ok(extent)
    }

    /// Makes all that has been added readable from the file.
    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    /// Writes the manifests and the index for these entries, which are in order of name; and then
    /// so many percent of parity. `progress` is told of each hundredth of that work.
    pub fn finish(
        mut self,
        entries: &[Entry],
        info: &[(String, String)],
        parity: f64,
        progress: &(dyn Fn(u64) + Sync),
    ) -> io::Result<()> {
        let items = || {
            entries.iter().filter_map(|e| if let Entry::Item(item) = e { Some(item) } else { None })
        };
        self.add_file_with("manifest-sha256.txt", |out| {
            items().try_for_each(|item| {
                manifest_line(out, &format!("data/{}", item.name.in_bag()), item.original.sha256)
            })
        })?;
        let octets: u64 = items().map(|item| item.original.length).sum();
        let mut text = format!(
            "Bagging-Date: {:.10}\nPayload-Oxum: {octets}.{}\nUVC-Archive-Format: {FORMAT_VERSION}\n\
             UVC-Machine-Version: {}\n",
            self.packed.to_string(),
            items().count(),
            self.machine_version,
        );
        text.extend(info.iter().map(|(label, value)| format!("{label}: {value}\n")));
        self.add_file(BAG_INFO, text.as_bytes())?;

        let files = self.files.iter().map(|(path, extent)| Record::File(path.clone(), *extent));
        let head: Vec<_> = self.versions().into_iter().chain(files).collect();
        let mut records = head.into_iter().chain(entries.iter().flat_map(Record::of));
        let lines = |out: &mut Hashing<&mut BufWriter<File>>| {
            records.try_for_each(|record| out.write_all(record.line().as_bytes()))
        };
        let index = self.member(INDEX, 0, self.packed, |_| vec![], lines)?;

        let mut listed: Vec<_> = self.files.iter().map(|(p, at)| (p.clone(), at.sha256)).collect();
        listed.append(&mut self.parts);
        listed.push((INDEX.into(), index.sha256));
        self.add_file_with(TAG_MANIFEST, |out| {
            listed.iter().try_for_each(|(path, digest)| manifest_line(out, path, *digest))
        })?;
        self.out.flush()?;
        Layout::new(self.position, parity, index, self.packed).write(self.out.get_ref(), progress)
    }
}

fn manifest_line(out: &mut dyn Write, path: &str, digest: Digest) -> io::Result<()> {
    writeln!(out, "{digest}  {}", path.replace('\n', "%0A").replace('\r', "%0D"))
}
