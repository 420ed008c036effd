//! How an item came to be taken for what it is.

use crate::outside::Opinion;

/// What the archivist said of a file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Choice {
    pub format: Option<String>,
    pub encoding: Option<String>,
}

/// What is known of an item beyond its lines in the index.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub choice: Choice,
    pub outside: Option<Opinion>,
    /// Whether its format or its encoding is a guess.
    pub is_guess: bool,
}

impl Choice {
    pub fn encoding(&self) -> Option<&'static str> {
        self.encoding.as_deref().and_then(uvc_encodings::by_label)
    }
}
