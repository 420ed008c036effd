//! The same machine as `uvc-core`'s, compiled to native code.
//!
//! Compiled code handles only the common case: numbers of 64 bits, and memory that is already
//! held. Before any instruction that is not such a case, or that might fault or reach a limit, it
//! writes its state back and *exits*, and the interpreter runs that instruction. So results,
//! faults and step counts are the interpreter's by construction.
//!
//! Inferred ranges spare many checks, but none that guards memory or a division: a wrong range can
//! at worst give a wrong number. [`Jit::checking`] tests every one as the code runs.
//!
//! | Module | Job |
//! | --- | --- |
//! | `tiers` | Decides what to compile and when to enter it |
//! | `flow`, `liveness` | The blocks of each routine, and which registers matter where |
//! | `range`, `facts` | Bounds on each register, which make most checks unnecessary |
//! | `translate` | From ops to Cranelift's instructions |
//! | `backend` | From those to executable memory |
//! | `runtime` | Calls compiled code, and serves its calls back |

mod backend;
mod facts;
mod flow;
mod liveness;
#[cfg(test)]
mod misjudged;
mod range;
mod runtime;
mod tiers;
mod translate;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use uvc_core::internals::Progress;
use uvc_core::{Machine, Program, Request, Stop};

use range::Scrutiny;
use tiers::Tiers;

/// Steps that a program takes before it is even looked at; small jobs end sooner.
const WARM_UP_STEPS: u64 = 1_000_000;

/// The version of Cranelift, which makes the native code.
pub const CRANELIFT: &str = cranelift_codegen::VERSION;

/// When to compile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Policy {
    /// Once interpreting a unit has cost a fair part of what compiling it will.
    WhenHot,
    /// When a unit is first reached.
    AtOnce,
}

/// Runs one program's machines, on any number of threads, sharing the code that it compiles.
pub struct Jit {
    program: Program,
    policy: Policy,
    scrutiny: Scrutiny,
    warm_up_steps: AtomicU64,
    /// `None` inside if this program cannot be compiled here.
    tiers: OnceLock<Option<Tiers>>,
}

impl Jit {
    /// An engine for `program`. Nothing is compiled yet.
    pub fn new(program: &Program, policy: Policy) -> Jit {
        let warm_up_steps =
            AtomicU64::new(if policy == Policy::AtOnce { WARM_UP_STEPS } else { 0 });
        let (program, scrutiny) = (program.clone(), Scrutiny::default());
        Jit { program, policy, scrutiny, warm_up_steps, tiers: OnceLock::new() }
    }

    /// As [`Jit::new`], for testing the compiler. The code asserts every range that was inferred
    /// for it, and [`Jit::call`] panics if one does not hold. It is several times slower.
    pub fn checking(program: &Program, policy: Policy) -> Jit {
        let mut jit = Jit::new(program, policy);
        jit.scrutiny.asserts_ranges = true;
        jit
    }

    /// Makes one host call, as [`Machine::call`] does. A machine that was loaded with another
    /// program is interpreted.
    pub fn call(
        &self,
        machine: &mut Machine,
        request: Request,
        print: &mut dyn FnMut(&str),
    ) -> Result<(), Stop> {
        machine.begin(request)?;
        let to_go = WARM_UP_STEPS.saturating_sub(self.warm_up_steps.load(Relaxed));
        if to_go > 0 {
            let (before, warm_at) =
                (machine.steps(), machine.state().steps_left.saturating_sub(to_go));
            let progress = machine.interpret(print, |state, at, next| {
                next != Some(at + 1) && state.steps_left < warm_at
            });
            self.warm_up_steps.fetch_add((machine.steps() - before).min(to_go), Relaxed);
            if progress? == Progress::Finished {
                return Ok(());
            }
        }
        let is_ours = self.program.image().is_ok_and(|image| Arc::ptr_eq(&image, machine.image()));
        let new_tiers = || Tiers::new(machine, self.policy, self.scrutiny);
        match is_ours.then(|| self.tiers.get_or_init(new_tiers)) {
            Some(Some(tiers)) => tiers.run(machine, print),
            _ => machine.interpret(print, |_, _, _| false).map(drop),
        }
    }

    /// How many pieces of code have been compiled.
    pub fn compiled(&self) -> usize {
        self.tiers.get().and_then(Option::as_ref).map_or(0, Tiers::compiled)
    }
}
