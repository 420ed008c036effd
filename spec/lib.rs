//! The texts that every archive carries.

/// The letter to the finder.
pub const LETTER: &str = include_str!("letter.txt");
/// The definition of the machine, its interface and the archive.
pub const CONVENTION: &str = include_str!("convention.txt");
/// The conformance suite.
pub const CONFORMANCE: &str = include_str!("conformance.txt");
/// An emulator and restore program in Python, written from the Convention alone.
pub const EMULATOR: &str = include_str!("emulator.py");
/// SHA-256 and CRC-32, defined.
pub const CHECKS: &str = include_str!("checks.txt");
/// How the parity is computed, and how to mend with it.
pub const PARITY: &str = include_str!("parity.txt");
/// A program in Python that repairs, written from that text alone.
pub const REPAIR: &str = include_str!("repair.py");
/// How to read the decoders' source and their source maps.
pub const ASSEMBLY: &str = include_str!("assembly.txt");
/// What the colours of pictures are.
pub const COLOUR: &str = include_str!("colour.txt");
/// The beginning of an archive's list of the characters that it uses.
pub const CHARACTERS: &str = include_str!("characters.txt");

/// The texts that follow the letter, in order, each with its name in the folder `uvc`.
pub const KIT: &[(&str, &str)] = &[
    ("convention.txt", CONVENTION),
    ("emulator.py", EMULATOR),
    ("conformance.txt", CONFORMANCE),
    ("checks.txt", CHECKS),
    ("parity.txt", PARITY),
    ("repair.py", REPAIR),
    ("assembly.txt", ASSEMBLY),
    ("colour.txt", COLOUR),
];
