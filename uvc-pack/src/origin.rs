//! How an item came to be taken for what it is.

use uvc_archive::Note;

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
    pub outside: Option<Box<Opinion>>,
    /// What the checks of the bag that it came in found.
    pub bag: Vec<Note>,
    /// The media type and any identifier that packing itself found.
    pub found: String,
    /// For a PDF: the resolution of its page images.
    pub dpi: Option<u32>,
    /// Whether its format or its encoding is a guess.
    pub is_guess: bool,
}

impl Choice {
    pub fn encoding(&self) -> Option<&'static str> {
        self.encoding.as_deref().and_then(uvc_encodings::by_label)
    }
}
