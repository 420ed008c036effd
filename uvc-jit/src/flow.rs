//! A routine's basic blocks.

use std::ops::Range;

use uvc_core::internals::{Condition, Op};

pub struct Block {
    pub ops: Range<usize>,
    /// Where a branch that is taken goes.
    pub taken: Option<usize>,
    /// The block after, if control can pass into it.
    pub next: Option<usize>,
    /// Whether a branch comes back to it. Every loop has such a block.
    pub heads_loop: bool,
}

impl Block {
    pub fn successors(&self) -> impl Iterator<Item = usize> + use<> {
        self.taken.into_iter().chain(self.next)
    }
}

/// The blocks of the routine with these ops, in order of position.
pub fn blocks(ops: &[Op], routine: Range<usize>) -> Vec<Block> {
    let mut starts = vec![routine.start, routine.end];
    for at in routine {
        match ops[at] {
            Op::Branch { target, .. } => starts.extend([target as usize, at + 1]),
            Op::Break => starts.push(at + 1),
            _ => {}
        }
    }
    starts.sort_unstable();
    starts.dedup();
    let block = |(number, ends): (usize, &[usize])| {
        let (taken, goes_on) = match ops[ends[1] - 1] {
            Op::Branch { condition, target } => {
                (starts.binary_search(&(target as usize)).ok(), condition != Condition::ALWAYS)
            }
            Op::Break => (None, false),
            _ => (None, true),
        };
        Block {
            ops: ends[0]..ends[1],
            taken,
            next: goes_on.then_some(number + 1),
            heads_loop: false,
        }
    };
    let mut blocks: Vec<Block> = starts.windows(2).enumerate().map(block).collect();
    for number in 0..blocks.len() {
        if let Some(target) = blocks[number].taken.filter(|&target| target <= number) {
            blocks[target].heads_loop = true;
        }
    }
    blocks
}

/// The blocks that can be reached from `entry`, each after at least one that leads to it.
pub fn reverse_postorder(blocks: &[Block], entry: usize) -> Vec<usize> {
    let mut seen = vec![false; blocks.len()];
    seen[entry] = true;
    let (mut path, mut order) = (vec![(entry, blocks[entry].successors())], Vec::new());
    while let Some((block, successors)) = path.last_mut() {
        match successors.find(|&next| !std::mem::replace(&mut seen[next], true)) {
            Some(next) => path.push((next, blocks[next].successors())),
            None => {
                order.push(*block);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}
