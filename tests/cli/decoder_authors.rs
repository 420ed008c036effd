//! The tools for writing decoders: `run`, `asm`, `disasm`, `schema` and `pack --decoder`.

use crate::desk::{Desk, all};
use crate::tamper::Forgery;

fn with_catalog() -> Desk {
    let desk = Desk::new();
    desk.ok("cp \"$PROJECT\"/examples/catalog/* .");
    desk
}

#[test]
fn the_program_in_the_archive_is_the_one_that_runs() {
    let desk = Desk::with_sample();
    let noon = "sample/pictures/noon.jpg";
    desk.ok(&format!("tar xf a.bin && uvc-restore a.bin {noon}")).prints("<Bit_depth> 8\n");
    let path = "bag/uvc/source/lib/picture.uvc";
    let source = String::from_utf8(desk.read(path)).unwrap();
    desk.write(path, source.replace("if (gamma > 0) {", "gamma = 4242\nif (gamma > 0) {"));
    desk.ok("uvc asm bag/uvc/source/jpeg/main.uvc -o changed");
    let changed = Forgery(desk.read("a.bin"))
        .replace_file("uvc/decoders/jpeg.program", &desk.read("changed"));
    desk.write("b.bin", &changed.0);
    desk.run(&format!("uvc-restore b.bin {noon}")).exits(1).says("do not match the digest");
    desk.write("c.bin", changed.without_proofs().0);
    desk.ok(&format!("uvc-restore c.bin {noon}")).prints("<Gamma> 4242\n");
}

#[test]
fn files_may_be_saved_by_any_editor() {
    let desk = with_catalog();
    let elements = |program: &str| {
        desk.ok(&format!(
            "uvc pack morgan.cat --decoder {program} --schema catalog.schema -o a.bin --force"
        ));
        desk.ok("uvc-restore a.bin --format jsonl")
    };
    let plain = elements("catalog.uvc");
    assert_eq!(all(&plain.tree()["Book"][0], "Author"), ["Smith, John", "Smith, Mary"]);
    for name in ["catalog.uvc", "catalog.schema", "morgan.cat"] {
        let text = String::from_utf8(desk.read(name)).unwrap();
        desk.write(
            name,
            format!("\u{FEFF}{}", text.trim_end().replace("    ", "\t").replace('\n', "\r\n")),
        );
    }
    desk.ok("uvc asm catalog.uvc -o object");
    assert!(elements("catalog.uvc").out == plain.out && elements("object").out == plain.out);
}

#[test]
fn a_bad_catalog_is_stored_and_its_fault_named() {
    let desk = with_catalog();
    desk.write("bad.cat", "(4)Name(2)12[1](99)Too short");
    desk.run("uvc pack bad.cat --decoder catalog.uvc -o a.bin")
        .exits(3)
        .says("bad.cat: stored, but not decodable: the value at byte 19 is shorter");
    desk.run("uvc-restore a.bin").exits(3).prints("<Number> 12");
}

#[test]
fn a_strangers_view_is_laid_out_from_its_schema() {
    let desk = with_catalog();
    desk.write("x.cat", "(8)<script>(1)1[1](2)Åb(1)&(1)y(1)e");
    desk.ok("uvc pack x.cat --decoder catalog.uvc -o a.bin");
    let page = desk
        .ok("uvc-restore a.bin --format html")
        .prints("&lt;script&gt;")
        .prints("The name of the collection");
    assert!(!page.text().contains("<script>"));
    desk.ok("uvc search a.bin åb").prints("x.cat:1:");
}

/// A decoder that this project has never seen, of the picture view: each byte is a grey pixel.
pub const STRANGER: &str = r#"include "lib/picture.uvc"
unit main() {
    open(tag.Picture)
    open_image(data_bytes(), 1, "GREY", 8)
    open(tag.Frame)
    emit_data(tag.Row, 0, data_bytes())
    close(tag.Frame)
    close_image()
    close(tag.Picture)
}"#;

#[test]
fn a_strangers_pictures_get_every_picture_format() {
    let desk = Desk::new();
    desk.write("strip.uvc", STRANGER);
    desk.write("x", "abc");
    let ran = desk.ok("uvc pack x --decoder strip.uvc -o a.bin && uvc-restore a.bin --format pnm");
    assert_eq!(ran.text(), "P5\n3 1\n255\nabc");
}

#[test]
fn a_fault_names_its_source_line_or_its_instruction() {
    let desk = Desk::new();
    desk.write("x.uvc", "start 1\nln 5, 1, 7\nNPRT 5, 1\ndiv 5, 1, 5, 2, 5, 3\nbreak\n");
    let ran = desk.run("uvc run x.uvc").exits(1).says("division by zero").says("x.uvc:4");
    assert_eq!(ran.says("4 | div 5, 1, 5, 2, 5, 3").text(), "7\n");
    desk.run("uvc asm x.uvc -o x && uvc run x").exits(1).says("instruction 3");
    desk.ok("uvc disasm x > y.uvc && uvc asm y.uvc -o y && cmp x y");
    let traced = desk.run("uvc run x.uvc --trace").exits(1);
    assert!(
        traced.messages.lines().any(|line| line.contains("ln 5, 1, 7") && line.contains("-> 7"))
    );
}

#[test]
fn profiles_give_steps_by_unit_and_line() {
    let desk = Desk::with_sample();
    desk.write(
        "x.uvc",
        "unit main() { spin() }\nunit spin() {\nfor (var i = 0; i < 999; i += 1) { }\n}",
    );
    desk.write("y.uvc", "include \"lib/host.uvc\"\nunit main() { open(0); nprt data_bytes() }");
    assert_eq!(
        desk.ok("uvc run y.uvc && uvc run y.uvc --data sample/MINUTES.WS --to-end").text(),
        "175\n"
    );
    desk.ok("uvc run x.uvc --profile").says("spin").says("x.uvc:3");
    desk.ok("uvc-restore a.bin sample/pictures/noon.jpg --profile").says("jpeg/idct.uvc:");
    desk.ok("uvc-restore a.bin sample/pictures/noon.jpg --profile --engine jit")
        .says("compiled in ")
        .says("not compiled")
        .says("the memory has to grow");
    desk.ok("uvc run x.uvc --profile --engine interpreter").says("nothing was compiled");
}

#[test]
fn errors_are_underlined_several_to_a_run() {
    let desk = Desk::new();
    desk.write("x.uvc", "unit main() {\n    var count = 1\n    nprt cuont\n    nprt other\n}\n");
    desk.run("uvc asm x.uvc -o x").exits(1).says("x.uvc:3:10").says("^^^^^").says("x.uvc:4:10");
    assert!(!desk.path("x").exists());
}

#[test]
fn schemas_are_read_as_the_report_prints_them() {
    let desk = Desk::new();
    desk.write("s", "DOCTYPE Shelf [\nELEMENT Box (1?, 2\\*)\nELEMENT 1 [Label ]\nELEMENT 2 [Loose\\_leaf](3+ )\nELEMENT 3 [Width](NUM)\n]");
    desk.ok("uvc schema s")
        .prints("|-- Label? CHAR")
        .prints("`-- Loose_leaf*")
        .prints("    `-- Width+ NUM");
    for (schema, message) in [
        ("ELEMENT A (1, 9)\nELEMENT 1 [B] (NUM)", "s:1:15"),
        ("ELEMENT A (1)\nELEMENT 1 [B] (2)\nELEMENT 2 [C] (1?)", "cycle: 1 -> 2 -> 1"),
        ("", "s"),
    ] {
        desk.write("s", schema);
        desk.run("uvc schema s").exits(1).says(message);
    }
}

#[test]
fn the_built_in_engines_pass_the_conformance_suite() {
    let text = Desk::new().ok("uvc conformance").text();
    let count = uvc_conformance::cases().len();
    assert_eq!(
        text,
        format!("interpreter: {count} passed, 0 failed\njit: {count} passed, 0 failed\n")
    );
}

#[test]
fn a_failing_emulator_is_shown_the_clause() {
    let ran = Desk::new().run("uvc conformance --case 3.5 --emulator 'echo end'").exits(1);
    ran.prints("FAILED").prints("The quotient is rounded toward zero");
}
