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
//! | `survey`, `calls` | The little that is known of the whole program |
//! | `known` | Units whose whole effect is known from their exact code |
//! | `tiers`, `lessons` | Decides what to compile and when to enter it, and learns from exits |
//! | `region`, `range` | One piece's blocks, the registers that matter in them, and their bounds |
//! | `vector` | Finds loops whose turns can be taken several at a time |
//! | `translate` | From ops to Cranelift's instructions |
//! | `backend` | From those to executable memory |
//! | `runtime` | Calls compiled code, and serves its calls back |

mod backend;
mod calls;
mod known;
mod lessons;
#[cfg(test)]
mod misjudged;
mod range;
mod region;
mod runtime;
mod survey;
mod tiers;
mod translate;
mod vector;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use uvc_core::internals::Progress;
use uvc_core::{Machine, Program, Request, SourceMap, Stop};

use range::Scrutiny;
use tiers::Tiers;

/// Steps that a program takes before it is even looked at; small jobs end sooner.
const WARM_UP_STEPS: u64 = 1_000_000;

/// The version of Cranelift, which makes the native code.
pub const CRANELIFT: &str = cranelift_codegen::VERSION;

/// For testing the compiler: for each unit that is simple enough, its first instruction and the
/// fingerprint by which it could be known; and how many units are in fact compiled as known.
#[doc(hidden)]
pub fn fingerprints(machine: &mut Machine) -> (Vec<(usize, String)>, usize) {
    let image = machine.image().clone();
    let start = |routine: usize| image.origins[image.routines[routine].start] as usize;
    let all = known::fingerprints(&image, machine.state()).into_iter();
    let all = all.map(|found| (start(found.routine), found.digest)).collect();
    (all, survey::Survey::new(image, machine.state()).known.len())
}

/// When to compile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Policy {
    /// Once interpreting a unit has cost a fair part of what compiling it will.
    WhenHot,
    /// When a unit is first reached.
    AtOnce,
}

#[derive(Clone, Copy)]
struct Manner {
    policy: Policy,
    scrutiny: Scrutiny,
    keeps_record: bool,
    is_impatient: bool,
    has_spare_core: fn() -> bool,
}

/// Runs one program's machines, on any number of threads, sharing the code that it compiles.
pub struct Jit {
    program: Program,
    manner: Manner,
    warm_up_steps: AtomicU64,
    /// `None` inside if this program cannot be compiled here.
    tiers: OnceLock<Option<Arc<Tiers>>>,
}

impl Jit {
    /// An engine for `program`. Nothing is compiled yet.
    pub fn new(program: &Program, policy: Policy) -> Jit {
        let warm_up_steps =
            AtomicU64::new(if policy == Policy::AtOnce { WARM_UP_STEPS } else { 0 });
        let (scrutiny, has_spare_core) = (Scrutiny::default(), || false);
        let manner =
            Manner { policy, scrutiny, keeps_record: false, is_impatient: false, has_spare_core };
        Jit { program: program.clone(), manner, warm_up_steps, tiers: OnceLock::new() }
    }

    /// As [`Jit::new`], for testing the compiler. The code asserts every range that was inferred
    /// for it, and [`Jit::call`] panics if one does not hold. It is several times slower.
    pub fn checking(program: &Program, policy: Policy) -> Jit {
        let mut jit = Jit::new(program, policy);
        jit.manner.scrutiny.asserts_ranges = true;
        jit
    }

    /// As [`Jit::new`], keeping what [`Jit::report`] needs.
    pub fn reporting(program: &Program, policy: Policy) -> Jit {
        let mut jit = Jit::new(program, policy);
        jit.manner.keeps_record = true;
        jit
    }

    /// For testing the compiler: under [`Policy::WhenHot`], code that has hardly run counts as hot.
    #[doc(hidden)]
    pub fn impatient(mut self) -> Jit {
        (self.manner.is_impatient, self.warm_up_steps) = (true, AtomicU64::new(WARM_UP_STEPS));
        self
    }

    /// Lets hot code be compiled on another thread while the interpreter goes on, whenever
    /// `has_spare_core` says so on the thread that runs the machine.
    pub fn helped(mut self, has_spare_core: fn() -> bool) -> Jit {
        self.manner.has_spare_core = has_spare_core;
        self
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
            let progress = machine.interpret(print, |steps_left, _, _| steps_left < warm_at);
            self.warm_up_steps.fetch_add((machine.steps() - before).min(to_go), Relaxed);
            if progress? == Progress::Finished {
                return Ok(());
            }
        }
        let is_ours = self.program.image().is_ok_and(|image| Arc::ptr_eq(image, machine.image()));
        match is_ours.then(|| self.tiers.get_or_init(|| Tiers::new(machine, self.manner))) {
            Some(Some(tiers)) => tiers.run(machine, print),
            _ => machine.interpret(print, |_, _, _| false).map(drop),
        }
    }

    /// How many pieces of code have been compiled.
    pub fn compiled(&self) -> usize {
        self.tiers.get().and_then(Option::as_ref).map_or(0, |tiers| tiers.compiled())
    }

    /// For people: what has been compiled and what has not, and why. It is empty unless this was
    /// made by [`Jit::reporting`].
    pub fn report(&self, map: &SourceMap) -> String {
        match self.tiers.get() {
            _ if !self.manner.keeps_record => String::new(),
            Some(Some(tiers)) => tiers.report(map),
            Some(None) => "nothing was compiled: there is no compiler for this processor\n".into(),
            None => format!("nothing was compiled: the first {WARM_UP_STEPS} steps never are\n"),
        }
    }
}
