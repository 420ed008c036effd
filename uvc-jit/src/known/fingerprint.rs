//! A digest of all that a unit's effect depends on, wherever the unit and its registers lie.

use std::ops::Range;

use foldhash::HashMap;
use sha2::{Digest, Sha256};
use uvc_core::internals::{Condition, HOST_REGISTERS, Image, Op, Pointer, Register, State};

const LONGEST: usize = 2000;
/// The first so many registers that a unit might use are those that it shares with its callers.
const SHARED: Register = 5;
const HOST_SEGMENTS: usize = 5;

pub struct Fingerprint {
    pub routine: usize,
    pub digest: String,
    /// The lowest register that it uses.
    pub first: Register,
    /// The variables that it uses, beyond those that are shared.
    pub own: Vec<Register>,
    /// The segment that it uses, and that something writes.
    pub memory: u32,
    /// If it takes no branch that has a condition, and with its call.
    pub steps: i64,
}

/// What a program can change.
struct Changeable {
    registers: Vec<bool>,
    segments: Vec<bool>,
}

fn pointer_of(op: &Op) -> Option<Pointer> {
    match *op {
        Op::Load { from, .. } => Some(from),
        Op::Store { to, .. } | Op::Sstore { to, .. } | Op::Move { to, .. } => Some(to),
        _ => None,
    }
}

fn steps_of(image: &Image, ops: &Range<usize>) -> Option<i64> {
    let next = |&at: &usize| match image.ops[at] {
        Op::Break => None,
        Op::Branch { condition: Condition::ALWAYS, target } => Some(target as usize),
        _ => Some(at + 1),
    };
    let steps = std::iter::successors(Some(ops.start), next).take(ops.len() + 1).count();
    (steps <= ops.len()).then_some(1 + steps as i64)
}

/// Those of the units, other than the entry, that are simple enough to be known. `state` may be that
/// of any machine with this program.
pub fn fingerprints(image: &Image, state: &State) -> Vec<Fingerprint> {
    let mut changeable = Changeable {
        registers: vec![false; image.register_count],
        segments: (0..image.segment_count).map(|segment| segment < HOST_SEGMENTS).collect(),
    };
    HOST_REGISTERS.iter().for_each(|&it| changeable.registers[it as usize] = true);
    for op in &image.ops {
        op.writes().for_each(|it| changeable.registers[it as usize] = true);
        if let Some(to) = pointer_of(op).filter(|_| !matches!(op, Op::Load { .. })) {
            changeable.segments[to.segment as usize] = true;
        }
    }
    let is_simple =
        |ops: &[Op]| ops.len() <= LONGEST && !ops.iter().any(|op| matches!(op, Op::Call { .. }));
    let mut tables = HashMap::default();
    let simple =
        (1..image.routines.len()).filter(|&it| is_simple(&image.ops[image.routines[it].clone()]));
    simple.filter_map(|routine| of(image, state, routine, &changeable, &mut tables)).collect()
}

fn of(
    image: &Image,
    state: &State,
    routine: usize,
    changeable: &Changeable,
    tables: &mut HashMap<u32, [u8; 32]>,
) -> Option<Fingerprint> {
    let span = image.routines[routine].clone();
    let (ops, steps) = (&image.ops[span.clone()], steps_of(image, &span)?);
    let first = ops.iter().flat_map(|op| op.reads().chain(op.writes())).min()?;
    if (first + SHARED) as usize > image.register_count {
        return None;
    }
    let (mut digest, mut own, mut memory) = (Sha256::new(), Vec::new(), None);
    let mut add = |numbers: &[i64]| numbers.iter().for_each(|it| digest.update(it.to_be_bytes()));
    for op in ops {
        add(&match *op {
            Op::Nothing => [0, 0, 0],
            Op::Add { .. } => [1, 0, 0],
            Op::Subt { .. } => [2, 0, 0],
            Op::Mult { .. } => [3, 0, 0],
            Op::Div { .. } => [4, 0, 0],
            Op::Ln { ref literal, .. } => [5, literal.to_i64()?, 0],
            Op::Psign { .. } => [6, 0, 0],
            Op::Nsign { .. } => [7, 0, 0],
            Op::Reset { .. } => [8, 0, 0],
            Op::Nload { .. } => [9, 0, 0],
            Op::Ncmp { .. } => [10, 0, 0],
            Op::Branch { condition, target } => {
                let codes = [-1, 0, 1].map(|code| i64::from(condition.holds(code.cmp(&0))));
                [11, 4 * codes[0] + 2 * codes[1] + codes[2], (target as usize - span.start) as i64]
            }
            Op::Load { .. } => [12, 0, 0],
            Op::Store { .. } => [13, 0, 0],
            Op::Break => [14, 0, 0],
            _ => return None,
        });
        for register in op.reads().chain(op.writes()) {
            add(&if register < first + SHARED {
                [0, (register - first).into()]
            } else if changeable.registers[register as usize] {
                own.extend((!own.contains(&register)).then_some(register));
                [1, own.iter().position(|&it| it == register)? as i64]
            } else {
                [2, state[register].to_i64()?]
            });
        }
        match pointer_of(op).map(|pointer| pointer.segment) {
            Some(segment) if !changeable.segments[segment as usize] => {
                let table = tables.entry(segment).or_insert_with(|| {
                    let bytes = state.memories[segment as usize].bytes();
                    Sha256::digest(
                        &bytes[..bytes.iter().rposition(|&it| it != 0).map_or(0, |it| it + 1)],
                    )
                    .into()
                });
                add(&[1]);
                add(&table.map(i64::from));
            }
            Some(segment) if *memory.get_or_insert(segment) != segment => return None,
            _ => add(&[0]),
        }
    }
    let digest = hex::encode(&digest.finalize()[..20]);
    Some(Fingerprint { routine, digest, first, own, memory: memory.unwrap_or_default(), steps })
}
