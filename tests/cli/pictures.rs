//! The decoders of pictures, against what established decoders made of the same fixtures.

use crate::desk::{Desk, PROJECT, all};
use crate::pixels::{self, Pixels};

pub fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{PROJECT}/tests/fixtures/{name}")).unwrap()
}

fn expected() -> Vec<(String, String)> {
    let list = String::from_utf8(fixture("pixels.txt")).unwrap();
    let pairs = list.lines().map(|line| line.split_once("  ").unwrap());
    pairs.map(|(digest, name)| (name.into(), digest.into())).collect()
}

#[test]
fn every_fixture_has_the_pixels_that_other_decoders_find() {
    let desk = Desk::new();
    desk.ok("uvc pack \"$FIXTURES/pictures\" -o a.bin");
    assert_eq!(expected().len(), desk.names(format!("{PROJECT}/tests/fixtures/pictures")).len());
    for engine in ["interpreter", "jit"] {
        desk.ok(&format!("uvc-restore a.bin --format png --engine {engine} -o {engine}"));
        let files = desk.names(format!("{engine}/pictures"));
        for (name, digest) in expected() {
            let own = files.iter().filter(|file| file.starts_with(&format!("{name}.")));
            let frames: Vec<Pixels> = own
                .map(|file| pixels::still(&desk.read(format!("{engine}/pictures/{file}"))))
                .collect();
            assert_eq!(pixels::digest(&frames), digest, "{name} on the {engine}");
        }
    }
}

#[test]
fn pnm_holds_the_same_samples() {
    let desk = Desk::new();
    desk.ok("uvc pack \"$FIXTURES/pictures/420.jpg\" -o a.bin");
    let picture = pixels::still(&desk.ok("uvc-restore a.bin --format png").out);
    let mut expected = format!("P6\n{} {}\n255\n", picture.width, picture.height).into_bytes();
    expected.extend(picture.values.iter().flat_map(|pixel| pixel[..3].iter().map(|&s| s as u8)));
    assert_eq!(desk.ok("uvc-restore a.bin --format pnm").out, expected);
}

#[test]
fn an_animation_keeps_its_frames_delays_and_plays() {
    let desk = Desk::new();
    desk.ok("uvc pack \"$FIXTURES/pictures/animated.gif\" -o a.bin");
    let file = desk.ok("uvc-restore a.bin --format apng").out;
    let digest = pixels::digest(&pixels::frames(&file));
    assert!(expected().contains(&("animated.gif".into(), digest)));
    let image = &desk.ok("uvc-restore a.bin --format jsonl").tree()["Image"][0];
    let reader = pixels::reader(&file);
    let (control, first) = (reader.info().animation_control.unwrap(), reader.info().frame_control);
    assert_eq!(all(image, "Frame").len(), control.num_frames as usize);
    assert_eq!(image["Plays"][0], control.num_plays);
    let delay = 1000 * u32::from(first.unwrap().delay_num) / u32::from(first.unwrap().delay_den);
    assert!(delay > 0 && image["Frame"][0]["Delay"][0] == delay);
    let second = pixels::still(&desk.ok("uvc-restore a.bin --format png --page 2").out);
    assert_eq!(second.values, pixels::frames(&file)[1].values);
    desk.run("uvc-restore a.bin --format png --page 99").exits(1).says("animated.gif");
}

#[test]
fn png_output_carries_orientation_profile_and_resolution() {
    let desk = Desk::new();
    desk.ok("uvc pack \"$FIXTURES/pictures/described.jpg\" -o a.bin");
    let file = desk.ok("uvc-restore a.bin --format png").out;
    let reader = pixels::reader(&file);
    let info = reader.info();
    let profile = info.icc_profile.as_deref().unwrap();
    assert!(fixture("pictures/described.jpg").windows(profile.len()).any(|at| at == profile));
    let orientation = [0x01, 0x12, 0, 3, 0, 0, 0, 1, 0, 6];
    assert!(info.exif_metadata.as_deref().unwrap().windows(10).any(|at| at == orientation));
    assert_eq!(info.pixel_dims.map(|size| (size.xppu, size.yppu)), Some((11811, 5906)));
}

#[test]
fn formats_are_known_by_content() {
    let desk = Desk::new();
    desk.write("in/a.txt", fixture("pictures/still.gif"));
    desk.write("in/b.jpg", fixture("pictures/up.png"));
    desk.write("in/c.png", crate::desk::noise(1, 300));
    desk.ok("uvc pack in -o a.bin")
        .says("note: in/b.jpg: despite its name it is no JPEG file; it is image/png");
    let list = desk.ok("uvc-restore a.bin --list | cut -f 3,4").text();
    assert_eq!(list, "image/gif\tdecoded\nimage/png\tdecoded\napplication/octet-stream\tbytes\n");
}

#[test]
fn a_variant_without_a_decoder_is_named_and_kept() {
    let desk = Desk::new();
    let baseline = fixture("pictures/444.jpg");
    let frame = crate::desk::position(&baseline, &[0xFF, 0xC0]);
    for (name, at, byte) in [("deep.jpg", frame + 4, 16), ("lossless.jpg", frame + 1, 0xC3)] {
        let mut variant = baseline.clone();
        variant[at] = byte;
        desk.write(format!("in/{name}"), variant);
    }
    let packed = desk.run("uvc pack in -o a.bin").exits(3);
    for (name, cause) in [("deep.jpg", "16"), ("lossless.jpg", "lossless")] {
        let line = packed.messages.lines().find(|line| line.contains(name)).unwrap();
        assert!(line.split_once(name).unwrap().1.contains(cause), "{line}");
        desk.run(&format!("uvc-restore a.bin in/{name} --format png")).exits(3).says(cause);
    }
    desk.ok("uvc-restore a.bin --format original -o out && diff -r in out/in");
}

#[test]
fn a_file_cut_short_gives_the_rows_that_it_has() {
    for name in ["444.jpg", "stored.png", "still.gif"] {
        let (desk, whole) = (Desk::new(), fixture(&format!("pictures/{name}")));
        desk.write("whole", &whole);
        desk.write("cut", &whole[..whole.len() * 4 / 5]);
        desk.run("uvc pack whole cut -o a.bin").exits(3).says("error: cut: stored, but");
        let cut = pixels::still(&desk.run("uvc-restore a.bin cut --format png").exits(3).out);
        let whole = pixels::still(&desk.ok("uvc-restore a.bin whole --format png").out);
        assert_eq!(cut.values[..4 * cut.width], whole.values[..4 * cut.width], "{name}");
        assert_ne!(cut.values, whole.values, "{name}");
    }
}

#[test]
fn png_checks_are_made() {
    let (desk, sound) = (Desk::new(), fixture("pictures/stored.png"));
    let chunk = crate::desk::position(&sound, b"IDAT");
    let end = chunk + 4 + u32::from_be_bytes(sound[chunk - 4..chunk].try_into().unwrap()) as usize;
    let mut file = sound.clone();
    file[end - 20] ^= 1;
    desk.write("crc.png", &file);
    let check = crc32fast::hash(&file[chunk..end]);
    file[end..end + 4].copy_from_slice(&check.to_be_bytes());
    desk.write("adler.png", &file);
    desk.run("uvc pack -n crc.png").exits(3).says("CRC");
    desk.run("uvc pack -n adler.png").exits(3).says("Adler");
}

#[test]
fn a_tiff_directory_that_points_at_itself_ends() {
    let (desk, mut file) = (Desk::new(), fixture("pictures/deep-little-endian.tif"));
    let directory = u32::from_le_bytes(file[4..8].try_into().unwrap()) as usize;
    let next = directory + 2 + 12 * usize::from(file[directory]);
    file.copy_within(4..8, next);
    desk.write("loop.tif", file);
    desk.run("uvc pack loop.tif -o a.bin").exits(3).says("loop.tif");
    let restored = desk.run("uvc-restore a.bin --format jsonl").exits(3);
    assert_eq!(all(&restored.tree(), "Image").len(), 1);
}

#[test]
fn damaged_pictures_never_fault_a_decoder() {
    let (desk, mut random) = (Desk::new(), fastrand::Rng::with_seed(7));
    for (name, _) in expected() {
        for copy in 0..4 {
            let mut file = fixture(&format!("pictures/{name}"));
            for _ in 0..=copy {
                let at = random.usize(8..file.len());
                file[at] = random.u8(..);
            }
            desk.write(format!("in/{copy}-{name}"), file);
        }
    }
    let packed = desk.run("uvc pack in -o a.bin --max-pixels 1M").exits(3);
    for sign in ["at fault", "instruction"] {
        assert_eq!(packed.messages.lines().find(|line| line.contains(sign)), None);
    }
    desk.ok("uvc verify --deep a.bin --max-pixels 1M");
}

/// A frame of a GIF whose codes all have 8 bits, so that each is one byte; 128 is the clear code.
fn gif_frame([left, width]: [u8; 2], disposal: u8, codes: &[u8]) -> Vec<u8> {
    let control = [0x21, 0xF9, 4, disposal << 2 | 1, 0, 0, 3, 0];
    let place = [0x2C, left, 0, 0, 0, width, 0, 1, 0, 0, 7, codes.len() as u8 + 1];
    [&control[..], &place, codes, &[129, 0]].concat()
}

#[test]
fn gif_frames_are_composed_with_each_disposal() {
    let file = [
        b"GIF89a\x04\0\x01\0\x81\0\0aaabbbcccddd".to_vec(),
        gif_frame([0, 2], 1, &[0, 0]),
        gif_frame([1, 2], 3, &[128, 128, 1, 128, 1]),
        gif_frame([0, 1], 2, &[128, 2]),
        // It overhangs the screen, and its first pixel is transparent.
        gif_frame([1, 5], 0, &[128, 3, 1, 2, 0, 0]),
        vec![0x3B],
    ];
    let desk = Desk::new();
    desk.write("x.gif", file.concat());
    let frames =
        pixels::frames(&desk.ok("uvc pack x.gif -o a.bin && uvc-restore a.bin -f apng").out);
    let letter = |pixel: &[u16; 4]| if pixel[3] == 0 { '.' } else { char::from(pixel[0] as u8) };
    let rows: Vec<String> =
        frames.iter().map(|frame| frame.values.iter().map(letter).collect()).collect();
    assert_eq!(rows, ["aa..", "abb.", "ca..", ".abc"]);
}
