//! Changes a tree. Only its links hold until [`Tree::renumber`] has been called.

use std::ops::Range;

use super::{Id, Kind, NONE, Name, Node, ROOT, Tree};

/// Where a node is to go, beside or in another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place<T = Id> {
    Before(T),
    After(T),
    FirstIn(T),
    LastIn(T),
}

impl<T: Copy> Place<T> {
    pub fn target(self) -> T {
        let (Place::Before(it) | Place::After(it) | Place::FirstIn(it) | Place::LastIn(it)) = self;
        it
    }

    pub fn with<U>(self, target: U) -> Place<U> {
        match self {
            Place::Before(_) => Place::Before(target),
            Place::After(_) => Place::After(target),
            Place::FirstIn(_) => Place::FirstIn(target),
            Place::LastIn(_) => Place::LastIn(target),
        }
    }
}

/// The nodes of a tree, to go back to.
pub struct Snapshot(Vec<Node>, String);

impl Tree {
    fn node_mut(&mut self, id: Id) -> &mut Node {
        &mut self.nodes[id as usize]
    }

    pub(super) fn number(&mut self, name: Name) -> u32 {
        *self.name_numbers.entry(name).or_insert_with_key(|name| {
            self.names.push(name.clone());
            self.names.len() as u32 - 1
        })
    }

    pub(super) fn keep(&mut self, value: &str) -> Range<u32> {
        self.text.push_str(value);
        (self.text.len() - value.len()) as u32..self.text.len() as u32
    }

    pub(super) fn push(&mut self, kind: Kind, name: u32, value: Range<u32>) -> Id {
        let (id, [parent, first, last, next, previous]) = (self.nodes.len() as Id, [NONE; 5]);
        let (written, line, origin, end) = (0..0, 0, id, id + 1);
        self.nodes.push(Node {
            kind,
            name,
            value,
            written,
            line,
            origin,
            parent,
            first,
            last,
            next,
            previous,
            end,
        });
        id
    }

    /// A node that is nowhere yet, and is reported at the place of `cause`.
    pub fn make(&mut self, kind: Kind, name: Name, value: &str, cause: Id) -> Id {
        let (name, value) = (self.number(name), self.keep(value));
        let (id, Node { line, origin, .. }) =
            (self.push(kind, name, value), self.node(cause).clone());
        (self.node_mut(id).line, self.node_mut(id).origin) = (line, origin);
        id
    }

    /// The element that a place is in.
    pub fn holder(&self, place: Place) -> Option<Id> {
        match place {
            Place::Before(id) | Place::After(id) => self.parent(id),
            Place::FirstIn(id) | Place::LastIn(id) => Some(id),
        }
    }

    /// Makes two children of `parent` neighbours. Either may be none.
    fn join(&mut self, parent: Id, previous: Id, next: Id) {
        match previous {
            NONE => self.node_mut(parent).first = next,
            _ => self.node_mut(previous).next = next,
        }
        match next {
            NONE => self.node_mut(parent).last = previous,
            _ => self.node_mut(next).previous = previous,
        }
    }

    pub(super) fn link_in(&mut self, id: Id, place: Place) {
        let Some(parent) = self.holder(place) else { return };
        let next = match place {
            Place::Before(next) => next,
            Place::After(previous) => self.node(previous).next,
            Place::FirstIn(_) => self.children(parent).next().unwrap_or(NONE),
            Place::LastIn(_) => NONE,
        };
        let previous = if next == NONE { self.node(parent).last } else { self.node(next).previous };
        self.node_mut(id).parent = parent;
        self.join(parent, previous, id);
        self.join(parent, id, next);
    }

    /// Its tag, or it, can no longer be written as it was.
    fn touch(&mut self, id: Id) {
        self.node_mut(id).written = 0..0;
        if let Some(parent) = self.parent(id).filter(|_| self.kind(id).is_in_tag()) {
            self.node_mut(parent).written = 0..0;
        }
    }

    pub fn detach(&mut self, id: Id) {
        let Some(parent) = self.parent(id) else { return };
        self.kind(id).is_in_tag().then(|| self.touch(id));
        self.join(parent, self.node(id).previous, self.node(id).next);
        self.node_mut(id).parent = NONE;
    }

    /// An attribute goes into the tag of the element that the place is in.
    pub fn put(&mut self, id: Id, place: Place) {
        self.detach(id);
        match self.holder(place).filter(|_| self.kind(id).is_in_tag()) {
            Some(element) => {
                self.link_in(id, Place::FirstIn(element));
                self.touch(id);
            }
            None => self.link_in(id, place),
        }
    }

    pub fn rename(&mut self, id: Id, name: Name) {
        let is_written_alike = name.written == self.name(id).written;
        (!is_written_alike).then(|| self.touch(id));
        self.node_mut(id).name = self.number(name);
    }

    pub fn set_value(&mut self, id: Id, value: &str) {
        self.touch(id);
        self.node_mut(id).value = self.keep(value);
    }

    pub fn is_attached(&self, id: Id) -> bool {
        self.lineage(id).last() == Some(ROOT)
    }

    /// A node and all within it, by their links.
    pub fn subtree(&self, top: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(top), move |&id| {
            self.first(id).or_else(|| {
                self.lineage(id).take_while(|&id| id != top).find_map(|id| self.next(id))
            })
        })
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot(self.nodes.clone(), self.doctype.clone())
    }

    pub fn restore(&mut self, Snapshot(nodes, doctype): Snapshot) {
        (self.nodes, self.doctype) = (nodes, doctype);
    }

    /// Puts the nodes in document order again, and joins texts that have become neighbours.
    pub fn renumber(&mut self) {
        let order: Vec<Id> = self.subtree(ROOT).collect();
        let old = std::mem::replace(&mut self.nodes, Vec::with_capacity(order.len()));
        let mut numbers = vec![NONE; old.len()];
        for id in order {
            let node = &old[id as usize];
            let parent = numbers.get(node.parent as usize).copied().unwrap_or(NONE);
            let is_text = |it: &Node| it.kind == Kind::Text;
            if is_text(node)
                && (node.value.is_empty()
                    || self.nodes.last().is_some_and(|it| is_text(it) && it.parent == parent))
            {
                (!node.value.is_empty()).then(|| self.extend_last_text(node));
                continue;
            }
            let new = self.nodes.len() as Id;
            numbers[id as usize] = new;
            let [first, last, next, previous] = [NONE; 4];
            self.nodes.push(Node {
                parent,
                first,
                last,
                next,
                previous,
                end: new + 1,
                ..node.clone()
            });
            (parent != NONE).then(|| self.link_in(new, Place::LastIn(parent)));
        }
        for id in (1..self.nodes.len()).rev() {
            let Node { parent, end, .. } = self.nodes[id];
            self.node_mut(parent).end = self.node(parent).end.max(end);
        }
        (self.by_local_name, self.by_identifier, self.positions) = Default::default();
    }

    fn extend_last_text(&mut self, with: &Node) {
        let last = self.nodes.len() as Id - 1;
        let (mut value, range) =
            (self.node(last).value.clone(), |it: &Range<u32>| it.start as usize..it.end as usize);
        if value.end as usize != self.text.len() {
            let start = self.text.len() as u32;
            self.text.extend_from_within(range(&value));
            value.start = start;
        }
        self.text.extend_from_within(range(&with.value));
        (self.node_mut(last).value, self.node_mut(last).written) =
            (value.start..self.text.len() as u32, 0..0);
    }
}
