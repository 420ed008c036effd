//! `uvc repack`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use uvc_pack::Renewed;

use super::packing::{PackingFlags, percentage, status_of};
use super::summary::summarise;
use crate::terminal::{self, Status, say, shown};

/// Verify an archive, and pack its originals afresh with today's decoders
///
/// Names, times, bag-info, chosen formats and the earlier events are kept. Decoders and parts that
/// cannot be made again are carried over. Prints a line for each item whose record changes. The old
/// archive is only read.
#[derive(Args)]
pub struct Repack {
    /// The old archive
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
        let (output, mut changes) = (self.flags.output(), Vec::new());
        let report = self.flags.pack_by(options, |options| {
            let report;
            (report, changes) = uvc_pack::repack(&self.archive, output, options, renewed)?;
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
