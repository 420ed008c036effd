//! The fields of a form. One inherits what it does not say from the fields that it is part of.

use std::collections::HashSet;

use hayro::hayro_syntax::Pdf;
use hayro::hayro_syntax::object::{Array, Dict, Object};

use crate::objects::{catalog, dicts_in, identity, name_in, text_in, text_of};

pub const MULTILINE: u32 = 1 << 12;
const PASSWORD: u32 = 1 << 13;

fn family<'a>(widget: &Dict<'a>) -> impl Iterator<Item = Dict<'a>> + use<'a> {
    std::iter::successors(Some(widget.clone()), |field| field.get("Parent")).take(32)
}

pub fn inherited<'a>(widget: &Dict<'a>, key: &str) -> Option<Object<'a>> {
    family(widget).find_map(|field| field.get(key))
}

fn kind(widget: &Dict<'_>) -> String {
    inherited(widget, "FT").as_ref().and_then(text_of).unwrap_or_default()
}

pub fn flags(widget: &Dict<'_>) -> u32 {
    inherited(widget, "Ff").and_then(Object::into_i32).unwrap_or(0) as u32
}

/// Whether its value is words that it shows.
pub fn is_typed(widget: &Dict<'_>) -> bool {
    ["Tx", "Ch"].contains(&kind(widget).as_str()) && flags(widget) & PASSWORD == 0
}

pub fn is_button(widget: &Dict<'_>) -> bool {
    kind(widget) == "Btn"
}

pub fn has_value(widget: &Dict<'_>) -> bool {
    inherited(widget, "V").is_some()
}

pub fn name(widget: &Dict<'_>) -> Option<String> {
    family(widget)
        .filter_map(|field| text_in(&field, "T"))
        .reduce(|inner, outer| format!("{outer}.{inner}"))
}

/// `None` if it is empty, or is a button that is off, or is a password.
pub fn value(widget: &Dict<'_>) -> Option<String> {
    match inherited(widget, "V").filter(|_| flags(widget) & PASSWORD == 0 || is_button(widget))? {
        // The buttons of a group share one value, and only the chosen one is in that state.
        _ if is_button(widget) && name_in(widget, "AS") == "Off" => None,
        Object::Name(state) if &*state == b"Off" => None,
        Object::Dict(signature) => {
            let facts = ["Name", "M", "Reason", "Location"]
                .iter()
                .filter_map(|key| text_in(&signature, key));
            Some(facts.fold("signed".into(), |all, fact| format!("{all}; {fact}")))
        }
        Object::Array(chosen) => chosen
            .iter::<Object<'_>>()
            .filter_map(|it| shown(widget, &it))
            .reduce(|a, b| a + "\n" + &b),
        one => shown(widget, &one),
    }
}

/// A choice may be stored as a code, with other words to show for it.
fn shown(widget: &Dict<'_>, value: &Object<'_>) -> Option<String> {
    let code = text_of(value)?;
    let options = inherited(widget, "Opt").and_then(Object::into_array).unwrap_or_default();
    let words = options.iter::<Array<'_>>().find_map(|pair| {
        let mut texts = pair.iter::<Object<'_>>().map(|it| text_of(&it));
        (texts.next()?? == code).then(|| texts.next()?)?
    });
    words.or(Some(code))
}

pub fn count_values_on_no_page(pdf: &Pdf) -> usize {
    let form = catalog(pdf.xref()).get::<Dict<'_>>("AcroForm").unwrap_or_default();
    let (mut pending, mut seen, mut values) =
        (dicts_in(&form, "Fields", pdf.xref()), HashSet::new(), HashSet::new());
    while let Some(field) = pending.pop() {
        let kids = dicts_in(&field, "Kids", pdf.xref());
        values.extend(name(&field).zip(value(&field)).filter(|_| kids.is_empty()));
        pending.extend(kids.into_iter().filter(|kid| seen.insert(identity(kid))));
    }
    for page in pdf.pages().iter().take_while(|_| form.contains_key("Fields")) {
        for widget in dicts_in(page.raw(), "Annots", pdf.xref()) {
            name(&widget).zip(value(&widget)).map(|it| values.remove(&it));
        }
    }
    values.len()
}
