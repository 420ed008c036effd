//! Loops whose turns can be taken several at a time, one in each lane of a vector.
//!
//! Such a loop has no branch but its last and those that skip copies. All that one turn hands to
//! the next is counters, which go up or down by fixed amounts, and its fields are whole bytes at
//! addresses that do the same. What cannot be proved here is tested before the loop begins, and
//! if a test fails the loop runs turn by turn.
//!
//! `turn` works out what one turn does, `precision` whether lanes are wide enough for that, and
//! `streams` how its fields lie.

mod linear;
mod precision;
mod streams;
mod turn;

use uvc_core::internals::{Condition, Op};

pub use linear::Linear;
pub use streams::{Part, Shape, Stream};
pub use turn::{Field, Kind, Node, Test};

use crate::region::{CONDITION, Facts, Region, Variable};
use turn::Turn;

pub const VECTOR_BYTES: i64 = 16;
const MOST_OPS: usize = 1000;
/// Moving one lane at a time to or from memory pays only beside this many other operations.
const NODES_PER_SCATTERED: usize = 4;

pub struct Plan {
    pub head: usize,
    /// The block after the loop.
    pub exit: usize,
    /// The steps of a turn that skips all the copies that it can.
    pub steps: i64,
    /// Each with what a turn adds to it.
    pub counters: Vec<(Variable, Linear)>,
    /// The loop goes on while this is above 0 at the end of a turn. Each takes `pace` from it.
    pub distance: Linear,
    pub pace: i64,
    /// Whether the last turn must be taken by itself, since more than its counters is read later.
    pub leaves_last: bool,
    pub lane_bytes: i64,
    pub nodes: Vec<Node>,
    /// For each node, how many of a lane's low bits are those of its true value.
    pub precisions: Vec<u32>,
    pub tests: Vec<Test>,
    pub fields: Vec<Field>,
    pub streams: Vec<Stream>,
}

impl Plan {
    pub fn new(region: &Region, arrivals: &[Facts], head: usize) -> Option<Plan> {
        let body = body(region, head)?;
        let foot = &region.graph.blocks[*body.last()?];
        let (exit, Op::Branch { condition, .. }) =
            (foot.next?, &region.graph.ops[foot.ops.end - 1])
        else {
            return None;
        };
        let turn = Turn::new(region, arrivals, &body)?;
        let counters = turn.counters(&region.lives[head].needed)?;
        let distance = distance(*condition, turn.last_compared()?)?;
        let pace =
            distance.change(&counters)?.constant_only()?.checked_neg().filter(|&it| it > 0)?;
        let is_counter = |variable| counters.iter().any(|counter| counter.0 == variable);
        let leaves_last =
            region.lives[exit].live.intersection(&turn.written).any(|it| !is_counter(it));
        let (lane_bytes, precisions, streams) = [2, 4].into_iter().find_map(|lane_bytes| {
            let precisions = precision::of(&turn, 8 * lane_bytes as u32)?;
            let streams = streams::of(&turn.fields, &counters, lane_bytes)?;
            let scattered: usize = streams.iter().map(Stream::scattered).sum();
            (scattered * NODES_PER_SCATTERED <= turn.nodes.len())
                .then_some((lane_bytes, precisions, streams))
        })?;
        let Turn { steps, nodes, tests, fields, .. } = turn;
        Some(Plan {
            head,
            exit,
            steps,
            counters,
            distance,
            pace,
            leaves_last,
            lane_bytes,
            nodes,
            precisions,
            tests,
            fields,
            streams,
        })
    }

    pub fn lanes(&self) -> i64 {
        VECTOR_BYTES / self.lane_bytes
    }

    /// If two tests bring a number within constant limits, as `min(max(n, 0), 255)` does: the result.
    pub fn limited(&self, first: &Test, second: &Test) -> Option<usize> {
        let limit = |test: &Test| {
            let Kind::Choice { kept, copied, .. } = self.nodes[test.last_choice].kind else {
                return None;
            };
            let is_limit = (test.copies, kept, copied) == (1, test.left, test.right);
            self.nodes[test.right].range.constant().filter(|_| is_limit)
        };
        let (a, b) = (limit(first)?, limit(second)?);
        let is_pair = match (first.condition, second.condition) {
            (Condition::GREATER_OR_EQUAL, Condition::LESS_OR_EQUAL) => a <= b,
            (Condition::LESS_OR_EQUAL, Condition::GREATER_OR_EQUAL) => a >= b,
            _ => false,
        };
        (is_pair && second.left == first.last_choice).then_some(second.last_choice)
    }

    /// Whether a node's lanes hold its whole value, as an unsigned number of so many bits.
    pub fn is_within(&self, node: usize, bits: u32) -> bool {
        i64::from(self.precisions[node]) == 8 * self.lane_bytes
            && self.nodes[node].is_unsigned(bits)
    }
}

/// The blocks of the loop that each turn passes through, if it has the right shape.
fn body(region: &Region, head: usize) -> Option<Vec<usize>> {
    let blocks = &region.graph.blocks;
    if !blocks[head].heads_loop || region.lives[head].needed[CONDITION] {
        return None;
    }
    let (mut body, mut ops) = (vec![head], 0);
    loop {
        let last = body[body.len() - 1];
        ops += blocks[last].ops.len();
        let (next, ways_in) = match (blocks[last].taken, blocks[last].next) {
            _ if ops > MOST_OPS => return None,
            (Some(back), Some(exit)) if back == head => return (exit != head).then_some(body),
            (Some(joined), Some(_)) if region.skips_copies(last) => (joined, 2),
            (None, Some(next)) => (next, 1),
            _ => return None,
        };
        if blocks[next].ways_in != ways_in || blocks[next].heads_loop {
            return None;
        }
        body.push(next);
    }
}

/// Something that is above 0 just when two numbers meet a condition.
fn distance(condition: Condition, [left, right]: [Linear; 2]) -> Option<Linear> {
    let (high, low, slack) = match condition {
        Condition::LESS => (right, left, 0),
        Condition::LESS_OR_EQUAL => (right, left, 1),
        Condition::GREATER => (left, right, 0),
        Condition::GREATER_OR_EQUAL => (left, right, 1),
        _ => return None,
    };
    high.plus(&low.times(-1)?)?.plus(&Linear::constant(slack))
}
