//! The ways in which a run ends early: the program's faults, and the host's limits.

/// Something that the machine's definition forbids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    /// The divisor of `div` is zero.
    #[error("division by zero")]
    DivisionByZero,
    /// A register used as an address is below zero.
    #[error("negative address")]
    NegativeAddress,
    /// A register used as a length is below zero.
    #[error("negative length")]
    NegativeLength,
    /// `sload` or `sstore` has no room for the sign.
    #[error("signed field of length 0")]
    EmptySignedField,
}

/// A resource that the host rations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Limit {
    /// [`Limits::steps`].
    #[error("the step limit was reached")]
    Steps,
    /// [`Limits::memory`].
    #[error("the memory limit was reached")]
    Memory,
    /// [`Limits::depth`].
    #[error("the call depth limit was reached")]
    Depth,
    /// So many units are called with so many segments that the program cannot be loaded.
    #[error("the limit on program size was reached")]
    ProgramSize,
}

/// Why a run ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Cause {
    /// The program is wrong.
    #[error("fault: {0}")]
    Fault(#[from] Fault),
    /// The program may be right, but needs more than the host allows.
    #[error("{0}")]
    Limit(#[from] Limit),
}

/// The early end of a run. The machine stays stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause} at instruction {instruction}")]
pub struct Stop {
    /// What happened.
    pub cause: Cause,
    /// The number of the instruction, from 0.
    pub instruction: usize,
}

/// What one machine may use, over all its host calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// One for each instruction run, and more for large numbers and long fields.
    pub steps: u64,
    /// Bytes of segment memory and of large registers. Data that is only read is free.
    pub memory: u64,
    /// Calls in progress at once.
    pub depth: usize,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { steps: 4_000_000_000, memory: 4 << 30, depth: 1_000_000 }
    }
}
