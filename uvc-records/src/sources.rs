//! Finds records in files, folders and archives, and reads them.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use uvc_archive::{Archive, Digest, Item, Name, Outcome};
use uvc_files::shown;
use uvc_restore::internals::{Collection, LIST, numbers_in, volume_name};
use uvc_restore::{Element, Format, Part, Restorer, Selection, Settings, Value, View};

use crate::xml::{Fault, Tree};

/// Where a record is.
pub struct Source {
    /// Its path as it was given; within an archive, that of the archive and then its name.
    pub shown: String,
    /// The name that packing would give it, or gave it.
    pub name: Option<Name>,
    /// In bytes.
    pub size: u64,
    place: Place,
}

enum Place {
    File(PathBuf),
    /// With its volume's position.
    Item(Collection, usize, Box<Item>),
    /// Why it cannot be read.
    Nowhere(String),
}

/// A record that has been read, or could not be.
pub struct Record {
    /// Of its file. Empty if that could not be read.
    pub sha256: String,
    pub(crate) tree: Result<Tree, Fault>,
}

/// The records under some paths.
#[derive(Default)]
pub struct Gathered {
    /// In the order given, and then by name.
    pub sources: Vec<Source>,
    /// The files and archives that they are in.
    pub files: Vec<PathBuf>,
    /// How many files and items were taken to be no records.
    pub passed_over: usize,
}

fn is_named_as_xml(name: &[u8]) -> bool {
    [&b".xml"[..], b".ead"].iter().any(|ending| name.to_ascii_lowercase().ends_with(ending))
}

fn is_archive(path: &Path) -> bool {
    let mut head = [0; 262];
    let is_tar = || {
        File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok()
            && head.ends_with(b"ustar")
    };
    path.is_file() && (path.extension().is_some_and(|it| it == "bin") || { is_tar }())
}

fn is_of_volumes(folder: &Path) -> bool {
    let numbers = numbers_in(folder).unwrap_or_default();
    numbers.iter().any(|&number| {
        folder.join(LIST).exists() || Archive::open(&folder.join(volume_name(number))).is_ok()
    })
}

/// `output` is a folder that is not looked into.
pub fn gather(paths: &[PathBuf], output: Option<&Path>, settings: Settings) -> Gathered {
    let (mut gathered, output) =
        (Gathered::default(), output.and_then(|it| it.canonicalize().ok()));
    for path in paths {
        let own_name = path
            .file_name()
            .map(PathBuf::from)
            .or_else(|| Some(path.canonicalize().ok()?.file_name()?.into()));
        match own_name.unwrap_or_default() {
            _ if path.is_dir() && is_of_volumes(path) => gathered.add_archive(path, settings),
            name if path.is_dir() => gathered.add_folder(path, &name, output.as_deref()),
            _ if is_archive(path) => gathered.add_archive(path, settings),
            name => gathered.add_file(path, &name),
        }
    }
    gathered
}

impl Gathered {
    fn add_fault(&mut self, shown: String, cause: impl ToString) {
        self.sources.push(Source {
            shown,
            name: None,
            size: 0,
            place: Place::Nowhere(cause.to_string()),
        });
    }

    fn add_file(&mut self, path: &Path, name: &Path) {
        let size = path.metadata().map_or(0, |it| it.len());
        self.sources.push(Source {
            shown: shown(path),
            name: Name::from_path(name),
            size,
            place: Place::File(path.into()),
        });
        self.files.push(path.into());
    }

    fn add_folder(&mut self, folder: &Path, name: &Path, output: Option<&Path>) {
        let is_output = |it: &walkdir::DirEntry| {
            it.depth() > 0
                && it.file_type().is_dir()
                && output.is_some()
                && it.path().canonicalize().ok().as_deref() == output
        };
        for entry in walkdir::WalkDir::new(folder)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(|it| !is_output(it))
        {
            match entry {
                Err(error) => self.add_fault(
                    shown(error.path().unwrap_or(folder)),
                    error.io_error().map_or(error.to_string(), io::Error::to_string),
                ),
                Ok(entry) if entry.file_type().is_dir() => {}
                Ok(entry)
                    if is_named_as_xml(entry.file_name().as_encoded_bytes())
                        && !entry.file_name().as_encoded_bytes().starts_with(b"._") =>
                {
                    self.add_file(
                        entry.path(),
                        &name.join(entry.path().strip_prefix(folder).unwrap_or(entry.path())),
                    );
                }
                Ok(_) => self.passed_over += 1,
            }
        }
    }

    fn add_archive(&mut self, path: &Path, settings: Settings) {
        let collection = match Collection::open(path, settings) {
            Ok(collection) => collection,
            Err(error) => return self.add_fault(shown(path), error),
        };
        self.files.extend(collection.volumes().iter().map(|it| it.path.clone()));
        for (volume, item) in collection.items() {
            let members = item
                .members()
                .into_iter()
                .map(|(own_name, member)| (own_name.into_bytes(), member));
            for (own_name, item) in
                [(item.name.as_bytes().into(), item.clone())].into_iter().chain(members)
            {
                if !is_named_as_xml(&own_name)
                    && !["application/xml", "text/xml"].contains(&&*item.media_type)
                {
                    self.passed_over += 1;
                    continue;
                }
                let ending: &[u8] = if own_name == item.name.as_bytes() { b"" } else { b".xml" };
                let (shown, name) = (
                    format!("{}/{}", shown(path), item.name),
                    Name::new([item.name.as_bytes(), ending].concat()),
                );
                self.sources.push(Source {
                    shown,
                    name,
                    size: item.original.length,
                    place: Place::Item(collection.clone(), volume, item.into()),
                });
            }
        }
        collection.troubles().into_iter().for_each(|it| self.add_fault(it.subject, it.text));
    }
}

impl Source {
    /// Reads and parses it.
    pub fn read(&self) -> Record {
        let (sha256, tree) = match &self.place {
            Place::Item(collection, volume, item) => {
                let tree = collection
                    .restorer(*volume)
                    .map_err(Fault::new)
                    .and_then(|it| archived(&it, item));
                (item.original.sha256.to_string(), tree)
            }
            _ => match self.bytes() {
                Ok(bytes) => (Digest::of(&bytes).to_string(), Tree::read(&bytes)),
                Err(fault) => (String::new(), Err(fault)),
            },
        };
        Record { sha256, tree }
    }

    /// Its file, byte for byte.
    pub fn bytes(&self) -> Result<Vec<u8>, Fault> {
        match &self.place {
            Place::File(path) => uvc_files::read(path).map_err(Fault::new),
            Place::Item(collection, volume, item) => collection
                .restorer(*volume)
                .map_err(Fault::new)?
                .archive()
                .bytes(&item.original)
                .map(|bytes| bytes.as_ref().to_vec())
                .map_err(Fault::new),
            Place::Nowhere(cause) => Err(Fault::new(cause)),
        }
    }
}

/// An item's XML, as its archived decoders give it.
pub(crate) fn archived(restorer: &Restorer, item: &Item) -> Result<Tree, Fault> {
    let problem =
        item.notes.iter().find(|note| note.is_problem && item.outcome == Outcome::Problem);
    let problem = problem.map(|note| Fault::new(format!("when it was packed: {}", note.text)));
    let text = archived_text(restorer, item)
        .map_err(|error| problem.clone().unwrap_or_else(|| Fault::new(error)))?;
    let tree = Tree::parse(text)?;
    problem.map_or(Ok(tree), Err)
}

/// The decoder of the file's own characters is preferred to that of its markup, which has no lines.
fn archived_text(restorer: &Restorer, item: &Item) -> Result<String, uvc_restore::Error> {
    let main =
        item.part(Part::MAIN).filter(|_| restorer.view(item).is_ok_and(|view| view == View::Text));
    let Some(part) = item.part(Part::SOURCE).or(main) else {
        let mut markup = Vec::new();
        return match restorer
            .present(item, Format::Markup, &Selection::default(), &mut markup)?
            .problems
            .pop()
        {
            Some(problem) => Err(uvc_restore::Error::BadData(problem)),
            None => Ok(String::from_utf8_lossy(&markup).into_owned()),
        };
    };
    let mut text = String::new();
    for element in restorer.elements(part)? {
        match element? {
            Element::Value(field, Value::Char(characters)) if field.name == "String" => {
                text.push_str(&characters)
            }
            Element::Close(field) if field.name == "Paragraph" => text.push('\n'),
            Element::Warning(warning) => return Err(uvc_restore::Error::BadData(warning)),
            _ => {}
        }
    }
    Ok(text)
}
