//! Works out all that a fix is to do at one place, before anything is changed.

use xsd_schema::xpath::XmlItem;

use super::actions::{Action, Content, Fix, Template};
use crate::xml::{Id, Kind, Name, Place};
use crate::xpath::{Cursor, Expression, Item, Run, node_of};

pub enum Edit {
    SetAttribute(Id, Name, String),
    SetText(Id, String),
    Rename(Id, Name),
    Unwrap(Id),
    Delete(Id),
    Put(Place, Vec<Piece>),
    DeleteDoctype,
}

pub enum Piece {
    /// A node of the record, which is moved.
    Taken(Id),
    New(Kind, Name, String, Vec<Piece>),
}

impl Fix {
    pub fn edits<'a>(&self, node: Cursor<'a>, run: &mut Run<'_, 'a>) -> Result<Vec<Edit>, String> {
        let mut edits = Vec::new();
        for (select, action) in &self.actions {
            run.go_to(node);
            let items = run.items(*select)?;
            for (item, position) in items.iter().zip(1..) {
                let mut editing = Editing { run, node, item, place: (position, items.len()) };
                edits.push(editing.edit(action)?);
            }
        }
        Ok(edits)
    }
}

/// One action, for one of the items that it selects.
struct Editing<'e, 'r, 'a> {
    run: &'e mut Run<'r, 'a>,
    /// Where the finding is.
    node: Cursor<'a>,
    item: &'e Item<'a>,
    place: (usize, usize),
}

impl Editing<'_, '_, '_> {
    fn look(&mut self) {
        self.run.look_at(self.item.clone(), self.place.0, self.place.1);
    }

    fn own(&self, node: Option<Cursor<'_>>) -> Result<Id, String> {
        let node = node.filter(|node| node.tree.rank == self.node.tree.rank && node.id != 0);
        Ok(node.ok_or("it selects what is not a node within the record")?.id)
    }

    fn edit(&mut self, action: &Action) -> Result<Edit, String> {
        let (tree, id) = (self.node.tree, self.own(node_of(self.item)));
        self.look();
        Ok(match action {
            Action::Set { attribute: Some(name), value } => {
                Edit::SetAttribute(id?, name.clone(), self.run.text(*value)?)
            }
            Action::Set { attribute: None, value } => Edit::SetText(id?, self.run.text(*value)?),
            Action::Rename { to, namespace } => {
                let (id, to) = (id?, to.as_ref().map(|to| self.filled(to)).transpose()?);
                let old = tree.name(id);
                Edit::Rename(
                    id,
                    match (to, namespace) {
                        (Some(to), None) if !to.contains(':') => old.beside(&to),
                        (to, Some(namespace)) => {
                            Name::new(&to.unwrap_or(old.written.clone()), namespace)
                        }
                        _ => return Err("a name with a prefix needs a namespace".into()),
                    },
                )
            }
            Action::Unwrap => Edit::Unwrap(id?),
            Action::Delete => Edit::Delete(id?),
            Action::Move(place) => Edit::Put(self.place(*place)?, vec![Piece::Taken(id?)]),
            Action::Insert(place, content) => Edit::Put(self.place(*place)?, self.pieces(content)?),
            Action::DeleteDoctype => Edit::DeleteDoctype,
        })
    }

    /// It is found from the finding's node, so that all that is selected can go to one place.
    fn place(&mut self, place: Place<Expression>) -> Result<Place, String> {
        self.run.look_at(XmlItem::Node(self.node), 1, 1);
        let targets = self.run.nodes(place.target())?;
        self.look();
        match targets[..] {
            [target] => Ok(place.with(self.own(Some(target))?)),
            _ => Err(format!("it needs one place to go to, and has {}", targets.len())),
        }
    }

    fn filled(&mut self, template: &Template) -> Result<String, String> {
        let piece = |(text, value): &(String, Option<Expression>)| {
            Ok(text.clone() + &value.map(|it| self.run.text(it)).transpose()?.unwrap_or_default())
        };
        template.iter().map(piece).collect()
    }

    fn pieces(&mut self, content: &[Content]) -> Result<Vec<Piece>, String> {
        let (tree, mut pieces) = (self.node.tree, Vec::new());
        for part in content {
            match part {
                Content::Text(text) => pieces.push(Piece::New(
                    Kind::Text,
                    Name::default(),
                    self.filled(text)?,
                    Vec::new(),
                )),
                Content::Take(nodes) => {
                    for node in self.run.nodes(*nodes)? {
                        pieces.push(Piece::Taken(self.own(Some(node))?));
                    }
                }
                Content::If(test, content) if self.run.truth(*test)? => {
                    pieces.extend(self.pieces(content)?)
                }
                Content::If(..) => {}
                Content::Element(name, attributes, content) => {
                    let mut inner = Vec::new();
                    for (name, value) in attributes {
                        let value = self.filled(value)?;
                        inner.extend(
                            (!value.is_empty()).then(|| {
                                Piece::New(Kind::Attribute, name.clone(), value, Vec::new())
                            }),
                        );
                    }
                    inner.extend(self.pieces(content)?);
                    let name = if name.namespace.is_empty() {
                        tree.name(tree.top()).beside(&name.local)
                    } else {
                        name.clone()
                    };
                    pieces.push(Piece::New(Kind::Element, name, String::new(), inner));
                }
            }
        }
        Ok(pieces)
    }
}
