//! The host's side of the machine: handing over the data, calling, and reading the reply.

use crate::interpreter::Progress;
use crate::machine::in_bits;
use crate::memory::{Data, Memory};
use crate::spaces::{DATA_LENGTH, DATA_SPACE, REPLY, REQUEST_SPACE, TAG, VALUE, VALUE_SPACE};
use crate::{Int, Limit, Machine, Stop};

/// What the host asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// The first call.
    Open,
    /// Every later call.
    GetNext,
}

/// An instruction that has just run.
#[derive(Debug)]
#[non_exhaustive]
pub struct Step<'a> {
    /// Its number, from 0.
    pub instruction: usize,
    /// The steps that it was charged.
    pub cost: u64,
    /// What is now in the first register that it wrote, if it wrote any.
    pub result: Option<&'a Int>,
}

impl Machine {
    /// Puts the data in space 2, and its length in register (2, 0). Do this before Open.
    pub fn set_data(&mut self, data: Data) -> Result<(), Stop> {
        let bytes = (*data).as_ref();
        let length = 8 * bytes.len() as u64;
        self.state.set(DATA_LENGTH, (length as i64).into()).map_err(before_start)?;
        let memory = &mut self.state.memories[DATA_SPACE as usize];
        if memory.bytes().is_empty() {
            *memory = Memory::lent(data);
            self.state.moved.push(DATA_SPACE);
        } else {
            let memory = self.state.writable(DATA_SPACE, 0, length).map_err(before_start)?;
            memory.write(0, length, bytes);
        }
        Ok(())
    }

    /// Makes one host call in the interpreter. `print` gets each line of debug output.
    pub fn call(&mut self, request: Request, print: &mut dyn FnMut(&str)) -> Result<(), Stop> {
        self.begin(request)?;
        self.interpret(print, |_, _, _| false).map(drop)
    }

    /// As [`Machine::call`], showing each instruction to `watch` after it has run.
    pub fn call_watched(
        &mut self,
        request: Request,
        print: &mut dyn FnMut(&str),
        mut watch: impl FnMut(Step<'_>),
    ) -> Result<(), Stop> {
        self.begin(request)?;
        loop {
            let (at, steps_left) = (self.state.next, self.state.steps_left);
            let progress = self.step(print)?;
            let (instruction, cost) =
                (self.image.origins[at] as usize, steps_left - self.state.steps_left);
            let result = self.image.ops[at].writes().next().map(|register| &self.state[register]);
            watch(Step { instruction, cost, result });
            if progress == Progress::Finished {
                return Ok(());
            }
        }
    }

    /// Sets a host call up, so that the machine stands before its first instruction.
    #[doc(hidden)]
    pub fn begin(&mut self, request: Request) -> Result<(), Stop> {
        if let Some(stop) = self.stopped {
            return Err(stop);
        }
        let code = match request {
            Request::Open => 0b0000_0000,
            Request::GetNext => {
                self.state.set(REPLY, Int::default()).map_err(before_start)?;
                0b1000_0000
            }
        };
        self.state.writable(REQUEST_SPACE, 0, 8).map_err(before_start)?.store(0, 8, &code.into());
        self.state.next = 0;
        Ok(())
    }

    /// The reply code: register (0, 0).
    pub fn reply(&self) -> &Int {
        &self.state[REPLY]
    }

    /// The tag: register (3, 0).
    pub fn tag(&self) -> &Int {
        &self.state[TAG]
    }

    /// A NUM value, or the length in bits of any other: register (4, 0).
    pub fn number(&self) -> &Int {
        &self.state[VALUE]
    }

    /// The first [`Machine::number`] bits of space 4, followed by zeros up to a whole byte.
    /// `None` if that length is negative, or more than the memory limit allows.
    pub fn bits(&self) -> Option<Vec<u8>> {
        let memory = &self.state.memories[VALUE_SPACE as usize];
        let most = self.state.bytes_left.max(memory.bytes().len() as u64);
        let length = in_bits(self.number());
        let possible = !self.number().is_negative() && length / 8 <= most.min(1 << 40);
        possible.then(|| memory.read(0, length))
    }
}

fn before_start(limit: Limit) -> Stop {
    Stop { cause: limit.into(), instruction: 0 }
}
