//! Reads an archive's PREMIS back. Every release has begun each object, event and agent on a line of
//! its own and ended it with one, and no text in them has a line end.

use std::io::{self, BufRead, BufReader};

use quick_xml::escape::unescape;
use uvc_archive::{Archive, Error, Extent};

use super::PATH;
use super::events::LEFT_OUT;
use crate::LeftOut;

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
    pub fn each(&self, name: &str, mut take: impl FnMut(&str) -> io::Result<()>) -> io::Result<()> {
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

    /// The files that were to have been packed, by their own names alone.
    pub fn left_out(&self) -> io::Result<Vec<LeftOut>> {
        let mut left_out = Vec::new();
        self.each("event", |event| {
            let text = |name| {
                let escaped = text_in(event, name).unwrap_or_default();
                unescape(escaped).map_or(escaped.into(), |text| text.into_owned())
            };
            if text("eventOutcome") == LEFT_OUT {
                let (path, cause) = (text("eventDetail").into(), text("eventOutcomeDetailNote"));
                left_out.push(LeftOut { path, cause });
            }
            Ok(())
        })?;
        Ok(left_out)
    }
}
