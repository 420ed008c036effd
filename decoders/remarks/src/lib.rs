//! The properties and omissions that every standard view has.

use uvc_decoder::{close, open, tag, text};

/// Emits something that the file says of itself.
pub fn property(name: &str, words: &str) {
    open(tag!(Property));
    text(tag!(Property.Name), name);
    text(tag!(Property.Text), words);
    close(tag!(Property));
}

/// Each byte as the character with its number.
pub fn latin1(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}

/// Words that ought to be UTF-8, and may not be.
pub fn wording(bytes: &[u8]) -> String {
    str::from_utf8(bytes).map_or_else(|_| latin1(bytes), str::to_owned)
}

/// The name of a chunk or the like, made fit for a message.
pub fn printable(name: &[u8]) -> String {
    name.trim_ascii_end().escape_ascii().to_string()
}

/// What the file holds and the view does not. They come last in a view, so they are kept till then.
#[derive(Default)]
pub struct Omissions(Vec<String>);

impl Omissions {
    const MOST: usize = 100;

    /// Each is named once.
    pub fn add(&mut self, what: impl Into<String>) {
        let what = if self.0.len() < Self::MOST { what.into() } else { "yet more".into() };
        if !self.0.contains(&what) {
            self.0.push(what);
        }
    }

    pub fn emit(&self) {
        self.0.iter().for_each(|what| text(tag!(Omission), what));
    }
}
