//! `uvc records`.

mod checking;
mod fixing;
mod publishing;
mod reading;
mod saxon;

use serde_json::Value;

use crate::desk::Desk;

/// With `examples/` copied in.
fn with_examples() -> Desk {
    let desk = Desk::new();
    desk.ok("cp -R \"$PROJECT/examples/harbour.xml\" \"$PROJECT/examples/bibliography\" .");
    desk
}

fn schema(body: &str) -> String {
    format!(
        "<schema xmlns='http://purl.oclc.org/dsdl/schematron' xmlns:fix='urn:uvc:fix' \
         xmlns:xsl='http://www.w3.org/1999/XSL/Transform' queryBinding='xslt2'>\n{body}</schema>"
    )
}

fn text(desk: &Desk, name: &str) -> String {
    String::from_utf8(desk.read(name)).unwrap()
}

/// The rows of the report that `uvc records` gives with these arguments.
#[track_caller]
fn rows(desk: &Desk, arguments: &str) -> Vec<Value> {
    let ran = desk.run(&format!("rm -f r.json; uvc records {arguments} --report r.json"));
    assert!(matches!(ran.status(), Some(0 | 3)), "{arguments}: {}", ran.messages);
    serde_json::from_slice(&desk.read("r.json")).unwrap()
}

/// Those columns of each row, with spaces between.
fn columns(rows: &[Value], names: &[&str]) -> Vec<String> {
    let cell = |it: &Value| it.as_str().map_or_else(|| it.to_string(), String::from);
    rows.iter()
        .map(|row| Vec::from_iter(names.iter().map(|name| cell(&row[name]))).join(" "))
        .collect()
}
