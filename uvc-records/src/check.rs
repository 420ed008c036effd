//! Checks records against a schema and rules.

use std::path::{Path, PathBuf};

use uvc_archive::Digest;

use crate::schematron::RuleSet;
use crate::xml::Tree;
use crate::xsd::Xsd;
use crate::{Error, Finding, Record, Rules};

/// What records are held to. Threads can share it.
pub struct Standard {
    rules: Vec<Rules>,
    /// The files of the schema, the main one first, and their digest.
    xsd: Option<(Vec<PathBuf>, String)>,
}

/// The same, compiled for one thread.
pub struct Checker {
    pub(crate) sets: Vec<RuleSet>,
    xsd: Option<Xsd>,
}

impl Standard {
    /// Rules are named by their paths, or as `ead`.
    pub fn read(
        xsd: Option<&Path>,
        rules: &[PathBuf],
        phase: Option<&str>,
    ) -> Result<Standard, Error> {
        let xsd =
            xsd.map(Xsd::read).transpose()?.map(|xsd| (xsd.paths.clone(), xsd.sha256().into()));
        Ok(Standard { rules: Rules::read_all(rules, phase)?, xsd })
    }

    /// The files that it was read from.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.rules
            .iter()
            .flat_map(Rules::paths)
            .chain(self.xsd.iter().flat_map(|it| &it.0).map(PathBuf::as_path))
    }

    /// The digest of its rules, or else of its schema. For several rules, that of their digests, each
    /// on a line.
    pub fn sha256(&self) -> String {
        match &self.rules[..] {
            [] => self.xsd.clone().map(|it| it.1).unwrap_or_default(),
            [only] => only.sha256().into(),
            all => Digest::of(
                String::from_iter(all.iter().flat_map(|it| [it.sha256(), "\n"])).as_bytes(),
            )
            .to_string(),
        }
    }

    /// Compiles it.
    pub fn checker(&self) -> Result<Checker, Error> {
        let sets = self.rules.iter().map(Rules::compile).collect::<Result<_, _>>()?;
        Ok(Checker { sets, xsd: self.xsd.as_ref().map(|it| Xsd::read(&it.0[0])).transpose()? })
    }
}

impl Checker {
    /// The schema's findings, and then those of each pattern.
    pub fn check(&self, record: &Record) -> Vec<Finding> {
        record.tree.as_ref().map_or_else(
            |fault| vec![Finding::of_fault("xml", fault.clone())],
            |tree| self.check_tree(tree),
        )
    }

    pub(crate) fn check_tree(&self, tree: &Tree) -> Vec<Finding> {
        let mut findings = Vec::new();
        self.xsd.iter().for_each(|xsd| xsd.validate(tree, &mut findings));
        for set in &self.sets {
            set.validate(tree, &mut findings);
        }
        findings
    }
}
