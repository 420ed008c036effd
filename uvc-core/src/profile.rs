//! Where a program's steps go.

use std::collections::HashMap;

use crate::{SourceMap, Step};

const LINES_SHOWN: usize = 25;

/// Steps counted by instruction.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    steps: Vec<u64>,
}

impl Profile {
    /// Counts an instruction that has run.
    #[inline]
    pub fn count(&mut self, step: &Step<'_>) {
        if self.steps.len() <= step.instruction {
            self.steps.resize(step.instruction + 1, 0);
        }
        self.steps[step.instruction] += step.cost;
    }

    /// Tables of the steps by unit, and by source line for the costliest lines. Instructions that
    /// the map does not cover are shown by number.
    pub fn report(&self, map: &SourceMap) -> String {
        let (mut units, mut lines) = (HashMap::new(), HashMap::new());
        for (instruction, &steps) in self.steps.iter().enumerate().filter(|(_, steps)| **steps > 0)
        {
            let (unit, line) = match map.origin(instruction) {
                Some(origin) => (origin.unit.clone(), format!("{origin} in {}", origin.unit)),
                None => ("(no source)".into(), format!("instruction {instruction}")),
            };
            *units.entry(unit).or_insert(0) += steps;
            *lines.entry(line).or_insert(0) += steps;
        }
        let total: u64 = self.steps.iter().sum();
        let mut text = format!("{total} steps\n");
        for (heading, counts, most) in [("unit", units, usize::MAX), ("line", lines, LINES_SHOWN)] {
            let mut counts: Vec<(String, u64)> = counts.into_iter().collect();
            counts.sort_by(|a, b| b.1.cmp(&a.1).then(a.0.cmp(&b.0)));
            text += &format!("\n{:>14}  {:>6}  {heading}\n", "steps", "share");
            for (place, steps) in counts.into_iter().take(most) {
                let share = 100.0 * steps as f64 / total as f64;
                let place = place.replace(char::is_control, "?");
                text += &format!("{steps:>14}  {share:>5.1}%  {place}\n");
            }
        }
        text
    }
}
