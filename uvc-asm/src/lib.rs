//! The UVC assembler, disassembler and schema compiler. `docs/assembly.md` defines the language.
//!
//! ```
//! use std::path::Path;
//! use uvc_asm::{Assembler, disassemble};
//!
//! let assembly = Assembler::new().assemble(Path::new("x.uvc"), b"unit main() { nprt 6 * 7 }")?;
//! assert!(disassemble(&assembly.program).contains("nprt"));
//! # Ok::<(), uvc_asm::Errors>(())
//! ```

mod ast;
mod compile;
mod disassemble;
mod lexer;
mod load;
mod schema;
mod sources;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused)]
    grammar
);

use std::path::Path;

use uvc_core::{Program, SourceMap};

pub use disassemble::disassemble;
pub use schema::Schema;
pub use sources::{Errors, SourceFile};

/// The compiler recurses as deep as the source nests, within limits that this much stack covers.
const STACK_BYTES: usize = 256 << 20;

/// Turns source into programs.
#[derive(Clone, Debug, Default)]
pub struct Assembler<'a> {
    library: &'a [(&'a str, &'a str)],
    library_only: bool,
    schema: Option<&'a Schema>,
}

/// What the assembler made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Assembly {
    /// The program.
    pub program: Program,
    /// Where each instruction came from.
    pub map: SourceMap,
    /// The schema that gave the tag numbers, if any did.
    pub schema: Option<Schema>,
    /// The source files, under the names that `map` uses; the main file is first.
    pub sources: Vec<SourceFile>,
}

impl<'a> Assembler<'a> {
    /// An assembler that looks for included files beside the file that names them.
    pub fn new() -> Assembler<'a> {
        Assembler::default()
    }

    /// Adds files, as names and texts, to look among when an included file is not on disk.
    pub fn library(self, library: &'a [(&'a str, &'a str)]) -> Assembler<'a> {
        Assembler { library, ..self }
    }

    /// Never looks on disk.
    pub fn library_only(self) -> Assembler<'a> {
        Assembler { library_only: true, ..self }
    }

    /// Takes tag numbers from this schema, in place of any that the source names.
    pub fn schema(self, schema: &'a Schema) -> Assembler<'a> {
        Assembler { schema: Some(schema), ..self }
    }

    /// Assembles `source`, which is the content of the file at `path`.
    pub fn assemble(&self, path: &Path, source: &[u8]) -> Result<Assembly, Errors> {
        let work = || {
            let loaded = load::load(self, path, source)?;
            let (program, map) = compile::compile(&loaded).map_err(|e| loaded.sources.report(e))?;
            Ok(Assembly { program, map, schema: loaded.schema, sources: loaded.sources.files() })
        };
        std::thread::scope(|scope| {
            match std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work) {
                Ok(thread) => thread.join().unwrap_or_else(|e| std::panic::resume_unwind(e)),
                Err(_) => work(),
            }
        })
    }
}
