//! The elements of a file of rules, as they are once includes and parameters have been put in.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{Arc, LazyLock};

use regex::{Captures, Regex};

use super::Files;
use crate::Error;
use crate::xml::{Fault, Id, Kind, Name, Tree};

pub const SCHEMATRON: &str = "http://purl.oclc.org/dsdl/schematron";
pub const XSLT: &str = "http://www.w3.org/1999/XSL/Transform";
pub const FIX: &str = "urn:uvc:fix";
/// Of includes and of rules that extend others.
const DEEPEST: usize = 20;
/// Attributes that only describe.
const DESCRIBING: [&str; 4] = ["id", "icon", "see", "fpi"];

static REFERENCE: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"\$([\w.-]*\w)").expect("the pattern is sound"));

#[derive(Clone)]
pub struct Element {
    pub file: Rc<PathBuf>,
    pub tree: Arc<Tree>,
    pub id: Id,
    /// Those of the pattern that it is an instance for.
    pub parameters: Rc<Vec<(String, String)>>,
    depth: usize,
}

impl Element {
    pub fn top((file, tree): (PathBuf, Arc<Tree>)) -> Element {
        Element { file: file.into(), id: tree.top(), tree, parameters: Rc::default(), depth: 0 }
    }

    pub fn at(&self, id: Id) -> Element {
        Element { id, ..self.clone() }
    }

    pub fn name(&self) -> &Name {
        self.tree.name(self.id)
    }

    /// Its namespace and local name.
    pub fn kind(&self) -> (&str, &str) {
        (&self.name().namespace, &self.name().local)
    }

    pub fn is(&self, local: &str) -> bool {
        self.kind() == (SCHEMATRON, local)
    }

    pub fn error(&self, cause: impl ToString) -> Error {
        Error::about(
            &self.file,
            Fault { line: Some(self.tree.line(self.id)), cause: cause.to_string() },
        )
    }

    pub fn unsupported(&self) -> Error {
        self.error(format!("<{}> is not supported here", self.name().written))
    }

    /// Passes over documentation and other tools' elements, and refuses all else.
    pub fn pass_over(&self) -> Result<(), Error> {
        match self.kind() {
            (SCHEMATRON, "title" | "p") => Ok(()),
            (SCHEMATRON | XSLT | FIX | "", _) => Err(self.unsupported()),
            _ => Ok(()),
        }
    }

    /// Refuses any other attribute, unless it is in a namespace.
    pub fn allow(&self, known: &[&str]) -> Result<(), Error> {
        let mut names = self.tree.attributes(self.id).map(|id| self.tree.name(id));
        match names.find(|it| {
            let is_known = known.iter().chain(&DESCRIBING).any(|known| *known == it.local);
            it.namespace == XSLT || it.namespace.is_empty() && !is_known
        }) {
            Some(name) => Err(self.error(format!(
                "the attribute {} of <{}> is not supported",
                name.local,
                self.name().written
            ))),
            None => Ok(()),
        }
    }

    /// With the values of parameters in place of their names.
    pub fn filled(&self, text: &str) -> String {
        let value = |found: &Captures<'_>| {
            self.parameters
                .iter()
                .find(|it| it.0 == found[1])
                .map_or(&found[0], |it| &it.1)
                .to_owned()
        };
        REFERENCE.replace_all(text, value).into_owned()
    }

    /// Whether one `let` seems to refer to another.
    pub fn uses(&self, other: &Element) -> bool {
        let (value, name) =
            (self.get("value").unwrap_or_default(), other.get("name").unwrap_or_default());
        REFERENCE.captures_iter(&value).any(|found| found[1] == name)
    }

    pub fn get(&self, name: &str) -> Option<String> {
        self.tree.attribute(self.id, name).map(|value| self.filled(value))
    }

    pub fn need(&self, name: &str) -> Result<String, Error> {
        self.get(name).ok_or_else(|| {
            self.error(format!("<{}> needs the attribute {name}", self.name().written))
        })
    }

    /// Our attribute that says where its author had it from.
    pub fn source(&self) -> String {
        let is_it = |&id: &Id| {
            (&*self.tree.name(id).namespace, &*self.tree.name(id).local) == (FIX, "source")
        };
        self.tree
            .attributes(self.id)
            .find(is_it)
            .map(|id| self.tree.value(id).into())
            .unwrap_or_default()
    }

    pub fn is_abstract(&self) -> bool {
        self.get("abstract").is_some_and(|it| it == "true")
    }

    /// Another element, which this one brings in.
    pub fn bring(&self, other: &Element) -> Result<Element, Error> {
        match self.depth < DEEPEST {
            true => Ok(Element {
                depth: self.depth + 1,
                parameters: self.parameters.clone(),
                ..other.clone()
            }),
            false => Err(self.error("it leads back to itself")),
        }
    }

    /// What its `href` names: a file's outermost element, or the one with the id after `#`.
    pub fn referred(&self, files: &mut Files) -> Result<Element, Error> {
        let address = self.need("href")?;
        let (file, id) = address.split_once('#').unwrap_or((&address, ""));
        let top = Element::top(self.open(files, file).map_err(|cause| self.error(cause))?);
        let has_id = |&it: &Id| {
            top.tree.kind(it) == Kind::Element && top.tree.attribute(it, "id") == Some(id)
        };
        let found = top.tree.subtree(top.id).find(|it| id.is_empty() || has_id(it));
        self.bring(&top.at(found.ok_or_else(|| self.error(format!("there is no {address}")))?))
    }

    /// No address means its own file.
    pub fn open(&self, files: &mut Files, address: &str) -> Result<(PathBuf, Arc<Tree>), String> {
        match address {
            "" => Ok((Path::to_path_buf(&self.file), self.tree.clone())),
            _ => files.open(&self.file, address),
        }
    }

    pub fn children(&self, files: &mut Files) -> Result<Vec<Element>, Error> {
        let included = |mut child: Element| {
            while child.is("include") {
                child = child.referred(files)?;
            }
            Ok(child)
        };
        self.tree.elements(self.id).map(|id| self.at(id)).map(included).collect()
    }
}
