//! From the elements of a schema to patterns, rules and assertions that can be run.

use std::collections::HashMap;
use std::sync::Arc;

use super::Files;
use super::element::{Element, FIX, SCHEMATRON, XSLT};
use crate::Error;
use crate::finding::About;
use crate::fix::Fixes;
use crate::xml::{Kind, normalized};
use crate::xpath::{Engine, Expression};

pub struct RuleSet {
    pub engine: Engine,
    pub patterns: Vec<Vec<Rule>>,
    pub fixes: Fixes,
}

pub struct Rule {
    pub nodes: Expression,
    pub assertions: Vec<Assertion>,
}

pub struct Assertion {
    pub about: Arc<About>,
    pub test: Expression,
    pub subject: Option<Expression>,
    pub message: Message,
    pub diagnostics: Vec<(String, Message)>,
    pub properties: Vec<(String, Message)>,
}

/// Texts, each with the value that follows it.
pub type Message = Vec<(String, Option<Expression>)>;

/// What any expression in the rules is compiled with.
pub struct Context<'a> {
    pub engine: Engine,
    files: &'a mut Files,
}

impl Context<'_> {
    pub fn expression(&mut self, within: &Element, text: &str) -> Result<Expression, Error> {
        let mut load = |address: &str| Ok(within.open(self.files, address)?.1);
        self.engine.compile(text, &mut load).map_err(|cause| within.error(cause))
    }

    /// An expression at a rule's node. Processors differ on which nodes that is counted among.
    fn at_node(&mut self, within: &Element, text: &str) -> Result<Expression, Error> {
        let expression = self.expression(within, text)?;
        match self.engine.needs_position(expression) {
            true => Err(within.error(format!(
                "{}: position() and last() are supported only in a predicate or a path; count siblings instead",
                normalized(text)
            ))),
            false => Ok(expression),
        }
    }

    fn pattern(&mut self, within: &Element, name: &str) -> Result<Expression, Error> {
        let mut load = |address: &str| Ok(within.open(self.files, address)?.1);
        self.engine
            .compile_pattern(&within.need(name)?, &mut load)
            .map_err(|cause| within.error(cause))
    }

    pub fn define(&mut self, variable: &Element, is_at_root: bool) -> Result<(), Error> {
        variable.allow(&["name", "value"])?;
        let value = self.at_node(variable, &variable.need("value")?)?;
        self.engine
            .define(&variable.need("name")?, value, is_at_root)
            .map_err(|cause| variable.error(cause))
    }

    fn children(&mut self, of: &Element) -> Result<Vec<Element>, Error> {
        of.children(self.files)
    }
}

struct Compiler<'a> {
    context: Context<'a>,
    /// Patterns, rules, diagnostics and properties, by kind and id.
    named: HashMap<(String, String), Element>,
    sha256: &'a str,
    patterns: Vec<Vec<Rule>>,
    fixes: Fixes,
}

pub fn phases(files: &mut Files) -> Result<Vec<String>, Error> {
    let children = Element::top(files.read[0].clone()).children(files)?;
    children.iter().filter(|it| it.is("phase")).map(|it| it.need("id")).collect()
}

pub fn compile(files: &mut Files, phase: Option<&str>, sha256: &str) -> Result<RuleSet, Error> {
    let schema = Element::top(files.read[0].clone());
    if !schema.is("schema") {
        return Err(schema.error(format!(
            "it is not ISO Schematron, which is a <schema> in the namespace {SCHEMATRON}"
        )));
    }
    schema.allow(&["queryBinding", "defaultPhase", "schemaVersion"])?;
    let is_version_1 = match schema.get("queryBinding").map(|it| it.to_lowercase()).as_deref() {
        None | Some("xslt" | "xslt1") => true,
        Some("xslt2") => false,
        Some(other) => {
            return Err(
                schema.error(format!("the binding {other} is not supported; xslt and xslt2 are"))
            );
        }
    };
    let context = Context { engine: Engine::new(is_version_1, ""), files };
    let (named, patterns, fixes) = Default::default();
    let mut compiler = Compiler { context, named, sha256, patterns, fixes };
    compiler.schema(
        &schema,
        phase.map(String::from).or(schema.get("defaultPhase")).filter(|it| it != "#ALL"),
    )?;
    Ok(RuleSet {
        engine: compiler.context.engine,
        patterns: compiler.patterns,
        fixes: compiler.fixes,
    })
}

impl Compiler<'_> {
    fn schema(&mut self, schema: &Element, phase: Option<String>) -> Result<(), Error> {
        let children = self.context.children(schema)?;
        for child in &children {
            match child.kind() {
                (SCHEMATRON, "ns") => {
                    self.context.engine.declare(&child.need("prefix")?, &child.need("uri")?)
                }
                (SCHEMATRON, "pattern" | "phase" | "diagnostics" | "properties" | "rules") => {
                    self.note_names(child)?
                }
                (SCHEMATRON, "let") | (XSLT, "key") | (FIX, _) => {}
                _ => child.pass_over()?,
            }
        }
        let mut variables = Vec::from_iter(children.iter().filter(|it| it.is("let")));
        while !variables.is_empty() {
            // Here one may use another that comes after it.
            let is_ready =
                |it: &&Element| !variables.iter().any(|other| other.id != it.id && it.uses(other));
            let next = variables.iter().position(is_ready).unwrap_or(0);
            self.context.define(variables.remove(next), true)?;
        }
        for key in children.iter().filter(|it| it.kind() == (XSLT, "key")) {
            key.allow(&["name", "match", "use"])?;
            let (nodes, under) = (
                self.context.pattern(key, "match")?,
                self.context.expression(key, &key.need("use")?)?,
            );
            self.context.engine.add_key(&key.need("name")?, nodes, under);
        }
        let active =
            phase.map(|phase| self.phase(&self.find(schema, "phase", &phase)?)).transpose()?;
        let is_active = |it: &Element| {
            active.as_ref().is_none_or(|all| it.get("id").is_some_and(|id| all.contains(&id)))
        };
        for child in &children {
            match child.kind() {
                (SCHEMATRON, "pattern") if !child.is_abstract() && is_active(child) => {
                    self.pattern(child)?
                }
                (FIX, _) => self.fixes.read_general(child, &mut self.context)?,
                _ => {}
            }
        }
        match self.patterns.iter().flatten().any(|rule| !rule.assertions.is_empty()) {
            true => Ok(()),
            false => Err(schema.error("it asserts nothing, so every record would pass")),
        }
    }

    fn note_names(&mut self, element: &Element) -> Result<(), Error> {
        for it in [element.clone()].into_iter().chain(self.context.children(element)?) {
            if let Some(id) = it.get("id").filter(|_| it.kind().0 == SCHEMATRON) {
                self.named.entry((it.kind().1.into(), id)).or_insert(it);
            }
        }
        Ok(())
    }

    fn find(&self, from: &Element, kind: &str, id: &str) -> Result<Element, Error> {
        let found = self.named.get(&(kind.into(), id.into()));
        from.bring(found.ok_or_else(|| from.error(format!("there is no {kind} with the id {id}")))?)
    }

    /// Gives the ids of its patterns.
    fn phase(&mut self, phase: &Element) -> Result<Vec<String>, Error> {
        phase.allow(&[])?;
        let mut active = Vec::new();
        for child in self.context.children(phase)? {
            match child.kind() {
                (SCHEMATRON, "let") => self.context.define(&child, true)?,
                (SCHEMATRON, "active") => {
                    active.push(self.find(&child, "pattern", &child.need("pattern")?)?.need("id")?)
                }
                _ => child.pass_over()?,
            }
        }
        Ok(active)
    }

    fn pattern(&mut self, pattern: &Element) -> Result<(), Error> {
        pattern.allow(&["abstract", "is-a", "name", "role"])?;
        let mut body = pattern.clone();
        if let Some(model) = pattern.get("is-a") {
            let mut parameters = Vec::new();
            for child in self.context.children(pattern)? {
                match child.is("param") {
                    true => {
                        parameters.push((child.need("name")?.trim().into(), child.need("value")?))
                    }
                    false => child.pass_over()?,
                }
            }
            body = self.find(pattern, "pattern", &model)?;
            body.allow(&["abstract", "name", "role"])?;
            body.parameters = parameters.into();
        }
        let scope = self.context.engine.scope();
        self.patterns.push(Vec::new());
        for child in self.context.children(&body)? {
            match child.kind() {
                (SCHEMATRON, "let") => self.context.define(&child, true)?,
                (SCHEMATRON, "rule") if child.is_abstract() => {}
                (SCHEMATRON, "rule") => {
                    self.rule(&child, &pattern.get("id").unwrap_or_default())?
                }
                _ => child.pass_over()?,
            }
        }
        self.context.engine.leave(scope);
        Ok(())
    }

    fn rule(&mut self, rule: &Element, pattern: &str) -> Result<(), Error> {
        rule.allow(&["context", "abstract", "role", "flag", "subject"])?;
        let (scope, nodes, mut assertions) =
            (self.context.engine.scope(), self.context.pattern(rule, "context")?, Vec::new());
        let at = self.patterns.len() - 1;
        for child in self.extended(rule)? {
            match child.kind() {
                (SCHEMATRON, "let") => self.context.define(&child, false)?,
                (SCHEMATRON, "assert" | "report") => {
                    assertions.push(self.assertion(&child, rule, pattern)?)
                }
                (FIX, "fix") => {
                    let last = assertions.last().ok_or_else(|| {
                        child.error("a fix must follow the assertion that it is for")
                    })?;
                    let place = [at, self.patterns[at].len(), assertions.len() - 1];
                    self.fixes.read_fix(&child, &last.about.id, place, &mut self.context)?;
                }
                _ => child.pass_over()?,
            }
        }
        self.context.engine.leave(scope);
        self.patterns[at].push(Rule { nodes, assertions });
        Ok(())
    }

    /// A rule's children, with those of the rules that it extends.
    fn extended(&mut self, rule: &Element) -> Result<Vec<Element>, Error> {
        let mut all = Vec::new();
        for child in self.context.children(rule)? {
            match child.get("rule") {
                _ if !child.is("extends") => all.push(child),
                Some(id) => all.extend(self.extended(&self.find(&child, "rule", &id)?)?),
                None => {
                    let other = child.referred(self.context.files)?;
                    all.extend(self.extended(&other)?);
                }
            }
        }
        Ok(all)
    }

    fn assertion(
        &mut self,
        element: &Element,
        rule: &Element,
        pattern: &str,
    ) -> Result<Assertion, Error> {
        element.allow(&["test", "role", "flag", "diagnostics", "properties", "subject"])?;
        let inherited = |name| element.get(name).or_else(|| rule.get(name));
        let (diagnostics, test) =
            (self.references(element, "diagnostics", "diagnostic")?, element.need("test")?);
        let about = About {
            id: element
                .get("id")
                .or(diagnostics.first().map(|it| it.0.clone()))
                .unwrap_or_default(),
            role: inherited("role").unwrap_or_default(),
            flag: inherited("flag").unwrap_or_default(),
            test: normalized(&test),
            is_report: element.is("report"),
            context: normalized(&rule.need("context")?),
            pattern: pattern.into(),
            rules_sha256: self.sha256.into(),
            source: element.source(),
        };
        Ok(Assertion {
            about: about.into(),
            test: self.context.at_node(element, &test)?,
            subject: inherited("subject")
                .map(|text| self.context.expression(element, &text))
                .transpose()?,
            message: self.message(element)?,
            properties: self.references(element, "properties", "property")?,
            diagnostics,
        })
    }

    fn references(
        &mut self,
        from: &Element,
        attribute: &str,
        kind: &str,
    ) -> Result<Vec<(String, Message)>, Error> {
        let ids = from.get(attribute).unwrap_or_default();
        ids.split_ascii_whitespace()
            .map(|id| Ok((id.into(), self.message(&self.find(from, kind, id)?)?)))
            .collect()
    }

    fn message(&mut self, element: &Element) -> Result<Message, Error> {
        let mut message = Vec::new();
        for child in element.tree.children(element.id).map(|id| element.at(id)) {
            match (child.tree.kind(child.id), child.kind()) {
                (Kind::Text, _) => message.push((child.filled(child.tree.value(child.id)), None)),
                (Kind::Comment | Kind::Instruction, _) => {}
                (_, (SCHEMATRON | XSLT, "value-of")) => {
                    child.allow(&["select"])?;
                    message.push((
                        String::new(),
                        Some(self.context.at_node(&child, &child.need("select")?)?),
                    ));
                }
                (_, (SCHEMATRON, "name")) => {
                    let name = format!("name({})", child.get("path").unwrap_or_default());
                    message.push((String::new(), Some(self.context.expression(&child, &name)?)));
                }
                (_, (SCHEMATRON, "emph" | "span" | "dir")) => message.extend(self.message(&child)?),
                (_, (SCHEMATRON | XSLT | FIX, _)) => return Err(child.unsupported()),
                _ => message.extend(self.message(&child)?),
            }
        }
        Ok(message)
    }
}
