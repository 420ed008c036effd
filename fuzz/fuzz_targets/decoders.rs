//! On any data, a decoder ends properly or meets a limit. It never faults, and never breaks its
//! schema. The first line names a format. If that has several decoders, as text has one for each
//! encoding, the next byte picks among them.

#![no_main]

use std::collections::HashMap;
use std::sync::LazyLock;

use uvc_core::{Cause, Stop};
use uvc_programs::{Assembled, FORMATS, SourceFormat};
use uvc_restore::{Decoder, Error, Settings};

static DECODERS: LazyLock<HashMap<&[u8], Vec<Decoder>>> = LazyLock::new(|| {
    let mut settings = Settings::default();
    (settings.max_steps, settings.max_memory) = (Some(5_000_000), Some(32 << 20));
    (settings.max_output, settings.max_pixels) = (Some(1 << 20), Some(1 << 20));
    let schemas =
        Decoder::for_schemas(uvc_programs::decoder("schema").unwrap().program, settings).unwrap();
    let load =
        |it: &Assembled| Decoder::new(it.program, it.schema, it.map.as_bytes(), &schemas).unwrap();
    let of_format = |format: &SourceFormat| {
        let is_its = |it: &&Assembled| {
            it.name.split('-').next() == Some(format.name)
                || format.descriptor.contains(&format!("\"../{}/main.uvc\"", it.name))
        };
        (format.name.as_bytes(), uvc_programs::DECODERS.iter().filter(is_its).map(load).collect())
    };
    FORMATS.iter().map(of_format).collect()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(end) = bytes.iter().position(|&byte| byte == b'\n') else { return };
    let (format, [_, choice, data @ ..]) = bytes.split_at(end) else { return };
    let Some(decoders) = DECODERS.get(format) else { return };
    let elements = decoders[usize::from(*choice) % decoders.len()].decode(data.to_vec().into());
    match elements.and_then(|mut elements| elements.try_for_each(|element| element.map(drop))) {
        Ok(()) | Err(Error::BadData(_) | Error::Unsupported(_) | Error::TooLarge(_)) => {}
        Err(Error::Stopped { stop: Stop { cause: Cause::Limit(_), .. }, .. }) => {}
        // Its data is the packer's own, so it copies strings and leaves their checking to the host.
        Err(Error::Reply(fault)) if format == b"pdf" && fault.contains("UTF-8") => {}
        Err(error) => panic!("{error}"),
    }
});
