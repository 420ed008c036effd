//! Pages that are not stored, but drawn by an archived renderer.
//!
//! A decoder has no data but its part, so a page's part must hold both the PDF and an order that says
//! which page is wanted. The orders are therefore written straight after the PDF, and each part runs
//! from the PDF's first byte to the end of its own order. `decoders/pdf` reads them.

use std::fs::File;
use std::io::{self, Read, Seek, Write};

use uvc_archive::writing::Hashing;
use uvc_archive::{Extent, Name, Part};
use uvc_files::Window;
use uvc_pdf::{ORDER, WHOLE_ORDER};

use crate::decoders::without_prefix;
use crate::derive::Shelf;
use crate::packer::Packer;
use crate::prove::Location;

/// What an archive keeps of the look of a PDF's pages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PdfPages {
    /// An image of each.
    #[default]
    Stored,
    /// A renderer, which must be among [`Options::formats`](crate::Options::formats).
    Rendered,
}

/// Whether a part is a page that a renderer draws.
pub fn is_drawn(part: &Part) -> bool {
    part.is_page() && without_prefix(&part.decoder) != "png"
}

impl Packer<'_> {
    /// Stores the orders among these parts, which lie in `file`, and makes them the pages of `pdf`.
    /// `prefix` is what their names are to begin with.
    pub(crate) fn store_orders(
        &mut self,
        (file, parts): (&File, &mut [Part]),
        pdf: Extent,
        prefix: &str,
        group: &[usize],
        shelf: &Shelf,
    ) -> io::Result<()> {
        let mut orders: Vec<_> =
            parts.iter_mut().filter(|it| [ORDER, WHOLE_ORDER].contains(&&*it.decoder)).collect();
        let Some(renderer) = self.options.renderer().filter(|_| !orders.is_empty()) else {
            return Ok(());
        };
        // Those that have a PDF of their own come last, so that no other page's part takes them in.
        orders.sort_by_key(|part| part.decoder == WHOLE_ORDER);
        let location = self.locations[&pdf.sha256].clone();
        let follows = location.path == shelf.home
            && self.writer.as_ref().is_some_and(|it| it.has_just_written(pdf));
        let is_copied = !follows && orders[0].decoder == ORDER;
        let write = |out: &mut dyn Write| {
            if is_copied {
                io::copy(
                    &mut Window::new(
                        &File::open(&location.path)?,
                        location.offset,
                        location.length,
                    ),
                    out,
                )?;
            }
            let mut copy = |part: &&mut Part| {
                io::copy(&mut Window::new(file, part.data.offset, part.data.length), out)
            };
            orders.iter().try_for_each(|part| copy(part).map(drop))
        };
        let folder = format!("uvc/parts/{}/", self.items[group[0]].original.sha256);
        let container = self.items[group[0]].parts.first().filter(|_| !prefix.is_empty());
        let path = format!(
            "{folder}{}{prefix}pages",
            container.map_or(String::new(), |it| format!("{}/", it.decoder))
        );
        let written = match (&mut self.writer, &shelf.spool) {
            (Some(writer), _) => {
                let extent = writer.add_file_giving_place(&format!("{path}.bin"), write)?;
                writer.flush().map(|()| extent.offset)?
            }
            (None, Some(spool)) => {
                let offset = spool.as_file().stream_position()?;
                write(&mut spool.as_file()).map(|()| offset)?
            }
            (None, None) => unreachable!("a dry run has a spool"),
        };

        let (home, start) = (File::open(&shelf.home)?, if follows { pdf.offset } else { written });
        let (mut source, mut hashing) =
            (Window::new(&home, start, u64::MAX), Hashing::new(io::sink()));
        let (mut offset, mut end) = (start, written + if is_copied { pdf.length } else { 0 });
        let mut unread = end - start;
        for part in &mut orders {
            if part.decoder == WHOLE_ORDER {
                (offset, unread, hashing) = (end, 0, Hashing::new(io::sink()));
                source = Window::new(&home, end, u64::MAX);
            }
            end += part.data.length;
            let count = std::mem::take(&mut unread) + part.data.length;
            hashing.take_from(source.by_ref().take(count), count)?;
            let (length, sha256) = hashing.so_far();
            (part.data, part.decoder) = (Extent { offset, length, sha256 }, renderer.into());
            self.locations.insert(sha256, Location { path: shelf.home.clone(), offset, length });
        }
        let owner: &Name = &self.items[group[0]].name;
        let named =
            |part: &&mut Part| Part::new(&format!("{prefix}{}", part.name), renderer, part.data);
        let pages: Vec<Part> = orders.iter().map(named).collect();
        self.writer.iter_mut().try_for_each(|writer| writer.add_list_of_parts(&path, owner, &pages))
    }
}
