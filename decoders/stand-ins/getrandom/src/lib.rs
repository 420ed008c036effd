//! Stands in for the crate of this name, which would link JavaScript into a module. The crate zip
//! comes with calamine, and wants random numbers for work that no decoder asks of it.

use std::io::{Error, ErrorKind};

pub fn fill(_: &mut [u8]) -> Result<(), Error> {
    Err(ErrorKind::Unsupported.into())
}

pub fn u64() -> Result<u64, Error> {
    Err(ErrorKind::Unsupported.into())
}
