//! Builds a tree from text.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;
use roxmltree::{Document, NodeType, ParsingOptions};

use super::subset::Subset;
use super::{Fault, Id, Kind, Name, Place, ROOT, Tree, characters};

const DEEPEST: usize = 256;
const LONGEST: usize = 1 << 30;

struct Builder<'a> {
    tree: Tree,
    source: &'a str,
    subset: &'a Subset,
    line_starts: Vec<usize>,
    names: HashMap<(&'a str, &'a str), u32>,
}

impl Tree {
    pub fn read(bytes: &[u8]) -> Result<Tree, Fault> {
        Tree::parse(characters(bytes)?)
    }

    /// Any encoding that the text declares is passed over.
    pub fn parse(mut text: String) -> Result<Tree, Fault> {
        if text.len() > LONGEST {
            return Err(Fault::new("it is longer than 1 GB, which is the limit for one record"));
        }
        let has_crlf = text.contains("\r\n");
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        require_sound_declaration(&text)?;
        let subset = Subset::read(&text)?;
        let source = blanked(&text, &subset.dealt_with);
        let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
        let document = Document::parse_with_options(&source, options)
            .map_err(|error| fault(&error, &source))?;
        let (doctype, entities) = (text[subset.range.clone()].into(), subset.unparsed.clone());
        let tree =
            Tree { text: source.to_string(), doctype, entities, has_crlf, ..Tree::default() };
        let line_starts = source.match_indices('\n').map(|(at, _)| at + 1).collect();
        let mut builder =
            Builder { tree, source: &source, subset: &subset, line_starts, names: HashMap::new() };
        builder.add(Kind::Root, ("", ""), "", 0..0, None);
        builder.add_children(document.root(), ROOT, 0..source.len(), 0)?;
        Ok(builder.tree)
    }
}

/// The parser takes any values in it.
fn require_sound_declaration(text: &str) -> Result<(), Fault> {
    static WRONG: LazyLock<Regex> = LazyLock::new(|| {
        let version = r#"version\s*=\s*["'](?:[^1]|1[^.])"#;
        let standalone = r#"standalone\s*=\s*["'](?:[^yn]|y[^e]|n[^o])"#;
        Regex::new(&format!(r"^<\?xml\s[^>]*?(?:{version}|{standalone})"))
            .expect("the pattern is sound")
    });
    match WRONG.is_match(text) {
        true => Err(Fault::after(
            "",
            "it is not well formed: its declaration has a wrong version or standalone",
        )),
        false => Ok(()),
    }
}

/// With spaces in those places, so that offsets and lines stay as they are.
fn blanked<'a>(text: &'a str, ranges: &[Range<usize>]) -> Cow<'a, str> {
    let mut text = Cow::Borrowed(text);
    for range in ranges {
        let spaces = text[range.clone()].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' });
        let spaces = String::from_iter(spaces);
        text.to_mut().replace_range(range.clone(), &spaces);
    }
    text
}

fn fault(error: &roxmltree::Error, text: &str) -> Fault {
    use roxmltree::Error::{
        NoRootNode, UnclosedRootNode, UnexpectedEndOfStream, UnknownEntityReference,
    };
    let cause = match error {
        _ if !text.trim_start().starts_with('<') => return Fault::new("it is not XML"),
        NoRootNode | UnclosedRootNode | UnexpectedEndOfStream => {
            return Fault::after(text.trim_end(), "it is not well formed: it is cut short");
        }
        UnknownEntityReference(name, _) => {
            format!("the entity &{name}; is not defined in it, and outside files are never read")
        }
        _ => format!("it is not well formed: {error}"),
    };
    Fault { line: Some(error.pos().row), cause }
}

fn name_at(text: &str) -> &str {
    text.split([' ', '\t', '\n', '/', '>', '=']).next().unwrap_or_default()
}

/// The length of the tag that the text begins with.
fn tag_length(text: &str) -> usize {
    let mut quote = None;
    let ends = |byte: u8| {
        match (quote, byte) {
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
        quote.is_none() && byte == b'>'
    };
    text.bytes().position(ends).map_or(0, |at| at + 1)
}

impl<'a> Builder<'a> {
    fn line_at(&self, offset: usize) -> u32 {
        self.line_starts.partition_point(|&start| start <= offset) as u32 + 1
    }

    fn add(
        &mut self,
        kind: Kind,
        name: (&'a str, &'a str),
        value: &str,
        written: Range<usize>,
        parent: Option<Id>,
    ) -> Id {
        let number =
            *self.names.entry(name).or_insert_with(|| self.tree.number(Name::new(name.0, name.1)));
        let offset = value.as_ptr().addr().wrapping_sub(self.source.as_ptr().addr());
        let value = match offset < self.source.len() {
            true => offset as u32..(offset + value.len()) as u32,
            false => self.tree.keep(value),
        };
        let (id, line) = (self.tree.push(kind, number, value), self.line_at(written.start));
        // What was written with entities cannot be written so again without their declarations.
        let written = if self.subset.entities.is_empty() { written } else { 0..0 };
        let node = &mut self.tree.nodes[id as usize];
        (node.written, node.line) = (written.start as u32..written.end as u32, line);
        parent.into_iter().for_each(|parent| self.tree.link_in(id, Place::LastIn(parent)));
        id
    }

    /// `content` is where they were written.
    fn add_children(
        &mut self,
        from: roxmltree::Node<'a, 'a>,
        to: Id,
        content: Range<usize>,
        depth: usize,
    ) -> Result<(), Fault> {
        let mut start = content.start;
        for node in from.children() {
            let (range, text) = (node.range(), node.text().unwrap_or_default());
            match (node.node_type(), node.pi()) {
                (NodeType::Element, _) => self.add_element(node, to, depth + 1)?,
                (NodeType::Comment, _) => {
                    _ = self.add(Kind::Comment, ("", ""), text, range.clone(), Some(to))
                }
                (_, Some(pi)) => {
                    self.add(
                        Kind::Instruction,
                        (pi.target, ""),
                        pi.value.unwrap_or_default(),
                        range.clone(),
                        Some(to),
                    );
                }
                _ if text.is_empty() => {}
                _ => {
                    let end = node.next_sibling().map_or(content.end, |next| next.range().start);
                    self.add(Kind::Text, ("", ""), text, start..end, Some(to));
                }
            }
            start = range.end;
        }
        self.tree.nodes[to as usize].end = self.tree.nodes.len() as Id;
        Ok(())
    }

    fn add_element(
        &mut self,
        node: roxmltree::Node<'a, 'a>,
        parent: Id,
        depth: usize,
    ) -> Result<(), Fault> {
        let (range, whole) = (node.range(), &self.source[node.range()]);
        if depth > DEEPEST {
            let cause = format!("its elements lie more than {DEEPEST} deep");
            return Err(Fault { line: Some(self.line_at(range.start)), cause });
        }
        let (tag, name) = (range.start..range.start + tag_length(whole), name_at(&whole[1..]));
        let namespace = node.tag_name().namespace().unwrap_or_default();
        let id = self.add(Kind::Element, (name, namespace), "", tag.clone(), Some(parent));
        let declared = self.source[tag.clone()].contains("xmlns").then(|| node.namespaces());
        for declaration in declared.into_iter().flatten() {
            let (prefix, uri) = (declaration.name().unwrap_or_default(), declaration.uri());
            if self.tree.namespace_of(parent, prefix).unwrap_or_default() != uri {
                self.add(Kind::Declaration, (prefix, ""), uri, tag.start..tag.start, Some(id));
            }
        }
        for attribute in node.attributes() {
            let name =
                (&self.source[attribute.range_qname()], attribute.namespace().unwrap_or_default());
            self.add(Kind::Attribute, name, attribute.value(), attribute.range(), Some(id));
        }
        for (name, value) in self.subset.defaults.get(name).into_iter().flatten() {
            if self.tree.attribute(id, name).is_none() {
                let prefix = name.split_once(':').map(|(prefix, _)| prefix);
                let namespace = prefix.and_then(|prefix| node.lookup_namespace_uri(Some(prefix)));
                let namespace =
                    namespace.unwrap_or(if prefix == Some("xml") { super::XML } else { "" });
                self.add(Kind::Attribute, (name, namespace), value, tag.start..tag.start, Some(id));
                self.tree.nodes[id as usize].written = 0..0;
            }
        }
        let content = tag.end..range.start + whole.rfind('<').unwrap_or_default();
        self.add_children(node, id, content, depth)
    }
}
