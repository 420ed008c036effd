//! How an item came to be taken for what it is.

/// What the archivist said of a file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Choice {
    pub format: Option<String>,
    pub encoding: Option<&'static str>,
}

/// What is known of an item beyond its lines in the index.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub choice: Choice,
    /// Whether its format or its encoding is a guess.
    pub is_guess: bool,
}
