//! Search: its ways of matching, and its index.

use crate::desk::Desk;
use crate::packages::zip_of;

/// Searches with the index `i` and without, which must give the same. Gives the matches.
#[track_caller]
fn found(desk: &Desk, arguments: &str) -> Vec<String> {
    let [plain, indexed] =
        ["", "--index i"].map(|it| desk.run(&format!("uvc search {arguments} --json {it}")));
    let told = |messages: &str| {
        Vec::from_iter(messages.lines().filter(|it| !it.starts_with("note: i: ")).map(String::from))
    };
    assert_eq!(
        (plain.status(), plain.text(), told(&plain.messages)),
        (indexed.status(), indexed.text(), told(&indexed.messages)),
        "{arguments}"
    );
    plain.json_lines().iter().map(|it| it["match"].as_str().unwrap().into()).collect()
}

#[test]
fn beginnings_accents_and_scripts_without_spaces_are_found() {
    let desk = Desk::new();
    let text = "Preserve the preserva-\ntion society, unpreserved. A* or 2*3.\nCafé, cafe\u{301}, cafe; Łódź.\n\
                東京都の図書\n館が、ガラスとカラス。UVC形式、葛\u{E0100}城";
    desk.write("a.txt", text);
    desk.ok("uvc pack a.txt -o a.bin && uvc index a.bin -o i");
    for (words, expected) in [
        ("'preserv*'", &["Preserve", "preserva- tion"][..]),
        ("'pres* soc*'", &["preserva- tion society"]),
        ("preservation", &["preserva- tion"]),
        ("'a\\*'", &["A*"]),
        ("'2*3'", &["2*3"]),
        ("'*'", &["*", "*"]),
        ("café", &["Café", "cafe\u{301}"]),
        ("cafe", &["cafe"]),
        ("cafe --ignore-accents", &["Café", "cafe\u{301}", "cafe"]),
        ("'lód*' --ignore-accents", &["Łódź"]),
        ("京都", &["京都"]),
        ("図書館", &["図書 館"]),
        ("館", &["館"]),
        ("カラス --ignore-accents", &["カラス"]),
        ("館か", &[]),
        ("葛城", &["葛\u{E0100}城"]),
        ("uvc形", &["UVC形"]),
    ] {
        assert_eq!(found(&desk, &format!("a.bin {words}")), expected, "{words}");
    }
}

#[test]
fn an_index_gives_what_decoding_gives_for_random_texts_and_queries() {
    let (desk, mut random) = (Desk::with_sample(), fastrand::Rng::with_seed(17));
    let pieces = [
        "a",
        "ab",
        "é",
        "ß",
        "ﬁ",
        "日",
        "本",
        "が",
        "-\n",
        "\u{AD}",
        " ",
        " ",
        "\n",
        "            ",
        ".",
        "xyz",
        "q",
    ];
    let texts = Vec::from_iter((0..3).map(|n| {
        let rare = |at: usize| {
            if at.is_multiple_of(7) {
                format!("w{at}")
            } else {
                pieces[random.usize(..pieces.len())].into()
            }
        };
        let text = String::from_iter((0..9000).map(rare));
        desk.write(format!("sample/{n}.txt"), &text);
        Vec::from_iter(text.chars())
    }));
    desk.write("sample/box.zip", zip_of(&[("in.txt", b"the first member")]));
    desk.write("sample/cut.docx", &crate::packages::office_fixture("draft.docx")[..900]);
    desk.run("uvc pack sample -o a.bin --force; uvc index a.bin -o i");
    for words in ["the first", "preservation --italic", "'m*' --bold"] {
        assert!(!found(&desk, &format!("a.bin {words}")).is_empty(), "{words}");
    }
    for case in 0..40 {
        // Half of them lie across the end of a block, and some are longer than one.
        let (text, length) =
            (&texts[case % 3], if case % 10 == 9 { 5000 } else { random.usize(3..40) });
        let start = if case % 2 == 0 {
            4096 * random.usize(1..3) + random.usize(..900)
        } else {
            random.usize(..9000)
        };
        let words = String::from_iter(&text[start..start + length]);
        let words =
            words.split_once(' ').and_then(|it| it.1.rsplit_once(' ')).map_or("a", |it| it.0);
        let (words, rest) =
            (if words.trim().is_empty() { "q" } else { words }, ["", "*"][case % 4 / 3]);
        desk.write("words", format!("{words}{rest}"));
        let flags = ["", "--ignore-accents"][case % 5 / 4];
        let matches = found(&desk, &format!("a.bin {flags} \" $(cat words)\""));
        assert!(!matches.is_empty() || !rest.is_empty(), "{words:?}");
    }
}

#[test]
fn a_stale_or_damaged_index_gives_no_wrong_answer() {
    let desk = Desk::new();
    desk.write("a.txt", "an old ledger");
    desk.ok("uvc pack a.txt -o a.bin");
    desk.run("uvc search a.bin old --index i").exits(1).says("i: there is no such folder");
    desk.ok("uvc index a.bin -o i").says("archives indexed: 1; up to date already: 0");
    desk.ok("cp a.bin moved.bin && uvc index moved.bin -o i")
        .says("archives indexed: 0; up to date already: 1");
    desk.ok("uvc search a.bin old --index i --max-steps 1").prints("an old ledger");
    desk.write("a.txt", "a new ledger");
    desk.ok("uvc pack a.txt -o a.bin --force && uvc search a.bin new --index i")
        .says("it lacks 1 of 1 archives");
    assert!(found(&desk, "a.bin old").is_empty());
    desk.ok("uvc index a.bin -o i");
    let [_, name] = &desk.names("i")[..] else { panic!("{:?}", desk.names("i")) };
    let (path, sound) = (format!("i/{name}"), desk.read(format!("i/{name}")));
    let mut altered = sound.clone();
    altered[crate::desk::position(&sound, b"a new ledger")] ^= 1;
    for damaged in [&altered, &sound[..sound.len() / 2], b"nonsense"] {
        desk.write(&path, damaged);
        assert_eq!(found(&desk, "a.bin ledger"), ["ledger"]);
        desk.ok("uvc index a.bin -o i").says("archives indexed: 1");
    }
}

#[test]
fn an_index_of_volumes_knows_which_versions_are_the_latest() {
    let desk = Desk::with_sample();
    let pack = "uvc pack sample --volume-size 1500K -o v";
    desk.write("sample/box.zip", zip_of(&[("in.txt", b"a draft within"), ("in.dat", b"\0\x01")]));
    desk.ok(&format!("{pack} && uvc index v -o i"));
    assert_eq!(found(&desk, "v draft").len(), 2);
    desk.write("sample/box.zip", zip_of(&[("in.txt", b"nothing")]));
    desk.write("sample/a.txt", "Draft");
    desk.ok(pack);
    assert_eq!(found(&desk, "v draft"), ["Draft", "draft"]);
    desk.ok("uvc index v -o i").says("archives indexed: 1;");
    assert_eq!(found(&desk, "v draft"), ["Draft", "draft"]);
    desk.ok("uvc search v preservation --index i --highlight marked && test -f marked/sample/leaflet.pdf.1.png");
    desk.ok("rm \"$(ls v/*.bin | tail -n 1)\"");
    assert_eq!(found(&desk, "v draft"), ["draft", "draft"]);
}
