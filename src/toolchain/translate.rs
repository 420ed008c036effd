//! `uvc translate`.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::Args;
use uvc_files::Pending;
use uvc_wasm::{Emits, Interface, is_direct, translate};

use super::programs::{is_spare_object, read, read_schema, write};
use crate::terminal::{Status, shown};

/// Translate a WebAssembly module into object code
#[derive(Args)]
pub struct Translate {
    /// The module: a WASI filter, or one that emits elements itself
    module: PathBuf,
    /// The object file to write; it replaces an earlier one
    #[arg(short, long, value_name = "OBJECT")]
    output: PathBuf,
    /// Replace that file even if it is not object code
    #[arg(long)]
    force: bool,
    /// What a filter writes: text, pnm, wav or csv [default: text]
    #[arg(long, value_name = "FORMAT", conflicts_with = "schema")]
    emits: Option<Emits>,
    /// The schema in which the module's tags are looked up, such as views/picture.schema
    #[arg(long, value_name = "FILE")]
    schema: Option<PathBuf>,
}

impl Translate {
    pub fn run(self) -> Result<Status> {
        let (module, schema) =
            (read(&self.module)?, self.schema.as_deref().map(read_schema).transpose()?);
        let interface = match self.emits {
            None if is_direct(&module) => Interface::Direct(schema.as_ref()),
            emits => Interface::Filter(emits.unwrap_or(Emits::Text)),
        };
        let made = translate(&module, interface).with_context(|| shown(&self.module))?;
        if matches!(interface, Interface::Filter(_)) && schema.is_some() {
            bail!("{}: it is a filter, so it takes --emits and no --schema", shown(&self.module));
        }
        let mut inputs = self.schema.iter().chain([&self.module]);
        inputs
            .try_for_each(|input| Pending::spare(input, &self.output))
            .with_context(|| shown(&self.output))?;
        write(
            &self.output,
            &made.program.object_code(),
            self.force || is_spare_object(&self.output),
        )?;
        Ok(Status::Done)
    }
}
