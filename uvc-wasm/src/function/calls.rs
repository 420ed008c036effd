//! Calls. Arguments and results pass through registers that all functions share.

use wasmparser::FuncType;

use super::Builder;
use super::stack::Word::{self, Constant};
use crate::code::{CALLEE, HALT, Item, Relation, Trap, Unit, ZERO, passed};
use crate::module::width_of_all;
use crate::plan::{Body, Service};

impl Builder<'_> {
    /// Sets the arguments of a call.
    pub(super) fn pass(&mut self, words: &[Word]) {
        words.iter().enumerate().for_each(|(position, &word)| self.put(word, passed(position)));
        self.settle();
    }

    pub(super) fn call_directly(&mut self, function: u32) {
        match self.plan.functions[function as usize].body {
            Body::Imported(Service::Number(number)) => self.push(&[Constant(number)]),
            _ => self.call_as(function as usize, self.plan.module.type_of(function)),
        }
    }

    pub(super) fn call_indirectly(&mut self, kind: u32, table: u32) {
        let (fitting, dispatcher) = self.plan.indirect[kind as usize].clone();
        let further = [self.table(table), [fitting.start, fitting.end].map(Constant)];
        self.try_host("find_callee", 1, further.as_flattened(), Trap::IndirectCall);
        match dispatcher {
            Some(dispatcher) => self.call_as(dispatcher, &self.plan.module.types[kind as usize]),
            None => {
                let trap = self.trap(Trap::IndirectCall);
                self.code.jump(trap);
                self.dead = Some(0);
            }
        }
    }

    fn call_as(&mut self, function: usize, signature: &FuncType) {
        let words = self.stack.pop_all(width_of_all(signature.params()));
        self.pass(&words);
        self.call(function);
        let results: Vec<_> = (0..width_of_all(signature.results())).map(passed).collect();
        self.push_copies(signature.results(), &results);
    }

    /// The call itself, and the test of `halt` after it.
    pub(super) fn call(&mut self, function: usize) {
        let callee = &self.plan.functions[function];
        let unit = match callee.body {
            Body::Imported(Service::Number(number)) => {
                return self.code.set(passed(0), number.into());
            }
            Body::Imported(Service::Unit { name, .. }) => Unit::Host(name),
            _ => Unit::Function(function),
        };
        let mut halted = self.halted;
        if callee.pauses {
            let again = self.code.new_label();
            halted = self.code.new_label();
            self.code.place(again);
            self.pauses.push([again, halted]);
        }
        if callee.cycle == self.plan.functions[self.function].cycle {
            self.recursions.push(self.code.items.len());
        }
        self.code.items.push(Item::Call(unit));
        self.code.jump_if(HALT, Relation::Different, ZERO, halted);
    }

    pub(super) fn dispatcher(&mut self, cases: &[(i64, usize)]) {
        let labels: Vec<_> = cases.iter().map(|case| (case.0, self.code.new_label())).collect();
        let end = self.code.new_label();
        self.code.switch(CALLEE, &labels, self.numbers);
        for (&(_, function), (_, label)) in cases.iter().zip(labels) {
            self.code.place(label);
            self.call(function);
            self.code.jump(end);
        }
        self.code.place(end);
    }
}
