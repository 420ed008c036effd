//! Which variables matter at each place in a region.
//!
//! One that is *live* may still be read, by any code at all, so its value must not be lost. One that
//! is *needed* will be read by the region's own ops, so it is kept at hand. A variable that is live
//! and no longer needed goes back to its register.

use fixedbitset::FixedBitSet as Set;
use foldhash::HashMap;
use uvc_core::internals::{Op, Register};

use super::graph::Block;
use super::{Extent, Graph, Region, Variable};
use crate::survey::{Readers, Survey};

/// A pass carries what is known out of one more loop.
const MOST_PASSES: usize = 60;

#[derive(Clone, PartialEq)]
pub struct Life {
    pub live: Set,
    pub needed: Set,
}

impl Life {
    fn of(live: Set) -> Life {
        Life { needed: Set::with_capacity(live.len()), live }
    }

    fn join(mut self, other: &Life) -> Life {
        self.live.union_with(&other.live);
        self.needed.union_with(&other.needed);
        self
    }

    /// From after an op to before it, leaving out what it calls.
    fn step_back(&mut self, graph: &Graph, at: usize) {
        for set in [&mut self.live, &mut self.needed] {
            graph.writes(&graph.ops[at]).for_each(|variable| set.remove(variable));
            set.extend(graph.reads(&graph.ops[at]));
        }
    }
}

/// The lives at the starts of the blocks, given how to find one from them all.
fn solve(graph: &Graph, at_start: impl Fn(&Block, &[Life]) -> Life) -> Option<Vec<Life>> {
    let mut lives = vec![Life::of(Set::with_capacity(graph.variables)); graph.blocks.len()];
    for _ in 0..MOST_PASSES {
        let mut changed = false;
        for (number, block) in graph.blocks.iter().enumerate().rev() {
            let life = at_start(block, &lives);
            changed |= block.heads_loop && life != lives[number];
            lives[number] = life;
        }
        if !changed {
            return Some(lives);
        }
    }
    None
}

/// For each block of a routine, the registers that its own ops may go on to read unwritten.
pub struct Inputs {
    variables: HashMap<Register, Variable>,
    /// By first op.
    blocks: HashMap<usize, Set>,
    /// The same for all the places that its calls return to.
    after_calls: Set,
}

impl Inputs {
    fn new(survey: &Survey, routine: usize) -> Option<Inputs> {
        let entry = survey.ops_of(routine).start;
        let extent = Extent { entry, blocks: None, is_busy: &|_| false };
        let graph = (!survey.is_long(routine)).then(|| Graph::new(survey, &extent))?;
        let lives = solve(&graph, |block, lives| {
            let none = Life::of(Set::with_capacity(graph.variables));
            let mut life = block.successors().fold(none, |life, next| life.join(&lives[next]));
            block.ops.clone().rev().for_each(|at| life.step_back(&graph, at));
            life
        })?;
        let mut after_calls = Set::with_capacity(graph.variables);
        for block in &graph.blocks {
            let none = Life::of(Set::with_capacity(graph.variables));
            let mut life = block.successors().fold(none, |life, next| life.join(&lives[next]));
            for at in block.ops.clone().rev() {
                if matches!(graph.ops[at], Op::Call { .. }) {
                    after_calls.union_with(&life.live);
                }
                life.step_back(&graph, at);
            }
        }
        let firsts = graph.blocks.iter().map(|block| graph.places[block.ops.start].op);
        Some(Inputs {
            after_calls,
            blocks: firsts.zip(lives.into_iter().map(|life| life.live)).collect(),
            variables: graph.registers.iter().copied().zip(0..graph.variables).collect(),
        })
    }

    fn has(&self, block: usize, register: Register) -> bool {
        let is_in = |live: &Set| self.variables.get(&register).is_some_and(|&it| live[it]);
        self.blocks.get(&block).is_none_or(is_in)
    }

    fn has_after_a_call(&self, register: Register) -> bool {
        self.variables.get(&register).is_some_and(|&it| self.after_calls[it])
    }
}

/// The variables that are live when a region is left: for a block of its routine, or else by
/// returning, to any caller.
pub fn on_leaving(survey: &Survey, graph: &Graph, block: Option<usize>) -> Set {
    graph.set_of(|register| match survey.readers[register as usize] {
        Readers::None => false,
        Readers::Many => true,
        Readers::One(reader) => {
            let reader = reader as usize;
            // The next of its ops to run is its first, or else follows a call that is in progress.
            let is_known = graph.frames.iter().any(|frame| frame.routine == reader);
            let inputs = || survey.inputs[reader].get_or_init(|| Inputs::new(survey, reader));
            let own = block.filter(|_| reader == graph.frames[0].routine);
            let mut blocks = own.into_iter().chain([survey.ops_of(reader).start]);
            let may_read = |it: &Inputs| {
                blocks.any(|block| it.has(block, register))
                    || survey.calls.is_recursive(reader) && it.has_after_a_call(register)
            };
            !is_known || inputs().as_ref().is_none_or(may_read)
        }
    })
}

/// For each block that has no successor, by its first op in the graph: what is live at its end.
pub fn at_ends(survey: &Survey, graph: &Graph, on_return: &Set) -> HashMap<usize, Set> {
    let at_end = |block: &Block| match block.is_outside {
        true => on_leaving(survey, graph, Some(graph.places[block.ops.start].op)),
        false => on_return.clone(),
    };
    let last = graph.blocks.iter().filter(|block| block.successors().next().is_none());
    last.map(|block| (block.ops.start, at_end(block))).collect()
}

impl Region {
    pub(super) fn solve_lives(&self) -> Option<Vec<Life>> {
        solve(&self.graph, |block, lives| {
            let mut life = self.life_at_end(block, lives);
            block.ops.clone().rev().for_each(|at| self.step_back(&mut life, at));
            life
        })
    }

    fn life_at_end(&self, block: &Block, lives: &[Life]) -> Life {
        let mut successors = block.successors().map(|next| &lives[next]);
        match successors.next() {
            Some(first) => successors.fold(first.clone(), Life::join),
            None => Life::of(self.at_ends[&block.ops.start].clone()),
        }
    }

    fn step_back(&self, life: &mut Life, at: usize) {
        life.step_back(&self.graph, at);
        if self.survey.may_return_at(&self.graph.ops[at]) {
            life.live.union_with(&self.on_return);
        }
        let guarded = self.graph.reads(&self.graph.ops[at]).filter(|&it| self.guarded[it]);
        guarded.for_each(|variable| life.needed.remove(variable));
        if let Some(effect) = self.effect(at) {
            life.live.union_with(&effect.reads);
            life.needed.difference_with(&effect.writes);
        }
    }

    /// The life at a block's end, and then before each of its ops from last to first.
    pub fn lives_within(&self, block: usize) -> Vec<Life> {
        let block = &self.graph.blocks[block];
        let mut lives = vec![self.life_at_end(block, &self.lives)];
        for at in block.ops.clone().rev() {
            let mut life = lives[lives.len() - 1].clone();
            self.step_back(&mut life, at);
            lives.push(life);
        }
        lives
    }
}
