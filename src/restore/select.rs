//! From the names on the command line to items.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use uvc_archive::{Archive, Entry, Folder, Item, Name};

#[derive(Default)]
pub struct Chosen {
    /// Each with the part that is wanted, if not the main one.
    pub items: Vec<(Item, Option<String>)>,
    pub folders: Vec<Folder>,
    pub missing: Vec<PathBuf>,
}

impl Chosen {
    pub fn find(archive: &Archive, names: &[PathBuf], part: Option<&str>) -> Chosen {
        let mut chosen = Chosen::default();
        if names.is_empty() {
            chosen.add(archive.entries(), part);
            return chosen;
        }
        for given in names {
            let entries =
                Name::from_path(given).map(|name| archive.select(&name)).unwrap_or_default();
            if !entries.is_empty() {
                chosen.add(entries, part);
            } else if let Some(found) = as_part(archive, given) {
                chosen.items.push(found);
            } else if let Some(entry) = as_listed(archive, given) {
                chosen.add(vec![entry], part);
            } else {
                chosen.missing.push(given.clone());
            }
        }
        let mut seen = HashSet::new();
        chosen.items.retain(|(item, part)| seen.insert((item.name.clone(), part.clone())));
        chosen
    }

    fn add(&mut self, entries: Vec<Entry>, part: Option<&str>) {
        for entry in entries {
            match entry {
                Entry::Item(item) => self.items.push((item, part.map(String::from))),
                Entry::Folder(folder) => self.folders.push(folder),
            }
        }
    }
}

/// `report.pdf/picture-1` is a part of `report.pdf`.
fn as_part(archive: &Archive, given: &Path) -> Option<(Item, Option<String>)> {
    let item = archive.item(&Name::from_path(given.parent()?)?)?;
    let part = item.part(given.file_name()?.to_str()?)?.name.clone();
    Some((item, Some(part)))
}

/// A name with escapes, as `--list` shows one that cannot be typed.
fn as_listed(archive: &Archive, given: &Path) -> Option<Entry> {
    let typed = given.to_str().filter(|typed| typed.contains('\\'))?;
    archive.entries().into_iter().find(|entry| entry.name().to_string() == typed)
}
