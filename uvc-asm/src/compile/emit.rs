//! Lays the units out, gives segments, registers and labels their numbers, and declares the data.

use std::collections::{BTreeSet, HashMap, HashSet};

use num_bigint::{BigInt, Sign};
use num_traits::Zero;
use uvc_core::{Instruction, InvalidProgram, Opcode, Origin, Program, SourceMap};

use super::code::{Argument, Code, Item, Register, Role, SHARED, Storage, Whence};
use super::{Compiler, Outcome};
use crate::sources::Span;

/// The host has the segments below this one.
const FIRST_FREE_SEGMENT: u32 = 5;

/// Hands out numbers that the source does not use.
struct Numbering {
    segments: Vec<BigInt>,
    /// A register number in use in any segment is avoided in all, since segment 1 may be any.
    taken: HashSet<BigInt>,
    next: BigInt,
    /// In order of first use.
    assigned: Vec<Register>,
    numbers: HashMap<Register, BigInt>,
}

impl Numbering {
    fn new(storage: &Storage) -> Numbering {
        let named: HashSet<_> = storage.segments.iter().flatten().collect();
        let mut free = (FIRST_FREE_SEGMENT..).map(BigInt::from).filter(|n| !named.contains(n));
        let segments = storage.segments.iter().flat_map(|n| n.clone().or_else(|| free.next()));
        let numbered = |(_, role): &(_, Role)| match role {
            Role::Numbered(number) => Some(number.clone()),
            _ => None,
        };
        Numbering {
            segments: segments.collect(),
            taken: storage.registers.iter().filter_map(numbered).collect(),
            // Register 0 of the host's spaces is the host's.
            next: BigInt::ZERO,
            assigned: Vec::new(),
            numbers: HashMap::new(),
        }
    }

    fn of(&mut self, storage: &Storage, register: Register) -> [BigInt; 2] {
        let (segment, role) = &storage.registers[register.0];
        let number = match role {
            Role::Numbered(number) => number,
            _ => self.numbers.entry(register).or_insert_with(|| {
                self.assigned.push(register);
                self.next += 1;
                while self.taken.contains(&self.next) {
                    self.next += 1;
                }
                self.next.clone()
            }),
        };
        [self.segments[segment.0].clone(), number.clone()]
    }
}

impl Compiler<'_> {
    pub(super) fn emit(&mut self, codes: &[Code]) -> Outcome<(Program, SourceMap)> {
        let nothing = "there is no unit to run; begin one with `start 1` or `unit main() {`";
        let entry = self.entry().ok_or_else(|| Span::default().error(nothing))?;
        let order = self.wanted_units(entry, codes);
        let (mut starts, mut labels, mut count) = (HashMap::new(), HashMap::new(), 0usize);
        for &unit in &order {
            starts.insert(unit, count);
            for (item, _) in &codes[unit].items {
                match item {
                    Item::Label(label) => drop(labels.insert((unit, *label), count)),
                    _ => count += 1,
                }
            }
        }
        let instructions = || {
            let items =
                order.iter().flat_map(|&unit| codes[unit].items.iter().map(move |it| (unit, it)));
            items.filter(|(_, (item, _))| !matches!(item, Item::Label(_)))
        };
        let mut map = SourceMap::default();
        for (number, (_, &(_, Whence { span, unit }))) in instructions().enumerate() {
            let file = self.loaded.sources.list[span.file()].file.name.clone();
            let line = self.loaded.sources.line(span);
            map.insert(number, Origin { unit: self.units[unit].name.clone(), file, line });
        }
        // Registers are numbered in order of use, and declared once all have their numbers.
        let mut numbering = Numbering::new(&self.storage);
        for (_, (item, _)) in instructions() {
            let Item::Instruction(_, arguments) = item else { continue };
            for argument in arguments {
                if let Argument::Register(register) = argument {
                    numbering.of(&self.storage, *register);
                }
            }
        }
        let mut declarations = self.declarations(&mut numbering);
        if !declarations.is_empty() {
            let file = self.loaded.sources.list[0].file.name.clone();
            map.insert(count, Origin { unit: "(declarations)".into(), file, line: 1 });
            declarations.insert(0, Instruction::new(Opcode::Start, [0]));
            declarations.push(Instruction::new(Opcode::Break, [0; 0]));
        }
        let numbered = instructions().filter_map(|(unit, (item, _))| {
            let numbers_of = |argument: &Argument| match argument {
                Argument::Register(register) => numbering.of(&self.storage, *register).to_vec(),
                Argument::Number(number) => vec![number.clone()],
                Argument::Label(label) => vec![labels[&(unit, *label)].into()],
                Argument::Unit(called) => vec![starts[called].into()],
            };
            Some(match item {
                Item::Label(_) => return None,
                Item::Instruction(opcode, arguments) => {
                    Instruction::new(*opcode, arguments.iter().flat_map(numbers_of))
                }
                Item::Jump(test, label) => {
                    let code = test.map_or(0, |test| test as i64);
                    Instruction::new(Opcode::Branch, [code, labels[&(unit, *label)] as i64])
                }
            })
        });
        let program = Program::from_instructions(numbered.chain(declarations));
        let program = program.map_err(|invalid| match invalid {
            InvalidProgram::Instruction { number, reason } => {
                let whence = instructions().nth(number).map(|(_, (_, whence))| whence.span);
                whence.unwrap_or_default().error(reason)
            }
            other => Span::default().error(other.to_string()),
        })?;
        Ok((program, map))
    }

    /// The entry, then in source order the `start` units and whatever is called.
    fn wanted_units(&self, entry: usize, codes: &[Code]) -> Vec<usize> {
        let written_out = (0..codes.len()).filter(|&unit| self.units[unit].start.is_some());
        let mut queue: Vec<_> = written_out.chain([entry]).collect();
        let mut wanted = BTreeSet::new();
        while let Some(unit) = queue.pop() {
            if wanted.insert(unit) {
                queue.extend(codes[unit].items.iter().filter_map(|(item, _)| match item {
                    Item::Instruction(_, arguments) => match arguments.first() {
                        Some(Argument::Unit(called)) => Some(*called),
                        _ => None,
                    },
                    _ => None,
                }));
            }
        }
        wanted.remove(&entry);
        [entry].into_iter().chain(wanted).collect()
    }

    /// What the assembler's own registers and memory hold at load.
    fn declarations(&mut self, numbering: &mut Numbering) -> Vec<Instruction> {
        let mut declarations = Vec::new();
        for register in numbering.assigned.clone() {
            if let (_, Role::Constant(value) | Role::Shared(value)) =
                &self.storage.registers[register.0]
                && !value.is_zero()
            {
                let numbers =
                    numbering.of(&self.storage, register).into_iter().chain([value.clone()]);
                declarations.push(Instruction::new(Opcode::Ndc, numbers));
            }
        }
        let strings = &self.layout.strings;
        let text = BigInt::from_bytes_be(Sign::Plus, strings);
        let text = (BigInt::from(8 * strings.len()), Some(text));
        let fields = self.layout.fields.iter().map(|field| (SHARED, field));
        let strings = (!strings.is_empty()).then_some((self.layout.string_segment, &text));
        for (segment, (length, content)) in fields.chain(strings) {
            let address = self.storage.new_register(segment, Role::Local);
            let numbers = numbering.of(&self.storage, address).into_iter();
            let opcode = if content.is_some() { Opcode::Cdc } else { Opcode::Cds };
            let numbers = numbers.chain([length.clone()]).chain(content.clone());
            declarations.push(Instruction::new(opcode, numbers));
        }
        declarations
    }
}
