//! For a decoder that is compiled to WebAssembly, and translated to the Universal Virtual Computer.
//!
//! ```no_run
//! use uvc_decoder::{Fault, close, data, number, open, run, tag};
//!
//! fn main() {
//!     run(decode)
//! }
//!
//! fn decode() -> Result<(), Fault> {
//!     open(tag!(Bytes));
//!     data().into_iter().for_each(|byte| number(tag!(Byte), byte));
//!     close(tag!(Bytes));
//!     Ok(())
//! }
//! ```
//!
//! Built for any other target, the same program decodes each file that its arguments name, and
//! prints a line for each reply. A line with a text or bits ends with their count of bytes, and those
//! follow it.

#![warn(missing_docs)]

#[cfg_attr(target_family = "wasm", path = "archived.rs")]
#[cfg_attr(not(target_family = "wasm"), path = "native.rs")]
mod host;

use std::io::{self, Read, Seek, SeekFrom};

/// A tag of the decoder's schema. [`tag!`] makes one.
#[derive(Clone, Copy, Debug)]
pub struct Tag(#[doc(hidden)] pub host::Tag);

/// The tag with this name. Where several have it, put their groups first: `tag!(Row.Row_number)`.
#[macro_export]
macro_rules! tag {
    ($first:ident $(. $rest:ident)*) => {{
        #[cfg(target_family = "wasm")]
        #[allow(unsafe_code)]
        #[link(wasm_import_module = "uvc.tag")]
        // The translator supplies this function, which only gives a number.
        unsafe extern "C" {
            #[link_name = concat!(stringify!($first) $(, ".", stringify!($rest))*)]
            safe fn of() -> u32;
        }
        #[cfg(not(target_family = "wasm"))]
        let of = || concat!(stringify!($first) $(, ".", stringify!($rest))*);
        $crate::Tag(of())
    }};
}

/// Why decoding ends early. The elements that came before it are good.
#[derive(Clone, Debug)]
pub enum Fault {
    /// The data is damaged.
    BadData(String),
    /// The data may be sound, but is of a variant that is not decoded.
    Unsupported(String),
}

/// So that `?` makes any error bad data.
impl<E: std::error::Error> From<E> for Fault {
    fn from(error: E) -> Fault {
        Fault::BadData(error.to_string())
    }
}

/// The whole work of `main`. A panic is bad data, with its message.
pub fn run(decode: fn() -> Result<(), Fault>) {
    std::panic::set_hook(Box::new(|panic| {
        let message = panic.payload_as_str().unwrap_or("no reason is given");
        host::end(&Fault::BadData(format!("the decoder cannot go on: {message}")));
    }));
    host::for_each_data(|| decode().unwrap_or_else(|fault| host::end(&fault)));
}

/// All the bytes to decode.
pub fn data() -> Vec<u8> {
    let length = usize::try_from(Data::length()).expect("the data is too long to hold");
    let mut bytes = vec![0; length];
    host::read(0, &mut bytes);
    bytes
}

/// The bytes to decode, for reading a piece at a time.
#[derive(Clone, Debug, Default)]
pub struct Data {
    position: u64,
}

impl Data {
    /// How many there are.
    pub fn length() -> u64 {
        host::data_length()
    }
}

impl Read for Data {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = host::read(self.position, into);
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Data {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(by) => Data::length().checked_add_signed(by),
            SeekFrom::Current(by) => self.position.checked_add_signed(by),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// Begins a group.
pub fn open(tag: Tag) {
    host::open(tag.0);
}

/// Ends it.
pub fn close(tag: Tag) {
    host::close(tag.0);
}

/// Emits a NUM.
pub fn number(tag: Tag, number: impl Into<i64>) {
    host::number(tag.0, number.into());
}

/// Emits a CHAR.
pub fn text(tag: Tag, text: &str) {
    host::text(tag.0, text);
}

/// Emits a BITS value of whole bytes.
pub fn bytes(tag: Tag, bytes: &[u8]) {
    host::bits(tag.0, bytes, 8 * bytes.len() as u64);
}

/// Emits a BITS value: the first `count` bits, from the highest of the first byte on.
///
/// # Panics
/// If there are not so many.
pub fn bits(tag: Tag, bytes: &[u8], count: u64) {
    host::bits(tag.0, &bytes[..count.div_ceil(8) as usize], count);
}

/// Says that something is wrong with the data, though decoding goes on.
pub fn warn(message: &str) {
    host::warn(message);
}
