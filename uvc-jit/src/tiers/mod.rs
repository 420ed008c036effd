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

use uvc_core::internals::{Progress, State};
use uvc_core::{Machine, Stop};

use crate::backend::Backend;
use crate::runtime::{self, Code, Ending};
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
        // After entering code has not paid, the interpreter keeps the machine for this many steps.
        let (mut rest, mut has_left_region) = (0, false);
        loop {
            let state = machine.state();
            let before = state.steps_left;
            if let Some(code) = self.code_at(state, std::mem::take(&mut has_left_region)) {
                match runtime::enter(&self.survey, code, state) {
                    Ending::Returned => match state.returns.pop() {
                        Some(next) => state.next = next,
                        None => return Ok(()),
                    },
                    Ending::Exited(exit) => {
                        self.learn(state, exit);
                        has_left_region = state.steps_left < before && self.is_border(state.next);
                    }
                }
                let paid = before - state.steps_left >= WORTHWHILE_STEPS;
                rest = if paid { 0 } else { (2 * rest + 1).min(LONGEST_REST) };
            }
            if has_left_region {
                self.heat.visit(state.next);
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
        let progress = machine.interpret(print, |steps_left, at, next| {
            let steps = std::mem::replace(&mut counted_to, steps_left) - steps_left;
            self.count(std::mem::replace(&mut from, next)..at + 1, steps);
            self.heat.pass(&self.survey, at, next);
            steps_left <= rested_at
                && (self.pieces.code(next).is_some()
                    || may_compile && self.heat.is_due(&self.survey, next))
        });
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
