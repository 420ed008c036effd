//! `--overrides` and `--identified-by`.

use serde_json::json;

use crate::desk::{Desk, noise};

fn with_texts() -> Desk {
    let desk = Desk::new();
    for name in ["a.txt", "old/B.TXT", "old/c [1], é.txt", "d.dat"] {
        desk.write(format!("in/{name}"), b"Caf\x82 noir\r\n");
    }
    desk
}

fn decoders(desk: &Desk, flags: &str) -> Vec<String> {
    let rows = desk.report(&format!("-n in {flags}"));
    rows.values().map(|row| row["decoder"].as_str().unwrap().replace("text-", "")).collect()
}

#[test]
fn overrides_mix_formats_and_encodings_however_the_table_is_saved() {
    let desk = with_texts();
    let table = "Name,Format,Encoding,Why\n\"c [1], é.txt\",,Mac Roman,\n*.txt,,cp850,\n\
                 old/?.txt,wordstar,,\n,,,\n in\\d.dat , BYTES ,,\"a\nreason\"\n";
    let semicolons = table.replace(',', ";").replace("];", "],").replace('\n', "\r\n");
    let utf16 = format!("\u{FEFF}{}", semicolons.replace(';', "\t"));
    for saved in [
        table.as_bytes().to_vec(),
        format!("\u{FEFF}sep=;\r\n{semicolons}").into(),
        table.replace('\n', "\r").replace('é', "e\u{301}").into(),
        encoding_rs::WINDOWS_1252.encode(&semicolons).0.into(),
        utf16.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ] {
        desk.write("o.csv", saved);
        assert_eq!(
            decoders(&desk, "--overrides o.csv"),
            ["cp850", "bytes", "wordstar", "macintosh"]
        );
    }
    desk.write("o.csv", "item,encoding\nold,cp437\na.txt,auto\nb.txt,cp850\n");
    assert_eq!(
        decoders(&desk, "--overrides o.csv --encoding cp852")[1..],
        ["cp852", "cp437", "cp437"]
    );
    desk.ok("uvc pack -n in --overrides o.csv --encoding cp852")
        .says("warning: o.csv: line 4: no file fits \"b.txt\"")
        .prints("guess");
}

#[test]
fn a_faulty_table_is_refused_with_its_line() {
    let desk = with_texts();
    for (table, message) in [
        ("", "its first row must head the columns"),
        ("a.txt,text\n", "its first row must head the columns"),
        ("PK\0\0", "save it as CSV"),
        ("name,format\na.txt,txet\n", "line 2: there is no format \"txet\""),
        ("name,encoding\n\na.txt,cp999\n", "there is no encoding \"cp999\""),
        ("name,format\na.txt,text\na.txt,bytes\n", "line 3: it contradicts line 2"),
        ("name,format\n\"a.txt,text\nb.txt,bytes\n", "line 2: a quotation mark is never closed"),
        ("name,format\na.txt,text,cp850\n", "line 2: it has more cells"),
    ] {
        desk.write("o.csv", table);
        desk.run("uvc pack in -o a.bin --overrides o.csv").exits(1).says("o.csv: ").says(message);
    }
    desk.write("o.csv", "name,format\n");
    desk.run("uvc pack -n in --overrides o.csv --report o.csv --force").exits(1).says("reads");
    assert_eq!(desk.names("."), ["in", "o.csv"]);
}

#[test]
fn another_tools_identifiers_are_recorded_with_their_source() {
    // A path, a size, an identifier, a media type, and whether only the extension matched.
    let found = [
        ("x", 50, "fmt/999", "model/x-thing", false),
        ("sub/x", 50, "fmt/998", "", false),
        ("a.txt", 4, "fmt/1085", "", false),
        ("b.txt", 4, "fmt/1591", "", true),
        ("stale.txt", 9, "fmt/1", "", false),
    ];
    let desk = Desk::new();
    for (name, ..) in found {
        desk.write(
            format!("in/{name}"),
            if name.ends_with("txt") { b"text".into() } else { noise(1, 50) },
        );
    }
    desk.write("in/unlisted.txt", "text");
    let (mut csv, mut droid, mut files) = (
        String::from(
            "filename,filesize,modified,errors,namespace,id,format,version,mime,basis,warning\n",
        ),
        String::from(
            "ID,FILE_PATH,METHOD,SIZE,TYPE,PUID,MIME_TYPE,FORMAT_NAME,FORMAT_VERSION\n1,D:\\old,,,Folder,,,,\n",
        ),
        Vec::new(),
    );
    for (name, size, id, mime, is_weak) in found {
        let (warning, method) =
            if is_weak { ("match on extension only", "Extension") } else { ("", "Signature") };
        csv += &format!("{name},{size},,,pronom,{id},,,{mime},,{warning}\n");
        droid += &format!(
            "2,\"D:\\old\\{}\",{method},{size},File,{id},{mime},,\n",
            name.replace('/', "\\")
        );
        let matches = json!([{ "ns": "pronom", "id": id, "mime": mime, "warning": warning }]);
        files.push(
            json!({ "filename": format!("/mnt/in/{name}"), "filesize": size, "matches": matches }),
        );
    }
    let json = json!({ "siegfried": "1.11.2", "files": files }).to_string();
    for (report, tool) in [(csv, "Siegfried"), (json, "Siegfried"), (droid, "DROID")] {
        desk.write("found", report);
        let rows = desk.report("in -o a.bin --force --identified-by found");
        let facts =
            |name: &str| ["pronom", "pronom_source"].map(|key| rows[name][key].as_str().unwrap());
        let says = |name: &str, text| {
            assert!(rows[name]["warnings"].to_string().contains(text), "{}", rows[name])
        };
        assert_eq!((facts("in/x"), facts("in/sub/x")), (["fmt/999", tool], ["fmt/998", tool]));
        assert_eq!(rows["in/x"]["media_type"], "model/x-thing");
        assert_eq!(facts("in/a.txt"), ["fmt/1085", tool]);
        says(
            "in/a.txt",
            "disagrees: it says fmt/1085, which is recorded, where packing found x-fmt/111",
        );
        assert_eq!([facts("in/b.txt"), facts("in/stale.txt")], [["x-fmt/111", "uvc"]; 2]);
        says("in/b.txt", "fmt/1591 by its extension alone");
        says("in/stale.txt", "saw another file by this name");
        desk.ok("uvc pack -n in --identified-by found").says("says nothing of 1 of the 6 files");
    }
    for (report, message) in
        [("---\nsiegfried : 1\n", "YAML"), ("{\"files\": [", "faulty"), ("a,b\n", "neither")]
    {
        desk.write("found", report);
        desk.run("uvc pack -n in --identified-by found").exits(1).says("found: ").says(message);
    }
}

#[test]
fn a_wrong_choice_or_opinion_does_not_pass_for_the_truth() {
    let desk = Desk::with_sample();
    let chosen = desk.run("uvc pack -n sample/pictures/orbit.gif --as png").exits(3);
    chosen.prints("image/gif\tproblem\tpng");
    desk.write("a.bmp", "some words\n");
    desk.write("found.csv", "filename,id,mime\nelsewhere/a.bmp,fmt/119,image/bmp\n");
    desk.ok("uvc pack a.bmp -o b.bin --identified-by found.csv").says("disagrees");
    desk.write("found.csv", "filename,id,mime\na.bmp,UNKNOWN,\n");
    desk.ok("uvc repack b.bin -n --identified-by found.csv").says("the records of 0 of");
}
