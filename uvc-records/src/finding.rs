//! What a check finds.

use std::sync::Arc;

use crate::xml::{Fault, Id, Tree};

/// The role of a finding which says that a record, or a part of it, could not be checked.
pub const FATAL: &str = "fatal";

/// What an assertion says of itself.
#[derive(Debug, Default)]
pub struct About {
    pub id: String,
    pub role: String,
    pub flag: String,
    pub test: String,
    pub is_report: bool,
    pub context: String,
    pub pattern: String,
    pub rules_sha256: String,
    /// Where the assertion's author had it from.
    pub source: String,
}

/// One thing that is wrong with a record.
#[derive(Clone, Debug, Default)]
pub struct Finding {
    pub(crate) about: Arc<About>,
    /// The check itself failed here.
    pub is_fatal: bool,
    /// From 1.
    pub line: Option<u32>,
    pub(crate) path: String,
    pub(crate) text: String,
    /// Each with its id.
    pub(crate) diagnostics: Vec<(String, String)>,
    pub(crate) properties: Vec<(String, String)>,
}

impl Finding {
    pub(crate) fn at(about: &Arc<About>, tree: &Tree, id: Id, text: String) -> Finding {
        Finding {
            about: about.clone(),
            line: Some(tree.line(id)),
            path: tree.path(id),
            text,
            ..Finding::default()
        }
    }

    /// That a record could not be dealt with at all.
    pub fn of_fault(id: &str, Fault { line, cause }: Fault) -> Finding {
        let about = Arc::new(About { id: id.into(), ..About::default() });
        Finding { about, is_fatal: true, line, text: cause, ..Finding::default() }
    }

    /// The assertion's id, or else its first diagnostic's. It may be empty.
    pub fn id(&self) -> &str {
        &self.about.id
    }

    /// What to count it under.
    pub fn rule(&self) -> &str {
        if self.about.id.is_empty() { &self.about.test } else { &self.about.id }
    }

    /// The assertion's role, or else its rule's.
    pub fn role(&self) -> &str {
        if self.is_fatal { FATAL } else { &self.about.role }
    }

    /// The assertion's text, and then that of its diagnostics.
    pub fn message(&self) -> String {
        let texts = [&self.text].into_iter().chain(self.diagnostics.iter().map(|it| &it.1));
        Vec::from_iter(texts.filter(|text| !text.is_empty()).map(String::as_str)).join(" ")
    }
}
