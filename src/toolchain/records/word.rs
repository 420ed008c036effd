//! Word files of a site's pages. The pages are packed, and restored through the decoder of HTML.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use rayon::prelude::*;
use uvc_archive::Name;
use uvc_pack::Options;
use uvc_restore::{Format, Restorer, Selection, Settings};

use super::batch::Output;
use crate::terminal;

/// So many pages are packed at a time.
const BATCH: usize = 200;

/// Gives the names of the pages that failed, each with the cause.
pub fn write_all(pages: &[(Name, PathBuf)], output: &Output<'_>) -> Result<Vec<(String, String)>> {
    let (bar, mut failures) =
        (terminal::progress_bar("making docx", pages.len() as u64), Vec::new());
    let scratch = tempfile::tempdir().context("a temporary folder")?;
    let (archive, mut options) = (scratch.path().join("pages.bin"), Options::default());
    (options.root, options.parity, options.replace) = (Some(output.path.into()), 0.0, true);
    (options.treat_as, options.encoding) = (Some("html".into()), Some("utf-8".into()));
    for batch in pages.chunks(BATCH) {
        uvc_pack::pack(
            &Vec::from_iter(batch.iter().map(|it| it.1.clone())),
            Some(&archive),
            &options,
        )?;
        let restorer = Restorer::open(&archive, Settings::default())?;
        let failure = |(name, _): &(Name, _)| {
            write(&restorer, name, output).err().map(|error| (name.to_string(), error.to_string()))
        };
        failures.par_extend(batch.par_iter().inspect(|_| bar.inc(1)).filter_map(failure));
    }
    bar.finish_and_clear();
    Ok(failures)
}

fn write(restorer: &Restorer, page: &Name, output: &Output<'_>) -> Result<()> {
    let (item, mut docx) =
        (restorer.archive().item(page).context("it could not be read again")?, Vec::new());
    if let Some(problem) =
        restorer.present(&item, Format::Docx, &Selection::default(), &mut docx)?.problems.pop()
    {
        bail!("no Word file was made of it: {problem}");
    }
    let stem = page.as_bytes().strip_suffix(b".html").unwrap_or(page.as_bytes());
    output.write(&Name::new([stem, b".docx"].concat()).context("it has no name")?, &docx)?;
    Ok(())
}
