//! What the crate `file-format` makes of a file, and how far that is believed.

use std::io::{self, BufReader};

use file_format::FileFormat as F;

use crate::content::pattern;
use crate::registry::after_id3;
use crate::{Content, Kind, UNKNOWN};

/// The library of signatures, and its version.
pub const LIBRARY: (&str, &str) = ("file-format", "0.29.0");

/// Their signatures are so short, or so plain, that other data often has them. They are believed
/// only of a file with one of these extensions.
const WEAK: &[(F, &str)] = &[
    (F::AdvancedAudioCoding, "aac adts"),
    (F::AndroidBinaryXml, "xml"),
    (F::AndroidResourceStorageContainer, "arsc"),
    (F::AppleDiskImage, "dmg"),
    (F::ArchivedByRobertJung, "arj"),
    (F::AudioCodec3, "ac3"),
    (F::AutodeskAnimator, "fli"),
    (F::AutodeskAnimatorPro, "flc"),
    (F::BdavMpeg2TransportStream, "m2ts mts"),
    (F::Commodore64Program, "prg"),
    (F::CommonObjectFileFormat, "coff obj o"),
    (F::Cpio, "cpio"),
    (F::DerCertificate, "der cer crt"),
    (F::JpegXl, "jxl"),
    (F::MicrosoftWorksWordProcessor, "wps"),
    (F::Mpeg12AudioLayer2, "mp2 mpa"),
    (F::Mpeg12AudioLayer3, "mp3"),
    (F::Mpeg2TransportStream, "ts m2t"),
    (F::MsDosExecutable, "exe com ovl sys"),
    (F::Mtv, "mtv"),
    (F::PictureExchange, "pcx"),
    (F::Shapefile, "shp shx"),
    (F::SiliconGraphicsImage, "sgi rgb rgba bw"),
    (F::SmallWebFormat, "swf"),
    (F::Truetype, "ttf"),
    (F::UnixCompress, "z taz"),
    (F::WindowsCursor, "cur"),
    (F::WindowsIcon, "ico"),
    (F::WindowsMetafile, "wmf"),
    (F::Zoo, "zoo"),
    (F::AppleQuicktime, "mov qt"),
    (F::WindowsBitmap, "bmp dib"),
];

/// Formats that are text, and that text is unlikely to begin like by chance.
const TEXTUAL: &[F] = &[
    F::Icalendar,
    F::Vcalendar,
    F::Vcard,
    F::PgpMessage,
    F::PgpPrivateKeyBlock,
    F::PgpPublicKeyBlock,
    F::PgpSignature,
    F::PgpSignedMessage,
    F::PemCertificate,
    F::WebVideoTextTracks,
    F::Latex,
];

/// The format whose signature a file has.
pub struct Signed(F);

pub fn signed(content: &Content) -> io::Result<Option<Signed>> {
    let head = content.head();
    let format = match head {
        [] => return Ok(None),
        _ if is_pdf(head) || is_wiped_pdf(content)? => F::PortableDocumentFormat,
        // An archive of text files can pass for text, and one of PDFs for a PDF.
        _ if is_tar(head) => F::TapeArchive,
        _ if pattern!(r"\A(RIFX|RF64|BW64).{4}WAVE").is_match(head) => F::WaveformAudio,
        _ if is_tagged_flac(content)? => F::FreeLosslessAudioCodec,
        _ => F::from_reader(BufReader::new(content.reader()))?,
    };
    let format = if is_wrapped_pdf(head, format) { F::PortableDocumentFormat } else { format };
    Ok((format.media_type() != UNKNOWN).then_some(Signed(format)))
}

/// Readers allow a little before the header; but text may merely mention it.
fn is_pdf(head: &[u8]) -> bool {
    pattern!(r"\A(%PDF-|[^\x00]{1,1023}%PDF-.{0,1018} obj)").is_match(head)
}

/// One whose first sector is lost still ends as only a PDF does.
fn is_wiped_pdf(content: &Content) -> io::Result<bool> {
    Ok(content.head().starts_with(&[0; 256])
        && pattern!(r"startxref\s+\d+\s+%%EOF\s*\z").is_match(&content.tail(64)?))
}

/// Behind binary bytes, such as a MacBinary header, unless those begin a container of many files.
fn is_wrapped_pdf(head: &[u8], found: F) -> bool {
    let is_container =
        !matches!(found.kind(), file_format::Kind::Other) || head.starts_with(b"\xD0\xCF");
    !is_container && pattern!(r"\A.{1,1023}%PDF-.{0,1018} obj").is_match(head)
}

/// An ID3 tag is mostly found before MP3, but says nothing of what follows it.
fn is_tagged_flac(content: &Content) -> io::Result<bool> {
    Ok(content.head().starts_with(b"ID3")
        && pattern!(r"\A\x00*fLaC").is_match(&content.at(after_id3(content)?, 1 << 16)?))
}

fn is_tar(head: &[u8]) -> bool {
    head.get(257..)
        .is_some_and(|rest| rest.starts_with(b"ustar\0") || rest.starts_with(b"ustar  \0"))
}

/// Its samples may all be printable.
fn is_netpbm(head: &[u8]) -> bool {
    pattern!(r"\AP([1-6Ff](\s|#[^\n]*\n)+\d+(\s|#[^\n]*\n)+\d+(\s|#[^\n]*\n)|7\s.{0,2000}ENDHDR)")
        .is_match(head)
}

pub fn of_text(head: &[u8]) -> Option<Kind> {
    let format = F::from_bytes(&head[..head.len().min(1024)]);
    TEXTUAL.contains(&format).then(|| Signed(format).kind())
}

impl Signed {
    /// A few letters at the start of a text are no signature.
    pub fn trusted(&self, content: &Content, looks_textual: bool) -> Option<Kind> {
        let head = content.head();
        let is_named = |extensions: &str| extensions.split(' ').any(|it| it == content.extension);
        let is_trusted = match self.0 {
            F::PortableDocumentFormat | F::TapeArchive => true,
            F::PortableArbitraryMap
            | F::PortableBitmap
            | F::PortableFloatmap
            | F::PortableGraymap
            | F::PortablePixmap => is_netpbm(head),
            _ if looks_textual => false,
            F::Postscript => head.starts_with(b"%!PS"),
            F::Gzip => head.get(2) == Some(&8),
            // These are known by a few letters near the start, which is enough only for text.
            format if format.media_type().ends_with("xml") && !head.starts_with(b"PK") => false,
            format => WEAK.iter().all(|(weak, extensions)| {
                *weak != format || is_named(extensions) || has_long_signature(head)
            }),
        };
        is_trusted.then(|| self.kind())
    }

    fn kind(&self) -> Kind {
        match self.0 {
            F::Mpeg12AudioLayer2 => Kind::new("audio/mpeg", ""),
            format => Kind { media_type: format.media_type().to_lowercase().into(), pronom: "" },
        }
    }
}

/// Whether it is the longer form of a signature that also has a weak one.
fn has_long_signature(head: &[u8]) -> bool {
    pattern!(concat!(
        r"\A(ID3[\x02-\x04]\x00|\x00\x00\x00\x0CJXL |.{4}ftypqt|07070[127]|\xD7\xCD\xC6\x9A|\xD0\xCF\x11\xE0",
        r"|BM.{12}[\x0C\x28\x6C\x7C]\x00\x00\x00|\x00\x01\x00\x00\x00.{7}[A-Za-z/2 ]{4}.{0,600}glyf)",
    ))
    .is_match(head)
}
