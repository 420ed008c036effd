//! What is compiled in one piece: blocks that can be reached from one entry, and what is known of
//! them. `graph` copies them out, `liveness` finds which registers matter where, and `facts` what
//! those can hold.

mod facts;
mod graph;
mod liveness;

use std::sync::Arc;

use fixedbitset::FixedBitSet as Set;
use foldhash::HashMap;
use uvc_core::internals::{Op, Register};

pub use facts::Facts;
pub use graph::{Block, CONDITION, Extent, Graph, Place, Variable};
pub use liveness::{Inputs, Life};

use crate::lessons::Lessons;
use crate::range::Scrutiny;
use crate::survey::{Operand, Readers, Survey};

const MOST_SELECTED: usize = 2;

pub struct Region {
    pub survey: Arc<Survey>,
    pub graph: Graph,
    pub scrutiny: Scrutiny,
    /// For each call, by its position in the graph.
    effects: HashMap<usize, Effect>,
    /// At the start of each block.
    pub lives: Vec<Life>,
    at_ends: HashMap<usize, Set>,
    on_return: Set,
    /// Variables that may hold more than 64 bits. They stay in their registers, and each op that
    /// touches one tests it.
    pub guarded: Set,
    /// Variables that are not assumed to be narrow.
    wide: Set,
    /// Ops on fields that have the runtime to fall back on.
    pub general: Set,
}

/// What a call may do to the variables.
pub struct Effect {
    pub reads: Set,
    pub writes: Set,
}

impl Region {
    /// `None` if it is too tangled to analyse in a fair time.
    pub fn new(
        survey: &Arc<Survey>,
        graph: Graph,
        lessons: &Lessons,
        scrutiny: Scrutiny,
    ) -> Option<Region> {
        let mut general = Set::with_capacity(graph.ops.len());
        general.extend((0..graph.ops.len()).filter(|&at| lessons.is_general(graph.places[at].op)));
        let on_return = liveness::on_leaving(survey, &graph, None);
        let mut region = Region {
            survey: survey.clone(),
            effects: effects(survey, &graph),
            lives: Vec::new(),
            at_ends: liveness::at_ends(survey, &graph, &on_return),
            on_return,
            guarded: graph.set_of(|register| lessons.is_guarded(register)),
            wide: graph.set_of(|register| lessons.is_wide(register)),
            general,
            graph,
            scrutiny,
        };
        region.lives = region.solve_lives()?;
        Some(region)
    }

    pub fn entry(&self) -> usize {
        self.graph.places[0].op
    }

    pub fn operand(&self, register: Register) -> Operand {
        self.survey.operands[self.graph.registers[register as usize] as usize]
    }

    pub fn is_guarded(&self, register: Register) -> bool {
        self.guarded.contains(register as usize)
    }

    pub fn effect(&self, at: usize) -> Option<&Effect> {
        matches!(self.graph.ops[at], Op::Call { .. }).then(|| &self.effects[&at])
    }

    /// Whether a block ends with a branch that only skips a few copies, which is compiled as a
    /// choice of values and so cannot be mispredicted. A loop's head is never skipped so, since the
    /// facts after it rest on its check.
    pub fn skips_copies(&self, block: usize) -> bool {
        let blocks = &self.graph.blocks;
        let (Some(joined), Some(skipped)) = (blocks[block].taken, blocks[block].next) else {
            return false;
        };
        let is_plain = |it| self.operand(it) != Operand::Large && !self.is_guarded(it);
        // The value that is kept if the branch is taken must be at hand, unless it is dead.
        let life = &self.lives[joined];
        let is_at_hand = |it: Register| life.needed[it as usize] || !life.live[it as usize];
        let is_copy = |op: &Op| {
            let copies = match op {
                Op::Ln { literal, .. } => literal.to_i64().is_some(),
                _ => matches!(op, Op::Nload { .. } | Op::Reset { .. }),
            };
            copies && op.reads().chain(op.writes()).all(is_plain) && op.writes().all(is_at_hand)
        };
        let skipped = &blocks[skipped];
        (skipped.ways_in, skipped.heads_loop) == (1, false)
            && (skipped.taken, skipped.next) == (None, Some(joined))
            && skipped.ops.len() <= MOST_SELECTED
            && self.graph.ops[skipped.ops.clone()].iter().all(is_copy)
    }

    /// The image's registers for those of the variables that are assumed to be narrow.
    pub fn narrow_among<'a>(&'a self, variables: &'a Set) -> impl Iterator<Item = Register> + 'a {
        let narrow = variables.difference(&self.wide).filter(|&variable| variable != CONDITION);
        narrow.map(|variable| self.graph.registers[variable])
    }

    /// The variables whose narrowness may be checked somewhere.
    pub fn checked(&self) -> Set {
        let mut checked = self.lives[0].needed.clone();
        for (block, life) in self.graph.blocks.iter().zip(&self.lives) {
            if block.heads_loop {
                checked.union_with(&life.needed);
            }
        }
        self.effects.values().for_each(|effect| checked.union_with(&effect.writes));
        checked
    }

    pub fn note_wide(&mut self, lessons: &Lessons) {
        self.wide = self.graph.set_of(|register| lessons.is_wide(register));
    }
}

impl Graph {
    /// The variables whose registers in the image pass a test.
    pub fn set_of(&self, test: impl Fn(Register) -> bool) -> Set {
        let mut set = Set::with_capacity(self.variables);
        set.extend((0..self.variables).filter(|&variable| test(self.registers[variable])));
        set
    }
}

fn effects(survey: &Survey, graph: &Graph) -> HashMap<usize, Effect> {
    let effect = |(at, op): (usize, &Op)| {
        let Op::Call { target } = *op else { return None };
        let footprint = survey.footprint(survey.routine_of(target as usize));
        let touches = |register| survey.calls.touches(footprint, register);
        let can_be_seen = |register: Register| survey.readers[register as usize] != Readers::None;
        let reads = graph.set_of(|register| touches(register).0 && can_be_seen(register));
        Some((at, Effect { reads, writes: graph.set_of(|register| touches(register).1) }))
    };
    graph.ops.iter().enumerate().filter_map(effect).collect()
}
