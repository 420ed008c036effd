//! The Universal Virtual Computer, as `spec/convention.txt` defines it.
//!
//! A [`Program`] is validated object code. A [`Machine`] holds the state of one run of it, and is
//! driven by host calls:
//!
//! ```
//! use uvc_core::{Instruction, Limits, Machine, Opcode, Program, Request};
//!
//! let program = Program::new(vec![
//!     Instruction::new(Opcode::Start, [1]),
//!     Instruction::new(Opcode::Ln, [5, 0, 42]),
//!     Instruction::new(Opcode::Nprt, [5, 0]),
//!     Instruction::new(Opcode::Break, [0; 0]),
//! ])?;
//! let mut printed = Vec::new();
//! let mut machine = Machine::new(&program, Limits::default())?;
//! machine.call(Request::Open, &mut |line| printed.push(line.to_owned()))?;
//! assert_eq!(printed, ["42"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod hasty;
mod host;
mod instruction;
mod int;
mod interpreter;
#[allow(missing_docs)]
mod link;
mod listing;
#[allow(missing_docs)]
mod machine;
mod memory;
mod object;
#[allow(missing_docs)]
mod op;
mod profile;
mod program;
mod source_map;
mod spaces;
mod stop;

pub use host::{Request, Step};
pub use instruction::{Instruction, Opcode, Operand};
pub use int::Int;
pub use machine::Machine;
pub use memory::Data;
pub use object::InvalidProgram;
pub use profile::Profile;
pub use program::Program;
pub use source_map::{Origin, SourceMap};
pub use stop::{Cause, Fault, Limit, Limits, Stop};

/// The version of the machine that this crate implements.
pub const MACHINE_VERSION: u32 = 1;

/// What another engine needs to share a machine's state with the interpreter. This is for
/// `uvc-jit` and `uvc-wasm` alone, and may change in any release.
#[doc(hidden)]
pub mod internals {
    pub use crate::hasty::Pause;
    pub use crate::interpreter::{BITS_PER_STEP, Progress, STEPS_IF_WIDE};
    pub use crate::link::Image;
    pub use crate::machine::State;
    pub use crate::memory::{Memory, SHORT, SPARE_BYTES};
    pub use crate::op::{Condition, Op, Pointer, Register};
    pub use crate::program::TRANSLATED;
    pub use crate::spaces::HOST_REGISTERS;
}
