//! The pieces of code that can be entered, and dropping those that could be made better.

use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;
use uvc_core::internals::{Op, Pointer, Register, SHORT, State};

use super::Tiers;
use crate::lessons::Lessons;
use crate::runtime::{Code, Exit};
use crate::survey::Survey;

/// A translated routine that keeps leaving its code is compiled again when it can pay so many times.
const PRICES_TO_RENEW: u64 = 3;

pub struct Pieces {
    /// For each op, the code that is entered there, or 0. Compiled calls read this too.
    pub entries: Box<[AtomicUsize]>,
    /// For each register: set once all code that can be entered guards it.
    is_guarded: Box<[AtomicBool]>,
    ledger: Mutex<Ledger>,
    pub helper_is_busy: AtomicBool,
    pub count: AtomicUsize,
}

#[derive(Default)]
pub struct Ledger {
    pub lessons: Lessons,
    /// By entry.
    pub pieces: HashMap<usize, Piece>,
    /// For each register, the entries of code that has touched it unguarded.
    pub users: HashMap<Register, Vec<usize>>,
    /// For each routine that has been tried.
    pub attempts: HashMap<usize, Attempts>,
    pub code_bytes: u64,
}

#[derive(Clone)]
pub struct Piece {
    /// How many lessons it was made with.
    pub lessons: usize,
    /// The registers that it may check to be narrow.
    pub checked: Vec<Register>,
    /// The blocks that were pruned from it, and how many more exits to them it will be kept for.
    pub pruned: Vec<usize>,
    pub patience: usize,
    /// Whether the routine is to keep enough heat to be compiled again at once.
    pub is_free: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Attempts {
    pub made: u32,
    pub failed: u32,
}

impl Pieces {
    pub fn new(survey: &Survey) -> Pieces {
        Pieces {
            entries: survey.image.ops.iter().map(|_| AtomicUsize::new(0)).collect(),
            is_guarded: survey.operands.iter().map(|_| AtomicBool::new(false)).collect(),
            ledger: Mutex::default(),
            helper_is_busy: AtomicBool::new(false),
            count: AtomicUsize::new(0),
        }
    }

    #[inline]
    pub fn code(&self, op: usize) -> Option<Code> {
        Some(self.entries[op].load(Acquire)).filter(|&address| address != 0).map(Code)
    }

    pub fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Drops all code that would not notice the large numbers that have come into registers.
    pub fn guard(&self, state: &mut State) {
        for register in state.grown.drain() {
            let is_guarded = &self.is_guarded[register as usize];
            if state.registers[register as usize].to_i64().is_none() && !is_guarded.load(Acquire) {
                let mut ledger = self.ledger();
                ledger.lessons.guarded.insert(register);
                let users = ledger.users.remove(&register).unwrap_or_default();
                users.into_iter().for_each(|entry| self.entries[entry].store(0, Release));
                is_guarded.store(true, Release);
            }
        }
    }
}

impl Tiers {
    /// Looks at why compiled code has exited, and drops it if it can be compiled better.
    pub(super) fn learn(&self, state: &State, exit: Exit) {
        let Ledger { lessons, pieces, .. } = &mut *self.pieces.ledger();
        let Some(piece) = pieces.get_mut(&exit.entry) else { return };
        let is_pruned = !exit.was_wide && piece.pruned.contains(&state.next);
        self.record.iter().for_each(|record| record.note_exit(self, state, exit, is_pruned));
        let is_long = |length| state[length].to_i64().is_some_and(|bits| bits > SHORT as i64);
        let is_field = match self.survey.ops()[state.next] {
            Op::Load { .. } | Op::Sload { .. } => true,
            Op::Move { to, length, .. } => has_room(state, to, length),
            Op::Store { length, .. } | Op::Sstore { length, .. } => is_long(length),
            Op::Known { unit, .. } => self.survey.known[usize::from(unit)].meaning.reaches_memory(),
            _ => false,
        };
        let is_outdone = if exit.was_wide {
            lessons.see(state, self.survey.narrow, piece.checked.iter().copied()) > piece.lessons
        } else if is_pruned {
            self.heat.visit(state.next);
            piece.patience = piece.patience.saturating_sub(1);
            // In a translated routine, the way back into compiled code may be long.
            let routine = self.survey.routine_of(exit.entry);
            piece.patience == 0
                || self.survey.is_on_words() && self.heat.can_pay_times(routine, PRICES_TO_RENEW)
        } else {
            is_field && lessons.see_field(state.next) > piece.lessons
        };
        if is_outdone {
            self.pieces.entries[exit.entry].store(0, Release);
        }
    }
}

/// Whether a field can be written without its memory growing.
fn has_room(state: &State, to: Pointer, length: Register) -> bool {
    let field = state[to.register].to_usize().zip(state[length].to_usize());
    let memory = &state.memories[to.segment as usize];
    field.is_some_and(|(at, length)| memory.has_room(at as u64, length as u64))
}
