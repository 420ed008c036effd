//! The stages of packing, in order.
//!
//! Originals are copied in first, and decoders then run on those copies: what is proved is what
//! was stored. Only the slow stages use several threads, and none of them writes to the archive,
//! so its bytes do not depend on the number of threads.

use std::collections::HashMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rayon::prelude::*;
use uvc_archive::writing::{CopyError, Hashing, Writer};
use uvc_archive::{Digest, Extent, Item, Name, Note, Part, Time};
use uvc_core::MACHINE_VERSION;
use uvc_files::Pending;
use uvc_pdf::PAGED;

use crate::decoders::Decoders;
use crate::derive::{Shelf, Stored};
use crate::finish::Ending;
use crate::gather::{Gathered, gather};
use crate::identify::identify;
use crate::members::Allowance;
use crate::options::Stage;
use crate::origin::Origin;
use crate::prove::Location;
use crate::repack::Earlier;
use crate::source::{Source, add_note};
use crate::{Error, LeftOut, Options, Report, bag, carry};

pub(crate) struct Packer<'a> {
    pub options: &'a Options,
    /// The archive that is being repacked.
    pub earlier: Option<&'a Earlier>,
    /// Absent in a dry run.
    pub writer: Option<Writer>,
    /// What to call the output in errors.
    pub output: &'a Path,
    /// A PDF has no parts until they are derived.
    pub items: Vec<Item>,
    /// Where the bytes with each digest can be read.
    pub locations: HashMap<Digest, Location>,
    pub origins: HashMap<Name, Origin>,
    /// For the items that have had members, by position.
    pub allowances: HashMap<usize, Allowance>,
    /// The PDFs that were taken apart as they were stored, and whether their parts are carried over.
    pub derived_early: HashMap<Digest, (Stored, bool)>,
    left_out: Vec<LeftOut>,
}

/// Packs files and folders into the archive `output`. With no `output` it is a dry run, which does
/// all the same work but keeps nothing.
pub fn pack(inputs: &[PathBuf], output: Option<&Path>, options: &Options) -> Result<Report, Error> {
    check_output(output, options)?;
    let mut gathered = gather(inputs, output, options)?;
    gathered.left_out.extend(bag::verify_bags(&mut gathered.sources));
    gathered.sources.iter_mut().for_each(|source| source.origin.choice = options.choice());
    pack_gathered(gathered, output, options, None)
}

pub(crate) fn check_output(output: Option<&Path>, options: &Options) -> Result<(), Error> {
    options.check()?;
    for folder in &options.fonts {
        folder.read_dir().map_err(Error::file(folder))?;
    }
    options.spare_own_files(output)?;
    output.map_or(Ok(()), |path| Pending::check(path, options.replace).map_err(Error::file(path)))
}

pub(crate) fn pack_gathered(
    Gathered { mut sources, folders, left_out, bases, is_volume }: Gathered,
    output: Option<&Path>,
    options: &Options,
    earlier: Option<&Earlier>,
) -> Result<Report, Error> {
    let named = output.unwrap_or(Path::new("(dry run)"));
    let failed = Error::file(named);
    let mut warnings = options.overrides.as_ref().map_or(vec![], |it| it.apply(&mut sources));
    warnings.extend(options.identified_by.as_ref().and_then(|it| it.apply(&mut sources)));
    let (writer, items, locations, origins, allowances, derived_early) = Default::default();
    let mut packer = Packer {
        options,
        earlier,
        writer,
        output: named,
        items,
        locations,
        origins,
        allowances,
        derived_early,
        left_out,
    };
    let sources = packer.identify(sources);
    let decoders = sources.iter().flat_map(|source| &source.item.parts).map(|part| &*part.decoder);
    let has_pdf = sources.iter().any(|source| source.item.parts.is_empty());
    let decoders =
        decoders.chain(uvc_pdf::DECODERS.into_iter().chain(options.renderer()).filter(|_| has_pdf));
    let mut decoders = Decoders::load(decoders, options, earlier)?;
    let time = options.time.unwrap_or_else(|| SystemTime::now().into());

    let pending = output.map(Pending::beside).transpose().map_err(failed)?;
    if let Some(pending) = &pending {
        let mut writer = begin(pending, time, &decoders).map_err(failed)?;
        writer.begin_items(sources.iter().map(|source| &source.item.name)).map_err(failed)?;
        folders.values().try_for_each(|(folder, _)| writer.add_folder(folder)).map_err(failed)?;
        packer.writer = Some(writer);
    }
    let archive = pending.as_ref().map(Pending::path);
    let shelf = Shelf::new(archive.as_deref(), named)?;
    packer.store(sources, archive, &shelf, &mut decoders)?;
    earlier.iter().try_for_each(|earlier| packer.require_all_of(earlier))?;
    if !is_volume && packer.items.is_empty() && (folders.is_empty() || !packer.left_out.is_empty())
    {
        return Err(Error::Nothing(packer.left_out));
    }
    packer.derive_parts(&shelf, &mut decoders)?;
    let mut characters = packer.prove(&shelf, &mut decoders)?;
    decoders.add_characters(&mut characters);

    let Packer { writer, items, mut left_out, origins, .. } = packer;
    for left in &mut left_out {
        let within = |(input, base): &(PathBuf, PathBuf)| {
            Some(base.iter().chain(left.path.strip_prefix(input).ok()?).collect())
        };
        left.name = left.name.take().or_else(|| bases.iter().find_map(within));
    }
    if let Some(earlier) = earlier {
        let lacked = earlier.premis()?.left_out().map_err(|cause| earlier.fault(cause))?;
        warnings.extend(lacked.iter().map(|left| format!("since it was first packed: {left}")));
    }
    let mut report = Report { items, left_out, decoders: decoders.digests(), warnings, origins };
    if let (Some(writer), Some(pending)) = (writer, pending) {
        let folders = folders.into_values().map(|(folder, _)| folder).collect();
        let premis = earlier.map(Earlier::premis).transpose()?;
        let ending = Ending { options, time, folders, characters, earlier: premis };
        ending.write(writer, &mut report).map_err(failed)?;
        pending.commit(named, options.replace).map_err(failed)?;
    }
    Ok(report)
}

fn begin(pending: &Pending, time: Time, decoders: &Decoders) -> io::Result<Writer> {
    let file = pending.file().try_clone()?;
    let mut writer = Writer::new(file, time, MACHINE_VERSION.into(), uvc_spec::LETTER)?;
    for (name, text) in uvc_spec::KIT {
        writer.add_file(&format!("uvc/{name}"), text.as_bytes())?;
    }
    decoders.write(&mut writer)?;
    Ok(writer)
}

/// Tells a stage of the bytes that pass.
struct Counted<'a, R>(R, &'a Stage<'a>);

impl<R: Read> Read for Counted<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.advance(count as u64))
    }
}

impl Packer<'_> {
    fn identify(&mut self, mut sources: Vec<Source>) -> Vec<Source> {
        let stage = Stage::begin(self.options, "identifying", sources.len() as u64);
        let identify_one = |source: &mut Source| -> io::Result<()> {
            stage.advance(1);
            let (name, choice) = (source.item.name.as_bytes(), &source.origin.choice);
            let mut identity = identify(&source.open()?.content()?, name, choice, self.options)?;
            let old = self.earlier.map(|earlier| earlier.item(&source.item.name));
            match old.and_then(|old| carry::own_identity(old, &identity, choice, self.options)) {
                Some(kept) => {
                    source.origin.is_carried = self.options.own_decoder(&kept.decoder).is_none();
                    identity = kept;
                }
                None => {
                    let found = format!("{} {}", identity.media_type, identity.pronom);
                    source.origin.found = found.trim_end().into();
                }
            }
            source.origin.outside.iter().for_each(|it| it.weigh(&mut identity, self.options));
            source.origin.is_guess = identity.is_guess;
            let item = &mut source.item;
            (item.media_type, item.pronom) = (identity.media_type.clone(), identity.pronom.clone());
            if identity.decoder == PAGED {
                source.origin.dpi.get_or_insert(self.options.dpi);
            } else {
                item.parts = identity.parts(Part::MAIN, item.original);
            }
            identity.notes.into_iter().for_each(|note| add_note(item, note));
            let in_bag = item.name.in_bag();
            if in_bag.as_bytes() != item.name.as_bytes() {
                add_note(
                    item,
                    Note::new(format!("a manifest cannot hold its name, so tar calls it {in_bag}")),
                );
            }
            Ok(())
        };
        let mut results = sources.par_iter_mut().map(identify_one).collect::<Vec<_>>().into_iter();
        sources.retain(|source| {
            let cause = results.next().and_then(Result::err);
            cause.inspect(|cause| self.leave_out(source, cause)).is_none()
        });
        sources
    }

    fn leave_out(&mut self, source: &Source, cause: &io::Error) {
        self.left_out.push(LeftOut::new(&source.path, cause));
    }

    /// Copies the originals into the file `archive`; in a dry run, only reads them.
    fn store(
        &mut self,
        sources: Vec<Source>,
        archive: Option<PathBuf>,
        shelf: &Shelf,
        decoders: &mut Decoders,
    ) -> Result<(), Error> {
        let total = sources.iter().map(|source| source.item.original.length).sum();
        let stage = Stage::begin(self.options, "storing", total);
        for source in sources {
            let mut item = source.item.clone();
            let stored = source.open().map_err(CopyError::Source).and_then(|reader| {
                let reader = Counted(reader, &stage);
                match &mut self.writer {
                    Some(writer) => writer.add_original(&mut item, reader),
                    None => only_read(&mut item, reader).map_err(CopyError::Source),
                }
            });
            match stored {
                Ok(()) => {
                    let Extent { offset, length, sha256 } = item.original;
                    let (path, offset) = match &archive {
                        Some(archive) => (archive.clone(), offset),
                        None => (source.path, source.offset.unwrap_or(0)),
                    };
                    self.locations.insert(sha256, Location { path, offset, length });
                    self.origins.insert(item.name.clone(), source.origin);
                    let is_pdf = item.parts.is_empty();
                    self.items.push(item);
                    if is_pdf && archive.is_some() && self.options.renderer().is_some() {
                        self.derive_at_once(shelf, decoders)?;
                    }
                }
                Err(CopyError::Source(cause)) => self.leave_out(&source, &cause),
                Err(CopyError::Archive(cause)) => return Err(Error::file(self.output)(cause)),
            }
        }
        self.writer.iter_mut().try_for_each(Writer::flush).map_err(Error::file(self.output))
    }

    /// A repacked archive lacks nothing, and every original is as it was.
    fn require_all_of(&self, earlier: &Earlier) -> Result<(), Error> {
        if let Some(left) = self.left_out.first() {
            return Err(earlier.fault(&left.cause));
        }
        let differs =
            |item: &&Item| item.original.sha256 != earlier.item(&item.name).original.sha256;
        let changed = self.items.iter().find(differs);
        changed.map_or(Ok(()), |it| {
            Err(earlier.fault(format!("{} changed while it was being read", it.name)))
        })
    }
}

fn only_read(item: &mut Item, reader: impl Read) -> io::Result<()> {
    let mut hashing = Hashing::new(io::sink());
    hashing.take_from(reader, item.original.length)?;
    item.original.sha256 = hashing.finish().1;
    item.parts.iter_mut().for_each(|part| part.data = item.original);
    Ok(())
}
