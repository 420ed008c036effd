//! The ops of a region, copied out of the image with small routines in place of their calls.

use std::ops::Range;

use fixedbitset::FixedBitSet as Set;
use foldhash::{HashMap, HashSet};
use petgraph::algo::dominators;
use petgraph::graph::DiGraph;
use uvc_core::internals::{Op, Register};

use crate::survey::{self, Operand, Survey};

/// A register that something writes, by its number in one graph.
pub type Variable = usize;
pub const CONDITION: Variable = 0;

/// A routine of up to this many ops may be put in place of a call, until all such have so many.
const LONGEST_INLINED: usize = 120;
const MOST_INLINED: usize = 400;
const DEEPEST_INLINING: usize = 4;

/// An op of the image, reached in one of a graph's frames.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place {
    pub op: usize,
    pub frame: usize,
}

/// The region's own routine, which comes first, or one that stands in place of a call.
pub struct Frame {
    pub routine: usize,
    pub returns_to: Option<Place>,
    pub depth: usize,
}

#[derive(Clone)]
pub struct Block {
    pub ops: Range<usize>,
    /// Where a branch that is taken goes.
    pub taken: Option<usize>,
    /// Where control goes otherwise.
    pub next: Option<usize>,
    /// Whether a way leads back to it. Every loop has such a block.
    pub heads_loop: bool,
    /// Whether it only stands for a block that is not in the region.
    pub is_outside: bool,
    pub ways_in: usize,
}

impl Block {
    pub fn successors(&self) -> impl Iterator<Item = usize> + use<> {
        self.taken.into_iter().chain(self.next)
    }
}

pub struct Graph {
    /// Their registers are positions in `registers`. A call and a break that have been done away
    /// with are [`Op::Nothing`], since each still takes a step.
    pub ops: Vec<Op>,
    pub places: Vec<Place>,
    /// The ops that may call out, and that are seldom reached beside the busiest block.
    pub is_rare: Set,
    pub frames: Vec<Frame>,
    /// In reverse postorder from the entry.
    pub blocks: Vec<Block>,
    /// The image's register for each. So many variables come first, and then the constants.
    pub registers: Vec<Register>,
    pub variables: usize,
}

/// What a graph is to have.
pub struct Extent<'a> {
    pub entry: usize,
    /// The first ops of the routine's blocks that it may have; `None` for all.
    pub blocks: Option<&'a HashSet<usize>>,
    /// Whether the call at this op is made often enough to be worth doing away with.
    pub is_busy: &'a dyn Fn(usize) -> bool,
}

struct Builder<'a> {
    survey: &'a Survey,
    extent: &'a Extent<'a>,
    graph: Graph,
    /// The blocks that have been asked for, by their first ops, in the order of their numbers.
    numbers: HashMap<Place, usize>,
    wanted: Vec<Place>,
    inlined: usize,
}

impl Graph {
    pub fn new(survey: &Survey, extent: &Extent<'_>) -> Graph {
        let root = Frame { routine: survey.routine_of(extent.entry), returns_to: None, depth: 0 };
        let (ops, places, is_rare, blocks, registers) = Default::default();
        let graph =
            Graph { ops, places, is_rare, frames: vec![root], blocks, registers, variables: 0 };
        let (numbers, wanted) = Default::default();
        let mut builder = Builder { survey, extent, graph, numbers, wanted, inlined: 0 };
        builder.number(Place { op: extent.entry, frame: 0 });
        while let Some(&first) = builder.wanted.get(builder.graph.blocks.len()) {
            let block = builder.block(first);
            builder.graph.blocks.push(block);
        }
        let mut graph = builder.graph;
        graph.is_rare.grow(graph.ops.len());
        graph.sort_blocks();
        graph.rename_registers(survey);
        graph
    }

    /// The variables that an op itself reads.
    pub fn reads(&self, op: &Op) -> impl Iterator<Item = Variable> {
        let all = survey::reads(op, CONDITION as Register).map(|register| register as usize);
        all.filter(|&register| register < self.variables)
    }

    /// Those that it writes.
    pub fn writes(&self, op: &Op) -> impl Iterator<Item = Variable> + use<> {
        survey::writes(op, CONDITION as Register).map(|register| register as usize)
    }

    /// For each block, the last that every way to it passes through. The entry's is itself.
    pub fn dominators(&self) -> Vec<usize> {
        let ways =
            self.blocks.iter().enumerate().flat_map(|(from, block)| {
                block.successors().map(move |to| (from as u32, to as u32))
            });
        let mut graph = DiGraph::<(), ()>::from_edges(ways);
        if graph.node_count() == 0 {
            graph.add_node(());
        }
        let found = dominators::simple_fast(&graph, 0.into());
        graph
            .node_indices()
            .map(|it| found.immediate_dominator(it).map_or(0, |it| it.index()))
            .collect()
    }

    fn sort_blocks(&mut self) {
        let mut seen = vec![false; self.blocks.len()];
        seen[0] = true;
        let (mut path, mut order) = (vec![(0, self.blocks[0].successors())], Vec::new());
        while let Some((_, successors)) = path.last_mut() {
            match successors.find(|&next| !std::mem::replace(&mut seen[next], true)) {
                Some(next) => path.push((next, self.blocks[next].successors())),
                None => order.extend(path.pop().map(|(block, _)| block)),
            }
        }
        order.reverse();
        let mut rank = vec![0; order.len()];
        order.iter().enumerate().for_each(|(position, &block)| rank[block] = position);
        let renumbered = |old: &Block| Block {
            taken: old.taken.map(|block| rank[block]),
            next: old.next.map(|block| rank[block]),
            ..old.clone()
        };
        self.blocks = order.iter().map(|&block| renumbered(&self.blocks[block])).collect();
        for number in 0..self.blocks.len() {
            for next in self.blocks[number].successors() {
                self.blocks[next].heads_loop |= next <= number;
                self.blocks[next].ways_in += 1;
            }
        }
    }

    fn rename_registers(&mut self, survey: &Survey) {
        let mut names = HashMap::from_iter([(survey.condition, CONDITION as Register)]);
        self.registers = vec![survey.condition];
        for wants_variables in [true, false] {
            self.variables = self.registers.len();
            for register in self.ops.iter().flat_map(|op| op.reads().chain(op.writes())) {
                if (survey.operands[register as usize] == Operand::Variable) == wants_variables {
                    names.entry(register).or_insert_with(|| {
                        self.registers.push(register);
                        self.registers.len() as Register - 1
                    });
                }
            }
        }
        self.ops.iter_mut().for_each(|op| *op = op.renamed(|register| names[&register]));
    }
}

impl Builder<'_> {
    fn number(&mut self, first: Place) -> usize {
        *self.numbers.entry(first).or_insert_with(|| {
            self.wanted.push(first);
            self.wanted.len() - 1
        })
    }

    fn push(&mut self, op: Op, place: Place) {
        self.graph.ops.push(op);
        self.graph.places.push(place);
    }

    fn block(&mut self, first: Place) -> Block {
        let (start, is_outside) = (self.graph.ops.len(), self.is_outside(first));
        let ways = if is_outside {
            self.push(Op::Nothing, first);
            [None, None]
        } else {
            self.copy_block(first)
        };
        let [taken, next] = ways.map(|way| way.map(|place| self.number(place)));
        let ops = start..self.graph.ops.len();
        Block { ops, taken, next, heads_loop: false, is_outside, ways_in: 0 }
    }

    fn is_outside(&self, Place { op, frame }: Place) -> bool {
        let is_left_out = |chosen: &HashSet<usize>| self.survey.starts[op] && !chosen.contains(&op);
        frame == 0 && self.extent.blocks.is_some_and(is_left_out)
    }

    /// Gives the ways out.
    fn copy_block(&mut self, Place { op: first, frame }: Place) -> [Option<Place>; 2] {
        let (survey, returns_to) = (self.survey, self.graph.frames[frame].returns_to);
        let ops = survey.block_from(first);
        for (at, op) in ops.clone().zip(&survey.ops()[ops.clone()]) {
            let place = Place { op: at, frame };
            let onward = match *op {
                Op::Call { target } => self.inline(place, target as usize),
                Op::Break => returns_to,
                _ => None,
            };
            self.push(if onward.is_some() { Op::Nothing } else { op.clone() }, place);
            if onward.is_some() {
                return [None, onward];
            }
        }
        survey.ways_out(&ops).map(|way| way.map(|op| Place { op, frame }))
    }

    /// Begins a frame for a call, if that is worth it, and gives its first op.
    fn inline(&mut self, call: Place, target: usize) -> Option<Place> {
        let routine = self.survey.routine_of(target);
        let (length, depth) =
            (self.survey.ops_of(routine).len(), self.graph.frames[call.frame].depth + 1);
        let fits = length <= LONGEST_INLINED.min(MOST_INLINED - self.inlined);
        // Beside a loop a call costs little, and the loop is better off with registers to itself.
        if !fits
            || self.survey.loop_heads.contains_any_in_range(self.survey.ops_of(routine))
            || self.survey.ops()[self.survey.ops_of(routine)]
                .iter()
                .any(|op| self.survey.may_return_at(op))
            || depth > DEEPEST_INLINING
            || self.survey.calls.is_recursive(routine)
            || !(self.extent.is_busy)(call.op)
        {
            return None;
        }
        self.inlined += length;
        let returns_to = Some(Place { op: call.op + 1, ..call });
        self.graph.frames.push(Frame { routine, returns_to, depth });
        Some(Place { op: target, frame: self.graph.frames.len() - 1 })
    }
}
