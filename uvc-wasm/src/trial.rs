//! For testing the translator: a module whose exports are called one at a time, on any engine.

use std::sync::Arc;

use uvc_core::{Limits, Machine, Program, Request, SourceMap, Stop};
use wasmparser::ExternalKind;

use crate::code::{GLOBALS, SHARED, passed};
use crate::module::{Module, width, width_of_all};
use crate::plan::{Plan, Service};
use crate::{Error, host, link};

const DEEPEST: usize = 5000;

/// Makes one host call.
pub type Engine<'a> = &'a dyn Fn(&mut Machine, Request) -> Result<(), Stop>;

/// How a call has ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// With the words of its results.
    Returned(Vec<u32>),
    /// With a trap's message.
    Trapped(String),
    /// At a limit or a fault of the machine.
    Stopped(Stop),
}

/// A translated module. Its imports from `spectest` do nothing, and it may have no others.
pub struct Trial {
    /// What the engine is to run.
    pub program: Program,
    /// Where its instructions came from.
    pub map: SourceMap,
    /// The name of each exported function, and the count of its results' words.
    pub functions: Vec<(String, usize)>,
    /// The name of each exported global, and its words among the `passed_words` and the globals'.
    globals: Vec<(String, std::ops::Range<usize>)>,
    passed_words: usize,
}

/// One run of it.
pub struct Instance<'a> {
    trial: &'a Trial,
    engine: Engine<'a>,
    /// It is public for its count of steps.
    pub machine: Machine,
    words: Vec<u32>,
}

/// Its data is words: `callee`, and then the arguments. For the greatest `callee` it gives the memory.
fn entry(passed_words: usize, global_words: usize) -> String {
    let passed = (0..passed_words).map(|at| format!("{SHARED}, {}", passed(at).number));
    let registers = passed.chain((0..global_words).map(|number| format!("{GLOBALS}, {number}")));
    let declared: String =
        registers.enumerate().map(|(at, it)| format!("register w{at} = {it}\n")).collect();
    let taken: String =
        (0..passed_words).map(|at| format!("w{at} = bits(data, {}, 32)\n", 32 * at + 32)).collect();
    let all = passed_words + global_words;
    let given: String =
        (0..all).map(|at| format!("bits(value, {}, 32) = w{at}\n", 32 * at)).collect();
    format!(
        "{declared}unit begin() {{
            halt = 0
            text_length = 0
            reply = ELEMENT
            if (bits(data, 0, 32) == 2 ** 32 - 1) {{
                copy(value[0], memory[0], memory_bytes)
                reply_number = 8 * memory_bytes
                return
            }}
            {taken}run_module(bits(data, 0, 32))
            {given}reply_number = 32 * {all}
            if (halt) {{
                put_failure()
                give_up_with_text(BAD_DATA)
            }}
        }}"
    )
}

impl Trial {
    /// Translates a module.
    pub fn new(module: &[u8]) -> Result<Trial, Error> {
        let module = Module::read(module)?;
        if let Some(import) = module.imports.iter().find(|it| it.module != "spectest") {
            return Err(Error::Interface(format!("it imports {}.{}", import.module, import.name)));
        }
        let nothing = Service::Unit { name: "wasi_do_nothing", pauses: false };
        let services = vec![nothing; module.imports.len()];
        let (names, entries): (Vec<_>, Vec<_>) = module.exported_functions().unzip();
        let plan = Plan::new(&module, &services, &entries, None)?;
        let types = || entries.iter().map(|&entry| module.type_of(entry));
        let widths = types().flat_map(|it| [it.params(), it.results()]).map(width_of_all);
        let passed_words = widths.max().unwrap_or(0);
        let global_words = module.globals.iter().map(|it| width(it.kind)).sum();
        let host = host::assemble(
            &plan,
            &["lib/wasm/direct.uvc"],
            &entry(passed_words, global_words),
            None,
        )?;
        let globals =
            module.exports.iter().filter(|it| it.kind == ExternalKind::Global).map(|it| {
                let first = passed_words + plan.globals[it.index as usize].number as usize;
                (it.name.into(), first..first + width(module.globals[it.index as usize].kind))
            });
        let functions =
            names.into_iter().map(String::from).zip(types().map(|it| width_of_all(it.results())));
        let (program, map) = link::link(&plan, &host)?;
        Ok(Trial {
            program,
            map,
            functions: functions.collect(),
            globals: globals.collect(),
            passed_words,
        })
    }

    /// Sets the module up, and gives how that went.
    pub fn start<'a>(&'a self, engine: Engine<'a>) -> (Instance<'a>, Outcome) {
        let mut instance =
            Instance { trial: self, engine, machine: self.load(), words: Vec::new() };
        let outcome = instance.outcome(0, &[], 0);
        (instance, outcome)
    }

    fn load(&self) -> Machine {
        let mut limits = Limits::default();
        limits.depth = DEEPEST;
        Machine::new(&self.program, limits).expect("its constants fit in the memory")
    }
}

impl Instance<'_> {
    /// Sets the module up afresh.
    pub fn start_again(&mut self) -> Outcome {
        self.machine = self.trial.load();
        self.outcome(0, &[], 0)
    }

    fn ask(&mut self, callee: u32, arguments: &[u32]) -> Result<Vec<u8>, Stop> {
        let mut words = [&[callee], arguments].concat();
        words.resize(1 + self.trial.passed_words, 0);
        self.machine
            .set_data(Arc::new(Vec::from_iter(words.into_iter().flat_map(u32::to_be_bytes))))?;
        (self.engine)(&mut self.machine, Request::GetNext)?;
        Ok(self.machine.bits().unwrap_or_default())
    }

    fn outcome(&mut self, callee: u32, arguments: &[u32], results: usize) -> Outcome {
        match self.ask(callee, arguments) {
            Err(stop) => Outcome::Stopped(stop),
            Ok(bytes) if self.machine.reply().to_i64() == Some(1) => {
                self.words = bytes.as_chunks().0.iter().copied().map(u32::from_be_bytes).collect();
                Outcome::Returned(self.words[..results].into())
            }
            Ok(message) => Outcome::Trapped(String::from_utf8_lossy(&message).into()),
        }
    }

    /// Calls an export. `None` if there is no such function.
    pub fn call(&mut self, name: &str, arguments: &[u32]) -> Option<Outcome> {
        let at = self.trial.functions.iter().position(|it| it.0 == name)?;
        Some(self.outcome(at as u32 + 1, arguments, self.trial.functions[at].1))
    }

    /// An exported global, as it was after the last call that returned.
    pub fn global(&self, name: &str) -> Option<&[u32]> {
        self.words.get(self.trial.globals.iter().find(|it| it.0 == name)?.1.clone())
    }

    /// The module's memory.
    pub fn memory(&mut self) -> Result<Vec<u8>, Stop> {
        self.ask(u32::MAX, &[])
    }
}
