//! `uvc records publish`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use uvc_archive::Name;
use uvc_records::{Page, Source, Templates};

use super::batch::{Inputs, fault};
use super::tally::counted;
use super::word;
use crate::terminal::{Status, say, say_of, shown};

/// Make a site of records: a page for each, and indices across them all
#[derive(Args)]
pub struct Publish {
    /// A folder of templates, or ead for the built-in ones
    #[arg(long, value_name = "DIR|ead")]
    templates: PathBuf,
    /// The folder for the site
    #[arg(short, long, value_name = "SITE")]
    output: PathBuf,
    /// Also make a Word file of each page
    #[arg(long)]
    docx: bool,
    #[command(flatten)]
    inputs: Inputs,
}

impl Publish {
    pub fn run(self) -> Result<Status> {
        let templates = Templates::read(&self.templates)?;
        let batch =
            self.inputs.gather(Some(&self.output), templates.paths.iter().map(PathBuf::as_path))?;
        let output = batch.output(&self.output)?;
        let (mut pages, mut written, mut status) = (Vec::new(), Vec::new(), Status::Done);
        let mut failed = |name: &str, cause: String| {
            say_of("error", name, cause);
            status = Status::Problems;
        };
        let render = |(): &(), source: &Source| templates.page(source.name.as_ref(), source.read());
        batch.each(
            "publishing",
            || Ok(()),
            render,
            |source, rendered| {
                let write = |(page, html): (Page, String)| {
                    if templates.other_names().any(|name| name.as_bytes() == page.name.as_bytes()) {
                        return Err(fault(format!(
                            "its page would take the place of the site's {}; rename it",
                            page.name
                        )));
                    }
                    written.push((
                        page.name.clone(),
                        output.write(&page.name, html.as_bytes()).map_err(fault)?,
                    ));
                    pages.push(page);
                    Ok(())
                };
                let rendered = rendered.flatten();
                let path = Page::name_for(source.name.as_ref()).and_then(|it| it.to_path());
                let path = path.map(|it| self.output.join(it));
                let stale = path
                    .filter(|it| rendered.is_err() && it.exists())
                    .map(|it| format!("; its earlier page {} is still there", shown(&it)));
                rendered.and_then(write).unwrap_or_else(|fault| {
                    failed(&source.shown, fault.to_string() + &stale.unwrap_or_default())
                });
                Ok(())
            },
        )?;
        for (name, bytes) in
            templates.others(&pages).filter_map(|(name, bytes)| Some((Name::new(name)?, bytes)))
        {
            match bytes
                .and_then(|bytes| output.write(&name, &bytes).map_err(|error| error.to_string()))
            {
                Ok(path) => {
                    written.extend(name.as_bytes().ends_with(b".html").then_some((name, path)))
                }
                Err(cause) => failed(&name.to_string(), cause),
            }
        }
        if self.docx {
            word::write_all(&written, &output)?
                .into_iter()
                .for_each(|(name, cause)| failed(&name, cause));
        }
        let (site, records) = (shown(&self.output), counted(batch.sources.len(), "record"));
        say(format_args!(
            "{site}: published {} of {records}, in {}",
            pages.len(),
            counted(written.len(), "page")
        ));
        Ok(status)
    }
}
