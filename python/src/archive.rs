//! An archive, or a folder of volumes.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result, anyhow, bail};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use uvc_files::shown;
use uvc_restore::internals::{Collection, Pixels, Proofs, Samples, Versions};
use uvc_restore::{Engine, Item, Match, Name, Part, Query, Restorer, Settings};
use uvc_search::{Closed, Searcher};
use uvc_toolchain::flags::open_collection;
use uvc_toolchain::restore::select::{Chosen, Wanted};

use crate::elements::Elements;
use crate::restoring::{self, Remark};
use crate::work::{Stop, locked, work};

const ITEMS_IN_BATCH: usize = 2000;

/// Its name, volume, size, digest, time, media type, PRONOM identifier, outcome, parts and notes.
type ItemRow = (
    Vec<u8>,
    usize,
    u64,
    String,
    i128,
    String,
    String,
    &'static str,
    Vec<String>,
    Vec<(bool, String)>,
);
/// The item and the member's path; the page and paragraph; the texts before, of and after it; its boxes.
type MatchRow =
    (Vec<u8>, Option<String>, (usize, usize), (String, String, String), Vec<(i32, i32, i32, i32)>);
/// The counts of sound items, of all items and of parts that were proved; and what is wrong.
type Verdict = (usize, usize, usize, Vec<String>);
/// An item's name, and the volume to look in if that is not the latest to have it.
pub type Address = (PathBuf, Option<usize>);
type Buffer<'py> = Bound<'py, PyByteArray>;

#[pyclass(frozen, module = "uvc._native")]
pub struct Archive {
    collection: Collection,
    settings: Settings,
    jobs: usize,
}

#[pyclass(frozen, module = "uvc._native")]
pub struct Items {
    versions: Arc<Mutex<Versions>>,
    all_versions: bool,
    jobs: usize,
}

fn item_row(volume: usize, it: Item) -> ItemRow {
    let (name, size, digest) =
        (it.name.as_bytes().into(), it.original.length, it.original.sha256.to_string());
    let parts = it.parts.into_iter().map(|part| part.name).collect();
    let notes = it.notes.into_iter().map(|note| (note.is_problem, note.text)).collect();
    (
        name,
        volume,
        size,
        digest,
        it.modified.0,
        it.media_type,
        it.pronom,
        it.outcome.word(),
        parts,
        notes,
    )
}

fn match_row(name: &Name, path: &Option<String>, it: Match) -> MatchRow {
    let boxes = it.boxes.iter().map(|it| (it.x, it.y, it.width, it.height)).collect();
    (
        name.as_bytes().into(),
        path.clone(),
        (it.page, it.paragraph),
        (it.before, it.text, it.after),
        boxes,
    )
}

fn troubles(collection: &Collection) -> Vec<String> {
    collection.troubles().iter().map(ToString::to_string).collect()
}

/// The item or member at an address, and the part of it if the address is that of another part.
fn find(
    collection: &Collection,
    (name, volume): &Address,
    settings: Settings,
) -> Result<Option<Wanted>> {
    let alone =
        volume.filter(|_| collection.is_folder()).and_then(|it| collection.volumes().get(it));
    let alone = alone.map(|it| open_collection(&it.path, settings)).transpose()?;
    let within = alone.as_ref().unwrap_or(collection);
    let mut found = match Name::from_path(name).map(|name| within.item(&name)) {
        Some(Some((volume, item))) => vec![Wanted { volume, item, part: None }],
        _ => Chosen::within_item(within, name, None),
    };
    if found.len() > 1 {
        bail!(
            "{}: {} members have that name; give one's own, such as member-1",
            shown(name),
            found.len()
        );
    }
    Ok(found.pop().map(|it| {
        let is_it = |member: &Item| it.part.as_deref() == Some(&it.item.part_name_of(member));
        let member = it.part.iter().flat_map(|_| it.item.members()).map(|it| it.1).find(is_it);
        let volume = volume.filter(|_| alone.is_some()).unwrap_or(it.volume);
        member.map_or(Wanted { volume, ..it }, |item| Wanted { volume, item, part: None })
    }))
}

impl Archive {
    /// Does work on one item. Its errors get the item's name.
    fn with_item<T: Send + 'static>(
        &self,
        py: Python<'_>,
        address: Address,
        job: impl FnOnce(&Restorer, Wanted, &Stop) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let (collection, settings) = (self.collection.clone(), self.settings);
        work(py, self.jobs, move |stop| {
            let absent = || {
                anyhow!(
                    "{}: there is no such item in {}",
                    shown(&address.0),
                    shown(collection.path())
                )
            };
            let wanted = find(&collection, &address, settings)?.ok_or_else(absent)?;
            job(&*collection.restorer(wanted.volume)?, wanted, stop)
                .with_context(|| shown(&address.0))
        })
    }

    fn with_all<T: Send + 'static>(
        &self,
        py: Python<'_>,
        job: impl FnOnce(&Collection, &Stop) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let collection = self.collection.clone();
        work(py, self.jobs, move |stop| job(&collection, stop))
    }
}

#[pymethods]
impl Archive {
    #[new]
    fn new(
        py: Python<'_>,
        path: PathBuf,
        jobs: usize,
        engine: &str,
        limits: HashMap<String, u64>,
    ) -> PyResult<Archive> {
        let mut settings = Settings::default();
        settings.engine = match engine {
            "auto" => Engine::Auto,
            "interpreter" => Engine::Interpreter,
            "jit" => Engine::Jit,
            _ => {
                return Err(pyo3::exceptions::PyValueError::new_err(
                    "engine must be auto, interpreter or jit",
                ));
            }
        };
        let limit = |name: &str| limits.get(name).copied();
        (settings.max_steps, settings.max_memory) = (limit("max_steps"), limit("max_memory"));
        (settings.max_output, settings.max_pixels) = (limit("max_output"), limit("max_pixels"));
        settings.max_depth = limit("max_depth").map(|depth| depth.try_into().unwrap_or(usize::MAX));
        Ok(Archive {
            collection: work(py, 1, move |_| open_collection(&path, settings))?,
            settings,
            jobs,
        })
    }

    fn volumes(&self) -> Vec<PathBuf> {
        self.collection.volumes().iter().map(|it| it.path.clone()).collect()
    }

    fn troubles(&self) -> Vec<String> {
        troubles(&self.collection)
    }

    fn items(&self, py: Python<'_>, all_versions: bool) -> PyResult<Items> {
        let versions =
            Arc::new(self.with_all(py, |collection, _| Ok(collection.versions()))?.into());
        Ok(Items { versions, all_versions, jobs: self.jobs })
    }

    fn item(&self, py: Python<'_>, address: Address) -> PyResult<Option<ItemRow>> {
        let settings = self.settings;
        self.with_all(py, move |collection, _| {
            Ok(find(collection, &address, settings)?
                .filter(|it| it.part.is_none())
                .map(|it| item_row(it.volume, it.item)))
        })
    }

    fn members(&self, py: Python<'_>, address: Address) -> PyResult<Vec<(String, ItemRow)>> {
        let collection = self.collection.clone();
        self.with_item(py, address, move |_, it, _| {
            let is_member = collection.restorer(it.volume)?.archive().item(&it.item.name).is_none();
            let row = |(path, mut member): (String, Item)| {
                // A member of a member is named from the outermost item.
                let name =
                    [it.item.name.as_bytes(), b".", it.item.part_name_of(&member).as_bytes()]
                        .concat();
                member.name = Name::new(name).filter(|_| is_member).unwrap_or(member.name);
                (path, item_row(it.volume, member))
            };
            Ok(it.item.members_by_path().into_iter().map(row).collect())
        })
    }

    fn elements(&self, py: Python<'_>, address: Address) -> PyResult<Elements> {
        let name = shown(&address.0);
        self.with_item(py, address, |restorer, it, _| {
            let part = it
                .item
                .part(it.part.as_deref().unwrap_or(Part::MAIN))
                .context("the record of its parts is lost")?;
            Ok(Elements::new(name, restorer.elements(part)?))
        })
    }

    /// Gives the bytes, unless they go to a file; what was wrong; and whether pages were left out.
    fn restore(
        &self,
        py: Python<'_>,
        address: Address,
        format: &str,
        page: Option<usize>,
        to: Option<(PathBuf, bool)>,
    ) -> PyResult<(Vec<u8>, Vec<String>, bool)> {
        let (form, collection) = (restoring::form(format, page)?, self.collection.clone());
        self.with_item(py, address, move |restorer, it, stop| {
            let (bytes, presented) = match to {
                Some((path, force)) => (
                    Vec::new(),
                    restoring::to_file(&collection, restorer, &it, form, (&path, force), stop)?,
                ),
                None => restoring::to_memory(restorer, &it, form, stop)?,
            };
            Ok((bytes, presented.problems, presented.left_out))
        })
    }

    #[allow(clippy::type_complexity)]
    fn picture<'py>(
        &self,
        py: Python<'py>,
        address: Address,
        page: usize,
    ) -> PyResult<(Buffer<'py>, [usize; 3], String, u32, Vec<String>)> {
        let Pixels { bytes, shape, colour_model, depth, problems } =
            self.with_item(py, address, move |restorer, it, stop| {
                Ok(restorer.pixels(
                    &it.item,
                    it.part.as_deref().unwrap_or(Part::MAIN),
                    page,
                    &|| stop.check(),
                )?)
            })?;
        Ok((PyByteArray::new(py, &bytes), shape, colour_model, depth, problems))
    }

    #[allow(clippy::type_complexity)]
    fn sound<'py>(
        &self,
        py: Python<'py>,
        address: Address,
        number: usize,
    ) -> PyResult<(Buffer<'py>, String, f64, Vec<String>, usize, Vec<String>)> {
        let Samples { bytes, is_floating, width, rate, channels, depth, problems } = self
            .with_item(py, address, move |restorer, it, stop| {
                Ok(restorer.samples(
                    &it.item,
                    it.part.as_deref().unwrap_or(Part::MAIN),
                    number,
                    &|| stop.check(),
                )?)
            })?;
        let kind = format!("<{}{width}", if is_floating { 'f' } else { 'i' });
        Ok((PyByteArray::new(py, &bytes), kind, rate, channels, depth, problems))
    }

    /// Of one volume. What is wrong with the set as a whole is in [`Archive::faults`].
    fn verify(&self, py: Python<'_>, volume: usize, deep: bool) -> PyResult<Verdict> {
        self.with_all(py, move |collection, stop| {
            let path =
                shown(&collection.volumes().get(volume).context("there is no such volume")?.path);
            let (Ok(restorer), progress) = (collection.restorer(volume), |_, _, _| stop.check())
            else {
                return Ok(Verdict::default());
            };
            let fixity = restorer.fixity(&progress);
            let Proofs { proved, failures, .. } =
                if deep { restorer.prove(&fixity.sound, &progress) } else { Proofs::default() };
            let named = fixity
                .damaged
                .iter()
                .chain(&failures)
                .map(|(name, cause)| format!("{name}: {cause}"));
            let damage = named
                .chain(fixity.other_damage.iter().cloned())
                .map(|text| format!("{path}: {text}"));
            Ok((
                fixity.sound.len(),
                fixity.sound.len() + fixity.damaged.len(),
                proved,
                damage.collect(),
            ))
        })
    }

    /// The volumes that are missing, cannot be opened, or have others' names.
    fn faults(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.with_all(py, |collection, _| {
            (0..collection.volumes().len()).for_each(|volume| drop(collection.restorer(volume)));
            Ok(collection.faults().iter().map(ToString::to_string).collect())
        })
    }

    /// `flags` are bold, italic and without accents. Also gives what failed, and what was not searched.
    #[allow(clippy::type_complexity)]
    fn search(
        &self,
        py: Python<'_>,
        words: &str,
        flags: (bool, bool, bool),
        index: Option<PathBuf>,
    ) -> PyResult<(Vec<MatchRow>, Vec<String>, Option<String>)> {
        let mut query = Query::new(words).ok_or_else(|| {
            pyo3::exceptions::PyValueError::new_err("give some words to search for")
        })?;
        (query.bold, query.italic, query.ignore_accents) = flags;
        self.with_all(py, move |collection, stop| {
            let searcher = Searcher::new(collection.clone(), index.as_deref(), true);
            let searcher =
                searcher.with_context(|| index.as_deref().map(shown).unwrap_or_default())?;
            let (mut rows, mut failures) = (Vec::new(), Vec::new());
            let searched =
                searcher.search_with(&query, &Closed::new(), &|| stop.check(), |it| {
                    match it.matches {
                        Ok(matches) => rows.extend(
                            matches.into_iter().map(|found| match_row(&it.name, &it.path, found)),
                        ),
                        Err(cause) => failures.push(format!("{}: {cause}", it.name)),
                    }
                    anyhow::Ok(())
                })?;
            Ok((rows, [failures, troubles(collection)].concat(), searched.coverage.shortfall()))
        })
    }

    /// Gives what could not be indexed.
    fn index(&self, py: Python<'_>, folder: PathBuf) -> PyResult<Vec<String>> {
        self.with_all(py, move |collection, stop| {
            let indexed =
                uvc_search::index(std::slice::from_ref(collection), &folder, &|_, _, _| {
                    stop.check()
                });
            let failures = indexed.with_context(|| shown(&folder))?.failures;
            Ok(failures
                .iter()
                .map(|(name, cause)| format!("{name}: {cause}"))
                .chain(troubles(collection))
                .collect())
        })
    }

    /// For each volume, the names that a later one has too.
    fn superseded(&self, py: Python<'_>) -> PyResult<Vec<Vec<Vec<u8>>>> {
        self.with_all(py, |collection, _| {
            Ok(collection
                .superseded()
                .iter()
                .map(|names| names.iter().map(|it| it.as_bytes().into()).collect())
                .collect())
        })
    }

    /// Writes a volume's items under a folder, but for these. Gives their count, and what went wrong.
    fn restore_volume(
        &self,
        py: Python<'_>,
        volume: usize,
        but: Vec<Vec<u8>>,
        to: (PathBuf, bool),
        format: &str,
    ) -> PyResult<(usize, Vec<Remark>)> {
        let (form, but) =
            (restoring::form(format, None)?, but.into_iter().filter_map(Name::new).collect());
        self.with_all(py, move |collection, stop| {
            restoring::volume(collection, volume, &but, form, (&to.0, to.1), stop)
        })
    }

    /// Completes that: makes the folders, and with `sweep` removes what dead workers have left.
    fn restore_folders(
        &self,
        py: Python<'_>,
        to: PathBuf,
        format: &str,
        sweep: bool,
    ) -> PyResult<Vec<Remark>> {
        let form = restoring::form(format, None)?;
        self.with_all(py, move |collection, _| restoring::folders(collection, form, &to, sweep))
    }
}

#[pymethods]
impl Items {
    /// It is empty at the end.
    fn batch(&self, py: Python<'_>) -> PyResult<Vec<ItemRow>> {
        let (versions, all_versions) = (self.versions.clone(), self.all_versions);
        work(py, self.jobs, move |_| {
            let mut versions = locked(&versions);
            let wanted = versions.by_ref().filter(|it| it.is_latest || all_versions);
            Ok(wanted
                .filter_map(|it| Some(item_row(it.volume, it.entry.into_item()?)))
                .take(ITEMS_IN_BATCH)
                .collect())
        })
    }
}
