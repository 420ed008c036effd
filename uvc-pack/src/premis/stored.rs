//! Reads an archive's PREMIS back. Every release has begun each object, event and agent on a line of
//! its own and ended it with one, and no text in them has a line end.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, BufRead, BufReader, Write};

use quick_xml::escape::unescape;
use uvc_archive::{Archive, Error, Extent, Item};

use super::PATH;
use super::events::LEFT_OUT;
use super::xml::{element, path_of};
use crate::LeftOut;

pub const AGENT_KEY: &str = "agentIdentifierValue";
const LINK: &str = "linkingObjectIdentifierValue";

pub struct Stored<'a> {
    archive: &'a Archive,
    extent: Extent,
}

/// The escaped text of the first element of this name.
pub fn text_in<'a>(xml: &'a str, name: &str) -> Option<&'a str> {
    Some(xml.split_once(&format!("<{name}>"))?.1.split_once('<')?.0)
}

impl Stored<'_> {
    /// Checks it against its digest.
    pub fn of(archive: &Archive) -> Result<Stored<'_>, Error> {
        let file = archive.files().find(|file| file.0 == PATH);
        let extent = archive.locate(file.ok_or(Error::Missing(PATH.into()))?.1)?;
        Ok(Stored { archive, extent })
    }

    /// Gives `take` the XML of each element of this name at the top level.
    fn each(&self, name: &str, mut take: impl FnMut(&str) -> io::Result<()>) -> io::Result<()> {
        let (start, end, mut xml) = (format!("<{name}"), format!("</{name}>"), String::new());
        for line in BufReader::new(self.archive.unchecked(&self.extent)).lines() {
            let line = line?;
            if !xml.is_empty() || line.starts_with(&start) {
                xml.extend([&line, "\n"]);
                if line.ends_with(&end) {
                    take(&std::mem::take(&mut xml))?;
                }
            }
        }
        Ok(())
    }

    /// Gives their count. A link follows its item, if that now has another path in the bag.
    pub fn copy_events(&self, items: &[Item], out: &mut dyn Write) -> io::Result<usize> {
        let (mut objects, mut moved, mut count) = (items.iter(), HashMap::new(), 0);
        self.each("object", |xml| {
            // Both records have the originals in the same order, and nothing else has this element.
            if let Some(item) = text_in(xml, "originalName").and_then(|_| objects.next()) {
                let old = text_in(xml, "objectIdentifierValue").unwrap_or_default();
                let (old, new) = (format!("<{LINK}>{old}</{LINK}>"), element(LINK, &path_of(item)));
                moved.extend((old != new).then_some((old, new)));
            }
            Ok(())
        })?;
        self.each("event", |xml| {
            count += 1;
            xml.split_inclusive('\n').try_for_each(|line| {
                let old = text_in(line, LINK).map(|path| format!("<{LINK}>{path}</{LINK}>"));
                match old.and_then(|old| moved.get_key_value(&old)) {
                    Some((old, new)) => out.write_all(line.replace(old, new).as_bytes()),
                    None => out.write_all(line.as_bytes()),
                }
            })
        })?;
        Ok(count)
    }

    /// Each one's XML, by its identifier.
    pub fn agents(&self) -> io::Result<BTreeMap<String, String>> {
        let mut agents = BTreeMap::new();
        self.each("agent", |xml| {
            agents.insert(text_in(xml, AGENT_KEY).unwrap_or_default().into(), xml.into());
            Ok(())
        })?;
        Ok(agents)
    }

    /// The files that were to have been packed, by the names that they would have had.
    pub fn left_out(&self) -> io::Result<Vec<LeftOut>> {
        let mut left_out = Vec::new();
        self.each("event", |event| {
            let text = |name| {
                let escaped = text_in(event, name).unwrap_or_default();
                unescape(escaped).map_or(escaped.into(), |text| text.into_owned())
            };
            if text("eventOutcome") == LEFT_OUT {
                left_out.push(LeftOut::new(text("eventDetail"), text("eventOutcomeDetailNote")));
            }
            Ok(())
        })?;
        Ok(left_out)
    }
}
