//! `uvc compare` and `uvc formats`.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use clap::Args;
use uvc_archive::{Name, printable};
use uvc_files::Pending;
use uvc_pack::FORMATS;
use uvc_words::compare;

use super::programs::DecodersFlag;
use crate::flags::{MachineFlags, open_collection};
use crate::terminal::{self, Status, print, say_of, shown};

/// Write a web page that shows an item's original and restored paragraphs side by side
///
/// For WordStar and plain text. Exits 3 if their words differ.
#[derive(Args)]
pub struct Compare {
    /// The archive, or a folder of volumes
    archive: PathBuf,
    /// The item
    item: PathBuf,
    /// Write the page to this file instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace that file if it exists
    #[arg(long, requires = "output")]
    force: bool,
    #[command(flatten)]
    machine: MachineFlags,
}

impl Compare {
    pub fn run(self) -> Result<Status> {
        let collection = open_collection(&self.archive, self.machine.settings())?;
        let item = Name::from_path(&self.item).and_then(|name| collection.item(&name));
        let (volume, item) = item.ok_or_else(|| {
            anyhow!("{}: there is no such item in {}", shown(&self.item), shown(&self.archive))
        })?;
        let comparison = compare(&*collection.restorer(volume)?, &item)
            .map_err(|error| anyhow!("{}: {}", item.name, printable(&error.to_string())))?;
        let page = comparison.page(&item.name.to_string());
        match &self.output {
            Some(path) => {
                collection
                    .volumes()
                    .iter()
                    .try_for_each(|it| Pending::spare(&it.path, path))
                    .with_context(|| shown(path))?;
                super::programs::write(path, page.as_bytes(), self.force)?;
            }
            None => print(page)?,
        }
        let has_faults = terminal::report(collection.faults());
        if comparison.differences == 0 {
            return Ok(if has_faults { Status::Problems } else { Status::Done });
        }
        say_of(
            "warning",
            &item.name,
            format_args!("paragraphs that differ: {}", comparison.differences),
        );
        Ok(Status::Problems)
    }
}

/// List the formats that have a decoder, and what each supports. Those of the library, such as WebP
/// and MP3, are listed if --decoders gives them
#[derive(Args)]
pub struct Formats {
    #[command(flatten)]
    decoders: DecodersFlag,
}

fn entry(label: &str, text: &str) -> String {
    let (mut lines, mut width) = (format!("  {label:<10}"), 0);
    for word in text.split_whitespace() {
        if width + word.len() > 66 {
            (lines, width) = (lines + "\n            ", 0);
        }
        lines += &format!(" {word}");
        width += word.len() + 1;
    }
    if text.is_empty() { String::new() } else { lines + "\n" }
}

fn describe([name, media_type, view, supports, lacks]: [&str; 5]) -> String {
    let heading = format!("{name} ({media_type}), restored as: {view}\n");
    heading + &entry("decodes", &printable(supports)) + &entry("not", &printable(lacks))
}

impl Formats {
    pub fn run(self) -> Result<Status> {
        let mut text = String::new();
        for it in self.decoders.read()? {
            text += &describe([it.name(), it.media_type(), it.view(), it.supports(), it.lacks()]);
        }
        for it in FORMATS {
            text += &describe([it.name, it.media_type, it.view, it.supports, it.lacks]);
            if it.name == "text" {
                text += &entry("encodings", &uvc_pack::encodings().collect::<Vec<_>>().join(" "));
            }
        }
        print(text)?;
        Ok(Status::Done)
    }
}
