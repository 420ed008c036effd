//! Reads fixes, which are elements of our own namespace among the rules.

use crate::Error;
use crate::schematron::{Context, Element, FIX, SCHEMATRON};
use crate::xml::{Kind, Name, Place, normalized};
use crate::xpath::{Expression, Run};

/// The variables of what comes after all fixes.
const PARAMETERS: [&str; 2] = ["today", "fixes"];
const PLACES: [(&str, Place<()>); 4] = [
    ("before", Place::Before(())),
    ("after", Place::After(())),
    ("first-in", Place::FirstIn(())),
    ("last-in", Place::LastIn(())),
];

#[derive(Default)]
pub struct Fixes {
    pub all: Vec<Fix>,
    pub afterwards: Vec<Fix>,
    /// Nodes, and what they are in words.
    pub guards: Vec<(Expression, String)>,
    only_if: Vec<Expression>,
}

pub struct Fix {
    pub id: String,
    /// Its file and line, to begin a message with.
    pub written_at: String,
    pub source: String,
    /// The positions of the pattern, the rule and the assertion.
    pub assertion: Option<[usize; 3]>,
    pub after: Vec<String>,
    pub does: String,
    pub drops: Option<String>,
    /// Each with what it is done for.
    pub actions: Vec<(Expression, Action)>,
}

/// Texts, each with the value that follows it.
pub type Template = Vec<(String, Option<Expression>)>;

pub enum Action {
    Set { attribute: Option<Name>, value: Expression },
    Rename { to: Option<Template>, namespace: Option<String> },
    Move(Place<Expression>),
    Unwrap,
    Delete,
    Insert(Place<Expression>, Vec<Content>),
    DeleteDoctype,
}

pub enum Content {
    Text(Template),
    /// With no namespace it gets that of the record.
    Element(Name, Vec<(Name, Template)>, Vec<Content>),
    Take(Expression),
    If(Expression, Vec<Content>),
}

impl Fix {
    pub fn description(&self) -> String {
        self.drops.iter().fold(self.does.clone(), |does, drops| format!("{does} It drops {drops}."))
    }

    fn read(element: &Element, id: &str, context: &mut Context<'_>) -> Result<Fix, Error> {
        element.allow(&["after", "does", "drops"])?;
        let (scope, mut actions) = (context.engine.scope(), Vec::new());
        for child in element.tree.elements(element.id).map(|id| element.at(id)) {
            match child.is("let") {
                true => context.define(&child, false)?,
                false => actions.push((
                    context.expression(&child, &child.get("select").unwrap_or(".".into()))?,
                    action(&child, context)?,
                )),
            }
        }
        context.engine.leave(scope);
        Ok(Fix {
            id: id.into(),
            written_at: element.error("").to_string(),
            source: element.source(),
            assertion: None,
            after: element
                .get("after")
                .iter()
                .flat_map(|ids| ids.split_ascii_whitespace())
                .map(String::from)
                .collect(),
            does: normalized(&element.get("does").unwrap_or_default()),
            drops: element.get("drops").map(|it| normalized(&it)),
            actions,
        })
    }
}

impl Fixes {
    pub fn read_fix(
        &mut self,
        element: &Element,
        id: &str,
        assertion: [usize; 3],
        context: &mut Context<'_>,
    ) -> Result<(), Error> {
        if id.is_empty() {
            return Err(element.error("an assertion that has a fix needs an id"));
        }
        self.all.push(Fix { assertion: Some(assertion), ..Fix::read(element, id, context)? });
        Ok(())
    }

    /// Reads one of our elements that stands outside the patterns.
    pub fn read_general(
        &mut self,
        element: &Element,
        context: &mut Context<'_>,
    ) -> Result<(), Error> {
        match element.kind().1 {
            "only-if" => self.only_if.push(context.expression(element, &element.need("test")?)?),
            "guard" => self.guards.push((
                context.expression(element, &element.need("select")?)?,
                element.need("what")?,
            )),
            "afterwards" => {
                let scope = context.engine.scope();
                for (position, name) in PARAMETERS.into_iter().enumerate() {
                    let value = context.engine.parameter(position);
                    context
                        .engine
                        .define(name, value, true)
                        .map_err(|cause| element.error(cause))?;
                }
                self.afterwards.push(Fix::read(element, &element.need("id")?, context)?);
                context.engine.leave(scope);
            }
            _ => return Err(element.unsupported()),
        }
        Ok(())
    }

    pub fn apply_to(&self, run: &mut Run<'_, '_>) -> bool {
        run.go_to(run.root());
        self.only_if.iter().all(|&test| run.truth(test) == Ok(true))
    }
}

fn action(element: &Element, context: &mut Context<'_>) -> Result<Action, Error> {
    let placed = ["select", "before", "after", "first-in", "last-in"];
    let (allowed, action): (&[&str], _) = match element.kind() {
        (FIX, "set") => {
            let attribute = element
                .get("attribute")
                .map(|name| attribute_name(element, &name, context))
                .transpose()?;
            (
                &["select", "attribute", "value"],
                Action::Set {
                    attribute,
                    value: context.expression(element, &element.need("value")?)?,
                },
            )
        }
        (FIX, "rename") => {
            let namespace = element.get("namespace");
            let to =
                if namespace.is_some() { element.get("to") } else { Some(element.need("to")?) };
            let to = to.map(|to| template(element, &to, context)).transpose()?;
            (&["select", "to", "namespace"], Action::Rename { to, namespace })
        }
        (FIX, "move") => (&placed, Action::Move(place(element, context)?)),
        (FIX, "insert") => {
            (&placed, Action::Insert(place(element, context)?, content(element, context)?))
        }
        (FIX, "unwrap") => (&["select"], Action::Unwrap),
        (FIX, "delete") => (&["select"], Action::Delete),
        (FIX, "delete-doctype") => (&[], Action::DeleteDoctype),
        _ => return Err(element.unsupported()),
    };
    element.allow(allowed).map(|()| action)
}

fn attribute_name(element: &Element, name: &str, context: &Context<'_>) -> Result<Name, Error> {
    let namespace = name
        .split_once(':')
        .map_or(Some(String::new()), |(prefix, _)| context.engine.namespace_of(prefix));
    Ok(Name::new(
        name,
        &namespace.ok_or_else(|| element.error(format!("the prefix of {name} is not declared")))?,
    ))
}

fn place(element: &Element, context: &mut Context<'_>) -> Result<Place<Expression>, Error> {
    match Vec::from_iter(PLACES.iter().filter(|it| element.get(it.0).is_some()))[..] {
        [(name, place)] => Ok(place.with(context.expression(element, &element.need(name)?)?)),
        _ => Err(element.error("it needs one of before, after, first-in and last-in")),
    }
}

/// Text with expressions in braces. A brace that is doubled is itself.
fn template(
    element: &Element,
    mut text: &str,
    context: &mut Context<'_>,
) -> Result<Template, Error> {
    let mut pieces = Vec::new();
    while let Some((before, rest)) = text.split_once('{') {
        let before = before.replace("}}", "}");
        if let Some(rest) = rest.strip_prefix('{') {
            pieces.push((before + "{", None));
            text = rest;
            continue;
        }
        let mut quote = None;
        let ends = |character: char| {
            quote = if quote == Some(character) {
                None
            } else {
                quote.or(Some(character).filter(|it| "'\"".contains(*it)))
            };
            quote.is_none() && character == '}'
        };
        let end = rest.find(ends).ok_or_else(|| element.error("a { has no }"))?;
        pieces.push((before, Some(context.expression(element, &rest[..end])?)));
        text = &rest[end + 1..];
    }
    pieces.push((text.replace("}}", "}"), None));
    Ok(pieces)
}

fn content(element: &Element, context: &mut Context<'_>) -> Result<Vec<Content>, Error> {
    let (tree, mut all) = (&element.tree, Vec::new());
    for child in tree.children(element.id).map(|id| element.at(id)) {
        let text = tree.value(child.id);
        all.push(match (tree.kind(child.id), child.kind()) {
            (Kind::Text, _) if text.contains('\n') && text.trim().is_empty() => continue,
            (Kind::Text, _) => Content::Text(template(element, &element.filled(text), context)?),
            (Kind::Comment | Kind::Instruction, _) => continue,
            (_, (FIX, "take")) => {
                Content::Take(context.expression(&child, &child.need("select")?)?)
            }
            (_, (FIX, "if")) => Content::If(
                context.expression(&child, &child.need("test")?)?,
                content(&child, context)?,
            ),
            (_, (FIX, _)) => return Err(child.unsupported()),
            (_, (namespace, local)) => {
                let name = if namespace == SCHEMATRON {
                    Name::new(local, "")
                } else {
                    child.name().clone()
                };
                let attribute = |id| {
                    Ok((
                        tree.name(id).clone(),
                        template(&child, &child.filled(tree.value(id)), context)?,
                    ))
                };
                let attributes =
                    tree.attributes(child.id).map(attribute).collect::<Result<_, Error>>()?;
                Content::Element(name, attributes, content(&child, context)?)
            }
        });
    }
    Ok(all)
}
