//! Making a piece of code: choosing its blocks, paying for it, and putting it where it is entered.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::time::Instant;

use uvc_core::internals::{Op, Register, State};

use super::Tiers;
use super::heat::OVERHEAD_OPS;
use super::pieces::{Attempts, Piece};
use super::report::Refusal;
use crate::region::{Extent, Graph, Region};
use crate::survey::MOST_OPS;
use crate::translate::translate;
use crate::{Policy, runtime};

/// A routine may be compiled so many times without paying again. After that, nothing in it is
/// assumed to be narrow.
const FREE_COMPILATIONS: u32 = 12;
/// So many times, a routine is compiled without the blocks that have never been visited. They are
/// mostly for errors, and would take time to compile and registers from the rest.
const PRUNED_COMPILATIONS: u32 = 4;
/// A routine or a block of up to so many ops loses only what makes a call.
const SMALL_OPS: usize = 500;
const SMALL_BLOCK: usize = 2;
/// A translated routine is always compiled without them, and with no more than so many ops.
const SMALL_BLOCK_ON_WORDS: usize = 8;
const MOST_CHOSEN_ON_WORDS: usize = 80_000;
/// It is compiled again when the code has been left for such blocks so many times for each op.
const EXITS_PER_OP: usize = 8;
/// Each failure cuts a long routine's regions to a quarter, until they are smaller than this.
const FEWEST_OPS: usize = 50;
/// Compiling an op counts as so many steps, and so many bytes while it lasts. A machine may
/// compile what its limits leave room for, and this much more.
const STEPS_PER_OP: u64 = 4000;
const BYTES_PER_OP: u64 = 4096;
const SPARE_OPS: u64 = 30_000;
const SPARE_BYTES: u64 = 8 << 20;

impl Tiers {
    /// Compiles code to be entered where the machine stands, or has another thread do it.
    pub(super) fn compile(self: &Arc<Self>, state: &mut State) {
        let routine = self.survey.routine_of(state.next);
        if runtime::allowance(state).is_spent || !self.heat.hold(routine) {
            return;
        }
        let began = Instant::now();
        let Some((mut graph, may_grow)) =
            self.choose(state.next).filter(|it| self.can_afford(state, &it.0))
        else {
            return self.heat.release(routine);
        };
        self.heat.mark_rare(&mut graph);
        let Some((region, piece)) = self.analyse(state, graph, may_grow) else {
            return self.fail(routine);
        };
        let (tiers, region) = (self.clone(), Arc::new(region));
        let finish = move || tiers.finish(&region, piece.clone(), began);
        let has_helper = self.manner.policy == Policy::WhenHot
            && (self.manner.has_spare_core)()
            && !self.pieces.helper_is_busy.swap(true, Relaxed);
        let (tiers, helpers_work) = (self.clone(), finish.clone());
        let help = move || {
            helpers_work();
            tiers.pieces.helper_is_busy.store(false, Relaxed);
        };
        if !has_helper || std::thread::Builder::new().spawn(help).is_err() {
            finish();
        }
    }

    /// Also gives whether there would be room for the blocks that are left out, were it compiled again.
    /// `None` if the routine cannot pay for it yet.
    fn choose(&self, entry: usize) -> Option<(Graph, bool)> {
        let (survey, routine) = (&*self.survey, self.survey.routine_of(entry));
        let is_busy = |call: usize| {
            let own = survey.routine_of(call);
            self.heat.is_busy(call, if own == routine { entry } else { survey.ops_of(own).start })
        };
        let Attempts { made, failed } = self.attempts(routine);
        if survey.is_on_words() && !survey.is_long(routine) {
            let is_wanted = |op| {
                let block = &survey.ops()[survey.block_from(op)];
                let is_cheap = block.len() <= SMALL_BLOCK_ON_WORDS
                    && !block.iter().any(|it| matches!(it, Op::Call { .. } | Op::Break));
                is_cheap || self.manner.policy == Policy::AtOnce || self.heat.has_been_visited(op)
            };
            let (blocks, has_room) =
                self.heat.blocks(survey, entry, MOST_CHOSEN_ON_WORDS >> (2 * failed), is_wanted);
            let graph =
                Graph::new(survey, &Extent { entry, blocks: Some(&blocks), is_busy: &is_busy });
            self.heat.expect(routine, graph.ops.len());
            return self.heat.can_pay(routine, graph.ops.len()).then_some((graph, has_room));
        }
        if !survey.is_long(routine) {
            let is_pruned = self.manner.policy == Policy::WhenHot && made < PRUNED_COMPILATIONS;
            let is_small = survey.ops_of(routine).len() <= SMALL_OPS;
            let is_wanted = |op| {
                let block = &survey.ops()[survey.block_from(op)];
                let is_cheap = (is_small || block.len() <= SMALL_BLOCK)
                    && !block.iter().any(|it| matches!(it, Op::Call { .. }));
                is_cheap || self.heat.has_been_visited(op)
            };
            let blocks = is_pruned.then(|| self.heat.blocks(survey, entry, MOST_OPS, is_wanted).0);
            let is_busy = |call| failed == 0 && is_busy(call);
            let extent = Extent { entry, blocks: blocks.as_ref(), is_busy: &is_busy };
            return Some((Graph::new(survey, &extent), true));
        }
        let (most_ops, is_wanted) = (MOST_OPS >> (2 * failed), |op| self.heat.is_busy(op, entry));
        // If the busy blocks are too many for one piece, they are shared out among smaller ones.
        let blocks = match self.heat.blocks(survey, entry, most_ops, is_wanted) {
            (all, true) => all,
            _ => {
                let is_wanted =
                    |op| is_wanted(op) && (op == entry || self.pieces.code(op).is_none());
                self.heat.blocks(survey, entry, most_ops / 4, is_wanted).0
            }
        };
        let graph = Graph::new(survey, &Extent { entry, blocks: Some(&blocks), is_busy: &is_busy });
        self.heat.can_pay(routine, graph.ops.len()).then_some((graph, false))
    }

    fn attempts(&self, routine: usize) -> Attempts {
        self.pieces.ledger().attempts.get(&routine).copied().unwrap_or_default()
    }

    /// Charges the machine for compiling, if its limits leave room.
    fn can_afford(&self, state: &mut State, graph: &Graph) -> bool {
        let mut allowance = runtime::allowance(state);
        let ops = graph.ops.len() as u64 + OVERHEAD_OPS;
        allowance.ops_compiled += ops;
        let bytes = self.pieces.ledger().code_bytes + ops * BYTES_PER_OP;
        let refusal = if allowance.ops_compiled > SPARE_OPS + state.steps_left / STEPS_PER_OP {
            Some(Refusal::Steps)
        } else {
            (bytes > SPARE_BYTES.saturating_add(state.bytes_left)).then_some(Refusal::Memory)
        };
        allowance.is_spent = refusal.is_some();
        runtime::set_allowance(state, allowance);
        self.record.iter().zip(refusal).for_each(|(record, why)| record.note_limit(why));
        refusal.is_none()
    }

    fn analyse(&self, state: &State, graph: Graph, may_grow: bool) -> Option<(Region, Piece)> {
        let routine = graph.frames[0].routine;
        let mut ledger = self.pieces.ledger();
        let mut region = Region::new(&self.survey, graph, &ledger.lessons, self.manner.scrutiny)?;
        let checked: Vec<Register> = region.narrow_among(&region.checked()).collect();
        let attempts = ledger.attempts.entry(routine).or_default();
        attempts.made += 1;
        let is_free = attempts.made <= FREE_COMPILATIONS && !self.survey.is_long(routine);
        if !is_free && ledger.pieces.contains_key(&region.entry()) {
            checked.iter().for_each(|&register| _ = ledger.lessons.widen(register));
        }
        ledger.lessons.see(state, self.survey.narrow, region.narrow_among(&region.lives[0].needed));
        region.note_wide(&ledger.lessons);
        let graph = &region.graph;
        let outside = graph.blocks.iter().filter(|it| it.is_outside && may_grow);
        let pruned = outside.map(|block| graph.places[block.ops.start].op).collect();
        let (lessons, patience) = (ledger.lessons.count, EXITS_PER_OP * graph.ops.len());
        Some((region, Piece { lessons, checked, pruned, patience, is_free }))
    }

    fn finish(&self, region: &Region, piece: Piece, began: Instant) {
        let (entry, routine) = (region.entry(), region.graph.frames[0].routine);
        let translated = translate(region, &self.backend, &self.pieces.entries);
        let compile = |(function, loops)| {
            Some((self.backend.compile(function, runtime::room_for(&region.graph))?, loops))
        };
        let Some(((code, bytes), vector_loops)) = translated.and_then(compile) else {
            return self.fail(routine);
        };
        let mut ledger = self.pieces.ledger();
        ledger.code_bytes += bytes;
        self.heat.pay(routine, piece.is_free);
        let unguarded = || region.guarded.zeroes().map(|it| region.graph.registers[it]);
        // A large number may have turned up meanwhile.
        if !unguarded().any(|register| ledger.lessons.is_guarded(register)) {
            unguarded().for_each(|register| ledger.users.entry(register).or_default().push(entry));
            ledger.pieces.insert(entry, piece);
            self.pieces.entries[entry].store(code.0, Release);
        }
        self.pieces.count.fetch_add(1, Relaxed);
        self.record
            .iter()
            .for_each(|record| record.note_piece(region, vector_loops, bytes, began.elapsed()));
        self.heat.release(routine);
    }

    /// The routine is tried again in a smaller way, if there is one.
    fn fail(&self, routine: usize) {
        let mut ledger = self.pieces.ledger();
        let attempts = ledger.attempts.entry(routine).or_default();
        attempts.failed += 1;
        let has_smaller = MOST_OPS >> (2 * attempts.failed) >= FEWEST_OPS;
        if attempts.failed == 1
            || has_smaller && (self.survey.is_long(routine) || self.survey.is_on_words())
        {
            self.heat.release(routine);
        } else if let Some(record) = &self.record {
            record.note_failure(routine);
        }
    }
}
