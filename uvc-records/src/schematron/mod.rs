//! ISO Schematron (ISO/IEC 19757-3).

mod compile;
mod element;
mod listing;
mod validate;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use uvc_archive::Digest;

pub use compile::{Context, RuleSet};
pub use element::{Element, FIX, SCHEMATRON};

use crate::xml::Tree;
use crate::{Error, built_in};

/// A file of rules, with all the files that it refers to.
pub struct Rules {
    /// The main one is the first.
    files: Vec<(PathBuf, Arc<Tree>)>,
    /// Of the files' bytes, one after another.
    sha256: String,
    phase: Option<String>,
}

/// Reads each file once.
pub struct Files {
    read: Vec<(PathBuf, Arc<Tree>)>,
    bytes: Vec<u8>,
    built_in: Option<BTreeMap<PathBuf, &'static str>>,
}

impl Files {
    /// An address is relative to the file that it stands in.
    fn open(&mut self, beside: &Path, address: &str) -> Result<(PathBuf, Arc<Tree>), String> {
        self.open_path(beside.parent().unwrap_or(beside).join(local_path(address)?))
    }

    fn open_path(&mut self, path: PathBuf) -> Result<(PathBuf, Arc<Tree>), String> {
        if let Some(known) = self.read.iter().find(|it| it.0 == path) {
            return Ok(known.clone());
        }
        let bytes = match &self.built_in {
            Some(all) => all
                .get(&path)
                .map(|text| text.as_bytes().into())
                .ok_or(std::io::ErrorKind::NotFound.into()),
            None => uvc_files::read(&path),
        };
        let bytes = bytes.map_err(|error| Error::about(&path, error).0)?;
        let mut tree = Tree::read(&bytes).map_err(|fault| Error::about(&path, fault).0)?;
        tree.rank = self.read.len() as u32 + 1;
        self.bytes.extend(bytes);
        self.read.push((path, Arc::new(tree)));
        Ok(self.read[self.read.len() - 1].clone())
    }
}

/// Refuses the address of anything but a file on this machine.
pub fn local_path(address: &str) -> Result<PathBuf, String> {
    let path =
        address.strip_prefix("file://").filter(|path| path.starts_with('/')).unwrap_or(address);
    let has_scheme =
        path.split_once(':').is_some_and(|(scheme, _)| scheme.len() > 1 && !scheme.contains('/'));
    match has_scheme || path.starts_with("//") || path.starts_with("\\\\") {
        true => Err(format!("{address} is never fetched; give the name of a copy on this machine")),
        false => {
            Ok(percent_encoding::percent_decode_str(path).decode_utf8_lossy().into_owned().into())
        }
    }
}

impl Rules {
    /// Reads each of several, by its path or as `ead`. A phase need be in only one of them.
    pub fn read_all(names: &[PathBuf], phase: Option<&str>) -> Result<Vec<Rules>, Error> {
        let all: Vec<_> =
            names.iter().map(|name| Rules::read(name, phase)).collect::<Result<_, _>>()?;
        match phase
            .filter(|phase| !phase.starts_with('#') && all.iter().all(|it| it.0.phase.is_none()))
        {
            None => Ok(all.into_iter().map(|it| it.0).collect()),
            Some(phase) => {
                let known =
                    Vec::from_iter(all.into_iter().flat_map(|it| it.1).chain(["#ALL".into()]));
                Err(Error(format!(
                    "the rules have no phase {phase}; they have {}",
                    known.join(", ")
                )))
            }
        }
    }

    /// With the names of its phases.
    fn read(name: &Path, phase: Option<&str>) -> Result<(Rules, Vec<String>), Error> {
        let is_built_in = name == Path::new(built_in::NAME);
        let built_in = is_built_in
            .then(|| built_in::RULES.iter().map(|&(name, text)| (name.into(), text)).collect());
        let mut files = Files { read: Vec::new(), bytes: Vec::new(), built_in };
        files
            .open_path(if is_built_in { built_in::RULES[0].0.into() } else { name.into() })
            .map_err(Error)?;
        let phases = compile::phases(&mut files)?;
        let phase = phase
            .filter(|it| *it == "#ALL" || phases.iter().any(|known| known == it))
            .map(String::from);
        // Every phase is compiled, so that the digest covers the same files whichever is chosen.
        for phase in &phases {
            compile::compile(&mut files, Some(phase), "")?;
        }
        // With no phase, a pattern may lack a phase's variables. That matters only if none is chosen.
        let _ = compile::compile(&mut files, None, "");
        compile::compile(&mut files, phase.as_deref(), "")?;
        Ok((
            Rules { sha256: Digest::of(&files.bytes).to_string(), files: files.read, phase },
            phases,
        ))
    }

    /// The files that it was read from.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(|it| it.0.as_path())
    }

    pub(crate) fn sha256(&self) -> &str {
        &self.sha256
    }

    /// For one thread.
    pub(crate) fn compile(&self) -> Result<RuleSet, Error> {
        let mut files =
            Files { read: self.files.clone(), bytes: Vec::new(), built_in: Some(BTreeMap::new()) };
        compile::compile(&mut files, self.phase.as_deref(), &self.sha256)
    }
}
