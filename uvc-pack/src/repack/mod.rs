//! Packs an archive's originals afresh, with today's decoders.

mod changes;
mod earlier;
mod first_release;

use std::path::Path;

use uvc_archive::{Entry, Item};
use uvc_files::Pending;

use crate::gather::Gathered;
use crate::packer::{check_output, pack_gathered};
use crate::source::{Source, add_note};
use crate::{Error, Options, Report};
pub use changes::Change;
pub use earlier::Earlier;

/// What [`repack`] takes from the options, instead of keeping it as it was.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Renewed {
    /// The resolution of page images.
    pub dpi: bool,
    /// The percentage of parity.
    pub parity: bool,
}

/// Verifies the archive `old`, and packs its originals into `output`; with none, it is a dry run.
/// Also gives the items whose records differ. The options' `root` is not used, nor are the `decoder`,
/// format and encoding for every file.
pub fn repack(
    old: &Path,
    output: Option<&Path>,
    options: &Options,
    renewed: Renewed,
) -> Result<(Report, Vec<Change>), Error> {
    for output in options.other_outputs.iter().map(AsRef::as_ref).chain(output) {
        Pending::spare(old, output).map_err(Error::file(output))?;
    }
    check_output(output, options)?;
    // Taken first, so that any change from now on is noticed.
    let metadata = old.metadata().map_err(Error::file(old))?;
    let earlier = Earlier::open(old, options)?;
    let mut options =
        Options { decoder: None, info: earlier.info(&options.info)?, ..options.clone() };
    options.parity =
        earlier.archive().parity().filter(|_| !renewed.parity).unwrap_or(options.parity);

    let (mut gathered, mut origins) = (Gathered::default(), earlier.origins()?);
    for entry in earlier.archive().entries() {
        match entry {
            Entry::Item(item) => {
                let mut source = Source::within(old, &metadata, &item);
                source.origin = match &mut origins {
                    Some(origins) => origins.remove(&item.name.in_bag()).unwrap_or_default(),
                    None => first_release::origin(&source, &item, &earlier, &options)
                        .map_err(Error::file(old))?,
                };
                source.origin.earlier_dpi = source.origin.dpi;
                source.origin.dpi = source.origin.dpi.filter(|_| !renewed.dpi);
                source.origin.bag.iter().for_each(|note| add_note(&mut source.item, note.clone()));
                gathered.sources.push(source);
            }
            Entry::Folder(folder) => {
                _ = gathered.folders.insert(folder.name.clone(), (folder, old.into()))
            }
        }
    }
    gathered.require_distinct_names()?;
    let report = pack_gathered(gathered, output, &options, Some(&earlier))?;
    let change = |new: &Item| Change::between(earlier.item(&new.name), new);
    let changes = report.items.iter().filter_map(change).collect();
    Ok((report, changes))
}
