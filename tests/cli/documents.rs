//! WordStar and plain text, and the presentations of the text view.

use serde_json::{Value, json};

use crate::desk::{Desk, all};

fn restored(file: &[u8], flags: &str) -> (Desk, Value) {
    let desk = Desk::new();
    desk.write("x", file);
    desk.ok(&format!(
        "uvc pack x -o a.bin --report r.csv {flags} && grep -q 'characters agree' r.csv"
    ));
    let tree = desk.ok("uvc-restore a.bin --format jsonl").tree();
    (desk, tree)
}

/// Each paragraph as `Key=value: ` for its attributes, and then runs such as `[Bold Italic|text]`.
fn outline(document: &Value) -> Vec<String> {
    let run = |run: &Value| {
        let styles = run.as_object().unwrap().keys().filter(|key| *key != "String");
        let (styles, text) =
            (styles.cloned().collect::<Vec<_>>().join(" "), run["String"][0].as_str().unwrap());
        if styles.is_empty() { text.into() } else { format!("[{styles}|{text}]") }
    };
    let paragraph = |paragraph: &Value| {
        let attributes = paragraph.as_object().unwrap().iter().filter(|(key, _)| *key != "Run");
        let attributes =
            attributes.map(|(key, value)| format!("{key}={}: ", value[0]).replace('"', ""));
        attributes.chain(all(paragraph, "Run").iter().map(run)).collect()
    };
    all(document, "Paragraph").iter().map(paragraph).collect()
}

#[track_caller]
fn assert_wordstar(file: &[u8], expected: &[&str]) {
    assert_eq!(outline(&restored(file, "--as wordstar").1), expected);
}

#[test]
fn wordstar_lines_are_joined_and_typed_spaces_kept() {
    assert_wordstar(
        b"Th\xe5 \xa0\xa0cat.  \xa0Sa\xf4 \x8d\ndown.\r\n\r\n   Next\r\n",
        &["The cat.  Sat down.", "", "   Next"],
    );
    assert_wordstar(
        b"pre\x1f\x8d\nserve an\x1ey well-\x8d\nknown\x0fone\r\n",
        &["preserve any well-known\u{a0}one"],
    );
    assert_wordstar(b"end\r\n\x1aleft over\x1a\x1a", &["end"]);
}

#[test]
fn wordstar_toggles_nest_and_end_with_the_paragraph() {
    assert_wordstar(b"\x02a\x19b\x82c\x99d\r\n", &["[Bold|a][Bold Italic|b][Italic|c]d"]);
    assert_wordstar(b"\x13open\r\nplain\r\n", &["[Underline|open]", "plain"]);
    assert_wordstar(
        b"\x18x\x18H\x162\x16O\x14n\x14\r\n",
        &["[Strikeout|x]H[Subscript|2]O[Superscript|n]"],
    );
}

#[test]
fn wordstar_commands_pages_characters_and_notes() {
    assert_wordstar(
        b"..aside\r\n.he Top\r\none\r\n.PA\r\ncaf\x1b\x82\x1c\r\n\x0cthree\r\n",
        &[
            "Role=comment: aside",
            "Role=header: Top",
            "one",
            "Role=command: .PA",
            "New_page=1: café",
            "New_page=1: three",
        ],
    );
    assert_wordstar(
        b"See\x1d\x0f\x00\x03\x01\x00\x01\x00\x00A note\x0f\x00\x1d here\r\n",
        &["See[Superscript Note|1] here", "Role=footnote: Note=1: A note"],
    );
}

#[test]
fn wordstar_codes_that_print_nothing_are_counted() {
    let (desk, tree) = restored(b"a\x11b\x11c\x05\r\n", "--as wordstar");
    assert_eq!(
        tree["Unprinted"],
        json!([{ "Code": [5], "Count": [1] }, { "Code": [17], "Count": [2] }])
    );
    desk.ok("cat r.csv").prints("0x05 x 1, 0x11 x 2");
}

#[test]
fn wordstar_is_known_without_a_signature_and_compared() {
    let desk = Desk::new();
    desk.ok("cp \"$SAMPLE/MINUTES.WS\" letter.12 && uvc pack letter.12 -o a.bin");
    desk.ok("uvc-restore a.bin --list").prints("application/x-wordstar");
    let page = desk.ok("uvc compare a.bin letter.12").prints("<i>preservation</i>").text();
    assert_eq!(page.matches("before the machine is sold").count(), 2);
}

#[test]
fn the_same_text_in_each_encoding_gives_the_same_elements() {
    let western = "Le café de l'été était très animé, à côté du théâtre.\n\n\tMüller zahlt £3.\n";
    let russian = "Съешь же ещё этих мягких французских булок, да выпей чаю.\nВторая строка.\n";
    for (text, encodings) in [
        (
            western,
            &[
                "utf-8",
                "utf-16le",
                "utf-16be",
                "windows-1252",
                "iso-8859-15",
                "macintosh",
                "cp437",
                "cp850",
            ][..],
        ),
        (russian, &["windows-1251", "koi8-r", "iso-8859-5", "cp866"]),
        ("\u{1F600} \u{10348} 日本\n", &["utf-8", "utf-16le", "utf-16be"]),
    ] {
        for (name, line_end) in
            encodings.iter().flat_map(|name| ["\n", "\r\n", "\r"].map(|end| (*name, end)))
        {
            let saved = text.replace('\n', line_end);
            let marked = format!("\u{FEFF}{saved}");
            let bytes = match name {
                "utf-16le" => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                "utf-16be" => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                "utf-8" if line_end == "\r\n" => marked.into(),
                "cp437" => {
                    oem_cp::encode_string_checked(&saved, &oem_cp::code_table::ENCODING_TABLE_CP437)
                        .unwrap()
                }
                "cp850" => {
                    oem_cp::encode_string_checked(&saved, &oem_cp::code_table::ENCODING_TABLE_CP850)
                        .unwrap()
                }
                _ => encoding_rs::Encoding::for_label(name.as_bytes())
                    .unwrap()
                    .encode(&saved)
                    .0
                    .into_owned(),
            };
            // These cannot be told from their neighbours by so short a text.
            let is_given = ["iso-8859-15", "macintosh", "cp850", "koi8-r"].contains(&name);
            let tree = restored(
                &bytes,
                &if is_given { format!("--encoding {name}") } else { String::new() },
            )
            .1;
            assert_eq!(outline(&tree), text.lines().collect::<Vec<_>>(), "{name} {line_end:?}");
            assert_eq!(tree["Encoding"][0].as_str().unwrap().to_lowercase(), name);
        }
    }
}

#[test]
fn text_stays_text_in_every_output() {
    let (desk, tree) =
        restored("<b>&amp;</b> \x1b[31mred\x07 \u{9b}2J\0 ]]>\n".as_bytes(), "--as text");
    assert!(outline(&tree)[0].contains("\x1b[31m"));
    let formats = ["tagged", "xml", "jsonl", "text", "html"]
        .map(|format| format!("uvc-restore a.bin -f {format}"));
    let others = ["uvc search a.bin amp", "uvc search a.bin amp --json", "uvc compare a.bin x"]
        .map(String::from);
    for line in formats.into_iter().chain(others) {
        let text = desk.ok(&line).text();
        assert!(!text.contains(|c: char| c.is_control() && c != '\n'), "{line}");
        assert!(!text.starts_with("<!") || !text.contains("<b>&"), "{line}");
    }
}

#[test]
fn search_covers_every_item_with_text() {
    let desk = Desk::with_sample();
    desk.ok("uvc search a.bin ZÜRICH").prints("sample/notes.txt:1: ");
    desk.ok("uvc search a.bin 'that preservation' of").prints("sample/MINUTES.WS:1: ");
    desk.ok("uvc search a.bin preservation --italic").prints("MINUTES.WS");
    assert!(desk.run("uvc search a.bin disks --bold").exits(1).out.is_empty());
    desk.ok("uvc formats").prints("wordstar").prints("Group 3");
}
