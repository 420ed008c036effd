//! The glyphs and the text of fonts that say little about themselves; and where lines run.

use crate::desk::Desk;
use crate::pdf::{document, lines, packed, segments};
use crate::pdf_file::{PdfFile, block_font, text};
use crate::pixels;

/// A composite font. `more` is for the font that has its glyphs.
fn composite(entries: &str, ordering: &str, more: &str) -> String {
    format!(
        "/F << /Subtype /Type0 /BaseFont /Far {entries} /DescendantFonts [<< /Subtype /CIDFontType2 \
         /CIDSystemInfo << /Registry (Adobe) /Ordering ({ordering}) /Supplement 0 >> {more} >>] >>"
    )
}

fn with_font(font: impl FnOnce(&mut PdfFile) -> String, content: &str) -> PdfFile {
    let mut file = PdfFile::default();
    file.fonts = font(&mut file);
    file.page(content, "");
    file
}

#[test]
fn glyphs_come_from_fallback_fonts_or_are_a_problem() {
    let polish = "/F << /Subtype /Type1 /BaseFont /Times-Roman /FirstChar 1 /LastChar 1 /Widths [1000] \
                  /Encoding << /Differences [1 /zdotaccent] >> >>";
    let japanese = composite("/Encoding /UniJIS-UCS2-H", "Japan1", "");
    for (font, code, name) in [(polish, "01", "Times-Roman"), (&japanese, "5C71", "Far")] {
        // The second glyph is covered, and must stay so.
        let content = format!("BT /F 100 Tf 0 0 Td <{code}{code}> Tj ET 1 g 90 0 200 200 re f");
        let desk = Desk::new();
        desk.write("x.pdf", with_font(|_| font.into(), &content).bytes());
        desk.write("fonts/inner/blocks.ttf", block_font('\u{100}', '\u{9FFF}'));
        desk.ok("uvc pack x.pdf --fonts fonts --dpi 72 -o a.bin")
            .says(&format!("{name} (by Blocks)"));
        let ink =
            pixels::still(&desk.ok("uvc-restore a.bin -f png").out).places(|it| it[0] < 0x8000);
        assert_eq!(ink.len(), 80 * 80, "{name}");
        desk.write("fonts/inner/blocks.ttf", block_font('a', 'b'));
        desk.run("uvc pack x.pdf --fonts fonts -n")
            .exits(3)
            .says(&format!("font {name} cannot be drawn"))
            .says("on page 1");
        desk.write("x.pdf", with_font(|_| font.into(), &format!("3 Tr {content}")).bytes());
        desk.ok("uvc pack x.pdf --fonts fonts -n");
        desk.run("uvc pack x.pdf --fonts nowhere -n").exits(1).says("nowhere: ");
    }
}

#[test]
fn text_is_found_however_a_font_gives_it() {
    let embedded = |file: &mut PdfFile| {
        format!(
            "/FontDescriptor << /Flags 4 /FontFile2 {} 0 R >>",
            file.stream("", block_font('\u{F020}', '\u{F0FF}'))
        )
    };
    let shown = |codes: &str| format!("BT /F 12 Tf 20 200 Td <{codes}> Tj ET");
    let identity = |file: &mut PdfFile, map: &str, ordering| {
        composite(&format!("/Encoding /Identity-H {map}"), ordering, &embedded(file))
    };
    let ranges = |file: &mut PdfFile| {
        let map = file.stream("", "1 begincidrange <0001> <001A> 97 endcidrange");
        identity(file, &format!("/ToUnicode {map} 0 R"), "Identity")
    };
    let bare = |file: &mut PdfFile| {
        format!(
            "/F << /Subtype /TrueType /FirstChar 0 /LastChar 255 /Widths [{}] {} >>",
            "500 ".repeat(256),
            embedded(file)
        )
    };
    let narrow = format!(
        "/F << /Subtype /TrueType /BaseFont /Slim /FirstChar 0 /LastChar 255 /Widths [{}] >>",
        "500 ".repeat(256)
    );
    for (file, expected) in [
        (with_font(|it| identity(it, "", "Japan1"), &shown("034B034D")), "あい"),
        (
            with_font(|it| identity(it, "/ToUnicode /Identity-H", "Identity"), &shown("004803A9")),
            "HΩ",
        ),
        (with_font(ranges, &shown("000300010002")), "cab"),
        (with_font(bare, &shown("42E472E1")), "Bärá"),
        (with_font(|_| narrow, &text("F", 20, 200, "Women COMPANY")), "Women COMPANY"),
    ] {
        assert_eq!(lines(&file), [expected]);
    }
}

#[test]
fn lines_that_are_askew_or_run_down_the_page_stay_whole() {
    let said = [
        "the council met in the old hall and agreed to mend the bridge",
        "after a long debate the members voted to raise the toll",
        "so be it",
    ];
    for degrees in [[3.0, 3.0, 3.0], [2.4, 3.1, 3.6], [-5.0, -5.5, -4.5f64]] {
        let line = |(row, (words, angle)): (usize, (&&str, f64))| {
            let (sine, cosine) = angle.to_radians().sin_cos();
            format!(
                "BT 3 Tr /Sans 10 Tf {cosine} {sine} {} {cosine} 20 {} Tm ({words}) Tj ET ",
                -sine,
                150 - 13 * row
            )
        };
        assert_eq!(
            lines(&PdfFile::of_page(
                &said.iter().zip(degrees).enumerate().map(line).collect::<String>()
            )),
            said
        );
    }
    let columns = ["春の山に花が咲いた", "夏の川で魚が泳いだ", "秋"];
    let column = |(at, words): (usize, &&str)| {
        let glyphs: String =
            words.chars().map(|it| format!("<{:04X}> Tj T* ", it as u32)).collect();
        format!("BT 3 Tr /F 16 Tf 16 TL {} 250 Td {glyphs} ET ", 300 - 26 * at)
    };
    let content: String = columns.iter().enumerate().map(column).collect();
    assert_eq!(
        lines(&with_font(|_| composite("/Encoding /UniJIS-UCS2-H", "Japan1", ""), &content)),
        columns
    );
}

#[test]
fn a_ruled_table_is_read_by_rows_and_its_borders_are_no_decoration() {
    let cells =
        |row: u32| [format!("fault number {row} of them"), format!("what fault {row} means to us")];
    for border in ["20 {y} 130 14 re 150 {y} 135 14 re S", "20 {y} m 282 {y} l S"] {
        let row = |row: u32| {
            let ([left, right], y) = (cells(row), 250 - 14 * row);
            border.replace("{y}", &y.to_string())
                + " "
                + &text("Roman", 25, y + 3, &left)
                + &text("Roman", 157, y + 3, &right)
        };
        let file = PdfFile::of_page(&format!(".4 w {}", (0..6).map(row).collect::<String>()));
        assert_eq!(lines(&file), (0..6).map(|row| cells(row).join(" ")).collect::<Vec<_>>());
        assert!(
            segments(&document(&packed(&file))["Page"][0]).all(|it| it["Decoration"][0] == 0),
            "{border}"
        );
    }
}

#[test]
fn a_group_blends_with_what_is_under_it_or_is_noted() {
    let with_group = |group: &str, outer: &str| {
        let mut file = PdfFile::default();
        let entries =
            format!("/Subtype /Form /BBox [0 0 400 300] /Group << /S /Transparency {group} >>");
        let form = file.stream(&entries, "/Tint gs 1 1 0 rg 0 0 400 300 re f");
        file.resources = format!(
            "/XObject << /G {form} 0 R >> /ExtGState << /Tint << /BM /Multiply >> /Half << /ca .5 >> >>"
        );
        file.page(&format!("0 0 200 300 re f {outer} /G Do"), "");
        packed(&file)
    };
    let image = pixels::still(&with_group("", "").ok("uvc-restore a.bin -f png").out);
    assert_eq!(
        [image.values[9], image.values[image.width - 9]],
        [[0, 0, 0, 65535], [65535, 65535, 0, 65535]]
    );
    with_group("", "/Half gs").ok("cat r.csv").prints("may hide that, on page 1");
    with_group("/I true /K true", "").ok("cat r.csv").prints("a knockout group");
}
