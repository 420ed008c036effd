//! Pages for records, and indices across them, from templates.

mod indices;
mod node;

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use minijinja::{AutoEscape, Environment, Output, State, Value, context};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use uvc_archive::{Item, Name};
use uvc_restore::{Element, Restorer};

use crate::xml::{Fault, Tree, normalized};
use crate::{Error, Record, built_in};
use indices::{Entries, Entry};
use node::Node;

/// The template that is run for each record.
const RECORD: &str = "record.html";
const NOT_IN_ADDRESSES: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_');

const ESCAPES: [(&str, &str); 5] =
    [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;"), ("'", "&#x27;")];

/// The style sheet for what [`finding_aid`] gives.
pub const FINDING_AID_STYLE: &str = include_str!("../../ead/templates/_aid.css");

/// A folder of templates, with the other files of a site.
pub struct Templates {
    environment: Environment<'static>,
    /// Those that are run once, for the whole site.
    overall: Vec<String>,
    copied: Vec<(String, Vec<u8>)>,
    /// The files that they were read from.
    pub paths: Vec<PathBuf>,
}

/// What the rest of a site needs to know of a record's page.
pub struct Page {
    /// Within the site.
    pub name: Name,
    title: String,
    entries: Vec<Entry>,
}

fn encoded(text: impl AsRef<[u8]>) -> String {
    percent_encode(text.as_ref(), NOT_IN_ADDRESSES).to_string()
}

/// The filter `link`: an address, unless following it could run script.
fn link(address: Value) -> String {
    let address = normalized(&address.to_string());
    let is_harmless = ["http://", "https://", "ftp://", "mailto:", "#"]
        .iter()
        .any(|it| address.to_ascii_lowercase().starts_with(it));
    if is_harmless && !address.contains(' ') { address } else { String::new() }
}

/// The library would escape slashes too, and so make every address hard to read.
fn write_value(out: &mut Output, state: &mut State, value: &Value) -> Result<(), minijinja::Error> {
    if value.is_safe() || !matches!(state.auto_escape(), AutoEscape::Html) {
        return minijinja::escape_formatter(out, state, value);
    }
    let escaped = ESCAPES
        .iter()
        .fold(value.to_string(), |text, (character, escape)| text.replace(character, escape));
    Ok(out.write_str(&escaped)?)
}

/// With the causes of the cause, which is where a macro's own line is.
fn told(error: &minijinja::Error) -> String {
    let all = std::iter::successors(Some(error as &dyn std::error::Error), |it| it.source());
    all.last().map(|it| it.to_string()).unwrap_or_default()
}

impl Page {
    /// It is named after its record, with `.html` for the extension.
    pub fn name_for(record: Option<&Name>) -> Option<Name> {
        let name = record.map_or(&[][..], Name::as_bytes);
        let stem = name
            .iter()
            .rposition(|it| b"./".contains(it))
            .filter(|&at| name[at] == b'.' && at > 0)
            .map_or(name, |at| &name[..at]);
        Name::new([stem, b".html"].concat())
    }

    fn address(&self) -> String {
        encoded(self.name.as_bytes())
    }
}

impl Templates {
    /// From a folder, or those called `ead`.
    pub fn read(folder: &Path) -> Result<Templates, Error> {
        let mut templates = Templates {
            environment: Environment::new(),
            overall: Vec::new(),
            copied: Vec::new(),
            paths: Vec::new(),
        };
        templates.environment.set_formatter(write_value);
        templates.environment.add_filter("link", link);
        templates.environment.add_function("fail", |cause: String| {
            Err::<(), _>(minijinja::Error::new(minijinja::ErrorKind::InvalidOperation, cause))
        });
        if folder == Path::new(built_in::NAME) {
            built_in::TEMPLATES
                .iter()
                .try_for_each(|&(name, text)| templates.add(name.into(), text.into()))
                .map_err(Error)?;
            return Ok(templates);
        }
        let is_shown = |it: &walkdir::DirEntry| {
            it.depth() == 0 || !it.file_name().as_encoded_bytes().starts_with(b".")
        };
        for entry in walkdir::WalkDir::new(folder)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(is_shown)
        {
            let path = entry
                .map_err(|error| Error::about(folder, std::io::Error::from(error).kind()))?
                .into_path();
            if let Some(name) =
                path.strip_prefix(folder).ok().and_then(Name::from_path).filter(|_| !path.is_dir())
            {
                let bytes = uvc_files::read(&path).map_err(|error| Error::about(&path, error))?;
                templates
                    .add(name.to_string(), bytes)
                    .map_err(|cause| Error::about(&path, cause))?;
                templates.paths.push(path);
            }
        }
        templates
            .environment
            .get_template(RECORD)
            .map_err(|_| Error::about(folder, format!("it is no folder with a {RECORD}")))?;
        Ok(templates)
    }

    fn add(&mut self, name: String, bytes: Vec<u8>) -> Result<(), String> {
        let is_part = name.split('/').any(|it| it.starts_with('_'));
        if !is_part && !name.ends_with(".html") {
            self.copied.push((name, bytes));
            return Ok(());
        }
        self.overall.extend((!is_part && name != RECORD).then(|| name.clone()));
        let text = crate::xml::characters(&bytes).map_err(|_| "it is not in UTF-8; save it so")?;
        self.environment
            .add_template_owned(name, text.replace("\r\n", "\n").replace('\r', "\n"))
            .map_err(|error| told(&error))
    }

    fn render(&self, template: &str, context: Value) -> Result<String, String> {
        self.environment
            .get_template(template)
            .and_then(|it| it.render(context))
            .map_err(|error| told(&error))
    }

    /// The names of the files that are not records' pages.
    pub fn other_names(&self) -> impl Iterator<Item = &str> {
        self.overall.iter().chain(self.copied.iter().map(|it| &it.0)).map(String::as_str)
    }

    /// A record's page.
    pub fn page(&self, name: Option<&Name>, record: Record) -> Result<(Page, String), Fault> {
        let (tree, entries) = (record.tree?, Arc::new(Entries::default()));
        let page = Page::name_for(name).ok_or_else(|| Fault::new("it has no usable name"))?;
        let name = name.map_or(&[][..], Name::as_bytes);
        let context = context! {
            record => Value::from_object(Node::top(tree)),
            file => String::from_utf8_lossy(name).into_owned(),
            root => "../".repeat(name.iter().filter(|&&it| it == b'/').count()),
            enter => Value::from_dyn_object(entries.clone()),
        };
        let html = self.render(RECORD, context).map_err(Fault::new)?;
        let title = html
            .split_once("<title>")
            .and_then(|it| it.1.split_once("</title>"))
            .map(|it| unescaped(it.0));
        let title = title.filter(|it| !it.is_empty()).unwrap_or_else(|| page.to_string());
        Ok((Page { name: page, title, entries: entries.take() }, html))
    }

    /// The other files, by name.
    pub fn others(&self, pages: &[Page]) -> impl Iterator<Item = (&str, Result<Vec<u8>, String>)> {
        let records = Value::from_iter(
            pages
                .iter()
                .map(|page| context! { href => page.address(), title => page.title.as_str() }),
        );
        let indices = Value::from(indices::indices(pages));
        let made = self.overall.iter().map(move |name| {
            let context = context! { records => records.clone(), indices => indices.clone(), root => "../".repeat(name.matches('/').count()) };
            (name.as_str(), self.render(name, context).map(String::into_bytes))
        });
        made.chain(self.copied.iter().map(|(name, bytes)| (name.as_str(), Ok(bytes.clone()))))
    }
}

/// Undoes the escapes that templates make.
fn unescaped(html: &str) -> String {
    let html = normalized(html).replace("&#x2f;", "/");
    ESCAPES.iter().rfold(html, |text, (character, escape)| text.replace(escape, character))
}

/// An archived finding aid as a piece of HTML, by the `ead` templates; only its summary if `is_brief`.
/// `None` if the item is none, or cannot be read as one.
pub fn finding_aid(restorer: &Restorer, item: &Item, is_brief: bool) -> Option<String> {
    static TEMPLATES: LazyLock<Option<Templates>> =
        LazyLock::new(|| Templates::read(built_in::NAME.as_ref()).ok());
    let name = |element| match element {
        Element::Value(field, uvc_restore::Value::Char(name)) if field.name == "Name" => Some(name),
        _ => None,
    };
    let is_markup = restorer.view(item).ok()? == uvc_restore::View::Markup;
    let top = restorer
        .elements(item.parts.first().filter(|_| is_markup)?)
        .ok()?
        .map_while(Result::ok)
        .find_map(name)?;
    let tree: Tree = (top.rsplit(':').next() == Some("ead"))
        .then(|| crate::sources::archived(restorer, item))?
        .ok()?;
    let context = context! { record => Value::from_object(Node::top(tree)), is_brief, enter => Value::from_object(Entries::default()) };
    TEMPLATES.as_ref()?.render("_aid.html", context).ok()
}
