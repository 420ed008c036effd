//! Units that are known by their exact code: those of `programs/lib/wasm`, which do in many steps what
//! a processor does in one.
//!
//! Compiled code does such a unit's work directly, and counts the steps that the unit would have
//! taken. Whenever the unit would do anything else, the code exits and the interpreter runs it. A
//! unit's own variables and the condition code are not set, so none of this is done in a program that
//! could see them.

mod fingerprint;
mod meaning;

use foldhash::HashMap;
use uvc_core::internals::{Condition, Image, Op, Register, State};

pub use fingerprint::fingerprints;
pub use meaning::{Arithmetic, Meaning};

/// Each line has a fingerprint, and the name of its unit. One that has been released stays, for the
/// archives that hold it.
const KNOWN: &str = include_str!("fingerprints.txt");

pub struct Unit {
    pub routine: usize,
    pub meaning: Meaning,
    /// With its call.
    pub steps: i64,
    /// The segment that it loads from or stores in.
    pub memory: u32,
    /// The registers that it uses for itself.
    pub own: Vec<Register>,
}

/// A program with each call of a known unit made one op, and those units emptied.
pub struct Rewritten {
    pub units: Vec<Unit>,
    pub ops: Vec<Op>,
}

/// Whether the ops from here on only set numbers and return, and so read nothing.
fn only_returns(ops: &[Op], from: u32) -> bool {
    let mut rest = ops[from as usize..].iter().take(4);
    let other = rest.find(|op| !matches!(op, Op::Ln { .. } | Op::Reset { .. }));
    matches!(other, Some(Op::Break))
}

/// `None` if no unit is known.
pub fn rewrite(image: &Image, state: &State) -> Option<Rewritten> {
    let names: HashMap<&str, &str> = KNOWN.lines().filter_map(|it| it.split_once(' ')).collect();
    let (mut units, mut calls) = (Vec::new(), HashMap::default());
    for found in fingerprints(image, state) {
        let meaning = names.get(found.digest.as_str()).and_then(|name| Meaning::of(name));
        let (Some(meaning), Ok(unit)) = (meaning, u8::try_from(units.len())) else { continue };
        let (reads, writes) = meaning.registers();
        let registers = std::array::from_fn(|at| found.first + at as Register);
        let start = image.routines[found.routine].start as u32;
        calls.insert(start, (Op::Known { unit, reads, writes, registers }, meaning.can_fail()));
        let (routine, steps, memory, own) = (found.routine, found.steps, found.memory, found.own);
        units.push(Unit { routine, meaning, steps, memory, own });
    }
    if units.is_empty() {
        return None;
    }
    let mut is_target = vec![false; image.ops.len()];
    for op in &image.ops {
        if let Op::Branch { target, .. } = *op {
            is_target[target as usize] = true;
        }
    }
    let mut ops = image.ops.clone();
    for (at, op) in image.ops.iter().enumerate() {
        let Op::Call { target } = op else { continue };
        let Some((known, can_fail)) = calls.get(target) else { continue };
        ops[at] = known.clone();
        // A branch that is taken only if the unit has failed is never taken by compiled code.
        if let Op::Branch { condition: Condition::GREATER, target } = ops[at + 1]
            && *can_fail
            && !is_target[at + 1]
            && only_returns(&image.ops, target)
        {
            ops[at + 1] = Op::Nothing;
        }
    }
    units.iter().for_each(|unit| ops[image.routines[unit.routine].clone()].fill(Op::Break));
    Some(Rewritten { units, ops })
}
