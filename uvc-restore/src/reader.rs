//! Elements as presentations want them: with every group closed, even if the decoder gave up.

use std::sync::Arc;

use crate::{Element, Elements, Error, Field, Value};

/// A decoder may warn without end; so many of its warnings are passed on.
const MOST_PROBLEMS: usize = 20;

/// A page or a paragraph is held whole, and none that is real has this many elements.
const MOST_NODES: usize = 2_000_000;

pub struct Reader {
    pub elements: Elements,
    open: Vec<Arc<Field>>,
    problems: Vec<String>,
    warnings: usize,
    put_back: Option<Node>,
}

/// An element with all that is in it.
#[derive(Clone, Debug)]
pub struct Node {
    pub field: Arc<Field>,
    pub value: Option<Value>,
    pub children: Vec<Node>,
}

impl Reader {
    pub fn new(elements: Elements) -> Reader {
        Reader { elements, open: Vec::new(), problems: Vec::new(), warnings: 0, put_back: None }
    }

    /// The next reply as the decoder gave it. Warnings and a last complaint are noted too.
    pub fn next_reply(&mut self) -> Option<Result<Element, Error>> {
        let reply = self.elements.next()?;
        match &reply {
            Ok(Element::Warning(text)) => {
                self.warnings += 1;
                self.problems.extend((self.warnings <= MOST_PROBLEMS).then(|| text.clone()));
            }
            Err(Error::BadData(text) | Error::Unsupported(text)) => {
                self.problems.push(text.clone())
            }
            _ => {}
        }
        Some(reply)
    }

    /// The next element that is no warning.
    pub fn next(&mut self) -> Result<Option<Element>, Error> {
        loop {
            match self.next_reply() {
                Some(Ok(Element::Warning(_)) | Err(Error::BadData(_) | Error::Unsupported(_))) => {}
                Some(Err(error)) => return Err(error),
                Some(Ok(element)) => {
                    match &element {
                        Element::Open(field) => self.open.push(field.clone()),
                        Element::Close(_) => drop(self.open.pop()),
                        _ => {}
                    }
                    return Ok(Some(element));
                }
                None => return Ok(self.open.pop().map(Element::Close)),
            }
        }
    }

    /// The rest of the group that has just opened.
    pub fn group(&mut self, field: Arc<Field>) -> Result<Node, Error> {
        self.gather(field, &mut 0)
    }

    fn gather(&mut self, field: Arc<Field>, count: &mut usize) -> Result<Node, Error> {
        let mut children = Vec::new();
        loop {
            if *count > MOST_NODES {
                let message = format!("a group has over {MOST_NODES} elements; use jsonl or xml");
                return Err(Error::TooLarge(message));
            }
            children.push(match self.next()? {
                Some(Element::Open(inner)) => self.gather(inner, count)?,
                // A member's bytes are a part of their own.
                Some(Element::Value(_, Value::Bits { .. })) if field.name == "Member" => continue,
                Some(Element::Value(field, value)) => {
                    Node { field, value: Some(value), children: vec![] }
                }
                _ => return Ok(Node { field, value: None, children }),
            });
            *count += 1;
        }
    }

    /// The next element of the group that is open, with all that is in it; unless it is a group of
    /// this name, which is only opened. `None` at the group's end.
    pub fn next_child(&mut self, opened_only: &str) -> Result<Option<Node>, Error> {
        Ok(match self.next()? {
            Some(Element::Open(field)) if field.name != opened_only => Some(self.group(field)?),
            Some(Element::Open(field)) => Some(Node { field, value: None, children: vec![] }),
            Some(Element::Value(field, value)) => {
                Some(Node { field, value: Some(value), children: vec![] })
            }
            _ => None,
        })
    }

    /// The next group that is directly in the root.
    pub fn next_in_root(&mut self) -> Result<Option<Node>, Error> {
        while self.put_back.is_none() {
            match self.next()? {
                Some(Element::Open(field)) if field.level == 1 => {
                    return self.group(field).map(Some);
                }
                Some(_) => {}
                None => break,
            }
        }
        Ok(self.put_back.take())
    }

    pub fn put_back(&mut self, node: Node) {
        self.put_back = Some(node);
    }

    pub fn has_problems(&self) -> bool {
        !self.problems.is_empty()
    }

    /// Reads to the end, and gives what the decoder found wrong.
    pub fn finish(mut self) -> Result<Vec<String>, Error> {
        while self.next()?.is_some() {}
        if self.warnings > MOST_PROBLEMS {
            self.problems.push(format!("{} more warnings", self.warnings - MOST_PROBLEMS));
        }
        Ok(self.problems)
    }
}

impl Node {
    pub fn all<'n>(&'n self, name: &str) -> impl Iterator<Item = &'n Node> {
        self.children.iter().filter(move |child| child.field.name == name)
    }

    /// Its own number, or 0.
    pub fn as_number(&self) -> i64 {
        match &self.value {
            Some(Value::Num(number)) => number.to_i64().unwrap_or(0),
            _ => 0,
        }
    }

    /// Its own text, or none.
    pub fn into_text(self) -> String {
        match self.value {
            Some(Value::Char(text)) => text,
            _ => String::new(),
        }
    }

    /// The named child's number, or 0.
    pub fn number(&self, name: &str) -> i64 {
        self.all(name).next().map_or(0, Node::as_number)
    }

    /// The named child's text, or none.
    pub fn text(&self, name: &str) -> &str {
        match self.all(name).next().and_then(|child| child.value.as_ref()) {
            Some(Value::Char(text)) => text,
            _ => "",
        }
    }
}
