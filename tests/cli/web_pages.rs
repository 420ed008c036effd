//! HTML, as it is found.

use crate::packages::{packed, restored};

fn text(page: &str) -> String {
    restored("a.html", page, "text")
}

#[test]
fn tags_that_are_missing_or_misplaced_are_read_as_browsers_read_them() {
    let html = restored(
        "a.html",
        "<P>one <B>two<p>three</b> <i>f<u>ou</i>r</u></font><ul><li>x<li>y</ul>",
        "html",
    );
    assert!(
        html.contains(
            "<p>one <b>two</b></p>\n<p><b>three</b> <i>f</i><i><u>ou</u></i><u>r</u></p>"
        ),
        "{html}"
    );
    assert_eq!(
        text("<table><td>a<td>b<tr><td colspan=2>c</table>d<br>e < f"),
        "a\tb\nc\nd\ne < f\n"
    );
    assert_eq!(
        text("<ol type=i start=3><li>a<ol><li value=7>b</ol><li>c</ol>"),
        "iii. a\n  7. b\niv. c\n"
    );
    assert_eq!(text(&("<font size=2><div>".repeat(3000) + "deep")), "deep\n");
}

#[test]
fn references_spaces_and_hidden_things() {
    assert_eq!(
        text("<p>&eacute;&copy 1&#151;&#x1D11E;&notit; &nosuch; AT&T"),
        "é© 1—𝄞¬it; &nosuch; AT&T\n"
    );
    assert_eq!(text("<p> a \n b </p><pre>\n c\n  d</pre>"), "a b\n c\n  d\n");
    let desk =
        packed("a.html", "<style>p{}</style><script>if (a<b) '</p>'</script><!-- <p>no --><p>yes");
    assert_eq!(
        desk.ok("uvc-restore a.bin -f text").says("comments in its source, scripts").text(),
        "yes\n"
    );
}

#[test]
fn a_page_saved_in_other_ways_has_the_same_words() {
    let page =
        |charset: &str| format!("<html><meta charset={charset}>\n<p>Гавань\nи <i>порт</i></p>\n");
    let wide = |text: String| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let files = [
        page("utf-8").into_bytes(),
        format!("\u{FEFF}{}", page("utf-8").replace('\n', "\r\n")).into_bytes(),
        page("utf-8").replace('\n', "\r").into_bytes(),
        wide(format!("\u{FEFF}{}", page("utf-16"))),
        encoding_rs::KOI8_R.encode(&page("koi8-r")).0.into(),
        encoding_rs::SHIFT_JIS.encode(&page("shift_jis")).0.into(),
    ];
    for file in files {
        let desk = packed("a.html", file);
        assert_eq!(desk.ok("uvc-restore a.bin -f text").text(), "Гавань и порт\n");
        desk.ok("uvc-restore a.bin -f text --part source").prints("<i>порт</i>");
    }
}

#[test]
fn nothing_from_a_page_runs_or_is_fetched_in_ours() {
    let page = r#"<title>&lt;/title>&lt;script></title><p onclick="x()"><a href=" JavaScript:x()">a</a>
        <a href='http://example.org/"onmouseover="x()'>b</a><img src="http://example.org/c.png" alt='"><script>'>
        <a name='"><script>'>d</a><iframe src="http://example.org/"></iframe>&lt;script>"#;
    let html = restored("a.html", page, "html");
    for forbidden in ["<script", "onclick", "href=\"Java", "\"onmouseover", "src=", "<iframe"] {
        assert!(!html.contains(forbidden), "{forbidden}: {html}");
    }
    assert!(html.contains("<a href=\"http://example.org/&quot;on") && html.contains("c.png]"));
}

#[test]
fn a_picture_within_its_address_is_a_member() {
    use base64::prelude::*;
    let png = std::fs::read(format!("{}/tests/fixtures/pictures/paeth.png", crate::desk::PROJECT))
        .unwrap();
    let desk = packed(
        "a.html",
        format!("<p><img src='data:image/png;base64,{}'>", BASE64_STANDARD.encode(&png)),
    );
    assert!(desk.ok("uvc-restore a.bin a.html/picture-1.png -f original").out == png);
}

#[test]
fn groups_of_rows_bound_spans_and_the_foot_comes_last() {
    let table =
        "<table><thead><tr><td rowspan=3>a<td>b<tfoot><tr><td>sum<tbody><tr><td>c<td>d</table>e";
    assert_eq!(text(table), "a\tb\nc\td\nsum\ne\n");
}

#[test]
fn forms_fonts_and_style_rules_keep_their_meaning() {
    assert_eq!(text("<p><input type=checkbox checked>a <input type=radio>b"), "☒ a ☐ b\n");
    assert_eq!(text("<p>5 <font face=Symbol>m</font>g"), "5 μg\n");
    assert_eq!(
        text("<style>ol.r { list-style-type: upper-roman }</style><ol class=r><li>a<li>b"),
        "I. a\nII. b\n"
    );
    packed("a.html", "<style>.a p { display: none }</style><p>b")
        .ok("uvc-restore a.bin")
        .says("style rules that depend");
    crate::packages::refused("a.html", "<p>a<a href='b", "it ends inside a tag");
}
