//! `uvc serve`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use uvc_serve::{Error, Options, Server};

use crate::flags::{MachineFlags, amount};
use crate::terminal::{Status, WrongUsage, print, say};

/// Open a reading room: browse, search and convert the archives in a web browser
#[derive(Args)]
pub struct Serve {
    /// Archives, or folders of volumes
    #[arg(value_name = "ARCHIVE", required = true)]
    archives: Vec<PathBuf>,
    /// The port; 0 takes any that is free
    #[arg(long, value_name = "N", default_value_t = Options::default().port)]
    port: u16,
    /// The address to listen on; 0.0.0.0 lets other machines in
    #[arg(long, value_name = "ADDRESS", default_value_t = Options::default().host)]
    host: String,
    /// A further name that the server answers to
    #[arg(long, value_name = "NAME")]
    allow_host: Vec<String>,
    /// Treat this type as one that no client accepts, so that it is always converted
    #[arg(long, value_name = "MEDIA-TYPE", value_delimiter = ',')]
    obsolete: Vec<String>,
    /// Search with the index that `uvc index` has made in this folder
    #[arg(long, value_name = "DIR")]
    index: Option<PathBuf>,
    /// Show nothing of what the items and folders in this list hold; it has a name on each line
    #[arg(long, value_name = "LIST")]
    closed: Option<PathBuf>,
    /// How long a client may take to send a request, or to take more of an answer
    #[arg(long, value_name = "SECONDS", default_value_t = Options::default().client_timeout.as_secs(), value_parser = clap::value_parser!(u64).range(1..=86_400))]
    client_timeout: u64,
    /// How much of its conversions to keep
    #[arg(long, value_name = "BYTES", value_parser = amount, default_value = "256M")]
    cache: u64,
    /// Decoders to run at once, up to 16 [default: one for each core, from 2 to 8]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    machine: MachineFlags,
}

impl Serve {
    pub fn run(self) -> Result<Status> {
        let mut options = Options::default();
        (options.port, options.host, options.allowed_hosts) =
            (self.port, self.host, self.allow_host);
        (options.obsolete, options.cache_bytes, options.settings) =
            (self.obsolete, self.cache, self.machine.settings());
        (options.index, options.closed) = (self.index, self.closed);
        options.client_timeout = std::time::Duration::from_secs(self.client_timeout);
        options.jobs = self.jobs.map_or(options.jobs, Into::into);
        let server = Server::bind(&self.archives, &options).map_err(|error| match error {
            Error::MediaType(_) => WrongUsage(format!("--obsolete: {error}")).into(),
            other => anyhow::Error::from(other),
        })?;
        server.warnings().iter().for_each(|warning| say(format_args!("warning: {warning}")));
        print(format_args!("http://{}/\n", server.address()))?;
        say("The reading room is open at that address. Press Ctrl-C to close it.");
        server.run()?;
        Ok(Status::Done)
    }
}
