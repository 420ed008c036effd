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
use crate::prove::Location;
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
    let decoder = without_prefix(&part.decoder);
    format!("uvc/parts/{original}/{}.{}", part.name, if decoder == PAGED { "bin" } else { decoder })
}

fn request<'a>(pdf: &'a Location, dpi: u32, options: &'a Options) -> Request<'a> {
    Request {
        path: &pdf.path,
        offset: pdf.offset,
        length: pdf.length,
        dpi,
        passwords: &options.passwords,
        extractor: &options.extractor,
        memory: options.extractor_memory,
        patience: options.extractor_patience,
    }
}

fn pages_of(extracted: &Extracted) -> usize {
    extracted.parts.iter().filter(|part| part.name.starts_with("page-")).count()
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
        let failed = Error::file(if archive.is_some() { self.output } else { &scratch });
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
            for (group, result) in batch.iter().zip(results) {
                let pages = result.as_ref().map(pages_of).map_err(String::as_str);
                let carried = self.parts_to_carry(group, pages, decoders)?;
                let is_carried = carried.is_some();
                let made =
                    |it: Extracted| Parts { file: it.file, parts: it.parts, notes: it.notes };
                let (parts, notes) = match carried.map_or_else(|| result.map(made), Ok) {
                    Ok(from) => {
                        let stored = self.store_parts(group, &from, spool.as_ref(), home);
                        (stored.map_err(failed)?, from.notes)
                    }
                    Err(cause) => (
                        Vec::new(),
                        vec![Note::problem(format!("stored, but not decodable: {cause}"))],
                    ),
                };
                for &position in group {
                    let item = &mut self.items[position];
                    item.parts = if parts.is_empty() {
                        vec![Part::new(Part::MAIN, BYTES, item.original)]
                    } else {
                        parts.clone()
                    };
                    notes.iter().for_each(|note| add_note(item, note.clone()));
                    self.origins.entry(item.name.clone()).and_modify(|it| {
                        it.is_carried = is_carried;
                        it.dpi = it.earlier_dpi.filter(|_| is_carried).or(it.dpi);
                    });
                }
            }
        }
        self.writer.iter_mut().try_for_each(|writer| writer.flush()).map_err(failed)?;
        Ok(spool)
    }

    fn store_parts(
        &mut self,
        group: &[usize],
        from: &Parts,
        spool: Option<&NamedTempFile>,
        home: &Path,
    ) -> io::Result<Vec<Part>> {
        let owners: Vec<Name> =
            group.iter().map(|&position| self.items[position].name.clone()).collect();
        let folder = self.items[group[0]].original.sha256;
        let mut parts = from.parts.clone();
        for part in &mut parts {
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
        Ok(parts)
    }
}
