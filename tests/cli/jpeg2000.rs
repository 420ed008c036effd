//! The JPEG 2000 decoder: codestreams, the boxes around them, and what it refuses.

use serde_json::Value;

use crate::desk::{Desk, all, position};
use crate::pdf_file::PdfFile;
use crate::pictures::fixture;
use crate::pixels;

pub const WIDTH: usize = 45;
pub const HEIGHT: usize = 35;

pub fn master(name: &str) -> Vec<u8> {
    fixture(&format!("masters/{name}"))
}

/// The samples of a PPM file of the fixtures' size.
pub fn samples(file: &[u8]) -> &[u8] {
    &file[file.len() - 3 * WIDTH * HEIGHT..]
}

fn boxed(kind: &str, content: &[u8]) -> Vec<u8> {
    [&(8 + content.len() as u32).to_be_bytes(), kind.as_bytes(), content].concat()
}

fn space(number: u8) -> Vec<u8> {
    boxed("colr", &[1, 0, 0, 0, 0, 0, number])
}

fn numbers(values: &[u16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_be_bytes()).collect()
}

/// A JP2 file around one of the bare fixtures, with these boxes in its header and after it.
fn jp2(name: &str, header: &[Vec<u8>], more: &[Vec<u8>]) -> Vec<u8> {
    let codestream = master(name);
    let size = numbers(&[0, HEIGHT as u16, 0, WIDTH as u16]);
    let image = boxed("ihdr", &[&size, &codestream[40..43], &[7, 0, 0]].concat());
    let start = [boxed("jP  ", b"\r\n\x87\n"), boxed("ftyp", b"jp2 \0\0\0\0jp2 ")].concat();
    let header = boxed("jp2h", &[image, header.concat()].concat());
    [start, header, more.concat(), boxed("jp2c", &codestream)].concat()
}

fn packed(file: &[u8]) -> Desk {
    let desk = Desk::new();
    desk.write("a.jp2", file);
    desk.ok("uvc pack a.jp2 -o a.bin");
    desk
}

fn property<'a>(image: &'a Value, name: &str) -> &'a str {
    let found = all(image, "Property").iter().find(|it| it["Name"][0] == name);
    found.and_then(|it| it["Text"][0].as_str()).unwrap_or_default()
}

#[test]
fn every_lossless_fixture_gives_its_source_on_both_engines() {
    let desk = Desk::new();
    desk.ok("mkdir in && cp \"$FIXTURES\"/masters/*.j* in && rm in/lossy* in/twelve*");
    desk.ok("uvc pack in -o a.bin");
    assert_eq!(desk.names("in").len(), 10);
    for engine in ["interpreter", "jit"] {
        desk.ok(&format!("uvc-restore a.bin -f pnm --engine {engine} -o {engine}"));
        for name in desk.names("in") {
            assert!(desk.read(format!("{engine}/in/{name}.pnm")) == master("source.ppm"), "{name}");
        }
    }
}

#[test]
fn the_irreversible_wavelet_is_within_a_level_of_openjpeg() {
    let (ours, theirs) =
        (packed(&master("lossy.jp2")).ok("uvc-restore a.bin -f pnm").out, master("lossy.ppm"));
    let gaps: Vec<_> =
        samples(&ours).iter().zip(samples(&theirs)).map(|(a, b)| a.abs_diff(*b)).collect();
    assert!(gaps.iter().all(|&gap| gap <= 1));
    assert!(gaps.iter().filter(|&&gap| gap > 0).count() < gaps.len() / 50);
}

#[test]
fn pnm_keeps_the_numbers_of_a_deep_master() {
    assert!(
        packed(&master("twelve.j2k")).ok("uvc-restore a.bin -f pnm").out == master("twelve.pgm")
    );
}

/// Moves the headers of the marked fixture's packets into PPT markers, or into PPM markers.
fn with_packed_headers(in_main_header: bool) -> Vec<u8> {
    let file = master("marked.j2k");
    let marker = |code: u8, turn: u8, content: &[u8]| {
        [&[0xFF, code][..], &numbers(&[3 + content.len() as u16]), &[turn], content].concat()
    };
    // Out of turn, and cut in the middle of a header.
    let two = |code, all: &[u8]| [marker(code, 1, &all[7..]), marker(code, 0, &all[..7])].concat();
    let (main, mut rest) = file.split_at(position(&file, b"\xFF\x90\0\x0A"));
    let (mut gathered, mut parts) = (Vec::new(), Vec::new());
    while rest.len() > 2 {
        let part;
        (part, rest) = rest.split_at(u32::from_be_bytes(rest[6..10].try_into().unwrap()) as usize);
        let (mut headers, mut bodies, mut is_header) = (Vec::new(), Vec::new(), false);
        for at in 14..part.len() {
            is_header = part[at - 6..].starts_with(b"\xFF\x91")
                || (is_header && !part[at - 2..].starts_with(b"\xFF\x92"));
            if is_header { &mut headers } else { &mut bodies }.push(part[at]);
        }
        gathered.extend([&(headers.len() as u32).to_be_bytes(), &headers[..]].concat());
        let own = if in_main_header { Vec::new() } else { two(0x61, &headers) };
        let length = (14 + own.len() + bodies.len()) as u32;
        parts.extend(
            [&part[..6], &length.to_be_bytes(), &part[10..12], &own, b"\xFF\x93", &bodies].concat(),
        );
    }
    [main, &if in_main_header { two(0x60, &gathered) } else { Vec::new() }, &parts, rest].concat()
}

#[test]
fn headers_may_be_packed_apart() {
    for in_main_header in [false, true] {
        let desk = packed(&with_packed_headers(in_main_header));
        assert!(desk.ok("uvc-restore a.bin -f pnm").out == master("source.ppm"));
    }
}

#[test]
fn channels_follow_the_palette_and_their_definitions() {
    let source = master("source.ppm");
    let pixels_of = |header: &[Vec<u8>]| {
        let desk = packed(&jp2("plain.j2k", header, &[]));
        pixels::still(&desk.ok("uvc-restore a.bin -f png").out).values
    };
    let expected = |make: fn([u8; 3]) -> [u8; 4]| -> Vec<[u16; 4]> {
        samples(&source)
            .as_chunks()
            .0
            .iter()
            .map(|&it| make(it).map(|it| 257 * u16::from(it)))
            .collect()
    };
    let reversed = boxed("cdef", &numbers(&[3, 0, 0, 3, 1, 0, 2, 2, 0, 1]));
    assert!(pixels_of(&[space(16), reversed]) == expected(|[r, g, b]| [b, g, r, 255]));

    // The second component indexes three columns, of which one has a single bit. The third is alpha.
    let entries = (0..=255u8).flat_map(|index| [!index, index / 2, index % 2]);
    let palette = boxed("pclr", &Vec::from_iter([1, 0, 3, 7, 7, 0].into_iter().chain(entries)));
    let mapping = boxed("cmap", &[0, 1, 1, 0, 0, 1, 1, 1, 0, 1, 1, 2, 0, 2, 0, 0]);
    let alpha = boxed("cdef", &numbers(&[4, 0, 0, 1, 1, 0, 2, 2, 0, 3, 3, 1, 0]));
    assert!(
        pixels_of(&[space(16), palette, mapping, alpha])
            == expected(|[_, g, b]| [!g, g / 2, g % 2 * 255, b])
    );

    let converted = pixels_of(&[space(18)]);
    for (&[light, blue, red], pixel) in samples(&source).as_chunks().0.iter().zip(converted) {
        let [light, blue, red] = [light.into(), f64::from(blue) - 128.0, f64::from(red) - 128.0];
        let exact = [1.402 * red, -0.344 * blue - 0.714 * red, 1.772 * blue].map(|it| it + light);
        assert!(
            (0..3).all(|c| (exact[c].clamp(0.0, 255.0) - f64::from(pixel[c] / 257)).abs() < 1.0)
        );
    }
}

#[test]
fn what_the_boxes_say_is_given_or_named() {
    let jpeg = fixture("pictures/described.jpg");
    let profile = &jpeg[position(&jpeg, b"ICC_PROFILE") + 14..];
    let profile = &profile[..u32::from_be_bytes(profile[..4].try_into().unwrap()) as usize];
    let resolution = boxed("resc", &[&numbers(&[150, 254, 300, 254])[..], &[4, 4]].concat());
    let header = [boxed("colr", &[&[2, 0, 0], profile].concat()), boxed("res ", &resolution)];
    let more = [boxed("xml ", "<place>Zürich</place>".as_bytes()), boxed("uuid", &[7; 20])];
    let desk = packed(&jp2("plain.j2k", &header, &more));
    let restored = desk.ok("uvc-restore a.bin -f png");
    let restored = restored.says("kept only in the original: a box of type uuid");
    let reader = pixels::reader(&restored.out);
    assert_eq!(reader.info().icc_profile.as_deref(), Some(profile));
    assert_eq!(reader.info().pixel_dims.map(|it| (it.xppu, it.yppu)), Some((11811, 5906)));
    let image = &desk.ok("uvc-restore a.bin -f jsonl").tree()["Image"][0];
    assert_eq!(property(image, "XML"), "<place>Zürich</place>");
    assert_eq!(property(image, "Precision"), "8 8 8");
    assert!(property(image, "Comment").contains("OpenJPEG"));
}

#[test]
fn the_habits_of_other_writers_are_no_damage() {
    let plain = master("plain.j2k");
    let mut open_ended = [&plain[..], &[0]].concat();
    let length = position(&plain, b"\xFF\x90\0\x0A") + 6;
    open_ended[length..length + 4].fill(0);
    let mut one_deeper = master("plain.jp2");
    let depth = position(&one_deeper, b"ihdr") + 14;
    one_deeper[depth] += 1;
    let with_trailer = [&master("plain.jp2")[..], b"and some words"].concat();
    let own_space = jp2("plain.j2k", &[space(18)], &[boxed("jplh", &boxed("cgrp", &space(16)))]);
    for file in [open_ended, one_deeper, with_trailer, own_space] {
        assert!(packed(&file).ok("uvc-restore a.bin -f pnm").out == master("source.ppm"));
    }
}

#[test]
fn what_the_view_cannot_hold_is_named() {
    let plain = master("plain.j2k");
    let changed =
        |at: usize, bytes: &[u8]| [&plain[..at], bytes, &plain[at + bytes.len()..]].concat();
    let style = position(&plain, b"\xFF\x52") + 12;
    let cases = [
        (changed(style, &[0x40]), "(HTJ2K) is not supported"),
        (changed(6, &[0x80, 1]), "extensions of JPEG 2000 Part 2"),
        (changed(42, &[23]), "samples of 24 bits are not supported"),
        (jp2("plain.j2k", &[space(14)], &[]), "the colour space with the number 14"),
        (jp2("plain.j2k", &[space(17)], &[]), "not its 2 further channels"),
        (
            jp2("plain.j2k", &[space(16)], &[boxed("jp2c", &plain)]),
            "the first of its 2 codestreams",
        ),
    ];
    for (file, cause) in cases {
        let desk = Desk::new();
        desk.write("a.jp2", &file);
        desk.run("uvc pack a.jp2 -o a.bin").exits(3).says("error: a.jp2: ").says(cause);
        assert!(desk.ok("uvc-restore a.bin -f original").out == file);
    }
}

#[test]
fn one_in_a_pdf_is_kept_as_it_is_unless_its_colours_are_the_pdfs() {
    let with = |space: &str| {
        let entries = format!("/Width {WIDTH} /Height {HEIGHT} {space} /Filter /JPXDecode");
        PdfFile::of_picture(&entries, &master("plain.jp2")).bytes()
    };
    let desk = Desk::new();
    desk.write("own.pdf", with("/ColorSpace /DeviceRGB"));
    desk.write("inverted.pdf", with("/ColorSpace /DeviceRGB /Decode [1 0 1 0 1 0]"));
    desk.ok("uvc pack own.pdf inverted.pdf -o a.bin && uvc repack a.bin -o b.bin && uvc verify --deep b.bin");
    let parts = desk.ok("uvc-restore b.bin --list --parts | cut -f 1,3");
    parts.prints("own.pdf/picture-1\tjpeg2000\n").prints("inverted.pdf/picture-1\tpng\n");
    assert!(desk.ok("uvc-restore b.bin own.pdf/picture-1 -f original").out == master("plain.jp2"));
    assert!(desk.ok("uvc-restore b.bin own.pdf/picture-1 -f pnm").out == master("source.ppm"));
}
