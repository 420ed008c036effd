//! `uvc verify` and `uvc repair`, on each kind of decay.

use crate::desk::{Desk, noise};
use crate::tamper::Forgery;

/// Thirty files of 100,000 bytes, and their archive.
fn collection(flags: &str) -> (Desk, Vec<u8>) {
    let desk = Desk::new();
    (0..30).for_each(|number| desk.write(format!("in/{number:02}"), noise(number, 100_000)));
    desk.ok(&format!("uvc pack in -o a.bin {flags}"));
    let archive = desk.read("a.bin");
    (desk, archive)
}

#[track_caller]
fn assert_mended(desk: &Desk, damaged: &[u8], whole: &[u8]) {
    desk.write("damaged.bin", damaged);
    desk.run("uvc verify damaged.bin").exits(3).prints("uvc repair");
    let changed = damaged.iter().zip(whole).filter(|(a, b)| a != b).count();
    let told = format!("whole; bytes mended: {}\n", changed + whole.len() - damaged.len());
    desk.ok("uvc repair damaged.bin -o mended.bin --force").prints(&told);
    assert!(desk.read("mended.bin") == whole && desk.read("damaged.bin") == damaged);
}

#[test]
fn verify_names_each_damaged_item() {
    let (desk, mut archive) = collection("");
    desk.ok("uvc verify a.bin --deep").prints("30 of 30 items are sound; 30 of 30 parts");
    for name in ["in/03", "in/17"] {
        let at = Forgery(archive.clone()).find("item", name).start + 5000;
        archive[at] ^= 4;
    }
    desk.write("b.bin", archive);
    desk.run("uvc verify b.bin").exits(3).says("in/03").says("in/17").prints("28 of 30");
    assert!(desk.run("uvc-restore b.bin in/03 --format original").exits(1).out.is_empty());
}

#[test]
fn verify_notices_any_one_bit() {
    let desk = Desk::new();
    desk.write("a.txt", "some text");
    desk.ok("uvc pack a.txt -o a.bin");
    let (whole, mut random) = (desk.read("a.bin"), fastrand::Rng::with_seed(1));
    let places =
        (0..40).map(|_| random.usize(..whole.len())).chain((1..40).map(|n| whole.len() - 97 * n));
    for at in places.chain([0, 150, whole.len() - 1]) {
        let mut damaged = whole.clone();
        damaged[at] ^= 1 << (at % 8);
        assert_mended(&desk, &damaged, &whole);
    }
}

#[test]
fn scattered_flips_are_mended() {
    let (desk, whole) = collection("");
    for (seed, count) in [(1, 20), (2, 150), (3, 1000)] {
        let (mut damaged, mut random) = (whole.clone(), fastrand::Rng::with_seed(seed));
        (0..count).for_each(|_| damaged[random.usize(..whole.len())] ^= 1 << random.u8(..8));
        assert_mended(&desk, &damaged, &whole);
    }
}

#[test]
fn a_burst_of_two_percent_is_mended_anywhere() {
    let (desk, whole) = collection("");
    let burst = whole.len() / 50;
    let last = whole.len() - burst;
    for start in (0..last).step_by(last / 5).chain((0..12).map(|n| last - n * burst / 3)) {
        for filling in [vec![0; burst], noise(5, burst)] {
            let mut damaged = whole.clone();
            damaged[start..start + burst].copy_from_slice(&filling);
            assert_mended(&desk, &damaged, &whole);
        }
    }
}

#[test]
fn a_lost_tail_is_mended() {
    let (desk, whole) = collection("");
    for lost in [1, 1024, 3000, whole.len() / 50] {
        assert_mended(&desk, &whole[..whole.len() - lost], &whole);
    }
}

#[test]
fn repair_never_writes_over_its_input() {
    let (desk, whole) = collection("");
    desk.ok("ln a.bin hard.bin && ln -s a.bin soft.bin");
    for output in ["a.bin", "./a.bin", "soft.bin"] {
        desk.run(&format!("uvc repair a.bin -o {output} --force")).exits(1).says("a.bin");
    }
    desk.run("uvc repair a.bin -o hard.bin").exits(1);
    assert!(desk.read("a.bin") == whole);
}

#[test]
fn past_repair_the_sound_items_restore_and_the_rest_are_listed() {
    let (desk, mut archive) = collection("");
    let place = |name| Forgery(archive.clone()).find("item", name);
    let lost = place("in/10").start + 9..place("in/19").end - 9;
    archive[lost].fill(0);
    desk.write("b.bin", archive);
    let repaired = desk.run("uvc repair b.bin -o c.bin").exits(3).says("20 items are sound");
    (10..20).fold(repaired, |ran, number| ran.says(&format!("in/{number}")));
    desk.run("uvc-restore c.bin --format original -o out").exits(3).says("in/15");
    desk.ok("rm in/1? && diff -r in out/in");
}

#[test]
fn without_index_or_parity_items_are_found_by_searching() {
    let (desk, archive) = collection("--parity 0");
    let cut = Forgery(archive.clone()).find("item", "in/20").start + 100;
    desk.write("b.bin", &archive[..cut]);
    desk.run("uvc repair b.bin -o c.bin").exits(1).says("20 sound items");
    desk.run("uvc-restore b.bin --format original -o out")
        .exits(3)
        .says("in/20")
        .says("in/29: lost");
    desk.ok("rm in/2? && diff -r in out/in");
    desk.run("uvc-restore b.bin in/05").exits(3).prints("<Size> 100000");
}

#[test]
fn an_archive_within_an_archive_does_not_mislead_the_search() {
    let desk = Desk::new();
    desk.write("inner.txt", "inner");
    desk.write("z.txt", "outer");
    desk.ok("uvc pack inner.txt -o inner.bin && uvc pack inner.bin z.txt -o a.bin");
    let archive = desk.read("a.bin");
    let end = Forgery(archive.clone()).find("item", "z.txt").end + 600;
    desk.write("b.bin", &archive[..end]);
    let list = desk.run("uvc-restore b.bin --list").exits(3).text();
    assert_eq!(
        list.lines().map(|line| line.split('\t').next().unwrap()).collect::<Vec<_>>(),
        ["inner.bin", "z.txt"]
    );
}

#[test]
fn deep_verification_catches_elements_that_differ() {
    let (desk, archive) = collection("");
    let forged = Forgery(archive).edit(|line| {
        if line[..2] == ["part", "in/04"] {
            line[8] = "0".repeat(64);
        }
    });
    desk.write("b.bin", forged.0);
    desk.run("uvc verify b.bin --deep")
        .exits(3)
        .says("in/04: main: the elements do not match")
        .prints("29 of 30 parts");
}

#[test]
fn items_are_found_after_bytes_are_put_in_or_taken_out() {
    let (desk, whole) = collection("");
    let at = Forgery(whole.clone()).find("item", "in/15").start + 50;
    for (taken, put) in [(0, 1), (1, 0), (4096, 0), (0, 70_001), (99_000, 0)] {
        desk.write("b.bin", [&whole[..at], &noise(1, put), &whole[at + taken..]].concat());
        desk.run("uvc verify b.bin").exits(3).says("in/15: damaged").prints("29 of 30");
        desk.run("rm -rf out; uvc-restore b.bin --format original -o out").exits(3);
        assert_eq!(desk.run("diff -r in out/in").text(), "Only in in: 15\n");
    }
    desk.write("b.bin", [b"a line before it\n", &whole[..]].concat());
    desk.run("uvc-restore b.bin in/29").exits(3).prints("<Size> 100000");
}
