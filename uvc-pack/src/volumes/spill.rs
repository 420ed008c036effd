//! Entries that wait on disk for the next round.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use serde_json::de::IoRead;

use super::lot::Planned;

pub struct Spill {
    folder: PathBuf,
    out: BufWriter<File>,
    is_empty: bool,
}

pub struct Reader(serde_json::StreamDeserializer<'static, IoRead<BufReader<File>>, Planned>);

impl Spill {
    pub fn new(folder: &Path) -> io::Result<Spill> {
        let out = BufWriter::new(tempfile::tempfile_in(folder)?);
        Ok(Spill { folder: folder.into(), out, is_empty: true })
    }

    pub fn is_empty(&self) -> bool {
        self.is_empty
    }

    pub fn push(&mut self, planned: &Planned) -> io::Result<()> {
        self.is_empty = false;
        Ok(serde_json::to_writer(&mut self.out, planned)?)
    }

    /// Gives all that it has, and is then empty.
    pub fn take(&mut self) -> io::Result<Reader> {
        self.out.flush()?;
        let mut file = self.out.get_ref().try_clone()?;
        *self = Spill::new(&self.folder)?;
        file.rewind()?;
        Ok(Reader(serde_json::Deserializer::from_reader(BufReader::new(file)).into_iter()))
    }
}

impl Iterator for Reader {
    type Item = io::Result<Planned>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.0.next()?.map_err(io::Error::from))
    }
}
