//! What the library's crates would pass over or spoil, and their wrappers must not.

use crate::desk::{Desk, position};
use crate::identifying::compound;

const PACK: &str = "uvc pack --decoders \"$UVC_LIBRARY\"";

fn record(kind: u16, content: &[u8]) -> Vec<u8> {
    [&kind.to_le_bytes()[..], &(content.len() as u16).to_le_bytes(), content].concat()
}

/// One cell has the text "a𠮷b", which a record's end parts within its second character.
fn workbook(before_cell: &[u8]) -> Vec<u8> {
    let begin = |kind: u8| record(0x809, &[&[0, 6, kind][..], &[0; 13]].concat());
    let globals = |sheet_at: u32| {
        [
            begin(5),
            record(0x85, &[&sheet_at.to_le_bytes()[..], b"\0\0\x01\0S"].concat()),
            record(0xFC, b"\x02\0\0\0\x02\0\0\0\x01\0\x08\x01\0zRUNS\x04\0\x01a\0\x42\xD8"),
            record(0x3C, b"\x01\xB7\xDFb\0"),
            record(0x0A, b""),
        ]
        .concat()
    };
    let sheet = [begin(16), before_cell.into(), record(0xFD, b"\0\0\0\0\0\0\x01\0\0\0")].concat();
    let stream = [globals(globals(0).len() as u32), sheet, record(0x0A, b""), vec![0; 5000]];
    compound(&[("Workbook", &stream.concat())])
}

#[test]
fn a_workbook_that_is_cut_short_is_still_known_as_one() {
    let desk = Desk::new();
    desk.ok("head -c 3000 \"$FIXTURES/library/ledger.xls\" > cut.xls");
    desk.ok("uvc pack cut.xls -n").prints("decoders/build -o DIR xls");
}

#[test]
#[ignore = "needs the library"]
fn a_workbooks_parted_characters_are_joined_and_its_losses_are_named() {
    let desk = Desk::new();
    desk.write("a.xls", workbook(b""));
    desk.ok(&format!("{PACK} a.xls -o a.bin && uvc-restore a.bin -f csv")).prints("a𠮷b");
    desk.write("zeros.xls", workbook(&[0; 28]));
    desk.run(&format!("{PACK} zeros.xls -n")).exits(3).says("S: this sheet is damaged");
    desk.write("more.xls", [workbook(b""), b"and more".into()].concat());
    desk.ok(&format!("{PACK} more.xls -n")).prints("8 bytes after the workbook's end");
    desk.ok("head -c 3000 \"$FIXTURES/library/ledger.xls\" > cut.xls");
    desk.run(&format!("{PACK} cut.xls -n")).exits(3).says("its compound file is damaged");
}

#[test]
#[ignore = "needs the library"]
fn a_damaged_header_and_a_joined_picture_are_problems() {
    let desk = Desk::new();
    desk.ok("cp \"$FIXTURES\"/library/* .");
    let mut sound = desk.read("variable.mp3");
    let at = position(&sound, b"Xing");
    sound[at + 40] ^= 1;
    desk.write("flipped.mp3", &sound);
    desk.run(&format!("{PACK} flipped.mp3 -n")).exits(3).says("LAME's header does not have");
    desk.write("late.mp3", &desk.read("constant.mp3")[1001..]);
    desk.ok(&format!("{PACK} late.mp3 -n")).prints("--as mp3 would try");

    let picture = desk.read("lossy.jxl");
    let head = b"\0\0\0\x0CJXL \r\n\x87\n\0\0\0\x14ftypjxl \0\0\0\0jxl ";
    let boxed = [&head[..], &(8 + picture.len() as u32).to_be_bytes(), b"jxlc", &picture].concat();
    desk.write("two.jxl", boxed.repeat(2));
    desk.run(&format!("{PACK} two.jxl -n")).exits(3).says("a further picture");
}
