//! The formats that have a decoder: those that are built in, and an institution's own.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use uvc_programs::FORMATS;

use crate::decoders::CUSTOM;
use crate::descriptor::{Descriptor, FILE_NAME};
use crate::{CustomDecoder, Error, Options};

const MAIN_SOURCE: &str = "main.uvc";

#[derive(Clone, Debug)]
pub struct Format {
    pub name: String,
    /// The name of its decoder in an archive.
    pub decoder: String,
    pub descriptor: Descriptor,
}

static BUILT_IN: LazyLock<Vec<Format>> = LazyLock::new(|| {
    let read = |format: &uvc_programs::SourceFormat| {
        let descriptor = Descriptor::parse(format.descriptor)
            .unwrap_or_else(|fault| panic!("programs/{}/{FILE_NAME}: {fault}", format.name));
        let elsewhere = descriptor.program.as_ref().and_then(|path| path.rsplit('/').nth(1));
        let decoder = elsewhere.unwrap_or(format.name).into();
        Format { name: format.name.into(), decoder, descriptor }
    };
    FORMATS.iter().map(read).collect()
});

impl Options {
    /// The institution's own come first, so that they can take the place of any that is built in.
    pub(crate) fn all_formats(&self) -> impl Iterator<Item = &Format> {
        self.formats.iter().map(|own| &own.format).chain(BUILT_IN.iter())
    }

    pub(crate) fn format_named(&self, name: &str) -> Option<&Format> {
        self.all_formats().find(|format| format.name.eq_ignore_ascii_case(name))
    }

    /// The institution's own decoder that has this name in an archive.
    pub(crate) fn own_decoder(&self, name: &str) -> Option<&CustomDecoder> {
        let own = self.formats.iter().find(|own| own.format.decoder == name);
        own.map(|own| &own.decoder).or(self.decoder.as_ref().filter(|_| name == CUSTOM))
    }

    pub(crate) fn no_such_format(&self, name: &str) -> String {
        let names: Vec<_> = self.all_formats().map(|format| &*format.name).collect();
        format!("there is no format {name:?}; there are {}", names.join(", "))
    }
}

/// A format of an institution's own: a folder with a `decoder.toml` and a decoder.
#[derive(Clone, Debug)]
pub struct CustomFormat {
    pub(crate) format: Format,
    pub(crate) decoder: CustomDecoder,
    view: &'static str,
}

impl CustomFormat {
    /// Reads the format that a folder is, or else those that its folders are, in order of name.
    pub fn read_all(folder: &Path) -> Result<Vec<CustomFormat>, Error> {
        let is_format = |folder: &PathBuf| folder.join(FILE_NAME).symlink_metadata().is_ok();
        let inner = folder.read_dir().and_then(|entries| {
            entries.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()
        });
        let mut folders = inner.map_err(Error::file(folder))?;
        folders.sort();
        if is_format(&folder.into()) {
            folders = vec![folder.into()];
        }
        folders.retain(is_format);
        if folders.is_empty() {
            let cause = format!("neither it nor any folder in it has a {FILE_NAME}");
            return Err(Error::file(folder)(io::Error::other(cause)));
        }
        folders.iter().map(|folder| CustomFormat::read(folder)).collect()
    }

    fn read(folder: &Path) -> Result<CustomFormat, Error> {
        let path = folder.join(FILE_NAME);
        let faulty = |fault: String| Error::file(&path)(io::Error::other(fault));
        let text = uvc_files::typed::decode(&uvc_files::read(&path).map_err(Error::file(&path))?);
        let descriptor = Descriptor::parse(&text).map_err(faulty)?;
        let name = format_name(folder).map_err(Error::file(folder))?;
        let program = folder.join(descriptor.program.as_deref().unwrap_or(MAIN_SOURCE));
        let schema = descriptor.schema.as_ref().map(|schema| folder.join(schema));
        let mut decoder = CustomDecoder::read(&program, schema.as_deref()).map_err(|error| {
            let Error::Option(_) = error else { return error };
            faulty("its program names no schema, so give one as schema = \"FILE\"".into())
        })?;
        decoder.enclose(&path, text.replace("\r\n", "\n"));
        let view = decoder.view(&name)?.name();
        if let Some(stated) = descriptor.view.as_ref().filter(|stated| *stated != view) {
            return Err(faulty(format!("its view is {stated:?}, but its schema's is {view:?}")));
        }
        let format = Format { decoder: format!("{CUSTOM}-{name}"), name, descriptor };
        Ok(CustomFormat { format, decoder, view })
    }

    /// Its name, which is that of its folder in lower case.
    pub fn name(&self) -> &str {
        &self.format.name
    }

    /// Its usual media type.
    pub fn media_type(&self) -> &str {
        &self.format.descriptor.media_types[0]
    }

    /// The view that its elements have.
    pub fn view(&self) -> &str {
        self.view
    }

    /// What is decoded.
    pub fn supports(&self) -> &str {
        &self.format.descriptor.supports
    }

    /// What is not.
    pub fn lacks(&self) -> &str {
        &self.format.descriptor.lacks
    }
}

/// It becomes part of paths in the archive.
fn format_name(folder: &Path) -> io::Result<String> {
    let real = folder.canonicalize()?;
    let name = folder.file_name().or(real.file_name()).unwrap_or_default().to_string_lossy();
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
    match (1..=60).contains(&name.len()) && name.chars().all(is_plain) {
        true => Ok(name.to_lowercase()),
        false => Err(io::Error::other(
            "a format's folder must be named with at most 60 ASCII letters, digits, -, _ and .",
        )),
    }
}
