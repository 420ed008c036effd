//! `uvc search`.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use rayon::prelude::*;
use serde_json::json;
use uvc_archive::printable;
use uvc_restore::internals::Collection;
use uvc_restore::{Area, Error, Format, Match, Query, Selection};
use uvc_search::{Closed, Found, Searcher};

use crate::flags::{JobsFlag, MachineFlags, open_collection};
use crate::output::OutputFolder;
use crate::terminal::{self, Status, WrongUsage, say, say_of, shown};

/// Find a word or phrase in the text of every item, ignoring case
///
/// Prints the item, the page and the context of each match. Exits 1 if nothing matches.
#[derive(Args)]
pub struct Search {
    /// The archive, or a folder of volumes
    archive: PathBuf,
    /// Whole words, to be found in this order; word* stands for any that begins so
    #[arg(required = true)]
    words: Vec<String>,
    /// Only where they are bold
    #[arg(long)]
    bold: bool,
    /// Only where they are italic
    #[arg(long)]
    italic: bool,
    /// Take a letter with an accent to be the same as one without
    #[arg(long)]
    ignore_accents: bool,
    /// Use the index that `uvc index` has made in this folder
    #[arg(long, value_name = "DIR")]
    index: Option<PathBuf>,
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
        (query.bold, query.italic, query.ignore_accents) =
            (self.bold, self.italic, self.ignore_accents);
        let collection = open_collection(&self.archive, self.machine.settings())?;
        let index = shown(self.index.as_deref().unwrap_or(&self.archive));
        let searcher = Searcher::new(collection.clone(), self.index.as_deref(), true)
            .context(index.clone())?;
        let folder = self
            .highlight
            .as_ref()
            .map(|path| OutputFolder::new(path, self.force, &self.archive))
            .transpose()?;
        let (mut out, mut found, mut troubled) = (terminal::stdout(), false, false);
        let searched = searcher.search(&query, &Closed::new(), |it| {
            let matches = it.matches.as_deref().unwrap_or_default();
            found |= !matches.is_empty();
            if it.is_undecodable {
                say_of("note", &it.name, "not searched, since it could not be decoded");
            }
            matches.iter().try_for_each(|found| writeln!(out, "{}", self.line(&it, found)))?;
            let marked =
                folder.iter().try_for_each(|folder| highlight(&collection, &it, matches, folder));
            if let Some(cause) = it.matches.err().or(marked.err().map(|error| error.to_string())) {
                troubled = true;
                say_of("error", &it.name, cause);
            }
            out.flush()
        })?;
        troubled |= terminal::report(collection.troubles());
        if let count @ 1.. = searched.unindexed {
            let all = collection.volumes().len();
            say_of(
                "note",
                index,
                format_args!(
                    "it lacks {count} of {all} archives, which were decoded; `uvc index` updates it"
                ),
            );
        }
        searched.coverage.shortfall().iter().for_each(|text| say(format_args!("note: {text}")));
        if !found {
            say("no matches");
        }
        Ok(match (found, troubled) {
            (_, true) => Status::Problems,
            (true, false) => Status::Done,
            (false, false) => Status::Failed,
        })
    }

    fn line(
        &self,
        Found { name, path, .. }: &Found,
        Match { page, before, text, after, boxes, .. }: &Match,
    ) -> String {
        let context = format!("{before}{text}{after}");
        if !self.json {
            let own_name = path.as_ref().map(|path| format!(" [in {path}]")).unwrap_or_default();
            return format!("{name}:{page}: {}", printable(&(context + &own_name)));
        }
        let area = |area: &Area| json!({ "x": area.x, "y": area.y, "width": area.width, "height": area.height });
        let boxes: Vec<_> = boxes.iter().map(area).collect();
        let mut line = json!({ "item": name.to_string(), "page": page, "match": text, "context": context, "boxes": boxes });
        path.iter().for_each(|path| line["member"] = path.as_str().into());
        terminal::tamed_json(&line.to_string())
    }
}

fn highlight(
    collection: &Collection,
    Found { volume, owner, name, .. }: &Found,
    matches: &[Match],
    folder: &OutputFolder,
) -> Result<(), Error> {
    let mut pages: BTreeMap<usize, Vec<Area>> = BTreeMap::new();
    for found in matches.iter().filter(|found| !found.boxes.is_empty()) {
        pages.entry(found.page).or_default().extend(&found.boxes);
    }
    if pages.is_empty() {
        return Ok(());
    }
    let restorer = collection.restorer(*volume)?;
    let owner = restorer.archive().item(owner);
    let members = owner.iter().flat_map(|it| it.members()).map(|(_, member)| member);
    let item = &owner.iter().cloned().chain(members).find(|it| it.name == *name);
    let item = item
        .as_ref()
        .ok_or_else(|| Error::Unavailable("it can no longer be found in the archive".into()))?;
    pages.into_par_iter().try_for_each(|(page, marks)| {
        let (mut files, mut selection) =
            (folder.files(&item.name, ".png".into())?, Selection::default());
        (selection.page, selection.marks) = (Some(page), marks);
        restorer.present(item, Format::Png, &selection, &mut files)?;
        Ok(files.commit(Some(page))?)
    })
}
