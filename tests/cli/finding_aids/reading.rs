//! Records in files, folders and archives, however they were saved.

use super::{columns, rows, schema, text, with_examples};
use crate::desk::Desk;
use crate::packages::zip_of;

const PLACES: &[&str] = &["id", "line", "path", "message"];

/// A text with its declaration, saved in other ways.
fn saved(text: &str) -> Vec<Vec<u8>> {
    let declaring = |name| text.replacen("UTF-8", name, 1);
    let wide =
        |text: String, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    vec![
        format!("\u{FEFF}{}", text.replace('\n', "\r\n")).into(),
        text.replace('\n', "\r").into(),
        wide(format!("\u{FEFF}{text}"), u16::to_le_bytes),
        wide(declaring("UTF-16"), u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(&declaring("ISO-8859-1")).0.into(),
        encoding_rs::MACINTOSH.encode(&declaring("macintosh")).0.into(),
        encoding_rs::GB18030.encode(&declaring("GB18030")).0.into(),
    ]
}

#[test]
fn records_and_rules_saved_in_other_ways_give_the_same_findings() {
    let desk = with_examples();
    let record = text(&desk, "harbour.xml").replace("Petrel", "Pétrel");
    let rules = "<?xml version='1.0' encoding='UTF-8'?>\n".to_owned()
        + &schema(
            "<pattern><rule context='emph'><report id='é' test=\"\n. = 'Pétrel'\">À\n<value-of select='.'/></report></rule></pattern>",
        );
    let check =
        |path| columns(&rows(&desk, &format!("check {path} --rules ead --rules a.sch")), PLACES);
    desk.write("a.xml", &record);
    desk.write("a.sch", &rules);
    let expected = check("a.xml");
    assert!(
        expected.len() > 5 && expected.last().unwrap().ends_with("/emph[1] À Pétrel"),
        "{expected:?}"
    );
    for (record, rules) in saved(&record).into_iter().zip(saved(&rules)) {
        desk.write("a.xml", record);
        desk.write("a.sch", rules);
        assert_eq!(check("a.xml"), expected);
        desk.ok("uvc pack a.xml -o a.bin --force");
        assert_eq!(check("a.bin"), expected);
    }
}

#[test]
fn one_bad_record_stops_nothing() {
    let desk = Desk::new();
    let entities = String::from_iter(
        (1..12).map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10))),
    );
    let wide = format!(
        "<!DOCTYPE a [<!ENTITY e '{}'>]><a>{}</a>",
        "a".repeat(50_000),
        "&e;".repeat(50_000)
    );
    let bad: [(Vec<u8>, &str); 9] = [
        ("".into(), "null it is not XML"),
        ("<a>\n</b>".into(), "2 it is not well formed: "),
        (b"<a>\n\ncaf\xE9</a>".into(), "3 a byte holds no character in utf-8"),
        (
            "<?xml version='1.0' encoding='latin1'?><a>é</a>".into(),
            "1 it declares the encoding latin1, but is written in UTF-8",
        ),
        (
            "<!DOCTYPE a [<!ENTITY e SYSTEM 'good.xml'>]><a>&e;</a>".into(),
            "1 the entity &e; is not defined in it",
        ),
        (
            format!("<!DOCTYPE a [<!ENTITY e0 'ha'>{entities}]><a>&e11;</a>").into(),
            "null its entities or defaults expand too far",
        ),
        (wide.into(), "null its entities or defaults expand too far"),
        (
            "<!DOCTYPE a [<!ENTITY e '&e;'>]><a>&e;</a>".into(),
            "null its entities or defaults expand too far",
        ),
        (
            ("<a>".repeat(99_999) + &"</a>".repeat(99_999)).into(),
            "1 its elements lie more than 256 deep",
        ),
    ];
    bad.iter().enumerate().for_each(|(n, it)| desk.write(format!("in/{n}.xml"), &it.0));
    desk.write("in/good.xml", "<a/>");
    desk.write("in/notes.txt", "");
    let found = columns(&rows(&desk, "check in missing.xml"), &["line", "message"]);
    assert_eq!(found.len(), bad.len() + 1);
    found.iter().zip(&bad).for_each(|(found, it)| assert!(found.starts_with(it.1), "{found}"));
    desk.run("uvc records fix in --rules ead -o out")
        .exits(3)
        .says("1 unchanged, 9 not written")
        .says("passed over: 1");
    assert_eq!(desk.names("out/in"), ["good.xml"]);
}

#[test]
fn the_internal_subset_gives_entities_and_defaults() {
    let desk = Desk::new();
    desk.write("a.xml", "<!DOCTYPE a [<!-- ]> --><!ENTITY % p SYSTEM 'p.ent'> %p;\n<!ENTITY e '<b>é</b>'><!ATTLIST b k CDATA '>' m (x|y) #IMPLIED>]><a>&e;</a>");
    desk.write("a.sch", schema("<pattern><rule context='a/b'><report test='1'><value-of select='@*, .'/></report></rule></pattern>"));
    assert_eq!(columns(&rows(&desk, "check a.xml --rules a.sch"), &["message"]), ["> é"]);
}

#[test]
fn an_archive_gives_its_records_and_members_as_the_files_do() {
    let desk = with_examples();
    desk.write("box.zip", zip_of(&[("aid.xml", &desk.read("harbour.xml"))]));
    desk.ok("uvc pack box.zip harbour.xml -o a.bin");
    let (plain, archived) =
        (rows(&desk, "check harbour.xml --rules ead"), rows(&desk, "check a.bin --rules ead"));
    let both = [plain.clone(), plain].concat();
    assert_eq!(
        columns(&archived, &["sha256", "id", "line", "path"]),
        columns(&both, &["sha256", "id", "line", "path"])
    );
    assert_eq!(archived[0]["file"], "a.bin/box.zip/member-1");
    desk.run("export SOURCE_DATE_EPOCH=0; uvc records fix a.bin --rules ead -o a; uvc records fix harbour.xml --rules ead -o b");
    desk.ok("cmp a/harbour.xml b/harbour.xml && cmp a/box.zip/member-1.xml b/harbour.xml");
    desk.ok("uvc pack harbour.xml --as text -o text.bin");
    assert_eq!(rows(&desk, "check text.bin --rules ead").len(), both.len() / 2);
}
