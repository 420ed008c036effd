//! The texts that every archive carries.

/// The letter to the finder.
pub const LETTER: &str = include_str!("letter.txt");
/// The definition of the machine, its interface and the archive.
pub const CONVENTION: &str = include_str!("convention.txt");
/// The conformance suite.
pub const CONFORMANCE: &str = include_str!("conformance.txt");
/// An emulator and restore program in Python, written from the Convention alone.
pub const EMULATOR: &str = include_str!("emulator.py");
