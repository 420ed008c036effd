//! A node of one of our trees, as the XPath library sees it.

use std::borrow::Cow;

use xsd_schema::ids::SimpleTypeKey;
use xsd_schema::navigator::{
    DomNavigator, DomNodeType, NamespaceAxisScope, NavigatorError, TypedValue, XmlNodeOrder,
};

use crate::xml::{Id, Kind, ROOT, Tree};

#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub tree: &'a Tree,
    pub id: Id,
}

impl<'a> Cursor<'a> {
    pub fn at(self, id: Id) -> Cursor<'a> {
        Cursor { id, ..self }
    }

    /// Sorts in document order.
    pub fn order(&self) -> (u32, Id) {
        (self.tree.rank, self.id)
    }

    fn go(&mut self, to: Option<Id>) -> bool {
        self.id = to.unwrap_or(self.id);
        to.is_some()
    }

    fn go_along(&mut self, to: Option<Id>) -> bool {
        let tree = self.tree;
        !tree.kind(self.id).is_in_tag() && self.go(to.filter(|&id| !tree.kind(id).is_in_tag()))
    }
}

/// There are no namespace nodes: what would need them is refused when it is compiled.
impl DomNavigator for Cursor<'_> {
    fn is_same_position(&self, other: &Self) -> bool {
        self.order() == other.order()
    }

    fn compare_position(&self, other: &Self) -> XmlNodeOrder {
        match self.order().cmp(&other.order()) {
            std::cmp::Ordering::Less => XmlNodeOrder::Before,
            std::cmp::Ordering::Equal => XmlNodeOrder::Same,
            std::cmp::Ordering::Greater => XmlNodeOrder::After,
        }
    }

    fn move_to(&mut self, other: &Self) -> bool {
        *self = *other;
        true
    }

    fn move_to_root(&mut self) {
        self.id = ROOT;
    }

    fn move_to_parent(&mut self) -> bool {
        self.go(self.tree.parent(self.id))
    }

    fn move_to_first_child(&mut self) -> bool {
        let first = self.tree.children(self.id).next();
        self.go(first)
    }

    fn move_to_next_sibling(&mut self) -> bool {
        self.go_along(self.tree.next(self.id))
    }

    fn move_to_prev_sibling(&mut self) -> bool {
        self.go_along(self.tree.previous(self.id))
    }

    fn move_to_first_attribute(&mut self) -> bool {
        let first = self.tree.attributes(self.id).next();
        self.go(first)
    }

    fn move_to_next_attribute(&mut self) -> bool {
        let tree = self.tree;
        self.go(tree.next(self.id).filter(|&id| tree.kind(id) == Kind::Attribute))
    }

    fn move_to_first_namespace(&mut self, _: NamespaceAxisScope) -> bool {
        false
    }

    fn move_to_next_namespace(&mut self, _: NamespaceAxisScope) -> bool {
        false
    }

    fn move_to_following(&mut self, kind: DomNodeType, end: Option<&Self>) -> bool {
        let (from, end) = (*self, end.map_or(self.tree.within(ROOT).end, |end| end.id));
        let fits = |&id: &Id| {
            !from.tree.kind(id).is_in_tag()
                && [DomNodeType::All, from.at(id).node_type()].contains(&kind)
        };
        self.go((from.id + 1..end).find(fits))
    }

    fn node_type(&self) -> DomNodeType {
        match self.tree.kind(self.id) {
            Kind::Root => DomNodeType::Root,
            Kind::Element => DomNodeType::Element,
            Kind::Declaration => DomNodeType::Namespace,
            Kind::Attribute => DomNodeType::Attribute,
            Kind::Text => DomNodeType::Text,
            Kind::Comment => DomNodeType::Comment,
            Kind::Instruction => DomNodeType::ProcessingInstruction,
        }
    }

    fn local_name(&self) -> &str {
        &self.tree.name(self.id).local
    }

    fn name(&self) -> &str {
        &self.tree.name(self.id).written
    }

    fn namespace_uri(&self) -> &str {
        &self.tree.name(self.id).namespace
    }

    fn prefix(&self) -> &str {
        self.tree.name(self.id).prefix()
    }

    fn value(&self) -> String {
        self.value_ref().into_owned()
    }

    fn value_ref(&self) -> Cow<'_, str> {
        self.tree.string(self.id)
    }

    fn base_uri(&self) -> &str {
        ""
    }

    fn schema_type(&self) -> Option<SimpleTypeKey> {
        None
    }

    fn typed_value(&self) -> TypedValue {
        TypedValue::Untyped
    }

    fn find_element_by_id(&self, id: &str) -> Result<Option<Self>, NavigatorError> {
        Ok(self.tree.identified(id).map(|id| self.at(id)))
    }
}
