//! `uvc repair`, on the damage that media suffer, and with several copies.

use std::ops::Range;

use fastrand::Rng;

use crate::desk::{Desk, noise, position};
use crate::tamper::Forgery;

/// Ten files of this many bytes each, and their archive.
fn collection(bytes: usize, flags: &str) -> (Desk, Vec<u8>) {
    let desk = Desk::new();
    (0..10).for_each(|number| desk.write(format!("in/{number}"), noise(number, bytes)));
    desk.ok(&format!("uvc pack in -o a.bin {flags} && rm -r in"));
    let archive = desk.read("a.bin");
    (desk, archive)
}

/// With each sector zeroed at this chance.
fn lose_sectors(whole: &[u8], sector: usize, chance: f64, seed: u64) -> Vec<u8> {
    let (mut damaged, mut random) = (whole.to_vec(), Rng::with_seed(seed));
    damaged.chunks_mut(sector).filter(|_| random.f64() < chance).for_each(|lost| lost.fill(0));
    damaged
}

fn zeroed(whole: &[u8], run: Range<usize>) -> Vec<u8> {
    let mut damaged = whole.to_vec();
    damaged[run].fill(0);
    damaged
}

fn without(whole: &[u8], run: Range<usize>) -> Vec<u8> {
    [&whole[..run.start], &whole[run.end..]].concat()
}

#[track_caller]
fn assert_mended(desk: &Desk, copies: &[Vec<u8>]) {
    copies.iter().zip(1..).for_each(|(copy, number)| desk.write(format!("copy-{number}"), copy));
    desk.ok("uvc repair copy-* -o mended.bin --force").prints("mended.bin: whole");
    desk.ok("cmp a.bin mended.bin && rm copy-* mended.bin");
}

fn assert_sectors_and_fifths_are_mended(file_bytes: usize) {
    let (desk, whole) = collection(file_bytes, "");
    assert_mended(&desk, &[lose_sectors(&whole, 4096, 0.01, 1)]);
    assert_mended(&desk, &[lose_sectors(&whole, 512, 0.002, 2)]);
    let fifth = |number: usize| whole.len() * number / 5..whole.len() * (number + 1) / 5;
    assert_mended(&desk, &[zeroed(&whole, fifth(1)), zeroed(&whole, fifth(3))]);
    assert_mended(&desk, &[without(&whole, fifth(4)), zeroed(&whole, fifth(0))]);
    assert_mended(&desk, &[without(&whole, fifth(0)), without(&whole, fifth(2))]);
}

#[test]
fn lost_sectors_and_lost_fifths_are_mended() {
    assert_sectors_and_fifths_are_mended(4_000_000);
}

#[test]
#[ignore = "needs 1.5 GB of temporary space"]
fn lost_sectors_and_lost_fifths_of_300_megabytes_are_mended() {
    assert_sectors_and_fifths_are_mended(30_000_000);
}

#[test]
fn copies_mend_each_other_with_no_parity_even_within_a_shard() {
    let (desk, whole) = collection(300_000, "--parity 0");
    let at = Forgery(whole.clone()).find("item", "in/4").start.next_multiple_of(4096);
    assert_mended(&desk, &[zeroed(&whole, at..at + 512), zeroed(&whole, at + 512..at + 9000)]);
    assert_mended(&desk, &[zeroed(&whole, at..at + 3), zeroed(&whole, at + 3..at + 6)]);
}

#[test]
fn what_all_the_copies_lack_comes_from_the_parity() {
    let (desk, whole) = collection(300_000, "");
    let copies = [500_000..1_250_000, 1_200_000..2_000_000].map(|run| zeroed(&whole, run));
    desk.write("b.bin", &copies[0]);
    desk.run("uvc repair b.bin -o c.bin").exits(3).says("past repair");
    // What was past repair can still be mended later.
    assert_mended(&desk, &[desk.read("c.bin"), copies[1].clone()]);
    assert_mended(&desk, &copies);
}

#[test]
fn bytes_put_in_and_taken_out_are_mended() {
    let (desk, whole) = collection(300_000, "");
    let mut random = Rng::with_seed(3);
    for case in 0..60 {
        let mut damaged = whole.clone();
        for _ in 0..1 + case % 3 {
            // Often in the parity, which is at the end.
            let lowest = if random.bool() { 1 } else { damaged.len() * 9 / 10 };
            let at = random.usize(lowest..damaged.len() - 40_000);
            let length = random.choice([1, 100, 512, 4096, 30_000]).unwrap();
            match random.u8(..3) {
                0 => drop(damaged.drain(at..at + length)),
                1 => drop(damaged.splice(at..at, noise(case, length))),
                _ => drop(damaged.splice(at..at, damaged[at..at + length].to_vec())),
            }
        }
        assert_mended(&desk, &[damaged]);
    }
    desk.write("b.bin", [&whole[..8192], &whole[4096..]].concat());
    desk.run("uvc verify b.bin").exits(3).says("bytes have been put in or taken out");
    desk.ok("uvc repair b.bin -o c.bin").says("4096 bytes had been put in").prints("mended: 0\n");
}

#[test]
fn a_stretch_written_in_the_wrong_place_is_mended() {
    let (desk, whole) = collection(300_000, "");
    for (from, to) in [(whole.len() - 40_000, 700_000), (2_000_000, 8192), (8192, 2_000_000)] {
        let mut damaged = whole.clone();
        damaged.copy_within(from..from + 40_000, to);
        assert_mended(&desk, &[damaged]);
    }
}

#[test]
fn entries_that_have_moved_in_a_table_vouch_for_nothing() {
    let desk = Desk::new();
    (0..40).for_each(|number| desk.write(format!("in/{number}"), noise(number % 2, 31_232)));
    desk.ok("uvc pack in -o a.bin");
    let (whole, mut random) = (desk.read("a.bin"), Rng::with_seed(5));
    let starts = (0..whole.len()).step_by(512).filter(|&at| whole[at..].starts_with(b"parity\t"));
    let tables: Vec<usize> = starts.map(|at| at + 512).collect();
    for case in 0..45 {
        let (mut damaged, at) = (whole.clone(), tables[case % 3] + 512 * random.usize(..8));
        let [from, to] = [(); 2].map(|()| 512 * random.usize(..tables[0] / 512 - 9));
        damaged.copy_within(from..from + 4096, to);
        match random.bool() {
            true => drop(damaged.drain(at..at + 512)),
            false => drop(damaged.splice(at..at, whole[at..at + 512].to_vec())),
        }
        assert_mended(&desk, &[damaged]);
    }
}

#[test]
fn moved_bytes_are_mended_among_files_that_are_alike() {
    let desk = Desk::new();
    for number in 0..12 {
        let bytes = [noise(1, 200_000), vec![0; 100_000], vec![7; 50_000]].concat();
        desk.write(format!("in/{number}"), bytes);
    }
    desk.ok("uvc pack in -o a.bin");
    let whole = desk.read("a.bin");
    for at in (600_000..3_000_000).step_by(171_000) {
        assert_mended(&desk, &[without(&whole, at..at + 700)]);
        assert_mended(&desk, &[without(&whole, at..at + 900_000), whole[..at + 910_000].to_vec()]);
    }
}

#[test]
fn bytes_outside_the_archive_are_reported_and_kept() {
    let (desk, whole) = collection(10_000, "");
    desk.ok("echo later > z.txt && uvc pack z.txt -o other.bin");
    for (before, after) in
        [(vec![], b"a line\n".to_vec()), (vec![], desk.read("other.bin")), (noise(1, 700), vec![])]
    {
        desk.write("b.bin", [&before[..], &whole, &after].concat());
        let (extra, verified) =
            ([&before[..], &after].concat(), desk.run("uvc verify b.bin").exits(3));
        if !after.is_empty() {
            verified.says(&format!("{} bytes follow the archive's end", after.len()));
        }
        desk.run("uvc repair b.bin -o c.bin --force")
            .exits(3)
            .says(&format!("b.bin: it has {} bytes", extra.len()))
            .says("c.bin.extra-1");
        assert!(desk.read("c.bin") == whole && desk.read("c.bin.extra-1") == extra);
    }
    desk.ok("cp a.bin b.bin && tar rf b.bin z.txt");
    desk.run("uvc repair b.bin -o d.bin").exits(3);
    desk.ok("cmp a.bin d.bin && tar xOf d.bin.extra-1 z.txt").prints("later");
    let (middle, added) = (whole.len() / 2, noise(77, 100_000));
    desk.write("b.bin", [&whole[..middle], &added, &whole[middle..]].concat());
    desk.run("uvc repair b.bin -o f.bin").exits(3);
    assert!(desk.read("f.bin") == whole && position(&desk.read("f.bin.extra-1"), &added) < 512);
    // A tape's padding is no data.
    desk.write("b.bin", [whole, vec![0; 9000]].concat());
    desk.ok("uvc verify b.bin && uvc repair b.bin -o e.bin && cmp a.bin e.bin");
}

#[test]
fn another_archive_is_never_taken_for_a_copy_or_for_the_whole() {
    let (desk, _) = collection(10_000, "");
    desk.write("noise", noise(99, 900_000));
    desk.ok("uvc pack a.bin -o outer.bin");
    desk.run("uvc repair a.bin outer.bin -o c.bin").exits(1).says("outer.bin: it is not a copy");
    desk.run("uvc repair a.bin noise -o c.bin")
        .exits(1)
        .says("noise: none of the archive is in it");
    let outer = Forgery(desk.read("outer.bin"));
    desk.write("cut.bin", &outer.0[..outer.find("item", "a.bin").end]);
    desk.run("uvc repair cut.bin -o c.bin").exits(1).says("no parity is left");
    desk.run("uvc repair a.bin cut.bin -o c.bin").exits(1).says("cut.bin: it is not a copy");
    desk.write("joined.bin", [&outer.0[..outer.index_place().end], &desk.read("a.bin")].concat());
    desk.run("uvc repair joined.bin -o c.bin").exits(1).says("no parity is left");
    assert!(!desk.path("c.bin").exists());
}

#[test]
#[cfg(target_os = "linux")]
fn verify_reads_the_file_once_and_repair_at_most_three_times() {
    let (desk, whole) = collection(2_000_000, "");
    desk.write("b.bin", lose_sectors(&whole, 4096, 0.01, 4));
    // A shell is given the counts of the children that it has waited for.
    let times_read = |line: &str| {
        let counts = desk.ok(&format!("{line} > /dev/null; cat /proc/$$/io")).text();
        let bytes: f64 = counts.split_whitespace().nth(1).unwrap().parse().unwrap();
        bytes / whole.len() as f64
    };
    let [verifying, repairing] = ["uvc verify a.bin", "uvc repair b.bin -o c.bin"].map(times_read);
    assert!((1.0..1.02).contains(&verifying) && repairing <= 3.0, "{verifying}, {repairing}");
    desk.ok("cmp a.bin c.bin");
}
