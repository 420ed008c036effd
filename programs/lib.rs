//! The decoders that come with the toolchain, assembled at build time from the source beside this
//! file.

/// An assembled decoder.
#[derive(Debug)]
#[non_exhaustive]
pub struct Assembled {
    /// Its name in archives.
    pub name: &'static str,
    /// The object code.
    pub program: &'static [u8],
    /// The schema, in its stored form.
    pub schema: &'static [u8],
    /// The source map, as text.
    pub map: &'static str,
    /// The names, in [`SOURCES`], of the files that it was made from.
    pub sources: &'static [&'static str],
}

/// A format, and what its decoder does.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SourceFormat {
    /// Its name, which is that of its folder.
    pub name: &'static str,
    /// Its usual media type.
    pub media_type: &'static str,
    /// The view that its elements have.
    pub view: &'static str,
    /// What is decoded.
    pub supports: &'static str,
    /// Variants that are recognised, stored and reported, but not decoded.
    pub lacks: &'static str,
    /// The text of its `decoder.toml`, from which the rest is taken.
    pub descriptor: &'static str,
}

/// Every format that has a folder here, in order of name.
pub const FORMATS: &[SourceFormat] = include!(concat!(env!("OUT_DIR"), "/formats.rs"));

/// Every decoder.
pub static DECODERS: &[Assembled] = include!(concat!(env!("OUT_DIR"), "/decoders.rs"));

/// Every source file, as its name and its text. The assembler takes this as its library.
pub static SOURCES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/sources.rs"));

/// The decoder with this name.
pub fn decoder(name: &str) -> Option<&'static Assembled> {
    DECODERS.iter().find(|decoder| decoder.name == name)
}
