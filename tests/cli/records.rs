//! What an archive and its report say of themselves.

use serde_json::Value;
use uvc_archive::Digest;

use crate::desk::Desk;
use crate::tamper::Forgery;

#[test]
fn the_first_lines_tell_a_finder_what_to_do() {
    let desk = Desk::with_sample();
    let head = desk.ok("head -n 60 a.bin");
    head.prints("Universal Virtual Computer")
        .prints("tar ")
        .prints("emulator.py")
        .prints("CONVENTION");
}

#[test]
fn tar_gives_the_originals_and_all_that_a_restorer_needs() {
    let desk = Desk::with_sample();
    desk.ok("tar xf a.bin && diff -r sample bag/data/sample");
    for name in ["convention.txt", "conformance.txt", "emulator.py"] {
        desk.ok(&format!("cmp bag/uvc/{name} \"$PROJECT/spec/{name}\""));
    }
    assert!(Forgery(desk.read("a.bin")).find("file", "uvc/conformance.txt").end < 250_000);
    desk.ok(
        "uvc asm bag/uvc/source/jpeg/main.uvc -o again && cmp again bag/uvc/decoders/jpeg.program",
    );
}

#[test]
fn a_restorer_that_is_too_old_says_so() {
    let desk = Desk::with_sample();
    for (kind, message) in [
        ("machine", "b.bin needs machine version 2; this program implements version 1"),
        ("format", "b.bin needs archive format 2; this program reads format 1"),
    ] {
        let later = Forgery(desk.read("a.bin")).edit(|line| {
            if line[0] == kind {
                line[1] = "2".into();
            }
        });
        desk.write("b.bin", later.0);
        desk.run("uvc-restore b.bin").exits(1).says(message);
    }
}

#[test]
fn the_report_and_the_premis_record_agree_with_the_files() {
    let desk = Desk::with_sample();
    desk.ok("uvc pack sample -o b.bin --report r.json --info 'Source-Organization=City archive'");
    desk.ok("tar xf b.bin && cat bag/bag-info.txt").prints("Source-Organization: City archive\n");
    let rows: Vec<Value> = serde_json::from_slice(&desk.read("r.json")).unwrap();
    let premis = String::from_utf8(desk.read("bag/metadata/premis.xml")).unwrap();
    assert_eq!(rows.len(), 8);
    for row in &rows {
        let text = |key: &str| row[key].as_str().unwrap();
        let file = desk.read(text("item"));
        let program = desk.read(format!("bag/uvc/decoders/{}.program", text("decoder")));
        assert_eq!((&row["size"], text("outcome")), (&file.len().into(), "decoded"));
        assert_eq!(text("sha256"), Digest::of(&file).to_string());
        assert_eq!(text("decoder_sha256"), Digest::of(&program).to_string());
        for key in ["item", "sha256", "media_type", "pronom", "decoder_sha256"] {
            assert!(premis.contains(text(key)), "{key} of {row}");
        }
    }
    let row =
        |end: &str| rows.iter().find(|row| row["item"].as_str().unwrap().ends_with(end)).unwrap();
    assert_eq!(
        (&row(".gif")["media_type"], &row(".gif")["pronom"]),
        (&"image/gif".into(), &"fmt/4".into())
    );
    assert!(row(".WS")["word_check"].as_str().unwrap().ends_with("characters agree"));
}

#[test]
fn a_dry_run_gives_the_same_report_and_no_archive() {
    let desk = Desk::with_sample();
    desk.ok("head -c 3000 sample/pictures/evening.jpg > sample/cut.jpg");
    desk.run("uvc pack sample --dry-run -o b.bin --report dry.csv")
        .exits(3)
        .prints("sample/cut.jpg\t3000\timage/jpeg\tproblem\tjpeg\t");
    assert_eq!(desk.names("."), ["a.bin", "dry.csv", "sample"]);
    desk.run("uvc pack sample -o b.bin --report real.csv").exits(3);
    desk.ok("cmp dry.csv real.csv");
}

#[test]
fn a_spreadsheet_runs_no_cell_as_a_formula() {
    let desk = Desk::new();
    let names = ["+1", "-2", "=SUM(A1)", "@x"];
    names.iter().for_each(|name| desk.write(name, "text"));
    let report = desk.ok("uvc pack -n ./* --report r.csv > plan && cut -d , -f 1 r.csv").text();
    assert_eq!(report, "item\n'+1\n'-2\n'=SUM(A1)\n'@x\n");
}

#[test]
fn premis_has_the_events_the_derived_parts_and_the_agents() {
    let desk = Desk::with_sample();
    desk.ok("tar xf a.bin && mv bag in && uvc pack in -o b.bin && tar xf b.bin");
    let premis = String::from_utf8(desk.read("bag/metadata/premis.xml")).unwrap();
    let within = |start: &str, wanted: &[&str]| {
        let mut elements = premis.split("\n<").filter(|it| it.starts_with(start));
        assert!(elements.any(|it| wanted.iter().all(|text| it.contains(text))), "{wanted:?}");
    };
    let (pdf, original) = (">data/in/data/sample/leaflet.pdf<", desk.read("sample/leaflet.pdf"));
    let page = format!("uvc/parts/{}/page-1.png", Digest::of(&original));
    let digest = Digest::of(&desk.read(format!("bag/{page}"))).to_string();
    within("object", &[&page, &digest, "image/png", "has source", pdf]);
    within("object", &[pdf, "is source of", &page]);
    within("event", &["format identification", "application/pdf fmt/", "file-format", pdf]);
    within("event", &["message digest calculation", pdf]);
    within("event", &["fixity check", ">pass<", "data/in/bagit.txt"]);
    within("event", &["derivation", "150 pixels", "hayro", pdf]);
    within("event", &["ingestion", "UVC engine (interpreter, and JIT with Cranelift 0.", pdf]);
    let lock = include_str!("../../Cargo.lock");
    for name in ["hayro", "file-format"] {
        let locked = lock.split_once(&format!("name = \"{name}\"\nversion = \"")).unwrap().1;
        within("agent", &[name, &format!("<agentVersion>{}<", locked.split('"').next().unwrap())]);
    }
}

#[test]
fn packing_ends_with_the_profile_that_info_gives() {
    let desk = Desk::with_sample();
    (0..30)
        .for_each(|seed| desk.write(format!("sample/data/{seed}"), crate::desk::noise(seed, 1000)));
    desk.ok("head -c 3000 sample/pictures/evening.jpg > sample/cut.jpg && ln -s x 'sample/a&b'");
    let grouped = "note: 30 items, such as sample/data/0: no decoder knows its format";
    let packed = desk.run("uvc pack sample -o b.bin").exits(3).says(grouped);
    assert_eq!(packed.messages.matches("no decoder knows").count(), 1);
    let info =
        desk.ok("uvc info b.bin").prints(grouped).prints("problem: sample/cut.jpg: stored, but");
    let info = info
        .prints("30   30.0 kB  application/octet-stream\n")
        .prints("sample/a&b: not stored: it is a symbolic link");
    desk.run("uvc repack b.bin -n").exits(3).says("first packed: sample/a&b: not stored");
    packed.says(info.text().split("note: ").next().unwrap());
    let profile = desk.ok("uvc info b.bin --json").json_lines().remove(0);
    assert_eq!(profile["items"], 39);
    assert_eq!(
        profile["outcomes"][1],
        serde_json::json!({ "outcome": "bytes", "items": 30, "size": 30000 })
    );
    desk.run("uvc info sample/cut.jpg").exits(1).says("sample/cut.jpg: not a UVC archive");
    desk.run("head -c -9000 b.bin | head -c 600000 > c.bin && uvc info c.bin")
        .exits(3)
        .says("damaged");
}

#[test]
fn a_search_says_how_much_it_could_not_search() {
    let desk = Desk::with_sample();
    desk.write("sample/x", [0, 1, 2]);
    desk.write("sample/y.ps", "%!PS\n(x) show");
    let shortfall = "6 of 10 items could not be searched: 1 stored as bytes, 5 with only pictures; 1 searched only as source";
    desk.ok("uvc pack sample -o b.bin && uvc search b.bin preservation").says(shortfall);
    let server = crate::server::Server::start(&desk, "b.bin");
    assert!(server.get("/search?q=absent", &[]).text().contains(shortfall));
}
