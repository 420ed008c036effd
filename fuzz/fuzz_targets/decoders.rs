//! On any data, a decoder ends properly or meets a limit. It never faults, and never breaks its
//! schema. The first byte picks the decoder.

#![no_main]

use std::sync::LazyLock;

use uvc_core::{Cause, Stop};
use uvc_restore::{Decoder, Error, Settings};

/// `fuzz/run` numbers its seeds in this order.
const NAMES: [&str; 8] =
    ["jpeg", "png", "gif", "tiff", "wordstar", "paged", "text-utf-8", "text-utf-16le"];

static DECODERS: LazyLock<[Decoder; 8]> = LazyLock::new(|| {
    let mut settings = Settings::default();
    (settings.max_steps, settings.max_memory) = (Some(5_000_000), Some(32 << 20));
    (settings.max_output, settings.max_pixels) = (Some(1 << 20), Some(1 << 20));
    let schemas =
        Decoder::for_schemas(uvc_programs::decoder("schema").unwrap().program, settings).unwrap();
    NAMES.map(|name| {
        let found = uvc_programs::decoder(name).unwrap();
        Decoder::new(found.program, found.schema, found.map.as_bytes(), &schemas).unwrap()
    })
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, data)) = bytes.split_first() else { return };
    let choice = usize::from(choice) % NAMES.len();
    let elements = DECODERS[choice].decode(data.to_vec().into());
    match elements.and_then(|mut elements| elements.try_for_each(|element| element.map(drop))) {
        Ok(()) | Err(Error::BadData(_) | Error::Unsupported(_) | Error::TooLarge(_)) => {}
        Err(Error::Stopped { stop: Stop { cause: Cause::Limit(_), .. }, .. }) => {}
        // Its data is the packer's own, so it copies strings and leaves their checking to the host.
        Err(Error::Reply(fault)) if NAMES[choice] == "paged" && fault.contains("UTF-8") => {}
        Err(error) => panic!("{error}"),
    }
});
