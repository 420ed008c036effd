//! What a request asks for, and the ways of refusing it.

use axum::http::{HeaderMap, HeaderName, Method, StatusCode, Uri, header};
use percent_encoding::percent_decode_str;
use uvc_restore::{Error, Query};

/// An answer that is not the thing asked for.
#[derive(Clone, Debug)]
pub struct Refusal {
    pub status: StatusCode,
    pub message: String,
    /// What could be had instead: labels and addresses.
    pub choices: Vec<(String, String)>,
    /// Whether the archive could not be read, which may be different the next time.
    pub may_pass: bool,
}

impl Refusal {
    pub fn new(status: StatusCode, message: impl Into<String>) -> Refusal {
        Refusal { status, message: message.into(), choices: Vec::new(), may_pass: false }
    }

    pub fn not_found(message: impl Into<String>) -> Refusal {
        Refusal::new(StatusCode::NOT_FOUND, message)
    }

    pub fn failure(message: impl ToString) -> Refusal {
        Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, message.to_string())
    }

    pub fn about(name: impl std::fmt::Display, error: &Error) -> Refusal {
        let status = match error {
            Error::Unavailable(_) => StatusCode::NOT_FOUND,
            Error::BadData(_) | Error::Unsupported(_) => StatusCode::UNPROCESSABLE_ENTITY,
            _ => StatusCode::INTERNAL_SERVER_ERROR,
        };
        let message = format!("{name}: {}", uvc_archive::printable(&error.to_string()));
        Refusal { may_pass: matches!(error, Error::Archive(_)), ..Refusal::new(status, message) }
    }
}

#[derive(Clone)]
pub struct Request {
    pub method: Method,
    /// The first part of the path.
    pub route: String,
    /// The rest, with its escapes undone.
    pub name: Vec<u8>,
    parameters: Vec<(String, String)>,
    pub headers: HeaderMap,
    /// The path and query as they were given.
    pub target: String,
}

impl Request {
    pub fn new(method: Method, uri: &Uri, headers: HeaderMap) -> Request {
        let path = uri.path().strip_prefix('/').unwrap_or_default();
        let (route, name) = path.split_once('/').unwrap_or((path, ""));
        let parameters = form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes())
            .into_owned()
            .collect();
        let target = uri.path_and_query().map(ToString::to_string).unwrap_or_default();
        Request {
            method,
            route: route.into(),
            name: percent_decode_str(name).collect(),
            parameters,
            headers,
            target,
        }
    }

    pub fn parameter(&self, name: &str) -> Option<&str> {
        self.parameters.iter().find(|(given, _)| given == name).map(|(_, value)| value.as_str())
    }

    /// All the lines of a header, as one.
    pub fn header(&self, name: HeaderName) -> String {
        let lines: Vec<_> = self
            .headers
            .get_all(name)
            .iter()
            .map(|line| String::from_utf8_lossy(line.as_bytes()))
            .collect();
        lines.join(",")
    }

    /// Whether If-Match, if there is one, accepts an answer with this tag. A weak tag never matches.
    pub fn allows(&self, tag: Option<&[u8]>) -> bool {
        let is_met = |wanted: &str| wanted == "*" || Some(wanted.as_bytes()) == tag;
        !self.headers.contains_key(header::IF_MATCH)
            || self.header(header::IF_MATCH).split(',').map(str::trim).any(is_met)
    }

    pub fn page(&self) -> Result<Option<usize>, Refusal> {
        let number = |text: &str| {
            text.parse::<u32>().ok().filter(|&page| page > 0).map(|page| page as usize)
        };
        let wrong = || Refusal::new(StatusCode::BAD_REQUEST, "page must be a number from 1");
        self.parameter("page").map(|text| number(text).ok_or_else(wrong)).transpose()
    }

    pub fn search(&self) -> Search {
        let is_on = |name| {
            self.parameter(name).is_some_and(|value| !matches!(value, "0" | "false" | "off"))
        };
        let words = self
            .parameter("q")
            .unwrap_or_default()
            .chars()
            .filter(|c| !c.is_control())
            .take(200)
            .collect();
        Search {
            words,
            bold: is_on("bold"),
            italic: is_on("italic"),
            ignore_accents: is_on("ignore_accents"),
        }
    }
}

/// What is in the search form.
#[derive(Clone, Default)]
pub struct Search {
    pub words: String,
    pub bold: bool,
    pub italic: bool,
    pub ignore_accents: bool,
}

impl Search {
    pub fn query(&self) -> Option<Query> {
        let mut query = Query::new(&self.words)?;
        (query.bold, query.italic, query.ignore_accents) =
            (self.bold, self.italic, self.ignore_accents);
        Some(query)
    }

    /// Parameters that carry it to another page, each led by `&`.
    pub fn parameters(&self) -> String {
        let words: String = form_urlencoded::byte_serialize(self.words.as_bytes()).collect();
        let given = [
            (!words.is_empty(), format!("&q={words}")),
            (self.bold, "&bold=1".into()),
            (self.italic, "&italic=1".into()),
            (self.ignore_accents, "&ignore_accents=1".into()),
        ];
        given
            .into_iter()
            .filter(|(is_given, _)| *is_given)
            .map(|(_, parameter)| parameter)
            .collect()
    }
}
