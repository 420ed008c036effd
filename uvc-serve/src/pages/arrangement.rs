//! How a reader wants a folder shown: as tiles or a list, in what order, and with what left out.

use std::cmp::Ordering;

use axum::http::StatusCode;

use crate::catalogue::{Card, Catalogue, Row};
use crate::request::{Refusal, Request};

/// Each with its heading.
pub const SORTS: [(&str, &str); 5] = [
    ("name", "Name"),
    ("type", "Type"),
    ("size", "Size"),
    ("date", "Modified"),
    ("outcome", "Outcome"),
];
/// The same.
pub const OUTCOMES: [(&str, &str); 4] = [
    ("decoded", "Decoded"),
    ("bytes", "Kept as bytes"),
    ("problem", "Has a problem"),
    ("unknown", "Record lost"),
];

#[derive(Clone, Default)]
pub struct Arrangement {
    pub is_list: bool,
    /// Empty for `name`.
    pub sort: &'static str,
    pub is_reversed: bool,
    /// A media type, or the name of a view. Empty for any.
    pub kind: String,
    pub outcome: &'static str,
}

impl Arrangement {
    pub fn of(request: &Request) -> Result<Arrangement, Refusal> {
        let choice = |name: &str, choices: &[&'static str]| match request
            .parameter(name)
            .unwrap_or_default()
        {
            "" => Ok(""),
            given => choices.iter().copied().find(|it| *it == given).ok_or_else(|| {
                Refusal::new(
                    StatusCode::BAD_REQUEST,
                    format!("{name} must be one of {}", choices.join(", ")),
                )
            }),
        };
        Ok(Arrangement {
            is_list: choice("view", &["tiles", "list"])? == "list",
            sort: choice("sort", &SORTS.map(|it| it.0))?.trim_start_matches("name"),
            is_reversed: choice("order", &["asc", "desc"])? == "desc",
            kind: request.parameter("type").unwrap_or_default().into(),
            outcome: choice("outcome", &OUTCOMES.map(|it| it.0))?,
        })
    }

    /// Those that differ from the usual, each led by `&`.
    pub fn parameters(&self) -> String {
        let (view, order) =
            (if self.is_list { "list" } else { "" }, if self.is_reversed { "desc" } else { "" });
        let all = [
            ("view", view),
            ("sort", self.sort),
            ("order", order),
            ("type", &self.kind),
            ("outcome", self.outcome),
        ];
        let encoded =
            |value: &str| String::from_iter(form_urlencoded::byte_serialize(value.as_bytes()));
        all.iter()
            .filter(|it| !it.1.is_empty())
            .map(|(name, value)| format!("&{name}={}", encoded(value)))
            .collect()
    }

    /// The address of a folder that is shown so.
    pub fn address(&self, folder: &[u8]) -> String {
        format!(
            "/browse/{}{}",
            crate::holding::encoded(folder),
            self.parameters().replacen('&', "?", 1)
        )
    }

    /// A filter looks into all the folders below.
    pub fn is_filtered(&self) -> bool {
        !self.kind.is_empty() || !self.outcome.is_empty()
    }

    /// Whether its rows are those that the catalogue has ready, perhaps backwards.
    pub fn is_plain(&self) -> bool {
        !self.is_filtered() && self.sort.is_empty() && !self.is_reversed
    }

    fn admits(&self, catalogue: &Catalogue, card: &Card) -> bool {
        let kinds =
            ["", catalogue.media_type(card), catalogue.view(card).map_or("", |it| it.name())];
        kinds.contains(&&*self.kind) && ["", card.outcome.word()].contains(&self.outcome)
    }

    fn compare(&self, catalogue: &Catalogue, a: &Row, b: &Row) -> Ordering {
        let order = match (a, b) {
            (Row::Folder(..), Row::Item(_)) => return Ordering::Less,
            (Row::Item(_), Row::Folder(..)) => return Ordering::Greater,
            (Row::Folder(a, _), Row::Folder(b, _)) => {
                let size = |cards| (self.sort == "size").then(|| catalogue.size_of(cards));
                (size(a), a.start).cmp(&(size(b), b.start))
            }
            (&Row::Item(first), &Row::Item(second)) => {
                let [a, b] = [first, second].map(|at| &catalogue.cards[at as usize]);
                let by_key = match self.sort {
                    "type" => catalogue.media_type(a).cmp(catalogue.media_type(b)),
                    "size" => a.size.cmp(&b.size),
                    "date" => a.modified.cmp(&b.modified),
                    "outcome" => a.outcome.word().cmp(b.outcome.word()),
                    _ => Ordering::Equal,
                };
                by_key.then(first.cmp(&second))
            }
        };
        if self.is_reversed { order.reverse() } else { order }
    }

    pub fn rows(&self, catalogue: &Catalogue, folder: &[u8]) -> Vec<Row> {
        let is_admitted = |&at: &u32| self.admits(catalogue, &catalogue.cards[at as usize]);
        let mut rows = match self.is_filtered() {
            true => catalogue.under(folder).filter(is_admitted).map(Row::Item).collect(),
            false => catalogue.rows(folder).unwrap_or_default().to_vec(),
        };
        rows.sort_unstable_by(|a, b| self.compare(catalogue, a, b));
        rows
    }
}
