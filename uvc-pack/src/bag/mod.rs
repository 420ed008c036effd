//! Checks the BagIt bags among the inputs, as RFC 8493 asks. Nothing is ever fetched.

mod checksums;
mod contents;
mod manifests;
mod tags;

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use uvc_archive::Note;

use crate::source::{Source, add_note};
use crate::{LeftOut, shown};
pub use checksums::digest;
use contents::{Contents, PAYLOAD, absolute};
use manifests::Listing;
use tags::{DECLARATION, Declaration};

/// One bag, as it is being checked.
struct Bag<'a> {
    contents: Contents<'a>,
    declaration: Declaration,
    /// The source that takes what is said of the bag as a whole, unless another volume has that.
    speaker: Option<usize>,
    is_in_volume: bool,
    notes: Vec<(usize, Note)>,
}

/// Notes each file that fails its bag's checks. Files that a bag lists and lacks are returned.
pub fn verify_bags(sources: &mut [Source]) -> Vec<LeftOut> {
    verify(find_bags(sources), sources, false)
}

/// The same for one volume. A file is checked even if its bag's manifests are in another.
pub fn verify_bags_in_volume(sources: &mut [Source]) -> Vec<LeftOut> {
    let (mut bags, mut seen) = (find_bags(sources), HashSet::new());
    // The volume that has the declaration speaks for the bag.
    for (folder, speaker) in &mut bags {
        speaker.take_if(|at| {
            !sources[*at].path.ends_with(DECLARATION) && folder.join(DECLARATION).is_file()
        });
    }
    for Source { path, .. } in &*sources {
        let payloads = path.ancestors().skip(1).filter(|it| it.ends_with(PAYLOAD));
        let folders = payloads.filter_map(Path::parent).filter(|it| seen.insert(*it));
        for folder in folders.filter(|folder| has_tag_files(folder)) {
            bags.entry(absolute(folder)).or_insert(None);
        }
    }
    verify(bags, sources, true)
}

fn has_tag_files(folder: &Path) -> bool {
    let mut names = folder.read_dir().into_iter().flatten().flatten().map(|it| it.file_name());
    names.any(|name| name == DECLARATION || manifests::is_payload_manifest(&name.to_string_lossy()))
}

fn verify(
    bags: BTreeMap<PathBuf, Option<usize>>,
    sources: &mut [Source],
    is_in_volume: bool,
) -> Vec<LeftOut> {
    if bags.is_empty() {
        return Vec::new();
    }
    let by_path: BTreeMap<PathBuf, usize> =
        sources.iter().map(|it| absolute(&it.path)).zip(0..).collect();
    let (mut notes, mut absent) = (Vec::new(), Vec::new());
    for (whole_path, speaker) in bags {
        let folder =
            speaker.map_or(&*whole_path, |at| sources[at].path.parent().unwrap_or(Path::new("")));
        let contents = Contents::new(folder, sources, &by_path);
        // A `bagit.txt` that was named by itself, without the rest, is just a file.
        if is_in_volume || contents.count() > 1 || !contents.has_payload_folder() {
            let mut bag = Bag {
                contents,
                declaration: Declaration::default(),
                speaker,
                is_in_volume,
                notes: vec![],
            };
            absent.extend(bag.verify().into_iter().filter(|_| speaker.is_some()));
            notes.append(&mut bag.notes);
        }
    }
    for (at, note) in notes {
        sources[at].origin.bag.push(note.clone());
        add_note(&mut sources[at].item, note);
    }
    absent
}

/// Each bag's folder, with its declaration; or, if that is not being packed, its first manifest.
fn find_bags(sources: &[Source]) -> BTreeMap<PathBuf, Option<usize>> {
    let mut bags = BTreeMap::new();
    for (at, Source { path, .. }) in sources.iter().enumerate() {
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else { continue };
        if name == DECLARATION {
            bags.insert(absolute(folder), Some(at));
        } else if manifests::is_payload_manifest(&name.to_string_lossy())
            && folder.join(PAYLOAD).is_dir()
        {
            bags.entry(absolute(folder)).or_insert(Some(at));
        }
    }
    bags
}

impl Bag<'_> {
    /// Says something of one of the bag's files; or, if that is not being packed, of the bag.
    fn say(&mut self, name: &str, note: Note) {
        match self.contents.source_named(name) {
            Some(at) => self.notes.push((at, note)),
            None => self.say_of_bag(Note { text: format!("{name}: {}", note.text), ..note }),
        }
    }

    fn say_of_bag(&mut self, note: Note) {
        self.notes.extend(self.speaker.map(|at| (at, note)));
    }

    fn fault(&mut self, text: impl Into<String>) {
        self.say_of_bag(Note::problem(text));
    }

    fn verify(&mut self) -> Vec<LeftOut> {
        self.read_declaration();
        if !self.contents.has_payload_folder() {
            self.fault("its bag has no data folder");
        }
        let listing = self.read_manifests();
        self.require_rest_listed(&listing);
        let absent = self.absent_files(&listing);
        self.check_oxum(&listing);
        self.notes.extend(checksums::verify(self.contents.sources, &listing.claims));
        if absent.is_empty() && !self.notes.iter().any(|(_, note)| note.is_problem) {
            let verified: usize = listing.claims.values().map(Vec::len).sum();
            let text = match listing.not_packed.len() {
                0 => format!("the bag's {verified} checksums were verified"),
                rest if self.is_in_volume => format!(
                    "only part of the bag is in this volume: {verified} of its checksums match; any of \
                     its other {rest} files is checked when it is packed"
                ),
                rest => format!(
                    "only part of the bag is here: {verified} of its checksums match, and {rest} \
                     files that it lists are not being packed, and were not checked"
                ),
            };
            self.say_of_bag(Note::new(text));
        }
        absent
    }

    fn absent_files(&mut self, listing: &Listing) -> Vec<LeftOut> {
        let bag = shown(self.contents.folder());
        let listed = |name: &String| {
            (name.clone(), format!("the manifest of the bag {bag} lists it, but it is missing"))
        };
        let mut absent: BTreeMap<_, _> = listing.missing.iter().map(listed).collect();
        for (name, address) in self.unfetched(listing) {
            let address = uvc_archive::printable(&address);
            let cause = format!(
                "it is missing from the bag {bag}, whose fetch.txt says that it is at {address}; \
                 nothing is fetched"
            );
            absent.insert(name, cause);
        }
        let left_out = |(name, cause)| LeftOut::new(self.contents.folder().join(name), cause);
        absent.into_iter().map(left_out).collect()
    }
}
