//! From the names on the command line to items.

use std::collections::HashSet;
use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use uvc_archive::{Archive, Entry, Folder, Item, Name, Part};

use super::member_paths;

/// An item, with the part that is wanted if that is not the main one.
pub type Wanted = (Item, Option<String>);

#[derive(Default)]
pub struct Chosen {
    pub items: Vec<Wanted>,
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
            } else if let found @ [_, ..] = &within_item(archive, given, part)[..] {
                chosen.items.extend_from_slice(found);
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

/// `report.pdf/picture-1` is a part of `report.pdf`. A member also goes by the name that it had, as
/// in `box.zip/letters/1.doc`; several may have had the same.
fn within_item(archive: &Archive, given: &Path, part: Option<&str>) -> Vec<Wanted> {
    let outer = given.ancestors().skip(1).find_map(|path| {
        let inner = given.strip_prefix(path).ok()?.to_str()?.replace(MAIN_SEPARATOR, "/");
        Some((archive.item(&Name::from_path(path)?)?, inner))
    });
    let Some((item, inner)) = outer else { return Vec::new() };
    let names = match item.part(&inner) {
        Some(_) => vec![inner],
        None => member_paths(&item).into_iter().filter(|it| it.1 == inner).map(|it| it.0).collect(),
    };
    let chosen = |name: String| {
        let within = part.filter(|part| name.starts_with("member-") && *part != Part::MAIN);
        (item.clone(), Some(within.map_or(name.clone(), |part| format!("{name}.{part}"))))
    };
    names.into_iter().map(chosen).collect()
}

/// A name with escapes, as `--list` shows one that cannot be typed.
fn as_listed(archive: &Archive, given: &Path) -> Option<Entry> {
    let typed = given.to_str().filter(|typed| typed.contains('\\'))?;
    archive.entries().into_iter().find(|entry| entry.name().to_string() == typed)
}
