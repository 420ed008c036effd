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
