//! The reading room in headless Chromium, driven through WebDriver.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::desk::Desk;
use crate::pdf_file::{PdfFile, text};
use crate::server::{Running, Server, ask};

struct Browser {
    session: String,
    _driver: Running,
}

impl Browser {
    fn start(desk: &Desk) -> Browser {
        let mut driver = Running(
            desk.command("exec chromedriver --port=0").stdout(Stdio::piped()).spawn().unwrap(),
        );
        let mut lines =
            BufReader::new(driver.0.stdout.as_mut().unwrap()).lines().map(Result::unwrap);
        let port = lines
            .find_map(|line| Some(line.split_once("successfully on port ")?.1.replace('.', "")))
            .unwrap();
        let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                     --disable-component-update --disable-sync --no-proxy-server --window-size=1200,900";
        let mut flags: Vec<&str> = flags.split(' ').collect();
        // Chromium's sandbox refuses to run as root.
        flags.extend((desk.ok("id -u").text() == "0\n").then_some("--no-sandbox"));
        let mut browser =
            Browser { session: format!("http://127.0.0.1:{port}/session"), _driver: driver };
        let options =
            json!({ "goog:chromeOptions": { "args": flags }, "timeouts": { "implicit": 30_000 } });
        let session = browser.post("", json!({ "capabilities": { "alwaysMatch": options } }));
        browser.session += &format!("/{}", session["sessionId"].as_str().unwrap());
        browser
    }

    #[track_caller]
    fn post(&self, command: &str, body: Value) -> Value {
        let answer = ask("POST", &format!("{}{command}", self.session), &[], &body.to_string());
        assert_eq!(answer.status, 200, "{body}: {}", answer.text());
        serde_json::from_slice::<Value>(&answer.body).unwrap()["value"].take()
    }

    fn element(&self, selector: &str) -> String {
        let found = self.post("/element", json!({ "using": "css selector", "value": selector }));
        format!(
            "/element/{}",
            found.as_object().unwrap().values().next().unwrap().as_str().unwrap()
        )
    }

    fn press(&self, selector: &str, keys: &str) {
        self.post(&format!("{}/value", self.element(selector)), json!({ "text": keys }));
    }

    fn evaluate(&self, script: &str) -> Value {
        self.post("/execute/sync", json!({ "script": script, "args": [] }))
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        ask("DELETE", &self.session, &[], "");
    }
}

const ENTER: &str = "\u{E007}";

#[test]
#[ignore = "needs Chromium"]
fn a_search_for_an_italic_word_puts_the_highlight_over_it() {
    let (desk, mut file) =
        (Desk::new(), PdfFile::of_page(&text("Roman", 20, 200, "an upright ledger")));
    file.page(&(text("Roman", 20, 250, "ledger") + &text("Italic", 200, 100, "ledger")), "");
    desk.write("x.pdf", file.bytes());
    desk.ok("uvc pack x.pdf -o a.bin");
    let (server, browser) = (Server::start(&desk, "a.bin"), Browser::start(&desk));
    browser.post("/url", json!({ "url": server.address }));
    browser.press("input[name=italic]", " ");
    browser.press("input[name=q]", &format!("Ledger{ENTER}"));
    browser.press(".hits a", ENTER);
    browser.element(".sheet .match");
    // The marks, in points from the top left of the page as it is shown.
    let marks = browser.evaluate(
        "const image = document.querySelector('.sheet img');
         return image.decode().then(() => [...document.querySelectorAll('.sheet .match')].map(mark => {
             const page = image.getBoundingClientRect(), box = mark.getBoundingClientRect();
             return [box.left - page.left, box.top - page.top, box.width, box.height].map(n => n * 400 / page.width);
         }))",
    );
    let marks: Vec<[f64; 4]> = serde_json::from_value(marks).unwrap();
    // In Times Italic at 12 points, the word is 30.7 wide, and reaches 8.2 above its line.
    let [[x, y, width, height]] = marks[..] else { panic!("{marks:?}") };
    assert!((x - 200.0).abs() < 2.0 && (width - 30.7).abs() < 3.0, "{marks:?}");
    assert!((186.0..192.0).contains(&y) && (202.0..206.0).contains(&(y + height)), "{marks:?}");
}

#[test]
#[ignore = "needs Chromium"]
fn an_archived_page_shows_its_obsolete_pictures_and_runs_no_script() {
    let desk = Desk::new();
    let script = "<script>document.documentElement.id = 'ran'</script>";
    desk.write(
        "site/index.html",
        format!("<!DOCTYPE html><html><img src=\"img/orbit.gif\">{script}"),
    );
    desk.write("site/a.svg", format!("<svg xmlns=\"http://www.w3.org/2000/svg\">{script}</svg>"));
    desk.ok(
        "mkdir site/img && cp \"$SAMPLE/pictures/orbit.gif\" site/img && uvc pack site -o a.bin",
    );
    let (server, browser) =
        (Server::start(&desk, "a.bin --obsolete image/gif"), Browser::start(&desk));
    for name in ["a.svg", "index.html"] {
        browser.post("/url", json!({ "url": format!("{}/items/site/{name}", server.address) }));
        assert_eq!(
            browser.evaluate("return [document.documentElement.id, origin]"),
            json!(["", "null"])
        );
    }
    assert_eq!(
        browser.evaluate("return document.images[0].naturalWidth"),
        desk.read("site/img/orbit.gif")[6]
    );
}

#[test]
#[ignore = "needs Chromium"]
fn a_recording_plays_beside_its_waveform() {
    let desk = Desk::new();
    desk.ok("uvc pack \"$FIXTURES/masters/plain.aiff\" -o a.bin");
    let (server, browser) = (Server::start(&desk, "a.bin"), Browser::start(&desk));
    for page in ["about/plain.aiff", "items/plain.aiff?format=html"] {
        browser.post("/url", json!({ "url": format!("{}/{page}", server.address) }));
        let found = browser.evaluate(
            "const audio = document.querySelector('audio'), wave = document.querySelector('.waveform');
             return Promise.resolve(wave.decode?.()).then(() => {
                 return [audio.duration, wave.getBoundingClientRect().height > 50];
             })",
        );
        assert_eq!(found, json!([0.1875, true]), "{page}");
    }
}

#[test]
#[ignore = "needs Chromium"]
fn a_reader_filters_a_list_and_jumps_to_a_page_on_a_phone_and_at_a_desk() {
    let desk = crate::browsing::with_collection();
    desk.write("closed.txt", "sample/staff/Müller.zip\n");
    let (server, browser) =
        (Server::start(&desk, "v --index i --closed closed.txt"), Browser::start(&desk));
    let visit =
        |path: &str| browser.post("/url", json!({ "url": format!("{}{path}", server.address) }));
    let texts = |selector: &str| {
        browser.evaluate(&format!(
            "return [...document.querySelectorAll('{selector}')].map(it => it.textContent)"
        ))
    };
    for width in [360, 1200] {
        let metrics =
            json!({ "width": width, "height": 800, "deviceScaleFactor": 1, "mobile": false });
        browser.post(
            "/goog/cdp/execute",
            json!({ "cmd": "Emulation.setDeviceMetricsOverride", "params": metrics }),
        );
        for path in [
            "/",
            "/browse/sample?view=list",
            "/browse/sample/staff",
            "/search?q=preserv*",
            "/read/sample/leaflet.pdf",
            "/about/sample/MINUTES.WS",
        ] {
            visit(path);
            assert_eq!(
                browser.evaluate("return document.documentElement.scrollWidth <= innerWidth"),
                true,
                "{path}"
            );
        }
        let tabs = "const tabs = document.querySelector('.tabs');
                    return [tabs.children.length, new Set([...tabs.children].map(it => it.offsetTop)).size, tabs.scrollWidth <= tabs.clientWidth]";
        assert_eq!(browser.evaluate(tabs), json!([6, 1, true]));

        visit("/");
        browser.press(".switch a:last-child", ENTER);
        browser.element(".items");
        browser.press("select[name=type]", "image/jpeg");
        browser.press(".arrange button", ENTER);
        browser.element("option[value='image/jpeg'][selected]");
        browser.press(".items th a", ENTER);
        browser.element("[aria-sort=descending]");
        assert_eq!(texts(".items td a"), json!(["pictures/noon.jpg", "pictures/evening.jpg"]));

        visit("/read/sample/leaflet.pdf?q=preservation");
        browser.press(".paging input[name=page]", &format!("\u{E013}{ENTER}"));
        browser.element("img[alt='Page 2']");
        browser.element(".sheet .match");
    }
}
