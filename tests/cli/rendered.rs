//! Pages that overlap their PDF. The renderer here draws no PDF: it shows what it was given, as a row
//! with the data's first 5 bytes and its last 70. `library` tries the real one.

use std::io::Write;

use crate::desk::{Desk, position};
use crate::pdf_file::PdfFile;

const RENDERER: &str = r#"
include "lib/picture.uvc"

unit main() {
    open(tag.Picture)
    open_image(75, 1, "GREY", 8)
    open(tag.Frame)
    copy(value[0], data[0], 5)
    copy(value[5], data[data_bytes() - 70], 70)
    emit_value(tag.Row, 8 * 75)
    close(tag.Frame)
    close_image()
    close(tag.Picture)
}
"#;
const PACK: &str = "uvc pack in --decoders own --pdf-pages rendered";
const PAGES: usize = 120;

/// With a PDF whose pages' parts, together, are far longer than the archive.
fn desk() -> Desk {
    let (desk, mut file) = (Desk::new(), PdfFile::default());
    desk.write("own/pdf/main.uvc", RENDERER);
    desk.write(
        "own/pdf/decoder.toml",
        "draws_pdf_pages = true\nmedia_types = [\"application/pdf\"]\nknown_by = \"judgement\"\n",
    );
    file.stream("", vec![b'x'; 400_000]);
    (1..=PAGES).for_each(|page| {
        _ = file.page(&format!("BT /Roman 12 Tf 50 200 Td (leaf{page}) Tj ET"), "")
    });
    desk.write("in/a.pdf", file.bytes());
    desk.write("in/b.txt", "after it\n");
    desk
}

fn given(desk: &Desk, archive: &str, item: &str, page: usize) -> String {
    let out = desk.run(&format!("uvc-restore {archive} {item} --page {page} -f pnm")).out;
    String::from_utf8_lossy(&out[out.len().saturating_sub(75)..]).into()
}

#[track_caller]
fn assert_has_page(desk: &Desk, archive: &str, item: &str, page: usize) {
    let (given, length) = (given(desk, archive, item, page), desk.read("in/a.pdf").len());
    let order = format!("\npage {page} bytes 0 {length} pixels 84 63 dpi 15 marks 0\n");
    assert!(given.starts_with("%PDF-") && given.ends_with(&order), "{item} {page}: {given:?}");
}

#[test]
fn each_page_is_the_original_and_its_order_and_the_original_is_stored_once() {
    let desk = desk();
    desk.ok(&format!("cp in/a.pdf in/c.pdf && {PACK} --dpi 15 -o a.bin --parity 0"));
    for (item, page) in [("in/a.pdf", 1), ("in/a.pdf", PAGES), ("in/c.pdf", 57)] {
        assert_has_page(&desk, "a.bin", item, page);
    }
    let archive = desk.read("a.bin");
    assert_eq!(
        archive.windows(1001).filter(|it| it[0] != b'x' && it[1..] == [b'x'; 1000]).count(),
        2
    );
    assert!(!desk.ok("tar tf a.bin").text().contains(".png"));
    desk.ok("uvc verify a.bin --deep").prints("3 of 3 items are sound");
    desk.ok(
        "tar xf a.bin && cd bag && sha256sum --quiet -c manifest-sha256.txt tagmanifest-sha256.txt",
    );
    desk.ok("uvc search a.bin leaf99").prints("in/a.pdf");
    desk.ok(&format!("{PACK} --dpi 15 -n")).says("3 decoded");

    desk.ok("uvc repack a.bin -o stored.bin && tar tf stored.bin")
        .prints("pages rendered -> stored")
        .prints("page-120.png");
    desk.ok("uvc repack stored.bin --decoders own --pdf-pages rendered -o again.bin");
    assert_has_page(&desk, "again.bin", "in/c.pdf", 3);
}

#[test]
fn a_pdf_within_another_file_is_rendered_too() {
    let desk = desk();
    let mut zip = zip::ZipWriter::new(std::fs::File::create(desk.path("in/z.zip")).unwrap());
    for name in ["one.pdf", "two.pdf"] {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(&desk.read("in/a.pdf")).unwrap();
    }
    zip.finish().unwrap();
    desk.ok(&format!("{PACK} --dpi 15 -o a.bin && uvc verify a.bin --deep"));
    assert_has_page(&desk, "a.bin", "in/z.zip/member-1", 2);
    assert_has_page(&desk, "a.bin", "in/z.zip/member-2", PAGES);
    assert_eq!(desk.ok("tar tf a.bin | sort | uniq -d").text(), "");
}

#[test]
fn damage_is_found_and_the_pages_are_found_without_the_index() {
    let desk = desk();
    desk.ok(&format!("{PACK} --dpi 15 -o a.bin"));
    let archive = desk.read("a.bin");
    let mut altered = archive.clone();
    altered[position(&archive, b"\npage 60 bytes") + 3] ^= 1;
    desk.write("altered.bin", altered);
    desk.run("uvc verify altered.bin").says("in/a.pdf").says("page-60: ");
    assert_has_page(&desk, "altered.bin", "in/a.pdf", 59);
    desk.ok("uvc repair altered.bin -o mended.bin && cmp mended.bin a.bin");

    let index = crate::tamper::Forgery(archive.clone()).index_place();
    desk.write("cut.bin", [&[0; 777], &archive[..index.start]].concat());
    assert_has_page(&desk, "cut.bin", "in/a.pdf", 111);
    let mut spoilt = archive;
    spoilt[index.end - 5] ^= 1;
    desk.write("spoilt.bin", spoilt);
    assert_has_page(&desk, "spoilt.bin", "in/a.pdf", 111);
    desk.run("uvc-restore spoilt.bin --list").prints("application/pdf\tdecoded");
}

#[test]
fn the_record_tells_of_copies_that_need_no_password() {
    let desk = desk();
    desk.write("passwords", "s\u{e9}same\n");
    desk.ok(&format!(
        "rm in/*; cp \"$FIXTURES/password.pdf\" in; {PACK} --password-file passwords -n"
    ))
    .prints("copies of it, from which its pages are drawn, are stored without one");
}

#[test]
fn the_renderer_is_asked_for_and_is_used_only_when_it_is() {
    let desk = desk();
    desk.run("uvc pack in --pdf-pages rendered -n").exits(2).says("decoders/build -o DIR pdf");
    let names = desk
        .ok("uvc pack in/a.pdf --as pdf --decoders own --dpi 5 -o a.bin && tar tf a.bin")
        .prints("page-1.png");
    assert!(!names.text().contains("custom-pdf"));
}
