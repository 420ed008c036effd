//! What `uvc pack` and `uvc repack` share.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use clap::Args;
use uvc_archive::Time;
use uvc_files::Pending;
use uvc_files::typed::list_entries;
use uvc_pack::{Identifications, Options, Overrides, PdfPages, Report};

use super::programs::{DecodersFlag, read};
use crate::flags::{JobsFlag, MachineFlags, amount};
use crate::terminal::{Stages, Status, WrongUsage, progress_bar, shown};

/// How to run `uvc`, if the present program is another, such as Python.
pub static OWN_COMMAND: OnceLock<Vec<OsString>> = OnceLock::new();

#[derive(Args)]
pub struct PackingFlags {
    /// The archive to write, or the folder for volumes
    #[arg(short, long, value_name = "ARCHIVE", required_unless_present = "dry_run")]
    output: Option<PathBuf>,
    /// Replace the archive or the report if it exists
    #[arg(long)]
    force: bool,
    /// Tell what would become of each file, and write no archive
    #[arg(short = 'n', long)]
    dry_run: bool,
    /// Write what became of each file to FILE.csv or FILE.json
    #[arg(long, value_name = "FILE", value_parser = report_path)]
    report: Option<PathBuf>,
    /// Add a line to bag-info.txt
    #[arg(long, value_name = "KEY=VALUE", value_parser = label_and_value)]
    info: Vec<(String, String)>,
    /// Formats and encodings by item name or pattern, as CSV with the columns name, format, encoding
    #[arg(long, value_name = "FILE")]
    overrides: Option<PathBuf>,
    /// Record the identifiers in Siegfried's CSV or JSON, or DROID's CSV
    #[arg(long, value_name = "FILE")]
    identified_by: Option<PathBuf>,
    /// Passwords to try on encrypted PDFs, one to a line
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,
    /// Fonts for the glyphs that a PDF does not embed; may be repeated [default: the system's]
    #[arg(long, value_name = "DIR")]
    fonts: Vec<PathBuf>,
    /// Store an image of each page of a PDF, or archive the renderer that --decoders has instead
    #[arg(long, value_name = "HOW", value_parser = ["stored", "rendered"], default_value = "stored")]
    pdf_pages: String,
    /// The time allowed for one page of a PDF
    #[arg(long, value_name = "SECONDS", default_value_t = Options::default().extractor_patience.as_secs())]
    pdf_timeout: u64,
    /// The memory allowed for taking a PDF apart
    #[arg(long, value_name = "BYTES", value_parser = amount, default_value = "2G")]
    pdf_memory: u64,
    #[command(flatten)]
    decoders: DecodersFlag,
    #[command(flatten)]
    jobs: JobsFlag,
    #[command(flatten)]
    machine: MachineFlags,
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

fn report_path(text: &str) -> Result<PathBuf, &'static str> {
    let known = ["csv", "json"].iter().any(|kind| has_extension(text.as_ref(), kind));
    known.then(|| text.into()).ok_or("the name must end in .csv or .json")
}

pub fn percentage(text: &str) -> Result<f64, &'static str> {
    text.trim_end_matches('%').trim().parse().map_err(|_| "expected a number, such as 5 or 2.5")
}

fn label_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (label, value) = text.split_once('=').ok_or("expected KEY=VALUE")?;
    Ok((label.trim().into(), value.trim().into()))
}

impl PackingFlags {
    /// `None` in a dry run.
    pub fn output(&self) -> Option<&Path> {
        self.output.as_deref().filter(|_| !self.dry_run)
    }

    /// Where the archive is to go, even in a dry run.
    pub fn named_output(&self) -> Option<&Path> {
        self.output.as_deref()
    }

    pub fn report(&self) -> Option<&Path> {
        self.report.as_deref()
    }

    /// Makes sure that the report can be written.
    pub fn check(&self) -> Result<()> {
        self.require_distinct_files()?;
        Ok(self.report.iter().try_for_each(|path| Report::check_place(path, self.force))?)
    }

    pub fn prepare(&self) -> Result<()> {
        self.jobs.apply().and_then(|()| self.check())
    }

    /// Has `work` pack, with a bar of progress, and writes the report.
    pub fn pack_by(
        &self,
        mut options: Options,
        work: impl FnOnce(&Options) -> Result<Report, uvc_pack::Error>,
    ) -> Result<Report> {
        let stages = with_progress(&mut options);
        let report = work(&options);
        stages.clear();
        let report = report.map_err(explained)?;
        if let Some(path) = &self.report {
            report.write_file(path).with_context(|| shown(path))?;
        }
        Ok(report)
    }

    /// Neither output may take the place of the other, or of a file that a flag names.
    fn require_distinct_files(&self) -> Result<()> {
        let resolved = |path: &Option<PathBuf>| {
            let path = std::path::absolute(path.as_ref()?).ok()?;
            Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
        };
        if resolved(&self.report).is_some_and(|report| Some(report) == resolved(&self.output)) {
            bail!(WrongUsage("the report and the archive need different names".into()));
        }
        self.password_file.iter().try_for_each(|input| self.spare(input))
    }

    pub fn spare(&self, input: &Path) -> Result<()> {
        for output in self.output.iter().chain(&self.report) {
            Pending::spare(input, output).with_context(|| shown(output))?;
        }
        Ok(())
    }

    pub fn options(&self) -> Result<Options> {
        let mut options = Options::default();
        options.replace = self.force;
        options.info.clone_from(&self.info);
        options.other_outputs.extend(self.report.clone());
        options.extractor = match OWN_COMMAND.get() {
            Some(command) => command.clone(),
            None => vec![std::env::current_exe()?.into()],
        };
        options.extractor.push("extract-pdf".into());
        options.fonts.clone_from(&self.fonts);
        if self.pdf_pages == "rendered" {
            options.pdf_pages = PdfPages::Rendered;
        }
        options.extractor_memory = self.pdf_memory;
        options.extractor_patience = Duration::from_secs(self.pdf_timeout);
        for line in self
            .password_file
            .as_deref()
            .map(read)
            .transpose()?
            .iter()
            .flat_map(|list| list_entries(list))
        {
            // A line that is not UTF-8 is taken as Latin-1. Spaces around it may or may not be meant.
            let password = String::from_utf8(line)
                .unwrap_or_else(|bad| bad.as_bytes().iter().map(|&b| char::from(b)).collect());
            options.passwords.extend([password.clone(), password.trim().into()]);
        }
        options.passwords.dedup();
        options.settings = self.machine.settings();
        options.overrides = self.overrides.as_deref().map(Overrides::read).transpose()?;
        options.identified_by =
            self.identified_by.as_deref().map(Identifications::read).transpose()?;
        options.formats = self.decoders.read()?;
        options.time = source_date()?;
        Ok(options)
    }
}

/// The time to record in place of the present, so that runs can be repeated.
pub fn source_date() -> Result<Option<Time>, WrongUsage> {
    let time = |text: std::ffi::OsString| {
        let seconds = text.to_str().and_then(|text| text.trim().parse::<i64>().ok());
        let seconds = seconds.filter(|seconds| (0..200_000_000_000).contains(seconds));
        let wrong = || WrongUsage("SOURCE_DATE_EPOCH must be a count of seconds since 1970".into());
        seconds.map(Time::from_seconds).ok_or_else(wrong)
    };
    std::env::var_os("SOURCE_DATE_EPOCH").filter(|text| !text.is_empty()).map(time).transpose()
}

pub fn status_of(report: &Report) -> Status {
    if report.has_problems() { Status::Problems } else { Status::Done }
}

pub fn explained(error: uvc_pack::Error) -> anyhow::Error {
    match error {
        uvc_pack::Error::Option(text) => WrongUsage(text).into(),
        other => other.into(),
    }
}

pub fn with_progress(options: &mut Options) -> Stages {
    let stages = Stages(progress_bar("finding", 1));
    if !stages.0.is_hidden() {
        let stages = stages.clone();
        options.progress =
            Some(Arc::new(move |stage, done, total| stages.tell(stage, done, total)));
    }
    stages
}
