//! A module that wasm-smith makes must do the same when translated, on every engine, as on wasmi.
#![no_main]

use arbitrary::Unstructured;
use libfuzzer_sys::fuzz_target;
use uvc_core::{Machine, Request};
use uvc_jit::{Jit, Policy};
use uvc_wasm::trial::{Instance, Outcome, Trial};
use wasmi::{Extern, Linker, Store, TrapCode, Val, ValType};

/// Turns of loops, and calls, after which a module traps.
const FUEL: u32 = 400;

fn made_up(bytes: &mut Unstructured<'_>) -> Option<Vec<u8>> {
    let config = wasm_smith::Config {
        // Which bits a result that is not a number has is left to each engine.
        canonicalize_nans: true,
        export_everything: true,
        disallow_traps: bytes.ratio(2, 3).ok()?,
        min_types: 2,
        min_funcs: 3,
        max_funcs: 12,
        max_instructions: 400,
        max_imports: 0,
        min_memories: 1,
        max_memories: 1,
        max_memory32_bytes: 4 << 16,
        memory_max_size_required: true,
        max_table_elements: 100,
        compact_imports_enabled: false,
        custom_page_sizes_enabled: false,
        exceptions_enabled: false,
        extended_const_enabled: false,
        gc_enabled: false,
        memory64_enabled: false,
        reference_types_enabled: false,
        relaxed_simd_enabled: false,
        simd_enabled: false,
        tail_call_enabled: false,
        threads_enabled: false,
        wide_arithmetic_enabled: false,
        ..Default::default()
    };
    let mut module = wasm_smith::Module::new(config, bytes).ok()?;
    module.ensure_termination(FUEL).ok()?;
    Some(module.to_bytes())
}

fn words(value: &Val) -> Vec<u32> {
    match *value {
        Val::I32(value) => vec![value as u32],
        Val::F32(value) => vec![value.to_bits()],
        Val::I64(value) => vec![value as u32, (value >> 32) as u32],
        Val::F64(value) => vec![value.to_bits() as u32, (value.to_bits() >> 32) as u32],
        _ => unreachable!("no other type is enabled"),
    }
}

fn value(kind: ValType, bits: u64) -> Val {
    match kind {
        ValType::I32 => Val::I32(bits as i32),
        ValType::I64 => Val::I64(bits as i64),
        ValType::F32 => Val::F32(wasmi::F32::from_bits(bits as u32)),
        _ => Val::F64(wasmi::F64::from_bits(bits)),
    }
}

/// The words of its results, unless it has trapped.
fn returned(outcome: Outcome) -> Option<Vec<u32>> {
    match outcome {
        Outcome::Returned(words) => Some(words),
        Outcome::Trapped(_) => None,
        Outcome::Stopped(stop) => panic!("{stop}"),
    }
}

fn compare(module: &[u8], mut seed: u64) {
    let trial = Trial::new(module).unwrap();
    let jits = [
        Jit::new(&trial.program, Policy::AtOnce),
        Jit::new(&trial.program, Policy::WhenHot).impatient(),
    ];
    let interpreter = |machine: &mut Machine, request: Request| machine.call(request, &mut |_| {});
    let compilers = jits
        .each_ref()
        .map(|jit| |machine: &mut Machine, request| jit.call(machine, request, &mut |_| {}));
    let started =
        [trial.start(&interpreter), trial.start(&compilers[0]), trial.start(&compilers[1])];

    let engine = wasmi::Engine::default();
    let mut store = Store::new(&engine, ());
    let theirs = Linker::new(&engine)
        .instantiate_and_start(&mut store, &wasmi::Module::new(&engine, module).unwrap());
    let mut ours: [Instance<'_>; 3] = started.map(|(instance, outcome)| {
        assert_eq!(returned(outcome).is_some(), theirs.is_ok(), "setting up");
        instance
    });
    let Ok(theirs) = theirs else { return };
    let exports: Vec<_> =
        theirs.exports(&store).map(|it| (it.name().to_owned(), it.into_extern())).collect();
    for (name, _) in &trial.functions {
        let function = theirs.get_func(&store, name).unwrap();
        let signature = function.ty(&store);
        let mut argument = |&kind: &ValType| {
            seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1);
            value(kind, (seed as i64 >> (seed >> 58)) as u64)
        };
        let arguments: Vec<Val> = signature.params().iter().map(&mut argument).collect();
        let mut results: Vec<Val> =
            signature.results().iter().map(|&kind| value(kind, 0)).collect();
        let wanted = match function.call(&mut store, &arguments, &mut results) {
            Err(error) if error.as_trap_code() == Some(TrapCode::StackOverflow) => return,
            ending => ending.ok().map(|()| results.iter().flat_map(words).collect::<Vec<_>>()),
        };
        let arguments: Vec<u32> = arguments.iter().flat_map(words).collect();
        for instance in &mut ours {
            assert_eq!(returned(instance.call(name, &arguments).unwrap()), wanted, "{name:?}");
            for (name, export) in &exports {
                match export {
                    Extern::Global(global) if wanted.is_some() => {
                        assert_eq!(
                            instance.global(name).unwrap(),
                            words(&global.get(&store)),
                            "{name:?}"
                        );
                    }
                    Extern::Memory(memory) => {
                        assert!(instance.memory().unwrap() == memory.data(&store))
                    }
                    _ => {}
                }
            }
        }
        assert!(ours.iter().all(|it| it.machine.steps() == ours[0].machine.steps()));
    }
}

fuzz_target!(|bytes: &[u8]| {
    if let Some(module) = made_up(&mut Unstructured::new(bytes)) {
        compare(&module, bytes.len() as u64);
    }
});
