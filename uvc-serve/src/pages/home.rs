//! The home page: what the collection amounts to, what is wrong with it, and its first folder.

use askama::Template;

use super::arrangement::{Arrangement, OUTCOMES};
use super::words::{breakable, described, items, number, size};
use super::{Frame, browse, rendered, shown};
use crate::catalogue::{Row, Tally};
use crate::holding::encoded;
use crate::request::Refusal;
use crate::shelves::Shelves;

const MOST_TYPES: usize = 8;
const MOST_PROBLEMS: usize = 5;

struct Share {
    /// As HTML.
    label: String,
    /// Empty if it leads nowhere.
    address: String,
    count: String,
    size: String,
}

struct Problem {
    /// As HTML.
    name: String,
    address: String,
    text: String,
}

#[derive(Template)]
#[template(path = "home.html")]
struct Home<'a> {
    summary: String,
    warnings: &'a [String],
    tables: [(&'static str, Vec<Share>); 2],
    problems: Vec<Problem>,
    /// How many items have any, and where they are listed.
    all_problems: Option<(String, String)>,
    left_out: &'a [String],
    more_left_out: usize,
    folder: String,
    listing: String,
}

fn share(label: &str, filter: Option<Arrangement>, tally: Tally) -> Share {
    let address =
        filter.map(|it| Arrangement { is_list: true, ..it }.address(b"")).unwrap_or_default();
    Share { label: breakable(label), address, count: number(tally.count), size: size(tally.size) }
}

fn with_outcome(outcome: &'static str) -> Arrangement {
    Arrangement { is_list: true, outcome, ..Arrangement::default() }
}

pub(super) fn home(shelves: &Shelves) -> Result<Frame, Refusal> {
    let (catalogue, left_out) = (&shelves.catalogue, shelves.left_out());
    let mut types = Vec::from_iter(&catalogue.by_type);
    types.sort_by_key(|it| std::cmp::Reverse(it.1.count));
    let others =
        types.split_off(if types.len() > MOST_TYPES + 1 { MOST_TYPES } else { types.len() });
    let rest = others
        .iter()
        .map(|it| *it.1)
        .reduce(|a, b| Tally { count: a.count + b.count, size: a.size.saturating_add(b.size) });
    let of_type = |(kind, tally): (&String, &Tally)| {
        share(
            &described(kind),
            Some(Arrangement { kind: kind.clone(), ..Arrangement::default() }),
            *tally,
        )
    };
    let types = types
        .into_iter()
        .map(of_type)
        .chain(rest.map(|it| share(&format!("{} other types", others.len()), None, it)));
    let outcomes = OUTCOMES.iter().filter_map(|(word, label)| {
        Some(share(label, Some(with_outcome(word)), *catalogue.by_outcome.get(word)?))
    });
    // A problem's words may quote its item.
    let open = catalogue
        .problems
        .iter()
        .filter(|it| catalogue.find(it.0.as_bytes()).is_some_and(|card| !card.is_closed));
    let problems = open.take(MOST_PROBLEMS).map(|(name, text)| Problem {
        name: breakable(&name.to_string()),
        address: format!("/about/{}", encoded(name.as_bytes())),
        text: text.clone(),
    });
    // Nobody should have to open a folder that is all there is.
    let (mut folder, mut rows) = (&[][..], catalogue.rows(b"").unwrap_or_default());
    while let [only @ Row::Folder(..)] = rows {
        folder = catalogue.path_of(only);
        rows = catalogue.rows(folder).unwrap_or_default();
    }
    let (all, titles) =
        (catalogue.under(b""), Vec::from_iter(shelves.all.iter().map(|it| &*it.title)));
    let closed = match shelves.all.iter().map(|it| it.closed.len() as u64).sum() {
        0 => String::new(),
        count => format!(" Closed to readers: {}.", items(count)),
    };
    let body = rendered(&Home {
        summary: format!(
            "{} in {}: {}.{closed}",
            items(all.len() as u64),
            titles.join(", "),
            size(catalogue.size_of(&all))
        ),
        warnings: &shelves.public_warnings[..shelves.public_warnings.len().min(4 * MOST_PROBLEMS)],
        tables: [("Type", types.collect()), ("Outcome", outcomes.collect())],
        problems: problems.collect(),
        all_problems: catalogue
            .by_outcome
            .get("problem")
            .map(|it| (items(it.count), with_outcome("problem").address(b""))),
        left_out: &left_out[..left_out.len().min(MOST_PROBLEMS)],
        more_left_out: left_out.len().saturating_sub(MOST_PROBLEMS),
        folder: folder.strip_suffix(b"/").map(shown).unwrap_or_default(),
        listing: browse::listing(catalogue, folder, rows, &Arrangement::default(), 1)?,
    })?;
    Ok(Frame { title: "Collection".into(), body, ..Frame::default() })
}
