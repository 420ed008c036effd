//! The documents of word processors.

use serde_json::{Value, json};

use crate::desk::{Desk, all, position};
use crate::packages::{docx, docx_in, entry, office_fixture, packed, refused, restored};

const REPORT: &str = "Port office\nThe harbour\nThe Petrel came in late,[1] with salt and tea.\n\
    Café, Ωμέγα, гавань, 港, 𝄞: H2O by the m3, says Lloyd.\nSlow and sure\nWhat to do\n\
    3. Sound the channel\n  a. At ebb\n  b. At flood\n4. Read the tide tables\n• Rope\n\
    Cargo\t\tTons\nSalt\tCoarse\tForty\n\tFine\nand dry\tNine\nThat is all.\nNot for sale\n\n\
    [1] Fog held her back.\n\n[tide tables: https://example.org/tides?port=1]\n\n\
    [Title: Harbour report]\n[Author: The clerk]\n[Created: 1999-03-04T05:06:00";

fn paragraphs(desk: &Desk) -> Value {
    desk.ok("uvc-restore a.bin -f jsonl").tree()["Paragraph"].clone()
}

fn run(text: &str) -> String {
    format!(r#"<w:r><w:t xml:space="preserve">{text}</w:t></w:r>"#)
}

#[test]
fn one_document_is_the_same_in_five_formats() {
    let expected = paragraphs(&packed("a.odt", office_fixture("report.odt")));
    assert_eq!(expected[1]["Heading"], json!([1]));
    assert_eq!(expected[1]["Run"], json!([{ "Bold": [1], "String": ["The harbour"] }]));
    assert_eq!(
        expected[4]["Run"],
        json!([{ "Italic": [1], "String": ["Slow and "] }, { "String": ["sure"] }])
    );
    assert_eq!(
        expected[11]["Cell"],
        json!([{ "Table": [1], "Row": [1], "Column": [1], "Columns": [2] }])
    );
    assert_eq!(
        expected[13]["Cell"],
        json!([{ "Table": [1], "Row": [2], "Column": [1], "Rows": [2] }])
    );
    for kind in ["docx", "doc", "odt", "rtf", "html"] {
        let desk = packed(&format!("a.{kind}"), office_fixture(&format!("report.{kind}")));
        assert_eq!(paragraphs(&desk), expected, "{kind}");
        desk.ok("uvc-restore a.bin -f text").prints(REPORT);
        desk.ok("uvc search a.bin petrel --italic && ! uvc search a.bin petrel --bold");
    }
}

#[test]
fn a_document_comes_back_from_its_own_docx() {
    for name in ["report.html", "report.doc", "draft.odt"] {
        let desk = packed(name, office_fixture(name));
        let again = packed("a.docx", desk.ok("uvc-restore a.bin -f docx").out);
        let shown = |desk: &Desk| {
            let html = desk.ok("uvc-restore a.bin -f html").text();
            let lines = html.lines().skip_while(|line| *line != "<body>");
            let kept = lines.filter(|line| {
                !["Attached", "Created", "Picture", "box"].iter().any(|it| line.contains(it))
            });
            kept.collect::<Vec<_>>().join("\n")
        };
        assert_eq!(shown(&again).replace("<p>In the margin</p>\n", ""), shown(&desk), "{name}");
    }
    let word = packed("a.html", office_fixture("report.html")).ok("uvc-restore a.bin -f docx").out;
    let xml = entry(&word, "word/document.xml");
    for merge in [r#"<w:gridSpan w:val="2"/>"#, r#"<w:vMerge w:val="restart"/>"#, "<w:vMerge/>"] {
        assert_eq!(xml.matches(merge).count(), 1, "{merge}");
    }
}

#[test]
fn deletions_comments_boxes_and_pictures_are_kept_and_equations_named() {
    for kind in ["docx", "doc", "odt", "rtf"] {
        let desk = packed(&format!("a.{kind}"), office_fixture(&format!("draft.{kind}")));
        let text = desk.ok("uvc-restore a.bin -f text").says("equations");
        text.prints("We agree on page 1.[1]\nBeside it\nIn the margin\n[Picture: member-1]\nOutside\tLeft\tRight\n\tBelow\n")
            .prints("[1] At last.\n\n[Comment 1 by The editor, 2001-02-03T04:05:00");
        desk.ok("uvc-restore a.bin -f html")
            .prints("We <del>never </del>agree")
            .prints("src=\"data:image/png;");
        desk.run("uvc search a.bin never").exits(1);
        desk.ok("uvc search a.bin 'we agree' && uvc search a.bin 'do we'");
        desk.ok(&format!("uvc-restore a.bin a.{kind}/member-1 -f pnm | head -n 2")).prints("37 29");
    }
}

#[test]
fn a_strict_docx_with_its_own_prefixes_is_read_alike() {
    let body = "<p><r><rPr><i/></rPr><t>Strict</t></r></p>";
    let file = docx_in("http://purl.oclc.org/ooxml/wordprocessingml/main", body, &[]);
    assert!(restored("a.docx", file, "html").contains("<p><i>Strict</i></p>"));
}

#[test]
fn fields_give_their_results() {
    let mark = |kind| format!(r#"<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>"#);
    let field = |instruction: &str, result: &str| {
        format!(
            "{}<w:r><w:instrText>{instruction}</w:instrText></w:r>{}{result}{}",
            mark("begin"),
            mark("separate"),
            mark("end")
        )
    };
    let inner = field(" PAGEREF x ", &run("7"));
    let body = format!(
        "<w:p>{}</w:p>",
        field(r#"HYPERLINK "http://example.org/" \l "top""#, &(run("Page ") + &inner))
    );
    assert_eq!(
        restored("a.docx", docx(&body, &[]), "text"),
        "Page 7\n\n[Page 7: http://example.org/#top]\n"
    );
    refused(
        "a.docx",
        docx(&format!("<w:p>{}{}</w:p>", mark("begin"), run("Lost?")), &[]),
        "a field never ends",
    )
    .run("uvc-restore a.bin -f text")
    .prints("Lost?");
}

#[test]
fn lists_count_as_word_counts() {
    let level = |number, kind, pattern| {
        format!(
            r#"<w:lvl w:ilvl="{number}"><w:start w:val="1"/><w:numFmt w:val="{kind}"/><w:lvlText w:val="{pattern}"/></w:lvl>"#
        )
    };
    let instance = |number, changes| {
        format!(r#"<w:num w:numId="{number}"><w:abstractNumId w:val="0"/>{changes}</w:num>"#)
    };
    let numbering = format!(
        r#"<w:abstractNum w:abstractNumId="0">{}{}</w:abstractNum>{}{}{}"#,
        level(0, "upperRoman", "%1."),
        level(1, "lowerLetter", "%1(%2)"),
        instance(1, ""),
        instance(2, ""),
        instance(3, r#"<w:lvlOverride w:ilvl="0"><w:startOverride w:val="9"/></w:lvlOverride>"#),
    );
    let item = |(list, level)| {
        format!(
            r#"<w:p><w:pPr><w:numPr><w:ilvl w:val="{level}"/><w:numId w:val="{list}"/></w:numPr></w:pPr></w:p>"#
        )
    };
    let body = [(1, 0), (1, 1), (1, 1), (2, 0), (1, 1), (3, 0), (3, 0), (0, 0)].map(item).concat();
    let text = restored("a.docx", docx(&body, &[("numbering", "numbering", &numbering)]), "text");
    assert_eq!(
        Vec::from_iter(text.split_whitespace()),
        ["I.", "I(a)", "I(b)", "II.", "II(a)", "IX.", "X."]
    );
}

#[test]
fn styles_are_inherited_and_toggled() {
    let style = |name, inner| format!(r#"<w:style w:styleId="{name}">{inner}</w:style>"#);
    let styles = style("Child", r#"<w:basedOn w:val="Slope"/>"#)
        + &style("Slope", r#"<w:basedOn w:val="Child"/><w:rPr><w:i/></w:rPr>"#);
    let stressed = r#"<w:r><w:rPr><w:rStyle w:val="Slope"/></w:rPr><w:t>b</w:t></w:r>"#;
    let symbol = r#"<w:r><w:sym w:font="Symbol" w:char="F061"/></w:r>"#;
    let body = format!(
        r#"<w:p><w:pPr><w:pStyle w:val="Child"/><w:rPr><w:b/></w:rPr></w:pPr>{}{stressed}{symbol}</w:p>"#,
        run("a")
    );
    assert!(
        restored("a.docx", docx(&body, &[("styles", "styles", &styles)]), "html")
            .contains("<p><i>a</i>b<i>α</i></p>")
    );
}

#[test]
fn rtf_reads_each_font_in_its_code_page() {
    let file = r"{\rtf1\ansi\ansicpg1250{\fonttbl{\f0 A;}{\f1\fcharset204 B;}{\f2\fcharset128 C;}{\f3\fcharset2 Symbol;}}
        \f0\'b9 {\f1\'e4\'e0} {\f2\'95\'5c} {\f3 p} \uc2\u-10188??\u-8930\'3f\'3f \{\\\}{\*\odd x}\par}";
    let desk = packed("a.rtf", file.replace("        ", ""));
    assert_eq!(
        desk.ok("uvc-restore a.bin -f text").says("groups of the kind \\").text(),
        "ą да 表 π 𝄞 {\\}\n"
    );
    desk.ok("uvc-restore a.bin -f text --part source").prints(r"{\rtf1\ansi");
    refused("a.rtf", r"{\rtf1 Some {\i words", "cut short")
        .run("uvc-restore a.bin -f text")
        .prints("Some words");
}

#[test]
fn encrypted_and_early_word_files_name_their_cause() {
    let sound = office_fixture("report.doc");
    let start = position(&sound, b"\xEC\xA5\x01\x01");
    let changed = |at: usize, bytes: &[u8]| {
        let mut file = sound.clone();
        file[start + at..][..bytes.len()].copy_from_slice(bytes);
        file
    };
    refused("a.doc", changed(11, &[sound[start + 11] | 1]), "it is encrypted");
    refused("a.doc", changed(0, b"\xDC\xA5\x65\0"), "Word 6");
    refused("a.doc", [b"\xDB\xA5\x2D\0", &[0; 600][..]].concat(), "older than Word 6");
}

#[test]
fn a_cut_or_changed_document_is_never_called_whole() {
    let desk = Desk::new();
    for kind in ["docx", "doc", "odt", "rtf"] {
        let file = office_fixture(&format!("report.{kind}"));
        (1..8).for_each(|eighths| {
            desk.write(format!("in/{eighths}.{kind}"), &file[..file.len() * eighths / 8])
        });
    }
    let mut file = office_fixture("report.docx");
    let at = position(&file, b"word/styles.xml");
    file[at + 200] ^= 4;
    desk.write("in/changed.docx", file);
    desk.write(
        "in/no-note.docx",
        docx("<w:p><w:r><w:footnoteReference w:id='7'/></w:r></w:p>", &[]),
    );
    let mut file = office_fixture("report.doc");
    let short_table = 512 * (1 + u32::from_le_bytes(file[60..64].try_into().unwrap()) as usize);
    file[short_table..short_table + 512].fill(0);
    desk.write("in/no-table.doc", file);
    for (name, row) in desk.report("in -n") {
        assert_eq!(row["outcome"], "problem", "{name}: {row}");
        assert!(!row.to_string().contains("at fault"), "{row}");
    }
}

#[test]
fn a_book_has_its_chapters_in_order() {
    let list = r#"<package><metadata><dc:title>Tides</dc:title></metadata><manifest>
        <item id="b" href="two.xhtml"/><item id="a" href="text/one%20a.xhtml"/></manifest>
        <spine><itemref idref="a"/><itemref idref="b"/></spine></package>"#;
    let book = |extra: (&str, &[u8])| {
        crate::packages::zip_of(&[
            ("mimetype", b"application/epub+zip"),
            (
                "META-INF/container.xml",
                br#"<container><rootfile full-path="b/list.opf"/></container>"#,
            ),
            ("b/list.opf", list.as_bytes()),
            ("b/two.xhtml", b"<html><title/><p class='x'>Ebb</p></html>"),
            ("b/text/one a.xhtml", b"<h1>Flood</h1><img src='../map.txt' alt='A map'/>"),
            ("b/map.txt", b"Soundings"),
            extra,
        ])
    };
    let desk = packed("a.epub", book(("b/look.css", b"/* p {} */ p.x { font-style: italic }")));
    assert_eq!(
        desk.ok("uvc-restore a.bin -f text").text(),
        "Flood\n[Picture: A map, member-1]\n\x0CEbb\n\n[Title: Tides]\n"
    );
    desk.ok("uvc search a.bin ebb --italic");
    assert_eq!(all(&desk.ok("uvc-restore a.bin -f jsonl").tree(), "Member").len(), 1);
    refused(
        "a.epub",
        book(("META-INF/encryption.xml", br#"<e><CipherReference URI="b/two.xhtml"/></e>"#)),
        "it is encrypted",
    );
}

#[test]
#[ignore = "needs LibreOffice"]
fn libreoffice_reads_our_docx_as_it_read_the_original() {
    let desk = packed("a.html", office_fixture("report.html"));
    desk.ok("uvc-restore a.bin -f docx > ours.docx");
    desk.ok(
        "soffice -env:UserInstallation=file://$PWD/profile --headless --convert-to odt ours.docx",
    );
    packed("a.odt", desk.read("ours.odt"))
        .ok("uvc-restore a.bin -f text")
        .prints(&REPORT[..REPORT.find("[Created").unwrap()]);
}
