//! Reads the ELEMENT notation.

use logos::Logos;

use crate::ast::Name;
use crate::sources::{Problem, Span};

pub struct Definition {
    pub id: Name,
    pub name: String,
    pub long_name: String,
    pub comment: String,
    pub content: Content,
}

pub enum Content {
    Value(&'static str),
    /// References, each with its attribute.
    Group(Vec<(Name, &'static str)>),
}

impl Definition {
    pub fn children(&self) -> &[(Name, &'static str)] {
        if let Content::Group(children) = &self.content { children } else { &[] }
    }
}

// Text copied from Markdown has a backslash before each `_` and `*`; these are passed over.
#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[\s\\\u{FEFF}]+")]
#[logos(skip(r"(//|#)[^\n]*", allow_greedy = true))]
enum Kind {
    #[regex(r"[\p{L}\p{Nd}_]([\p{L}\p{M}\p{Nd}_-]|\\_)*")]
    Word,
    #[regex(r#""([^"\\]|\\[^\n])*"|“[^”]*”"#)]
    Text,
    #[regex(r"[\[\](),?+*]")]
    Symbol,
}

struct Parser<'a> {
    /// In reverse, so that the next is the last.
    tokens: Vec<(Option<Kind>, &'a str, Span)>,
    /// Just after the last token taken.
    here: Span,
}

pub struct Parsed {
    pub doctype: Option<String>,
    /// At least one.
    pub definitions: Vec<Definition>,
    /// Files with further definitions.
    pub includes: Vec<Name>,
}

pub fn parse(file: usize, text: &str) -> Result<Parsed, Vec<Problem>> {
    let token = |(kind, range): (Result<Kind, ()>, logos::Span)| {
        (kind.ok(), &text[range.clone()], Span::new(file, range))
    };
    let mut tokens: Vec<_> = Kind::lexer(text).spanned().map(token).collect();
    tokens.reverse();
    let mut parser = Parser { tokens, here: Span::new(file, 0..0) };
    let (mut doctype, mut definitions, mut problems) = (None, Vec::new(), Vec::new());
    let (mut bracketed, mut includes) = (false, Vec::new());
    if parser.accept("DOCTYPE") {
        doctype = Some(parser.word("the document type's name").map_err(|p| vec![p])?.text);
        bracketed = parser.accept("[");
    }
    loop {
        match parser.definition() {
            Ok(definition) => definitions.push(definition),
            Err(problem) => {
                problems.push(problem);
                while !parser.next_is("ELEMENT") && parser.tokens.pop().is_some() {
                    bracketed &= !parser.tokens.is_empty();
                }
            }
        }
        while parser.accept("INCLUDE") {
            let span = parser.here;
            includes.push(Name { text: parser.text().map_err(|problem| vec![problem])?, span });
        }
        if parser.tokens.is_empty() || (bracketed && parser.next_is("]")) {
            break;
        }
    }
    if bracketed {
        problems.extend(parser.expect("]").err());
    }
    if !parser.tokens.is_empty() {
        problems.push(parser.unexpected("the end of the file"));
    }
    if problems.is_empty() { Ok(Parsed { doctype, definitions, includes }) } else { Err(problems) }
}

impl<'a> Parser<'a> {
    fn next_is(&self, text: &str) -> bool {
        self.tokens.last().is_some_and(|(_, next, _)| next.eq_ignore_ascii_case(text))
    }

    fn take_if(&mut self, wanted: impl FnOnce(Option<Kind>) -> bool) -> Option<(&'a str, Span)> {
        let (_, text, span) = self.tokens.pop_if(|(kind, ..)| wanted(*kind))?;
        self.here = span.after();
        Some((text, span))
    }

    fn accept(&mut self, text: &str) -> bool {
        self.next_is(text) && self.take_if(|_| true).is_some()
    }

    fn expect(&mut self, text: &str) -> Result<(), Problem> {
        if self.accept(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    fn unexpected(&self, wanted: &str) -> Problem {
        match self.tokens.last() {
            Some((_, text, span)) => {
                let found: String = text.chars().take(20).flat_map(char::escape_debug).collect();
                span.error(format!("expected {wanted}, found `{found}`"))
            }
            None => self.here.error(format!("expected {wanted}, found the end of the file")),
        }
    }

    fn word(&mut self, wanted: &str) -> Result<Name, Problem> {
        let word = self.take_if(|kind| kind == Some(Kind::Word));
        let (text, span) = word.ok_or_else(|| self.unexpected(wanted))?;
        Ok(Name { text: text.replace('\\', ""), span })
    }

    /// A quotation, with every run of white space or control characters as one space.
    fn text(&mut self) -> Result<String, Problem> {
        let quoted = self.take_if(|kind| kind == Some(Kind::Text));
        let mut inner = quoted.ok_or_else(|| self.unexpected("text in double quotes"))?.0.chars();
        inner.next();
        inner.next_back();
        let text = inner.as_str().replace("\\\"", "\"").replace(char::is_control, " ");
        Ok(text.split_whitespace().collect::<Vec<_>>().join(" "))
    }

    fn definition(&mut self) -> Result<Definition, Problem> {
        self.expect("ELEMENT")?;
        let id = self.word("the element's number or name")?;
        let mut name = id.clone();
        if self.accept("[") {
            name = self.word("the element's name")?;
            if !self.accept("]") {
                return Err(self.unexpected("`]` (a name is one word; join words with `_`)"));
            }
        }
        if name.text.starts_with(|first: char| first.is_numeric()) {
            return Err(name.span.error("this element needs a name, as in `ELEMENT 3 [Title]`"));
        }
        let content = if self.accept("(") { self.content()? } else { Content::Value("CHAR") };
        let (mut long_name, mut comment) = (String::new(), String::new());
        loop {
            if self.accept("LONG_NAME") {
                long_name = self.text()?;
            } else if self.accept("COMMENT") {
                comment = self.text()?;
            } else {
                return Ok(Definition { id, name: name.text, long_name, comment, content });
            }
        }
    }

    fn content(&mut self) -> Result<Content, Problem> {
        if let Some(kind) = ["CHAR", "NUM", "BITS"].into_iter().find(|kind| self.accept(kind)) {
            return self.expect(")").map(|()| Content::Value(kind));
        }
        let mut children = Vec::new();
        loop {
            let child = self.word("CHAR, NUM, BITS or a reference to an element")?;
            let attribute = ["?", "+", "*"].into_iter().find(|mark| self.accept(mark));
            children.push((child, attribute.unwrap_or("")));
            if self.accept(")") {
                return Ok(Content::Group(children));
            }
            if !self.accept(",") {
                return Err(self.unexpected("`,` or `)`"));
            }
        }
    }
}
