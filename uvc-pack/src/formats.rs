//! The formats that have a decoder.

/// A format, and what its decoder does.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SourceFormat {
    /// Its name, as [`Options::treat_as`](crate::Options::treat_as) takes it.
    pub name: &'static str,
    /// Its usual media type.
    pub media_type: &'static str,
    /// The view that its elements have.
    pub view: &'static str,
    /// What is decoded.
    pub supports: &'static str,
    /// Variants that are recognised, stored and reported, but not decoded.
    pub lacks: &'static str,
}

/// Every format.
pub const FORMATS: &[SourceFormat] = &[
    SourceFormat {
        name: "jpeg",
        media_type: "image/jpeg",
        view: "picture",
        supports: "baseline, extended and progressive Huffman at 8 bits; grey, YCbCr, RGB, CMYK and YCCK; any \
                   sampling; restart markers; Motion-JPEG frames",
        lacks: "arithmetic coding, 12 bits, lossless, hierarchical, JPEG-LS",
    },
    SourceFormat {
        name: "png",
        media_type: "image/png",
        view: "picture",
        supports: "every colour type and depth; interlacing; transparency; CRC and Adler checks",
        lacks: "the further frames of an animated PNG",
    },
    SourceFormat {
        name: "gif",
        media_type: "image/gif",
        view: "picture",
        supports: "87a and 89a; interlacing; local palettes; transparency; animation with every disposal method",
        lacks: "plain-text extensions",
    },
    SourceFormat {
        name: "tiff",
        media_type: "image/tiff",
        view: "picture",
        supports: "both byte orders and BigTIFF; strips and tiles; chunky and planar; bilevel, grey, palette, RGB, \
                   CMYK and alpha at 1 to 16 bits; uncompressed, PackBits, LZW, Deflate, predictor, CCITT Group 3 \
                   and 4; several pages",
        lacks: "JPEG and other compressions, YCbCr, Lab, signed and floating-point samples",
    },
    SourceFormat {
        name: "pdf",
        media_type: "application/pdf",
        view: "paged document",
        supports: "styled text with word positions, bookmarks, document information, an image of each page, \
                   embedded pictures; passwords",
        lacks: "attachments, scripts, XFA forms",
    },
    SourceFormat {
        name: "wordstar",
        media_type: "application/x-wordstar",
        view: "text document",
        supports: "releases 3 to 7; styles; soft returns, spaces and hyphens; dot commands; page breaks; extended \
                   characters; notes",
        lacks: "fonts, paragraph styles, WordStar 2000",
    },
    SourceFormat {
        name: "text",
        media_type: "text/plain",
        view: "text document",
        supports: "UTF-8, UTF-16, Windows, ISO 8859 and DOS code pages, KOI8 and Mac Roman; any line ends",
        lacks: "Shift_JIS, EUC, GBK, Big5",
    },
    SourceFormat {
        name: "bytes",
        media_type: "application/octet-stream",
        view: "bytes",
        supports: "any file",
        lacks: "",
    },
];
