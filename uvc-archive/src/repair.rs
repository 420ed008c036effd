//! Makes one sound archive from damaged copies of it, and from its parity.
//!
//! Each copy is read once, in order. The new file is then read at most twice: where shards are to
//! be worked out, and to prove the result against the digests in its index.

use std::cell::OnceCell;
use std::collections::HashSet;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use uvc_files::Pending;

use crate::bytes::{read_what_can_be, write_at};
use crate::member::{BAG_INFO, BLOCK};
use crate::parity::{Draft, Found, Gathered, Layout, Search, Tables, gather, mend};
use crate::reader::open_regular;
use crate::{Archive, Entry, Error, Fixity, Item, printable, salvage};

/// What came of mending.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Mended {
    /// Damaged stretches before the parity that could not be made whole.
    pub beyond_repair: u64,
    /// The bytes in such a stretch.
    pub stretch_bytes: u64,
    /// The bytes that were written over those of the first copy, or that it lacked.
    pub changed: u64,
    /// The bytes that had been put in among those of the first copy, and are left out.
    pub put_in: u64,
}

/// Bytes that a copy had before or after the archive, or a long run that had been put in it. They
/// are kept in a file of their own.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Extra {
    /// The copy.
    pub source: PathBuf,
    /// Where they were in it.
    pub place: Range<u64>,
    /// The file that holds them.
    pub path: PathBuf,
}

/// What came of a repair.
#[derive(Debug)]
#[non_exhaustive]
pub struct Repaired {
    /// What was done.
    pub mended: Mended,
    /// The new archive, checked against its digests; or why it cannot even be opened.
    pub fixity: Result<Fixity, Error>,
    /// What was set aside.
    pub extras: Vec<Extra>,
}

struct Copy<'a> {
    path: &'a Path,
    file: File,
    length: u64,
}

fn about(path: &Path) -> impl Fn(io::Error) -> io::Error {
    |error| io::Error::new(error.kind(), format!("{}: {error}", printable(&path.to_string_lossy())))
}

/// As [`repair_copies`], with one copy.
pub fn repair(input: &Path, output: &Path, replace: bool) -> Result<Option<Mended>, Error> {
    Ok(repair_copies(&[input], output, replace, &|_| {})?.map(|repaired| repaired.mended))
}

/// Writes to `output` the best archive that these copies and their parity can make. `None` if no
/// parity is left in any, in which case nothing is written. An error names its file. `progress` is
/// told of the bytes of the copies as they are read.
pub fn repair_copies(
    inputs: &[&Path],
    output: &Path,
    replace: bool,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Option<Repaired>, Error> {
    let open = |&path| {
        let (file, length) = open_regular(path).map_err(about(path))?;
        Ok(Copy { path, file, length })
    };
    let copies = inputs.iter().map(open).collect::<io::Result<Vec<_>>>()?;
    let pending = begin_file(output, &copies, replace)?;
    let found = find_descriptions(&copies);
    let Some((layout, tables)) = find_parity(&copies, &found)? else { return Ok(None) };
    let mut draft = Draft::new(pending.file(), &layout, &tables).map_err(about(output))?;
    let mut gathered = Vec::new();
    for copy in &copies {
        let taken = gather(&copy.file, copy.length, &mut draft, progress).map_err(about(output))?;
        if !taken.is_related {
            return Err(about(copy.path)(io::Error::other("none of the archive is in it")).into());
        }
        gathered.push(taken);
    }
    let beyond_repair = mend(&mut draft).and_then(|()| draft.finish()).map_err(about(output))?;
    let (changed, put_in) = (draft.changed, gathered[0].put_in);
    let mended = Mended { beyond_repair, stretch_bytes: layout.shard, changed, put_in };
    let fixity = Archive::open(&pending.path()).map(|archive| archive.verify_with(false, &|_| {}));
    // One that has lost its parity cannot say which archive it is. Its items can.
    for ((copy, found), gathered) in copies.iter().zip(found).zip(&gathered) {
        if let (None, true, Ok(fixity)) = (found, gathered.has_strange_bytes, &fixity) {
            require_items_kept(copy, fixity).map_err(about(copy.path))?;
        }
    }
    let extras = set_aside(&copies, &gathered, output, replace)?;
    pending.commit(output, replace).map_err(about(output))?;
    Ok(Some(Repaired { mended, fixity, extras }))
}

fn begin_file(path: &Path, copies: &[Copy<'_>], replace: bool) -> io::Result<Pending> {
    let spared = copies.iter().try_for_each(|copy| Pending::spare(copy.path, path));
    let checked = spared.and_then(|()| Pending::check(path, replace));
    checked.and_then(|()| Pending::beside(path)).map_err(about(path))
}

/// The layout that the copies share, and all that they have left of its tables.
fn find_parity(
    copies: &[Copy<'_>],
    found: &[Option<Found>],
) -> io::Result<Option<(Layout, Tables)>> {
    let mut described =
        copies.iter().zip(found).filter_map(|(copy, it)| Some((copy, (*it)?.layout)));
    let Some((first, layout)) = described.next() else { return Ok(None) };
    if let Some((other, _)) = described.find(|(_, other)| *other != layout) {
        let first = printable(&first.path.to_string_lossy());
        let cause = format!("it is not a copy of {first}, but another archive");
        return Err(about(other.path)(io::Error::other(cause)));
    }
    let sources = copies.iter().zip(found).map(|(copy, found)| (&copy.file, copy.length, *found));
    Ok(Some((layout, Tables::read(&layout, sources))))
}

/// The last description of each copy's own. They are searched side by side, so that one which has
/// lost its parity is not read through for it.
fn find_descriptions(copies: &[Copy<'_>]) -> Vec<Option<Found>> {
    let mut found: Vec<Option<Found>> = vec![None; copies.len()];
    let mut searches: Vec<_> =
        copies.iter().map(|it| (Search::new(&it.file, it.length, 0), OnceCell::new())).collect();
    loop {
        let parity_bytes = |found: &Found| found.layout.file_length() - found.layout.covered;
        let furthest = found.iter().flatten().map(parity_bytes).max().unwrap_or(u64::MAX);
        let mut has_searched = false;
        for ((copy, (search, contents)), found) in copies.iter().zip(&mut searches).zip(&mut found)
        {
            let is_own = |candidate: &Found| {
                let search_contents = || salvage::search(&copy.file, copy.length);
                candidate.is_in_place()
                    || follows(&candidate.layout, contents.get_or_init(search_contents))
            };
            if found.is_none()
                && search.distance() < furthest
                && let Some(candidates) = search.next()
            {
                (*found, has_searched) = (candidates.into_iter().find(is_own), true);
            }
        }
        if !has_searched {
            return found;
        }
    }
}

/// Whether a parity can be that of these members, and not of an archive among or after them.
fn follows(layout: &Layout, contents: &salvage::Salvaged) -> bool {
    let is_just_before = |end: u64| layout.index.offset.saturating_sub(end) <= 3 * BLOCK;
    contents.contents_end <= layout.index.offset
        && (!contents.head.files.contains_key(BAG_INFO) || is_just_before(contents.contents_end))
        && contents.covered.is_none_or(|covered| covered == layout.covered)
}

fn require_items_kept(copy: &Copy<'_>, fixity: &Fixity) -> io::Result<()> {
    let sound: HashSet<_> = fixity.sound.iter().map(|it| (&it.name, it.original.sha256)).collect();
    let damaged: HashSet<_> = fixity.damaged.iter().map(|(name, _)| name).collect();
    let is_kept = |item: &Item| {
        sound.contains(&(&item.name, item.original.sha256)) || damaged.contains(&item.name)
    };
    let mut items =
        salvage::search(&copy.file, copy.length).entries.into_iter().filter_map(Entry::into_item);
    items.find(|item| !is_kept(item)).map_or(Ok(()), |item| {
        Err(io::Error::other(format!(
            "it is not a copy, but another archive, with its own {}",
            item.name
        )))
    })
}

/// Saves what lay outside the archive in each copy, under names made from that of `output`.
fn set_aside(
    copies: &[Copy<'_>],
    gathered: &[Gathered],
    output: &Path,
    replace: bool,
) -> io::Result<Vec<Extra>> {
    const PIECE: u64 = 1 << 20;
    let mut saved = Vec::new();
    for (copy, gathered) in copies.iter().zip(gathered) {
        for place in gathered.outside.iter().cloned() {
            let path = output.with_added_extension(format!("extra-{}", saved.len() + 1));
            let pending = begin_file(&path, copies, replace)?;
            for start in place.clone().step_by(PIECE as usize) {
                let mut bytes = vec![0; PIECE.min(place.end - start) as usize];
                read_what_can_be(&copy.file, start, &mut bytes);
                write_at(pending.file(), start - place.start, &bytes).map_err(about(&path))?;
            }
            saved.push((pending, Extra { source: copy.path.into(), place, path }));
        }
    }
    let commit = |(pending, extra): (Pending, Extra)| {
        pending.commit(&extra.path, replace).map_err(about(&extra.path))?;
        Ok(extra)
    };
    saved.into_iter().map(commit).collect()
}
