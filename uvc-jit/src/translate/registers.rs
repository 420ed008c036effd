//! Variables: at hand in Cranelift's values, and in the machine's registers.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use fixedbitset::FixedBitSet as Set;
use uvc_core::internals::{Op, Register};

use super::Translator;
use crate::range::Range;
use crate::region::{CONDITION, Variable};
use crate::runtime::{CONDITION_CODE, LARGE_OFFSET, REGISTER_BYTES, REGISTERS};
use crate::survey::Operand;

impl Translator<'_> {
    pub(super) fn get(&mut self, register: Register) -> Value {
        match self.range(register).constant() {
            Some(constant) => self.constant(constant),
            None => self.held(register),
        }
    }

    /// A register's value, with no help from the facts.
    pub(super) fn held(&mut self, register: Register) -> Value {
        match self.region.operand(register) {
            _ if self.region.is_guarded(register) => self.read_register(register as usize, 0),
            Operand::Variable => self.builder.use_var(self.locals[register as usize]),
            Operand::Constant(constant) => self.constant(constant),
            Operand::Large => unreachable!("an op that reads one always exits"),
        }
    }

    pub(super) fn is_wanted(&self, register: Register) -> bool {
        self.after.live[register as usize] || self.region.is_guarded(register)
    }

    pub(super) fn set(&mut self, register: Register, value: Value) {
        if self.region.is_guarded(register) {
            self.write_register(register as usize, value);
        } else {
            self.builder.def_var(self.locals[register as usize], value);
        }
    }

    pub(super) fn set_condition(&mut self, left: Value, right: Value) {
        self.builder.def_var(self.locals[CONDITION], left);
        self.builder.def_var(self.compared_with, right);
    }

    /// Exits if an op would read a large number, or write over one.
    pub(super) fn test_guarded(&mut self, op: &Op) {
        let region = self.region;
        for register in op.reads().chain(op.writes()).filter(|&it| region.is_guarded(it)) {
            let large = self.read_register(register as usize, LARGE_OFFSET);
            self.exit_if(large);
        }
    }

    fn offset_of(&self, variable: Variable) -> i32 {
        (self.region.graph.registers[variable] as usize * REGISTER_BYTES) as i32
    }

    fn read_register(&mut self, variable: Variable, within: i32) -> Value {
        let (registers, offset) = (self.fixed_word(REGISTERS), self.offset_of(variable) + within);
        self.builder.ins().load(I64, MemFlagsData::trusted(), registers, offset)
    }

    fn write_register(&mut self, variable: Variable, value: Value) {
        let (registers, offset) = (self.fixed_word(REGISTERS), self.offset_of(variable));
        self.builder.ins().store(MemFlagsData::trusted(), value, registers, offset);
    }

    /// Something that is 0 only if all these variables are narrow.
    pub(super) fn excess(&mut self, variables: impl Iterator<Item = Variable>) -> Option<Value> {
        let values = variables.filter(|&variable| variable != CONDITION);
        let values: Vec<_> = values.map(|it| self.builder.use_var(self.locals[it])).collect();
        self.excess_of(&values)
    }

    pub(super) fn excess_of(&mut self, values: &[Value]) -> Option<Value> {
        let (mut all, narrow) = (None, self.region.survey.narrow);
        for &value in values {
            let above_low = self.add_constant(value, -narrow.low);
            all = Some(all.map_or(above_low, |all| self.builder.ins().bor(all, above_low)));
        }
        let width = (narrow.high - narrow.low).count_ones();
        all.map(|all| self.builder.ins().ushr_imm_s(all, i64::from(width)))
    }

    /// Reads variables from their registers, and gives the `excess` of those assumed narrow.
    pub(super) fn fetch(&mut self, variables: &Set) -> Option<Value> {
        let registers = self.fixed_word(REGISTERS);
        for variable in variables.ones() {
            if variable == CONDITION {
                let (code, zero) = (self.read_word(CONDITION_CODE), self.constant(0));
                self.set_condition(code, zero);
            } else {
                let offset = self.offset_of(variable);
                let value =
                    self.builder.ins().load(I64, MemFlagsData::trusted(), registers, offset);
                self.builder.def_var(self.locals[variable], value);
            }
        }
        let region = self.region;
        self.excess(variables.ones().filter(|&variable| region.assumed(variable) != Range::ANY))
    }

    /// Writes those of the variables that may have changed to their registers.
    pub(super) fn write_back(&mut self, variables: &Set) {
        let registers = self.fixed_word(REGISTERS);
        for variable in (variables & &self.facts.dirty).ones() {
            let value = self.builder.use_var(self.locals[variable]);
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
}
