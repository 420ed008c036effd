//! The meeting place of compiled code and the machine's state.
//!
//! Compiled code is a function of a context, the steps left, the room left for calls, and its first op.
//! It gives back the steps left when its routine returns, or [`EXITED`]. The context is an array of words
//! that stays with the machine: those named below, and then some for each segment.
#![allow(unsafe_code)]

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use uvc_core::internals::{
    BITS_PER_STEP, Image, Op, Register, SHORT, SPARE_BYTES, STEPS_IF_WIDE, State,
};
use uvc_core::{Int, Machine, Stop};

use crate::region::Graph;
use crate::survey::Survey;

/// Where the registers are.
pub const REGISTERS: usize = 0;
/// The condition code: -1, 0 or 1.
pub const CONDITION_CODE: usize = 1;
/// After an exit: the op to go on with, the steps left, and whether a check of ranges failed.
pub const NEXT: usize = 2;
pub const STEPS_LEFT: usize = 3;
pub const WAS_WIDE: usize = 4;
/// What [`general_field`] loaded or found.
pub const RESULT: usize = 5;
/// What the memory limit leaves.
pub const BYTES_LEFT: usize = 6;
/// In the checking mode: 0, or the [`assertion_word`] of the first range that has not held.
pub const FAILED_ASSERTION: usize = 7;
/// After an exit: the entry of the code that made it.
pub const EXITED_FROM: usize = 8;
/// What a function that was called by a detour has returned.
pub const RETURNED: usize = 9;
const SESSION: usize = 10;
/// Whose context it is.
const IDENTITY: usize = 11;
const OPS_COMPILED: usize = 12;
const IS_SPENT: usize = 13;
/// It goes up when something has changed that code which is running may have counted on.
const UPSETS: usize = 14;
const SEGMENTS: usize = 15;

pub fn assertion_word(op: usize, register: Register) -> u64 {
    (op as u64 + 1) << 32 | u64::from(register)
}

/// The words for a segment: where its bytes are, and the counts of bytes at which a word of eight
/// can be read, and at which a short field can be written without the memory growing.
pub fn segment_words(segment: u32) -> [usize; 3] {
    [0, 1, 2].map(|word| SEGMENTS + WORDS_PER_SEGMENT * segment as usize + word)
}

/// This many words after either count is the same for two words together.
pub const FOR_TWO_WORDS: usize = 2;
const WORDS_PER_SEGMENT: usize = 5;

/// The longest short field, at any offset, and the spare bytes after it, take this many more.
pub const WRITE_MARGIN: usize = 8 + SPARE_BYTES as usize - 1;
pub const READ_MARGIN: usize = 7;
pub const REGISTER_BYTES: usize = size_of::<Int>();
/// Where in a register a word is that is 0 unless its number is large.
pub const LARGE_OFFSET: i32 = 8;
pub const EXITED: i64 = -1;
/// The native stack is rationed in units of so many bytes; a call takes at least one.
pub const ROOM_BYTES: i64 = 1024;
pub const MOST_ROOM: i64 = 400;
/// What the interpreter takes of that when compiled code calls it.
const INTERPRETER_ROOM: i64 = 16;
/// Code counts room in these, and takes 1 more for each call, so that those can be counted too.
pub const ROOM_UNIT: i64 = 1 << 16;

pub fn room_for(graph: &Graph) -> i64 {
    (2 + graph.variables / 40 + graph.ops.len() / 400) as i64
}

/// The address of a function made by `translate`, in a live `Backend`.
#[derive(Clone, Copy)]
pub struct Code(pub usize);

pub enum Ending {
    /// The routine reached its `break`.
    Returned,
    /// The machine stands before an op for the interpreter. If the code itself chose that, it says why.
    Exited(Option<Exit>),
    Stopped(Stop),
}

#[derive(Clone, Copy)]
pub struct Exit {
    pub entry: usize,
    pub was_wide: bool,
}

/// What compiling has been charged to one machine, and whether its limits allow no more.
#[derive(Clone, Copy)]
pub struct Allowance {
    pub ops_compiled: u64,
    pub is_spent: bool,
}

/// Runs a machine, with so much room, until it returns from the only calls that it knows of. It is told
/// why code has just exited, unless that was never compiled.
pub type Finisher<'a> = &'a mut dyn FnMut(&mut Machine, Option<Exit>, i64) -> Result<(), Stop>;

struct Session<'a> {
    machine: &'a mut Machine,
    ops: &'a [Op],
    finisher: Finisher<'a>,
    /// As they were when the code was entered.
    depth: usize,
    room: i64,
    upsets: u64,
    /// The machine's steps that the code was not told of, lest its count overflow.
    steps_aside: u64,
    /// Set once all the code that is running has to exit.
    ending: Option<Result<Ending, Box<dyn Any + Send>>>,
}

/// Whether every register and every word of the context is within reach of a displacement.
pub fn can_address(image: &Image) -> bool {
    image.register_count.max(image.segment_count) < 1 << 25
}

pub fn new_identity() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Relaxed)
}

/// Gives the machine a context, if it is one that code made from this survey can run on.
#[inline]
pub fn adopt(survey: &Survey, identity: u64, machine: &mut Machine) -> bool {
    if machine.state().context.get(IDENTITY) == Some(&identity) {
        return true;
    }
    let is_ours = Arc::ptr_eq(&survey.image, machine.image());
    let state = machine.state();
    if !is_ours || state.held_at_load.iter().zip(&survey.held).any(|(own, held)| own < held) {
        return false;
    }
    state.context = vec![0; SEGMENTS + WORDS_PER_SEGMENT * state.memories.len()];
    state.context[IDENTITY] = identity;
    state.moved = (0..state.memories.len() as u32).collect();
    let large = (0..).zip(&state.registers).filter(|(_, value)| value.to_i64().is_none());
    state.grown = large.map(|(register, _)| register).collect();
    true
}

pub fn allowance(state: &State) -> Allowance {
    Allowance { ops_compiled: state.context[OPS_COMPILED], is_spent: state.context[IS_SPENT] != 0 }
}

pub fn set_allowance(state: &mut State, Allowance { ops_compiled, is_spent }: Allowance) {
    (state.context[OPS_COMPILED], state.context[IS_SPENT]) = (ops_compiled, is_spent.into());
}

/// Makes all code that is running exit, once the call that it is in has returned.
pub fn upset(state: &mut State) {
    state.context[UPSETS] += 1;
}

/// Brings the context up to date.
fn prepare(state: &mut State) {
    while let Some(segment) = state.moved.pop() {
        let memory = &mut state.memories[segment as usize];
        let (readable, writable) = (memory.bytes().len(), memory.writable().len());
        let start =
            if writable > 0 { memory.writable().as_mut_ptr() } else { memory.bytes().as_ptr() };
        let [read, write] =
            [readable.saturating_sub(READ_MARGIN), writable.saturating_sub(WRITE_MARGIN)];
        let words = [start as usize, read, write, read.saturating_sub(8), write.saturating_sub(8)];
        state.context[segment_words(segment)[0]..][..WORDS_PER_SEGMENT]
            .copy_from_slice(&words.map(|it| it as u64));
        upset(state);
    }
    state.context[REGISTERS] = state.registers.as_mut_ptr() as u64;
    state.context[BYTES_LEFT] = state.bytes_left;
    state.context[CONDITION_CODE] = state.condition_code as i64 as u64;
    state.context[WAS_WIDE] = 0;
}

/// Runs compiled code on a machine that has been adopted, and whose large numbers are guarded.
pub fn enter(
    survey: &Survey,
    code: Code,
    machine: &mut Machine,
    room: i64,
    finisher: Finisher<'_>,
) -> Ending {
    let state = machine.state();
    prepare(state);
    let (steps, depth) = (state.steps_left.min(1 << 62), state.returns.len());
    let room =
        (state.depth_limit.saturating_sub(depth).min(room as usize) as i64 + 1) * ROOM_UNIT - 1;
    let (upsets, steps_aside) = (state.context[UPSETS], state.steps_left - steps);
    let (outer, context) = (state.context[SESSION], state.context.as_mut_ptr());
    let ops = &survey.image.ops;
    let mut session =
        Session { machine, ops, finisher, depth, room, upsets, steps_aside, ending: None };
    // SAFETY: running compiled code is this crate's purpose. `code` has this signature, and was
    // made from this survey, whose image `adopt` has checked to be the machine's. It writes only
    // the inline part of registers of that image; and reaches only bytes that are within the counts
    // of the context, or within `held`, below which a memory never shrinks. It tests or confines each
    // address itself, so this does not rest on the range analysis. If anything grows or moves while it
    // is in `finish_call`, it is made to exit before it reaches any memory again.
    let left = unsafe {
        *context.add(SESSION) = &raw mut session as u64;
        let function: extern "C" fn(*mut u64, i64, i64, i64) -> i64 = std::mem::transmute(code.0);
        function(context, steps as i64, room, 0)
    };
    let ending = session.ending.take().transpose().unwrap_or_else(|panic| resume_unwind(panic));
    let state = session.machine.state();
    state.context[SESSION] = outer;
    let failed = state.context[FAILED_ASSERTION];
    assert!(
        failed == 0,
        "the compiler inferred a wrong range for register {} at instruction {}",
        failed as Register,
        survey.image.origins[(failed >> 32) as usize - 1],
    );
    if left != EXITED {
        state.condition_code = (state.context[CONDITION_CODE] as i64).cmp(&0);
        state.steps_left = steps_aside + left as u64;
        return Ending::Returned;
    }
    state.returns[depth..].reverse();
    ending.unwrap_or_else(|| Ending::Exited(session.take_exit()))
}

impl Session<'_> {
    /// Makes the machine stand where the code has exited.
    fn take_exit(&mut self) -> Option<Exit> {
        let state = self.machine.state();
        state.condition_code = (state.context[CONDITION_CODE] as i64).cmp(&0);
        state.steps_left = self.steps_aside + state.context[STEPS_LEFT];
        state.next = state.context[NEXT] as usize;
        let entry = state.context[EXITED_FROM];
        (entry != u64::MAX)
            .then(|| Exit { entry: entry as usize, was_wide: state.context[WAS_WIDE] != 0 })
    }

    /// Runs the call that has just exited to its end. `calls` is how many lead to it in compiled code.
    fn finish(&mut self, calls: usize, room: i64) -> Option<Ending> {
        let (exit, state) = (self.take_exit(), self.machine.state());
        let mut own = state.returns.split_off(self.depth);
        own.reverse();
        let outer = std::mem::replace(&mut state.returns, own);
        state.depth_limit -= outer.len() + calls;
        let result = (self.finisher)(self.machine, exit, room);
        let state = self.machine.state();
        state.depth_limit += outer.len() + calls;
        state.returns = outer;
        prepare(state);
        if let Err(stop) = result {
            return Some(Ending::Stopped(stop));
        }
        // The callers must exit too. The machine is put back before a `break`, which returns to them.
        let is_upset = state.context[UPSETS] != self.upsets || !state.grown.is_empty();
        (is_upset || state.steps_left < self.steps_aside).then(|| {
            state.next = self.ops.iter().position(|op| matches!(op, Op::Break)).unwrap_or_default();
            state.steps_left += 1;
            Ending::Exited(None)
        })
    }
}

/// Called by a routine that has exited, with the room that it was given. If compiled code has called
/// it, the call is finished here, so that the caller can go on. Gives what the routine is to give.
pub extern "C" fn finish_call(context: *mut u64, room: i64) -> i64 {
    // SAFETY: compiled code passes on the context that it was given.
    let session = unsafe { session(context) };
    let (calls, room) = ((session.room - room) % ROOM_UNIT, room / ROOM_UNIT - INTERPRETER_ROOM);
    if session.ending.is_some() || calls == 0 {
        return EXITED;
    }
    if room < 0 {
        session.ending = Some(Ok(Ending::Exited(session.take_exit())));
        return EXITED;
    }
    session.ending =
        catch_unwind(AssertUnwindSafe(|| session.finish(calls as usize, room))).transpose();
    match session.ending {
        Some(_) => EXITED,
        None => (session.machine.state().steps_left - session.steps_aside) as i64,
    }
}

/// Stands in for the code of a routine that has none.
pub extern "C" fn call_uncompiled(context: *mut u64, steps: i64, room: i64, first_op: u64) -> i64 {
    // SAFETY: compiled code passes on the context that it was given.
    let words = &mut unsafe { session(context) }.machine.state().context;
    (words[NEXT], words[STEPS_LEFT], words[EXITED_FROM]) = (first_op, steps as u64, u64::MAX);
    finish_call(context, room)
}

/// # Safety
/// `context` must be the one that `enter` is running with.
unsafe fn session<'a>(context: *mut u64) -> &'a mut Session<'a> {
    // SAFETY: `enter` put its session there, and does not use it until the code returns.
    unsafe { &mut *(*context.add(SESSION) as *mut Session<'a>) }
}

/// Called by each routine that an exit passes through, innermost first.
pub extern "C" fn note_return(context: *mut u64, op: u64) {
    // SAFETY: compiled code passes on the context that it was given.
    unsafe { session(context) }.machine.state().returns.push(op as usize);
}

/// Does any op on fields, provided that it is no fault and needs no more memory, nor more than
/// `spare` further steps. `first` is a value to store or the first of two addresses. Gives the
/// further steps, or [`EXITED`] if it did nothing.
pub extern "C" fn general_field(
    context: *mut u64,
    op: u64,
    first: i64,
    address: i64,
    length: i64,
    spare: i64,
) -> i64 {
    // SAFETY: compiled code passes on the context that it was given.
    let Session { machine, ops, .. } = unsafe { session(context) };
    let state = machine.state();
    let is_wide =
        length > SHORT as i64 && !matches!(ops[op as usize], Op::Move { .. } | Op::Ccomp { .. });
    let steps = length / BITS_PER_STEP as i64 + i64::from(is_wide) * STEPS_IF_WIDE as i64;
    if address < 0
        || length < 0
        || (steps > 0 && (steps > spare || length as u64 / 8 > state.bytes_left))
    {
        return EXITED;
    }
    let Some(result) = do_field(state, &ops[op as usize], first, address as u64, length as u64)
    else {
        return EXITED;
    };
    // SAFETY: the context has this word.
    unsafe { *context.add(RESULT) = result as u64 };
    steps
}

fn do_field(state: &mut State, op: &Op, first: i64, address: u64, length: u64) -> Option<i64> {
    let memories = &mut state.memories;
    let signed = u64::from(matches!(op, Op::Sload { .. } | Op::Sstore { .. }));
    let digits = length.checked_sub(signed)?;
    match *op {
        Op::Load { from, .. } | Op::Sload { from, .. } if length <= 128 => {
            let memory = &memories[from.segment as usize];
            let negative = signed == 1 && memory.load_anywhere(address, 1) == 1.into();
            let magnitude = memory.load_anywhere(address + signed, digits).to_i64()?;
            Some(if negative { -magnitude } else { magnitude })
        }
        Op::Store { to, .. } | Op::Sstore { to, .. } => {
            let memory = &mut memories[to.segment as usize];
            memory.has_room(address, length).then(|| {
                memory.store(address, signed, &i64::from(first < 0).into());
                memory.store(address + signed, digits, &first.into());
                0
            })
        }
        Op::Move { to, from, .. } => {
            let (target, to, from) =
                (u64::try_from(first).ok()?, to.segment as usize, from.segment as usize);
            if !memories[to].has_room(target, length) {
                return None;
            }
            let source = (address / 8) as usize..((address + length) / 8) as usize;
            let whole_bytes = (target | address | length).is_multiple_of(8) && length > 0;
            if !whole_bytes || source.end > memories[from].bytes().len() {
                let copy = memories[from].read(address, length);
                memories[to].write(target, length, &copy);
            } else if let Ok([to, from]) = memories.get_disjoint_mut([to, from]) {
                to.write(target, length, &from.bytes()[source]);
            } else {
                memories[to].writable().copy_within(source, (target / 8) as usize);
            }
            Some(0)
        }
        Op::Ccomp { left, right, .. } => {
            let [left, right] = [left, right].map(|it| &memories[it.segment as usize]);
            Some(left.compare(u64::try_from(first).ok()?, right, address, length) as i64)
        }
        _ => None,
    }
}
