//! Any source gives errors or a schema that the schema decoder reads back.

#![no_main]

use std::sync::LazyLock;

use uvc_restore::{Decoder, Settings};

static SCHEMA_DECODER: LazyLock<Decoder> = LazyLock::new(|| {
    Decoder::for_schemas(uvc_programs::decoder("schema").unwrap().program, Settings::default())
        .unwrap()
});

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    if let Ok(schema) = uvc_asm::Schema::compile("x.schema".as_ref(), source) {
        let program = uvc_programs::decoder("bytes").unwrap().program;
        let decoder = Decoder::new(program, &schema.to_bytes(), &[], &SCHEMA_DECODER).unwrap();
        assert!(schema.tree().contains(&format!("(tag {})", decoder.schema().fields().len() - 1)));
    }
});
