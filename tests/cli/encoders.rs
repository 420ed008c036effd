//! Seeded pictures and sounds, through OpenJPEG's and FLAC's own encoders over their options.

use fastrand::Rng;

use crate::desk::Desk;
use crate::wav_file::content;

fn cases() -> u64 {
    std::env::var("UVC_ENCODER_CASES").map_or(150, |count| count.parse().unwrap())
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

/// Numbers of so many bits, from 0: runs of silence, of waves, of extremes and of noise.
fn signal(random: &mut Rng, count: usize, depth: u32) -> Vec<u64> {
    let (full, mut numbers) = ((1u64 << depth) - 1, Vec::new());
    while numbers.len() < count {
        let (kind, pace, noise) = (random.u8(..6), random.f64(), full >> random.u32(2..12));
        let level = random.u64(..=full);
        for at in 0..random.usize(1..=count) {
            let wave = (0.5 + 0.4 * (at as f64 * pace).sin()) * full as f64;
            numbers.push(match kind {
                0 => level,
                1 => random.u64(..=full),
                2 => full * random.u64(..2),
                _ => (wave as u64 + random.u64(..=noise)).min(full),
            });
        }
    }
    numbers.truncate(count);
    numbers
}

fn picture(random: &mut Rng) -> Vec<u8> {
    let [width, height] =
        [(); 2].map(|()| pick(random, &[1, 2, 5, 33, 64, 70]) + random.usize(..40));
    let (depth, colours) = (pick(random, &[8, 8, 8, 9, 12, 16]), pick(random, &[1, 3]));
    let head = format!("P{}\n{width} {height}\n{}\n", 5 + colours / 3, (1 << depth) - 1);
    let bytes = |sample: u64| sample.to_be_bytes()[if depth > 8 { 6 } else { 7 }..].to_vec();
    head.bytes()
        .chain(signal(random, width * height * colours, depth).into_iter().flat_map(bytes))
        .collect()
}

fn picture_options(random: &mut Rng) -> String {
    let orders = ["LRCP", "RLCP", "RPCL", "PCRL", "CPRL"];
    let (levels, [x, y]) = (random.u32(1..5), [random.u32(..40), random.u32(..40)]);
    let [across, down] = [(); 2].map(|()| random.u32(12..70));
    let [wide, high] = [(); 2].map(|()| 1 << random.u32(levels..8));
    let [first, second] = [(); 2].map(|()| pick(random, &orders));
    let optional = [
        format!("-d {x},{y}"),
        format!("-t {},{}", across + x, down + y),
        format!("-c [{wide},{high}]"),
        format!("-b {}", pick(random, &["4,4", "16,8", "32,32", "4,1024", "1024,4"])),
        format!("-M {}", random.u8(..64)),
        format!("-TP {}", pick(random, &["R", "L", "C"])),
        format!("-ROI c=0,U={}", random.u8(1..8)),
        "-SOP".into(),
        "-EPH".into(),
        "-PLT -TLM".into(),
    ];
    let mut options = Vec::from_iter(optional.into_iter().filter(|_| random.u8(..3) == 0));
    options.push(match random.u8(..5) {
        0 if levels > 1
            && !options.iter().any(|it| it.starts_with("-t") || it.starts_with("-TP")) =>
        {
            format!("-POC T1=0,0,1,1,3,{first}/T1=1,0,1,{levels},3,{second}")
        }
        1 => format!("-I -q {}", pick(random, &["30", "25,40", "60"])),
        2 => "-r 30,10,3,1".into(),
        _ => String::new(),
    });
    format!("-n {levels} -p {first} {}", options.join(" "))
}

/// The samples of a PGM or PPM file, and the greatest that there can be.
fn netpbm(file: &[u8]) -> (Vec<i32>, i32) {
    let mut lines = file.split_inclusive(|&byte| byte == b'\n');
    let head: Vec<_> = lines.by_ref().filter(|line| !line.starts_with(b"#")).take(3).collect();
    let full: i32 = String::from_utf8_lossy(head[2]).trim().parse().unwrap();
    let rest: Vec<u8> = lines.flatten().copied().collect();
    let number = |bytes: &[u8]| bytes.iter().fold(0, |sum, &byte| 256 * sum + i32::from(byte));
    (rest.chunks(1 + usize::from(full > 255)).map(number).collect(), full)
}

#[test]
#[ignore = "needs OpenJPEG's tools"]
fn pictures_come_back_from_opj_compress() {
    let (desk, mut made) = (Desk::new(), Vec::new());
    desk.ok("mkdir in");
    for seed in 0..cases() {
        let random = &mut Rng::with_seed(seed);
        let (source, options) = (picture(random), picture_options(random));
        let name = format!("in/{seed}.{}", pick(random, &["jp2", "j2k"]));
        desk.write("source.pnm", &source);
        // It refuses some sizes, and for some it writes what it cannot read back itself.
        let line = format!("set -f; opj_compress -i source.pnm -o {name} {options}");
        let ran = desk.run(&format!("{line} && opj_decompress -i {name} -o theirs.pnm"));
        let is_lossy = options.contains("-I ");
        // With a region of interest, its decoder begins to bypass at the wrong plane.
        let style = options.split("-M ").nth(1).and_then(|it| it.split(' ').next());
        let is_bypassed = style.is_some_and(|it| it.parse::<u8>().unwrap() % 2 == 1);
        match ran.status() == Some(0)
            && !(is_lossy && is_bypassed && options.contains("-ROI"))
            && (is_lossy || netpbm(&desk.read("theirs.pnm")) == netpbm(&source))
        {
            true => made.push((name, options, is_lossy, desk.read("theirs.pnm"))),
            false => drop(desk.ok(&format!("rm -f {name}"))),
        }
    }
    assert!(4 * made.len() as u64 > 3 * cases(), "{}", made.len());
    let report = desk.report("in -o a.bin");
    desk.run("uvc-restore a.bin -f pnm -o out");
    for (name, options, is_lossy, expected) in made {
        assert_eq!(report[&name]["outcome"], "decoded", "{options}: {}", report[&name]);
        let ((ours, _), (theirs, full)) =
            (netpbm(&desk.read(format!("out/{name}.pnm"))), netpbm(&expected));
        let gap = ours.iter().zip(&theirs).map(|(a, b)| (a - b).abs()).max().unwrap();
        assert!(
            ours.len() == theirs.len() && gap <= i32::from(is_lossy) * (1 + full / 20_000),
            "{name} {options}: {gap}"
        );
    }
}

fn sound_options(random: &mut Rng) -> String {
    let optional = [
        format!("-b {}", pick(random, &[16, 192, 577, 4096, 4608, 65535])),
        format!("-l {}", random.u8(..=16) + 16 * random.u8(..2)),
        format!("-q {}", random.u8(5..=15)),
        format!("-r {}", random.u8(..=15)),
        pick(random, &["-m", "-M", "--no-mid-side"]).into(),
        pick(random, &["-e", "--no-md5-sum", "--ogg", "--disable-fixed-subframes"]).into(),
    ];
    let options = Vec::from_iter(optional.into_iter().filter(|_| random.bool()));
    format!("--lax -{} {}", random.u8(..=8), options.join(" "))
}

#[test]
#[ignore = "needs flac"]
fn sounds_come_back_from_flac() {
    let (desk, mut made) = (Desk::new(), Vec::new());
    desk.ok("mkdir in");
    for seed in 0..cases() {
        let random = &mut Rng::with_seed(seed);
        let (bytes, channels) = (random.usize(1..=4), pick(random, &[1, 2, 2, 2, 3, 6, 8]));
        let (depth, rate) =
            (8 * bytes as u32, pick(random, &[1, 11_025, 44_100, 96_000, 123_450, 700_001]));
        let (count, wasted) = (random.usize(1..9000), pick(random, &[0, 0, 0, 1, 5]));
        let mut signals: Vec<_> =
            (0..channels).map(|_| signal(random, count, depth - wasted)).collect();
        // Channels that are alike, or opposite, are coded by their difference.
        if channels == 2 && random.bool() {
            let change = pick(random, &[1, (1 << (depth - wasted)) - 1]);
            signals[1] = signals[0].iter().map(|sample| sample ^ change).collect();
        }
        // WAV has unsigned bytes, and signed samples otherwise.
        let (sign, shift) = if bytes == 1 { ("unsigned", 0) } else { ("signed", 1 << (depth - 1)) };
        let moments =
            (0..count).flat_map(|at| signals.iter().map(move |it| it[at] << wasted ^ shift));
        let source: Vec<u8> = moments.flat_map(|it| it.to_le_bytes()[..bytes].to_vec()).collect();
        desk.write("source", &source);
        let form = format!(
            "--endian=little --sign={sign} --channels={channels} --bps={depth} --sample-rate={rate}"
        );
        let options = format!("{form} {}", sound_options(random));
        if desk.run(&format!("flac --force-raw-format {options} source -o in/{seed}")).status()
            == Some(0)
        {
            made.push((seed, options, source));
        }
    }
    assert!(4 * made.len() as u64 > 3 * cases(), "{}", made.len());
    desk.ok("uvc pack in -o a.bin && uvc-restore a.bin -f wav -o out");
    for (seed, options, source) in made {
        assert!(
            content(&desk.read(format!("out/in/{seed}.wav")), "data") == source,
            "{seed}: {options}"
        );
    }
}
