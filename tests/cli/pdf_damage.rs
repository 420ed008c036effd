//! Damage in a PDF is never silent, and harmless quirks are no damage.

use crate::desk::{Desk, position};
use crate::pdf_file::{PdfFile, block_font, deflated, text};
use crate::pictures::fixture;
use crate::pixels;
use crate::whole_pictures::with_late_height;

const GREY: &str = "/Subtype /Image /ColorSpace /DeviceGray /BitsPerComponent 8";

fn votes() -> String {
    (0..12)
        .map(|n| text("Roman", 20, 280 - 14 * n, &format!("Motion {n} had {} votes", 7 * n)))
        .collect()
}

/// A file whose second page has this content, and may draw the picture `/X`.
fn with_second_page(filter: &str, content: &[u8], picture: (&str, &[u8])) -> Vec<u8> {
    let mut file = PdfFile::of_page(&text("Roman", 20, 200, "first"));
    file.resources =
        format!("/XObject << /X {} 0 R /Gone 99 0 R >>", file.stream(picture.0, picture.1));
    let content = file.stream(filter, content);
    file.page_with(content, "");
    file.bytes()
}

fn with_content(filter: &str, content: &[u8]) -> Vec<u8> {
    with_second_page(filter, content, ("", b""))
}

fn with_picture(entries: &str, data: &[u8]) -> Vec<u8> {
    with_second_page("", b"400 0 0 300 0 0 cm /X Do", (entries, data))
}

fn replaced(file: &[u8], old: &str, new: &str) -> Vec<u8> {
    let at = position(file, old.as_bytes());
    [&file[..at], new.as_bytes(), &file[at + old.len()..]].concat()
}

#[test]
fn a_flipped_bit_changes_nothing_or_is_a_problem() {
    let (mut file, desk, mut random) =
        (PdfFile::default(), Desk::new(), fastrand::Rng::with_seed(13));
    let map = "1 beginbfrange <61> <7A> <0430> endbfrange";
    let sources = [
        (format!("{GREY} /Width 16 /Height 16"), (0..=255).collect()),
        ("/Subtype /Form /BBox [0 0 400 300]".into(), text("Sans", 200, 20, "in a form").into()),
        (String::new(), block_font('a', 'z')),
        (String::new(), map.into()),
        (
            String::new(),
            (votes() + &text("Own", 20, 20, "abc") + "/F Do 90 0 0 90 300 200 cm /X Do").into(),
        ),
    ];
    let [picture, form, font, map, content] =
        sources.clone().map(|(entries, bytes): (String, Vec<u8>)| file.compressed(&entries, bytes));
    file.resources = format!("/XObject << /X {picture} 0 R /F {form} 0 R >>");
    file.fonts = format!(
        "/Own << /Subtype /TrueType /ToUnicode {map} 0 R /FontDescriptor << /Flags 4 /FontFile2 {font} 0 R >> >>"
    );
    file.page_with(content, "");
    let (whole, streams) = (file.bytes(), sources.map(|it| deflated(it.1)));
    desk.write("in/whole", &whole);
    for number in 0..200 {
        let (mut copy, stream) = (whole.clone(), &streams[number % streams.len()]);
        copy[position(&whole, stream) + random.usize(..stream.len())] ^= 1 << random.u8(..8);
        desk.write(format!("in/{number}"), copy);
    }
    let rows = desk.report("in -o a.bin --dpi 30");
    let restored = |name: &str| {
        desk.ok(&format!("for f in text pnm; do uvc-restore a.bin {name} -f $f; done")).out
    };
    let (sound, problems): (Vec<_>, Vec<_>) =
        rows.iter().partition(|it| it.1["outcome"] == "decoded");
    assert!(rows["in/whole"]["outcome"] == "decoded" && problems.len() > 150);
    sound.iter().for_each(|(name, _)| assert!(restored(name) == restored("in/whole"), "{name}"));
}

#[test]
fn each_kind_of_damage_is_named_with_its_page() {
    let (flate, packed, fax) = ("/Filter /FlateDecode", deflated(votes()), [0xFF; 2]);
    let faxed = |height| {
        format!(
            "/Subtype /Image /ImageMask true /Width 8 /Height {height} /Filter /CCITTFaxDecode /DecodeParms << /K -1 /Columns 8 >>"
        )
    };
    let jpeg = fixture("pictures/grey.jpg");
    let photograph = format!("{GREY} /Width 37 /Height 29 /Filter /DCTDecode");
    let tile = b"\xFF\x4F\xFF\x51\0\x02\xFF\x90\0\x0A\0\0\0\0\x10\0\0\x01\xFF\x93\xFF\xD9";
    let whole = with_content("", b"");
    let mut unmarked = PdfFile::of_page("");
    unmarked.catalog = "/Outlines << /First 99 0 R >>".into();
    let cases = [
        (unmarked.bytes(), "some of its bookmarks do not exist"),
        ([&[0; 256], &whole[9..]].concat(), "its header is missing"),
        (with_content(flate, &packed[..packed.len() / 2]), "its content is cut short, on page 2"),
        (with_content(flate, &[0; 90]), "its content has damaged data, on page 2"),
        (with_content("/Filter /Nonesuch", b"x"), "its content has an unknown filter, on page 2"),
        (with_content("", &votes().as_bytes()[..90]), "cannot be read to its end, on page 2"),
        (with_content("", &[0; 90]), "cannot be read to its end, on page 2"),
        (with_content("", b"BT /Roman 9 Tf (lost) Tk ET"), "damaged instructions, on page 2"),
        (with_content("", b"BT /Gone 9 Tf (x) Tj ET"), "a font does not exist, on page 2"),
        (with_content("", b"/Gone Do"), "a picture or drawing does not exist, on page 2"),
        (with_content("", b"/Gone sh"), "a shading does not exist, on page 2"),
        (
            with_picture(&format!("{GREY} /Width 4 /Height 4"), &[9; 8]),
            "a picture is cut short, on page 2",
        ),
        (
            with_picture(&format!("{GREY} /Width 1 /Height 1 /SMask 99 0 R"), &[9]),
            "names an object that does not exist",
        ),
        (with_picture(&faxed(40), &fax), "a picture is cut short"),
        (
            with_picture(&format!("{GREY} /Width 4 /Height 4 /Filter /JPXDecode"), tile),
            "a picture is cut short",
        ),
        (
            with_picture(&photograph, &[&jpeg[..jpeg.len() - 60], b"\xFF\xD9"].concat()),
            "of 29, on page 2",
        ),
        (replaced(&whole, "/Contents 6", "/Contents 9"), "its content does not exist, on page 2"),
        (replaced(&whole, "/Kids [4", "/Kids [9"), "1 pages or groups of pages do not exist"),
        (whole[..position(&whole, b"xref")].to_vec(), "it is damaged: it is cut short"),
    ];
    let quirks = [
        with_content(flate, &packed[..packed.len() - 4]),
        with_content(flate, &packed[2..packed.len() - 4]),
        with_content(flate, &[&packed[..], b"\r\n"].concat()),
        replaced(&with_content(flate, &packed), &format!("/Length {}", packed.len()), "/Length 7"),
        replaced(&whole, "/Count 2", "/Count 5"),
        with_content("", b"BX (private) op EX /Gone 9 Tf"),
        with_picture(&faxed(16), &fax),
    ];
    let desk = Desk::new();
    cases.iter().zip(0..).for_each(|(it, number)| desk.write(format!("bad/{number}"), &it.0));
    quirks.iter().zip(0..).for_each(|(it, number)| desk.write(format!("odd/{number}"), it));
    let rows = desk.report("bad -o a.bin --dpi 20");
    for (number, (_, cause)) in cases.iter().enumerate() {
        let row = &rows[&format!("bad/{number}")];
        assert!(
            row["outcome"] == "problem" && row["warnings"].to_string().contains(cause),
            "{cause}: {row}"
        );
    }
    desk.run("uvc-restore a.bin bad/5 -f text").prints("first").prints("Motion 0 had 0 votes");
    desk.ok("uvc pack odd -o b.bin --dpi 20 && uvc search b.bin 77 votes | wc -l").prints("4");
}

#[test]
fn a_scan_that_gives_its_height_late_is_drawn() {
    let (desk, jpeg) = (Desk::new(), fixture("pictures/grey.jpg"));
    let image = |jpeg: &[u8]| {
        desk.write(
            "x.pdf",
            with_picture(&format!("{GREY} /Width 37 /Height 29 /Filter /DCTDecode"), jpeg),
        );
        pixels::still(
            &desk
                .ok("uvc pack x.pdf -o a.bin --force --dpi 20 && uvc-restore a.bin -f png --page 2")
                .out,
        )
        .values
    };
    assert!(
        [0, 65535].iter().all(|&height| image(&with_late_height(&jpeg, height)) == image(&jpeg))
    );
}

#[test]
fn a_wrapper_is_passed_over_but_a_container_is_no_pdf() {
    let (desk, pdf) = (Desk::new(), PdfFile::of_page(&text("Roman", 20, 200, "inside")).bytes());
    desk.write("x", [&b"\0\x05x.pdf"[..], &[0; 121], &pdf, &[0; 50]].concat());
    desk.ok("uvc pack x -o a.bin && uvc-restore a.bin -f text")
        .prints("inside")
        .says("128 bytes before");
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let stored =
        zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    zip.start_file("x.pdf", stored).unwrap();
    std::io::Write::write_all(&mut zip, &pdf).unwrap();
    desk.write("y", zip.finish().unwrap().into_inner());
    desk.ok("uvc pack -n y").prints("application/zip");
}

#[test]
fn the_owners_password_opens_each_kind_of_encryption() {
    let desk = Desk::new();
    desk.write("passwords", "wrong\nkeeper\n");
    desk.run("uvc pack \"$FIXTURES/locked\" -n").exits(3).says("3 stored with problems");
    desk.ok("uvc pack \"$FIXTURES/locked\" -o a.bin --password-file passwords --dpi 20");
    desk.ok("uvc search a.bin under lock | wc -l").prints("3");
}
