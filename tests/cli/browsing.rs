//! The reading room of a whole collection: its home page, lists, search, closed items and slow clients.

use std::io::{Read, Write};
use std::net::TcpStream;

use crate::desk::{Desk, noise};
use crate::packages::zip_of;
use crate::pdf_file::{PdfFile, text};
use crate::server::Server;

/// The sample with some more, as the volumes `v` with the index `i`.
pub fn with_collection() -> Desk {
    let desk = Desk::new();
    desk.ok("cp -R \"$SAMPLE\" sample && ln -s gone sample/link");
    desk.write("sample/staff/Müller.zip", zip_of(&[("pay.txt", b"a secret ledger")]));
    desk.write("sample/staff/cut.xml", "<secret></ledger>");
    desk.write(
        "sample/log_of_the_HarbourBoard_1880-1910.txt",
        "A ledger, and a second ledger.\n".repeat(10),
    );
    desk.write("sample/song.mp3", [&b"ID3\x03\0\0\0\0\0\0"[..], &noise(1, 3000)].concat());
    desk.ok("uvc pack sample --volume-size 1500K -o v; uvc index v -o i");
    desk
}

/// The page's text.
fn words(server: &Server, path: &str) -> String {
    let answer = server.get(path, &[]);
    assert_eq!(answer.status, 200, "{path}");
    String::from_iter(answer.text().split('<').filter_map(|it| Some(it.split_once('>')?.1)))
}

fn listed(server: &Server, path: &str) -> Vec<String> {
    let page = server.get(path, &[]).text();
    page.split("href=\"/about/sample/")
        .skip(1)
        .map(|it| it.split('"').next().unwrap().into())
        .collect()
}

#[test]
fn the_home_page_has_the_profile_the_problems_and_the_first_folder() {
    let desk = with_collection();
    let home = words(&Server::start(&desk, "v"), "/");
    let home = Vec::from_iter(home.split_whitespace()).join(" ");
    for expected in [
        "12 items in v",
        "JPEG image 2",
        "Kept as bytes",
        "sample/staff/cut.xml: ",
        "sample/link: not stored",
        "In sample",
        "Tagged audio, 3.0 kB · not decoded",
    ] {
        assert!(home.contains(expected), "{expected}: {home}");
    }
    desk.ok("rm v/0001.bin");
    assert!(words(&Server::start(&desk, "v"), "/").contains("v/0001.bin: the volume is missing"));
}

#[test]
fn a_folder_is_listed_sorted_and_filtered() {
    let desk = with_collection();
    let server = Server::start(&desk, "v");
    let by_size = desk.ok("cd sample && ls -S pictures/*").text();
    assert_eq!(
        listed(&server, "/browse/sample/pictures?view=list&sort=size&order=desc"),
        Vec::from_iter(by_size.lines())
    );
    assert_eq!(
        listed(&server, "/browse/?type=image%2Fjpeg"),
        ["pictures/evening.jpg", "pictures/noon.jpg"]
    );
    assert_eq!(listed(&server, "/browse/sample?type=picture").len(), 5);
    assert_eq!(listed(&server, "/?outcome=problem"), ["staff/cut.xml"]);
    assert!(words(&server, "/browse/sample/pictures?outcome=bytes").contains("0 of 5 items"));
    assert_eq!(server.get("/browse/sample?sort=colour", &[]).status, 400);
    let page = server.get("/browse/sample", &[]).text();
    assert!(
        page.contains("log_<wbr>of_<wbr>the_<wbr>Harbour<wbr>Board_<wbr>1880-<wbr>1910.txt"),
        "{page}"
    );
    assert!(words(&server, "/about/sample/notes.txt").contains("Decoder&#39;s SHA-256"));
}

#[test]
fn hits_are_grouped_by_item_and_an_index_changes_nothing() {
    let desk = with_collection();
    let (plain, indexed) = (Server::start(&desk, "v"), Server::start(&desk, "v --index i"));
    for path in
        ["/search?q=ledger", "/search?q=preserv*&italic=1", "/search?q=sécret&ignore_accents=1"]
    {
        assert_eq!(plain.get(path, &[]).text(), indexed.get(path, &[]).text());
        assert!(words(&plain, path).contains(" for “"), "{path}");
    }
    let page = words(&plain, "/search?q=ledger");
    assert!(
        page.contains("22 matches for “ledger”, in 3 items") && page.contains("All 20 matches"),
        "{page}"
    );
    assert!(page.contains("6 of 13 items could not be searched"), "{page}");
    let all = plain
        .get("/search/sample/log_of_the_HarbourBoard_1880-1910.txt?q=ledger&page=2", &[])
        .text();
    assert_eq!(all.matches("<mark>").count(), 8);
}

#[test]
fn a_crop_has_whole_words_of_one_line() {
    let line = "Several unquestionably interminable words come before the ledger and several unquestionably after";
    let (desk, content) =
        (Desk::new(), text("Roman", 5, 200, line) + &text("Roman", 5, 188, "below"));
    desk.write("x.pdf", PdfFile::of_page(&content).bytes());
    desk.ok("uvc pack x.pdf -o a.bin");
    let page = Server::start(&desk, "a.bin").get("/search?q=come", &[]).text();
    let window = page.split("viewBox=\"").nth(2).and_then(|it| it.split('"').next()).unwrap();
    let [x, y, width, height] =
        Vec::from_iter(window.split(' ').map(|it| it.parse::<i64>().unwrap()))[..]
    else {
        panic!()
    };
    let mut inside = 0;
    for word in [
        "several",
        "unquestionably",
        "interminable",
        "words",
        "come",
        "before",
        "the",
        "ledger",
        "and",
        "below",
    ] {
        for found in desk.ok(&format!("uvc search a.bin {word} --json")).json_lines() {
            let [left, top, across, down] =
                ["x", "y", "width", "height"].map(|it| found["boxes"][0][it].as_i64().unwrap());
            let is_inside =
                left >= x && left + across <= x + width && top >= y && top + down <= y + height;
            assert!(
                is_inside
                    || left + across <= x
                    || left >= x + width
                    || top + down / 4 >= y + height,
                "{word}"
            );
            inside += usize::from(is_inside);
        }
    }
    assert!((6..11).contains(&inside), "{inside}");
}

#[test]
fn no_route_shows_what_is_closed() {
    let desk = with_collection();
    desk.write("closed.txt", "\u{FEFF}# Until 2070\r\n \"sample/staff/Mu\u{308}ller.zip/pay.txt\" \r\n\r\nsample\\staff\\cut.xml\r\n./sample/pictures/\r\n");
    for arguments in
        ["v --closed closed.txt", "v --closed closed.txt --index i", "v v --closed closed.txt"]
    {
        let server = Server::start(&desk, arguments);
        let mut names = vec![
            "sample/staff/M%C3%BCller.zip",
            "sample/staff/M%C3%BCller.zip/member-1",
            "sample/staff/cut.xml",
            "sample/pictures/noon.jpg",
        ];
        names.extend(arguments.starts_with("v v").then_some("v/sample/staff/cut.xml"));
        for name in names {
            for route in [
                "items",
                "thumbnails",
                "waveforms",
                "about",
                "read",
                "compare",
                "schema",
                "elements",
                "decoder",
                "search",
            ] {
                assert_eq!(
                    server.get(&format!("/{route}/{name}?q=secret"), &[]).status,
                    403,
                    "{route} {name}"
                );
            }
        }
        for path in [
            "/",
            "/search?q=ledger",
            "/browse/sample/pictures",
            "/browse/?outcome=problem&view=list",
        ] {
            let page = server.get(path, &[]).text();
            assert!(
                !page.contains("secret") && !page.contains("/thumbnails/sample/pictures"),
                "{path}: {page}"
            );
        }
        let count = if arguments.starts_with("v v") { 16 } else { 8 };
        assert!(words(&server, "/search?q=secret").contains(&format!("{count} closed to readers")));
        assert_eq!(server.get("/items/sample/notes.txt", &[]).status, 200);
    }
    for (list, slip) in [
        ("sample/staf\n", "sample/staf"),
        ("sample/staff\tsample/notes.txt", "sample/staff\tsample/notes.txt"),
        ("#2 box/a.txt", "#2 box/a.txt"),
        ("# Closed\u{2028}sample/staf", "sample/staf"),
    ] {
        desk.write("closed.txt", list);
        desk.run("uvc serve v --port 0 --closed closed.txt")
            .exits(1)
            .says(&format!("closed.txt: no item or folder is named {slip:?}"));
    }
}

#[test]
fn a_client_that_is_too_slow_is_let_go() {
    let desk = Desk::new();
    desk.write("large.dat", noise(1, 30_000_000));
    desk.ok("uvc pack large.dat -o a.bin --parity 0");
    let server = Server::start(&desk, "a.bin --client-timeout 1");
    let send = |request: &str| {
        let mut stream = TcpStream::connect(server.address.trim_start_matches("http://")).unwrap();
        stream.set_read_timeout(Some(std::time::Duration::from_secs(20))).unwrap();
        stream.write_all(request.as_bytes()).map(|()| stream).unwrap()
    };
    let received = |mut stream: TcpStream| {
        let mut bytes = Vec::new();
        let ending = stream.read_to_end(&mut bytes).map_err(|error| error.kind());
        assert!(matches!(ending, Ok(_) | Err(std::io::ErrorKind::ConnectionReset)), "{ending:?}");
        bytes.len()
    };
    let deaf = send("GET /items/large.dat HTTP/1.1\r\nHost: localhost\r\n\r\n");
    deaf.peek(&mut [0]).unwrap();
    // Each of these ends only when the time is up, so that the first has had more than enough.
    for beginning in ["", "GET / HT", "GET / HTTP/1.1\r\nHost: localhost\r\n", ""] {
        assert!(received(send(beginning)) < 200);
    }
    assert!(received(deaf) < 30_000_000);
    assert_eq!(server.get("/", &[]).status, 200);
}
