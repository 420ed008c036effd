//! The restore program of the report: Open, then Get Next until the end.

use std::sync::atomic::Ordering;
use std::sync::{Arc, PoisonError};

use uvc_archive::{Bytes, Digest, Proof};
use uvc_core::{Int, Machine, Request};

use crate::digest::ReplyDigest;
use crate::order::Order;
use crate::pixels::Pixels;
use crate::settings::step_factor;
use crate::{Decoder, Element, Error, Field, Kind, Schema, Value};

const END: i64 = 0;
const ELEMENT: i64 = 1;
const OPENS: i64 = 2;
const CLOSES: i64 = 3;
const WARNING: i64 = 4;
const BAD_DATA: i64 = 5;
const UNSUPPORTED: i64 = 6;

/// What a reply counts for against the output limit, besides its value.
const REPLY_BYTES: u64 = 32;
/// Mapped data is let go of each time this much has come out, to keep large parts out of memory.
const RELEASE_EVERY: u64 = 16 << 20;
/// Writing a number in decimal takes time that grows faster than its length.
const LONGEST_NUM_BITS: u64 = 1 << 20;
const TELL_EVERY: u64 = 1 << 20;
const STEPS_PER_PIXEL: u64 = 2000;
const LONGEST_MESSAGE: usize = 1000;

/// The elements of a part, each decoded when it is asked for and checked against the schema.
///
/// An error is the last thing that it gives. [`Error::Digest`] can only come after all the
/// elements, so nothing is certain until the end.
pub struct Elements {
    decoder: Decoder,
    machine: Machine,
    /// For a profile, a second machine that takes each step in the interpreter.
    watched: Option<Machine>,
    data: Arc<Bytes>,
    /// The next call; `None` when there is to be none.
    request: Option<Request>,
    order: Order,
    replies: ReplyDigest,
    expected: Option<Digest>,
    proof: Option<Proof>,
    /// The steps that have been added to the decoder's count.
    steps_told: u64,
    output: u64,
    output_limit: u64,
    pixels: Option<Pixels>,
}

impl Elements {
    pub(crate) fn start(decoder: Decoder, data: Bytes) -> Result<Elements, Error> {
        let (data, settings) = (Arc::new(data), decoder.0.settings);
        let length = (*data).as_ref().len() as u64;
        let load = || {
            let program = &decoder.0.loaded.program;
            let mut machine = Machine::new(program, settings.limits_for(program, length))?;
            machine.set_data(data.clone()).map(|()| machine)
        };
        let machine = load().map_err(|stop| decoder.stopped(stop))?;
        let watched = settings.profile.then(load).and_then(Result::ok);
        Ok(Elements {
            pixels: Pixels::of(decoder.schema(), settings.pixel_limit()),
            decoder,
            machine,
            watched,
            data,
            request: Some(Request::Open),
            order: Order::default(),
            replies: ReplyDigest::default(),
            expected: None,
            proof: None,
            steps_told: 0,
            output: 0,
            output_limit: settings.output_limit(length),
        })
    }

    /// Has the elements checked against this digest at their end.
    pub fn expecting(self, digest: Option<Digest>) -> Elements {
        Elements { expected: digest, ..self }
    }

    /// The schema of the elements.
    pub fn schema(&self) -> &Schema {
        self.decoder.schema()
    }

    /// The steps taken so far.
    pub fn steps(&self) -> u64 {
        self.machine.steps()
    }

    /// The steps and the digest of the whole run, once the decoder has given its last reply.
    pub fn proof(&self) -> Option<Proof> {
        self.proof
    }

    fn call(&mut self, request: Request) -> Result<(), Error> {
        let shared = &self.decoder.0;
        if let Some(watched) = &mut self.watched {
            let mut profile = shared.profile.lock().unwrap_or_else(PoisonError::into_inner);
            // It ends just as the other machine does.
            let _ = watched.call_watched(request, &mut |_| {}, |step| profile.count(&step));
        }
        let result = shared.loaded.runner.call(&mut self.machine, request, &mut |_| {});
        let untold = self.machine.steps() - self.steps_told;
        if untold >= TELL_EVERY || self.machine.reply().to_i64() == Some(END) {
            shared.steps.fetch_add(untold, Ordering::Relaxed);
            self.steps_told += untold;
        }
        result.map_err(|stop| self.decoder.stopped(stop))
    }

    fn reply(&mut self) -> Result<Option<Element>, Error> {
        let code = self.machine.reply().to_i64().unwrap_or(-1);
        let schema = &self.decoder.0.schema;
        match code {
            ELEMENT => {
                let field = self.field(false)?;
                self.order.enter(schema, &field).map_err(Error::Reply)?;
                let value = self.value(&field)?;
                Ok(Some(Element::Value(field, value)))
            }
            OPENS | CLOSES => {
                let field = self.field(true)?;
                let step = if code == OPENS { Order::enter } else { Order::close };
                step(&mut self.order, schema, &field).map_err(Error::Reply)?;
                self.digest(code, field.tag, &Int::default(), &[])?;
                Ok(Some(if code == OPENS { Element::Open(field) } else { Element::Close(field) }))
            }
            WARNING => Ok(Some(Element::Warning(self.message(code)?))),
            BAD_DATA | UNSUPPORTED => {
                let message = self.message(code)?;
                self.conclude()?;
                Err(if code == BAD_DATA {
                    Error::BadData(message)
                } else {
                    Error::Unsupported(message)
                })
            }
            END => {
                self.order.end(schema).map_err(Error::Reply)?;
                self.digest(END, 0, &Int::default(), &[])?;
                self.conclude().map(|()| None)
            }
            _ => Err(Error::Reply(format!("unknown reply code {}", brief(self.machine.reply())))),
        }
    }

    fn field(&self, is_group: bool) -> Result<Arc<Field>, Error> {
        let tag = self.machine.tag();
        match tag.to_usize().and_then(|tag| self.schema().fields().get(tag)) {
            Some(field) if (field.kind == Kind::Group) == is_group => Ok(field.clone()),
            Some(field) if is_group => Err(Error::Reply(format!("{} is no group", field.name))),
            Some(field) => Err(Error::Reply(format!("{} is a group, not a value", field.name))),
            None => Err(Error::Reply(format!("the schema has no tag {}", brief(tag)))),
        }
    }

    fn value(&mut self, field: &Field) -> Result<Value, Error> {
        if field.kind == Kind::Char {
            return self.text(ELEMENT, field.tag).map(Value::Char);
        }
        if field.kind == Kind::Bits {
            let (length, bytes) = self.bits(ELEMENT, field.tag)?;
            self.pay_for_row(field.tag, length);
            return Ok(Value::Bits { length, bytes });
        }
        let number = self.machine.number().clone();
        if number.to_i64().is_none() {
            let bits = number.to_bigint().bits();
            if bits > LONGEST_NUM_BITS {
                return Err(Error::Reply(format!("a NUM has more than {LONGEST_NUM_BITS} bits")));
            }
            self.output += (bits / 64).pow(2);
        }
        self.digest(ELEMENT, field.tag, &number, &[])?;
        let announced =
            self.pixels.as_mut().map_or(Ok(0), |it| it.see_number(field.tag, &number))?;
        // Other people's decoders mostly make the whole picture before they give a row of it.
        if announced > 0 && self.decoder.0.loaded.program.is_translated() {
            self.allow_steps_for(announced);
        }
        Ok(Value::Num(number))
    }

    fn bits(&mut self, code: i64, tag: usize) -> Result<(u64, Vec<u8>), Error> {
        let stated = self.machine.number().clone();
        if stated.is_negative() {
            return Err(Error::Reply("a value has a negative length".into()));
        }
        let length = stated.to_i64().map_or(u64::MAX, |length| length as u64);
        self.count_output(length / 8)?;
        let too_long =
            || Error::TooLarge("a value exceeds the memory limit; --max-memory raises it".into());
        let bytes = self.machine.bits().ok_or_else(too_long)?;
        self.digest(code, tag, &stated, &bytes)?;
        Ok((length, bytes))
    }

    fn text(&mut self, code: i64, tag: usize) -> Result<String, Error> {
        let (length, bytes) = self.bits(code, tag)?;
        let text = String::from_utf8(bytes).ok().filter(|_| length.is_multiple_of(8));
        text.ok_or_else(|| Error::Reply("a CHAR value or a message is not UTF-8".into()))
    }

    fn message(&mut self, code: i64) -> Result<String, Error> {
        let message = self.text(code, 0)?;
        match message.len() > LONGEST_MESSAGE {
            true => Err(Error::Reply(format!("a message has more than {LONGEST_MESSAGE} bytes"))),
            false => Ok(message),
        }
    }

    fn digest(&mut self, code: i64, tag: usize, number: &Int, bytes: &[u8]) -> Result<(), Error> {
        self.replies.add(code, tag, number, bytes);
        self.count_output(REPLY_BYTES)
    }

    fn count_output(&mut self, bytes: u64) -> Result<(), Error> {
        let before = self.output;
        self.output = before.saturating_add(bytes);
        if self.output / RELEASE_EVERY != before / RELEASE_EVERY {
            self.data.release();
        }
        self.foresee(0)
    }

    /// Refuses if this many more bytes would pass the output limit.
    pub(crate) fn foresee(&self, bytes: u64) -> Result<(), Error> {
        if self.output.saturating_add(bytes) > self.output_limit {
            let limit = self.output_limit;
            let message = format!("the output limit of {limit} bytes was reached");
            return Err(Error::TooLarge(message + "; --max-output raises it"));
        }
        Ok(())
    }

    /// A plain picture can be vast and have very little data, so its rows raise the default limits.
    fn pay_for_row(&mut self, tag: usize, bits: u64) {
        let count = self.pixels.as_mut().map_or(0, |pixels| pixels.in_row(tag, bits));
        self.allow_steps_for(count);
        if count > 0 && self.decoder.0.settings.max_output.is_none() {
            self.output_limit = self.output_limit.saturating_add(bits / 8);
        }
    }

    fn allow_steps_for(&mut self, pixels: u64) {
        if pixels > 0 && self.decoder.0.settings.max_steps.is_none() {
            let each = STEPS_PER_PIXEL * step_factor(&self.decoder.0.loaded.program);
            for machine in self.watched.iter_mut().chain([&mut self.machine]) {
                machine.allow_steps(pixels.saturating_mul(each));
            }
        }
    }

    fn conclude(&mut self) -> Result<(), Error> {
        let digest = std::mem::take(&mut self.replies).finish();
        self.proof = Some(Proof { steps: self.machine.steps(), digest });
        if self.expected.is_none_or(|expected| expected == digest) {
            Ok(())
        } else {
            Err(Error::Digest)
        }
    }
}

fn brief(number: &Int) -> String {
    number.to_i64().map_or("beyond 64 bits".into(), |number| number.to_string())
}

impl Iterator for Elements {
    type Item = Result<Element, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let request = self.request.take()?;
        let element = self.call(request).and_then(|()| self.reply()).transpose();
        let goes_on = matches!(element, Some(Ok(_)));
        // Whatever came of data that could not be read is no result of the decoder's.
        if (!goes_on || self.data.have_failed())
            && let Err(cause) = self.data.confirm()
        {
            self.proof = None;
            return Some(Err(Error::Archive(cause.into())));
        }
        if goes_on {
            self.request = Some(Request::GetNext);
        }
        element
    }
}
