//! The functions that XSLT adds to XPath.

use xsd_schema::types::sequence::SequenceType;
use xsd_schema::xpath::XPathError;
use xsd_schema::xpath::functions::{
    DynamicFunctionSignature, FunctionCatalog, FunctionHandle, FunctionSet,
};

use super::paths::{found_under, in_order};
use super::plan::Needs;
use super::run::{Index, State, failure};
use super::{Cursor, Expression, Focus, Outcome, Value, node_of, string_of};
use crate::xml::ROOT;

const STANDARD: &str = "http://www.w3.org/2005/xpath-functions";
/// No expression can name this.
const CALL_BACK: &str = "call back";

/// These need what our trees do not have: addresses, namespace nodes, or the types of attributes.
pub const UNSUPPORTED: [&str; 9] = [
    "base-uri",
    "collection",
    "doc-available",
    "document-uri",
    "idref",
    "in-scope-prefixes",
    "namespace-uri-for-prefix",
    "resolve-QName",
    "static-base-uri",
];

#[derive(Clone, Copy)]
pub enum Function {
    Current,
    Key,
    GenerateId,
    UnparsedEntityUri,
}

/// With the least and the most arguments.
const FUNCTIONS: [(&str, Function, usize, usize); 4] = [
    ("current", Function::Current, 0, 0),
    ("key", Function::Key, 2, 3),
    ("generate-id", Function::GenerateId, 0, 1),
    ("unparsed-entity-uri", Function::UnparsedEntityUri, 1, 1),
];

/// The library needs only their names, since they are never left to it.
pub fn catalog() -> FunctionSet<Cursor<'static>> {
    let mut catalog = FunctionSet::with_builtins();
    let others = [("document", 1, 1), ("doc", 1, 1), (CALL_BACK, 1, 1)];
    for (name, least, most) in FUNCTIONS.map(|it| (it.0, it.2, it.3)).into_iter().chain(others) {
        let signature = DynamicFunctionSignature::range(
            STANDARD,
            name,
            least,
            most,
            vec![SequenceType::any(); most],
            SequenceType::any(),
        );
        catalog.register(signature, move |_, _| {
            Err(XPathError::Internal(format!("{name} has no plan")))
        });
    }
    catalog
}

pub fn call_back(catalog: &impl FunctionCatalog) -> Option<FunctionHandle> {
    catalog.lookup(STANDARD, CALL_BACK, 1)
}

pub fn needs_of_built_in(name: &str, arguments: usize) -> Needs {
    match (name, arguments) {
        ("position" | "last", _) => Needs { position: true, ..Needs::NOTHING },
        ("true" | "false" | "current-date" | "current-dateTime" | "current-time", _) => {
            Needs::NOTHING
        }
        ("id" | "element-with-id", 1) | ("root", 0) => Needs::TREE,
        (_, 0) | ("lang", 1) => Needs::ITEM,
        _ => Needs::NOTHING,
    }
}

impl Function {
    pub fn named(name: &str) -> Option<Function> {
        FUNCTIONS.iter().find(|it| it.0 == name).map(|it| it.1)
    }

    pub fn needs(self, arguments: usize) -> Needs {
        match (self, arguments) {
            (Function::Current, _) => Needs::CURRENT,
            (Function::GenerateId, 0) => Needs::ITEM,
            (Function::GenerateId, _) | (Function::Key, 3) => Needs::NOTHING,
            _ => Needs::TREE,
        }
    }
}

impl<'a> State<'a> {
    pub(super) fn call(
        &self,
        function: Function,
        arguments: &[Expression],
        focus: &mut Focus<'_, 'a>,
    ) -> Outcome<Value<'a>> {
        let values: Vec<_> =
            arguments.iter().map(|&it| self.value(it, focus)).collect::<Outcome<_>>()?;
        let name = || values.first().and_then(Value::first).map(string_of).unwrap_or_default();
        let node_in = |value: &Value<'a>| {
            value.first().map(|it| node_of(it).ok_or_else(|| failure("a value"))).transpose()
        };
        Ok(match function {
            Function::Current => Value::from_item(self.current.borrow().clone()),
            Function::UnparsedEntityUri => Value::string(
                self.root_at(focus).tree.entities.get(&name()).map_or("", String::as_str),
            ),
            Function::GenerateId => {
                let node = values
                    .first()
                    .map_or_else(|| focus.require_context_node().map(|it| Some(*it)), node_in)?;
                Value::string(
                    node.map(|node| format!("d{}e{}", node.tree.rank, node.id)).unwrap_or_default(),
                )
            }
            Function::Key => {
                let top = values
                    .get(2)
                    .map(node_in)
                    .transpose()?
                    .flatten()
                    .unwrap_or(self.root_at(focus));
                self.key(
                    &name(),
                    &Vec::from_iter(values[1].as_slice().iter().map(string_of)),
                    top,
                    focus,
                )?
            }
        })
    }

    fn key(
        &self,
        name: &str,
        wanted: &[String],
        top: Cursor<'a>,
        focus: &mut Focus<'_, 'a>,
    ) -> Outcome<Value<'a>> {
        let refusal = |cause| {
            XPathError::raised(
                "http://www.w3.org/2005/xqt-errors",
                "XTDE1260",
                Some(&format!("the key {name} {cause}")),
            )
        };
        let (mut found, mut is_known, root) = (Vec::new(), false, top.at(ROOT));
        for &(_, nodes, under) in self.engine.keys.iter().filter(|key| key.0 == name) {
            let build = |focus: &mut Focus<'_, 'a>| {
                let mut index = Index::new();
                for (position, item) in
                    self.value_at(nodes, root, focus)?.into_vec().into_iter().enumerate()
                {
                    for key in
                        self.value_at(under, node_of(&item).unwrap_or(root), focus)?.as_slice()
                    {
                        index.entry(string_of(key)).or_default().push((position, item.clone()));
                    }
                }
                Ok(Some(index))
            };
            let index = self
                .index((nodes, root.order()), build, focus)?
                .ok_or_else(|| refusal("cannot be worked out"))?;
            found.extend(found_under(&index, wanted));
            is_known = true;
        }
        found.retain(|item| {
            node_of(item)
                .is_some_and(|node| (top.id..top.tree.within(top.id).end).contains(&node.id))
        });
        is_known
            .then(|| Value::from_sequence(in_order(found)))
            .ok_or_else(|| refusal("is not declared"))
    }
}
