//! The choice between interpreting a program and compiling it.

use uvc_core::{Machine, Program, Request, Stop};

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

/// An engine bound to a program. What it compiles serves every machine that it is called with.
///
/// Where there is no compiler, in this build or for this processor, it interprets.
pub struct Runner {
    #[cfg(feature = "jit")]
    jit: Option<uvc_jit::Jit>,
}

impl Runner {
    /// An engine for machines loaded with `program`.
    #[cfg_attr(not(feature = "jit"), expect(unused_variables))]
    pub fn new(program: &Program, engine: Engine) -> Runner {
        Runner {
            #[cfg(feature = "jit")]
            jit: match engine {
                Engine::Auto => Some(uvc_jit::Jit::new(program, uvc_jit::Policy::WhenHot)),
                Engine::Jit => Some(uvc_jit::Jit::new(program, uvc_jit::Policy::AtOnce)),
                Engine::Interpreter => None,
            },
        }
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
