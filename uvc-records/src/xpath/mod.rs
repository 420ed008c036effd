//! XPath 2.0, with the functions that XSLT adds.
//!
//! `xsd-schema` parses expressions, and has the values, operators and functions. It would search the
//! whole record again for each node that looks something up, so paths are walked here, where what
//! does not change is worked out once and indexed. Each side calls the other for its parts.

mod axes;
mod compile;
mod compile_paths;
mod cursor;
mod functions;
mod paths;
mod plan;
mod run;

use std::collections::HashMap;
use std::sync::Arc;

use xsd_schema::namespace::context::NamespaceContextSnapshot;
use xsd_schema::namespace::qname::QualifiedName;
use xsd_schema::namespace::table::NameTable;
use xsd_schema::xpath::functions::{FunctionSet, XPathValue};
use xsd_schema::xpath::{
    AstArena, DynamicContext, NameBinder, RegexCache, XPathContext, XPathError, XmlItem,
};

pub use cursor::Cursor;
pub use plan::Expression;
pub use run::Run;

use crate::xml::{Tree, XML};
use plan::{Needs, Plan};

pub type Item<'a> = XmlItem<Cursor<'a>>;
pub type Value<'a> = XPathValue<Cursor<'a>>;
type Focus<'c, 'a> = DynamicContext<'c, Cursor<'a>>;
type Outcome<T> = Result<T, XPathError>;

/// Gives the tree for the address in a call of `document`.
pub type Loader<'a> = &'a mut dyn FnMut(&str) -> Result<Arc<Tree>, String>;

/// Expressions that share their namespaces, variables and keys.
pub struct Engine {
    names: NameTable,
    namespaces: NamespaceContextSnapshot,
    /// For names of elements that have no prefix.
    default_namespace: String,
    is_version_1: bool,
    catalog: FunctionSet<Cursor<'static>>,
    patterns: RegexCache,
    binder: NameBinder,
    arenas: Vec<AstArena>,
    plans: Vec<(Plan, Needs)>,
    /// By slot. Other slots are those of `for`, `some` and `every`.
    variables: HashMap<u32, Expression>,
    in_scope: usize,
    /// The name of each, the nodes that it has, and what it has them under.
    keys: Vec<(String, Expression, Expression)>,
    documents: Vec<Arc<Tree>>,
}

impl Engine {
    /// Version 1 has the syntax of 2.0 too, as in a processor of XSLT 2.0.
    pub fn new(is_version_1: bool, default_namespace: &str) -> Engine {
        let mut engine = Engine {
            names: NameTable::new(),
            namespaces: NamespaceContextSnapshot { default_ns: None, bindings: Vec::new() },
            default_namespace: default_namespace.into(),
            is_version_1,
            catalog: functions::catalog(),
            patterns: RegexCache::with_capacity(1024),
            binder: NameBinder::new(),
            arenas: Vec::new(),
            plans: Vec::new(),
            variables: HashMap::new(),
            in_scope: 0,
            keys: Vec::new(),
            documents: Vec::new(),
        };
        engine.declare("xml", XML);
        engine.declare("xs", "http://www.w3.org/2001/XMLSchema");
        engine
    }

    pub fn declare(&mut self, prefix: &str, namespace: &str) {
        let binding = (self.names.add(prefix), self.names.add(namespace));
        self.namespaces.bindings.retain(|it| it.0 != binding.0);
        self.namespaces.bindings.push(binding);
    }

    pub fn namespace_of(&self, prefix: &str) -> Option<String> {
        self.context().resolve_prefix(prefix)
    }

    fn context(&self) -> XPathContext<'_> {
        XPathContext::new(&self.names)
            .with_namespaces(self.namespaces.clone())
            .with_xpath10_compatibility(self.is_version_1)
            .with_function_catalog(&self.catalog)
    }

    /// Brings a variable into scope. It is worked out when it is first needed: at the root, or else
    /// at the current node.
    pub fn define(
        &mut self,
        name: &str,
        value: Expression,
        is_at_root: bool,
    ) -> Result<(), String> {
        let name = match name.split_once(':') {
            None => QualifiedName::local(self.names.add(name)),
            Some((prefix, local)) => {
                let namespace = self
                    .namespace_of(prefix)
                    .ok_or(format!("the prefix {prefix} is not declared"))?;
                QualifiedName::new(
                    Some(self.names.add(&namespace)),
                    self.names.add(local),
                    Some(self.names.add(prefix)),
                )
            }
        };
        let variable = match is_at_root || self.needs(value).is_constant() {
            true => self.add(Plan::Global(value), Needs::NOTHING),
            false => self.add(Plan::Local(value), Needs::CURRENT),
        };
        self.variables.insert(self.binder.push_var(name).slot, variable);
        self.in_scope += 1;
        Ok(())
    }

    /// A text that is given to each run, as the one at this position.
    pub fn parameter(&mut self, position: usize) -> Expression {
        self.add(Plan::Parameter(position), Needs::NOTHING)
    }

    /// How many variables there are, for [`Engine::leave`].
    pub fn scope(&self) -> usize {
        self.in_scope
    }

    pub fn leave(&mut self, scope: usize) {
        (scope..self.in_scope).for_each(|_| self.binder.pop_var());
        self.in_scope = scope;
    }

    pub fn add_key(&mut self, name: &str, nodes: Expression, under: Expression) {
        self.keys.push((name.into(), nodes, under));
    }
}

pub fn string_of(item: &Item<'_>) -> String {
    match item {
        XmlItem::Node(node) => node.tree.string(node.id).into_owned(),
        XmlItem::Atomic(value) => value.to_string_value(),
    }
}

pub fn node_of<'a>(item: &Item<'a>) -> Option<Cursor<'a>> {
    match item {
        XmlItem::Node(node) => Some(*node),
        XmlItem::Atomic(_) => None,
    }
}
