//! Any file is refused or opens; and then listing, verifying and repairing it come to an end. The
//! input is also laid over a sound archive, since chance alone would seldom make one.

#![no_main]

use uvc_archive::Archive;

const SOUND: &[u8] = include_bytes!("../../tests/frozen/version-1.bin");

fn read(bytes: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    let (path, mended) = (folder.path().join("a.bin"), folder.path().join("b.bin"));
    std::fs::write(&path, bytes).unwrap();
    if let Ok(archive) = Archive::open(&path) {
        for item in archive.items() {
            archive.select(&item.name);
            let plain =
                |part: std::path::Component| matches!(part, std::path::Component::Normal(_));
            assert!(item.name.to_path().is_none_or(|path| path.components().all(plain)));
        }
        assert!(!archive.verify(&|_| ()).is_sound() || !archive.index_is_damaged());
    }
    let _ = uvc_archive::repair(&path, &mended, false);
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match *bytes {
        [kind @ 0..3, a, b, c, ref patch @ ..] => {
            let mut archive = SOUND.to_vec();
            let at = SOUND.len() - u32::from_le_bytes([a, b, c, 0]) as usize % SOUND.len();
            let end = [(at + patch.len()).min(SOUND.len()), at, SOUND.len()][usize::from(kind)];
            archive.splice(at..end, patch.iter().copied());
            read(&archive);
        }
        _ => read(bytes),
    }
});
