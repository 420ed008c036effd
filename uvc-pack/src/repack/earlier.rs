//! The archive that is being repacked.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use regex::bytes::Regex;
use uvc_archive::writing::Hashing;
use uvc_archive::{Archive, Digest, Extent, Item, Name};
use uvc_files::Window;
use uvc_restore::Restorer;

use crate::carry::own_members;
use crate::decoders::{CUSTOM, Carried, without_prefix};
use crate::options::{FILLED_IN, Stage};
use crate::origin::{self, Origin};
use crate::{Error, Options, premis};

pub struct Earlier {
    pub path: PathBuf,
    pub restorer: Restorer,
    items: HashMap<Name, Item>,
    own_members: HashMap<Digest, Item>,
}

fn about(path: &Path, cause: impl Display) -> Error {
    Error::file(path)(io::Error::other(cause.to_string()))
}

impl Earlier {
    /// Refuses one that is damaged in any way.
    pub fn open(path: &Path, options: &Options) -> Result<Earlier, Error> {
        let restorer = Restorer::open(path, options.settings).map_err(|it| about(path, it))?;
        let stage = Stage::begin(options, "verifying", path.metadata().map_or(0, |it| it.len()));
        let fixity = restorer.archive().verify(&|bytes| stage.advance(bytes));
        let items = fixity.damaged.iter().map(|(name, cause)| format!("{name}: {cause}"));
        let damage: Vec<_> = items.chain(fixity.other_damage.iter().cloned()).collect();
        if !fixity.is_sound() {
            let more = (damage.len() > 1).then(|| format!(", and {} more", damage.len() - 1));
            let first = uvc_files::printable(damage.first().map_or("", String::as_str));
            let found = format!("{first}{}", more.unwrap_or_default());
            return Err(about(
                path,
                format!("it is damaged ({found}); mend it first, with `uvc repair`"),
            ));
        }
        let own_members = fixity.sound.iter().flat_map(own_members).collect();
        let items = fixity.sound.into_iter().map(|item| (item.name.clone(), item)).collect();
        Ok(Earlier { path: path.into(), restorer, items, own_members })
    }

    pub fn archive(&self) -> &Archive {
        self.restorer.archive()
    }

    pub fn item(&self, name: &Name) -> &Item {
        &self.items[name]
    }

    /// A member that had a decoder of the institution's own, and the bytes that lie here.
    pub fn own_member(&self, file: &File, data: Extent) -> io::Result<Option<&Item>> {
        if self.own_members.is_empty() {
            return Ok(None);
        }
        let mut hashing = Hashing::new(io::sink());
        hashing.take_from(Window::new(file, data.offset, data.length), data.length)?;
        Ok(self.own_members.get(&hashing.so_far().1))
    }

    pub fn fault(&self, cause: impl Display) -> Error {
        about(&self.path, cause)
    }

    fn file(&self, path: &str) -> Result<Vec<u8>, Error> {
        self.archive().file(path).map_err(|it| self.fault(it))
    }

    pub fn premis(&self) -> Result<premis::Stored<'_>, Error> {
        premis::Stored::of(self.archive()).map_err(|it| self.fault(it))
    }

    /// `None` for an archive of the first release, which kept none.
    pub fn origins(&self) -> Result<Option<HashMap<String, Origin>>, Error> {
        let Some((_, extent)) = self.archive().files().find(|it| it.0 == origin::PATH) else {
            return Ok(None);
        };
        let mut lines = Vec::new();
        self.archive().copy(extent, &mut lines).map_err(|it| self.fault(it))?;
        origin::read(&lines).map(Some).map_err(|it| self.fault(format!("{}: {it}", origin::PATH)))
    }

    /// The archivist's lines of `bag-info.txt`, with `given` in place of those with the same labels.
    pub fn info(&self, given: &[(String, String)]) -> Result<Vec<(String, String)>, Error> {
        let text = String::from_utf8_lossy(&self.file("bag-info.txt")?).into_owned();
        let mut lines: Vec<_> = text.lines().filter_map(|line| line.split_once(": ")).collect();
        // The first agent is the one that packing put in.
        if let Some(at) = lines.iter().position(|it| it.0 == "Bag-Software-Agent") {
            lines.remove(at);
        }
        let replaced = || FILLED_IN.into_iter().chain(given.iter().map(|it| it.0.as_str()));
        lines.retain(|line| !replaced().any(|label| label.eq_ignore_ascii_case(line.0)));
        let kept = lines.into_iter().map(|(label, value)| (label.into(), value.into()));
        Ok(kept.chain(given.iter().cloned()).collect())
    }

    /// A decoder, with its source named as from a folder of its own.
    pub fn decoder(&self, name: &str) -> Result<Carried, Error> {
        let member = |extension| self.file(&format!("uvc/decoders/{name}.{extension}"));
        let text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned();
        let mut sources = BTreeMap::new();
        if name.starts_with(CUSTOM) || without_prefix(name) != name {
            let folder = format!("uvc/source/{name}/");
            for (path, _) in self.archive().files().filter(|it| it.0.starts_with(&folder)) {
                sources.insert(path[folder.len()..].into(), self.file(path)?);
            }
        } else {
            self.add_source(format!("{name}/main.uvc"), &mut sources);
        }
        let sources = sources.into_iter().collect();
        Ok(Carried {
            program: member("program")?,
            schema: member("schema")?,
            map: text(member("map")?),
            sources,
        })
    }

    /// Adds a file of `uvc/source/`, if there is one, and all that it names.
    fn add_source(&self, path: String, sources: &mut BTreeMap<String, Vec<u8>>) {
        let Ok(bytes) = self.archive().file(&format!("uvc/source/{path}")) else { return };
        if sources.insert(path.clone(), bytes.clone()).is_some() {
            return;
        }
        let naming = Regex::new(r#"(?m-u)^(?:include|schema) "([^"]+)""#).expect("it is sound");
        for found in naming.captures_iter(&bytes) {
            let (named, mut steps) =
                (String::from_utf8_lossy(&found[1]), Vec::from_iter(path.split('/')));
            steps.pop();
            for step in named.split('/') {
                if step == ".." { _ = steps.pop() } else { steps.push(step) }
            }
            self.add_source(steps.join("/"), sources);
        }
    }
}
