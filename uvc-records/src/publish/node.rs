//! A node of a record, as a template sees it.

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use minijinja::value::{Object, ObjectRepr, from_args};
use minijinja::{Error, ErrorKind, State, Value};
use xsd_schema::xpath::XmlItem;

use crate::xml::{Id, Kind, Tree, normalized};
use crate::xpath::{Engine, Expression, Item, Run};

/// A record, with the expressions that have been asked of it.
struct Document {
    tree: Tree,
    compiled: Mutex<(Engine, HashMap<String, Expression>)>,
}

#[derive(Clone)]
pub struct Node {
    document: Arc<Document>,
    id: Id,
}

impl Node {
    /// In XPath, a name without a prefix is in the namespace of this element, and the prefixes are
    /// those that it declares.
    pub fn top(tree: Tree) -> Node {
        let id = tree.top();
        let mut engine = Engine::new(false, &tree.name(id).namespace);
        engine.declare("xlink", "http://www.w3.org/1999/xlink");
        for it in tree
            .in_tag(id)
            .filter(|&it| tree.kind(it) == Kind::Declaration && !tree.name(it).local.is_empty())
        {
            engine.declare(&tree.name(it).local, tree.value(it));
        }
        Node {
            document: Arc::new(Document { tree, compiled: Mutex::new((engine, HashMap::new())) }),
            id,
        }
    }

    fn at(&self, id: Id) -> Value {
        Value::from_object(Node { id, ..self.clone() })
    }

    fn value_of(&self, item: &Item<'_>) -> Value {
        match item {
            XmlItem::Node(node) => self.at(node.id),
            XmlItem::Atomic(it) => {
                let whole = it.as_integer().and_then(|it| i64::try_from(it).ok()).map(Value::from);
                it.as_boolean()
                    .map(Value::from)
                    .or(whole)
                    .unwrap_or_else(|| it.to_string_value().into())
            }
        }
    }

    fn ask(
        &self,
        xpath: &str,
        answer: impl FnOnce(&mut Run<'_, '_>, Expression) -> Result<Value, String>,
    ) -> Result<Value, String> {
        let (engine, known) =
            &mut *self.document.compiled.lock().unwrap_or_else(PoisonError::into_inner);
        if !known.contains_key(xpath) {
            known.insert(
                xpath.into(),
                engine.compile(xpath, &mut |_| Err("a template reads no other files".into()))?,
            );
        }
        engine.run(&self.document.tree, &[], |run| {
            run.go_to(run.root().at(self.id));
            answer(run, known[xpath]).map_err(|cause| format!("{xpath}: {cause}"))
        })
    }
}

impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.document.tree.path(self.id))
    }
}

impl Object for Node {
    fn repr(self: &Arc<Self>) -> ObjectRepr {
        ObjectRepr::Plain
    }

    fn get_value(self: &Arc<Self>, key: &Value) -> Option<Value> {
        let (tree, id) = (&self.document.tree, self.id);
        let is_shown = |&id: &Id| matches!(tree.kind(id), Kind::Element | Kind::Text);
        Some(match key.as_str()? {
            "name" => tree.name(id).local.as_str().into(),
            "number" => id.into(),
            "children" => tree.children(id).filter(is_shown).map(|id| self.at(id)).collect(),
            key => tree.attribute(id, key.strip_prefix('@')?).unwrap_or_default().into(),
        })
    }

    fn call_method(
        self: &Arc<Self>,
        _: &mut State<'_, '_>,
        method: &str,
        arguments: &[Value],
    ) -> Result<Value, Error> {
        let (xpath,): (Option<&str>,) = from_args(arguments)?;
        let xpath = xpath.unwrap_or(".");
        let answer = match method {
            "all" => self.ask(xpath, |run, it| {
                Ok(run.items(it)?.iter().map(|item| self.value_of(item)).collect())
            }),
            "first" => self.ask(xpath, |run, it| {
                Ok(run.items(it)?.first().map_or(Value::from(()), |item| self.value_of(item)))
            }),
            "text" => self.ask(xpath, |run, it| Ok(normalized(&run.text(it)?).into())),
            "test" => self.ask(xpath, |run, it| Ok(run.truth(it)?.into())),
            _ => return Err(ErrorKind::UnknownMethod.into()),
        };
        answer.map_err(|cause| Error::new(ErrorKind::InvalidOperation, cause))
    }

    fn is_true(self: &Arc<Self>) -> bool {
        true
    }

    fn render(self: &Arc<Self>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.document.tree.string(self.id))
    }
}
