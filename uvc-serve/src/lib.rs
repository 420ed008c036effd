//! The reading room: serves archives over HTTP from where they lie, read-only. Everything that it
//! shows is produced by the archives' own decoders. `docs/reading-room.md` lists the routes.

mod accept;
mod body;
mod catalogue;
mod closed;
mod connections;
mod holding;
mod items;
mod original;
mod pages;
mod ranges;
mod request;
mod room;
mod routes;
mod shelves;

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use uvc_restore::Settings;

use room::Room;

/// How to serve.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The address or name to listen on.
    pub host: String,
    /// The port; 0 for any that is free.
    pub port: u16,
    /// Further names that requests may give in their Host header.
    pub allowed_hosts: Vec<String>,
    /// Media types that no client is taken to accept.
    pub obsolete: Vec<String>,
    /// The most bytes of conversions and pages to keep.
    pub cache_bytes: u64,
    /// The most decoders to run at once.
    pub jobs: usize,
    /// How decoders are run.
    pub settings: Settings,
    /// The folder of an index for searching.
    pub index: Option<PathBuf>,
    /// A file that lists the items and folders that readers may not see.
    pub closed: Option<PathBuf>,
    /// How long a client may take to send a request's head, or to take more of an answer.
    pub client_timeout: Duration,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            host: "127.0.0.1".into(),
            port: 8080,
            allowed_hosts: Vec::new(),
            obsolete: Vec::new(),
            cache_bytes: 256 << 20,
            jobs: std::thread::available_parallelism().map_or(2, |cores| cores.get().clamp(2, 8)),
            settings: Settings::default(),
            index: None,
            closed: None,
            client_timeout: Duration::from_secs(30),
        }
    }
}

/// Why the server cannot start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An archive cannot be opened.
    #[error("{}: {cause}", path.display())]
    Archive {
        /// The archive.
        path: PathBuf,
        /// What went wrong.
        cause: uvc_restore::Error,
    },
    /// The address cannot be listened on.
    #[error("cannot listen on {address}: {cause}")]
    Listen {
        /// The host and port.
        address: String,
        /// What went wrong.
        cause: io::Error,
    },
    /// An obsolete type is not a media type.
    #[error("{0:?} is not a media type, such as image/gif")]
    MediaType(String),
    /// The index, or the list of what is closed, cannot be used.
    #[error("{}: {cause}", uvc_files::shown(path))]
    File {
        /// Its path.
        path: PathBuf,
        /// What went wrong.
        cause: io::Error,
    },
}

/// A server that is listening, but not yet answering.
pub struct Server {
    listener: TcpListener,
    room: Arc<Room>,
    client_timeout: Duration,
}

impl Server {
    /// Opens the archives, or folders of volumes, and the port.
    pub fn bind(archives: &[PathBuf], options: &Options) -> Result<Server, Error> {
        let shelves = shelves::Shelves::open(archives, options)?;
        let failed =
            |cause| Error::Listen { address: format!("{}:{}", options.host, options.port), cause };
        let listener = TcpListener::bind((options.host.trim_matches(['[', ']']), options.port))
            .map_err(failed)?;
        let room = Room::new(shelves, listener.local_addr().map_err(failed)?, options)?;
        Ok(Server { listener, room: Arc::new(room), client_timeout: options.client_timeout })
    }

    /// Where it is listening.
    pub fn address(&self) -> SocketAddr {
        self.room.address
    }

    /// What the operator should know of the archives: damage, and items that had to be renamed.
    pub fn warnings(&self) -> &[String] {
        &self.room.shelves.warnings
    }

    /// Answers requests until the process ends.
    pub fn run(self) -> io::Result<()> {
        let room = self.room.clone();
        // The home page needs this, and in a large collection it is slow.
        std::thread::spawn(move || room.shelves.left_out().len());
        self.listener.set_nonblocking(true)?;
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .max_blocking_threads(32)
            .enable_all()
            .build()?;
        runtime.block_on(async {
            let listener = tokio::net::TcpListener::from_std(self.listener)?;
            let router = axum::Router::new().fallback(routes::answer).with_state(self.room);
            connections::serve(listener, router, self.client_timeout).await
        })
    }
}
