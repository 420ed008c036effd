//! The host on the machine: the imports that the translator supplies.
//!
//! Rust can declare an import only in an `unsafe` block. Each of these reaches no memory but the
//! bytes that it is given, and every call here gives it a whole slice.
#![allow(unsafe_code)]

use crate::Fault;

pub type Tag = u32;

mod import {
    #[link(wasm_import_module = "uvc")]
    unsafe extern "C" {
        pub safe fn data_length() -> u64;
        pub safe fn read(position: u64, into: *mut u8, count: usize) -> usize;
        pub safe fn open(tag: u32);
        pub safe fn close(tag: u32);
        pub safe fn number(tag: u32, number: i64);
        pub safe fn text(tag: u32, text: *const u8, bytes: usize);
        pub safe fn bits(tag: u32, first: *const u8, bits: u64);
        pub safe fn warn(message: *const u8, bytes: usize);
        pub safe fn fail(message: *const u8, bytes: usize) -> !;
        pub safe fn unsupported(message: *const u8, bytes: usize) -> !;
    }
}

pub use import::{close, data_length, number, open};

pub fn for_each_data(decode: impl Fn()) {
    decode();
}

pub fn read(position: u64, into: &mut [u8]) -> usize {
    import::read(position, into.as_mut_ptr(), into.len())
}

pub fn text(tag: Tag, text: &str) {
    import::text(tag, text.as_ptr(), text.len());
}

pub fn bits(tag: Tag, bytes: &[u8], count: u64) {
    import::bits(tag, bytes.as_ptr(), count);
}

pub fn warn(message: &str) {
    import::warn(message.as_ptr(), message.len());
}

pub fn end(fault: &Fault) {
    match fault {
        Fault::BadData(message) => import::fail(message.as_ptr(), message.len()),
        Fault::Unsupported(message) => import::unsupported(message.as_ptr(), message.len()),
    }
}
