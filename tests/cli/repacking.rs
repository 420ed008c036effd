//! `uvc repack`.

use uvc_archive::Archive;

use crate::desk::Desk;
use crate::formats::with_own_formats;

#[test]
fn what_the_first_release_misread_is_put_right_and_nothing_is_lost() {
    let desk = Desk::new();
    desk.ok("cp \"$PROJECT\"/tests/frozen/version-1-misread.bin old.bin");
    desk.ok("uvc repack old.bin -o new.bin")
        .prints("in/french.txt: media type application/x-wordstar -> text/plain")
        .prints("in/japanese.txt: outcome bytes -> decoded; decoder bytes -> text-shift_jis")
        .says("in/password.pdf: its parts are carried over from an earlier archive, since the PDF is encrypted");
    desk.ok("uvc repack new.bin -o newer.bin").says("the records of 0 of 4 items changed");
    for archive in ["new.bin", "newer.bin"] {
        desk.ok(&format!("uvc verify --deep {archive} && uvc search {archive} décidé && uvc search {archive} 帳簿"));
        let shown =
            |archive| desk.ok(&format!("uvc-restore {archive} in/password.pdf -f html")).out;
        assert!(shown(archive) == shown("old.bin"));
        assert_eq!(Archive::open(&desk.path(archive)).unwrap().parity(), Some(0.0));
    }
    desk.ok("tar xf newer.bin && cat bag/bag-info.txt").prints("Source-Organization: Tests\n");
    desk.run("grep -c 'data/in/50%' bag/metadata/premis.xml").exits(1);
    desk.ok("cd bag/uvc && for d in source/earlier-png-*; do uvc asm $d/png/main.uvc -o again && cmp again decoders/${d#*/}.program || exit; done");

    desk.write("passwords", "sésame");
    desk.ok("uvc repack newer.bin -o opened.bin --password-file passwords")
        .prints("no longer \"its parts are carried");
    desk.ok("uvc-restore opened.bin in/password.pdf").prints("<Resolution> 40");
    desk.run("tar tf opened.bin | grep earlier").exits(1);
}

#[test]
fn choices_are_kept_until_they_are_overridden() {
    let desk = Desk::with_sample();
    desk.ok(
        "uvc repack \"$PROJECT\"/tests/frozen/version-1-chosen.bin -o c.bin && uvc-restore c.bin",
    )
    .prints("CP850");
    desk.write("choices.csv", "name,format,encoding\nnotes.txt,,cp437\n*.gif,bytes,\n");
    desk.write("found.csv", "filename,id,mime\nsample/notes.txt,fmt/1085,\n");
    desk.ok("mkdir sample/empty && tar xf a.bin && uvc pack sample bag -o b.bin --overrides choices.csv \
             --identified-by found.csv --dpi 30 --info A=1 --info B=2");
    assert!(
        desk.ok("uvc repack b.bin -o d.bin --info b=3").says("the records of 0 of").out.is_empty()
    );
    desk.ok("tar xOf d.bin bag/bag-info.txt | tail -n 3")
        .prints("Bag-Software-Agent: uvc 0.1.0\nA: 1\nb: 3\n");
    desk.ok("tar tf d.bin").prints("bag/data/sample/empty/");
    desk.write("choices.csv", "name,format\nsample/pictures,auto\n");
    desk.ok("uvc repack d.bin -n --overrides choices.csv --dpi 20")
        .prints("sample/pictures/orbit.gif: outcome bytes -> decoded")
        .prints("sample/leaflet.pdf: the elements of 3 of its parts differ");
}

#[test]
fn own_decoders_are_carried_over_and_new_ones_are_used() {
    let desk = with_own_formats();
    desk.ok("uvc pack in --decoders own/catalog -o a.bin");
    desk.ok("uvc repack a.bin -o b.bin --decoders own/Strip")
        .prints("in/grey.strip: ")
        .says("of 1 of 10");
    desk.ok("uvc pack in/books --decoder own/catalog/catalog.uvc -o c.bin && rm -r own in");
    for archive in ["b.bin", "c.bin"] {
        desk.ok(&format!("uvc repack {archive} -o d.bin --force")).says("the records of 0 of");
        desk.ok("uvc verify --deep d.bin && uvc search d.bin smith, mary");
        let decoders = |archive| desk.ok(&format!("tar tf {archive} | grep custom")).text();
        assert_eq!(decoders("d.bin"), decoders(archive));
    }
}

#[test]
fn the_old_archive_must_be_sound_and_is_never_altered() {
    let desk = Desk::with_sample();
    let old = desk.read("a.bin");
    desk.run("uvc repack a.bin -o a.bin --force").exits(1).says("which this command reads");
    desk.run("ln a.bin r.csv && uvc repack a.bin -o b.bin --report r.csv --force")
        .exits(1)
        .says("reads");
    desk.run("uvc repack sample/notes.txt -o b.bin").exits(1).says("notes.txt: not a UVC archive");
    let mut damaged = old.clone();
    damaged[crate::desk::position(&old, &desk.read("sample/notes.txt"))] ^= 1;
    desk.write("damaged.bin", damaged);
    desk.run("uvc repack damaged.bin -o b.bin")
        .exits(1)
        .says("sample/notes.txt")
        .says("uvc repair");
    assert_eq!(desk.names("."), ["a.bin", "damaged.bin", "r.csv", "sample"]);
    assert!(desk.read("a.bin") == old);
}

#[test]
fn carried_parts_are_proved_afresh_and_keep_their_resolution() {
    let desk = Desk::new();
    desk.write("words", "sésame\n");
    desk.run("uvc pack \"$FIXTURES/password.pdf\" --password-file words --dpi 20 --max-pixels 99 -o a.bin")
        .exits(3);
    desk.ok("uvc repack a.bin --dpi 40 -o b.bin").says("carried over");
    desk.ok("tar xOf b.bin bag/metadata/origins.jsonl").prints("\"dpi\":20");
}
