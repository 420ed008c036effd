//! The events. One that went alike for many files is written once, and names them all.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use uvc_archive::Item;

use super::agents::Agent;
use super::xml::{element, identifier, identifier_with, path_of};
use crate::derive::has_derived_parts;
use crate::origin::Origin;
use crate::rendered::is_drawn;
use crate::{Report, shown};

pub const LEFT_OUT: &str = "left out";
const SUCCESS: &str = "success";

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Event {
    kind: &'static str,
    detail: String,
    outcome: &'static str,
    notes: Vec<String>,
    agents: Vec<Agent>,
}

impl Event {
    pub fn new(kind: &'static str, detail: impl Into<String>, outcome: &'static str) -> Event {
        Event { kind, detail: detail.into(), outcome, notes: vec![], agents: vec![Agent::packer()] }
    }

    fn noting(mut self, notes: impl IntoIterator<Item = String>) -> Event {
        self.notes.extend(notes);
        self
    }

    fn with(mut self, agent: Agent) -> Event {
        self.agents.push(agent);
        self
    }
}

fn bag_check(origin: &Origin) -> Option<Event> {
    let is_failed = origin.bag.iter().any(|note| note.is_problem);
    let is_checked = origin.bag.iter().any(|note| note.text.contains("checksums"));
    let outcome = if is_failed { "fail" } else { "pass" };
    let notes = origin.bag.iter().map(|note| note.text.clone());
    (is_failed || is_checked).then(|| {
        Event::new("fixity check", "against the BagIt bag that it came in", outcome).noting(notes)
    })
}

fn identification(origin: &Origin) -> Option<Event> {
    let detail = match &origin.choice.format {
        _ if origin.found.is_empty() => return None,
        Some(format) => format!("as the format {format}, which the archivist chose"),
        _ if origin.is_guess => "from its content; its format or encoding is a guess".into(),
        _ => "from its content".into(),
    };
    let is_known = !origin.found.starts_with(uvc_identify::UNKNOWN);
    let event =
        Event::new("format identification", detail, if is_known { SUCCESS } else { "unknown" });
    Some(event.noting([origin.found.clone()]).with(Agent::signatures()))
}

fn outside_identification(origin: &Origin) -> Option<Event> {
    let opinion = origin.outside.as_ref().filter(|opinion| opinion.is_new)?;
    let basis = if opinion.is_by_extension { ", by extension alone" } else { "" };
    let outcome = if opinion.identifiers.is_empty() { "unknown" } else { SUCCESS };
    let detail = format!("as {} reported{basis}", opinion.tool);
    let event = Event::new("format identification", detail, outcome);
    Some(
        Event { agents: vec![Agent::outside(opinion)], ..event }
            .noting(opinion.identifiers.clone()),
    )
}

pub struct Events<'a> {
    pub out: &'a mut dyn Write,
    pub time: String,
    /// How many have been written.
    pub count: usize,
    /// Those that the events so far have named.
    pub agents: BTreeSet<Agent>,
}

impl Events<'_> {
    pub fn write_all(&mut self, report: &Report, is_repacking: bool) -> io::Result<()> {
        let origin = |item: &Item| &report.origins[&item.name];
        let verified =
            || Event::new("fixity check", "against the earlier archive, in repacking", "pass");
        self.alike(
            report,
            |item| if is_repacking { Some(verified()) } else { bag_check(origin(item)) },
        )?;
        self.alike(report, |_| Some(Event::new("message digest calculation", "SHA-256", SUCCESS)))?;
        self.alike(report, |item| identification(origin(item)))?;
        self.alike(report, |item| outside_identification(origin(item)))?;
        self.alike(report, |item| {
            if origin(item).is_carried {
                let what = if has_derived_parts(item) { "its parts" } else { "its decoder" };
                return Some(Event::new(
                    "replication",
                    format!("{what}, from the earlier archive"),
                    SUCCESS,
                ));
            }
            let dpi = origin(item).dpi.filter(|_| has_derived_parts(item))?;
            let pages = if item.parts.iter().any(is_drawn) {
                "orders to draw its pages"
            } else {
                "its pages"
            };
            let detail = format!("its text, its pictures, and {pages} at {dpi} pixels to the inch");
            Some(Event::new("derivation", detail, SUCCESS).with(Agent::renderer()))
        })?;
        for item in &report.items {
            let decoder = &item.parts[0].decoder;
            let detail = format!("decoder {decoder}, SHA-256 {}", report.decoders[decoder]);
            let notes = item.notes.iter().map(|note| note.text.clone());
            let event = Event::new("ingestion", detail, item.outcome.word()).noting(notes);
            self.write(event.with(Agent::engine()), &[item])?;
        }
        for left in &report.left_out {
            let own = left.path.file_name().map_or(left.path.as_path(), AsRef::as_ref);
            let name = left.name.as_deref().unwrap_or(own);
            self.write(
                Event::new("ingestion", shown(name), LEFT_OUT).noting([left.cause.clone()]),
                &[],
            )?;
        }
        Ok(())
    }

    fn alike(
        &mut self,
        report: &Report,
        event_of: impl Fn(&Item) -> Option<Event>,
    ) -> io::Result<()> {
        let mut groups: BTreeMap<Event, Vec<&Item>> = BTreeMap::new();
        for item in &report.items {
            event_of(item)
                .into_iter()
                .for_each(|event| groups.entry(event).or_default().push(item));
        }
        groups.into_iter().try_for_each(|(event, items)| self.write(event, &items))
    }

    pub fn write(&mut self, event: Event, items: &[&Item]) -> io::Result<()> {
        self.count += 1;
        let note = |text: &String| {
            format!(
                "<eventOutcomeDetail>{}</eventOutcomeDetail>",
                element("eventOutcomeDetailNote", text)
            )
        };
        writeln!(
            self.out,
            "<event>\n {}\n {}<eventDateTime>{}</eventDateTime>\n \
             <eventDetailInformation>{}</eventDetailInformation>\n \
             <eventOutcomeInformation>{}{}</eventOutcomeInformation>",
            identifier("eventIdentifier", &self.count.to_string()),
            element("eventType", event.kind),
            self.time,
            element("eventDetail", &event.detail),
            element("eventOutcome", event.outcome),
            event.notes.iter().map(note).collect::<String>(),
        )?;
        for agent in event.agents {
            writeln!(self.out, " {}", identifier("linkingAgentIdentifier", &agent.identifier()))?;
            self.agents.insert(agent);
        }
        let role = (event.kind == "derivation").then(|| element("linkingObjectRole", "source"));
        for item in items {
            let role = role.as_deref().unwrap_or_default();
            writeln!(
                self.out,
                " {}",
                identifier_with("linkingObjectIdentifier", &path_of(item), role)
            )?;
        }
        writeln!(self.out, "</event>")
    }
}
