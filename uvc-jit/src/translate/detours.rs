//! Calls that are seldom made.
//!
//! An ordinary call loses most of the processor's registers, so a loop with one anywhere in it keeps
//! its variables in memory. A rare call goes by way of a *detour*, which saves every register first.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Function, InstBuilder, MemFlagsData, Value};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use super::{Translator, signature};
use crate::runtime::{self, Code, RETURNED};

/// Each takes the arguments of what it calls, and leaves its result in the context.
#[derive(Clone, Copy)]
pub struct Detours {
    /// Its last argument is the code to call.
    to_code: Code,
    to_general_field: Code,
}

#[derive(Clone, Copy)]
pub enum Callee {
    Code(Value),
    GeneralField,
}

fn general_field() -> i64 {
    runtime::general_field as *const () as i64
}

impl Detours {
    pub fn new(isa: &dyn TargetIsa, compile: impl Fn(Function) -> Option<Code>) -> Option<Detours> {
        let to_code = compile(detour(isa, 4, None))?;
        Some(Detours { to_code, to_general_field: compile(detour(isa, 6, Some(general_field())))? })
    }
}

fn detour(isa: &dyn TargetIsa, arguments: usize, callee: Option<i64>) -> Function {
    let (mut function, mut context) = (Function::new(), FunctionBuilderContext::new());
    function.signature =
        signature(CallConv::PreserveAll, arguments + usize::from(callee.is_none()), 0);
    let mut builder = FunctionBuilder::new(&mut function, &mut context);
    let start = builder.create_block();
    builder.append_block_params_for_function_params(start);
    builder.switch_to_block(start);
    let given = builder.block_params(start).to_vec();
    let address = callee.map_or_else(|| given[arguments], |it| builder.ins().iconst(I64, it));
    let called = builder.import_signature(signature(isa.default_call_conv(), arguments, 1));
    let call = builder.ins().call_indirect(called, address, &given[..arguments]);
    let result = builder.inst_results(call)[0];
    builder.ins().store(MemFlagsData::trusted(), result, given[0], 8 * RETURNED as i32);
    builder.ins().return_(&[]);
    builder.seal_all_blocks();
    builder.finalize(isa.frontend_config());
    function
}

impl Translator<'_> {
    /// Gives what it returns. The first argument is the context.
    pub(super) fn call_out(&mut self, callee: Callee, arguments: &[Value], is_rare: bool) -> Value {
        let Some(detours) = is_rare.then(|| self.backend.detours()).flatten() else {
            let address = match callee {
                Callee::Code(address) => address,
                Callee::GeneralField => self.constant(general_field()),
            };
            let call =
                self.call_address(self.builder.func.signature.call_conv, address, arguments, 1);
            return self.builder.inst_results(call)[0];
        };
        let (Code(detour), last) = match callee {
            Callee::Code(address) => (detours.to_code, Some(address)),
            Callee::GeneralField => (detours.to_general_field, None),
        };
        let arguments: Vec<Value> = arguments.iter().copied().chain(last).collect();
        let detour = self.constant(detour as i64);
        self.call_address(CallConv::PreserveAll, detour, &arguments, 0);
        self.read_word(RETURNED)
    }
}
