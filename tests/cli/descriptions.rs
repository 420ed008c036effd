//! What a picture's file says about it becomes elements, and the rest is named.

use std::collections::BTreeMap;

use crate::desk::{Desk, all};
use crate::pictures::fixture;
use crate::pixels;
use crate::tiff_file::{Tiff, number, words};
use crate::whole_pictures::with_segment;

/// The properties of its first image, and what packing said.
fn described(desk: &Desk, file: &[u8]) -> (BTreeMap<String, String>, String) {
    desk.write("x", file);
    let said = desk.ok("uvc pack x -o a.bin --force").messages;
    let tree = desk.ok("uvc-restore a.bin -f jsonl").tree();
    let pair = |it: &serde_json::Value| {
        ["Name", "Text"].map(|key| it[key][0].as_str().unwrap().to_owned()).into()
    };
    (all(&tree["Image"][0], "Property").iter().map(pair).collect(), said)
}

fn pairs<const N: usize>(pairs: [(&str, &str); N]) -> BTreeMap<String, String> {
    pairs.map(|(name, text)| (name.into(), text.into())).into()
}

#[test]
fn exif_xmp_and_comments_are_elements() {
    let mut tiff = Tiff::new();
    let exif = tiff.directory(&[
        words(36867, b"1999:12:31 23:59:58"),
        (37380, 10, vec![-2i32 as u32, 3]),
        (37500, 7, vec![1; 100]),
    ]);
    let gps = tiff.directory(&[(2, 5, vec![51, 1, 30, 1, 15, 2])]);
    let exif = tiff.finish(&[
        words(270, "Café".as_bytes()),
        words(271, b"M\xFCller"),
        number(34665, exif),
        number(34853, gps),
        (40091, 1, vec![0x3C, 0xD8, 0x33, 0xDF, 0, 0]),
    ]);
    let mut jpeg =
        with_segment(&fixture("pictures/420.jpg"), 0xE1, &[b"Exif\0\0", &exif[..]].concat());
    jpeg = with_segment(&jpeg, 0xE1, b"http://ns.adobe.com/xap/1.0/\0<x:xmpmeta/>");
    jpeg = with_segment(&with_segment(&jpeg, 0xFE, b"Box 4"), 0xED, b"Photoshop 3.0\08BIM");
    let desk = Desk::new();
    let (properties, said) = described(&desk, &[&jpeg[..], b"a film"].concat());
    let expected = pairs([
        ("Comment", "Box 4"),
        ("DateTimeOriginal", "1999:12:31 23:59:58"),
        ("Exif 37380", "-2/3"),
        ("GPSLatitude", "51/1 30/1 15/2"),
        ("ImageDescription", "Café"),
        ("Make", "Müller"),
        ("Title", "🌳"),
        ("XMP", "<x:xmpmeta/>"),
    ]);
    assert_eq!(properties, expected);
    let omitted =
        "6 bytes after the picture's end, the field MakerNote, the segment APP13 Photoshop 3.0";
    assert!(said.contains(&format!("note: x: kept only in the original: {omitted}\n")), "{said}");
    let (carried, _) = described(&desk, &desk.ok("uvc-restore a.bin -f tiff").out);
    assert!(carried["Make"] == "Müller" && carried["XMP"] == "<x:xmpmeta/>", "{carried:?}");
}

#[test]
fn png_text_and_colours_come_through() {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, 1, 1);
    encoder.add_text_chunk("Author".into(), "Zoë".into()).unwrap();
    encoder.add_itxt_chunk("Title".into(), "川".into()).unwrap();
    let mut writer = encoder.write_header().unwrap();
    let colours = [31270u32, 32900, 64000, 33000, 21000, 71000, 15000, 6000].map(u32::to_be_bytes);
    let chunk = |name: &[u8; 4]| png::chunk::ChunkType(*name);
    writer.write_chunk(chunk(b"cHRM"), colours.as_flattened()).unwrap();
    writer.write_chunk(chunk(b"sRGB"), &[1]).unwrap();
    writer.write_image_data(&[9]).unwrap();
    writer.write_text_chunk(&png::text_metadata::ZTXtChunk::new("Comment", "late")).unwrap();
    writer.write_chunk(chunk(b"tIME"), &[7, 208, 1, 2, 3, 4, 5]).unwrap();
    writer.write_chunk(chunk(b"miNe"), b"private").unwrap();
    writer.finish().unwrap();
    let desk = Desk::new();
    let (properties, said) = described(&desk, &file);
    let time = ("DateTimeUniversal", "2000:01:02 03:04:05");
    assert_eq!(properties, pairs([("Author", "Zoë"), ("Comment", "late"), ("Title", "川"), time]));
    assert!(said.contains("the chunk miNe"), "{said}");
    let restored = desk.ok("uvc-restore a.bin -f png").out;
    for wanted in [&[b"cHRM", colours.as_flattened()].concat()[..], b"sRGB\x01", "Zoë".as_bytes()]
    {
        assert!(restored.windows(wanted.len()).any(|at| at == wanted), "{wanted:?}");
    }
}

#[test]
fn gif_comments_are_elements() {
    let gif = fixture("pictures/still.gif");
    let file = [&gif[..gif.len() - 1], b"!\xFE\x02Bo\x03x 4\0!\xFF\x0BSOMEONE 1.0\0;"].concat();
    let (properties, said) = described(&Desk::new(), &file);
    assert_eq!(properties, pairs([("Comment", "Box 4")]));
    assert!(said.contains("the extension SOMEONE 1.0"), "{said}");
}

#[test]
fn png_output_has_only_a_profile_that_is_valid_for_it() {
    let (desk, jpeg) = (Desk::new(), fixture("pictures/described.jpg"));
    let space = crate::desk::position(&jpeg, b"RGB XYZ ");
    for (at, change) in
        [(space, b"Lab "), (space, b"GRAY"), (space + 20, b"junk"), (space - 16, b"\0\0\0\x04")]
    {
        desk.write("x", [&jpeg[..at], change, &jpeg[at + 4..]].concat());
        let restored = desk.ok("uvc pack x -o a.bin --force && uvc-restore a.bin -f png").out;
        assert_eq!(pixels::reader(&restored).info().icc_profile, None);
        assert!(!restored.windows(4).any(|at| at == b"iCCP"));
    }
}
