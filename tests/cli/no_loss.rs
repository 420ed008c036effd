//! Whatever goes wrong, nothing is overwritten, and nothing half-made looks finished.

use std::io::Write;
use std::process::{Child, Stdio};
use std::time::Duration;

use crate::desk::{Desk, noise};

/// Files cannot grow past 512,000 bytes: a write fails part of the way, as on a full disk.
const FULL_DISK: &str = "trap '' XFSZ; ulimit -f 1000;";

/// Starts the command, and returns once it has begun to write an archive.
fn packing(desk: &Desk, line: &str) -> Child {
    let mut child = desk.command(&format!("exec {line}")).stderr(Stdio::piped()).spawn().unwrap();
    let is_begun = |name: &String| {
        name.ends_with(".partial") && desk.path(name).metadata().is_ok_and(|file| file.len() > 0)
    };
    while !desk.names(".").iter().any(is_begun) {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(1));
    }
    child
}

#[test]
fn nothing_is_replaced_without_force() {
    let desk = Desk::new();
    for name in ["x.txt", "a.bin", "out/x.txt"] {
        desk.write(name, name);
    }
    desk.run("uvc pack x.txt -o a.bin").exits(1).says("a.bin: it exists already; --force");
    assert_eq!(desk.read("a.bin"), b"a.bin");
    desk.ok("uvc pack x.txt -o a.bin --force");
    desk.run("uvc-restore a.bin --format original -o out").exits(1).says("--force");
    assert_eq!((desk.names("out").len(), desk.read("out/x.txt")), (1, b"out/x.txt".into()));
    desk.ok("uvc-restore a.bin --format original -o out --force && cmp x.txt out/x.txt");
}

#[test]
fn a_source_is_never_an_output() {
    let desk = Desk::new();
    desk.write("x.csv", "the only copy");
    desk.run("uvc pack x.csv -o x.csv --force").exits(1).says("being packed");
    desk.run("uvc pack x.csv -o a.bin --report x.csv --force").exits(1).says("being packed");
    desk.run("uvc pack \"$SAMPLE\" --dry-run --report x.csv")
        .exits(1)
        .says("x.csv: it exists already");
    desk.ok("uvc pack . -o a.bin --report r.csv && uvc pack . -o a.bin --report r.csv --force");
    assert_eq!(desk.ok("uvc-restore a.bin --list | cut -f 1").text(), "x.csv\n");
    assert_eq!(desk.read("x.csv"), b"the only copy");
}

#[test]
fn the_archive_being_read_is_never_an_output() {
    let desk = Desk::new();
    desk.write("in/a.bin", "an item with the archive's name");
    desk.ok("uvc pack in/a.bin \"$SAMPLE/leaflet.pdf\" -o a.bin && ln -s a.bin soft.bin");
    desk.ok("cp a.bin leaflet.pdf.1.png");
    let whole = desk.read("a.bin");
    for line in [
        "uvc-restore a.bin a.bin -f original -o . --force",
        "uvc-restore soft.bin a.bin -f original -o in/.. --force",
        "uvc-restore leaflet.pdf.1.png leaflet.pdf -f png -o . --force",
        "uvc search leaflet.pdf.1.png preservation --highlight . --force",
        "uvc compare a.bin a.bin -o ./a.bin --force",
    ] {
        assert_ne!(desk.run(line).says("which this command reads").status(), Some(0));
        assert!(desk.read("a.bin") == whole && desk.read("leaflet.pdf.1.png") == whole, "{line}");
    }
}

#[test]
fn one_output_never_replaces_another() {
    let desk = Desk::new();
    desk.ok("cp \"$SAMPLE/leaflet.pdf\" x && cp \"$SAMPLE/pictures/noon.jpg\" x.1");
    desk.run("uvc pack x x.1 -o a.bin && uvc-restore a.bin -f png -o out --force")
        .exits(3)
        .says("x.1.png: another item");
    desk.run("uvc pack x -o r.csv --report ./r.csv --force").exits(2).says("different names");
    desk.run("echo x > list && uvc pack --files-from list -o list --force").exits(1).says("list");
    assert_eq!(desk.read("list"), b"x\n");
}

#[test]
fn the_assembler_replaces_only_object_code_unasked() {
    let desk = Desk::new();
    desk.write("p.uvc", "unit main() { nprt 1 + 1 }");
    desk.ok("uvc pack p.uvc -o a.bin && : > empty && uvc asm p.uvc -o empty");
    desk.run("uvc asm p.uvc -o a.bin").exits(1).says("a.bin: it exists already; --force");
    desk.run("uvc asm p.uvc -o ./p.uvc --force").exits(1).says("p.uvc");
    desk.ok("uvc verify a.bin && uvc asm p.uvc -o empty && uvc asm p.uvc -o a.bin --force");
    desk.write("q.uvc", "include \"p.uvc\"\nunit first() { main() }");
    desk.run("uvc asm q.uvc -o p.uvc --force").exits(1).says("which this command reads");
    desk.ok("cmp empty a.bin && uvc run a.bin").prints("2");
}

#[test]
fn a_kill_leaves_the_old_archive_and_no_new_one() {
    let desk = Desk::new();
    desk.write("x", "data");
    desk.write("a.bin", "the old archive");
    desk.write("s.schema", "ELEMENT Root (Value) ELEMENT Value (NUM)");
    desk.write("endless.uvc", "schema \"s.schema\"\nunit main() { while (1) { } }");
    let mut child =
        packing(&desk, "uvc pack x -o a.bin --force --decoder endless.uvc --max-steps 1000T");
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(desk.read("a.bin"), b"the old archive");
    let left = desk.names(".").into_iter().find(|name| name.ends_with(".partial")).unwrap();
    assert_ne!(desk.run(&format!("uvc verify {left}")).status(), Some(0));
}

#[test]
fn a_full_disk_leaves_nothing() {
    let desk = Desk::new();
    desk.write("big", noise(1, 2_000_000));
    desk.run(&format!("{FULL_DISK} uvc pack big -o a.bin")).exits(1).says("error: a.bin");
    assert_eq!(desk.names("."), ["big"]);
    desk.ok("uvc pack big -o a.bin");
    desk.run(&format!("{FULL_DISK} uvc repair a.bin -o b.bin")).exits(1).says("b.bin");
    for format in ["original", "xml"] {
        desk.run(&format!("{FULL_DISK} uvc-restore a.bin -f {format} -o out"))
            .exits(1)
            .says("out/big");
    }
    assert_eq!(
        (desk.names("."), desk.names("out").len()),
        (["a.bin", "big", "out"].map(String::from).into(), 0)
    );
    desk.run(&format!("{FULL_DISK} uvc-restore a.bin -f original > piped"))
        .exits(1)
        .says("standard output");
}

#[test]
fn a_source_that_changes_is_left_out() {
    let desk = Desk::new();
    desk.write("growing", noise(1, 40_000_000));
    desk.write("still.txt", "text");
    let mut file = std::fs::File::options().append(true).open(desk.path("growing")).unwrap();
    let mut child = desk
        .command("exec uvc pack growing still.txt -o a.bin")
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    while child.try_wait().unwrap().is_none() {
        file.write_all(b"more").unwrap();
        std::thread::sleep(Duration::from_micros(100));
    }
    let output = child.wait_with_output().unwrap();
    let messages = String::from_utf8_lossy(&output.stderr);
    assert!(messages.contains("growing: not stored: it changed while"), "{messages}");
    assert_eq!(output.status.code(), Some(3));
    desk.ok("uvc verify a.bin").prints("1 of 1 items");
    assert!(!desk.ok("tar tf a.bin").text().contains("growing"));
}
