//! The units that run a module as a decoder, and serve its imports.

use std::path::Path;

use uvc_asm::{Assembler, Assembly, Schema};
use uvc_core::{Limits, Machine, Request};
use uvc_programs::SOURCES;
use wasmparser::{FuncType, ValType};

use crate::module::{Import, Module, tidy};
use crate::operations::{keeping, units_in};
use crate::plan::{Body, Plan, Service};
use crate::{Emits, Error, Interface};

pub const DIRECT: &str = "uvc";
pub const TAGS: &str = "uvc.tag";
const WASI: &str = "wasi_snapshot_preview1";
/// The first of these that a module exports is its main function.
const MAINS: [&str; 3] = ["_start", "decode", "main"];

/// Imports, as their units and their types: `i` is i32, `I` is i64, and results follow the colon.
const OF_DIRECT: [(&str, &str); 10] = [
    ("uvc_data_length", ":I"),
    ("uvc_read", "Iii:i"),
    ("uvc_open", "i:"),
    ("uvc_close", "i:"),
    ("uvc_number", "iI:"),
    ("uvc_text", "iii:"),
    ("uvc_bits", "iiI:"),
    ("uvc_warn", "ii:"),
    ("uvc_fail", "ii:"),
    ("uvc_unsupported", "ii:"),
];
const PAUSING: [&str; 6] = ["open", "close", "number", "text", "bits", "warn"];
const OF_WASI: [(&str, &str); 15] = [
    ("wasi_args_get", "ii:i"),
    ("wasi_args_sizes_get", "ii:i"),
    ("wasi_clock_res_get", "ii:i"),
    ("wasi_clock_time_get", "iIi:i"),
    ("wasi_environ_sizes_get", "ii:i"),
    ("wasi_fd_close", "i:i"),
    ("wasi_fd_fdstat_get", "ii:i"),
    ("wasi_fd_filestat_get", "ii:i"),
    ("wasi_fd_pread", "iiiIi:i"),
    ("wasi_fd_read", "iiii:i"),
    ("wasi_fd_seek", "iIii:i"),
    ("wasi_fd_tell", "ii:i"),
    ("wasi_fd_write", "iiii:i"),
    ("wasi_proc_exit", "i:"),
    ("wasi_random_get", "ii:i"),
];
/// The rest of WASI's calls, by the unit that answers them all alike.
const ANSWERED_ALIKE: [(&str, &str); 3] = [
    (
        "wasi_do_nothing",
        "environ_get sched_yield fd_advise fd_datasync fd_sync fd_fdstat_set_flags",
    ),
    ("wasi_not_supported", "poll_oneoff proc_raise"),
    (
        "wasi_no_such_stream",
        "fd_allocate fd_fdstat_set_rights fd_filestat_set_size fd_filestat_set_times \
         fd_prestat_dir_name fd_prestat_get fd_pwrite fd_readdir fd_renumber path_create_directory \
         path_filestat_get path_filestat_set_times path_link path_open path_readlink \
         path_remove_directory path_rename path_symlink path_unlink_file sock_accept sock_recv \
         sock_send sock_shutdown",
    ),
];

/// A module whose imports and exports fit an interface.
pub struct Served<'a> {
    interface: Interface<'a>,
    pub imports: Vec<Service>,
    pub main: u32,
    pub initializer: Option<u32>,
}

fn letters(signature: &FuncType) -> String {
    let letter = |kind: &ValType| match kind {
        ValType::I32 => 'i',
        ValType::I64 => 'I',
        _ => '?',
    };
    let [taken, given] = [signature.params(), signature.results()].map(|it| it.iter().map(letter));
    taken.chain([':']).chain(given).collect()
}

fn assembler(schema: Option<&Schema>) -> Assembler<'_> {
    schema.into_iter().fold(Assembler::new().library(SOURCES).library_only(), Assembler::schema)
}

/// The assembler knows how a name stands for a tag, so it is asked.
fn tag_number(path: &str, schema: Option<&Schema>) -> Result<u32, String> {
    let schema = schema.ok_or("but no schema is given to find that tag in")?;
    let is_name = path.chars().all(|it| it.is_alphanumeric() || "._".contains(it));
    let source = format!("unit main() {{\nnprt tag.{}\n}}", if is_name { path } else { "" });
    let assembly = assembler(Some(schema)).assemble(Path::new("tag"), source.as_bytes());
    let assembly = assembly.map_err(|errors| {
        let first = errors.to_string().lines().next().unwrap_or_default().replace("error: ", "");
        format!("but {first}")
    })?;
    let mut number = None;
    if let Ok(mut machine) = Machine::new(&assembly.program, Limits::default()) {
        let _ = machine.call(Request::Open, &mut |line| number = line.parse().ok());
    }
    number.ok_or("but that is no tag".into())
}

fn service(
    import: &Import<'_>,
    signature: &str,
    interface: Interface<'_>,
) -> Result<Service, String> {
    let among = |all: &[(&'static str, &'static str)]| {
        all.iter().copied().find(|it| it.0.split_once('_').is_some_and(|it| it.1 == import.name))
    };
    let alike = ANSWERED_ALIKE.iter().find(|it| it.1.split(' ').any(|it| it == import.name));
    let found = match (import.module, interface) {
        (DIRECT | TAGS, Interface::Filter(_)) => {
            return Err("so it emits elements itself, and is no filter".into());
        }
        (TAGS, Interface::Direct(schema)) if signature == ":i" => {
            return tag_number(import.name, schema).map(Service::Number);
        }
        (TAGS, _) => Some(("", ":i")),
        (DIRECT, _) => among(&OF_DIRECT),
        (WASI, _) => among(&OF_WASI).or(alike.map(|it| (it.0, ""))),
        _ => None,
    };
    let (name, wanted) = found.ok_or("which is unknown")?;
    match signature == wanted || wanted.is_empty() && signature.ends_with(":i") {
        true => Ok(Service::Unit {
            name,
            pauses: import.module == DIRECT && PAUSING.contains(&import.name),
        }),
        false => Err("but with the wrong type".into()),
    }
}

impl<'a> Served<'a> {
    pub fn new(module: &Module<'_>, interface: Interface<'a>) -> Result<Served<'a>, Error> {
        let serve = |(function, import): (u32, &Import<'_>)| {
            service(import, &letters(module.type_of(function)), interface).map_err(|cause| {
                let name = tidy(&format!("{}.{}", import.module, import.name));
                Error::Interface(format!("it imports {name}, {cause}"))
            })
        };
        let imports = (0..).zip(&module.imports).map(serve).collect::<Result<_, _>>()?;
        let exported = |name: &str, types: &[&str]| {
            let function = module.exported_functions().find(|it| it.0 == name)?.1;
            types.contains(&&*letters(module.type_of(function))).then_some(function)
        };
        let main = MAINS.iter().find_map(|name| exported(name, &[":", ":i", "ii:i"]));
        let none = "it exports no function _start, decode or main that could be run as a decoder";
        let main = main.ok_or_else(|| Error::Interface(none.into()))?;
        let uses_wasi = module.imports.iter().any(|it| it.module == WASI);
        let is_command = exported(MAINS[0], &[":", ":i"]).is_some();
        if matches!(interface, Interface::Filter(_)) && uses_wasi && !is_command {
            let cause = "it exports no _start, so the end of its output might never be written; \
                         build a filter as a program, and not as a library or a reactor";
            return Err(Error::Interface(cause.into()));
        }
        Ok(Served { interface, imports, main, initializer: exported("_initialize", &[":"]) })
    }

    pub fn assemble(&self, plan: &Plan<'_>) -> Result<Assembly, Error> {
        let (includes, ending, schema) = match self.interface {
            Interface::Direct(schema) => {
                (vec!["lib/wasm/direct.uvc"], "end_direct()".into(), schema)
            }
            Interface::Filter(emits) => {
                let (file, unit) = match emits {
                    Emits::Text => ("text-utf-8/main.uvc", "main"),
                    Emits::Pnm => ("lib/pnm.uvc", "decode_pnm"),
                    Emits::Wav => ("lib/wasm/wav.uvc", "decode_written_wav"),
                    Emits::Csv => ("lib/wasm/csv.uvc", "decode_written_csv"),
                };
                let ending = format!("take_output_as_data()\n    {unit}()\n    end_filter()");
                (vec!["lib/wasm/filter.uvc", file], ending, None)
            }
        };
        let has_status = plan.module.type_of(self.main).results().len();
        let entry = format!("unit begin() {{\n    run_to_end({has_status})\n    {ending}\n}}\n");
        assemble(plan, &includes, &entry, schema)
    }
}

/// The table for `lib/wasm/direct.uvc`. It begins with the root's entry.
fn kinds_of_tags(schema: Option<&Schema>) -> String {
    let stored = schema.map(Schema::to_bytes).unwrap_or_default();
    let kind = |line: &str| match line.rsplit('\t').next() {
        Some("NUM") => ", 1",
        Some("CHAR" | "BITS") => ", 2",
        _ => ", 0",
    };
    let kinds: String = String::from_utf8_lossy(&stored).lines().skip(1).map(kind).collect();
    format!("table kinds_of_tags: u8[] = [0{kinds}]\n")
}

/// Assembles an entry unit, with all that the module may call.
pub fn assemble(
    plan: &Plan<'_>,
    includes: &[&str],
    entry: &str,
    schema: Option<&Schema>,
) -> Result<Assembly, Error> {
    let includes: String = includes.iter().map(|file| format!("include \"{file}\"\n")).collect();
    let imported = plan.functions.iter().filter_map(|function| match function.body {
        Body::Imported(Service::Unit { name, .. }) => Some(name),
        _ => None,
    });
    let always = ["lib/wasm/bulk.uvc", "lib/wasm/division.uvc"].into_iter().flat_map(units_in);
    let source = format!(
        "// Runs the WebAssembly module that has been translated along with this.\n\n\
         const MOST_PAGES = {}\nconst NAMES_AT = {}\n{}\n{includes}\n{entry}\n{}",
        plan.module.memory[1],
        plan.names_at,
        kinds_of_tags(schema),
        keeping(always.chain(imported)),
    );
    let assembly = assembler(schema).assemble(Path::new("main.uvc"), source.as_bytes());
    assembly.map_err(|errors| Error::Interface(errors.to_string()))
}
