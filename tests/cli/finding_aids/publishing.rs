//! Sites, Word files, and finding aids in the reading room.

use super::{text, with_examples};
use crate::server::Server;

#[test]
fn the_example_gives_its_formula_in_html_and_in_word() {
    let desk = with_examples();
    desk.ok("uvc records publish bibliography/records --templates bibliography/templates -o site --docx");
    let formula = "12<sup>o</sup>: A–D<sup>12</sup> E<sup>4</sup> [$½ (-A2,B2) signed; missigning B4 as B5]; 52 leaves, pp. [<i>8</i>] [1] 2–96</p>";
    desk.ok("cat site/records/whist-3.html").prints(formula);
    desk.ok("uvc pack site/records/whist-3.docx -o a.bin && uvc-restore a.bin -f html")
        .prints(formula)
        .prints("rowspan=\"2\"");
    let order = |index: &str| {
        Vec::from_iter(
            text(&desk, &format!("site/{index}.html"))
                .split("records/")
                .skip(1)
                .map(|it| it[..1].to_owned()),
        )
        .concat()
    };
    assert_eq!(["index", "dates", "printers"].map(order), ["awt", "awt", "wat"]);
}

#[test]
fn a_finding_aid_has_indices_and_hides_what_is_internal() {
    let desk = with_examples();
    let hostile = r#"<extref href="javascript:x()">&lt;script></extref><persname audience="internal">Secret</persname>"#;
    desk.write("in/a b.xml", text(&desk, "harbour.xml").replace("Minutes of", hostile));
    desk.write("in/other.xml", "<a/>");
    desk.run("uvc records publish in --templates ead -o site")
        .exits(3)
        .says("in/other.xml: ")
        .says("not a finding aid");
    let page = desk
        .ok("cat 'site/in/a b.html'")
        .prints("<title>Harbour Board records, 1850-1932")
        .prints("<i>Petrel</i>");
    let page = page.prints("Stained by water.").prints("href=\"../names.html\"").text();
    let names = desk.ok("cat site/names.html").prints("<dt>Lighthouse Trust</dt>").text();
    let anchor = names.split("a%20b.html#").nth(1).unwrap().split('"').next().unwrap();
    assert!(page.contains(&format!("id=\"{anchor}\"")), "{names}");
    desk.ok("cat site/subjects.html site/dates.html")
        .prints("<dt>Lighthouses</dt>")
        .prints("<dt>1850–1932</dt>");
    desk.run("grep -r -e Secret -e donor -e '<script' -e 'href=\"java' site").exits(1);
    desk.write(
        "in/a b.xml",
        text(&desk, "harbour.xml").replace("<archdesc", "<archdesc audience='internal'"),
    );
    desk.run("uvc records publish in --templates ead -o site --force")
        .exits(3)
        .says("so it is not published")
        .says("its earlier page site/in/a b.html is still there");
}

#[test]
fn a_fault_in_a_template_is_named_with_its_line() {
    let desk = with_examples();
    let publish = "uvc records publish harbour.xml --templates t -o site --force";
    desk.write("t/style.css", "p {}");
    desk.run(publish).exits(1).says("t: it is no folder with a record.html");
    desk.write("t/record.html", "\n{% if %}");
    desk.run(publish).exits(1).says("record.html:2");
    desk.write("t/record.html", "\n\n{{ record.text('(') }}");
    desk.run(publish).exits(3).says("harbour.xml: ").says("record.html:3");
    assert_eq!(desk.names("site"), ["style.css"]);
}

#[test]
fn the_reading_room_shows_an_archived_finding_aid() {
    let desk = with_examples();
    desk.ok("uvc pack harbour.xml bibliography/records -o a.bin");
    let server = Server::start(&desk, "a.bin");
    let (read, about) =
        (server.get("/read/harbour.xml", &[]).text(), server.get("/about/harbour.xml", &[]).text());
    assert!(
        read.contains("<i>Petrel</i>")
            && read.contains("Scope and content")
            && !read.contains("donor"),
        "{read}"
    );
    assert!(about.contains("<th>Creator</th>") && !about.contains("Petrel"), "{about}");
    assert!(server.get("/read/records/whist-3.xml", &[]).text().contains("&lt;collation"));
}

#[test]
fn a_tables_values_stay_in_their_columns_and_little_is_left_out() {
    let desk = super::Desk::new();
    desk.write("a.xml", "<ead><frontmatter><div><p>Preface</p></div></frontmatter><archdesc><did><unittitle>T</unittitle></did>\
        <odd><table><tgroup><colspec colname='a'/><colspec colname='b'/><colspec colname='c'/><tbody>\
        <row><entry>Ann</entry><entry colname='c'>1950</entry></row>\
        <row><entry>Bob</entry><entry audience='Internal '>Secret</entry><entry>1960</entry></row>\
        <row><entry namest='a' nameend='b'>Both</entry><entry>1970</entry></row></tbody></tgroup></table></odd>\
        <controlaccess><subject normal='Tides'/></controlaccess>\
        <dsc><c><did><container label='Box'>3</container><unitdate type='bulk'>1900</unitdate></did></c></dsc></archdesc></ead>");
    let page = desk.ok("uvc records publish a.xml --templates ead -o site && cat site/a.html");
    let rows = "<tr><td>Ann</td><td></td><td>1950</td></tr><tr><td>Bob</td><td></td><td>1960</td></tr>\
                <tr><td colspan=\"2\">Both</td><td>1970</td></tr>";
    page.prints(rows).prints("Preface").prints("Tides").prints("Box 3").prints("1900 (bulk)");
}
