//! Item names: relative paths of any bytes.

use std::ffi::OsStr;
use std::fmt;
use std::path::{Component, Path, PathBuf};

use uvc_files::printable;

use crate::Digest;

/// The name of an item or folder: a path with `/` between its parts, which cannot lead outside the
/// folder that it is restored to. It need not be UTF-8. It displays with escapes where needed.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(Vec<u8>);

impl Name {
    /// `None` if a part is empty, `.` or `..`, or holds a NUL.
    pub fn new(bytes: impl Into<Vec<u8>>) -> Option<Name> {
        let bytes = bytes.into();
        let plain = |part: &[u8]| !matches!(part, b"" | b"." | b"..") && !part.contains(&0);
        bytes.split(|&byte| byte == b'/').all(plain).then_some(Name(bytes))
    }

    /// The name of a relative path. `None` if the path is empty, absolute or has a `..`.
    pub fn from_path(path: &Path) -> Option<Name> {
        let parts = path.components().filter(|part| *part != Component::CurDir).map(|part| {
            matches!(part, Component::Normal(_)).then(|| part.as_os_str().as_encoded_bytes())
        });
        Name::new(parts.collect::<Option<Vec<_>>>()?.join(&b'/'))
    }

    /// The exact bytes.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// The name as a relative path. `None` if this system would read a part as more than a name.
    pub fn to_path(&self) -> Option<PathBuf> {
        let mut path = PathBuf::new();
        for part in self.0.split(|&byte| byte == b'/') {
            #[cfg(unix)]
            let part = <OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(part);
            #[cfg(not(unix))]
            let part = OsStr::new(std::str::from_utf8(part).ok().filter(|p| !p.contains(':'))?);
            if !Path::new(part).components().eq([Component::Normal(part)]) {
                return None;
            }
            path.push(part);
        }
        Some(path)
    }

    /// Its path under the bag's `data/`: itself, but for parts that a manifest cannot carry.
    pub fn in_bag(&self) -> String {
        // Readers of manifests differ on these. RFC 8493 has `%` escaped, which bagit.py does not
        // undo. Some undo only two escapes of each kind in a path, strip white space, or take
        // other characters for line ends.
        let line_ends = self.0.iter().filter(|byte| matches!(byte, b'\n' | b'\r')).count();
        let awkward = |c: char| match c {
            '\n' | '\r' => line_ends > 2,
            '\t' => false,
            _ => c.is_control() || matches!(c, '%' | '\u{2028}' | '\u{2029}' | '\u{FFFD}'),
        };
        let carried = |part: &[u8]| {
            let text = String::from_utf8_lossy(part);
            let padded = text.ends_with(|c: char| c.is_whitespace() && c != '\n' && c != '\r');
            if !text.contains(awkward) && !padded {
                return text.into_owned();
            }
            let plain = text.replace(|c: char| awkward(c) || c.is_control(), "_");
            let (mark, (stem, extension)) = (Digest::of(part).to_string(), split_extension(&plain));
            let room = 240 - extension.len();
            format!("{}~{mark:.12}{extension}", &stem[..stem.floor_char_boundary(room)])
        };
        self.0.split(|&byte| byte == b'/').map(carried).collect::<Vec<_>>().join("/")
    }
}

/// A name before its extension, and the extension with its dot, if it has one.
fn split_extension(name: &str) -> (&str, &str) {
    let is_extension = |&dot: &usize| {
        let letters = &name.as_bytes()[dot + 1..];
        dot > 0 && (1..=8).contains(&letters.len()) && letters.iter().all(u8::is_ascii_alphanumeric)
    };
    name.split_at(name.rfind('.').filter(is_extension).unwrap_or(name.len()))
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut shown = String::new();
        for chunk in self.0.utf8_chunks() {
            shown += &format!("{}{}", printable(chunk.valid()), chunk.invalid().escape_ascii());
        }
        f.pad(&shown)
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{self}\"")
    }
}
