//! `uvc records fix`.

use std::path::PathBuf;
use std::time::SystemTime;

use anyhow::Result;
use clap::Args;
use uvc_archive::{Digest, Time};
use uvc_records::{Fault, Finding, FixReport, Fixed, Fixer, Form, Source};

use super::batch::{Inputs, Output, fault, form_of};
use super::check::StandardFlags;
use super::tally::{Tally, counted, shortened};
use crate::terminal::{Status, WrongUsage, say, shown};
use crate::toolchain::packing::source_date;

/// Write mended copies of records, by the fixes in the rules
///
/// The inputs are never altered. Exits 3 if anything is left for a person to mend.
#[derive(Args)]
pub struct Fix {
    #[command(flatten)]
    standard: StandardFlags,
    /// The folder for the copies
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Write each fix, and each finding that is left, to a .csv or .json file
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    inputs: Inputs,
}

/// How a record came out, with the bytes of its copy.
type Mended = Result<(Fixed, Vec<u8>), Fault>;

fn mend(fixer: &Fixer, source: &Source) -> (String, Mended) {
    let record = source.read();
    let mended = fixer.fix(&record).and_then(|mut fixed| {
        let bytes = fixed
            .text
            .as_mut()
            .map_or_else(|| source.bytes(), |text| Ok(std::mem::take(text).into()))?;
        Ok((fixed, bytes))
    });
    (record.sha256, mended)
}

/// With the path and the digest of the copy, which are empty if there is none.
fn write(source: &Source, mended: Mended, output: &Output<'_>) -> (Fixed, [String; 2]) {
    let failed = |id, fault| {
        (Fixed { left: vec![Finding::of_fault(id, fault)], ..Fixed::default() }, Default::default())
    };
    match (mended, &source.name) {
        (Err(fault), _) => failed("xml", fault),
        (_, None) => failed("output", fault("it has no name that a copy could have")),
        (Ok((fixed, bytes)), Some(name)) => match output.write(name, &bytes) {
            Ok(path) => (fixed, [shown(&path), Digest::of(&bytes).to_string()]),
            Err(error) => failed("output", fault(error)),
        },
    }
}

impl Fix {
    pub fn run(self) -> Result<Status> {
        let form = form_of(self.report.as_deref(), &[Form::Csv, Form::Json], ".csv or .json")?;
        if self.standard.rules.is_empty() {
            return Err(WrongUsage("give --rules ead, or a file of rules with fixes".into()).into());
        }
        let now = source_date()?.unwrap_or_else(|| Time::from(SystemTime::now())).to_string();
        let (standard, today) = (self.standard.read()?, now.split('T').next().unwrap_or_default());
        let fixer = || Ok(Fixer::new(&standard, today)?);
        fixer()?;
        let batch = self.inputs.gather(Some(&self.output), standard.paths())?;
        let output = batch.output(&self.output)?;
        let (file, out) =
            self.report.as_deref().map(|path| batch.report(path)).transpose()?.unzip();
        let mut report = out
            .zip(form)
            .map(|(out, form)| FixReport::begin(out, form, standard.sha256()))
            .transpose()?;
        let (mut tally, [mut changed, mut unchanged, mut failed, mut left]) =
            (Tally::default(), [0; 4]);
        batch.each("fixing", fixer, mend, |source, result| {
            let (sha256, mended) = result.unwrap_or_else(|fault| (String::new(), Err(fault)));
            let (fixed, [path, digest]) = write(source, mended, &output);
            *(if path.is_empty() {
                &mut failed
            } else if fixed.text.is_some() {
                &mut changed
            } else {
                &mut unchanged
            }) += 1;
            (tally.records, left) =
                (tally.records + 1, left + if path.is_empty() { 0 } else { fixed.left.len() });
            for it in &fixed.applied {
                let example =
                    || format!("{}: line {}: {}", source.shown, it.line, shortened(&it.message));
                tally.add(if it.is_made { "fixed" } else { "refused" }, &it.id, example);
            }
            tally.add_findings(if path.is_empty() { &source.shown } else { &path }, &fixed.left);
            Ok(report.iter_mut().try_for_each(|report| {
                report.add([&source.shown, &sha256], [&path, &digest], &fixed)
            })?)
        })?;
        report.map(FixReport::end).transpose()?;
        file.map(|file| file.commit()).transpose()?;
        tally.print("result")?;
        if self.standard.xsd.is_none() {
            say("note: the copies were not validated against a schema; --xsd does that");
        }
        let (folder, left_over) = (shown(&self.output), counted(left, "finding"));
        say(format_args!(
            "{folder}: {changed} changed, {unchanged} unchanged, {failed} not written; {left_over} left for a person"
        ));
        Ok(if left + failed == 0 { Status::Done } else { Status::Problems })
    }
}
