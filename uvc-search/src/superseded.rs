//! Which of each volume's names a later volume has too. An index keeps this, since finding it out
//! takes a reading of every volume's own index.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use uvc_archive::Digest;
use uvc_files::Pending;
use uvc_restore::Name;
use uvc_restore::internals::Collection;

use crate::blocks::{sealed, unsealed};

/// The digests of the volumes, and their names.
type Kept = (Vec<[u8; 32]>, Vec<Vec<Vec<u8>>>);

pub fn digest_of(collection: &Collection, volume: usize) -> Option<Digest> {
    collection.restorer(volume).ok()?.archive().index_sha256()
}

/// The file for it, and what it depends on. `None` if it is not worth keeping, or cannot be.
fn key(folder: &Path, collection: &Collection) -> Option<(PathBuf, Vec<[u8; 32]>)> {
    let digests =
        (0..collection.volumes().len()).map(|volume| Some(digest_of(collection, volume)?.0));
    let digests = digests.collect::<Option<Vec<_>>>().filter(|it| it.len() > 1)?;
    Some((folder.join(format!("{}.superseded", Digest(digests[0]))), digests))
}

pub fn read(folder: &Path, collection: &Collection) -> Option<Vec<BTreeSet<Name>>> {
    let (path, digests) = key(folder, collection)?;
    let (_, names) =
        unsealed::<Kept>(&uvc_files::read(&path).ok()?).filter(|it| it.0 == digests)?;
    names.into_iter().map(|names| names.into_iter().map(Name::new).collect()).collect()
}

pub fn keep(folder: &Path, collection: &Collection) -> io::Result<()> {
    let Some((path, digests)) =
        key(folder, collection).filter(|_| read(folder, collection).is_none())
    else {
        return Ok(());
    };
    let bytes = |names: BTreeSet<Name>| names.iter().map(|it| it.as_bytes().into()).collect();
    let kept: Kept = (digests, collection.superseded().into_iter().map(bytes).collect());
    // Reading may have found damage, and then the names may be too few.
    if key(folder, collection).is_none() {
        return Ok(());
    }
    let pending = Pending::beside(&path)?;
    pending.file().write_all(&sealed(&kept)?)?;
    pending.commit(&path, true)
}
