//! The meeting place of compiled code and the machine's state.
//!
//! Compiled code is a function of a context, the steps left, and the room left for calls. It gives
//! back the steps left when its routine returns, or [`EXITED`]. The context is an array of words:
//! those named below, and then three for each segment.
#![allow(unsafe_code)]

use uvc_core::Int;
use uvc_core::internals::{BITS_PER_STEP, Op, Register, SHORT, SPARE_BYTES, STEPS_IF_WIDE, State};

use crate::liveness::Analysis;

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
const SESSION: usize = 8;
const SEGMENTS: usize = 9;

pub fn assertion_word(op: usize, register: Register) -> u64 {
    (op as u64 + 1) << 32 | u64::from(register)
}

/// The words for a segment: where its bytes are, and the counts of bytes at which a word of eight
/// can be read, and at which a short field can be written without the memory growing.
pub fn segment_words(segment: u32) -> [usize; 3] {
    [0, 1, 2].map(|word| SEGMENTS + 3 * segment as usize + word)
}

/// The longest short field, at any offset, and the spare bytes after it, take this many more.
pub const WRITE_MARGIN: usize = 8 + SPARE_BYTES as usize - 1;
pub const READ_MARGIN: usize = 7;
pub const REGISTER_BYTES: usize = size_of::<Int>();
pub const EXITED: i64 = -1;
/// The native stack is rationed in units of about a kilobyte; a call takes at least one.
const MOST_ROOM: usize = 400;

/// The address of a function made by `translate`, in a live `Backend`.
#[derive(Clone, Copy)]
pub struct Code(pub usize);

pub enum Ending {
    /// The routine reached its `break`.
    Returned,
    /// The machine stands before an op for the interpreter.
    Exited { was_wide: bool },
}

struct Session<'a> {
    state: &'a mut State,
    ops: &'a [Op],
}

/// Runs compiled code, if the machine is in a state that the code was compiled to expect.
pub fn enter(
    analysis: &Analysis,
    code: Code,
    state: &mut State,
    context: &mut Vec<u64>,
) -> Option<Ending> {
    if state.large_registers > 0 {
        let touched = &analysis.routines[analysis.routine_of[state.next] as usize].touches;
        let mut registers = touched.ones().filter(|&v| v > 0).map(|v| analysis.registers[v]);
        registers.try_for_each(|register| state[register].to_i64().map(drop))?;
    }
    context.clear();
    context.resize(SEGMENTS, 0);
    context[REGISTERS] = state.registers.as_mut_ptr() as u64;
    context[BYTES_LEFT] = state.bytes_left;
    context[CONDITION_CODE] = state.condition_code as i64 as u64;
    for (memory, &held) in state.memories.iter_mut().zip(&analysis.held) {
        let (readable, writable) = (memory.bytes().len(), memory.writable().len());
        if writable < held {
            return None;
        }
        let start =
            if writable > 0 { memory.writable().as_mut_ptr() } else { memory.bytes().as_ptr() };
        let counts = [readable.saturating_sub(READ_MARGIN), writable.saturating_sub(WRITE_MARGIN)];
        context.extend([start as u64, counts[0] as u64, counts[1] as u64]);
    }
    let (steps, depth) = (state.steps_left.min(1 << 62), state.returns.len());
    let room = state.depth_limit.saturating_sub(depth).min(MOST_ROOM);
    let mut session = Session { state, ops: &analysis.image.ops };
    context[SESSION] = &raw mut session as u64;
    // SAFETY: running compiled code is this crate's purpose. `code` has this signature, and was
    // made for this analysis, whose image the caller has checked to be the machine's. It reaches
    // only registers of that image, which hold no large number; and only bytes that are within
    // the counts above, or within `held`. It tests or confines each address itself, so this does
    // not rest on the range analysis. Nothing grows or moves while it runs.
    let left = unsafe {
        let function: extern "C" fn(*mut u64, i64, i64) -> i64 = std::mem::transmute(code.0);
        function(context.as_mut_ptr(), steps as i64, room as i64)
    };
    let (state, failed) = (session.state, context[FAILED_ASSERTION]);
    assert!(
        failed == 0,
        "the compiler inferred a wrong range for register {} at instruction {}",
        failed as Register,
        analysis.image.origins[(failed >> 32) as usize - 1],
    );
    state.condition_code = (context[CONDITION_CODE] as i64).cmp(&0);
    if left != EXITED {
        state.steps_left -= steps - left as u64;
        return Some(Ending::Returned);
    }
    state.steps_left -= steps - context[STEPS_LEFT];
    state.next = context[NEXT] as usize;
    state.returns[depth..].reverse();
    Some(Ending::Exited { was_wide: context[WAS_WIDE] != 0 })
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
    unsafe { session(context) }.state.returns.push(op as usize);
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
    let Session { state, ops } = unsafe { session(context) };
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
