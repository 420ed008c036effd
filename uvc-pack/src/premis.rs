//! The record of packing as PREMIS 3: an object and an event for each file, and one agent.

use std::io::{self, Write};

use quick_xml::escape::escape;
use uvc_archive::{Item, Time, printable};

use crate::{Report, shown};

pub const AGENT: &str = concat!("uvc ", env!("CARGO_PKG_VERSION"));

/// Text that is safe in an element, whatever it held.
fn safe(text: &str) -> String {
    escape(printable(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}")).into_owned()
}

fn identifier(kind: &str, value: &str) -> String {
    format!("<{kind}><{kind}Type>local</{kind}Type><{kind}Value>{value}</{kind}Value></{kind}>")
}

fn path_of(item: &Item) -> String {
    safe(&format!("data/{}", item.name.in_bag()))
}

pub fn write(report: &Report, time: Time, out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<premis xmlns=\"http://www.loc.gov/premis/v3\" \
         xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\" version=\"3.0\">"
    )?;
    report.items.iter().try_for_each(|item| object(item, out))?;
    if report.items.is_empty() {
        // The schema asks for at least one object.
        writeln!(
            out,
            "<object xsi:type=\"representation\">{}</object>",
            identifier("objectIdentifier", "data")
        )?;
    }
    let mut events = Events { out, time: time.to_string(), count: 0 };
    for item in &report.items {
        let decoder = &item.parts[0].decoder;
        let detail = format!("decoder {decoder}, SHA-256 {}", report.decoders[decoder]);
        let notes: Vec<_> = item.notes.iter().map(|note| note.text.as_str()).collect();
        events.write(&detail, item.outcome.word(), &notes, Some(item))?;
    }
    for left in &report.left_out {
        let name = left.path.file_name().map_or(left.path.as_path(), AsRef::as_ref);
        events.write(&shown(name), "left out", &[&left.cause], None)?;
    }
    let agent = identifier("agentIdentifier", AGENT);
    writeln!(
        out,
        "<agent>{agent}<agentName>{AGENT}</agentName><agentType>software</agentType></agent>"
    )?;
    writeln!(out, "</premis>")
}

fn object(item: &Item, out: &mut dyn Write) -> io::Result<()> {
    let registry = match item.pronom.as_str() {
        "" => String::new(),
        key => format!(
            "<formatRegistry><formatRegistryName>PRONOM</formatRegistryName>\
             <formatRegistryKey>{key}</formatRegistryKey></formatRegistry>"
        ),
    };
    writeln!(
        out,
        "<object xsi:type=\"file\">\n {}\n <objectCharacteristics>\n  \
         <fixity><messageDigestAlgorithm>SHA-256</messageDigestAlgorithm>\
         <messageDigest>{}</messageDigest></fixity>\n  <size>{}</size>\n  \
         <format><formatDesignation><formatName>{}</formatName></formatDesignation>{registry}</format>\n \
         </objectCharacteristics>\n <originalName>{}</originalName>\n</object>",
        identifier("objectIdentifier", &path_of(item)),
        item.original.sha256,
        item.original.length,
        safe(&item.media_type),
        safe(&item.name.to_string()),
    )
}

struct Events<'a> {
    out: &'a mut dyn Write,
    time: String,
    count: usize,
}

impl Events<'_> {
    fn write(
        &mut self,
        detail: &str,
        outcome: &str,
        notes: &[&str],
        item: Option<&Item>,
    ) -> io::Result<()> {
        self.count += 1;
        let note = |text: &&str| {
            let note = format!("<eventOutcomeDetailNote>{}</eventOutcomeDetailNote>", safe(text));
            format!("<eventOutcomeDetail>{note}</eventOutcomeDetail>")
        };
        writeln!(
            self.out,
            "<event>\n {}\n <eventType>ingestion</eventType><eventDateTime>{}</eventDateTime>\n \
             <eventDetailInformation><eventDetail>{}</eventDetail></eventDetailInformation>\n \
             <eventOutcomeInformation><eventOutcome>{outcome}</eventOutcome>{}</eventOutcomeInformation>\n \
             {}{}\n</event>",
            identifier("eventIdentifier", &self.count.to_string()),
            self.time,
            safe(detail),
            notes.iter().map(note).collect::<String>(),
            identifier("linkingAgentIdentifier", AGENT),
            item.map(|item| identifier("linkingObjectIdentifier", &path_of(item)))
                .unwrap_or_default(),
        )
    }
}
