//! Fixes: those of the `ead` rules, and an institution's own.

use std::collections::BTreeSet;

use super::{columns, rows, schema, text, with_examples};
use crate::desk::{Desk, PROJECT};

const SOUND: [&str; 5] = [
    r#"<ead xmlns="urn:isbn:1-931666-22-9" xmlns:xlink="http://www.w3.org/1999/xlink"><eadheader><eadid identifier="MS 12">harbour</eadid><filedesc><titlestmt><titleproper>Guide</titleproper></titlestmt></filedesc></eadheader><archdesc level="collection"><did><unittitle>Records</unittitle>"#,
    r#"<unitid>A</unitid><unitdate normal="1900"/><physdesc><extent>1 box</extent></physdesc>"#,
    r#"</did><dsc><c level="series"><did><unitdate normal="1850/1932"/><unittitle>Minutes"#,
    "</unittitle>",
    "</did>",
];

/// A sound finding aid, with a case's text in its place.
fn finding_aid(place: &str, text: &str) -> String {
    let mut pieces = SOUND.map(String::from);
    match place {
        "whole" => return text.into(),
        "collection" => pieces[1] = text.into(),
        "title" => pieces[2] += text,
        "did" => pieces[3] += text,
        "end of did" => pieces[4] = text.into(),
        "component" => pieces[4] += text,
        _ => panic!("there is no place {place}"),
    }
    pieces.concat() + "</c></dsc></archdesc></ead>"
}

/// Writes each case in `in/`. Gives its fix, its name, and what it should become.
pub fn write_cases(desk: &Desk) -> Vec<(String, String, String)> {
    let (folder, mut cases) = (format!("{PROJECT}/tests/fixtures/records"), Vec::new());
    for file in desk.names(&folder).iter().filter(|name| name.ends_with(".toml")) {
        let all: toml::Table = text(desk, &format!("{folder}/{file}")).parse().unwrap();
        for case in all["case"].as_array().unwrap() {
            let get = |key| case.get(key).map_or("did", |it| it.as_str().unwrap());
            let kind = if get("in") == "whole" { "part" } else { "aid" };
            let name = format!("in/{kind}-{}-{}.xml", get("fix"), cases.len());
            desk.write(&name, finding_aid(get("in"), get("before")));
            cases.push((get("fix").into(), name, finding_aid(get("in"), get("after"))));
        }
    }
    cases
}

#[test]
fn each_fix_turns_its_cases_into_what_they_say() {
    let desk = Desk::new();
    let cases = write_cases(&desk);
    desk.write("sound.xml", finding_aid("did", ""));
    desk.ok("uvc records check sound.xml --rules ead");
    desk.run("SOURCE_DATE_EPOCH=0 uvc records fix in --rules ead -o out --report made.csv");
    let (report, mut wrong) = (text(&desk, "made.csv"), String::new());
    for (fix, name, expected) in &cases {
        let mut fixed =
            text(&desk, &format!("out/{name}")).split_once('\n').unwrap().1.trim_end().to_owned();
        if let Some((start, end)) =
            fixed.find("<revisiondesc><change>").zip(fixed.find("</eadheader>"))
        {
            fixed.replace_range(start..end, "");
        }
        let is_reported = report
            .lines()
            .any(|row| row.starts_with(name) && row.contains(&format!(",{fix},fixed,")));
        if fixed != *expected || !is_reported {
            wrong += &format!("{name}: {}\n", fixed.replace(SOUND[0], ""));
        }
    }
    assert!(wrong.is_empty(), "{wrong}");

    let listed = desk.ok("uvc records rules").text();
    let with_fix = listed
        .lines()
        .skip(2)
        .filter(|row| !row.ends_with("|  |"))
        .map(|row| row.split('`').nth(1).unwrap());
    assert_eq!(BTreeSet::from_iter(with_fix), cases.iter().map(|case| case.0.as_str()).collect());
    let again = rows(&desk, "fix out/in --rules ead -o again");
    assert!(columns(&again, &["result"]).iter().all(|it| it == "unchanged" || it == "manual"));
    desk.ok("diff -r out/in again/in");
}

#[test]
fn the_report_has_each_fix_and_what_is_left_and_the_input_is_spared() {
    let desk = with_examples();
    let report = rows(&desk, "fix harbour.xml --rules ead -o out");
    let [input, output] =
        ["harbour.xml", "out/harbour.xml"].map(|it| uvc_archive::Digest::of(&desk.read(it)));
    assert!(
        columns(&report, &["sha256", "output", "output_sha256"])
            .iter()
            .all(|it| *it == format!("{input} out/harbour.xml {output}"))
    );
    let report = columns(&report, &["id", "result", "line", "path", "dropped"]);
    assert!(
        report.contains(
            &"extent-approximate fixed 13 /ead[1]/archdesc[1]/did[1]/physdesc[1]/extent[1] ca."
                .into()
        ),
        "{report:?}"
    );
    assert!(report.last().unwrap().starts_with("date-unclear manual 34 "), "{report:?}");
    desk.run("uvc records fix harbour.xml --rules ead -o out").exits(3).says("exists already");
    desk.run("uvc records fix harbour.xml --rules ead -o . --force")
        .exits(3)
        .says("this command reads it");
    desk.run("uvc records fix . --rules ead -o . --force").exits(3);
    desk.ok("cmp harbour.xml \"$PROJECT/examples/harbour.xml\"");
}

fn fixing(context: &str, id: &str, fix: &str) -> String {
    format!(
        "<pattern><rule context='{context}'><report id='{id}' test='true()'/>{fix}</rule></pattern>"
    )
}

#[test]
fn an_institutions_fixes_run_in_order_and_keep_all_else() {
    let desk = Desk::new();
    let rest = "<!-- a --><?b c?>\r\n<k  v='&#233;' >&#x41;<![CDATA[<]]><e></e></k>";
    desk.write(
        "a.xml",
        format!("<!DOCTYPE r SYSTEM 'r.dtd'>\r\n<r>{rest}<old>1</old><u>2<z/></u></r>"),
    );
    let rules = [
        fixing(
            "new[not(@n)]",
            "set",
            "<fix:fix after='rename'><fix:set attribute='n' value='. + 1'/></fix:fix>",
        ),
        fixing("old", "rename", "<fix:fix><fix:rename to='new'/></fix:fix>"),
        fixing("u", "unwrap", "<fix:fix after='move'><fix:unwrap/></fix:fix>"),
        fixing("u/z", "move", "<fix:fix after='set'><fix:move first-in='/r/new'/></fix:fix>"),
    ];
    desk.write("a.sch", schema(&rules.concat()));
    assert_eq!(
        columns(&rows(&desk, "fix a.xml --rules a.sch -o out"), &["id"]),
        ["rename", "set", "move", "unwrap"]
    );
    let head = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n<!DOCTYPE r SYSTEM 'r.dtd'>\r\n";
    assert_eq!(
        text(&desk, "out/a.xml"),
        format!("{head}<r>{rest}<new n=\"2\"><z/>1</new>2</r>\r\n")
    );
    desk.write("a.sch", schema(&rules.concat().replace("<fix:fix>", "<fix:fix after='move'>")));
    desk.run("uvc records fix a.xml --rules a.sch -o b")
        .exits(1)
        .says("a.sch: line 2: fixes form a cycle: set after rename after move after set");
    assert!(!desk.path("b").exists());
}

#[test]
fn a_fix_that_would_do_harm_is_refused() {
    let desk = Desk::new();
    desk.write("a.xml", "<r><a>two words</a><a/></r>");
    let outcome = |fix: &str| {
        desk.write("a.sch", schema(&fixing("a", "f", fix)));
        columns(
            &rows(&desk, "fix a.xml --rules a.sch -o out --force"),
            &["result", "message", "dropped"],
        )
    };
    let refused = outcome("<fix:fix><fix:delete/></fix:fix>");
    assert_eq!(
        refused,
        [
            "fixed  ",
            "refused it would drop two words, and has no attribute drops to say so ",
            "manual  "
        ]
    );
    assert!(text(&desk, "out/a.xml").ends_with("<r><a>two words</a></r>\n"));
    assert_eq!(
        outcome("<fix:fix drops='all'><fix:delete/></fix:fix>"),
        ["fixed  two words", "fixed  "]
    );
    for (action, cause) in [
        ("<fix:move select='..' last-in='.'/>", "within or beside itself"),
        ("<fix:insert after='.'><a/></fix:insert>", "never mends"),
        ("<fix:rename to='1 2'/>", "would spoil it"),
    ] {
        let told = outcome(&format!("<fix:fix>{action}</fix:fix>")).join("\n");
        assert!(told.contains(cause), "{told}");
    }

    desk.write(
        "a.xml",
        finding_aid(
            "component",
            r#"<descgrp id="g"><odd><p><ref target="g">Here</ref></p></odd></descgrp>"#,
        ),
    );
    let found =
        columns(&rows(&desk, "fix a.xml --rules ead -o out --force"), &["result", "message"]);
    assert!(
        found.contains(&"refused it would lose an id that a link leads to".into()),
        "{found:?}"
    );
}
