//! The members that end an archive: its record, its index and its parity.

use std::io;

use uvc_archive::writing::Writer;
use uvc_archive::{Entry, Folder, Time};

use crate::characters::Characters;
use crate::options::Stage;
use crate::{Options, Report, origin, premis};

pub struct Ending<'a> {
    pub options: &'a Options,
    pub time: Time,
    pub folders: Vec<Folder>,
    /// Those of the texts and the decoders.
    pub characters: Characters,
    /// The record of the archive that is being repacked.
    pub earlier: Option<premis::Stored<'a>>,
}

impl Ending<'_> {
    pub fn write(mut self, mut writer: Writer, report: &mut Report) -> io::Result<()> {
        self.add_recorded_characters(report);
        writer.add_file_with("uvc/characters.txt", |out| self.characters.write(out))?;
        let earlier = self.earlier.as_ref();
        writer.add_file_with(premis::PATH, |out| premis::write(report, self.time, earlier, out))?;
        writer.add_file_with(origin::PATH, |out| {
            origin::write(&report.items, &report.origins, out)
        })?;

        let folders = self.folders.into_iter().map(Entry::Folder);
        let mut entries: Vec<_> = report.items.drain(..).map(Entry::Item).chain(folders).collect();
        entries.sort_by(|a, b| a.name().cmp(b.name()));
        let mut info = vec![("Bag-Software-Agent".into(), premis::Agent::packer().identifier())];
        info.extend_from_slice(&self.options.info);
        let stage = Stage::begin(self.options, "protecting", 100);
        writer.finish(&entries, &info, self.options.parity, &|percent| stage.advance(percent))?;
        report.items.extend(entries.into_iter().filter_map(Entry::into_item));
        Ok(())
    }

    /// Adds the characters of names, of notes and of `bag-info.txt`.
    fn add_recorded_characters(&mut self, report: &Report) {
        let characters = &mut self.characters;
        self.folders.iter().for_each(|folder| characters.add_bytes(folder.name.as_bytes()));
        for item in &report.items {
            characters.add_bytes(item.name.as_bytes());
            item.notes.iter().for_each(|note| characters.add(&note.text));
        }
        let info = self.options.info.iter().flat_map(|(label, value)| [label, value]);
        info.for_each(|text| characters.add(text));
    }
}
