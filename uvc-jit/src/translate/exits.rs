//! Where compiled code meets the machine's state in memory: entering, calling, returning, exiting.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value};
use fixedbitset::FixedBitSet as Set;

use super::Translator;
use super::detours::Callee;
use crate::region::{CONDITION, Place, Variable};
use crate::runtime::{self, EXITED, EXITED_FROM, NEXT, ROOM_UNIT, STEPS_LEFT, WAS_WIDE};

impl Translator<'_> {
    pub(super) fn prologue(&mut self) {
        let inlined = self.region.graph.frames.iter().map(|frame| frame.depth).max().unwrap_or(0);
        let units = inlined as i64 + runtime::room_for(&self.region.graph);
        self.room = self.add_constant(self.room, -units * ROOM_UNIT);
        self.facts.dirty.clear();
        let excess = self.fetch(&self.region.lives[0].needed);
        let cramped = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, self.room, 0);
        self.exit_if(cramped);
        self.check_steps_and([excess, None]);
    }

    pub(super) fn check_loop_head(&mut self, doubtful: &Set) {
        let is_natural = |&it: &Variable| self.range(it as u32).low >= 0;
        let (natural, signed): (Vec<_>, Vec<_>) = doubtful.ones().partition(is_natural);
        let signed = self.excess(signed.into_iter());
        let natural: Vec<_> =
            natural.iter().map(|&it| self.builder.use_var(self.locals[it])).collect();
        let natural = natural.into_iter().reduce(|a, b| self.builder.ins().bor(a, b));
        let natural = natural.map(|all| {
            self.builder.ins().icmp_imm_s(
                IntCC::UnsignedGreaterThan,
                all,
                self.region.survey.narrow.high,
            )
        });
        self.check_steps_and([signed, natural]);
    }

    /// Exits if steps are short, or any of `excesses` is not 0.
    fn check_steps_and(&mut self, excesses: [Option<Value>; 2]) {
        let steps = self.steps_after(self.owed);
        let short = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, steps, self.margin);
        let exit = self.exit_if(short);
        for excess in excesses.into_iter().flatten() {
            let (diverted, onward) = (self.cold_block(), self.builder.create_block());
            self.builder.ins().brif(excess, diverted, &[], onward, &[]);
            self.continue_in(diverted);
            self.write_word(WAS_WIDE, self.context);
            self.builder.ins().jump(exit, &[]);
            self.continue_in(onward);
        }
    }

    pub(super) fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// Leaves the op to the interpreter if `test` is not 0, and gives the block that does so. All of
    /// an op's exits must come before it sets any variable.
    pub(super) fn exit_if(&mut self, test: Value) -> Block {
        let (known, onward) = (self.exit, self.builder.create_block());
        let exit = known.unwrap_or_else(|| self.cold_block());
        if known.is_none() {
            // The state is taken here, so the exit needs no variable from its other ways in.
            let unsaved = &self.before.live & &self.facts.dirty;
            let locals = unsaved.ones().map(|variable| self.locals[variable]).chain([self.steps]);
            let locals: Vec<_> =
                locals.chain(unsaved[CONDITION].then_some(self.compared_with)).collect();
            let values: Vec<_> =
                locals.into_iter().map(|local| (local, self.builder.use_var(local))).collect();
            self.builder.ins().brif(test, exit, &[], onward, &[]);
            self.builder.switch_to_block(exit);
            values.into_iter().for_each(|(local, value)| self.builder.def_var(local, value));
            self.leave_here();
            self.exit = Some(exit);
        } else {
            self.builder.ins().brif(test, exit, &[], onward, &[]);
        }
        self.continue_in(onward);
        exit
    }

    pub(super) fn exit_always(&mut self) {
        let always = self.constant(1);
        self.exit_if(always);
    }

    pub(super) fn leave_here(&mut self) {
        self.write_back(&self.before.live.clone());
        let steps = self.steps_after(self.owed);
        self.leave_at(self.region.graph.places[self.at], steps);
    }

    fn leave_at(&mut self, Place { op, frame }: Place, steps: Value) {
        let next = self.constant(op as i64);
        self.write_word(NEXT, next);
        self.write_word(STEPS_LEFT, steps);
        let stop = self.stops[frame].unwrap_or_else(|| self.cold_block());
        self.stops[frame] = Some(stop);
        self.builder.ins().jump(stop, &[]);
    }

    /// Leaves the machine with a call in progress that goes on at this place, or with none.
    fn unwind_to(&mut self, place: Option<Place>) {
        let Some(Place { op, frame }) = place else {
            let finish = self.constant(runtime::finish_call as *const () as i64);
            let call = self.call_address(
                self.builder.func.signature.call_conv,
                finish,
                &[self.context, self.room_given],
                1,
            );
            let left = self.builder.inst_results(call)[0];
            self.builder.ins().return_(&[left]);
            return;
        };
        let note = self.constant(runtime::note_return as *const () as i64);
        let op = self.constant(op as i64);
        self.call_address(self.builder.func.signature.call_conv, note, &[self.context, op], 0);
        self.unwind(frame);
    }

    fn unwind(&mut self, frame: usize) {
        let block = self.unwinds[frame].unwrap_or_else(|| self.cold_block());
        self.unwinds[frame] = Some(block);
        self.builder.ins().jump(block, &[]);
    }

    /// The ends that all exits share. A frame comes after the one that it returns to.
    pub(super) fn epilogue(&mut self) {
        for frame in (0..self.stops.len()).rev() {
            if let Some(stop) = self.stops[frame] {
                self.continue_in(stop);
                let entry = self.constant(self.region.entry() as i64);
                self.write_word(EXITED_FROM, entry);
                self.unwind(frame);
            }
            if let Some(unwind) = self.unwinds[frame] {
                self.continue_in(unwind);
                self.unwind_to(self.region.graph.frames[frame].returns_to);
            }
        }
    }

    pub(super) fn return_normally(&mut self) {
        self.write_back(&self.before.live.clone());
        let steps = self.steps_after(self.owed);
        self.builder.ins().return_(&[steps]);
    }

    pub(super) fn call(&mut self, target: usize) {
        let Some(effect) = self.region.effect(self.at) else { return };
        let entry = self.constant(self.entries[target].as_ptr() as i64);
        let code = self.builder.ins().atomic_load(I64, MemFlagsData::trusted(), entry);
        let stand_in = self.constant(runtime::call_uncompiled as *const () as i64);
        let code = self.builder.ins().select(code, code, stand_in);
        let touched = &effect.reads | &effect.writes;
        self.write_back(&(&self.before.live & &touched));
        let steps = self.steps_after(self.owed + 1);
        let is_rare = self.region.graph.is_rare[self.at];
        let depth = self.region.graph.frames[self.region.graph.places[self.at].frame].depth;
        let (room, target) =
            (self.add_constant(self.room, -1 - depth as i64), self.constant(target as i64));
        let left = self.call_out(Callee::Code(code), &[self.context, steps, room, target], is_rare);
        self.builder.def_var(self.steps, left);
        self.owed = -1;

        let excess = self.fetch(&(&effect.writes & &self.after.needed));
        let short = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, left, self.margin);
        let trouble = self.cold_block();
        for test in [Some(short), excess].into_iter().flatten() {
            let onward = self.builder.create_block();
            self.builder.ins().brif(test, trouble, &[], onward, &[]);
            self.continue_in(onward);
        }
        let onward = self.builder.create_block();
        self.builder.ins().jump(onward, &[]);

        // Either the callee has exited, or it has returned and this routine cannot go on.
        self.continue_in(trouble);
        let mut kept = self.after.live.clone();
        kept.difference_with(&touched);
        self.write_back(&kept);
        let (passing, stopping) = (self.cold_block(), self.cold_block());
        let exited = self.builder.ins().icmp_imm_s(IntCC::Equal, left, EXITED);
        self.builder.ins().brif(exited, passing, &[], stopping, &[]);
        let place = self.region.graph.places[self.at];
        let after = Place { op: place.op + 1, ..place };
        self.continue_in(passing);
        self.unwind_to(Some(after));
        self.continue_in(stopping);
        excess.into_iter().for_each(|excess| self.write_word(WAS_WIDE, excess));
        self.leave_at(after, left);
        self.continue_in(onward);
    }
}
