//! Passes a running machine between the interpreter and compiled code.
//!
//! Code can be entered at the start of a routine and at the head of a loop. A routine gains heat
//! from the steps that it spends in the interpreter.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Mutex, MutexGuard, PoisonError};

use uvc_core::internals::{Op, Pointer, Progress, Register, SHORT, State};
use uvc_core::{Machine, Stop};

use crate::Policy;
use crate::backend::Backend;
use crate::facts::{Lessons, Region};
use crate::liveness::Analysis;
use crate::range::{Range, Scrutiny};
use crate::runtime::{self, Code, Ending};
use crate::translate::translate;

/// Compiling an op takes about as long as interpreting several thousand. A routine that has had
/// this many for each of its ops will very likely have more.
const HEAT_PER_OP: u64 = 500;
/// What compiling costs whatever the size, in ops.
const OVERHEAD_OPS: u64 = 30;
const MOST_OPS: usize = 8000;
/// A routine may be compiled so many times, counting each entry point and each lesson.
const MOST_COMPILATIONS: u32 = 40;
/// A load or store gets its general form after so many exits.
const EXITS_TO_LEARN: u8 = 16;
/// Entering code is worth it only if the code then takes about this many steps.
const WORTHWHILE_STEPS: u64 = 8;
const LONGEST_REST: u64 = 1 << 14;

pub struct Tiers {
    analysis: Analysis,
    backend: Backend,
    policy: Policy,
    /// For each op, the code that is entered there, or 0. Compiled calls read this too.
    entries: Box<[AtomicUsize]>,
    /// For each routine.
    heat: Box<[AtomicU64]>,
    history: Mutex<History>,
    compiled: AtomicUsize,
}

struct History {
    lessons: Lessons,
    /// For each routine.
    compilations: Vec<u32>,
    /// For each op.
    exits: Vec<u8>,
}

impl Tiers {
    pub fn new(machine: &mut Machine, policy: Policy, scrutiny: Scrutiny) -> Option<Tiers> {
        let backend = Backend::new()?;
        let analysis = Analysis::new(machine.image().clone(), machine.state(), scrutiny)?;
        let (ops, routines) = (analysis.image.ops.len(), analysis.routines.len());
        let general = fixedbitset::FixedBitSet::with_capacity(ops);
        let lessons = Lessons { wide: analysis.empty_set(), general };
        Some(Tiers {
            entries: (0..ops).map(|_| AtomicUsize::new(0)).collect(),
            heat: (0..routines).map(|_| AtomicU64::new(0)).collect(),
            history: Mutex::new(History {
                lessons,
                compilations: vec![0; routines],
                exits: vec![0; ops],
            }),
            compiled: AtomicUsize::new(0),
            analysis,
            backend,
            policy,
        })
    }

    pub fn compiled(&self) -> usize {
        self.compiled.load(Relaxed)
    }

    /// Runs the rest of a host call.
    pub fn run(&self, machine: &mut Machine, print: &mut dyn FnMut(&str)) -> Result<(), Stop> {
        let mut context = Vec::with_capacity(16 + 3 * self.analysis.held.len());
        // After entering code has not paid, the interpreter keeps the machine for this many steps.
        let mut rest = 0;
        loop {
            let state = machine.state();
            let before = state.steps_left;
            if let Some(code) = self.code_at(state) {
                match runtime::enter(&self.analysis, code, state, &mut context) {
                    Some(Ending::Returned) => match state.returns.pop() {
                        Some(next) => state.next = next,
                        None => return Ok(()),
                    },
                    Some(Ending::Exited { was_wide }) => self.learn(state, was_wide),
                    None => {}
                }
                let paid = before - state.steps_left >= WORTHWHILE_STEPS;
                rest = if paid { 0 } else { (2 * rest + 1).min(LONGEST_REST) };
            }
            if self.interpret(machine, print, rest)? == Progress::Finished {
                return Ok(());
            }
        }
    }

    /// Interprets at least one op, and goes on until there is code to enter or to compile.
    fn interpret(
        &self,
        machine: &mut Machine,
        print: &mut dyn FnMut(&str),
        rest: u64,
    ) -> Result<Progress, Stop> {
        let mut counted_to = machine.state().steps_left;
        let rested_at = counted_to.saturating_sub(rest);
        machine.interpret(print, |state, at, next| {
            let op = &self.analysis.image.ops[at];
            let is_entry = match *op {
                Op::Call { .. } => true,
                Op::Branch { .. } if next.is_some_and(|next| next <= at) => true,
                Op::Break => false,
                _ => return false,
            };
            // A count lost to another thread does no harm, and costs less than preventing it.
            let heat = &self.heat[self.routine(at)];
            let gained = std::mem::replace(&mut counted_to, state.steps_left) - state.steps_left;
            heat.store(heat.load(Relaxed).saturating_add(gained), Relaxed);
            let has_or_wants_code = |next| self.code(next).is_some() || self.is_due(next);
            is_entry && state.steps_left <= rested_at && next.is_some_and(has_or_wants_code)
        })
    }

    fn routine(&self, op: usize) -> usize {
        self.analysis.routine_of[op] as usize
    }

    fn code(&self, op: usize) -> Option<Code> {
        Some(self.entries[op].load(Acquire)).filter(|&address| address != 0).map(Code)
    }

    fn threshold(&self, routine: usize) -> u64 {
        let ops = self.analysis.image.routines[routine].len() as u64;
        if self.policy == Policy::AtOnce { 0 } else { HEAT_PER_OP * (ops + OVERHEAD_OPS) }
    }

    /// A loop waits longer than its routine's start, which may soon be reached and serve as well.
    /// Heat beyond half the range marks a routine that will not be compiled again.
    fn is_due(&self, op: usize) -> bool {
        let routine = self.routine(op);
        let is_start = self.analysis.image.routines[routine].start == op;
        let wanted = self.threshold(routine) * if is_start { 1 } else { 3 };
        (wanted..u64::MAX / 2).contains(&self.heat[routine].load(Relaxed))
    }

    fn history(&self) -> MutexGuard<'_, History> {
        self.history.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn code_at(&self, state: &State) -> Option<Code> {
        let (op, routine) = (state.next, self.routine(state.next));
        let blocks = &self.analysis.routines[routine].blocks;
        let is_entry = || {
            let found = blocks.binary_search_by_key(&op, |block| block.ops.start);
            found.is_ok_and(|block| block == 0 || blocks[block].heads_loop)
        };
        self.code(op).or_else(|| (self.is_due(op) && is_entry()).then(|| self.compile(state))?)
    }

    fn compile(&self, state: &State) -> Option<Code> {
        let (op, routine) = (state.next, self.routine(state.next));
        // Other threads go on interpreting meanwhile, and do not compile the same thing.
        self.heat[routine].store(u64::MAX / 2, Relaxed);
        let mut history = self.history();
        history.compilations[routine] += 1;
        let too_large = self.analysis.image.routines[routine].len() > MOST_OPS;
        if too_large || history.compilations[routine] > MOST_COMPILATIONS {
            return None;
        }
        self.note_wide_registers(state, &mut history.lessons);
        if history.compilations[routine] > MOST_COMPILATIONS / 2 {
            history.lessons.wide.union_with(&self.analysis.routines[routine].touches);
        }
        let lessons = history.lessons.clone();
        drop(history);
        let region = Region::new(&self.analysis, &lessons, op)?;
        let code = self.backend.compile(translate(&region, self.backend.isa(), &self.entries)?)?;
        self.entries[op].store(code.0, Release);
        self.heat[routine].store(self.threshold(routine), Relaxed);
        self.compiled.fetch_add(1, Relaxed);
        Some(code)
    }

    fn note_wide_registers(&self, state: &State, lessons: &mut Lessons) {
        let touched = self.analysis.routines[self.routine(state.next)].touches.ones();
        lessons.wide.extend(touched.filter(|&variable| variable > 0).filter(|&variable| {
            let value = state[self.analysis.registers[variable]].to_i64();
            !value.is_some_and(|value| Range::NARROW.contains(value))
        }));
    }

    /// Looks at why compiled code has exited, and drops it if it can be compiled better.
    fn learn(&self, state: &State, was_wide: bool) {
        let at = state.next;
        let is_long = |length| state[length].to_i64().is_some_and(|bits| bits > SHORT as i64);
        let wants_general = match self.analysis.image.ops[at] {
            _ if was_wide => false,
            Op::Load { .. } | Op::Sload { .. } => true,
            Op::Move { to, length, .. } if has_room(state, to, length) => true,
            Op::Store { length, .. } | Op::Sstore { length, .. } if is_long(length) => true,
            Op::Call { target } => {
                // A routine that compiled code keeps having to leave for is hot enough.
                let callee = self.routine(target as usize);
                if self.heat[callee].load(Relaxed) < self.threshold(callee) {
                    self.heat[callee].fetch_add(self.threshold(callee) / 3 + 1, Relaxed);
                }
                return;
            }
            _ => return,
        };
        let mut history = self.history();
        if wants_general {
            history.exits[at] = history.exits[at].saturating_add(1);
            if history.exits[at] < EXITS_TO_LEARN || history.lessons.general.put(at) {
                return;
            }
        } else {
            self.note_wide_registers(state, &mut history.lessons);
        }
        if history.compilations[self.routine(at)] < MOST_COMPILATIONS {
            let blocks = &self.analysis.routines[self.routine(at)].blocks;
            blocks.iter().for_each(|block| self.entries[block.ops.start].store(0, Release));
        }
    }
}

/// Whether a field can be written without its memory growing.
fn has_room(state: &State, to: Pointer, length: Register) -> bool {
    let field = state[to.register].to_usize().zip(state[length].to_usize());
    let memory = &state.memories[to.segment as usize];
    field.is_some_and(|(at, length)| memory.has_room(at as u64, length as u64))
}
