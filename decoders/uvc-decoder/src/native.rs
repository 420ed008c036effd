//! The host anywhere else: files in, and replies on standard output.

use std::fmt::Arguments;
use std::io::{self, BufWriter, Stdout, Write};
use std::process::exit;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use crate::Fault;

pub type Tag = &'static str;

static DATA: Mutex<Vec<u8>> = Mutex::new(Vec::new());
static OUT: LazyLock<Mutex<BufWriter<Stdout>>> =
    LazyLock::new(|| Mutex::new(BufWriter::with_capacity(1 << 16, io::stdout())));

fn held<T>(lock: &Mutex<T>) -> MutexGuard<'_, T> {
    lock.lock().unwrap_or_else(PoisonError::into_inner)
}

fn or_exit<T>(about: &str, result: io::Result<T>) -> T {
    result.unwrap_or_else(|error| {
        eprintln!("{about}: {error}");
        exit(1)
    })
}

fn reply(line: Arguments<'_>, value: &[u8]) {
    let mut out = held(&OUT);
    or_exit("standard output", writeln!(out, "{line}").and_then(|()| out.write_all(value)));
}

fn flush() {
    or_exit("standard output", held(&OUT).flush());
}

/// Without its groups.
fn name(tag: Tag) -> &'static str {
    tag.rsplit('.').next().unwrap_or(tag)
}

pub fn for_each_data(decode: impl Fn()) {
    for path in std::env::args_os().skip(1) {
        *held(&DATA) = or_exit(&path.to_string_lossy(), std::fs::read(&path));
        decode();
    }
    flush();
}

pub fn data_length() -> u64 {
    held(&DATA).len() as u64
}

pub fn read(position: u64, into: &mut [u8]) -> usize {
    let data = held(&DATA);
    let rest = &data[position.min(data.len() as u64) as usize..];
    let count = rest.len().min(into.len());
    into[..count].copy_from_slice(&rest[..count]);
    count
}

pub fn open(tag: Tag) {
    reply(format_args!("open {}", name(tag)), &[]);
}

pub fn close(tag: Tag) {
    reply(format_args!("close {}", name(tag)), &[]);
}

pub fn number(tag: Tag, number: i64) {
    reply(format_args!("NUM {} {number}", name(tag)), &[]);
}

pub fn text(tag: Tag, text: &str) {
    reply(format_args!("CHAR {} {}", name(tag), text.len()), text.as_bytes());
}

pub fn bits(tag: Tag, bytes: &[u8], count: u64) {
    reply(format_args!("BITS {} {count} {}", name(tag), bytes.len()), bytes);
}

pub fn warn(message: &str) {
    reply(format_args!("warning {}", message.len()), message.as_bytes());
}

pub fn end(fault: &Fault) {
    let (kind, message) = match fault {
        Fault::BadData(message) => ("bad_data", message),
        Fault::Unsupported(message) => ("unsupported", message),
    };
    reply(format_args!("{kind} {}", message.len()), message.as_bytes());
    flush();
}
