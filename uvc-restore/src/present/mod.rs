//! Presentations: elements written out for people and for other programs.

pub mod arrays;
mod carried;
pub mod csv;
pub mod docx;
pub mod flow;
mod format;
mod grid;
#[allow(missing_docs)]
pub mod html;
mod job;
mod jsonl;
pub mod markup;
pub mod picture;
mod pixels;
pub mod png;
pub mod pnm;
pub mod screen;
pub mod sound;
mod tagged;
pub mod text;
pub mod tiff;
pub mod wav;
mod wav_tags;
pub mod waveform;
mod xml;

use std::io::{self, Write};

use crate::{Area, Error, Item, Restorer};
pub use format::Format;
pub use job::{Job, no_such_page};

/// What to present of an item.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// One page or frame, from 1.
    pub page: Option<usize>,
    /// A part other than the main one.
    pub part: Option<String>,
    /// The part's schema in place of its elements.
    pub schema: bool,
    /// Marks the output with the item's name, so that it can stand among other items' output.
    pub labelled: bool,
    /// For PNG: areas to mark.
    pub marks: Vec<Area>,
    /// For PNG: a thumbnail with sides of at most so many pixels, in place of the whole picture.
    pub thumbnail: Option<u32>,
}

/// Where a presentation goes. A picture format makes a file of each frame or page.
pub trait Sink: Write {
    /// Ends one file and begins the next; or declines, so that the rest is left out.
    fn next_file(&mut self) -> io::Result<bool> {
        Ok(false)
    }
}

impl Sink for Vec<u8> {}

/// How a presentation went. Its output is well formed, and has all that could be decoded.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Presented {
    /// What the decoder found wrong with the data. If there is any, there may be no output at all.
    pub problems: Vec<String>,
    /// Whether frames or pages were left out because the sink took only one.
    pub left_out: bool,
}

impl Restorer {
    /// Writes an item out. After an error, whatever has been written must be thrown away.
    pub fn present(
        &self,
        item: &Item,
        format: Format,
        selection: &Selection,
        sink: &mut dyn Sink,
    ) -> Result<Presented, Error> {
        if let Some(part) = selection.part.as_deref().filter(|part| part.starts_with("member-")) {
            let ending = format!("/{}", part.trim_end_matches(".main"));
            let is_wanted = |it: &(_, Item)| it.1.name.as_bytes().ends_with(ending.as_bytes());
            if let Some((_, member)) = item.members().into_iter().find(is_wanted) {
                return self.present(
                    &member,
                    format,
                    &Selection { part: None, ..selection.clone() },
                    sink,
                );
            }
        }
        let mut job = Job { restorer: self, item, selection, presented: Presented::default() };
        job.run(format, sink)?;
        Ok(job.presented)
    }
}
