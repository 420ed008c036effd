//! What all requests share: the collection, the names of the host, the decoding threads and the cache.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use axum::http::uri::Authority;
use quick_cache::sync::{Cache, DefaultLifecycle};
use quick_cache::{DefaultHashBuilder, OptionsBuilder, Weighter};
use tokio::sync::Semaphore;

use crate::accept::MediaRange;
use crate::body::{Content, Spool};
use crate::catalogue::{Catalogue, Row};
use crate::holding::Holding;
use crate::request::{Refusal, Request};
use crate::shelves::Shelves;
use crate::{Error, Options};

const MOST_ARRANGED: usize = 16;

/// A conversion or a page, with anything that its decoder found wrong.
#[derive(Clone)]
pub struct Made {
    pub content: Content,
    pub problem: Option<String>,
    /// Whether it is only the first of several pages or recordings.
    pub has_more: bool,
}

/// Failures are kept too, so that a hostile item cannot be made to waste its time again and again;
/// but not a failure to read the archive.
type Kept = Result<Made, Refusal>;

#[derive(Clone)]
struct ByLength;

impl Weighter<String, Kept> for ByLength {
    fn weight(&self, key: &String, kept: &Kept) -> u64 {
        1024 + key.len() as u64 + kept.as_ref().map_or(0, |made| made.content.length())
    }
}

pub struct Room {
    pub shelves: Shelves,
    pub address: SocketAddr,
    pub obsolete: Vec<MediaRange>,
    hosts: Vec<String>,
    decoders: Arc<Semaphore>,
    cache: Cache<String, Kept, ByLength>,
    most_in_memory: usize,
    /// Folders that have been sorted or filtered.
    arranged: Cache<String, Arc<[Row]>>,
}

/// Does work that may block, but is no decoding and so does not queue behind any.
pub async fn aside<T: Send + 'static>(
    job: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Refusal> {
    tokio::task::spawn_blocking(job).await.map_err(Refusal::failure)
}

impl Room {
    pub fn new(shelves: Shelves, address: SocketAddr, options: &Options) -> Result<Room, Error> {
        let obsolete = options
            .obsolete
            .iter()
            .map(|text| MediaRange::parse(text).ok_or_else(|| Error::MediaType(text.clone())));
        let hosts =
            options.allowed_hosts.iter().map(String::as_str).chain(["localhost", &options.host]);
        let mut shape = OptionsBuilder::new();
        shape.shards(1).estimated_items_capacity(1024).weight_capacity(options.cache_bytes.max(1));
        let shape = shape.build().expect("both capacities are given");
        Ok(Room {
            obsolete: obsolete.collect::<Result<_, _>>()?,
            hosts: hosts.map(str::to_lowercase).collect(),
            decoders: Arc::new(Semaphore::new(options.jobs.clamp(1, 16))),
            cache: Cache::with_options(
                shape,
                ByLength,
                DefaultHashBuilder::default(),
                DefaultLifecycle::default(),
            ),
            // Each larger one keeps a file open, and a process may have only so many.
            most_in_memory: (options.cache_bytes / 256).clamp(1 << 20, 1 << 30) as usize,
            shelves,
            arranged: Cache::new(MOST_ARRANGED),
            address,
        })
    }

    /// A page elsewhere can have its own name point at this machine. Only an address cannot be so
    /// abused, so any other name has to be known.
    pub fn is_addressed(&self, host: &str) -> bool {
        let Some(authority) = host.parse::<Authority>().ok().filter(|_| !host.contains('@')) else {
            return false;
        };
        let name = authority.host().trim_matches(['[', ']']).to_lowercase();
        let is_ours = |address: IpAddr| address.is_loopback() || !self.address.ip().is_loopback();
        self.hosts.contains(&name) || name.parse().is_ok_and(is_ours)
    }

    pub async fn holding(self: &Arc<Self>, request: &Request) -> Result<Arc<Holding>, Refusal> {
        let (room, name) = (self.clone(), request.name.clone());
        match self.shelves.in_use(&name) {
            Some(holding) => Ok(holding),
            None => aside(move || room.shelves.holding(&name)).await?,
        }
    }

    /// The rows that are kept under the key, or else those that `arrange` gives.
    pub async fn arranged(
        self: &Arc<Self>,
        key: String,
        arrange: impl FnOnce(&Catalogue) -> Vec<Row> + Send + 'static,
    ) -> Result<Arc<[Row]>, Refusal> {
        let room = self.clone();
        self.arranged
            .get_or_insert_async(&key, aside(move || arrange(&room.shelves.catalogue).into()))
            .await
    }

    pub fn spool(&self) -> Spool {
        Spool::new(self.most_in_memory)
    }

    /// Does slow work away from the async threads, when one of the few places for it is free.
    pub async fn work<T: Send + 'static>(
        &self,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        let place = self.decoders.clone().acquire_owned().await.map_err(Refusal::failure)?;
        tokio::task::spawn_blocking(move || (job(), place).0).await.map_err(Refusal::failure)
    }

    /// What is kept under the key, or else what `make` makes. Requests for one key share the work,
    /// which is finished and kept even if they all go away.
    pub async fn cached(
        self: &Arc<Self>,
        key: String,
        make: impl FnOnce(&Room) -> Kept + Send + 'static,
    ) -> Kept {
        if let Some(kept) = self.cache.get(&key) {
            return kept;
        }
        let (room, for_job) = (self.clone(), self.clone());
        let task = async move {
            let made = async {
                match room.work(move || make(&for_job)).await? {
                    Err(refusal) if refusal.may_pass => Err(refusal),
                    kept => Ok(kept),
                }
            };
            room.cache.get_or_insert_async(&key, made).await
        };
        tokio::spawn(task).await.map_err(Refusal::failure)??
    }
}
