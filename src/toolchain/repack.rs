//! `uvc repack`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use clap::Args;
use uvc_pack::{Options, Renewed};
use uvc_restore::internals::volume_name;

use super::packing::{PackingFlags, percentage, status_of};
use super::summary::summarise;
use super::volumes;
use crate::flags::open_collection;
use crate::terminal::{self, Status, WrongUsage, say, shown};

/// Verify an archive, and pack its originals afresh with today's decoders
///
/// Names, times, bag-info, chosen formats and the earlier events are kept. Decoders and parts that
/// cannot be made again are carried over. Prints a line for each item whose record changes. The old
/// archive is only read.
#[derive(Args)]
pub struct Repack {
    /// The old archive, or a folder of volumes
    archive: PathBuf,
    /// Parity for repair, as a percentage of the archive [default: as it was]
    #[arg(long, value_name = "PERCENT", value_parser = percentage)]
    parity: Option<f64>,
    /// The resolution of a PDF's page images [default: as it was]
    #[arg(long, value_name = "N")]
    dpi: Option<u32>,
    #[command(flatten)]
    flags: PackingFlags,
}

impl Repack {
    pub fn run(self) -> Result<Status> {
        let (mut options, mut renewed) = (self.flags.options()?, Renewed::default());
        (renewed.parity, renewed.dpi) = (self.parity.is_some(), self.dpi.is_some());
        options.parity = self.parity.unwrap_or(options.parity);
        options.dpi = self.dpi.unwrap_or(options.dpi);
        self.flags.spare(&self.archive)?;
        self.flags.prepare()?;
        match self.archive.is_dir() {
            true => self.repack_volumes(&options, renewed),
            false => self.repack(&self.archive, self.flags.output(), options, renewed),
        }
    }

    /// Each keeps its number and its items, so it may grow.
    fn repack_volumes(&self, options: &Options, renewed: Renewed) -> Result<Status> {
        if self.flags.report().is_some() {
            bail!(WrongUsage(
                "--report is for one archive; repack the volumes one by one to have theirs".into()
            ));
        }
        let (collection, folder) =
            (open_collection(&self.archive, options.settings)?, self.flags.output());
        let mut list = collection.full_list().map_err(|trouble| anyhow!("{trouble}"))?;
        (0..collection.volumes().len()).for_each(|volume| drop(collection.restorer(volume)));
        folder
            .iter()
            .try_for_each(|it| volumes::make_folder(it, std::slice::from_ref(&self.archive)))?;
        let mut is_well = !terminal::report(collection.faults());
        for (_, volume) in
            collection.volumes().iter().enumerate().filter(|it| collection.is_as_named(it.0))
        {
            let output = folder.map(|it| it.join(volume_name(volume.number)));
            let status = self.repack(&volume.path, output.as_deref(), options.clone(), renewed);
            if let (Some(output), Ok(_)) = (&output, &status) {
                volumes::pass_on_time(&volume.path, output);
            }
            is_well &= terminal::conclude(status) == 0;
        }
        list.0.values_mut().for_each(|digest| *digest = None);
        folder.map(|it| volumes::write_list(it, list)).transpose()?;
        Ok(if is_well { Status::Done } else { Status::Problems })
    }

    fn repack(
        &self,
        old: &Path,
        output: Option<&Path>,
        options: Options,
        renewed: Renewed,
    ) -> Result<Status> {
        let mut changes = Vec::new();
        let report = self.flags.pack_by(options, |options| {
            let report;
            (report, changes) = uvc_pack::repack(old, output, options, renewed)?;
            Ok(report)
        })?;
        let mut out = terminal::stdout();
        changes.iter().try_for_each(|change| writeln!(out, "{change}"))?;
        out.flush()?;
        let heading = output.map_or("dry run".into(), |output| format!("packed {}", shown(output)));
        summarise(&report, &heading, true);
        let (changed, all) = (changes.len(), report.items.len());
        say(format_args!(
            "the records of {changed} of {all} items changed; every original is as it was"
        ));
        Ok(status_of(&report))
    }
}
