//! Chooses a file's decoder, from what the archivist says, the formats' descriptors, and what
//! `uvc-identify` finds.

use std::io;

use uvc_archive::{Extent, Note, Part};
use uvc_identify::{Basis, Content, Kind, Reading, Text, UNKNOWN};
use uvc_pdf::PAGED;

use crate::Options;
use crate::decoders::{BYTES, CUSTOM};
use crate::descriptor::KnownBy;
use crate::formats::Format;
use crate::library::why_only_bytes;
use crate::origin::Choice;
use crate::prove::UNDECODABLE;

pub const TEXT: &str = "text";
pub const WORDSTAR: &str = "wordstar";
pub const XML: &str = "xml";
/// Formats that are written as text, and mean something other than that text.
const MARKED_UP: [&str; 8] = [
    "application/mbox",
    "application/postscript",
    "application/rtf",
    "application/xhtml+xml",
    "image/svg+xml",
    "message/rfc822",
    "multipart/related",
    "text/html",
];
/// PRONOM's identifier for Office Open XML with a password.
const ENCRYPTED_OFFICE: &str = "fmt/494";

#[derive(Default)]
pub struct Identity {
    pub decoder: String,
    pub media_type: String,
    /// The format's identifier in the PRONOM registry, or nothing.
    pub pronom: String,
    pub notes: Vec<Note>,
    pub is_guess: bool,
    /// The decoder of its own characters, if the other one gives what they mean.
    pub source: Option<String>,
}

impl Identity {
    fn new(decoder: &str, kind: Kind) -> Identity {
        let (media_type, pronom) = (kind.media_type.into(), kind.pronom.into());
        Identity { decoder: decoder.into(), media_type, pronom, ..Identity::default() }
    }

    /// What was found holds only if it is one of the format's own types.
    fn of(format: &Format, found: Kind) -> Identity {
        let descriptor = &format.descriptor;
        let mut identity = match descriptor.has_media_type(&found.media_type) {
            true => Identity::new(&format.decoder, found),
            false => Identity::new(
                &format.decoder,
                Kind { media_type: descriptor.media_types[0].clone().into(), pronom: "" },
            ),
        };
        identity.pronom = descriptor.pronom.clone().unwrap_or(identity.pronom);
        identity
    }

    /// The parts that its decoders read, from data that is called `name`.
    pub fn parts(&self, name: &str, data: Extent) -> Vec<Part> {
        let source = match name {
            Part::MAIN => Part::SOURCE.into(),
            _ => format!("{name}.{}", Part::SOURCE),
        };
        let source = self.source.iter().map(|decoder| Part::new(&source, decoder, data));
        [Part::new(name, &self.decoder, data)].into_iter().chain(source).collect()
    }

    pub fn noting(mut self, text: impl Into<String>) -> Identity {
        self.notes.push(Note::new(text));
        self
    }

    pub fn guessing(self, text: impl Into<String>) -> Identity {
        Identity { is_guess: true, ..self.noting(text) }
    }

    /// For a file that is taken as plain text, and means something other than that text.
    fn minding_markup(self) -> Identity {
        match MARKED_UP.contains(&self.media_type.as_str()) && self.decoder != BYTES {
            true => self.noting("only its source is decoded, as plain text"),
            false => self,
        }
    }

    /// A DNG file marks its previews, so there the decoder itself can tell what it lacks.
    fn minding_raw(mut self) -> Identity {
        let is_raw =
            uvc_identify::is_camera_raw(&self.media_type) && !self.media_type.ends_with("dng");
        if self.decoder == "tiff" && is_raw {
            let text = "stored, but its sensor's data is not decoded: it is a camera's raw file";
            self.notes.push(Note::problem(text));
        }
        self
    }

    /// A name that promises another format may mean a failed download, or a ruined file.
    fn doubting(mut self, name: &[u8], options: &Options) -> Identity {
        let named = options.all_formats().filter(|it| it.descriptor.has_extension_of(name));
        let named: Vec<_> = named.collect();
        let is_borne_out = named.iter().any(|it| {
            let is_telling = match it.descriptor.known_by {
                KnownBy::Signature => true,
                KnownBy::MediaType => it.decoder.starts_with(CUSTOM),
                _ => false,
            };
            !is_telling || it.descriptor.has_media_type(&self.media_type)
        });
        if let Some(format) = named.first().filter(|_| !is_borne_out) {
            let found = match self.media_type == UNKNOWN {
                true => self.notes.pop().map(|note| note.text).unwrap_or_default(),
                false => format!("it is {}", self.media_type),
            };
            let (name, promised) = (&format.name, format.name.to_uppercase());
            let doubt = match format.descriptor.known_by {
                KnownBy::Signature => format!("it is no {promised} file"),
                _ => format!("it does not begin as {promised} does, though --as {name} would try"),
            };
            self.notes.insert(0, Note::new(format!("despite its name {doubt}; {found}")));
        }
        self
    }
}

pub fn identify(
    content: &Content,
    name: &[u8],
    choice: &Choice,
    options: &Options,
) -> io::Result<Identity> {
    let (kind, reading) = uvc_identify::identify(content, choice.encoding())?;
    if let Some(format) = choice.format.as_deref().and_then(|name| options.format_named(name)) {
        return as_chosen(content, format, choice, kind, reading);
    }
    let format = described(content.head(), name, &kind, options);
    let format =
        format.or_else(|| by_name_and_start(content.head(), name, &kind, &reading, options));
    let identity = match (format, reading) {
        (Some(format), reading) => {
            Identity::of(format, kind).minding_raw().in_encoding(content, choice, reading)?
        }
        (None, Reading::Text(text)) if kind.media_type.ends_with("+xml") => {
            Identity::new(XML, kind).in_encoding(content, choice, Reading::Text(text))?
        }
        (None, Reading::Binary) if kind.pronom == ENCRYPTED_OFFICE => {
            let notes = vec![Note::problem(format!("{UNDECODABLE}it is encrypted"))];
            Identity { notes, ..Identity::new(BYTES, kind) }
        }
        (None, Reading::Text(text)) => as_text(kind, text).minding_markup(),
        (None, Reading::WordStar { is_guess: false }) => Identity::new(WORDSTAR, kind),
        (None, Reading::WordStar { is_guess: true }) => Identity::new(WORDSTAR, kind)
            .guessing("it has no signature, so WordStar is a guess; --as or --overrides decides"),
        (None, Reading::Binary) if content.head().is_empty() => {
            Identity::new(BYTES, kind).noting("it is empty")
        }
        (None, Reading::Binary) => {
            let why = why_only_bytes(&kind, content.head());
            Identity::new(BYTES, kind).noting(why)
        }
    };
    Ok(match options.decoder {
        Some(_) => Identity {
            decoder: CUSTOM.into(),
            notes: vec![],
            is_guess: false,
            source: None,
            ..identity
        },
        None => identity.doubting(name, options),
    })
}

/// The format whose descriptor claims a file. An institution's own come first.
fn described<'a>(
    head: &[u8],
    name: &[u8],
    found: &Kind,
    options: &'a Options,
) -> Option<&'a Format> {
    let by_content = |format: &&Format| match format.descriptor.known_by {
        KnownBy::MediaType => format.descriptor.has_media_type(&found.media_type),
        // Only identification can tell a PDF behind a wrapper from a container that begins with one.
        _ if format.decoder == PAGED => format.descriptor.has_media_type(&found.media_type),
        _ => format.descriptor.has_signature_in(head),
    };
    let by_name = |format: &&Format| {
        format.descriptor.known_by == KnownBy::Extension && format.descriptor.has_extension_of(name)
    };
    // A signature may lie behind a tag, where only identification finds it.
    let behind_tag = |format: &&Format| {
        head.starts_with(b"ID3") && format.descriptor.media_types[0] == found.media_type
    };
    let found = options.all_formats().find(by_content);
    found.or_else(|| options.all_formats().find(|it| behind_tag(it) || by_name(it)))
}

/// A file in a format that is text may be too damaged or too odd to be identified. If it is named
/// and begins as such a file does, its decoder can say what is wrong.
fn by_name_and_start<'a>(
    head: &[u8],
    name: &[u8],
    found: &Kind,
    reading: &Reading,
    options: &'a Options,
) -> Option<&'a Format> {
    let line = head.split(|byte| b"\r\n".contains(byte)).next()?;
    let is_header =
        line.iter().find(|it| !it.is_ascii_alphanumeric() && **it != b'-') == Some(&b':');
    let is_binary = matches!(reading, Reading::Binary);
    let has_cells = line.iter().any(|it| b",;\t".contains(it))
        && line.iter().all(|&it| it >= b' ' || it == b'\t');
    let fits = |format: &&Format| match format.decoder.as_str() {
        "mail" => is_header || line.starts_with(b"From "),
        XML | "html" => {
            is_binary
                && line.starts_with(b"<")
                && line.get(1).is_some_and(|it| it.is_ascii_graphic())
        }
        "csv" => is_binary && has_cells,
        _ => false,
    };
    let is_open = [UNKNOWN, "text/plain"].contains(&&*found.media_type);
    options.all_formats().filter(fits).find(|it| is_open && it.descriptor.has_extension_of(name))
}

fn as_chosen(
    content: &Content,
    format: &Format,
    choice: &Choice,
    kind: Kind,
    reading: Reading,
) -> io::Result<Identity> {
    Ok(match (format.decoder.as_str(), reading) {
        (TEXT, Reading::Text(text)) => as_text(kind, text).minding_markup(),
        (TEXT, _) => {
            let plain = Kind { media_type: "text/plain".into(), pronom: "" };
            as_text(plain, uvc_identify::as_text(content, choice.encoding())?)
        }
        (BYTES, Reading::WordStar { is_guess: true }) => Identity::of(format, kind),
        (BYTES, _) => Identity::new(BYTES, kind),
        // Choosing a format that a file plainly does not have does not change what it is.
        (_, Reading::Binary)
            if kind.media_type != UNKNOWN
                && !format.decoder.starts_with(CUSTOM)
                && !format.descriptor.has_signature_in(content.head()) =>
        {
            Identity::new(&format.decoder, kind)
        }
        (_, reading) => {
            Identity::of(format, kind).minding_raw().in_encoding(content, choice, reading)?
        }
    })
}

pub fn as_text(kind: Kind, Text { encoding, basis, doubts }: Text) -> Identity {
    if basis == Basis::Unsupported {
        return Identity::new(BYTES, kind).noting(format!(
            "it seems to be text in {encoding}, which has no decoder, so it is stored as bytes"
        ));
    }
    let mut identity = Identity::new(&format!("{TEXT}-{encoding}"), kind);
    if basis == Basis::Guessed {
        identity = identity
            .guessing(format!("its encoding is a guess, {encoding}; --encoding overrides it"));
    }
    identity.is_guess |= doubts.iter().any(|doubt| doubt.starts_with("it is read as"));
    doubts.into_iter().fold(identity, Identity::noting)
}
