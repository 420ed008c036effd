//! The choice between interpreting a program and compiling it.

use uvc_core::{Machine, Program, Request, SourceMap, Stop};

/// What runs the machine. All give the same results, faults and step counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// Starts in the interpreter, and compiles what turns out to be hot.
    #[default]
    Auto,
    /// Never compiles.
    Interpreter,
    /// Compiles each unit when it is first reached.
    Jit,
}

impl Engine {
    /// The name and version of the compiler that it uses in this build, if any.
    pub fn compiler(self) -> Option<String> {
        #[cfg(feature = "jit")]
        if self != Engine::Interpreter {
            return Some(format!("Cranelift {}", uvc_jit::CRANELIFT));
        }
        None
    }
}

/// Whether this thread may hand work to another. In a batch, the pool's own threads already fill the
/// cores that they were given.
pub(crate) fn has_spare_core() -> bool {
    rayon::current_thread_index().is_none()
}

/// An engine bound to a program. What it compiles serves every machine that it is called with.
///
/// Where there is no compiler, in this build or for this processor, it interprets.
pub struct Runner {
    #[cfg(feature = "jit")]
    jit: Option<uvc_jit::Jit>,
}

impl Runner {
    /// An engine for machines loaded with `program`.
    pub fn new(program: &Program, engine: Engine) -> Runner {
        Runner::build(program, engine, false)
    }

    /// The same, keeping what [`Runner::report`] needs.
    pub fn reporting(program: &Program, engine: Engine) -> Runner {
        Runner::build(program, engine, true)
    }

    #[cfg(feature = "jit")]
    fn build(program: &Program, engine: Engine, reports: bool) -> Runner {
        use uvc_jit::{Jit, Policy};
        let policy = match engine {
            Engine::Auto => Some(Policy::WhenHot),
            Engine::Jit => Some(Policy::AtOnce),
            Engine::Interpreter => None,
        };
        let new = |policy| match reports {
            true => Jit::reporting(program, policy),
            false => Jit::new(program, policy).helped(has_spare_core),
        };
        Runner { jit: policy.map(new) }
    }

    #[cfg(not(feature = "jit"))]
    fn build(_: &Program, _: Engine, _: bool) -> Runner {
        Runner {}
    }

    /// For people: what a runner made by [`Runner::reporting`] has not compiled, and why.
    #[cfg_attr(not(feature = "jit"), expect(unused_variables))]
    pub fn report(&self, map: &SourceMap) -> String {
        #[cfg(feature = "jit")]
        if let Some(jit) = &self.jit {
            return jit.report(map);
        }
        "nothing was compiled: the engine is the interpreter\n".into()
    }

    /// Makes one host call, as [`Machine::call`] does.
    pub fn call(
        &self,
        machine: &mut Machine,
        request: Request,
        print: &mut dyn FnMut(&str),
    ) -> Result<(), Stop> {
        #[cfg(feature = "jit")]
        if let Some(jit) = &self.jit {
            return jit.call(machine, request, print);
        }
        machine.call(request, print)
    }
}
