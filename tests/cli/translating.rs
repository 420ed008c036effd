//! WebAssembly modules as decoders: filters, those that emit elements, and what is refused.

use crate::desk::{Desk, all};
use crate::pixels;

const WASI: &str = r#"
    (import "wasi_snapshot_preview1" "fd_read" (func $read (param i32 i32 i32 i32) (result i32)))
    (import "wasi_snapshot_preview1" "fd_write" (func $write (param i32 i32 i32 i32) (result i32)))
    (import "wasi_snapshot_preview1" "proc_exit" (func $exit (param i32)))
    (import "wasi_snapshot_preview1" "random_get" (func $random (param i32 i32) (result i32)))
    (import "wasi_snapshot_preview1" "clock_time_get" (func $clock (param i32 i64 i32) (result i32)))
    (import "wasi_snapshot_preview1" "path_unlink_file" (func $unlink (param i32 i32 i32) (result i32)))
    (import "wasi_snapshot_preview1" "fd_pread" (func $read_at (param i32 i32 i32 i64 i32) (result i32)))
    (memory 1)
    (data (i32.const 100) "odd \ff byte\n\nsecond line")
    (func $put (param $stream i32) (param $at i32) (param $length i32)
        (i32.store (i32.const 0) (local.get $at))
        (i32.store (i32.const 4) (local.get $length))
        (drop (call $write (local.get $stream) (i32.const 0) (i32.const 1) (i32.const 8))))
    (func $copy
        (loop
            (i64.store (i32.const 0) (i64.const 0x7_0000_1000))
            (drop (call $read (i32.const 0) (i32.const 0) (i32.const 1) (i32.const 8)))
            (call $put (i32.const 1) (i32.const 0x1000) (i32.load (i32.const 8)))
            (br_if 0 (i32.load (i32.const 8)))))"#;

const BYTES_SCHEMA: &str = "ELEMENT Bytes (Byte*, Name?, Some?)\nELEMENT Byte (NUM)\nELEMENT Name (CHAR)\nELEMENT Some (BITS)\n";

/// It emits each byte from within an indirect call and a recursion, and counts on its locals afterwards.
const DIRECT: &str = r#"
    (import "uvc" "data_length" (func $length (result i64)))
    (import "uvc" "read" (func $read (param i64 i32 i32) (result i32)))
    (import "uvc" "open" (func $open (param i32)))
    (import "uvc" "close" (func $close (param i32)))
    (import "uvc" "number" (func $number (param i32 i64)))
    (import "uvc" "text" (func $text (param i32 i32 i32)))
    (import "uvc" "bits" (func $bits (param i32 i32 i64)))
    (import "uvc" "warn" (func $warn (param i32 i32)))
    (import "uvc" "unsupported" (func $unsupported (param i32 i32)))
    (import "uvc.tag" "Byte" (func $byte (result i32)))
    (memory 1)
    (table funcref (elem $each))
    (data (i32.const 100) "careful")
    (func $each (param $at i32) (local $byte i64)
        (if (call $read (i64.extend_i32_u (local.get $at)) (i32.const 0) (i32.const 1)) (then
            (local.set $byte (i64.load8_u (i32.const 0)))
            (call $number (call $byte) (local.get $byte))
            (call_indirect (param i32) (i32.add (local.get $at) (i32.const 1)) (i32.const 0))
            (call $number (call $byte) (i64.sub (i64.const 0) (local.get $byte))))))
    (func (export "decode")
        (if (i64.eqz (call $length)) (then (call $unsupported (i32.const 100) (i32.const 4))))
        (call $open (i32.const 0))
        (call $each (i32.const 0))
        (if (i64.eq (call $length) (i64.const 1)) (then (call $warn (i32.const 100) (i32.const 7))))
        (call $text (i32.const 2) (i32.const 100) (i32.const 4))
        (call $bits (i32.const 3) (i32.const 100) (i64.const 12))
        (call $close (i32.const 0)))"#;

impl Desk {
    fn module(&self, name: &str, fields: &str) {
        let text = format!("(module {fields})");
        let buffer = wast::parser::ParseBuffer::new(&text).unwrap();
        self.write(name, wast::parser::parse::<wast::Wat<'_>>(&buffer).unwrap().encode().unwrap());
    }

    fn filter(&self, start: &str) {
        self.module("f.wasm", &format!("{WASI} (func $main (export \"_start\") {start})"));
    }
}

#[test]
fn a_filters_output_becomes_the_view_of_that_format() {
    let desk = Desk::new();
    desk.filter("(call $copy)");
    desk.write("x.txt", "caf\u{e9} au lait\nsecond\n");
    desk.write("x.csv", "a,\"b,c\"\n1,2\n");
    desk.write("x.ppm", b"P6 # two\n2 1\n255\n\x01\x02\x03\xfd\xfe\xff");
    let wav = b"RIFF\x28\0\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0\x40\x1f\0\0\x80\x3e\0\0\x02\0\x10\0data\x04\0\0\0\x01\x02\x03\x04";
    desk.write("x.wav", wav);
    for (name, emits) in [("x.txt", "text"), ("x.csv", "csv"), ("x.ppm", "pnm"), ("x.wav", "wav")] {
        desk.ok(&format!("uvc pack {name} --decoder f.wasm --emits {emits} -o {emits}.bin"))
            .says("1 decoded");
        desk.ok(&format!("uvc verify {emits}.bin --deep --engine interpreter"));
        desk.ok(&format!("tar xOf {emits}.bin bag/uvc/source/custom/module.wasm | cmp - f.wasm"));
    }
    desk.ok("uvc-restore text.bin -f text | cmp - x.txt");
    desk.filter(
        "(i64.store (i32.const 0) (i64.const 0x3_0000_1000))
         (drop (call $read_at (i32.const 0) (i32.const 0) (i32.const 1) (i64.const 6) (i32.const 8)))
         (call $put (i32.const 1) (i32.const 0x1000) (i32.load (i32.const 8))) (call $copy)",
    );
    desk.ok("uvc pack x.txt --decoder f.wasm --emits text -o at.bin && uvc-restore at.bin -f text")
        .prints("au caf\u{e9} au lait");
    desk.ok("uvc-restore csv.bin -f csv").prints("a,\"b,c\"");
    desk.ok("uvc-restore wav.bin -f wav | cmp - x.wav");
    assert!(desk.ok("uvc-restore pnm.bin -f pnm").out.ends_with(b"\x01\x02\x03\xfd\xfe\xff"));
}

#[test]
fn what_a_program_writes_is_not_read_as_what_a_person_saved() {
    let desk = Desk::new();
    desk.filter("(call $copy)");
    let packed = |emits: &str, output: &[u8]| {
        desk.write("x", output);
        desk.run(&format!("uvc pack x --decoder f.wasm --emits {emits} -o a.bin --force"))
    };
    for table in ["name\nSmith; John\nDoe; Jane\n", "a|b,c\n", "'a','b'\n", "sum\n1,5\n"] {
        packed("csv", table.as_bytes()).exits(0);
        let restored = desk.ok("uvc-restore a.bin -f csv").text();
        assert_eq!(restored.replace('\r', "").trim_start_matches('\u{FEFF}'), table);
    }
    packed("csv", b"a;b\n1,5;2\n").exits(0).says("its separator is \";\"");

    let wav = |whole: u32, length: u32| {
        let format = b"WAVEfmt \x10\0\0\0\x01\0\x01\0\x40\x1f\0\0\x80\x3e\0\0\x02\0\x10\0data";
        [&b"RIFF"[..], &whole.to_le_bytes(), format, &length.to_le_bytes(), b"\x01\x02\x03\x04"]
            .concat()
    };
    for (whole, length) in [(0, 0), (36, 0), (0x7FFF_F024, 0x7FFF_F000), (u32::MAX, u32::MAX)] {
        packed("wav", &wav(whole, length)).exits(0);
        assert_eq!(desk.ok("uvc-restore a.bin -f wav").out, wav(40, 4));
    }
    packed("wav", &wav(44, 8)).exits(3).says("a length of 4 samples, and it has 2");
}

#[test]
fn every_kind_of_pnm_is_read_and_damage_is_named() {
    let desk = Desk::new();
    desk.filter("(call $copy)");
    let restored = |picture: &[u8]| {
        desk.write("x", picture);
        desk.ok("uvc pack x --decoder f.wasm --emits pnm -o a.bin --force");
        pixels::digest(&pixels::frames(&desk.ok("uvc-restore a.bin -f png").out))
    };
    let wanted = restored(b"P5 3 2 255\n\0\xff\0\xff\xff\0");
    for picture in [
        &b"P1 3 2 10 1\n0 0 1\n"[..],
        b"P2 3 2 15 0 15 0 # remark\n15 15 0",
        b"P2 3 2 1000 0 1000 0 1000 1000 0",
        b"P3 3 2 3  0 0 0 3 3 3 0 0 0  3 3 3 3 3 3 0 0 0\n",
        b"P4\n3 2\n\xa0\x20",
        b"P5 3 2 65535\n\0\0\xff\xff\0\0\xff\xff\xff\xff\0\0",
        b"P7\nWIDTH 3\nHEIGHT 2\nDEPTH 2\nMAXVAL 1\nTUPLTYPE BLACKANDWHITE_ALPHA\nENDHDR\n\0\x01\x01\x01\0\x01\x01\x01\x01\x01\0\x01",
    ] {
        assert_eq!(restored(picture), wanted, "{}", picture.escape_ascii());
    }
    desk.write("x", b"P5 1 1 255 aP5 1 1 255 b");
    desk.ok("uvc pack x --decoder f.wasm --emits pnm -o a.bin --force");
    assert_eq!(all(&desk.ok("uvc-restore a.bin -f jsonl").tree(), "Image").len(), 2);
    for (picture, cause) in [
        (&b"P5 2 2 255\nabc"[..], "cut short, at row 2 of 2"),
        (b"P2 1 1 9 10", "a sample above 9"),
        (b"P5 0 1 255\n", "header is damaged"),
        (b"P5 1 1 255 a junk", "no PNM picture begins at byte 13"),
        (b"", "no PNM picture begins at byte 0"),
    ] {
        desk.write("x", picture);
        desk.run("uvc pack x --decoder f.wasm --emits pnm -n").exits(3).says(cause);
    }
}

#[test]
fn messages_are_warnings_and_failures_are_bad_data() {
    let desk = Desk::new();
    desk.write("x", "kept\n");
    let packed = |start: &str| {
        desk.filter(start);
        desk.run("uvc pack x --decoder f.wasm --emits text -o a.bin --force")
    };
    packed("(call $copy) (call $exit (i32.const 0)) unreachable").exits(0);
    packed("(call $put (i32.const 2) (i32.const 100) (i32.const 23)) (call $copy)")
        .exits(3)
        .says("odd \u{fffd} byte")
        .says("second line");
    packed("(call $exit (i32.const 7))")
        .exits(3)
        .says("not decodable: the decoder failed, with status 7");
    packed("(call $copy) (drop (i32.div_u (i32.const 1) (i32.const 0)))")
        .exits(3)
        .says("the decoder stopped in main: it divided by zero");
    desk.run("uvc-restore a.bin -f jsonl").prints("\"kept\"").prints("bad_data");
    desk.run("uvc verify a.bin --deep").prints("1 of 1 parts decode as recorded");
    packed("(drop (i32.load (i32.const 65533)))")
        .exits(3)
        .says("in main: it went beyond the end of its memory");
    let said = packed(
        "(local $n i32) (call $copy)
         (loop (call $put (i32.const 2) (i32.const 100) (i32.const 11))
            (br_if 0 (i32.lt_u (local.tee $n (i32.add (local.get $n) (i32.const 1))) (i32.const 30))))
         (call $put (i32.const 2) (i32.const 112) (i32.const 11)) (call $exit (i32.const 1))",
    );
    said.exits(3).says("more warnings, which end: second line");
    desk.filter("(call $copy) (call $exit (i32.const 1))");
    assert_eq!(
        desk.run("uvc pack x --decoder f.wasm --emits text -n").text().matches("status 1").count(),
        1
    );
    desk.filter("(loop (br 0))");
    desk.run("uvc pack x --decoder f.wasm --emits text -n --max-steps 1M")
        .exits(3)
        .says("--max-steps");
}

#[test]
fn there_are_no_files_and_nothing_varies() {
    let desk = Desk::new();
    desk.write("x", "");
    desk.filter(
        "(i32.store (i32.const 200) (i32.const 0x2037_3550))
         (i64.store (i32.const 200) (i64.const 0x0a31_2039_3220_3550))
         (i32.store (i32.const 208) (i32.const 0x0a35_3532))
         (drop (call $random (i32.const 212) (i32.const 20)))
         (i64.store (i32.const 232) (i64.const -1))
         (drop (call $clock (i32.const 0) (i64.const 0) (i32.const 232)))
         (i32.store8 (i32.const 240) (call $unlink (i32.const 3) (i32.const 100) (i32.const 3)))
         (call $put (i32.const 1) (i32.const 200) (i32.const 41))",
    );
    desk.ok("export SOURCE_DATE_EPOCH=1; for n in 1 2; do uvc pack x --decoder f.wasm --emits pnm -o $n.bin; uvc translate f.wasm -o $n.object; done");
    desk.ok("cmp 1.bin 2.bin && cmp 1.object 2.object && uvc disasm 1.object > 1.uvc && uvc asm 1.uvc -o 3.object && cmp 1.object 3.object");
    let out = desk.ok("uvc-restore 1.bin -f pnm").out;
    let (random, rest) = out[out.len() - 29..].split_at(20);
    assert!(random.windows(2).any(|pair| pair[0] != pair[1]));
    assert_eq!(rest, [0, 0, 0, 0, 0, 0, 0, 0, 8]);
}

#[test]
fn a_module_emits_elements_from_any_depth() {
    let desk = Desk::new();
    desk.module("d.wasm", DIRECT);
    desk.write("bytes.schema", BYTES_SCHEMA);
    desk.write("x", "abc");
    desk.ok("uvc pack x --decoder d.wasm --schema bytes.schema -o a.bin");
    for engine in ["interpreter", "jit"] {
        let tree = desk.ok(&format!("uvc-restore a.bin -f jsonl --engine {engine}")).tree();
        assert_eq!(all(&tree, "Byte"), [97, 98, 99, -99, -98, -97]);
        assert_eq!((&tree["Name"][0], &tree["Some"][0]), (&"care".into(), &"6360".into()));
    }
    desk.ok("uvc translate d.wasm --schema bytes.schema -o d.object");
    desk.ok("tar xOf a.bin bag/uvc/decoders/custom.program | cmp - d.object");
    desk.write("x", "a");
    desk.run("uvc pack x --decoder d.wasm --schema bytes.schema -n").exits(3).says("careful");
    desk.write("x", "");
    desk.run("uvc pack x --decoder d.wasm --schema bytes.schema -n").exits(3).says("care");
    desk.write("x", "abc");
    for (right, wrong, tag) in [("Name (CHAR)", "Name (NUM)", 2), ("Byte (NUM)", "Byte (BITS)", 1)]
    {
        desk.write("other.schema", BYTES_SCHEMA.replace(right, wrong));
        desk.run("uvc pack x --decoder d.wasm --schema other.schema -n")
            .exits(3)
            .says(&format!("the wrong kind of value for tag {tag}"));
    }
}

#[test]
fn the_size_that_a_module_states_earns_it_steps() {
    let desk = Desk::new();
    desk.write("x", "");
    // The turns of its loop take more steps than the default.
    let fields = r#"
        (import "uvc" "open" (func $open (param i32)))
        (import "uvc" "number" (func $number (param i32 i64)))
        (import "uvc.tag" "Image" (func $image (result i32)))
        (import "uvc.tag" "Width" (func $width (result i32)))
        (import "uvc.tag" "Height" (func $height (result i32)))
        (func (export "decode") (local $turn i32) (local $root f64)
            (call $open (i32.const 0))
            (call $open (call $image))
            (call $number (call $width) (i64.const 1))
            (call $number (call $height) (i64.const HEIGHT))
            (loop
                (local.set $root (f64.sqrt (f64.sqrt (f64.sqrt (f64.sqrt (f64.convert_i32_u (local.get $turn)))))))
                (br_if 0 (i32.lt_u (local.tee $turn (i32.add (local.get $turn) (i32.const 1))) (i32.const 250_000_000))))
            unreachable)"#;
    for (height, ending) in [("1", "--max-steps"), ("9_000_000", "should never reach")] {
        desk.module("d.wasm", &fields.replace("HEIGHT", height));
        desk.run("uvc pack x --decoder d.wasm --schema views/picture.schema -n")
            .exits(3)
            .says(ending);
    }
}

#[test]
#[ignore = "needs Python"]
fn the_enclosed_emulator_runs_a_translated_decoder() {
    let desk = Desk::new();
    desk.module("d.wasm", DIRECT);
    desk.write("bytes.schema", BYTES_SCHEMA);
    desk.write("x", "abcdef");
    desk.ok("uvc pack x --decoder d.wasm --schema bytes.schema -o a.bin && tar xf a.bin");
    // It fails unless the digest is the one recorded.
    let emulated = desk.ok("python3 -I bag/uvc/emulator.py a.bin x");
    assert_eq!(emulated.json_lines(), desk.ok("uvc-restore a.bin -f jsonl").json_lines());
}

#[test]
fn what_cannot_be_translated_is_refused_by_name() {
    let desk = Desk::new();
    let main = "(func (export \"_start\"))";
    for (fields, cause) in [
        ("(func (drop (v128.const i64x2 0 0)))", "it uses SIMD"),
        ("(memory 1 1 shared)", "it uses threads"),
        ("(memory 1) (func (drop (i32.atomic.load (i32.const 0))))", "it uses threads"),
        ("(memory i64 1)", "addresses of 64 bits"),
        ("(func (return_call 0))", "tail calls"),
        ("(tag)", "exceptions"),
        ("(func (param externref))", "references as values"),
        ("(import \"env\" \"abort\" (func))", "it imports env.abort, which is unknown"),
        ("(import \"env\" \"memory\" (memory 1))", "it imports env.memory, which is no function"),
        (
            "(import \"wasi_snapshot_preview1\" \"fd_write\" (func))",
            "fd_write, but with the wrong type",
        ),
        ("(import \"uvc.tag\" \"Byte\" (func (result i32)))", "no schema is given"),
        ("(func (result i32))", "not valid WebAssembly: type mismatch"),
    ] {
        desk.module("m.wasm", &format!("{fields} {main}"));
        desk.run("uvc translate m.wasm -o m.object").exits(1).says("m.wasm: ").says(cause);
    }
    desk.module("m.wasm", "(func (export \"add\"))");
    desk.run("uvc translate m.wasm -o m.object").exits(1).says("exports no function _start");
    desk.module("d.wasm", DIRECT);
    desk.run("uvc translate d.wasm --schema views/picture.schema -o m.object")
        .exits(1)
        .says("uvc.tag.Byte");
    desk.run("uvc translate d.wasm --emits text -o m.object").exits(1).says("is no filter");
    desk.run("head -c 60 d.wasm > cut.wasm; uvc translate cut.wasm -o m.object")
        .exits(1)
        .says("not valid");
    desk.module("m.wasm", &format!("{WASI} (func (export \"decode\"))"));
    desk.run("uvc translate m.wasm -o m.object").exits(1).says("it exports no _start");
    desk.filter("");
    desk.run("uvc translate f.wasm --schema views/text.schema -o m.object").exits(1).says("filter");
    desk.run("uvc translate f.wasm -o f.wasm --force").exits(1);
    desk.run("uvc pack f.wasm --decoder f.wasm -n").exits(2).says("--emits");
    desk.run("uvc pack f.wasm --decoder d.wasm -n").exits(2).says("--schema");
    desk.run("uvc run f.wasm").exits(1).says("uvc translate");
    assert_eq!(desk.names("."), ["cut.wasm", "d.wasm", "f.wasm", "m.wasm"]);
}

#[test]
fn a_formats_folder_may_hold_a_module_and_the_archive_keeps_its_texts() {
    let desk = Desk::new();
    desk.filter("(call $copy)");
    desk.ok("mkdir -p own/plain/src/deep && mv f.wasm own/plain/filter.wasm");
    desk.write("own/plain/src/deep/filter.c", "int main;\n");
    desk.write("own/plain/main.uvc", "mine\n");
    desk.write("own/COPYING", b"Copyright \xa9\r\n");
    let descriptor = "media_types = [\"text/x-plain\"]\nsignatures = [\"PLAIN\"]\nprogram = \"filter.wasm\"\n\
                      sources = [\"src\", \"main.uvc\"]\nlicences = [\"../COPYING\"]\n";
    desk.write("own/plain/decoder.toml", descriptor);
    desk.write("x", "PLAIN words\n");
    desk.run("uvc pack x --decoders own -n").exits(1).says("decoder.toml").says("give emits");
    desk.write("own/plain/decoder.toml", format!("{descriptor}emits = \"text\"\n"));
    desk.ok("uvc pack x --decoders own -o a.bin && uvc repack a.bin -o b.bin");
    for archive in ["a.bin", "b.bin"] {
        desk.ok(&format!("uvc-restore {archive} -f text | cmp - x"));
        for (kept, given) in [
            ("module.wasm", "plain/filter.wasm"),
            ("src/deep/filter.c", "plain/src/deep/filter.c"),
            ("enclosed-main.uvc", "plain/main.uvc"),
            ("COPYING", "COPYING"),
        ] {
            desk.ok(&format!(
                "tar xOf {archive} bag/uvc/source/custom-plain/{kept} | cmp - own/{given}"
            ));
        }
    }
    desk.write("z.zip", crate::packages::zip_of(&[("x", b"PLAIN within\n")]));
    desk.ok("uvc pack z.zip --decoders own -o c.bin && uvc repack c.bin -o d.bin")
        .says("0 of 1 items changed");
    desk.ok("uvc-restore d.bin --list --parts").prints("custom-plain");
    desk.run("rm own/COPYING; uvc pack x --decoders own -n").exits(1).says("COPYING");
}

#[test]
#[ignore = "needs clang"]
fn a_c_filter_gives_in_the_archive_what_it_gives_natively() {
    let desk = Desk::new();
    desk.write("x", crate::desk::noise(1, 3000));
    desk.ok(
        "clang -O2 -ffp-contract=off \"$FIXTURES/survey.c\" -lm -o native && ./native < x > wanted",
    );
    for options in ["-O0", "-O2 -mbulk-memory -msign-ext -mnontrapping-fptoint"] {
        desk.ok(&format!("clang --target=wasm32-wasi {options} \"$FIXTURES/survey.c\" -o f.wasm"));
        desk.ok("uvc pack x --decoder f.wasm --emits text -o a.bin --force");
        desk.ok("uvc-restore a.bin -f text --engine interpreter | cmp - wanted");
    }
    assert!(desk.read("wanted").len() > 10_000);
}
