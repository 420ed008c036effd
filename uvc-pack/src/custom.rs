//! A decoder of the archivist's own.

use std::io;
use std::path::{Path, PathBuf};

use uvc_archive::Name;
use uvc_asm::{Assembler, Assembly, Schema};
use uvc_core::Program;
use uvc_restore::{Settings, View};

use crate::decoders::Carried;
use crate::translated::{self, read_schema};
use crate::{Emits, Error, shown};

/// A decoder of the archivist's own, with its schema.
#[derive(Clone, Debug)]
pub struct CustomDecoder {
    carried: Carried,
    /// The files that it was read from, which nothing may be written over.
    pub(crate) files: Vec<PathBuf>,
}

impl CustomDecoder {
    /// A decoder of which only the object code is at hand.
    pub fn from_program(program: &Program, schema: &Schema) -> CustomDecoder {
        let (program, schema) = (program.object_code(), schema.to_bytes());
        let carried = Carried { program, schema, map: String::new(), sources: Vec::new() };
        CustomDecoder { carried, files: Vec::new() }
    }

    /// A decoder that is archived with its source.
    pub fn from_assembly(assembly: &Assembly, schema: &Schema) -> CustomDecoder {
        let sources = assembly.sources.iter().map(|file| {
            let name = Name::new(file.name.as_str()).map(|name| name.in_bag());
            (name.unwrap_or("main.uvc".into()), file.text.clone().into())
        });
        let mut decoder = CustomDecoder::from_program(&assembly.program, schema);
        decoder.carried.map = assembly.map.to_string();
        decoder.carried.sources = sources.collect();
        decoder
    }

    /// Reads source, object code or a WebAssembly module that emits elements. A schema is needed unless
    /// source names its own.
    pub fn read(program: &Path, schema: Option<&Path>) -> Result<CustomDecoder, Error> {
        let mut decoder =
            CustomDecoder::read_as(program, schema.map(read_schema).transpose()?, None)?;
        decoder.files.extend(schema.map(PathBuf::from));
        Ok(decoder)
    }

    /// Reads a WebAssembly module that is a filter.
    pub fn read_filter(module: &Path, emits: Emits) -> Result<CustomDecoder, Error> {
        CustomDecoder::read_as(module, None, Some(emits))
    }

    pub(crate) fn read_as(
        program: &Path,
        given: Option<Schema>,
        emits: Option<Emits>,
    ) -> Result<CustomDecoder, Error> {
        let bytes = std::fs::read(program).map_err(Error::file(program))?;
        if uvc_wasm::is_module(&bytes)
            || emits.is_some()
            || program.extension().is_some_and(|it| it == "wasm")
        {
            let carried = translated::carried(program, bytes, emits, given.as_ref())?;
            return Ok(CustomDecoder { carried, files: vec![program.into()] });
        }
        let no_schema =
            || Error::Option(format!("{} names no schema; give one with --schema", shown(program)));
        let mut decoder = if Program::is_object_code(&bytes) {
            let code = Program::from_object_code(&bytes).map_err(io::Error::other);
            let code = code.map_err(Error::file(program))?;
            CustomDecoder::from_program(&code, &given.ok_or_else(no_schema)?)
        } else {
            let assembler = Assembler::new().library(uvc_programs::SOURCES);
            let assembler = given.iter().fold(assembler, Assembler::schema);
            let assembly = assembler.assemble(program, &bytes).map_err(Error::Source)?;
            let schema = given.as_ref().or(assembly.schema.as_ref()).ok_or_else(no_schema)?;
            let files = assembly.sources.iter().map(|file| program.with_file_name(&file.name));
            let decoder = CustomDecoder::from_assembly(&assembly, schema);
            CustomDecoder { files: files.collect(), ..decoder }
        };
        decoder.files.push(program.into());
        Ok(decoder)
    }

    /// Has a file archived beside its source, under this name unless another file has that.
    pub(crate) fn enclose(&mut self, path: &Path, mut name: String, bytes: Vec<u8>) {
        // Neither of two files may have a name that the other needs for a folder.
        let is_within = |inner: &str, outer: &str| Path::new(inner).starts_with(outer);
        while let Some(other) = self
            .carried
            .sources
            .iter()
            .find(|it| is_within(&it.0, &name) || is_within(&name, &it.0))
        {
            if other.0 == name && other.1 == bytes {
                return;
            }
            name = format!("enclosed-{name}");
        }
        self.carried.sources.push((name, bytes));
        self.files.push(path.into());
    }

    pub(crate) fn view(&self, name: &str) -> Result<View, Error> {
        let name = format!("of the format {name}");
        Ok(self.carried.load(&name, Settings::default())?.schema().view())
    }

    pub(crate) fn carried_as(&self, name: &str) -> Carried {
        self.carried.clone().under(name)
    }
}
