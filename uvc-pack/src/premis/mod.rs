//! The record of packing as PREMIS 3.

mod agents;
mod events;
mod objects;
mod stored;
mod xml;

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use uvc_archive::Time;

use crate::Report;
pub use agents::Agent;
use events::Events;
pub use stored::Stored;
use stored::{AGENT_KEY, text_in};

pub const PATH: &str = "metadata/premis.xml";

/// The events and agents of an `earlier` record come first, as they were.
pub fn write(
    report: &Report,
    time: Time,
    earlier: Option<&Stored>,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(
        out,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<premis xmlns=\"http://www.loc.gov/premis/v3\" \
         xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\" version=\"3.0\">"
    )?;
    objects::write(report, out)?;
    let count = earlier.map_or(Ok(0), |earlier| earlier.copy_events(&report.items, out))?;
    let agents = BTreeSet::from([Agent::packer()]);
    let mut events = Events { out, time: time.to_string(), count, agents };
    events.write_all(report, earlier.is_some())?;
    let mut agents: BTreeMap<_, _> = earlier.map_or(Ok(BTreeMap::new()), Stored::agents)?;
    for xml in events.agents.iter().map(Agent::xml) {
        agents.insert(text_in(&xml, AGENT_KEY).unwrap_or_default().into(), xml + "\n");
    }
    agents.values().try_for_each(|xml| out.write_all(xml.as_bytes()))?;
    writeln!(out, "</premis>")
}
