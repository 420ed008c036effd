//! A file that is being identified.

use std::fs::File;
use std::io::{self, Read};

use uvc_files::Window;

const HEAD_BYTES: u64 = 1 << 16;
const PIECE_BYTES: u64 = 1 << 20;
/// Pieces overlap by so much, so that whatever is no longer than this is whole in one of them.
const OVERLAP: usize = 256;

/// A file's bytes, which may be a run of a larger file, and the extension of its name.
pub struct Content<'a> {
    file: &'a File,
    offset: u64,
    pub(crate) length: u64,
    head: Vec<u8>,
    /// In lower case; empty if there is none.
    pub(crate) extension: String,
}

impl<'a> Content<'a> {
    /// The `length` bytes at `offset`, which have this name.
    pub fn new(file: &'a File, offset: u64, length: u64, name: &[u8]) -> io::Result<Content<'a>> {
        let head = Window::new(file, offset, length.min(HEAD_BYTES)).to_vec()?;
        let name = String::from_utf8_lossy(name).to_lowercase();
        let last = name.rsplit('/').next().unwrap_or_default();
        let extension = last.rsplit_once('.').map_or("", |(_, extension)| extension).into();
        Ok(Content { file, offset, length, head, extension })
    }

    /// Its first 64 KiB.
    pub fn head(&self) -> &[u8] {
        &self.head
    }

    /// All of it.
    pub fn reader(&self) -> Window<'a> {
        Window::new(self.file, self.offset, self.length)
    }

    /// So many bytes, or as many as there are.
    pub(crate) fn at(&self, offset: u64, count: u64) -> io::Result<Vec<u8>> {
        let offset = offset.min(self.length);
        Window::new(self.file, self.offset + offset, count.min(self.length - offset)).to_vec()
    }

    pub(crate) fn tail(&self, count: u64) -> io::Result<Vec<u8>> {
        self.at(self.length.saturating_sub(count), count)
    }

    /// Shows all of it to `look`, in overlapping pieces.
    pub(crate) fn scan(&self, mut look: impl FnMut(&[u8])) -> io::Result<()> {
        let (mut reader, mut piece) = (self.reader(), Vec::new());
        while reader.by_ref().take(PIECE_BYTES).read_to_end(&mut piece)? > 0 {
            look(&piece);
            piece.drain(..piece.len().saturating_sub(OVERLAP));
        }
        Ok(())
    }
}

/// A pattern over bytes, in which `.` is any byte. It is compiled once.
macro_rules! pattern {
    ($text:expr) => {{
        static PATTERN: std::sync::LazyLock<regex::bytes::Regex> =
            std::sync::LazyLock::new(|| $crate::content::compiled($text));
        &*PATTERN
    }};
}
pub(crate) use pattern;

pub(crate) fn compiled(text: &str) -> regex::bytes::Regex {
    let mut builder = regex::bytes::RegexBuilder::new(text);
    builder.unicode(false).dot_matches_new_line(true).build().expect("it is one of our own")
}

pub(crate) fn contains(bytes: &[u8], wanted: &str) -> bool {
    bytes.windows(wanted.len()).any(|window| window == wanted.as_bytes())
}
