//! `uvc records check`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use uvc_records::{CheckReport, Checker, Finding, Form, Source, Standard};

use super::batch::{Inputs, form_of};
use super::tally::{Tally, counted};
use crate::terminal::{Status, say};

/// Check records against a schema and Schematron rules; with neither, that they are well formed
///
/// Prints counts by rule, and exits 3 if there are findings.
#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    standard: StandardFlags,
    /// Write each finding to a .csv, .json or .svrl file
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    inputs: Inputs,
}

#[derive(Args)]
pub struct StandardFlags {
    /// An XML Schema to validate against
    #[arg(long, value_name = "FILE")]
    pub xsd: Option<PathBuf>,
    /// ISO Schematron, or ead for the built-in rules; may be repeated
    #[arg(long, value_name = "FILE.sch|ead")]
    pub rules: Vec<PathBuf>,
    /// The phase of the rules to run, or #ALL [default: their own default]
    #[arg(long, value_name = "P", requires = "rules")]
    phase: Option<String>,
}

impl StandardFlags {
    pub fn read(&self) -> Result<Standard> {
        Ok(Standard::read(self.xsd.as_deref(), &self.rules, self.phase.as_deref())?)
    }
}

impl Check {
    pub fn run(self) -> Result<Status> {
        let form = form_of(
            self.report.as_deref(),
            &[Form::Csv, Form::Json, Form::Svrl],
            ".csv, .json or .svrl",
        )?;
        let standard = self.standard.read()?;
        let batch = self.inputs.gather(None, standard.paths())?;
        let (file, out) =
            self.report.as_deref().map(|path| batch.report(path)).transpose()?.unzip();
        let mut report = out
            .zip(form)
            .map(|(out, form)| CheckReport::begin(out, form, standard.sha256()))
            .transpose()?;
        let (mut tally, mut count, mut faulty) = (Tally::default(), 0, 0);
        let check = |checker: &Checker, source: &Source| {
            let record = source.read();
            (checker.check(&record), record.sha256)
        };
        batch.each(
            "checking",
            || Ok(standard.checker()?),
            check,
            |source, checked| {
                let (findings, sha256) = checked
                    .unwrap_or_else(|fault| (vec![Finding::of_fault("xml", fault)], String::new()));
                (tally.records, count, faulty) = (
                    tally.records + 1,
                    count + findings.len(),
                    faulty + usize::from(!findings.is_empty()),
                );
                tally.add_findings(&source.shown, &findings);
                Ok(report
                    .iter_mut()
                    .try_for_each(|report| report.add(&source.shown, &sha256, &findings))?)
            },
        )?;
        report.map(CheckReport::end).transpose()?;
        file.map(|file| file.commit()).transpose()?;
        tally.print("role")?;
        let extent =
            if standard.paths().next().is_none() { ", only for being well formed" } else { "" };
        let found = if count == 0 {
            "no findings".into()
        } else {
            format!("{} in {faulty}", counted(count, "finding"))
        };
        say(format_args!("checked {}{extent}: {found}", counted(tally.records, "record")));
        Ok(if count == 0 { Status::Done } else { Status::Problems })
    }
}
