//! Opens a PDF: behind any wrapper, and with whichever password fits.

use std::sync::Arc;

use hayro::hayro_syntax::object::{self, Dict, FromBytes};
use hayro::hayro_syntax::{DecryptionError, LoadPdfError, Pdf};
use md5::{Digest, Md5};
use memchr::memmem;
use rc4::{KeyInit, Rc4, StreamCipher};
use uvc_archive::Bytes;

use crate::objects::name_in;

/// What a password is filled up with (ISO 32000, 7.6.3.3).
const PADDING: &[u8; 32] = b"\x28\xBF\x4E\x5E\x4E\x75\x8A\x41\x64\x00\x4E\x56\xFF\xFA\x01\x08\
                             \x2E\x2E\x00\xB6\xD0\x68\x3E\x80\x2F\x0C\xA9\xFE\x64\x53\x69\x7A";

/// A PDF's bytes, from the place that its offsets count from.
pub struct Body {
    pub all: Bytes,
    pub origin: usize,
}

impl AsRef<[u8]> for Body {
    fn as_ref(&self) -> &[u8] {
        &self.all.as_ref()[self.origin..]
    }
}

pub fn header_at(bytes: &[u8]) -> Option<usize> {
    memmem::find(&bytes[..bytes.len().min(1029)], b"%PDF-")
}

impl Body {
    /// Offsets count from the header if something was put before it later, and else from the start.
    pub fn of(bytes: Bytes) -> Body {
        let all = bytes.as_ref();
        let header = header_at(all).unwrap_or(0);
        let table = || {
            let after = all[memmem::rfind(all, b"startxref")? + 9..].trim_ascii_start();
            let digits = after.split(|byte| !byte.is_ascii_digit()).next()?;
            all.get(str::from_utf8(digits).ok()?.parse().ok()?..)
        };
        let is_table = |at: &[u8]| {
            at.starts_with(b"xref")
                || at.split(u8::is_ascii_whitespace).nth(2).is_some_and(|it| it.starts_with(b"obj"))
        };
        let origin = if header == 0 || table().is_some_and(is_table) { 0 } else { header };
        Body { all: bytes, origin }
    }
}

/// Also gives the password that opened it.
pub fn open(body: &Arc<Body>, passwords: &[String]) -> Result<(Pdf, String), &'static str> {
    let mut is_beyond_ascii = passwords.iter().any(|password| !password.is_ascii());
    let lock = std::cell::LazyCell::new(|| older_lock((**body).as_ref()));
    let users = passwords.iter().filter_map(|owners| users_password(lock.as_ref()?, owners));
    let users = users.filter_map(|bytes| {
        is_beyond_ascii |= bytes.len() < 32 && !bytes.is_ascii();
        String::from_utf8(bytes).ok()
    });
    for password in [String::new()].into_iter().chain(passwords.iter().cloned()).chain(users) {
        match Pdf::new_with_password(body.clone(), &password) {
            Ok(pdf) if pdf.pages().is_empty() => return Err("the PDF has no pages"),
            Ok(pdf) => return Ok((pdf, password)),
            Err(LoadPdfError::Decryption(DecryptionError::PasswordProtected)) => {}
            Err(LoadPdfError::Decryption(_)) => {
                return Err("the PDF is encrypted in a way that is not supported");
            }
            // Where the table of objects has to be rebuilt, a wrong password looks like this too.
            Err(LoadPdfError::Invalid) if lock.is_some() => {}
            Err(LoadPdfError::Invalid) => return Err("the PDF is damaged"),
        }
    }
    Err(match passwords {
        [] => "the PDF is encrypted, and needs a password; pack it with --password-file",
        _ if is_beyond_ascii && lock.is_some() => {
            "the PDF is encrypted, and no password in --password-file opens it; with its kind of \
             encryption, a user's password beyond ASCII is not supported"
        }
        _ => "the PDF is encrypted, and no password in --password-file opens it",
    })
}

/// The encryption dictionary, if it is of a revision before AES-256. hayro shows it only once it has
/// a password, so it is looked for in the bytes.
fn older_lock(bytes: &[u8]) -> Option<Dict<'_>> {
    let is_lock = |dict: &Dict<'_>| {
        name_in(dict, "Filter") == "Standard" && dict.get::<u8>("R").is_some_and(|it| it <= 4)
    };
    memmem::rfind_iter(bytes, b"/Standard").find_map(|at| {
        let from = at.saturating_sub(2048);
        let starts = memmem::rfind_iter(&bytes[from..at], b"<<");
        starts.filter_map(|start| Dict::from_bytes(&bytes[from + start..])).find(is_lock)
    })
}

/// The owner's password is the key under which the user's is kept (7.6.3.4, algorithm 7).
fn users_password(lock: &Dict<'_>, owners: &str) -> Option<Vec<u8>> {
    let is_first = lock.get::<u8>("R")? == 2;
    let usual = if lock.get::<u8>("V") == Some(4) { 128 } else { 40 };
    let bits = if is_first { 40 } else { lock.get::<usize>("Length").unwrap_or(usual) };
    let typed = owners.chars().map(|it| u8::try_from(it).unwrap_or(b'?'));
    let mut digest = Md5::digest(Vec::from_iter(typed.chain(*PADDING).take(32)));
    (0..if is_first { 0 } else { 50 }).for_each(|_| digest = Md5::digest(digest));
    let mut password = lock.get::<object::String<'_>>("O")?.get(..32)?.to_vec();
    for round in (0..if is_first { 1 } else { 20 }).rev() {
        let key: Vec<u8> = digest.get(..bits / 8)?.iter().map(|byte| byte ^ round).collect();
        Rc4::new_from_slice(&key).ok()?.apply_keystream(&mut password);
    }
    password.truncate((0..=32).find(|&length| PADDING.starts_with(&password[length..]))?);
    Some(password)
}
