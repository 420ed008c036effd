//! An archive together with the decoders found in it.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use uvc_archive::{Archive, Item, Part};
use uvc_core::MACHINE_VERSION;

use crate::{Decoder, Elements, Error, Settings, View};

/// The name of the decoder that reads schemas.
const SCHEMA_DECODER: &str = "schema";

/// An archive that can be restored from, on any number of threads.
pub struct Restorer {
    archive: Archive,
    settings: Settings,
    decoders: Mutex<BTreeMap<String, Decoder>>,
}

impl Restorer {
    /// Opens the archive at `path`.
    pub fn open(path: &Path, settings: Settings) -> Result<Restorer, Error> {
        let archive = Archive::open(path)?;
        if archive.machine_version() > MACHINE_VERSION.into() {
            return Err(Error::Machine(archive.machine_version()));
        }
        Ok(Restorer { archive, settings, decoders: Mutex::default() })
    }

    /// The archive.
    pub fn archive(&self) -> &Archive {
        &self.archive
    }

    fn decoder_file(&self, decoder: &str, kind: &str) -> Result<Vec<u8>, Error> {
        Ok(self.archive.file(&format!("uvc/decoders/{decoder}.{kind}"))?)
    }

    /// The archive's decoder of this name. It is loaded once.
    pub fn decoder(&self, name: &str) -> Result<Decoder, Error> {
        let loaded = || self.decoders.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(decoder) = loaded().get(name) {
            return Ok(decoder.clone());
        }
        let program = self.decoder_file(name, "program")?;
        let decoder = if name == SCHEMA_DECODER {
            Decoder::for_schemas(&program, self.settings)?
        } else {
            let schema = self.decoder_file(name, "schema")?;
            let map = self.decoder_file(name, "map").unwrap_or_default();
            Decoder::new(&program, &schema, &map, &self.decoder(SCHEMA_DECODER)?)?
        };
        Ok(loaded().entry(name.into()).or_insert(decoder).clone())
    }

    /// The decoders that have been used so far, by name.
    pub fn decoders_used(&self) -> Vec<(String, Decoder)> {
        self.decoders.lock().unwrap_or_else(PoisonError::into_inner).clone().into_iter().collect()
    }

    /// The elements of a part. Its data is checked first, and the elements' digest at their end.
    pub fn elements(&self, part: &Part) -> Result<Elements, Error> {
        let elements = self.decoder(&part.decoder)?.decode(self.archive.bytes(&part.data)?)?;
        Ok(elements.expecting(part.proof.map(|proof| proof.digest)))
    }

    /// A part's schema, as the elements that the archive's schema decoder returns for it.
    pub fn schema_elements(&self, part: &Part) -> Result<Elements, Error> {
        self.decoder(SCHEMA_DECODER)?.decode(self.decoder_file(&part.decoder, "schema")?.into())
    }

    /// The view of an item's main part.
    pub fn view(&self, item: &Item) -> Result<View, Error> {
        self.view_of(part_named(item, Part::MAIN)?)
    }

    pub(crate) fn view_of(&self, part: &Part) -> Result<View, Error> {
        Ok(self.decoder(&part.decoder)?.schema().view())
    }
}

pub(crate) fn part_named<'a>(item: &'a Item, name: &str) -> Result<&'a Part, Error> {
    item.part(name).ok_or_else(|| Error::Unavailable(format!("it has no part named {name}")))
}
