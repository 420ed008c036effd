//! Searches a whole collection, with or without an index. `docs/search.md` describes both.
//!
//! This crate is for this project's own crates alone, and may change in any release.

mod blocks;
mod build;
mod database;
mod searcher;
mod subject;
mod superseded;

pub use build::{Indexed, index};
pub use searcher::{Closed, Found, Searched, Searcher};
