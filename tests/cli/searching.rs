//! Restoring from an archive whose bytes have moved, or whose index is damaged, with no repair.

use std::collections::BTreeMap;
use std::ops::Range;

use fastrand::Rng;

use crate::desk::{Desk, noise, position};
use crate::tamper::Forgery;

/// An archive that is hard to search: its items are small, some are alike, one is an earlier archive
/// with other files of the same names, and one is that archive's index.
struct Collection {
    desk: Desk,
    whole: Vec<u8>,
    /// By name: the bytes, where they are, and where their header begins.
    items: BTreeMap<String, (Vec<u8>, Range<usize>, usize)>,
    index: Range<usize>,
}

impl Collection {
    fn new() -> Collection {
        let (desk, mut random) = (Desk::new(), Rng::with_seed(0));
        let write_files = |random: &mut Rng| {
            for name in ('a'..='z').filter(|&name| name != 'm') {
                let length = *random.choice(&[0, 1, 512, 512, 700, 4096, 9000, 40_000]).unwrap();
                desk.write(format!("in/{name}"), noise(random.u64(..3), length));
            }
        };
        write_files(&mut random);
        desk.ok("echo > in/only-before && uvc pack in -o m && rm in/only-before && mv m in/");
        desk.ok("tar xOf in/m bag/uvc/index.txt > in/n-index");
        write_files(&mut random);
        desk.ok("uvc pack in -o a.bin");
        let archive = Forgery(desk.read("a.bin"));
        let item = |name: String| {
            let (name, bytes) = (format!("in/{name}"), desk.read(format!("in/{name}")));
            let place = archive.find("item", &name);
            let is_header = |block: &[u8]| block.starts_with(b"bag/pax-header");
            let header = 512 * archive.0[..place.start].chunks(512).rposition(is_header).unwrap();
            (name, (bytes, place, header))
        };
        let (items, index) =
            (desk.names("in").into_iter().map(item).collect(), archive.index_place());
        Collection { desk, whole: archive.0, items, index }
    }

    /// Restores what it can, and checks that no file is wrong and that none of `spared` is missing.
    fn restore(&self, damaged: &[u8], spared: impl Fn(Range<usize>, usize) -> bool, label: &str) {
        self.desk.write("b.bin", damaged);
        let ran =
            self.desk.run("rm -rf out; mkdir -p out/in; uvc-restore b.bin -f original -o out");
        let restored = self.desk.names("out/in");
        for name in restored.iter().map(|name| format!("in/{name}")) {
            let expected = self.items.get(&name).map(|item| &item.0);
            assert!(expected == Some(&self.desk.read(format!("out/{name}"))), "{label}: {name}");
        }
        for (name, (_, place, header)) in &self.items {
            let is_due = spared(place.clone(), *header) || ran.status() == Some(0);
            let is_back = restored.iter().any(|restored| *restored == name[3..]);
            assert!(is_back || !is_due, "{label}: {name} is missing: {}", ran.messages);
        }
    }

    /// A run of the archive, and what takes its place.
    fn edit(&self, random: &mut Rng) -> (Range<usize>, Vec<u8>) {
        let (_, place, header) = random.choice(self.items.values()).unwrap();
        let near = match random.u8(..6) {
            0 | 1 => random.usize(*header..place.end + 1),
            2 => *header,
            3 => random.usize(self.index.start - 2000..self.index.end + 2000),
            _ => random.usize(..self.whole.len()),
        };
        let (at, length) = match random.u8(..5) {
            0 | 1 => (near / 512 * 512, 512 * random.choice([1, 1, 2, 3, 4, 8, 8, 64]).unwrap()),
            2 => (near, random.usize(1..40)),
            3 => (near, random.usize(1..20_000)),
            _ => (near, random.usize(1..400_000)),
        };
        let run = at..self.whole.len().min(at + length);
        match random.u8(..6) {
            0 => (run, Vec::new()),
            1 => (run.clone(), vec![0; run.len()]),
            2 => (at..at, noise(at as u64, length)),
            3 => (at..at, vec![0; length]),
            4 => (run.end..run.end, self.whole[run].to_vec()),
            _ => {
                let at = random.usize(self.index.clone());
                (at..at + 1, vec![self.whole[at] ^ (1 << random.u8(..8))])
            }
        }
    }
}

#[test]
fn every_untouched_item_restores_and_no_wrong_byte_does() {
    let collection = Collection::new();
    let cases = std::env::var("UVC_DAMAGE_CASES").map_or(300, |count| count.parse().unwrap());
    for seed in 0..cases {
        let mut random = Rng::with_seed(seed);
        let mut edits: Vec<_> = (0..1 + seed % 5).map(|_| collection.edit(&mut random)).collect();
        // From the last to the first, leaving out those that would overlap.
        edits.sort_by_key(|(run, _)| std::cmp::Reverse(run.start));
        edits.dedup_by(|earlier, later| earlier.0.end >= later.0.start);
        let mut damaged = collection.whole.clone();
        for (run, bytes) in &edits {
            damaged.splice(run.clone(), bytes.iter().copied());
        }
        // After one edit, even an item that has lost its header is due.
        let spared = |place: Range<usize>, header| {
            let start = if edits.len() == 1 { place.start } else { header };
            edits.iter().all(|(run, _)| run.end <= start || place.end <= run.start)
        };
        let told: Vec<_> = edits.iter().map(|(run, bytes)| (run, bytes.len())).collect();
        collection.restore(&damaged, spared, &format!("seed {seed}, {told:?}"));
    }
}

#[test]
fn a_doubled_sector_loses_only_the_item_that_it_is_in() {
    let collection = Collection::new();
    for (sector, name) in [(512, "in/c"), (4096, "in/c"), (512, "in/m"), (4096, "in/m")] {
        let at = (collection.items[name].1.end / sector - 1) * sector;
        let doubled = [&collection.whole[..at + sector], &collection.whole[at..]].concat();
        let spared = |place: Range<usize>, _| !place.contains(&(at + sector));
        collection.restore(&doubled, spared, name);
    }
}

#[test]
fn items_are_found_between_bytes_put_in_and_as_many_taken_out() {
    let collection = Collection::new();
    let (whole, [from, to]) =
        (&collection.whole, ["in/d", "in/x"].map(|it| collection.items[it].2));
    let damaged = [&whole[..from], &[0; 1024], &whole[from..to], &whole[to + 1024..]].concat();
    collection.restore(&damaged, |_, _| true, "the index is still in its place");
}

#[test]
fn verify_names_what_is_left_of_an_archive_without_its_front() {
    let collection = Collection::new();
    collection.desk.write("b.bin", &collection.whole[collection.items["in/o"].2..]);
    collection.desk.run("uvc verify b.bin").exits(3).says("in/m: damaged").prints("12 of 27");
}

#[test]
fn no_bit_of_the_versions_refuses_the_archive() {
    let desk = Desk::new();
    desk.write("a.txt", "some text");
    desk.ok("uvc pack a.txt -o a.bin");
    let whole = Forgery(desk.read("a.bin"));
    let start = whole.index_place().start;
    for bit in 0..8 * position(&whole.0[start..], b"file\t") {
        let mut damaged = whole.0.clone();
        damaged[start + bit / 8] ^= 1 << (bit % 8);
        desk.write("b.bin", damaged);
        desk.run("uvc-restore b.bin -f text").exits(3).prints("some text").says("index is damaged");
        if whole.0[start + bit / 8] == b'1' {
            desk.run("uvc verify b.bin").exits(3).prints("1 of 1 items are sound");
        }
    }
}

#[test]
fn identical_files_keep_their_shared_parts_without_the_index() {
    let desk = Desk::new();
    desk.ok("mkdir in && for n in $(seq 100 150); do cp \"$SAMPLE/leaflet.pdf\" in/$n.pdf; done");
    let parts = desk.ok("uvc pack in -o a.bin && uvc-restore a.bin --list --parts").text();
    let whole = Forgery(desk.read("a.bin"));
    desk.write("b.bin", &whole.0[..whole.index_place().start]);
    assert_eq!(desk.run("uvc-restore b.bin --list --parts").exits(3).text(), parts);
}

#[test]
fn a_file_that_shrinks_while_it_is_mapped_is_an_error_on_that_item() {
    let desk = Desk::new();
    desk.write("big", noise(1, 20 << 20));
    desk.write("a.txt", "some text");
    desk.ok("uvc pack a.txt big -o a.bin --parity 0");
    // The pipe holds the restorer back until the archive has been cut.
    let reader = "head -c 100 > /dev/null; dd if=/dev/null of=b.bin bs=1 seek=9000000; cat";
    for engine in ["interpreter", "jit"] {
        let restorer = format!("uvc-restore b.bin big a.txt -f jsonl --engine {engine}");
        desk.ok(&format!(
            "cp a.bin b.bin; ({restorer}; echo status $? >&2) | ({reader}) | tail -n 9"
        ))
        .says("error: big: the file has become shorter")
        .says("status 3")
        .prints("some text");
    }
}
