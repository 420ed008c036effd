//! Makes the parts of PDFs, and stores them. Identical files are taken apart once.

use std::collections::HashMap;
use std::io::{self, Seek};
use std::path::Path;

use rayon::prelude::*;
use tempfile::NamedTempFile;
use uvc_archive::writing::Hashing;
use uvc_archive::{Digest, Extent, Item, Name, Note, Part};
use uvc_files::Window;
use uvc_pdf::{Extracted, PAGED, Request, extract};

use crate::carry::Parts;
use crate::decoders::{BYTES, Decoders, without_prefix};
use crate::options::Stage;
use crate::packer::Packer;
use crate::prove::{Location, UNDECODABLE};
use crate::source::add_note;
use crate::{Error, Options};

/// So many files are taken apart, for each thread, before their parts are stored.
const BATCH_PER_THREAD: usize = 16;

/// Whether its parts are files of their own, and not the original.
pub fn has_derived_parts(item: &Item) -> bool {
    item.parts.first().is_some_and(|main| without_prefix(&main.decoder) == PAGED)
}

/// Where in the bag a part is, which was made from the original with this digest.
pub fn path_of_part(original: Digest, part: &Part) -> String {
    let extension = match without_prefix(&part.decoder) {
        picture @ ("png" | "jpeg") => picture,
        "jpeg2000" => "jp2",
        _ => "bin",
    };
    format!("uvc/parts/{original}/{}.{extension}", part.name)
}

pub fn request<'a>(pdf: &'a Location, dpi: u32, options: &'a Options) -> Request<'a> {
    Request {
        path: &pdf.path,
        offset: pdf.offset,
        length: pdf.length,
        dpi,
        passwords: &options.passwords,
        fonts: &options.fonts,
        extractor: &options.extractor,
        memory: options.extractor_memory,
        patience: options.extractor_patience,
    }
}

fn pages_of(extracted: &Extracted) -> usize {
    extracted.parts.iter().filter(|part| part.name.starts_with("page-")).count()
}

/// What has been stored of one PDF.
#[derive(Default)]
pub struct Stored {
    pub parts: Vec<Part>,
    pub notes: Vec<Note>,
}

/// Where the parts of some identical PDFs go, and how they are made.
pub struct Shelf<'a> {
    /// The PDFs' positions among the items.
    group: &'a [usize],
    pub dpi: u32,
    spool: Option<&'a NamedTempFile>,
    /// The file that the parts can then be read in; and what to call that in errors.
    home: &'a Path,
    pub named: &'a Path,
    pub scratch: &'a Path,
}

impl Packer<'_> {
    /// The parts go into `archive`. In a dry run they go into the file that this returns.
    pub(crate) fn derive_parts(
        &mut self,
        archive: Option<&Path>,
        decoders: &mut Decoders,
    ) -> Result<Option<NamedTempFile>, Error> {
        let (mut groups, mut group_of): (Vec<Vec<usize>>, _) = (Vec::new(), HashMap::new());
        for (position, item) in
            self.items.iter().enumerate().filter(|(_, item)| item.parts.is_empty())
        {
            let group = *group_of.entry(item.original.sha256).or_insert(groups.len());
            groups.resize(groups.len().max(group + 1), Vec::new());
            groups[group].push(position);
        }
        let scratch =
            archive.and_then(Path::parent).map_or_else(std::env::temp_dir, Path::to_owned);
        let named = if archive.is_some() { self.output } else { &scratch };
        let failed = Error::file(named);
        let spool = (archive.is_none() && !groups.is_empty())
            .then(NamedTempFile::new)
            .transpose()
            .map_err(failed)?;
        let home = spool.as_ref().map(NamedTempFile::path).or(archive).unwrap_or(&scratch);
        let stage = Stage::begin(self.options, "extracting", groups.len() as u64);
        for batch in groups.chunks((BATCH_PER_THREAD * rayon::current_num_threads()).min(256)) {
            let pdf = |group: &Vec<usize>| {
                let dpis = group.iter().filter_map(|&at| self.origins[&self.items[at].name].dpi);
                let location = &self.locations[&self.items[group[0]].original.sha256];
                (location, dpis.max().unwrap_or(self.options.dpi))
            };
            let pdfs: Vec<_> = batch.iter().map(pdf).collect();
            let run = |&(pdf, dpi): &(&Location, u32)| {
                extract(&request(pdf, dpi, self.options), &scratch).inspect(|_| stage.advance(1))
            };
            let results: Vec<_> = pdfs
                .par_iter()
                .with_max_len(1)
                .map(run)
                .collect::<Result<_, _>>()
                .map_err(failed)?;
            let dpis: Vec<_> = pdfs.into_iter().map(|(_, dpi)| dpi).collect();
            for ((group, result), dpi) in batch.iter().zip(results).zip(dpis) {
                let shelf =
                    Shelf { group, dpi, spool: spool.as_ref(), home, named, scratch: &scratch };
                self.give_parts(result, &shelf, decoders)?;
            }
        }
        self.writer.iter_mut().try_for_each(|writer| writer.flush()).map_err(failed)?;
        Ok(spool)
    }

    /// Gives the items what came of taking them apart, or else what an earlier archive has.
    fn give_parts(
        &mut self,
        result: Result<Extracted, String>,
        shelf: &Shelf<'_>,
        decoders: &mut Decoders,
    ) -> Result<(), Error> {
        let pages = result.as_ref().map(pages_of).map_err(String::as_str);
        let (carried, mut stored) =
            (self.parts_to_carry(shelf.group, pages, decoders)?, Stored::default());
        let is_carried = carried.is_some();
        match (carried, result) {
            (Some(old), _) => {
                self.store_parts(old, shelf, &mut stored).map_err(Error::file(shelf.named))?
            }
            (None, Ok(new)) => self.store_extracted(new, None, shelf, decoders, &mut stored)?,
            (None, Err(cause)) => stored.notes.push(Note::problem(format!("{UNDECODABLE}{cause}"))),
        }
        for &position in shelf.group {
            let item = &mut self.items[position];
            item.parts = match stored.parts.is_empty() {
                true => vec![Part::new(Part::MAIN, BYTES, item.original)],
                false => stored.parts.clone(),
            };
            stored.notes.iter().for_each(|note| add_note(item, note.clone()));
            self.origins.entry(item.name.clone()).and_modify(|it| {
                it.is_carried = is_carried;
                it.dpi = it.earlier_dpi.filter(|_| is_carried).or(it.dpi);
            });
        }
        Ok(())
    }

    pub(crate) fn store_parts(
        &mut self,
        mut from: Parts,
        &Shelf { group, spool, home, .. }: &Shelf<'_>,
        stored: &mut Stored,
    ) -> io::Result<()> {
        let owners: Vec<Name> =
            group.iter().map(|&position| self.items[position].name.clone()).collect();
        let folder = self.items[group[0]].original.sha256;
        for part in &mut from.parts {
            let source = Window::new(&from.file, part.data.offset, part.data.length);
            part.data = match (&mut self.writer, spool.map(NamedTempFile::as_file)) {
                (Some(writer), _) => {
                    writer.add_part(&path_of_part(folder, part), &owners, part, source)?
                }
                (None, Some(mut spool)) => {
                    let (offset, mut hashing) = (spool.stream_position()?, Hashing::new(spool));
                    hashing.take_from(source, part.data.length)?;
                    Extent { offset, sha256: hashing.finish().1, ..part.data }
                }
                (None, None) => unreachable!("a dry run with PDFs has a spool"),
            };
            self.locations.insert(
                part.data.sha256,
                Location { path: home.into(), offset: part.data.offset, length: part.data.length },
            );
        }
        stored.parts.append(&mut from.parts);
        stored.notes.append(&mut from.notes);
        Ok(())
    }
}
