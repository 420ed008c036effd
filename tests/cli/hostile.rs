//! Archives and files made to do harm. All of them run under a cap on memory.

use crate::desk::{Desk, PROJECT, Ran, position};
use crate::tamper::Forgery;

/// About 1.5 GB of address space.
const CAPPED: &str = "ulimit -v 1500000;";

fn packed() -> (Desk, Forgery) {
    let desk = Desk::new();
    desk.write("x", [0, 1, 2]);
    desk.ok("uvc pack x -o a.bin");
    let archive = Forgery(desk.read("a.bin"));
    (desk, archive)
}

/// Restores an archive whose decoder is this, with each engine. The flags are for limits that
/// would take seconds to reach.
fn restore_with(body: &str, flags: &str) -> [Ran; 2] {
    let (desk, archive) = packed();
    let head = "schema \"bytes/bytes.schema\"\ninclude \"lib/host.uvc\"\n";
    desk.write("evil.uvc", format!("{head}unit main() {{\nopen(tag.File)\n{body}\n}}"));
    desk.ok("uvc asm evil.uvc -o evil");
    desk.write("b.bin", archive.replace_file("uvc/decoders/bytes.program", &desk.read("evil")).0);
    ["interpreter", "auto"].map(|engine| {
        let ran = desk.run(&format!("{CAPPED} uvc-restore b.bin -o out --engine {engine} {flags}"));
        assert_eq!(desk.names("out").len(), 0);
        ran.exits(1).says("error: x: ")
    })
}

#[track_caller]
fn assert_refused(body: &str, flags: &str, message: &str) {
    restore_with(body, flags).into_iter().for_each(|ran| drop(ran.says(message)));
}

#[test]
fn an_endless_loop() {
    assert_refused("while (1) { }", "--max-steps 10M", "--max-steps raises it");
}

#[test]
fn endless_output() {
    assert_refused(
        "emit_number(tag.Size, 1); while (1) { emit_value(tag.Bytes, 8000000) }",
        "",
        "--max-output",
    );
    assert_refused(
        "emit_number(tag.Size, 1); while (1) { emit_value(tag.Bytes, 0) }",
        "--max-output 1M",
        "--max-output",
    );
    assert_refused("while (1) { answer(WARNING, 0, 0) }", "--max-output 1M", "--max-output");
    assert_refused("emit_number(tag.Size, 1); emit_value(tag.Bytes, 2 ** 60)", "", "--max-");
}

#[test]
fn deep_recursion() {
    assert_refused("dive() }\nunit dive() { dive()", "", "--max-depth raises it");
}

#[test]
fn huge_addresses_and_lengths() {
    assert_refused("value[2 ** 50] = 1", "", "--max-memory raises it");
    assert_refused("value[2 ** 200] = 1", "", "--max-memory raises it");
    assert_refused("copy(value[0], data[0], 2 ** 50)", "", "raises it");
    // Within the limit, but more than the system will give.
    assert_refused("value[3000000000] = 1", "", "memory");
}

#[test]
fn repeated_squaring() {
    assert_refused("for (var n = 3; 1; n *= n) { }", "", "raises it");
}

#[test]
fn replies_that_break_the_convention_or_the_schema() {
    for body in [
        "answer(9, 0, 0)",
        "emit_number(77, 1)",
        "emit_value(tag.Bytes, 8)",
        "emit_number(tag.Size, 1); emit_number(tag.Size, 1)",
        "emit_number(tag.Size, 1); emit_value(tag.Bytes, -1)",
        "value[0] = 255; answer(WARNING, 0, 8)",
        "emit_number(tag.Size, 1)",
    ] {
        assert_refused(body, "", "the decoder is at fault");
    }
}

#[test]
fn nothing_is_written_outside_the_output_folder() {
    for name in ["../escaped", "a/../../escaped", "%2E%2E/escaped", "ROOT/escaped", "", "."] {
        let (desk, archive) = packed();
        let name = name.replace("ROOT", desk.path("").to_str().unwrap());
        let forged = archive.edit(|line| {
            if line[1] == "x" {
                line[1].clone_from(&name);
            }
        });
        desk.write("b.bin", forged.0);
        desk.run(&format!("{CAPPED} uvc-restore b.bin --format original -o out"))
            .exits(3)
            .says("b.bin");
        assert_eq!(desk.names("."), ["a.bin", "b.bin", "out", "x"]);
    }
    let desk = Desk::new();
    desk.write("in/x", "text");
    desk.ok("uvc pack in -o a.bin && mkdir out elsewhere && ln -s ../elsewhere out/in");
    desk.run("uvc-restore a.bin --format original -o out --force").exits(1).says("out/in");
    assert_eq!(desk.names("elsewhere").len(), 0);
}

#[test]
fn false_sizes_in_the_index() {
    for (field, number) in [(2, u64::MAX), (3, u64::MAX), (3, 1 << 40), (2, 1 << 62)] {
        let (desk, archive) = packed();
        let forged = archive.edit(|line| {
            if line[1] == "x" && ["item", "part"].contains(&line[0].as_str()) {
                line[field] = number.to_string();
            }
        });
        desk.write("b.bin", forged.0);
        for format in ["original", "xml"] {
            desk.run(&format!("{CAPPED} uvc-restore b.bin -f {format} -o out"))
                .exits(1)
                .says("error: x: ");
        }
        desk.run(&format!("{CAPPED} uvc verify b.bin --deep")).exits(3).says("error: x: ");
    }
}

#[test]
fn picture_bombs() {
    let desk = Desk::new();
    let fixture =
        |name| std::fs::read(format!("{PROJECT}/tests/fixtures/pictures/{name}")).unwrap();
    let (mut jpeg, mut gif, mut png) =
        (fixture("progressive.jpg"), fixture("still.gif"), fixture("up.png"));
    let frame = position(&jpeg, &[0xFF, 0xC2]);
    jpeg[frame + 5..frame + 9].fill(0xF0);
    gif[6..10].fill(0xF0);
    png[16..24].fill(0x70);
    let check = crc32fast::hash(&png[12..29]);
    png[29..33].copy_from_slice(&check.to_be_bytes());
    for bomb in [jpeg, gif, png] {
        desk.write("bomb", bomb);
        desk.run(&format!("{CAPPED} uvc pack bomb -o a.bin --force")).exits(3).says("--max-pixels");
        desk.run(&format!("{CAPPED} uvc-restore a.bin -f png -o out"))
            .exits(1)
            .says("--max-pixels");
        desk.ok("uvc-restore a.bin -f original | cmp - bomb");
    }
}
