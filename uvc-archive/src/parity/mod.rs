//! Parity: checksums that find damage anywhere in the file, and Reed-Solomon shards that mend it.
//! `spec/parity.txt` defines it.
//!
//! | Module | Job |
//! | --- | --- |
//! | `layout`, `find` | Where everything is, and finding that out from a damaged file |
//! | `band`, `write` | Reading groups of shards, and making their recovery shards |
//! | `check` | Checking a file as its bytes go by |
//! | `tables`, `draft` | The checksums that are left, and the copy that is being mended |
//! | `gather`, `realign` | Taking the sound shards from a copy, wherever they have moved |
//! | `mend` | Working out the other shards |

mod band;
mod check;
mod draft;
mod find;
mod gather;
mod layout;
mod mend;
mod realign;
mod tables;
mod write;

pub use check::Check;
pub use draft::Draft;
pub use find::{Found, Search};
pub use gather::{Gathered, gather};
pub use layout::Layout;
pub use mend::mend;
pub use tables::Tables;
