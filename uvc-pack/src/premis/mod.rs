//! The record of packing as PREMIS 3.

mod agents;
mod events;
mod objects;
mod stored;
mod xml;

use std::collections::BTreeSet;
use std::io::{self, Write};

use uvc_archive::Time;

use crate::Report;
pub use agents::Agent;
use events::Events;
pub use stored::Stored;

pub const PATH: &str = "metadata/premis.xml";

pub fn write(report: &Report, time: Time, out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<premis xmlns=\"http://www.loc.gov/premis/v3\" \
         xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\" version=\"3.0\">"
    )?;
    objects::write(report, out)?;
    let agents = BTreeSet::from([Agent::packer()]);
    let mut events = Events { out, time: time.to_string(), count: 0, agents };
    events.write_all(report)?;
    events.agents.iter().try_for_each(|agent| writeln!(events.out, "{}", agent.xml()))?;
    writeln!(out, "</premis>")
}
