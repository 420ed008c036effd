//! What running a program has taught about how to compile it.

use foldhash::{HashMap, HashSet};
use uvc_core::internals::{Register, State};

use crate::range::Range;

/// A load or store gets its general form after so many exits.
const EXITS_TO_LEARN: u32 = 16;

/// Lessons are numbered as they are learnt, so that code can be told to be older than one.
#[derive(Default)]
pub struct Lessons {
    pub count: usize,
    /// Registers that have been seen outside what is assumed of them.
    wide: HashMap<Register, usize>,
    /// Ops that have been seen with long fields, or reading beyond what is held.
    general: HashMap<usize, usize>,
    exits: HashMap<usize, u32>,
    /// Registers that have held more than 64 bits.
    pub guarded: HashSet<Register>,
}

impl Lessons {
    pub fn is_wide(&self, register: Register) -> bool {
        self.wide.contains_key(&register) || self.is_guarded(register)
    }

    pub fn is_general(&self, op: usize) -> bool {
        self.general.contains_key(&op)
    }

    pub fn is_guarded(&self, register: Register) -> bool {
        self.guarded.contains(&register)
    }

    /// Gives the lesson's number.
    pub fn widen(&mut self, register: Register) -> usize {
        self.count += 1;
        *self.wide.entry(register).or_insert(self.count)
    }

    /// Notes which of these registers are not narrow now, and gives the latest such lesson.
    pub fn see(
        &mut self,
        state: &State,
        narrow: Range,
        registers: impl Iterator<Item = Register>,
    ) -> usize {
        let is_narrow = |&it: &Register| state[it].to_i64().is_some_and(|it| narrow.contains(it));
        registers.filter(|it| !is_narrow(it)).map(|it| self.widen(it)).max().unwrap_or(0)
    }

    /// Notes that an op's short form has not served, and gives the lesson, or 0 if there is none yet.
    pub fn see_field(&mut self, op: usize) -> usize {
        let exits = self.exits.entry(op).or_default();
        *exits = exits.saturating_add(1);
        if *exits < EXITS_TO_LEARN {
            return 0;
        }
        self.count += 1;
        *self.general.entry(op).or_insert(self.count)
    }
}
