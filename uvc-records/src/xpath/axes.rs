//! The nodes along an axis, the nearest first.

use std::iter::successors;
use std::ops::{ControlFlow, Range};

use crate::xml::{Id, Kind, ROOT, Tree};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    Itself,
    Child,
    Attribute,
    Descendant,
    DescendantOrSelf,
    /// `//@name`
    AttributeWithin,
    Following,
    FollowingSibling,
    Parent,
    Ancestor,
    AncestorOrSelf,
    Preceding,
    PrecedingSibling,
}

/// What is `None` may be anything.
#[derive(Default, PartialEq, Eq)]
pub struct Test {
    pub kind: Option<Kind>,
    pub local: Option<String>,
    pub namespace: Option<String>,
}

impl Test {
    fn passes(&self, tree: &Tree, id: Id) -> bool {
        self.kind.is_none_or(|kind| kind == tree.kind(id))
            && self.local.as_ref().is_none_or(|local| *local == tree.name(id).local)
            && self.namespace.as_ref().is_none_or(|namespace| *namespace == tree.name(id).namespace)
    }

    /// The nodes in a range that might pass. For a long range, the index of names knows them.
    fn among<'a>(
        &self,
        tree: &'a Tree,
        range: Range<Id>,
    ) -> impl DoubleEndedIterator<Item = Id> + use<'a> {
        let (named, all) = match self.local.as_ref().filter(|_| range.len() > 64) {
            Some(local) => {
                let named = tree.named(local);
                let [start, end] =
                    [range.start, range.end].map(|at| named.partition_point(|&id| id < at));
                (&named[start..end], 0..0)
            }
            None => (&[][..], range),
        };
        named.iter().copied().chain(all)
    }
}

impl Axis {
    pub fn walk<B>(
        self,
        tree: &Tree,
        from: Id,
        test: &Test,
        mut visit: impl FnMut(Id) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let mut visit =
            |id| if test.passes(tree, id) { visit(id) } else { ControlFlow::Continue(()) };
        let is_content = |&id: &Id| !tree.kind(id).is_in_tag();
        let within = tree.within(from);
        match self {
            Axis::Itself => visit(from),
            Axis::Child => tree.children(from).try_for_each(visit),
            Axis::Attribute => tree.attributes(from).try_for_each(visit),
            Axis::Descendant => test.among(tree, within).filter(is_content).try_for_each(visit),
            Axis::DescendantOrSelf => [from]
                .into_iter()
                .chain(test.among(tree, within).filter(is_content))
                .try_for_each(visit),
            Axis::AttributeWithin => test
                .among(tree, within)
                .filter(|&id| tree.kind(id) == Kind::Attribute)
                .try_for_each(visit),
            Axis::Following => test
                .among(tree, within.end..tree.within(ROOT).end)
                .filter(is_content)
                .try_for_each(visit),
            Axis::Parent => tree.parent(from).into_iter().try_for_each(visit),
            Axis::Ancestor => tree.lineage(from).skip(1).try_for_each(visit),
            Axis::AncestorOrSelf => tree.lineage(from).try_for_each(visit),
            Axis::Preceding => test
                .among(tree, ROOT..from)
                .rev()
                .filter(|id| is_content(id) && tree.within(*id).end <= from)
                .try_for_each(visit),
            Axis::FollowingSibling | Axis::PrecedingSibling if !is_content(&from) => {
                ControlFlow::Continue(())
            }
            Axis::FollowingSibling => {
                successors(tree.next(from), |&id| tree.next(id)).try_for_each(visit)
            }
            Axis::PrecedingSibling => successors(tree.previous(from), |&id| tree.previous(id))
                .take_while(is_content)
                .try_for_each(visit),
        }
    }
}
