//! WAV and AIFF, and the presentations of the sound view.

use base64::Engine as _;

use crate::desk::{Desk, all, noise, position};
use crate::jpeg2000::master;
use crate::server::Server;
use crate::wav_file::{chunk, content, format, migrated, wav};

pub fn source_samples() -> Vec<u8> {
    content(&master("source.wav"), "data").to_vec()
}

#[test]
fn each_coding_gives_the_samples_that_it_was_made_from() {
    let source = source_samples();
    let each = |make: fn(i16) -> Vec<u8>| -> Vec<u8> {
        source.as_chunks().0.iter().flat_map(|&bytes| make(i16::from_le_bytes(bytes))).collect()
    };
    let cases = [
        ("source.wav", source.clone()),
        ("high-byte-first.wav", source.clone()),
        ("plain.aiff", source.clone()),
        ("wider.wav", each(|it| (i32::from(it) << 8).to_le_bytes()[..3].into())),
        ("floating.wav", each(|it| (f64::from(it) / 32768.0).to_le_bytes().into())),
        ("floating.aifc", each(|it| (f32::from(it) / 32768.0).to_le_bytes().into())),
    ];
    for (name, expected) in cases {
        let (restored, bytes) = (migrated(&master(name), ""), (expected.len() / 3000) as u16);
        let coding = if name.starts_with("floating") { 3 } else { 1 };
        assert!(content(&restored, "data") == expected, "{name}");
        assert_eq!(content(&restored, "fmt ")[..16], format(coding, 2, bytes, 8 * bytes), "{name}");
    }
}

#[test]
fn bytes_are_unsigned_or_follow_one_of_the_two_laws() {
    let every: Vec<u8> = (0..=255).collect();
    let file = |coding| wav(&[chunk("fmt ", &format(coding, 1, 1, 8)), chunk("data", &every)]);
    assert_eq!(migrated(&file(1), ""), file(1));
    assert_eq!(content(&migrated(&file(6), ""), "data"), master("al.expanded"));
    assert_eq!(content(&migrated(&file(7), ""), "data"), master("ul.expanded"));
}

#[test]
fn places_and_depth_go_through_the_extensible_header() {
    let rest = b"\x16\0\x14\0\x0B\0\0\0\x01\0\0\0\0\0\x10\0\x80\0\0\xAA\0\x38\x9B\x71";
    let header = chunk("fmt ", &[&format(0xFFFE, 4, 3, 24)[..], rest].concat());
    let (file, desk) = (wav(&[header, chunk("data", &noise(1, 1200))]), Desk::new());
    assert!(migrated(&file, "") == file);
    desk.write("a.wav", file);
    let tree = desk.ok("uvc pack a.wav -o a.bin && uvc-restore a.bin -f jsonl").tree();
    let recording = &tree["Recording"][0];
    assert_eq!(
        all(recording, "Channel"),
        ["FRONT_LEFT", "FRONT_RIGHT", "LOW_FREQUENCY", "UNKNOWN"]
    );
    assert!(recording["Bit_depth"][0] == 20 && recording["Length"][0] == 100);
}

#[test]
fn twenty_four_bits_are_found_at_either_end_of_four_bytes() {
    let file = |samples: &[u8]| wav(&[chunk("fmt ", &format(1, 1, 4, 24)), chunk("data", samples)]);
    let low = migrated(&file(&[1, 2, 3, 0, 4, 5, 0x86, 0xFF]), "");
    assert_eq!(content(&low, "data"), [1, 2, 3, 4, 5, 0x86]);
    assert_eq!(content(&migrated(&file(&[0, 1, 2, 3]), ""), "data"), [0, 1, 2, 3]);
    migrated(&file(&[1, 2, 3, 4]), "does not show how");
    let desk = Desk::new();
    desk.write("a.wav", file(&[0, 2, 3, 0]));
    desk.ok("uvc pack a.wav -n").prints("had to assume: its 24 bits are at the low end");
}

#[test]
fn tags_and_the_broadcast_chunk_are_given_and_carried_and_the_rest_is_named() {
    let mut broadcast = vec![0; 602];
    broadcast[..9].copy_from_slice(b"Interview");
    broadcast[320..348].copy_from_slice(b"1987-03-0914:30:00\x01\0\0\0\x01\0\0\0\x02\0");
    broadcast[348] = 6;
    broadcast[412..422].copy_from_slice(b"\xFB\xF6\xFF\x7F\xFF\x7F\xFF\x7F\xFF\x7F");
    broadcast.extend(b"A=ANALOGUE\r\n");
    let list = |title: &[u8]| [&b"INFO"[..], &chunk("INAM", title)].concat();
    let file = wav(&[
        chunk("bext", &broadcast),
        chunk("fmt ", &format(1, 2, 2, 16)),
        chunk("data", &source_samples()),
        chunk("LIST", &list(b"Caf\xE9\0")),
        chunk("smpl", &[1; 36]),
    ]);
    let desk = Desk::new();
    desk.write("a.wav", file);
    desk.ok("uvc pack a.wav -o a.bin").says("kept only in the original: a chunk named smpl");
    let tagged = desk.ok("uvc-restore a.bin").prints("Café").prints("4294967297").prints("-23.09");
    tagged.prints("OriginationDate").prints("A=ANALOGUE");
    let restored = desk.ok("uvc-restore a.bin -f wav").out;
    assert_eq!(content(&restored, "bext"), broadcast);
    assert_eq!(content(&restored, "LIST"), list("Café\0".as_bytes()));
}

#[test]
fn cues_and_xml_are_carried() {
    let cue = [1, 7, 250, u32::from_le_bytes(*b"data"), 0, 0, 250].map(u32::to_le_bytes);
    let file = wav(&[
        chunk("fmt ", &format(1, 2, 2, 16)),
        chunk("LIST", &[&b"INFO"[..], &chunk("ILNG", b"cy\0")].concat()),
        chunk("cue ", cue.as_flattened()),
        chunk("LIST", &[&b"adtl"[..], &chunk("labl", b"\x07\0\0\0Side two\0")].concat()),
        chunk("iXML", b"<BWFXML/>"),
        chunk("data", &source_samples()),
    ]);
    assert!(migrated(&file, "") == file);
}

#[test]
fn a_wrong_length_gives_all_the_samples_and_a_warning() {
    let (whole, samples) = (master("source.wav"), source_samples());
    let tags = chunk("LIST", &[&b"INFO"[..], &chunk("INAM", b"x\0")].concat());
    for stated in [0, 2000, 9000, u32::MAX] {
        for after in [&[][..], &tags] {
            let mut file = [&whole, after].concat();
            file[4..8].copy_from_slice(&stated.saturating_add(36).to_le_bytes());
            file[40..44].copy_from_slice(&stated.to_le_bytes());
            let warning = format!("a length of {} samples, and it has 1500", stated / 4);
            assert!(content(&migrated(&file, &warning), "data") == samples);
        }
    }
    assert!(content(&migrated(&whole[..1046], "and it has 250"), "data") == &samples[..1000]);

    // Where the stale length ends, the samples happen to look like a chunk.
    let mut file = wav(&[whole[12..36].into(), chunk("data", &samples[..400])]);
    file.extend([chunk("KXmA", &samples[..100]), samples.clone()].concat());
    assert!(content(&migrated(&file, "a length of 100 samples"), "data") == &file[44..]);

    let mut aiff = master("plain.aiff");
    for at in [4, position(&aiff, b"COMM") + 10, position(&aiff, b"SSND") + 4] {
        aiff[at..at + 4].fill(0);
    }
    assert!(content(&migrated(&aiff, "a length of 0 samples, and it has 1500"), "data") == samples);
}

#[test]
fn padding_and_foreign_tags_are_not_taken_for_samples() {
    let whole = master("source.wav");
    for after in
        [vec![0; 5000], vec![0x1A; 82], b"\r\n".into(), [&b"TAG"[..], &[b'x'; 125]].concat()]
    {
        assert!(migrated(&[&whole, &after[..]].concat(), "") == whole);
    }
    migrated(&whole.repeat(2), "another file of sound is joined to its end");
}

#[test]
fn a_compression_is_named() {
    let file = wav(&[chunk("fmt ", &format(0x11, 1, 1, 4)), chunk("data", &[1; 9])]);
    assert!(migrated(&file, "IMA ADPCM compression is not supported").is_empty());
    let mut aifc = master("floating.aifc");
    let at = position(&aifc, b"fl32");
    aifc[at..at + 4].copy_from_slice(b"MAC3");
    migrated(&aifc, "the compression MAC3 is not supported");
}

fn rf64_header(length: u64) -> Vec<u8> {
    let lengths = [length + 72, length, length / 4].map(u64::to_le_bytes);
    let lengths = chunk("ds64", &[lengths.as_flattened(), &[0; 4]].concat());
    let format = chunk("fmt ", &format(1, 2, 2, 16));
    [&b"RF64\xFF\xFF\xFF\xFFWAVE"[..], &lengths, &format, b"data\xFF\xFF\xFF\xFF"].concat()
}

#[test]
fn a_short_rf64_becomes_a_plain_wav() {
    assert!(migrated(&[rf64_header(6000), source_samples()].concat(), "") == master("source.wav"));
}

#[test]
#[ignore = "needs 5 GB of temporary space"]
fn past_4_gb_the_output_is_rf64() {
    let (desk, length) = (Desk::new(), (1 << 32) + 8);
    desk.write("a.wav", rf64_header(length));
    desk.ok(&format!("truncate -s {} a.wav && printf 'the end.' >> a.wav", length + 72));
    desk.ok("uvc pack a.wav -o a.bin --parity 0 && uvc-restore a.bin -f wav | cmp - a.wav");
}

#[test]
fn html_has_a_player_a_waveform_and_the_tags() {
    let desk = Desk::new();
    desk.ok("uvc pack \"$FIXTURES/masters/tagged.flac\" -o a.bin");
    let page = desk.ok("uvc-restore a.bin -f html").prints("<dt>ARTIST</dt><dd>Zoë</dd>");
    let page = page.prints("0:00.2, 2 channels, 8000 Hz, 16 bits").text();
    let between = |start: &str| page.split(start).nth(1).unwrap().split('"').next().unwrap();
    let played = base64::prelude::BASE64_STANDARD.decode(between("audio/wav;base64,")).unwrap();
    assert!(content(&played, "data") == source_samples());
    // The tune reaches a third of the range, in a lane 100 high.
    let height = |point: &str| point.split_once(',').unwrap().1.parse::<f32>().unwrap();
    let highest = between("points=\"").split_whitespace().map(height).fold(50.0, f32::min);
    assert!((33.0..35.0).contains(&highest), "{highest}");
    desk.run("uvc-restore a.bin -f png").exits(1).says("its decoder gives sound").says("wav");
}

#[test]
fn the_reading_room_migrates_to_wav_and_lets_a_player_seek() {
    let desk = Desk::with_sample();
    desk.ok("cp \"$FIXTURES\"/masters/best.flac \"$FIXTURES\"/masters/plain.aiff .");
    desk.ok("cat best.flac best.flac > two.flac && uvc pack *.flac plain.aiff -o b.bin");
    let server = Server::start(&desk, "a.bin b.bin --obsolete audio/x-aiff");
    let any = [("Accept", "*/*")];
    assert!(server.get("/items/best.flac", &any).body == master("best.flac"));
    for (name, headers) in [("best.flac", [("Accept", "audio/wav")]), ("plain.aiff", any)] {
        let answer = server.get(&format!("/items/{name}"), &headers);
        assert_eq!(answer.header("Content-Type"), "audio/wav");
        assert!(content(&answer.body, "data") == source_samples());
    }
    let part = server.get("/items/best.flac?format=wav", &[("Range", "bytes=1044-")]);
    assert!(part.status == 206 && part.body == source_samples()[1000..]);
    assert!(
        server.get("/about/best.flac", &[]).text().contains("src=\"/items/best.flac?format=wav\"")
    );
    assert_eq!(server.get("/waveforms/best.flac", &[]).text().matches("<polygon").count(), 2);
    assert_eq!(server.get("/items/two.flac?format=wav", &[]).header("UVC-More"), "page=2");
    assert!(server.get("/waveforms/two.flac", &[]).text().contains("The first of 2 recordings"));
    assert_eq!(server.get("/waveforms/sample/notes.txt", &[]).status, 404);
}
