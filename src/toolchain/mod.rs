//! The command line of `uvc`.

mod conformance;
mod curate;
mod index;
mod info;
mod manual;
mod pack;
mod packing;
mod programs;
mod records;
mod repack;
mod repair;
mod run;
mod search;
mod serve;
mod summary;
mod translate;
mod verify;
mod volumes;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::Parser;

use crate::terminal::{self, WrongUsage};
pub use pack::Packing;
pub use packing::OWN_COMMAND;

/// Packs files with their decoders, looks after archives, and builds decoders for the Universal
/// Virtual Computer.
///
/// To get files back out, use uvc-restore.
///
/// Exit status: 0 done; 1 failed; 2 wrong usage; 3 done, but some items had problems.
#[derive(Parser)]
#[command(name = "uvc", version)]
enum Command {
    Pack(Box<pack::Pack>),
    Repack(Box<repack::Repack>),
    Info(info::Info),
    Verify(verify::Verify),
    Repair(repair::Repair),
    Search(search::Search),
    Index(index::Index),
    Serve(serve::Serve),
    Records(Box<records::Records>),
    Compare(curate::Compare),
    Formats(curate::Formats),
    Asm(programs::Asm),
    Translate(translate::Translate),
    Disasm(programs::Disasm),
    Schema(programs::DrawSchema),
    Run(run::Run),
    Conformance(conformance::Conformance),
    Completions(manual::Completions),
    Man(manual::Man),
    /// What `pack` starts to take a PDF apart
    #[command(hide = true)]
    ExtractPdf,
    /// Points to the program that restores
    #[command(hide = true, aliases = ["extract", "unpack", "list"], disable_help_flag = true)]
    Restore {
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        rest: Vec<OsString>,
    },
}

/// Runs `uvc`, and gives its exit status.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    terminal::conclude(match Command::parse_from(arguments) {
        Command::Pack(command) => command.run(),
        Command::Repack(command) => command.run(),
        Command::Info(command) => command.run(),
        Command::Verify(command) => command.run(),
        Command::Repair(command) => command.run(),
        Command::Search(command) => command.run(),
        Command::Index(command) => command.run(),
        Command::Serve(command) => command.run(),
        Command::Records(command) => command.run(),
        Command::Compare(command) => command.run(),
        Command::Formats(command) => command.run(),
        Command::ExtractPdf => {
            let status = uvc_pack::extractor_main();
            return (0..=u8::MAX).find(|&it| ExitCode::from(it) == status).unwrap_or(1);
        }
        Command::Restore { .. } => {
            Err(WrongUsage("restoring has its own program; see `uvc-restore --help`".into()).into())
        }
        Command::Asm(command) => command.run(),
        Command::Translate(command) => command.run(),
        Command::Disasm(command) => command.run(),
        Command::Schema(command) => command.run(),
        Command::Run(command) => command.run(),
        Command::Conformance(command) => command.run(),
        Command::Completions(command) => command.run(),
        Command::Man(command) => command.run(),
    })
}
