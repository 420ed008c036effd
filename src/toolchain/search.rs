//! `uvc search`.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use rayon::prelude::*;
use serde_json::json;
use uvc_archive::{Outcome, printable};
use uvc_restore::{Area, Coverage, Error, Format, Item, Match, Query, Restorer, Selection, View};

use crate::flags::{JobsFlag, MachineFlags, open_archive};
use crate::output::OutputFolder;
use crate::restore::member_paths;
use crate::terminal::{self, Status, WrongUsage, say, say_of};

/// Items are searched so many at a time, so that results come out as the search goes on.
const BATCH: usize = 256;

/// Find a word or phrase in the text of every item, ignoring case
///
/// Prints the item, the page and the context of each match. Exits 1 if nothing matches.
#[derive(Args)]
pub struct Search {
    /// The archive
    archive: PathBuf,
    /// Whole words, to be found in this order
    #[arg(required = true)]
    words: Vec<String>,
    /// Only where they are bold
    #[arg(long)]
    bold: bool,
    /// Only where they are italic
    #[arg(long)]
    italic: bool,
    /// Print a line of JSON for each match, with its boxes on the page image
    #[arg(long)]
    json: bool,
    /// Write the images of pages, with their matches marked, in this folder
    #[arg(long, value_name = "DIR")]
    highlight: Option<PathBuf>,
    /// Replace images that exist
    #[arg(long, requires = "highlight")]
    force: bool,
    #[command(flatten)]
    jobs: JobsFlag,
    #[command(flatten)]
    machine: MachineFlags,
}

impl Search {
    pub fn run(self) -> Result<Status> {
        self.jobs.apply()?;
        let mut query = Query::new(&self.words.join(" "))
            .ok_or_else(|| WrongUsage("give some words to search for".into()))?;
        (query.bold, query.italic) = (self.bold, self.italic);
        let restorer = open_archive(&self.archive, self.machine.settings())?;
        let folder = self
            .highlight
            .as_ref()
            .map(|path| OutputFolder::new(path, self.force, &self.archive))
            .transpose()?;
        let (mut out, mut found, mut troubled) = (terminal::stdout(), false, false);
        let mut coverage = Coverage::default();
        let with_members = |item: Item| {
            let paths = member_paths(&item).into_iter().map(|(_, path)| Some(path));
            let members: Vec<_> =
                item.members().into_iter().map(|(_, member)| member).zip(paths).collect();
            [(item, None)].into_iter().chain(members)
        };
        let items: Vec<_> = restorer.archive().items().into_iter().flat_map(with_members).collect();
        for batch in items.chunks(BATCH) {
            let results: Vec<_> =
                batch.par_iter().map(|(item, _)| restorer.search(item, &query)).collect();
            for ((item, path), result) in batch.iter().zip(results) {
                let matches = result.as_deref().unwrap_or_default();
                found |= !matches.is_empty();
                coverage.add(item, restorer.view(item).ok().filter(|_| result.is_ok()));
                if item.outcome == Outcome::Problem
                    && restorer.view(item).is_ok_and(|view| view == View::Bytes)
                {
                    say_of("note", &item.name, "not searched, since it could not be decoded");
                }
                matches.iter().try_for_each(|found| {
                    writeln!(out, "{}", self.line(item, path.as_deref(), found))
                })?;
                let marked = folder
                    .iter()
                    .try_for_each(|folder| highlight(&restorer, item, matches, folder));
                if let Err(error) = result.and(marked) {
                    troubled = true;
                    say_of("error", &item.name, error);
                }
            }
            out.flush()?;
        }
        troubled |= terminal::report_index_damage(&self.archive, restorer.archive());
        coverage.shortfall().iter().for_each(|text| say(format_args!("note: {text}")));
        if !found {
            say("no matches");
        }
        Ok(match (found, troubled) {
            (_, true) => Status::Problems,
            (true, false) => Status::Done,
            (false, false) => Status::Failed,
        })
    }

    /// `path` is the name that a member had.
    fn line(
        &self,
        item: &Item,
        path: Option<&str>,
        Match { page, before, text, after, boxes, .. }: &Match,
    ) -> String {
        let context = format!("{before}{text}{after}");
        if !self.json {
            let own_name = path.map(|path| format!(" [in {path}]")).unwrap_or_default();
            return format!("{}:{page}: {}", item.name, printable(&(context + &own_name)));
        }
        let area = |area: &Area| json!({ "x": area.x, "y": area.y, "width": area.width, "height": area.height });
        let boxes: Vec<_> = boxes.iter().map(area).collect();
        let mut line = json!({ "item": item.name.to_string(), "page": page, "match": text, "context": context, "boxes": boxes });
        path.into_iter().for_each(|path| line["member"] = path.into());
        terminal::tamed_json(&line.to_string())
    }
}

fn highlight(
    restorer: &Restorer,
    item: &Item,
    matches: &[Match],
    folder: &OutputFolder,
) -> Result<(), Error> {
    let mut pages: BTreeMap<usize, Vec<Area>> = BTreeMap::new();
    for found in matches.iter().filter(|found| !found.boxes.is_empty()) {
        pages.entry(found.page).or_default().extend(&found.boxes);
    }
    pages.into_par_iter().try_for_each(|(page, marks)| {
        let (mut files, mut selection) =
            (folder.files(&item.name, ".png".into())?, Selection::default());
        (selection.page, selection.marks) = (Some(page), marks);
        restorer.present(item, Format::Png, &selection, &mut files)?;
        Ok(files.commit(Some(page))?)
    })
}
