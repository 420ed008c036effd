//! The paged view of generated PDFs, and searching it.

use serde_json::{Value, json};

use crate::desk::{Desk, PROJECT, all};
use crate::pdf_file::{PdfFile, text};
use crate::pixels;

pub fn packed(file: &PdfFile) -> Desk {
    let desk = Desk::new();
    desk.write("x.pdf", file.bytes());
    desk.ok("uvc pack x.pdf -o a.bin --report r.csv");
    desk
}

pub fn document(desk: &Desk) -> Value {
    desk.ok("uvc-restore a.bin --format jsonl").tree()
}

pub fn lines(file: &PdfFile) -> Vec<String> {
    let text = packed(file).ok("uvc-restore a.bin --format text").text();
    text.lines().map(str::trim).filter(|line| !line.is_empty()).map(Into::into).collect()
}

pub fn segments(page: &Value) -> impl Iterator<Item = &Value> {
    all(page, "Line").iter().flat_map(|line| all(line, "Segment"))
}

fn area(group: &Value) -> [i64; 4] {
    ["X_coordinate", "Y_coordinate", "Width", "Height"].map(|name| group[name][0].as_i64().unwrap())
}

fn is_within((x, y): (i64, i64), [left, top, width, height]: [i64; 4]) -> bool {
    // The tail of a j reaches out of its box.
    (left - 2..left + width + 2).contains(&x) && (top - 2..top + height + 2).contains(&y)
}

#[test]
fn each_attribute_is_derived() {
    let content = [
        text("Roman", 20, 280, "plain"),
        text("Bold", 20, 260, "bold"),
        text("Italic", 20, 240, "italic"),
        text("Oblique", 20, 220, "oblique"),
        text("Sans", 20, 200, "sans"),
        text("Mono", 20, 180, "mono"),
        format!("q 1 0 0 rg {} Q", text("Roman", 20, 160, "red")),
        text("Mono", 20, 140, "under") + "20 138 36 0.6 re f",
        text("Mono", 20, 120, "through") + "0.6 w 20 123 m 70 123 l S",
        text("Mono", 20, 100, "over") + "20 110 29 0.6 re f",
        "q BT /Roman 12 Tf 20 80 Td (x) Tj /Roman 8 Tf 5 Ts (up) Tj /Roman 12 Tf 0 Ts (y) Tj /Roman 8 Tf -3 Ts (down) Tj ET Q".into(),
        "q 2 0 0 2 0 0 cm BT /Roman 12 Tf 10 20 Td (large) Tj ET Q".into(),
        "q BT /Roman 12 Tf 1 0 0.25 1 20 20 Tm (sheared) Tj ET Q".into(),
        "q 0.4 w BT /Roman 12 Tf 2 Tr 20 4 Td (stroked) Tj ET Q".into(),
        text("Caps", 20, 62, "capitals"),
    ];
    let mut file = PdfFile::default();
    file.fonts = format!(
        "/Caps << /Type /Font /Subtype /Type1 /BaseFont /Garamond-SmallCaps /FirstChar 97 \
         /LastChar 122 /Widths [{}] /FontDescriptor << /Flags 34 >> >>",
        "570 ".repeat(26)
    );
    file.page(&content.join("\n"), "");
    let tree = document(&packed(&file));
    let find = |word: &str| {
        let found = segments(&tree["Page"][0]).find(|segment| segment["String"][0] == word);
        found.unwrap_or_else(|| panic!("no segment {word}"))
    };
    for (word, attribute, value, plain) in [
        ("bold", "Weight", json!(1), json!(0)),
        ("stroked", "Weight", json!(1), json!(0)),
        ("italic", "Style", json!(1), json!(0)),
        ("oblique", "Style", json!(2), json!(0)),
        ("sheared", "Style", json!(2), json!(0)),
        ("sans", "Font_family", json!(1), json!(0)),
        ("mono", "Font_family", json!(4), json!(0)),
        ("red", "Color", json!("255,0,0"), json!("0,0,0")),
        ("under", "Decoration", json!(1), json!(0)),
        ("over", "Decoration", json!(2), json!(0)),
        ("through", "Decoration", json!(3), json!(0)),
        ("up", "Vertical_align", json!(2), json!(0)),
        ("down", "Vertical_align", json!(1), json!(0)),
        ("large", "Font_size", json!(50), json!(25)),
        ("capitals", "Variant", json!(1), json!(0)),
    ] {
        assert_eq!(
            (&find(word)[attribute][0], &find("plain")[attribute][0]),
            (&value, &plain),
            "{word}"
        );
    }
}

#[test]
fn information_bookmarks_and_empty_pages() {
    let mut file = PdfFile::default();
    let pages =
        [file.page(&text("Roman", 20, 200, "one"), ""), file.page("", ""), file.page("", "")];
    let root = file.next();
    let [first, child, second] = [root + 1, root + 2, root + 3];
    file.add(format!("<< /First {first} 0 R /Last {second} 0 R >>"));
    file.add(format!(
        "<< /Title (Part) /Dest [{} 0 R /Fit] /First {child} 0 R /Next {second} 0 R >>",
        pages[0]
    ));
    file.add("<< /Title <FEFF03A9> /A << /S /GoTo /D (named) >> >>");
    // The chain leads back to its beginning.
    file.add(format!("<< /Title (End) /Dest [{} 0 R /Fit] /Next {first} 0 R >>", pages[1]));
    file.catalog = format!(
        "/Outlines {root} 0 R /Names << /Dests << /Names [(named) [{} 0 R /Fit]] >> >>",
        pages[2]
    );
    let information = file.add("<< /Title (A <title>) /CreationDate (D:20020304050607+01'00') >>");
    file.trailer = format!("/Info {information} 0 R");
    let desk = packed(&file);
    let tree = document(&desk);
    assert_eq!(
        tree["Document_information"],
        json!([{ "Creation_date": ["2002-03-04T05:06:07+01:00"], "Title": ["A <title>"] }])
    );
    let values =
        |mark: &Value| mark.as_object().unwrap().values().map(|list| list[0].clone()).collect();
    let marks: Vec<Value> =
        all(&tree["Bookmark_hierarchy"][0], "Bookmark").iter().map(values).collect();
    assert_eq!(
        json!(marks),
        json!([[1, 1, "Part", 1, 0, 0], [2, 2, "Ω", 3, 1, 1], [1, 3, "End", 2, 0, 0]])
    );
    assert_eq!(
        all(&tree, "Page").iter().map(|page| all(page, "Line").len()).collect::<Vec<_>>(),
        [1, 0, 0]
    );
    desk.ok("uvc-restore a.bin --format html")
        .prints("\">Ω</a>")
        .prints("A &lt;title&gt;")
        .prints("data:image/png");
    desk.ok("uvc-restore a.bin --format png -o out");
    assert_eq!(desk.names("out"), ["x.pdf.1.png", "x.pdf.2.png", "x.pdf.3.png"]);
}

#[test]
fn word_boxes_lie_on_the_ink_however_the_page_is_turned() {
    let content =
        text("Roman", 40, 250, "Quickly judge my vow") + &text("Sans", 90, 100, "Far below");
    for entries in ["", "/Rotate 90", "/Rotate 180", "/Rotate 270 /CropBox [30 50 380 290]"] {
        let mut file = PdfFile::default();
        file.page(&content, entries);
        let desk = packed(&file);
        let (tree, image) =
            (document(&desk), pixels::still(&desk.ok("uvc-restore a.bin -f png").out));
        let page = &tree["Page"][0];
        assert_eq!(
            (&page["Width"][0], &page["Height"][0]),
            (&json!(image.width), &json!(image.height))
        );
        let boxes: Vec<_> =
            segments(page).flat_map(|segment| all(segment, "Word")).map(area).collect();
        let ink = image.places(|pixel| pixel[0] < 0x8000);
        assert!(ink.iter().all(|&dot| boxes.iter().any(|&area| is_within(dot, area))), "{entries}");
        for &area in &boxes {
            let dots = ink.iter().filter(|&&dot| is_within(dot, area)).count() as i64;
            assert!(dots * 15 > area[2] * area[3], "{entries}: {area:?}");
        }
        assert_eq!(boxes.len(), 6);
        assert_eq!(lines(&file), ["Quickly judge my vow", "Far below"], "{entries}");
    }
}

#[test]
fn glyphs_become_words_and_columns_are_read_in_order() {
    let kerned = "BT /Roman 12 Tf 20 280 Td [(A) 80 (V) -20 (E) -300 (apart) -300 (\\256ne)] TJ ET";
    assert_eq!(lines(&PdfFile::of_page(kerned)), ["AVE apart fine"]);
    let line = |side: &str, row: u32| format!("{side} column has its line number {row}");
    let drawn = (0..6).map(|row| {
        text("Roman", 210, 250 - 14 * row, &line("right", row))
            + &text("Roman", 20, 250 - 14 * row, &line("left", row))
    });
    let expected: Vec<_> =
        ["left", "right"].iter().flat_map(|side| (0..6).map(|row| line(side, row))).collect();
    assert_eq!(lines(&PdfFile::of_page(&drawn.collect::<String>())), expected);
}

#[test]
fn actual_text_hidden_text_form_values_and_right_to_left() {
    let mut file = PdfFile::default();
    let map = file.stream("", "1 begincodespacerange <00> <FF> endcodespacerange 1 beginbfrange <61> <64> <05D0> endbfrange");
    file.fonts = format!(
        "/Hebrew << /Type /Font /Subtype /Type1 /BaseFont /Helvetica /ToUnicode {map} 0 R >>"
    );
    let field = file.add(
        "<< /Type /Annot /Subtype /Widget /FT /Tx /T (name) /V (filled in) /Rect [20 50 200 70] >>",
    );
    file.catalog = format!("/AcroForm << /Fields [{field} 0 R] >>");
    let content = [
        format!("/Span << /ActualText (meant) >> BDC {} EMC", text("Roman", 20, 250, "drawn")),
        format!("q 3 Tr {} Q", text("Roman", 20, 200, "recognised")),
        text("Hebrew", 20, 150, "dc ba"),
    ];
    file.page(&content.join("\n"), &format!("/Annots [{field} 0 R]"));
    assert_eq!(lines(&file), ["meant", "recognised", "אב גד", "filled in"]);
}

#[test]
fn doubts_about_fonts_are_reported() {
    let mut file = PdfFile::default();
    let glyph = file.stream("", "1000 0 0 0 800 800 d1 0 0 800 800 re f");
    file.fonts = format!(
        "/Drawn << /Type /Font /Subtype /Type3 /FontBBox [0 0 1000 1000] /FontMatrix [.001 0 0 .001 0 0] \
         /CharProcs << /blob {glyph} 0 R >> /Encoding << /Differences [1 /blob] >> /FirstChar 1 /LastChar 1 /Widths [1000] >>"
    );
    file.page(&(text("Absent", 20, 200, "text") + &text("Drawn", 20, 100, "\\001")), "");
    packed(&file)
        .ok("cat r.csv")
        .prints("substituted: Nonesuch-Regular")
        .prints("no Unicode mapping");
    assert_eq!(lines(&file), ["text", "\u{FFFD}"]);
}

#[test]
fn pictures_are_parts_that_restore_by_name() {
    let (mut file, jpeg) = (
        PdfFile::default(),
        std::fs::read(format!("{PROJECT}/examples/sample/pictures/noon.jpg")).unwrap(),
    );
    let photograph = Desk::new();
    let expected = pixels::still(
        &photograph
            .ok("uvc pack \"$SAMPLE/pictures/noon.jpg\" -o a.bin && uvc-restore a.bin -f png")
            .out,
    );
    let image = |width, height| {
        format!(
            "/Subtype /Image /Width {width} /Height {height} /ColorSpace /DeviceRGB /BitsPerComponent 8"
        )
    };
    let first =
        file.stream(&(image(expected.width, expected.height) + " /Filter /DCTDecode"), &jpeg);
    let second = file.stream(&image(2, 1), b"abcdef");
    file.resources = format!("/XObject << /A {first} 0 R /B {second} 0 R >>");
    file.page(
        "q 96 0 0 48 48 204 cm /A Do Q q 20 0 0 10 0 0 cm /B Do Q 0 0 1 rg 240 12 48 24 re f",
        "",
    );
    let desk = Desk::new();
    desk.write("x.pdf", file.bytes());
    desk.ok("uvc pack x.pdf -o a.bin --dpi 144");
    let page = &document(&desk)["Page"][0];
    assert_eq!(
        (area(&page["General_Image"][0]), &page["General_Image"][0]["Part"][0]),
        ([96, 96, 192, 96], &json!("picture-1"))
    );
    assert_eq!(
        (area(&page["Rectangle_Image"][0]), &page["Rectangle_Image"][0]["Color"][0]),
        ([480, 528, 96, 48], &json!("0,0,255"))
    );
    assert!(desk.ok("uvc-restore a.bin x.pdf/picture-1 -f original").out == jpeg);
    assert!(
        pixels::still(&desk.ok("uvc-restore a.bin x.pdf/picture-1 -f png").out).values
            == expected.values
    );
    assert_eq!(desk.ok("uvc-restore a.bin --part picture-2 -f pnm").text(), "P6\n2 1\n255\nabcdef");
}

#[test]
fn a_part_restores_though_the_others_are_ruined() {
    let mut file = PdfFile::of_page(&text("Roman", 20, 200, "first"));
    file.page(&text("Roman", 20, 200, "second"), "");
    let desk = packed(&file);
    let mut archive = desk.read("a.bin");
    let first_image = crate::desk::position(&archive, b"\x89PNG\r\n");
    archive[first_image + 50] ^= 1;
    desk.write("b.bin", archive);
    assert!(desk.ok("uvc-restore b.bin -f pnm --page 2").out.starts_with(b"P5\n834 625\n"));
    desk.ok("uvc-restore b.bin -f text").prints("first");
    desk.run("uvc-restore b.bin -f pnm --page 1").exits(1).says("uvc repair");
    desk.ok("uvc pack x.pdf -o c.bin --dpi 72 && uvc-restore c.bin -f pnm | head -n 2")
        .prints("400 300");
}

#[test]
fn search_crosses_segments_and_lines_and_marks_its_matches() {
    let mut file = PdfFile::of_page(&text("Roman", 20, 200, "a machine"));
    let second = "BT /Roman 12 Tf 20 200 Td (The Universal ) Tj /Italic 12 Tf (Virtual) Tj 0 -14 Td (machine) Tj /Bold 12 Tf ( runs on) Tj ET";
    file.page(second, "");
    let desk = packed(&file);
    let pages = |words: &str| {
        let found = desk.run(&format!("uvc search a.bin {words} --json")).json_lines();
        found.iter().map(|found| found["page"].as_u64().unwrap()).collect::<Vec<_>>()
    };
    assert_eq!(
        (pages("MACHINE"), pages("machine --italic"), pages("runs --bold")),
        (vec![1, 2], vec![2], vec![2])
    );
    assert_eq!((pages("machine --bold"), pages("universal virtual --italic")), (vec![], vec![]));
    let found = desk
        .ok("uvc search a.bin universal virtual machine --json --highlight marked")
        .json_lines();
    let area =
        |area: &Value| ["x", "y", "width", "height"].map(|name| area[name].as_i64().unwrap());
    let boxes: Vec<_> = all(&found[0], "boxes").iter().map(area).collect();
    assert_eq!(desk.names("marked"), ["x.pdf.2.png"]);
    let marked =
        pixels::still(&desk.read("marked/x.pdf.2.png")).places(|pixel| pixel[0] != pixel[2]);
    let grown = |[x, y, width, height]: [i64; 4]| [x - 4, y - 4, width + 8, height + 8];
    assert!(marked.iter().all(|&dot| boxes.iter().any(|&area| is_within(dot, grown(area)))));
    assert!(
        boxes.len() >= 2
            && boxes.iter().all(|&area| marked.iter().any(|&dot| is_within(dot, area)))
    );
}

#[test]
fn encrypted_files_open_with_their_password_or_are_stored() {
    let desk = Desk::new();
    desk.ok("cp \"$FIXTURES\"/*.pdf . && uvc pack owner-password.pdf -o owner.bin");
    desk.run("uvc pack password.pdf -o a.bin").exits(3).says("--password-file");
    desk.ok("uvc-restore a.bin -f original | cmp - password.pdf");
    desk.run("uvc-restore a.bin -f html").exits(3).says("encrypted");
    desk.run("uvc search a.bin leaflet")
        .exits(1)
        .says("no matches")
        .says("password.pdf: not searched");
    desk.write("passwords", "\u{FEFF}wrong\r\nsésame\r\n");
    desk.ok("uvc pack password.pdf -o b.bin --password-file passwords");
    let text = desk.ok("uvc-restore b.bin -f text").text();
    assert!(text.len() > 10 && text == desk.ok("uvc-restore owner.bin -f text").text());
    assert!(!String::from_utf8_lossy(&desk.read("b.bin")).contains("sésame"));
}

#[test]
fn a_file_that_hangs_or_fills_the_extractor_costs_only_itself() {
    let (desk, mut slow) = (Desk::new(), PdfFile::default());
    let mut form = slow.stream("/Subtype /Form /BBox [0 0 9 9]", "");
    for _ in 0..12 {
        let entries =
            format!("/Subtype /Form /BBox [0 0 9 9] /Resources << /XObject << /X {form} 0 R >> >>");
        form = slow.stream(&entries, "/X Do ".repeat(20));
    }
    slow.resources = format!("/XObject << /X {form} 0 R >>");
    slow.page("/X Do", "");
    desk.write("slow.pdf", slow.bytes());
    desk.write("good.pdf", PdfFile::of_page(&text("Roman", 20, 200, "good")).bytes());
    desk.write("broken.pdf", "%PDF-1.4\nand nothing else");
    desk.run("uvc pack *.pdf -o a.bin --pdf-timeout 3")
        .exits(3)
        .says("slow.pdf: stored, but")
        .says("--pdf-timeout")
        .says("broken.pdf");
    desk.ok("uvc-restore a.bin good.pdf -f text").prints("good");
    desk.ok("uvc-restore a.bin slow.pdf -f original | cmp - slow.pdf");
    if cfg!(target_os = "linux") {
        desk.run("uvc pack good.pdf -n --dpi 600 --pdf-memory 20M").exits(3).says("--pdf-memory");
    }
}
