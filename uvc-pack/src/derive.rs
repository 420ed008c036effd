//! Makes the parts of PDFs, and stores them. Identical files are taken apart once.

use std::collections::HashMap;
use std::io::{self, Seek};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use tempfile::NamedTempFile;
use uvc_archive::writing::Hashing;
use uvc_archive::{Extent, Item, Name, Note, Part};
use uvc_files::Window;
use uvc_pdf::{Extracted, PAGED, Request, extract};

use crate::carry::Parts;
use crate::decoders::{BYTES, Decoders, without_prefix};
use crate::options::Stage;
use crate::packer::Packer;
use crate::prove::{Location, UNDECODABLE};
use crate::rendered::is_drawn;
use crate::source::add_notes;
use crate::{Error, Options};

/// So many files are taken apart, for each thread, before their parts are stored.
const BATCH_PER_THREAD: usize = 16;

/// Whether its parts are files of their own, and not the original.
pub fn has_derived_parts(item: &Item) -> bool {
    item.parts.first().is_some_and(|main| without_prefix(&main.decoder) == PAGED)
}

/// Whether a part is a file of its own in the bag.
pub fn is_stored_apart(item: &Item, part: &Part) -> bool {
    let own_name = part.name.rsplit('.').next();
    own_name != Some(Part::SOURCE)
        && !is_drawn(part)
        && (part.name != Part::MAIN || has_derived_parts(item))
}

/// Where in the bag such a part is. Identical files share their parts, unless their decoders differ.
pub fn path_of_part(item: &Item, part: &Part) -> String {
    let extension = match without_prefix(&part.decoder) {
        picture @ ("png" | "jpeg") => picture,
        "jpeg2000" => "jp2",
        _ => "bin",
    };
    let container = item.parts.first().filter(|_| !has_derived_parts(item));
    let folder = container.map(|main| format!("{}/", main.decoder)).unwrap_or_default();
    format!("uvc/parts/{}/{folder}{}.{extension}", item.original.sha256, part.name)
}

pub fn request<'a>(pdf: &'a Location, dpi: u32, options: &'a Options) -> Request<'a> {
    Request {
        path: &pdf.path,
        offset: pdf.offset,
        length: pdf.length,
        dpi,
        orders_pages: options.renderer().is_some(),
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

/// What has been stored of one file.
#[derive(Clone, Default)]
pub struct Stored {
    pub parts: Vec<Part>,
    pub notes: Vec<Note>,
}

/// Where parts go.
pub struct Shelf {
    /// In a dry run, this takes the archive's place.
    pub spool: Option<NamedTempFile>,
    /// The file that the parts can then be read in; and what to call that in errors.
    pub home: PathBuf,
    pub named: PathBuf,
    pub scratch: PathBuf,
}

impl Shelf {
    pub fn new(archive: Option<&Path>, output: &Path) -> Result<Shelf, Error> {
        let scratch =
            archive.and_then(Path::parent).map_or_else(std::env::temp_dir, Path::to_owned);
        let named = if archive.is_some() { output.into() } else { scratch.clone() };
        let spool =
            archive.is_none().then(NamedTempFile::new).transpose().map_err(Error::file(&named))?;
        let home = spool.as_ref().map(NamedTempFile::path).or(archive).unwrap_or(&scratch).into();
        Ok(Shelf { spool, home, named, scratch })
    }
}

impl Packer<'_> {
    pub(crate) fn derive_parts(
        &mut self,
        shelf: &Shelf,
        decoders: &mut Decoders,
    ) -> Result<(), Error> {
        let mut groups = self.identical(|item| item.parts.is_empty());
        for group in std::mem::take(&mut groups) {
            match self.derived_early.get(&self.items[group[0]].original.sha256).cloned() {
                Some((stored, is_carried)) => self.assign(&stored, is_carried, &group),
                None => groups.push(group),
            }
        }
        let failed = Error::file(&shelf.named);
        let stage = Stage::begin(self.options, "extracting", groups.len() as u64);
        for batch in groups.chunks((BATCH_PER_THREAD * rayon::current_num_threads()).min(256)) {
            let pdf = |group: &Vec<usize>| {
                (&self.locations[&self.items[group[0]].original.sha256], self.dpi_of(group))
            };
            let pdfs: Vec<_> = batch.iter().map(pdf).collect();
            let run = |&(pdf, dpi): &(&Location, u32)| {
                extract(&request(pdf, dpi, self.options), &shelf.scratch)
                    .inspect(|_| stage.advance(1))
            };
            let results: Vec<_> = pdfs
                .par_iter()
                .with_max_len(1)
                .map(run)
                .collect::<Result<_, _>>()
                .map_err(failed)?;
            for (group, result) in batch.iter().zip(results) {
                let (stored, is_carried) = self.store_result(result, group, shelf, decoders)?;
                self.assign(&stored, is_carried, group);
            }
        }
        self.writer.iter_mut().try_for_each(|writer| writer.flush()).map_err(failed)
    }

    /// Takes apart the PDF that has just been stored, so that the orders for its pages can follow it.
    pub(crate) fn derive_at_once(
        &mut self,
        shelf: &Shelf,
        decoders: &mut Decoders,
    ) -> Result<(), Error> {
        let (group, failed) = ([self.items.len() - 1], Error::file(&shelf.named));
        let digest = self.items[group[0]].original.sha256;
        if !self.derived_early.contains_key(&digest) {
            self.writer.iter_mut().try_for_each(|writer| writer.flush()).map_err(failed)?;
            let request = request(&self.locations[&digest], self.dpi_of(&group), self.options);
            let result = extract(&request, &shelf.scratch).map_err(failed)?;
            let stored = self.store_result(result, &group, shelf, decoders)?;
            self.derived_early.insert(digest, stored);
        }
        Ok(())
    }

    /// The positions of the chosen items, grouped by their bytes and their decoder.
    pub(crate) fn identical(&self, is_chosen: impl Fn(&Item) -> bool) -> Vec<Vec<usize>> {
        let (mut groups, mut group_of): (Vec<Vec<usize>>, _) = (Vec::new(), HashMap::new());
        for (position, item) in self.items.iter().enumerate().filter(|(_, item)| is_chosen(item)) {
            let key = (item.original.sha256, item.parts.first().map(|main| &main.decoder));
            let group = *group_of.entry(key).or_insert(groups.len());
            groups.resize(groups.len().max(group + 1), Vec::new());
            groups[group].push(position);
        }
        groups
    }

    pub(crate) fn dpi_of(&self, group: &[usize]) -> u32 {
        let dpis = group.iter().filter_map(|&at| self.origins[&self.items[at].name].dpi);
        dpis.max().unwrap_or(self.options.dpi)
    }

    /// Stores what came of taking the items apart, or else what an earlier archive has; and gives
    /// whether it was the latter.
    fn store_result(
        &mut self,
        result: Result<Extracted, String>,
        group: &[usize],
        shelf: &Shelf,
        decoders: &mut Decoders,
    ) -> Result<(Stored, bool), Error> {
        let pages = result.as_ref().map(pages_of).map_err(String::as_str);
        let (carried, mut stored) =
            (self.parts_to_carry(group, pages, decoders)?, Stored::default());
        let is_carried = carried.is_some();
        match (carried, result) {
            (Some(old), _) => self
                .store_parts(old, |_| false, group, shelf, &mut stored)
                .map_err(Error::file(&shelf.named))?,
            (None, Ok(new)) => {
                self.store_taken(new.into(), None, group, shelf, decoders, &mut stored)?
            }
            (None, Err(cause)) => stored.notes.push(Note::problem(format!("{UNDECODABLE}{cause}"))),
        }
        Ok((stored, is_carried))
    }

    fn assign(&mut self, stored: &Stored, is_carried: bool, group: &[usize]) {
        for &position in group {
            let item = &mut self.items[position];
            item.parts = match stored.parts.is_empty() {
                true => vec![Part::new(Part::MAIN, BYTES, item.original)],
                false => stored.parts.clone(),
            };
            add_notes(item, stored.notes.iter().cloned());
            self.origins.entry(item.name.clone()).and_modify(|it| {
                it.is_carried = is_carried;
                it.dpi = it.earlier_dpi.filter(|_| is_carried).or(it.dpi);
            });
        }
    }

    pub(crate) fn store_parts(
        &mut self,
        mut from: Parts,
        is_in_place: fn(&Part) -> bool,
        group: &[usize],
        Shelf { spool, home, .. }: &Shelf,
        stored: &mut Stored,
    ) -> io::Result<()> {
        let owners: Vec<Name> =
            group.iter().map(|&position| self.items[position].name.clone()).collect();
        let is_its_source =
            |part: &Part, next: &Part| next.name == format!("{}.{}", part.name, Part::SOURCE);
        for parts in from.parts.chunk_by_mut(is_its_source).filter(|it| !is_in_place(&it[0])) {
            let Extent { offset, length, .. } = parts[0].data;
            let source = Window::new(&from.file, offset, length);
            let data = match (&mut self.writer, spool.as_ref().map(NamedTempFile::as_file)) {
                (Some(writer), _) => {
                    let path = path_of_part(&self.items[group[0]], &parts[0]);
                    writer.add_part(&path, &owners, parts, source)?
                }
                (None, Some(mut spool)) => {
                    let (offset, mut hashing) = (spool.stream_position()?, Hashing::new(spool));
                    hashing.take_from(source, length)?;
                    Extent { offset, length, sha256: hashing.finish().1 }
                }
                (None, None) => unreachable!("a dry run has a spool"),
            };
            parts.iter_mut().for_each(|part| part.data = data);
            self.locations
                .insert(data.sha256, Location { path: home.clone(), offset: data.offset, length });
        }
        stored.parts.append(&mut from.parts);
        stored.notes.append(&mut from.notes);
        Ok(())
    }
}
