//! What the parser does not do with a document type: it has no bound on the size of entities, and
//! knows neither default attributes nor unparsed entities.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;

use super::Fault;

const QUOTED: &str = r#"(?:"[^"]*"|'[^']*')"#;
const REMARK: &str = r"<!--(?s:.*?)-->|<\?(?s:.*?)\?>";

fn pattern(text: String) -> Regex {
    Regex::new(&text).expect("the pattern is sound")
}

static DOCTYPE: LazyLock<Regex> = LazyLock::new(|| {
    let subset = format!(r#"(?:{REMARK}|{QUOTED}|[^\]"'])*"#);
    pattern(format!(r#"^<!DOCTYPE(?:{QUOTED}|[^\[>"'])*(?:\[({subset})\]\s*)?>"#))
});
static PIECE: LazyLock<Regex> =
    LazyLock::new(|| pattern(format!(r#"{REMARK}|%([^\s;]+);|<!(\w+)((?:{QUOTED}|[^>"'])*)>"#)));
static TOKEN: LazyLock<Regex> =
    LazyLock::new(|| pattern(format!(r#"{QUOTED}|(?:NOTATION\s*)?\([^)]*\)|[^\s"']+"#)));

#[derive(Default)]
pub struct Subset {
    /// Of the whole declaration.
    pub range: Range<usize>,
    /// What the parser must not be shown.
    pub dealt_with: Vec<Range<usize>>,
    /// For each element's name, those of attributes with their values.
    pub defaults: HashMap<String, Vec<(String, String)>>,
    pub unparsed: HashMap<String, String>,
    pub entities: HashMap<String, String>,
}

fn unquoted(token: &str) -> Option<&str> {
    token.starts_with(['"', '\'']).then(|| &token[1..token.len() - 1])
}

/// Where the comments and instructions at the start end.
fn prolog_end(text: &str) -> usize {
    let mut rest = text.trim_start();
    while let Some((_, after)) = (rest.strip_prefix("<?").and_then(|it| it.split_once("?>")))
        .or_else(|| rest.strip_prefix("<!--")?.split_once("-->"))
    {
        rest = after.trim_start();
    }
    text.len() - rest.len()
}

impl Subset {
    pub fn read(text: &str) -> Result<Subset, Fault> {
        let (start, mut subset) = (prolog_end(text), Subset::default());
        let Some(found) = DOCTYPE.captures(&text[start..]) else {
            return match text[start..].starts_with("<!DOCTYPE") {
                true => Err(Fault::after(&text[..start], "its DOCTYPE does not end")),
                false => Ok(subset),
            };
        };
        subset.range = start..start + found[0].len();
        let Some(inner) = found.get(1) else { return Ok(subset) };
        let mut parameters = Vec::new();
        for piece in PIECE.captures_iter(inner.as_str()) {
            let at = start + inner.start() + piece.get_match().start();
            let fault = |cause: &str| Fault::after(&text[..at], cause);
            let body = piece.get(3).map_or("", |it| it.as_str());
            let tokens: Vec<_> = TOKEN.find_iter(body).map(|it| it.as_str()).collect();
            match (piece.get(2).map(|it| it.as_str()), &tokens[..]) {
                (Some("ENTITY"), ["%", name, value]) if value.contains('<') => {
                    parameters.push(*name)
                }
                (Some("ENTITY"), [name, .., address, "NDATA", _]) => {
                    subset
                        .unparsed
                        .insert((*name).into(), unquoted(address).unwrap_or_default().into());
                }
                (Some("ENTITY"), [name, value])
                    if subset
                        .add_entity(name, unquoted(value).unwrap_or_default())
                        .map_err(fault)? =>
                {
                    continue;
                }
                (Some("ATTLIST"), [element, rest @ ..]) => {
                    subset.add_defaults(element, rest).map_err(fault)?
                }
                _ if piece.get(1).is_some_and(|name| parameters.contains(&name.as_str())) => {
                    return Err(fault("declarations within a parameter entity are not read"));
                }
                _ => {}
            }
            subset.dealt_with.push(at..at + piece[0].len());
        }
        subset.bound_entities(&text[subset.range.end..])?;
        Ok(subset)
    }

    /// Gives whether it is the first of its name, which is the one that counts.
    fn add_entity(&mut self, name: &str, value: &str) -> Result<bool, &'static str> {
        let is_predefined = ["lt", "gt", "amp", "quot", "apos"].contains(&name);
        if is_predefined || self.entities.contains_key(name) {
            return Ok(false);
        }
        if ["&#38;", "&#x26;", "&#60;", "&#x3C;", "&#x3c;"].iter().any(|it| value.contains(it)) {
            return Err("an entity whose markup is written as character references is not read");
        }
        self.entities.insert(name.into(), value.into());
        Ok(true)
    }

    fn add_defaults(&mut self, element: &str, mut tokens: &[&str]) -> Result<(), &'static str> {
        while let [name, _, "#FIXED", value, rest @ ..] | [name, _, value, rest @ ..] = tokens {
            if let Some(value) = unquoted(value) {
                if name.starts_with("xmlns") || value.contains('&') {
                    return Err(
                        "a default that declares a namespace or holds a reference is not read",
                    );
                }
                self.defaults
                    .entry(element.into())
                    .or_default()
                    .push(((*name).into(), value.into()));
            }
            tokens = rest;
        }
        Ok(())
    }

    /// The bounds are those of the archived decoder. Defaults count as if every tag had the longest.
    fn bound_entities(&self, body: &str) -> Result<(), Fault> {
        let length =
            |list: &Vec<(String, String)>| list.iter().map(|it| it.1.len() + 16).sum::<usize>();
        let defaults = self.defaults.iter().map(|(name, list)| {
            length(list).saturating_mul(body.matches(&format!("<{name}")).count())
        });
        let size = self.expanded(body, &mut HashMap::new(), 0);
        match self.defaults.len() < 1000
            && defaults.fold(size, usize::saturating_add) <= (4 << 20) + 20 * body.len()
        {
            true => Ok(()),
            false => {
                Err(Fault::new("its entities or defaults expand too far, as those of a bomb do"))
            }
        }
    }

    fn expanded<'a>(
        &'a self,
        text: &str,
        known: &mut HashMap<&'a str, usize>,
        depth: usize,
    ) -> usize {
        let names = text.split('&').skip(1).filter_map(|rest| Some(rest.split_once(';')?.0));
        names.filter_map(|name| self.entities.get_key_value(name)).fold(
            text.len(),
            |size, (name, value)| {
                let inner = match known.get(name.as_str()) {
                    Some(&inner) => inner,
                    None if depth > 40 => usize::MAX,
                    None => self.expanded(value, known, depth + 1),
                };
                known.insert(name, inner);
                size.saturating_add(inner)
            },
        )
    }
}
