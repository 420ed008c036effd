//! The reports of all the volumes of a run, which wait on disk to be written as one.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};
use std::path::Path;

use serde_json::Value;

use crate::report::{COLUMNS, columns, left_out_row, write_file};
use crate::{LeftOut, Options};

pub struct Rows {
    /// A line for each row: its volume, a tab, and its cells.
    out: BufWriter<File>,
    has_outside: bool,
}

impl Rows {
    pub fn new(folder: &Path, options: &Options) -> io::Result<Rows> {
        let out = BufWriter::new(tempfile::tempfile_in(folder)?);
        Ok(Rows { out, has_outside: options.identified_by.is_some() })
    }

    pub fn add(&mut self, rows: &[String], volume: &str) -> io::Result<()> {
        rows.iter().try_for_each(|row| writeln!(self.out, "{volume}\t{row}"))
    }

    /// `left_out` are the files that no volume tells of.
    pub fn write(&mut self, path: &Path, left_out: &[LeftOut]) -> io::Result<()> {
        let last =
            Vec::from_iter(left_out.iter().map(|it| Value::from(left_out_row(it)).to_string()));
        self.add(&last, "")?;
        self.out.flush()?;
        let (mut file, own) = (self.out.get_ref(), columns(self.has_outside));
        file.rewind()?;
        let row = |line: io::Result<String>| {
            let line = line?;
            let (volume, cells) = line.split_once('\t').unwrap_or_default();
            let cells: [Value; COLUMNS.len()] = serde_json::from_str(cells)?;
            // A file that is left out has no size, and is in no volume.
            let volume = Value::from((!cells[1].is_null() && !volume.is_empty()).then_some(volume));
            Ok(cells.into_iter().take(own.len()).chain([volume]).collect())
        };
        write_file(path, &[own, &["volume"]].concat(), BufReader::new(file).lines().map(row))
    }
}
