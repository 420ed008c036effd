//! Takes a PDF apart, into the parts that the archive keeps beside it: its text, an image of each
//! page, and its pictures. `docs/pdf.md` says how each attribute is derived.
//!
//! This crate is for `uvc-pack` alone, and may change in any release.
//!
//! | Module | Job |
//! | --- | --- |
//! | `child` | Runs all this in another process, with limits |
//! | `open`, `extract`, `pages` | Open the file, and go through it and each of its pages |
//! | `objects` | Reading its objects |
//! | `front`, `attachments`, `omissions` | What belongs to the whole file |
//! | `survey`, `damage` | What a page uses, and whether that is sound |
//! | `fonts` | The meaning and look of glyphs, and substitutes for those that are not embedded |
//! | `collect`, `glyph`, `rules` | What a page draws: glyphs, rules and pictures |
//! | `annotations` | Comments, links and fields, and their look where they have none |
//! | `direction`, `lines`, `order`, `segments` | From glyphs to lines, in reading order, in runs of one style |
//! | `drawing`, `sheet`, `copy`, `pictures` | Page images and embedded pictures |
//! | `remarks` | The notes and problems |
//! | `stream` | The bit stream that `programs/paged` decodes |

mod annotations;
mod attachments;
mod child;
mod collect;
mod copy;
mod damage;
mod direction;
mod drawing;
mod extract;
mod fonts;
mod front;
mod glyph;
mod lines;
mod objects;
mod omissions;
mod open;
mod order;
mod pages;
mod pictures;
mod remarks;
mod rules;
mod segments;
mod sheet;
mod stream;
mod survey;

pub use child::{Extracted, Request, extract, extractor_main};

/// The library that reads and renders PDFs, and its version.
pub const RENDERER: (&str, &str) = ("hayro", "0.9.0");
/// The decoder of a PDF's text.
pub const PAGED: &str = "paged";
/// The decoders that the parts of most PDFs need.
pub const DECODERS: [&str; 4] = [PAGED, "png", "jpeg", "bytes"];
/// In place of a decoder: the part is an order for the archived renderer, which is to follow the PDF.
pub const ORDER: &str = "order";
/// The same, for an order that comes with a PDF of its own.
pub const WHOLE_ORDER: &str = "whole-order";
/// One that is archived only if a part does need it.
const RARE_DECODER: &str = "jpeg2000";

/// Takes a part's name, decoder and bytes.
type Emit<'a> = dyn FnMut(&str, &str, &[u8]) -> std::io::Result<()> + 'a;
