//! Shell completions and manual pages, made from the command lines' own definitions.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Args, CommandFactory};

use crate::terminal::{Status, print, shown};

fn commands() -> [clap::Command; 2] {
    [super::Command::command(), crate::restore::Command::command()]
}

/// Print a shell's completions
#[derive(Args)]
pub struct Completions {
    /// The shell
    shell: clap_complete::Shell,
    /// The program to complete
    #[arg(default_value = "uvc", value_parser = ["uvc", "uvc-restore"])]
    program: String,
}

impl Completions {
    pub fn run(self) -> Result<Status> {
        let mut script = Vec::new();
        for mut command in
            commands().into_iter().filter(|command| command.get_name() == self.program)
        {
            clap_complete::generate(self.shell, &mut command, &self.program, &mut script);
        }
        print(String::from_utf8_lossy(&script))?;
        Ok(Status::Done)
    }
}

/// Write the manual pages of uvc, its commands and uvc-restore
#[derive(Args)]
pub struct Man {
    /// The folder to write them in
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

impl Man {
    pub fn run(self) -> Result<Status> {
        let write = |command| clap_mangen::generate_to(command, &self.output);
        std::fs::create_dir_all(&self.output)
            .and_then(|()| commands().into_iter().try_for_each(write))
            .with_context(|| shown(&self.output))?;
        Ok(Status::Done)
    }
}
