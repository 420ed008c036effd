//! What the archivist can choose.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use uvc_archive::Time;
use uvc_files::Pending;
use uvc_restore::Settings;

use crate::origin::Choice;
use crate::{CustomDecoder, CustomFormat, Error, Identifications, Overrides, PdfPages, shown};

/// The labels of `bag-info.txt` that are not the archivist's to give.
pub(crate) const FILLED_IN: [&str; 4] =
    ["Payload-Oxum", "Bagging-Date", "UVC-Archive-Format", "UVC-Machine-Version"];

/// Told, from any thread, of each stage's name and of the work done and to do in it.
pub type Progress = Arc<dyn Fn(&'static str, u64, u64) + Send + Sync>;

/// How to pack. Work is spread over the current rayon pool.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// Whether an existing archive may be replaced.
    pub replace: bool,
    /// Names items by their paths from this folder, rather than from the inputs' own folders.
    pub root: Option<PathBuf>,
    /// A decoder to use for every file.
    pub decoder: Option<CustomDecoder>,
    /// An institution's own formats. They are tried before those of [`FORMATS`](crate::FORMATS).
    pub formats: Vec<CustomFormat>,
    /// The name of a format to take every file as, whatever its content suggests.
    pub treat_as: Option<String>,
    /// The encoding of plain text that has no byte-order mark, in place of detecting it.
    pub encoding: Option<String>,
    /// Formats and encodings for some of the files. They take the place of the two above.
    pub overrides: Option<Overrides>,
    /// Another tool's identifications, for the record.
    pub identified_by: Option<Identifications>,
    /// The resolution of page images, in pixels to the inch.
    pub dpi: u32,
    /// Whether those images are stored, or drawn when they are wanted.
    pub pdf_pages: PdfPages,
    /// Passwords to try on encrypted PDFs.
    pub passwords: Vec<String>,
    /// Folders of fonts for the glyphs that PDFs do not embed. With none, the system's are used.
    pub fonts: Vec<PathBuf>,
    /// A program, with its arguments, that calls [`extractor_main`](crate::extractor_main). PDFs are
    /// taken apart in it, within the two limits below. If this is empty they are taken apart in
    /// this process, with no limits.
    pub extractor: Vec<OsString>,
    /// The bytes of memory that the extractor may use.
    pub extractor_memory: u64,
    /// How long the extractor may take over one page.
    pub extractor_patience: Duration,
    /// Parity for repair, as a percentage of the archive.
    pub parity: f64,
    /// Labels and values for `bag-info.txt`.
    pub info: Vec<(String, String)>,
    /// The time of packing to record, if not the present.
    pub time: Option<Time>,
    /// Files that the caller is going to write, and that must therefore not be among the inputs.
    pub other_outputs: Vec<PathBuf>,
    /// For volumes: compare every file with its earlier version by its digest, whatever its times.
    #[doc(hidden)]
    pub reread: bool,
    /// How decoders are run.
    pub settings: Settings,
    /// Whom to tell of progress.
    pub progress: Option<Progress>,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            replace: false,
            root: None,
            decoder: None,
            formats: Vec::new(),
            treat_as: None,
            encoding: None,
            overrides: None,
            identified_by: None,
            dpi: 150,
            pdf_pages: PdfPages::Stored,
            passwords: Vec::new(),
            fonts: Vec::new(),
            extractor: Vec::new(),
            extractor_memory: 2 << 30,
            extractor_patience: Duration::from_secs(30),
            parity: 5.0,
            info: Vec::new(),
            time: None,
            other_outputs: Vec::new(),
            reread: false,
            settings: Settings::default(),
            progress: None,
        }
    }
}

impl Options {
    pub(crate) fn check(&self) -> Result<(), Error> {
        let require =
            |holds: bool, rule: &str| if holds { Ok(()) } else { Err(Error::Option(rule.into())) };
        let mut programs = HashMap::new();
        for own in &self.formats {
            let program = own.decoder.files.first().map_or(String::new(), |path| shown(path));
            if let Some(other) = programs.insert(own.name(), program.clone()) {
                let name = own.name();
                return Err(Error::Option(format!(
                    "--decoders has two formats named {name}: {other} and {program}"
                )));
            }
        }
        if let Some(name) = self.treat_as.as_ref().filter(|it| self.format_named(it).is_none()) {
            return Err(Error::Option(format!("--as: {}", self.no_such_format(name))));
        }
        self.overrides.iter().try_for_each(|overrides| overrides.check(self))?;
        let is_encoding = |label: &String| uvc_encodings::by_label(label).is_some();
        require(
            self.encoding.iter().all(is_encoding),
            "--encoding needs an encoding that `uvc formats` lists",
        )?;
        require(
            self.pdf_pages == PdfPages::Stored || self.renderer().is_some(),
            "--pdf-pages rendered needs the library's renderer: make it with `decoders/build -o DIR pdf`, \
             and give --decoders DIR",
        )?;
        require((1..=1200).contains(&self.dpi), "--dpi must be from 1 to 1200")?;
        require((0.0..=100.0).contains(&self.parity), "--parity must be from 0 to 100")?;
        self.check_info()
    }

    pub(crate) fn choice(&self) -> Choice {
        let encoding = self.encoding.as_deref().and_then(uvc_encodings::by_label).map(String::from);
        Choice { format: self.treat_as.as_deref().map(str::to_lowercase), encoding }
    }

    /// No output may take the place of a file that the options were read from.
    pub(crate) fn spare_own_files(&self, archive: Option<&Path>) -> Result<(), Error> {
        let decoders = self.formats.iter().map(|own| &own.decoder).chain(&self.decoder);
        let tables = self.overrides.iter().map(|it| &it.path);
        let tables = tables.chain(self.identified_by.iter().map(|it| &it.path));
        for input in decoders.flat_map(|decoder| &decoder.files).chain(tables) {
            for output in self.other_outputs.iter().map(PathBuf::as_path).chain(archive) {
                Pending::spare(input, output).map_err(Error::file(output))?;
            }
        }
        Ok(())
    }

    fn check_info(&self) -> Result<(), Error> {
        for (label, value) in &self.info {
            let breaks_line =
                |c: char| (c.is_control() && c != '\t') || matches!(c, '\u{2028}' | '\u{2029}');
            let cause = if label.is_empty() || label.trim() != label || label.contains(':') {
                "a label cannot be empty, hold a colon, or begin or end with a space"
            } else if label.contains(breaks_line) || value.contains(breaks_line) {
                "it cannot hold line ends or control characters"
            } else if FILLED_IN.iter().any(|ours| ours.eq_ignore_ascii_case(label)) {
                "packing fills that label in"
            } else {
                continue;
            };
            return Err(Error::Option(format!("--info {label:?}: {cause}")));
        }
        Ok(())
    }
}

/// Counts one stage's work.
pub(crate) struct Stage<'a> {
    progress: Option<&'a Progress>,
    name: &'static str,
    done: std::sync::atomic::AtomicU64,
    total: u64,
}

impl<'a> Stage<'a> {
    pub fn begin(options: &'a Options, name: &'static str, total: u64) -> Stage<'a> {
        let stage = Stage { progress: options.progress.as_ref(), name, done: 0.into(), total };
        stage.advance(0);
        stage
    }

    pub fn advance(&self, by: u64) {
        if let Some(progress) = self.progress {
            let before = self.done.fetch_add(by, std::sync::atomic::Ordering::Relaxed);
            progress(self.name, before + by, self.total);
        }
    }
}
