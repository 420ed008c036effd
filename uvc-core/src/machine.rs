//! The state of one run, and the loading that sets it up.

use std::cmp::Ordering;
use std::ops::Index;
use std::sync::Arc;

use foldhash::HashSet;

use crate::link::{Declaration, Declared, Image};
use crate::memory::Memory;
use crate::op::Register;
use crate::{Int, Limit, Limits, Program, Stop};

/// The most bytes of declared fields that are held before they are written.
const HELD_AT_LOAD: u64 = 16 << 20;
const MOST_SLACK_BITS: u64 = 1 << 15;

/// A loaded program with its registers and memory.
pub struct Machine {
    pub(crate) image: Arc<Image>,
    pub(crate) state: State,
    pub(crate) step_limit: u64,
    pub(crate) stopped: Option<Stop>,
}

/// Everything that running an instruction can change.
pub struct State {
    pub registers: Vec<Int>,
    pub memories: Vec<Memory>,
    pub condition_code: Ordering,
    /// The op to run next.
    pub next: usize,
    /// For each call in progress, the op to go on with.
    pub returns: Vec<usize>,
    pub steps_left: u64,
    pub bytes_left: u64,
    pub depth_limit: usize,
    /// How many registers hold more than 64 bits.
    pub large_registers: usize,
    /// For each segment, the bytes that were writable before anything ran.
    pub held_at_load: Vec<usize>,
    /// Since another engine last emptied these: the segments whose bytes may have moved, and the
    /// registers that have come to hold more than 64 bits.
    pub moved: Vec<u32>,
    pub grown: HashSet<Register>,
    /// What that engine keeps for this machine.
    pub context: Vec<u64>,
}

impl Machine {
    /// Loads a program: its declarations take effect.
    pub fn new(program: &Program, limits: Limits) -> Result<Machine, Stop> {
        let stop = |limit: Limit, instruction| Stop { cause: limit.into(), instruction };
        let image = program.image().map_err(|limit| stop(limit, 0))?.clone();
        let mut state = State {
            registers: vec![Int::default(); image.register_count],
            memories: (0..image.segment_count).map(|_| Memory::default()).collect(),
            condition_code: Ordering::Equal,
            next: 0,
            returns: Vec::new(),
            steps_left: limits.steps,
            bytes_left: limits.memory,
            depth_limit: limits.depth,
            large_registers: 0,
            held_at_load: Vec::new(),
            moved: Vec::new(),
            grown: HashSet::default(),
            context: Vec::new(),
        };
        state.hold_declared_fields(&image);
        let mut allocated = vec![Int::default(); image.segment_count];
        for declaration in &image.declarations {
            let end = &mut allocated[declaration.target.segment as usize];
            state
                .declare(declaration, end)
                .map_err(|limit| stop(limit, declaration.instruction))?;
        }
        Ok(Machine { image, state, step_limit: limits.steps, stopped: None })
    }

    /// Raises the limit on steps.
    pub fn allow_steps(&mut self, more: u64) {
        let more = more.min(u64::MAX - self.step_limit);
        self.step_limit += more;
        self.state.steps_left += more;
    }

    /// The steps taken so far. Every engine counts the same.
    pub fn steps(&self) -> u64 {
        self.step_limit - self.state.steps_left
    }

    #[doc(hidden)]
    pub fn image(&self) -> &Arc<Image> {
        &self.image
    }

    #[doc(hidden)]
    #[inline]
    pub fn state(&mut self) -> &mut State {
        &mut self.state
    }
}

impl State {
    /// Holding declared fields from the start changes no result. It spares growing the memory
    /// piece by piece, and lets a compiler prove accesses to be in bounds.
    fn hold_declared_fields(&mut self, image: &Image) {
        let mut sizes = vec![0u64; image.segment_count];
        for Declaration { target, declared, .. } in &image.declarations {
            if let Declared::Field { length, .. } = declared {
                let size = &mut sizes[target.segment as usize];
                *size = size.saturating_add(in_bits(length));
            }
        }
        let allowed = HELD_AT_LOAD.min(self.bytes_left / 2);
        let mut unused = allowed;
        for (memory, size) in self.memories.iter_mut().zip(sizes) {
            // The slack keeps the last field clear of a compiler's margins, and of the masks that
            // confine its indexes. A segment that is refused grows when it is written.
            let slack = if size > 0 { 128 + size.min(MOST_SLACK_BITS) } else { 0 };
            let _ = memory.reserve(0, size.saturating_add(slack), &mut unused);
            self.held_at_load.push(memory.writable().len());
        }
        self.bytes_left -= allowed - unused;
    }

    /// `end` is where the last field declared in the same segment ended.
    fn declare(&mut self, declaration: &Declaration, end: &mut Int) -> Result<(), Limit> {
        let target = declaration.target;
        match &declaration.declared {
            Declared::Number(value) => self.set(target.register, value.clone()),
            Declared::Field { length, content } => {
                if *content != Int::default() {
                    let (at, length) = (in_bits(end), in_bits(length));
                    self.writable(target.segment, at, length)?.store(at, length, content);
                }
                let address = std::mem::replace(end, end.plus(length));
                self.set(target.register, address)
            }
        }
    }

    /// Writes a register, keeping account of the memory that large numbers take.
    #[inline(always)]
    pub(crate) fn set(&mut self, register: Register, value: Int) -> Result<(), Limit> {
        let held = &mut self.registers[register as usize];
        if held.is_big() || value.is_big() {
            return self.set_big(register, value);
        }
        held.overwrite_small(value.small());
        Ok(())
    }

    #[cold]
    fn set_big(&mut self, register: Register, value: Int) -> Result<(), Limit> {
        let free = self.bytes_left.saturating_add(8 * self[register].words());
        self.bytes_left = free.checked_sub(8 * value.words()).ok_or(Limit::Memory)?;
        if value.is_big() && !self[register].is_big() {
            self.grown.insert(register);
        }
        self.large_registers += usize::from(value.is_big());
        self.large_registers -= usize::from(self[register].is_big());
        self.registers[register as usize] = value;
        Ok(())
    }

    /// A segment's memory, with the given field ready to be written.
    #[inline(always)]
    pub fn writable(&mut self, segment: u32, at: u64, length: u64) -> Result<&mut Memory, Limit> {
        let memory = &mut self.memories[segment as usize];
        if !memory.has_room(at, length) {
            memory.reserve(at, length, &mut self.bytes_left)?;
            self.moved.push(segment);
        }
        Ok(memory)
    }
}

impl Index<Register> for State {
    type Output = Int;

    #[inline(always)]
    fn index(&self, register: Register) -> &Int {
        &self.registers[register as usize]
    }
}

/// An address or length of 0 or more. No host holds 2^63 bits, so all larger ones act alike.
#[inline(always)]
pub(crate) fn in_bits(number: &Int) -> u64 {
    number.to_i64().map_or(1 << 63, |bits| bits as u64)
}
