//! Translates a WebAssembly module to a decoder for the Universal Virtual Computer.
//! `docs/translating.md` says what a module may use, and how it is laid out on the machine.
//!
//! | Module | Job |
//! | --- | --- |
//! | `module` | Reads and validates a module, and refuses what is not translated |
//! | `plan` | Where its data, tables and globals go, and which functions can call which |
//! | `function` | From each function's operators to `code` |
//! | `operations` | The units of `programs/lib/wasm` that stand for single operators |
//! | `host` | Those that run the module, and serve its imports |
//! | `link` | Puts all these together |

mod code;
mod function;
mod host;
mod link;
mod module;
mod operations;
mod plan;
#[doc(hidden)]
pub mod trial;

use uvc_asm::{Schema, SourceFile};
use uvc_core::{Program, SourceMap};

/// Why a module cannot be translated.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// It breaks the rules of WebAssembly.
    #[error("it is not valid WebAssembly: {0}")]
    Invalid(String),
    /// It uses this, which the translator does not take.
    #[error("it uses {0}, which cannot be translated")]
    Unsupported(String),
    /// Its imports or exports are not those of such a decoder.
    #[error("{0}")]
    Interface(String),
}

/// What a filter writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Emits {
    /// Plain text in UTF-8, which becomes the text view.
    Text,
    /// PBM, PGM, PPM or PAM, which become the picture view.
    Pnm,
    /// WAV, which becomes the sound view.
    Wav,
    /// CSV in UTF-8, which becomes the table view.
    Csv,
}

impl std::str::FromStr for Emits {
    type Err = String;

    fn from_str(name: &str) -> Result<Emits, String> {
        match name.to_ascii_lowercase().as_str() {
            "text" => Ok(Emits::Text),
            "pnm" => Ok(Emits::Pnm),
            "wav" => Ok(Emits::Wav),
            "csv" => Ok(Emits::Csv),
            _ => Err("expected text, pnm, wav or csv".into()),
        }
    }
}

/// How a module is a decoder.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Interface<'a> {
    /// It is a WASI program that reads standard input, and writes this to standard output.
    Filter(Emits),
    /// It emits elements itself. A schema is needed if it asks for tags by name.
    Direct(Option<&'a Schema>),
}

/// What the translator made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Translation {
    /// The decoder.
    pub program: Program,
    /// For the module's own instructions, the unit is a function's name and the line is its number.
    pub map: SourceMap,
    /// A filter's is that of its view.
    pub schema: Option<Schema>,
    /// The UVC source of the units that go with the module's own.
    pub sources: Vec<SourceFile>,
}

/// What a [`Translation`]'s map calls the module.
pub const MODULE_NAME: &str = "module.wasm";

/// Whether the bytes begin as WebAssembly does.
pub fn is_module(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\0asm")
}

/// Whether a module emits elements itself, and so is no filter.
pub fn is_direct(module: &[u8]) -> bool {
    module::imported_modules(module).any(|name| name == host::DIRECT || name == host::TAGS)
}

/// Translates a module. The same module and interface always give the same program.
pub fn translate(module: &[u8], interface: Interface<'_>) -> Result<Translation, Error> {
    let module = module::Module::read(module)?;
    let served = host::Served::new(&module, interface)?;
    let plan = plan::Plan::new(&module, &served.imports, &[served.main], served.initializer)?;
    let host = served.assemble(&plan)?;
    let (program, map) = link::link(&plan, &host)?;
    let mut sources = host.sources;
    for file in &operations::library().assembly.sources {
        sources.extend(sources.iter().all(|it| it.name != file.name).then(|| file.clone()));
    }
    Ok(Translation { program, map, schema: host.schema, sources })
}
