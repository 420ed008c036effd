//! Lays out the host's units, the operations that are used, the functions and the declarations.

use std::collections::BTreeSet;

use foldhash::HashMap;
use num_bigint::{BigInt, Sign};
use uvc_asm::Assembly;
use uvc_core::internals::TRANSLATED;
use uvc_core::{Instruction, Int, Opcode, Operand, Origin, Program, SourceMap};

use crate::code::{
    CONSTANT_BYTES, Code, GLOBALS, Item, MEMORY, MEMORY_BYTES, Numbers, OPERANDS, Register, SHARED,
    Unit,
};
use crate::operations::{self, Library, Padded};
use crate::plan::Plan;
use crate::{Error, MODULE_NAME, function};

/// The host and the operations were assembled apart. So that they take no register or segment of each
/// other's, those that the assembler chose for the operations are moved up by these.
const SEGMENTS_APART: i64 = 50;
const REGISTERS_APART: i64 = 1 << 13;
/// A simple emulator takes time over a number that grows with the square of its length.
const BYTES_IN_A_CONSTANT: usize = 1024;

fn numbers_of(register: Register) -> [i64; 2] {
    [register.segment.into(), register.number.into()]
}

fn moved_apart(instruction: &Instruction) -> Instruction {
    let moved = |(operand, numbers): (Operand, &[Int])| {
        let [segment, number] = [0, 1].map(|at| numbers.get(at).and_then(Int::to_i64).unwrap_or(0));
        match (operand, segment as u32) {
            (Operand::Register, MEMORY) => vec![segment.into(), (number + REGISTERS_APART).into()],
            (Operand::Register, own) if own < SHARED => {
                vec![(segment + SEGMENTS_APART).into(), number.into()]
            }
            _ => numbers.to_vec(),
        }
    };
    Instruction::new(instruction.opcode, instruction.operands().flat_map(moved))
}

fn declarations(plan: &Plan<'_>, numbers: &Numbers) -> Vec<Instruction> {
    let declare = |register, value| {
        Instruction::new(Opcode::Ndc, [&numbers_of(register)[..], &[value]].concat())
    };
    let mut all = vec![Instruction::new(Opcode::Start, [0])];
    // A compiler knows an operation by its code, in which these are the first registers.
    all.extend(OPERANDS.into_iter().chain([MEMORY_BYTES]).map(|register| declare(register, 0)));
    let library = operations::library().assembly.program.instructions().iter();
    all.extend(library.filter(|it| it.opcode.is_declaration()).map(moved_apart));
    all.extend(numbers.declared.iter().map(|&(register, value)| declare(register, value)));
    let globals = (0..).map(|number| Register { segment: GLOBALS, number });
    all.extend(
        globals.zip(&plan.global_words).map(|(register, &word)| declare(register, word.into())),
    );
    all.extend(plan.constant_bytes.chunks(BYTES_IN_A_CONSTANT).map(|bytes| {
        let head = [CONSTANT_BYTES.into(), 0, 8 * bytes.len() as i64].map(Int::from);
        Instruction::new(
            Opcode::Cdc,
            head.into_iter().chain([BigInt::from_bytes_be(Sign::Plus, bytes).into()]),
        )
    }));
    all.push(Instruction::new(Opcode::Break, [0; 0]));
    all
}

/// The instructions of a function's unit.
fn numbered<'a>(
    code: Code,
    function: usize,
    starts: &'a HashMap<Unit, usize>,
) -> impl Iterator<Item = Instruction> + 'a {
    let (mut places, mut next) =
        (vec![0; code.labels as usize], starts[&Unit::Function(function)] + 1);
    for item in &code.items {
        match item {
            Item::Label(label) => places[label.0 as usize] = next as i64,
            _ => next += 1,
        }
    }
    let instruction = move |item: Item| {
        Some(match item {
            Item::Label(_) => return None,
            Item::Op(opcode, registers) => {
                let used = &registers[..opcode.operands().len()];
                Instruction::new(opcode, used.iter().copied().flat_map(numbers_of))
            }
            Item::Ln(target, 0) => Instruction::new(Opcode::Reset, numbers_of(target)),
            Item::Ln(target, value) => {
                Instruction::new(Opcode::Ln, numbers_of(target).into_iter().chain([value]))
            }
            Item::Branch(relation, label) => {
                Instruction::new(Opcode::Branch, [relation as i64, places[label.0 as usize]])
            }
            Item::Call(unit) => Instruction::new(Opcode::Call, [starts[&unit] as i64, 1]),
        })
    };
    [Instruction::new(Opcode::Start, [function as i64])]
        .into_iter()
        .chain(code.items.into_iter().filter_map(instruction))
}

/// What is known of the program as its units are given their places.
#[derive(Default)]
struct Layout {
    starts: HashMap<Unit, usize>,
    map: SourceMap,
    end: usize,
}

impl Layout {
    fn add(&mut self, origin: Option<&Origin>, count: usize) {
        origin.into_iter().for_each(|origin| self.map.insert(self.end, origin.clone()));
        self.end += count;
    }

    fn add_operation(&mut self, name: &'static str) -> impl Iterator<Item = Instruction> + use<> {
        let (start, padded) = (self.end as i64, operations::padded(name));
        self.starts.insert(Unit::Operation(name), self.end);
        padded.iter().for_each(|it| self.add(operations::library().assembly.map.origin(it.1), 1));
        padded.into_iter().map(move |(instruction, _): Padded| {
            let mut instruction = moved_apart(&instruction);
            if let Some(target) = instruction.target() {
                instruction.numbers[1] = (start + target as i64).into();
            }
            instruction
        })
    }
}

pub fn link(plan: &Plan<'_>, host: &Assembly) -> Result<(Program, SourceMap), Error> {
    let mut numbers = Numbers::default();
    let reached = (0..plan.functions.len()).filter(|&it| plan.functions[it].is_reached);
    let codes = reached.map(|it| Ok((it, function::translate(plan, it, &mut numbers)?)));
    let mut codes = codes.collect::<Result<Vec<_>, Error>>()?;
    codes.retain(|(_, code)| !code.items.is_empty());

    let host = Library::of(host.clone());
    let mut first = host.assembly.program.instructions().to_vec();
    let mut layout = Layout { map: host.assembly.map, end: first.len(), ..Layout::default() };
    let mut used = BTreeSet::new();
    for item in codes.iter().flat_map(|(_, code)| &code.items) {
        match *item {
            Item::Call(Unit::Operation(name)) => _ = used.insert(name),
            Item::Call(unit @ Unit::Host(name)) => {
                _ = layout.starts.insert(unit, host.units[name].start)
            }
            _ => {}
        }
    }
    used.into_iter().for_each(|name| first.extend(layout.add_operation(name)));
    for (function, code) in &codes {
        layout.starts.insert(Unit::Function(*function), layout.end);
        let origin = Origin {
            unit: plan.functions[*function].name.clone(),
            file: MODULE_NAME.into(),
            line: *function,
        };
        layout.add(
            Some(&origin),
            1 + code.items.iter().filter(|it| !matches!(it, Item::Label(_))).count(),
        );
    }
    layout
        .add(Some(&Origin { unit: "(declarations)".into(), file: MODULE_NAME.into(), line: 0 }), 0);

    first[0].numbers[0] = (TRANSLATED as i64).into();
    let stand_in = Some(host.units["call_module"].start);
    for call in first.iter_mut().filter(|it| it.opcode == Opcode::Call && it.target() == stand_in) {
        call.numbers[0] = (layout.starts[&Unit::Function(plan.root)] as i64).into();
    }
    let functions =
        codes.into_iter().flat_map(|(function, code)| numbered(code, function, &layout.starts));
    let program = Program::from_instructions(
        first.into_iter().chain(functions).chain(declarations(plan, &numbers)),
    );
    Ok((program.expect("the translator makes only valid instructions"), layout.map))
}
