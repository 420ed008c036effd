//! A program with its schema, ready to run on any number of parts.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use uvc_archive::Bytes;
use uvc_core::{Profile, SourceMap, Stop};

use crate::loaded::{self, Loaded};
use crate::schema::SCHEMATA;
use crate::{Elements, Error, Schema, Settings};

/// A program with its schema. Clones share the program, and whatever has been compiled of it.
#[derive(Clone)]
pub struct Decoder(pub(crate) Arc<Shared>);

pub(crate) struct Shared {
    pub loaded: Arc<Loaded>,
    pub schema: Arc<Schema>,
    pub settings: Settings,
    pub profile: Mutex<Profile>,
    /// Steps taken, over all its runs.
    pub steps: AtomicU64,
    map_text: Vec<u8>,
    map: OnceLock<SourceMap>,
}

impl Decoder {
    /// The schema decoder: a program whose data is a stored schema.
    pub fn for_schemas(object_code: &[u8], settings: Settings) -> Result<Decoder, Error> {
        Decoder::build(object_code, SCHEMATA.clone(), Vec::new(), settings)
    }

    /// A decoder with the schema that `schema_decoder` reads from `stored_schema`, and with the same
    /// settings. `source_map` may be empty; it serves only to name source lines.
    pub fn new(
        object_code: &[u8],
        stored_schema: &[u8],
        source_map: &[u8],
        schema_decoder: &Decoder,
    ) -> Result<Decoder, Error> {
        let schema = Schema::read(schema_decoder.decode(stored_schema.to_vec().into())?);
        let schema = schema.map_err(|error| match error {
            Error::BadData(cause) | Error::Unsupported(cause) => Error::Reply(cause),
            other => other,
        })?;
        Decoder::build(object_code, Arc::new(schema), source_map.into(), schema_decoder.0.settings)
    }

    fn build(
        code: &[u8],
        schema: Arc<Schema>,
        map_text: Vec<u8>,
        settings: Settings,
    ) -> Result<Decoder, Error> {
        let loaded = loaded::load(code, settings)?;
        let (profile, steps, map) = Default::default();
        Ok(Decoder(Arc::new(Shared { loaded, schema, settings, profile, steps, map_text, map })))
    }

    /// The schema of its elements.
    pub fn schema(&self) -> &Schema {
        &self.0.schema
    }

    /// Starts it on some data.
    pub fn decode(&self, data: Bytes) -> Result<Elements, Error> {
        Elements::start(self.clone(), data)
    }

    /// About how many steps it has taken so far, on all threads.
    pub fn steps_taken(&self) -> u64 {
        self.0.steps.load(Ordering::Relaxed)
    }

    /// Its steps so far by unit and source line, and what was not compiled, if
    /// [`Settings::profile`] is set.
    pub fn profile(&self) -> String {
        let steps =
            self.0.profile.lock().unwrap_or_else(PoisonError::into_inner).report(self.map());
        format!("{steps}\n{}", self.0.loaded.runner.report(self.map()))
    }

    fn map(&self) -> &SourceMap {
        let parse = || SourceMap::parse(&String::from_utf8_lossy(&self.0.map_text));
        self.0.map.get_or_init(|| parse().unwrap_or_default())
    }

    pub(crate) fn stopped(&self, stop: Stop) -> Error {
        Error::Stopped { stop, origin: self.map().origin(stop.instruction).cloned() }
    }
}
