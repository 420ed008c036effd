//! The rules and templates that go by the name `ead`.

pub const NAME: &str = "ead";

macro_rules! files {
    ($folder:literal: $($name:literal),*) => {
        &[$(($name, include_str!(concat!("../ead/", $folder, "/", $name)))),*]
    };
}

/// The first includes the others.
pub const RULES: &[(&str, &str)] = files!("rules":
    "ead.sch", "schema.sch", "values.sch", "empty.sch", "units.sch", "identity.sch", "dates.sch", "extents.sch",
    "objects.sch", "notes.sch", "lists.sch", "names.sch"
);

pub const TEMPLATES: &[(&str, &str)] = files!("templates":
    "record.html", "index.html", "names.html", "subjects.html", "dates.html",
    "_page.html", "_terms.html", "_aid.html", "_text.html", "_aid.css"
);
