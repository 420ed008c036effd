//! Works out expressions on one tree.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use xsd_schema::types::XmlTypeCode;
use xsd_schema::xpath::functions::{
    BuiltinEvaluator, FunctionEvaluator, FunctionHandle, effective_boolean_value,
};
use xsd_schema::xpath::{XPathError, XmlItem, eval_node};

use super::plan::{Parsed, Plan};
use super::{Cursor, Engine, Expression, Focus, Item, Outcome, Value, node_of, string_of};
use crate::xml::{Id, ROOT, Tree};

/// Items by the texts that they are found under, each with its position among them.
pub(super) type Index<'a> = HashMap<String, Vec<(usize, Item<'a>)>>;
/// An expression, and the node or tree that it was worked out for.
pub(super) type Occasion = (Expression, (u32, Id));

/// A value that is used many times.
pub(super) struct Kept<'a> {
    pub value: Value<'a>,
    /// `None` if it is not all text.
    texts: OnceCell<Option<HashSet<String>>>,
}

/// By the node that each was worked out at.
type Values<'a> = Vec<((u32, Id), Rc<Kept<'a>>)>;

/// What has been found out about a tree so far.
pub(super) struct State<'a> {
    pub engine: &'a Engine,
    root: Cursor<'a>,
    parameters: &'a [String],
    pub current: RefCell<Item<'a>>,
    /// The node that a rule's variables are worked out at.
    anchor: Cell<Cursor<'a>>,
    /// For each plan.
    kept: RefCell<Vec<Values<'a>>>,
    /// `None` for what cannot be indexed.
    pub indices: RefCell<HashMap<Occasion, Option<Rc<Index<'a>>>>>,
}

pub struct Run<'r, 'a> {
    state: &'r State<'a>,
    focus: Focus<'r, 'a>,
}

impl Engine {
    pub fn run<'a, T>(
        &'a self,
        tree: &'a Tree,
        parameters: &'a [String],
        work: impl FnOnce(&mut Run<'_, 'a>) -> T,
    ) -> T {
        let root = Cursor { tree, id: ROOT };
        let (current, anchor) = (XmlItem::Node(root).into(), root.into());
        let (kept, indices) = Default::default();
        let state = State { engine: self, root, parameters, current, anchor, kept, indices };
        let context = self.context();
        let focus = Focus::new(&context, self.binder.len())
            .with_regex_cache(&self.patterns)
            .with_function_evaluator(&state);
        work(&mut Run { state: &state, focus })
    }
}

impl<'a> Run<'_, 'a> {
    pub fn root(&self) -> Cursor<'a> {
        self.state.root
    }

    /// Makes a node the context, the current node and that of local variables.
    pub fn go_to(&mut self, node: Cursor<'a>) {
        self.state.anchor.set(node);
        *self.state.current.borrow_mut() = XmlItem::Node(node);
        self.look_at(XmlItem::Node(node), 1, 1);
    }

    /// Changes the context alone.
    pub fn look_at(&mut self, item: Item<'a>, position: usize, size: usize) {
        (self.focus.context_item, self.focus.context_position, self.focus.context_size) =
            (Some(item), position, size);
    }

    pub fn items(&mut self, expression: Expression) -> Result<Vec<Item<'a>>, String> {
        self.state
            .value(expression, &mut self.focus)
            .map(Value::into_vec)
            .map_err(|error| error.to_string())
    }

    pub fn truth(&mut self, expression: Expression) -> Result<bool, String> {
        self.state.truth(expression, &mut self.focus).map_err(|error| error.to_string())
    }

    pub fn nodes(&mut self, expression: Expression) -> Result<Vec<Cursor<'a>>, String> {
        let nodes: Option<_> = self.items(expression)?.iter().map(node_of).collect();
        nodes.ok_or_else(|| "it gives a value where nodes are needed".into())
    }

    /// As `value-of` gives it: all the items with spaces between, or in version 1 the first.
    pub fn text(&mut self, expression: Expression) -> Result<String, String> {
        let most = if self.state.engine.is_version_1 { 1 } else { usize::MAX };
        Ok(Vec::from_iter(self.items(expression)?.iter().take(most).map(string_of)).join(" "))
    }
}

/// An item's text, if it is compared as text.
pub(super) fn comparable<'a>(item: &'a Item<'_>) -> Option<Cow<'a, str>> {
    match item {
        XmlItem::Node(node) => Some(node.tree.string(node.id)),
        XmlItem::Atomic(value)
            if [XmlTypeCode::String, XmlTypeCode::UntypedAtomic, XmlTypeCode::AnyUri]
                .contains(&value.type_code) =>
        {
            Some(value.as_string().map_or_else(|| value.to_string_value().into(), Cow::from))
        }
        XmlItem::Atomic(_) => None,
    }
}

impl<'a> FunctionEvaluator<Cursor<'a>> for State<'a> {
    fn eval(
        &self,
        handle: FunctionHandle,
        focus: &mut Focus<'_, 'a>,
        arguments: Vec<Value<'a>>,
    ) -> Outcome<Value<'a>> {
        match arguments.first().filter(|_| handle.is_custom()).and_then(Value::as_f64) {
            Some(number) => self.value(Expression(number as usize), focus),
            None => BuiltinEvaluator.eval(handle, focus, arguments),
        }
    }
}

impl<'a> State<'a> {
    /// Does some work with another focus.
    pub fn at<T>(
        &self,
        item: Item<'a>,
        place: (usize, usize),
        focus: &mut Focus<'_, 'a>,
        work: impl FnOnce(&mut Focus<'_, 'a>) -> T,
    ) -> T {
        let before = (focus.context_item.replace(item), focus.context_position, focus.context_size);
        (focus.context_position, focus.context_size) = place;
        let result = work(focus);
        (focus.context_item, focus.context_position, focus.context_size) = before;
        result
    }

    /// The value at a node, which is the current one for that time.
    pub fn value_at(
        &self,
        expression: Expression,
        node: Cursor<'a>,
        focus: &mut Focus<'_, 'a>,
    ) -> Outcome<Value<'a>> {
        let before = self.current.replace(XmlItem::Node(node));
        let value =
            self.at(XmlItem::Node(node), (1, 1), focus, |focus| self.value(expression, focus));
        self.current.replace(before);
        value
    }

    /// The root of the tree that the context item is in; for any other item, the record's.
    pub fn root_at(&self, focus: &Focus<'_, 'a>) -> Cursor<'a> {
        focus.context_item.as_ref().and_then(node_of).map_or(self.root, |node| node.at(ROOT))
    }

    /// The value of an expression, if it is one that is kept.
    pub fn kept(
        &self,
        expression: Expression,
        focus: &mut Focus<'_, 'a>,
    ) -> Outcome<Option<Rc<Kept<'a>>>> {
        let (inner, node, is_local) = match *self.engine.plan(expression) {
            Plan::Once(inner) => (inner, self.root_at(focus), false),
            Plan::Global(inner) => (inner, self.root, false),
            Plan::Local(inner) => (inner, self.anchor.get(), true),
            _ => return Ok(None),
        };
        let find =
            |all: &Values<'a>| all.iter().find(|it| it.0 == node.order()).map(|it| it.1.clone());
        if let Some(kept) = self.kept.borrow().get(expression.0).and_then(find) {
            return Ok(Some(kept));
        }
        let kept =
            Rc::new(Kept { value: self.value_at(inner, node, focus)?, texts: OnceCell::new() });
        let mut all = self.kept.borrow_mut();
        all.resize_with(self.engine.plans.len(), Vec::new);
        is_local.then(|| all[expression.0].clear());
        all[expression.0].push((node.order(), kept.clone()));
        Ok(Some(kept))
    }

    fn by_library(
        &self,
        Parsed(arena, id): Parsed,
        focus: &mut Focus<'_, 'a>,
    ) -> Outcome<Value<'a>> {
        eval_node(&self.engine.arenas[arena], id, focus)
    }

    pub fn value(&self, expression: Expression, focus: &mut Focus<'_, 'a>) -> Outcome<Value<'a>> {
        Ok(match self.engine.plan(expression) {
            Plan::Library(parsed) => self.by_library(*parsed, focus)?,
            Plan::Once(_) | Plan::Global(_) | Plan::Local(_) => {
                self.kept(expression, focus)?.map_or(Value::Empty, |kept| kept.value.clone())
            }
            Plan::Parameter(position) => {
                self.parameters.get(*position).map_or(Value::Empty, Value::string)
            }
            Plan::Document(number) => {
                Value::from_node(Cursor { tree: &self.engine.documents[*number], id: ROOT })
            }
            Plan::Root => Value::from_node(self.root_at(focus)),
            Plan::Call(function, arguments) => self.call(*function, arguments, focus)?,
            Plan::And(..) | Plan::Or(..) | Plan::Not(_) | Plan::Equal(..) => {
                Value::boolean(self.truth(expression, focus)?)
            }
            Plan::Union(parts) => self.union(parts, focus)?,
            Plan::Step(from, step) => {
                Value::from_sequence(self.step(expression, *from, step, false, focus)?)
            }
            Plan::Map(from, then) => self.map(*from, *then, focus)?,
            Plan::Filter(base, predicates) => {
                Value::from_sequence(self.filter(expression, *base, predicates, focus)?)
            }
        })
    }

    pub fn truth(&self, expression: Expression, focus: &mut Focus<'_, 'a>) -> Outcome<bool> {
        Ok(match self.engine.plan(expression) {
            Plan::And(first, second) => self.truth(*first, focus)? && self.truth(*second, focus)?,
            Plan::Or(first, second) => self.truth(*first, focus)? || self.truth(*second, focus)?,
            Plan::Not(inner) => !self.truth(*inner, focus)?,
            Plan::Equal(left, right, parsed) => match self.share_text(*left, *right, focus)? {
                Some(answer) => answer,
                None => effective_boolean_value(&self.by_library(*parsed, focus)?)?,
            },
            Plan::Step(from, step) => !self.step(expression, *from, step, true, focus)?.is_empty(),
            _ => match self.kept(expression, focus)? {
                Some(kept) => effective_boolean_value(&kept.value)?,
                None => effective_boolean_value(&self.value(expression, focus)?)?,
            },
        })
    }

    /// `None` if one of them is not all text.
    fn share_text(
        &self,
        left: Expression,
        right: Expression,
        focus: &mut Focus<'_, 'a>,
    ) -> Outcome<Option<bool>> {
        let (varying, fixed) =
            if self.engine.needs(left).is_constant() { (right, left) } else { (left, right) };
        let varying = self.value(varying, focus)?;
        let mut shared = Some(false);
        if let Some(kept) =
            self.kept(fixed, focus)?.filter(|_| self.engine.needs(fixed).is_constant())
        {
            let texts = || {
                kept.value.as_slice().iter().map(|it| comparable(it).map(Cow::into_owned)).collect()
            };
            let Some(texts) = kept.texts.get_or_init(texts) else { return Ok(None) };
            for item in varying.as_slice() {
                shared = shared
                    .zip(comparable(item))
                    .map(|(so_far, text)| so_far || texts.contains(&*text));
            }
            return Ok(shared);
        }
        let fixed = self.value(fixed, focus)?;
        let ([one], [other]) = (varying.as_slice(), fixed.as_slice()) else { return Ok(None) };
        Ok(comparable(one).zip(comparable(other)).map(|(one, other)| one == other))
    }
}

pub(super) fn failure(cause: impl Into<String>) -> XPathError {
    XPathError::XPTY0004 { expected: "nodes".into(), found: cause.into() }
}
