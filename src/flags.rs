//! Flags that several commands share.

use std::num::NonZeroUsize;
use std::path::Path;

use anyhow::{Result, anyhow};
use clap::{Args, ValueEnum};
use uvc_restore::internals::Collection;
use uvc_restore::{Engine, Error, Settings};

use crate::terminal::shown;

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum EngineFlag {
    /// Interpret, and compile what is hot
    #[default]
    Auto,
    /// Never compile
    Interpreter,
    /// Compile each unit when it is first reached
    Jit,
}

impl From<EngineFlag> for Engine {
    fn from(flag: EngineFlag) -> Engine {
        match flag {
            EngineFlag::Auto => Engine::Auto,
            EngineFlag::Interpreter => Engine::Interpreter,
            EngineFlag::Jit => Engine::Jit,
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "The machine")]
pub struct MachineFlags {
    /// What runs the machine; all give the same results
    #[arg(long, value_enum, default_value_t)]
    engine: EngineFlag,
    /// Steps for one part [default: 4 billion, and 100,000 for each byte of data]
    #[arg(long, value_name = "N", value_parser = amount)]
    max_steps: Option<u64>,
    /// Machine memory for one part; K, M, G and T may follow a number [default: 4G]
    #[arg(long, value_name = "BYTES", value_parser = amount)]
    max_memory: Option<u64>,
    /// Calls in progress at once [default: 1000000]
    #[arg(long, value_name = "N", value_parser = amount)]
    max_depth: Option<u64>,
    /// Elements from one part [default: 256M, and 32K for each byte of data]
    #[arg(long, value_name = "BYTES", value_parser = amount)]
    max_output: Option<u64>,
    /// Pixels in one frame [default: 1 billion]
    #[arg(long, value_name = "N", value_parser = amount)]
    max_pixels: Option<u64>,
}

impl MachineFlags {
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.engine = self.engine.into();
        settings.max_steps = self.max_steps;
        settings.max_memory = self.max_memory;
        settings.max_depth = self.max_depth.map(|depth| depth.try_into().unwrap_or(usize::MAX));
        settings.max_output = self.max_output;
        settings.max_pixels = self.max_pixels;
        settings
    }
}

#[derive(Args)]
pub struct JobsFlag {
    /// Threads to work on [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

impl JobsFlag {
    /// Sets the size of rayon's pool.
    pub fn apply(&self) -> Result<()> {
        let pool =
            |jobs: NonZeroUsize| rayon::ThreadPoolBuilder::new().num_threads(jobs.get().min(1024));
        Ok(self.jobs.map_or(Ok(()), |jobs| pool(jobs).build_global())?)
    }
}

/// A count, which may be followed by K, M, G or T for a power of 1024.
pub fn amount(text: &str) -> Result<u64, String> {
    let plain = text.replace('_', "").to_ascii_uppercase();
    let (digits, unit) =
        plain.split_at(plain.find(|c: char| !c.is_ascii_digit()).unwrap_or(plain.len()));
    let unit = unit.trim().trim_end_matches('B').trim_end_matches('I');
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == unit);
    let amount = power.and_then(|power| digits.parse::<u64>().ok()?.checked_mul(1 << (10 * power)));
    amount.ok_or_else(|| "expected a whole number, such as 5000 or 64M".into())
}

/// An archive's error, with the archive's name.
pub fn about_archive(path: &Path, error: impl Into<Error>) -> anyhow::Error {
    match error.into() {
        error @ (Error::Machine(_) | Error::Archive(uvc_archive::Error::Format(_))) => {
            anyhow!("{} {error}", shown(path))
        }
        error => anyhow!("{}: {error}", shown(path)),
    }
}

/// An archive, or a folder of volumes.
pub fn open_collection(path: &Path, settings: Settings) -> Result<Collection> {
    Collection::open(path, settings).map_err(|error| about_archive(path, error))
}
