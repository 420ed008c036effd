//! ZIP, and members in general.

use zip::CompressionMethod::Stored;
use zip::write::SimpleFileOptions;

use crate::desk::{Desk, noise, position};
use crate::packages::{office_fixture, packed, refused, zip_of, zip_with};

fn stored(entries: &[(&str, &[u8])]) -> Vec<u8> {
    zip_with(SimpleFileOptions::default().compression_method(Stored), entries)
}

#[test]
fn members_come_back_whole_by_either_name() {
    let long = [noise(1, 100_000), noise(1, 20_000).repeat(20)].concat();
    let inner = zip_of(&[("deep/ü.txt", b"Soundings"), ("empty", b"")]);
    let entries = [("long.dat", &long[..]), ("in/inner.zip", &inner)];
    for file in [
        zip_of(&entries),
        stored(&entries),
        zip_with(SimpleFileOptions::default().large_file(true), &entries),
    ] {
        let desk = packed("a.zip", file);
        assert!(desk.ok("uvc-restore a.bin a.zip/member-1 -f original").out == long);
        desk.ok("uvc-restore a.bin a.zip/in/inner.zip/deep/ü.txt -f text").prints("Soundings");
        desk.ok("uvc-restore a.bin --list --members")
            .prints("a.zip/member-2.member-1\t9\ttext/plain\tdecoded\tin/inner.zip/deep/ü.txt\n");
        desk.ok("uvc-restore a.bin -f text").prints("member-1\tlong.dat\t500000 bytes\t");
        desk.ok("uvc verify a.bin --deep").prints("5 of 5 parts");
    }
}

#[test]
fn names_in_an_old_encoding_are_guessed_or_chosen() {
    let name = encoding_rs::IBM866.encode("Годовой отчёт.txt").0;
    let mut file = stored(&[("xxxxxxxxxxxxx.txt", b"a")]);
    for _ in 0..2 {
        let at = position(&file, b"xxxxx");
        file[at..at + name.len()].copy_from_slice(&name);
    }
    let desk = packed("a.zip", file);
    desk.ok("uvc-restore a.bin -f text")
        .prints("Годовой отчёт.txt")
        .says("its names is a guess, cp866");
    desk.ok("uvc pack a.zip -n --encoding cp437").prints("â«ñ«ó«⌐");
}

#[test]
fn what_cannot_be_read_is_named_and_the_rest_is_given() {
    let sound = stored(&[("one.txt", b"first words"), ("two.txt", b"second words")]);
    let listed = position(&sound, b"PK\x01\x02");
    let changed = |at: usize, byte: u8| {
        let mut file = sound.clone();
        file[at] = byte;
        file
    };
    for (file, cause) in [
        (changed(listed + 8, 1), "one.txt: it is encrypted"),
        (changed(listed + 10, 12), "one.txt: it is compressed by bzip2"),
        (changed(position(&sound, b"first"), b'F'), "one.txt: it fails its CRC check"),
        (changed(listed + 46, b'x'), "its directory differs from its entries"),
        (sound[..listed + 9].to_vec(), "its directory is missing"),
    ] {
        refused("a.zip", file, cause)
            .run("uvc-restore a.bin a.zip/two.txt -f text")
            .prints("second words");
    }
    refused("a.zip", &sound[..position(&sound, b"nd words")], "two.txt: it is cut short");
}

#[test]
fn bombs_are_refused_before_they_are_expanded() {
    let mut vast = zip_of(&[("zeros", &vec![0; 1 << 20])]);
    let size_at = position(&vast, b"PK\x01\x02") + 24;
    vast[size_at..][..4].copy_from_slice(&(1u32 << 30).to_le_bytes());
    refused("a.zip", &vast, "as a ZIP bomb does");
    vast[size_at..][..4].copy_from_slice(&1000u32.to_le_bytes());
    refused("a.zip", &vast, "expands beyond its stated size");

    let one = stored(&[("a", &noise(1, 5000))]);
    let (listed, end) = (position(&one, b"PK\x01\x02"), position(&one, b"PK\x05\x06"));
    let mut shared = [&one[..listed], &one[listed..end].repeat(50), &one[end..]].concat();
    let end = shared.len() - 22;
    shared[end + 10] = 50;
    shared[end + 12..][..4].copy_from_slice(&((end - listed) as u32).to_le_bytes());
    refused("a.zip", shared, "shares its bytes");

    let names = Vec::from_iter((0..16).map(|n| format!("{n}.zip")));
    let widen =
        |inner: Vec<u8>, _| zip_of(&Vec::from_iter(names.iter().map(|name| (&**name, &inner[..]))));
    refused("a.zip", (0..5).fold(b"end".to_vec(), widen), "as a bomb has");
    refused(
        "a.zip",
        (0..12).fold(b"end".to_vec(), |inner, _| zip_of(&[("a.zip", &inner)])),
        "too deep",
    );
}

#[test]
fn identical_containers_share_their_members_and_threads_change_nothing() {
    let desk = Desk::new();
    let file = zip_of(&[("r.docx", &office_fixture("draft.docx")), ("t.csv", b"a,b\n")]);
    ["in/a.zip", "in/b.zip"].iter().for_each(|name| desk.write(name, &file));
    desk.write(
        "in/c.zip",
        zip_of(&[("a.zip", &file), ("x.pdf", &crate::pdf_file::PdfFile::of_page("").bytes())]),
    );
    desk.ok("export SOURCE_DATE_EPOCH=0; uvc pack in -o a.bin -j 1 && uvc pack in -o b.bin -j 2 && cmp a.bin b.bin");
    assert_eq!(desk.ok("tar tf a.bin | grep -c 'member-1.member-1.png'").text(), "2\n");
    desk.ok("uvc-restore a.bin in/b.zip/t.csv -f text").prints("a,b\n");
    desk.ok("uvc-restore a.bin in/c.zip/x.pdf -f png > page.png && uvc verify a.bin --deep");
    desk.ok("uvc repack a.bin -o c.bin && uvc-restore a.bin -l --parts > a && uvc-restore c.bin -l --parts | cmp - a");
}

#[test]
fn a_cut_file_is_not_taken_for_the_one_stored_in_it() {
    let file = stored(&[("a.xlsx", &office_fixture("ledger.xlsx")), ("z.txt", b"last words")]);
    let desk = refused("a.zip", &file[..file.len() - 10], "its own directory is missing");
    desk.run("uvc-restore a.bin a.zip/z.txt -f text").prints("last words");
}
