//! What was left to the interpreter, and why.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use uvc_core::SourceMap;
use uvc_core::internals::{Op, State};

use super::Tiers;
use crate::region::Region;
use crate::runtime::Exit;

const ROWS_SHOWN: usize = 15;

/// The limit that left no room for compiling.
#[derive(Clone, Copy)]
pub enum Refusal {
    Steps,
    Memory,
}

#[derive(Default)]
pub struct Record(Mutex<Notes>);

#[derive(Default)]
struct Notes {
    pieces: usize,
    ops: usize,
    vector_loops: usize,
    bytes: u64,
    time: Duration,
    /// Routines: the steps that each took in the interpreter; those of which something was
    /// compiled; and those that were given up.
    steps: BTreeMap<usize, u64>,
    compiled: BTreeSet<usize>,
    failed: BTreeSet<usize>,
    refusal: Option<Refusal>,
    /// By op and cause.
    exits: BTreeMap<(usize, &'static str), u64>,
}

impl Record {
    fn notes(&self) -> MutexGuard<'_, Notes> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[cold]
    pub fn note_steps(&self, routine: usize, steps: u64) {
        *self.notes().steps.entry(routine).or_default() += steps;
    }

    pub fn note_piece(&self, region: &Region, vector_loops: usize, bytes: u64, time: Duration) {
        let mut notes = self.notes();
        notes.pieces += 1;
        notes.ops += region.graph.ops.len();
        notes.vector_loops += vector_loops;
        notes.bytes += bytes;
        notes.time += time;
        notes.compiled.insert(region.graph.frames[0].routine);
    }

    pub fn note_failure(&self, routine: usize) {
        self.notes().failed.insert(routine);
    }

    pub fn note_limit(&self, refusal: Refusal) {
        self.notes().refusal = Some(refusal);
    }

    pub fn note_exit(&self, tiers: &Tiers, state: &State, exit: Exit, is_pruned: bool) {
        let op = &tiers.survey.ops()[state.next];
        let has_large = op.reads().chain(op.writes()).any(|it| state[it].to_i64().is_none());
        let cause = match op {
            _ if exit.was_wide => {
                "by here some variable has left its usual range, so the code is made again"
            }
            _ if is_pruned => "it had not been reached when the code was made",
            _ if has_large => "a number has more than 64 bits",
            _ if tiers.is_border(state.next) => "it is outside the hot region of a long unit",
            Op::Add { .. } | Op::Subt { .. } | Op::Mult { .. } | Op::Ln { .. } => {
                "the result has more than 64 bits, or a limit is near"
            }
            Op::Load { .. } | Op::Sload { .. } | Op::Ccomp { .. } => {
                "the field is long, or beyond what has been written"
            }
            Op::Store { .. } | Op::Sstore { .. } | Op::Move { .. } => {
                "the memory has to grow, or the field is long"
            }
            Op::Known { .. } => {
                "an address is near the end of the memory, or an operand is unusual"
            }
            Op::Nprt { .. } | Op::Cpri { .. } => "it prints",
            _ => "it is a fault, or a limit is near, or calls are deeply nested",
        };
        *self.notes().exits.entry((state.next, cause)).or_default() += 1;
    }
}

impl Tiers {
    pub fn compiled(&self) -> usize {
        self.pieces.count.load(std::sync::atomic::Ordering::Relaxed)
    }

    pub fn report(&self, map: &SourceMap) -> String {
        let Some(notes) = self.record.as_ref().map(Record::notes) else { return String::new() };
        let instruction = |op: usize| self.survey.image.origins[op] as usize;
        let unit = |(&routine, &steps): (&usize, &u64)| {
            let start = instruction(self.survey.ops_of(routine).start);
            let name = map.origin(start).map(|origin| origin.unit.clone());
            let name = name.unwrap_or_else(|| format!("the unit at instruction {start}"));
            (steps, format!("{name}: {}", self.why_interpreted(&notes, routine)))
        };
        let exit = |(&(op, cause), &count): (&(usize, &str), &u64)| {
            let place = map.origin(instruction(op)).map(ToString::to_string);
            let place = place.unwrap_or_else(|| format!("instruction {}", instruction(op)));
            (count, format!("{place}: {cause}"))
        };
        let Notes { pieces, ops, vector_loops, bytes, time, .. } = *notes;
        let milliseconds = time.as_millis();
        format!(
            "compiled in {milliseconds} ms: {pieces} pieces, {ops} instructions, \
             {vector_loops} vector loops, {bytes} bytes\n"
        ) + &table("steps", "not compiled", notes.steps.iter().map(unit).collect())
            + &table("times", "compiled code was left", notes.exits.iter().map(exit).collect())
    }

    fn why_interpreted(&self, notes: &Notes, routine: usize) -> &'static str {
        match (notes.compiled.contains(&routine), notes.refusal) {
            _ if notes.failed.contains(&routine) => "it is too tangled to compile",
            (false, Some(Refusal::Steps)) => "--max-steps left no time for compiling",
            (false, Some(Refusal::Memory)) => "--max-memory left no room for compiling",
            (true, Some(Refusal::Steps)) => "--max-steps left no time for compiling more",
            (true, Some(Refusal::Memory)) => "--max-memory left no room for compiling more",
            (true, None) if self.survey.is_long(routine) => "it is long, so only hot regions were",
            (true, None) => "before it was compiled, and after compiled code was left",
            (false, None) => "it ran too little to repay compiling",
        }
    }
}

/// Rows with the same text are added up.
fn table(counted: &str, heading: &str, rows: Vec<(u64, String)>) -> String {
    let mut sums: BTreeMap<String, u64> = BTreeMap::new();
    rows.into_iter().for_each(|(count, text)| *sums.entry(text).or_default() += count);
    let mut rows = Vec::from_iter(sums.into_iter().filter(|it| it.1 > 0).map(|it| (it.1, it.0)));
    rows.sort_by(|a, b| b.0.cmp(&a.0).then(a.1.cmp(&b.1)));
    let line = |(count, text): &(u64, String)| {
        format!("{count:>14}  {}\n", text.replace(char::is_control, "?"))
    };
    let lines: String = rows.iter().take(ROWS_SHOWN).map(line).collect();
    if lines.is_empty() { lines } else { format!("\n{counted:>14}  {heading}\n{lines}") }
}
