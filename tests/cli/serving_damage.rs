//! `uvc serve`, on an archive that decays while it is being served.

use std::fs::File;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::os::unix::fs::FileExt;

use crate::desk::{Desk, noise, position};
use crate::server::{Server, ask};
use crate::tamper::Forgery;

const LENGTH: usize = 20 << 20;

/// An archive with `a.txt` and then `big`, which is too large to be held in memory.
fn packed() -> (Desk, Forgery) {
    let desk = Desk::new();
    desk.write("a.txt", "some text");
    desk.write("big", noise(1, LENGTH));
    desk.ok("uvc pack a.txt big -o a.bin --parity 0");
    let archive = Forgery(desk.read("a.bin"));
    (desk, archive)
}

fn for_writing(desk: &Desk) -> File {
    File::options().write(true).open(desk.path("a.bin")).unwrap()
}

#[test]
fn an_original_is_checked_each_time_that_it_is_sent() {
    let (desk, archive) = packed();
    let (server, at) = (Server::start(&desk, "a.bin"), archive.find("item", "big").end - 100);
    let ranged = |range| server.get("/items/big", &[("range", range)]);
    assert!(ranged("bytes=131000-132000").body == desk.read("big")[131_000..=132_000]);
    assert!(server.get("/about/big", &[]).text().contains("matches its SHA-256"));
    for_writing(&desk).write_all_at(&[!archive.0[at]], at as u64).unwrap();
    for answer in [server.get("/items/big", &[]), ranged("bytes=-200")] {
        assert_eq!((answer.status, answer.header("etag")), (500, ""));
        assert!(answer.text().contains("big: damaged"), "{}", answer.text());
    }
    assert!(server.get("/about/big", &[]).text().contains("SHA-256 is not the one recorded"));
    assert_eq!(server.get("/items/big?format=xml", &[]).status, 500);
    assert_eq!((ranged("bytes=0-9").status, server.get("/items/a.txt", &[]).status), (206, 200));
    // A read that fails once is not held against the item.
    for_writing(&desk).write_all_at(&[archive.0[at]], at as u64).unwrap();
    assert_eq!(ranged("bytes=-200").status, 206);
    assert_eq!(
        ask("HEAD", &format!("{}/items/big?format=xml", server.address), &[], "").status,
        200
    );
}

#[test]
fn decay_during_an_answer_breaks_it_off() {
    let (desk, archive) = packed();
    let (server, at) = (Server::start(&desk, "a.bin"), archive.find("item", "big").end - 100);
    let mut client = TcpStream::connect(server.address.trim_start_matches("http://")).unwrap();
    write!(client, "GET /items/big HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")
        .unwrap();
    let mut answer = vec![0; 12];
    client.read_exact(&mut answer).unwrap();
    for_writing(&desk).write_all_at(&[!archive.0[at]], at as u64).unwrap();
    let _ = client.read_to_end(&mut answer);
    let body = &answer[position(&answer, b"\r\n\r\n") + 4..];
    assert!(answer.starts_with(b"HTTP/1.1 200") && body.len() < LENGTH);
    assert!(desk.read("big").starts_with(body));
}

#[test]
fn a_file_that_shrinks_under_a_decoder_fails_that_item_alone() {
    let (desk, archive) = packed();
    let source = "array data: u8[] in 2\nunit main() { while (bits(data[20000000], 0, 40)) { } }";
    desk.write("waiting.uvc", source);
    desk.ok("uvc asm waiting.uvc -o waiting");
    let end = archive.find("item", "big").start + 1000;
    desk.write(
        "a.bin",
        archive.replace_file("uvc/decoders/bytes.program", &desk.read("waiting")).0,
    );
    let server = Server::start(&desk, "a.bin --engine interpreter");
    let answer = std::thread::scope(|scope| {
        let asking = scope.spawn(|| server.get("/items/big?format=tagged", &[]));
        // If the decoder has not begun by then, the check before it fails instead.
        std::thread::sleep(std::time::Duration::from_secs(1));
        for_writing(&desk).set_len(end as u64).unwrap();
        asking.join().unwrap()
    });
    assert!(answer.status == 500 && answer.text().starts_with("big: "), "{}", answer.text());
    assert_eq!(server.get("/items/a.txt", &[]).text(), "some text");
}
