//! From the syntax tree to a program.
//!
//! `units` sorts the top level into units and declarations. In each unit, `resolve` turns
//! expressions into the `value` trees that `generate` makes `code` of, under the direction of
//! `statements`, `instructions` and `calls`. `emit` gives registers and labels their numbers.

mod calls;
mod code;
mod declare;
mod emit;
mod generate;
mod instructions;
mod resolve;
mod statements;
mod units;
mod value;

use std::collections::HashMap;

use num_bigint::BigInt;
use uvc_core::{Program, SourceMap};

use crate::ast::Name;
use crate::load::Loaded;
use crate::sources::{Problem, Span, suggestion};
use code::{Code, Label, Register, Storage};
use declare::Layout;
use units::UnitInfo;
use value::{Place, Shape};

type Outcome<T = ()> = Result<T, Problem>;

/// What a name stands for.
#[derive(Clone, Debug)]
enum Binding {
    Const(BigInt),
    Variable(Register),
    Place(Place),
    Record(Shape),
    /// Its declaration had an error, so its uses need not be reported.
    Broken,
}

/// The text being compiled: a unit, or one expansion of an inline unit.
#[derive(Default)]
struct Frame<'a> {
    /// Its position in `Compiler::units`.
    unit: usize,
    /// One map for each open block.
    scopes: Vec<HashMap<&'a str, Binding>>,
    /// Each with whether it has been placed, and where it was first named.
    labels: HashMap<&'a str, (Label, bool, Span)>,
    /// Where `continue` and `leave` go, for each open loop.
    loops: Vec<(Label, Label)>,
    results: Vec<Register>,
    /// Where `return` goes in an inline unit.
    exit: Option<Label>,
}

struct Compiler<'a> {
    loaded: &'a Loaded,
    globals: HashMap<&'a str, Binding>,
    units: Vec<UnitInfo<'a>>,
    unit_names: HashMap<&'a str, usize>,
    storage: Storage,
    layout: Layout,
    /// The code of the unit being compiled.
    code: Code,
    /// That unit, then the inline units being expanded within it.
    frames: Vec<Frame<'a>>,
    /// Where that unit goes on after each of its `yield`s.
    resume_points: Vec<Label>,
    /// Statements of inline units compiled so far, to bound what they can multiply a source into.
    work_done: usize,
    problems: Vec<Problem>,
}

pub fn compile(loaded: &Loaded) -> Result<(Program, SourceMap), Vec<Problem>> {
    let mut storage = Storage::default();
    let layout = Layout::new(&mut storage);
    let mut compiler = Compiler {
        loaded,
        globals: HashMap::from([("strings", Binding::Place(layout.strings_array()))]),
        units: Vec::new(),
        unit_names: HashMap::new(),
        storage,
        layout,
        code: Code::default(),
        frames: Vec::new(),
        resume_points: Vec::new(),
        work_done: 0,
        problems: loaded.problems.clone(),
    };
    compiler.gather_units();
    let codes: Vec<_> = (0..compiler.units.len()).map(|unit| compiler.unit(unit)).collect();
    if !compiler.problems.is_empty() {
        return Err(compiler.problems);
    }
    compiler.emit(&codes).map_err(|problem| vec![problem])
}

impl<'a> Compiler<'a> {
    fn frame(&mut self) -> &mut Frame<'a> {
        self.frames.last_mut().expect("code is compiled within a unit")
    }

    fn note(&mut self, outcome: Outcome) {
        self.problems.extend(outcome.err());
    }

    fn bind(&mut self, name: &'a Name, binding: Binding) -> Outcome {
        let scope = self.frames.last_mut().and_then(|frame| frame.scopes.last_mut());
        match scope.unwrap_or(&mut self.globals).insert(&name.text, binding) {
            None => Ok(()),
            Some(_) => Err(name.span.error(format!("`{}` is declared twice", name.text))),
        }
    }

    /// The scopes that are visible here, innermost first.
    fn scopes(&self) -> impl Iterator<Item = &HashMap<&'a str, Binding>> {
        let local = self.frames.last().into_iter().flat_map(|frame| frame.scopes.iter().rev());
        local.chain([&self.globals])
    }

    fn find(&self, name: &str) -> Option<&Binding> {
        self.scopes().find_map(|scope| scope.get(name))
    }

    fn look_up(&self, name: &str, span: Span) -> Outcome<Binding> {
        match self.find(name) {
            Some(Binding::Broken) => Err(span.error("")),
            Some(binding) => Ok(binding.clone()),
            None if self.unit_names.contains_key(name) => {
                Err(span.error(format!("`{name}` is a unit; call it as `{name}(...)`")))
            }
            None => {
                let hint = suggestion(name, self.scopes().flat_map(|scope| scope.keys().copied()));
                Err(span.error(format!("`{name}` is not declared{hint}")))
            }
        }
    }
}
