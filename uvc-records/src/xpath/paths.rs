//! Steps, predicates and unions.

use std::ops::ControlFlow;
use std::rc::Rc;

use xsd_schema::xpath::functions::effective_boolean_value;
use xsd_schema::xpath::{XPathError, XmlItem};

use super::axes::Axis;
use super::plan::{Predicate, Step};
use super::run::{Index, Occasion, State, comparable, failure};
use super::{Cursor, Expression, Focus, Item, Outcome, Value, node_of};

/// A node with fewer than this within it is searched, not indexed.
const WORTH_INDEXING: usize = 256;

/// In document order, each once.
pub(super) fn in_order(mut nodes: Vec<Item<'_>>) -> Vec<Item<'_>> {
    let order = |item: &Item<'_>| node_of(item).map(|node| node.order());
    nodes.sort_by_key(order);
    nodes.dedup_by_key(|item| order(item));
    nodes
}

impl<'a> State<'a> {
    pub(super) fn union(
        &self,
        parts: &[Expression],
        focus: &mut Focus<'_, 'a>,
    ) -> Outcome<Value<'a>> {
        let mut all = Vec::new();
        for &part in parts {
            all.extend(self.value(part, focus)?.into_vec());
        }
        match all.iter().all(|item| node_of(item).is_some()) {
            true => Ok(Value::from_sequence(in_order(all))),
            false => Err(failure("a value in a union")),
        }
    }

    pub(super) fn map(
        &self,
        from: Expression,
        then: Expression,
        focus: &mut Focus<'_, 'a>,
    ) -> Outcome<Value<'a>> {
        let (from, mut all) = (self.value(from, focus)?, Vec::new());
        for (item, position) in from.as_slice().iter().zip(1..) {
            node_of(item).ok_or(XPathError::XPTY0019)?;
            all.extend(
                self.at(item.clone(), (position, from.len()), focus, |focus| {
                    self.value(then, focus)
                })?
                .into_vec(),
            );
        }
        match all.iter().filter_map(node_of).count() {
            0 => Ok(Value::from_sequence(all)),
            count if count == all.len() => Ok(Value::from_sequence(in_order(all))),
            _ => Err(XPathError::XPTY0018),
        }
    }

    /// With `is_one_enough`, it gives some of the nodes if there are any.
    pub(super) fn step(
        &self,
        itself: Expression,
        from: Option<Expression>,
        step: &Step,
        is_one_enough: bool,
        focus: &mut Focus<'_, 'a>,
    ) -> Outcome<Vec<Item<'a>>> {
        let from = match from {
            Some(from) => self.value(from, focus)?,
            None => Value::from_node(*focus.require_context_node()?),
        };
        let mut all = Vec::new();
        for item in from.as_slice() {
            let node = node_of(item).ok_or(XPathError::XPTY0019)?;
            let found = self.step_from(itself, node, step, is_one_enough, focus)?;
            if all.is_empty() {
                all = found
            } else {
                all.extend(found)
            }
            if is_one_enough && !all.is_empty() {
                break;
            }
        }
        Ok(in_order(all))
    }

    fn step_from(
        &self,
        itself: Expression,
        node: Cursor<'a>,
        step: &Step,
        is_one_enough: bool,
        focus: &mut Focus<'_, 'a>,
    ) -> Outcome<Vec<Item<'a>>> {
        let candidates = |focus: &mut Focus<'_, 'a>| self.along(node, step, &[], usize::MAX, focus);
        if matches!(step.axis, Axis::Child | Axis::Descendant | Axis::AttributeWithin)
            && node.tree.within(node.id).len() >= WORTH_INDEXING
            && let Some(found) =
                self.look_up((itself, node.order()), &step.predicates, candidates, focus)?
        {
            return Ok(found);
        }
        let (conditions, rest) = step
            .predicates
            .split_at(step.predicates.iter().map_while(Predicate::condition).count());
        let most = match rest.first() {
            Some(&Predicate::Position(position)) => position,
            None if is_one_enough => 1,
            _ => usize::MAX,
        };
        self.sift(self.along(node, step, conditions, most, focus)?, rest, focus)
    }

    /// The first so many nodes on the step's axis that meet the conditions.
    fn along(
        &self,
        from: Cursor<'a>,
        step: &Step,
        conditions: &[Predicate],
        most: usize,
        focus: &mut Focus<'_, 'a>,
    ) -> Outcome<Vec<Item<'a>>> {
        let mut found = Vec::new();
        let end = step.axis.walk(from.tree, from.id, &step.test, |id| {
            for condition in conditions.iter().filter_map(Predicate::condition) {
                match self.at(XmlItem::Node(from.at(id)), (1, 1), focus, |focus| {
                    self.truth(condition, focus)
                }) {
                    Ok(true) => {}
                    Ok(false) => return ControlFlow::Continue(()),
                    Err(error) => return ControlFlow::Break(Err(error)),
                }
            }
            found.push(XmlItem::Node(from.at(id)));
            if found.len() < most { ControlFlow::Continue(()) } else { ControlFlow::Break(Ok(())) }
        });
        end.break_value().transpose()?;
        Ok(found)
    }

    pub(super) fn filter(
        &self,
        itself: Expression,
        base: Expression,
        predicates: &[Predicate],
        focus: &mut Focus<'_, 'a>,
    ) -> Outcome<Vec<Item<'a>>> {
        let candidates = |focus: &mut Focus<'_, 'a>| Ok(self.value(base, focus)?.into_vec());
        if self.engine.needs(base).is_constant()
            && let Some(found) =
                self.look_up((itself, self.root_at(focus).order()), predicates, candidates, focus)?
        {
            return Ok(found);
        }
        self.sift(candidates(focus)?, predicates, focus)
    }

    fn sift(
        &self,
        mut items: Vec<Item<'a>>,
        predicates: &[Predicate],
        focus: &mut Focus<'_, 'a>,
    ) -> Outcome<Vec<Item<'a>>> {
        for predicate in predicates {
            let size = items.len();
            for (item, position) in std::mem::take(&mut items).into_iter().zip(1..) {
                let holds = |focus: &mut Focus<'_, 'a>| match *predicate {
                    Predicate::Holds(whole) | Predicate::Lookup { whole, .. } => {
                        self.truth(whole, focus)
                    }
                    Predicate::Position(wanted) => Ok(wanted == position),
                    Predicate::Other(expression) => match self.value(expression, focus)? {
                        Value::Item(XmlItem::Atomic(it)) if it.type_code.is_numeric() => {
                            Ok(xsd_schema::xpath::atomize::to_number(&it) == position as f64)
                        }
                        value => effective_boolean_value(&value),
                    },
                };
                if self.at(item.clone(), (position, size), focus, holds)? {
                    items.push(item);
                }
            }
        }
        Ok(items)
    }

    /// What the predicates leave of the candidates, if an index can answer the first of them.
    fn look_up(
        &self,
        occasion: Occasion,
        predicates: &[Predicate],
        candidates: impl FnOnce(&mut Focus<'_, 'a>) -> Outcome<Vec<Item<'a>>>,
        focus: &mut Focus<'_, 'a>,
    ) -> Outcome<Option<Vec<Item<'a>>>> {
        let [Predicate::Lookup { own, wanted, .. }, rest @ ..] = predicates else {
            return Ok(None);
        };
        let build = |focus: &mut Focus<'_, 'a>| {
            let mut index = Index::new();
            for (position, item) in candidates(focus)?.into_iter().enumerate() {
                for key in self
                    .at(item.clone(), (1, 1), focus, |focus| self.value(*own, focus))?
                    .as_slice()
                {
                    let Some(key) = comparable(key) else { return Ok(None) };
                    index.entry(key.into_owned()).or_default().push((position, item.clone()));
                }
            }
            Ok(Some(index))
        };
        let Some(index) = self.index(occasion, build, focus)? else { return Ok(None) };
        let wanted = if index.is_empty() { Value::Empty } else { self.value(*wanted, focus)? };
        let Some(keys): Option<Vec<_>> = wanted.as_slice().iter().map(comparable).collect() else {
            return Ok(None);
        };
        self.sift(found_under(&index, &keys), rest, focus).map(Some)
    }

    /// While it is being built there is none, so that an index which needs itself is an error.
    pub(super) fn index(
        &self,
        occasion: Occasion,
        build: impl FnOnce(&mut Focus<'_, 'a>) -> Outcome<Option<Index<'a>>>,
        focus: &mut Focus<'_, 'a>,
    ) -> Outcome<Option<Rc<Index<'a>>>> {
        if let Some(index) = self.indices.borrow().get(&occasion) {
            return Ok(index.clone());
        }
        self.indices.borrow_mut().insert(occasion, None);
        let index = build(focus)?.map(Rc::new);
        self.indices.borrow_mut().insert(occasion, index.clone());
        Ok(index)
    }
}

pub(super) fn found_under<'a>(index: &Index<'a>, keys: &[impl AsRef<str>]) -> Vec<Item<'a>> {
    let mut found: Vec<_> =
        keys.iter().filter_map(|key| index.get(key.as_ref())).flatten().collect();
    found.sort_by_key(|it| it.0);
    found.dedup_by_key(|it| it.0);
    found.into_iter().map(|it| it.1.clone()).collect()
}
