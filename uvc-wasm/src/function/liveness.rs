//! Which of a function's own registers may be read before they are next written.

use fixedbitset::FixedBitSet as Set;
use uvc_core::Opcode;

use crate::code::{Item, Register, Relation};

/// If it would take more than this, all are taken to be live.
const MOST_WORK: usize = 1 << 32;

pub struct Liveness {
    pub at_start: Set,
    pub across_calls: Set,
}

impl Liveness {
    /// The function's registers are those below `end` in its segment. `calls` are positions in `items`,
    /// in order. Nothing is live at a label that is not among the items.
    pub fn of(items: &[Item], end: Register, labels: u32, calls: &[usize]) -> Liveness {
        let none = Set::with_capacity(end.number as usize);
        let (mut at_labels, mut work) = (vec![Set::new(); labels as usize], 0);
        loop {
            work += items.len() * (64 + none.len());
            if work > MOST_WORK {
                let all = Set::from_iter(0..none.len());
                let across_calls = if calls.is_empty() { none } else { all.clone() };
                return Liveness { at_start: all, across_calls };
            }
            let (mut live, mut across_calls, mut has_changed) = (none.clone(), none.clone(), false);
            for (at, item) in items.iter().enumerate().rev() {
                match *item {
                    Item::Label(label) if !live.is_subset(&at_labels[label.0 as usize]) => {
                        at_labels[label.0 as usize].union_with(&live);
                        has_changed = true;
                    }
                    Item::Branch(relation, label) => {
                        if relation == Relation::Always {
                            live.clear();
                        }
                        live.union_with(&at_labels[label.0 as usize]);
                    }
                    Item::Call(_) if calls.binary_search(&at).is_ok() => {
                        across_calls.union_with(&live)
                    }
                    _ => step_back(item, end.segment, &mut live),
                }
            }
            if !has_changed {
                return Liveness { at_start: live, across_calls };
            }
        }
    }
}

fn step_back(item: &Item, segment: u32, live: &mut Set) {
    let (written, read): (Option<&Register>, &[Register]) = match item {
        Item::Ln(target, _) => (Some(target), &[]),
        Item::Op(Opcode::Nload, registers) => (Some(&registers[0]), &registers[1..2]),
        Item::Op(Opcode::Div, registers) => (Some(&registers[2]), &registers[..2]),
        Item::Op(opcode, registers) => (None, &registers[..opcode.operands().len()]),
        _ => return,
    };
    let own = |it: &Register| (it.segment == segment).then_some(it.number as usize);
    written.and_then(own).into_iter().for_each(|number| live.remove(number));
    live.extend(read.iter().filter_map(own));
}
