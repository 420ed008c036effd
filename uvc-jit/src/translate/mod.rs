//! From a region's ops to a Cranelift function.
//!
//! Steps are not counted as they are taken. Each place has a fixed number that are *owed*, and the
//! count is adjusted only where two ways with different debts meet. It is checked on entry, at
//! the head of each loop and after each call, against the steps of the whole region: no way from one
//! check to the next has more.

mod addresses;
mod arithmetic;
mod assertions;
mod branches;
mod detours;
mod exits;
mod fields;
mod known;
mod lanes;
mod loops;
mod registers;

use std::sync::atomic::AtomicUsize;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    AbiParam, Block, Function, Inst, InstBuilder, MemFlagsData, Signature, Type, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable as Local};
use fixedbitset::FixedBitSet as Set;
use foldhash::HashMap;
use uvc_core::internals::{Op, Register};

use crate::backend::Backend;
use crate::range::Range;
use crate::region::{Facts, Life, Region};
use crate::survey::Operand;
use crate::vector::Plan;
use addresses::{Makeup, Tested, Windows};
pub use detours::Detours;

/// A function that grows beyond this would take too long to compile.
const MOST_INSTRUCTIONS: usize = 300_000;

struct Translator<'a> {
    builder: FunctionBuilder<'a>,
    region: &'a Region,
    arrivals: &'a [Facts],
    entries: &'a [AtomicUsize],
    backend: &'a Backend,
    /// The steps of all the region's ops together.
    margin: i64,
    context: Value,
    /// What the caller left, and what is left for callees.
    room_given: Value,
    room: Value,
    steps: Local,
    /// For each variable.
    locals: Vec<Local>,
    /// The condition code is how `locals[CONDITION]` compares with this.
    compared_with: Local,
    makeups: HashMap<Value, Makeup>,
    /// The addresses that have been tested on the only way here; and for blocks that have one way
    /// in, those tested on that.
    tested: Vec<Tested>,
    tested_before: HashMap<usize, Vec<Tested>>,
    windows: Windows,
    /// The values that words have been made from.
    made_from: HashMap<(known::Words, Type), Value>,
    /// For each block that has been reached: its counterpart, and the steps owed at its start.
    targets: Vec<Option<(Block, i64)>>,
    /// For each block, the ways into it that have yet to be translated.
    ways_in: Vec<usize>,
    /// For loops with something to be done only once: where they are entered from before them.
    approaches: HashMap<usize, Block>,
    /// For each frame: where an exit is noted, and where one passes on to the caller.
    stops: Vec<Option<Block>>,
    unwinds: Vec<Option<Block>>,

    // Of the op being translated:
    block: usize,
    at: usize,
    owed: i64,
    facts: Facts,
    before: Life,
    after: Life,
    exit: Option<Block>,
}

fn signature(call_conv: CallConv, parameters: usize, results: usize) -> Signature {
    let words = |count| vec![AbiParam::new(I64); count];
    Signature { params: words(parameters), returns: words(results), call_conv }
}

/// Also gives how many of its loops take several turns at a time.
pub fn translate(
    region: &Region,
    backend: &Backend,
    entries: &[AtomicUsize],
) -> Option<(Function, usize)> {
    let isa = backend.isa();
    let (graph, arrivals) = (&region.graph, &region.arrivals()?);
    // The checking mode tests the ranges that plans rest on, turn by turn.
    let has_vectors = isa.has_x86_pshufb_lowering() && !region.scrutiny.asserts_ranges;
    let plan = |head| has_vectors.then(|| Plan::new(region, arrivals, head)).flatten();
    let plans: Vec<Option<Plan>> = (0..graph.blocks.len()).map(plan).collect();
    let doubtful = region.doubtful_again(arrivals);
    let has_approach = |&block: &usize| {
        let has_more_to_check = || region.doubtful(block, &arrivals[block]) != doubtful[block];
        graph.blocks[block].heads_loop && (plans[block].is_some() || has_more_to_check())
    };
    let approached: Vec<usize> = (0..graph.blocks.len()).filter(has_approach).collect();
    let mut function = Function::new();
    function.signature = signature(isa.default_call_conv(), 4, 1);
    let mut builder_context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut builder_context);
    let start = builder.create_block();
    builder.append_block_params_for_function_params(start);
    builder.switch_to_block(start);
    builder.seal_block(start);
    let &[context, steps_given, room, _] = builder.block_params(start) else { return None };
    let (steps, compared_with) = (builder.declare_var(I64), builder.declare_var(I64));
    builder.def_var(steps, steps_given);
    let mut ways_in = vec![0; graph.blocks.len()];
    let ways = graph.blocks.iter().flat_map(|block| block.successors());
    let planned = plans.iter().flatten().map(|plan| plan.exit);
    ways.chain(planned)
        .chain(approached.iter().copied())
        .chain([0])
        .for_each(|block| ways_in[block] += 1);
    let steps_of = |op: &Op| match *op {
        Op::Known { unit, .. } => region.survey.known[usize::from(unit)].steps,
        _ => 1,
    };
    let mut translator = Translator {
        locals: (0..graph.variables).map(|_| builder.declare_var(I64)).collect(),
        approaches: approached.iter().map(|&head| (head, builder.create_block())).collect(),
        backend,
        margin: graph.ops.iter().map(steps_of).sum(),
        windows: Windows::new(region),
        made_from: HashMap::default(),
        room_given: room,
        facts: arrivals[0].clone(),
        before: region.lives[0].clone(),
        after: region.lives[0].clone(),
        makeups: HashMap::default(),
        tested: Vec::new(),
        tested_before: HashMap::default(),
        targets: vec![None; graph.blocks.len()],
        stops: vec![None; graph.frames.len()],
        unwinds: vec![None; graph.frames.len()],
        block: 0,
        at: 0,
        owed: 0,
        exit: None,
        builder,
        region,
        arrivals,
        entries,
        context,
        room,
        steps,
        compared_with,
        ways_in,
    };
    translator.prologue();
    translator.go_to(0);
    for (number, plan) in plans.iter().enumerate() {
        translator.approach(number, plan.as_ref());
        translator.block(number, &doubtful[number])?;
    }
    translator.epilogue();
    translator.builder.seal_all_blocks();
    translator.builder.finalize(isa.frontend_config());
    Some((function, plans.iter().flatten().count()))
}

impl Translator<'_> {
    /// Makes the way into a loop from before it, if it has one of its own.
    fn approach(&mut self, head: usize, plan: Option<&Plan>) {
        let Some(approach) = self.approaches.remove(&head) else { return };
        self.builder.seal_block(approach);
        self.begin(head, approach, 0, &self.region.doubtful(head, &self.arrivals[head]));
        match plan {
            Some(plan) => self.take_several_turns(plan),
            None => self.go_to(head),
        }
    }

    /// Stands at the start of a block, after a loop head's check of steps and of these variables.
    fn begin(&mut self, number: usize, counterpart: Block, owed: i64, doubtful: &Set) {
        let (region, block) = (self.region, &self.region.graph.blocks[number]);
        self.builder.switch_to_block(counterpart);
        (self.block, self.at, self.owed, self.exit) = (number, block.ops.start, owed, None);
        self.facts = self.arrivals[number].clone();
        self.tested = self.tested_before.remove(&number).unwrap_or_default();
        self.before = region.lives[number].clone();
        if block.heads_loop {
            self.assert_ranges(0..region.graph.variables);
            self.check_loop_head(doubtful);
        }
        self.facts = region.begin(number, &self.facts);
        self.assert_ranges(0..region.graph.variables);
    }

    fn block(&mut self, number: usize, doubtful: &Set) -> Option<()> {
        let (region, block) = (self.region, &self.region.graph.blocks[number]);
        // A block that has become a choice of values has no counterpart.
        let Some((counterpart, owed)) = self.targets[number] else { return Some(()) };
        self.begin(number, counterpart, owed, doubtful);
        if block.is_outside {
            self.builder.set_cold_block(counterpart);
            self.leave_here();
            return Some(());
        }
        for (at, after) in
            block.ops.clone().zip(region.lives_within(number).into_iter().rev().skip(1))
        {
            (self.at, self.exit, self.after) = (at, None, after);
            let op = &region.graph.ops[at];
            self.op(op);
            region.step(&mut self.facts, at);
            self.owed += 1;
            std::mem::swap(&mut self.before, &mut self.after);
            let called = region.effect(at).into_iter().flat_map(|effect| effect.writes.ones());
            self.assert_ranges(region.graph.writes(op).chain(called));
            if self.builder.func.dfg.num_insts() > MOST_INSTRUCTIONS {
                return None;
            }
        }
        for next in block.successors().filter(|&next| region.graph.blocks[next].ways_in == 1) {
            // A loop that has a plan is also left from its approach.
            if !region.graph.blocks[next].heads_loop && !block.successors().any(|it| it <= number) {
                self.tested_before.insert(next, self.tested.clone());
            }
        }
        match (&region.graph.ops[block.ops.end - 1], block.taken, block.next) {
            (&Op::Branch { condition, .. }, Some(taken), Some(next)) => {
                self.branch(condition, taken, next)
            }
            (_, Some(next), _) | (_, _, Some(next)) => self.go_to(next),
            _ => self.return_normally(),
        }
        Some(())
    }

    fn op(&mut self, op: &Op) {
        if op.reads().any(|register| self.region.operand(register) == Operand::Large) {
            return self.exit_always();
        }
        self.test_guarded(op);
        match *op {
            Op::Nothing | Op::Branch { .. } | Op::Break => {}
            Op::Call { target } => self.call(target as usize),
            Op::Known { unit, registers, .. } => {
                self.known(&self.region.survey.known[usize::from(unit)], registers)
            }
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

    fn read_word(&mut self, word: usize) -> Value {
        self.builder.ins().load(I64, MemFlagsData::trusted(), self.context, 8 * word as i32)
    }

    /// A word of the context that stays the same while code runs, and so can be read at any time.
    fn fixed_word(&mut self, word: usize) -> Value {
        let flags = MemFlagsData::trusted().with_readonly().with_can_move();
        self.builder.ins().load(I64, flags, self.context, 8 * word as i32)
    }

    fn write_word(&mut self, word: usize, value: Value) {
        self.builder.ins().store(MemFlagsData::trusted(), value, self.context, 8 * word as i32);
    }

    /// Calls a function of words.
    fn call_address(
        &mut self,
        manner: CallConv,
        address: Value,
        arguments: &[Value],
        results: usize,
    ) -> Inst {
        let signature = self.builder.import_signature(signature(manner, arguments.len(), results));
        self.builder.ins().call_indirect(signature, address, arguments)
    }
}
