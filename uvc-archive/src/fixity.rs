//! Checking a whole archive, and repairing one.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use rayon::prelude::*;

use crate::bytes::{Window, write_at};
use crate::parity::{Layout, Mended, mend};
use crate::pending::Pending;
use crate::{Archive, Error, Extent, Item, Name};

/// What a check of every byte found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Fixity {
    /// The items whose original and parts are all as they were packed.
    pub sound: Vec<Item>,
    /// The other items, each with what is wrong.
    pub damaged: Vec<(Name, String)>,
    /// Damage to anything else: decoders, the index, headers, the parity.
    pub other_damage: Vec<String>,
}

impl Fixity {
    /// Whether nothing at all is damaged.
    pub fn is_sound(&self) -> bool {
        self.damaged.is_empty() && self.other_damage.is_empty()
    }
}

impl Archive {
    /// Checks every byte of the archive. `progress` is told of the bytes of items as they are done.
    pub fn verify(&self, progress: &(dyn Fn(u64) + Sync)) -> Fixity {
        let items = self.items();
        let of_items = items
            .iter()
            .flat_map(|item| item.parts.iter().map(|part| &part.data).chain([&item.original]));
        let extents: HashSet<&Extent> =
            of_items.chain(self.files().map(|file| file.1)).chain(&self.index).collect();
        let mut extents = Vec::from_iter(extents);
        extents.sort_unstable_by_key(|extent| extent.offset);
        // A false index could have the same bytes read without end.
        let claimed = extents
            .iter()
            .fold(0u64, |sum, extent| sum.saturating_add(extent.length.min(self.length)));
        let check = |extent: &&Extent| {
            let cause = match self.check(extent) {
                Ok(()) => None,
                Err(Error::Damaged(cause)) => Some(cause),
                Err(other) => Some(format!("unreadable: {other}")),
            };
            progress(extent.length);
            cause.map(|cause| (**extent, cause))
        };
        let mut fixity = Fixity::default();
        if claimed / 2 > self.length {
            fixity.other_damage.push("the index claims more bytes than the archive has".into());
            return fixity;
        }
        let (bad, is_intact): (HashMap<Extent, String>, _) = rayon::join(
            || extents.par_iter().with_max_len(64).filter_map(check).collect(),
            || {
                Layout::find(&self.file, self.length)
                    .map(|layout| layout.is_intact(&self.file, self.length).unwrap_or(false))
            },
        );
        for item in items {
            let in_part = item
                .parts
                .iter()
                .find_map(|part| Some(format!("{}: {}", part.name, bad.get(&part.data)?)));
            match bad.get(&item.original).cloned().or(in_part) {
                Some(cause) => fixity.damaged.push((item.name, cause)),
                None => fixity.sound.push(item),
            }
        }
        fixity.damaged.extend(
            self.lost_items()
                .iter()
                .map(|name| (name.clone(), "lost: no trace of it is left".into())),
        );
        fixity.other_damage.extend(
            self.files().filter_map(|(path, extent)| Some(format!("{path}: {}", bad.get(extent)?))),
        );
        if self.index_is_damaged() || self.index.is_some_and(|index| bad.contains_key(&index)) {
            fixity.other_damage.push("the index is damaged or missing".into());
        }
        match is_intact {
            None => fixity.other_damage.push("the parity is damaged or missing".into()),
            Some(false) if fixity.is_sound() => {
                fixity.other_damage.push("a header, a manifest or the parity is damaged".into())
            }
            _ => {}
        }
        fixity
    }
}

/// Writes a mended copy of the archive `input` to `output`, as good as the parity can make it.
/// `None` if no parity is left, in which case nothing is written.
pub fn repair(input: &Path, output: &Path, replace: bool) -> Result<Option<Mended>, Error> {
    let about_output = |error: io::Error| {
        io::Error::new(error.kind(), format!("cannot write {}: {error}", output.display()))
    };
    if !input.metadata()?.is_file() {
        return Err(io::Error::other("not a regular file").into());
    }
    if output
        .canonicalize()
        .is_ok_and(|output| input.canonicalize().is_ok_and(|input| input == output))
    {
        return Err(
            io::Error::other("repair never writes over its input; give -o another name").into()
        );
    }
    Pending::check(output, replace).map_err(about_output)?;
    let (source, pending) = (File::open(input)?, Pending::beside(output).map_err(about_output)?);
    let length = source.metadata()?.len();
    copy_what_can_be_read(&source, length, pending.file()).map_err(about_output)?;
    let Some(layout) = Layout::find(pending.file(), length) else { return Ok(None) };
    let mended = mend(pending.file(), layout).map_err(about_output)?;
    pending.commit(output, replace).map_err(about_output)?;
    Ok(Some(mended))
}

/// Sectors that a failing medium will not give are left as zeros, for the parity to fill in.
fn copy_what_can_be_read(source: &File, length: u64, copy: &File) -> io::Result<()> {
    const SECTOR: usize = 4096;
    let mut buffer = vec![0; 1 << 20];
    for offset in (0..length).step_by(buffer.len()) {
        let bytes = &mut buffer[..(length - offset).min(1 << 20) as usize];
        if Window::new(source, offset, u64::MAX).read_exact(bytes).is_err() {
            for (sector, at) in bytes.chunks_mut(SECTOR).zip((offset..).step_by(SECTOR)) {
                Window::new(source, at, u64::MAX)
                    .read_exact(sector)
                    .unwrap_or_else(|_| sector.fill(0));
            }
        }
        write_at(copy, offset, bytes)?;
    }
    Ok(())
}
