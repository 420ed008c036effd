//! The index of one archive: an SQLite file, named after the digest of the archive's own index. It is
//! written once, and never changed.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use rusqlite::{Connection, Error, OpenFlags, OptionalExtension, Result, params};
use serde::{Deserialize, Serialize};
use uvc_archive::Digest;
use uvc_restore::internals::{BLOCK, SOURCE_MARK, Scanner, Standing, Term, Window};
use uvc_restore::{Match, Name, Query};

use crate::blocks::{self, sealed, unsealed};

/// A block's id is its text's id, and then its number in so many bits.
const NUMBER_BITS: u32 = 28;
/// More terms than these would narrow a search too little to be worth looking up.
const MOST_TERMS: usize = 6;
const TABLES: &str = "
    PRAGMA page_size = 16384; PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN;
    CREATE TABLE about (edition TEXT, digest TEXT, archive BLOB, standings BLOB);
    CREATE TABLE texts (id INTEGER PRIMARY KEY, owner BLOB, needs_telling INTEGER, record BLOB);
    CREATE INDEX texts_by_owner ON texts (owner);
    CREATE INDEX texts_to_tell ON texts (id) WHERE needs_telling;
    CREATE TABLE blocks (id INTEGER PRIMARY KEY, letters BLOB);
    CREATE VIRTUAL TABLE terms USING fts5(words, content='', detail=none, columnsize=0, tokenize='ascii');";

/// Its first part changes with the tables or what is in them.
fn edition() -> String {
    format!("1 {SOURCE_MARK}")
}

pub fn path_in(folder: &Path, digest: Digest) -> PathBuf {
    folder.join(format!("{digest}.sqlite"))
}

/// Why a text has no blocks.
#[derive(Deserialize, Serialize)]
pub enum Failure {
    /// What its decoder says of it, and always will.
    Lasting(String),
    /// A limit, or damage to the archive. It is tried again at each search.
    Passing,
}

type Stood = (String, bool, bool);

/// What is kept of an item or a member, besides its blocks.
#[derive(Deserialize, Serialize)]
pub struct Record {
    owner: Vec<u8>,
    name: Vec<u8>,
    pub path: Option<String>,
    standing: Stood,
    pub is_undecodable: bool,
    pub failure: Option<Failure>,
    pub block_count: usize,
}

fn standing_of((cause, as_source, in_part): Stood) -> Standing {
    Standing { cause, as_source, in_part }
}

impl Record {
    pub fn new(
        owner: &Name,
        name: &Name,
        Standing { cause, as_source, in_part }: Standing,
    ) -> Record {
        let (owner, name) = (owner.as_bytes().into(), name.as_bytes().into());
        let (path, is_undecodable, failure, block_count) = Default::default();
        Record {
            owner,
            name,
            path,
            standing: (cause, as_source, in_part),
            is_undecodable,
            failure,
            block_count,
        }
    }

    pub fn standing(&self) -> Standing {
        standing_of(self.standing.clone())
    }
}

/// A text that a search must look at.
pub struct Candidate {
    pub id: i64,
    pub owner: Name,
    pub name: Name,
    pub record: Record,
    /// The numbers of the blocks in which a match may begin.
    pub blocks: Vec<usize>,
}

fn damaged() -> Error {
    Error::ToSqlConversionFailure("it is damaged".into())
}

fn written(error: std::io::Error) -> Error {
    Error::ToSqlConversionFailure(error.into())
}

pub struct Writer {
    connection: Connection,
    count: i64,
    standings: BTreeMap<Stood, usize>,
}

impl Writer {
    pub fn new(path: &Path) -> Result<Writer> {
        let connection = Connection::open(path)?;
        connection.execute_batch(TABLES)?;
        Ok(Writer { connection, count: 0, standings: BTreeMap::new() })
    }

    pub fn add_text(&mut self, record: &Record) -> Result<()> {
        self.count += 1;
        *self.standings.entry(record.standing.clone()).or_default() += 1;
        let (needs_telling, bytes) =
            (record.is_undecodable || record.failure.is_some(), sealed(record).map_err(written)?);
        let mut insert = self.connection.prepare_cached("INSERT INTO texts VALUES (?, ?, ?, ?)")?;
        insert.execute(params![self.count, record.owner, needs_telling, bytes]).map(drop)
    }

    /// Of the text that was added last.
    pub fn add_block(&mut self, number: usize, letters: &[u8], terms: &str) -> Result<()> {
        let id = self.count << NUMBER_BITS | number as i64;
        self.connection
            .prepare_cached("INSERT INTO blocks VALUES (?, ?)")?
            .execute(params![id, letters])?;
        let mut insert =
            self.connection.prepare_cached("INSERT INTO terms (rowid, words) VALUES (?, ?)")?;
        insert.execute(params![id, terms]).map(drop)
    }

    /// `archive` is where that is now.
    pub fn finish(self, digest: Digest, archive: &[u8]) -> Result<()> {
        let standings = sealed(&self.standings).map_err(written)?;
        let about = params![edition(), digest.to_string(), archive, standings];
        self.connection.execute("INSERT INTO about VALUES (?, ?, ?, ?)", about)?;
        self.connection.execute_batch("INSERT INTO terms (terms) VALUES ('optimize'); COMMIT;")?;
        self.connection.close().map_err(|failed| failed.1)
    }
}

pub struct Database(Connection);

impl Database {
    pub fn open(path: &Path) -> Result<Database> {
        Connection::open_with_flags(
            path,
            OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX,
        )
        .map(Database)
    }

    /// Whether this program made it, of the archive with this digest.
    pub fn is_of(&self, digest: Digest) -> Result<bool> {
        let query = "SELECT edition = ? AND digest = ? FROM about";
        self.0.query_row(query, [edition(), digest.to_string()], |row| row.get(0))
    }

    /// Where its archive was.
    pub fn archive(&self) -> Result<Vec<u8>> {
        self.0.query_row("SELECT archive FROM about", [], |row| row.get(0))
    }

    /// How many texts have each standing.
    pub fn standings(&self) -> Result<Vec<(Standing, usize)>> {
        let bytes: Vec<u8> =
            self.0.query_row("SELECT standings FROM about", [], |row| row.get(0))?;
        let all: Vec<(Stood, usize)> = unsealed(&bytes).ok_or_else(damaged)?;
        Ok(all.into_iter().map(|(standing, count)| (standing_of(standing), count)).collect())
    }

    /// Those of an item and its members.
    pub fn records_of(&self, owner: &Name) -> Result<Vec<Record>> {
        let mut select = self.0.prepare_cached("SELECT record FROM texts WHERE owner = ?")?;
        let record =
            |row: &rusqlite::Row<'_>| unsealed(&row.get::<_, Vec<u8>>(0)?).ok_or_else(damaged);
        select.query_map([owner.as_bytes()], record)?.collect()
    }

    fn ids(&self, query: &str, parameters: impl rusqlite::Params) -> Result<Vec<i64>> {
        self.0.prepare(query)?.query_map(parameters, |row| row.get(0))?.collect()
    }

    /// The blocks from which each of the query's terms is within reach.
    fn likely_blocks(&self, query: &Query) -> Result<BTreeSet<i64>> {
        let (mut terms, mut likely) = (query.terms(), None::<BTreeSet<i64>>);
        terms.sort_by_key(|term| std::cmp::Reverse(term.text.len()));
        let ahead = query.reach().div_ceil(BLOCK) as i64;
        for Term { text, is_prefix } in terms.into_iter().take(MOST_TERMS) {
            let wanted = format!("\"{text}\"{}", if is_prefix { "*" } else { "" });
            let ids = self.ids("SELECT rowid FROM terms WHERE terms MATCH ?", [wanted])?;
            let near = ids.into_iter().flat_map(|id| id - ahead.min(id % (1 << NUMBER_BITS))..=id);
            likely =
                Some(near.filter(|id| likely.as_ref().is_none_or(|it| it.contains(id))).collect());
        }
        likely.map_or_else(|| Ok(self.ids("SELECT id FROM blocks", [])?.into_iter().collect()), Ok)
    }

    /// The texts that may have a match, and those that a search must tell of in any case.
    pub fn candidates(&self, query: &Query) -> Result<Vec<Candidate>> {
        let to_tell = self.ids("SELECT id FROM texts WHERE needs_telling", [])?;
        let mut texts = BTreeMap::from_iter(to_tell.into_iter().map(|id| (id, Vec::new())));
        for id in self.likely_blocks(query)? {
            texts.entry(id >> NUMBER_BITS).or_default().push((id % (1 << NUMBER_BITS)) as usize);
        }
        let mut select = self.0.prepare("SELECT record FROM texts WHERE id = ?")?;
        let candidate = |(id, blocks)| {
            let bytes: Vec<u8> = select.query_row([id], |row| row.get(0))?;
            let record: Record = unsealed(&bytes).ok_or_else(damaged)?;
            let (owner, name) =
                Name::new(&*record.owner).zip(Name::new(&*record.name)).ok_or_else(damaged)?;
            Ok(Candidate { id, owner, name, record, blocks })
        };
        texts.into_iter().map(candidate).collect()
    }

    pub fn search(&self, candidate: &Candidate, query: &Query) -> Result<Vec<Match>> {
        let mut select = self.0.prepare_cached("SELECT letters FROM blocks WHERE id = ?")?;
        let (mut scanner, mut held) = (Scanner::new(query), HashMap::new());
        for &number in &candidate.blocks {
            let (first, mut letters) = (number.saturating_sub(1), Vec::new());
            held.retain(|&other, _| other >= first);
            for other in
                first..candidate.record.block_count.min(number + 1 + query.reach().div_ceil(BLOCK))
            {
                if let std::collections::hash_map::Entry::Vacant(place) = held.entry(other) {
                    let id = candidate.id << NUMBER_BITS | other as i64;
                    let bytes: Option<Vec<u8>> =
                        select.query_row([id], |row| row.get(0)).optional()?;
                    place.insert(bytes.and_then(|it| blocks::read(&it)).ok_or_else(damaged)?);
                }
                letters.extend_from_slice(&held[&other]);
            }
            scanner.scan(
                Window::within(&letters, first * BLOCK, number, query.reach())
                    .ok_or_else(damaged)?,
            );
        }
        Ok(scanner.matches)
    }
}
