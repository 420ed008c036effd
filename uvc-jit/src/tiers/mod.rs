//! Passes a running machine between the interpreter and compiled code.
//!
//! `heat` decides what to compile and when, `making` makes the code, `pieces` keeps it and drops it
//! again, and `report` tells what was left to the interpreter.

mod heat;
mod making;
mod pieces;
mod report;

use std::ops::Range;
use std::sync::Arc;

use uvc_core::internals::{Pause, Progress, State};
use uvc_core::{Machine, Stop};

use crate::backend::Backend;
use crate::runtime::{self, Code, Ending, Exit, MOST_ROOM};
use crate::survey::Survey;
use crate::{Manner, Policy};
use heat::Heat;
use pieces::Pieces;
use report::Record;

/// Entering code is worth it only if the code then takes about this many steps.
const WORTHWHILE_STEPS: u64 = 8;
const LONGEST_REST: u64 = 1 << 14;

pub struct Tiers {
    survey: Arc<Survey>,
    backend: Backend,
    manner: Manner,
    /// Tells the contexts that are set up for this from those of any other.
    identity: u64,
    heat: Heat,
    pieces: Pieces,
    record: Option<Record>,
}

impl Tiers {
    pub fn new(machine: &mut Machine, manner: Manner) -> Option<Arc<Tiers>> {
        let backend = Backend::new().filter(|_| runtime::can_address(machine.image()))?;
        let survey = Arc::new(Survey::new(machine.image().clone(), machine.state()));
        Some(Arc::new(Tiers {
            identity: runtime::new_identity(),
            heat: Heat::new(&survey, manner),
            pieces: Pieces::new(&survey),
            record: manner.keeps_record.then(Record::default),
            survey,
            backend,
            manner,
        }))
    }

    /// Runs the rest of a host call.
    pub fn run(
        self: &Arc<Self>,
        machine: &mut Machine,
        print: &mut dyn FnMut(&str),
    ) -> Result<(), Stop> {
        if !runtime::adopt(&self.survey, self.identity, machine) {
            return machine.interpret(print, |_, _, _| false).map(drop);
        }
        self.heat.visit(machine.state().next);
        self.run_on(machine, print, MOST_ROOM, false)
    }

    /// Runs the rest of a call that compiled code has made.
    fn finish_call(
        self: &Arc<Self>,
        machine: &mut Machine,
        print: &mut dyn FnMut(&str),
        exit: Option<Exit>,
        room: i64,
    ) -> Result<(), Stop> {
        let state = machine.state();
        match exit {
            Some(exit) => self.learn(state, exit),
            None => self.heat.miss(&self.survey, state.next),
        }
        self.run_on(machine, print, room, exit.is_some())
    }

    /// Runs until there is no call to return to.
    fn run_on(
        self: &Arc<Self>,
        machine: &mut Machine,
        print: &mut dyn FnMut(&str),
        room: i64,
        has_exited: bool,
    ) -> Result<(), Stop> {
        // After entering code has not paid, the interpreter keeps the machine for this many steps.
        let (mut rest, mut has_left_region) = (0, false);
        // The op that code has exited at is the interpreter's, lest the same code be entered again.
        if has_exited && self.interpret(machine, print, rest)? == Progress::Finished {
            return Ok(());
        }
        loop {
            let before = machine.state().steps_left;
            if let Some(code) = self.code_at(machine.state(), std::mem::take(&mut has_left_region))
            {
                let mut finisher = |machine: &mut Machine, exit, room| {
                    self.finish_call(machine, print, exit, room)
                };
                let ending = runtime::enter(&self.survey, code, machine, room, &mut finisher);
                let state = machine.state();
                match ending {
                    Ending::Returned => match state.returns.pop() {
                        Some(next) => state.next = next,
                        None => return Ok(()),
                    },
                    Ending::Exited(None) => {}
                    Ending::Exited(Some(exit)) => {
                        self.learn(state, exit);
                        has_left_region = state.steps_left < before && self.is_border(state.next);
                    }
                    Ending::Stopped(stop) => return Err(stop),
                }
                let paid = before - state.steps_left >= WORTHWHILE_STEPS;
                rest = if paid { 0 } else { (2 * rest + 1).min(LONGEST_REST) };
            }
            if has_left_region {
                self.heat.visit(machine.state().next);
            } else if self.interpret(machine, print, rest)? == Progress::Finished {
                return Ok(());
            }
        }
    }

    /// Whether one region of a long routine may end at this op, and another begin.
    fn is_border(&self, op: usize) -> bool {
        self.survey.starts[op] && self.survey.is_long(self.survey.routine_of(op))
    }

    /// Interprets at least one op, and goes on until there is code to enter or to compile.
    fn interpret(
        &self,
        machine: &mut Machine,
        print: &mut dyn FnMut(&str),
        rest: u64,
    ) -> Result<Progress, Stop> {
        let may_compile = !runtime::allowance(machine.state()).is_spent;
        let mut counted_to = machine.state().steps_left;
        let (rested_at, mut from) = (counted_to.saturating_sub(rest), machine.state().next);
        let mut look = |steps_left: u64, at: usize, next: usize| {
            let steps = std::mem::replace(&mut counted_to, steps_left) - steps_left;
            let first = std::mem::replace(&mut from, next);
            // What is done in a known unit counts for its caller.
            let is_back = self.survey.is_in_known(at);
            self.count(if is_back { next..next + steps as usize } else { first..at + 1 }, steps);
            self.heat.pass(&self.survey, at, next);
            steps_left <= rested_at
                && (self.pieces.code(next).is_some()
                    || may_compile && self.heat.is_due(&self.survey, next))
        };
        let progress = match self.survey.is_on_words() {
            false => machine.interpret(print, &mut look),
            true => {
                let (survey, look): (&Survey, &mut dyn Pause) = (&self.survey, &mut look);
                machine.interpret(print, move |steps_left, at, next| {
                    !survey.is_in_known(next) && look(steps_left, at, next)
                })
            }
        };
        let state = machine.state();
        self.count(from..state.next.max(from) + 1, counted_to - state.steps_left);
        progress
    }

    /// Counts a run of ops that the interpreter has done. The further steps of long fields and large
    /// numbers give no heat, since compiling would not spare them.
    #[inline(always)]
    fn count(&self, ops: Range<usize>, steps: u64) {
        let routine = self.survey.routine_of(ops.start);
        self.heat.add(routine, steps.min(ops.len() as u64));
        if let Some(record) = &self.record {
            record.note_steps(routine, steps);
        }
    }

    /// Code that can be entered where the machine stands, in the state that it is in.
    fn code_at(self: &Arc<Self>, state: &mut State, has_left_region: bool) -> Option<Code> {
        if !state.grown.is_empty() {
            runtime::upset(state);
            self.pieces.guard(state);
        }
        let is_due = |op| {
            has_left_region && self.manner.policy == Policy::AtOnce
                || self.heat.is_due(&self.survey, op)
        };
        if self.pieces.code(state.next).is_none() && is_due(state.next) {
            self.compile(state);
        }
        self.pieces.code(state.next)
    }
}
