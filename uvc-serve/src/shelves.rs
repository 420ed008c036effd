//! All that is served: the collections, their catalogue, and the items that are in use.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use axum::http::StatusCode;
use quick_cache::sync::Cache;
use uvc_archive::printable;
use uvc_pack::Profile;
use uvc_restore::Name;
use uvc_restore::internals::Collection;
use uvc_search::{Closed, Searcher};

use crate::catalogue::{Card, Catalogue};
use crate::holding::Holding;
use crate::request::Refusal;
use crate::{Error, Options, closed};

/// Each keeps its archive open, and a process may have only so many files open.
const MOST_IN_USE: usize = 512;

/// An archive, or a folder of volumes.
pub struct Shelf {
    pub title: String,
    pub searcher: Searcher,
    pub closed: Closed,
}

pub struct Shelves {
    pub all: Vec<Shelf>,
    pub catalogue: Catalogue,
    /// For readers too.
    pub public_warnings: Vec<String>,
    /// Those, and others that only the operator should see.
    pub warnings: Vec<String>,
    in_use: Cache<Vec<u8>, Arc<Holding>>,
    left_out: OnceLock<Vec<String>>,
}

fn file_name(path: &std::path::Path) -> String {
    let whole = path.canonicalize().unwrap_or_default();
    printable(
        &path.file_name().or(whole.file_name()).unwrap_or("archive".as_ref()).to_string_lossy(),
    )
}

impl Shelves {
    pub fn open(paths: &[PathBuf], options: &Options) -> Result<Shelves, Error> {
        let (mut all, mut catalogue, mut warnings, mut private) =
            (Vec::new(), Catalogue::default(), Vec::new(), Vec::new());
        let about = |path: &Option<PathBuf>, cause| Error::File {
            path: path.clone().unwrap_or_default(),
            cause,
        };
        for (path, position) in paths.iter().zip(0..) {
            let collection = Collection::open(path, options.settings)
                .map_err(|cause| Error::Archive { path: path.clone(), cause })?;
            let title = file_name(path);
            if let renamed @ 1.. = catalogue.add(position, &collection, &title) {
                warnings.push(format!(
                    "{title}: {renamed} items have names that are taken, and are under {title}/"
                ));
            }
            // Readers are not told where on this machine the archives are.
            let whole = uvc_files::shown(path);
            warnings.extend(collection.troubles().iter().map(|it| {
                match it.to_string().strip_prefix(&whole) {
                    Some(rest) => format!(
                        "{title}{}{rest}",
                        if whole.ends_with('/') && !rest.starts_with(':') { "/" } else { "" }
                    ),
                    None => it.to_string(),
                }
            }));
            let searcher = Searcher::new(collection, options.index.as_deref(), false);
            let searcher = searcher.map_err(|cause| about(&options.index, cause))?;
            if let count @ 1.. = searcher.unindexed() {
                private.push(format!(
                    "{title}: the index lacks {count} of its archives; `uvc index` updates it"
                ));
            }
            all.push(Shelf { title, searcher, closed: Closed::new() });
        }
        if let Some(list) = &options.closed {
            private.extend(
                closed::close(&mut catalogue, list)
                    .map_err(|cause| about(&options.closed, cause))?,
            );
        }
        for card in catalogue.cards.iter().filter(|it| it.is_closed) {
            all[card.shelf as usize]
                .closed
                .insert(catalogue.own_name(card).clone(), card.volume as usize);
        }
        catalogue.complete();
        let (public_warnings, warnings) = (warnings.clone(), [warnings, private].concat());
        let in_use = Cache::new(MOST_IN_USE);
        Ok(Shelves { all, catalogue, public_warnings, warnings, in_use, left_out: OnceLock::new() })
    }

    /// The files that were to have been packed, and were not. The first call reads each archive's PREMIS.
    pub fn left_out(&self) -> &[String] {
        self.left_out.get_or_init(|| {
            let all =
                self.all.iter().flat_map(|it| Profile::left_out_of_all(it.searcher.collection()).0);
            all.map(|it| printable(&it.to_string())).collect()
        })
    }

    pub fn in_use(&self, name: &[u8]) -> Option<Arc<Holding>> {
        self.in_use.get(name)
    }

    /// An item or a member. Every route that shows anything of one gets it here, so none shows what is closed.
    pub fn holding(&self, name: &[u8]) -> Result<Arc<Holding>, Refusal> {
        let missing = || {
            Refusal::not_found(format!(
                "there is no item {}",
                printable(&String::from_utf8_lossy(name))
            ))
        };
        let outer =
            name.iter().rposition(|&byte| byte == b'/').map_or(name, |slash| &name[..slash]);
        let card =
            self.catalogue.find(name).or_else(|| self.catalogue.find(outer)).ok_or_else(missing)?;
        if card.is_closed {
            return Err(Refusal::new(
                StatusCode::FORBIDDEN,
                format!("{}: it is closed to readers", card.name),
            ));
        }
        let fetch = || {
            self.fetch(card, &name[card.name.as_bytes().len()..])?.map(Arc::new).ok_or_else(missing)
        };
        self.in_use.get_or_insert_with(name, fetch)
    }

    /// `within` is empty, or a slash and the part that a member is.
    fn fetch(&self, card: &Card, within: &[u8]) -> Result<Option<Holding>, Refusal> {
        let (shelf, volume) = (&self.all[card.shelf as usize], card.volume as usize);
        let (collection, own_name) = (shelf.searcher.collection(), self.catalogue.own_name(card));
        let restorer =
            collection.restorer(volume).map_err(|error| Refusal::about(&card.name, &error))?;
        let lost = || {
            Refusal::failure(format!(
                "{}: damaged: its record can no longer be read; try `uvc repair`",
                card.name
            ))
        };
        let item = restorer.archive().item(own_name).ok_or_else(lost)?;
        let is_wanted = |it: &(_, uvc_restore::Item)| {
            it.1.name.as_bytes().strip_prefix(own_name.as_bytes()) == Some(within)
        };
        let found = match within {
            [] => Some((None, item)),
            _ => item
                .members()
                .into_iter()
                .find(is_wanted)
                .map(|(name, member)| (Some(name), member)),
        };
        let archive_name = match collection.is_folder() {
            true => format!("{}/{}", shelf.title, file_name(&collection.volumes()[volume].path)),
            false => shelf.title.clone(),
        };
        let name = Name::new([card.name.as_bytes(), within].concat());
        Ok(found.zip(name).map(|((attached_as, item), name)| {
            Holding::new(name, item, attached_as, restorer, archive_name)
        }))
    }
}
