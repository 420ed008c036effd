//! Packing and restoring collections.

use std::ffi::OsStr;
use std::fs::File;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

use crate::desk::{Desk, noise};

/// Files with every kind of troublesome name, in the folder `in`.
pub fn odd_names(desk: &Desk) -> Vec<Vec<u8>> {
    let mut names: Vec<Vec<u8>> = [
        "cafe\u{301}.txt",
        "caf\u{e9}.txt",
        "two\nlines",
        "tab\there",
        " padded ",
        "100%0A",
        "My%20file, 50%.txt",
        "a|b\\c",
        "-rf",
        "\x1b[2J",
        "日本語",
        "=1+1",
    ]
    .map(Into::into)
    .into();
    names.extend([b"latin\xe9\xff".to_vec(), vec![b'n'; 255]]);
    names.push([&[b'd'; 200][..], &[b'e'; 200], b"deep"].join(&b'/'));
    for (number, name) in names.iter().enumerate() {
        desk.write(Path::new("in").join(OsStr::from_bytes(name)), format!("file {number}\n"));
    }
    names
}

#[test]
fn names_times_and_empty_folders_come_back() {
    let desk = Desk::new();
    let names = odd_names(&desk);
    desk.ok("mkdir -p in/empty/within && : > in/nothing");
    let times = [
        ("in/nothing", UNIX_EPOCH + Duration::new(1_234_567_890, 123_456_789)),
        ("in/-rf", UNIX_EPOCH - Duration::from_millis(86_400_500)),
        ("in/empty", UNIX_EPOCH + Duration::from_secs(1_000_000_000)),
    ];
    for (name, time) in times {
        File::open(desk.path(name)).unwrap().set_modified(time).unwrap();
    }
    desk.ok("uvc pack in -o a.bin && uvc-restore a.bin --format original -o out");
    desk.ok("diff -r in out/in");
    for (name, time) in times {
        assert_eq!(desk.path("out").join(name).metadata().unwrap().modified().unwrap(), time);
    }
    let list = desk.ok("uvc-restore a.bin --list").text();
    assert_eq!(list.lines().count(), names.len() + 1);
    assert!(!list.contains('\x1b'));
    // An ending makes the longest name too long.
    desk.ok("uvc-restore a.bin --format xml -o xml");
    assert_eq!(desk.names("xml/in").len(), names.len() + 1);
}

#[test]
fn the_bytes_do_not_depend_on_jobs_or_engine() {
    let desk = Desk::with_sample();
    let pack = |flags: &str| {
        desk.ok(&format!("SOURCE_DATE_EPOCH=1700000000 uvc pack sample -o b.bin --force {flags}"));
        desk.read("b.bin")
    };
    let first = pack("--jobs 1");
    assert!(first == pack("--jobs 5") && first == pack("--engine interpreter"));
    desk.ok(
        "uvc-restore a.bin -f xml -j 1 -o 1 && uvc-restore a.bin -f xml -j 5 -o 5 && diff -r 1 5",
    );
}

#[test]
fn items_are_named_as_tar_names_them() {
    let desk = Desk::new();
    desk.write("a/x.txt", "x");
    desk.write("a/photos/y.txt", "y");
    desk.write("b/x.txt", "another");
    let names = |inputs: &str| {
        desk.ok(&format!("uvc pack {inputs} -o a.bin --force && uvc-restore a.bin -l | cut -f 1"))
            .text()
    };
    assert_eq!(names("a/x.txt a/photos/"), "photos/y.txt\nx.txt\n");
    assert_eq!(names("--root . a/x.txt b/x.txt"), "a/x.txt\nb/x.txt\n");
    let refused = desk.run("uvc pack a/x.txt b/x.txt -o b.bin").says("a/x.txt").says("b/x.txt");
    assert!(refused.status() != Some(0) && !desk.path("b.bin").exists());
    desk.run("uvc-restore a.bin nothing").exits(1).says("nothing: there is no such item in a.bin");
}

#[test]
fn a_list_may_be_saved_in_any_usual_way() {
    let desk = Desk::new();
    desk.write("one é", "1");
    desk.write("two", "2");
    let utf16 = "\u{FEFF}one é\r\ntwo\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let lists = ["one é\ntwo", "\u{FEFF}one é\r\n\r\ntwo\r\n", "one é\0two\0"].map(Vec::from);
    for list in lists.into_iter().chain([utf16]) {
        desk.write("list", list);
        assert_eq!(desk.ok("uvc pack -n --files-from - < list | cut -f 1").text(), "one é\ntwo\n");
    }
}

#[test]
fn one_bad_file_does_not_stop_the_rest() {
    let desk = Desk::new();
    desk.write("in/good.txt", "good");
    desk.write("in/bad.jpg", b"\xff\xd8\xff\xe0 and no more");
    desk.write("list", "in\ngone.txt\n");
    desk.ok("ln -s good.txt in/link && ln -s . in/circle && mkfifo in/pipe");
    let packed = desk.run("uvc pack --files-from list -o a.bin").exits(3);
    packed
        .says("gone.txt: not stored")
        .says("in/link: not stored: it is a symbolic link, to good.txt")
        .says("in/circle: not stored")
        .says("in/pipe: not stored: it is a special file")
        .says("in/bad.jpg: stored, but not decodable");
    desk.ok("uvc-restore a.bin --format original -o out");
    assert_eq!(desk.names("out/in"), ["bad.jpg", "good.txt"]);
}

#[test]
fn identical_files_share_their_derived_parts() {
    let desk = Desk::new();
    desk.ok("cp \"$SAMPLE/leaflet.pdf\" a.pdf && cp a.pdf b.pdf && uvc pack a.pdf b.pdf -o a.bin");
    assert_eq!(desk.ok("tar tf a.bin").text().matches("page-1.png").count(), 1);
    let page = |item| desk.ok(&format!("uvc-restore a.bin {item} --format pnm --page 1")).out;
    assert!(page("a.pdf") == page("b.pdf"));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let desk = Desk::new();
    desk.write("big", noise(1, 1 << 20));
    let ran =
        desk.ok("uvc pack big -o a.bin 2> log && uvc-restore a.bin --format jsonl | head -n 1");
    assert_eq!((ran.text().as_str(), ran.messages.as_str()), ("{\"open\":\"File\"}\n", ""));
}

#[test]
fn wrong_usage_is_status_2_and_failure_is_1() {
    let desk = Desk::with_sample();
    for line in [
        "uvc pack sample",
        "uvc-restore a.bin --format gif",
        "uvc-restore a.bin --format png",
        "uvc pack sample -o b.bin --encoding nonsense",
        "uvc pack sample -o b.bin --parity 400",
    ] {
        desk.run(line).exits(2).says("error");
    }
    desk.run("uvc pack absent -o b.bin").exits(1).says("absent");
    desk.run("uvc-restore sample/leaflet.pdf").exits(1).says("leaflet.pdf: not a UVC archive");
    desk.run("uvc-restore a.bin sample/notes.txt --format png").exits(1).says("notes.txt");
}

#[test]
fn completions_and_manual_pages_cover_both_programs() {
    let desk = Desk::new();
    desk.ok("uvc completions bash").prints("--files-from").prints("uvc-restore");
    desk.ok("uvc man -o man && cat man/uvc-pack.1 man/uvc-restore.1")
        .prints("parity")
        .prints("profile");
}
