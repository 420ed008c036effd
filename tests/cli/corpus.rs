//! Real files, from the folder that `UVC_CORPUS` names.

use crate::desk::Desk;

#[test]
#[ignore = "needs the corpus"]
fn the_engines_agree_on_every_file() {
    let desk = Desk::new();
    let folders = "\"$UVC_CORPUS\"/awkward \"$UVC_CORPUS\"/gif \"$UVC_CORPUS\"/jpeg \"$UVC_CORPUS\"/pdf \
                   \"$UVC_CORPUS\"/png \"$UVC_CORPUS\"/tiff \"$UVC_CORPUS\"/wordstar";
    // The index holds each part's digest and count of steps.
    for engine in ["interpreter", "jit"] {
        desk.run(&format!(
            "SOURCE_DATE_EPOCH=0 uvc pack {folders} -o {engine}.bin --engine {engine}"
        ))
        .exits(3);
    }
    desk.ok("cmp interpreter.bin jit.bin");
}

#[test]
#[ignore = "needs the corpus"]
fn awkward_files_come_back_whole_and_each_problem_has_its_cause() {
    let desk = Desk::new();
    let packed = desk.run("uvc pack \"$UVC_CORPUS/awkward\" -o a.bin").exits(3);
    desk.ok(
        "uvc-restore a.bin --format original -o out && diff -r \"$UVC_CORPUS/awkward\" out/awkward",
    );
    let list = desk.ok("uvc-restore a.bin --list").text();
    let problems = list.lines().filter(|line| line.ends_with("\tproblem"));
    problems.fold(packed, |ran, line| {
        ran.says(&format!("error: {}: ", line.split('\t').next().unwrap()))
    });
}

#[test]
#[ignore = "needs the corpus and djpeg"]
fn photographs_are_exactly_as_djpeg_decodes_them() {
    let desk = Desk::new();
    desk.ok(
        "cp \"$UVC_CORPUS/bench/photo.jpg\" . && jpegtran -progressive photo.jpg > progressive.jpg",
    );
    desk.ok("uvc pack *.jpg -o a.bin && djpeg photo.jpg > expected");
    desk.ok("uvc-restore a.bin -f pnm -o . && cmp expected photo.jpg.pnm && cmp expected progressive.jpg.pnm");
}

#[test]
#[ignore = "needs the corpus and pygfried"]
fn no_identifier_contradicts_siegfrieds() {
    let desk = Desk::new();
    let scan = "import json, os, pygfried\n\
                paths = [f'{at}/{name}' for at, _, names in os.walk('corpus') for name in names]\n\
                print(json.dumps(pygfried.identify_many(paths)))";
    desk.write("scan.py", scan);
    desk.ok("ln -s \"$UVC_CORPUS\" corpus && python3 scan.py > found.json");
    let ours = desk.report("-n corpus --dpi 10");
    let both = desk.report("-n corpus --dpi 10 --identified-by found.json");
    let (mut agreed, mut known) = (0, 0);
    for (name, row) in &both {
        // PRONOM gives strict Excel files Word's media type, and Siegfried sees only a ZIP in an
        // encrypted OpenDocument file.
        let is_mistaken = row["pronom"] == "fmt/1828"
            || (row["pronom"] == "x-fmt/263" && row["warnings"].to_string().contains("encrypted"));
        let disagrees = row["warnings"].to_string().contains("Siegfried disagrees");
        assert!(!disagrees || is_mistaken, "{row}");
        if row["pronom_source"] == "Siegfried" {
            known += 1;
            agreed += usize::from(row["pronom"] == ours[name]["pronom"]);
        }
    }
    println!("{agreed} of the {known} files that Siegfried identifies, among {}", ours.len());
    assert!(known > 0 && 10 * agreed > 9 * known);
}

/// The schema is beside the corpus.
#[test]
#[ignore = "needs the corpus and xmllint"]
fn premis_is_valid() {
    let desk = Desk::with_sample();
    desk.write("found.csv", "filename,id,mime\nsample/notes.txt,fmt/1085,\n");
    desk.write("sample/<&\x01>", "odd");
    desk.ok("cp sample/leaflet.pdf sample/again.pdf && ln -s x sample/link && tar xf a.bin && mkdir none");
    desk.run("uvc pack sample bag --identified-by found.csv -o b.bin").exits(3);
    desk.ok("uvc pack none -o c.bin && uvc repack c.bin -o d.bin && uvc repack b.bin -o e.bin");
    desk.ok("uvc repack \"$PROJECT/tests/frozen/version-1.bin\" -o f.bin");
    let validate = "xmllint --noout --schema \"$UVC_CORPUS/../schemas/premis.xsd\" -";
    desk.ok(&format!(
        "for a in ?.bin; do tar xOf $a bag/metadata/premis.xml | {validate} || exit; done"
    ));
}

#[test]
#[ignore = "needs the corpus"]
fn masters_are_decoded_and_the_engines_agree_on_them() {
    let desk = Desk::new();
    let pack = "SOURCE_DATE_EPOCH=0 uvc pack \"$UVC_CORPUS\"/jp2 \"$UVC_CORPUS\"/sound";
    desk.ok(&format!("{pack} -o a.bin --engine interpreter && {pack} -o b.bin && cmp a.bin b.bin"));
    assert_eq!(desk.ok("uvc-restore a.bin --list | cut -f 4 | sort -u").text(), "decoded\n");
}

/// OpenJPEG cuts the last pass of some of its code-blocks well short.
#[test]
#[ignore = "needs the corpus, djpeg and OpenJPEG"]
fn a_sound_lossy_master_is_not_called_damaged() {
    let desk = Desk::new();
    desk.ok("djpeg -crop 6144x1024+0+0 \"$UVC_CORPUS\"/bench/photo.jpg > a.ppm");
    desk.ok("opj_compress -i a.ppm -o a.jp2 -I -r 10 && uvc pack a.jp2 -o a.bin").says("1 decoded");
}

#[test]
#[ignore = "needs the corpus"]
fn changed_office_files_cause_no_fault() {
    let corpus = std::env::var("UVC_CORPUS").unwrap();
    crate::office_damage::assert_no_fault(
        &["documents", "tables", "mail", "zip"].map(|it| format!("{corpus}/{it}")),
        3,
    );
}

#[test]
#[ignore = "needs the corpus and xmllint"]
fn office_files_decode_and_xml_keeps_its_canonical_form() {
    let desk = Desk::new();
    desk.ok("ln -s \"$UVC_CORPUS\" c && uvc pack c/documents/ c/tables/ c/mail/ c/xml/ -o a.bin");
    desk.ok("uvc-restore a.bin xml -f markup -o .");
    desk.ok("for name in xml/*; do xmllint --nonet --c14n $name > ours && \
             xmllint --nonet --c14n c/${name%.xml} | cmp - ours || exit; done");
}
