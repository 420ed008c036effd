//! The decoders that an archive is to carry.

use std::collections::BTreeMap;
use std::io;

use uvc_archive::Digest;
use uvc_archive::writing::Writer;
use uvc_asm::{Assembly, Schema};
use uvc_core::Program;
use uvc_restore::Decoder;

use crate::characters::Characters;
use crate::{Error, Options};

const SCHEMA_DECODER: &str = "schema";
/// Every archive has these, for a finder to check it with. No part is decoded by them.
const CHECKS: [&str; 2] = ["crc32", "sha256"];
pub const BYTES: &str = "bytes";
pub const CUSTOM: &str = "custom";

/// A decoder of the archivist's own, with its schema.
#[derive(Clone, Debug)]
pub struct CustomDecoder(Carried);

/// A decoder as the archive holds it.
#[derive(Clone, Debug)]
struct Carried {
    program: Vec<u8>,
    schema: Vec<u8>,
    map: String,
    /// Paths under `uvc/source/`, with their texts.
    sources: Vec<(String, String)>,
}

impl CustomDecoder {
    /// A decoder of which only the object code is at hand.
    pub fn from_program(program: &Program, schema: &Schema) -> CustomDecoder {
        let (program, schema) = (program.object_code(), schema.to_bytes());
        CustomDecoder(Carried { program, schema, map: String::new(), sources: Vec::new() })
    }

    /// A decoder that is archived with its source.
    pub fn from_assembly(assembly: &Assembly, schema: &Schema) -> CustomDecoder {
        let sources = assembly.sources.iter().map(|file| {
            let name = uvc_archive::Name::new(file.name.as_str()).map(|name| name.in_bag());
            (format!("{CUSTOM}/{}", name.unwrap_or("main.uvc".into())), file.text.clone())
        });
        let bare = CustomDecoder::from_program(&assembly.program, schema).0;
        CustomDecoder(Carried { map: assembly.map.to_string(), sources: sources.collect(), ..bare })
    }
}

fn built_in(name: &str) -> Carried {
    let assembled =
        uvc_programs::decoder(name).expect("only decoders that are built in are chosen");
    let sources = uvc_programs::SOURCES.iter().filter(|(path, _)| assembled.sources.contains(path));
    Carried {
        program: assembled.program.into(),
        schema: assembled.schema.into(),
        map: assembled.map.into(),
        sources: sources.map(|&(path, text)| (path.into(), text.into())).collect(),
    }
}

/// Each decoder by name, ready to run exactly as it is stored.
pub struct Decoders(BTreeMap<String, (Carried, Decoder)>);

impl Decoders {
    pub fn load<'a>(
        names: impl Iterator<Item = &'a str>,
        options: &Options,
    ) -> Result<Decoders, Error> {
        let failed = |name: &str, cause| Error::Decoder { name: name.into(), cause };
        let reader = built_in(SCHEMA_DECODER);
        let schemas = Decoder::for_schemas(&reader.program, options.settings);
        let schemas = schemas.map_err(|cause| failed(SCHEMA_DECODER, cause))?;
        let mut loaded = BTreeMap::from([(SCHEMA_DECODER.to_owned(), (reader, schemas.clone()))]);
        for name in names {
            if !loaded.contains_key(name) {
                let custom = options.decoder.as_ref().filter(|_| name == CUSTOM);
                let carried = custom.map_or_else(|| built_in(name), |custom| custom.0.clone());
                let decoder = Decoder::new(
                    &carried.program,
                    &carried.schema,
                    carried.map.as_bytes(),
                    &schemas,
                );
                loaded
                    .insert(name.into(), (carried, decoder.map_err(|cause| failed(name, cause))?));
            }
        }
        Ok(Decoders(loaded))
    }

    pub fn get(&self, name: &str) -> &Decoder {
        &self.0[name].1
    }

    pub fn digests(&self) -> BTreeMap<String, Digest> {
        self.0
            .iter()
            .map(|(name, (carried, _))| (name.clone(), Digest::of(&carried.program)))
            .collect()
    }

    /// Adds the characters of their schemas and their source.
    pub fn add_characters(&self, characters: &mut Characters) {
        for (carried, decoder) in self.0.values() {
            let fields = decoder.schema().fields().iter();
            let described =
                fields.flat_map(|field| [&field.name, &field.long_name, &field.comment]);
            let sources = carried.sources.iter().flat_map(|(path, text)| [path, text]);
            described.chain(sources).for_each(|text| characters.add(text));
        }
    }

    pub fn write(&self, writer: &mut Writer) -> io::Result<()> {
        let checks = CHECKS.map(|name| (name, built_in(name)));
        let used = self.0.iter().map(|(name, (carried, _))| (name.as_str(), carried));
        let all: BTreeMap<_, _> = used.chain(checks.iter().map(|(name, it)| (*name, it))).collect();
        for (name, carried) in &all {
            writer.add_file(&format!("uvc/decoders/{name}.program"), &carried.program)?;
            writer.add_file(&format!("uvc/decoders/{name}.schema"), &carried.schema)?;
            writer.add_file(&format!("uvc/decoders/{name}.map"), carried.map.as_bytes())?;
        }
        let sources = all.values().flat_map(|carried| &carried.sources);
        let sources: BTreeMap<_, _> = sources.map(|(path, text)| (path, text)).collect();
        sources.into_iter().try_for_each(|(path, text)| {
            writer.add_file(&format!("uvc/source/{path}"), text.as_bytes())
        })
    }
}
