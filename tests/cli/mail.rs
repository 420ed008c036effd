//! Messages and mailboxes.

use base64::prelude::*;

use crate::desk::noise;
use crate::packages::{office_fixture, packed, refused, restored, zip_of};

const HEAD: &str = "From: a@example.org\nSubject: Tides\nMIME-Version: 1.0\n";
const ENVELOPE: &str = "From a@example.org Mon Jan  1 10:00:00 2001\n";

fn multipart(kind: &str, parts: &[&str]) -> String {
    let parts = String::from_iter(parts.iter().map(|part| format!("--{kind}\n{part}\n")));
    format!("Content-Type: multipart/{kind};\n boundary=\"{kind}\"\n\n{parts}--{kind}--\n")
}

fn attachment(parameters: &str, bytes: &[u8]) -> String {
    let encoded = BASE64_STANDARD.encode(bytes);
    let lines =
        Vec::from_iter(encoded.as_bytes().chunks(76).map(String::from_utf8_lossy)).join("\n");
    format!(
        "Content-Type: application/octet-stream; {parameters}\nContent-Transfer-Encoding: BASE64\n\n{lines}"
    )
}

#[test]
fn a_search_finds_an_italic_word_in_a_docx_in_a_zip_in_a_mailbox() {
    let zip = zip_of(&[("papers/report.docx", &office_fixture("report.docx"))]);
    let second = multipart("mixed", &["\nSee this.", &attachment("name=box.zip", &zip)]);
    let desk = packed("a.mbox", format!("{ENVELOPE}{HEAD}\nHello\n\n{ENVELOPE}{HEAD}{second}"));
    let found = desk.ok("uvc search a.bin petrel --italic").prints("a.mbox/member-1.member-1:1: ");
    found.prints("[in box.zip/papers/report.docx]");
    desk.run("uvc search a.bin late --italic").exits(1);
    desk.ok("uvc search a.bin see this").prints("a.mbox:2: ");
}

#[test]
fn headers_and_bodies_are_read_in_their_encodings() {
    let message = "From: =?ISO-8859-1?Q?Ren=E9e_B?= <a@example.org>\n\
        Subject: =?utf-8?B?5g==?=\n =?UTF-8?B?uK8=?= and =?iso-2022-jp?B?GyRCQSUbKEI=?= =?koi8-r?q?=C4=C1?=\n\
        Content-Type: text/plain; charset=\"windows-1250\"\nContent-Transfer-Encoding: quoted-printable\n\n\
        Gda=F1sk is a =\nport.\n\n1+1=3D2\n";
    let expected =
        "From: Renée B <a@example.org>\nSubject: 港 and 船да\n\nGdańsk is a port.\n\n1+1=2\n";
    for ending in ["\n", "\r\n"] {
        assert_eq!(restored("a.eml", message.replace('\n', ending), "text"), expected);
    }
    packed("a.eml", message).ok("uvc-restore a.bin --part source -f text").prints(message);
    packed("a.eml", [HEAD.as_bytes(), b"\nCaf\xE9\n"].concat())
        .ok("uvc-restore a.bin -f text")
        .prints("Café")
        .says("had to assume");
    refused(
        "a.eml",
        format!("{HEAD}Content-Type: text/plain; charset=utf-7\n\n+AOk-\n"),
        "an encoding that is not decoded",
    );
}

#[test]
fn attachments_come_back_whole_under_their_names() {
    let files = [0, 1, 2, 200_000].map(|length| noise(3, 64 + length));
    let names = [
        "name*0*=utf-8'en'%C3%A9t;\n name*1=\"é.dat\"",
        "name=\"=?utf-8?Q?=C3=BC?=\"",
        "name=\"a \\\"b\\\"\"",
        "x=y",
    ];
    let parts =
        Vec::from_iter(names.iter().zip(&files).map(|(name, bytes)| attachment(name, bytes)));
    let inner = format!("Content-Type: message/rfc822\n\n{HEAD}\nForwarded words");
    let uuencoded = "Content-Type: text/plain; name=u.txt\nContent-Transfer-Encoding: x-uuencode\n\nbegin 644 u\n%0V%T<RX\n`\nend";
    let parts = Vec::from_iter(parts.iter().map(String::as_str).chain([&*inner, uuencoded]));
    let desk = packed("a.eml", HEAD.to_owned() + &multipart("mixed", &parts));
    for (name, bytes) in ["été.dat", "ü", "a \"b\"", "attachment-4"].iter().zip(files) {
        assert!(
            desk.ok(&format!("uvc-restore a.bin 'a.eml/{name}' -f original")).out == bytes,
            "{name}"
        );
    }
    desk.ok("uvc search a.bin forwarded").prints("a.eml/member-5:1: ");
    assert_eq!(desk.ok("uvc-restore a.bin a.eml/u.txt -f original").text(), "Cats.");
}

#[test]
fn an_html_body_gives_its_words_once_unless_they_differ() {
    let message = |plain: &str| {
        HEAD.to_owned()
            + &multipart(
                "alternative",
                &[
                    plain,
                    "Content-Type: text/html\n\n<p>High <i>wa</i><em>ter</em><script>x()</script>",
                ],
            )
    };
    let desk = packed("a.eml", message("\nHigh water"));
    assert_eq!(desk.ok("uvc-restore a.bin -f text").text().matches("High water").count(), 1);
    assert_eq!(desk.ok("uvc search a.bin water --italic").text().lines().count(), 1);
    let desk = packed("a.eml", message("\nWater high"));
    desk.ok("uvc-restore a.bin -f text").prints("Water high\n[Its other version, in text/html]\n");
    let desk = packed("a.eml", message("\nUse another program"));
    desk.ok("uvc-restore a.bin -f text")
        .prints("Use another program\n[Its other version, in text/html]\nHigh water\n");
    assert!(!desk.ok("uvc-restore a.bin -f html").prints("Use another").text().contains("x()"));
}

#[test]
fn a_mailbox_is_split_only_between_messages() {
    let text = restored(
        "a.mbox",
        format!(
            "{ENVELOPE}{HEAD}\n>From here\n>>From there\n\nFrom afar\nit came\n\n{ENVELOPE}{HEAD}\nEnd\n"
        ),
        "text",
    );
    let head = "From: a@example.org\nSubject: Tides\n\n";
    assert_eq!(
        text,
        format!("{head}From here\n>From there\n\nFrom afar\nit came\n\x0C{head}End\n")
    );
}

#[test]
fn a_cut_or_soiled_message_is_a_problem() {
    let whole =
        HEAD.to_owned() + &multipart("mixed", &["\nWords", &attachment("name=a", &noise(1, 900))]);
    refused("a.eml", &whole[..whole.len() - 100], "message 1: it ends before its last boundary")
        .run("uvc-restore a.bin -f text")
        .prints("Words");
    let soiled = format!("{}#{}", &whole[..whole.len() - 100], &whole[whole.len() - 99..]);
    refused("a.eml", soiled, "do not belong in base64");
}

#[test]
fn careless_messages_lose_no_words() {
    let body = "\nFrom the minutes\nResolved: to sell\n\nFrom 10:30 to 11:00\n";
    assert!(restored("a.mbox", format!("{ENVELOPE}{HEAD}\n{body}"), "text").ends_with(body));
    let broken =
        format!("{HEAD}To: a very\nlong name\nContent-Transfer-Encoding: base64\n\nQ2F0cy4=\n");
    assert!(restored("a.eml", broken, "text").ends_with("Cats.\n"));
    let page = |html: &str| format!("{HEAD}Content-Type: text/html\n\n{html}");
    assert!(
        restored("a.eml", page("<style/><title>t</head><p>Words"), "text").ends_with("\nWords\n")
    );
    refused("a.eml", page("<font face='a>Words"), "ends inside a tag");
    refused("a.eml", format!("{HEAD}\nWords{}more\n", "\0".repeat(64)), "hold no character");
    let russian = encoding_rs::WINDOWS_1251.encode("Я приеду в Москву в среду вечером.").0;
    packed("a.eml", [HEAD.as_bytes(), b"\n", &russian].concat()).ok("uvc search a.bin Москву");
}
