//! A format's `decoder.toml`. `docs/formats.md` says what each key means.

use regex::bytes::{Regex, RegexBuilder};
use serde::Deserialize;
use uvc_archive::printable;

pub const FILE_NAME: &str = "decoder.toml";

/// What tells that a file is of the format.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub enum KnownBy {
    #[default]
    Signature,
    #[serde(rename = "media type")]
    MediaType,
    Extension,
    /// The archivist's; or, for the formats that are built in, that of `uvc-identify`.
    Judgement,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Descriptor {
    pub media_types: Vec<String>,
    #[serde(default)]
    pub known_by: KnownBy,
    #[serde(default)]
    signatures: Vec<Signature>,
    /// In lower case, without dots.
    #[serde(default)]
    pub extensions: Vec<String>,
    pub pronom: Option<String>,
    pub program: Option<String>,
    pub schema: Option<String>,
    pub view: Option<String>,
    /// For a module that is a filter.
    pub emits: Option<String>,
    /// Files and folders to be archived with the decoder.
    #[serde(default)]
    pub sources: Vec<String>,
    #[serde(default, alias = "licenses")]
    pub licences: Vec<String>,
    /// Whether it is the renderer for `--pdf-pages rendered`, and no format.
    #[serde(default)]
    pub draws_pdf_pages: bool,
    #[serde(default)]
    pub supports: String,
    #[serde(default)]
    pub lacks: String,
}

/// A regular expression over bytes, which a file must begin with.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
struct Signature(Regex);

impl TryFrom<String> for Signature {
    type Error = String;

    fn try_from(pattern: String) -> Result<Signature, String> {
        let build = |pattern: &str| {
            let regex =
                RegexBuilder::new(pattern).unicode(false).dot_matches_new_line(true).build();
            regex.map_err(|error| error.to_string())
        };
        let anchored = build(&format!(r"\A(?:{pattern})"));
        // The message should show the pattern as it was written.
        match anchored.map_err(|error| build(&pattern).err().unwrap_or(error))? {
            regex if regex.is_match(b"") => Err("this signature would match an empty file".into()),
            regex => Ok(Signature(regex)),
        }
    }
}

pub fn is_pronom_identifier(text: &str) -> bool {
    let number = text.strip_prefix("x-").unwrap_or(text).strip_prefix("fmt/");
    number.is_some_and(|it| !it.is_empty() && it.bytes().all(|byte| byte.is_ascii_digit()))
}

pub fn is_media_type(text: &str) -> bool {
    let is_word = |word: &str| {
        !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || ".+-_".contains(c))
    };
    text.split_once('/').is_some_and(|(kind, subtype)| is_word(kind) && is_word(subtype))
}

impl Descriptor {
    pub fn parse(text: &str) -> Result<Descriptor, String> {
        let mut parsed: Descriptor = toml::from_str(text).map_err(|error| {
            let lines: Vec<_> = error.to_string().lines().map(printable).collect();
            lines.join("\n")
        })?;
        for extension in &mut parsed.extensions {
            *extension = extension.trim_start_matches(['*', '.']).to_lowercase();
        }
        parsed.media_types.iter_mut().for_each(|it| it.make_ascii_lowercase());
        parsed.fault().map_or(Ok(parsed), |fault| Err(fault.into()))
    }

    fn fault(&self) -> Option<&'static str> {
        Some(match self.known_by {
            _ if self.media_types.is_empty() => "media_types is empty",
            _ if !self.media_types.iter().all(|it| is_media_type(it)) => {
                "each of media_types must be like \"application/x-ledger\""
            }
            _ if self.pronom.as_deref().is_some_and(|it| !is_pronom_identifier(it)) => {
                "pronom must be like \"fmt/43\" or \"x-fmt/111\""
            }
            KnownBy::Signature if self.signatures.is_empty() => {
                "give signatures; or set known_by to \"extension\", \"media type\" or \"judgement\""
            }
            KnownBy::Signature => return None,
            _ if !self.signatures.is_empty() => "with this known_by, signatures would be ignored",
            KnownBy::Extension if self.extensions.is_empty() => "extensions is empty",
            _ => return None,
        })
    }

    pub fn has_signature_in(&self, head: &[u8]) -> bool {
        self.signatures.iter().any(|signature| signature.0.is_match(head))
    }

    pub fn has_media_type(&self, media_type: &str) -> bool {
        self.media_types.iter().any(|it| it == media_type)
    }

    pub fn has_extension_of(&self, name: &[u8]) -> bool {
        let name = String::from_utf8_lossy(name).to_lowercase();
        let ends_in = |it: &String| name.strip_suffix(it).is_some_and(|stem| stem.ends_with('.'));
        self.extensions.iter().any(ends_in)
    }
}
