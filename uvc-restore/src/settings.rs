//! The engine to run on, and the limits that guard against hostile programs and data.

use uvc_core::{Limits, Program};

use crate::Engine;

/// A translated program takes many steps for each operator, so by default it may take so many times more.
const FOR_TRANSLATED: u64 = 32;

pub(crate) fn step_factor(program: &Program) -> u64 {
    if program.is_translated() { FOR_TRANSLATED } else { 1 }
}

/// How decoders are run. A limit that is `None` has its default, which `docs/limits.md` explains.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// The engine.
    pub engine: Engine,
    /// Steps for one part.
    pub max_steps: Option<u64>,
    /// Bytes of machine memory for one part.
    pub max_memory: Option<u64>,
    /// Calls in progress at once.
    pub max_depth: Option<usize>,
    /// Bytes of elements from one part.
    pub max_output: Option<u64>,
    /// Pixels in one frame of a picture.
    pub max_pixels: Option<u64>,
    /// Whether to count steps by instruction. Each part then runs twice: in the interpreter to be
    /// counted, and on the engine to see what that compiles.
    pub profile: bool,
}

impl Settings {
    /// The machine's limits for data of this many bytes.
    pub fn limits(&self, data_bytes: u64) -> Limits {
        let mut limits = Limits::default();
        let earned = data_bytes.saturating_mul(100_000);
        limits.steps = self.max_steps.unwrap_or(limits.steps.saturating_add(earned));
        limits.memory = self.max_memory.unwrap_or(limits.memory);
        limits.depth = self.max_depth.unwrap_or(limits.depth);
        limits
    }

    /// The same for a certain program. Some are allowed more steps.
    pub fn limits_for(&self, program: &Program, data_bytes: u64) -> Limits {
        let mut limits = self.limits(data_bytes);
        limits.steps = self.max_steps.unwrap_or(limits.steps.saturating_mul(step_factor(program)));
        limits
    }

    pub(crate) fn output_limit(&self, data_bytes: u64) -> u64 {
        self.max_output.unwrap_or(data_bytes.saturating_mul(32_768).saturating_add(256 << 20))
    }

    pub(crate) fn pixel_limit(&self) -> u64 {
        self.max_pixels.unwrap_or(1_000_000_000)
    }
}
