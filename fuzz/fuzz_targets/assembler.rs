//! Any source gives errors or a program whose disassembly assembles to it.

#![no_main]

use std::path::Path;

use uvc_asm::{Assembler, disassemble};

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    let (assembler, path) =
        (Assembler::new().library(uvc_programs::SOURCES).library_only(), Path::new("x.uvc"));
    if let Ok(assembly) = assembler.assemble(path, source) {
        let again = assembler.assemble(path, disassemble(&assembly.program).as_bytes()).unwrap();
        assert_eq!(again.program.object_code(), assembly.program.object_code());
    }
});
