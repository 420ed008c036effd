//! The native part of the Python package, which `uvc/_native.pyi` describes. It gives plain tuples, of
//! which the package's own modules make objects.

mod archive;
mod elements;
mod packing;
mod restoring;
mod work;

use std::ffi::OsString;

use pyo3::prelude::*;
use uvc_toolchain::{restore, toolchain};

/// Runs one of the two commands, which the first argument names, and gives its exit status.
#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    let is_restore = arguments.first().is_some_and(|it| it == "uvc-restore");
    py.detach(|| if is_restore { restore::main(arguments) } else { toolchain::main(arguments) })
}

/// Says how to run `uvc` in another process.
#[pyfunction]
fn set_own_command(command: Vec<OsString>) {
    let _ = toolchain::OWN_COMMAND.set(command);
}

#[pyfunction]
fn amount(text: &str) -> PyResult<u64> {
    uvc_toolchain::flags::amount(text).map_err(pyo3::exceptions::PyValueError::new_err)
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::archive::{Archive, Items};
    #[pymodule_export]
    use super::elements::Elements;
    #[pymodule_export]
    use super::packing::{Run, pack, pack_lot};
    #[pymodule_export]
    use super::work::Error;
    #[pymodule_export]
    use super::{amount, main, set_own_command};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
