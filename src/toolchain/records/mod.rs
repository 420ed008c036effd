//! `uvc records`.

mod batch;
mod check;
mod fix;
mod publish;
mod tally;
mod word;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, Subcommand};
use uvc_records::Rules;

use crate::terminal::{self, Status};

/// Check, fix and publish the XML records that describe a collection
#[derive(Args)]
pub struct Records {
    #[command(subcommand)]
    verb: Verb,
}

#[derive(Subcommand)]
enum Verb {
    Check(check::Check),
    Fix(fix::Fix),
    Publish(publish::Publish),
    /// List rules and their fixes, as a table in Markdown
    Rules {
        /// A Schematron file, or ead
        #[arg(default_value = "ead")]
        rules: PathBuf,
    },
}

impl Records {
    pub fn run(self) -> Result<Status> {
        match self.verb {
            Verb::Check(command) => command.run(),
            Verb::Fix(command) => command.run(),
            Verb::Publish(command) => command.run(),
            Verb::Rules { rules } => {
                terminal::print(Rules::read_all(&[rules], None)?[0].listing()?)?;
                Ok(Status::Done)
            }
        }
    }
}
