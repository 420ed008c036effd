//! Puts fixes in the order of their dependencies, and otherwise leaves them as they were written.

use super::actions::Fix;
use crate::Error;

type Position = (usize, usize);

pub fn order(sets: &[&[Fix]]) -> Result<Vec<Position>, Error> {
    let mut order = Vec::new();
    for (set, fixes) in sets.iter().enumerate() {
        (0..fixes.len()).try_for_each(|fix| add(sets, (set, fix), &mut Vec::new(), &mut order))?;
    }
    Ok(order)
}

/// `waiting` is the chain of fixes that has led to this one.
fn add(
    sets: &[&[Fix]],
    position: Position,
    waiting: &mut Vec<Position>,
    order: &mut Vec<Position>,
) -> Result<(), Error> {
    let at = |&(set, fix): &Position| &sets[set][fix];
    let fix = at(&position);
    if let Some(start) = waiting.iter().position(|it| *it == position) {
        let cycle =
            Vec::from_iter(waiting[start..].iter().chain([&position]).map(|it| at(it).id.as_str()));
        return Err(Error(format!(
            "{}fixes form a cycle: {}",
            fix.written_at,
            cycle.join(" after ")
        )));
    }
    if order.contains(&position) {
        return Ok(());
    }
    waiting.push(position);
    for id in &fix.after {
        let all = sets
            .iter()
            .enumerate()
            .flat_map(|(set, fixes)| (0..fixes.len()).map(move |fix| (set, fix)));
        let earlier = Vec::from_iter(all.filter(|it| at(it).id == *id));
        if earlier.is_empty() {
            return Err(Error(format!(
                "{}the fix {} comes after {id}, and there is no such fix",
                fix.written_at, fix.id
            )));
        }
        earlier.into_iter().try_for_each(|it| add(sets, it, waiting, order))?;
    }
    order.extend(waiting.pop());
    Ok(())
}
