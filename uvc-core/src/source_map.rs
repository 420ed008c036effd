//! Where each instruction came from, for faults, traces and profiles.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, OnceLock};

/// A place in the source of a program.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Origin {
    /// The unit whose text it is; for inlined code, the inline unit.
    pub unit: String,
    /// The source file.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// The origins of a program's instructions.
///
/// As text it has a line for each run of instructions with one origin: the number of the first,
/// the line, and, where they change, the unit and the file. Tabs separate them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SourceMap {
    runs: BTreeMap<usize, Run>,
}

#[derive(Clone, Debug)]
struct Run {
    line: usize,
    /// The unit and the file, which neighbouring runs share.
    names: Arc<(String, String)>,
    /// The same again, once it has been asked for.
    origin: OnceLock<Box<Origin>>,
}

impl PartialEq for Run {
    fn eq(&self, other: &Run) -> bool {
        (self.line, &self.names) == (other.line, &other.names)
    }
}

impl Eq for Run {}

impl SourceMap {
    /// Records the origin of an instruction, and of those after it until the next one recorded.
    pub fn insert(&mut self, instruction: usize, Origin { unit, file, line }: Origin) {
        let names =
            match self.run(instruction).filter(|run| run.names.0 == unit && run.names.1 == file) {
                Some(run) if run.line == line => return,
                Some(run) => run.names.clone(),
                None => Arc::new((unit, file)),
            };
        self.runs.insert(instruction, Run { line, names, origin: OnceLock::new() });
    }

    fn run(&self, instruction: usize) -> Option<&Run> {
        self.runs.range(..=instruction).next_back().map(|(_, run)| run)
    }

    /// The origin of an instruction.
    pub fn origin(&self, instruction: usize) -> Option<&Origin> {
        let Run { line, names, origin } = self.run(instruction)?;
        let new = || Origin { unit: names.0.clone(), file: names.1.clone(), line: *line };
        Some(origin.get_or_init(|| Box::new(new())))
    }

    /// Reads the text that `Display` writes.
    pub fn parse(text: &str) -> Option<SourceMap> {
        let mut map = SourceMap::default();
        let (mut unit, mut file) = ("", "");
        for run in text.lines() {
            let mut fields = run.split('\t');
            let (first, line) = (fields.next()?.parse().ok()?, fields.next()?.parse().ok()?);
            (unit, file) = (fields.next().unwrap_or(unit), fields.next().unwrap_or(file));
            if unit.len() + file.len() > 1024 {
                return None;
            }
            map.insert(first, Origin { unit: unit.to_owned(), file: file.to_owned(), line });
        }
        Some(map)
    }
}

impl fmt::Display for SourceMap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut last = None;
        for (first, Run { line, names, .. }) in &self.runs {
            write!(f, "{first}\t{line}")?;
            if last.replace(names) != Some(names) {
                write!(f, "\t{}\t{}", names.0, names.1)?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}
