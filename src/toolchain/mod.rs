//! The command line of `uvc`.

mod conformance;
mod curate;
mod fixity;
mod manual;
mod pack;
mod programs;
mod run;
mod search;
mod serve;

use std::process::ExitCode;

use clap::Parser;

use crate::terminal;

/// Packs files with their decoders, looks after archives, and builds decoders for the Universal
/// Virtual Computer.
///
/// Exit status: 0 done; 1 failed; 2 wrong usage; 3 done, but some items had problems.
#[derive(Parser)]
#[command(name = "uvc", version)]
enum Command {
    Pack(Box<pack::Pack>),
    Verify(fixity::Verify),
    Repair(fixity::Repair),
    Search(search::Search),
    Serve(serve::Serve),
    Compare(curate::Compare),
    Formats(curate::Formats),
    Asm(programs::Asm),
    Disasm(programs::Disasm),
    Schema(programs::DrawSchema),
    Run(run::Run),
    Conformance(conformance::Conformance),
    Completions(manual::Completions),
    Man(manual::Man),
    /// What `pack` starts to take a PDF apart
    #[command(hide = true)]
    ExtractPdf,
}

/// Runs `uvc`.
pub fn main() -> ExitCode {
    terminal::conclude(match Command::parse() {
        Command::Pack(command) => command.run(),
        Command::Verify(command) => command.run(),
        Command::Repair(command) => command.run(),
        Command::Search(command) => command.run(),
        Command::Serve(command) => command.run(),
        Command::Compare(command) => command.run(),
        Command::Formats(command) => command.run(),
        Command::ExtractPdf => return uvc_pack::extractor_main(),
        Command::Asm(command) => command.run(),
        Command::Disasm(command) => command.run(),
        Command::Schema(command) => command.run(),
        Command::Run(command) => command.run(),
        Command::Conformance(command) => command.run(),
        Command::Completions(command) => command.run(),
        Command::Man(command) => command.run(),
    })
}
