//! BagIt bags among the inputs.

use uvc_archive::Digest;

use crate::desk::{Desk, Ran};

const VERIFIED: &str = "checksums were verified";
/// The MD5 of "first".
const FIRST_MD5: &str = "8b04d5e3775d298e78455efc5ca404d5";

fn declaration(version: &str, encoding: &str) -> String {
    format!("BagIt-Version: {version}\nTag-File-Character-Encoding: {encoding}\n")
}

fn entry(content: impl AsRef<[u8]>, path: &str) -> String {
    format!("{}  {path}\n", Digest::of(content.as_ref()))
}

fn manifest() -> String {
    entry("first", "data/a.txt") + &entry("second", "data/grün.txt")
}

/// A valid bag of two files.
fn bag() -> Desk {
    let desk = Desk::new();
    desk.write("bag/bagit.txt", declaration("1.0", "UTF-8"));
    desk.write("bag/data/a.txt", "first");
    desk.write("bag/data/grün.txt", "second");
    desk.write("bag/manifest-sha256.txt", manifest());
    desk.write(
        "bag/bag-info.txt",
        "Note: a line that goes on\n  Payload-Oxum: 1.1\npayload-oxum: 11.2\n",
    );
    desk
}

#[track_caller]
fn assert_valid(desk: &Desk) -> Ran {
    desk.ok("uvc pack -n bag").prints(VERIFIED)
}

#[track_caller]
fn assert_invalid(desk: &Desk, message: &str) -> Ran {
    let ran = desk.run("uvc pack -n bag").exits(3).says(message);
    assert!(!ran.text().contains(VERIFIED), "{}", ran.text());
    ran
}

/// The bag with one file replaced.
fn bag_with(name: &str, bytes: impl AsRef<[u8]>) -> Desk {
    let desk = bag();
    desk.write(format!("bag/{name}"), bytes);
    desk
}

#[test]
fn one_of_our_own_is_valid_until_it_is_changed() {
    let desk = Desk::new();
    desk.write("in/a.txt", "first");
    desk.write("in/b.txt", "second");
    desk.ok("uvc pack in -o a.bin && tar xf a.bin");
    assert_valid(&desk);
    desk.ok("cd bag && uvc pack -n .").prints(VERIFIED);
    desk.write("bag/data/in/a.txt", "changed");
    desk.write("bag/data/in/c.txt", "added");
    desk.ok("rm bag/data/in/b.txt");
    assert_invalid(&desk, "a.txt: its sha256 checksum does not match")
        .says("b.txt: not stored: the manifest")
        .says("c.txt: its bag's manifest does not list it");
}

#[test]
fn tag_files_are_read_in_the_declared_encoding() {
    let latin1: Vec<u8> = manifest().chars().map(|letter| letter as u8).collect();
    let utf16 =
        |text: String, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    for (encoding, bytes) in [
        ("ISO-8859-1", latin1.clone()),
        ("UTF-16", utf16(format!("\u{FEFF}{}", manifest()), u16::to_le_bytes)),
        ("UTF-16", utf16(manifest(), u16::to_be_bytes)),
        ("utf-8", manifest().replace('\n', "\r").replace("  ", " *./").into()),
    ] {
        let desk = bag_with("manifest-sha256.txt", bytes);
        desk.write("bag/bagit.txt", declaration("1.0", encoding));
        desk.ok("rm bag/bag-info.txt");
        assert_valid(&desk);
    }
    assert_invalid(&bag_with("manifest-sha256.txt", latin1), "it is not text in UTF-8");
}

#[test]
fn the_declaration_must_be_there_and_be_right() {
    for (text, message) in [
        (format!("\u{FEFF}{}", declaration("1.0", "UTF-8")), "byte-order mark"),
        (declaration("7.0", "UTF-8"), "no version \"7.0\""),
        (declaration("1.0", "runes"), "\"runes\" is unknown"),
        (declaration("1.0", "UTF-8").replace(':', " :"), "must be just the lines"),
        (declaration("1.0", "UTF-8") + "More: text\n", "must be just the lines"),
        ("BagIt-Version: 1.0\n".into(), "no Tag-File-Character-Encoding"),
        (String::new(), "no BagIt-Version"),
    ] {
        assert_invalid(&bag_with("bagit.txt", text), message);
    }
    let desk = bag();
    desk.ok("rm bag/bagit.txt");
    assert_invalid(&desk, "no bagit.txt");
    desk.write("bag/data/a.txt", "changed");
    assert_invalid(&desk, "a.txt: its sha256 checksum does not match");
}

#[test]
fn since_version_1_every_manifest_lists_every_file() {
    let desk = bag_with("manifest-md5.txt", format!("{FIRST_MD5} data/a.txt\n"));
    assert_invalid(&desk, "grün.txt: its bag's manifest-md5.txt does not list it");
    desk.write("bag/bagit.txt", declaration("0.97", "UTF-8"));
    assert_valid(&desk).prints("the bag's 3 checksums");
    desk.ok("rm bag/manifest-*");
    assert_invalid(&desk, "no manifest");
}

#[test]
fn a_name_in_another_normal_form_is_matched_and_noted() {
    let desk = bag_with("manifest-sha256.txt", manifest().replace('ü', "u\u{308}"));
    assert_valid(&desk).prints("another Unicode normalisation form");
    desk.write("bag/data/grün.txt", "SECOND");
    assert_invalid(&desk, "grün.txt: its sha256 checksum does not match");
}

#[test]
fn the_oxum_must_be_right() {
    for stated in ["14.2", "11.1", "11", "+11.2", "many"] {
        let desk = bag_with("bag-info.txt", format!("Payload-Oxum: {stated}\n"));
        assert_invalid(&desk, &format!("its Payload-Oxum is {stated}, but")).says("11.2");
    }
    assert_valid(&bag_with("bag-info.txt", "Payload-Oxum:\n  11.2\n"));
    assert_invalid(&bag_with("bag-info.txt", "stray words\n"), "has no label");
}

#[test]
fn faulty_entries_are_named_by_line() {
    for (line, message) in [
        (entry("first", "data/a.txt"), "line 3 lists a file for the second time"),
        (entry("", "../elsewhere"), "line 3 has a path that leads out of the bag"),
        (entry("", "/elsewhere"), "line 3 has a path that leads out of the bag"),
        (
            entry(declaration("1.0", "UTF-8"), "bagit.txt"),
            "line 3 lists a file that is not in the data",
        ),
        ("nonsense\n".into(), "line 3 is not a checksum and a path"),
    ] {
        assert_invalid(&bag_with("manifest-sha256.txt", manifest() + &line), message);
    }
    let tags = entry(declaration("1.0", "UTF-8"), "bagit.txt");
    assert_invalid(&bag_with("tagmanifest-sha256.txt", tags), "does not list manifest-sha256.txt");
    assert_invalid(
        &bag_with("manifest-runes.txt", manifest()),
        "runes checksums cannot be verified",
    );
}

#[test]
fn what_is_yet_to_be_fetched_is_reported_as_absent() {
    let desk = bag_with("fetch.txt", "https://archive.invalid/a 5 data/a.txt\n");
    assert_valid(&desk);
    desk.ok("rm bag/data/a.txt");
    assert_invalid(&desk, "a.txt: not stored")
        .says("at https://archive.invalid/a; nothing is fetched");
    let unlisted = bag_with("fetch.txt", "https://archive.invalid/c - data/c.txt\n");
    assert_invalid(&unlisted, "no manifest lists").says("c.txt: not stored");
}

#[test]
fn what_was_not_read_is_never_called_verified() {
    let desk = bag();
    let part =
        desk.ok("uvc pack -n --root . bag/*.txt bag/data/a.txt").prints("only part of the bag");
    assert!(!part.text().contains(VERIFIED));
    desk.ok("mkdir bag/manifest-md5.txt");
    assert_invalid(&desk, "manifest-md5.txt cannot be read");
}

#[test]
fn a_file_is_checked_however_its_path_is_spelt() {
    let desk = bag_with("manifest-sha256.txt", manifest().replace("data/a", "data/.//a"));
    assert_valid(&desk);
    desk.write("bag/data/a.txt", "FIRST");
    assert_invalid(&desk, "a.txt: its sha256 checksum does not match");
    desk.run("uvc pack -n --root . bag/*.txt \"$PWD/bag/data\"").exits(3).says("does not match");
}

#[test]
fn a_percent_sign_is_read_as_the_bag_wrote_it() {
    for (version, [first, second]) in
        [("1.0", ["a%25", "a%2525"]), ("1.0", ["a%", "a%25"]), ("0.97", ["a%", "a%25"])]
    {
        let entries = entry("1", &format!("data/{first}")) + &entry("2", &format!("data/{second}"));
        let desk = bag_with("manifest-sha256.txt", manifest() + &entries);
        desk.write("bag/bagit.txt", declaration(version, "UTF-8"));
        desk.ok("printf 1 > bag/data/a% && printf 2 > bag/data/a%25 && rm bag/bag-info.txt");
        assert_valid(&desk);
        desk.ok("rm bag/data/a%25");
        assert_invalid(&desk, "a%25: not stored");
    }
}

#[test]
fn what_is_not_being_packed_must_be_listed_too() {
    let desk = bag();
    desk.ok("ln -s a.txt bag/data/link");
    assert_invalid(&desk, "manifest does not list data/link");
}

/// This file has a length of 0, and fails when it is read.
#[test]
#[cfg(target_os = "linux")]
fn a_read_error_is_never_verified() {
    let desk = bag_with("manifest-sha256.txt", manifest() + &entry("", "data/failing"));
    desk.ok("rm bag/bag-info.txt && ln -s /proc/self/mem bag/data/failing");
    let ran =
        desk.run("uvc pack -n --root . bag/*.txt bag/data/*").exits(3).says("failing: not stored");
    assert!(!ran.text().contains(VERIFIED), "{}", ran.text());
}

#[test]
fn no_name_in_our_manifests_needs_a_percent_sign_escaped() {
    let desk = Desk::new();
    desk.write("in/50%/My%20file.txt", "text");
    desk.ok("uvc pack in -o a.bin && tar xf a.bin").says("tar calls it in/50_~");
    let manifest = String::from_utf8(desk.read("bag/manifest-sha256.txt")).unwrap();
    assert!(!manifest.contains('%') && manifest.ends_with(".txt\n"), "{manifest}");
    assert_valid(&desk);
    desk.ok("uvc-restore a.bin -f original -o out && diff -r in out/in");
}
