//! What a unit does before and after the function's own code.
//!
//! Each function has one set of registers. So one that is entered while it is already in progress
//! first puts on the stack those that the earlier call will want again. One that pauses needs only
//! to note which call it was in.

use uvc_core::Opcode::{Add, Break, Load, Store, Subt};

use super::Builder;
use super::liveness::Liveness;
use crate::code::{Code, HALT, Label, Register, Relation, STACK_END, ZERO, passed};

impl Builder<'_> {
    pub(super) fn finish(mut self) -> Code {
        let body = std::mem::take(&mut self.code.items);
        let live =
            Liveness::of(&body, self.own(self.stack.registers), self.code.labels, &self.recursions);
        let kept: Vec<_> = live.across_calls.ones().map(|it| self.own(it as u32)).collect();
        let [resume, save, saved, restore] = [(); 4].map(|()| self.code.new_label());
        let (in_progress, one) = (self.stack.fresh(), self.numbers.of(1));

        if !self.pauses.is_empty() {
            self.code.jump_if(HALT, Relation::Different, ZERO, resume);
        }
        if !kept.is_empty() {
            self.code.jump_if(in_progress, Relation::Different, ZERO, save);
            self.code.place(saved);
            self.code.op(Add, &[in_progress, one]);
        }
        for number in live.at_start.ones() {
            match number < self.parameter_words {
                true => self.code.copy(self.own(number as u32), passed(number)),
                false => self.code.set(self.own(number as u32), 0),
            }
        }
        self.code.items.extend(body);
        if !kept.is_empty() {
            self.code.op(Subt, &[in_progress, one]);
            self.code.jump_if(in_progress, Relation::Different, ZERO, restore);
        }
        self.code.place(self.halted);
        self.code.op(Break, &[]);

        if !kept.is_empty() {
            self.code.place(save);
            kept.iter().for_each(|&register| self.put_aside(register));
            self.code.jump(saved);
            self.code.place(restore);
            kept.iter().rev().for_each(|&register| self.take_back(register));
            self.code.op(Break, &[]);
        }
        if !self.pauses.is_empty() {
            self.pause_and_resume(resume);
        }
        for &(trap, label) in &self.traps {
            self.code.place(label);
            self.code.set(HALT, trap.halt(self.function));
            self.code.op(Break, &[]);
        }
        self.code
    }

    fn put_aside(&mut self, register: Register) {
        let bits = self.numbers.of(32);
        self.code.op(Store, &[register, STACK_END, bits]);
        self.code.op(Add, &[STACK_END, bits]);
    }

    fn take_back(&mut self, register: Register) {
        let bits = self.numbers.of(32);
        self.code.op(Subt, &[STACK_END, bits]);
        self.code.op(Load, &[register, STACK_END, bits]);
    }

    fn pause_and_resume(&mut self, resume: Label) {
        let (call, pause) = (self.stack.fresh(), self.code.new_label());
        for (number, &[_, halted]) in (0..).zip(&self.pauses) {
            self.code.place(halted);
            self.code.set(call, number);
            self.code.jump(pause);
        }
        self.code.place(pause);
        self.put_aside(call);
        self.code.op(Break, &[]);
        self.code.place(resume);
        self.take_back(call);
        let cases: Vec<_> = (0..).zip(self.pauses.iter().map(|labels| labels[0])).collect();
        self.code.switch(call, &cases, self.numbers);
    }
}
