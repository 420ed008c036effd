//! Finds each file in a report that may have been made elsewhere, with other folders before its name.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use crate::source::Source;

fn steps(path: &str) -> Vec<String> {
    let steps = path.split(['/', '\\']).filter(|step| !["", "."].contains(step));
    steps.map(|step| step.trim().nfc().collect()).collect()
}

struct Ours {
    /// Of its path on this system, or else of its name.
    steps: Vec<String>,
    /// How many of those are its name.
    named: usize,
}

impl Ours {
    fn of(source: &Source) -> Ours {
        let name = steps(&String::from_utf8_lossy(source.item.name.as_bytes()));
        let path = steps(&std::path::absolute(&source.path).unwrap_or_default().to_string_lossy());
        Ours {
            named: name.len(),
            steps: if source.offset.is_none() && path.ends_with(&name) { path } else { name },
        }
    }
}

/// For each file, its place among the report's paths. That must end with the file's name, or
/// be its path from the folder that was packed. If none is so, that folder may have had another name.
pub fn pair(sources: &[Source], paths: &[&str]) -> Vec<Option<usize>> {
    let ours: Vec<_> = sources.iter().map(Ours::of).collect();
    let theirs: Vec<_> = paths.iter().map(|path| steps(path)).collect();
    let strictly = pair_allowing(&ours, &theirs, 0);
    if strictly.iter().any(Option::is_some) { strictly } else { pair_allowing(&ours, &theirs, 1) }
}

/// Those with the most steps in common are paired first, and none is paired if it has a rival.
fn pair_allowing(ours: &[Ours], theirs: &[Vec<String>], renamed: usize) -> Vec<Option<usize>> {
    let (mut pairs, mut is_taken) = (vec![None; ours.len()], vec![false; theirs.len()]);
    for common in (1..=ours.iter().map(|it| it.steps.len()).max().unwrap_or(0)).rev() {
        let mut groups: HashMap<&[String], [Vec<usize>; 2]> = HashMap::new();
        let unpaired =
            ours.iter().map(|it| &it.steps).enumerate().filter(|it| pairs[it.0].is_none());
        let untaken = theirs.iter().enumerate().filter(|it| !is_taken[it.0]);
        for (side, (at, steps)) in unpaired.map(|it| (0, it)).chain(untaken.map(|it| (1, it))) {
            if let Some(start) = steps.len().checked_sub(common) {
                groups.entry(&steps[start..]).or_default()[side].push(at);
            }
        }
        for [files, rows] in groups.into_values() {
            let file = shortest(&files, |at| ours[at].named);
            if let Some((file, row)) = file.zip(shortest(&rows, |at| theirs[at].len()))
                && (common + renamed >= ours[file].named
                    || (common == theirs[row].len() && common + 1 == ours[file].named))
            {
                (pairs[file], is_taken[row]) = (Some(row), true);
            }
        }
    }
    pairs
}

/// `None` if two are as short.
fn shortest(places: &[usize], length: impl Fn(usize) -> usize) -> Option<usize> {
    let least = places.iter().map(|&at| length(at)).min()?;
    let mut all = places.iter().copied().filter(|&at| length(at) == least);
    all.next().filter(|_| all.next().is_none())
}
