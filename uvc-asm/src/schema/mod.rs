//! The schema compiler: from the report's ELEMENT notation to a tree of fields.

mod parse;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use crate::sources::{Errors, Problem, Sources, suggestion};
use parse::{Content, Definition, Parsed};

const MOST_FIELDS: usize = 10_000;
const DEEPEST: usize = 100;

type Find<'a> = dyn FnMut(&str) -> Result<(PathBuf, PathBuf, Vec<u8>), String> + 'a;

/// A compiled schema. A field's tag number is its position, from 0 for the root.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schema {
    doctype: String,
    fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Field {
    name: String,
    long_name: String,
    comment: String,
    attribute: &'static str,
    level: usize,
    parent: Option<usize>,
    kind: &'static str,
}

impl Schema {
    /// Compiles `source`, which is the content of the file at `path`.
    pub fn compile(path: &Path, source: &[u8]) -> Result<Schema, Errors> {
        let mut sources = Sources::default();
        let file = sources.add(path, "", source)?;
        Schema::parse(&mut sources, file, &mut |wanted| {
            let path = path.with_file_name(wanted);
            let bytes = crate::load::read_file(&path);
            Ok((
                path.clone(),
                path,
                bytes.map_err(|error| format!("cannot read {wanted:?}: {error}"))?,
            ))
        })
    }

    /// `find` gives an included file's path, its name, and its content.
    pub(crate) fn parse(
        sources: &mut Sources,
        file: usize,
        find: &mut Find<'_>,
    ) -> Result<Schema, Errors> {
        let parsed = |sources: &Sources, file| {
            parse::parse(file, sources.text(file)).map_err(|problems| sources.report(problems))
        };
        let Parsed { doctype, mut definitions, includes } = parsed(sources, file)?;
        for wanted in includes {
            let found = find(&wanted.text);
            let (path, name, bytes) =
                found.map_err(|fault| sources.report(vec![wanted.span.error(fault)]))?;
            let file = sources.add(&path, &name.to_string_lossy().replace('\\', "/"), &bytes)?;
            let mut included = parsed(sources, file)?;
            if let Some(further) = included.includes.first() {
                let problem = further.span.error("an included schema cannot include another");
                return Err(sources.report(vec![problem]));
            }
            definitions.append(&mut included.definitions);
        }
        let fields = Tree::build(&definitions).map_err(|problems| sources.report(problems))?;
        Ok(Schema { doctype: doctype.unwrap_or_else(|| fields[0].name.clone()), fields })
    }

    /// The form that an archive stores and the schema decoder reads: a line for each field, with
    /// tabs between its values.
    pub fn to_bytes(&self) -> Vec<u8> {
        let root = &self.fields[0];
        let name = if root.name == self.doctype { "" } else { &root.name };
        let mut text = format!("{}\t{name}\t{}\t{}\n", self.doctype, root.long_name, root.comment);
        for Field { name, long_name, comment, attribute, level, kind, .. } in &self.fields[1..] {
            text += &format!("{name}\t{long_name}\t{comment}\t{attribute}\t{level}\t{kind}\n");
        }
        text.into_bytes()
    }

    /// The fields drawn as a tree, each with its tag number.
    pub fn tree(&self) -> String {
        let last_child: HashMap<_, _> =
            self.fields.iter().enumerate().map(|(tag, field)| (field.parent, tag)).collect();
        let mut text = String::new();
        if self.doctype != self.fields[0].name {
            text = format!("DOCTYPE {}\n", self.doctype);
        }
        let mut stems: Vec<&str> = Vec::new();
        for (tag, field) in self.fields.iter().enumerate() {
            if field.level > 0 {
                let is_last = last_child[&field.parent] == tag;
                stems.truncate(field.level - 1);
                text += &(stems.concat() + if is_last { "`-- " } else { "|-- " });
                stems.push(if is_last { "    " } else { "|   " });
            }
            let kind =
                if field.kind == "GROUP" { String::new() } else { format!(" {}", field.kind) };
            text += &format!("{}{}{kind} (tag {tag})", field.name, field.attribute);
            for remark in [&field.long_name, &field.comment] {
                if !remark.is_empty() {
                    text += &format!(" - {remark}");
                }
            }
            text.push('\n');
        }
        text
    }

    /// The tag of the one field whose path from the root ends with these names.
    pub(crate) fn tag(&self, path: &[&str]) -> Result<usize, String> {
        let names = |tag: usize| {
            let ancestors = std::iter::successors(Some(tag), |&tag| self.fields[tag].parent);
            ancestors.map(|tag| self.fields[tag].name.as_str())
        };
        let matches = |&tag: &usize| names(tag).take(path.len()).eq(path.iter().rev().copied());
        match (0..self.fields.len()).filter(matches).collect::<Vec<_>>()[..] {
            [tag] => Ok(tag),
            [] => {
                let known = self.fields.iter().map(|field| field.name.as_str());
                let hint = suggestion(path.last().unwrap_or(&""), known);
                Err(format!("the schema has no element `{}`{hint}", path.join(".")))
            }
            [.., last] => {
                let mut example: Vec<_> = names(last).take(path.len() + 1).collect();
                example.reverse();
                let example = example.join(".");
                Err(format!("several elements have this name; say which, as in `tag.{example}`"))
            }
        }
    }
}

struct Tree<'a> {
    by_id: HashMap<&'a str, &'a Definition>,
    fields: Vec<Field>,
    /// The ids from the root down to the element being added.
    path: Vec<&'a str>,
    reached: HashSet<&'a str>,
}

impl<'a> Tree<'a> {
    fn build(definitions: &'a [Definition]) -> Result<Vec<Field>, Vec<Problem>> {
        let mut problems = Vec::new();
        let mut by_id = HashMap::new();
        for definition in definitions {
            let id = &definition.id;
            if by_id.insert(id.text.as_str(), definition).is_some() {
                problems.push(id.span.error(format!("element {} is defined twice", id.text)));
            }
        }
        let mut referred = HashSet::new();
        for (id, _) in definitions.iter().flat_map(Definition::children) {
            referred.insert(id.text.as_str());
            if !by_id.contains_key(id.text.as_str()) {
                problems.push(id.span.error(format!("undefined element {}", id.text)));
            }
        }
        if !problems.is_empty() {
            return Err(problems);
        }
        let root = definitions.iter().find(|d| !referred.contains(d.id.text.as_str()));
        let root = root.unwrap_or(&definitions[0]);
        let mut tree =
            Tree { by_id, fields: Vec::new(), path: Vec::new(), reached: HashSet::new() };
        tree.add(root, "", None).map_err(|problem| vec![problem])?;
        if root.children().is_empty() {
            problems.push(root.id.span.error("the root element must hold other elements"));
        }
        for definition in definitions {
            let id = &definition.id;
            if !tree.reached.contains(id.text.as_str()) {
                // Walking it names a cycle, if it is in one.
                tree.path.clear();
                problems.push(tree.add(definition, "", None).err().unwrap_or_else(|| {
                    id.span.error(format!("element {} is not part of {}", id.text, root.name))
                }));
            }
        }
        if problems.is_empty() { Ok(tree.fields) } else { Err(problems) }
    }

    fn add(
        &mut self,
        definition: &'a Definition,
        attribute: &'static str,
        parent: Option<usize>,
    ) -> Result<(), Problem> {
        let (tag, level, id) = (self.fields.len(), self.path.len(), &definition.id);
        self.reached.insert(&id.text);
        if tag >= MOST_FIELDS || level >= DEEPEST {
            let limits = format!("{MOST_FIELDS} fields, {DEEPEST} levels deep");
            return Err(id.span.error(format!("the schema is too large: the most is {limits}")));
        }
        self.fields.push(Field {
            name: definition.name.clone(),
            long_name: definition.long_name.clone(),
            comment: definition.comment.clone(),
            kind: if let Content::Value(kind) = definition.content { kind } else { "GROUP" },
            attribute,
            level,
            parent,
        });
        self.path.push(&id.text);
        for (child, attribute) in definition.children() {
            if let Some(first) = self.path.iter().position(|&id| id == child.text) {
                let cycle = format!("{} -> {}", self.path[first..].join(" -> "), child.text);
                return Err(child.span.error(format!("the elements form a cycle: {cycle}")));
            }
            self.add(self.by_id[child.text.as_str()], attribute, Some(tag))?;
        }
        self.path.pop();
        Ok(())
    }
}
