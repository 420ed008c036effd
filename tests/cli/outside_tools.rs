//! What other programs make of the archive and its presentations.

use crate::desk::Desk;

/// Each tar unpacks the archive without a word, and bagit.py accepts the result.
fn assert_read_by_all(desk: &Desk, archive: &str) {
    for tar in ["tar", "bsdtar"] {
        let unpacked = desk.ok(&format!("rm -rf bag && LC_ALL=C.UTF-8 {tar} xf {archive}"));
        assert_eq!(unpacked.messages, "", "{tar}");
        desk.ok("python3 -m bagit --validate --quiet bag");
    }
}

#[test]
#[ignore = "needs GNU tar, bsdtar and PyPI's bagit"]
fn other_tools_read_the_archive() {
    let desk = Desk::with_sample();
    desk.ok("tar --version").prints("GNU tar");
    crate::batches::odd_names(&desk);
    // bagit takes two names that differ only in their Unicode form to be one.
    desk.ok("rm in/caf\u{e9}.txt; uvc pack sample in -o b.bin --info 'Contact-Name=Reading room'");
    assert_read_by_all(&desk, "b.bin");
    desk.ok("diff -r sample bag/data/sample");
    desk.write(format!("long/{}", "e\u{301}".repeat(40)), "text");
    desk.ok("uvc pack long -o c.bin");
    for tar in ["tar", "bsdtar"] {
        desk.ok(&format!(
            "rm -r bag && LC_ALL=C.UTF-8 {tar} xf c.bin && diff -r long bag/data/long"
        ));
    }
}

#[test]
#[ignore = "needs GNU tar, bsdtar and PyPI's bagit"]
fn other_tools_read_an_archive_of_thousands_of_identical_pdfs() {
    let (desk, pdf) = (Desk::new(), crate::pdf_file::PdfFile::of_page("").bytes());
    (0..6000).for_each(|number| desk.write(format!("in/{number:0>80}.pdf"), &pdf));
    desk.ok("uvc pack in -o a.bin");
    assert_read_by_all(&desk, "a.bin");
}

#[test]
#[ignore = "needs PyPI's bagit"]
fn a_bag_from_bagit_is_verified() {
    let desk = Desk::new();
    desk.write("bag/My%20file, 100%25.txt", "text");
    desk.write("bag/two\nlines", "text");
    desk.ok("python3 -m bagit --quiet --md5 --sha512 bag && uvc pack -n bag")
        .prints("checksums were verified");
}

#[test]
#[ignore = "needs Python"]
fn the_enclosed_emulator_restores_every_format() {
    let desk = Desk::new();
    let pictures =
        "progressive.jpg type3-depth2.png interlaced.gif bilevel-group4.tif grey4-lzw.tif";
    desk.ok(&format!(
        "mkdir in && for name in {pictures}; do cp \"$FIXTURES/pictures/$name\" in; done"
    ));
    desk.write("in/bytes", crate::desk::noise(1, 99));
    desk.write("in/cut.gif", &desk.read("in/interlaced.gif")[..40]);
    desk.run("uvc pack in \"$SAMPLE\"/*.* -o a.bin").exits(3);
    desk.ok("tar xf a.bin bag/uvc/emulator.py");
    let names = desk.ok("python3 -I bag/uvc/emulator.py a.bin").text();
    assert_eq!(names.lines().count(), 10);
    for name in names.lines() {
        let theirs = desk.run(&format!("python3 -I bag/uvc/emulator.py a.bin {name}"));
        let ours = desk.run(&format!("uvc-restore a.bin {name} --format jsonl"));
        assert_eq!((theirs.status(), theirs.text()), (ours.status(), ours.text()), "{name}");
    }
}

#[test]
#[ignore = "needs Python"]
fn the_second_emulator_passes_the_conformance_suite() {
    Desk::new()
        .ok("uvc conformance --emulator \"python3 -I -S '$PROJECT/spec/emulator.py'\"")
        .prints(" 0 failed");
}

#[test]
#[ignore = "needs HTML Tidy and xmllint"]
fn html_and_xml_are_valid() {
    let desk = Desk::with_sample();
    desk.write("odd.txt", "<b>&\x01\u{FFFE}\x0c</b>\n");
    desk.ok("uvc pack sample/notes.txt odd.txt --as text -o b.bin && tar xf b.bin");
    desk.ok("cp \"$PROJECT\"/examples/catalog/* . && uvc pack morgan.cat --decoder catalog.uvc -o c.bin");
    desk.ok("for a in ?.bin; do uvc-restore $a -f html -o out && uvc-restore $a -f xml -o out || exit; done");
    desk.ok("uvc compare a.bin sample/MINUTES.WS > out/compared.html && uvc-restore a.bin -f xml > out/all.xml");
    let server = crate::server::Server::start(&desk, "a.bin");
    let routes = ["about", "read", "schema", "elements", "decoder"];
    let pages = routes.iter().flat_map(|route| {
        ["leaflet.pdf", "MINUTES.WS"].map(|item| format!("/{route}/sample/{item}"))
    });
    for (number, path) in
        pages.chain(["/", "/browse/sample", "/search?q=the", "/absent"].map(Into::into)).enumerate()
    {
        desk.write(
            format!("out/served-{number}.html"),
            server.get(&path, &[("accept", "text/html")]).body,
        );
    }
    // Tidy is older than aria-current, and an empty element is valid.
    let tidy =
        "tidy -q -e --gnu-emacs yes --warn-proprietary-attributes no --drop-empty-elements no";
    desk.ok(&format!("for page in $(find out -name '*.html'); do {tidy} $page || exit; done"));
    desk.ok("xmllint --noout bag/metadata/premis.xml $(find out -name '*.xml')");
}

#[test]
#[ignore = "needs LibreOffice"]
fn a_word_processor_finds_the_styling() {
    let desk = Desk::with_sample();
    desk.ok("uvc-restore a.bin sample/MINUTES.WS sample/leaflet.pdf --format docx -o out");
    desk.ok("soffice -env:UserInstallation=file://$PWD/profile --headless --convert-to html out/sample/*.docx");
    desk.ok("tr '\\n' ' ' < MINUTES.WS.html")
        .prints("<b>Minutes of the")
        .prints("<i>preservation</i>")
        .prints("<u>twice</u>");
    desk.ok("cat leaflet.pdf.html").prints("<b>").prints("<i>");
}

#[test]
#[ignore = "needs util-linux's script"]
fn binary_output_is_not_written_to_a_terminal() {
    let desk = Desk::with_sample();
    let line = "script -qec 'uvc-restore a.bin sample/pictures/noon.jpg --format png' log";
    desk.run(line).exits(2).prints("not for a terminal");
}
