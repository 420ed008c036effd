//! A decoder that is a WebAssembly module.

use std::io;
use std::path::Path;

use uvc_asm::{Assembler, Schema};
use uvc_wasm::{Emits, Interface, MODULE_NAME, is_direct, translate};

use crate::decoders::Carried;
use crate::{Error, shown};

/// The standard views that a module may emit, and their schemas in the library.
const VIEWS: [(&str, &str); 7] = [
    ("container", "container"),
    ("mail", "mail"),
    ("markup", "markup"),
    ("picture", "picture"),
    ("sound", "sound"),
    ("table", "table"),
    ("text document", "text"),
];

fn in_library(name: &str) -> Option<Schema> {
    let source = format!("schema \"{name}\"\nunit main() {{\n}}");
    let assembler = Assembler::new().library(uvc_programs::SOURCES).library_only();
    assembler.assemble("main.uvc".as_ref(), source.as_bytes()).ok()?.schema
}

pub fn schema_of_view(view: &str) -> Option<Schema> {
    in_library(&format!("views/{}.schema", VIEWS.iter().find(|it| it.0 == view)?.1))
}

/// Reads a schema. Where there is no such file, a name such as `views/picture.schema` is that of the
/// library, as it is in source.
pub fn read_schema(path: &Path) -> Result<Schema, Error> {
    match std::fs::read(path) {
        Ok(bytes) => Schema::compile(path, &bytes).map_err(Error::Source),
        Err(cause) => {
            let named = uvc_programs::SOURCES
                .iter()
                .find(|it| it.0.starts_with("views/") && path.ends_with(it.0));
            let named = named.filter(|_| cause.kind() == io::ErrorKind::NotFound);
            named.and_then(|it| in_library(it.0)).ok_or_else(|| Error::file(path)(cause))
        }
    }
}

/// The module is kept beside the source of the units that run it.
pub fn carried(
    path: &Path,
    module: Vec<u8>,
    emits: Option<Emits>,
    schema: Option<&Schema>,
) -> Result<Carried, Error> {
    let wrong = |cause: &str| Err(Error::Option(format!("{} {cause}", shown(path))));
    let interface = match (emits, schema) {
        (Some(_), Some(_)) => return wrong("cannot have both a schema and a format that it emits"),
        (Some(emits), None) => Interface::Filter(emits),
        (None, Some(_)) if is_direct(&module) => Interface::Direct(schema),
        (None, None) if is_direct(&module) => {
            return wrong("emits elements; give their schema with --schema");
        }
        (None, _) => {
            // It may be no module that could be used at all, which matters more.
            translate(&module, Interface::Filter(Emits::Text))
                .map_err(|it| Error::file(path)(io::Error::other(it)))?;
            return wrong("is a filter; say what it writes with --emits text, pnm, wav or csv");
        }
    };
    let made =
        translate(&module, interface).map_err(|it| Error::file(path)(io::Error::other(it)))?;
    let sources = made.sources.into_iter().map(|file| (file.name, file.text.into_bytes()));
    Ok(Carried {
        program: made.program.object_code(),
        schema: made.schema.as_ref().or(schema).map(Schema::to_bytes).unwrap_or_default(),
        map: made.map.to_string(),
        sources: sources.chain([(MODULE_NAME.into(), module)]).collect(),
    })
}
