//! The true type or none, and an identifier only where it is certain.

use std::io::{Cursor, Write};

use crate::desk::{Desk, noise};

fn zip(members: &[(&str, &str)]) -> Vec<u8> {
    crate::packages::zip_of(&Vec::from_iter(
        members.iter().map(|(name, text)| (*name, text.as_bytes())),
    ))
}

pub fn compound(streams: &[(&str, &[u8])]) -> Vec<u8> {
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    for (name, bytes) in streams {
        file.create_stream(name).unwrap().write_all(bytes).unwrap();
    }
    file.into_inner().into_inner()
}

/// A directory of tags with one value each.
fn tiff(tags: &[(u16, [u8; 4])]) -> Vec<u8> {
    let entry = |(tag, value): &(u16, [u8; 4])| {
        [&tag.to_le_bytes()[..], b"\x03\0\x01\0\0\0", value].concat()
    };
    let entries: Vec<u8> = tags.iter().flat_map(entry).collect();
    [b"II*\0\x08\0\0\0", &[tags.len() as u8, 0][..], &entries, &[0; 4]].concat()
}

#[track_caller]
fn assert_kinds<File: AsRef<[u8]>>(files: &[(&str, File, &str, &str)]) {
    let desk = Desk::new();
    files.iter().for_each(|(name, file, ..)| desk.write(format!("in/{name}"), file));
    let rows = desk.report("-n in");
    for (name, _, media_type, pronom) in files {
        let found = ["media_type", "pronom"].map(|key| rows[&format!("in/{name}")][key].as_str());
        assert_eq!(found, [Some(*media_type), Some(*pronom)], "{name}");
    }
}

#[test]
fn containers_are_known_by_what_is_in_them() {
    const DOCX: &str = "application/vnd.openxmlformats-officedocument.wordprocessingml.document";
    const ODT: &str = "application/vnd.oasis.opendocument.text";
    let (types, content) =
        (format!("{DOCX}.main+xml"), r#"<office:document-content office:version="1.2">"#);
    let word = compound(&[("WordDocument", &[0; 32]), ("\u{1}CompObj", b"Word.Document.8")]);
    assert_kinds(&[
        ("a.zip", zip(&[("[Content_Types].xml", &types)]), DOCX, "fmt/412"),
        ("b.zip", zip(&[("word/list.txt", "aardvark")]), "application/zip", "x-fmt/263"),
        ("c", zip(&[("mimetype", ODT), ("content.xml", content)]), ODT, "fmt/291"),
        ("d", word, "application/msword", "fmt/40"),
        (
            "e.xls",
            compound(&[("Workbook", b"\x09\x08\x10\0\0\x06\x05\0")]),
            "application/vnd.ms-excel",
            "fmt/61",
        ),
        ("f.doc", compound(&[("PowerPoint Document", b"")]), "application/vnd.ms-powerpoint", ""),
        ("g.doc", compound(&[("Other", b"")]), "application/x-cfb", ""),
    ]);
}

#[test]
fn formats_that_are_text_are_known_by_their_form() {
    let svg = |version| format!("<?xml version=\"1.0\"?><svg version=\"{version}\"></svg>");
    let mail = "From: a@example.org\nTo: b@example.org\nSubject: x\n\nHello.\n";
    assert_kinds(&[
        ("a.xml", "<?xml version=\"1.0\"?><ead><head>x</head></ead>", "application/xml", "fmt/101"),
        ("b.xml", "<body><p>x</p></body>", "application/xml", ""),
        ("c", "<!DOCTYPE html><title>x</title>", "text/html", "fmt/471"),
        ("d", &svg("1.0"), "image/svg+xml", "fmt/91"),
        ("e", &svg("1.1"), "image/svg+xml", "fmt/92"),
        ("f.doc", r"{\rtf1\ansi\ansicpg1252 x}", "application/rtf", "fmt/50"),
        ("g.txt", mail, "message/rfc822", ""),
        ("h", &format!("From a Mon Jan  1 10:00:00 2001\n{mail}"), "application/mbox", "fmt/720"),
        ("i", "%!PS-Adobe-3.0\nshowpage\n", "application/postscript", "x-fmt/408"),
        ("j.txt", "From: the mayor\nTo: all staff\n\nNo <html> here.\n", "text/plain", "x-fmt/111"),
        ("k.txt", "BMW and MZ made motorcycles.\n", "text/plain", "x-fmt/111"),
        ("l.txt", "P1 is the first car park.\n", "text/plain", "x-fmt/111"),
        ("m.py", "print(1)\n", "text/plain", ""),
    ]);
}

#[test]
fn variants_get_their_own_identifier_or_none() {
    let pdf = |inside: &str| format!("%PDF-1.4\n{inside}\n%%EOF\n").into_bytes();
    let wave = b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0\0\0\0\0\0\0\0\0\0\0\0\0data\0\0\0\0";
    assert_kinds(&[
        ("a", pdf(""), "application/pdf", "fmt/18"),
        ("b", pdf("pdfaid:part='1' pdfaid:conformance='B'"), "application/pdf", "fmt/354"),
        ("c", pdf("<pdfaid:conformance>U</a><pdfaid:part>2</a>"), "application/pdf", "fmt/478"),
        ("d", pdf("/GTS_PDFXVersion (PDF/X-3:2002)"), "application/pdf", ""),
        ("e", pdf("/Version /1.7"), "application/pdf", ""),
        ("f.tif", tiff(&[(256, [1, 0, 0, 0])]), "image/tiff", "fmt/353"),
        ("g.tif", tiff(&[(50706, [1, 4, 0, 0])]), "image/x-adobe-dng", "fmt/730"),
        ("h.tif", tiff(&[(262, [0x23, 0x80, 0, 0])]), "image/x-dcraw", ""),
        ("i.tif", tiff(&[(34735, [0; 4])]), "image/tiff", ""),
        ("j", wave.into(), "audio/vnd.wave", "fmt/141"),
        ("k", [b"\xFF\xFB".into(), noise(1, 500)].concat(), "application/octet-stream", ""),
        ("l", [b"MZ".into(), noise(2, 500)].concat(), "application/octet-stream", ""),
    ]);
}

#[test]
fn a_file_that_is_not_shown_as_text_says_why() {
    let desk = Desk::with_sample();
    desk.write("x.gz", b"\x1F\x8B\x08\0\0\0\0\0\0\x03");
    desk.ok("uvc pack x.gz -o b.bin");
    desk.run("uvc-restore b.bin -f text")
        .says("cannot be shown as text, since no decoder knows its format");
    desk.run("uvc-restore a.bin sample/pictures/orbit.gif -f text")
        .says("since its decoder gives a picture");
}
