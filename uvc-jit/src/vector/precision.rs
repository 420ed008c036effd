//! Whether lanes are wide enough for what a turn does.
//!
//! Lanes wrap round, which leaves the low bits of sums and products right whatever their size. So
//! a number need fit only if its high bits matter: if it is compared, or its sign is wanted.

use super::turn::{Field, Kind, Test, Turn};

/// For each node, how many of a lane's low bits are right; `None` if that is too few somewhere.
pub fn of(turn: &Turn<'_>, lane: u32) -> Option<Vec<u32>> {
    let (nodes, mut known) = (&turn.nodes, Vec::<u32>::new());
    let is_signed = |known: &[u32], it: usize| known[it] == lane && nodes[it].is_signed(lane);
    let all_or_none = |is_right: bool| if is_right { lane } else { 0 };
    for node in nodes {
        let is_natural = |it: usize| nodes[it].range.low >= 0;
        known.push(match node.kind {
            Kind::Uniform(_) => lane,
            Kind::Load(field) => all_or_none(8 * turn.fields[field].bytes <= lane.into()),
            Kind::Sum(a, b) | Kind::Difference(a, b) | Kind::Product(a, b) => {
                known[a].min(known[b])
            }
            Kind::Quotient(_, shift) if shift >= lane => 0,
            Kind::Quotient(of, _) if known[of] == lane && nodes[of].is_unsigned(lane) => lane,
            Kind::Quotient(of, shift) if is_natural(of) => known[of].saturating_sub(shift),
            Kind::Quotient(of, _) | Kind::Magnitude(of) => all_or_none(is_signed(&known, of)),
            Kind::Remainder(of, bits) => all_or_none(is_natural(of) && bits <= known[of]),
            Kind::Choice { kept, copied, .. } => known[kept].min(known[copied]),
            Kind::Unknown => 0,
        });
    }
    let can_test = |test: &Test| is_signed(&known, test.left) && is_signed(&known, test.right);
    let can_store = |field: &Field| {
        let bits = 8 * field.bytes as u32;
        bits <= lane && field.source.is_none_or(|source| known[source] >= bits)
    };
    // The steps that copies take are counted in lanes too, and narrow ones would soon be full.
    let can_count = turn.tests.is_empty() || lane == 32;
    (can_count && turn.tests.iter().all(can_test) && turn.fields.iter().all(can_store))
        .then_some(known)
}
