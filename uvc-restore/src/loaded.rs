//! Programs that have been loaded, so that the volumes and archives of a run share compiled code.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use uvc_core::Program;

use crate::{Engine, Error, Runner, Settings};

/// The latest programs are kept, up to so many with so much object code, and always the last.
const MOST_KEPT: usize = 64;
const MOST_BYTES: usize = 48 << 20;

/// A program and its engine.
pub struct Loaded {
    pub program: Program,
    pub runner: Runner,
}

struct Kept {
    code: Vec<u8>,
    /// Compiled code counts on the memory that the limit let the first machine hold.
    manner: (Engine, Option<u64>),
    loaded: Arc<Loaded>,
}

/// The latest is first.
static KEPT: Mutex<VecDeque<Kept>> = Mutex::new(VecDeque::new());

pub fn load(code: &[u8], settings: Settings) -> Result<Arc<Loaded>, Error> {
    let new = |runner: fn(&Program, Engine) -> Runner| -> Result<_, Error> {
        let program = Program::from_object_code(code)?;
        Ok(Arc::new(Loaded { runner: runner(&program, settings.engine), program }))
    };
    if settings.profile {
        return new(Runner::reporting);
    }
    let manner = (settings.engine, settings.max_memory);
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    let found = kept.iter().position(|it| it.manner == manner && it.code == code);
    let latest = match found.and_then(|at| kept.remove(at)) {
        Some(found) => found,
        None => Kept { loaded: new(Runner::new)?, code: code.into(), manner },
    };
    let (loaded, mut bytes) = (latest.loaded.clone(), code.len());
    let fits = |it: &&Kept| {
        bytes += it.code.len();
        bytes <= MOST_BYTES
    };
    let fitting = kept.iter().take(MOST_KEPT - 1).take_while(fits).count();
    kept.truncate(fitting);
    kept.push_front(latest);
    Ok(loaded)
}
