//! Where each instruction came from, for faults, traces and profiles.

use std::collections::BTreeMap;
use std::fmt;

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
    runs: BTreeMap<usize, Origin>,
}

impl SourceMap {
    /// Records the origin of an instruction, and of those after it until the next one recorded.
    pub fn insert(&mut self, instruction: usize, origin: Origin) {
        if self.origin(instruction) != Some(&origin) {
            self.runs.insert(instruction, origin);
        }
    }

    /// The origin of an instruction.
    pub fn origin(&self, instruction: usize) -> Option<&Origin> {
        self.runs.range(..=instruction).next_back().map(|(_, origin)| origin)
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
        for (first, Origin { unit, file, line }) in &self.runs {
            write!(f, "{first}\t{line}")?;
            if last.replace((unit, file)) != Some((unit, file)) {
                write!(f, "\t{unit}\t{file}")?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}
