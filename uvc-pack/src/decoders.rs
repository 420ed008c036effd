//! The decoders that an archive is to carry.

use std::collections::BTreeMap;
use std::io;

use uvc_archive::Digest;
use uvc_archive::writing::Writer;
use uvc_asm::Assembler;
use uvc_programs::SOURCES;
use uvc_restore::{Decoder, Settings};

use crate::characters::Characters;
use crate::repack::Earlier;
use crate::{Error, Options};

const SCHEMA_DECODER: &str = "schema";
/// Every archive has these, for a finder to check it with. No part is decoded by them.
const CHECKS: [&str; 2] = ["crc32", "sha256"];
pub const BYTES: &str = "bytes";
pub const CUSTOM: &str = "custom";
/// A decoder that was carried over in place of today's is named this, its own name and a digest.
const EARLIER: &str = "earlier-";

/// The name that a decoder had before it was carried over.
pub fn without_prefix(name: &str) -> &str {
    name.strip_prefix(EARLIER).and_then(|rest| rest.rsplit_once('-')).map_or(name, |it| it.0)
}

/// A decoder as the archive holds it.
#[derive(Clone, Debug)]
pub struct Carried {
    pub program: Vec<u8>,
    pub schema: Vec<u8>,
    pub map: String,
    /// Paths under `uvc/source/`, with their contents.
    pub sources: Vec<(String, Vec<u8>)>,
}

impl Carried {
    /// With its source in a folder of its own.
    pub fn under(mut self, folder: &str) -> Carried {
        self.sources.iter_mut().for_each(|(path, _)| *path = format!("{folder}/{path}"));
        self
    }

    pub fn load(&self, name: &str, settings: Settings) -> Result<Decoder, Error> {
        let reader = built_in(SCHEMA_DECODER).program;
        let loaded = Decoder::for_schemas(&reader, settings).and_then(|schemas| match name {
            SCHEMA_DECODER => Ok(schemas),
            _ => Decoder::new(&self.program, &self.schema, self.map.as_bytes(), &schemas),
        });
        loaded.map_err(|cause| Error::Decoder { name: name.into(), cause })
    }
}

/// Whether a format that is built in has a decoder for each encoding, such as `xml-koi8-r`.
pub fn has_encodings(format: &str) -> bool {
    SOURCES.iter().any(|(path, _)| path.strip_suffix("/decode.uvc") == Some(format))
}

fn built_in(name: &str) -> Carried {
    let Some(assembled) = uvc_programs::decoder(name) else { return assemble(name) };
    let sources = SOURCES.iter().filter(|(path, _)| assembled.sources.contains(path));
    Carried {
        program: assembled.program.into(),
        schema: assembled.schema.into(),
        map: assembled.map.into(),
        sources: sources.map(|&(path, text)| (path.into(), text.into())).collect(),
    }
}

/// There are too many pairs of a format and an encoding to keep them all assembled.
fn assemble(name: &str) -> Carried {
    let path = format!("{name}/main.uvc");
    let main =
        SOURCES.iter().find(|it| it.0 == path).expect("only decoders that are built in are chosen");
    let assembler = Assembler::new().library(SOURCES).library_only();
    let assembly =
        assembler.assemble(path.as_ref(), main.1.as_bytes()).expect("the tests assemble these");
    Carried {
        program: assembly.program.object_code(),
        schema: assembly.schema.expect("each names its schema").to_bytes(),
        map: assembly.map.to_string(),
        sources: assembly.sources.into_iter().map(|file| (file.name, file.text.into())).collect(),
    }
}

/// An institution's own decoder that the options lack is taken from the `earlier` archive.
fn named(name: &str, options: &Options, earlier: Option<&Earlier>) -> Result<Carried, Error> {
    Ok(match (options.own_decoder(name), earlier) {
        (Some(own), _) => own.carried_as(name),
        (None, Some(old)) if name.starts_with(CUSTOM) => old.decoder(name)?.under(name),
        (None, _) => built_in(name),
    })
}

/// Each decoder by name, ready to run exactly as it is stored.
pub struct Decoders(BTreeMap<String, (Carried, Decoder)>);

impl Decoders {
    pub fn load<'a>(
        names: impl Iterator<Item = &'a str>,
        options: &Options,
        earlier: Option<&Earlier>,
    ) -> Result<Decoders, Error> {
        let mut decoders = Decoders(BTreeMap::new());
        for name in names.chain([SCHEMA_DECODER]) {
            if !decoders.0.contains_key(name) {
                let carried = named(name, options, earlier)?;
                let decoder = carried.load(name, options.settings)?;
                decoders.0.insert(name.into(), (carried, decoder));
            }
        }
        Ok(decoders)
    }

    /// The name under which an earlier archive's decoder is among these. It is added, and written,
    /// unless one of them is the same.
    pub fn carry(
        &mut self,
        name: &str,
        old: Carried,
        settings: Settings,
        write: impl FnOnce(&str, &Carried) -> Result<(), Error>,
    ) -> Result<String, Error> {
        let own = without_prefix(name);
        let is_same = |it: &(Carried, _)| it.0.program == old.program && it.0.schema == old.schema;
        if self.0.get(own).is_some_and(is_same) {
            return Ok(own.into());
        }
        let digest = Digest::of(&[&old.program[..], &old.schema].concat()).to_string();
        let name = format!("{EARLIER}{own}-{}", &digest[..8]);
        if !self.0.contains_key(&name) {
            let carried = old.under(&name);
            write(&name, &carried)?;
            let decoder = carried.load(&name, settings)?;
            self.0.insert(name.clone(), (carried, decoder));
        }
        Ok(name)
    }

    /// Adds and writes one that turns out to be needed only after the others have been written.
    pub fn require(
        &mut self,
        name: &str,
        options: &Options,
        earlier: Option<&Earlier>,
        write: impl FnOnce(&Carried) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if !self.0.contains_key(name) {
            let carried = named(name, options, earlier)?;
            let checks = CHECKS.map(built_in);
            let written: Vec<_> =
                self.0.values().map(|it| &it.0).chain(&checks).flat_map(|it| &it.sources).collect();
            let mut new = carried.clone();
            new.sources.retain(|(path, _)| written.iter().all(|it| it.0 != *path));
            write(&new)?;
            let decoder = carried.load(name, options.settings)?;
            self.0.insert(name.into(), (carried, decoder));
        }
        Ok(())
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
            described.for_each(|text| characters.add(text));
            for (path, bytes) in &carried.sources {
                characters.add(path);
                characters.add(str::from_utf8(bytes).unwrap_or_default());
            }
        }
    }

    pub fn write(&self, writer: &mut Writer) -> io::Result<()> {
        let checks = CHECKS.map(|name| (name, built_in(name)));
        let used = self.0.iter().map(|(name, (carried, _))| (name.as_str(), carried));
        let all: BTreeMap<_, _> = used.chain(checks.iter().map(|(name, it)| (*name, it))).collect();
        write_all(&all, writer)
    }
}

/// Source that several of them share is written once.
pub fn write_all(all: &BTreeMap<&str, &Carried>, writer: &mut Writer) -> io::Result<()> {
    for (name, carried) in all {
        writer.add_file(&format!("uvc/decoders/{name}.program"), &carried.program)?;
        writer.add_file(&format!("uvc/decoders/{name}.schema"), &carried.schema)?;
        writer.add_file(&format!("uvc/decoders/{name}.map"), carried.map.as_bytes())?;
    }
    let sources = all.values().flat_map(|carried| &carried.sources);
    let sources: BTreeMap<_, _> = sources.map(|(path, text)| (path, text)).collect();
    sources
        .into_iter()
        .try_for_each(|(path, text)| writer.add_file(&format!("uvc/source/{path}"), text))
}
