//! Validation against an XML Schema.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use uvc_archive::Digest;
use xsd_schema::error::{SchemaError, SchemaResult};
use xsd_schema::namespace::context::NamespaceContextSnapshot;
use xsd_schema::validation::{
    SchemaValidator, ValidationError, ValidationFlags, ValidationRuntime, ValidationSink,
    ValidationWarning,
};
use xsd_schema::{
    EmbeddedLoader, LoaderChain, LocationRequest, SchemaLoader, SchemaResolver, SchemaSet,
    SchemaSetBuilder,
};

use crate::Error;
use crate::finding::{About, Finding};
use crate::schematron::local_path;
use crate::xml::{Id, Kind, ROOT, Tree, characters};

const INSTANCE: &str = "http://www.w3.org/2001/XMLSchema-instance";
/// A message may quote a whole list of codes.
const LONGEST_MESSAGE: usize = 400;

type File = (PathBuf, Vec<u8>);

pub struct Xsd {
    set: SchemaSet,
    about: Arc<About>,
    pub paths: Vec<PathBuf>,
}

/// Reads only this machine's files, and keeps them.
#[derive(Debug)]
struct Loader {
    read: Arc<Mutex<Vec<File>>>,
}

impl SchemaLoader for Loader {
    fn load(&self, location: &str) -> SchemaResult<String> {
        let path = match Path::new(location).is_file() {
            true => location.into(),
            false => local_path(location).map_err(SchemaError::resolution)?,
        };
        let failed = |cause: String| SchemaError::resolution(Error::about(&path, cause).0);
        let bytes = uvc_files::read(&path).map_err(|error| failed(error.to_string()))?;
        let text = characters(&bytes).map_err(|fault| failed(fault.to_string()))?;
        self.read.lock().unwrap_or_else(PoisonError::into_inner).push((path, bytes));
        Ok(text)
    }

    fn can_load(&self, _: &str) -> bool {
        true
    }
}

struct Messages<'a>(&'a RefCell<Vec<String>>);

impl ValidationSink for Messages<'_> {
    fn on_error(&mut self, error: ValidationError) {
        self.0.borrow_mut().push(error.message);
    }

    fn on_warning(&mut self, _: ValidationWarning) {}
}

struct Walk<'a> {
    xsd: &'a Xsd,
    tree: &'a Tree,
    runtime: ValidationRuntime<'a, Messages<'a>>,
    messages: &'a RefCell<Vec<String>>,
    namespaces: NamespaceContextSnapshot,
    findings: &'a mut Vec<Finding>,
}

impl Xsd {
    /// It is read as XSD 1.0, or else as 1.1.
    pub fn read(path: &Path) -> Result<Xsd, Error> {
        Xsd::read_with(path, SchemaSetBuilder::with_loader).or_else(|error| {
            Xsd::read_with(path, SchemaSetBuilder::xsd11_with_loader).or(Err(error))
        })
    }

    fn read_with(
        path: &Path,
        builder: fn(Box<dyn SchemaLoader>) -> SchemaSetBuilder,
    ) -> Result<Xsd, Error> {
        let failed = |cause: &dyn std::fmt::Display| match cause.to_string() {
            cause if cause.to_lowercase().contains("network") => Error::about(
                path,
                format!(
                    "{cause}; an address is never fetched, so put a copy of that file beside the schema"
                ),
            ),
            cause => Error::about(path, cause),
        };
        let bytes = uvc_files::read(path).map_err(|error| failed(&error))?;
        let (text, whole) = (
            characters(&bytes).map_err(|fault| failed(&fault))?,
            std::path::absolute(path).map_err(|error| failed(&error))?,
        );
        let (read, mut loaders) =
            (Arc::new(Mutex::new(vec![(path.into(), bytes)])), LoaderChain::new());
        loaders.add(Box::new(EmbeddedLoader::new()));
        loaders.add(Box::new(Loader { read: read.clone() }));
        let (mut builder, main) = (builder(Box::new(loaders)), whole.clone());
        // An address elsewhere stands for the file of the same name beside the main schema.
        builder.set_location_rewriter(move |request: &LocationRequest<'_>, _: &SchemaResolver| {
            let copy = main.with_file_name(request.location.rsplit('/').next()?);
            (local_path(request.location).is_err() && copy.is_file())
                .then(|| copy.to_string_lossy().into_owned())
        });
        let compiled =
            builder.add_source(&text, &whole.to_string_lossy()).and_then(SchemaSetBuilder::compile);
        let compiled = compiled.map_err(|error| failed(&error))?;
        if let Some(failure) =
            compiled.directive_failures().iter().find(|it| !it.namespace_supplied())
        {
            return Err(failed(failure));
        }
        let (paths, contents): (_, Vec<_>) =
            read.lock().unwrap_or_else(PoisonError::into_inner).drain(..).unzip();
        let rules_sha256 = Digest::of(&contents.concat()).to_string();
        let about = About {
            id: "xsd".into(),
            role: "error".into(),
            pattern: "xsd".into(),
            rules_sha256,
            ..About::default()
        };
        Ok(Xsd { set: compiled.into_schema_set(), about: about.into(), paths })
    }

    pub fn sha256(&self) -> &str {
        &self.about.rules_sha256
    }

    pub fn validate(&self, tree: &Tree, findings: &mut Vec<Finding>) {
        let (validator, messages) = (
            SchemaValidator::new(&self.set, ValidationFlags::PROCESS_ASSERTIONS),
            RefCell::default(),
        );
        let (runtime, namespaces) =
            (validator.start_run(Messages(&messages)), NamespaceContextSnapshot::default());
        let mut walk = Walk { xsd: self, tree, runtime, messages: &messages, namespaces, findings };
        walk.element(tree.top());
        let ending = walk.runtime.end_validation();
        messages.borrow_mut().extend(ending.err().map(|error| error.message));
        walk.note(ROOT);
    }
}

impl Walk<'_> {
    /// What the validator has just said is about this node.
    fn note(&mut self, id: Id) {
        for mut text in self.messages.borrow_mut().drain(..) {
            if text.len() > LONGEST_MESSAGE {
                text.replace_range(text.floor_char_boundary(LONGEST_MESSAGE).., "…");
            }
            self.findings.push(Finding::at(&self.xsd.about, self.tree, id, text));
        }
    }

    fn element(&mut self, id: Id) {
        let (tree, names, outer) = (self.tree, &self.xsd.set.name_table, self.namespaces.clone());
        for declaration in tree.in_tag(id).filter(|&id| tree.kind(id) == Kind::Declaration) {
            match (tree.name(declaration).local.as_str(), tree.value(declaration)) {
                ("", uri) => self.namespaces.default_ns = (!uri.is_empty()).then(|| names.add(uri)),
                (prefix, uri) => {
                    self.namespaces.bindings.retain(|it| it.0 != names.add(prefix));
                    self.namespaces.bindings.push((names.add(prefix), names.add(uri)));
                }
            }
        }
        let of_instance = |local: &str| {
            let is_it =
                |&id: &Id| tree.name(id).local == local && tree.name(id).namespace == INSTANCE;
            tree.attributes(id).find(is_it).map(|id| tree.value(id))
        };
        self.runtime.validate_element(
            &tree.name(id).local,
            &tree.name(id).namespace,
            of_instance("type"),
            of_instance("nil"),
            &self.namespaces,
        );
        self.note(id);
        for attribute in tree.attributes(id) {
            let name = tree.name(attribute);
            self.runtime.validate_attribute(&name.local, &name.namespace, tree.value(attribute));
            self.note(attribute);
        }
        self.runtime.validate_end_of_attributes();
        for child in tree.children(id) {
            self.note(id);
            match (tree.kind(child), tree.value(child)) {
                (Kind::Element, _) => self.element(child),
                (Kind::Text, text) if text.trim_ascii().is_empty() => {
                    self.runtime.validate_whitespace(text)
                }
                // The library takes a no-break space for white space. Beside elements, what the text is
                // makes no other difference.
                (Kind::Text, text)
                    if text.trim().is_empty() && tree.elements(id).next().is_some() =>
                {
                    self.runtime.validate_text("_")
                }
                (Kind::Text, text) => self.runtime.validate_text(text),
                _ => {}
            }
        }
        self.runtime.validate_end_element();
        self.note(id);
        self.namespaces = outer;
    }
}
