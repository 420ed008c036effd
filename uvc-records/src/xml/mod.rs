//! A record as a tree, which knows where each node was written and can be changed in place.

mod characters;
mod edit;
mod read;
mod subset;
mod write;

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::OnceLock;

pub use characters::characters;
pub use edit::Place;
pub use write::escaped;

pub const XML: &str = "http://www.w3.org/XML/1998/namespace";

/// A node's position in document order, until the tree is changed.
pub type Id = u32;
pub const ROOT: Id = 0;
const NONE: Id = Id::MAX;

/// What is wrong with a record, and its line if that is known.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}{cause}", line.map(|line| format!("line {line}: ")).unwrap_or_default())]
pub struct Fault {
    /// From 1.
    pub line: Option<u32>,
    /// In words.
    pub cause: String,
}

impl Fault {
    pub(crate) fn new(cause: impl ToString) -> Fault {
        Fault { line: None, cause: cause.to_string() }
    }

    /// At the end of this text.
    fn after(text: &str, cause: impl ToString) -> Fault {
        let lines = text.replace("\r\n", "\n").matches(['\n', '\r']).count();
        Fault { line: Some(lines as u32 + 1), ..Fault::new(cause) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Root,
    Element,
    /// Of a namespace. Its name is the prefix.
    Declaration,
    Attribute,
    Text,
    Comment,
    Instruction,
}

impl Kind {
    /// Such nodes come before the other children of their element.
    pub fn is_in_tag(self) -> bool {
        matches!(self, Kind::Declaration | Kind::Attribute)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Name {
    pub written: String,
    pub local: String,
    pub namespace: String,
}

impl Name {
    pub fn new(written: &str, namespace: &str) -> Name {
        let local = written.rsplit(':').next().unwrap_or_default().into();
        Name { written: written.into(), local, namespace: namespace.into() }
    }

    pub fn prefix(&self) -> &str {
        self.written.split_once(':').map_or("", |(prefix, _)| prefix)
    }

    /// Another name in the same namespace.
    pub fn beside(&self, local: &str) -> Name {
        let prefix = &self.written[..self.written.len() - self.local.len()];
        Name::new(&format!("{prefix}{local}"), &self.namespace)
    }
}

#[derive(Clone)]
struct Node {
    kind: Kind,
    name: u32,
    value: Range<u32>,
    /// How it was written; for an element, its start tag. Empty once it has been changed.
    written: Range<u32>,
    line: u32,
    /// The node that it was when the record was read, or that it was made for.
    origin: Id,
    parent: Id,
    first: Id,
    last: Id,
    next: Id,
    previous: Id,
    /// Just past its last descendant.
    end: Id,
}

#[derive(Clone, Default)]
pub struct Tree {
    /// The source, and after it the values that do not stand in that as they are.
    text: String,
    nodes: Vec<Node>,
    names: Vec<Name>,
    name_numbers: HashMap<Name, u32>,
    /// The document type's declaration, as it was written.
    pub doctype: String,
    /// The addresses of unparsed entities.
    pub entities: HashMap<String, String>,
    has_crlf: bool,
    /// Orders it among the trees of one run.
    pub rank: u32,
    by_local_name: OnceLock<HashMap<String, Vec<Id>>>,
    by_identifier: OnceLock<HashMap<String, Id>>,
    positions: OnceLock<Vec<u32>>,
}

fn link(id: Id) -> Option<Id> {
    (id != NONE).then_some(id)
}

impl Tree {
    fn node(&self, id: Id) -> &Node {
        &self.nodes[id as usize]
    }

    fn slice(&self, range: &Range<u32>) -> &str {
        &self.text[range.start as usize..range.end as usize]
    }

    pub fn kind(&self, id: Id) -> Kind {
        self.node(id).kind
    }

    pub fn name(&self, id: Id) -> &Name {
        &self.names[self.node(id).name as usize]
    }

    /// Empty for an element.
    pub fn value(&self, id: Id) -> &str {
        self.slice(&self.node(id).value)
    }

    pub fn line(&self, id: Id) -> u32 {
        self.node(id).line
    }

    pub fn origin(&self, id: Id) -> Id {
        self.node(id).origin
    }

    pub fn parent(&self, id: Id) -> Option<Id> {
        link(self.node(id).parent)
    }

    /// This and the next two make no difference between a tag's nodes and the content.
    pub fn first(&self, id: Id) -> Option<Id> {
        link(self.node(id).first)
    }

    pub fn next(&self, id: Id) -> Option<Id> {
        link(self.node(id).next)
    }

    pub fn previous(&self, id: Id) -> Option<Id> {
        link(self.node(id).previous)
    }

    /// All that is within a node, with its attributes.
    pub fn within(&self, id: Id) -> Range<Id> {
        id + 1..self.node(id).end
    }

    fn linked(&self, id: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(self.first(id), |&id| self.next(id))
    }

    pub fn in_tag(&self, id: Id) -> impl Iterator<Item = Id> {
        self.linked(id).take_while(|&id| self.kind(id).is_in_tag())
    }

    pub fn attributes(&self, id: Id) -> impl Iterator<Item = Id> {
        self.in_tag(id).filter(|&id| self.kind(id) == Kind::Attribute)
    }

    pub fn children(&self, id: Id) -> impl Iterator<Item = Id> {
        self.linked(id).skip_while(|&id| self.kind(id).is_in_tag())
    }

    pub fn elements(&self, id: Id) -> impl Iterator<Item = Id> {
        self.linked(id).filter(|&id| self.kind(id) == Kind::Element)
    }

    /// The outermost element.
    pub fn top(&self) -> Id {
        self.elements(ROOT).next().unwrap_or(ROOT)
    }

    /// The node itself, and then outwards.
    pub fn lineage(&self, id: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(id), |&id| self.parent(id))
    }

    pub fn attribute(&self, id: Id, written: &str) -> Option<&str> {
        self.attributes(id).find(|&id| self.name(id).written == written).map(|id| self.value(id))
    }

    /// The namespace that a prefix stands for at a node.
    pub fn namespace_of(&self, id: Id, prefix: &str) -> Option<&str> {
        let declares =
            |&id: &Id| self.kind(id) == Kind::Declaration && self.name(id).local == prefix;
        let declaration = self.lineage(id).flat_map(|id| self.in_tag(id)).find(declares);
        declaration.map(|id| self.value(id)).or((prefix == "xml").then_some(XML))
    }

    /// The string value, as XPath defines it.
    pub fn string(&self, id: Id) -> Cow<'_, str> {
        let texts = self.within(id).filter(|&id| self.kind(id) == Kind::Text);
        texts.fold(Cow::Borrowed(self.value(id)), |all, id| all + self.value(id))
    }

    /// The nodes with this local name, in order.
    pub fn named(&self, local: &str) -> &[Id] {
        let index = self.by_local_name.get_or_init(|| {
            let mut lists = vec![Vec::new(); self.names.len()];
            let named = self.nodes.iter().zip(0..).filter(|(node, _)| node.name != 0);
            named.for_each(|(node, id)| lists[node.name as usize].push(id));
            let mut index = HashMap::<_, Vec<_>>::new();
            for (name, list) in self.names.iter().zip(lists) {
                index.entry(name.local.clone()).or_default().extend(list);
            }
            index.values_mut().for_each(|list| list.sort());
            index
        });
        index.get(local).map_or(&[], Vec::as_slice)
    }

    /// By `xml:id`. An outside DTD is not read, so with any DTD, `id` is taken to be an identifier too.
    pub fn identified(&self, identifier: &str) -> Option<Id> {
        let index = self.by_identifier.get_or_init(|| {
            let counts = |&id: &Id| match self.name(id).written.as_str() {
                "id" => self.kind(id) == Kind::Attribute && !self.doctype.is_empty(),
                name => name == "xml:id",
            };
            let attributes = self.named("id").iter().rev().copied().filter(counts);
            attributes.map(|id| (self.value(id).trim().into(), self.node(id).parent)).collect()
        });
        index.get(identifier).copied()
    }

    /// Where each node stands among its siblings of the same kind and local name.
    fn count_positions(&self) -> Vec<u32> {
        let mut positions = vec![1; self.nodes.len()];
        for parent in self.within(ROOT).chain([ROOT]) {
            let mut counts = HashMap::new();
            for id in self.children(parent) {
                let local = (self.kind(id) == Kind::Element).then(|| &self.name(id).local);
                let count = counts.entry((self.kind(id) as u8, local)).or_insert(0);
                *count += 1;
                positions[id as usize] = *count;
            }
        }
        positions
    }

    /// An XPath that selects the node, and needs no prefixes.
    pub fn path(&self, id: Id) -> String {
        let positions = self.positions.get_or_init(|| self.count_positions());
        let step = |id: Id| {
            let (Name { local, namespace, .. }, position) = (self.name(id), positions[id as usize]);
            let any = if namespace.is_empty() { "" } else { "*:" };
            match self.kind(id) {
                Kind::Root | Kind::Declaration => String::new(),
                Kind::Element => format!("/{any}{local}[{position}]"),
                Kind::Attribute => format!("/@{any}{local}"),
                Kind::Text => format!("/text()[{position}]"),
                Kind::Comment => format!("/comment()[{position}]"),
                Kind::Instruction => format!("/processing-instruction()[{position}]"),
            }
        };
        let steps: Vec<_> = self.lineage(id).map(step).collect();
        if id == ROOT { "/".into() } else { steps.into_iter().rev().collect() }
    }
}

/// With one space for each run of white space, and none at the ends.
pub fn normalized(text: &str) -> String {
    text.split_ascii_whitespace().collect::<Vec<_>>().join(" ")
}
