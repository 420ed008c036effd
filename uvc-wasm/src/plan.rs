//! What is settled for the whole module before any function is translated.

use std::collections::BTreeSet;
use std::ops::Range;

use foldhash::HashMap;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::Dfs;
use wasmparser::Operator;

use crate::Error;
use crate::code::{GLOBALS, Register};
use crate::module::{Module, width};

/// A dispatcher calls at most so many, so that a compiler need never take much code for one call.
const MOST_DISPATCHED: usize = 24;

/// How an import is served.
#[derive(Clone)]
pub enum Service {
    /// By this unit of the host, which may pause the module.
    Unit { name: &'static str, pauses: bool },
    /// With this number.
    Number(u32),
}

pub enum Body {
    Imported(Service),
    /// By its position among the module's bodies.
    Own(usize),
    /// Fills the memory and the tables, and calls these.
    Setting(Vec<u32>),
    /// Calls the last of these functions whose number is not above that in `callee`.
    Dispatcher(Vec<(i64, usize)>),
}

pub struct Function {
    pub body: Body,
    pub name: String,
    pub is_reached: bool,
    pub pauses: bool,
    /// Functions that can each call the other have the same.
    pub cycle: usize,
}

/// A segment of the module, among the constant bytes.
#[derive(Clone, Copy)]
pub struct Stored {
    pub at: u32,
    /// Its bytes or entries, until it is dropped.
    pub length: Register,
}

pub struct Plan<'a> {
    pub module: &'a Module<'a>,
    /// The module's own come first.
    pub functions: Vec<Function>,
    /// What the host calls. A `callee` of 0 is for the setting, and those after it for the entries.
    pub root: usize,
    /// For each type: the values of `callee` that have it, and their dispatcher if there are any.
    pub indirect: Vec<(Range<u32>, Option<usize>)>,
    pub constant_bytes: Vec<u8>,
    pub names_at: u32,
    pub data: Vec<Stored>,
    pub elements: Vec<Stored>,
    /// The first entry of each table.
    pub tables: Vec<u32>,
    /// The first register of each global.
    pub globals: Vec<Register>,
    /// What the registers of their segment hold at first.
    pub global_words: Vec<u32>,
}

impl<'a> Plan<'a> {
    /// `entries` are the functions that the host may call, once `initializer` has been.
    pub fn new(
        module: &'a Module<'a>,
        services: &[Service],
        entries: &[u32],
        initializer: Option<u32>,
    ) -> Result<Plan<'a>, Error> {
        let (functions, indirect, constant_bytes, data, elements, tables, globals, global_words) =
            Default::default();
        let mut plan = Plan {
            module,
            functions,
            root: 0,
            indirect,
            constant_bytes,
            names_at: 0,
            data,
            elements,
            tables,
            globals,
            global_words,
        };
        let imported = services.iter().cloned().map(Body::Imported);
        for (body, name) in imported.chain((0..).map(Body::Own)).zip(module.names()) {
            plan.add(body, name);
        }
        let starts = module.start.into_iter().chain(initializer).collect();
        let setting = plan.add(Body::Setting(starts), "(setting up)".into());
        let called = [setting].into_iter().chain(entries.iter().map(|&it| it as usize));
        plan.root = plan.add_dispatcher((0..).zip(called).collect());
        let numbers = plan.number_callees();
        plan.lay_out(&numbers, setting)?;
        plan.trace_calls()?;
        Ok(plan)
    }

    fn add(&mut self, body: Body, name: String) -> usize {
        let pauses = matches!(body, Body::Imported(Service::Unit { pauses: true, .. }));
        self.functions.push(Function { body, name, is_reached: false, pauses, cycle: 0 });
        self.functions.len() - 1
    }

    fn add_dispatcher(&mut self, mut cases: Vec<(i64, usize)>) -> usize {
        while cases.len() > MOST_DISPATCHED {
            let groups = cases.chunks(MOST_DISPATCHED);
            cases = groups.map(|group| (group[0].0, self.add_dispatcher(group.into()))).collect();
        }
        self.add(Body::Dispatcher(cases), "(indirect call)".into())
    }

    /// Numbers the functions that can be in a table, from 1, so that those of one type are together.
    fn number_callees(&mut self) -> HashMap<u32, u32> {
        let module = self.module;
        let mut first_alike = HashMap::default();
        let kinds = module.types.iter().enumerate();
        let kinds: Vec<_> =
            kinds.map(|(at, kind)| *first_alike.entry(kind).or_insert(at)).collect();
        let mut by_kind = vec![BTreeSet::new(); kinds.len()];
        for &function in module.elements.iter().flat_map(|it| &it.content).flatten() {
            by_kind[kinds[module.functions[function as usize] as usize]].insert(function);
        }
        let mut numbers = HashMap::default();
        for (kind, functions) in by_kind.iter().enumerate() {
            let first = numbers.len() as u32 + 1;
            numbers.extend(functions.iter().copied().zip(first..));
            let cases = (first.into()..).zip(functions.iter().map(|&it| it as usize)).collect();
            let dispatcher = (!functions.is_empty()).then(|| self.add_dispatcher(cases));
            let own = (first..numbers.len() as u32 + 1, dispatcher);
            self.indirect.push(self.indirect.get(kinds[kind]).cloned().unwrap_or(own));
        }
        numbers
    }

    fn add_word(&mut self, value: u32) -> Register {
        self.global_words.push(value);
        Register { segment: GLOBALS, number: self.global_words.len() as u32 - 1 }
    }

    fn store(&mut self, bytes: &[u8], length: usize) -> Stored {
        let at = self.constant_bytes.len() as u32;
        self.constant_bytes.extend(bytes);
        Stored { at, length: self.add_word(length as u32) }
    }

    fn lay_out(&mut self, numbers: &HashMap<u32, u32>, last_named: usize) -> Result<(), Error> {
        let module = self.module;
        for global in &module.globals {
            let low = self.add_word(global.bits as u32);
            (1..width(global.kind)).for_each(|_| _ = self.add_word((global.bits >> 32) as u32));
            self.globals.push(low);
        }
        let ends = module
            .table_sizes
            .iter()
            .scan(0, |end, size| Some(std::mem::replace(end, *end + size)));
        self.tables = ends.collect();
        self.data = module.data.iter().map(|it| self.store(it.content, it.content.len())).collect();
        for element in &module.elements {
            let entry = |it: &Option<u32>| it.map_or(0, |it| numbers[&it]).to_be_bytes();
            let entries: Vec<u8> = element.content.iter().flat_map(entry).collect();
            let stored = self.store(&entries, element.content.len());
            self.elements.push(stored);
        }
        let mut places = Vec::new();
        for function in &self.functions[..=last_named] {
            places.push(self.constant_bytes.len() as u32);
            self.constant_bytes.extend(function.name.bytes());
        }
        self.names_at = u32::try_from(self.constant_bytes.len())
            .map_err(|_| Error::Unsupported("4 GiB of constant bytes".into()))?;
        places.push(self.names_at);
        self.constant_bytes.extend(places.into_iter().flat_map(u32::to_be_bytes));
        Ok(())
    }

    fn callees(&self, function: &Function) -> Result<BTreeSet<usize>, Error> {
        let mut callees = BTreeSet::new();
        match &function.body {
            Body::Imported(_) => {}
            Body::Setting(starts) => callees.extend(starts.iter().map(|&it| it as usize)),
            Body::Dispatcher(cases) => callees.extend(cases.iter().map(|case| case.1)),
            Body::Own(body) => {
                for operator in self.module.bodies[*body].get_operators_reader()? {
                    callees.extend(match operator? {
                        Operator::Call { function_index } => Some(function_index as usize),
                        Operator::CallIndirect { type_index, .. } => {
                            self.indirect[type_index as usize].1
                        }
                        _ => None,
                    });
                }
            }
        }
        Ok(callees)
    }

    fn trace_calls(&mut self) -> Result<(), Error> {
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: Vec<NodeIndex> = self.functions.iter().map(|_| graph.add_node(())).collect();
        for (function, &caller) in self.functions.iter().zip(&nodes) {
            graph.extend_with_edges(
                self.callees(function)?.into_iter().map(|it| (caller, nodes[it])),
            );
        }
        let mut walk = Dfs::new(&graph, nodes[self.root]);
        while let Some(reached) = walk.next(&graph) {
            self.functions[reached.index()].is_reached = true;
        }
        // Callees come before their callers.
        for (cycle, members) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
            let mut near = members.iter().flat_map(|&it| graph.neighbors(it).chain([it]));
            let pauses = near.any(|it| self.functions[it.index()].pauses);
            for member in members {
                let function = &mut self.functions[member.index()];
                (function.pauses, function.cycle) = (pauses, cycle);
            }
        }
        Ok(())
    }
}
