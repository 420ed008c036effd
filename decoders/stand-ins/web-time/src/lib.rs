//! Stands in for the crate of this name, which would link JavaScript's clock into a module. The
//! crate cfb needs its types, and asks the time only when it writes a file.

pub use std::time::*;
