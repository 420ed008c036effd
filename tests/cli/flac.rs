//! The FLAC decoder, and its checks.

use crate::desk::{Desk, position};
use crate::jpeg2000::master;
use crate::sound::source_samples;
use crate::wav_file::{content, migrated};

/// Where the tagged fixture's frame with this number begins. Each has 256 moments of 4 bytes.
fn frame(file: &[u8], number: u8) -> usize {
    let is_header = |it: &[u8]| it.starts_with(b"\xFF\xF8\x84") && it[4] == number;
    file.windows(5).position(is_header).unwrap()
}

#[test]
fn every_fixture_gives_its_source_on_both_engines() {
    let desk = Desk::new();
    desk.ok("mkdir in && cp \"$FIXTURES\"/masters/*.flac \"$FIXTURES\"/masters/*.oga in");
    desk.ok("uvc pack in -o a.bin");
    assert_eq!(desk.names("in").len(), 5);
    for engine in ["interpreter", "jit"] {
        desk.ok(&format!("uvc-restore a.bin -f wav --engine {engine} -o {engine}"));
        for name in desk.names("in") {
            let restored = desk.read(format!("{engine}/in/{name}.wav"));
            assert!(content(&restored, "data") == source_samples(), "{name}");
        }
    }
    let tagged = desk.read("jit/in/tagged.flac.wav");
    assert!(String::from_utf8_lossy(content(&tagged, "LIST")).contains("Zoë; Ann\0"));
}

#[test]
fn a_damaged_frame_becomes_silence_and_the_rest_keeps_its_time() {
    let whole = master("tagged.flac");
    let mut expected = source_samples();
    expected[2 * 1024..3 * 1024].fill(0);
    // In its header, in its samples, and in its CRC.
    for at in [frame(&whole, 2) + 3, frame(&whole, 2) + 90, frame(&whole, 3) - 1] {
        let mut file = whole.clone();
        file[at] ^= 0x10;
        let restored = migrated(&file, "256 samples from sample 512 on are lost");
        assert!(content(&restored, "data") == expected);
    }
}

#[test]
fn no_flipped_bit_changes_the_sound_unnoticed() {
    let (whole, desk) = (master("best.flac"), Desk::new());
    for at in (4..80).chain((80..whole.len()).step_by(37)) {
        let mut file = whole.clone();
        file[at] ^= 1 << (at % 8);
        desk.write(format!("in/{at}.flac"), file);
    }
    for (name, row) in desk.report("in -o a.bin") {
        assert!(!row.to_string().contains("fault"), "{row}");
        if row["outcome"] != "problem" {
            assert!(
                desk.ok(&format!("uvc-restore a.bin {name} -f wav")).out == master("source.wav")
            );
        }
    }
}

#[test]
fn the_digest_and_the_length_are_checked() {
    let (whole, samples) = (master("tagged.flac"), source_samples());
    let changed =
        |at: usize, bytes: &[u8]| [&whole[..at], bytes, &whole[at + bytes.len()..]].concat();
    for (file, warning) in [
        (changed(30, b"x"), "its samples do not have the MD5 digest that it states"),
        (changed(24, &[0, 9]), "its header gives a length of 9 samples, and it has 1500"),
        // An encoder that writes to a pipe knows neither.
        (changed(22, &[0; 20]), ""),
    ] {
        assert!(content(&migrated(&file, warning), "data") == samples);
    }
    let cut = migrated(&whole[..frame(&whole, 3) + 50], "damaged after 768 of its 1500 samples");
    assert!(content(&cut, "data") == &samples[..3 * 1024]);
}

#[test]
fn foreign_tags_are_passed_over_and_joined_streams_are_all_given() {
    let whole = master("best.flac");
    let before = [&b"ID3\x03\0\0\0\x05\0\0"[..], &[0; 5 << 14]].concat();
    let tagged = [&before, &whole, &b"TAG"[..], &[b'x'; 125]].concat();
    assert!(migrated(&tagged, "") == master("source.wav"));

    let desk = Desk::new();
    desk.write("a.flac", [whole, master("fixed.flac")].concat());
    desk.write("b.oga", master("in-ogg.oga").repeat(2));
    desk.ok("uvc pack a.flac b.oga -o a.bin && uvc-restore a.bin -f wav -o out");
    let names = desk.names("out");
    assert_eq!(names, ["a.flac.1.wav", "a.flac.2.wav", "b.oga.1.wav", "b.oga.2.wav"]);
    assert!(names.iter().all(|name| desk.read(format!("out/{name}")) == master("source.wav")));
}

#[test]
fn frames_are_found_behind_damaged_metadata() {
    let mut file = master("tagged.flac");
    let length = position(&file, b"reference") - 7;
    file[length] = 9;
    assert!(content(&migrated(&file, "its metadata is damaged"), "data") == source_samples());
}

#[test]
fn no_damage_to_ogg_pages_goes_unnoticed() {
    let (whole, desk) = (master("in-ogg.oga").repeat(2), Desk::new());
    let pages = (1..whole.len()).filter(|&at| whole[at..].starts_with(b"OggS"));
    for page in pages {
        for at in [0, 5, 14, 18, 26, 40].map(|offset| page + offset) {
            let mut file = whole.clone();
            file[at] ^= 4;
            desk.write(format!("in/flip-{at}"), file);
            if 2 * at != whole.len() {
                desk.write(format!("in/cut-{at}"), &whole[..at]);
            }
        }
    }
    for (name, row) in desk.report("-n in") {
        assert!(row["outcome"] == "problem" && !row.to_string().contains("fault"), "{name}: {row}");
    }
}
