//! Formats as folders: those that are built in, and those of `--decoders`.

use serde_json::Value;

use crate::decoder_authors::STRANGER;
use crate::desk::{Desk, PROJECT};
use crate::server::Server;

/// The sample with a catalog in it, and a folder `own` with two formats.
pub fn with_own_formats() -> Desk {
    let desk = Desk::new();
    desk.ok("cp -R \"$SAMPLE\" in && mkdir own && cp -R \"$PROJECT/examples/catalog\" own");
    desk.ok("mv own/catalog/morgan.cat in/books");
    desk.write("own/Strip/main.uvc", STRANGER);
    desk.write(
        "own/Strip/decoder.toml",
        "media_types = ['image/x-strip']\nknown_by = 'extension'\nextensions = ['.STRIP']\n\
         view = 'picture'\npronom = 'fmt/99999'\n",
    );
    desk.write("in/grey.strip", "abc");
    desk
}

#[test]
fn a_format_added_without_rust_is_identified_packed_searched_and_served() {
    let desk = with_own_formats();
    desk.ok("uvc formats --decoders own")
        .prints("catalog (application/x-book-catalog), restored as: data")
        .prints("strip (image/x-strip), restored as: picture");
    desk.ok("uvc pack in --decoders own -o a.bin --report r.json && rm -r own").says("10 decoded");
    let rows: Vec<Value> = serde_json::from_slice(&desk.read("r.json")).unwrap();
    let row = |name: &str| {
        let row = rows.iter().find(|row| row["item"] == name).unwrap();
        ["media_type", "pronom", "decoder"].map(|key| row[key].as_str().unwrap())
    };
    assert_eq!(row("in/books"), ["application/x-book-catalog", "", "custom-catalog"]);
    assert_eq!(row("in/grey.strip"), ["image/x-strip", "fmt/99999", "custom-strip"]);
    assert_eq!(row("in/notes.txt")[2], "text-windows-1252");
    desk.ok("uvc search a.bin smith, mary").prints("in/books:1: ");
    desk.ok("uvc verify --deep a.bin && tar xf a.bin && cd bag/uvc && ls source/custom-catalog")
        .prints("decoder.toml");
    desk.ok("cd bag/uvc && uvc asm source/custom-catalog/catalog.uvc -o again && cmp again decoders/custom-catalog.program");

    let server = Server::start(&desk, "a.bin");
    assert!(server.get("/search?q=adventures", &[]).text().contains("in/books"));
    assert!(server.get("/items/in/books", &[("accept", "text/html")]).text().contains("My Story"));
    let picture = server.get("/items/in/grey.strip", &[("accept", "image/x-portable-anymap")]);
    assert_eq!(picture.text(), "P5\n3 1\n255\nabc");
}

#[test]
fn a_format_may_be_object_code_be_chosen_and_replace_a_built_in_one() {
    let desk = with_own_formats();
    desk.ok(
        "mkdir gif && uvc asm own/catalog/catalog.uvc -o gif/object && cp own/catalog/*.schema gif",
    );
    desk.write(
        "gif/decoder.toml",
        "\u{FEFF}media_types = ['image/gif']\r\nknown_by = 'media type'\r\nprogram = 'object'\r\n\
         schema = 'catalog.schema'",
    );
    desk.run("uvc pack -n in/pictures/orbit.gif --decoders gif").exits(3).prints("\tcustom-gif\t");
    desk.ok("uvc pack -n in/books --decoders gif --as GIF").prints("\tdecoded\tcustom-gif\t");
    desk.run("uvc pack -n in --as catalog").exits(2).says("there is no format \"catalog\"");
}

#[test]
fn a_faulty_folder_is_named_with_its_fault() {
    let desk = with_own_formats();
    let known = "media_types = ['a/b']\nsignatures = ['x']\n";
    for (descriptor, message) in [
        ("", "missing field `media_types`"),
        ("media_types = ['a b']", "each of media_types must be like"),
        ("media_types = ['a/b']", "give signatures"),
        ("media_types = ['a/b']\nsignatures = ['(']", "unclosed group"),
        ("media_types = ['a/b']\nsignatures = ['x*']", "would match an empty file"),
        (&format!("{known}extension = ['x']"), "unknown field `extension`"),
        (&format!("{known}pronom = '43'"), "pronom must be like"),
        (&format!("{known}view = 'bytes'"), "its schema's is \"picture\""),
    ] {
        desk.write("own/Strip/decoder.toml", descriptor);
        let ran = desk.run("uvc pack in --decoders own -o a.bin").exits(1);
        ran.says("own/Strip/decoder.toml: ").says(message);
    }
    desk.write("own/Strip/decoder.toml", known);
    desk.run("uvc pack in --decoders in -o a.bin").exits(1).says("has a decoder.toml");
    desk.run("uvc pack in --decoders own --decoders own/Strip -o a.bin")
        .exits(2)
        .says("two formats");
    desk.run("uvc pack in --decoders own -o own/Strip/main.uvc --force").exits(1).says("reads");
    desk.write("own/Strip/main.uvc", "unit main() { nprt cuont }");
    desk.run("uvc pack in --decoders own -o a.bin").exits(1).says("main.uvc:1:20");
    assert_eq!(desk.names("."), ["in", "own"]);
}

#[test]
fn each_built_in_folder_is_a_format_like_any_other() {
    let listing = Desk::new().ok("uvc formats").text();
    for format in uvc_pack::FORMATS.iter().filter(|format| format.name != "text") {
        let folder = format!("{PROJECT}/programs/{}", format.name);
        let read = uvc_pack::CustomFormat::read_all(folder.as_ref()).unwrap();
        assert_eq!((read[0].view(), read[0].supports()), (format.view, format.supports));
        assert!(listing.contains(&format!("{} ({})", format.name, format.media_type)));
    }
}

#[test]
fn the_manuals_table_follows_from_the_descriptors() {
    let row = |it: &uvc_pack::SourceFormat| {
        format!("| `{}` | {} | {} | {} |\n", it.name, it.view, it.supports, it.lacks)
    };
    let table: String = uvc_pack::FORMATS.iter().map(row).collect();
    let page = std::fs::read_to_string(format!("{PROJECT}/docs/formats.md")).unwrap();
    assert!(page.contains(&format!("| --- |\n{table}\n")), "docs/formats.md needs:\n{table}");
}
