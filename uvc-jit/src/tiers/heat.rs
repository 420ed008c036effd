//! What to compile, and when.
//!
//! A routine gains heat from the ops that the interpreter does in it, and pays for compiling
//! with it. Most are entered at the start or at the head of a loop, and are compiled with every block
//! that has been visited. In a long one, any block that is often visited can begin a region of other
//! such blocks.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize};

use foldhash::HashSet;
use uvc_core::internals::Op;

use crate::region::{Block, Graph};
use crate::survey::Survey;
use crate::{Manner, Policy};

/// Compiling an op takes about as long as interpreting ten thousand. Code that has had this
/// many for each of its ops will very likely have more.
const HEAT_PER_OP: u64 = 1000;
/// The ops of a translated program are quicker to compile.
const HEAT_PER_OP_ON_WORDS: u64 = 500;
/// What compiling costs whatever the size, in ops.
pub const OVERHEAD_OPS: u64 = 30;
/// Leaving compiled code for a call takes as long as interpreting so many ops.
const STEPS_PER_MISS: u64 = 40;
/// How much of a translated routine is taken to have been reached, until that is looked into.
const FIRST_GUESS_ON_WORDS: usize = 150;
const LOOP_PATIENCE: u64 = 5;
const LOOP_PATIENCE_ON_WORDS: u64 = 4;
/// A block of a long routine is considered after so many visits, and each time that they double.
const FIRST_CONSIDERED: u32 = 256;
/// A block or a call is worth having if it is reached once in so many visits to the entry.
const RAREST: u32 = 32;

/// A count that is lost to another thread does no harm, and costs less than preventing it.
pub struct Heat {
    policy: Policy,
    per_op: u64,
    loop_patience: u64,
    /// For each op: how often the interpreter has come to it from elsewhere, or made its call.
    visits: Box<[AtomicU32]>,
    routines: Box<[Warmth]>,
}

#[derive(Default)]
struct Warmth {
    heat: AtomicU64,
    /// How many ops it is thought that compiling it would take.
    ops: AtomicUsize,
    /// Set while it is being compiled, and for good if it cannot be.
    is_held: AtomicBool,
}

impl Heat {
    pub fn new(survey: &Survey, Manner { policy, is_impatient, .. }: Manner) -> Heat {
        let visits = survey.image.ops.iter().map(|_| AtomicU32::new(0)).collect();
        let most = if survey.is_on_words() { FIRST_GUESS_ON_WORDS } else { usize::MAX };
        let warmth =
            |ops: &Range<usize>| Warmth { ops: ops.len().min(most).into(), ..Warmth::default() };
        let routines = survey.image.routines.iter().map(warmth).collect();
        let per_op = match policy {
            Policy::AtOnce => 0,
            Policy::WhenHot if is_impatient => 1,
            Policy::WhenHot if survey.is_on_words() => HEAT_PER_OP_ON_WORDS,
            Policy::WhenHot => HEAT_PER_OP,
        };
        let heat = Heat {
            policy,
            per_op,
            loop_patience: if survey.is_on_words() {
                LOOP_PATIENCE_ON_WORDS
            } else {
                LOOP_PATIENCE
            },
            visits,
            routines,
        };
        survey.known.iter().for_each(|unit| _ = heat.hold(unit.routine));
        heat
    }

    #[inline]
    pub fn add(&self, routine: usize, steps: u64) {
        let heat = &self.routines[routine].heat;
        heat.store(heat.load(Relaxed).saturating_add(steps), Relaxed);
    }

    #[inline]
    pub fn visit(&self, op: usize) {
        self.visits[op].store(self.visits(op).saturating_add(1), Relaxed);
    }

    /// Counts the way from a branch, a call or a break.
    #[inline]
    pub fn pass(&self, survey: &Survey, from: usize, to: usize) {
        self.visit(to);
        if matches!(survey.ops()[from], Op::Call { .. }) && !survey.starts[from] {
            self.visit(from);
        }
    }

    #[inline]
    fn visits(&self, op: usize) -> u32 {
        self.visits[op].load(Relaxed)
    }

    fn price(&self, ops: usize) -> u64 {
        self.per_op * (ops as u64 + OVERHEAD_OPS)
    }

    pub fn can_pay(&self, routine: usize, ops: usize) -> bool {
        self.routines[routine].heat.load(Relaxed) >= self.price(ops)
    }

    #[inline]
    pub fn can_pay_times(&self, routine: usize, times: u64) -> bool {
        let Warmth { heat, ops, .. } = &self.routines[routine];
        heat.load(Relaxed) >= times * self.price(ops.load(Relaxed))
    }

    pub fn expect(&self, routine: usize, ops: usize) {
        self.routines[routine].ops.store(ops, Relaxed);
    }

    /// Takes all of a routine's heat, or all but the price of compiling it once more.
    pub fn pay(&self, routine: usize, is_free: bool) {
        let Warmth { heat, ops, .. } = &self.routines[routine];
        heat.store(if is_free { self.price(ops.load(Relaxed)) } else { 0 }, Relaxed);
    }

    /// Counts a call that compiled code has had to leave to the interpreter. A few make the routine hot
    /// enough; but not in a translated program, which has very many that are seldom called.
    pub fn miss(&self, survey: &Survey, start: usize) {
        let routine = survey.routine_of(start);
        let ops = survey.ops_of(routine).len();
        self.visit(start);
        if survey.is_on_words() {
            self.add(routine, STEPS_PER_MISS);
        } else if !survey.is_long(routine) && !self.can_pay(routine, ops) {
            self.add(routine, self.price(ops) / 3 + 1);
        }
    }

    /// Keeps other threads from compiling the routine too. Gives whether none was.
    pub fn hold(&self, routine: usize) -> bool {
        !self.routines[routine].is_held.swap(true, Relaxed)
    }

    pub fn release(&self, routine: usize) {
        self.routines[routine].is_held.store(false, Relaxed);
    }

    /// Whether to think of compiling code that is entered at this op. A loop waits longer than its
    /// routine's start, which may soon be reached and serve as well.
    #[inline]
    pub fn is_due(&self, survey: &Survey, op: usize) -> bool {
        let routine = survey.routine_of(op);
        let (ops, warmth) = (survey.ops_of(routine), &self.routines[routine]);
        let is_ripe = if survey.is_long(routine) && self.policy == Policy::WhenHot {
            let visits = self.visits(op);
            visits >= FIRST_CONSIDERED && visits.is_power_of_two() && survey.starts[op]
        } else if op == ops.start {
            self.can_pay_times(routine, 1)
        } else {
            survey.loop_heads[op] && self.can_pay_times(routine, self.loop_patience)
        };
        is_ripe && !warmth.is_held.load(Relaxed)
    }

    /// Whether an op is reached often, beside the entry of its code.
    pub fn is_busy(&self, op: usize, entry: usize) -> bool {
        self.policy == Policy::AtOnce || self.visits(op) > self.visits(entry) / RAREST
    }

    /// Marks the ops that may call out, and that were seldom reached beside the busiest loop.
    pub fn mark_rare(&self, graph: &mut Graph) {
        let visits = |at: usize| self.visits(graph.places[at].op);
        let heads = graph.blocks.iter().filter(|block| block.heads_loop);
        let seldom = heads.map(|block| visits(block.ops.start)).max().unwrap_or(0) / RAREST;
        let is_rare = |(block, at): (&Block, usize)| match graph.ops[at] {
            Op::Call { .. } => (visits(at) < seldom).then_some(at),
            Op::Move { .. } | Op::Ccomp { .. } | Op::Store { .. } => {
                (1..seldom).contains(&visits(block.ops.start)).then_some(at)
            }
            _ => None,
        };
        let ops =
            graph.blocks.iter().flat_map(|block| block.ops.clone().map(move |at| (block, at)));
        let rare: Vec<usize> = ops.filter_map(is_rare).collect();
        graph.is_rare.extend(rare);
    }

    pub fn has_been_visited(&self, op: usize) -> bool {
        self.visits(op) > 0
    }

    /// The first ops of blocks that can be reached from `entry`, the busiest first, until they have
    /// `most_ops`; and whether that is all of them. A branch is followed only if it `is_wanted`.
    pub fn blocks(
        &self,
        survey: &Survey,
        entry: usize,
        most_ops: usize,
        is_wanted: impl Fn(usize) -> bool,
    ) -> (HashSet<usize>, bool) {
        let (mut chosen, mut ops) = (HashSet::default(), 0);
        let mut frontier = BinaryHeap::from([(self.visits(entry), Reverse(entry))]);
        while let Some((visits, Reverse(first))) = frontier.pop() {
            if ops >= most_ops {
                return (chosen, false);
            }
            if !chosen.insert(first) {
                continue;
            }
            let block = survey.block_from(first);
            ops += block.len();
            // Running on into a block is not counted as a visit.
            let runs_on = !matches!(survey.ops()[block.end - 1], Op::Branch { .. });
            for next in survey.ways_out(&block).into_iter().flatten() {
                if runs_on || is_wanted(next) {
                    frontier
                        .push((if runs_on { visits } else { self.visits(next) }, Reverse(next)));
                }
            }
        }
        (chosen, true)
    }
}
