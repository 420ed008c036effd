//! An archive, or a folder of volumes, read as one collection. `docs/volumes.md` describes it.

mod list;
mod merge;
mod troubles;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use uvc_archive::Entry;

use crate::{Error, Item, Name, Restorer, Settings};
pub use list::{LIST, List, numbers_in, volume_name, volume_number};
use merge::Judge;
pub use merge::{Version, Versions};
pub use troubles::{COUNT_LABEL, Trouble};

/// A process may have only so many files open.
const MOST_OPEN: usize = 64;

/// One archive of a collection.
#[derive(Clone, Debug)]
pub struct Volume {
    /// 0 for an archive by itself.
    pub number: u64,
    /// Its file.
    pub path: PathBuf,
}

/// An archive, or a folder of volumes. Clones share what is open.
#[derive(Clone)]
pub struct Collection(Arc<Shared>);

struct Shared {
    path: PathBuf,
    volumes: Vec<Volume>,
    /// `None` for an archive by itself.
    list: Option<Result<List, String>>,
    settings: Settings,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The most recently used comes first.
    open: VecDeque<(usize, Arc<Restorer>)>,
    /// Why volumes cannot be opened, or are not what their names say.
    faults: BTreeMap<usize, String>,
}

impl Collection {
    /// A folder must have a volume that is there. Its volumes are opened as they are needed.
    pub fn open(path: &Path, settings: Settings) -> Result<Collection, Error> {
        if path.is_dir() {
            let collection =
                Collection::of_folder(path, settings).map_err(uvc_archive::Error::from)?;
            let none = || {
                io::Error::other(
                    "it is a folder with no volumes, which are named 0001.bin and so on",
                )
            };
            let has_any = !collection.volumes().is_empty();
            return if has_any { Ok(collection) } else { Err(Error::Archive(none().into())) };
        }
        let open = [(0, Arc::new(Restorer::open(path, settings)?))].into();
        let (volumes, state) = (
            vec![Volume { number: 0, path: path.into() }],
            State { open, ..State::default() }.into(),
        );
        Ok(Collection(Shared { path: path.into(), volumes, list: None, settings, state }.into()))
    }

    /// Of a folder that need not have any volume yet, or exist.
    pub fn of_folder(path: &Path, settings: Settings) -> io::Result<Collection> {
        let numbers = if path.exists() { numbers_in(path)? } else { Vec::new() };
        let volume = |number| Volume { number, path: path.join(volume_name(number)) };
        let (volumes, state) = (numbers.into_iter().map(volume).collect(), Mutex::default());
        let list = Some(List::read(path).map_err(|error| error.to_string()));
        Ok(Collection(Shared { path: path.into(), volumes, list, settings, state }.into()))
    }

    /// As it was given.
    pub fn path(&self) -> &Path {
        &self.0.path
    }

    /// Whether it is a folder of volumes.
    pub fn is_folder(&self) -> bool {
        self.0.list.is_some()
    }

    /// Those that are there, in order.
    pub fn volumes(&self) -> &[Volume] {
        &self.0.volumes
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// That of the volume at this position. A failure is also among the [`Collection::troubles`].
    pub fn restorer(&self, volume: usize) -> Result<Arc<Restorer>, Error> {
        let mut state = self.state();
        let found = state.open.iter().position(|it| it.0 == volume);
        let restorer = match found.and_then(|at| state.open.remove(at)) {
            Some((_, restorer)) => restorer,
            None => {
                let opened = Restorer::open(&self.volumes()[volume].path, self.0.settings);
                let fault = match &opened {
                    Ok(restorer) => self.misnaming(volume, restorer.archive()),
                    Err(error) => Some(error.to_string()),
                };
                state.faults.extend(fault.map(|fault| (volume, fault)));
                Arc::new(opened?)
            }
        };
        state.open.push_front((volume, restorer.clone()));
        // One with a damaged index stays, since searching it was slow and its damage is yet to be told.
        let is_spare = |it: &(_, Arc<Restorer>)| !it.1.archive().index_is_damaged();
        if let Some(at @ MOST_OPEN..) = state.open.iter().rposition(is_spare) {
            state.open.remove(at);
        }
        Ok(restorer)
    }

    /// Every item and folder of every volume.
    pub fn versions(&self) -> Versions {
        Versions::of(self.clone())
    }

    /// The latest version of each item, in order of name, with its volume's position.
    pub fn items(&self) -> impl Iterator<Item = (usize, Item)> + use<> {
        let latest = self.versions().filter(|it| it.is_latest);
        latest.filter_map(|it| Some((it.volume, it.entry.into_item()?)))
    }

    /// For each volume, the names of its entries that are not the latest.
    pub fn superseded(&self) -> Vec<BTreeSet<Name>> {
        let mut names = vec![BTreeSet::new(); self.volumes().len()];
        if names.len() > 1 {
            for it in self.versions().filter(|it| !it.is_latest) {
                names[it.volume].insert(it.entry.name().clone());
            }
        }
        names
    }

    /// The latest item with this name.
    pub fn item(&self, name: &Name) -> Option<(usize, Item)> {
        let within = |volume| Some((volume, self.restorer(volume).ok()?.archive().item(name)?));
        (0..self.volumes().len()).rev().find_map(within)
    }

    /// The versions of the item with this name, or of the folder and all that is in it.
    pub fn select(&self, name: &Name) -> Vec<Version> {
        let mut found: Vec<(usize, Entry)> = Vec::new();
        for volume in 0..self.volumes().len() {
            let entries = self.restorer(volume).map(|it| it.archive().select(name));
            found.extend(entries.into_iter().flatten().map(|entry| (volume, entry)));
        }
        found.sort_by(|a, b| (a.1.name(), Reverse(a.0)).cmp(&(b.1.name(), Reverse(b.0))));
        let mut judge = Judge::default();
        found.into_iter().map(|(volume, entry)| judge.judge(volume, entry)).collect()
    }
}
