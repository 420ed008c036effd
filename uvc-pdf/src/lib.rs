//! Takes a PDF apart, into the parts that the archive keeps beside it: its text, an image of each
//! page, and its pictures. `docs/pdf.md` says how each attribute is derived.
//!
//! This crate is for `uvc-pack` alone, and may change in any release.
//!
//! | Module | Job |
//! | --- | --- |
//! | `child` | Runs all this in another process, with limits |
//! | `extract` | Goes through the pages |
//! | `front` | Document information and bookmarks |
//! | `collect`, `glyph`, `fonts`, `face`, `to_unicode`, `forms` | What a page draws: glyphs, rules and pictures |
//! | `lines`, `order`, `segments` | From glyphs to lines, in reading order, in runs of one style |
//! | `pictures` | Page images and embedded pictures |
//! | `remarks` | What is worth saying of the whole file |
//! | `stream` | The bit stream that `programs/paged` decodes |

mod child;
mod collect;
mod extract;
mod face;
mod fonts;
mod forms;
mod front;
mod glyph;
mod lines;
mod order;
mod pictures;
mod remarks;
mod segments;
mod stream;
mod to_unicode;

pub use child::{Extracted, Request, extract, extractor_main};

/// The library that reads and renders PDFs, and its version.
pub const RENDERER: (&str, &str) = ("hayro", "0.9.0");
/// The decoder of a PDF's text.
pub const PAGED: &str = "paged";
/// The decoders that the parts of a PDF may need.
pub const DECODERS: [&str; 4] = [PAGED, "png", "jpeg", "bytes"];

/// Takes a part's name, decoder and bytes.
type Emit<'a> = dyn FnMut(&str, &str, &[u8]) -> std::io::Result<()> + 'a;
