//! A second, plain reading of text and WordStar files, against which their decoders' words are
//! checked and compared. Nothing is ever restored from it.
//!
//! This crate is for this project's own crates alone, and may change in any release.

mod check;
mod compare;
pub mod wordstar;

pub use check::{BodyWords, WORD_CHECK, is_checked, qualify_for_guess};
pub use compare::{COMPARISON_STYLE, Comparison, can_compare, compare};
