//! Packing: an archive at once, or volumes a step at a time. The arguments are those of `uvc pack`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result};
use pyo3::prelude::*;
use uvc_archive::{Item, Outcome};
use uvc_files::shown;
use uvc_pack::volumes::{self, Lot, Written};
use uvc_pack::{LeftOut, Profile};
use uvc_toolchain::toolchain::Packing;

use crate::work::{Stop, locked, work};

/// The counts of files that were decoded, stored as bytes, stored with problems, left out and unchanged;
/// the problems; and the warnings.
type Account = ([usize; 5], Vec<String>, Vec<String>);

fn account(items: &[Item], left_out: &[LeftOut], warnings: Vec<String>) -> Account {
    let count = |outcome| items.iter().filter(|item| item.outcome == outcome).count();
    let counts = [
        count(Outcome::Decoded),
        count(Outcome::Bytes),
        count(Outcome::Problem),
        left_out.len(),
        0,
    ];
    (counts, Profile::new(items, left_out).problems().collect(), warnings)
}

fn parse(arguments: Vec<OsString>, is_whole: bool, stop: &Stop) -> Result<Packing> {
    let (mut packing, stop) = (Packing::parse(arguments, is_whole)?, stop.clone());
    packing.options.progress = Some(Arc::new(move |_, _, _| stop.check()));
    Ok(packing)
}

#[pyfunction]
pub fn pack(
    py: Python<'_>,
    arguments: Vec<OsString>,
    output: PathBuf,
    jobs: usize,
) -> PyResult<Account> {
    work(py, jobs, move |stop| {
        let Packing { inputs, options, .. } = parse(arguments, true, stop)?;
        let report = uvc_pack::pack(&inputs, Some(&output), &options)?;
        options
            .other_outputs
            .iter()
            .try_for_each(|path| report.write_file(path).with_context(|| shown(path)))?;
        Ok(account(&report.items, &report.left_out, report.warnings))
    })
}

/// Writes a volume under a temporary name. This may be on any machine that has the same files.
#[pyfunction]
pub fn pack_lot(
    py: Python<'_>,
    arguments: Vec<OsString>,
    lot: Vec<u8>,
    jobs: usize,
) -> PyResult<Vec<u8>> {
    work(py, jobs, move |stop| {
        let (lot, options) =
            (postcard::from_bytes::<Lot>(&lot)?, parse(arguments, false, stop)?.options);
        Ok(postcard::to_stdvec(&lot.pack(&options)?)?)
    })
}

#[pyclass(frozen, module = "uvc._native")]
pub struct Run {
    run: Arc<Mutex<Option<volumes::Run>>>,
    report: Option<PathBuf>,
}

impl Run {
    fn step<T: Send + 'static>(
        &self,
        py: Python<'_>,
        step: impl FnOnce(&mut volumes::Run) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let run = self.run.clone();
        work(py, 1, move |stop| {
            let (mut run, stop) = (locked(&run), stop.clone());
            let run = run.as_mut().context("the run has ended")?;
            run.tell(Arc::new(move |_, _, _| stop.check()));
            step(run)
        })
    }
}

#[pymethods]
impl Run {
    #[new]
    fn new(py: Python<'_>, arguments: Vec<OsString>, output: PathBuf) -> PyResult<Run> {
        work(py, 1, move |stop| {
            let Packing { inputs, options, volume_size } = parse(arguments, true, stop)?;
            let run =
                volumes::Run::begin(&inputs, &output, volume_size.unwrap_or(0), false, &options)?;
            Ok(Run {
                run: Arc::new(Some(run).into()),
                report: options.other_outputs.first().cloned(),
            })
        })
    }

    fn next_lot(&self, py: Python<'_>) -> PyResult<Option<Vec<u8>>> {
        self.step(py, |run| Ok(run.next_lot()?.map(|lot| postcard::to_stdvec(&lot)).transpose()?))
    }

    fn accept(&self, py: Python<'_>, packed: Vec<u8>) -> PyResult<(PathBuf, Account)> {
        self.step(py, move |run| {
            let Written { path, items, left_out, warnings, .. } =
                run.accept(postcard::from_bytes(&packed)?)?;
            Ok((path, account(&items, &left_out, warnings)))
        })
    }

    fn end(&self, py: Python<'_>) -> PyResult<Account> {
        let (run, report) = (self.run.clone(), self.report.clone());
        work(py, 1, move |_| {
            let ending =
                locked(&run).take().context("the run has ended")?.end(report.as_deref())?;
            let (mut counts, mut problems, warnings) =
                account(&[], &ending.left_out, ending.warnings);
            counts[4] = ending.unchanged as usize;
            problems.extend(ending.troubles.iter().map(ToString::to_string));
            Ok((counts, problems, warnings))
        })
    }

    /// Gives the folder up, and removes any volume that has no name yet.
    fn close(&self, py: Python<'_>) {
        py.detach(|| drop(locked(&self.run).take()));
    }
}
