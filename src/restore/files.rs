//! Restores items as files under a folder.

use std::fs::File;
use std::io::{self, Write};

use rayon::prelude::*;
use uvc_archive::{Folder, Name};
use uvc_restore::{Error, Format, Presented, Restorer, Selection};

use super::select::Wanted;
use crate::output::{OutputFolder, set_modified};

/// What is to be made of each item.
#[derive(Clone, Copy)]
pub struct Form {
    pub format: Format,
    pub page: Option<usize>,
    pub schema: bool,
}

impl Form {
    pub fn selection(self, part: &Option<String>) -> Selection {
        let mut selection = Selection::default();
        (selection.page, selection.part, selection.schema) = (self.page, part.clone(), self.schema);
        selection
    }

    /// Items of one volume, on the current rayon pool. `done` is told of each.
    pub fn write_items(
        self,
        restorer: &Restorer,
        items: &[Wanted],
        folder: &OutputFolder,
        done: impl Fn(&Wanted) + Sync,
    ) -> Vec<Result<Presented, Error>> {
        let restore = |(position, wanted)| {
            let result = self.write_item(restorer, folder, wanted);
            done(wanted);
            (position, result)
        };
        let mut results: Vec<_> = match items {
            [only] => vec![restore((0, only))],
            items => items.iter().enumerate().par_bridge().map(restore).collect(),
        };
        results.sort_by_key(|(position, _)| *position);
        results.into_iter().map(|(_, result)| result).collect()
    }

    fn write_item(
        self,
        restorer: &Restorer,
        folder: &OutputFolder,
        Wanted { item, part, .. }: &Wanted,
    ) -> Result<Presented, Error> {
        let plain = |part: &String| part.replace(|c: char| !c.is_ascii_alphanumeric(), "-");
        let pieces = [part.as_ref().map(plain), self.schema.then(|| "schema".into())];
        let pieces = pieces.into_iter().flatten().chain([self.format.extension().into()]);
        let ending =
            pieces.filter(|piece| !piece.is_empty()).map(|piece| format!(".{piece}")).collect();
        let mut files = folder.files(&item.name, ending)?;
        let presented = restorer.present(item, self.format, &self.selection(part), &mut files)?;
        if presented.problems.is_empty() {
            // Even an empty result is a file.
            let file = files.current()?;
            file.flush()?;
            if self.format == Format::Original {
                set_modified(file.get_ref(), item.modified)?;
            }
        }
        files.commit(self.page)?;
        Ok(presented)
    }

    /// Writing in a folder changes its time, so this comes after all items. Gives the failures.
    pub fn write_folders(
        self,
        mut entries: Vec<Folder>,
        folder: &OutputFolder,
    ) -> Vec<(Name, io::Error)> {
        entries.retain(|_| self.format == Format::Original);
        // The innermost come first.
        entries.sort_by(|a, b| b.name.cmp(&a.name));
        let failure = |entry: Folder| match folder.make_folder(&entry) {
            Ok(made) => {
                // Not every system lets a folder be opened.
                let _ = File::open(made).and_then(|made| set_modified(&made, entry.modified));
                None
            }
            Err(error) => Some((entry.name, error)),
        };
        entries.into_iter().filter_map(failure).collect()
    }
}
