//! Restores what a UVC archive holds, by running the decoders that it holds.
//!
//! This crate knows no file format that it restores. A [`Restorer`] gives the [`Element`]s of a
//! part, or writes them out in a [`Format`].
//!
//! ```no_run
//! use uvc_restore::{Element, Restorer, Settings};
//!
//! let restorer = Restorer::open("archive.bin".as_ref(), Settings::default())?;
//! for item in restorer.archive().items() {
//!     for element in restorer.elements(&item.parts[0])? {
//!         if let Element::Value(field, value) = element? {
//!             println!("{}: {} is {value:?}", item.name, field.name);
//!         }
//!     }
//! }
//! # Ok::<(), uvc_restore::Error>(())
//! ```

mod coverage;
mod decoder;
mod digest;
#[allow(missing_docs)]
mod document;
mod driver;
mod element;
mod engine;
mod error;
mod loaded;
mod order;
mod pixels;
mod present;
mod reader;
mod restorer;
mod schema;
mod search;
mod settings;
mod verdict;
mod view;
mod volumes;

pub use coverage::Coverage;
pub use decoder::Decoder;
pub use document::Area;
pub use driver::Elements;
pub use element::{Element, Value};
pub use engine::{Engine, Runner};
pub use error::Error;
pub use present::{Format, Presented, Selection, Sink};
pub use restorer::Restorer;
pub use schema::{Field, Kind, Schema};
pub use search::{Match, Query};
pub use settings::Settings;
pub use uvc_archive::{Archive, Item, Name, Part};
pub use view::{Layout, View};

/// Documents as structures, pieces of HTML, blocks of text, and folders of volumes. These are for this project's own crates alone, and
/// may change in any release.
#[doc(hidden)]
pub mod internals {
    pub use crate::coverage::Standing;
    pub use crate::document::{
        Bookmark, Front, Line, Page, Paragraph, Role, Run, Segment, Style, Word, harmless,
    };
    pub use crate::present::arrays::{Pixels, Samples};
    pub use crate::present::html::flowing::{Flow, runs};
    pub use crate::present::html::paged::{annotations, contents, overlay};
    pub use crate::present::html::tree::{element, schema};
    pub use crate::present::html::{STYLE, Text};
    pub use crate::search::{BLOCK, Letter, Scanner, TERM_REACH, Term, Window};
    pub use crate::verdict::{Progress, Proofs};
    pub use crate::view::sound::waveform;

    /// It changes with any change to this crate's source.
    pub const SOURCE_MARK: &str = env!("SOURCE_MARK");

    pub use crate::volumes::{
        COUNT_LABEL, Collection, LIST, List, Trouble, Version, Versions, Volume, numbers_in,
        volume_name, volume_number,
    };
}
