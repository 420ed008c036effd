//! The digest of a decoder's replies. Once there are many, it is worked out on another thread, since
//! it would otherwise take a tenth of the time that a picture takes to decode.

use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::{Builder, JoinHandle};

use sha2::{Digest as _, Sha256};
use uvc_archive::Digest;
use uvc_core::Int;

use crate::engine::has_spare_core;

const BATCH_BYTES: usize = 1 << 16;
const BATCHES_BEFORE_THREAD: usize = 16;
const LONG_VALUE: usize = 1024;
const BATCHES_WAITING: usize = 8;

#[derive(Default)]
pub struct ReplyDigest {
    batch: Vec<u8>,
    batches: usize,
    hasher: Sha256,
    helper: Option<(SyncSender<Vec<u8>>, JoinHandle<Sha256>)>,
}

impl ReplyDigest {
    /// Adds a reply, in the form that part D of the Convention gives.
    pub fn add(&mut self, code: i64, tag: usize, number: &Int, value: &[u8]) {
        self.add_number(code, b' ');
        self.add_number(tag as i64, b' ');
        match number.to_i64() {
            Some(small) => self.add_number(small, b'\n'),
            None => self.batch.extend(format!("{number}\n").as_bytes()),
        }
        // With no other thread to hand it to, a long value need not be copied.
        if value.len() >= LONG_VALUE && !has_spare_core() && self.helper.is_none() {
            self.hasher.update(self.batch.drain(..).as_slice());
            return self.hasher.update(value);
        }
        self.batch.extend(value);
        if self.batch.len() >= BATCH_BYTES {
            self.pass_on();
        }
    }

    /// Most have one or two digits.
    #[inline]
    fn add_number(&mut self, number: i64, after: u8) {
        match number {
            0..10 => self.batch.extend([b'0' + number as u8, after]),
            10..100 => {
                self.batch.extend([b'0' + number as u8 / 10, b'0' + number as u8 % 10, after])
            }
            _ => {
                self.batch.extend(itoa::Buffer::new().format(number).as_bytes());
                self.batch.push(after);
            }
        }
    }

    fn pass_on(&mut self) {
        self.batches += 1;
        if self.batches == BATCHES_BEFORE_THREAD && has_spare_core() {
            let (sender, receiver) = sync_channel::<Vec<u8>>(BATCHES_WAITING);
            let so_far = self.hasher.clone();
            let thread =
                Builder::new().spawn(move || receiver.iter().fold(so_far, Sha256::chain_update));
            self.helper = thread.ok().map(|thread| (sender, thread));
        }
        match &self.helper {
            // The helper lives for as long as the sender does.
            Some((sender, _)) => drop(sender.send(std::mem::replace(
                &mut self.batch,
                Vec::with_capacity(2 * BATCH_BYTES - 4096),
            ))),
            None => self.hasher.update(self.batch.drain(..).as_slice()),
        }
    }

    pub fn finish(self) -> Digest {
        let hasher = self.helper.map_or(self.hasher, |(sender, thread)| {
            drop(sender);
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        Digest(hasher.chain_update(self.batch).finalize().into())
    }
}
