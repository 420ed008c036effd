//! JPEG 2000 files that are cut or damaged, and ones that are very large.

use crate::desk::{Desk, position};
use crate::jpeg2000::{HEIGHT, WIDTH, master, samples};

/// The mean distance from the source, over some rows.
fn error(restored: &[u8], rows: std::ops::Range<usize>) -> usize {
    let (source, range) = (master("source.ppm"), 3 * WIDTH * rows.start..3 * WIDTH * rows.end);
    let pairs = samples(restored)[range.clone()].iter().zip(&samples(&source)[range.clone()]);
    pairs.map(|(a, b)| usize::from(a.abs_diff(*b))).sum::<usize>().div_ceil(range.len())
}

fn restored(file: &[u8], warning: &str) -> Vec<u8> {
    let desk = Desk::new();
    desk.write("a.jp2", file);
    desk.run("uvc pack a.jp2 -o a.bin").exits(3).says(warning);
    desk.run("uvc-restore a.bin -f pnm").exits(3).says(warning).out
}

#[test]
fn a_cut_file_gives_a_rougher_picture_or_its_first_tiles() {
    let plain = master("plain.jp2");
    let rough = restored(&plain[..plain.len() / 2], "the data ends inside tile 0");
    assert!((1..12).contains(&error(&rough, 0..HEIGHT)));
    let whole = restored(&plain[..plain.len() - 2], "ends before the end of its codestream");
    assert_eq!(error(&whole, 0..HEIGHT), 0);
    let tiled = master("marked.j2k");
    let third = position(&tiled, b"\xFF\x90\0\x0A\0\x02");
    assert_eq!(error(&restored(&tiled[..third], "the data ends at row 32 of 35"), 0..32), 0);
}

#[test]
fn every_cut_is_a_problem() {
    let desk = Desk::new();
    for name in ["offset-tiles.jp2", "marked.j2k"] {
        let file = master(name);
        (21..file.len())
            .step_by(41)
            .for_each(|end| desk.write(format!("in/{end}-{name}"), &file[..end]));
    }
    for (name, row) in desk.report("-n in") {
        assert!(row["outcome"] == "problem" && !row.to_string().contains("fault"), "{name}: {row}");
    }
}

#[test]
fn after_damage_the_next_tile_or_marked_packet_is_found() {
    let mut file = master("marked.j2k");
    let first = position(&file, b"\xFF\x90\0\x0A");
    let second = position(&file, b"\xFF\x90\0\x0A\0\x01");
    let mut lost = file.clone();
    lost[second..second + 20].fill(0);
    assert_eq!(error(&restored(&lost, "tile 1 is missing"), 32..HEIGHT), 0);

    // The header of the first layer of the finest detail of the third component.
    let packet = first + position(&file[first..], b"\xFF\x91\0\x04\0\x11");
    file[packet + 6..packet + 9].fill(0xF7);
    assert!((1..4).contains(&error(&restored(&file, "the packets of tile 0 are damaged"), 0..32)));
}

#[test]
fn damage_to_coded_data_is_noticed() {
    for name in ["plain.jp2", "every-style.jp2"] {
        let mut file = master(name);
        let end = file.len();
        file[end - 200..end - 100].fill(0);
        assert!(error(&restored(&file, "damaged"), 0..HEIGHT) > 0);
    }
}

/// Grey all over, since every packet is empty.
fn blank(side: u32) -> Vec<u8> {
    let size = [side, side, 0, 0, side, side, 0, 0].map(u32::to_be_bytes);
    let style = b"\xFF\x52\0\x0C\0\0\0\x01\0\x01\x04\x04\0\x01\xFF\x5C\0\x07\x40\x40\x48\x48\x50";
    let tile = b"\xFF\x90\0\x0A\0\0\0\0\0\x10\0\x01\xFF\x93\0\0\xFF\xD9";
    [b"\xFF\x4F\xFF\x51\0\x29\0\0", size.as_flattened(), b"\0\x01\x07\x01\x01", style, tile]
        .concat()
}

#[test]
fn an_untiled_picture_needs_far_less_memory_than_its_samples() {
    let desk = Desk::new();
    desk.write("a.j2k", blank(3000));
    desk.ok("uvc pack a.j2k -o a.bin --max-memory 4M");
}

#[test]
#[ignore = "decodes 500 million pixels"]
fn the_default_limits_let_500_megapixels_through_however_little_data_they_have() {
    let desk = Desk::new();
    desk.write("a.j2k", blank(22_400));
    desk.ok("uvc pack a.j2k -o a.bin");
    desk.run("uvc pack a.j2k -n --max-output 1M").exits(3).says("--max-output");
    desk.run("uvc pack a.j2k -n --max-steps 9000000").exits(3).says("--max-steps");
}
