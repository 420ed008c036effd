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

/// Every decoder.
pub static DECODERS: &[Assembled] = include!(concat!(env!("OUT_DIR"), "/decoders.rs"));

/// Every source file, as its name and its text. The assembler takes this as its library.
pub static SOURCES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/sources.rs"));

/// The decoder with this name.
pub fn decoder(name: &str) -> Option<&'static Assembled> {
    DECODERS.iter().find(|decoder| decoder.name == name)
}
