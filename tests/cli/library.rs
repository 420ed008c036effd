//! The decoders of `decoders/`. The tests that are ignored need them built, with `--native`, in the
//! folder `UVC_LIBRARY`.

use serde_json::{Value, json};

use crate::desk::{Desk, PROJECT};
use crate::pixels;

const ENDINGS: [(&str, &str); 5] =
    [("webp", "webp"), ("mp3", "mp3"), ("ogg", "vorbis"), ("xls", "xls"), ("jxl", "jxl")];

fn decoder_of(name: &str) -> Option<&'static str> {
    ENDINGS.iter().find(|it| name.rsplit('.').next() == Some(it.0)).map(|it| it.1)
}

#[test]
fn packing_names_the_decoder_that_the_library_has() {
    let desk = Desk::new();
    desk.ok("cp -R \"$FIXTURES/library\" in");
    let mut named = Vec::new();
    for (name, row) in desk.report("in -n") {
        let Some(decoder) = decoder_of(&name) else { continue };
        assert!(row.to_string().contains(&format!("`decoders/build -o DIR {decoder}`")), "{row}");
        let descriptor =
            String::from_utf8(desk.read(format!("{PROJECT}/decoders/{decoder}/decoder.toml")))
                .unwrap();
        assert!(descriptor.contains(&row["media_type"].to_string()), "{row}");
        named.push(decoder);
    }
    assert!(ENDINGS.iter().all(|it| named.contains(&it.1)));
    desk.run("uvc pack in --decoders \"$PROJECT/decoders\" -n").exits(1).says("decoders/build");
    let skeleton = [&b"OggS\0\x02"[..], &[0; 20], b"\x01\x40fishead\0", &[0; 56]].concat();
    desk.write("skeleton.ogg", [skeleton, desk.read("in/plain.ogg")].concat());
    desk.ok("uvc pack skeleton.ogg -n").prints("DIR vorbis");
}

/// What a native build printed, in the form of `--format jsonl`.
fn replies(mut out: &[u8]) -> Vec<Value> {
    let mut replies = Vec::new();
    while let Some(end) = out.iter().position(|&byte| byte == b'\n') {
        let line = out.split_off(..=end).unwrap();
        let words: Vec<&str> = str::from_utf8(line).unwrap().split_whitespace().collect();
        let mut take = || out.split_off(..words[words.len() - 1].parse().unwrap()).unwrap();
        replies.push(match words[..] {
            [kind @ ("open" | "close"), name] => json!({ kind: name }),
            ["NUM", name, number] => json!({"tag": name, "type": "NUM", "value": number.parse::<i64>().unwrap()}),
            ["CHAR", name, _] => json!({"tag": name, "type": "CHAR", "value": str::from_utf8(take()).unwrap()}),
            ["BITS", name, length, _] => {
                json!({"tag": name, "type": "BITS", "length": length.parse::<u64>().unwrap(), "value": hex::encode(take())})
            }
            _ => json!({ words[0]: str::from_utf8(take()).unwrap() }),
        });
    }
    replies
}

/// Packs the folder `in`, and gives how many of its files a decoder of the library took.
fn compare_with_native(desk: &Desk) -> usize {
    let all: String =
        ENDINGS.iter().map(|it| format!(" --decoders \"$UVC_LIBRARY/{}\"", it.1)).collect();
    desk.run(&format!("uvc pack in {all} -o a.bin"));
    desk.run("uvc-restore a.bin -f jsonl -o out");
    let names = desk.names("in");
    let taken: Vec<_> = names.iter().filter_map(|name| Some((name, decoder_of(name)?))).collect();
    for (name, decoder) in &taken {
        let native = replies(&desk.ok(&format!("\"$UVC_LIBRARY/{decoder}/native\" in/{name}")).out);
        let archived = String::from_utf8(desk.read(format!("out/in/{name}.jsonl"))).unwrap();
        let archived: Vec<Value> =
            archived.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        assert!(native.len() > 5 && archived == native, "{name}");
    }
    taken.len()
}

#[test]
#[ignore = "needs the library"]
fn each_gives_exactly_what_it_gives_natively() {
    let desk = Desk::new();
    desk.ok("cp -R \"$FIXTURES/library\" in");
    assert!(compare_with_native(&desk) >= 16);
    desk.ok("uvc-restore a.bin --list | grep -E 'webp|mp3|ogg|xls|jxl' | cut -f 4 | sort -u | grep -x decoded | wc -l").prints("1");
    desk.ok("tar xOf a.bin bag/uvc/source/custom-mp3/LICENCES.txt")
        .prints("Mozilla Public License");
    desk.ok("uvc-restore a.bin in/ledger.xls -f csv && uvc-restore a.bin in/plain.ogg -f wav");
    let source = desk.read("in/source.ppm");
    for name in ["lossless.webp", "lossless.jxl"] {
        let restored = desk.ok(&format!("uvc-restore a.bin in/{name} -f pnm")).out;
        assert!(restored.ends_with(&source[20..]), "{name}");
    }
}

/// Packs the folder `in` both ways, and gives the count of pages.
fn compare_pages(desk: &Desk) -> usize {
    let stored = desk.report("in -o stored.bin");
    let rendered =
        desk.report("in --decoders \"$UVC_LIBRARY/pdf\" --pdf-pages rendered -o rendered.bin");
    assert!(stored.iter().all(|(name, row)| row["outcome"] == rendered[name]["outcome"]));
    desk.run("for way in stored rendered; do uvc-restore $way.bin -f png -o $way; done");
    let names = desk.names("stored/in");
    assert_eq!(names, desk.names("rendered/in"));
    for name in &names {
        let [stored, rendered] =
            ["stored", "rendered"].map(|way| pixels::still(&desk.read(format!("{way}/in/{name}"))));
        assert_eq!(
            (stored.width, stored.values.len()),
            (rendered.width, rendered.values.len()),
            "{name}"
        );
        let mut pairs = stored.values.as_flattened().iter().zip(rendered.values.as_flattened());
        // Natively, hayro converts CMYK by a shortcut that is one level out, and scaling adds to that.
        let most = if name.starts_with("cmyk-image") { 2 } else { 1 };
        assert!(pairs.all(|(a, b)| (a / 257).abs_diff(b / 257) <= most), "{name}");
    }
    names.len()
}

#[test]
#[ignore = "needs the library"]
fn rendered_pages_are_those_that_would_be_stored() {
    let desk = Desk::new();
    let mut file = crate::pdf_file::PdfFile::default();
    file.page("1 0 0 rg 20 20 99 50 re f BT /Bold 30 Tf 50 200 Td (Drawn) Tj ET", "/Rotate 90");
    let marks = "/Annots [<< /Subtype /Highlight /Rect [45 190 150 230] >> << /Subtype /Circle /Rect [9 9 90 70] >>]";
    file.page("BT /Roman 30 Tf 50 200 Td (Marked) Tj ET", marks);
    desk.write("in/made.pdf", [b"a wrapper\n".to_vec(), file.bytes()].concat());
    desk.ok("cp \"$SAMPLE/leaflet.pdf\" in");
    assert!(compare_pages(&desk) >= 3);
    desk.ok("uvc-restore rendered.bin in/made.pdf -f html").prints("data:image/png");
}

mod corpus {
    use super::*;

    #[test]
    #[ignore = "needs the library and the corpus"]
    fn the_long_tail_is_exactly_as_it_is_natively() {
        let desk = Desk::new();
        desk.ok("mkdir in && cp \"$UVC_CORPUS\"/long-tail/* in");
        assert_eq!(compare_with_native(&desk), desk.names("in").len());
    }

    #[test]
    #[ignore = "needs the library and the corpus"]
    fn rendered_pages_are_within_one_level() {
        let desk = Desk::new();
        // The long one would take minutes in a build for tests. The benchmark draws that.
        desk.ok(
            "mkdir in && find \"$UVC_CORPUS/pdf\" -name '*.pdf' -size -1000k -exec cp {} in ';'",
        );
        assert!(compare_pages(&desk) > 24);
    }
}
