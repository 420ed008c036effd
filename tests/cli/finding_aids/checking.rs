//! Schematron, XSD and the reports.

use super::{columns, rows, schema, text, with_examples};
use crate::desk::{Desk, PROJECT};

fn with_fixtures() -> Desk {
    let desk = Desk::new();
    desk.ok("cp -R \"$FIXTURES\"/records/rules/* .");
    desk
}

#[test]
fn an_institutions_rules_run_unchanged() {
    let desk = with_fixtures();
    let found = |phase| {
        columns(
            &rows(&desk, &format!("check boxes.xml --rules house.sch {phase}")),
            &["id", "role", "line", "path", "message"],
        )
    };
    assert_eq!(
        found(""),
        [
            "label warning 3 /*:shelf[1]/*:box[1] box needs a label.",
            "dash error 5 /*:shelf[1]/*:box[2]/@years It has 3 parts. Write 1900-1910, not 1900-1910-1920.",
            "label warning 7 /*:shelf[1]/*:tube[1] tube needs a label.",
        ]
    );
    assert_eq!(
        found("--phase links"),
        [
            "near  7 /*:shelf[1]/*:tube[1] Room 9 has no b3.",
            "listed  7 /*:shelf[1]/*:tube[1] vellum is not listed.",
            "has-size  5 /*:shelf[1]/*:box[2] No size.",
        ]
    );
    desk.run("uvc records check boxes.xml --rules house.sch --phase x")
        .exits(1)
        .says("no phase x; they have usual, links, #ALL");
}

#[test]
fn each_expression_is_true() {
    let desk = with_fixtures();
    for rules in ["xpath-1.sch", "xpath-2.sch"] {
        let found =
            columns(&rows(&desk, &format!("check boxes.xml --rules {rules}")), &["id", "message"]);
        assert_eq!(found, ["ran It ran."], "{rules}");
    }
}

#[test]
fn what_is_not_supported_is_an_error_and_never_a_pass() {
    let desk = with_fixtures();
    let rule = |body: &str| schema(&format!("<pattern><rule context='*'>{body}</rule></pattern>"));
    let test = |test: &str| rule(&format!("<assert test=\"{test}\"/>"));
    for (rules, cause) in [
        (test("nosuch()"), "line 2: nosuch(): "),
        (test("1 +"), "line 2: 1 +: "),
        (test("$x"), "$x"),
        (test("p:a"), "Prefix"),
        (test("namespace::*"), "namespace axis is not supported"),
        (test("base-uri()"), "base-uri() is not supported"),
        (test("position() = last() or @next"), "only in a predicate or a path"),
        (
            test("1").replace("<pattern", "<pattern xsl:xpath-default-namespace='a'"),
            "attribute xpath-d",
        ),
        (test("doc(@href)"), "only with a file's name"),
        (test("doc('http://example.invalid/a.xml')"), "is never fetched"),
        (test("1").replace("xslt2", "xquery"), "binding xquery is not supported"),
        (test("1").replace("<pattern", "<pattern documents='a'"), "attribute documents"),
        (
            test("1").replace("<pattern", "<xsl:function name='f'/><pattern"),
            "<xsl:function> is not supported",
        ),
        (test("1").replace("'*'", "'1 + 1'"), "no pattern of nodes"),
        (test("1").replace("purl.oclc.org/dsdl", "www.ascc.net/xml"), "not ISO Schematron"),
        (rule("<asert test='1'/>"), "<asert> is not supported"),
        (rule("<assert test='1' diagnostics='d'/>"), "no diagnostic with the id d"),
        (rule("<extends rule='r'/>").replace("<rule", "<rule id='r'"), "leads back to itself"),
        (schema("<include href='a.sch'/>"), "a.sch"),
        (rule(""), "asserts nothing"),
    ] {
        desk.write("a.sch", rules);
        desk.run("uvc records check boxes.xml --rules a.sch --report r.csv")
            .exits(1)
            .says("error: a.sch: ")
            .says(cause);
        assert!(!desk.path("r.csv").exists());
    }
    desk.write("a.sch", test("xs:integer(@years) = 1 or true()"));
    desk.run("uvc records check boxes.xml --rules a.sch")
        .exits(3)
        .says("line 3: xs:integer(@years) = 1 or true() could not be worked out");
}

#[test]
fn the_reports_have_digests_and_places() {
    let desk = with_fixtures();
    desk.write("a.sch", schema("<pattern id='p'><rule context='*:tube'><report id='t' test='1'>=1+1, \"a\"</report></rule></pattern>"));
    desk.write("cut.xml", "<a>\n<b>");
    let ran = desk.run("uvc records check cut.xml boxes.xml --rules a.sch --report r.csv").exits(3);
    ran.says("checked 2 records: 2 findings in 2")
        .prints("      1        1         t     boxes.xml: line 7: =1+1");
    let [cut, record, rules] =
        ["cut.xml", "boxes.xml", "a.sch"].map(|it| uvc_archive::Digest::of(&desk.read(it)));
    let expected = format!(
        "file,sha256,rules_sha256,id,role,line,path,message\ncut.xml,{cut},{rules},xml,fatal,2,,it is not well formed: it is cut short\n\
         boxes.xml,{record},{rules},t,,7,/*:shelf[1]/*:tube[1],\"'=1+1, \"\"a\"\"\"\n"
    );
    assert_eq!(text(&desk, "r.csv"), expected);
    desk.run("uvc records check boxes.xml --rules a.sch --report r.csv")
        .exits(1)
        .says("exists already");
    desk.run("uvc records check boxes.xml --report r.txt").exits(2);
    desk.run("uvc records check boxes.xml --rules house.sch --report r.svrl").exits(3);
    desk.ok("uvc records check r.svrl && cat r.svrl")
        .prints("<svrl:active-pattern id=\"labels\" documents=\"boxes.xml\"/>")
        .prints("<svrl:diagnostic-reference diagnostic=\"dash\">");
}

#[test]
fn the_example_catches_a_planted_error_of_each_kind() {
    let desk = with_examples();
    let check = "--xsd bibliography/book.xsd --rules bibliography/book.sch";
    desk.ok(&format!("uvc records check bibliography/records {check}"))
        .says("checked 3 records: no findings");
    for (right, wrong, expected) in [
        ("<format>12", "<format>13", "xsd 7 "),
        ("<leaves>52", "<leaves>50", "total 14 The gatherings have 52 leaves, not 50."),
        (
            "\"2\" to=\"96\"",
            "\"2\" to=\"98\"",
            "pagination 14 The pagination has 106 pages, where the gatherings have 104.",
        ),
        ("leaf=\"B4\"", "leaf=\"E5\"", "signing 13 The book has no leaf E5."),
        ("as=\"B5\"", "as=\"B4\"", "missigning 13 B4 is signed rightly."),
        ("<signed>", "<gatherings from='H' to='F' leaves='8'/><signed>", "gathering-order 10 "),
        ("</collation>", "<pages from='120' to='97'/></collation>", "page-order 18 "),
        ("\"E4\" side=\"v\" page=\"96\"", "\"A5\" side=\"r\" page=\"1\"", "section-order 19 "),
        ("page=\"2\"", "page=\"3\"", "reference 19 A5v is page 2, but is given as page 3."),
    ] {
        desk.write("a.xml", text(&desk, "bibliography/records/whist-3.xml").replace(right, wrong));
        let found =
            columns(&rows(&desk, &format!("check a.xml {check}")), &["id", "line", "message"]);
        assert!(found.len() == 1 && found[0].starts_with(expected), "{found:?}");
    }
}

#[test]
fn a_schema_is_read_from_this_machine_alone() {
    let desk = Desk::new();
    let xsd =
        |body: &str| format!("<schema xmlns='http://www.w3.org/2001/XMLSchema'>{body}</schema>");
    desk.write("s/a.xsd", xsd("<include schemaLocation='http://example.invalid/b.xsd'/>"));
    desk.write("a.xml", "<a>x</a>");
    desk.run("uvc records check a.xml --xsd s/a.xsd").exits(1).says("never fetched");
    desk.write("s/b.xsd", xsd("<element name='a' type='int'/>"));
    assert_eq!(columns(&rows(&desk, "check a.xml --xsd s/a.xsd"), &["id", "path"]), ["xsd /a[1]"]);
}

#[test]
fn the_manual_lists_the_rules_as_they_are() {
    let listed = Desk::new().ok("uvc records rules ead").text();
    let manual = std::fs::read_to_string(format!("{PROJECT}/docs/ead.md")).unwrap();
    assert!(manual.replace('\r', "").contains(&listed), "docs/ead.md should have:\n{listed}");
}

#[test]
fn a_dangling_reference_and_a_no_break_space_are_faults_of_the_schema() {
    let desk = Desk::new();
    desk.write("a.xsd", "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='a'><complexType><sequence>\
        <element name='b' type='IDREF' minOccurs='0'/><element name='c'/></sequence></complexType></element></schema>");
    desk.write("in/1.xml", "<a><b>gone</b><c/></a>");
    desk.write("in/2.xml", "<a>\u{A0}<c/></a>");
    desk.write("in/3.xml", "<?xml version='9'?><a><c/></a>");
    let found = rows(&desk, "check in --xsd a.xsd");
    assert_eq!(columns(&found, &["file", "id"]), ["in/1.xml xsd", "in/2.xml xsd", "in/3.xml xml"]);
    assert!(found[0]["message"].as_str().unwrap().contains("gone"));
}

#[test]
fn a_variable_may_use_a_later_one_and_a_message_a_parameter() {
    let desk = with_fixtures();
    desk.write("a.sch", schema("<let name='a' value='$b + 1'/><let name='b' value='1'/><pattern abstract='true' id='p'>\
        <rule context='$of'><report test='$a = 2'>Here is $of.</report></rule></pattern>\
        <pattern is-a='p'><param name='of' value='*:tube'/></pattern>"));
    assert_eq!(
        columns(&rows(&desk, "check boxes.xml --rules a.sch"), &["message"]),
        ["Here is *:tube."]
    );
}

#[test]
fn a_pattern_may_use_a_variable_of_its_phase() {
    let desk = with_fixtures();
    let rules = "<phase id='p'><let name='k' value='2'/><active pattern='q'/></phase>\
        <pattern id='q'><rule context='*:tube'><report test='$k = 2'>Two.</report></rule></pattern>";
    desk.write("a.sch", schema(rules));
    assert_eq!(
        columns(&rows(&desk, "check boxes.xml --rules a.sch --phase p"), &["message"]),
        ["Two."]
    );
    desk.run("uvc records check boxes.xml --rules a.sch").exits(1).says("$k");
}

#[test]
fn a_day_must_be_in_its_month_and_bulk_must_be_said_of_the_date() {
    let desk = with_examples();
    let dates = "Grain in bulk, <unitdate normal='1900-02-30'>1900</unitdate></unittitle>";
    desk.write("a.xml", text(&desk, "harbour.xml").replacen("</unittitle>", dates, 1));
    let found = columns(&rows(&desk, "check a.xml --rules ead"), &["id"]);
    assert!(found.contains(&"date-invalid".into()), "{found:?}");
    assert!(!found.contains(&"date-type-beside".into()), "{found:?}");
}
