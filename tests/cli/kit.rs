//! What an archive gives a finder besides the machine.

use uvc_archive::Digest;
use uvc_restore::{Element, Restorer, Settings, Value};

use crate::desk::{Desk, noise};

const ADDED: &str = "checks.txt parity.txt repair.py assembly.txt colour.txt characters.txt";

#[test]
fn the_archive_holds_its_checks_as_programs() {
    let desk = Desk::new();
    desk.ok("echo text > x && uvc pack x -o a.bin");
    let restorer = Restorer::open(&desk.path("a.bin"), Settings::default()).unwrap();
    let result = |name: &str, data: &[u8]| {
        let elements = restorer.decoder(name).unwrap().decode(data.to_vec().into()).unwrap();
        match &elements.map(Result::unwrap).collect::<Vec<_>>()[..] {
            [Element::Open(_), Element::Value(field, Value::Char(text)), Element::Close(_)] => {
                assert_eq!(field.tag, 1);
                text.clone()
            }
            other => panic!("{other:?}"),
        }
    };
    for data in [0, 1, 55, 56, 63, 64, 65, 119, 120, 5000].map(|length| noise(7, length)) {
        assert_eq!(result("sha256", &data), Digest::of(&data).to_string());
        assert_eq!(result("crc32", &data), format!("{:08x}", crc32fast::hash(&data)));
    }
    let text = desk.ok("tar xOf a.bin bag/uvc/checks.txt");
    let examples: [(_, &[u8]); 4] =
        [("crc32", b"123456789"), ("sha256", b""), ("sha256", b"abc"), ("sha256", &[b'a'; 100])];
    examples.iter().fold(text, |text, (name, data)| text.prints(&result(name, data)));
}

#[test]
fn the_characters_in_use_are_named() {
    let desk = Desk::new();
    desk.write("in/Ω.txt", "Grüße, 日本 \u{E000}\n");
    desk.write("in/raw", [&[0, 1, 2], "ж".as_bytes()].concat());
    desk.ok("uvc pack in -o a.bin --info Place=Łódź");
    let text = desk.ok("tar xOf a.bin bag/uvc/characters.txt").text();
    let listed: Vec<_> = text.split("THE LIST").nth(1).unwrap().lines().skip(2).collect();
    assert_eq!(
        listed,
        [
            "223 00df LATIN SMALL LETTER SHARP S",
            "243 00f3 LATIN SMALL LETTER O WITH ACUTE",
            "252 00fc LATIN SMALL LETTER U WITH DIAERESIS",
            "321 0141 LATIN CAPITAL LETTER L WITH STROKE",
            "378 017a LATIN SMALL LETTER Z WITH ACUTE",
            "937 03a9 GREEK CAPITAL LETTER OMEGA",
            "26085 65e5 CJK UNIFIED IDEOGRAPH-65E5",
            "26412 672c CJK UNIFIED IDEOGRAPH-672C",
            "57344 e000 (for private use; only its writer knew its meaning)",
        ]
    );
}

#[test]
fn the_further_texts_are_plain_and_small_even_for_all_of_chinese_and_korean() {
    let desk = Desk::new();
    let letters = ('α'..='ω').chain('\u{4E00}'..='\u{9FFF}').chain('\u{AC00}'..='\u{D7A3}');
    desk.write("x.txt", letters.collect::<String>());
    desk.ok("uvc pack x.txt --as text -o a.bin && tar xf a.bin");
    let all = desk.ok(&format!("cd bag/uvc && cat {ADDED} source/sha256/* source/crc32/*"));
    assert!(all.out.is_ascii() && all.out.len() < 70_000, "{}", all.out.len());
    all.prints("GREEK SMALL LETTER PI\n")
        .prints("\n19968 to 40959 CJK UNIFIED IDEOGRAPH\n44032 to 55203 HANGUL SYLLABLE\n");
    ADDED.split(' ').fold(desk.ok("cat bag/uvc/convention.txt"), |text, name| text.prints(name));
}

#[test]
fn a_restorer_shows_notes_and_problems() {
    let desk = Desk::new();
    desk.write("in/guessed.txt", b"caf\xe9 au lait, tr\xe8s bien\n");
    desk.write("in/plain.txt", "plain\n");
    desk.write("in/manifest-md5.txt", "0 data/x\n");
    desk.write("in/data/x", "text\n");
    desk.run("uvc pack in -o a.bin").exits(3);
    desk.ok("uvc-restore a.bin in/guessed.txt -f text").says("its encoding is a guess");
    desk.ok("uvc-restore a.bin in/data/x -f original").says("checksum does not match");
    assert_eq!(desk.ok("uvc-restore a.bin in/plain.txt -f text").messages, "");
    desk.ok("uvc-restore a.bin --list --notes").prints("in/data/x\tproblem\tits md5 checksum");
}

#[test]
#[ignore = "needs Python"]
fn the_enclosed_emulator_shows_notes_and_runs_the_checks() {
    let desk = Desk::new();
    desk.write("x.txt", b"caf\xe9 au lait, tr\xe8s bien\n");
    desk.ok("uvc pack x.txt -o a.bin && tar xf a.bin");
    desk.ok("python3 -I bag/uvc/emulator.py a.bin x.txt").says("its encoding is a guess");
    desk.ok("uvc pack x.txt --decoder bag/uvc/source/sha256/main.uvc -o b.bin");
    desk.ok(
        "tar xOf b.bin bag/uvc/decoders/custom.program | cmp - bag/uvc/decoders/sha256.program",
    );
    desk.ok("python3 -I bag/uvc/emulator.py b.bin x.txt")
        .prints(&Digest::of(&desk.read("x.txt")).to_string());
}

#[test]
#[ignore = "needs Python"]
fn the_enclosed_script_repairs() {
    let desk = Desk::new();
    desk.write("small", noise(1, 9));
    desk.write("large", noise(1, 10_000_000));
    desk.ok("uvc pack small --parity 100 -o small.bin && uvc pack large -o large.bin");
    desk.ok("tar xf small.bin bag/uvc/repair.py && cp \"$PROJECT/tests/frozen/version-1.bin\" .");
    for name in ["small.bin", "large.bin", "version-1.bin"] {
        let mut damaged = desk.read(name);
        damaged.chunks_mut(4096).step_by(150).for_each(|sector| sector.fill(0));
        desk.write("damaged", &damaged[..damaged.len() - 5000]);
        desk.ok(&format!("python3 -I -S bag/uvc/repair.py damaged mended && cmp mended {name}"));
        desk.ok("rm mended");
    }
    let mut ruined = desk.read("large.bin");
    ruined[1_000_000..3_000_000].fill(0);
    desk.write("damaged", ruined);
    desk.run("python3 -I -S bag/uvc/repair.py damaged mended").exits(3);
}
