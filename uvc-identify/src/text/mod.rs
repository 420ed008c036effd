//! Tells whether a file is text, in which encoding, and of what kind.

mod declared;
mod kinds;
mod survey;
mod unicode;

use std::io;

use uvc_encodings::{UTF_8, by_label, code_page};

use crate::guess::{Guess, guess, reads_worse};
use crate::{Content, Kind};
use survey::Survey;

/// Why a text is taken to be in its encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// It has a byte-order mark or a declaration, or fits nothing else.
    Shown,
    /// The archivist said so.
    Chosen,
    /// It fits best.
    Guessed,
    /// It is in one that has no decoder.
    Unsupported,
}

/// How a text is to be read.
#[derive(Clone, Debug)]
pub struct Text {
    /// The name of its encoding.
    pub encoding: &'static str,
    /// Why that one.
    pub basis: Basis,
    /// Whatever speaks against it.
    pub doubts: Vec<String>,
}

impl Text {
    fn new(encoding: &'static str, basis: Basis) -> Text {
        Text { encoding, basis, doubts: Vec::new() }
    }

    fn doubting(mut self, doubt: Option<String>) -> Text {
        self.doubts.extend(doubt);
        self
    }
}

/// Whether a file's beginning could be that of text.
pub(crate) fn looks_textual(head: &[u8]) -> bool {
    unicode::wide(head).is_some() || Survey::of_bytes(head).is_textual()
}

/// `None` if it is not text. `chosen` is the archivist's encoding.
pub(crate) fn if_text(
    content: &Content,
    chosen: Option<&'static str>,
) -> io::Result<Option<(Kind, Text)>> {
    let is_wide = chosen.is_some_and(|name| name.starts_with("utf-16"));
    if content.head().is_empty() || !(is_wide || looks_textual(content.head())) {
        return Ok(None);
    }
    let (text, is_plausible) = read(content, chosen)?;
    is_plausible.then(|| Ok((kinds::kind(content, text.encoding)?, text))).transpose()
}

/// How to read a file that the archivist says is text.
pub fn as_text(content: &Content, chosen: Option<&'static str>) -> io::Result<Text> {
    Ok(read(content, chosen)?.0)
}

/// The encoding of some names of files, each on a line. It has the habits of DOS.
pub(crate) fn guess_for_names(names: &[u8]) -> &'static str {
    guess(&Survey::of_bytes(&[names, b"\x1A"].concat()).sample()).encoding
}

/// A byte-order mark comes first, then the archivist's choice, a declaration, and a guess. Also
/// gives whether the whole is plausible as text.
fn read(content: &Content, chosen: Option<&'static str>) -> io::Result<(Text, bool)> {
    let head = content.head();
    match (unicode::wide(head), chosen) {
        (Some(text), _) if text.basis != Basis::Guessed => return Ok((text, true)),
        (_, Some(name)) if name.starts_with("utf-16") && !head.starts_with(unicode::UTF_8_MARK) => {
            return Ok((Text::new(name, Basis::Chosen), true));
        }
        (Some(text), _) => return Ok((text, true)),
        _ => {}
    }
    let survey = Survey::of(content.reader())?;
    let guessed = (!survey.is_utf8()).then(|| guess(&survey.sample()));
    let is_plausible = survey.is_textual()
        && guessed.as_ref().is_none_or(|it| chosen.is_some() || survey.bears_out(it));
    let text = match chosen {
        _ if head.starts_with(unicode::UTF_8_MARK) => Text::new(UTF_8, Basis::Shown),
        Some(name) => Text::new(name, Basis::Chosen).doubting(survey.against(name, "as asked")),
        None => as_declared(head, &survey, guessed),
    };
    let stray = (survey.stray_zeros > 0).then(|| "it has zero bytes within its lines".into());
    Ok((text.doubting(stray), is_plausible))
}

fn as_declared(head: &[u8], survey: &Survey, guessed: Option<Guess>) -> Text {
    let found = match (&guessed, survey.shifted) {
        (Some(guess), _) => Text::new(guess.encoding, Basis::Guessed),
        (None, Some(name)) if by_label(name).is_some() => Text::new(name, Basis::Shown),
        (None, Some(name)) => Text::new(name, Basis::Unsupported),
        (None, None) => Text::new(UTF_8, Basis::Shown),
    };
    let Some(declared) = declared::declaration(head) else { return found };
    let label = &declared.label;
    let name = by_label(label).map(|name| match name {
        "iso-8859-1" | "iso-8859-9" if declared.is_html || survey.has_windows_bytes() => {
            if name == "iso-8859-1" { "windows-1252" } else { "windows-1254" }
        }
        _ => name,
    });
    match name {
        Some(UTF_8) if guessed.is_none() => found,
        Some(name) if name.starts_with("utf") => {
            found.doubting(Some(format!("it declares {label}, which it is not in")))
        }
        Some(name) => {
            let is_widened = !declared.is_html && by_label(label) != Some(name);
            let widened = format!("it declares {label}, but has characters of {name}");
            let better = guessed.filter(|it| reads_worse(&survey.sample(), name, it));
            let better = better.map(|Guess { encoding, .. }| {
                format!("it is read as {name}, as it declares, but it reads better as {encoding}")
            });
            let doubt = survey.against(name, "as it declares").or(better);
            Text::new(name, Basis::Shown).doubting(doubt.or(is_widened.then_some(widened)))
        }
        None => found.doubting(Some(format!("it declares {label}, which has no decoder"))),
    }
}

/// The text of a file's beginning, well enough to find ASCII in it.
fn beginning(head: &[u8], encoding: &str) -> Vec<u8> {
    match uvc_encodings::standard(encoding).filter(|_| code_page(encoding).is_none()) {
        Some(standard) => standard.decode_with_bom_removal(head).0.into_owned().into_bytes(),
        None => head.to_vec(),
    }
}
