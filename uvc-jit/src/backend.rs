//! Cranelift, set up for this processor, and the memory that holds what it makes.

use std::sync::{Mutex, OnceLock, PoisonError};

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::{OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};

use crate::runtime::{Code, ROOM_BYTES};
use crate::translate::Detours;

/// Each piece of code has pages of its own.
const PAGE_BYTES: usize = 4096;

pub struct Backend {
    isa: OwnedTargetIsa,
    /// Present until the backend is dropped.
    module: Mutex<Option<JITModule>>,
    detours: OnceLock<Option<Detours>>,
}

impl Backend {
    /// `None` if Cranelift has no back end for this processor.
    pub fn new() -> Option<Backend> {
        if !cfg!(all(target_pointer_width = "64", target_endian = "little")) {
            return None;
        }
        let mut flags = settings::builder();
        let verify = if cfg!(debug_assertions) { "true" } else { "false" };
        for (name, value) in [
            ("opt_level", "speed"),
            ("enable_verifier", verify),
            ("enable_alias_analysis", "false"),
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
            ("unwind_info", "false"),
        ] {
            flags.set(name, value).ok()?;
        }
        let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
        let module = JITModule::new(JITBuilder::with_isa(isa.clone(), default_libcall_names()));
        Some(Backend { isa, module: Mutex::new(Some(module)), detours: OnceLock::new() })
    }

    pub fn isa(&self) -> &dyn TargetIsa {
        &*self.isa
    }

    pub fn detours(&self) -> Option<Detours> {
        *self.detours.get_or_init(|| Detours::new(self.isa(), |it| Some(self.compile(it, 1)?.0)))
    }

    /// The code, and the bytes that it takes. `None` if compiling fails, or the system refuses
    /// executable memory, or it would take more than so many units of room on the stack.
    pub fn compile(&self, function: Function, room: i64) -> Option<(Code, u64)> {
        let signature = function.signature.clone();
        let mut context = Context::for_function(function);
        let compiled = context.compile(self.isa(), &mut ControlPlane::default());
        debug_assert!(compiled.is_ok(), "{:?}", compiled.err());
        let compiled = compiled.ok().filter(|compiled| compiled.buffer.relocs().is_empty())?;
        if i64::from(compiled.buffer.frame_layout()?.frame_to_fp_offset) > room * ROOM_BYTES {
            return None;
        }
        let mut guard = self.module.lock().unwrap_or_else(PoisonError::into_inner);
        let module = guard.as_mut()?;
        let id = module.declare_anonymous_function(&signature).ok()?;
        module.define_function_bytes(id, 64, compiled.code_buffer(), &[]).ok()?;
        module.finalize_definitions().ok()?;
        let bytes = compiled.code_buffer().len().next_multiple_of(PAGE_BYTES) as u64;
        Some((Code(module.get_finalized_function(id) as usize), bytes))
    }
}

impl Drop for Backend {
    #[allow(unsafe_code)]
    fn drop(&mut self) {
        if let Some(module) = self.module.get_mut().unwrap_or_else(PoisonError::into_inner).take() {
            // SAFETY: without this the code would leak. It is run only through the `Tiers` that
            // owns this backend, so none is running, and none can be entered again.
            unsafe { module.free_memory() }
        }
    }
}
