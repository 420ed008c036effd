//! Goes through all that a page uses, before hayro does. It notes what is damaged or missing, which
//! codes each font is to draw, and what has to be changed for the page to be drawn right.

mod content;

use std::collections::{BTreeSet, HashMap, HashSet};

use hayro::hayro_syntax::Filter;
use hayro::hayro_syntax::object::{Array, Dict, MaybeRef, Object, ObjectIdentifier, Stream};
use hayro::hayro_syntax::page::Page;
use hayro::hayro_syntax::xref::XRef;

use crate::copy::Changes;
use crate::damage::{Fault, pictures, streams};
use crate::fonts::Fonts;
use crate::objects::{Identity, identity, name_in, resolved};
use content::{Effects, State};

/// Keys under which nothing is kept that a page shows; and two that are followed only as far as they
/// are used.
const ASIDE: &str = "Parent Metadata PieceInfo OPI Alternates AF Ref Measure PtData CIDSet \
                     PTEX.InfoDict Resources CharProcs";

/// What is wrong with each stream that has been checked, since pages share them.
pub type Verdicts = HashMap<Identity, Option<Fault>>;

#[derive(Default)]
pub struct Findings {
    /// Each is a whole clause.
    pub faults: BTreeSet<String>,
    /// The same, of what is not damage but may leave the page's image wrong.
    pub doubts: BTreeSet<&'static str>,
    pub changes: Changes,
    pub used: HashSet<Identity>,
}

struct Survey<'a, 's> {
    xref: &'a XRef,
    fonts: &'s mut Fonts<'a>,
    verdicts: &'s mut Verdicts,
    found: Findings,
    /// Of each stream of content that has been gone through.
    effects: HashMap<Identity, Effects>,
    depth: usize,
}

pub fn survey<'a>(page: &Page<'a>, fonts: &mut Fonts<'a>, verdicts: &mut Verdicts) -> Findings {
    let (found, effects) = Default::default();
    let mut survey = Survey { xref: page.xref(), fonts, verdicts, found, effects, depth: 0 };
    let (dict, resources) = (page.raw(), page.resources());
    for key in ["Resources", "MediaBox", "Annots"] {
        survey.entry("an object that it names", dict.get_raw(key));
    }
    let contents = match survey.entry("its content", dict.get_raw("Contents")) {
        Some(Object::Array(all)) => all.raw_iter().collect(),
        only => Vec::from_iter(only.map(MaybeRef::NotRef)),
    };
    for entry in contents {
        match survey.entry("its content", Some(entry)) {
            Some(Object::Stream(stream)) => survey.stream("its content", &stream),
            Some(Object::Null(_)) | None => {}
            Some(_) => survey.fault("its content", "is no stream"),
        }
    }
    let effects =
        survey.content(page.page_stream().unwrap_or_default(), resources, State::default());
    survey.knock_out(dict, effects);
    for entry in dict.get::<Array<'_>>("Annots").unwrap_or_default().raw_iter() {
        let annotation = survey.entry("an annotation", Some(entry)).and_then(Object::into_dict);
        if let Some(appearance) = annotation.and_then(|it| survey.appearance(&it)) {
            survey.form("an annotation", &appearance, resources, State::default());
        }
    }
    survey.found
}

/// The stream that shows an annotation as it now is.
pub fn appearance<'a>(annotation: &Dict<'a>) -> Option<Stream<'a>> {
    match annotation.get::<Dict<'a>>("AP")?.get("N")? {
        Object::Dict(states) => states.get(name_in(annotation, "AS")).or_else(|| states.get("Off")),
        only => only.into_stream(),
    }
}

impl<'a> Survey<'a, '_> {
    fn fault(&mut self, what: &str, fault: Fault) {
        self.found.faults.insert(format!("{what} {fault}"));
    }

    /// An entry need not be there, but if it is a reference it must lead somewhere.
    fn entry(&mut self, what: &str, entry: Option<MaybeRef<Object<'a>>>) -> Option<Object<'a>> {
        let object = resolved(entry?, self.xref);
        if object.is_none() {
            self.fault(what, "does not exist");
        }
        object
    }

    fn appearance(&mut self, annotation: &Dict<'a>) -> Option<Stream<'a>> {
        const WHAT: &str = "an annotation's appearance";
        let all = self.entry(WHAT, annotation.get_raw("AP"))?.into_dict()?;
        if let Some(Object::Dict(states)) = self.entry(WHAT, all.get_raw("N")) {
            self.entry(WHAT, states.get_raw(name_in(annotation, "AS")));
        }
        appearance(annotation)
    }

    fn stream(&mut self, what: &str, stream: &Stream<'a>) {
        let dict = stream.dict();
        let is_picture = name_in(dict, "Subtype") == "Image";
        let check = || {
            if is_picture { pictures::check(stream) } else { streams::unwrapped(stream).map(drop) }
        };
        if let Some(fault) = *self.verdicts.entry(identity(dict)).or_insert_with(|| check().err()) {
            self.fault(what, fault);
        }
        if stream.filters().last() == Some(&Filter::DctDecode)
            && let Some(jpeg) = streams::unwrapped(stream)
                .ok()
                .and_then(|it| pictures::with_height_first(&it.bytes))
        {
            self.found.changes.set_data(dict, "DCTDecode", jpeg);
        }
    }

    /// Checks an object, and all that it leads to.
    fn follow(&mut self, what: &str, object: Object<'a>) {
        let (mut pending, mut seen) = (vec![object], HashSet::new());
        while let Some(object) = pending.pop() {
            let is_used = |dict: &Dict<'a>| -> Vec<_> {
                let is_aside = |key: &[u8]| ASIDE.split(' ').any(|it| it.as_bytes() == key);
                dict.entries().filter(|(key, _)| !is_aside(key)).map(|it| it.1).collect()
            };
            let entries = match &object {
                Object::Array(array) => array.raw_iter().collect(),
                Object::Dict(dict) if self.found.used.insert(identity(dict)) => is_used(dict),
                Object::Stream(stream) if self.found.used.insert(identity(stream.dict())) => {
                    self.stream(what, stream);
                    is_used(stream.dict())
                }
                _ => continue,
            };
            for entry in entries {
                if entry
                    .as_obj_ref()
                    .is_none_or(|target| seen.insert(ObjectIdentifier::from(target)))
                {
                    match resolved(entry, self.xref) {
                        Some(Object::Number(_) | Object::Name(_)) => {}
                        Some(inner) => pending.push(inner),
                        None => self.fault(what, "names an object that does not exist"),
                    }
                }
            }
        }
    }
}
