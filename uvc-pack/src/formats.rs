//! The formats that have a decoder: those that are built in, and an institution's own.

use std::io;
use std::path::{Component, Path, PathBuf};
use std::sync::LazyLock;

use uvc_archive::Name;
use uvc_programs::FORMATS;

use crate::decoders::CUSTOM;
use crate::descriptor::{Descriptor, FILE_NAME};
use crate::translated::{read_schema, schema_of_view};
use crate::{CustomDecoder, Error, Options, PdfPages};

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
        let own = self.formats.iter().map(|own| &own.format);
        own.filter(|it| !it.descriptor.draws_pdf_pages).chain(BUILT_IN.iter())
    }

    /// The name of the decoder that is to draw pages, if they are not to be stored.
    pub(crate) fn renderer(&self) -> Option<&str> {
        let found = self.formats.iter().find(|own| own.format.descriptor.draws_pdf_pages);
        found.filter(|_| self.pdf_pages == PdfPages::Rendered).map(|own| &*own.format.decoder)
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
        if !program.exists() && folder.join("Cargo.toml").exists() {
            let cause = "this is a decoder's source; give the folder that `decoders/build -o DIR` makes of it";
            return Err(Error::file(folder)(io::Error::other(cause)));
        }
        let emits = descriptor.emits.as_deref().map(str::parse).transpose();
        let emits = emits.map_err(|fault| faulty(format!("emits: {fault}")))?;
        let schema_file = descriptor.schema.as_ref().map(|schema| folder.join(schema));
        let given = schema_file.as_deref().map(read_schema).transpose()?;
        let is_module = uvc_files::read(&program).is_ok_and(|bytes| uvc_wasm::is_module(&bytes));
        let of_view = || {
            descriptor
                .view
                .as_deref()
                .filter(|_| is_module && emits.is_none())
                .and_then(schema_of_view)
        };
        let mut decoder = CustomDecoder::read_as(&program, given.or_else(of_view), emits).map_err(|error| {
            let Error::Option(_) = error else { return error };
            faulty(match is_module {
                true => "for a filter, give emits = \"text\", \"pnm\", \"wav\" or \"csv\"; for a module that \
                         emits elements, give schema = \"FILE\" or a standard view instead",
                false => "its program names no schema, so give one as schema = \"FILE\"",
            }.into())
        })?;
        decoder.files.extend(schema_file);
        decoder.enclose(&path, FILE_NAME.into(), text.replace("\r\n", "\n").into());
        for named in descriptor.sources.iter().chain(&descriptor.licences) {
            enclose_all(&mut decoder, folder, named)?;
        }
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

/// Encloses a file that a descriptor names, or all those in a folder.
fn enclose_all(decoder: &mut CustomDecoder, folder: &Path, named: &str) -> Result<(), Error> {
    let top = folder.join(named.replace('\\', "/"));
    for entry in walkdir::WalkDir::new(&top).follow_links(true).sort_by_file_name() {
        let path = entry.map_err(|error| {
            let path = error.path().unwrap_or(&top).to_owned();
            Error::file(&path)(
                error.into_io_error().unwrap_or(io::Error::other("its links lead in a circle")),
            )
        })?;
        if path.file_type().is_dir() {
            continue;
        }
        let path = path.into_path();
        let is_step = |step: &Component<'_>| matches!(step, Component::Normal(_));
        let steps =
            path.strip_prefix(folder).unwrap_or(Path::new(path.file_name().unwrap_or_default()));
        let steps: Vec<_> =
            steps.components().filter(is_step).map(|it| it.as_os_str().to_string_lossy()).collect();
        let name =
            Name::new(steps.join("/").as_str()).map_or("enclosed".into(), |name| name.in_bag());
        decoder.enclose(&path, name, uvc_files::read(&path).map_err(Error::file(&path))?);
    }
    Ok(())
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
