//! `uvc pack`.

use std::ffi::OsString;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::{Args, Command, FromArgMatches};
use uvc_files::typed::listed_paths;
use uvc_pack::{CustomDecoder, Emits, Options};

use super::packing::{PackingFlags, explained, percentage, status_of};
use super::programs::read;
use super::summary::{print_plan, summarise};
use super::volumes;
use crate::flags::amount;
use crate::terminal::{Status, shown};

/// Pack files and folders into an archive, with the decoders that they need
#[derive(Args)]
pub struct Pack {
    /// Files and folders
    #[arg(value_name = "PATH", required_unless_present = "files_from")]
    paths: Vec<PathBuf>,
    /// Also pack the paths in this list, one to a line or separated by NULs; - is standard input
    #[arg(long, value_name = "LIST")]
    files_from: Option<PathBuf>,
    /// Name items by their paths from this folder
    #[arg(long, value_name = "DIR")]
    root: Option<PathBuf>,
    /// Write a folder of archives of at most this size, such as 100G; run again, it adds what is new or changed
    #[arg(long, value_name = "BYTES", value_parser = amount, requires = "output")]
    volume_size: Option<u64>,
    /// Read every file to see if it has changed, rather than trust its size and times
    #[arg(long, requires = "volume_size")]
    reread: bool,
    /// Parity for repair, as a percentage of the archive
    #[arg(long, value_name = "PERCENT", value_parser = percentage, default_value_t = Options::default().parity)]
    parity: f64,
    /// Take every file as this one of `uvc formats`, whatever its content suggests
    #[arg(long = "as", value_name = "FORMAT", conflicts_with = "decoder")]
    treat_as: Option<String>,
    /// The encoding of plain text, such as cp850 or iso-8859-2 [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The resolution of a PDF's page images
    #[arg(long, value_name = "N", default_value_t = Options::default().dpi)]
    dpi: u32,
    /// Use this decoder, as source, object code or WebAssembly, for every file
    #[arg(long, value_name = "PROGRAM")]
    decoder: Option<PathBuf>,
    /// The decoder's schema, if its source names none
    #[arg(long, value_name = "FILE", requires = "decoder")]
    schema: Option<PathBuf>,
    /// What the decoder writes, if it is a WebAssembly filter: text, pnm, wav or csv
    #[arg(long, value_name = "FORMAT", requires = "decoder", conflicts_with = "schema")]
    emits: Option<Emits>,
    #[command(flatten)]
    flags: PackingFlags,
}

/// What the arguments of `uvc pack` amount to, for a program that packs as it would.
pub struct Packing {
    pub inputs: Vec<PathBuf>,
    /// Any report is the first of its other outputs.
    pub options: Options,
    pub volume_size: Option<u64>,
}

impl Packing {
    /// The report's place is checked only if `is_whole`, as it is not for a worker.
    pub fn parse(arguments: Vec<OsString>, is_whole: bool) -> Result<Packing> {
        let command = Pack::augment_args(Command::new("uvc pack").no_binary_name(true));
        let pack =
            command.try_get_matches_from(arguments).and_then(|it| Pack::from_arg_matches(&it));
        let pack = pack.map_err(|error| {
            let text = error.to_string();
            let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            uvc_pack::Error::Option(Vec::from_iter(cause.split_whitespace()).join(" "))
        })?;
        is_whole.then(|| pack.flags.check()).transpose()?;
        let inputs = if is_whole { pack.inputs()? } else { Vec::new() };
        Ok(Packing { inputs, options: pack.options()?, volume_size: pack.volume_size })
    }
}

impl Pack {
    pub fn run(self) -> Result<Status> {
        let (inputs, options, output) = (self.inputs()?, self.options()?, self.flags.output());
        self.flags.prepare()?;
        if let Some((size, folder)) = self.volume_size.zip(self.flags.named_output()) {
            return volumes::pack(&inputs, folder, size, output.is_none(), options);
        }
        let report = self.flags.pack_by(options, |it| uvc_pack::pack(&inputs, output, it))?;
        match output {
            Some(output) => summarise(&report, &format!("packed {}", shown(output)), true),
            None => {
                print_plan(&report.items, &report.left_out)?;
                summarise(&report, "dry run", false);
            }
        }
        Ok(status_of(&report))
    }

    /// A path on the command line that does not exist is a mistake; in a list it is one bad file.
    fn inputs(&self) -> Result<Vec<PathBuf>> {
        self.paths
            .iter()
            .try_for_each(|path| path.symlink_metadata().map(drop).with_context(|| shown(path)))?;
        self.files_from.iter().try_for_each(|list| self.flags.spare(list))?;
        let mut list = Vec::new();
        match &self.files_from {
            Some(path) if path == Path::new("-") => drop(io::stdin().read_to_end(&mut list)?),
            Some(path) => list = read(path)?,
            None => {}
        }
        Ok([self.paths.clone(), listed_paths(&list)].concat())
    }

    fn options(&self) -> Result<Options> {
        let mut options = self.flags.options()?;
        options.root.clone_from(&self.root);
        options.reread = self.reread;
        (options.parity, options.dpi) = (self.parity, self.dpi);
        options.treat_as = self.treat_as.as_deref().map(str::to_lowercase);
        options.encoding.clone_from(&self.encoding);
        let custom = |path| match self.emits {
            Some(emits) => CustomDecoder::read_filter(path, emits),
            None => CustomDecoder::read(path, self.schema.as_deref()),
        };
        options.decoder = self.decoder.as_deref().map(custom).transpose().map_err(explained)?;
        Ok(options)
    }
}
