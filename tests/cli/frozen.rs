//! An archive of each released format version must open, whole, for ever. These files never change.

use uvc_restore::{Engine, Restorer, Settings};

use crate::desk::Desk;

fn version_1() -> Desk {
    let desk = Desk::new();
    desk.ok("cp \"$PROJECT\"/tests/frozen/version-1.* .");
    desk
}

#[test]
fn version_1_restores_as_it_did() {
    let desk = version_1();
    desk.ok("uvc verify --deep version-1.bin");
    desk.ok(
        "uvc-restore version-1.bin -f original -o out && uvc-restore version-1.bin -f jsonl -o out",
    );
    let listed = String::from_utf8(desk.read("version-1.sha256")).unwrap();
    for (digest, name) in listed.lines().map(|line| line.split_once("  ").unwrap()) {
        assert_eq!(
            uvc_archive::Digest::of(&desk.read(format!("out/{name}"))).to_string(),
            digest,
            "{name}"
        );
    }
    let parts = desk.ok("uvc-restore version-1.bin --list --parts").text();
    for decoder in ["bytes", "gif", "jpeg", "paged", "png", "text-windows-1252", "tiff", "wordstar"]
    {
        assert!(parts.contains(&format!("\t{decoder}\n")), "{decoder}");
    }
}

#[test]
fn version_1_takes_the_steps_that_it_recorded_on_every_engine() {
    let desk = version_1();
    for engine in [Engine::Interpreter, Engine::Auto, Engine::Jit] {
        let mut settings = Settings::default();
        settings.engine = engine;
        let restorer = Restorer::open(&desk.path("version-1.bin"), settings).unwrap();
        let items = restorer.archive().entries().into_iter().filter_map(|it| it.into_item());
        let parts: Vec<_> = items.flat_map(|item| item.parts).collect();
        assert!(parts.len() > 8);
        for part in parts {
            let mut elements = restorer.elements(&part).unwrap();
            elements.by_ref().for_each(drop);
            assert_eq!(elements.proof(), part.proof, "{} on {engine:?}", part.decoder);
        }
    }
}

#[test]
fn version_1_is_mended_by_its_parity() {
    let desk = version_1();
    let mut damaged = desk.read("version-1.bin");
    let burst = damaged.len() / 50;
    damaged[..burst].fill(0);
    desk.write("damaged.bin", damaged);
    desk.ok("uvc repair damaged.bin -o mended.bin && cmp mended.bin version-1.bin");
}

#[test]
fn a_version_1_object_file_runs() {
    assert_eq!(
        version_1().ok("uvc run version-1.object").text(),
        "265252859812191058636308480000000\n"
    );
}

#[test]
fn version_1_repacks_with_every_original_unchanged() {
    let desk = version_1();
    desk.ok("uvc repack version-1.bin -o new.bin && uvc verify --deep new.bin");
    desk.ok("cmp version-1.bin \"$PROJECT/tests/frozen/version-1.bin\"");
    let facts = |archive: &str| {
        let entries = uvc_archive::Archive::open(&desk.path(archive)).unwrap().entries();
        let fact = |entry: uvc_archive::Entry| {
            let name = entry.name().clone();
            (name, entry.into_item().map(|it| (it.modified, it.original.sha256, it.page_count())))
        };
        entries.into_iter().map(fact).collect::<Vec<_>>()
    };
    assert_eq!(facts("new.bin"), facts("version-1.bin"));
    desk.ok("uvc-restore version-1.bin -f original -o a && uvc-restore new.bin -f original -o b && diff -r a b");
    let premis = |archive| desk.ok(&format!("tar xOf {archive} bag/metadata/premis.xml")).text();
    let (old, new) = (premis("version-1.bin"), premis("new.bin"));
    assert!(new.contains(&old[old.find("<event>").unwrap()..old.rfind("</event>").unwrap()]));
    // Nothing in it was chosen.
    assert!(!desk.ok("tar xOf new.bin bag/metadata/origins.jsonl").text().contains("format"));
}
