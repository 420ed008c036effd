//! What is added to a PDF's pages, and the files that are attached to it.

use serde_json::json;

use crate::desk::{Desk, all};
use crate::pdf::{document, lines, packed};
use crate::pdf_file::{PdfFile, text};
use crate::pictures::fixture;
use crate::pixels;

fn annotated(annotations: &str) -> PdfFile {
    let mut file = PdfFile::default();
    file.page(&text("Roman", 20, 250, "Draft"), &format!("/Annots [{annotations}]"));
    file
}

pub fn with_attachments(files: &[(&str, &[u8])]) -> PdfFile {
    let mut file = PdfFile::of_page(&text("Roman", 20, 250, "cover"));
    let entry = |&(name, bytes): &(&str, &[u8])| {
        format!("({name}) << /F ({name}) /EF << /F {} 0 R >> >> ", file.compressed("", bytes))
    };
    file.catalog = format!(
        "/Names << /EmbeddedFiles << /Names [{}] >> >>",
        files.iter().map(entry).collect::<String>()
    );
    file
}

#[test]
fn annotations_are_elements_and_are_searched_and_shown() {
    let desk = packed(&annotated(
        "<< /Subtype /Text /Rect [72 228 96 252] /T (Ann) /M (D:200102030405Z) /Contents (Refuses to sign) >> \
         << /Subtype /Link /Rect [0 0 9 9] /A << /S /URI /URI (https://example.org/minutes) >> >> \
         << /Subtype /Link /Rect [0 0 9 9] /A << /S /URI /URI (javascript:x) >> >> \
         << /Subtype /Link /Rect [0 0 9 9] /Dest [0 /Fit] >> \
         << /Subtype /FreeText /Rect [20 100 90 160] /DA (/Helv 12 Tf) /RC (<p>Typed by the <b>clerk</b></p>) >> \
         << /Subtype /Widget /Rect [20 50 30 60] /FT /Btn /T (agreed) /V /Yes /AS /Yes >>",
    ));
    let tree = document(&desk);
    let found = all(&tree["Page"][0], "Annotation");
    let first = json!({
        "Kind": ["Comment"], "Y_coordinate": [100], "X_coordinate": [150], "Width": [51], "Height": [50],
        "Author": ["Ann"], "Date": ["2001-02-03T04:05:00+00:00"], "Text": ["Refuses to sign"],
    });
    assert_eq!(
        (&found[0], &found[3]["Target_page"][0], &found[4]["In_lines"][0]),
        (&first, &json!(1), &json!(1))
    );
    let expected = "Draft\n\nTyped by\nthe clerk\n\n[Comment by Ann: Refuses to sign]\n\n[Field agreed: Yes]\n\n\x0C";
    assert_eq!(desk.ok("uvc-restore a.bin -f text").text(), expected);
    for words in ["refuses to sign", "by the clerk", "minutes"] {
        assert_eq!(
            desk.ok(&format!("uvc search a.bin {words} --json")).json_lines().len(),
            1,
            "{words}"
        );
    }
    let html =
        desk.ok("uvc-restore a.bin -f html").prints("Refuses to sign").prints("<h1>x.pdf</h1>");
    let html = html.prints("<a href=\"https://example.org/minutes\">").prints("Page 1 of 1").text();
    assert!(!html.contains("href=\"javascript"));
}

#[test]
fn annotations_with_no_appearance_are_drawn() {
    for (entries, colour) in [
        ("/Highlight /C [0 1 0] /QuadPoints [10 270 90 270 10 240 90 240]", [0, 1, 0]),
        ("/StrikeOut /C [1 0 0]", [1, 0, 0]),
        ("/Square /IC [0 0 1]", [0, 0, 1]),
        ("/Ink /C [1 0 1] /BS << /W 3 >> /InkList [[110 110 150 150 190 110]]", [1, 0, 1]),
        ("/FreeText /DA (/Helv 40 Tf 0 1 1 rg) /Contents (Hm)", [0, 1, 1]),
    ] {
        for (flags, is_drawn) in [(0, true), (2, false)] {
            let desk = packed(&annotated(&format!(
                "<< /Rect [100 100 200 160] /F {flags} /Subtype {entries} >>"
            )));
            let image = pixels::still(&desk.ok("uvc-restore a.bin -f png").out);
            assert_eq!(
                image.places(|it| it[..3] == colour.map(|it| it * 65535)).len() > 50,
                is_drawn,
                "{entries}"
            );
            assert!(image.places(|it| it[..3] == [0; 3]).len() > 20, "{entries}");
        }
    }
}

#[test]
fn a_field_gives_its_current_value() {
    let form = |needs_appearances: bool, value: &str| {
        let mut file = PdfFile::default();
        let old = file.stream("/Subtype /Form /BBox [0 0 100 20]", text("Sans", 2, 5, "old 100"));
        file.catalog = format!("/AcroForm << /NeedAppearances {needs_appearances} >>");
        file.page("", &format!("/Annots [<< /Subtype /Widget /FT /Tx /T (sum) /V ({value}) /Rect [20 50 120 70] /AP << /N {old} 0 R >> >>]"));
        file
    };
    assert_eq!(lines(&form(true, "new 250")), ["new 250"]);
    assert_eq!(lines(&form(false, "new 250")), ["old 100", "[Field sum: new 250]"]);
    let emptied = packed(&form(true, ""));
    assert_eq!(
        pixels::still(&emptied.ok("uvc-restore a.bin -f png").out).places(|it| it[0] < 65535),
        []
    );
}

#[test]
fn what_is_not_recovered_is_named() {
    let mut file = annotated("");
    let layer = file.add("<< /Type /OCG /Name (Answers) >>");
    file.catalog = format!(
        "/OpenAction << /S /JavaScript /JS (x) >> /OCProperties << /OCGs [{layer} 0 R] /D << /OFF [{layer} 0 R] >> >> \
         /AcroForm << /Fields [<< /FT /Tx /T (a) /V (b) >>] >> /Metadata {} 0 R",
        file.stream("", "<x:xmpmeta/>")
    );
    let (information, source) = (file.add("<< /Case (4711) >>"), file.stream("", "the source"));
    file.trailer =
        format!("/Info {information} 0 R /AdditionalStreams [/text#2Fplain {source} 0 R]");
    let desk = packed(&file);
    assert_eq!(document(&desk)["Property"], json!([{ "Name": ["Case"], "Text": ["4711"] }]));
    desk.ok("uvc-restore a.bin x.pdf/member-1 -f text").prints("the source");
    desk.ok("cat r.csv").prints(
        "original: 1 values of fields that are on no page, scripts, the hidden layer Answers",
    );
    assert_eq!(document(&desk)["XMP"][0], "<x:xmpmeta/>");
    desk.write("y.pdf", annotated("<< /Subtype /Movie /Rect [0 0 9 9] >>").bytes());
    desk.run("uvc pack -n y.pdf").exits(3).says("is not recovered, on page 1");
}

#[test]
fn attached_files_are_members() {
    let (gif, desk) = (fixture("pictures/still.gif"), Desk::new());
    let inner =
        with_attachments(&[("letter.txt", b"Il a \xE9t\xE9 d\xE9cid\xE9 hier.\r\n")]).bytes();
    desk.write(
        "x.pdf",
        with_attachments(&[("a.gif", &gif), ("inner.pdf", &inner), ("data", &[1, 0, 2])]).bytes(),
    );
    let packed = desk
        .ok("uvc pack x.pdf -o a.bin --dpi 20")
        .says("member-1: it is attached as a.gif, of the type image/gif");
    assert!(!packed.says("member-2.member-1: its encoding is a guess").messages.contains("passed"));
    desk.ok("uvc repack a.bin -o b.bin && uvc pack -n x.pdf --dpi 20")
        .says("the records of 0 of 1");
    for archive in ["a.bin", "b.bin"] {
        desk.ok(&format!("uvc verify --deep {archive} && uvc search {archive} décidé"))
            .prints("x.pdf/member-2.member-1:1: ");
    }
    assert!(desk.ok("uvc-restore a.bin x.pdf/member-1 -f original").out == gif);
    assert!(desk.ok("uvc-restore a.bin x.pdf/member-2 -f original").out == inner);
    desk.ok("uvc-restore a.bin x.pdf/member-1 -f pnm | head -n 2").prints("37 29");
    desk.ok("uvc-restore a.bin x.pdf/member-2 -f html")
        .prints("cover")
        .prints("Attached: letter.txt");
    assert_eq!(document(&desk)["Attachment"][2], json!({ "Part": ["member-3"], "Name": ["data"] }));
    desk.ok("tar tf a.bin | sort | uniq -d | wc -l").prints("0");

    let deep = (0..8).fold(inner, |inner, _| with_attachments(&[("x.pdf", &inner)]).bytes());
    desk.write("y.pdf", with_attachments(&[("cut.gif", &gif[..300]), ("deep.pdf", &deep)]).bytes());
    desk.run("uvc pack -n y.pdf --dpi 20")
        .exits(3)
        .says("y.pdf: member-1: stored, but")
        .says("too deep");
}

#[test]
fn a_docx_has_the_pictures_and_the_order_of_the_schema() {
    let desk = Desk::with_sample();
    let docx = desk.ok("uvc-restore a.bin sample/leaflet.pdf -f docx").out;
    assert!(docx == desk.ok("uvc-restore a.bin sample/leaflet.pdf -f docx").out);
    let mut zip = zip::ZipArchive::new(std::io::Cursor::new(docx)).unwrap();
    let mut read = |name: &str| {
        let mut bytes = Vec::new();
        std::io::copy(&mut zip.by_name(name).unwrap(), &mut bytes).unwrap();
        bytes
    };
    assert!(
        read("word/media/rIdImage1.png")
            == desk.ok("uvc-restore a.bin sample/leaflet.pdf/picture-1 -f png").out
    );
    let xml = String::from_utf8(read("word/document.xml")).unwrap();
    let places = ["description", "<w:drawing>", "Evening over"].map(|it| xml.find(it).unwrap());
    assert!(places.is_sorted(), "{places:?}");
    let (_, second) = xml.split_once("<w:pPr><w:pageBreakBefore/>").unwrap();
    assert!(
        second.starts_with("<w:spacing w:after=\"120\"/></w:pPr><w:r><w:rPr><w:rFonts "),
        "{second}"
    );
}

#[test]
fn the_reading_room_shows_annotations_and_members() {
    let inner = annotated("<< /Subtype /Text /Rect [0 0 9 9] /Contents (Refuses to sign) >>");
    let desk = packed(&with_attachments(&[("inner.pdf", &inner.bytes())]));
    let server = crate::server::Server::start(&desk, "a.bin");
    for (path, expected) in [
        ("/", "1 item in"),
        ("/about/x.pdf", "href=\"/about/x.pdf/member-1\">inner.pdf"),
        ("/read/x.pdf/member-1", "Refuses to sign"),
        ("/search?q=refuses", "/read/x.pdf/member-1?page=1"),
    ] {
        assert!(server.get(path, &[]).text().contains(expected), "{path}");
    }
    let original = server.get("/items/x.pdf/member-1", &[]);
    assert!(
        original.body == inner.bytes()
            && original.header("content-disposition").ends_with("inner.pdf")
    );
}
