//! Every picture in a file is recovered, as scanners and cameras write them.

use crate::desk::{Desk, all, position};
use crate::pictures::fixture;
use crate::pixels;
use crate::tiff_file::{Tiff, number};

/// The pixels of each frame, from a file that must give no problem.
fn frames(file: &[u8]) -> Vec<Vec<[u16; 4]>> {
    let desk = Desk::new();
    desk.write("x", file);
    desk.ok("uvc pack x -o a.bin && uvc-restore a.bin -f png -o out");
    desk.names("out")
        .iter()
        .map(|it| pixels::still(&desk.read(format!("out/{it}"))).values)
        .collect()
}

fn bytes(frame: &[[u16; 4]]) -> Vec<[u8; 4]> {
    frame.iter().map(|pixel| pixel.map(|sample| sample as u8)).collect()
}

fn is_problem(file: &[u8], cause: &str) {
    let desk = Desk::new();
    desk.write("x", file);
    desk.run("uvc pack -n x").exits(3).says(cause);
}

pub fn with_segment(jpeg: &[u8], marker: u8, content: &[u8]) -> Vec<u8> {
    let length = (content.len() as u16 + 2).to_be_bytes();
    [&jpeg[..2], &[0xFF, marker], &length, content, &jpeg[2..]].concat()
}

/// Says `height` at first, and the true one after the scan.
pub fn with_late_height(jpeg: &[u8], height: u16) -> Vec<u8> {
    let at = position(jpeg, &[0xFF, 0xC0]) + 5;
    let (middle, late) = (&jpeg[at + 2..jpeg.len() - 2], &jpeg[at..at + 2]);
    [&jpeg[..at], &height.to_be_bytes(), middle, b"\xFF\xDC\0\x04", late, b"\xFF\xD9"].concat()
}

#[test]
fn a_height_may_come_late() {
    let jpeg = fixture("pictures/420.jpg");
    for height in [0, 65535, 40] {
        assert_eq!(frames(&with_late_height(&jpeg, height)), frames(&jpeg));
    }
}

#[test]
fn arithmetic_data_that_stops_early_is_damage() {
    let jpeg = fixture("pictures/arithmetic-progressive.jpg");
    is_problem(&[&jpeg[..jpeg.len() - 90], b"\xFF\xD9"].concat(), "the data ends inside scan");
}

#[test]
fn every_picture_of_an_mpo_is_decoded() {
    let (first, second) = (fixture("pictures/420.jpg"), fixture("pictures/grey.jpg"));
    let with_index = |length: u32| {
        let list = [0x2002_0002, length, 0, 0, 0x0002_0002, 1, length - 10, 0];
        let list = list.iter().flat_map(|it| it.to_be_bytes()).map(u32::from).collect();
        with_segment(
            &first,
            0xE2,
            &[b"MPF\0", &Tiff::new().finish(&[(0xB002, 7, list)])[..]].concat(),
        )
    };
    let alone = with_index(with_index(10).len() as u32);
    assert_eq!(frames(&[&alone[..], &second].concat()), [frames(&first), frames(&second)].concat());
    is_problem(&alone, "picture 2 of 2 is missing");
    assert_eq!(frames(&with_index(900_000)), frames(&first));
}

#[test]
fn old_jpeg_in_tiff_is_read_wherever_its_tables_are() {
    let jpeg = fixture("pictures/420.jpg");
    let scan = position(&jpeg, &[0xFF, 0xDA]) + 14;
    let tables = |marker: u8, class: u8| -> Vec<u32> {
        let is_one = |at: &usize| jpeg[*at..][..2] == [0xFF, marker] && jpeg[at + 4] / 16 == class;
        (0..scan).filter(is_one).map(|at| at as u32 + 8 + 5).collect()
    };
    let by_fields =
        [(519, 4, tables(0xDB, 0)), (520, 4, tables(0xC4, 0)), (521, 4, tables(0xC4, 1))];
    let bits = number(273, 8 + scan);
    for more in [vec![], vec![bits.clone(), number(513, 8)], [&by_fields[..], &[bits]].concat()] {
        let mut tiff = Tiff::new();
        let page = tiff.page([37, 29], [3, 6, 6], &jpeg);
        assert_eq!(
            frames(&tiff.finish(&[page, more, vec![number(279, 0)]].concat())),
            frames(&jpeg)
        );
    }
}

#[test]
fn subsampled_ycbcr_becomes_rgb() {
    let mut tiff = Tiff::new();
    let page = tiff.page(
        [3, 3],
        [3, 1, 6],
        &[
            0, 50, 100, 255, 128, 128, 76, 0, 76, 0, 85, 255, 9, 9, 0, 0, 128, 128, 29, 0, 0, 0,
            255, 107,
        ],
    );
    let grey = |level| [level, level, level, 255];
    let (red, blue) = ([254, 0, 0, 255], [0, 0, 254, 255]);
    let expected = [grey(0), grey(50), red, grey(100), grey(255), red, grey(9), grey(9), blue];
    assert_eq!(bytes(&frames(&tiff.finish(&page))[0]), expected);
}

#[test]
fn what_a_directory_leaves_out_is_inferred_or_refused() {
    let with = |kind, strip: &[u8], without: u16, more| {
        let mut tiff = Tiff::new();
        let mut page = tiff.page([1, 1], kind, strip);
        page.retain(|field| field.0 != without);
        tiff.finish(&[page, more].concat())
    };
    let inks = with([4, 1, 0], &[255, 0, 0, 0], 262, vec![number(332, 1)]);
    assert_eq!(bytes(&frames(&inks)[0]), [[0, 255, 255, 255]]);
    is_problem(&with([4, 1, 0], &[255, 0, 0, 0], 262, vec![]), "does not say what the 4 samples");
    let uncounted = with([1, 32773, 1], &[0, 7], 0, vec![number(279, 0)]);
    assert_eq!(bytes(&frames(&uncounted)[0]), [[7, 7, 7, 255]]);
    is_problem(&with([1, 1, 1], &[7], 0, vec![number(273, 0)]), "never written");
}

#[test]
fn a_raw_file_does_not_pass_on_its_thumbnail() {
    let raw = |interpretation: Option<usize>| {
        let mut tiff = Tiff::new();
        let mut first = tiff.page([1, 1], [1, 1, 1], &[5]);
        first.extend([number(254, 1), (50706, 1, vec![1, 4, 0, 0])]);
        first.extend(interpretation.map(|it| {
            let inner = tiff.page([2, 1], [1, 1, it], &[1, 2]);
            number(330, tiff.directory(&inner))
        }));
        tiff.finish(&first)
    };
    assert_eq!(frames(&raw(Some(1))).iter().map(Vec::len).collect::<Vec<_>>(), [1, 2]);
    is_problem(&raw(Some(32803)), "sensor's data");
    is_problem(&raw(None), "only a preview");
    let (mut tiff, jpeg) = (Tiff::new(), fixture("pictures/420.jpg"));
    let (mut page, place) = (tiff.page([1, 1], [1, 1, 1], &[5]), tiff.add(&jpeg));
    page.push(number(330, tiff.directory(&[number(513, place), number(514, jpeg.len())])));
    assert_eq!(frames(&tiff.finish(&page))[1..], frames(&jpeg));
}

#[test]
fn apng_frames_are_composed_with_each_disposal_and_blend() {
    use png::{BlendOp::*, DisposeOp};
    let (red, blue, veil) = ([200, 0, 0, 255], [0, 0, 200, 255], [0, 100, 0, 51]);
    for has_still in [false, true] {
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, 2, 1);
        encoder.set_color(png::ColorType::Rgba);
        encoder.set_animated(4, 3).unwrap();
        encoder.set_sep_def_img(has_still).unwrap();
        let mut writer = encoder.write_header().unwrap();
        (0..1 + usize::from(has_still))
            .for_each(|_| writer.write_image_data(&[red; 2].concat()).unwrap());
        writer.set_frame_dimension(1, 1).unwrap();
        writer.set_frame_delay(1, 8).unwrap();
        for (x, pixel, blend, dispose) in [
            (1, veil, Over, DisposeOp::Previous),
            (0, blue, Source, DisposeOp::Background),
            (1, veil, Source, DisposeOp::None),
        ] {
            writer.set_frame_position(x, 0).unwrap();
            writer.set_blend_op(blend).unwrap();
            writer.set_dispose_op(dispose).unwrap();
            writer.write_image_data(&pixel).unwrap();
        }
        writer.finish().unwrap();
        let desk = Desk::new();
        desk.write("x.png", &file);
        let moving =
            pixels::frames(&desk.ok("uvc pack x.png -o a.bin && uvc-restore a.bin -f apng").out);
        let shown: Vec<_> = moving.iter().map(|frame| bytes(&frame.values)).collect();
        assert_eq!(shown, [[red, red], [red, [160, 20, 0, 255]], [blue, red], [[0; 4], veil]]);
        let tree = desk.ok("uvc-restore a.bin -f jsonl").tree();
        let animation = &all(&tree, "Image")[usize::from(has_still)];
        assert!(animation["Plays"][0] == 3 && animation["Frame"][1]["Delay"][0] == 125);
        let second = position(&file, b"fdAT") - 4;
        let after = second + 12 + usize::from(file[second + 3]);
        is_problem(&[&file[..after], &file[second..]].concat(), "out of order");
        is_problem(&file[..file.len() - 70], "announces 4 frames, and has 3");
    }
}

#[test]
fn tiff_output_keeps_inks_depth_and_pages() {
    let desk = Desk::with_sample();
    for name in
        ["cmyk.jpg", "type6-depth16.png", "two-pages.tif", "bilevel-group4.tif", "described.jpg"]
    {
        desk.write("x", fixture(&format!("pictures/{name}")));
        desk.ok("uvc pack x -o b.bin --force && uvc-restore b.bin -f tiff > y && uvc pack y -o c.bin --force");
        let [before, after] =
            ["b", "c"].map(|it| desk.ok(&format!("uvc-restore {it}.bin -f jsonl")).tree());
        assert_eq!(all(&before, "Image").len(), all(&after, "Image").len());
        for (before, after) in all(&before, "Image").iter().zip(all(&after, "Image")) {
            for key in ["Colour_model", "Bit_depth", "Frame", "ICC_profile"] {
                assert_eq!(before[key], after[key], "{name}: {key}");
            }
        }
    }
    let pages = frames(&desk.ok("uvc-restore a.bin sample/leaflet.pdf -f tiff").out);
    let second = desk.ok("uvc-restore a.bin sample/leaflet.pdf -f png --page 2").out;
    assert!(pages.len() == 2 && pages[1] == pixels::still(&second).values);
}

#[test]
fn a_tiff_with_more_than_its_directory_says_is_not_silent() {
    let with = |compression, strip: &[u8], more: Vec<_>, tail: &[u8]| {
        let mut tiff = Tiff::new();
        let page = tiff.page([40, 1], [1, compression, 1], strip);
        [&tiff.finish(&[page, more].concat()), tail].concat()
    };
    let mut long = crate::pdf_file::deflated([7; 90]);
    assert_eq!(frames(&with(8, &long, vec![], b"")).len(), 1);
    *long.last_mut().unwrap() ^= 1;
    is_problem(&with(8, &long, vec![], b""), "Adler");
    is_problem(
        &with(32773, &[200, 1, 3, 1, 2, 3, 4], vec![], b""),
        "more of it than the pixels need",
    );
    let mut wiped = with(1, &[7; 40], vec![number(305, 1)], b"");
    wiped.iter_mut().rev().take(16).for_each(|byte| *byte = 0);
    is_problem(&wiped, "entries of zeros");
    let stack = vec![crate::tiff_file::words(270, b"ImageJ=1.11a")];
    is_problem(&with(1, &[7; 40], stack, &[8; 80]), "a stack of pictures");
    let desk = Desk::new();
    desk.write("x", with(1, &[7; 40], vec![], b"another file"));
    desk.ok("uvc pack -n x").prints("12 bytes after the picture's end");
}
