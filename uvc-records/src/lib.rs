//! Checks, fixes and publishes the XML records that describe a collection.

pub mod xml;
pub mod xpath;
