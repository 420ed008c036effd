//! `uvc serve`: migration on access, pages and safety.

use std::collections::BTreeSet;

use crate::desk::Desk;
use crate::packages::{office_fixture, zip_of};
use crate::pixels;
use crate::server::{Server, ask};
use crate::tamper::Forgery;

const FIREFOX_PAGE: &str = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8";
const FIREFOX_IMAGE: &str = "image/avif,image/webp,image/png,image/svg+xml,image/*;q=0.8,*/*;q=0.5";
const CHROME_PAGE: &str = "text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,image/apng,*/*;q=0.8,application/signed-exchange;v=b3;q=0.7";
const CHROME_IMAGE: &str = "image/avif,image/webp,image/apng,image/svg+xml,image/*,*/*;q=0.8";
const JAVA: &str = "text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2";
const REFUSED: &str = "406";

#[track_caller]
fn assert_answers(server: &Server, table: &[(&str, &str, &str)]) {
    for &(item, accept, expected) in table {
        let answer = server.get(&format!("/items/sample/{item}"), &[("accept", accept)]);
        let kind = answer.header("content-type").split(';').next().unwrap().to_owned();
        let got = if answer.status == 200 { kind } else { answer.status.to_string() };
        assert_eq!(
            (got.as_str(), answer.header("vary")),
            (expected, "Accept"),
            "{item} for {accept}"
        );
    }
}

#[test]
fn accept_decides_the_form() {
    let (desk, scan) = (Desk::with_sample(), "pictures/scan.tif");
    assert_answers(
        &Server::start(&desk, "a.bin"),
        &[
            (scan, "*/*", "image/tiff"),
            (scan, FIREFOX_PAGE, "image/tiff"),
            (scan, CHROME_IMAGE, "image/tiff"),
            (scan, JAVA, "image/tiff"),
            (scan, "image/png, image/tiff;q=0.001", "image/tiff"),
            (scan, "IMAGE/PNG", "image/png"),
            (scan, "image/*, image/tiff;q=0", "image/png"),
            (scan, "image/tiff;q=0, */*", "image/png"),
            (scan, "*/*, image/*;q=0", "text/html"),
            (scan, "image/*;q=0, image/png;q=0.1, text/html;q=0.05", "image/png"),
            (scan, "image/png;q=0.4, image/x-portable-anymap;q=0.5", "image/x-portable-anymap"),
            (scan, "text/html;level=1", REFUSED),
            (scan, "audio/ogg", REFUSED),
            (scan, "*/*;q=0", REFUSED),
            ("leaflet.pdf", CHROME_PAGE, "application/pdf"),
            ("leaflet.pdf", "text/*", "text/html"),
            ("leaflet.pdf", "text/*, text/html;q=0.5", "text/plain"),
            ("leaflet.pdf?page=2", "*/*", "image/png"),
            ("MINUTES.WS", "text/plain; charset=\"UTF-8\"", "text/plain"),
            ("MINUTES.WS", "image/*", REFUSED),
            ("MINUTES.WS?format=xml", "image/*", "application/xml"),
        ],
    );
    let server = Server::start(&desk, "a.bin --obsolete image/gif --obsolete image/tiff");
    assert_answers(
        &server,
        &[
            ("pictures/orbit.gif", CHROME_IMAGE, "image/apng"),
            ("pictures/orbit.gif", FIREFOX_IMAGE, "image/png"),
            ("pictures/orbit.gif", "image/gif", REFUSED),
            (scan, FIREFOX_IMAGE, "image/png"),
            (scan, CHROME_PAGE, "text/html"),
        ],
    );
    let animation = server.get("/items/sample/pictures/orbit.gif", &[]);
    assert!(pixels::frames(&animation.body).len() > 1);
    let refusal = server.get("/items/sample/pictures/scan.tif", &[("accept", "audio/ogg")]).text();
    assert!(refusal.contains("image/png") && refusal.contains("?format=pnm"), "{refusal}");
}

#[test]
fn with_gif_refused_the_same_address_gives_the_same_pixels() {
    let desk = Desk::new();
    desk.ok("cp \"$FIXTURES/pictures/still.gif\" . && uvc pack still.gif -o a.bin");
    let server = Server::start(&desk, "a.bin");
    assert!(server.get("/items/still.gif", &[]).body == desk.read("still.gif"));
    let png = server.get("/items/still.gif", &[("accept", "image/gif;q=0, */*")]);
    assert_eq!(png.header("content-type"), "image/png");
    desk.ok("cat \"$FIXTURES/pixels.txt\"")
        .prints(&format!("{}  still.gif", pixels::digest(&pixels::frames(&png.body))));
}

#[test]
fn a_decoder_that_the_server_has_never_seen_is_served() {
    let desk = Desk::new();
    desk.write("strip.uvc", crate::decoder_authors::STRANGER);
    desk.write("x", [0, 255]);
    desk.ok("uvc pack x --decoder strip.uvc -o a.bin");
    let answer = Server::start(&desk, "a.bin").get("/items/x", &[("accept", "image/*")]);
    assert_eq!(pixels::still(&answer.body).values, [[0, 0, 0, 65535], [65535; 4]]);
}

#[test]
fn tags_heads_and_ranges() {
    let desk = Desk::with_sample();
    let (server, path) = (Server::start(&desk, "a.bin"), "/items/sample/pictures/noon.jpg");
    let file = desk.read("sample/pictures/noon.jpg");
    let mut tags = BTreeSet::new();
    for accept in ["image/jpeg", "image/png"] {
        let whole = server.get(path, &[("accept", accept)]);
        let head = ask("HEAD", &format!("{}{path}", server.address), &[("accept", accept)], "");
        assert_eq!(head.header("content-length"), whole.body.len().to_string());
        let again =
            server.get(path, &[("accept", accept), ("if-none-match", whole.header("etag"))]);
        assert_eq!((again.status, again.body.len()), (304, 0));
        let status =
            |wanted: &str| server.get(path, &[("accept", accept), ("if-match", wanted)]).status;
        let tag = whole.header("etag");
        assert_eq!([tag, &format!("\"old\", {tag}"), "*"].map(status), [200; 3]);
        assert_eq!(["\"old\"", &format!("W/{tag}")].map(status), [412; 2]);
        assert!(tags.insert(whole.header("etag").to_owned()));
    }
    let end = file.len();
    for (range, status, bytes) in [
        ("2-9", 206, 2..10),
        ("-5", 206, end - 5..end),
        ("100-", 206, 100..end),
        ("99999-", 416, 0..0),
        ("9-2", 200, 0..end),
    ] {
        let answer = server.get(path, &[("range", &format!("bytes={range}"))]);
        assert_eq!((answer.status, &answer.body[..]), (status, &file[bytes]), "{range}");
    }
    assert_eq!(server.get(path, &[("range", "bytes=2-9"), ("if-range", "\"old\"")]).status, 200);
    assert_eq!(server.get(path, &[("range", "bytes=99999-"), ("if-match", "\"old\"")]).status, 412);
    let head = ask("HEAD", &format!("{}{path}", server.address), &[("range", "bytes=2-9")], "");
    assert_eq!((head.status, head.header("content-length")), (200, &*end.to_string()));
}

#[test]
fn it_is_read_only_and_answers_only_to_its_own_name() {
    let desk = Desk::with_sample();
    let server = Server::start(&desk, "a.bin --allow-host archive.test");
    let status = |host: &str| server.get("/", &[("host", host)]).status;
    assert_eq!((status("localhost"), status("archive.test:80")), (200, 200));
    assert!(status("other.test") >= 400 && status("localhost.other.test") >= 400);
    for method in ["POST", "DELETE"] {
        assert_eq!(
            ask(method, &format!("{}/items/sample/notes.txt", server.address), &[], "").status,
            405
        );
    }
    for path in ["/items/..%2Fa.bin", "/items/", "/items/sample/absent", "/nowhere"] {
        assert_eq!(server.get(path, &[]).status, 404, "{path}");
    }
    assert_eq!(server.get("/items/sample/leaflet.pdf?page=0", &[]).status, 400);
}

#[test]
fn every_link_leads_somewhere_and_names_stay_text() {
    let desk = Desk::with_sample();
    crate::batches::odd_names(&desk);
    desk.write("in/<script>\"?#.html", "<!DOCTYPE html><html><script>alert(1)</script>");
    desk.ok("uvc pack in -o b.bin");
    let server = Server::start(&desk, "a.bin b.bin");
    let mut waiting = vec![
        "/".to_owned(),
        "/search?q=alert".into(),
        "/search?q=the".into(),
        "/search?q=%3Cscript%3E".into(),
    ];
    let mut seen: BTreeSet<String> = BTreeSet::new();
    while let Some(path) = waiting.pop() {
        let answer = server.get(&path, &[]);
        assert_eq!(answer.status, 200, "{path}");
        let policy = answer.header("content-security-policy");
        assert!(
            policy.contains("script-src 'none'") || policy.contains("default-src 'none'"),
            "{path}"
        );
        if path.starts_with("/items/") || !answer.header("content-type").starts_with("text/html") {
            continue;
        }
        let page = answer.text();
        assert!(!page.contains("<script"), "{path}");
        for link in page.split(" href=\"").skip(1).chain(page.split(" src=\"").skip(1)) {
            let link = link.split('"').next().unwrap().replace("&#38;", "&").replace("&amp;", "&");
            let link = match link.split('#').next().unwrap() {
                query if query.starts_with('?') => {
                    format!("{}{query}", path.split('?').next().unwrap())
                }
                other => other.into(),
            };
            if link.starts_with('/') && seen.insert(link.clone()) {
                waiting.push(link);
            }
        }
    }
    for route in [
        "browse",
        "items",
        "thumbnails",
        "about",
        "read",
        "compare",
        "schema",
        "elements",
        "decoder",
    ] {
        assert!(seen.iter().any(|path| path.starts_with(&format!("/{route}/"))), "{route}");
    }
}

#[test]
fn a_damaged_or_hostile_item_fails_alone() {
    let desk = Desk::with_sample();
    desk.write("endless.uvc", "unit main() { while (1) { } }");
    desk.ok("uvc asm endless.uvc -o endless");
    let mut forged =
        Forgery(desk.read("a.bin")).replace_file("uvc/decoders/gif.program", &desk.read("endless"));
    let at = forged.find("item", "sample/pictures/noon.jpg").start + 700;
    forged.0[at] ^= 1;
    desk.write("b.bin", forged.0);
    let server = Server::start(&desk, "b.bin --max-steps 50M");
    for (item, cause) in [
        ("noon.jpg", "uvc repair"),
        ("noon.jpg?format=png", "uvc repair"),
        ("orbit.gif?format=png", "--max-steps"),
    ] {
        let answer = server.get(&format!("/items/sample/pictures/{item}"), &[]);
        assert!(answer.status >= 400 && answer.text().contains(cause), "{item}: {}", answer.text());
    }
    for path in [
        "/items/sample/pictures/evening.jpg?format=png",
        "/browse/sample/pictures",
        "/about/sample/pictures/noon.jpg",
    ] {
        assert_eq!(server.get(path, &[]).status, 200, "{path}");
    }
}

#[test]
fn documents_tables_and_members_are_shown_and_a_web_page_is_served_as_it_was() {
    let (desk, page) =
        (Desk::new(), "<!DOCTYPE html><p onclick='x()'>High <i>water</i><script>x()</script>");
    desk.write("in/page.html", page);
    desk.write("in/dues.csv", "ship;dues\nTern;5\n");
    desk.write("in/box.zip", zip_of(&[("draft.docx", &office_fixture("draft.docx"))]));
    desk.ok("uvc pack in -o a.bin");
    let server = Server::start(&desk, "a.bin");
    let original = server.get("/items/in/page.html", &[("accept", FIREFOX_PAGE)]);
    assert_eq!(original.text(), page);
    assert!(original.header("content-security-policy").contains("sandbox"));
    let read = server.get("/read/in/page.html", &[]).text();
    assert!(read.contains("High <i>water</i>") && !read.contains("x()"), "{read}");
    assert_eq!(server.get("/items/in/dues.csv?format=csv", &[]).text(), "ship,dues\nTern,5\n");
    let report = server.get("/read/in/box.zip/member-1", &[]).text();
    let picture = report.split(" src=\"").nth(1).and_then(|it| it.split('"').next()).unwrap();
    assert_eq!(server.get(&picture.replace("&amp;", "&"), &[]).header("content-type"), "image/png");
    assert!(server.get("/search?q=margin", &[]).text().contains("/in/box.zip/member-1"));
}
