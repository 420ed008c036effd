//! The terms that records' pages enter, and the indices that are made of them.

use std::collections::{BTreeMap, HashSet};
use std::sync::{Arc, Mutex, PoisonError};

use minijinja::value::{Kwargs, Object, ObjectRepr, from_args};
use minijinja::{Error, State, Value, context};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::Page;
use crate::xml::normalized;

#[derive(Debug)]
pub struct Entry {
    index: String,
    term: String,
    sort: Option<String>,
    anchor: Option<String>,
    label: Option<String>,
}

/// The function `enter`, which keeps what it is given.
#[derive(Debug, Default)]
pub struct Entries(Mutex<Vec<Entry>>);

impl Entries {
    pub fn take(&self) -> Vec<Entry> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Object for Entries {
    fn repr(self: &Arc<Self>) -> ObjectRepr {
        ObjectRepr::Plain
    }

    fn call(self: &Arc<Self>, _: &mut State<'_, '_>, arguments: &[Value]) -> Result<Value, Error> {
        let (index, term, named): (String, Value, Kwargs) = from_args(arguments)?;
        let text = |name| {
            Ok::<_, Error>(
                named
                    .get::<Option<Value>>(name)?
                    .map(|it| normalized(&it.to_string()))
                    .filter(|it| !it.is_empty()),
            )
        };
        let entry = Entry {
            index,
            term: normalized(&term.to_string()),
            sort: text("sort")?,
            anchor: text("anchor")?,
            label: text("label")?,
        };
        named.assert_all_used()?;
        if !term.is_none() && !entry.term.is_empty() {
            self.0.lock().unwrap_or_else(PoisonError::into_inner).push(entry);
        }
        Ok("".into())
    }
}

/// Case, accents and leading signs make no difference.
fn sort_key(text: &str) -> String {
    let letters = text
        .trim_start_matches(|it: char| !it.is_alphanumeric())
        .nfkd()
        .filter(|&it| !is_combining_mark(it));
    letters.flat_map(char::to_lowercase).collect()
}

/// By the name of each index, its terms in order. Each has its first place under each label.
pub fn indices(pages: &[Page]) -> BTreeMap<String, Value> {
    let mut all = BTreeMap::<&str, BTreeMap<_, Vec<Value>>>::new();
    let mut seen = HashSet::new();
    for (number, page) in pages.iter().enumerate() {
        for it in
            page.entries.iter().filter(|it| seen.insert((number, &it.index, &it.term, &it.label)))
        {
            let href = it.anchor.iter().fold(page.address(), |address, anchor| {
                format!("{address}#{}", super::encoded(anchor))
            });
            let label = it.label.as_ref().unwrap_or(&page.title);
            let key = (sort_key(it.sort.as_ref().unwrap_or(&it.term)), it.term.as_str());
            all.entry(&it.index)
                .or_default()
                .entry(key)
                .or_default()
                .push(context! { href, label => label.as_str() });
        }
    }
    let terms = |terms: BTreeMap<(String, &str), Vec<Value>>| {
        terms.into_iter().map(|((sort, term), places)| context! { term, sort, places }).collect()
    };
    all.into_iter().map(|(name, index)| (name.into(), terms(index))).collect()
}
