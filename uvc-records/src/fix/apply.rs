//! Makes edits, and keeps count of what they take away.

use std::collections::{HashMap, HashSet};

use super::actions::Fix;
use super::edits::{Edit, Piece};
use crate::xml::{Id, Kind, Name, Place, ROOT, Tree, normalized};

/// Makes the edits of one round.
pub struct Editor<'a> {
    tree: &'a mut Tree,
    /// The last node that was put after another or first in it, so that later ones follow that.
    last_put: HashMap<Place, Id>,
    /// The node of the finding, and what its edits have done so far.
    cause: Id,
    removed: Vec<Id>,
    overwritten: Vec<(String, String)>,
    added: String,
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it: char| !it.is_alphanumeric()).filter(|word| !word.is_empty())
}

impl Piece {
    fn taken(&self) -> Vec<Id> {
        match self {
            Piece::Taken(id) => vec![*id],
            Piece::New(.., inner) => inner.iter().flat_map(Piece::taken).collect(),
        }
    }
}

impl Edit {
    fn nodes(&self) -> Vec<Id> {
        match self {
            Edit::SetAttribute(id, ..)
            | Edit::SetText(id, _)
            | Edit::Rename(id, _)
            | Edit::Unwrap(id)
            | Edit::Delete(id) => vec![*id],
            Edit::Put(place, pieces) => {
                pieces.iter().flat_map(Piece::taken).chain([place.target()]).collect()
            }
            Edit::DeleteDoctype => Vec::new(),
        }
    }
}

impl<'a> Editor<'a> {
    pub fn new(tree: &'a mut Tree) -> Editor<'a> {
        let (last_put, cause, removed, overwritten, added) = Default::default();
        Editor { tree, last_put, cause, removed, overwritten, added }
    }

    /// Gives what was dropped; or `None` if an earlier fix of this round has taken one of the nodes away.
    pub fn apply(
        &mut self,
        fix: &Fix,
        cause: Id,
        edits: &[Edit],
        guards: &HashMap<Id, &str>,
    ) -> Result<Option<Vec<String>>, String> {
        if !edits.iter().flat_map(Edit::nodes).chain([cause]).all(|id| self.tree.is_attached(id)) {
            return Ok(None);
        }
        if edits.is_empty() {
            return Err("it selects nothing to change".into());
        }
        (self.cause, self.removed, self.overwritten, self.added) =
            (cause, Vec::new(), Vec::new(), String::new());
        edits.iter().try_for_each(|edit| self.edit(edit))?;
        if self.tree.elements(ROOT).count() != 1 {
            return Err("it would not leave one outermost element".into());
        }
        let gone = self.gone();
        let is_named =
            |id: Id| edits.iter().any(|edit| matches!(edit, Edit::Delete(it) if *it == id));
        if let Some(what) = gone.iter().filter(|&&id| !is_named(id)).find_map(|id| guards.get(id)) {
            return Err(format!("it would lose {what}"));
        }
        match self.dropped(&gone) {
            dropped if dropped.is_empty() || fix.drops.is_some() => Ok(Some(dropped)),
            dropped => Err(format!(
                "it would drop {}, and has no attribute drops to say so",
                dropped.join("; ")
            )),
        }
    }

    fn gone(&self) -> Vec<Id> {
        let tops = self.removed.iter().filter(|&&id| !self.tree.is_attached(id));
        let mut seen = HashSet::new();
        tops.flat_map(|&id| self.tree.subtree(id)).filter(|&id| seen.insert(id)).collect()
    }

    /// The texts and attributes that are gone, unless all their words were put in again.
    fn dropped(&self, gone: &[Id]) -> Vec<String> {
        let with_words = gone.iter().filter(|&&id| self.tree.kind(id) != Kind::Declaration);
        let gone =
            Vec::from_iter(with_words.map(|&id| (self.label(id), self.tree.value(id).to_owned())));
        let added = HashSet::<_>::from_iter(words(&self.added));
        let is_lost = |it: &&(String, String)| words(&it.1).any(|word| !added.contains(word));
        let shown = |(label, text): &(String, String)| match label.is_empty() {
            true => normalized(
                &Vec::from_iter(
                    text.split_whitespace()
                        .filter(|it| words(it).any(|word| !added.contains(word))),
                )
                .join(" "),
            ),
            false => format!("{label}=\"{}\"", normalized(text)),
        };
        gone.iter().chain(&self.overwritten).filter(is_lost).map(shown).collect()
    }

    fn label(&self, id: Id) -> String {
        self.tree.name(id).written.clone()
    }

    fn edit(&mut self, edit: &Edit) -> Result<(), String> {
        match *edit {
            Edit::SetAttribute(_, _, ref value) if value.is_empty() => {}
            Edit::SetAttribute(id, ref name, ref value) => match self.attribute(id, name) {
                Some(attribute) => self.overwrite(attribute, value),
                None => self.put(
                    Place::LastIn(id),
                    &[Piece::New(Kind::Attribute, name.clone(), value.clone(), Vec::new())],
                )?,
            },
            Edit::SetText(id, ref text) if self.tree.kind(id) != Kind::Element => {
                self.overwrite(id, text)
            }
            Edit::SetText(id, ref text) => {
                let is_content =
                    |&id: &Id| matches!(self.tree.kind(id), Kind::Element | Kind::Text);
                Vec::from_iter(self.tree.children(id).filter(is_content))
                    .into_iter()
                    .for_each(|child| self.remove(child));
                self.put(
                    Place::LastIn(id),
                    &[Piece::New(Kind::Text, Name::default(), text.clone(), Vec::new())],
                )?;
            }
            Edit::Rename(id, ref name) => {
                let element =
                    self.tree.parent(id).filter(|_| self.tree.kind(id) == Kind::Attribute);
                let name = element
                    .map_or(Ok(name.clone()), |element| self.free_name(element, id, name))?;
                self.tree.rename(id, name);
            }
            Edit::Unwrap(id) => {
                let children = Vec::from_iter(self.tree.children(id).map(Piece::Taken));
                self.put(Place::Before(id), &children)?;
                self.remove(id);
            }
            Edit::Delete(id) => self.remove(id),
            Edit::Put(place, ref pieces) => self.put(place, pieces)?,
            Edit::DeleteDoctype => self.tree.doctype.clear(),
        }
        Ok(())
    }

    fn remove(&mut self, id: Id) {
        self.tree.detach(id);
        self.removed.push(id);
    }

    fn overwrite(&mut self, id: Id, value: &str) {
        self.overwritten.push((self.label(id), self.tree.value(id).into()));
        self.added.extend([" ", value]);
        self.tree.set_value(id, value);
    }

    fn attribute(&self, element: Id, name: &Name) -> Option<Id> {
        let is_it = |it: &Name| (&it.local, &it.namespace) == (&name.local, &name.namespace);
        self.tree.attributes(element).find(|&id| is_it(self.tree.name(id)))
    }

    /// The name for an attribute of an element, with the prefix that the record has for its namespace.
    fn free_name(&mut self, element: Id, attribute: Id, name: &Name) -> Result<Name, String> {
        if self.attribute(element, name).is_some_and(|id| id != attribute) {
            return Err(format!("there is an attribute {} already", name.written));
        }
        let (tree, top) = (&*self.tree, self.tree.top());
        let declarations = tree
            .lineage(element)
            .flat_map(|id| tree.in_tag(id))
            .filter(|&id| tree.kind(id) == Kind::Declaration);
        let prefixes = Vec::from_iter(
            declarations
                .map(|id| tree.name(id).local.as_str())
                .chain(["xml"])
                .filter(|it| !it.is_empty()),
        );
        match prefixes
            .iter()
            .find(|prefix| tree.namespace_of(element, prefix) == Some(&name.namespace))
        {
            Some(prefix) => {
                return Ok(Name::new(&format!("{prefix}:{}", name.local), &name.namespace));
            }
            None if name.namespace.is_empty() => return Ok(name.clone()),
            None if name.prefix().is_empty() => {
                return Err("an attribute in a namespace needs a prefix".into());
            }
            None if tree.namespace_of(element, name.prefix()).is_some() => {
                return Err(format!("the prefix {} is taken", name.prefix()));
            }
            None => {}
        }
        let declaration =
            self.tree.make(Kind::Declaration, Name::new(name.prefix(), ""), &name.namespace, top);
        self.tree.put(declaration, Place::LastIn(top));
        Ok(name.clone())
    }

    fn put(&mut self, wanted: Place, pieces: &[Piece]) -> Result<(), String> {
        let holder = self
            .tree
            .holder(wanted)
            .filter(|&id| matches!(self.tree.kind(id), Kind::Element | Kind::Root));
        let holder = holder
            .filter(|_| !self.tree.kind(wanted.target()).is_in_tag())
            .ok_or("nothing can go at that place")?;
        for piece in pieces {
            let id = match piece {
                Piece::Taken(id)
                    if *id == wanted.target() || self.tree.lineage(holder).any(|it| it == *id) =>
                {
                    return Err("it would put a node within or beside itself".into());
                }
                Piece::Taken(id) => *id,
                Piece::New(kind, name, value, _) => {
                    self.added.extend([" ", value]);
                    self.tree.make(*kind, name.clone(), value, self.cause)
                }
            };
            if self.tree.kind(id) == Kind::Attribute {
                let name = self.free_name(holder, id, &self.tree.name(id).clone())?;
                self.tree.put(id, Place::LastIn(holder));
                self.tree.rename(id, name);
                continue;
            }
            let last = self
                .last_put
                .get(&wanted)
                .filter(|&&last| last != id && self.tree.parent(last) == Some(holder));
            self.tree.put(id, last.map_or(wanted, |&last| Place::After(last)));
            if matches!(wanted, Place::After(_) | Place::FirstIn(_)) {
                self.last_put.insert(wanted, id);
            }
            if let Piece::New(Kind::Element, _, _, inner) = piece {
                self.put(Place::LastIn(id), inner)?;
            }
        }
        Ok(())
    }
}
