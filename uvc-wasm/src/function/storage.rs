//! The operators on locals, globals, the memory and tables.

use uvc_core::Opcode;
use wasmparser::MemArg;
use wasmparser::Operator::{self, *};

use super::Builder;
use super::stack::ALL;
use super::stack::Word::{self, Constant, Held};
use crate::code::{Item, MEMORY_BYTES, OPERANDS, Register, Relation, Trap, Unit, ZERO, passed};
use crate::module::width;
use crate::plan::Stored;

const PAGE_BYTES: u32 = 1 << 16;

fn words_from(first: Register, count: usize) -> impl Iterator<Item = Register> {
    (first.number..).take(count).map(move |number| Register { number, ..first })
}

impl Builder<'_> {
    /// Gives whether the operator was one of these.
    pub(super) fn storage(&mut self, operator: &Operator<'_>) -> bool {
        let plan = self.plan;
        match *operator {
            LocalGet { local_index } => self.get_local(local_index),
            LocalSet { local_index } => self.set_local(local_index),
            LocalTee { local_index } => {
                self.set_local(local_index);
                self.get_local(local_index);
            }
            GlobalGet { global_index } => self.get_global(global_index as usize),
            GlobalSet { global_index } => {
                let words = self.stack.pop_all(self.stack.top_width());
                let registers = words_from(plan.globals[global_index as usize], words.len());
                words
                    .into_iter()
                    .zip(registers)
                    .for_each(|(word, register)| self.put(word, register));
            }

            I32Load { memarg } | F32Load { memarg } => self.load("load_32", memarg, ALL, false),
            I32Load8U { memarg } => self.load("load_8", memarg, 0xFF, false),
            I32Load8S { memarg } => self.load("load_8_signed", memarg, ALL, false),
            I32Load16U { memarg } => self.load("load_16", memarg, 0xFFFF, false),
            I32Load16S { memarg } => self.load("load_16_signed", memarg, ALL, false),
            I64Load8U { memarg } => self.load("load_8", memarg, 0xFF, true),
            I64Load8S { memarg } => self.load("load_8_signed", memarg, ALL, true),
            I64Load16U { memarg } => self.load("load_16", memarg, 0xFFFF, true),
            I64Load16S { memarg } => self.load("load_16_signed", memarg, ALL, true),
            I64Load32S { memarg } => self.load("load_32", memarg, ALL, true),
            I64Load32U { memarg } => {
                let [low, _] = self.access("load_32", memarg, &[]);
                self.push(&[low, Constant(0)]);
            }
            I64Load { memarg } | F64Load { memarg } => {
                let words = self.access("load_64", memarg, &[]);
                self.push(&words);
            }
            I32Store8 { memarg } | I64Store8 { memarg } => self.store("store_8", memarg, 1),
            I32Store16 { memarg } | I64Store16 { memarg } => self.store("store_16", memarg, 1),
            I32Store { memarg } | F32Store { memarg } | I64Store32 { memarg } => {
                self.store("store_32", memarg, 1);
            }
            I64Store { memarg } | F64Store { memarg } => self.store("store_64", memarg, 2),

            MemorySize { .. } => {
                let bytes = Held(self.copy_of(Held(MEMORY_BYTES, ALL)), ALL);
                let pages = self.divide(bytes, Constant(PAGE_BYTES));
                self.push(&[pages]);
            }
            MemoryGrow { .. } => {
                self.call_host("memory_grow", 1, &[]);
                self.push_copies(&[wasmparser::ValType::I32], &[passed(0)]);
            }
            MemoryCopy { .. } => self.try_host("memory_copy", 3, &[], Trap::Memory),
            MemoryFill { .. } => self.try_host("memory_fill", 3, &[], Trap::Memory),
            MemoryInit { data_index, .. } => {
                self.try_host(
                    "memory_init",
                    3,
                    &stored(plan.data[data_index as usize]),
                    Trap::Memory,
                );
            }
            TableInit { elem_index, table } => {
                let places = [stored(plan.elements[elem_index as usize]), self.table(table)];
                self.try_host("table_init", 3, places.as_flattened(), Trap::Table);
            }
            TableCopy { dst_table, src_table } => {
                let places = [self.table(src_table), self.table(dst_table)];
                self.try_host("table_copy", 3, places.as_flattened(), Trap::Table);
            }
            DataDrop { data_index } => self.code.set(plan.data[data_index as usize].length, 0),
            ElemDrop { elem_index } => self.code.set(plan.elements[elem_index as usize].length, 0),
            _ => return false,
        }
        true
    }

    fn local_words(&self, local: u32) -> Vec<Register> {
        let (first, count) = self.locals[local as usize];
        words_from(self.own(first), count).collect()
    }

    fn get_local(&mut self, local: u32) {
        let words: Vec<_> =
            self.local_words(local).iter().map(|&it| self.stack.local(it)).collect();
        self.push(&words);
    }

    fn set_local(&mut self, local: u32) {
        let registers = self.local_words(local);
        let mut words = self.stack.pop_all(registers.len());
        self.rescue(|register| registers.contains(&register));
        // The high word may be the local's own low one.
        if let [_, high @ Held(register, ones)] = words[..]
            && register == registers[0]
        {
            words[1] = Held(self.copy_of(high), ones);
        }
        for (word, register) in words.into_iter().zip(registers) {
            self.put(word, register);
            self.stack.note(register, word.ones());
        }
    }

    fn get_global(&mut self, index: usize) {
        let global = &self.plan.module.globals[index];
        match (global.is_mutable, width(global.kind)) {
            (false, 1) => self.push(&[Constant(global.bits as u32)]),
            (false, _) => self.push_constant_64(global.bits),
            (true, count) => {
                let registers: Vec<_> = words_from(self.plan.globals[index], count).collect();
                self.push_copies(&[global.kind], &registers);
            }
        }
    }

    /// Pops the address.
    fn access(&mut self, name: &'static str, place: MemArg, stored: &[Word]) -> [Word; 2] {
        let (mut address, mut offset) = (self.stack.pop(), place.offset);
        if let Constant(base) = address
            && let Ok(sum) = u32::try_from(u64::from(base) + offset)
        {
            (address, offset) = (Constant(sum), 0);
        }
        self.put_operands(&[&[address], stored].concat());
        if offset > 0 {
            self.code.op(Opcode::Add, &[OPERANDS[0], self.numbers.of(offset as i64)]);
        }
        let loaded = self.call_operation(name);
        self.trap_if_failed(Trap::Memory);
        loaded
    }

    fn load(&mut self, name: &'static str, place: MemArg, ones: u64, is_wide: bool) {
        self.access(name, place, &[]);
        let word = Held(OPERANDS[0], ones);
        if is_wide { self.push_with_sign(word) } else { self.push(&[word]) }
    }

    fn store(&mut self, name: &'static str, place: MemArg, count: usize) {
        let words = self.stack.pop_all(self.stack.top_width());
        self.access(name, place, &words[..count]);
    }

    /// Its first entry, and its size.
    pub(super) fn table(&self, table: u32) -> [Word; 2] {
        [self.plan.tables[table as usize], self.plan.module.table_sizes[table as usize]]
            .map(Constant)
    }

    /// Calls a unit of `bulk.uvc` with so many words of the stack, and these.
    fn call_host(&mut self, name: &'static str, popped: usize, further: &[Word]) {
        let words = self.stack.pop_all(popped);
        self.pass(&[&words, further].concat());
        self.code.items.push(Item::Call(Unit::Host(name)));
    }

    pub(super) fn try_host(
        &mut self,
        name: &'static str,
        popped: usize,
        further: &[Word],
        trap: Trap,
    ) {
        self.call_host(name, popped, further);
        let trap = self.trap(trap);
        self.code.jump_if(passed(0), Relation::Different, ZERO, trap);
    }

    /// What is done once, before any of the module's functions is called.
    pub(super) fn setting(&mut self, starts: &[u32]) {
        let module = self.plan.module;
        self.call_host("memory_grow", 0, &[Constant(module.memory[0] as u32)]);
        let mut fill = |place: Option<(u32, u32)>, length: usize, operators: [Operator<'_>; 2]| {
            let Some((_, offset)) = place else { return };
            [offset, 0, length as u32].into_iter().for_each(|it| self.push(&[Constant(it)]));
            operators.iter().for_each(|operator| _ = self.storage(operator));
        };
        for (elem_index, element) in (0..).zip(&module.elements) {
            let table = element.place.map_or(0, |place| place.0);
            let operators = [TableInit { elem_index, table }, ElemDrop { elem_index }];
            fill(element.place, element.content.len(), operators);
        }
        for (data_index, data) in (0..).zip(&module.data) {
            let operators = [MemoryInit { data_index, mem: 0 }, DataDrop { data_index }];
            fill(data.place, data.content.len(), operators);
        }
        starts.iter().for_each(|&function| self.call(function as usize));
    }
}

fn stored(segment: Stored) -> [Word; 2] {
    [Constant(segment.at), Held(segment.length, ALL)]
}
