//! Telling text from what is not, and its encoding; and the decoders of the multi-byte encodings.

use serde_json::{Value, json};
use uvc_encodings::{MULTI_BYTE, code_page, standard};

use crate::desk::{Desk, all, noise};

fn encoded(text: &str, encoding: &str) -> Vec<u8> {
    let Some(page) = code_page(encoding) else {
        let (bytes, _, is_lossy) = standard(encoding).unwrap().encode(text);
        assert!(!is_lossy, "{encoding}: {text}");
        return bytes.into();
    };
    let byte = |character| (0..=255).find(|&byte| page.character(byte) == character);
    text.chars().map(|it| byte(it).unwrap_or_else(|| panic!("{it} in {encoding}"))).collect()
}

fn lines(document: &Value) -> Vec<String> {
    let line = |it| all(it, "Run").iter().map(|run| run["String"][0].as_str().unwrap()).collect();
    all(document, "Paragraph").iter().map(line).collect()
}

/// The report's row for a file, and its elements.
fn packed(name: &str, file: impl AsRef<[u8]>, flags: &str) -> (Value, Value) {
    let desk = Desk::new();
    desk.write(name, file);
    let row = desk.report(&format!("{name} -o a.bin {flags}")).remove(name).unwrap();
    (row, desk.run("uvc-restore a.bin -f jsonl").tree())
}

#[test]
fn short_letters_come_back_right_and_every_guess_is_noted() {
    let (desk, mut letters) = (Desk::new(), Vec::new());
    for language in include_str!("../fixtures/letters.txt").split("\n\n") {
        let (heading, texts) = language.split_once('\n').unwrap();
        for encoding in heading.split_once(": ").unwrap().1.split(' ') {
            let is_mac = encoding.contains("mac");
            for (text, end) in texts.lines().flat_map(|it| [(it, "\n"), (it, "\r\n"), (it, "\r")]) {
                if end == "\n" || is_mac == (end == "\r") {
                    let name = format!("in/{}-{encoding}", letters.len());
                    desk.write(&name, encoded(&(text.replace('|', end) + end), encoding));
                    letters.push((name, text.replace('|', "\n") + "\n"));
                }
            }
        }
    }
    let rows = desk.report("in -o a.bin");
    desk.ok("uvc-restore a.bin -f text -o out");
    let mut wrong = Vec::new();
    for (name, text) in &letters {
        if desk.read(format!("out/{name}.txt")) != text.as_bytes() {
            wrong.push(format!("{name} as {}", rows[name]["decoder"]));
        }
        if !name.ends_with("iso-2022-jp") {
            assert!(rows[name]["warnings"].to_string().contains("is a guess"), "{}", rows[name]);
            assert!(!rows[name]["word_check"].to_string().contains("passed"), "{}", rows[name]);
        }
    }
    println!("{} of {} are right", letters.len() - wrong.len(), letters.len());
    assert!(letters.len() > 200 && 100 * wrong.len() <= letters.len(), "{wrong:?}");
}

#[test]
fn every_character_of_the_multi_byte_encodings_is_decoded() {
    for name in MULTI_BYTE {
        let pairs = (0x8100..=0xFFFFu16).map(|pair| pair.to_be_bytes().to_vec());
        let longer = |pair: &Vec<u8>| match name {
            "euc-jp" => vec![[&[0x8F], &pair[..]].concat()],
            "gb18030" => {
                [b"\x810", b"\x824", b"\x841", b"\x952"].map(|it| [it, &pair[..]].concat()).into()
            }
            "iso-2022-jp" => {
                vec![[b"\x1B$B", &[pair[0] % 128, pair[1] % 128][..], b"\x1B(B"].concat()]
            }
            _ => vec![],
        };
        let (mut file, mut expected) = (Vec::new(), Vec::new());
        for bytes in pairs.flat_map(|pair| longer(&pair).into_iter().chain([pair])) {
            let text =
                standard(name).unwrap().decode_without_bom_handling_and_without_replacement(&bytes);
            if let Some(text) = text.filter(|it| !it.is_empty() && !it.contains(char::is_control)) {
                expected.push(text.into_owned());
                file.extend(bytes.iter().chain(b"\n"));
            }
        }
        let (row, tree) = packed("x", file, &format!("--as text --encoding {name}"));
        assert!(expected.len() > 7000 && lines(&tree) == expected, "{name}");
        assert!(row["word_check"].as_str().unwrap().starts_with("passed"), "{row}");
    }
}

#[test]
fn bytes_that_are_no_character_are_a_problem_and_cost_no_line() {
    for (name, file) in [
        ("shift_jis", &b"a\x81\nb\x82"[..]),
        ("euc-jp", b"a\x8F\xA1\nb\xA4"),
        ("gb18030", b"a\x81\x30\x81\nb\x81\x30"),
        ("big5", b"a\xFF\nb\xA4"),
        ("iso-2022-jp", b"a\x1B$B0\n\x1B(Bb\x1B$"),
    ] {
        let (row, tree) = packed("x", file, &format!("--as text --encoding {name}"));
        assert!(row["warnings"].to_string().contains("hold no character"), "{row}");
        let lines = lines(&tree);
        assert!(
            lines[0].starts_with("a\u{FFFD}") && lines[1].starts_with("b\u{FFFD}"),
            "{lines:?}"
        );
    }
}

#[test]
fn a_table_is_in_the_archive_only_when_it_is_used() {
    let desk = Desk::new();
    desk.write("x", encoded("これは手紙です。\n", "shift_jis"));
    let tables = desk.ok("uvc pack x -o a.bin && tar tf a.bin | grep tables/").text();
    assert_eq!(tables, "bag/uvc/source/text/tables/shift_jis.uvc\n");
}

#[test]
fn declarations_line_ends_and_currency_decide() {
    let xml = |label| format!("<?xml version='1.0' encoding='{label}'?><n>");
    for (start, rest, decoder, note) in [
        (&*xml("ISO-8859-15"), &b"\xA4</n>"[..], "iso-8859-15", ""),
        (&xml("koi8-r"), b"\xC1</n>", "koi8-r", ""),
        (&xml("ISO-8859-1"), b"\x93a\x94</n>", "windows-1252", "has characters of windows-1252"),
        (&xml("ISO-8859-2"), "é</n>".as_bytes(), "iso-8859-2", "looks like UTF-8"),
        (&xml("UTF-8"), b"caf\xE9</n>", "windows-1252", "declares UTF-8, which it is not in"),
        (&xml("VISCII"), b"a</n>", "utf-8", "declares VISCII, which has no decoder"),
        (
            "<html><!-- <meta charset=big5> --><meta charset=\"ISO-8859-7\">",
            b"\xE1",
            "iso-8859-7",
            "",
        ),
        ("<HEAD><META CONTENT='text/html; charset=latin1'>", b"\x80", "windows-1252", ""),
        (
            "<html><meta name=description content='set charset=koi8-r'><meta charset=cp1251>",
            b"\xE4\xE0",
            "windows-1251",
            "",
        ),
        (
            "<html><meta charset=koi8-r>",
            &encoded("Я приеду в Москву в среду вечером.", "windows-1251"),
            "koi8-r",
            "reads better as windows-1251",
        ),
        (
            "<html><meta charset=iso-8859-2>",
            &encoded("Dam odpowiedź w środę.", "windows-1250"),
            "iso-8859-2",
            "reads better as windows-1250",
        ),
        ("\u{FEFF}<html><meta charset=big5>", b"", "utf-8", ""),
        ("Owed: ", b"\xA37 by Tom.\r\n", "windows-1252", "guess"),
        ("Owed: ", b"\x9C7 by Tom.\r\n", "cp437", "guess"),
        ("Il totale ", b"\xE8 di 40 \xA4.\n", "iso-8859-15", "guess"),
        ("Voici l", b"\xD5\x8Ecole.\r", "macintosh", "guess"),
        ("Ren", b"\x8Ee\rSam\r", "macintosh", "guess"),
    ] {
        let (row, _) = packed("x", [start.as_bytes(), rest].concat(), "");
        let notes = row["warnings"].to_string();
        let chosen = row["decoder"].as_str().unwrap();
        assert_eq!(chosen.split_once('-').map_or("utf-8", |it| it.1), decoder, "{start}");
        assert_eq!(notes.contains("reads better"), note.contains("reads better"), "{row}");
        assert!(notes.contains(note) && !(note.is_empty() && notes.contains("guess")), "{row}");
    }
}

#[test]
fn padding_is_counted_and_is_no_part_of_the_text() {
    let (row, tree) =
        packed("x", [&b"one two\r\n\0\0three\r\n\x1A\x1A"[..], &[0; 100]].concat(), "");
    assert_eq!(
        (lines(&tree), &row["outcome"]),
        (vec!["one two".into(), "three".into()], &json!("decoded"))
    );
    assert_eq!(
        tree["Unprinted"],
        json!([{ "Code": [0], "Count": [102] }, { "Code": [26], "Count": [2] }])
    );
    let (row, tree) = packed("x", b"\xFF\xFEa\0b\0\x1A", "");
    assert_eq!((lines(&tree), &row["outcome"]), (vec!["ab".into()], &json!("decoded")));
}

#[test]
fn data_is_not_text() {
    let wave = |middle: f64, height: f64| {
        (0..2000).map(move |at| middle + height * (f64::from(at) / 9.0).sin())
    };
    let desk = Desk::new();
    desk.write(
        "in/sound-16",
        wave(90.0, 25.0).flat_map(|it| (it as u16).to_le_bytes()).collect::<Vec<_>>(),
    );
    desk.write("in/sound-8", wave(160.0, 25.0).map(|it| it as u8).collect::<Vec<_>>());
    desk.write("in/flat", [0xC4; 900]);
    desk.write("in/high", noise(1, 900).iter().map(|byte| byte | 128).collect::<Vec<_>>());
    desk.write("in/low", noise(2, 900).iter().map(|byte| byte % 127 + 1).collect::<Vec<_>>());
    desk.write("in/late", ["a line\n".repeat(20_000).into(), noise(3, 200_000)].concat());
    desk.write("in/picture", [&b"P5 30 30 255\n"[..], &[b'a'; 900]].concat());
    (0..9).for_each(|n| desk.write(format!("in/{n}"), [vec![0xFF, 0xFE], noise(n, 60)].concat()));
    desk.write("in/wide", b"\xFF\xFE\0\0a\0\0\0");
    for row in desk.report("-n in").values() {
        assert_eq!(row["decoder"], "bytes", "{row}");
    }
}

#[test]
fn accents_never_pass_for_wordstar_and_wordstar_is_noted_as_a_guess() {
    for text in [
        "Il a été décidé que René a créé sa société à Évry.\r\n",
        "Sì, però là è già così, né più né meno.\r\n\x1A",
        "Så gå då på två små ö å.\r\n.pa\r\n\x1A",
        "Él está aquí y mamá llegó allá; papá comió café.\r\n",
        "Um \x02café\x02 é só até amanhã.\r\n",
    ] {
        for encoding in ["windows-1252", "cp850"] {
            let (row, _) = packed("x", encoded(text, encoding), "");
            assert!(row["decoder"].as_str().unwrap().starts_with("text-"), "{text} {row}");
        }
    }
    for file in [
        &b"Th\xE5 ca\xF4 sa\xF4 o\xEE th\xE5 \x8D\nmat.\r\n"[..],
        b"Th\xE5 ca\xF4 an\xE4 th\xE5 do\xE7 sa\xF4 o\xEE th\xE5 mat.\r\n",
        b"Her\xE5 i\xF3 \x13lined\x93 writing.\x1A",
        b"A \x02bold\x02 word.\r\n",
    ] {
        let (row, _) = packed("x", file, "");
        assert_eq!((&row["decoder"], &row["pronom"]), (&json!("wordstar"), &json!("")));
        assert!(row["warnings"].to_string().contains("WordStar is a guess"), "{row}");
    }
}
