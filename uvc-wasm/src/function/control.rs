//! Blocks, loops and branches.

use foldhash::HashMap;
use wasmparser::Operator::{self, *};
use wasmparser::{BlockType, BrTable, ValType};

use super::Builder;
use super::comparisons::Condition;
use crate::Error;
use crate::code::{Label, Register, Trap, passed};
use crate::module::{require_number, width_of_all};

/// A block, a loop, an `if` or the whole body.
pub struct Construct {
    /// Where a branch to it goes.
    target: Label,
    is_loop: bool,
    is_targeted: bool,
    /// Where an `if` goes when its condition fails, until its `else` is met.
    otherwise: Option<Label>,
    /// That of the stack below its parameters.
    height: usize,
    parameters: Values,
    results: Values,
}

#[derive(Default)]
struct Values {
    kinds: Vec<ValType>,
    registers: Vec<Register>,
}

impl Construct {
    fn carried(&self) -> &[Register] {
        if self.is_loop { &self.parameters.registers } else { &self.results.registers }
    }
}

impl Builder<'_> {
    pub(super) fn begin_body(&mut self, results: &[ValType]) {
        let registers = (0..width_of_all(results)).map(passed).collect();
        let (target, results) = (self.code.new_label(), Values { kinds: Vec::new(), registers });
        let parameters = Values::default();
        let (is_loop, is_targeted, otherwise) = (false, false, None);
        self.blocks.push(Construct {
            target,
            is_loop,
            is_targeted,
            otherwise,
            height: 0,
            parameters,
            results,
        });
    }

    /// Whether nothing can reach the operator, and it does not end such a stretch.
    pub(super) fn is_passed_over(&mut self, operator: &Operator<'_>) -> bool {
        match (operator, &mut self.dead) {
            (_, None) | (Else | End, Some(0)) => return false,
            (Block { .. } | Loop { .. } | If { .. }, Some(depth)) => *depth += 1,
            (End, Some(depth)) => *depth -= 1,
            _ => {}
        }
        true
    }

    /// Gives whether the operator was one of these.
    pub(super) fn control(&mut self, operator: &Operator<'_>) -> Result<bool, Error> {
        match *operator {
            Nop => {}
            Drop => _ = self.stack.pop_all(self.stack.top_width()),
            Unreachable => {
                let trap = self.trap(Trap::Unreachable);
                self.code.jump(trap);
                self.dead = Some(0);
            }
            Block { blockty } => self.begin(blockty, false, None)?,
            Loop { blockty } => self.begin(blockty, true, None)?,
            If { blockty } => {
                let condition = self.take_condition();
                self.begin(blockty, false, Some(condition))?;
            }
            Else => self.otherwise(),
            End => self.end(),
            Br { relative_depth } => self.leave(relative_depth),
            Return => self.leave(self.blocks.len() as u32 - 1),
            BrIf { relative_depth } => self.branch_if(relative_depth),
            Operator::BrTable { ref targets } => self.branch_by_table(targets)?,
            Call { function_index } => self.call_directly(function_index),
            CallIndirect { type_index, table_index } => {
                self.call_indirectly(type_index, table_index)
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn values(&mut self, kinds: &[ValType]) -> Values {
        let registers = (0..width_of_all(kinds)).map(|_| self.stack.reserve()).collect();
        Values { kinds: kinds.into(), registers }
    }

    fn begin(
        &mut self,
        kind: BlockType,
        is_loop: bool,
        condition: Option<Condition>,
    ) -> Result<(), Error> {
        let (parameters, results) = match kind {
            BlockType::Empty => Default::default(),
            BlockType::Type(result) => (Values::default(), self.values(&[require_number(result)?])),
            BlockType::FuncType(index) => {
                let signature = &self.plan.module.types[index as usize];
                (self.values(signature.params()), self.values(signature.results()))
            }
        };
        self.take_into(&parameters.registers);
        self.settle();
        let target = self.code.new_label();
        let otherwise = condition.map(|(a, relation, b)| {
            let otherwise = self.code.new_label();
            self.jump_if((a, relation.opposite(), b), otherwise);
            otherwise
        });
        if is_loop {
            self.arrive(target);
        }
        let height = self.stack.height();
        self.push_copies(&parameters.kinds, &parameters.registers);
        self.blocks.push(Construct {
            target,
            is_loop,
            is_targeted: false,
            otherwise,
            height,
            parameters,
            results,
        });
        Ok(())
    }

    fn arrive(&mut self, label: Label) {
        self.code.place(label);
        self.stack.forget_locals();
        self.dead = None;
    }

    fn take_into(&mut self, registers: &[Register]) {
        let words = self.stack.pop_all(registers.len());
        words.into_iter().zip(registers).for_each(|(word, &register)| self.put(word, register));
    }

    fn otherwise(&mut self) {
        if self.dead.is_none() {
            self.leave(0);
        }
        let Some(mut block) = self.blocks.pop() else { return };
        self.stack.pop_all(self.stack.height() - block.height);
        block.otherwise.take().into_iter().for_each(|label| self.arrive(label));
        self.push_copies(&block.parameters.kinds, &block.parameters.registers);
        self.blocks.push(block);
    }

    fn end(&mut self) {
        if self.blocks.last().is_some_and(|block| block.otherwise.is_some()) {
            self.otherwise();
        }
        let Some(block) = self.blocks.pop() else { return };
        if self.dead.is_none() {
            self.take_into(&block.results.registers);
        }
        self.stack.pop_all(self.stack.height() - block.height);
        if block.is_targeted && !block.is_loop {
            self.arrive(block.target);
        }
        self.stack.let_go(&block.parameters.registers);
        self.push_all(&block.results.kinds, &block.results.registers);
    }

    /// Gives where a branch to the block goes, and the registers for what it carries.
    fn aim_at(&mut self, depth: u32) -> (Label, Vec<Register>) {
        let at = self.blocks.len() - 1 - depth as usize;
        self.blocks[at].is_targeted = true;
        (self.blocks[at].target, self.blocks[at].carried().into())
    }

    fn leave(&mut self, depth: u32) {
        let (target, carried) = self.aim_at(depth);
        self.take_into(&carried);
        self.code.jump(target);
        self.dead = Some(0);
    }

    /// Branches, and leaves the stack, which is settled, as it is.
    fn carry(&mut self, (target, carried): (Label, Vec<Register>)) {
        let words = self.stack.top(carried.len());
        words.into_iter().zip(carried).for_each(|(word, register)| self.put(word, register));
        self.code.jump(target);
    }

    fn branch_if(&mut self, depth: u32) {
        let ((a, relation, b), way) = (self.take_condition(), self.aim_at(depth));
        self.settle();
        if way.1.is_empty() {
            return self.jump_if((a, relation, b), way.0);
        }
        let onward = self.code.new_label();
        self.jump_if((a, relation.opposite(), b), onward);
        self.carry(way);
        self.code.place(onward);
    }

    fn branch_by_table(&mut self, table: &BrTable<'_>) -> Result<(), Error> {
        let chosen = self.stack.pop();
        let chosen = self.exact(chosen);
        let chosen = self.sheltered(chosen);
        self.settle();
        let (mut labels, mut carriers) = (HashMap::default(), Vec::new());
        let mut cases: Vec<(i64, Label)> = Vec::new();
        for (number, depth) in (0..).zip(table.targets().chain([Ok(table.default())])) {
            let depth = depth?;
            let label = *labels.entry(depth).or_insert_with(|| match self.aim_at(depth) {
                (target, carried) if carried.is_empty() => target,
                way => carriers.push_mut((self.code.new_label(), way)).0,
            });
            cases
                .extend(cases.last().is_none_or(|last| last.1 != label).then_some((number, label)));
        }
        let chosen = self.read(chosen);
        self.code.switch(chosen, &cases, self.numbers);
        for (label, way) in carriers {
            self.code.place(label);
            self.carry(way);
        }
        self.dead = Some(0);
        Ok(())
    }
}
