//! Which routines call which, and what a call may read and write.

use std::sync::OnceLock;

use fixedbitset::FixedBitSet as Set;
use petgraph::graph::{DiGraph, NodeIndex};
use uvc_core::internals::Register;

use crate::survey::{self, Survey};

/// The sets of all routines together have at most about this many bits. If that is too few for
/// each register to have its own, some share one, and a call seems to touch more than it does.
const MOST_BITS: usize = 1 << 28;

pub struct Calls {
    /// For each routine.
    callees: Vec<Vec<u32>>,
    group_of: Vec<u32>,
    groups: Vec<Group>,
    /// For each register that is written, its bit in the sets.
    bit_of: Vec<u32>,
    width: usize,
}

/// Routines that can each reach all the others.
struct Group {
    routines: Vec<usize>,
    footprint: OnceLock<Footprint>,
}

/// It takes in the routines that are called, at any depth.
pub struct Footprint {
    reads: Set,
    writes: Set,
}

impl Calls {
    pub fn new(callees: Vec<Vec<u32>>, is_written: &[bool]) -> Calls {
        let mut graph = DiGraph::<(), ()>::default();
        for (caller, callees) in callees.iter().enumerate() {
            graph.extend_with_edges(callees.iter().map(|&callee| (caller as u32, callee)));
        }
        while graph.node_count() < callees.len() {
            graph.add_node(());
        }
        let (mut group_of, mut groups) = (vec![0; callees.len()], Vec::new());
        for members in petgraph::algo::kosaraju_scc(&graph) {
            let routines: Vec<usize> = members.into_iter().map(NodeIndex::index).collect();
            routines.iter().for_each(|&routine| group_of[routine] = groups.len() as u32);
            groups.push(Group { routines, footprint: OnceLock::new() });
        }
        let variables = is_written.iter().filter(|&&is_written| is_written).count();
        let (width, mut seen) = (variables.min(64 + MOST_BITS / 2 / groups.len()), 0);
        let bit = |&is_written: &bool| {
            seen += usize::from(is_written);
            (seen % width) as u32
        };
        Calls { bit_of: is_written.iter().map(bit).collect(), callees, group_of, groups, width }
    }

    pub fn is_recursive(&self, routine: usize) -> bool {
        self.group(routine).routines.len() > 1
            || self.callees[routine].binary_search(&(routine as u32)).is_ok()
    }

    fn group(&self, routine: usize) -> &Group {
        &self.groups[self.group_of[routine] as usize]
    }

    /// A routine of each other group that this routine's group calls.
    fn called_outside(&self, routine: usize) -> impl Iterator<Item = usize> {
        let callees = self.group(routine).routines.iter().flat_map(|&it| &self.callees[it]);
        let own = self.group_of[routine];
        callees.map(|&callee| callee as usize).filter(move |&it| self.group_of[it] != own)
    }

    /// Whether a call with this footprint may read, and whether it may write, a variable.
    pub fn touches(&self, footprint: &Footprint, variable: Register) -> (bool, bool) {
        let bit = self.bit_of[variable as usize] as usize;
        (footprint.reads[bit], footprint.writes[bit])
    }
}

impl Survey {
    pub fn footprint(&self, routine: usize) -> &Footprint {
        let (calls, mut pending) = (&self.calls, vec![routine]);
        let known = |routine: usize| calls.group(routine).footprint.get();
        while let Some(&next) = pending.last() {
            let before = pending.len();
            if known(next).is_none() {
                pending.extend(calls.called_outside(next).filter(|&it| known(it).is_none()));
            }
            if pending.len() == before {
                calls.group(next).footprint.get_or_init(|| self.new_footprint(next));
                pending.pop();
            }
        }
        known(routine).expect("it has just been worked out")
    }

    /// Those of the groups that it calls must be known.
    fn new_footprint(&self, routine: usize) -> Footprint {
        let calls = &self.calls;
        let [mut reads, mut writes] = [(); 2].map(|()| Set::with_capacity(calls.width));
        let bit = |register: Register| calls.bit_of[register as usize] as usize;
        let is_variable = |&it: &Register| self.operands[it as usize] == survey::Operand::Variable;
        for &member in &calls.group(routine).routines {
            for op in &self.ops()[self.ops_of(member)] {
                reads.extend(survey::reads(op, self.condition).filter(is_variable).map(bit));
                writes.extend(survey::writes(op, self.condition).map(bit));
            }
        }
        for callee in calls.called_outside(routine).flat_map(|it| calls.group(it).footprint.get()) {
            reads.union_with(&callee.reads);
            writes.union_with(&callee.writes);
        }
        Footprint { reads, writes }
    }
}
