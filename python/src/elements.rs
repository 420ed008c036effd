//! The elements of a part, a batch at a time.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::anyhow;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyInt;
use uvc_restore::{Element, Value};

use crate::work::{locked, work};

/// A batch ends at any of these.
const MOST_ELEMENTS: usize = 10_000;
const MOST_BYTES: usize = 4 << 20;
const LONGEST_WAIT: Duration = Duration::from_millis(100);

/// Its kind, its name, its value, and the length of that in bits.
type Row = (&'static str, String, Py<PyAny>, Option<u64>);

struct State {
    elements: std::iter::Fuse<uvc_restore::Elements>,
    /// Those that have been read, and that the caller has yet to get.
    ready: Vec<Element>,
    /// It is raised after those.
    failure: Option<uvc_restore::Error>,
}

#[pyclass(frozen, module = "uvc._native")]
pub struct Elements {
    name: String,
    state: Arc<Mutex<State>>,
}

fn row(py: Python<'_>, element: Element) -> PyResult<Row> {
    Ok(match element {
        Element::Open(field) => ("open", field.name.clone(), py.None(), None),
        Element::Close(field) => ("close", field.name.clone(), py.None(), None),
        Element::Warning(text) => ("warning", String::new(), text.into_py_any(py)?, None),
        Element::Value(field, value) => {
            let (value, bits) = match value {
                Value::Char(text) => (text.into_py_any(py)?, None),
                Value::Bits { length, bytes } => (bytes.into_py_any(py)?, Some(length)),
                Value::Num(number) => match number.to_usize() {
                    Some(small) => (small.into_py_any(py)?, None),
                    None => (py.get_type::<PyInt>().call1((number.to_string(),))?.unbind(), None),
                },
            };
            ("value", field.name.clone(), value, bits)
        }
    })
}

impl Elements {
    pub fn new(name: String, elements: uvc_restore::Elements) -> Elements {
        Elements {
            name,
            state: Arc::new(
                State { elements: elements.fuse(), ready: Vec::new(), failure: None }.into(),
            ),
        }
    }
}

impl State {
    fn read_some(&mut self) {
        let (began, mut bytes) = (Instant::now(), 0);
        while self.failure.is_none()
            && (self.ready.is_empty()
                || (self.ready.len() < MOST_ELEMENTS
                    && bytes < MOST_BYTES
                    && began.elapsed() < LONGEST_WAIT))
        {
            match self.elements.next() {
                Some(Ok(element)) => {
                    bytes += match &element {
                        Element::Value(_, Value::Char(text)) => text.len(),
                        Element::Value(_, Value::Bits { bytes, .. }) => bytes.len(),
                        _ => 0,
                    };
                    self.ready.push(element);
                }
                Some(Err(error)) => self.failure = Some(error),
                None => break,
            }
        }
    }
}

#[pymethods]
impl Elements {
    /// It is empty at the end.
    fn batch(&self, py: Python<'_>) -> PyResult<Vec<Row>> {
        let (state, name) = (self.state.clone(), self.name.clone());
        let read = work(py, 1, move |_| {
            let mut state = locked(&state);
            state.read_some();
            match state.ready.is_empty().then(|| state.failure.take()).flatten() {
                Some(error) => Err(anyhow!("{name}: {error}")),
                None => Ok(std::mem::take(&mut state.ready)),
            }
        });
        read?.into_iter().map(|element| row(py, element)).collect()
    }
}
