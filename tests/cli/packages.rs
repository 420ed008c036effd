//! Makes ZIP files, and the packages of Office Open XML.

use std::io::{Cursor, Read, Write};

use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use crate::desk::Desk;

const SCHEMAS: &str = "http://schemas.openxmlformats.org";

pub fn zip_with(options: SimpleFileOptions, entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        writer.start_file(*name, options).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

pub fn zip_of(entries: &[(&str, &[u8])]) -> Vec<u8> {
    zip_with(SimpleFileOptions::default(), entries)
}

pub fn entry(zip: &[u8], name: &str) -> String {
    let mut text = String::new();
    ZipArchive::new(Cursor::new(zip))
        .unwrap()
        .by_name(name)
        .unwrap()
        .read_to_string(&mut text)
        .unwrap();
    text
}

/// Each part is its name, its root and its content. The first is the main one, and is related to the
/// others by their names.
fn package(kind: &str, namespace: &str, parts: &[(&str, &str, &str)]) -> Vec<u8> {
    let related = |(kind, name): (&str, &str)| {
        format!(
            r#"<Relationship Id="{name}" Type="{SCHEMAS}/officeDocument/2006/relationships/{kind}" Target="{name}.xml"/>"#
        )
    };
    let list = |all: String| {
        format!(
            r#"<Relationships xmlns="{SCHEMAS}/package/2006/relationships">{all}</Relationships>"#
        )
    };
    let others =
        parts[1..].iter().map(|it| related((it.0.trim_end_matches(char::is_numeric), it.0)));
    let mut files = vec![
        (
            "[Content_Types].xml".into(),
            format!(
                "<Types><Override ContentType='application/vnd.openxmlformats-officedocument.{kind}.main+xml'/></Types>"
            ),
        ),
        ("_rels/.rels".into(), list(related(("officeDocument", parts[0].0)))),
        (format!("_rels/{}.xml.rels", parts[0].0), list(others.collect())),
    ];
    for (name, root, content) in parts {
        let declared = format!(
            r#"xmlns="{namespace}" xmlns:w="{namespace}" xmlns:r="{SCHEMAS}/officeDocument/2006/relationships""#
        );
        files.push((format!("{name}.xml"), format!("<{root} {declared}>{content}</{root}>")));
    }
    zip_of(&Vec::from_iter(
        files.iter().map(|(name, text): &(String, String)| (&**name, text.as_bytes())),
    ))
}

pub fn docx_in(namespace: &str, body: &str, others: &[(&str, &str, &str)]) -> Vec<u8> {
    package(
        "wordprocessingml.document",
        namespace,
        &[&[("document", "document", body)], others].concat(),
    )
}

pub fn docx(body: &str, others: &[(&str, &str, &str)]) -> Vec<u8> {
    docx_in(&format!("{SCHEMAS}/wordprocessingml/2006/main"), body, others)
}

pub fn xlsx(settings: &str, rows: &str, styles: &str) -> Vec<u8> {
    let book = format!(r#"{settings}<sheets><sheet name="One" r:id="worksheet1"/></sheets>"#);
    let sheet = format!("<sheetData>{rows}</sheetData>");
    let parts = [
        ("workbook", "workbook", &*book),
        ("worksheet1", "worksheet", &*sheet),
        ("styles", "styleSheet", styles),
    ];
    package("spreadsheetml.sheet", &format!("{SCHEMAS}/spreadsheetml/2006/main"), &parts)
}

/// A desk with this file packed as `a.bin`, without a problem.
#[track_caller]
pub fn packed(name: &str, bytes: impl AsRef<[u8]>) -> Desk {
    let desk = Desk::new();
    desk.write(name, bytes);
    desk.ok(&format!("uvc pack {name} -o a.bin"));
    desk
}

#[track_caller]
pub fn restored(name: &str, bytes: impl AsRef<[u8]>, format: &str) -> String {
    packed(name, bytes).ok(&format!("uvc-restore a.bin -f {format}")).text()
}

/// A desk with this file packed as `a.bin`, with a problem that has this cause.
#[track_caller]
pub fn refused(name: &str, bytes: impl AsRef<[u8]>, cause: &str) -> Desk {
    let desk = Desk::new();
    desk.write(name, bytes);
    desk.run(&format!("uvc pack {name} -o a.bin --max-memory 32M")).exits(3).says(cause);
    desk
}

pub fn office_fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/fixtures/office/{name}", crate::desk::PROJECT)).unwrap()
}
