//! Says what a file is, from its content: the true type or none, and a PRONOM identifier only
//! where that is certain. Its name only chooses among kinds of text, and bears out a weak signature.
//!
//! This crate is for this project's own crates alone, and may change in any release.

mod content;
mod guess;
mod library;
mod ole;
mod pdf;
mod pictures;
mod registry;
mod text;
mod wordstar;
mod zip;

use std::borrow::Cow;
use std::io;

pub use content::Content;
pub use library::LIBRARY;
pub use pictures::is_camera_raw;
pub use text::{Basis, Text, as_text};
pub use wordstar::has_dot_commands;
pub use zip::encoding_of_names;

/// The media type of a file that nothing is known of.
pub const UNKNOWN: &str = "application/octet-stream";
/// WordStar's media type.
pub const WORDSTAR: &str = "application/x-wordstar";

/// A format.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Kind {
    /// Its media type.
    pub media_type: Cow<'static, str>,
    /// Its identifier in the PRONOM registry; empty unless that is certain.
    pub pronom: &'static str,
}

impl Kind {
    const fn new(media_type: &'static str, pronom: &'static str) -> Kind {
        Kind { media_type: Cow::Borrowed(media_type), pronom }
    }
}

/// How a file's characters are to be read.
#[derive(Clone, Debug)]
pub enum Reading {
    /// It is not text.
    Binary,
    /// As text in some encoding.
    Text(Text),
    /// As WordStar.
    WordStar {
        /// Whether it lacks a signature.
        is_guess: bool,
    },
}

/// What a file is. `encoding` is the archivist's choice, should it be text.
pub fn identify(content: &Content, encoding: Option<&'static str>) -> io::Result<(Kind, Reading)> {
    if let Some(pronom) = wordstar::signed(content.head()) {
        return Ok((Kind::new(WORDSTAR, pronom), Reading::WordStar { is_guess: false }));
    }
    if ole::is_early_word(content) {
        return Ok((Kind::new(ole::WORD, ""), Reading::Binary));
    }
    let (signed, looks_textual) = (library::signed(content)?, text::looks_textual(content.head()));
    if let Some(kind) = signed.as_ref().and_then(|signed| signed.trusted(content, looks_textual)) {
        return Ok((looked_into(kind, content)?, Reading::Binary));
    }
    let is_wordstar = || wordstar::is_likely(content.head());
    let guessed = (Kind::new(WORDSTAR, ""), Reading::WordStar { is_guess: true });
    if encoding.is_none() && is_wordstar() {
        return Ok(guessed);
    }
    Ok(match text::if_text(content, encoding)? {
        Some((kind, text)) => (kind, Reading::Text(text)),
        None if encoding.is_some() && is_wordstar() => guessed,
        None => {
            let kind = signed.and_then(|signed| signed.trusted(content, false));
            (looked_into(kind.unwrap_or(Kind::new(UNKNOWN, "")), content)?, Reading::Binary)
        }
    })
}

/// The exact format, for one that has variants or that holds others.
fn looked_into(kind: Kind, content: &Content) -> io::Result<Kind> {
    let head = content.head();
    Ok(match &*kind.media_type {
        _ if head.starts_with(zip::SIGNATURE) => zip::kind(kind, content),
        _ if head.starts_with(ole::SIGNATURE) => ole::kind(kind, content),
        _ if head.get(16..24) == Some(b"ftypjph ") => Kind::new("image/jph", ""),
        _ if pictures::is_tiff(head) => pictures::tiff(kind, content)?,
        "image/png" | "image/apng" => Kind::new("image/png", pictures::png(content)?),
        "image/jpeg" => Kind::new("image/jpeg", pictures::jpeg(content)?),
        "image/gif" if !content.tail(5)?.contains(&b';') => kind,
        "application/pdf" => Kind::new("application/pdf", pdf::identifier(content)?),
        media_type => Kind { pronom: registry::identifier(media_type, content)?, ..kind },
    })
}
