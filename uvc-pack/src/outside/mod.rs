//! The identifications of another tool: Siegfried or DROID.

mod pairing;
mod reports;

use std::io;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use uvc_archive::Note;
use uvc_identify::UNKNOWN;

use crate::decoders::BYTES;
use crate::identify::Identity;
use crate::source::Source;
use crate::{Error, Options, bag, sheet, shown};

/// A report of Siegfried's, as CSV or JSON, or of DROID's, as CSV.
#[derive(Clone, Debug)]
pub struct Identifications {
    pub(crate) path: PathBuf,
    files: Vec<Listed>,
}

/// A file in such a report.
#[derive(Clone, Debug, Default)]
struct Listed {
    path: String,
    size: Option<u64>,
    digest: String,
    opinion: Opinion,
}

/// What the tool took a file for.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Opinion {
    pub tool: String,
    /// The tool's, and its signatures'; empty if its report does not say.
    pub version: String,
    /// None if it did not know the file.
    pub identifiers: Vec<String>,
    pub media_type: String,
    pub is_by_extension: bool,
    /// Not if it was kept from an earlier archive.
    #[serde(skip)]
    pub is_new: bool,
}

impl Identifications {
    /// Reads a report, and tells its kind from its content.
    pub fn read(path: &Path) -> Result<Identifications, Error> {
        let files = reports::parse(&sheet::read_text(path)?);
        Ok(Identifications {
            path: path.into(),
            files: files.map_err(|it| sheet::faulty(path, it))?,
        })
    }

    /// Gives each file its opinion. Warns of those that the report does not cover.
    pub(crate) fn apply(&self, sources: &mut [Source]) -> Option<String> {
        let paths: Vec<_> = self.files.iter().map(|file| file.path.as_str()).collect();
        let pairs = pairing::pair(sources, &paths);
        let take = |(source, at): (&mut Source, &Option<usize>)| {
            let Some(listed) = at.map(|at| &self.files[at]) else { return };
            if listed.is_of(source).unwrap_or(false) {
                // Knowing nothing of a file does not undo what was found for an earlier archive.
                if source.origin.outside.is_none() || !listed.opinion.identifiers.is_empty() {
                    source.origin.outside = Some(listed.opinion.clone().into());
                }
            } else {
                source.item.notes.push(Note::new(format!(
                    "{} saw another file by this name, so its identification is not used",
                    listed.opinion.tool
                )));
            }
        };
        sources.par_iter_mut().zip(&pairs).for_each(take);
        let mut absent = sources.iter().zip(&pairs).filter(|(_, at)| at.is_none());
        let (first, _) = absent.next()?;
        let (count, all) = (1 + absent.count(), sources.len());
        let path = shown(&self.path);
        Some(format!(
            "{path} says nothing of {count} of the {all} files, such as {}",
            first.item.name
        ))
    }
}

impl Listed {
    fn is_of(&self, source: &Source) -> io::Result<bool> {
        if self.size.is_some_and(|size| size != source.item.original.length) {
            return Ok(false);
        }
        let algorithm = match self.digest.len() {
            32 => "md5",
            40 => "sha1",
            64 => "sha256",
            128 => "sha512",
            _ => return Ok(true),
        };
        Ok(bag::digest(source, algorithm)?.eq_ignore_ascii_case(&self.digest))
    }
}

impl Opinion {
    /// Its identifier, if it gave just one and had more than a name to go by.
    pub fn certain(&self) -> Option<&str> {
        match &self.identifiers[..] {
            [one] if !self.is_by_extension => Some(one),
            _ => None,
        }
    }

    /// A certain identifier takes the place of ours. The decoder stays as it is.
    pub fn weigh(&self, identity: &mut Identity, options: &Options) {
        let (tool, theirs) = (&self.tool, self.identifiers.join(" or "));
        if theirs.is_empty() || self.identifiers.contains(&identity.pronom) {
            return;
        }
        let mut formats = options.all_formats().filter(|format| format.decoder == identity.decoder);
        let is_other_type = formats.any(|format| {
            !self.media_type.is_empty()
                && identity.decoder != BYTES
                && !format.descriptor.has_media_type(&self.media_type)
        });
        let [ours, its] = [&identity.media_type, &self.media_type]
            .map(|it| it.split('/').next().filter(|it| !["", "application"].contains(it)));
        let is_other_type = is_other_type || ours.zip(its).is_some_and(|(ours, its)| ours != its);
        let ours = match identity.pronom.as_str() {
            "" => is_other_type.then_some(&identity.media_type),
            _ => Some(&identity.pronom),
        };
        let basis = if self.is_by_extension { " by its extension alone" } else { "" };
        let text = match (ours, self.certain()) {
            (Some(ours), Some(_)) => Some(format!(
                "{tool} disagrees: it says {theirs}, which is recorded, where packing found {ours}"
            )),
            (Some(ours), None) => Some(format!(
                "{tool} disagrees: it suggests {theirs}{basis}, where packing found {ours}"
            )),
            (None, Some(_)) => None,
            (None, None) => Some(format!("{tool} suggests {theirs}{basis}")),
        };
        identity.notes.extend(text.map(Note::new));
        if let Some(identifier) = self.certain() {
            identity.pronom = identifier.into();
            if identity.media_type == UNKNOWN && !self.media_type.is_empty() {
                identity.media_type.clone_from(&self.media_type);
            }
        }
    }
}
