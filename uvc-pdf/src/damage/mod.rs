//! Finds the damage that hayro forgives: in the file as a whole, in streams, and in pictures.

pub mod file;
pub mod pictures;
pub mod streams;

/// What is wrong with something, in words that follow its name.
pub type Fault = &'static str;
