//! The units that stand for single operators: loads and stores, and arithmetic that the machine lacks.
//!
//! None has a loop. Each is padded here until every way through it takes the same count of steps, so
//! that a compiler which knows the unit by its code can count them without following it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::LazyLock;

use uvc_asm::{Assembler, Assembly};
use uvc_core::{Instruction, Opcode, SourceMap};
use uvc_programs::SOURCES;

use crate::code::{Relation, ZERO};

const FILES: [&str; 3] = ["lib/wasm/accesses.uvc", "lib/wasm/integers.uvc", "lib/wasm/floats.uvc"];
/// These fail only when they branch, and then take fewer steps.
const UNPADDED: [&str; 2] = ["load_", "store_"];

/// Assembled source, and the instructions of each of its units.
pub struct Library {
    pub assembly: Assembly,
    pub units: BTreeMap<String, Range<usize>>,
}

impl Library {
    pub fn of(assembly: Assembly) -> Library {
        let (all, mut units) = (assembly.program.instructions(), BTreeMap::new());
        let mut start = 0;
        for unit in all.chunk_by(|_, next| next.opcode != Opcode::Start) {
            units.insert(unit_name(&assembly.map, start).to_owned(), start..start + unit.len());
            start += unit.len();
        }
        Library { assembly, units }
    }
}

fn unit_name(map: &SourceMap, start: usize) -> &str {
    map.origin(start).map_or("", |origin| &origin.unit)
}

/// The units of a file that take no parameters.
pub fn units_in(file: &str) -> impl Iterator<Item = &'static str> {
    let text = SOURCES.iter().find(|it| it.0 == file).map_or("", |it| it.1);
    text.lines().filter_map(|line| Some(line.strip_prefix("unit ")?.split_once("() {")?.0))
}

/// A unit that calls each of these, and so makes the assembler keep them.
pub fn keeping(names: impl Iterator<Item = &'static str>) -> String {
    let calls: String = names.map(|name| format!("{name}()\n")).collect();
    format!(
        "// Nothing calls this. It only keeps the units that the module may call.\nkept: start 0\n{calls}break\n"
    )
}

pub fn library() -> &'static Library {
    static LIBRARY: LazyLock<Library> = LazyLock::new(|| {
        let includes: String = FILES.iter().map(|file| format!("include \"{file}\"\n")).collect();
        let source = includes + "\n" + &keeping(FILES.into_iter().flat_map(units_in));
        let assembler = Assembler::new().library(SOURCES).library_only();
        let assembly = assembler.assemble(Path::new("operations.uvc"), source.as_bytes());
        Library::of(assembly.unwrap_or_else(|errors| panic!("{errors}")))
    });
    &LIBRARY
}

/// An instruction of a padded unit, and the number in the library of the one that it is or follows.
/// A branch names its target by position in the unit.
pub type Padded = (Instruction, usize);

pub fn padded(name: &str) -> Vec<Padded> {
    let span = library().units[name].clone();
    let unit = &library().assembly.program.instructions()[span.clone()];
    let target = |at: usize| unit[at].target().map(|target| target - span.start);
    let is_conditional = |at: usize| unit[at].numbers[0].to_i64() != Some(Relation::Always as i64);
    let mut steps_from = vec![1usize; unit.len()];
    for at in (0..unit.len()).rev().filter(|&at| unit[at].opcode != Opcode::Break) {
        steps_from[at] += match target(at) {
            Some(target) if is_conditional(at) => steps_from[target].max(steps_from[at + 1]),
            target => steps_from[target.unwrap_or(at + 1)],
        };
    }
    let is_padded = !UNPADDED.iter().any(|it| name.starts_with(it));
    let lack =
        |at: usize, next: usize| match is_padded && target(at).is_some() && is_conditional(at) {
            true => steps_from[at] - 1 - steps_from[next],
            false => 0,
        };
    let nothing = Instruction::new(Opcode::Nds, [ZERO.segment, ZERO.number].map(i64::from));
    let idling = |at: usize, count| std::iter::repeat_n((nothing.clone(), span.start + at), count);

    // A way that falls through idles in place. One that branches goes by a detour after the unit's end.
    let (mut places, mut end) = (Vec::new(), 0);
    for at in 0..unit.len() {
        places.push(end as i64);
        end += 1 + lack(at, (at + 1).min(unit.len() - 1));
    }
    let (mut padded, mut detours) = (Vec::new(), Vec::new());
    for (at, mut instruction) in unit.iter().cloned().enumerate() {
        if let Some(target) = target(at) {
            instruction.numbers[1] = places[target].into();
            if let Some(idle) = lack(at, target).checked_sub(1) {
                instruction.numbers[1] = ((end + detours.len()) as i64).into();
                detours.extend(idling(at, idle));
                detours
                    .push((Instruction::new(Opcode::Branch, [0, places[target]]), span.start + at));
            }
        }
        padded.push((instruction, span.start + at));
        padded.extend(idling(at, lack(at, (at + 1).min(unit.len() - 1))));
    }
    [padded, detours].concat()
}
