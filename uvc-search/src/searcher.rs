//! Searches a collection: through the index for the archives that it has, and by decoding the others.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;
use uvc_restore::internals::{Collection, Standing};
use uvc_restore::{Coverage, Error, Match, Name, Query};

use crate::database::{Candidate, Database, Failure, path_in};
use crate::subject::Subject;
use crate::superseded::{self, digest_of};

/// Texts are searched so many at a time, so that results come out as the search goes on.
const BATCH: usize = 256;
const MOST_OPEN: usize = 16;

/// The items that are not to be searched, each with its volume's position.
pub type Closed = BTreeMap<Name, usize>;

/// Searches one collection, again and again.
pub struct Searcher {
    collection: Collection,
    index: Option<PathBuf>,
    is_parallel: bool,
    /// Why texts could not be searched, so that later searches need not wait for them to fail again.
    failures: Mutex<HashMap<(usize, Name), String>>,
}

/// What a search made of one item or member.
pub struct Found {
    /// Its volume's position.
    pub volume: usize,
    /// The item that it is, or is within.
    pub owner: Name,
    /// Its own name, such as `box.zip/member-1`.
    pub name: Name,
    /// For a member: the names that lead to it from its item.
    pub path: Option<String>,
    /// Or why it could not be searched.
    pub matches: Result<Vec<Match>, String>,
    /// Whether it is of a known format, and yet has only its bytes.
    pub is_undecodable: bool,
}

/// What there is to say of a whole search.
#[derive(Default)]
pub struct Searched {
    /// What it could look at.
    pub coverage: Coverage,
    /// How many archives had to be decoded, though there is an index.
    pub unindexed: usize,
}

enum Task {
    Decode(usize, Subject),
    LookUp(usize, Candidate),
    /// An item that is closed, with so many members.
    Count(usize),
}

/// One search.
struct Search<'a> {
    searcher: &'a Searcher,
    query: &'a Query,
    closed: &'a Closed,
    open: Mutex<Vec<(usize, Database)>>,
    coverage: Mutex<Coverage>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Searcher {
    /// `index` is a folder. With `is_parallel`, work is spread over the current rayon pool.
    pub fn new(
        collection: Collection,
        index: Option<&Path>,
        is_parallel: bool,
    ) -> io::Result<Searcher> {
        if index.is_some_and(|folder| !folder.is_dir()) {
            return Err(io::Error::other("there is no such folder; `uvc index` makes it"));
        }
        Ok(Searcher {
            collection,
            index: index.map(PathBuf::from),
            is_parallel,
            failures: Mutex::default(),
        })
    }

    /// What it searches.
    pub fn collection(&self) -> &Collection {
        &self.collection
    }

    /// Shows `visit`, in order of name, at least each text that has a match or could not be searched.
    pub fn search<E>(
        &self,
        query: &Query,
        closed: &Closed,
        visit: impl FnMut(Found) -> Result<(), E>,
    ) -> Result<Searched, E> {
        self.search_with(query, closed, &|| {}, visit)
    }

    /// The same, with a `tick` before each text.
    pub fn search_with<E>(
        &self,
        query: &Query,
        closed: &Closed,
        tick: &(dyn Fn() + Sync),
        mut visit: impl FnMut(Found) -> Result<(), E>,
    ) -> Result<Searched, E> {
        let (open, coverage) = Default::default();
        let search = Search { searcher: self, query, closed, open, coverage };
        let (mut tasks, unindexed) = search.tasks();
        loop {
            let batch = Vec::from_iter(tasks.by_ref().take(BATCH));
            let found: Vec<_> = match self.is_parallel {
                _ if batch.is_empty() => break,
                true => batch
                    .into_par_iter()
                    .inspect(|_| tick())
                    .filter_map(|task| search.run(task))
                    .collect(),
                false => batch
                    .into_iter()
                    .inspect(|_| tick())
                    .filter_map(|task| search.run(task))
                    .collect(),
            };
            found.into_iter().try_for_each(&mut visit)?;
        }
        Ok(Searched { coverage: locked(&search.coverage).clone(), unindexed })
    }

    /// `None` if the index has nothing that can be believed of this volume.
    fn database(&self, volume: usize) -> Option<Database> {
        let (folder, digest) = (self.index.as_ref()?, digest_of(&self.collection, volume)?);
        Database::open(&path_in(folder, digest)).ok().filter(|it| it.is_of(digest).unwrap_or(false))
    }

    /// How many of its archives the index lacks, if there is one.
    pub fn unindexed(&self) -> usize {
        let volumes = (0..self.collection.volumes().len()).filter(|_| self.index.is_some());
        volumes.filter(|&volume| self.database(volume).is_none()).count()
    }
}

impl Search<'_> {
    fn decoding(&self, (volume, item): (usize, uvc_restore::Item)) -> Vec<Task> {
        match self.closed.contains_key(&item.name) {
            true => vec![Task::Count(item.members().len())],
            false => Subject::all_of(item).into_iter().map(|it| Task::Decode(volume, it)).collect(),
        }
    }

    /// In order of name; and the count of the archives that the index lacks.
    fn tasks(&self) -> (Box<dyn Iterator<Item = Task> + '_>, usize) {
        let Searcher { collection, index, .. } = self.searcher;
        let Some(folder) = index else {
            return (Box::new(collection.items().flat_map(|it| self.decoding(it))), 0);
        };
        let superseded =
            superseded::read(folder, collection).unwrap_or_else(|| collection.superseded());
        let (mut looked_up, mut lacking) = (Vec::new(), BTreeSet::new());
        for (volume, superseded) in superseded.iter().enumerate() {
            match self.candidates(volume, superseded) {
                Some(candidates) => looked_up.extend(candidates.into_iter().map(|it| (volume, it))),
                None => _ = lacking.insert(volume),
            }
        }
        looked_up.sort_by(|a, b| a.1.owner.cmp(&b.1.owner));
        let (count, mut looked_up) = (lacking.len(), looked_up.into_iter().peekable());
        let others = (count > 0).then(|| collection.items()).into_iter().flatten();
        let mut others = others.filter(move |it| lacking.contains(&it.0)).peekable();
        let next = move || match looked_up
            .next_if(|it| others.peek().is_none_or(|other| it.1.owner < other.1.name))
        {
            Some((volume, candidate)) => Some(vec![Task::LookUp(volume, candidate)]),
            None => Some(self.decoding(others.next()?)),
        };
        (Box::new(std::iter::from_fn(next).flatten()), count)
    }

    /// Also counts all of the volume's texts. `None` if it has no sound index.
    fn candidates(&self, volume: usize, superseded: &BTreeSet<Name>) -> Option<Vec<Candidate>> {
        let (database, mut coverage) = (self.searcher.database(volume)?, Coverage::default());
        database
            .standings()
            .ok()?
            .into_iter()
            .for_each(|(standing, count)| coverage.add_count(standing, count));
        for owner in superseded {
            database.records_of(owner).ok()?.iter().for_each(|it| coverage.remove(&it.standing()));
        }
        for (owner, _) in self.closed.iter().filter(|it| *it.1 == volume) {
            for record in database.records_of(owner).ok()? {
                coverage.remove(&record.standing());
                coverage.add_count(Standing::closed(), 1);
            }
        }
        let mut candidates = database.candidates(self.query).ok()?;
        candidates
            .retain(|it| !superseded.contains(&it.owner) && !self.closed.contains_key(&it.owner));
        locked(&self.coverage).merge(coverage);
        self.put_back(volume, database);
        Some(candidates)
    }

    fn put_back(&self, volume: usize, database: Database) {
        let mut open = locked(&self.open);
        open.insert(0, (volume, database));
        open.truncate(MOST_OPEN);
    }

    fn run(&self, task: Task) -> Option<Found> {
        match task {
            Task::Decode(volume, subject) => Some(self.decode(volume, subject)),
            Task::LookUp(volume, candidate) => Some(self.look_up(volume, candidate)),
            Task::Count(members) => {
                locked(&self.coverage).add_count(Standing::closed(), 1 + members);
                None
            }
        }
    }

    fn decode(&self, volume: usize, subject: Subject) -> Found {
        let (Searcher { collection, failures, .. }, key) =
            (self.searcher, (volume, subject.item.name.clone()));
        let (restorer, known) = (collection.restorer(volume), locked(failures).get(&key).cloned());
        let matches = match (&restorer, known) {
            (Err(error), _) => Err(error.to_string()),
            (_, Some(cause)) => Err(cause),
            (Ok(restorer), None) => restorer.search(&subject.item, self.query).map_err(|error| {
                locked(failures).extend(
                    (!matches!(error, Error::Archive(_))).then(|| (key, error.to_string())),
                );
                error.to_string()
            }),
        };
        let standing = restorer
            .as_ref()
            .map_or(Standing::of(&subject.item, None), |it| subject.standing(it, matches.is_err()));
        locked(&self.coverage).add_count(standing, 1);
        let is_undecodable = restorer.is_ok_and(|it| subject.is_undecodable(&it));
        Found {
            volume,
            owner: subject.owner,
            name: subject.item.name,
            path: subject.path,
            matches,
            is_undecodable,
        }
    }

    fn matches_in(&self, volume: usize, candidate: &Candidate) -> Option<Vec<Match>> {
        let kept = locked(&self.open).extract_if(.., |it| it.0 == volume).next();
        let database = kept.map(|it| it.1).or_else(|| self.searcher.database(volume))?;
        let matches = database.search(candidate, self.query).ok();
        self.put_back(volume, database);
        matches
    }

    /// A text that the index cannot give is decoded after all.
    fn look_up(&self, volume: usize, candidate: Candidate) -> Found {
        let matches = match &candidate.record.failure {
            Some(Failure::Lasting(cause)) => Some(Err(cause.clone())),
            Some(Failure::Passing) => None,
            None => self.matches_in(volume, &candidate).map(Ok),
        };
        let Candidate { owner, name, record, .. } = candidate;
        let subject = || {
            let item = self.searcher.collection.restorer(volume).ok()?.archive().item(&owner)?;
            Subject::all_of(item).into_iter().find(|it| it.item.name == name)
        };
        if let Some(subject) = matches.is_none().then(subject).flatten() {
            locked(&self.coverage).remove(&record.standing());
            return self.decode(volume, subject);
        }
        let matches =
            matches.unwrap_or_else(|| Err("it can no longer be found in the archive".into()));
        Found {
            volume,
            owner,
            name,
            path: record.path,
            matches,
            is_undecodable: record.is_undecodable,
        }
    }
}
