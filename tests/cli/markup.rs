//! XML.

use serde_json::json;

use crate::desk::Desk;
use crate::packages::{packed, refused, restored};

const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

fn markup(file: impl AsRef<[u8]>) -> String {
    restored("a.xml", file, "markup").strip_prefix(DECLARATION).unwrap().into()
}

#[test]
fn every_kind_of_node_comes_back() {
    let file = "<?xml version='1.0'?><!--a--><?p q ?><r xmlns='u' xmlns:x='v' x:a='1\t&#9;&quot;'>&lt;<![CDATA[&]]>&#13;<x:e/></r>";
    let expected = "<!--a-->\n<?p q ?>\n<r xmlns=\"u\" xmlns:x=\"v\" x:a=\"1 &#9;&quot;\">&lt;&amp;&#13;<x:e></x:e></r>\n";
    assert_eq!(markup(file), expected);
    let desk = packed("a.xml", file);
    assert_eq!(desk.ok("uvc-restore a.bin -f text").text(), file);
    let nodes = &desk.ok("uvc-restore a.bin -f jsonl").tree()["Node"];
    assert_eq!(nodes[2]["Start"][0]["Attribute"][2]["Namespace"], json!(["v"]));
    assert_eq!(nodes[3]["Start"], json!([{ "Name": ["x:e"], "Namespace": ["v"] }]));
}

#[test]
fn the_internal_subset_gives_entities_and_defaults() {
    let subset = r#"<!DOCTYPE r [<!-- ]> --><!ENTITY % p "<!ENTITY b 'B&#38;#38;#60;'>">%p;<!ENTITY a "<i>&b;</i>">
        <!ENTITY a "second"><!ATTLIST r k CDATA "&b;" t NMTOKENS #IMPLIED>]>"#;
    assert_eq!(
        markup(format!("{subset}<r t=' x  y '>&a;</r>")),
        format!("{subset}\n<r t=\"x y\" k=\"B&lt;\"><i>B&lt;</i></r>\n")
    );
}

#[test]
fn an_outside_entity_is_never_read_and_is_kept_by_name() {
    let desk = Desk::new();
    desk.write("secret.txt", "hidden");
    desk.write(
        "a.xml",
        "<!DOCTYPE r SYSTEM 'secret.txt' [<!ENTITY s SYSTEM 'secret.txt'>]>\n<r a='&t;'>&s;</r>",
    );
    desk.run("uvc pack a.xml -o a.bin")
        .exits(3)
        .says("kept by name; the first, in line 2, is to t");
    desk.run("uvc-restore a.bin -f markup").exits(3).prints("<r a=\"&amp;t;\">&s;</r>");
}

#[test]
fn what_is_not_well_formed_is_a_problem_with_its_line_and_still_text() {
    let faults = [
        ("<a></b>", "does not match"),
        ("<a b=1/>", "not in quotes"),
        ("<a b='1' b='2'/>", "twice"),
        ("a & b", "name is missing"),
        ("&#0;", "does not allow"),
        ("\x01", "does not allow the character 1"),
        ("<!-- a -- b -->", "has -- in it"),
        ("</r><r>", "follows the end"),
    ];
    for (fault, cause) in faults {
        let file = format!("<?xml version='1.0'?>\r\n<r>\r\n{fault}</r><!--afterword-->");
        let desk = refused("a.xml", &file, "not well formed: line 3: ");
        desk.run("uvc-restore a.bin -f markup").exits(3).says(cause).prints("</r>");
        desk.run("uvc-restore a.bin -f text").prints("<r>\n").prints("afterword");
        desk.ok("uvc search a.bin afterword");
    }
}

#[test]
fn bombs_are_refused_in_little_memory() {
    let entity = |n: usize| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10));
    let laughs =
        format!("<!DOCTYPE r [<!ENTITY e0 'ha'>{}]>", String::from_iter((1..12).map(entity)));
    refused("a.xml", format!("{laughs}<r>&e11;</r>"), "as those of a bomb do");
    refused("a.xml", format!("{laughs}<r a='&e11;'/>"), "as those of a bomb do");
    let wide = format!(
        "<!DOCTYPE r [<!ENTITY a '{}'>]><r>{}</r>",
        "a ".repeat(10_000),
        "&a;".repeat(20_000)
    );
    refused("a.xml", wide, "as those of a bomb do");
    refused(
        "a.xml",
        "<!DOCTYPE r [<!ENTITY a '&b;'><!ENTITY b '&a;'>]><r>&a;</r>",
        "refers to itself",
    );
    refused("a.xml", "<a>".repeat(20_000), "more than 10,000 deep");
}

#[test]
fn a_file_saved_in_other_ways_has_the_same_markup() {
    // It is longer than the window through which it is read.
    let body = format!("<r>\n{}</r>\n", "<港 名=\"船\">波&amp;\n風</港>".repeat(3000));
    let file = |name: &str| format!("<?xml version='1.0' encoding='{name}'?>\n{body}");
    let mut files: Vec<Vec<u8>> = vec![
        format!("\u{FEFF}{}", file("UTF-8").replace('\n', "\r\n")).into(),
        file("UTF-8").replace('\n', "\r").into(),
        format!("\u{FEFF}{}", file("UTF-16")).encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for name in ["Shift_JIS", "EUC-JP", "ISO-2022-JP", "GB18030", "Big5", "EUC-KR"] {
        files.push(uvc_encodings::standard(name).unwrap().encode(&file(name)).0.into());
    }
    files.into_iter().for_each(|file| assert!(markup(file) == body));
}

#[test]
fn a_search_sees_words_and_not_tags() {
    let desk = packed("a.xml", "<r><a k='tidal'>annual <i>rep</i>ort</a><b>one</b><b>two</b></r>");
    desk.ok("uvc search a.bin 'annual report' && uvc search a.bin one && uvc search a.bin tidal");
    desk.run("uvc search a.bin r").exits(1);
}

#[test]
fn each_format_assembles_in_each_kind_of_encoding() {
    let desk = Desk::new();
    desk.write("in/a.xml", "<a/>");
    desk.write("in/a.html", "<p>a");
    desk.write("in/a.csv", "a,b");
    for encoding in ["cp850", "big5", "euc-jp", "iso-2022-jp", "gbk"] {
        let rows = desk.report(&format!("in -n --encoding {encoding}"));
        assert_eq!(rows["in/a.csv"]["decoder"], format!("csv-{encoding}"));
        assert!(rows.values().all(|row| row["outcome"] == "decoded"));
    }
}

#[test]
fn a_false_declaration_of_utf8_is_a_problem() {
    let file = |text: &[u8]| [DECLARATION.as_bytes(), b"<r>", text, b"</r>"].concat();
    let desk = refused(
        "a.xml",
        file(b"M\xC3\xBCller, Caf\xC3\xA9, t\xE8e"),
        "in line 2, hold no character",
    );
    desk.run("uvc-restore a.bin -f markup").prints("Müller, Café");
    refused("a.xml", file(b"Le caf\xE9 est ferm\xE9"), "which it is not in")
        .ok("uvc-restore a.bin -f markup")
        .prints("café");
}
