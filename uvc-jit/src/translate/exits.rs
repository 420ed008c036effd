//! Where compiled code meets the machine's state in memory: entering, calling, returning, exiting.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value};
use fixedbitset::FixedBitSet as Set;
use uvc_core::internals::Op;

use super::Translator;
use crate::liveness::{CONDITION, Variable};
use crate::range::Range;
use crate::runtime::{
    self, CONDITION_CODE, EXITED, NEXT, REGISTER_BYTES, REGISTERS, STEPS_LEFT, WAS_WIDE,
};

/// A routine of this many ops may need a further unit of room on the stack.
const OPS_PER_ROOM: i64 = 64;

impl Translator<'_> {
    pub(super) fn prologue(&mut self) {
        self.load_segment_words();
        self.room = self.add_constant(self.room, -(1 + self.margin / OPS_PER_ROOM));
        self.facts.dirty.clear();
        let wanted = &self.live_before & &self.region.locals;
        let excess = self.fetch(&wanted);
        let cramped = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, self.room, 0);
        self.exit_if(cramped);
        self.check_steps_and(excess);
    }

    pub(super) fn check_loop_head(&mut self) {
        let (region, facts) = (self.region, &self.facts);
        let doubtful = |&v: &Variable| !region.range_of(facts, v).is_within(region.assumed(v));
        let doubtful: Vec<_> =
            self.live_before.intersection(&region.locals).filter(doubtful).collect();
        let excess = self.excess(doubtful.into_iter());
        self.check_steps_and(excess);
    }

    /// Exits if steps are short, or `excess` is not 0.
    fn check_steps_and(&mut self, excess: Option<Value>) {
        let steps = self.steps_after(self.owed);
        let short = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, steps, self.margin);
        self.exit_if(short);
        if let Some(excess) = excess {
            self.divert_if(excess, |this, exit| {
                this.write_word(WAS_WIDE, excess);
                this.builder.ins().jump(exit, &[]);
            });
        }
    }

    /// Something that is 0 only if all these variables are within [`Range::NARROW`].
    fn excess(&mut self, variables: impl Iterator<Item = Variable>) -> Option<Value> {
        let mut all = None;
        for variable in variables.filter(|&variable| variable != CONDITION) {
            let value = self.builder.use_var(self.locals[&variable]);
            let above_low = self.add_constant(value, -Range::NARROW.low);
            all = Some(all.map_or(above_low, |all| self.builder.ins().bor(all, above_low)));
        }
        let width = (Range::NARROW.high - Range::NARROW.low).count_ones();
        all.map(|all| self.builder.ins().ushr_imm_s(all, i64::from(width)))
    }

    fn offset_of(&self, variable: Variable) -> i32 {
        (self.region.analysis.registers[variable] as usize * REGISTER_BYTES) as i32
    }

    /// Reads variables from their registers, and gives the `excess` of those assumed narrow.
    fn fetch(&mut self, variables: &Set) -> Option<Value> {
        let registers = self.read_word(REGISTERS);
        for variable in variables.ones() {
            if variable == CONDITION {
                let (code, zero) = (self.read_word(CONDITION_CODE), self.constant(0));
                self.set_condition(code, zero);
            } else {
                let offset = self.offset_of(variable);
                let value =
                    self.builder.ins().load(I64, MemFlagsData::trusted(), registers, offset);
                self.builder.def_var(self.locals[&variable], value);
            }
        }
        let region = self.region;
        self.excess(variables.ones().filter(|&variable| region.assumed(variable) != Range::ANY))
    }

    /// Writes those of the variables that may have changed to their registers.
    fn write_back(&mut self, variables: &Set) {
        let registers = self.read_word(REGISTERS);
        for variable in (variables & &self.facts.dirty).ones() {
            let value = self.builder.use_var(self.locals[&variable]);
            if variable == CONDITION {
                let other = self.builder.use_var(self.compared_with);
                let [greater, less] =
                    [IntCC::SignedGreaterThan, IntCC::SignedLessThan].map(|code| {
                        let holds = self.builder.ins().icmp(code, value, other);
                        self.builder.ins().uextend(I64, holds)
                    });
                let code = self.builder.ins().isub(greater, less);
                self.write_word(CONDITION_CODE, code);
            } else {
                let offset = self.offset_of(variable);
                self.builder.ins().store(MemFlagsData::trusted(), value, registers, offset);
            }
        }
    }

    fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// If `test` is not 0, goes to a cold block that `fill` makes, and that is given the op's exit.
    /// All of an op's exits must come before it sets any variable.
    fn divert_if(&mut self, test: Value, fill: impl FnOnce(&mut Self, Block)) {
        let exit = self.exit.expect("the steps are checked first");
        let (diverted, onward) = (self.cold_block(), self.builder.create_block());
        self.builder.ins().brif(test, diverted, &[], onward, &[]);
        self.continue_in(diverted);
        fill(self, exit);
        self.continue_in(onward);
    }

    /// Leaves the op to the interpreter if `test` is not 0.
    pub(super) fn exit_if(&mut self, test: Value) {
        let (known, onward) = (self.exit, self.builder.create_block());
        let exit = known.unwrap_or_else(|| self.cold_block());
        if known.is_none() {
            // The state is taken here, so the exit needs no variable from its other ways in.
            let mut values: Vec<_> =
                (&self.live_before & &self.facts.dirty).ones().map(|v| self.locals[&v]).collect();
            values.extend([self.steps]);
            if self.live_before[CONDITION] && self.facts.dirty[CONDITION] {
                values.push(self.compared_with);
            }
            let values: Vec<_> =
                values.into_iter().map(|local| (local, self.builder.use_var(local))).collect();
            self.builder.ins().brif(test, exit, &[], onward, &[]);
            self.builder.switch_to_block(exit);
            values.into_iter().for_each(|(local, value)| self.builder.def_var(local, value));
            self.write_back(&self.live_before.clone());
            let steps = self.steps_after(self.owed);
            self.leave_at(self.at, steps);
            self.exit = Some(exit);
        } else {
            self.builder.ins().brif(test, exit, &[], onward, &[]);
        }
        self.continue_in(onward);
    }

    pub(super) fn exit_always(&mut self) {
        let always = self.constant(1);
        self.exit_if(always);
    }

    fn leave_at(&mut self, op: usize, steps: Value) {
        let next = self.constant(op as i64);
        self.write_word(NEXT, next);
        self.write_word(STEPS_LEFT, steps);
        let exited = self.constant(EXITED);
        self.builder.ins().return_(&[exited]);
    }

    pub(super) fn return_normally(&mut self) {
        self.write_back(&self.live_before.clone());
        let steps = self.steps_after(self.owed);
        self.builder.ins().return_(&[steps]);
    }

    pub(super) fn call(&mut self, op: &Op, target: usize) {
        let Some(callee) = self.region.analysis.callee(op) else { return };
        let entry = self.constant(self.entries[target].as_ptr() as i64);
        let code = self.builder.ins().atomic_load(I64, MemFlagsData::trusted(), entry);
        let missing = self.builder.ins().icmp_imm_s(IntCC::Equal, code, 0);
        self.exit_if(missing);
        self.write_back(&(&self.live_before & &callee.touches));
        let steps = self.steps_after(self.owed + 1);
        let left = self.call_address(code, &[self.context, steps, self.room], 1).unwrap_or(steps);
        self.builder.def_var(self.steps, left);
        self.owed = -1;

        let changed = &(&callee.writes & &self.region.locals) & &self.live_after;
        let excess = self.fetch(&changed);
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
        let mut kept = self.live_after.clone();
        kept.difference_with(&callee.touches);
        self.write_back(&kept);
        let (passing, stopping) = (self.cold_block(), self.cold_block());
        let exited = self.builder.ins().icmp_imm_s(IntCC::Equal, left, EXITED);
        self.builder.ins().brif(exited, passing, &[], stopping, &[]);
        self.continue_in(passing);
        let note = self.constant(runtime::note_return as *const () as i64);
        let after = self.constant(self.at as i64 + 1);
        self.call_address(note, &[self.context, after], 0);
        self.builder.ins().return_(&[left]);
        self.continue_in(stopping);
        excess.into_iter().for_each(|excess| self.write_word(WAS_WIDE, excess));
        self.leave_at(self.at + 1, left);
        self.continue_in(onward);
    }
}
