//! CSV and spreadsheets.

use serde_json::json;

use crate::desk::all;
use crate::packages::{office_fixture, packed, refused, restored, xlsx, zip_of};

const CLEAN: &str = "ship,note,tons\nPétrel,\"late, \"\"very\"\"\nlate\",\"1,5\"\nTern,,-2\n";

#[test]
fn a_table_saved_in_other_ways_gives_the_same_cells() {
    let with = |separator: &str| {
        "ship~note~tons\nPétrel~\"late, \"\"very\"\"\nlate\"~1,5\nTern~~-2\n"
            .replace('~', separator)
    };
    let files: Vec<Vec<u8>> = vec![
        CLEAN.into(),
        with(";").into(),
        with("\t").into(),
        with("|").into(),
        format!("sep=^\n{}", with("^")).into(),
        format!("\u{FEFF}{}", CLEAN.replace('\n', "\r\n")).into(),
        CLEAN.replace('\n', "\r").trim_end().into(),
        format!("\n{},,\n\n\x1A", CLEAN.replace("Tern", ",,\nTern")).into(),
        CLEAN.replace("\"\"very\"\"", "\\\"very\\\"").into(),
        CLEAN.replace("tons", "tons,").replace("5\"", "5\",").replace("-2", "-2,").into(),
        encoding_rs::WINDOWS_1252.encode(&with(";")).0.into(),
        format!("\u{FEFF}{}", with("\t")).encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    files.iter().for_each(|file| {
        assert_eq!(restored("a.csv", file, "csv"), CLEAN, "{}", file.escape_ascii())
    });
    assert_eq!(
        restored("a.csv", format!("Dues, 1987\n\n{}x\n", with(";")), "csv"),
        format!("\"Dues, 1987\"\n{CLEAN}x\n")
    );
    assert_eq!(restored("a.tsv", with("\t"), "text"), with("\t"));
}

#[test]
fn doubt_about_a_table_is_said() {
    packed("a.csv", "1,5;2\n3,5;4\n")
        .ok("uvc-restore a.bin -f csv")
        .says("though its lines divide as evenly at \",\"");
    assert_eq!(restored("a.csv", "Sum\n12,50\n-3,1\n", "csv"), "Sum\n\"12,50\"\n\"-3,1\"\n");
    assert_eq!(restored("a.csv", "\"a b\" c\n\"d\" e\n", "csv"), "a b,c\nd,e\n");
    refused("a.csv", "a,b\nc,\"d\ne,f\n", "row 2: a quotation is never closed");
    assert_eq!(
        restored("a.tsv", "a\tb\n\"Hi\" she said\t5\" nail\n", "csv"),
        "a,b\n\"\"\"Hi\"\" she said\",\"5\"\" nail\"\n"
    );
}

#[test]
fn text_that_would_run_stays_text() {
    assert_eq!(
        restored("a.csv", "=1+1,@a,+a,-1+2,-2.5,-,-1e5\n", "csv"),
        "'=1+1,'@a,'+a,'-1+2,-2.5,-,-1e5\n"
    );
}

#[test]
fn a_workbook_is_the_same_in_both_formats() {
    for kind in ["xlsx", "ods"] {
        let desk = packed(&format!("a.{kind}"), office_fixture(&format!("ledger.{kind}")));
        desk.ok("uvc-restore a.bin -f csv -o out");
        let first = "\"Dues, \"\"paid\"\"\",,'=1+1\n1987-03-09,14:30:00,-2.5\nCafé,Café,-5\n";
        assert_eq!(desk.read(format!("out/a.{kind}.1.csv")), first.as_bytes());
        assert_eq!(desk.read(format!("out/a.{kind}.2.csv")), b",\"Two\nlines\"\n");
        desk.ok("uvc-restore a.bin -f csv").says("first of several");
        desk.ok("uvc-restore a.bin -f csv --page 2").prints("Two");
        desk.ok("uvc-restore a.bin -f html")
            .prints("<td colspan=\"2\"><p>Dues, ")
            .prints("<h2>Notes</h2>");
        desk.ok("uvc search a.bin lines").prints(":2: ");
        desk.ok("uvc-restore a.bin -f text").prints("[comment at C1] Ask the pilot");
        let rows = desk.ok("uvc-restore a.bin -f jsonl").tree()["Sheet"][0]["Row"].clone();
        let kinds =
            Vec::from_iter(all(&rows[1], "Cell").iter().map(|cell| cell["Kind"][0].clone()));
        assert_eq!(
            (json!(kinds), &rows[2]["Row_number"]),
            (json!(["date", "time", "number"]), &json!([5]))
        );
        assert!(rows[2]["Cell"][2]["Formula"][0].as_str().unwrap().contains("C2"));
    }
}

#[test]
fn dates_are_dates_in_both_epochs() {
    let styles = r#"<numFmts><numFmt numFmtId="164" formatCode="[Red]0.0&quot; days&quot;"/></numFmts><cellXfs>
        <xf/><xf numFmtId="14"/><xf numFmtId="22"/><xf numFmtId="46"/><xf numFmtId="164"/></cellXfs>"#;
    let cells = [
        (1, "1"),
        (1, "59"),
        (1, "60"),
        (1, "61"),
        (2, "3.6526999988425926E4"),
        (3, "1.5"),
        (4, "3"),
        (1, "-1"),
        (0, "40000"),
    ];
    let row = format!(
        "<row>{}</row>",
        cells.map(|(style, number)| format!("<c s='{style}'><v>{number}</v></c>")).concat()
    );
    assert_eq!(
        restored("a.xlsx", xlsx("", &row, styles), "csv"),
        "1900-01-01,1900-02-28,60,1900-03-01,2000-01-01T23:59:59,36:00:00,3,-1,40000\n"
    );
    assert_eq!(
        restored("a.xlsx", xlsx("<workbookPr date1904='true'/>", &row, styles), "csv"),
        "1904-01-02,1904-02-29,1904-03-01,1904-03-02,2004-01-02T23:59:59,36:00:00,3,-1,40000\n"
    );
}

#[test]
fn a_copied_formula_moves_with_its_cell() {
    let rows = r#"<row r="2"><c r="B2"><f t="shared" si="0">LOG10(A1)+$A$1+A$1&amp;"A1"+SUM(C:C)</f><v>1</v></c></row>
        <row r="4"><c r="C4" t="str"><f t="shared" si="0"/><v>a_x000A_b</v></c><c t="b"><v>1</v></c><c t="e"><v>#N/A</v></c></row>"#;
    let tree = packed("a.xlsx", xlsx("", rows, "")).ok("uvc-restore a.bin -f jsonl").tree();
    let expected = json!([
        { "Column": [3], "Value": ["a\nb"], "Formula": ["=LOG10(B3)+$A$1+B$1&\"A1\"+SUM(D:D)"] },
        { "Column": [4], "Kind": ["boolean"], "Value": ["TRUE"] },
        { "Column": [5], "Kind": ["error"], "Value": ["#N/A"] },
    ]);
    assert_eq!(tree["Sheet"][0]["Row"][1]["Cell"], expected);
    refused(
        "a.xlsx",
        xlsx("", "<row><c t='s'><v>3</v></c></row>", ""),
        "1 cells refer to texts that are missing",
    );
}

#[test]
fn repeats_without_end_are_refused() {
    let content = r#"<t:table xmlns:t="urn:oasis:names:tc:opendocument:xmlns:table:1.0"><t:table-row t:number-rows-repeated="999999">
        <t:table-cell t:number-columns-repeated="9999" t:formula="=1"/></t:table-row></t:table>"#;
    let kind = b"application/vnd.oasis.opendocument.spreadsheet";
    refused(
        "a.ods",
        zip_of(&[("mimetype", kind), ("content.xml", content.as_bytes())]),
        "as those of a bomb are",
    );
}
