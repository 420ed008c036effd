//! Checks, fixes and publishes the XML records that describe a collection.
//!
//! This crate is for this project's own crates alone, and may change in any release.

mod built_in;
mod check;
mod finding;
mod fix;
mod publish;
mod report;
mod schematron;
mod sources;
mod xml;
mod xpath;
mod xsd;

use std::path::Path;

pub use check::{Checker, Standard};
pub use finding::Finding;
pub use fix::{Applied, Fixed, Fixer};
pub use publish::{FINDING_AID_STYLE, Page, Templates, finding_aid};
pub use report::{CheckReport, FixReport, Form};
pub use schematron::Rules;
pub use sources::{Gathered, Record, Source, gather};
pub use xml::Fault;

/// What keeps a command from starting: a fault in rules, a schema or a template. It names the file.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn about(path: &Path, cause: impl std::fmt::Display) -> Error {
        Error(format!("{}: {}", uvc_files::shown(path), uvc_files::printable(&cause.to_string())))
    }
}
