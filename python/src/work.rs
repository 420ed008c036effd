//! Long work, which leaves Python free to run its other threads and to heed Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pyo3::exceptions::{PyException, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(
    uvc,
    Error,
    PyException,
    "An archive or a file cannot be read, written or decoded."
);

const BETWEEN_LOOKS: Duration = Duration::from_millis(50);
/// Work that is stopped has so long to clear up before its caller goes on. If it is within a decoder,
/// it clears up when that next gives it a turn.
const TO_CLEAR_UP: Duration = Duration::from_millis(700);
/// Decoders' elements and rayon's work both nest.
const STACK: usize = 8 << 20;

/// Whether the caller has given up.
#[derive(Clone, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    /// If so, this unwinds the work, and so removes its unfinished files.
    pub fn check(&self) {
        if self.0.load(Relaxed) {
            resume_unwind(Box::new(()));
        }
    }
}

pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn failure(error: anyhow::Error) -> PyErr {
    let text = format!("{error:#}");
    match error.downcast_ref() {
        Some(uvc_pack::Error::Option(_)) => PyValueError::new_err(text),
        _ => Error::new_err(text),
    }
}

/// Runs it on `jobs` threads, or with 0 on one for each core. They are made for it, since a pool that
/// was kept would not outlive a fork.
pub fn work<T: Send + 'static>(
    py: Python<'_>,
    jobs: usize,
    job: impl FnOnce(&Stop) -> anyhow::Result<T> + Send + 'static,
) -> PyResult<T> {
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(jobs.min(1024)).stack_size(STACK).build();
    let (pool, stop, (sender, receiver)) =
        (pool.map_err(|it| failure(it.into()))?, Stop::default(), channel());
    let (for_job, receiver) = (stop.clone(), Mutex::new(receiver));
    pool.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(|| job(&for_job))))));
    loop {
        let result = py.detach(|| locked(&receiver).recv_timeout(BETWEEN_LOOKS));
        if let Err(interruption) = py.check_signals() {
            stop.0.store(true, Relaxed);
            py.detach(|| drop(locked(&receiver).recv_timeout(TO_CLEAR_UP)));
            return Err(interruption);
        }
        match result {
            Ok(Ok(result)) => return result.map_err(failure),
            Err(RecvTimeoutError::Timeout) => {}
            _ => return Err(Error::new_err("this library failed; standard error may say where")),
        }
    }
}
