//! The reading room: serves archives over HTTP from where they lie, read-only. Everything that it
//! shows is produced by the archives' own decoders. `docs/reading-room.md` lists the routes.

mod accept;
mod body;
mod collection;
mod items;
mod original;
mod pages;
mod ranges;
mod request;
mod room;
mod routes;

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::path::PathBuf;
use std::sync::Arc;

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
}

/// A server that is listening, but not yet answering.
pub struct Server {
    listener: TcpListener,
    room: Arc<Room>,
}

impl Server {
    /// Opens the archives and the port.
    pub fn bind(archives: &[PathBuf], options: &Options) -> Result<Server, Error> {
        let collection = collection::Collection::open(archives, options.settings)?;
        let failed =
            |cause| Error::Listen { address: format!("{}:{}", options.host, options.port), cause };
        let listener = TcpListener::bind((options.host.trim_matches(['[', ']']), options.port))
            .map_err(failed)?;
        let room = Room::new(collection, listener.local_addr().map_err(failed)?, options)?;
        Ok(Server { listener, room: Arc::new(room) })
    }

    /// Where it is listening.
    pub fn address(&self) -> SocketAddr {
        self.room.address
    }

    /// What the operator should know of the archives: damage, and items that had to be renamed.
    pub fn warnings(&self) -> &[String] {
        &self.room.collection.warnings
    }

    /// Answers requests until the process ends.
    pub fn run(self) -> io::Result<()> {
        use axum::serve::ListenerExt;
        self.listener.set_nonblocking(true)?;
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .max_blocking_threads(32)
            .enable_all()
            .build()?;
        runtime.block_on(async {
            let listener = tokio::net::TcpListener::from_std(self.listener)?;
            // Otherwise a small body would wait for the acknowledgement of its head.
            let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
            axum::serve(
                listener,
                axum::Router::new().fallback(routes::answer).with_state(self.room),
            )
            .await
        })
    }
}
