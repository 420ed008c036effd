//! Beside Saxon and xmllint.

use std::collections::HashMap;

use super::fixing::write_cases;
use super::{columns, rows, text};
use crate::desk::Desk;

const EAD: &str = "\"$PROJECT\"/uvc-records/ead/rules/ead.sch";

/// Gives how many findings there are.
fn assert_agree(desk: &Desk, rules: &str, records: &str) -> usize {
    let found = |rows: &[serde_json::Value]| {
        let mut all = columns(rows, &["file", "id", "message"]);
        all.sort();
        all
    };
    let theirs = found(
        &desk
            .ok(&format!("python3 \"$PROJECT\"/tools/saxon_check.py {rules} {records}"))
            .json_lines(),
    );
    let ours = found(&rows(desk, &format!("check {records} --rules {rules}")));
    let only = |these: &[String], those: &[String]| {
        Vec::from_iter(these.iter().filter(|it| !those.contains(it)).take(9).cloned())
    };
    assert!(
        ours == theirs,
        "only here: {:#?}\nonly there: {:#?}",
        only(&ours, &theirs),
        only(&theirs, &ours)
    );
    ours.len()
}

#[test]
#[ignore = "needs PyPI's saxonche and lxml"]
fn saxon_agrees_on_the_cases_and_on_xpath() {
    let desk = Desk::new();
    write_cases(&desk);
    desk.ok("rm in/part-link-entity*; cp \"$FIXTURES\"/records/rules/* .");
    assert!(assert_agree(&desk, EAD, "in/*.xml") > 50);
    assert_eq!(
        assert_agree(&desk, "xpath-1.sch", "boxes.xml")
            + assert_agree(&desk, "xpath-2.sch", "boxes.xml"),
        2
    );
}

mod corpus {
    use super::*;

    /// Those of its texts, with spaces between.
    fn characters(xml: &str) -> String {
        let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
        let document = roxmltree::Document::parse_with_options(xml, options).unwrap();
        Vec::from_iter(document.descendants().filter(|it| it.is_text()).filter_map(|it| it.text()))
            .join(" ")
    }

    #[test]
    #[ignore = "needs the corpus, and PyPI's saxonche and lxml"]
    fn saxon_gives_the_same_findings() {
        assert!(assert_agree(&Desk::new(), EAD, "\"$UVC_CORPUS\"/xml/*.xml") > 1000);
    }

    #[test]
    #[ignore = "needs the corpus and xmllint"]
    fn fixed_records_are_valid_or_say_why_and_lose_no_word() {
        let desk = Desk::new();
        write_cases(&desk);
        desk.ok("rm in/part-*; cp \"$UVC_CORPUS\"/xml/* in");
        let report = rows(&desk, "fix in --rules ead -o out");
        assert!(
            columns(&rows(&desk, "check out --rules ead"), &["role"])
                .iter()
                .all(|it| it == "manual")
        );
        desk.run("uvc records fix out/in --rules ead -o again");
        desk.ok("diff -r out/in again/in");
        let xsd = "\"$UVC_CORPUS\"/../schemas/ead.xsd";
        for name in desk.names("in") {
            let own = Vec::from_iter(
                report.iter().filter(|row| row["file"] == format!("in/{name}")).cloned(),
            );
            let validated =
                desk.run(&format!("xmllint --nonet --noout --schema {xsd} out/in/{name}"));
            let faults =
                validated.messages.lines().filter(|line| line.contains("validity error")).count();
            assert_eq!(
                rows(&desk, &format!("check out/in/{name} --xsd {xsd}")).len(),
                faults,
                "{name}"
            );
            let for_schema = ["agency-code manual", "country-code manual", "date-invalid manual"];
            let told = columns(&own, &["id", "result"])
                .into_iter()
                .filter(|it| for_schema.contains(&&**it))
                .count();
            assert_eq!(told, faults, "{}", validated.messages);

            let mut words = HashMap::new();
            let mut count = |text: String, by: i64| {
                text.split(|it: char| !it.is_alphanumeric())
                    .for_each(|word| *words.entry(word.to_owned()).or_insert(0) += by);
            };
            count(characters(&text(&desk, &format!("in/{name}"))), 1);
            count(characters(&text(&desk, &format!("out/in/{name}"))), -1);
            count(columns(&own, &["dropped"]).join(" "), -1);
            words.retain(|word, count| *count > 0 && !word.is_empty());
            assert!(words.is_empty(), "{name}: {words:?}");
        }
    }
}
