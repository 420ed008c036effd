//! From the names on the command line to items.

use std::collections::{BTreeSet, HashSet};
use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use uvc_archive::{Entry, Folder, Item, Name, Part};
use uvc_restore::internals::{Collection, Version};

/// An item, or one of its parts.
pub struct Wanted {
    /// Its volume's position.
    pub volume: usize,
    pub item: Item,
    /// If that is not the main one.
    pub part: Option<String>,
}

#[derive(Default)]
pub struct Chosen {
    pub items: Vec<Wanted>,
    pub folders: Vec<Folder>,
    pub missing: Vec<PathBuf>,
}

impl Chosen {
    pub fn of(versions: impl IntoIterator<Item = Version>, part: Option<&str>) -> Chosen {
        let mut chosen = Chosen::default();
        chosen.add(versions, part);
        chosen
    }

    /// All that a volume has, but for these names.
    pub fn of_volume(
        collection: &Collection,
        volume: usize,
        but: &BTreeSet<Name>,
        part: Option<&str>,
    ) -> Chosen {
        let entries = collection.restorer(volume).map(|it| it.archive().entries());
        let latest = entries.into_iter().flatten().filter(|entry| !but.contains(entry.name()));
        Chosen::of(latest.map(|entry| Version { volume, entry, is_latest: true }), part)
    }

    /// Only the latest versions, unless `all_versions`.
    pub fn find(
        collection: &Collection,
        names: &[PathBuf],
        part: Option<&str>,
        all_versions: bool,
    ) -> Chosen {
        let mut chosen = Chosen::default();
        for given in names {
            let mut versions =
                Name::from_path(given).map(|name| collection.select(&name)).unwrap_or_default();
            if versions.is_empty() {
                let found = Chosen::within_item(collection, given, part);
                if !found.is_empty() {
                    chosen.items.extend(found);
                    continue;
                }
                versions = as_listed(collection, given);
            }
            chosen.missing.extend(versions.is_empty().then(|| given.clone()));
            chosen.add(versions.into_iter().filter(|it| it.is_latest || all_versions), part);
        }
        let mut seen = HashSet::new();
        chosen.items.retain(|it| seen.insert((it.volume, it.item.name.clone(), it.part.clone())));
        chosen
    }

    /// `report.pdf/picture-1` is a part of `report.pdf`. A member also goes by the name that it had, as
    /// in `box.zip/letters/1.doc`; several may have had the same.
    pub fn within_item(collection: &Collection, given: &Path, part: Option<&str>) -> Vec<Wanted> {
        let outer = given.ancestors().skip(1).find_map(|path| {
            let inner = given.strip_prefix(path).ok()?.to_str()?.replace(MAIN_SEPARATOR, "/");
            Some((collection.item(&Name::from_path(path)?)?, inner))
        });
        let Some(((volume, item), inner)) = outer else { return Vec::new() };
        let names = match item.part(&inner) {
            Some(_) => vec![inner],
            None => item
                .members_by_path()
                .iter()
                .filter(|it| it.0 == inner)
                .map(|it| item.part_name_of(&it.1))
                .collect(),
        };
        let chosen = |name: String| {
            let within = part.filter(|part| name.starts_with("member-") && *part != Part::MAIN);
            let part = Some(within.map_or(name.clone(), |part| format!("{name}.{part}")));
            Wanted { volume, item: item.clone(), part }
        };
        names.into_iter().map(chosen).collect()
    }

    fn add(&mut self, versions: impl IntoIterator<Item = Version>, part: Option<&str>) {
        for Version { volume, entry, .. } in versions {
            match entry {
                Entry::Item(item) => {
                    self.items.push(Wanted { volume, item, part: part.map(String::from) })
                }
                Entry::Folder(folder) => self.folders.push(folder),
            }
        }
    }
}

/// A name with escapes, as `--list` shows one that cannot be typed.
fn as_listed(collection: &Collection, given: &Path) -> Vec<Version> {
    let Some(typed) = given.to_str().filter(|typed| typed.contains('\\')) else {
        return Vec::new();
    };
    collection.versions().filter(|it| it.entry.name().to_string() == typed).collect()
}
