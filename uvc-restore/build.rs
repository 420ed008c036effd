//! Gives the crate a mark of its own source, so that an index made by other code is not believed.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::path::Path;

fn add(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if !path.is_dir() {
        return std::fs::read(path).map(|bytes| bytes.hash(hasher));
    }
    let mut paths =
        path.read_dir()?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    paths.iter().try_for_each(|path| add(path, hasher))
}

fn main() -> io::Result<()> {
    let mut hasher = DefaultHasher::new();
    add(Path::new("src"), &mut hasher)?;
    println!("cargo::rerun-if-changed=src\ncargo::rustc-env=SOURCE_MARK={:016x}", hasher.finish());
    Ok(())
}
