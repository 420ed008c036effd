//! Folders of volumes: packing them, adding to them, and reading them as one.

use crate::desk::{Desk, noise};
use crate::packages::zip_of;

const PACK: &str = "uvc pack in --volume-size 1500K -o v";

/// With so many files of 150 kB.
fn with_files(count: u64) -> Desk {
    let desk = Desk::new();
    (0..count).for_each(|n| desk.write(format!("in/{}/{n}.dat", n % 3), noise(n, 150_000)));
    desk.write("in/1.txt", "the first draft\n");
    desk.ok("mkdir in/empty");
    desk
}

fn sizes(desk: &Desk, folder: &str) -> Vec<u64> {
    let volumes = desk.names(folder).into_iter().filter(|it| it.ends_with(".bin"));
    volumes.map(|it| desk.path(folder).join(it).metadata().unwrap().len()).collect()
}

#[test]
fn volumes_keep_to_their_size_with_all_that_is_derived() {
    let desk = with_files(8);
    for n in 0..12 {
        let text = format!("{n} little words, and many of them. ").repeat(6000);
        desk.write(format!("in/boxes/{n}.zip"), zip_of(&[("a.txt", text.as_bytes())]));
    }
    let pack =
        |rest| format!("SOURCE_DATE_EPOCH=0 uvc pack in --volume-size 2M --parity 20 {rest}");
    desk.ok(&pack("-o v --report r.json")).says("13 decoded, 8 stored as bytes");
    let all = sizes(&desk, "v");
    assert!(all.len() > 3 && all.len() < 9 && all.iter().all(|&it| it <= 2 << 20), "{all:?}");
    desk.ok("uvc verify v --deep").prints(&format!("v: {0} of {0} volumes are sound", all.len()));
    desk.ok("uvc-restore v -f original -o out && diff -r in out/in");
    desk.ok("for it in v/*.bin; do tar xf $it || exit; done; diff -r in bag/data/in");
    desk.ok(&pack("-o w -j 1 && diff -r v w"));
    let rows: Vec<serde_json::Value> = serde_json::from_slice(&desk.read("r.json")).unwrap();
    assert_eq!(rows.len(), 21);
    for row in rows {
        desk.ok(&format!("uvc-restore v/{} {} --list", row["volume"], row["item"]));
    }
}

#[test]
fn only_a_file_that_is_too_large_alone_makes_a_larger_volume() {
    let desk = with_files(3);
    desk.write("in/1/large.dat", noise(9, 1_200_000));
    desk.ok(PACK).says("more than --volume-size, for in/1/large.dat alone");
    let larger = sizes(&desk, "v").into_iter().zip(1..).filter(|it| it.0 > 1500 << 10);
    let lists = Vec::from_iter(
        larger.map(|it| desk.ok(&format!("uvc-restore v/{:04}.bin -l | cut -f1", it.1)).text()),
    );
    assert_eq!(lists, ["in/1/large.dat\n"]);
    desk.ok(
        "uvc pack in --volume-size 1 -o w && uvc-restore w -f original -o out && diff -r in out/in",
    );
    assert_eq!(sizes(&desk, "w").len(), 5 + 1);
}

#[test]
fn running_again_adds_what_is_new_or_changed_and_rewrites_nothing() {
    let desk = with_files(9);
    desk.ok(&format!("{PACK} && cp -R v first && touch in/0/0.dat in/0"));
    desk.ok(PACK).says("0 new volumes: no files; 10 unchanged");
    desk.ok("diff -r v first && cp -p in/1.txt old.txt");
    desk.write("in/1.txt", "the final draft\n");
    desk.write("in/new.txt", "a new draft\n");
    desk.ok("touch -r old.txt in/1.txt && rm in/2/2.dat");
    assert_eq!(desk.ok(&format!("{PACK} --dry-run | cut -f1")).text(), "in/1.txt\nin/new.txt\n");
    desk.ok(PACK).says("1 new volume: 2 decoded; 8 unchanged");
    desk.ok("for it in first/*.bin; do cmp $it v/${it#first/} || exit; done");
    desk.ok("uvc-restore v in/1.txt -f text").prints("final");
    desk.ok(
        "uvc-restore v -f original -o out && cmp in/1.txt out/in/1.txt && test -f out/in/2/2.dat",
    );
    let versions = desk.ok("uvc-restore v in/1.txt --list --versions | cut -f5").text();
    assert_eq!(versions.lines().count(), 2);
    desk.ok(&format!("uvc-restore {} in/1.txt -f text", versions.lines().last().unwrap()))
        .prints("first");
    assert_eq!(
        desk.ok("uvc search v draft").text(),
        "in/1.txt:1: the final draft\nin/new.txt:1: a new draft\n"
    );
    desk.ok("uvc info v --json").prints("{\"items\":11,");
}

#[test]
fn a_file_is_not_taken_for_another_of_its_size_and_time() {
    let desk = Desk::new();
    ["in/a/x", "in/b/x", "in/c/x"].iter().for_each(|name| desk.write(name, name));
    // The volume seems to have been begun well after the files were last touched.
    let pack = format!("touch -t 209901010000 v/*.bin; SOURCE_DATE_EPOCH=0 {PACK}");
    desk.ok(&format!("touch -t 202001010000 in/*/x in/a && {PACK} && rm -r in/a && mv in/b in/a"));
    desk.ok(&pack).says("1 decoded; 1 unchanged");
    desk.ok("uvc-restore v in/a/x -f original").prints("in/b/x");
    desk.write("in/c/x", "in/d/x");
    desk.ok(&format!("touch -t 202001010000 in/c/x; {pack} --reread"))
        .says("1 decoded; 1 unchanged");
    desk.ok("uvc repack v -o new && test ! new/0001.bin -nt v/0001.bin && test new/volumes.txt -nt new/0001.bin");
}

#[test]
fn a_file_is_compared_when_the_way_to_it_has_changed() {
    let desk = Desk::new();
    ["1/in/x", "2/in/x", "3/in/x"].iter().for_each(|name| desk.write(name, name));
    let pack = "uvc pack now/in --volume-size 1M -o v";
    // The files are older than the first volume by more than file systems round their times.
    desk.ok(&format!("touch -t 202001010000 ?/in/x ?/in ? && sleep 3 && ln -s 1 now && {pack}"));
    desk.ok(&format!("rm now && ln -s 2 now && {pack}")).says("1 decoded");
    desk.ok("uvc-restore v in/x -f original").prints("2/in/x");
    desk.ok(&format!("rm now && mv 3 now && {pack}")).says("1 decoded");
    desk.ok("uvc-restore v in/x -f original").prints("3/in/x");
}

#[test]
fn a_file_takes_the_place_of_a_folder_and_a_folder_of_a_file() {
    let desk = Desk::new();
    desk.write("in/a/x", "one");
    desk.write("in/a.txt", "two");
    desk.write("in/b", "three");
    desk.ok(&format!("{PACK} && rm -r in/a in/b && mkdir in/b && echo four > in/b/y && echo five > in/a && {PACK}"));
    assert_eq!(desk.ok("uvc-restore v -l | cut -f1").text(), "in/a\nin/a.txt\nin/b/y\n");
    desk.ok("uvc-restore v -f original -o out && diff -r in out/in");
}

#[test]
fn a_run_that_was_killed_is_resumed() {
    let desk = with_files(40);
    let mut packing = desk.command(&format!("exec {PACK} 2> /dev/null")).spawn().unwrap();
    while !desk.path("v/0002.bin").exists() && packing.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    packing.kill().and_then(|()| packing.wait()).unwrap();
    desk.write("v/uvc-Ab12Cd.partial", "");
    desk.ok(PACK).says(" unchanged");
    desk.ok("uvc verify v && uvc-restore v -f original -o out && diff -r in out/in");
    assert_eq!(desk.ok("uvc-restore v -l --versions").text().lines().count(), 41);
    assert!(!desk.names("v").concat().contains("partial"));
}

#[test]
fn a_volume_that_is_missing_or_out_of_place_is_reported() {
    let desk = with_files(12);
    desk.ok(PACK);
    let last = format!("{:04}.bin", sizes(&desk, "v").len());
    for (change, told) in [
        ("rm w/0002.bin", "w/0002.bin: the volume is missing".to_owned()),
        ("rm w/0002.bin w/volumes.txt", "w/0002.bin: the volume is missing".into()),
        (&format!("rm w/{last}"), format!("w/{last}: the volume is missing")),
        ("cp w/0001.bin w/0002.bin", "w/0002.bin: it was written as 0001.bin".into()),
        ("echo > w/0002.bin", "w/0002.bin: not a UVC archive".into()),
        (
            "uvc pack in/1.txt -o w/0001.bin --force",
            "it is not the volume that volumes.txt has".into(),
        ),
        ("echo nonsense >> w/volumes.txt", "is not a volume and a digest".into()),
    ] {
        desk.ok(&format!("rm -rf w out && cp -R v w && {change}"));
        for command in [
            "uvc verify w",
            "uvc info w",
            "uvc search w draft",
            "uvc-restore w -l",
            "uvc-restore w -f original -o out",
        ] {
            desk.run(command).exits(3).says(&told);
        }
    }
    desk.ok("rm -r w && cp -R v w && rm w/volumes.txt && uvc verify w")
        .says("a missing last volume would not be noticed");
    desk.run(&format!("rm v/{last} && {PACK}")).exits(3).says("taken as new");
    desk.run("uvc verify v").exits(3).prints("; 1 missing");
    desk.ok(&format!(
        "grep -v {last} v/volumes.txt > list && mv list v/volumes.txt && uvc verify v"
    ));
    desk.ok("rm -r out && uvc-restore v -f original -o out && diff -r in out/in");
    desk.run("uvc verify in").exits(1).says("in: it is a folder with no volumes");
}

#[test]
fn a_folder_of_volumes_is_repaired_repacked_compared_and_checked() {
    let desk = with_files(8);
    desk.ok(&format!("cp \"$PROJECT\"/examples/harbour.xml in && {PACK} && cp -R v a && cp -R v b && rm a/0001.bin b/0002.bin"));
    let mut damaged = desk.read("a/0002.bin");
    damaged[400_000] ^= 1;
    desk.write("a/0002.bin", damaged);
    desk.run("uvc repair a -o lacking").exits(3).says("0001.bin: the volume is missing");
    desk.ok("uvc repair a b -o mended && diff -r v mended");
    desk.ok("cp -R v c && cp v/0002.bin c/0001.bin");
    desk.run("uvc repair c v -o sorted").exits(3).says("c/0001.bin: it is another volume");
    desk.ok("diff -r v sorted");
    desk.run("uvc repair a -o a --force").exits(1).says("write elsewhere");
    desk.ok("uvc repack v -o new && uvc verify new && uvc-restore new -f original -o out && diff -r in out/in");
    desk.ok("uvc compare v in/1.txt").prints("first");
    desk.run("uvc records check v --rules ead").exits(3).prints("v/in/harbour.xml");
}

#[test]
fn a_bag_is_checked_across_its_volumes() {
    let desk = with_files(12);
    desk.ok("uvc pack in -o a.bin && rm -r in && mkdir in && tar xf a.bin -C in && rm in/bag/uvc/parity.bin");
    desk.write("in/bag/data/in/1/4.dat", noise(99, 150_000));
    let ran = desk
        .run(&format!("rm in/bag/data/in/2/5.dat; {PACK} --report r.csv"))
        .exits(3)
        .says("error: in/bag/data/in/1/4.dat: ")
        .says("error: in/bag/data/in/2/5.dat: not stored")
        .says("error: in/bag/bag-info.txt: its Payload-Oxum");
    assert_eq!(ran.messages.matches("error: ").count(), 3, "{}", ran.messages);
    let volume = |name| desk.ok(&format!("grep ^in/bag/{name} r.csv | sed 's/.*,//'")).text();
    assert_ne!(volume("data/in/1/4.dat"), volume("manifest"));
}

#[test]
fn what_is_left_out_is_told_each_time_and_no_source_is_harmed() {
    let desk = with_files(1);
    let pack = "uvc pack in --volume-size 1500K -o in/v --report in/r.csv";
    desk.run(&format!("ln -s gone in/link && {pack}"))
        .exits(3)
        .says("error: in/link: not stored")
        .says("1 new volume");
    desk.run(pack).exits(3).says("0 new volumes: 1 left out; 2 unchanged");
    desk.ok("cat in/r.csv").prints(",word_check,volume\nin/link,,,,,,,left out,");
    desk.ok("uvc info in/v").prints("problem: in/link: not stored");
    desk.run("uvc pack in --volume-size 1500K -o in").exits(1).says("it is being packed");
    desk.run("uvc pack in --volume-size 1500K -o in/1.txt --force").exits(1).says("not a folder");
    desk.run(
        "cp in/1.txt in/x.csv; uvc pack in --volume-size 1500K -o w --report in/x.csv --force",
    )
    .exits(1)
    .says("one of the files being packed");
    desk.run("uvc pack in/1.txt in/1.txt --volume-size 1500K -o x")
        .exits(1)
        .says("would both be the item");
    desk.run("uvc pack in --volume-size 0 -o x").exits(2);
    let held = std::fs::File::open(desk.path("in/v")).unwrap();
    held.lock().unwrap();
    desk.run(pack).exits(1).says("another run is packing into it");
}
