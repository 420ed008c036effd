//! From a region's ops to a Cranelift function.
//!
//! Steps are not counted as they are taken. Each place has a fixed number that are *owed*, and the
//! count is adjusted only where two ways with different debts meet. It is checked on entry, at
//! the head of each loop and after each call, against the routine's length: no way from one check
//! to the next is longer.

mod addresses;
mod arithmetic;
mod assertions;
mod branches;
mod exits;
mod fields;

use std::collections::HashMap;
use std::sync::atomic::AtomicUsize;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    AbiParam, Block, Function, InstBuilder, MemFlagsData, Signature, Value,
};
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable as Local};
use fixedbitset::FixedBitSet as Set;
use uvc_core::internals::{Op, Register};

use crate::facts::{Facts, Region};
use crate::liveness::{CONDITION, Operand, Variable};
use crate::range::Range;
use addresses::Makeup;

/// A function that grows beyond this would take too long to compile.
const MOST_INSTRUCTIONS: usize = 150_000;

struct Translator<'a> {
    builder: FunctionBuilder<'a>,
    region: &'a Region<'a>,
    entries: &'a [AtomicUsize],
    /// The routine's length.
    margin: i64,
    context: Value,
    room: Value,
    steps: Local,
    locals: HashMap<Variable, Local>,
    /// The condition code is how `locals[CONDITION]` compares with this.
    compared_with: Local,
    /// Words of the context that never change, loaded once on entry.
    fixed_words: HashMap<usize, Value>,
    makeups: HashMap<Value, Makeup>,
    /// For each block that has been reached: its counterpart, and the steps owed at its start.
    targets: HashMap<usize, (Block, i64)>,
    /// For each block, the ways into it that have yet to be translated.
    ways_in: Vec<usize>,

    // Of the op being translated:
    at: usize,
    owed: i64,
    facts: Facts,
    live_before: Set,
    live_after: Set,
    exit: Option<Block>,
}

fn signature(template: &Signature, parameters: usize, results: usize) -> Signature {
    let words = |count| vec![AbiParam::new(I64); count];
    Signature { params: words(parameters), returns: words(results), call_conv: template.call_conv }
}

pub fn translate(
    region: &Region<'_>,
    isa: &dyn TargetIsa,
    entries: &[AtomicUsize],
) -> Option<Function> {
    let (analysis, first) = (region.analysis, region.order[0]);
    let at = region.blocks[first].ops.start;
    let routine = analysis.routine_of[at] as usize;
    let live_at_ends = analysis.live_at_ends(routine)?;
    let mut function = Function::new();
    function.signature = signature(&Signature::new(isa.default_call_conv()), 3, 1);
    let mut builder_context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut builder_context);
    let start = builder.create_block();
    builder.append_block_params_for_function_params(start);
    builder.switch_to_block(start);
    builder.seal_block(start);
    let &[context, steps_given, room] = builder.block_params(start) else { return None };
    let (steps, compared_with) = (builder.declare_var(I64), builder.declare_var(I64));
    builder.def_var(steps, steps_given);
    let mut ways_in = vec![0; region.blocks.len()];
    let ways = region.order.iter().flat_map(|&block| region.blocks[block].successors());
    ways.chain([first]).for_each(|block| ways_in[block] += 1);
    let mut translator = Translator {
        locals: region.locals.ones().map(|variable| (variable, builder.declare_var(I64))).collect(),
        margin: analysis.image.routines[routine].len() as i64,
        facts: region.arrivals[first].clone()?,
        live_before: analysis.empty_set(),
        live_after: analysis.empty_set(),
        fixed_words: HashMap::new(),
        makeups: HashMap::new(),
        targets: HashMap::new(),
        exit: None,
        owed: 0,
        builder,
        region,
        entries,
        context,
        room,
        steps,
        compared_with,
        ways_in,
        at,
    };
    translator.live_before = translator.liveness(first, &live_at_ends[first]).pop()?;
    translator.prologue();
    translator.go_to(first);
    for &block in &region.order {
        translator.block(block, &live_at_ends[block])?;
    }
    translator.builder.seal_all_blocks();
    translator.builder.finalize(isa.frontend_config());
    Some(function)
}

impl Translator<'_> {
    /// What is live at the block's end, and then before each of its ops from last to first.
    fn liveness(&self, block: usize, at_end: &Set) -> Vec<Set> {
        let analysis = self.region.analysis;
        let mut sets = vec![at_end.clone()];
        for op in analysis.image.ops[self.region.blocks[block].ops.clone()].iter().rev() {
            let mut live = sets[sets.len() - 1].clone();
            analysis.step_back(op, &mut live);
            sets.push(live);
        }
        sets
    }

    fn block(&mut self, number: usize, live_at_end: &Set) -> Option<()> {
        let (region, block) = (self.region, &self.region.blocks[number]);
        let mut liveness = self.liveness(number, live_at_end);
        // A block that has become a choice of values has no counterpart.
        let Some(&(counterpart, owed)) = self.targets.get(&number) else { return Some(()) };
        self.builder.switch_to_block(counterpart);
        (self.at, self.owed, self.exit) = (block.ops.start, owed, None);
        self.facts = region.arrivals[number].clone()?;
        self.live_before = liveness.pop()?;
        if block.heads_loop {
            self.assert_ranges(|| region.locals.clone());
            self.check_loop_head();
        }
        self.facts = region.begin(number, &self.facts);
        self.assert_ranges(|| region.locals.clone());
        for at in block.ops.clone() {
            (self.at, self.exit) = (at, None);
            self.live_after = liveness.pop()?;
            let op = &region.analysis.image.ops[at];
            self.op(op);
            region.step(&mut self.facts, at);
            self.owed += 1;
            std::mem::swap(&mut self.live_before, &mut self.live_after);
            self.assert_ranges(|| match region.analysis.callee(op) {
                Some(callee) => callee.writes.clone(),
                None => region.analysis.writes(op).collect(),
            });
            if self.builder.func.dfg.num_insts() > MOST_INSTRUCTIONS {
                return None;
            }
        }
        match (&region.analysis.image.ops[block.ops.end - 1], block.taken, block.next) {
            (&Op::Branch { condition, .. }, Some(taken), Some(next)) => {
                self.branch(condition, taken, next)
            }
            (_, Some(next), _) | (_, _, Some(next)) => self.go_to(next),
            _ => self.return_normally(),
        }
        Some(())
    }

    fn op(&mut self, op: &Op) {
        let operands = &self.region.analysis.operands;
        if op.reads().any(|register| matches!(operands[register as usize], Operand::Large)) {
            return self.exit_always();
        }
        match *op {
            Op::Nothing | Op::Branch { .. } | Op::Break => {}
            Op::Call { target } => self.call(op, target as usize),
            Op::Nprt { .. } | Op::Cpri { .. } => self.exit_always(),
            Op::Load { target, from, length } => self.load(target, from, length, false),
            Op::Sload { target, from, length } => self.load(target, from, length, true),
            Op::Store { source, to, length } => self.store(source, to, length, false),
            Op::Sstore { source, to, length } => self.store(source, to, length, true),
            Op::Move { to, from, length } => self.move_field(to, from, length),
            Op::Ccomp { left, right, length } => self.compare_fields(left, right, length),
            _ => self.arithmetic(op),
        }
    }

    /// Goes on in a block that has no further way in.
    fn continue_in(&mut self, block: Block) {
        self.builder.seal_block(block);
        self.builder.switch_to_block(block);
    }

    fn range(&self, register: Register) -> Range {
        self.region.range(&self.facts, register)
    }

    fn constant(&mut self, value: i64) -> Value {
        let constant = self.builder.ins().iconst(I64, value);
        self.makeups.insert(constant, Makeup::Constant(value));
        constant
    }

    fn add_constant(&mut self, value: Value, constant: i64) -> Value {
        if constant == 0 { value } else { self.builder.ins().iadd_imm_s(value, constant) }
    }

    fn get(&mut self, register: Register) -> Value {
        match self.range(register).constant() {
            Some(constant) => self.constant(constant),
            None => self.held(register),
        }
    }

    /// A register's value, with no help from the facts.
    fn held(&mut self, register: Register) -> Value {
        match self.region.analysis.operands[register as usize] {
            Operand::Variable(variable) => self.builder.use_var(self.locals[&variable]),
            Operand::Constant(constant) => self.constant(constant),
            Operand::Large => unreachable!("an op that reads one always exits"),
        }
    }

    fn is_wanted(&self, register: Register) -> bool {
        matches!(self.region.analysis.operands[register as usize], Operand::Variable(v) if self.live_after[v])
    }

    fn set(&mut self, register: Register, value: Value) {
        if let Operand::Variable(variable) = self.region.analysis.operands[register as usize] {
            self.builder.def_var(self.locals[&variable], value);
        }
    }

    fn set_condition(&mut self, left: Value, right: Value) {
        self.builder.def_var(self.locals[&CONDITION], left);
        self.builder.def_var(self.compared_with, right);
    }

    fn read_word(&mut self, word: usize) -> Value {
        self.builder.ins().load(I64, MemFlagsData::trusted(), self.context, 8 * word as i32)
    }

    fn write_word(&mut self, word: usize, value: Value) {
        self.builder.ins().store(MemFlagsData::trusted(), value, self.context, 8 * word as i32);
    }

    /// Calls a function of words, which gives one if `results` is 1.
    fn call_address(
        &mut self,
        address: Value,
        arguments: &[Value],
        results: usize,
    ) -> Option<Value> {
        let signature = signature(&self.builder.func.signature, arguments.len(), results);
        let signature = self.builder.import_signature(signature);
        let call = self.builder.ins().call_indirect(signature, address, arguments);
        self.builder.inst_results(call).first().copied()
    }
}
