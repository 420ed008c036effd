//! `uvc asm`, `uvc disasm` and `uvc schema`, and reading programs for other commands.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Args;
use uvc_asm::{Assembler, Assembly, Schema, disassemble};
use uvc_core::Program;
use uvc_files::{Pending, Window};
use uvc_pack::CustomFormat;

use crate::terminal::{Status, print, shown};

pub fn read(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).with_context(|| shown(path))
}

/// Writes a whole file, or none.
pub fn write(path: &Path, bytes: &[u8], replace: bool) -> Result<()> {
    let written =
        Pending::check(path, replace).and_then(|()| Pending::beside(path)).and_then(|pending| {
            pending.file().write_all(bytes)?;
            pending.commit(path, replace)
        });
    written.with_context(|| shown(path))
}

pub fn read_schema(path: &Path) -> Result<Schema> {
    Ok(uvc_pack::read_schema(path)?)
}

/// A program from a file of object code or of source; in the second case, with its assembly.
pub fn read_program(path: &Path, schema: Option<&Schema>) -> Result<(Program, Option<Assembly>)> {
    let bytes = read(path)?;
    if Program::is_object_code(&bytes) {
        return Ok((Program::from_object_code(&bytes).with_context(|| shown(path))?, None));
    }
    if uvc_wasm::is_module(&bytes) {
        bail!("{}: it is WebAssembly; make object code of it with `uvc translate`", shown(path));
    }
    let assembler = Assembler::new().library(uvc_programs::SOURCES);
    let assembly = schema.into_iter().fold(assembler, Assembler::schema).assemble(path, &bytes)?;
    Ok((assembly.program.clone(), Some(assembly)))
}

/// The files that a program was read from, and where any that came from the library would be.
fn files_of(path: &Path, assembly: Option<&Assembly>) -> Vec<PathBuf> {
    let sources = assembly.iter().flat_map(|assembly| &assembly.sources);
    sources.map(|source| path.with_file_name(&source.name)).chain([path.into()]).collect()
}

#[derive(Args)]
pub struct DecodersFlag {
    /// A folder of your own formats, each a folder with a decoder.toml; it may be given again
    #[arg(long, value_name = "DIR")]
    decoders: Vec<PathBuf>,
}

impl DecodersFlag {
    pub fn read(&self) -> Result<Vec<CustomFormat>> {
        let formats = self.decoders.iter().map(|folder| CustomFormat::read_all(folder));
        Ok(formats.collect::<Result<Vec<_>, _>>()?.concat())
    }
}

/// Assemble source into object code
#[derive(Args)]
pub struct Asm {
    /// The source
    source: PathBuf,
    /// The object file to write; it replaces an earlier one
    #[arg(short, long, value_name = "OBJECT")]
    output: PathBuf,
    /// Replace that file even if it is not object code
    #[arg(long)]
    force: bool,
    /// Take tag numbers from this schema instead of the one that the source names
    #[arg(long, value_name = "FILE")]
    schema: Option<PathBuf>,
}

impl Asm {
    pub fn run(self) -> Result<Status> {
        let schema = self.schema.as_deref().map(read_schema).transpose()?;
        let (program, assembly) = read_program(&self.source, schema.as_ref())?;
        let sources = files_of(&self.source, assembly.as_ref());
        let mut inputs = sources.iter().chain(&self.schema);
        let spared = inputs.try_for_each(|input| Pending::spare(input, &self.output));
        spared.with_context(|| shown(&self.output))?;
        write(&self.output, &program.object_code(), self.force || is_spare_object(&self.output))?;
        Ok(Status::Done)
    }
}

/// Whether the file is empty or holds object code, which can be made again.
pub fn is_spare_object(path: &Path) -> bool {
    let start = || File::open(path).and_then(|file| Window::new(&file, 0, 4).to_vec());
    path.is_file() && start().is_ok_and(|start| start.is_empty() || Program::is_object_code(&start))
}

/// Print object code as source that assembles to it
#[derive(Args)]
pub struct Disasm {
    /// The object file
    object: PathBuf,
}

impl Disasm {
    pub fn run(self) -> Result<Status> {
        let program =
            Program::from_object_code(&read(&self.object)?).with_context(|| shown(&self.object))?;
        print(disassemble(&program))?;
        Ok(Status::Done)
    }
}

/// Check a schema and draw its tree
#[derive(Args)]
pub struct DrawSchema {
    /// The schema, in ELEMENT notation
    file: PathBuf,
}

impl DrawSchema {
    pub fn run(self) -> Result<Status> {
        print(read_schema(&self.file)?.tree())?;
        Ok(Status::Done)
    }
}
